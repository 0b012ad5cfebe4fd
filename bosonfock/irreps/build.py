"""`irrep`: find an irrep in its sector, and read off its matrices."""

from __future__ import annotations

from math import comb
from typing import Any

import numpy as np

from so5support.aliases import Array, Progress
from so5support.errors import LimitError
from so5support.halves import irrep_name, v_and_two_f
from so5support.runtime.machine import Map, count_text, require_memory, thread_map
from so5support.runtime.progress import long_work, part

from .. import so5
from . import highest_grade, standard_basis
from .multiplets import Multiplets
from .reduced import wigner_eckart
from .result import FockIrrep
from .weightbasis import WeightBasis

#: The reduced elements are fitted to O0 at this many M. One would not do: at M = 0 half of them drop out.
FITTED_LEVELS = 4
#: Beyond this, the a-coefficients that decide some states' signs sink towards the rounding of the others.
MAX_V = 120


def multiplet_count(n_d: int, n_p: int) -> tuple[int, int, int]:
    """Roughly: the side of the weight diagram, the multiplicity at its centre, and the number of multiplets."""
    length = n_d + n_p + 1
    multiplicity = (n_d + 1) * (n_p + 1) // 2 + 1
    return length, multiplicity, length * multiplicity * 2 // 5 + 1


def memory_needed(v: Any, f: Any = None) -> int:
    """A rough upper estimate of the bytes that `irrep(v, f)` needs, without building anything.

    Raises:
        LimitError: if `irrep` would refuse it on this machine.
    """
    n_d, n_p = v_and_two_f(v, f)
    d_states, p_states = comb(n_d + 4, 4), comb(n_p + 3, 3)
    length, multiplicity, multiplets = multiplet_count(n_d, n_p)
    # The Fock vectors of the weights that are held at once, and the candidates of one.
    widest_weight_space = 2 * d_states * p_states // length**2 + 1
    descent = widest_weight_space * multiplicity * (length // 4 + 24)
    # The states of six values of M, and the a-coefficients.
    ladder = 6 * multiplets**2 + multiplets * (n_p + 1) * (4 * n_d + 3 * n_p + 1)
    root_vector_elements = (length * multiplicity) ** 2 // 3
    # A double counts as 11 bytes, for what the allocator wastes; each oscillator's tables take 500 a state.
    needed = 11 * (max(descent, ladder) + root_vector_elements) + 500 * (d_states + p_states)

    name = irrep_name(n_d, n_p)
    require_memory(needed, f"the irrep {name}, in a Fock sector of {count_text(d_states * p_states)} states,")
    if n_d > MAX_V:
        raise LimitError(f"the irrep {name} is too large: direct construction stops at v = {MAX_V}")
    return needed


def _fit_octupole(multiplets: Multiplets, levels: dict[int, Array]) -> dict[tuple[int, int], Array]:
    """Least squares on <L' M|O0|L M> = (L M, 3 0|L' M) <L'||O||L> / sqrt(2L'+1), over the 2M in `levels`."""
    two_k = 2 * so5.OCTUPOLE_RANK
    acted = {level: multiplets.act("O0", states, level) for level, states in levels.items()}
    reduced = {}
    for two_l, ket in multiplets.columns.items():
        for two_lp, bra in multiplets.columns.items():
            if abs(two_lp - two_l) > two_k:
                continue
            factors = {level: wigner_eckart(two_k, two_lp, two_l, level, 0) for level in levels}
            block = np.zeros((bra.stop - bra.start, ket.stop - ket.start))
            for level, factor in factors.items():
                if factor:
                    block += factor * (levels[level][:, bra].T @ acted[level][:, ket])
            reduced[two_lp, two_l] = block / (sum(factor * factor for factor in factors.values()) or 1.0)
    return reduced


def _climb(
    multiplets: Multiplets, overlaps: highest_grade.Overlaps, n_p: int, each: Map, progress: Progress
) -> tuple[dict[int, Array], dict[int, Array]]:
    """Up through every M: the a-coefficients by 2L, and the states of the lowest few 2M."""
    columns = multiplets.columns
    a = {two_l: np.zeros((own.stop - own.start, n_p + 1, two_l + 1)) for two_l, own in columns.items()}
    of_lowest_ms = {}
    work = sum(size**3 for level, size in multiplets.sizes.items() if level >= 0)
    done = 0
    for level, states in multiplets.ladder(2, each):
        if level < 2 * FITTED_LEVELS:
            of_lowest_ms[level] = states
        for two_k in {level, -level}:
            bras = np.zeros((n_p + 1, states.shape[1]))
            for weight, ms, summed in overlaps.get(two_k, []):
                bras[ms] += summed @ states[multiplets.layout[level][weight]]
            for two_l, own in columns.items():
                if two_l >= level:
                    # The rotation by pi takes |L M> to (-1)^(L-M) |L -M>.
                    phase = -1 if two_k < 0 and (two_l - level) % 4 else 1
                    a[two_l][:, :, (two_l + two_k) // 2] = phase * bras[:, own].T
        done += len(states) ** 3
        progress(done / work)
    return a, of_lowest_ms


def _build(n_d: int, n_p: int, progress: Progress) -> FockIrrep:
    basis = WeightBasis(n_d, n_p)
    overlaps = highest_grade.overlaps(basis, n_d, n_p, part(progress, 0, 0.6))
    multiplets = Multiplets(basis)
    with thread_map(basis.large) as each:
        a, of_lowest_ms = _climb(multiplets, overlaps, n_p, each, part(progress, 0.6, 1))
        reduced = _fit_octupole(multiplets, of_lowest_ms)
        rotations, gap = standard_basis.rotations(reduced, a)
        for two_l, rotation in rotations.items():
            own = multiplets.columns[two_l]
            multiplets.vectors[:, own] = multiplets.vectors[:, own] @ rotation
            a[two_l] = np.tensordot(rotation.T, a[two_l], 1)
        reduced = {
            (bra, ket): rotations[bra].T @ block @ rotations[ket] for (bra, ket), block in reduced.items()
        }
    return FockIrrep((n_d, n_p), multiplets, reduced, a, gap)


def irrep(v: Any, f: Any = None, *, progress: Progress | None = None) -> FockIrrep:
    """The irrep (v, f) in the standard so(3) basis, by direct construction with v + 2f bosons.

    Which L occur, and how often, is read from the eigenvalues of L^2. `progress` is called with the fraction
    of the work that is done.

    Raises:
        ValueError: for a bad label.
        LimitError: if the Fock sector does not fit in memory, or v is over 120.

    >>> rep = irrep(1, "1/2")
    >>> [str(L) for L in rep.branching], round(float(rep.reduced("1/2", "7/2")[0, 0]), 9)
    (['1/2', '5/2', '7/2'], 6.0)
    """
    n_d, n_p = v_and_two_f(v, f)
    memory_needed(v, f)
    what = f"the irrep {irrep_name(n_d, n_p)}, among {comb(n_d + 4, 4) * comb(n_p + 3, 3):,} Fock states"
    with long_work(what, progress) as report:
        return _build(n_d, n_p, report)
