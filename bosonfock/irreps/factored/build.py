"""`factored_irrep`: refuse what is too large, find the multiplets of each L, and read off O between them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from so5support.aliases import Array, LabelLike, Progress
from so5support.errors import LimitError, PrecisionError
from so5support.halves import half, irrep_name, v_and_two_f
from so5support.runtime.machine import (
    USABLE_MEMORY,
    cores,
    memory_bytes,
    require_memory,
    serial_blas,
    thread_map,
)
from so5support.runtime.progress import ignore, long_work, part

from ... import so5
from ..build import multiplet_count
from ..reduced import wigner_eckart
from .levels import Level, RaisingMatrices
from .null_spaces import null_space
from .oscillators import measure
from .product import So4Irrep, top_irrep
from .result import FactoredIrrep

#: For (v,0) the time grows as v^5, and is hours here, long before memory runs out.
MAX_TWO_L = 4_000
#: A measured error above this is not rounding.
MAX_ERROR = 1e-9
#: Threads pay from this many SO(4) multiplets on.
_THREADED_MULTIPLETS = 150
_TWO_K = 2 * so5.OCTUPOLE_RANK


def _threads_and_bytes(n_eta: int, n_zeta: int) -> tuple[int, int]:
    """A thread for each core, as far as memory holds them; and a rough upper estimate of that memory."""
    _, block, states = multiplet_count(n_eta, n_zeta)
    repeats, so4_multiplets = 2 * block // 5 + 8, (n_eta + 1) * (n_zeta + 1)
    tables = so4_multiplets * (so4_multiplets + 24 * (n_eta + n_zeta + 1))
    # The result, the tables of the product, and the multiplets of the three L above those in hand.
    shared = 8 * (tables + 6 * states * repeats)
    # For one L in hand: the inverted blocks, and three sets of vectors.
    per_thread = 8 * states * (block + 3 * repeats + 100)
    room = int(USABLE_MEMORY * memory_bytes()) - shared
    threads = max(1, min(cores(), room // (2 * per_thread)))
    return threads, shared + threads * per_thread


def factored_memory_needed(v: LabelLike, f: LabelLike | None = None) -> int:
    """A rough upper estimate of the bytes that `factored_irrep(v, f)` needs, without building anything.

    Raises:
        LimitError: if `factored_irrep` would refuse it on this machine.
    """
    n_eta, n_zeta = v_and_two_f(v, f)
    _, needed = _threads_and_bytes(n_eta, n_zeta)
    name = irrep_name(n_eta, n_zeta)
    require_memory(needed, f"the irrep {name}, with the oscillators kept apart,")
    if 4 * n_eta + 3 * n_zeta > MAX_TWO_L:
        raise LimitError(f"the irrep {name} is too large: direct construction stops at L = {half(MAX_TWO_L)}")
    return needed


@dataclass(frozen=True)
class _Stretched:
    """The states with M = L, as columns over the level of that M."""

    level: Level
    vectors: Array
    #: What L+ leaves of them, relative to its largest element.
    leak: float


def _stretched(irrep: So4Irrep, generators: RaisingMatrices, two_l: int) -> _Stretched:
    level, above = Level(irrep, two_l), Level(irrep, two_l + 2)
    raising = generators.matrix("L+", above, level)
    vectors = null_space(raising, above.two_s0)
    left = np.linalg.norm(raising @ vectors.sum(axis=1)) / np.sqrt(vectors.shape[1] or 1)
    return _Stretched(level, vectors, float(left / abs(raising.data).max(initial=1)))


def _reduced(generators: RaisingMatrices, held: dict[int, _Stretched], pair: tuple[int, int]) -> Array:
    """<L'||O||L>, from <L' L'|O_q|L L> with q = L' - L."""
    two_lp, two_l = pair
    bra, ket = held[two_lp], held[two_l]
    image = generators.matrix(f"O{(two_lp - two_l) // 2}", bra.level, ket.level) @ ket.vectors
    return np.asarray(bra.vectors.T @ image / wigner_eckart(_TWO_K, two_lp, two_l, two_l, two_lp - two_l))


def _in_so3(bosons: tuple[int, int], irrep: So4Irrep, threads: int, progress: Progress) -> FactoredIrrep:
    """Down from the highest L, with as many L at a time as there are threads."""
    generators = RaisingMatrices(irrep)
    two_ls = range(int((3 * irrep.two_s + irrep.two_t).max()), -1, -2)
    # For the display of progress: the work at one M grows with its states, which are spread nearly as a bell.
    work = np.cumsum(0.05 + np.exp(-7 * (np.array(two_ls) / (two_ls[0] + 1)) ** 2))
    held = dict[int, _Stretched]()
    counts = {}
    blocks = dict[tuple[int, int], Array]()
    leaks = [irrep.leak]
    with thread_map(threads > 1) as each:
        for start in range(0, len(two_ls), threads):
            batch = two_ls[start : start + threads]
            held = {two_l: x for two_l, x in held.items() if two_l <= batch[0] + _TWO_K}
            for two_l, found in zip(batch, each(partial(_stretched, irrep, generators), batch), strict=True):
                if count := found.vectors.shape[1]:
                    held[two_l], counts[two_l] = found, count
                    leaks.append(found.leak)
            pairs = [(p, q) for q in batch if q in held for p in held if 0 <= p - q <= _TWO_K <= p + q]
            blocks.update(zip(pairs, each(partial(_reduced, generators, held), pairs), strict=True))
            progress(float(work[start + len(batch) - 1] / work[-1]))
    return FactoredIrrep(bosons, dict(reversed(counts.items())), blocks, float(np.max(leaks)))


def factored_irrep(
    v: LabelLike, f: LabelLike | None = None, *, progress: Progress | None = None
) -> FactoredIrrep:
    """The irrep (v, f) in an so(3) basis, by direct construction with the two oscillators kept apart.

    It reaches far larger irreps than `irrep`, but has no a-coefficients, and so no standard basis.

    Args:
        v: the first label, or both as a pair or as text.
        f: the second label, a multiple of 1/2.
        progress: called with the fraction of the work that is done.

    Raises:
        ValueError: for a bad label.
        LimitError: at once, if it would not fit in memory, or its highest L is over 2,000.
        PrecisionError: if the measured error is more than rounding.

    >>> rep = factored_irrep(1, "1/2")
    >>> [str(L) for L in rep.branching], round(abs(float(rep.reduced("1/2", "7/2")[0, 0])), 9), rep.error < 1e-14
    (['1/2', '5/2', '7/2'], 6.0, True)
    """
    bosons = n_eta, n_zeta = v_and_two_f(v, f)
    factored_memory_needed(v, f)
    what = f"the irrep {irrep_name(*bosons)}, with the oscillators kept apart"
    with long_work(what, progress) as report, serial_blas():
        irrep = top_irrep(measure(so5.eta, n_eta, part(report, 0, 0.05)), measure(so5.zeta, n_zeta, ignore))
        threads = _threads_and_bytes(*bosons)[0] if len(irrep.two_s) >= _THREADED_MULTIPLETS else 1
        rep = _in_so3(bosons, irrep, threads, part(report, 0.05, 1))
        if not rep.error <= MAX_ERROR:
            raise PrecisionError(f"{what}, comes out with an error of {rep.error:.1e}")
    return rep
