"""The signs of the states, as linear equations modulo 2: each entry's sign is the product of four of them."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from so5support.aliases import Array


class SignSystem:
    """An equation is a whole number: a bit for each state, above a lowest bit that says whether the sign flips."""

    def __init__(self, state_count: int) -> None:
        self._state_count = state_count
        #: The position of its highest bit -> an equation. They are independent.
        self._equations: dict[int, int] = {}

    @property
    def rank(self) -> int:
        """How many of the entries' signs can be chosen freely."""
        return len(self._equations)

    def add(self, states: Iterable[int], flips: bool) -> bool:
        """Whether it is consistent with the earlier ones. If it is not, those win."""
        equation = int(flips)
        for state in states:
            equation ^= 2 << state
        while equation > 1 and (known := self._equations.get(equation.bit_length())):
            equation ^= known
        if equation > 1:
            self._equations[equation.bit_length()] = equation
        return equation != 1

    def signs(self) -> Array:
        """A solution in which the states that are free keep their signs."""
        flipped = 1
        for length, equation in sorted(self._equations.items()):
            flipped |= (equation & flipped).bit_count() % 2 << length - 1
        bits = np.frombuffer(flipped.to_bytes(self._state_count // 8 + 1, "little"), dtype=np.uint8)
        return 1.0 - 2 * np.unpackbits(bits, bitorder="little")[1 : self._state_count + 1]


def solve(states: Array, flips: Array, state_count: int) -> SignSystem:
    """`states` is [axis, entry], with the entries that are most to be trusted first.

    A large table has far more entries than states. So it takes a batch, and then only those that still disagree.
    """
    system, waiting = SignSystem(state_count), np.arange(len(flips))
    while waiting.size:
        rank, batch = system.rank, waiting[: 4 * state_count]
        for joined, flip in zip(states[:, batch].T.tolist(), flips[batch].tolist(), strict=True):
            system.add(joined, flip)
        if system.rank == rank:
            break
        waiting = np.flatnonzero((system.signs()[states].prod(axis=0) < 0) != flips)
    return system
