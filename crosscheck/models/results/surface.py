"""The energy surface of s and d bosons: its values by two methods, its minimum, and its picture."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from math import inf, pi, tan
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize

from so5support.aliases import Array

from ...reports.report import Check, Finding, Report, caveat, check, marked
from ..description import Model
from ..fock import surface as fock
from ..general import ParticleModel
from ..vcs import surface as vcs
from .pictures import new_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: The methods must agree to this share of the size of H's terms.
_TOLERANCE = 1e-11
#: The grid on which they are compared and the minimum is first sought: points in arctan(beta), and in gamma.
_ANGLES, _GAMMAS = 61, 13
#: So many of the grid's lowest points are followed downhill, from this far inside its edges.
_STARTS, _INSIDE = 6, 0.01
_DOWNHILL = {"ftol": 0, "gtol": _TOLERANCE}
#: An edge counts as no higher than the minimum within this share of the size of H's terms.
_AS_LOW = 1e-14
_LAST_GAMMA = pi / 3


def _lowest(surface: fock.Surface | vcs.Surface, angle: Array, gamma: Array) -> Array:
    return np.asarray(np.linalg.eigvalsh(surface.matrices(angle, gamma))[:, 0])


def _in_plane(beta: Array | float, degrees: ArrayLike) -> tuple[Array, Array]:
    return beta * np.cos(np.radians(degrees)), beta * np.sin(np.radians(degrees))


@dataclass(frozen=True, repr=False)
class EnergySurface:
    """The mean of H in the condensate of s† + beta (cos(gamma) d†_0 + sin(gamma) (d†_2 + d†_-2) / sqrt(2)).

    Two kinds of bosons have the same beta and gamma. With several configurations it is the lowest eigenvalue of H
    among their condensates. A cut is not applied. Angles are in degrees. It is true if every check holds.
    """

    report: Report
    #: Where the surface is lowest, with beta from 0 to infinity and gamma from 0 to 60; and its value there.
    beta: float
    #: It is None where the minimum does not depend on gamma.
    gamma: float | None
    minimum: float
    _model: ParticleModel = field(compare=False)

    @property
    def passed(self) -> bool:
        """Whether the verdict is PASS: both methods give this surface."""
        return self.report.passed

    def __bool__(self) -> bool:
        return self.passed

    def energy(self, beta: ArrayLike, gamma: ArrayLike = 0.0) -> Array:
        """E(beta, gamma), for numbers or for arrays that broadcast."""
        betas, gammas = np.broadcast_arrays(np.asarray(beta, float), np.asarray(gamma, float))
        angle, radians = np.arctan(betas), np.radians(gammas)
        if np.isnan(angle).any() or not np.isfinite(radians).all():
            raise ValueError("beta and gamma must be numbers")
        values = _lowest(fock.Surface(self._model), angle.ravel(), radians.ravel()).reshape(angle.shape)
        return np.asarray(values + self._model.constant.value(self._model.parameters))[()]

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the contours over the sector from 0 to 60 degrees, and return the axes."""
        ax = ax or new_axes()
        reach = max(2.0, 1.4 * self.beta) if self.beta < inf else 4.0
        beta, gamma = np.meshgrid(np.linspace(0, reach, 121), np.linspace(0, 60, 61))
        heights = np.maximum(self.energy(beta, gamma) - self.minimum, 0)
        filled = ax.contourf(*_in_plane(beta, gamma), heights, 20, cmap="viridis")
        ax.contour(filled, colors="white", linewidths=0.3)
        ax.figure.colorbar(filled, ax=ax, label=f"energy above the minimum ({self._model.unit})", shrink=0.85)
        if self.beta < inf:
            gammas = np.linspace(0, 60) if self.gamma is None else [self.gamma]
            marker = "o" if self.gamma is not None or not self.beta else ""
            ax.plot(*_in_plane(self.beta, gammas), color="#e8442e", marker=marker, clip_on=False)
        for degrees, text in {0: r"$0^\circ$", 30: r"$30^\circ$", 60: r"$\gamma = 60^\circ$"}.items():
            x, y = _in_plane(1.02 * reach, degrees)
            ax.text(float(x), float(y), text, va="bottom")
        ax.set(aspect="equal", xlabel=r"$\beta$", yticks=[], xlim=(0, 1.1 * reach), ylim=(0, 0.95 * reach))
        ax.set_title(marked(self._model.title, caveat(self.report)), fontsize=11, parse_math=False)
        ax.spines[["top", "right", "left"]].set_visible(False)
        return ax

    def __str__(self) -> str:
        gamma = "any gamma" if self.gamma is None else f"gamma = {self.gamma:.1f} degrees"
        return f"the energy surface is lowest at beta = {self.beta:.4f} and {gamma}, where it is {self.minimum:.7g}"

    def __repr__(self) -> str:
        return f"<{self}: {self.report.verdict}>"


def _minimum(
    surface: fock.Surface, angles: Array, gammas: Array, values: Array, size: float
) -> tuple[float, float]:
    """(arctan(beta), gamma), downhill from the grid's lowest points. An edge wins where it is as low."""

    def height(point: Array) -> float:
        return float((_lowest(surface, point[:1], point[1:])[0] - values.min()) / size)

    bounds = [(0, pi / 2), (0, _LAST_GAMMA)]
    grid = np.column_stack([angles, gammas])
    # An edge is stationary by symmetry, so each start lies a little inside.
    starts = np.clip(grid[values.argsort()[:_STARTS]], _INSIDE, [pi / 2 - _INSIDE, _LAST_GAMMA - _INSIDE])
    ends = [minimize(height, x, jac="3-point", bounds=bounds, options=_DOWNHILL).x for x in starts]
    best = min([*ends, grid[values.argmin()]], key=height)
    for axis, edges in enumerate(bounds):
        for edge in edges:
            moved = np.where(np.arange(2) == axis, edge, best)
            if best[axis] != 0 and height(moved) < height(best) + _AS_LOW:
                best = moved
    return float(best[0]), float(best[1])


def _agreement(
    surface: EnergySurface, first: fock.Surface, angles: Array, gammas: Array, size: float
) -> Check:
    """What the user gets, on a grid and at the minimum, against the second method."""
    model = surface._model
    angles = np.append(angles, np.arctan(surface.beta))
    gammas = np.append(gammas, np.radians(surface.gamma or 0))
    given = np.append(surface.energy(np.tan(angles[:-1]), np.degrees(gammas[:-1])), surface.minimum)
    by_fock, by_vcs = first.matrices(angles, gammas), vcs.Surface(model).matrices(angles, gammas)
    in_matrices = abs(by_fock - by_vcs).max(axis=(1, 2))
    constant = model.constant.value(model.parameters)
    # Not by `_lowest`, since a slip there would change both sides alike.
    lowest = np.linalg.eigvalsh(by_vcs).min(axis=1)
    # A large constant takes the last digits of the energies, though not of the matrices.
    in_energies = abs(given - constant - lowest) - np.spacing(abs(constant))
    errors = np.maximum(in_matrices, in_energies)
    where = f"beta = {tan(angles[errors.argmax()]):.3g}, gamma = {np.degrees(gammas[errors.argmax()]):.0f}"
    return check("energy surface", Finding(errors.max() / size, where), _TOLERANCE)


def energy_surface(model: Model) -> EnergySurface:
    if not isinstance(model, ParticleModel) or not model.has_surface:
        raise ValueError(
            "an energy surface is for one or two kinds of s and d bosons, with no other particles"
        )
    first = fock.Surface(model)
    size = model.size_of(model.hamiltonian) or 1.0
    grid = np.meshgrid(np.linspace(0, pi / 2, _ANGLES), np.linspace(0, _LAST_GAMMA, _GAMMAS))
    angles, gammas = grid[0].ravel(), grid[1].ravel()
    angle, gamma = _minimum(first, angles, gammas, _lowest(first, angles, gammas), size)
    around = _lowest(first, np.full(_GAMMAS + 1, angle), np.append(grid[1][:, 0], gamma))
    surface = EnergySurface(
        Report(f"the energy surface of the {model.title}", (), notes=("methods: vcs, fock",)),
        beta=tan(angle) if angle < pi / 2 else inf,
        gamma=float(np.degrees(gamma)) if np.ptp(around) > _TOLERANCE * size else None,
        minimum=float(around[-1]) + model.constant.value(model.parameters),
        _model=model,
    )
    agreement = _agreement(surface, first, angles, gammas, size)
    return replace(surface, report=replace(surface.report, checks=(agreement,)))
