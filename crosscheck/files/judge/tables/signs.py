"""The signs of the states, from the signs of the entries.

Each entry joins four states, and changing the sign of any of them changes the sign of the entry. So if x_s is 1
for a state whose sign differs from ours, each entry gives an equation modulo 2:

    x_a + x_b + x_c + x_d = 1 if the entry has the opposite sign to ours, and 0 otherwise.

An equation is kept as the bits of a whole number. Bit 0 is its right-hand side, and bit s + 1 says whether it holds
x_s. Adding two equations is then an exclusive or.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from so5support.aliases import Array

#: The equations 0 = 0 and 0 = 1.
_TRIVIAL, _CONTRADICTION = 0, 1


class SignSystem:
    """Equations for the signs, kept independent by Gaussian elimination."""

    def __init__(self, state_count: int) -> None:
        self._state_count = state_count
        #: The position of an equation's highest bit -> that equation.
        self._equations: dict[int, int] = {}

    @property
    def rank(self) -> int:
        """How many of the entries' signs can be set at will by the signs of the states."""
        return len(self._equations)

    def add(self, states: Iterable[int], opposite: bool) -> bool:
        """Add the equation of one entry. If it contradicts the earlier ones, drop it and return False."""
        equation = int(opposite)
        for state in states:
            equation ^= 1 << (state + 1)
        while (highest := equation.bit_length() - 1) in self._equations:
            equation ^= self._equations[highest]
        if equation not in (_TRIVIAL, _CONTRADICTION):
            self._equations[highest] = equation
        return equation != _CONTRADICTION

    def signs(self) -> Array:
        """The sign of each state in a solution. The states that no equation fixes keep theirs."""
        solution = 1  # Bit 0 is set, so that the right-hand sides count in the sums below.
        for highest, equation in sorted(self._equations.items()):
            solution |= ((equation & solution).bit_count() % 2) << highest
        bits = np.frombuffer(solution.to_bytes(self._state_count // 8 + 1, "little"), dtype=np.uint8)
        return 1.0 - 2 * np.unpackbits(bits, bitorder="little")[1 : self._state_count + 1]


def solve(states: Array, opposite: Array, state_count: int) -> SignSystem:
    """The system for some entries. `states` is [axis, entry], with the entries that are most to be trusted first.

    A large table has far more entries than states. So it takes a batch, and then only those that still disagree.
    """
    system, waiting = SignSystem(state_count), np.arange(len(opposite))
    while waiting.size:
        rank, batch = system.rank, waiting[: 4 * state_count]
        for joined, is_opposite in zip(states[:, batch].T.tolist(), opposite[batch].tolist(), strict=True):
            system.add(joined, is_opposite)
        if system.rank == rank:
            break
        waiting = np.flatnonzero((system.signs()[states].prod(axis=0) < 0) != opposite)
    return system
