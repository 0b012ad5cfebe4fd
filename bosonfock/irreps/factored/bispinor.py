"""The four generators outside SO(4). They make one tensor Z, of rank 1/2 in each of the spins S and T.

    <S' T' S0' T0'|Z_pq|S T S0 T0> = w(S', S, S0, p) w(T', T, T0, q) <S' T'||Z||S T>,

where w is `wigner_eckart`. All spins are doubled, and may be arrays.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from so5support.aliases import Array


class Step(NamedTuple):
    """A change of 2S and 2T, or of 2 S0 and 2 T0."""

    s: int
    t: int


#: The component (2p, 2q) of Z -> the Cartan generator that it is, and its sign.
COMPONENTS = {
    Step(1, 1): ("X+", 1),
    Step(1, -1): ("F+", 1),
    Step(-1, 1): ("F-", 1),
    Step(-1, -1): ("X-", -1),
}


def wigner_eckart(two_j: Array | int, two_m: Array | int, step: int, two_q: int) -> Array:
    """(j m, 1/2 q | j' m+q) / sqrt(2j'+1), where 2j' = 2j + step."""
    if step > 0:
        return np.asarray(np.sqrt((two_j + two_q * two_m + 2) / (2 * (two_j + 1) * (two_j + 2))))
    return np.asarray(-two_q * np.sqrt((two_j - two_q * two_m) / (2 * (two_j + 1) * np.maximum(two_j, 1))))


def _phase(two_exponent: Array) -> Array:
    return np.asarray(1 - 2 * (two_exponent // 2 % 2))


def _six_j(two_a: Array, two_b: Array, b_step: int, two_c: Array, c_step: int) -> Array:
    """{a b c; 1/2 c' b'}, where 2b' = 2b + b_step and 2c' = 2c + c_step. It holds only if a, b and c couple."""
    b, c = two_b + (b_step > 0), two_c + (c_step > 0)
    if b_step == c_step:
        phase, square = _phase(two_a + b + c), (two_a + b + c + 2) * (b + c - two_a)
    else:
        phase, square = _phase(two_a + b + c - 1), (two_a + b - c + 1) * (two_a + c - b + 1)
    return np.asarray(phase * np.sqrt(np.maximum(square, 0) / np.maximum(4 * b * (b + 1) * c * (c + 1), 1)))


def on_first(two_j1: Array, two_j2: Array, two_j: Array, own_step: int, step: int) -> Array:
    """<(j1' j2) j'||A||(j1 j2) j> over <j1'||A||j1>, for a spinor A that adds `own_step` to 2j1 and `step` to 2j."""
    size = np.sqrt((two_j + 1) * (two_j + step + 1))
    phase = _phase(two_j1 + own_step + two_j2 + two_j + 1)
    return np.asarray(phase * size * _six_j(two_j2, two_j, step, two_j1, own_step))


def on_second(two_j1: Array, two_j2: Array, two_j: Array, own_step: int, step: int) -> Array:
    """The same for a spinor that acts on j2. Exchanging j1 and j2, in the bra and in the ket, gives a phase."""
    exchanges = _phase(2 * (two_j1 + two_j2 - two_j) + own_step - step)
    return np.asarray(exchanges * on_first(two_j2, two_j1, two_j, own_step, step))
