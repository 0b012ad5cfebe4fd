"""Pictures of an irrep or a state."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from so5support.aliases import LabelLike

from .coupling import sphere
from .irreps.build import irrep
from .so5.characters import branching, weight_multiplicities
from .so5.generators import OCTUPOLE
from .so5.labels import Irrep

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["gamma_distribution", "multiplicities", "octupole_blocks", "weight_diagram"]

#: A picture of O is thinned to at most this many cells a side.
MAX_CELLS = 1500
_LABELLED_WEIGHTS = 200
_GAMMA_POINTS = 601


def new_axes() -> Axes:
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def weight_diagram(v: LabelLike, f: LabelLike | None = None, *, ax: Axes | None = None) -> Axes:
    """The weights with their multiplicities, the highest-grade states ringed. Returns the axes.

    Args:
        ax: the matplotlib axes to draw on; by default new ones.

    Raises:
        ValueError: for a bad label.
        LimitError: if the irrep is too large to draw.
    """
    label = Irrep(v, f)
    weights = weight_multiplicities(label)
    ax = ax or new_axes()
    grade, f0 = np.array(list(weights)).T / 2
    counts = np.array(list(weights.values()))
    size = min(260, 45_000 / (2 * grade.max() + 2) ** 2)
    dots = ax.scatter(
        f0, grade, size, counts, cmap="Blues", vmin=-0.5 * counts.max(), vmax=1.4 * counts.max()
    )
    top = grade == grade.max()
    ax.scatter(
        f0[top], grade[top], 1.4 * size, facecolors="none", edgecolors="crimson", label="highest grade"
    )
    if len(counts) <= _LABELLED_WEIGHTS:
        for x, y, count in zip(f0, grade, counts, strict=True):
            ax.annotate(str(count), (x, y), ha="center", va="center", fontsize=8)
    else:
        ax.figure.colorbar(dots, label="multiplicity").ax.set_ylim(0, counts.max())
    ax.set(xlabel="$F_0$", ylabel="$X_0$", title=f"Weights of {label}", aspect="equal")
    ax.margins(0.15)
    ax.legend(loc="lower right", fontsize=8, markerscale=min(1, 7 / size**0.5))
    return ax


def multiplicities(v: LabelLike, f: LabelLike | None = None, *, ax: Axes | None = None) -> Axes:
    """A bar chart of the multiplicity of each L. Returns the axes.

    Args:
        ax: the matplotlib axes to draw on; by default new ones.

    Raises:
        ValueError: for a bad label.
        LimitError: if the irrep is too large to draw.
    """
    counts = branching(v, f)
    ax = ax or new_axes()
    ax.bar([float(x) for x in counts], list(counts.values()))
    ax.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    ax.set(xlabel="$L$", ylabel="multiplicity", title=f"so(3) content of {Irrep(v, f)}")
    return ax


def octupole_blocks(v: LabelLike, f: LabelLike | None = None, *, ax: Axes | None = None) -> Axes:
    """The reduced matrix of O over all multiplets. Returns the axes.

    Args:
        ax: the matplotlib axes to draw on; by default new ones.

    Raises:
        ValueError: for a bad label.
        LimitError: if the irrep is too large to draw.
    """
    ax = ax or new_axes()
    rep = irrep(v, f)
    ls = list(rep.branching)
    starts = dict(zip(ls, np.cumsum([0, *rep.branching.values()]).tolist(), strict=False))
    total = sum(rep.branching.values())
    step = -(-total // MAX_CELLS)
    picture = np.zeros((-(-total // step),) * 2)
    for x in ls:
        for y in (y for y in ls if OCTUPOLE.reaches(int(2 * x), int(2 * y))):
            part = rep.reduced(x, y)[-starts[x] % step :: step, -starts[y] % step :: step]
            i, j = -(-starts[x] // step), -(-starts[y] // step)
            picture[i : i + part.shape[0], j : j + part.shape[1]] = part
    # A few large entries would wash out all the rest.
    limit = np.quantile(abs(picture[picture != 0]), 0.9) if picture.any() else 1
    extent = 0, total, total, 0
    image = ax.imshow(picture, "RdBu_r", vmin=-limit, vmax=limit, interpolation="nearest", extent=extent)
    ax.figure.colorbar(image, extend="both", label=r"$\langle L' \Vert O \Vert L \rangle$")
    centres = {starts[x] + rep.branching[x] / 2: str(x) for x in ls}
    ticks: list[float] = []
    for centre in centres:
        if not ticks or centre - ticks[-1] >= total / 11:
            ticks.append(centre)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_ticks(ticks, [centres[x] for x in ticks])
    ax.set(xlabel="$L$", ylabel="$L'$", title=f"Octupole matrix of {rep.label}")
    return ax


def gamma_distribution(
    L: LabelLike,
    amplitudes: Mapping[tuple[int, int], ArrayLike],
    *,
    label: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The curve of `so5vcs.gamma_distribution`, from a prolate shape to an oblate one. Returns the axes.

    Args:
        L: the state's angular momentum.
        amplitudes: (v, alpha) -> the amplitude of that harmonic.
        label: its entry in a legend, for several states on one pair of axes.
        ax: the matplotlib axes to draw on; by default new ones.

    Raises:
        ValueError: if a harmonic does not exist, or the state is zero.
        LimitError: above v = 60.
    """
    degrees = np.linspace(0, 60, _GAMMA_POINTS)
    density = sphere.gamma_distribution(L, amplitudes, np.radians(degrees))
    ax = ax or new_axes()
    ax.plot(degrees, density, label=label)
    ax.set(
        xlim=(0, 60), xlabel=r"$\gamma$ in degrees (0 is prolate, 60 oblate)", ylabel="probability per radian"
    )
    ax.set_ylim(0, 1.05 * ax.dataLim.ymax)
    if label is not None:
        ax.legend()
    return ax
