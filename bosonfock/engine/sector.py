"""Sectors of Fock space: which states there are, and their numbering."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from math import comb, lcm, prod
from typing import Any

import numpy as np

from so5support.aliases import Array
from so5support.errors import LimitError
from so5support.halves import rational, whole
from so5support.machine import count_text, require_memory

from ..errors import SectorError
from . import ranking
from .modes import Mode
from .operators import Operator
from .oscillators import Oscillator

#: Charges are read as fractions with at most this denominator, to within `CHARGE_ROUNDING`.
MAX_DENOMINATOR = 10_000
CHARGE_ROUNDING = 1e-12
MAX_BOSONS = 10**9


def _fraction(value: Any) -> Fraction:
    exact = rational(value)
    if exact is not None:
        simple = exact.limit_denominator(MAX_DENOMINATOR)
        if abs(simple - exact) <= CHARGE_ROUNDING * abs(exact):
            return simple
    raise ValueError(f"a charge must be a simple fraction, got {value}")


class Sector:
    """The Fock states with fixed boson numbers, in ascending lexicographic order of their occupations.

    A key of `numbers` is an oscillator, or a tuple of oscillators that share one number, as s and d do
    in IBM-1. `M` fixes the sum of the mode labels. `charges` are further pairs (operator, value), each
    operator a sum of number operators.

    >>> d = Oscillator.spherical("d", 2)
    >>> sector = Sector({d: 2}, M=0)
    >>> sector.occupations().tolist()
    [[0, 0, 2, 0, 0], [0, 1, 0, 1, 0], [1, 0, 0, 0, 1]]
    >>> int(sector.index([1, 0, 0, 0, 1]))
    2
    """

    def __init__(
        self,
        numbers: Mapping[Any, int],
        *,
        M: Any = None,
        charges: Iterable[tuple[Operator, Any]] = (),
    ) -> None:
        self._groups: tuple[tuple[tuple[Oscillator, ...], int], ...] = tuple(
            (key if isinstance(key, tuple) else (key,), whole(count, "a boson number"))
            for key, count in numbers.items()
        )
        oscillators = [oscillator for group, _ in self._groups for oscillator in group]
        valid = all(group for group, _ in self._groups) and all(
            isinstance(x, Oscillator) for x in oscillators
        )
        if not oscillators or not valid or len(set(oscillators)) < len(oscillators):
            raise ValueError(
                "a sector needs a mapping from oscillators to boson numbers, with each oscillator once"
            )
        #: The columns of `occupations`.
        self.modes: tuple[Mode, ...] = tuple(mode for oscillator in oscillators for mode in oscillator.modes)
        self._sizes = [(sum(len(x.labels) for x in group), count) for group, count in self._groups]
        rows = [self._charge_row(operator, value) for operator, value in charges]
        if M is not None:
            rows.append([*(_fraction(mode.label) for mode in self.modes), _fraction(M)])
        self._charges = tuple(
            tuple(int(x * scale) for x in row)
            for row in rows
            for scale in [lcm(*(x.denominator for x in row))]
        )
        self._particles = sum(count for _, count in self._sizes)
        if not self._charges:
            self.dim: int = prod(comb(count + modes - 1, modes - 1) for modes, count in self._sizes)
            if self.dim >= ranking.MAX_STATES:
                raise LimitError(
                    f"this sector has {count_text(self.dim)} states, too many for 64-bit indices"
                )
        if self._particles > MAX_BOSONS or any(abs(x) > MAX_BOSONS for row in self._charges for x in row):
            raise LimitError(f"boson numbers and charges must stay under {MAX_BOSONS:,}")
        if self._charges:
            self.dim = self._graph.dim
        require_memory(8 * self.dim, f"one vector in this sector of {count_text(self.dim)} states")

    def _charge_row(self, operator: Operator, value: Any) -> list[Fraction]:
        weights = dict(operator.terms)
        row = [_fraction(weights.pop(((mode,), (mode,)), 0)) for mode in self.modes]
        if weights:
            raise ValueError(f"a charge must be a sum of this sector's number operators, got {operator}")
        return [*row, _fraction(value)]

    @cached_property
    def _graph(self) -> ranking.Graph:
        table = np.array(self._charges, dtype=np.int64).reshape(-1, len(self.modes) + 1)
        return ranking.build(self._sizes, table[:, :-1].T, table[:, -1])

    @cached_property
    def _constraints(self) -> Array:
        """Rows (w, t): a state is in the sector if occupations . w = t for each."""
        rows = np.zeros((len(self._sizes), len(self.modes) + 1), dtype=np.int64)
        first = 0
        for row, (modes, count) in zip(rows, self._sizes, strict=True):
            row[first : first + modes], row[-1] = 1, count
            first += modes
        return np.vstack([rows, *self._charges])

    @cached_property
    def _factors(self) -> tuple[Sector, Sector]:
        """The first group and the rest, of which an uncut sector is the product."""
        return Sector(dict(self._groups[:1])), Sector(dict(self._groups[1:]))

    def occupations(self, indices: Sequence[int] | Array | int | None = None) -> Array:
        """The occupations of the states with these indices (of all, by default), along a last axis."""
        count = self.dim if indices is None else np.size(indices)
        require_memory(8 * count * (len(self.modes) + 8), f"a list of {count:,} states")
        wanted = np.arange(self.dim) if indices is None else np.asarray(indices)
        if wanted.size and (wanted.dtype.kind not in "iu" or wanted.min() < 0 or wanted.max() >= self.dim):
            raise SectorError(f"indices must be integers from 0 to {self.dim - 1}")
        return self._graph.unrank(wanted.ravel(), len(self.modes)).reshape(*wanted.shape, len(self.modes))

    def index(self, occupations: Sequence[Any] | Array) -> Array:
        """The inverse of `occupations`."""
        given = np.asarray(occupations)
        if given.shape[-1:] != (len(self.modes),) or given.dtype.kind not in "iu":
            raise SectorError(f"a state of this sector is {len(self.modes)} integer occupations")
        rows = given.reshape(-1, len(self.modes)).astype(np.int64)
        outside = ((rows < 0) | (rows > MAX_BOSONS)).any(axis=1)
        outside |= (rows @ self._constraints[:, :-1].T != self._constraints[:, -1]).any(axis=1)
        if outside.any():
            raise SectorError(f"the state {rows[outside.argmax()].tolist()} is not in {self}")
        return self._graph.rank(rows).reshape(given.shape[:-1])

    def __len__(self) -> int:
        return self.dim

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sector) and (self._groups, self._charges) == (other._groups, other._charges)

    def __hash__(self) -> int:
        return hash((self._groups, self._charges))

    def __repr__(self) -> str:
        numbers = ", ".join(f"{'+'.join(x.name for x in group)}: {count}" for group, count in self._groups)
        cut = f", {len(self._charges)} fixed charge(s)" if self._charges else ""
        return f"<Sector {numbers}{cut}; {self.dim:,} states>"
