"""What Weyl's formulas say of an irrep, given its highest weight: dimension, Casimir value and L content."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from so5support.aliases import Array

#: Exponent -> coefficient. The exponent is a depth: twice the distance in M from the highest weight.
Polynomial = Counter[int]


def times_binomials(polynomial: Polynomial, sign: int, exponents: Iterable[float]) -> Polynomial:
    """The product with 1 + sign x^e, for each of the exponents e."""
    product = polynomial.copy()
    for exponent in map(round, exponents):
        product.update({depth + exponent: sign * term for depth, term in product.items()})
    return product


@dataclass(frozen=True, eq=False)
class RootSystem:
    """The roots of an algebra with an so(3) inside it, in a Cartesian frame in which they are whole numbers."""

    #: The simple roots, as rows. None lowers M.
    simple: Array
    #: The vector h for which M is h . weight.
    projection: Array

    @cached_property
    def cartan_matrix(self) -> Array:
        """The whole numbers 2 a_i . a_j / a_j . a_j, for the simple roots a."""
        return np.asarray(np.rint(2 * self.simple @ self.simple.T / (self.simple**2).sum(axis=1)), dtype=int)

    @cached_property
    def rho(self) -> Array:
        """Half the sum of the positive roots."""
        return np.asarray(self.positive.sum(axis=0) / 2)

    def _orbit(self, weights: Iterable[Array]) -> list[tuple[int, Array]]:
        """All images under the reflections in the simple roots, each with the sign of a way that leads to it."""
        images = [(1, weight) for weight in weights]
        seen = {tuple(np.rint(2 * weight)) for _, weight in images}
        lengths = (self.simple**2).sum(axis=1)
        for sign, weight in images:
            for image in weight - 2 * (self.simple @ weight / lengths)[:, None] * self.simple:
                if (place := tuple(np.rint(2 * image))) not in seen:
                    seen.add(place)
                    images.append((-sign, image))
        return images

    @cached_property
    def positive(self) -> Array:
        """The positive roots, as rows: those images of the simple roots that are sums of them."""
        roots = np.rint([root for _, root in self._orbit(self.simple)])
        return np.asarray(roots[(roots @ np.linalg.pinv(self.simple)).sum(axis=1) > 0])

    def admits(self, highest: Array) -> bool:
        """Whether a dominant weight is the highest of an irrep of finite dimension. For a Lie algebra, each is."""
        return True

    def weyl_dimension(self, highest: Array) -> float:
        """Weyl's product over the positive roots, in floating point."""
        return float(np.prod(self.positive @ (highest + self.rho) / (self.positive @ self.rho)))

    def weyl_casimir(self, highest: Array) -> float:
        """The quadratic Casimir value that these roots give, in the units of the frame."""
        return float(highest @ (highest + 2 * self.rho))

    def casimir(self, highest: Array) -> float:
        """The quadratic Casimir value of the whole algebra, in the units of the frame."""
        return self.weyl_casimir(highest)

    def _alternating_sum(self, weight: Array) -> Polynomial:
        """The sum over the Weyl group of sign(w) x^d, where d is the depth of w(weight)."""
        if np.allclose(self.simple @ self.projection, 1):
            # For a principal so(3) the sum is a product, so the group, of up to 16! elements, is not needed.
            return times_binomials(
                Counter({0: 1}), -1, 4 * self.positive @ weight / (self.positive**2).sum(axis=1)
            )
        # A root that keeps M makes the plain sum vanish. Its derivative along that root takes its place.
        level = self.positive[np.isclose(self.positive @ self.projection, 0)]
        terms: Polynomial = Counter()
        for sign, image in self._orbit([weight]):
            terms[round(2 * self.projection @ (weight - image))] += sign * round(np.prod(level @ image))
        return terms

    def _quotient(self, numerator: Polynomial) -> Iterator[int]:
        """The coefficients of the quotient by Weyl's denominator, by long division."""
        (_, leading), *divisor = sorted(term for term in self._denominator.items() if term[1])
        states: list[int] = []
        while True:
            depth = len(states)
            rest = numerator.get(depth, 0)
            for step, factor in divisor:
                if step > depth:
                    break
                rest -= factor * states[depth - step]
            states.append(rest // leading)
            yield states[-1]

    @cached_property
    def _denominator(self) -> Polynomial:
        return self._alternating_sum(self.rho)

    def states_by_depth(self, highest: Array) -> Iterator[int]:
        """The number of states of each M, from the highest down in steps of 1/2: Weyl's ratio of two sums."""
        return self._quotient(self._alternating_sum(highest + self.rho))

    def multiplets(self, highest: Array) -> Iterator[tuple[int, int]]:
        """Each 2L that occurs, descending, with its multiplicity."""
        above = [0, 0]
        two_ls = range(round(2 * self.projection @ highest), -1, -1)
        for two_l, states in zip(two_ls, self.states_by_depth(highest), strict=False):
            # Each state that an M has beyond those of M + 1 starts a multiplet.
            if states != above[-2]:
                yield two_l, states - above[-2]
            above.append(states)
