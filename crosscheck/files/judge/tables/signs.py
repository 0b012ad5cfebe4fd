"""The signs of the states, from the signs of the entries.

An entry joins a state on each axis, and changing the sign of any of them changes the sign of the entry. So if x_s is 1
for a state whose sign differs from ours, each entry gives an equation modulo 2:

    x_a + x_b + ... = 1 if the entry has the opposite sign to ours, and 0 otherwise.

An equation is kept as the bits of a whole number. Bit 0 is its right-hand side, and bit s + 1 says whether it holds
x_s. Adding two equations is then an exclusive or.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from so5support.aliases import Array


def _reduced(equation: int, states: Iterable[int], first_bit: int, equations: dict[int, int]) -> int:
    """A right-hand side with its states, less the earlier `equations`. It joins them if any state is left.

    This is Gaussian elimination. Each of the `equations` is kept under the position of its highest bit.
    """
    for state in states:
        equation ^= 1 << (state + first_bit)
    while (highest := equation.bit_length() - 1) in equations:
        equation ^= equations[highest]
    if highest >= first_bit:
        equations[highest] = equation
    return equation


def _solution(equations: dict[int, int], state_count: int) -> Array:
    """The sign of each state. Those that no equation fixes keep theirs."""
    solution = 1  # Bit 0 is set, so that the right-hand sides count in the sums below.
    for highest, equation in sorted(equations.items()):
        solution |= ((equation & solution).bit_count() % 2) << highest
    bits = np.frombuffer(solution.to_bytes(state_count // 8 + 1, "little"), dtype=np.uint8)
    return 1.0 - 2 * np.unpackbits(bits, bitorder="little")[1 : state_count + 1]


def solve(states: Array, opposite: Array, state_count: int) -> tuple[Array, int]:
    """The sign of each state, and how many of the entries' signs those can set at will.

    `states` is [axis, entry], with the entries that are most to be trusted first: one that contradicts those before
    it is dropped. A large table has far more entries than states. So it takes a batch, and then only those that
    still disagree.
    """
    equations: dict[int, int] = {}
    signs, waiting = np.ones(state_count), np.arange(len(opposite))
    while waiting.size:
        rank, batch = len(equations), waiting[: 4 * state_count]
        for joined, is_opposite in zip(states[:, batch].T.tolist(), opposite[batch].tolist(), strict=True):
            _reduced(int(is_opposite), joined, 1, equations)
        if len(equations) == rank:
            break
        signs = _solution(equations, state_count)
        waiting = np.flatnonzero((signs[states].prod(axis=0) < 0) != opposite)
    return signs, len(equations)


def interchangeable(states: Array, entry: int) -> list[int]:
    """The other entries whose wrong sign, with other signs for the states, would look like that of this one.

    They are those that stand in just the same sums of equations as it does, among the sums that hold no state.
    So here each equation has a bit of its own below those of the states.
    """
    count = states.shape[1]
    equations: dict[int, int] = {}
    alike = (1 << count) - 1
    for number, joined in enumerate(states.T.tolist()):
        equation = _reduced(1 << number, joined, count, equations)
        if equation >> count == 0:
            alike &= equation if equation >> entry & 1 else ~equation
    return [other for other in range(count) if other != entry and alike >> other & 1]
