"""The M matrix as the paper writes it, on the a-coefficients themselves. `mmatrix` has its rescaled form."""

from __future__ import annotations

from math import sqrt

import numpy as np

from so5support.aliases import Array, LabelLike
from so5support.halves import doubled
from so5support.runtime.machine import require_memory

from ..so3.wigner import cg
from .generators import OCTUPOLE
from .labels import Irrep


def m_matrix(v: LabelLike, f: LabelLike, Lp: LabelLike, L: LabelLike) -> Array:
    """The paper's M as an array [m', K', m, K], indices ascending: [O x Phi_L]_L' has b' = M b.

    Raises:
        ValueError: for a bad label.

    >>> m_matrix(1, 0, 2, 2).shape
    (1, 5, 1, 5)
    """
    label, two_lp, two_l = Irrep(v, f), doubled(Lp, "Lp"), doubled(L, "L")
    n = label.dynkin[1]
    if (two_lp - n) % 2 or (two_l - n) % 2:
        raise ValueError(f"in {label} every L is f plus a whole number, got {Lp} and {L}")
    require_memory(8 * (n + 1) ** 2 * (two_lp + 1) * (two_l + 1), "this block of M")
    v, f, l = float(label.v), n / 2, two_l / 2
    result = np.zeros((n + 1, two_lp + 1, n + 1, two_l + 1))

    def c(k: float, mu: int) -> float:
        return cg(two_l, int(2 * k), OCTUPOLE.two_k, 2 * mu, two_lp)

    for p, i in np.ndindex(n + 1, two_l + 1):
        m, k = p - f, i - l
        l_down, l_up = sqrt((l + k) * (l - k + 1)), sqrt((l - k) * (l + k + 1))
        f_down, f_up = sqrt((f + m) * (f - m + 1)), sqrt((f - m) * (f + m + 1))
        entries = {
            (0, 0): (5 * (v + f - m) - k) / 3 * c(k, 0)
            - sqrt(3) / 2 * l_down * c(k - 1, 1)
            - l_up / sqrt(3) * c(k + 1, -1),
            (1, 1): 5 / sqrt(8) * f_up * c(k, 1),
            (-1, 2): -sqrt(5) * f_down * c(k, 2),
            (0, 3): sqrt(5 / 6) * l_up * c(k + 1, 2) - sqrt(5) / 3 * (2 * (v + f) + m - k) * c(k, 3),
            (1, -2): -sqrt(5) / 2 * f_up * c(k, -2),
            (0, -3): sqrt(5) / 3 * (v + f + 2 * m + k) * c(k, -3),
        }
        for (step_m, step_k), value in entries.items():
            if value:
                result[p + step_m, i + step_k + (two_lp - two_l) // 2, p, i] = value
    return result
