"""`algebra_irrep`: read the label, refuse what is too large, and descend."""

from __future__ import annotations

from fractions import Fraction
from functools import lru_cache
from itertools import pairwise

import numpy as np

from so5support.aliases import LabelLike, Progress
from so5support.errors import LimitError
from so5support.halves import doubled, half, label_text, whole
from so5support.runtime.machine import require_memory
from so5support.runtime.progress import long_work
from so5support.spelling import algebra_name, label_words

from .descent import Descent
from .families import FAMILIES, Family, Label
from .particles import Particles, doubled_ranks
from .result import FockAlgebraIrrep

#: The work grows as the cube of the dimension, and in step with the states of one M.
MAX_DIM, MAX_STATES_OF_ONE_M = 10_000, 200_000


def _name(algebra: str, label: Label) -> str:
    return f"the {algebra} irrep {label_text(label)}"


def read_label(algebra: str, label: object) -> Label:
    """The numbers of a label, with an int for each that is whole."""
    if (family := FAMILIES.get(algebra)) is None:
        raise LimitError(f"direct construction has no particles for {algebra}")
    words = label_words(label, [f"w{i + 1}" for i in range(family.rank)], algebra, rows=family.rows)
    halves = family.spinors or family.graded
    read = [half(doubled(x, "a label")) if halves else Fraction(whole(x, "a label")) for x in words]
    numbers = tuple(int(x) if x.denominator == 1 else x for x in read)
    if family.graded and any(numbers[1:]):
        raise LimitError(
            f"{_name(algebra, numbers)} is not among bosons and fermions of one kind, as (N,0,0,0) is"
        )
    if any(x < y or (x - y) % 1 for x, y in pairwise(family.rows_of(numbers))):
        raise ValueError(
            f"{label!r} is no irrep of {algebra}: the rows of its Young diagram must fall in whole steps"
        )
    return numbers


@lru_cache(maxsize=4096)
def _widest(family: Family, label: Label) -> int:
    """The most Fock states of one M. Every product that has the irrep asks for it."""
    particles = Particles(family, label)
    return particles.sector(particles.top % 2).dim


def _bytes_needed(algebra: str, label: Label) -> int:
    """About the bytes for the descent, or a `LimitError`."""
    family, name = FAMILIES[algebra], _name(algebra, label)
    if (dim := family.dim(label)) > MAX_DIM:
        raise LimitError(f"{name} has dimension {dim:,}, and direct construction stops at {MAX_DIM:,}")
    if (widest := _widest(family, label)) > MAX_STATES_OF_ONE_M:
        raise LimitError(
            f"{name} lies among {widest:,} Fock states with one M, and the limit is {MAX_STATES_OF_ONE_M:,}"
        )
    candidates = len(doubled_ranks(family)) * (3 * dim // (family.top_two_m(label) + 1) + 1)
    # The candidates twice, the states that are held, and the Gram matrix with its eigenvectors.
    needed = 8 * candidates * (4 * widest + 4 * candidates)
    require_memory(needed, name)
    return needed


def algebra_memory_needed(algebra: str, label: LabelLike, chain: str | None = None) -> int:
    """A rough upper estimate of the bytes that `algebra_irrep` needs, with the same arguments.

    Raises:
        LimitError: if `algebra_irrep` would refuse it on this machine.
    """
    algebra = algebra_name(algebra, chain)
    return _bytes_needed(algebra, read_label(algebra, label))


def algebra_irrep(
    algebra: str, label: LabelLike, chain: str | None = None, *, progress: Progress | None = None
) -> FockAlgebraIrrep:
    """An irrep of su(n), so(n), sp(n), g2 or osp(5/4) in an so(3) basis, by direct construction.

    Args:
        algebra: "su3" to "su16", "so5" to "so15" (odd), "sp4" to "sp16" (even), "g2" or "osp54".
        label: a sequence, or its text. Dynkin labels for su(n); (v, f) for so(5); all rows of the Young diagram
            for the other so(n) and for sp(n); Racah's (u1, u2); or (N, 0, 0, 0).
        chain: "su3" for g2 in the basis of its su(3), and of the so(3) inside that.
        progress: called with the fraction of the work that is done.

    Raises:
        ValueError: for a label that is no irrep.
        LimitError: above dimension 10,000 or 200,000 Fock states of one M; and for other irreps of osp(5/4).

    >>> [int(L) for L in algebra_irrep("su3", (2, 1)).branching]
    [1, 2, 3]
    """
    algebra = algebra_name(algebra, chain)
    numbers = read_label(algebra, label)
    _bytes_needed(algebra, numbers)
    particles = Particles(FAMILIES[algebra], numbers)
    name = _name(algebra, numbers)
    descent = Descent(particles, name)
    with long_work(name, progress) as report:
        for two_m in range(particles.top, -1, -descent.stride):
            descent.step(two_m)
            report((1 - two_m / (particles.top + 2)) ** 3)
    spectrum = np.sort(np.concatenate(list(descent.spectra.values())))
    return FockAlgebraIrrep(algebra, numbers, spectrum, particles.two_ks, descent.norms, descent.blocks)
