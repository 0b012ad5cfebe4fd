"""The SO(5) spherical harmonics as functions on the four-sphere of quadrupole shapes, and distributions in gamma."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from math import pi
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from so5support.aliases import Array, LabelLike
from so5support.halves import doubled, whole
from so5support.runtime.progress import quietly

from ..so3.rotations import small_d, wigner_column
from ..so5.characters import multiplicities
from ..so5.labels import Irrep
from .harmonics import read_harmonic
from .sphere_series import MAX_EXACT_V, even_ks, one_series, prepare

if TYPE_CHECKING:
    from sympy import Expr

#: In doubles, a term this far below the largest of its harmonic is rounding.
_ROUNDING = 1e-13


def _angles(values: ArrayLike, name: str) -> Array:
    try:
        return np.asarray(values).astype(float, casting="same_kind" if np.iscomplexobj(values) else "unsafe")
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be real numbers, in radians; got {values!r}") from None


@dataclass(frozen=True, eq=False, repr=False)
class HarmonicFunction:
    """The 2L+1 harmonics Y(v, alpha, L, M), as functions of gamma and the Euler angles.

    Y_M is the sum over even K of Y'_K(gamma) D^L_KM(theta1, theta2, theta3), where D is the matrix of
    exp(-i theta1 Lz) exp(-i theta2 Ly) exp(-i theta3 Lz). They are orthonormal under
    sin(3 gamma) d gamma d Omega, with gamma from 0 to pi/3.
    """

    #: The seniority.
    v: int
    #: The angular momentum.
    L: int
    #: Which of the multiplets of that L, from 1.
    alpha: int
    #: The basis where L repeats: "standard", or "gram-schmidt" as in `exact_irrep`.
    basis: str
    #: As `sphere_series.one_series` gives it.
    _series: Array

    def _two_m(self, M: LabelLike) -> int:
        two_m = doubled(M, "M", signed=True)
        if two_m not in range(-2 * self.L, 2 * self.L + 1, 2):
            raise ValueError(f"a harmonic with L = {self.L} has no M = {M}")
        return two_m

    def intrinsic(self, gamma: ArrayLike) -> Array:
        """The real components Y'_K at these angles. K is the last axis, from -L to L; odd K give zeros."""
        powers = np.exp(1j * np.multiply.outer(_angles(gamma, "gamma"), np.arange(-self.v, self.v + 1, 2)))
        ks = np.array(even_ks(self.L))
        components = np.zeros((*powers.shape[:-1], 2 * self.L + 1))
        components[..., ks + self.L] = (powers @ self._series.astype(float).T * (-1j) ** (ks // 2)).real / pi
        return components

    def __call__(
        self, M: LabelLike, gamma: ArrayLike, theta1: ArrayLike, theta2: ArrayLike, theta3: ArrayLike
    ) -> Array:
        """The complex values of Y_M. The four angles may be arrays that broadcast together."""
        euler = (_angles(theta, "the Euler angles") for theta in (theta1, theta2, theta3))
        column = wigner_column(2 * self.L, self._two_m(M), *euler)
        return np.einsum("...k,...k->...", self.intrinsic(gamma), column)  # type: ignore[no-any-return]

    def _intrinsic_expressions(self, gamma: Expr) -> dict[int, Expr]:
        """The terms in t^n and t^-n join to a cosine if K/2 is even, and to a sine if it is odd."""
        import sympy

        series = self._series
        occurs_once = multiplicities(Irrep(self.v, 0))[2 * self.L] == 1
        if occurs_once and self.v <= MAX_EXACT_V:
            series = one_series(self.v, self.L, 1, "exact")
        least = 0 if series.dtype == object else _ROUNDING * abs(series).max()
        expressions = {}
        for k, row in zip(even_ks(self.L), series, strict=True):
            wave, sign = sympy.sin if k % 4 else sympy.cos, -1 if k // 4 % 2 else 1
            terms = [
                sign * (2 if n else 1) * sympy.sympify(coefficient) * wave(n * gamma) / sympy.pi
                for n, coefficient in zip(range(-self.v, self.v + 1, 2), row, strict=True)
                if n >= 0 and abs(float(coefficient)) > least
            ]
            expressions[k] = sympy.Add(*terms)
        return expressions

    def to_sympy(self, M: LabelLike | None = None) -> Expr | dict[int, Expr]:
        """Y_M as an expression in the symbols gamma, theta1, theta2 and theta3; or with no M, K -> Y'_K(gamma).

        Its numbers are exact in the basis "gram-schmidt", and up to v = 20 wherever L occurs once.
        """
        import sympy

        gamma, theta1, theta2, theta3 = sympy.symbols("gamma theta1 theta2 theta3")
        components = self._intrinsic_expressions(gamma)
        if M is None:
            return components
        m = self._two_m(M) // 2
        terms = (
            x * sympy.exp(-sympy.I * k * theta1) * small_d(self.L, k, m, theta2)
            for k, x in components.items()
        )
        return sympy.Add(*terms) * sympy.exp(-sympy.I * m * theta3)

    def __repr__(self) -> str:
        return (
            f"<so5vcs harmonic v = {self.v}, L = {self.L}, alpha = {self.alpha}, in the {self.basis} basis>"
        )


def harmonic_function(v: LabelLike, L: LabelLike, alpha: int = 1, *, exact: bool = False) -> HarmonicFunction:
    """The harmonics Y(v, alpha, L) whose matrix elements `harmonic` gives.

    Args:
        v: the seniority.
        L: the angular momentum.
        alpha: which of the multiplets of that L, from 1, in the standard basis.
        exact: take the basis of `exact_irrep` instead, in which every harmonic has an exact expression.

    Raises:
        ValueError: if (v,0) has no such L and alpha.
        LimitError: above v = 60, or v = 20 with `exact`.

    >>> harmonic_function(3, 0).to_sympy(0)
    3*cos(3*gamma)/(4*pi)
    >>> harmonic_function(1, 2)(0, [0, pi / 3], 0, 0, 0).real.round(6).tolist()
    [0.308202, 0.154101]
    """
    seniority = whole(v, "v")
    l, alpha = read_harmonic(Irrep(seniority, 0), L, alpha)
    series = one_series(seniority, l, alpha, "exact" if exact else "double")
    return HarmonicFunction(seniority, l, alpha, "gram-schmidt" if exact else "standard", series)


def gamma_distribution(
    L: LabelLike, amplitudes: Mapping[tuple[int, int], ArrayLike], gamma: ArrayLike
) -> Array:
    """The probability density of gamma in a state, with the weight |sin 3 gamma|. Its integral to pi/3 is 1.

    Args:
        L: the state's angular momentum.
        amplitudes: (v, alpha) -> the amplitude of that harmonic, in the standard basis. Each may be an array
            over orthonormal radial functions, the same for all. They need not be normalised.
        gamma: the angles, in radians.

    Raises:
        ValueError: if a harmonic does not exist, or the state is zero.
        LimitError: above v = 60.

    >>> gamma_distribution(0, {(0, 1): 1}, pi / 6).round(9).item()
    1.5
    """
    if not isinstance(amplitudes, Mapping) or not all(
        isinstance(x, tuple) and len(x) == 2 for x in amplitudes
    ):
        raise ValueError(
            "the amplitudes must be a mapping (v, alpha) -> number, such as {(0, 1): 0.8, (3, 1): 0.6}"
        )
    radial = [np.ravel(np.asarray(amplitude, dtype=complex)) for amplitude in amplitudes.values()]
    if len({len(x) for x in radial}) > 1:
        raise ValueError("each harmonic needs the same number of radial amplitudes")
    if not 0 < (norm := float(np.linalg.norm(radial))) < np.inf:
        raise ValueError("the amplitudes must be finite, and not all zero")
    prepare(max(whole(v, "v") for v, _ in amplitudes), "double")
    with quietly():
        functions = [harmonic_function(v, L, alpha) for v, alpha in amplitudes]
    angles = _angles(gamma, "gamma")
    components = np.tensordot(
        np.array(radial) / norm, [function.intrinsic(angles) for function in functions], (0, 0)
    )
    # The D functions are orthogonal, each with the squared length 8 pi^2 / (2L+1).
    density = 8 * pi**2 / components.shape[-1] * (abs(components) ** 2).sum(axis=(0, -1))
    return np.asarray(density * abs(np.sin(3 * angles)))
