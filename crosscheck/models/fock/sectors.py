"""A model's Fock states of one M and parity, and the maps of operators between them.

Neither a parity nor a cut is a charge that a sector can fix. So the states are those of several sectors, in each
of which the particles of odd parity, and those that each cut counts, have a fixed number.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property, reduce
from itertools import product
from operator import matmul
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array

from bosonfock import Operator, Sector, linear_operator, matrix
from so5support.aliases import Array, LinearMap
from so5support.arrays import sparse_from

from ..language.space import Group, Space, Spin
from .operators import Action, species

#: A matrix is stored if its states times its terms are at most this; for one group of bosons, that.
_STORED, _STORED_FOR_ONE_GROUP = 1_000_000, 100_000_000


class _Place(NamedTuple):
    sector: Sector
    rows: slice


#: The numbers of the groups, and then those that are counted apart.
Numbers = tuple[int, ...]


class Subspace(NamedTuple):
    """The states with one M and any of these numbers. The steps inside a product lead beyond the model's own."""

    two_m: int
    numbers: tuple[Numbers, ...]


class Product(NamedTuple):
    """A number times some maps, of which the last acts first. It fills these rows and columns of a larger map."""

    coefficient: float
    factors: Sequence[LinearMap]
    rows: slice = slice(0, None)
    columns: slice = slice(0, None)

    def transposed(self) -> Product:
        return Product(self.coefficient, [x.T for x in reversed(self.factors)], self.columns, self.rows)


@dataclass(frozen=True)
class SumOfProducts:
    products: Sequence[Product]
    shape: tuple[int, int]
    dtype = np.dtype(float)

    def dot(self, vectors: Array) -> Array:
        images = np.zeros((self.shape[0], *vectors.shape[1:]))
        for coefficient, factors, rows, columns in self.products:
            image = reduce(lambda x, factor: factor @ x, reversed(factors), vectors[columns])
            images[rows] += image if coefficient == 1 else coefficient * image
        return images

    __matmul__ = dot

    @cached_property
    def T(self) -> SumOfProducts:
        return SumOfProducts([x.transposed() for x in self.products], self.shape[::-1])

    @property
    def H(self) -> SumOfProducts:
        return self.T

    def tocsr(self) -> csr_array:
        parts = ((x, coo_array(reduce(matmul, (y.tocsr() for y in x.factors)))) for x in self.products)
        entries = ((x.rows.start + y.row, x.columns.start + y.col, x.coefficient * y.data) for x, y in parts)
        return sparse_from(entries, self.shape)


class Sectors:
    def __init__(self, space: Space) -> None:
        self._space = space
        self._odd: Group = tuple(x for x in space.particles if x.parity == -1)
        self._counted: list[Group] = [self._odd] if self._odd else []
        self._counted += [cut.particles for cut in space.cuts]
        self.of_spin = cache(self._of_spin)
        self._layout = cache(self._lay_out)
        #: The particles that each entry of `Numbers` counts.
        self.counted = (*space.groups, *self._counted)

    def _counts(self, numbers: tuple[int, ...], parity: int) -> Iterator[tuple[int, ...]]:
        """The values that the numbers which are counted apart may have."""
        ranges = [range(min(cut.most, sum(numbers)) + 1) for cut in self._space.cuts]
        if self._odd:
            groups = zip(numbers, self._space.groups, strict=True)
            room = sum(number for number, group in groups if set(group) & set(self._odd))
            ranges.insert(0, range(parity == -1, room + 1, 2))
        return product(*ranges) if self._odd or parity == 1 else iter(())

    def has_room(self, numbers: Numbers) -> bool:
        return all(
            number >= 0 and (not all(x.fermion for x in group) or number <= sum(x.two_j + 1 for x in group))
            for group, number in zip(self.counted, numbers, strict=True)
        )

    def _of_spin(self, spin: Spin) -> Subspace:
        """The model's states with M = L."""
        configurations = self._space.configurations
        return Subspace(
            spin.two_l, tuple(x + y for x in configurations for y in self._counts(x, spin.parity))
        )

    def _lay_out(self, states: Subspace) -> dict[Numbers, _Place]:
        """Each sector that has states, with its rows."""
        layout = {}
        size = 0
        operators = [sum((species(x).number() for x in group), Operator()) for group in self._counted]
        groups = [tuple(map(species, group)) for group in self._space.groups]
        for numbers in states.numbers:
            sector = Sector(
                dict(zip(groups, numbers[: len(groups)], strict=True)),
                M=Fraction(states.two_m, 2),
                charges=zip(operators, numbers[len(groups) :], strict=True),
            )
            if sector.dim:
                layout[numbers] = _Place(sector, slice(size, size + sector.dim))
                size += sector.dim
        return layout

    def dim(self, states: Subspace) -> int:
        return sum(place.sector.dim for place in self._layout(states).values())

    def labels(self, spin: Spin) -> list[str]:
        return [
            " ".join(f"{mode}^{count}" for mode, count in zip(sector.modes, state, strict=True) if count)
            for sector, _ in self._layout(self.of_spin(spin)).values()
            for state in sector.occupations().tolist()
        ]

    def _by_change(self, operator: Operator) -> dict[tuple[int, ...], Operator]:
        """Its terms, by what they add to the numbers that are counted apart."""
        if not self._counted:
            return {(): operator}
        counted = [set(map(species, group)) for group in self._counted]
        terms = defaultdict(list)
        for (up, down), value in operator.terms.items():
            steps = [(x.oscillator, 1) for x in up] + [(x.oscillator, -1) for x in down]
            change = tuple(sum(step for oscillator, step in steps if oscillator in own) for own in counted)
            terms[change].append(((up, down), value))
        return {change: Operator(own) for change, own in terms.items()}

    def _map(self, operator: Operator, sector: Sector, target: Sector) -> LinearMap:
        """For one group of bosons, whose pairs are few, a stored matrix is several times as fast."""
        one_group = len(self._space.groups) == 1 and not any(x.fermion for x in self._space.particles)
        is_small = sector.dim * len(operator.terms) <= (_STORED_FOR_ONE_GROUP if one_group else _STORED)
        return (matrix if is_small else linear_operator)(operator, sector, target)

    def map(self, parts: Mapping[Action, Operator], bra: Subspace, ket: Subspace) -> LinearMap:
        """From the states `ket` to the states `bra`. What leads to other states is left out."""
        rows = self._layout(bra)
        blocks = []
        for action, operator in parts.items():
            for change, own in self._by_change(operator).items() if operator else ():
                for numbers, column in self._layout(ket).items():
                    final = tuple(x + y for x, y in zip(numbers, action.shift + change, strict=True))
                    if action.acts_on(numbers) and (row := rows.get(final)):
                        block = self._map(own, column.sector, row.sector)
                        blocks.append(Product(1, [block], row.rows, column.rows))
        joined = SumOfProducts(blocks, (self.dim(bra), self.dim(ket)))
        maps = [block.factors[0] for block in blocks]
        if len(maps) == 1 and maps[0].shape == joined.shape:
            return maps[0]
        return joined.tocsr() if all(isinstance(x, csr_array) for x in maps) else joined
