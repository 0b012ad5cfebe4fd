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

from ...reports.paths import PLACEHOLDER, paths_for
from ...reports.report import Report, outcome
from .estimate import Estimate
from .result import TABLE_WRITERS, Fit
from .tables import Rows, one_line, shown, with_error

if TYPE_CHECKING:
    from matplotlib.figure import Figure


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

    def _holding(self) -> list[Estimate]:
        if not (estimates := [fit._marked() for fit in self.fits.values() if not fit.report.failures]):
            raise ValueError("every fit failed its checks")
        return estimates

    def save(self, path: PathLike) -> None:
        """Write the tables of the fits that did not fail, as .csv or .tex.

        With `{nuclide}` in the path, each gets a file of its own, which may also be its model, as .toml.

        Raises:
            ValueError: for another ending or the path of the data; if every fit failed; or if one broke off, and
                an older file would be replaced.
        """
        estimates = self._holding()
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

    def plot(self) -> Figure:
        """Draw the levels and the parameters against neutron number, for the fits that did not fail.

        Raises:
            ValueError: if every fit failed.
        """
        from .pictures import draw_isotopes

        return draw_isotopes(self._holding())

    def _rows(self) -> Rows:
        names = list(dict.fromkeys(name for fit in self.fits.values() for name in fit._estimate.values))
        rows = [["nucleus", *names, "chi-squared", "freedom", "rms / keV", "verdict"]]
        for nucleus, report in self.reports.items():
            numbers = [""] * (len(names) + 3)
            if nucleus in self.fits:
                x = self.fits[nucleus]._estimate
                numbers = [" ± ".join(with_error(x.values[name], x.errors[name])) for name in names]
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
        """Each fit and then a summary, as the command prints them."""
        for name, report in self.reports.items():
            yield from (f"== {name}", *self.fits.get(name, report).lines(), "")
        yield from (*in_columns(self._rows(), align="right", ruled=True), self._verdict())

    def __str__(self) -> str:
        return "\n".join(self.lines())

    def __repr__(self) -> str:
        return f"<Fits of {len(self.reports)} nuclei: {self._verdict()}>"

    def _repr_html_(self) -> str:
        return html_table(self._rows()) + html_lines([self._verdict()])
