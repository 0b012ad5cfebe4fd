"""so(3) or so(5) as operators, and what it does to a sector. They are so(2n + 1) for n = 1 and 2.

A highest weight is (L,) or (v + f, f). Half the sum of the positive roots is ρ = (1/2,) or (3/2, 1/2), and Weyl's
group permutes the entries of a weight and changes their signs.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import permutations, product
from math import prod

import numpy as np
from scipy.sparse import csr_array, vstack

from so5support.aliases import Array

from ..engine.containment import fixed_value
from ..engine.matrices import matrix
from ..engine.matrix_free.choice import cheapest_map
from ..engine.matrix_free.stored import StoredMatrix
from ..engine.operators import Operator, size_of_terms
from ..engine.ordering import sorting_sign
from ..engine.sector import Sector, whole_numbers
from ..engine.symmetry.covariance import culprit
from ..engine.terms import compile_terms
from .derivation import commutator_terms
from .projection import Projection

#: An identity among operators holds if it is off by less than this share of their largest coefficient.
SYMBOL_ROUNDING = 1e-11

Weight = tuple[Fraction, ...]


def _steps(sector: Sector, generator: Operator, weights: Array) -> set[int]:
    """What the terms of a generator add to occupations . weights."""
    return set((compile_terms(generator, sector.modes).shifts @ weights).tolist())


def stepped(sector: Sector, generator: Operator) -> Sector:
    """Where a generator leads. All its terms must change each charge alike."""
    charges = [
        (*weights, total + min(_steps(sector, generator, np.array(weights)), default=0))
        for *weights, total in sector._charges
    ]
    if tuple(charges) == sector._charges:
        return sector
    return Sector._from_parts(sector._groups, charges, sector._symmetries)


def fixed_weight(sector: Sector, weight: Operator) -> Fraction | None:
    """The value of a sum of number operators, such as M, if all states of the sector have the same."""
    *row, minus_constant = sector._charge_row(weight, 0)
    value = fixed_value(sector, np.array(row))
    return None if value is None else value - minus_constant


def _distance_from_span(operator: Operator, basis: list[Operator]) -> float:
    monomials = {monomial for x in [operator, *basis] for monomial in x.terms}
    own, *others = np.array([[complex(x.terms.get(key, 0)) for key in monomials] for x in [operator, *basis]])
    columns = np.array(others).T
    return float(abs(own - columns @ np.linalg.lstsq(columns, own)[0]).max(initial=0))


@dataclass(frozen=True, eq=False)
class Algebra:
    #: What it is called in a message.
    name: str
    #: The generators whose eigenvalues make up a weight. They are sums of number operators.
    weights: tuple[Operator, ...]
    #: Those of the simple roots.
    raising: tuple[Operator, ...]
    #: Those of all positive roots α, with [E, E†] = 2 α . weights.
    positive: tuple[Operator, ...]

    @property
    def rho(self) -> Weight:
        return tuple(Fraction(2 * k + 1, 2) for k in reversed(range(len(self.weights))))

    def term_that_breaks(self, operator: Operator) -> Operator | None:
        """A term of a hermitian operator that keeps it from commuting with the generators."""
        for generator in self.raising:
            defect = commutator_terms(generator, operator)
            rounding = SYMBOL_ROUNDING * size_of_terms(operator) * generator.norm()
            if any(abs(value) > rounding for value in defect.values()):
                # This has the weight of the operator's own terms, and on a part of an irrep is a multiple of it.
                return culprit(operator, commutator_terms(generator.adjoint(), Operator(defect.items())))
        return None

    def _keeps_numbers(self, sector: Sector) -> bool:
        for members, (_, numbers) in zip(sector._members, sector._groups, strict=True):
            steps = set[int]().union(*(_steps(sector, x, members) for x in self.raising)) - {0}
            reached = {number + sign * step for step in steps for sign in (1, -1) for number in numbers}
            if any(0 <= number <= members @ sector._capacities for number in reached.difference(numbers)):
                return False
        return True

    def why_no_labels(self, sector: Sector) -> str | None:
        """What keeps the Casimir operators from acting within the sector, if anything."""
        if not self._keeps_numbers(sector):
            return f"the generators of {self.name} lead to numbers of particles that {sector} lacks"
        for *weights, _ in sector._charges:
            if any(len(_steps(sector, x, np.array(weights))) > 1 for x in self.raising):
                return f"a charge of {sector} is not a scalar under {self.name}"
        basis = [*self.weights, *self.positive, *(x.adjoint() for x in self.positive)]
        for (symmetry, _), generator in product(sector._symmetries, self.raising):
            if _distance_from_span(symmetry.transform(generator), basis) > SYMBOL_ROUNDING * generator.norm():
                return f"{symmetry} does not keep the generators of {self.name} among themselves"
        return None

    def _is_scalar(self, sector: Sector, charge: tuple[int, ...]) -> bool:
        return all(_steps(sector, x, np.array(charge[:-1])) <= {0} for x in self.raising)

    def why_no_highest_weight(self, sector: Sector) -> str | None:
        """What keeps a multiplet from being sought at its highest weight, beyond `why_no_labels`."""
        rows = np.array([sector._charge_row(weight, 0)[:-1] for weight in self.weights], dtype=float)
        for charge in sector._charges:
            is_weight = np.linalg.matrix_rank([*rows, charge[:-1]]) == np.linalg.matrix_rank(rows)
            if not (is_weight or self._is_scalar(sector, charge)):
                return f"a charge of {sector} is neither a scalar under {self.name} nor one of its generators"
        for (symmetry, _), generator in product(sector._symmetries, self.raising):
            if (symmetry.transform(generator) - generator).norm() > SYMBOL_ROUNDING * generator.norm():
                return (
                    f"{symmetry} does not commute with {self.name}; leave it out, or have the levels labelled"
                )
        return None

    def at(self, sector: Sector, weight: Weight) -> Sector:
        """The same sector at this weight, whatever its own."""
        scalars = [charge for charge in sector._charges if self._is_scalar(sector, charge)]
        own = [
            whole_numbers(sector._charge_row(x, value)) for x, value in zip(self.weights, weight, strict=True)
        ]
        return Sector._from_parts(sector._groups, [*scalars, *own], sector._symmetries)

    def _reflections_of_rho(self) -> Iterator[tuple[int, Weight]]:
        """For each element of Weyl's group but 1: its sign, and the image of ρ."""
        rank = len(self.weights)
        for order, signs in product(permutations(range(rank)), product((1, -1), repeat=rank)):
            image = tuple(sign * self.rho[k] for k, sign in zip(order, signs, strict=True))
            if image != self.rho:
                yield sorting_sign(order) * prod(signs), image

    def multiplets(self, highest: Sector, weight: Weight) -> int:
        """How many have this highest weight λ: the alternating sum of the numbers of states at λ + ρ - wρ."""
        count = highest.dim
        for sign, image in self._reflections_of_rho():
            shifted = tuple(x + y - z for x, y, z in zip(weight, self.rho, image, strict=True))
            count += sign * self.at(highest, shifted).dim
        return count

    def projection(self, highest: Sector, multiplets: int) -> Projection:
        """On the highest states of those multiplets."""
        if multiplets == highest.dim:
            return Projection(None)
        if len(self.raising) == 1:
            return Projection(cheapest_map(self.raising[0], highest, stepped(highest, self.raising[0])))
        stacked = vstack([matrix(x, highest, stepped(highest, x)) for x in self.raising])
        return Projection(StoredMatrix(csr_array(stacked)), highest.dim - multiplets)
