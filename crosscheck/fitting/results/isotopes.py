"""What `fit_isotopes` returns."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from so5support.aliases import PathLike
from so5support.formats.atomic import together, write_lines
from so5support.formats.exports import suffix_among
from so5support.formats.tables import in_columns
from so5support.notebook import html_lines, html_table

from ...models.results.selection import Arrows, Bands, read_selection
from ...reports.paths import PLACEHOLDER, paths_for
from ...reports.report import Report, outcome
from .chain_tables import observable_tables
from .estimate import Estimate, quality_of
from .result import TABLE_WRITERS, Fit
from .tables import Rows, chi_squared_in_words, one_line, shown, with_error

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _parameter(estimate: Estimate, name: str) -> str:
    if name not in estimate.values:
        return ""
    remark = " at a bound" if name in estimate.marked("at a bound") else ""
    return " ± ".join(with_error(estimate.values[name], estimate.errors[name])) + remark


@dataclass(frozen=True, repr=False, eq=False)
class IsotopeFits:
    """The fits of several nuclei, by neutron number. It is true if the verdict of each is PASS."""

    #: The name of a nucleus -> its fit. One that broke off has a report alone.
    fits: Mapping[str, Fit]
    #: The name of each nucleus -> its report.
    reports: Mapping[str, Report]

    @property
    def passed(self) -> bool:
        """Whether every fit converged, and two methods agree on its end."""
        return len(self.fits) == len(self.reports) and all(self.fits.values())

    def __bool__(self) -> bool:
        return self.passed

    def _read(self) -> list[Estimate]:
        if not self.fits:
            raise ValueError("every fit broke off")
        return [fit._read() for fit in self.fits.values()]

    @property
    def shared(self) -> dict[str, float]:
        """Name -> value, for the parameters that all nuclei share. Each fit has them too, with their errors."""
        first = self._read()[0]
        return {name: first.values[name] for name in first.marked("shared")}

    @property
    def chi_squared(self) -> float:
        """That of the data of all nuclei."""
        return quality_of(self._read()).chi_squared

    @property
    def degrees_of_freedom(self) -> int:
        """The number of all fitted data, less that of the combinations of parameters which they fix."""
        return quality_of(self._read()).degrees_of_freedom

    def _holding_fits(self) -> list[Fit]:
        if not (fits := [fit for fit in self.fits.values() if not fit.report.failures]):
            raise ValueError("every fit failed its checks")
        return fits

    def save(self, path: PathLike) -> None:
        """Write the tables of the fits that did not fail, as .csv or .tex.

        With `{nuclide}` in the path, each gets a file of its own, which may also be its model, as .toml.

        Raises:
            ValueError: for another ending or the path of the data; if every fit failed; or if one broke off, and
                an older file would be replaced.
        """
        estimates = [fit._marked() for fit in self._holding_fits()]
        names = [estimate.nuclide.name for estimate in estimates]
        files, lost = paths_for(path, names), [name for name in self.reports if name not in self.fits]
        for file in files:
            if lost and Path(file).is_file():
                raise ValueError(
                    f"the fit of {', '.join(lost)} broke off, so {file} stays; choose another name"
                )
            for fit in self.fits.values():
                fit._estimate.require_apart_from_data(file)
        if PLACEHOLDER in str(path):
            with together(files):
                for name in names:
                    self.fits[name].save(path)
        else:
            write_lines(path, TABLE_WRITERS[suffix_among(path, TABLE_WRITERS)](estimates))

    def plot(self, *, bands: Bands | None = None, arrows: Arrows | None = None) -> Figure:
        """Draw the bands, the other observables and the parameters against neutron number.

        Fits that failed are left out.

        Args:
            bands: the levels of each panel, as in ["0_1 2_1 4_1", "2_2 3_1"]. By default the E2 rates decide.
            arrows: the rates to draw: multipoles such as "M1", and transitions such as "B(E2; 2_2 -> 0_1)".

        Raises:
            ValueError: if every fit failed; or for a level or an operator that the first nucleus's model lacks.
        """
        from .chain_figure import draw_chain

        fits = self._holding_fits()
        selection = read_selection(fits[0].model._model, bands, arrows)
        return draw_chain([fit._marked() for fit in fits], [fit.model for fit in fits], selection)

    def _tables(self) -> Iterator[Rows]:
        estimates = [fit._estimate for fit in self.fits.values()]
        if estimates:
            yield from observable_tables(estimates)
            first = estimates[0]
            if shared := first.marked("shared"):
                remarks = {x: first.marks[x].removeprefix("shared").lstrip(", ") for x in shared}
                rows = [[x, *with_error(first.values[x], first.errors[x]), remarks[x]] for x in shared]
                yield [["shared", "value", "error", "remark" * any(remarks.values())], *rows]
        yield self._rows()

    def _closing_lines(self) -> list[str]:
        estimates = [fit._estimate for fit in self.fits.values()]
        together = estimates[0].together if estimates else None
        whole = [f"all nuclei together: {chi_squared_in_words(together)}"] if together else []
        return [*whole, self._verdict()]

    def _rows(self) -> Rows:
        estimates = (fit._estimate for fit in self.fits.values())
        names = list(
            dict.fromkeys(name for x in estimates for name in x.values if name not in x.marked("shared"))
        )
        rows = [["nucleus", *names, "chi-squared", "freedom", "rms / keV", "verdict"]]
        for nucleus, report in self.reports.items():
            numbers = [""] * (len(names) + 3)
            if nucleus in self.fits:
                x = self.fits[nucleus]._estimate
                numbers = [_parameter(x, name) for name in names]
                numbers += [shown(x.chi_squared, 4), str(x.degrees_of_freedom), shown(x.rms, 3)]
            rows.append([one_line(nucleus), *numbers, outcome(report)])
        return rows

    def _verdict(self) -> str:
        if failed := [name for name, report in self.reports.items() if report.failures]:
            return f"FAIL: {', '.join(failed)}"
        if unconfirmed := [name for name, report in self.reports.items() if report.unconfirmed]:
            return f"UNCONFIRMED: every check holds, but one method alone solved {', '.join(unconfirmed)}"
        return "PASS: every fit converged, and holds by both methods"

    def lines(self) -> Iterator[str]:
        """Each report, and then the tables of the observables and the parameters, as the command prints them."""
        for name, report in self.reports.items():
            yield from (f"== {name}", *report.lines(), "")
        for i, rows in enumerate(self._tables()):
            yield from [""] * bool(i) + in_columns(rows, align="right", ruled=True)
        yield from self._closing_lines()

    def __str__(self) -> str:
        return "\n".join(self.lines())

    def __repr__(self) -> str:
        return f"<Fits of {len(self.reports)} nuclei: {self._verdict()}>"

    def _repr_html_(self) -> str:
        return "".join(map(html_table, self._tables())) + html_lines(self._closing_lines())
