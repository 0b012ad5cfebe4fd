"""Irreps of su(3), g2 and so(7), found among several kinds of l = 1 or l = 3 bosons, one M at a time.

The generators are u^k = [b† x b~]^k / sqrt(2k+1), summed over the kinds. The states of each M are the span
of all lowering generators on those above, and L^2 is diagonalised on them. Rounding leaks into the sector's
other irreps; lowering shrinks a leak into a smaller irrep, but magnifies one into a larger. So:

- For su(3), the second kind of boson carries the conjugate irrep, and the wanted one is then the largest.
- For g2 and so(7), each kind fills one row of the Young diagram. The larger irreps have another symmetry
  under the exchange of kinds, and are filtered out at each M.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, pairwise
from math import acosh, ceil, prod, sqrt
from string import ascii_lowercase
from types import MappingProxyType

import numpy as np
from scipy.sparse import csr_array

from so5support.aliases import Array, Label, Progress
from so5support.errors import ConstructionError, LimitError
from so5support.halves import doubled, half, split_labels, whole
from so5support.runtime.machine import require_memory
from so5support.runtime.progress import long_work

from ..engine.matrices import matrix
from ..engine.operators import Operator, total
from ..engine.oscillators import Oscillator
from ..engine.sector import Sector
from ..engine.tensors import Tensor
from ..irreps.reduced import wigner_eckart

#: The work grows as the cube of the dimension, and in step with the states of one M.
MAX_DIM, MAX_STATES_OF_ONE_M = 10_000, 200_000
#: Eigenvalues of a Gram matrix, relative to its largest, are below this or far above.
_RANK_GAP = 1e-9
_NOT_AN_L = 1e-6
#: How far the filter damps the other symmetries: at the start, and at each later M.
_FULL_DAMPING, _DAMPING = 1e18, 1e2


@dataclass(frozen=True)
class _Shell:
    """The bosons that make one algebra."""

    l: int
    ranks: tuple[int, ...]
    #: The number of kinds of boson, which is that of the labels.
    kinds: int
    #: Whether the kinds fill the rows of a Young diagram. If not, the second is the conjugate of the first.
    rows: bool
    #: Labels -> the factors of the dimension, up to a constant. It serves only to refuse what is too large.
    factors: Callable[..., tuple[int, ...]]

    def dim(self, labels: tuple[int, ...]) -> int:
        return prod(self.factors(*labels)) // prod(self.factors(*[0] * self.kinds))


def _odd_orthogonal_factors(*rows: int) -> tuple[int, ...]:
    shifted = [2 * (row + len(rows) - i) - 1 for i, row in enumerate(rows)]
    return *shifted, *(x * x - y * y for x, y in combinations(shifted, 2))


_SHELLS = {
    "su3": _Shell(1, (1, 2), 2, False, lambda a, b: (a + 1, b + 1, a + b + 2)),
    "g2": _Shell(
        3, (1, 5), 2, True, lambda a, b: (a + b + 3, a + 2, 2 * a + b + 5, a + 2 * b + 4, a - b + 1, b + 1)
    ),
    "so7": _Shell(3, (1, 3, 5), 3, True, _odd_orthogonal_factors),
}


@dataclass(frozen=True, eq=False, repr=False)
class FockAlgebraIrrep:
    """The result of `algebra_irrep`. Where an L repeats, its states are in no particular orthonormal basis."""

    #: "su3", "g2" or "so7".
    algebra: str
    #: The labels of the irrep.
    label: tuple[int, ...]
    #: The computed eigenvalues of L^2, one for each multiplet, ascending.
    spectrum: Array
    _counts: dict[int, int]
    _blocks: dict[tuple[int, int, int], Array]

    @property
    def dim(self) -> int:
        """The number of states that were found."""
        return sum((2 * l + 1) * count for l, count in self._counts.items())

    @property
    def branching(self) -> Mapping[Fraction, int]:
        """The multiplicity of each L, with L ascending."""
        return MappingProxyType({Fraction(l): count for l, count in sorted(self._counts.items())})

    def reduced(self, k: Label, Lp: Label, L: Label) -> Array:
        """The matrix <beta Lp||u^k||alpha L>, of shape (mult(Lp), mult(L)). For one boson, <l||u^k||l> is 1.

        Raises:
            ValueError: if the algebra has no generator of rank k.
        """
        rank, lp, l = whole(k, "k"), half(doubled(Lp, "Lp")), half(doubled(L, "L"))
        if rank not in _SHELLS[self.algebra].ranks:
            raise ValueError(f"{self.algebra} has no generator of rank {k}")
        shape = tuple(self._counts.get(int(x), 0) if x.denominator == 1 else 0 for x in (lp, l))
        block = self._blocks.get((rank, int(lp), int(l))) if all(shape) else None
        return np.zeros(shape) if block is None else block.copy()

    def __repr__(self) -> str:
        return f"<bosonfock {self.algebra} irrep {self.label}, dimension {self.dim}>"


class _Bosons:
    """The oscillators of one irrep, and the operators on them."""

    def __init__(self, algebra: str, label: Label) -> None:
        if algebra not in _SHELLS:
            raise ValueError(f"the algebra must be one of {', '.join(_SHELLS)}; got {algebra!r}")
        self.shell = shell = _SHELLS[algebra]
        self.numbers = tuple(
            whole(x, "a label") for x in (split_labels(label) if isinstance(label, str) else label)
        )
        self.name = f"the {algebra} irrep ({','.join(map(str, self.numbers))})"
        if len(self.numbers) != shell.kinds or (shell.rows and any(x < y for x, y in pairwise(self.numbers))):
            order = ", in falling order" if shell.rows else ""
            raise ValueError(f"an irrep of {algebra} needs {shell.kinds} labels{order}; got {label!r}")
        self.kinds = [Oscillator.spherical(name, shell.l) for name in ascii_lowercase[: shell.kinds]]
        self.top = sum(count * (shell.l - shell.rows * row) for row, count in enumerate(self.numbers))

    def sector(self, m: int) -> Sector:
        return Sector(dict(zip(self.kinds, self.numbers, strict=True)), M=m)

    def unit_tensor(self, rank: int) -> Tensor:
        first, *others = (
            Tensor.creators(kind).couple(Tensor.annihilators(kind), rank) for kind in self.kinds
        )
        for other in others:
            first += other if self.shell.rows or rank % 2 else -other
        return first * (1 / sqrt(2 * rank + 1))

    def exchanges(self) -> list[Operator]:
        """Each moves a boson up to an earlier row. The wanted symmetry is the one that they all annihilate."""
        return [
            total(upper.create(m) * lower.annihilate(m) for m in upper.labels)
            for upper, lower in combinations(self.kinds, 2)
            if self.shell.rows
        ]

    def largest_exchange(self) -> int:
        """The largest eigenvalue of the sum of E^† E over the exchanges, which the symmetric states have."""
        return sum(lower * (upper + 1) for upper, lower in combinations(self.numbers, 2))


def _filtered(exchange: csr_array, largest: int, states: Array, damping: float) -> Array:
    """A Chebyshev polynomial in `exchange`, which is 1 at its eigenvalue 0 and small from 2 to `largest`."""
    centre, radius = (largest + 2) / 2, max(largest - 2, 1) / 2
    before, current = states, states - exchange @ states / centre
    scale_before, scale = 1.0, centre / radius
    for _ in range(ceil(acosh(damping) / acosh(scale))):
        scale_after = 2 * scale * centre / radius - scale_before
        shifted = (centre * current - exchange @ current) / radius
        before, current = current, (2 * scale * shifted - scale_before * before) / scale_after
        scale_before, scale = scale, scale_after
    return np.asarray(current)


def _span(candidates: Array) -> Array:
    values, vectors = np.linalg.eigh(candidates.T @ candidates)
    kept = values > _RANK_GAP * values[-1]
    states = candidates @ (vectors[:, kept] / np.sqrt(values[kept]))
    return np.asarray(states @ (1.5 * np.eye(states.shape[1]) - 0.5 * states.T @ states))


class _Descent:
    def __init__(self, bosons: _Bosons) -> None:
        self.bosons = bosons
        self.tensors = {rank: bosons.unit_tensor(rank) for rank in bosons.shell.ranks}
        self.exchange = total(move.adjoint() * move for move in bosons.exchanges())
        #: By M, for the last few: the sector, the irrep's states in it, and those among them with L = M.
        self.sectors: dict[int, Sector] = {}
        self.states: dict[int, Array] = {}
        self.stretched: dict[int, Array] = {}
        self.counts: dict[int, int] = {}
        self.blocks: dict[tuple[int, int, int], Array] = {}
        self.spectrum = np.zeros(0)

    def _component(self, rank: int, bra: int, ket: int) -> csr_array:
        return matrix(self.tensors[rank][bra - ket], self.sectors[ket], self.sectors[bra])

    def _with_symmetry(self, states: Array, m: int, damping: float) -> Array:
        if not self.exchange or not self.bosons.largest_exchange():
            return states
        return _filtered(
            matrix(self.exchange, self.sectors[m]), self.bosons.largest_exchange(), states, damping
        )

    def _find_states(self, m: int) -> Array:
        if m == self.bosons.top:
            start = np.random.default_rng(0).normal(size=(self.sectors[m].dim, 1))
            return _span(self._with_symmetry(start, m, _FULL_DAMPING))
        lowered = [
            sqrt(2 * rank + 1) * self._component(rank, m, above) @ states
            for rank in self.tensors
            for above, states in self.states.items()
            if above - m <= rank
        ]
        return self._with_symmetry(_span(np.hstack(lowered)), m, _DAMPING)

    def _diagonalise_l_squared(self, m: int) -> Array:
        """The states with L = M. L^2 is L- L+ + M (M+1), and L+ is a multiple of u^1_1."""
        states, l = self.states[m], self.bosons.shell.l
        raised = matrix(self.tensors[1][1], self.sectors[m], self.bosons.sector(m + 1)) @ states
        values, vectors = np.linalg.eigh(2 * l * (l + 1) * (2 * l + 1) * raised.T @ raised)
        self.spectrum = values + m * (m + 1)
        ls = np.rint(np.sqrt(self.spectrum + 0.25) - 0.5)
        if not abs(self.spectrum - ls * (ls + 1)).max() < _NOT_AN_L:
            raise ConstructionError(
                f"at M = {m} in {self.bosons.name}, L^2 has an eigenvalue that is no L(L+1)"
            )
        return np.asarray(states @ vectors[:, ls == m])

    def _measure(self, rank: int, lp: int, l: int) -> None:
        if factor := wigner_eckart(2 * rank, 2 * lp, 2 * l, 2 * l, 2 * (lp - l)):
            image = self._component(rank, lp, l) @ self.stretched[l]
            self.blocks[rank, lp, l] = self.stretched[lp].T @ image / factor

    def step(self, m: int) -> None:
        for held in (self.sectors, self.states, self.stretched):
            held.pop(m + max(self.tensors) + 1, None)
        self.sectors[m] = self.bosons.sector(m)
        self.states[m] = self._find_states(m)
        if (stretched := self._diagonalise_l_squared(m)).size:
            self.stretched[m], self.counts[m] = stretched, stretched.shape[1]
            for rank in self.tensors:
                for above in self.stretched:
                    for lp, l in {(above, m), (m, above)}:
                        self._measure(rank, lp, l)


def _shape(bosons: _Bosons) -> tuple[int, int]:
    """The Fock states with M = 0, and about how many candidates there are at that M."""
    dim = bosons.shell.dim(bosons.numbers)
    if dim > MAX_DIM:
        raise LimitError(f"{bosons.name} has dimension {dim:,}, and direct construction stops at {MAX_DIM:,}")
    widest = bosons.sector(0).dim
    if widest > MAX_STATES_OF_ONE_M:
        raise LimitError(
            f"{bosons.name} lies among {widest:,} Fock states with M = 0, and the limit is {MAX_STATES_OF_ONE_M:,}"
        )
    return widest, sum(bosons.shell.ranks) * (3 * dim // (2 * bosons.top + 1) + 1)


def algebra_memory_needed(algebra: str, label: Label) -> int:
    """A rough upper estimate of the bytes that `algebra_irrep` needs.

    Args:
        algebra: "su3", "g2" or "so7".
        label: as for `algebra_irrep`.

    Raises:
        LimitError: if `algebra_irrep` would refuse it on this machine.
    """
    bosons = _Bosons(algebra, label)
    widest, candidates = _shape(bosons)
    # The candidates twice, the states that are held, and the Gram matrix with its eigenvectors.
    needed = 8 * candidates * (3 * widest + 4 * candidates)
    require_memory(needed, bosons.name)
    return needed


def algebra_irrep(algebra: str, label: Label, *, progress: Progress | None = None) -> FockAlgebraIrrep:
    """An irrep of su(3), g2 or so(7) in an so(3) basis, by direct construction.

    Args:
        algebra: "su3", "g2" or "so7".
        label: Elliott's (lambda, mu), Racah's (u1, u2), or (w1, w2, w3).
        progress: called with the fraction of the work that is done.

    Raises:
        ValueError: for a label that is no irrep.
        LimitError: above dimension 10,000, or 200,000 Fock states with M = 0.

    >>> [int(L) for L in algebra_irrep("su3", (2, 1)).branching]
    [1, 2, 3]
    """
    algebra_memory_needed(algebra, label)
    bosons = _Bosons(algebra, label)
    descent = _Descent(bosons)
    with long_work(bosons.name, progress) as report:
        for m in range(bosons.top, -1, -1):
            descent.step(m)
            report((1 - m / (bosons.top + 1)) ** 3)
    return FockAlgebraIrrep(algebra, bosons.numbers, descent.spectrum, descent.counts, descent.blocks)
