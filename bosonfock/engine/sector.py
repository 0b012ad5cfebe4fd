"""Sectors of Fock space: which states there are, and their numbering."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from fractions import Fraction
from functools import cached_property
from math import lcm, prod
from typing import Any

import numpy as np

from so5support.aliases import Array
from so5support.errors import LimitError
from so5support.halves import rational
from so5support.runtime.machine import count_text, require_memory

from ..errors import SectorError
from . import ranking
from .groups import Groups, count_states, numbers_text, read_groups
from .modes import Mode
from .operators import ROUNDING_TERM, Operator, as_operator
from .ordering import IDENTITY
from .symmetry.orbits import Orbits, Walk
from .symmetry.unitary import Symmetries, Symmetry, phase_of, read_symmetries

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


def whole_numbers(row: Sequence[Fraction]) -> tuple[int, ...]:
    scale = lcm(*(number.denominator for number in row))
    return tuple(int(number * scale) for number in row)


class Sector:
    """The Fock states with given numbers of particles, in ascending lexicographic order of their occupations.

    Args:
        numbers: a key is an oscillator or an orbital, or a tuple of them that share one number, as s and d do
            in IBM-1. A value is a number, or a list of them. An operator is cut off at the ends of a list.
        M: fixes the sum of the mode labels.
        charges: further pairs (operator, value), each operator a sum of number operators.
        symmetries: pairs (U, eigenvalue), for the states with U ψ = eigenvalue ψ. Each basis state is then a
            normalised sum over one orbit, whose first state has a positive component and stands for it.

    Raises:
        SectorError: for more fermions than modes; a symmetry that leaves the sector; eigenvalues that no state has.
        LimitError: if one vector over the states would not fit in memory.

    >>> from bosonfock import Oscillator
    >>> d = Oscillator.spherical("d", 2)
    >>> sector = Sector({d: 2}, M=0)
    >>> sector.occupations().tolist()
    [[0, 0, 2, 0, 0], [0, 1, 0, 1, 0], [1, 0, 0, 0, 1]]
    >>> int(sector.index([1, 0, 0, 0, 1]))
    2
    """

    def __init__(
        self,
        numbers: Mapping[Any, int | Iterable[int]],
        *,
        M: Any = None,
        charges: Iterable[tuple[Operator, Any]] = (),
        symmetries: Iterable[tuple[Symmetry, Any]] = (),
    ) -> None:
        eigenvalues = read_symmetries(symmetries)
        self._set_groups(read_groups(numbers))
        rows = [self._charge_row(operator, value) for operator, value in charges]
        if M is not None:
            rows.append([*(_fraction(mode.label) for mode in self.modes), _fraction(M)])
        self._set_charges(tuple(map(whole_numbers, rows)))
        self._set_symmetries(eigenvalues)
        if self.plain.dim and not self.dim:
            values = " and ".join(f"{phase_of(turns):.6g} of {symmetry}" for symmetry, turns in eigenvalues)
            raise SectorError(f"no state of {self.plain} has the eigenvalue {values}")

    def _set_groups(self, groups: Groups) -> None:
        self._groups = groups
        #: The columns of `occupations`, in the order that fixes the signs of fermion states.
        self.modes: tuple[Mode, ...] = tuple(
            mode for group, _ in groups for species in group for mode in species.modes
        )
        self._fermionic = np.array([mode.oscillator.fermionic for mode in self.modes])
        self._sizes = [(sum(len(species.labels) for species in group), numbers) for group, numbers in groups]
        #: The most that a state has.
        self._particles = sum(numbers[-1] for _, numbers in groups)
        self._has_fixed_numbers = all(len(numbers) == 1 for _, numbers in groups)

    @property
    def _is_simple(self) -> bool:
        """Whether `_constraints` say all about the states, as the faster ways to apply an operator need."""
        return self._has_fixed_numbers and not self._symmetries

    def _set_charges(self, charges: tuple[tuple[int, ...], ...]) -> None:
        """Each row has a weight for each mode, and then the total."""
        self._charges = charges
        if not charges:
            #: The number of states.
            self.dim: int = prod(count_states(*group) for group in self._groups)
            if self.dim >= ranking.MAX_STATES:
                raise LimitError(
                    f"this sector has {count_text(self.dim)} states, too many for 64-bit indices"
                )
        if self._particles > MAX_BOSONS or any(abs(x) > MAX_BOSONS for row in charges for x in row):
            raise LimitError(f"boson numbers and charges must stay under {MAX_BOSONS:,}")
        if charges:
            self.dim = self._graph.dim
        require_memory(8 * self.dim, f"one vector in this sector of {count_text(self.dim)} states")

    def _set_symmetries(self, symmetries: Symmetries) -> None:
        self._symmetries: Symmetries = ()
        self._plain: Sector | None = None
        self._orbits: Orbits | None = None
        if symmetries:
            actions = [symmetry._action(self.modes) for symmetry, _ in symmetries]
            self._plain, self._symmetries = copy(self), symmetries
            self._orbits = Walk(self._graph, len(self.modes), symmetries, actions, self._particles).orbits()
            self.dim = len(self._orbits.firsts)

    @classmethod
    def _from_parts(
        cls, groups: Groups, charges: Iterable[tuple[int, ...]] = (), symmetries: Symmetries = ()
    ) -> Sector:
        sector = object.__new__(cls)
        sector._set_groups(groups)
        sector._set_charges(tuple(charges))
        sector._set_symmetries(symmetries)
        return sector

    @property
    def plain(self) -> Sector:
        """The same sector without its symmetries."""
        return self if self._plain is None else self._plain

    @property
    def _is_complex(self) -> bool:
        """Whether its basis states have complex components."""
        return self._orbits is not None and self._orbits.is_complex

    def _as_vectors(self, given: Any) -> Array:
        vectors = np.asarray(given)
        if vectors.dtype.kind not in "iufc" or vectors.ndim not in (1, 2) or len(vectors) != self.dim:
            raise SectorError(f"a vector over {self} is {self.dim:,} numbers; got the shape {vectors.shape}")
        return vectors

    def _zeros_like(self, vectors: Array, length: int) -> Array:
        kind = np.result_type(vectors, complex if self._is_complex else float)
        count = prod(vectors.shape[1:])
        require_memory(kind.itemsize * length * count, f"{count:,} vector(s) over {length:,} states")
        return np.zeros((length, *vectors.shape[1:]), kind)

    def expand(self, vectors: Any) -> Array:
        """A vector of this sector, or columns of them, over the states of `plain`.

        Raises:
            SectorError: if they have another length.

        >>> from bosonfock import Oscillator
        >>> b = Oscillator("b", "LR")
        >>> mirror = Symmetry({b.create("L"): b.create("R"), b.create("R"): b.create("L")})
        >>> Sector({b: 2}, symmetries=[(mirror, -1)]).expand([1]).round(4).tolist()
        [0.7071, 0.0, -0.7071]
        """
        given = self._as_vectors(vectors)
        if self._orbits is None:
            return given
        expanded = self._zeros_like(given, self.plain.dim)
        for rows, isometry in self._orbits.isometry_in_pieces():
            expanded[rows] = isometry @ given
        return expanded

    def project(self, vectors: Any) -> Array:
        """The adjoint of `expand`: the part of vectors over `plain` that lies in this sector. It is not normalised.

        Raises:
            SectorError: if they have another length.
        """
        given = self.plain._as_vectors(vectors)
        if self._orbits is None:
            return given
        projected = self._zeros_like(given, self.dim)
        for rows, isometry in self._orbits.isometry_in_pieces():
            projected += isometry.conj().T @ given[rows]
        return projected

    def _less(self, amounts: Sequence[int]) -> Sector | None:
        """With the total of each of `_constraints` lowered; None if too few particles are there to take."""
        counts = len(self._groups)
        groups = tuple(
            (group, (count - amount,))
            for (group, (count,)), amount in zip(self._groups, amounts, strict=False)
        )
        if any(count < 0 for _, (count,) in groups):
            return None
        charges = (
            (*row[:-1], row[-1] - amount) for row, amount in zip(self._charges, amounts[counts:], strict=True)
        )
        return Sector._from_parts(groups, charges)

    def _charge_row(self, operator: Operator, value: Any) -> list[Fraction]:
        """The weight of each mode, and the total that they must have."""
        charge = as_operator(operator)
        weights = dict(charge.chop(ROUNDING_TERM * charge.norm()).terms)
        row = [_fraction(weights.pop(((mode,), (mode,)), 0)) for mode in self.modes]
        constant = _fraction(weights.pop(IDENTITY, 0))
        if weights:
            raise ValueError(f"a charge must be a sum of this sector's number operators, got {operator}")
        return [*row, _fraction(value) - constant]

    @property
    def _capacities(self) -> Array:
        return np.where(self._fermionic, 1, MAX_BOSONS)

    @cached_property
    def _graph(self) -> ranking.Graph:
        """It numbers the plain states, also where there are symmetries."""
        table = np.array(self._charges, dtype=np.int64).reshape(-1, len(self.modes) + 1)
        return ranking.build(self._sizes, self._capacities, table[:, :-1].T, table[:, -1])

    @cached_property
    def _members(self) -> Array:
        """A row for each group, with 1 for each of its modes."""
        return np.eye(len(self._sizes), dtype=np.int64).repeat([modes for modes, _ in self._sizes], axis=1)

    @cached_property
    def _constraints(self) -> Array:
        """Rows (w, t) with occupations . w = t for every state: the numbers that are fixed, then the charges."""
        groups = zip(self._members.tolist(), self._groups, strict=True)
        fixed = [(*members, *numbers) for members, (_, numbers) in groups if len(numbers) == 1]
        return np.array([*fixed, *self._charges], dtype=np.int64).reshape(-1, len(self.modes) + 1)

    def _uncut_sizes(self) -> tuple[int, int]:
        """The dimensions of `_factors`, without making them."""
        first, *rest = (count_states(*group) for group in self._groups)
        return first, prod(rest)

    @cached_property
    def _factors(self) -> tuple[Sector, Sector]:
        """The first group and the rest, of which an uncut sector is the product."""
        return Sector._from_parts(self._groups[:1]), Sector._from_parts(self._groups[1:])

    def occupations(self, indices: Sequence[int] | Array | int | None = None) -> Array:
        """The occupations of the states with these indices (of all, by default), along a last axis.

        With symmetries, they are those of the first state of each orbit.
        """
        count = self.dim if indices is None else np.size(indices)
        require_memory(8 * count * (len(self.modes) + 8), f"a list of {count:,} states")
        wanted = np.arange(self.dim) if indices is None else np.asarray(indices)
        if wanted.size and (wanted.dtype.kind not in "iu" or wanted.min() < 0 or wanted.max() >= self.dim):
            raise SectorError(f"indices must be integers from 0 to {self.dim - 1}")
        states = wanted.ravel().astype(np.int64)
        if self._orbits is not None:
            states = self._orbits.firsts[states]
        return self._graph.unrank(states, len(self.modes)).reshape(*wanted.shape, len(self.modes))

    def index(self, occupations: Sequence[Any] | Array) -> Array:
        """The inverse of `occupations`. With symmetries, any state of an orbit gives its index."""
        given = np.asarray(occupations)
        if given.shape[-1:] != (len(self.modes),) or given.dtype.kind not in "iu":
            raise SectorError(f"a state of this sector is {len(self.modes)} integer occupations")
        rows = given.reshape(-1, len(self.modes)).astype(np.int64)
        indices = self._graph.find(rows)
        if self._orbits is not None:
            inside = indices >= 0
            indices[inside] = abs(self._orbits.places[indices[inside]]) - 1
        if (indices < 0).any():
            raise SectorError(f"the state {rows[indices.argmin()].tolist()} is not in {self}")
        return indices.reshape(given.shape[:-1])

    def __len__(self) -> int:
        return self.dim

    @property
    def _key(self) -> tuple[Any, ...]:
        return self._groups, self._charges, self._symmetries

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sector) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __repr__(self) -> str:
        numbers = ", ".join(
            f"{'+'.join(x.name for x in group)}: {numbers_text(counts)}" for group, counts in self._groups
        )
        cut = f", {len(self._charges)} fixed charge(s)" if self._charges else ""
        count = len(self._symmetries)
        symmetric = f", {count} {'symmetry' if count == 1 else 'symmetries'}" if count else ""
        return f"<Sector {numbers}{cut}{symmetric}; {self.dim:,} states>"
