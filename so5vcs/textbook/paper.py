"""The paper's own three steps (sections V to VII), with their intermediate results.

The last step is repaired: the inner product comes from hermiticity, and only then is O(L) diagonalised.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from math import sqrt

import numpy as np

from so5support.accuracy import error_text
from so5support.aliases import Array, LabelLike
from so5support.errors import ConstructionError, LimitError, PrecisionError
from so5support.halves import doubled, half
from so5support.runtime.caches import cache_arrays
from so5support.runtime.machine import serial_blas

from ..irreps import standard_basis
from ..irreps.build import DEFAULT_TOLERANCE
from ..irreps.certificate import certify_blocks
from ..irreps.result import IrrepMatrices
from ..so3.rank import hermitian_phase
from ..so3.tensors import Blocks
from ..so3.wigner import triangle
from ..so5 import mmatrix
from ..so5.characters import multiplicities
from ..so5.generators import OCTUPOLE
from ..so5.labels import Irrep
from ..so5.plain_m import m_matrix
from .wavefunctions import Multiplet

MAX_DIM = 5_000
#: Singular values of the coupled products, relative to the largest, are below this or far above.
_RANK_GAP = 1e-8


def _factors(label: Irrep) -> tuple[Irrep, Irrep]:
    """Two smaller irreps whose wave functions multiply to those of this one."""
    if label.v and label.f:
        return Irrep(label.v, 0), Irrep(0, label.f)
    fundamental = Irrep(1, 0) if label.v else Irrep(0, "1/2")
    return Irrep(label.v - fundamental.v, label.f - fundamental.f), fundamental


@cache_arrays(megabytes=30)
def _basis(label: Irrep) -> dict[int, list[Multiplet]]:
    """Step 1: multiplets with orthonormal b, from coupled products."""
    v, n = label.dynkin
    if v + n == 0:
        return {0: [Multiplet(label, np.ones((1, 1)))]}
    if v + n == 1:
        return {4 * v + 3 * n: [Multiplet.fundamental(label).normalised()]}
    left, right = map(_basis, _factors(label))
    result = {}
    for two_l, count in multiplicities(label).items():
        products = [
            x.couple(y, half(two_l)).b.ravel()
            for two_l1, xs in left.items()
            for two_l2, ys in right.items()
            if triangle(two_l1, two_l2, two_l)
            for x in xs
            for y in ys
        ]
        _, singular, vectors = np.linalg.svd(products, full_matrices=False)
        if (rank := int((singular > _RANK_GAP * singular[0]).sum())) != count:
            raise ConstructionError(
                f"the products span {rank} multiplets with L = {half(two_l)}, not {count}"
            )
        result[two_l] = [Multiplet(label, b.reshape(n + 1, -1)).normalised() for b in vectors[:count]]
    return result


def _gram_matrices(two_ls: list[int], octupole: Blocks) -> dict[int, Array]:
    """The inner products N of the Phi, from the top down, by N_L' O(L', L) = (-1)^(L'-L) O(L, L')^T N_L."""
    grams: dict[int, Array] = {}
    for two_l in reversed(two_ls):
        above = [two_lp for two_lp in grams if (two_lp, two_l) in octupole]
        gram = np.eye(1)
        if above:
            known = np.vstack([grams[x] @ octupole[x, two_l] * hermitian_phase(x, two_l) for x in above])
            gram = np.linalg.lstsq(np.vstack([octupole[two_l, x].T for x in above]), known)[0]
        grams[two_l] = (gram + gram.T) / 2
    return grams


def _orthonormalising(b: dict[int, Array], octupole: Blocks) -> dict[int, Array]:
    """Some K for which Phi K is orthonormal, scaled so that the state |(vf)f> has length 1."""
    ks = {
        two_l: np.linalg.inv(np.linalg.cholesky(gram)).T
        for two_l, gram in _gram_matrices(list(b), octupole).items()
    }
    length = sqrt(sum(((ks[two_l].T @ b[two_l][:, -1]) ** 2).sum() for two_l in b))
    return {two_l: k / length for two_l, k in ks.items()}


def _k_matrices(b: dict[int, Array], octupole: Blocks) -> tuple[dict[int, Array], float]:
    """Step 3: the K that lead to the standard basis, and the smallest gap. `octupole` includes sqrt(2L'+1)."""
    ks = _orthonormalising(b, octupole)
    unitary = {(x, y): np.linalg.solve(ks[x], block @ ks[y]) for (x, y), block in octupole.items()}
    largest = max(abs(block).max() for block in unitary.values())
    choices = {}
    for two_l, k in ks.items():
        a = b[two_l][:, ::-1, ::-1].reshape(len(k), -1).T @ k
        choices[two_l] = standard_basis.choose(unitary[two_l, two_l], a, largest)
    # The gap is relative to the largest element in the standard basis.
    largest = max(
        abs(choices[x].rotation.T @ block @ choices[y].rotation).max() for (x, y), block in unitary.items()
    )
    gap = min(choice.gap(largest) for choice in choices.values())
    return {two_l: k @ choices[two_l].rotation for two_l, k in ks.items()}, gap


@dataclass(frozen=True, eq=False, repr=False)
class PaperRoute:
    """The result of `paper_route`."""

    #: The unitary matrices and a-coefficients, in the standard basis.
    matrices: IrrepMatrices
    _b: dict[int, Array]
    _octupole: dict[tuple[int, int], Array]
    _k: dict[int, Array]

    def b(self, L: LabelLike) -> Array:
        """Step 1: the orthonormal b-coefficients, shape (mult(L), 2f+1, 2L+1)."""
        two_l = doubled(L, "L")
        return self._b[two_l].copy() if two_l in self._b else self.matrices.a(L)

    def octupole(self, Lp: LabelLike, L: LabelLike) -> Array:
        """Step 2: the non-unitary matrix b(L') M b(L)."""
        key = doubled(Lp, "Lp"), doubled(L, "L")
        return (
            self._octupole[key] / sqrt(key[0] + 1) if key in self._octupole else self.matrices.reduced(Lp, L)
        )

    def k(self, L: LabelLike) -> Array:
        """Step 3: K(L), whose columns are the standard states over the b basis."""
        return self._k.get(doubled(L, "L"), np.zeros((0, 0))).copy()

    def __repr__(self) -> str:
        return f"<the paper's route to {self.matrices.label}, error {error_text(self.matrices.error)}>"


def paper_route(v: LabelLike, f: LabelLike | None = None) -> PaperRoute:
    """Build (v, f) as the paper does. It shares neither M's code nor the start of the descent with `irrep`.

    Raises:
        ValueError: for a bad label.
        LimitError: above dimension 5,000.

    >>> route = paper_route(1, "3/2")
    >>> o = route.octupole("7/2", "7/2")
    >>> round(float(abs(o - o.T).max()), 2)
    0.41
    """
    label = Irrep(v, f)
    if label.dim > MAX_DIM:
        raise LimitError(f"{label} has dimension {label.dim:,}, and the paper's route stops at {MAX_DIM:,}")
    with serial_blas():
        b = {two_l: np.array([x.b for x in multiplets]) for two_l, multiplets in _basis(label).items()}
        octupole = {
            (x, y): sqrt(x + 1)
            * np.tensordot(
                np.tensordot(b[x], m_matrix(label.v, label.f, half(x), half(y)), 2), b[y], ((1, 2), (1, 2))
            )
            for x in b
            for y in b
            if OCTUPOLE.reaches(x, y)
        }
        ks, gap = _k_matrices(b, octupole)
    unitary = {(x, y): np.linalg.solve(ks[x], block @ ks[y]) for (x, y), block in octupole.items()}
    certificate = replace(certify_blocks(label, unitary), gap=gap)
    if not certificate.error <= DEFAULT_TOLERANCE:
        raise PrecisionError(
            f"the paper's route reaches only {certificate.error:.1e} for {label}; use irrep()"
        )
    a = {}
    for two_l, k in ks.items():
        rows = mmatrix.rows(label, two_l)
        a[two_l] = b[two_l][:, rows.p, (rows.two_k + two_l) // 2].T @ k
    blocks = {key: block for key, block in unitary.items() if key[0] >= key[1]}
    return PaperRoute(IrrepMatrices(label, "double", certificate, blocks, partial(dict, a)), b, octupole, ks)
