"""From exact coefficients to the standard basis and the standard copies, to any number of digits."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, lru_cache
from math import ceil, log2

import numpy as np

from so5support.aliases import Array
from so5support.errors import PrecisionError

from ..chains import u2_exact
from ..chains.chain import SO3, U2, Chain, Level
from ..irreps import bigfloats
from ..irreps.bigfloats import dot, from_roots, largest_entry
from ..irreps.multiprecision import standard_rotation
from ..so5 import mmatrix
from ..so5.labels import Irrep
from .descent import PhaseRule
from .exact import exact_irrep
from .layout import layout
from .result import Coupling, basis_name

#: Half of them make up for small gaps between the eigenvalues that fix the basis, and for faint a-coefficients.
_GUARD_DIGITS = 40


@lru_cache(maxsize=64)
def _largest_element(label: Irrep) -> float:
    return max(map(largest_entry, exact_irrep(label)._blocks.values()))


class StandardBases:
    """The standard states over those of exact results, found as they are needed. One serves one product."""

    def __init__(self, chain: Chain, digits: int) -> None:
        self._chain, self._digits = chain, digits
        # An entry of size 10^-digits needs its digits too.
        self._bits = ceil((2 * digits + _GUARD_DIGITS) * log2(10))
        self._rotation = cache(self._find_rotation)
        #: How far the rotations so far are from making the operators diagonal that define the standard states.
        self._error = 0.0

    def _note_error(self, operator: Array, rotation: Array, size: float) -> None:
        off_diagonal = np.triu(dot(rotation.T, dot(operator, rotation)), 1)
        self._error = max(self._error, largest_entry(off_diagonal) / size)

    def _of_alpha(self, label: Irrep, two_l: int) -> Array:
        rep, largest = exact_irrep(label), _largest_element(label)
        octupole = from_roots(rep._blocks[two_l, two_l])
        a = from_roots(rep._a[two_l][mmatrix.rows(label, two_l).reading_order()])
        rotation = standard_rotation(octupole, a, largest, self._bits)
        self._note_error(octupole, rotation, largest)
        return rotation

    def _of_k(self, label: Irrep, level: Level) -> Array:
        """The eigenvectors of P†P, refined from those in doubles. P is a multiple of A.A."""
        exact, (two_x, two_f) = u2_exact.build(label), level
        block, guess = exact.upper, exact.to_standard[level]
        paths = [
            U2.hermitian_phase(middle, level) * block[(two_x + 4, two_f), middle] @ block[middle, level]
            for middle in U2.neighbours(level)
            if ((two_x + 4, two_f), middle) in block and (middle, level) in block
        ]
        pair = from_roots(np.sum(paths, axis=0))
        operator = dot(pair.T, pair)
        rotation = bigfloats.eigenvectors(
            operator, guess, [slice(k, k + 1) for k in range(len(guess))], self._bits
        )
        self._note_error(operator, rotation, largest_entry(operator))
        return rotation

    def _find_rotation(self, label: Irrep, level: Level) -> Array:
        if self._chain.counts(label)[level] == 1:
            return np.ones((1, 1), dtype=object)
        return self._of_alpha(label, *level) if self._chain is SO3 else self._of_k(label, level)

    def _in_standard_basis(self, exact: Coupling, level: Level) -> Array:
        """The columns of one level, with all three irreps in the standard basis."""
        columns = dot(from_roots(exact._columns[level]), self._rotation(exact.third, level))
        for (first, second), place in layout(self._chain, exact.first, exact.second, level).items():
            rotation = np.kron(self._rotation(exact.first, first), self._rotation(exact.second, second))
            columns[place] = dot(rotation.T, columns[place])
        return columns

    def standard_copies(self, copies: Sequence[Coupling], rule: PhaseRule) -> Array:
        """The standard copies, as columns over these exact ones."""
        top = max(copies[0]._columns)
        with bigfloats.working_precision(self._bits):
            highest = np.hstack([self._in_standard_basis(copy, top) for copy in copies])
            if self._chain is SO3:
                return rule(copies[0].third, highest)
        # The other chains meet the rule in doubles, which is enough for the sign of a single copy.
        return np.array([[int(np.sign(rule(copies[0].third, highest.astype(float)).item()))]], dtype=object)

    def rounded(self, copies: Sequence[Coupling], rule: PhaseRule) -> tuple[Coupling, ...]:
        """All copies of one irrep, as `Decimal`s. A coefficient below 10^-digits is given as 0."""
        smallest = 10.0**-self._digits
        choice = self.standard_copies(copies, rule)
        error = 0.0
        found: list[dict[Level, Array]] = [{} for _ in copies]
        with bigfloats.working_precision(self._bits):
            for level, count in self._chain.counts(copies[0].third).items():
                given = np.hstack([self._in_standard_basis(copy, level) for copy in copies])
                standard = dot(given, np.kron(choice, np.eye(count, dtype=object)))
                error = max(
                    error, largest_entry(dot(standard.T, standard) - np.eye(standard.shape[1], dtype=int))
                )
                decimals = bigfloats.decimals(standard, self._digits, smallest)
                for columns, part in zip(found, np.hsplit(decimals, len(copies)), strict=True):
                    columns[level] = part
        error = max(error, self._error)
        basis = basis_name(self._chain, self._digits)
        if not error < smallest**2 * 10.0 ** (-_GUARD_DIGITS / 2):
            raise PrecisionError(
                f"{copies[0].third} came out with an error of {error:.1e}, too large for the digits"
            )
        return tuple(
            replace(copy, error=error, _columns=columns, basis=basis, precision=self._digits)
            for copy, columns in zip(copies, found, strict=True)
        )
