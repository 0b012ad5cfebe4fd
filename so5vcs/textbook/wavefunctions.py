"""VCS wave functions as values (sections II C, III B and V of the paper).

The wave function of a state is Psi(Omega) = sum over m of xi_m <(vf)m|R(Omega)|psi>, with
R(alpha, beta, gamma) = exp(-i alpha L_z) exp(-i beta L_y) exp(-i gamma L_z).
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from math import comb, sqrt

import numpy as np

from so5support.aliases import Array, LabelLike
from so5support.halves import doubled, half
from so5support.runtime.caches import cache_arrays

from ..irreps.standard_basis import leading_signs
from ..so3.rotations import wigner_matrix
from ..so3.wigner import cg, triangle
from ..so5.labels import Irrep

#: A coupled product this much smaller than its terms is rounding, and is taken as zero.
_CANCELLED = 1e-14


@cache_arrays(megabytes=30)
def _coupler(two_l1: int, two_l2: int, two_l: int) -> Array:
    """The coefficients (L1 K1, L2 K2 | L K), on the axes [K1, K2, K]."""
    table = np.zeros((two_l1 + 1, two_l2 + 1, two_l + 1))
    for i, j in np.ndindex(table.shape[:2]):
        if 0 <= (k := i + j + (two_l - two_l1 - two_l2) // 2) <= two_l:
            table[i, j, k] = cg(two_l1, 2 * i - two_l1, two_l2, 2 * j - two_l2, two_l)
    return table


def _intrinsic_product(first: Irrep, second: Irrep) -> tuple[Irrep, Array]:
    """The irrep of a model product, and [m1, m2, m] -> the factor in xi_m1 xi_m2 = factor xi_m."""
    (v1, n1), (v2, n2) = first.dynkin, second.dynkin
    table = np.zeros((n1 + 1, n2 + 1, n1 + n2 + 1))
    for i, j in np.ndindex(table.shape[:2]):
        table[i, j, i + j] = sqrt(comb(v1 + v2, v1) * comb(i + j, i) * comb(n1 + n2 - i - j, n1 - i))
    return Irrep.from_dynkin(v1 + v2, n1 + n2), table


@dataclass(frozen=True, eq=False)
class WaveFunction:
    """The sum of xi_m c[m, K, M] D^L_KM over L. Functions add, scale, and multiply by the model product.

    >>> q = Multiplet.fundamental(1, 0)[2]
    >>> (q * q).irrep, q(0, 0, 0).real.round(6).tolist()
    (Irrep(2, 0), [0.707107])
    """

    #: The irrep that it belongs to.
    irrep: Irrep
    #: L -> c, of shape (2f+1, 2L+1, 2L+1).
    coefficients: Mapping[Fraction, Array]

    __array_ufunc__ = None

    def __call__(self, alpha: float, beta: float, gamma: float) -> Array:
        """The components along xi_m at these Euler angles, m ascending."""
        values = [
            np.tensordot(c, wigner_matrix(int(2 * l), alpha, beta, gamma), 2)
            for l, c in self.coefficients.items()
        ]
        return np.asarray(sum(values))

    def rotate(self, alpha: float, beta: float, gamma: float) -> WaveFunction:
        """The wave function of R(alpha, beta, gamma)|psi>."""
        rotated = {
            l: c @ wigner_matrix(int(2 * l), alpha, beta, gamma).T for l, c in self.coefficients.items()
        }
        return WaveFunction(self.irrep, rotated)

    def __add__(self, other: WaveFunction) -> WaveFunction:
        if self.irrep != other.irrep:
            raise ValueError(f"cannot add wave functions of {self.irrep} and {other.irrep}")
        mine, theirs = self.coefficients, other.coefficients
        return WaveFunction(self.irrep, {**mine, **{l: c + mine.get(l, 0) for l, c in theirs.items()}})

    def __sub__(self, other: WaveFunction) -> WaveFunction:
        return self + other * -1

    def __mul__(self, other: WaveFunction | complex) -> WaveFunction:
        if not isinstance(other, WaveFunction):
            return WaveFunction(self.irrep, {l: c * other for l, c in self.coefficients.items()})
        label, intrinsic = _intrinsic_product(self.irrep, other.irrep)
        result: dict[Fraction, Array] = {}
        for l1, c1 in self.coefficients.items():
            for l2, c2 in other.coefficients.items():
                for two_l in range(int(2 * abs(l1 - l2)), int(2 * (l1 + l2)) + 1, 2):
                    table = _coupler(int(2 * l1), int(2 * l2), two_l)
                    term = np.einsum(
                        "akm,bln,abc,klK,mnM->cKM",
                        c1,
                        c2,
                        intrinsic,
                        table,
                        table,
                        optimize=("greedy", 1 << 26),
                    )
                    result[half(two_l)] = result.get(half(two_l), 0) + term
        return WaveFunction(label, result)

    def __rmul__(self, factor: complex) -> WaveFunction:
        return self * factor

    def __repr__(self) -> str:
        return (
            f"<VCS wave function of {self.irrep} with L = {', '.join(map(str, sorted(self.coefficients)))}>"
        )


@dataclass(frozen=True, eq=False, init=False)
class Multiplet:
    """The 2L+1 wave functions sum of xi_m b[m, K] D^L_KM; `multiplet[M]` is one of them.

    `b` has shape (2f+1, 2L+1), as one state of `.a(L)` does.

    >>> d = Multiplet.fundamental(1, 0)
    >>> d.couple(d, 2).normalised().b.round(6).tolist()
    [[-0.447214, 0.0, 0.0, 0.894427, 0.0]]
    """

    #: The irrep that the wave functions belong to.
    irrep: Irrep
    #: The coefficients, of shape (2f+1, 2L+1), with m and K ascending.
    b: Array

    def __init__(self, irrep: LabelLike, b: Array) -> None:
        label, b = Irrep(irrep), np.array(b, dtype=float)
        n = label.dynkin[1]
        if b.ndim != 2 or len(b) != n + 1 or (b.shape[1] + n) % 2 == 0:
            raise ValueError(
                f"b must have the shape (2f+1, 2L+1) with L - f whole; got {b.shape} for {label}"
            )
        object.__setattr__(self, "irrep", label)
        object.__setattr__(self, "b", b)

    @classmethod
    def fundamental(cls, v: LabelLike, f: LabelLike | None = None) -> Multiplet:
        """The wave functions of d†_M|0>, for (1,0), or of p†_M|0>, for (0,1/2)."""
        label, root = Irrep(v, f), sqrt(0.5)
        if label.dynkin == (1, 0):
            return cls(label, np.array([[0, root, 0, 0, root]]))
        if label.dynkin == (0, 1):
            return cls(label, np.array([[0, 0, 1, 0], [-root, 0, 0, root]]))
        raise ValueError(f"the fundamental irreps are (1,0) and (0,1/2), got {label}")

    @property
    def L(self) -> Fraction:
        """The angular momentum of the multiplet."""
        return half(self.b.shape[1] - 1)

    def __getitem__(self, M: LabelLike) -> WaveFunction:
        two_l, two_m = self.b.shape[1] - 1, doubled(M, "M", signed=True)
        if two_m not in range(-two_l, two_l + 1, 2):
            raise ValueError(f"a multiplet with L = {self.L} has no M = {M}")
        return WaveFunction(self.irrep, {self.L: self.b[..., None] * np.eye(two_l + 1)[(two_l + two_m) // 2]})

    def couple(self, other: Multiplet, L: LabelLike) -> Multiplet:
        """The model products, coupled with (L1 M1, L2 M2 | L M). Zero if the larger irrep has no such L."""
        two_ls = self.b.shape[1] - 1, other.b.shape[1] - 1, doubled(L, "L")
        if not triangle(*two_ls):
            raise ValueError(f"L = {self.L} and {other.L} cannot couple to {L}")
        label, intrinsic = _intrinsic_product(self.irrep, other.irrep)
        coupled = other.b @ np.tensordot(self.b, _coupler(*two_ls), 1)
        b = np.tensordot(intrinsic, coupled, ((0, 1), (0, 1)))
        largest_term = abs(self.b).max() * abs(other.b).max() * intrinsic.max()
        return Multiplet(label, b if abs(b).max() > _CANCELLED * largest_term else 0 * b)

    def normalised(self) -> Multiplet:
        """The multiplet as the paper scales it: the squares sum to 1, and the leading coefficient is positive."""
        if not (norm := np.linalg.norm(self.b)):
            raise ValueError("this multiplet is zero")
        return Multiplet(self.irrep, self.b * leading_signs(self.b[::-1, ::-1].reshape(-1, 1)) / norm + 0.0)

    def __repr__(self) -> str:
        return f"<VCS multiplet of {self.irrep} with L = {self.L}>"
