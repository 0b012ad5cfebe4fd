"""The picture of an energy surface in the data, beside the model's that was fitted to it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, cast

import numpy as np

from so5support.aliases import Array

from ...models.description import UNITS
from ...models.observables.ingredients import Grid
from ...models.results.pictures import new_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from .estimate import FitDatum

#: In inches, for two sectors side by side.
_SIZE = 8.0, 3.6
_CONTOURS = 12
_LABEL = "energy (MeV)"


def _heights(data: Sequence[FitDatum]) -> tuple[Grid, Array, Array]:
    """The last surface among the data, with its measured and its predicted energies in MeV."""
    points = [(point, x) for x in data if (point := x._target.datum.point)]
    if not points:
        raise ValueError("the data have no energy surface to draw")
    grid = points[-1][0].grid
    measured, predicted = np.zeros((2, len(grid.betas)))
    for point, x in points:
        if point.grid is grid:
            measured[point.index] = x.measured
            predicted[point.index] = x.predicted
    return grid, measured / UNITS["MeV"], predicted / UNITS["MeV"]


def _draw_curve(ax: Axes, along: Array, measured: Array, predicted: Array) -> None:
    order = along.argsort()
    ax.plot(along[order], measured[order], "o", color="black", ms=4, label="data")
    ax.plot(along[order], predicted[order], label="fit")
    ax.set(xlabel=r"$\beta$", ylabel=_LABEL)
    ax.legend(frameon=False)


def _draw_sectors(figure: Figure, plane: Array, surfaces: dict[str, Array]) -> None:
    """Both have the same contours."""
    from matplotlib.ticker import MaxNLocator

    both = np.concatenate(list(surfaces.values()))
    levels = MaxNLocator(_CONTOURS).tick_values(both.min(), both.max())
    figure.clear()
    figure.set_size_inches(_SIZE)
    panels = figure.subplots(1, 2, sharey=True)
    for ax, (title, energies) in zip(panels, surfaces.items(), strict=True):
        filled = ax.tricontourf(plane.real, plane.imag, energies, levels=levels, cmap="viridis")
        ax.tricontour(filled, colors="white", linewidths=0.3)
        ax.set(aspect="equal", title=title, xlabel=r"$\beta \cos\gamma$")
    panels[0].set_ylabel(r"$\beta \sin\gamma$")
    figure.colorbar(filled, ax=panels, label=_LABEL, shrink=0.8)


def draw_mapping(data: Sequence[FitDatum], title: str) -> Figure:
    """Contours over the plane of the table's beta and gamma; or curves, if its points lie on one axis of that."""
    grid, measured, predicted = _heights(data)
    betas, gammas = np.array(grid.betas), np.radians(grid.gammas)
    plane = betas * np.exp(1j * gammas)
    ax = new_axes()
    figure = cast("Figure", ax.figure)
    if set(grid.gammas) <= {0, 60, 180}:
        # At 60 and at 180 degrees a shape is oblate, as it is at a negative beta.
        _draw_curve(ax, betas * np.cos(3 * gammas), measured, predicted)
    elif np.linalg.matrix_rank([plane.real - plane.real[0], plane.imag - plane.imag[0]]) < 2:
        _draw_curve(ax, betas, measured, predicted)
    else:
        _draw_sectors(figure, plane, {"data": measured, "fit": predicted})
    figure.suptitle(title, parse_math=False)
    return figure
