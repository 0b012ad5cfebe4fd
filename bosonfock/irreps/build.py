"""`irrep`: find an irrep in its sector, and read off its matrices."""

from __future__ import annotations

from collections import defaultdict
from math import comb, sqrt
from typing import Any

import numpy as np

from so5support.aliases import Array, Progress
from so5support.errors import LimitError
from so5support.halves import irrep_name, v_and_two_f
from so5support.machine import count_text, require_memory, thread_map

from ..engine.clebsch import coefficient
from . import highest_grade, standard_basis
from .multiplets import Multiplets
from .result import FockIrrep
from .root_system import Weight, two_m
from .weightbasis import WeightBasis

#: The reduced elements are fitted to O0 at this many M. One would not do: at M = 0 half of them drop out.
FITTED_LEVELS = 4
#: Beyond this, the a-coefficients that decide some states' signs sink towards the rounding of the others.
MAX_V = 120


def memory_needed(v: Any, f: Any = None) -> int:
    """A rough upper estimate of the bytes that `irrep(v, f)` needs."""
    n_d, n_p = v_and_two_f(v, f)
    d_states, p_states = comb(n_d + 4, 4), comb(n_p + 3, 3)
    length = n_d + n_p + 1
    multiplicity = (n_d + 1) * (n_p + 1) // 2 + 1
    widest = 2 * d_states * p_states // length**2 + 1
    multiplets = length * multiplicity * 2 // 5 + 1
    descent = widest * multiplicity * (length // 4 + 24)
    ladder = 6 * multiplets**2 + 2 * multiplets * (n_p + 1) * (4 * n_d + 3 * n_p + 1) // 2
    return 11 * (max(descent, ladder) + (length * multiplicity) ** 2 // 3) + 500 * (d_states + p_states)


def require_room(n_d: int, n_p: int) -> None:
    states = count_text(comb(n_d + 4, 4) * comb(n_p + 3, 3))
    require_memory(
        memory_needed(n_d, n_p / 2), f"the irrep {irrep_name(n_d, n_p)}, in a Fock sector of {states} states,"
    )
    if n_d > MAX_V:
        raise LimitError(
            f"the irrep {irrep_name(n_d, n_p)} is too large: direct construction stops at v = {MAX_V}"
        )


def _highest_grade_overlaps(
    basis: WeightBasis, n_d: int, n_p: int, progress: Progress | None
) -> dict[int, list[tuple[Weight, Array, Array]]]:
    """2K -> (weight, f + m, <(vf)m|weight basis>). For K < 0 the bra is turned by pi about the y axis."""
    spaces = basis.spaces
    grade = highest_grade.components(spaces, n_d, n_p)
    below = (spaces.d.weights[grade.d] + spaces.p.weights[grade.p]) @ (2, 1) < 0
    d, p, amplitude = grade.d.copy(), grade.p.copy(), grade.amplitude.copy()
    for factor, states, size in ((spaces.d, d, 5), (spaces.p, p, 4)):
        # The inverse of b†_m -> (-1)^(l-m) b†_-m.
        images, signs = factor.permuted(np.diag((-1) ** np.arange(size))[::-1])
        amplitude[below] *= signs[states[below]]
        states[below] = images[states[below]]
    overlaps = defaultdict(list)

    def use(weight: Weight, which: Array, rows: Array) -> None:
        for sign, side in ((1, ~below[which]), (-1, below[which])):
            if side.any():
                ms, inverse = np.unique(grade.row[which[side]], return_inverse=True)
                summed = np.zeros((len(ms), rows.shape[1]))
                np.add.at(summed, inverse, rows[side] * amplitude[which[side], None])
                overlaps[sign * two_m(weight)].append((weight, ms, summed))

    basis.components(d, p, use, progress)
    return overlaps


def _fit_octupole(multiplets: Multiplets, levels: dict[int, Array]) -> dict[tuple[int, int], Array]:
    """Least squares on <L' M|O0|L M> = (L M, 3 0|L' M) <L'||O||L> / sqrt(2L'+1)."""
    columns = multiplets.columns
    acted = {level: states * multiplets.diagonal("O0", level)[:, None] for level, states in levels.items()}
    reduced = {}
    for two_l, ket in columns.items():
        for two_lp in range(two_l - 6, two_l + 7, 2):
            if two_lp in columns:
                bra = columns[two_lp]
                factors = {
                    level: coefficient(two_l, level, 6, 0, two_lp) / sqrt(two_lp + 1) for level in levels
                }
                block = np.zeros((bra.stop - bra.start, ket.stop - ket.start))
                for level, factor in factors.items():
                    if factor:
                        block += factor * (levels[level][:, bra].T @ acted[level][:, ket])
                reduced[two_lp, two_l] = block / (sum(x * x for x in factors.values()) or 1.0)
    return reduced


def irrep(v: Any, f: Any = None, *, progress: Progress | None = None) -> FockIrrep:
    """The irrep (v, f) in the standard so(3) basis, by direct construction with v + 2f bosons.

    Which L occur, and how often, is read from the eigenvalues of L^2.

    >>> rep = irrep(1, "1/2")
    >>> [str(L) for L in rep.branching], round(float(rep.reduced("1/2", "7/2")[0, 0]), 9)
    (['1/2', '5/2', '7/2'], 6.0)
    """
    n_d, n_p = v_and_two_f(v, f)
    require_room(n_d, n_p)
    report = progress or (lambda fraction: None)
    basis = WeightBasis(n_d, n_p)
    overlaps = _highest_grade_overlaps(basis, n_d, n_p, lambda fraction: report(0.6 * fraction))
    multiplets = Multiplets(basis)
    columns = multiplets.columns
    a = {two_l: np.zeros((x.stop - x.start, n_p + 1, two_l + 1)) for two_l, x in columns.items()}
    work, done = sum(size**3 for level, size in multiplets.sizes.items() if level >= 0), 0
    fitted = {}
    with thread_map(basis.large) as each:
        for level, states in multiplets.ladder(2, each):
            if level < 2 * FITTED_LEVELS:
                fitted[level] = states
            for two_k in {level, -level}:
                bras = np.zeros((n_p + 1, states.shape[1]))
                for weight, ms, summed in overlaps.get(two_k, []):
                    bras[ms] += summed @ states[multiplets.layout[level][weight]]
                for two_l in columns:
                    if two_l >= level:
                        phase = -1 if two_k < 0 and (two_l - level) % 4 else 1
                        a[two_l][:, :, (two_l + two_k) // 2] = phase * bras[:, columns[two_l]].T
            done += len(states) ** 3
            report(0.6 + 0.4 * done / work)
        reduced = _fit_octupole(multiplets, fitted)
        turns, gap = standard_basis.rotations(reduced, a)
        for two_l, turn in turns.items():
            multiplets.vectors[:, columns[two_l]] = multiplets.vectors[:, columns[two_l]] @ turn
            a[two_l] = np.tensordot(turn.T, a[two_l], 1)
        reduced = {(x, y): turns[x].T @ block @ turns[y] for (x, y), block in reduced.items()}
    return FockIrrep((n_d, n_p), multiplets, reduced, a, gap)
