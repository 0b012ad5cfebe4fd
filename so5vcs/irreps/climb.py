"""The states of low L in an irrep (v,0), from the lowest L up. docs/theory.md has the method.

This is the descent's own step, with the candidates taken from the three L below. It leaves one positive
factor open, common to all the a-coefficients of the irrep.
"""

from __future__ import annotations

import threading
from functools import lru_cache
from math import sqrt

import numpy as np

from so5support.aliases import Array
from so5support.eigen import eigenpairs
from so5support.runtime.caches import cache_arrays

from ..so3.rank import hermitian_phase
from ..so5.generators import OCTUPOLE
from ..so5.plain_m import m_matrix
from . import standard_basis

#: A state whose coefficients are this far below the largest of its L has a sign that rounding may have set.
_FAINT = 1e-9
#: So may eigenvalues of O(L) that are within this factor of counting as equal have set their order.
_NEARLY_DEGENERATE = 10
_REACH = OCTUPOLE.two_k // 2


def multiplicity(v: int, l: int) -> int:
    """Each of the numbers k = v, v - 3, ... gives the L from k to 2k, without 2k - 1."""
    return sum(l != 2 * k - 1 for k in range((l + 1) // 2, min(l, v) + 1) if (v - k) % 3 == 0)


def rows(v: int, l: int) -> slice:
    """The K = 2v (mod 3), among K = -L ... L."""
    return slice((l + 2 * v) % 3, None, 3)


@cache_arrays(megabytes=30)
def _linear_m(lp: int, l: int) -> tuple[Array, Array]:
    """The matrix sqrt(2L'+1) M(L', L) at v = 0, and its slope in v."""
    at_0, at_1 = (sqrt(2 * lp + 1) * m_matrix(v, 0, lp, l)[0, :, 0] for v in (0, 1))
    return at_0, at_1 - at_0


class LowStates:
    """The a-coefficients of (v,0) in the standard basis, found as far up as they are asked for."""

    def __init__(self, v: int) -> None:
        self.v = v
        self.lowest = 2 if v % 3 else 0
        #: The L whose standard signs or order are not settled.
        self.unsure: set[int] = set()
        #: L -> a column for each multiplet, over `rows`; and its left inverse.
        self._found: dict[int, tuple[Array, Array]] = {}
        self._next = self.lowest
        self._lock = threading.Lock()

    def a(self, l: int) -> Array:
        return self._up_to(l)[0]

    def expand(self, l: int, vectors: Array) -> Array:
        """The components of these coefficients along the states of L."""
        return np.asarray(self._up_to(l)[1] @ vectors)

    def _up_to(self, l: int) -> tuple[Array, Array]:
        with self._lock:
            while self._next <= l:
                if count := multiplicity(self.v, self._next):
                    self._add(self._next, count)
                self._next += 1
        return self._found[l]

    def _m(self, lp: int, l: int) -> Array:
        constant, slope = _linear_m(lp, l)
        place = rows(self.v, lp), rows(self.v, l)
        return np.asarray(constant[place] + self.v * slope[place])

    def _start(self) -> Array:
        """L = 0 has one coefficient. L = 2 has two, in the ratio that M does not take to L = 1, which is absent."""
        if self.lowest == 0:
            return np.ones((1, 1))
        ((first, second),) = self._m(1, 2)
        return np.asarray(np.array([[second], [-first]]) / np.hypot(first, second))

    def _orthonormal(self, l: int, count: int) -> Array:
        below = [x for x in range(l - _REACH, l) if x in self._found and OCTUPOLE.connects(2 * x, 2 * l)]
        candidates = np.hstack([self._m(l, x) @ self._found[x][0] for x in below])
        gram = np.vstack(
            [hermitian_phase(2 * x, 2 * l) * self._found[x][1] @ (self._m(x, l) @ candidates) for x in below]
        )
        squares, vectors = eigenpairs((gram + gram.T) / 2)
        return np.asarray(candidates @ vectors[:, -count:] / np.sqrt(abs(squares[-count:])))

    def _add(self, l: int, count: int) -> None:
        a = self._start() if l == self.lowest else self._orthonormal(l, count)
        if count == 1:
            a = a * standard_basis.leading_signs(a[::-1])
            self._found[l] = a, a.T / (a**2).sum()
            return
        inverse = np.linalg.pinv(a)
        # The stretched state's diagonal element, which is the largest but for a factor near 1.
        largest = self.v * sqrt(4 * self.v + 1)
        choice = standard_basis.choose(inverse @ self._m(l, l) @ a, a[::-1], largest)
        a = a @ choice.rotation
        steps = np.diff(choice.eigenvalues) / (standard_basis.DEGENERATE * largest)
        doubtful = (steps > 1 / _NEARLY_DEGENERATE) & (steps < _NEARLY_DEGENERATE)
        if doubtful.any() or abs(a).max(axis=0).min() < _FAINT * abs(a).max():
            self.unsure.add(l)
        self._found[l] = a, choice.rotation.T @ inverse


#: Each holds a few kilobytes at the L of a model, and under a megabyte at the highest L allowed.
low_states = lru_cache(maxsize=64)(LowStates)
