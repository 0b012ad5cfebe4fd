"""What `fit` returns."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from so5support.aliases import Array, PathLike
from so5support.formats.atomic import write_lines
from so5support.formats.exports import suffix_among
from so5support.formats.tables import in_columns
from so5support.notebook import html_table

from ...models import keys
from ...models.results.result import ModelResult
from ...models.results.selection import Arrows, Bands, read_selection
from ...reports.paths import path_for
from ...reports.report import Report, caveat, marked
from .chain_tables import latex_lines
from .estimate import Estimate, FitDatum, FitPrediction
from .tables import csv_lines, one_line

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

#: The ending of a file's name -> what makes its lines.
TABLE_WRITERS = {".csv": csv_lines, ".tex": latex_lines}


@dataclass(frozen=True, repr=False, eq=False)
class Fit:
    """The parameters that fit best, and the report on them. It is true if its verdict is PASS.

    Reading numbers from a fit that failed gives a warning. A fit can be pickled.
    """

    #: The checks: that the fit converged, and those of the fitted model by both methods.
    report: Report
    #: The fitted model, with all its levels and rates.
    model: ModelResult
    _estimate: Estimate = field(repr=False)
    #: The fitted model's file.
    _document: keys.Table = field(repr=False)

    @property
    def passed(self) -> bool:
        """Whether the fit converged, and two methods agree on its end. It says nothing of how well the model fits."""
        return self.report.passed

    def __bool__(self) -> bool:
        return self.passed

    def _read(self) -> Estimate:
        """For a public member, whose caller gets the warning."""
        if failed := ", ".join(check.name for check in self.report.failures):
            warnings.warn(f"these numbers are from a fit that failed its checks: {failed}", stacklevel=3)
        return self._marked()

    def _marked(self) -> Estimate:
        return replace(self._estimate, caveat=caveat(self.report))

    @property
    def parameters(self) -> dict[str, float]:
        """Name -> value, for the free parameters and then the tied ones."""
        return dict(self._read().values)

    @property
    def errors(self) -> dict[str, float]:
        """Name -> one standard deviation. It is infinite for a parameter that the data do not fix."""
        return dict(self._read().errors)

    @property
    def correlations(self) -> Array:
        """Among the free parameters, in their order; not a number for one whose error is infinite or 0."""
        return self._read().correlations.copy()

    @property
    def chi_squared(self) -> float:
        """The sum of the squared pulls of this nucleus's data."""
        return self._read().chi_squared

    @property
    def degrees_of_freedom(self) -> int:
        """The number of fitted data, less that of the combinations of parameters which they fix.

        In a joint fit the shared parameters are not counted here.
        """
        return self._estimate.degrees_of_freedom

    @property
    def rms(self) -> float:
        """The root mean square miss of the fitted energies, in keV; not a number if there are none."""
        return self._read().rms

    @property
    def data(self) -> tuple[FitDatum, ...]:
        """Each measured number beside its prediction."""
        return self._read().data

    @property
    def predictions(self) -> dict[str, FitPrediction]:
        """Name -> value and error, also for what was not measured.

        They are the model's energies, the rates and moments among its lowest 30 levels, and what `predict` names.
        """
        return {x.name: x for x in self._read().predictions.values()}

    def _model_lines(self) -> list[str]:
        import tomli_w

        comments = [f"# {one_line(x)}" for x in (self.report.subject, self.report.verdict)]
        return comments + tomli_w.dumps(self._document).splitlines()

    def save(self, path: PathLike) -> None:
        """Write the fitted model if the name ends in .toml, or the tables if it ends in .csv or .tex.

        `{nuclide}` in the path stands for the name of the nucleus.

        Raises:
            ValueError: for another ending, or the path of the data.
        """
        suffix, estimate = suffix_among(path, (".toml", *TABLE_WRITERS)), self._read()
        path = path_for(path, estimate.nuclide.name)
        estimate.require_apart_from_data(path)
        write_lines(path, self._model_lines() if suffix == ".toml" else TABLE_WRITERS[suffix]([estimate]))

    def plot(
        self, ax: Axes | None = None, *, bands: Bands | None = None, arrows: Arrows | None = None
    ) -> Axes:
        """Draw the measured levels beside the model's, and return the axes. The arguments are `ModelResult.plot`'s."""
        from .pictures import draw_levels

        return draw_levels(self._read(), self.model, read_selection(self.model._model, bands, arrows), ax)

    def plot_surface(self) -> Figure:
        """Draw the energy surface of the data beside the model's, and return the figure.

        Raises:
            ValueError: if no surface is among the data.
        """
        from .mapping import draw_mapping

        return draw_mapping(self._read().data, marked(self._estimate.nuclide.name, caveat(self.report)))

    def lines(self) -> Iterator[str]:
        """The tables and the report, as the command prints them."""
        for rows in self.report.tables.values():
            yield from (*in_columns(rows, align="right", ruled=True), "")
        yield from self.report.lines()

    def __str__(self) -> str:
        return "\n".join(self.lines())

    def __repr__(self) -> str:
        return f"<{self.report.subject}: {self.report.verdict}>"

    def _repr_html_(self) -> str:
        tables = (html_table(rows, caption) for caption, rows in self.report.tables.items())
        return "".join(tables) + self.report._repr_html_()
