"""The Bohr model over products of a harmonic and a polynomial in beta, by the variational principle.

The radial functions are polynomials that vanish at the ends of the basis, orthonormal under beta^4. They serve
every seniority, and Gauss's rule gives their integrals exactly.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.linalg import LinAlgError, cho_solve_banded, cholesky_banded, eigh, eigvalsh, solve_triangular
from scipy.sparse import csr_array, diags_array, eye_array, kron, tril
from scipy.special import eval_jacobi, roots_legendre

import so5vcs
from so5support.aliases import Array
from so5support.eigen import eigenpairs
from so5support.errors import PrecisionError
from so5support.runtime.machine import serial_blas

from ..bohr import MAX_POWER, Basis, BohrModel
from ..description import Multipole
from ..language.space import Spin
from ..solution import Content, Eigenvectors, Found
from .angles import Angles
from .rates import ReducedSolution

#: Up to this many states, the whole matrix is diagonalised.
_DENSE = 700
#: Inverse iteration ends when a step moves the levels' vectors by less than this.
_SETTLED, _MOST_STEPS = 1e-9, 500


class Radial:
    def __init__(self, basis: Basis) -> None:
        nodes, weights = roots_legendre(basis.radial + MAX_POWER // 2 + 6)
        length, n = basis.beta_max - basis.beta_min, np.arange(basis.radial)[:, None]
        self._beta = basis.beta_min + length * (nodes + 1) / 2
        # With these orders, Jacobi's polynomials are nearly orthogonal already.
        order, ends, end_slopes = (2, 1 - nodes**2, -2 * nodes) if basis.beta_min else (4, 1 - nodes, -1)
        polynomials = eval_jacobi(n, 2, order, nodes)
        slopes = (n + order + 3) / 2 * (n > 0) * eval_jacobi(np.maximum(n - 1, 0), 3, order + 1, nodes)
        measure = np.sqrt(weights) * (self._beta / basis.beta_max) ** 2
        orthonormal, triangle = np.linalg.qr((ends * polynomials * measure).T)
        derivatives = (ends * slopes + end_slopes * polynomials) * measure * 2 / length
        self._values, derivatives = orthonormal.T, solve_triangular(triangle, derivatives, trans="T")
        self.gradient_squared = derivatives @ derivatives.T

    def power(self, power: int) -> Array:
        return np.asarray((self._values * self._beta**power) @ self._values.T)


def _within(hamiltonian: csr_array, block: Array) -> tuple[Array, Array]:
    """The eigenvalues and eigenvectors within the span of orthonormal columns."""
    energies, rotation = eigenpairs(block.T @ (hamiltonian @ block))
    return energies, block @ rotation


def _factor_below(hamiltonian: csr_array, shift: float, step: float) -> Array:
    """The Cholesky factor of H - s, as a band, for the first s of shift - step, shift - 4 step ... that has one."""
    lower = tril(hamiltonian, format="coo")
    band = np.zeros(((lower.row - lower.col).max() + 1, lower.shape[0]))
    band[lower.row - lower.col, lower.col] = lower.data
    while True:
        try:
            return np.asarray(cholesky_banded(np.vstack([band[0] - (shift - step), band[1:]]), lower=True))
        except LinAlgError:
            step *= 4


def lowest(hamiltonian: csr_array, count: int) -> tuple[Array, Array]:
    """The kinetic energy has very large entries, so a last step within the levels found takes their rounding out."""
    dim, width = hamiltonian.shape[0], 2 * count + 8
    if dim <= max(_DENSE, 6 * width):
        return _within(hamiltonian, eigh(hamiltonian.toarray(), subset_by_index=(0, min(width, dim) - 1))[1])
    rough = eigvalsh(hamiltonian[:_DENSE, :_DENSE].toarray(), subset_by_index=(0, min(count, _DENSE - 1)))
    factor = _factor_below(hamiltonian, rough[0], (rough[-1] - rough[0]) / 16)
    block = np.random.default_rng(0).normal(size=(dim, width))
    for _ in range(_MOST_STEPS):
        previous, images = block, cho_solve_banded((factor, True), block, check_finite=False)
        # The inverse's own eigenvectors within the block, in the order of energy.
        images = images @ eigenpairs(-previous.T @ images)[1]
        block = np.linalg.qr(images)[0]
        if np.linalg.norm(block[:, :count] - previous @ (previous.T @ block[:, :count])) < _SETTLED:
            return _within(hamiltonian, block)
    raise PrecisionError("the inverse iteration for the Bohr model's levels does not converge")


class BohrSolver:
    """Holds the angular matrices, so that they serve any parameters."""

    def __init__(self, model: BohrModel) -> None:
        self.angles = Angles(0, {spin.two_l // 2 for spin in model.levels})
        self._cosine = cache(self.angles.cos_3_gamma)

    def hamiltonian(self, model: BohrModel, basis: Basis, radial: Radial, two_l: int) -> csr_array:
        vs = self.angles.seniorities(two_l, basis.v_max)
        kinetic = kron(eye_array(len(vs)), radial.gradient_squared)
        kinetic += kron(diags_array(vs * (vs + 3.0)), radial.power(-2))
        hamiltonian = kinetic / (2 * model.parameters["mass"])
        for term, coefficient in model.potential.items():
            angular = eye_array(len(vs))
            if term.cosines:
                # Its square passes through three seniorities beyond the basis.
                cosine = self._cosine(two_l, basis.v_max + 3)
                angular = (cosine @ cosine if term.cosines == 2 else cosine)[: len(vs), : len(vs)]
            hamiltonian += kron(coefficient * angular, radial.power(term.power))
        return csr_array(hamiltonian)

    def solve(self, model: BohrModel, basis: Basis, counts: dict[Spin, int]) -> BohrSolution:
        """The lowest `counts` levels in this basis, or as many as it has."""
        radial = Radial(basis)
        found, vectors = {}, {}
        with serial_blas():
            for spin, count in counts.items():
                hamiltonian = self.hamiltonian(model, basis, radial, spin.two_l)
                energies, own = (part[..., :count] for part in lowest(hamiltonian, count))
                residuals = np.linalg.norm(hamiltonian @ own - own * energies, axis=0)
                found[spin] = Found(energies, residuals, np.inf, len(own))
                vectors[spin] = own.reshape(-1, basis.radial, len(energies))
        return BohrSolution(self.angles, basis.v_max, model.parameters, radial, found, vectors)


@dataclass(eq=False)
class BohrSolution(ReducedSolution):
    _angles: Angles
    _v_max: int
    _parameters: Mapping[str, float]
    _radial: Radial
    found: dict[Spin, Found]
    #: Arrays [harmonic, function, level].
    _vectors: dict[Spin, Array]

    def _times_beta(self, power: int, spin: Spin) -> Array:
        return np.asarray(self._radial.power(power) @ self._vectors[spin])

    def invariants(self, spin: Spin) -> tuple[Array, Array]:
        cosine = self._angles.cos_3_gamma(spin.two_l, self._v_max).toarray()
        square = (self._vectors[spin] * self._times_beta(2, spin)).sum(axis=(0, 1))
        cube = (self._vectors[spin] * np.tensordot(cosine, self._times_beta(3, spin), 1)).sum(axis=(0, 1))
        return self._parameters["e"] ** 2 * square, self._parameters["e"] ** 3 * cube

    def reduced(self, multipole: Multipole, bra: Spin, ket: Spin) -> Array:
        """T(E2) = e beta q, and T(E0) = e0 beta^2."""
        if multipole.rank:
            q = self._angles.quadrupole(bra.two_l, ket.two_l, self._v_max).toarray()
            images = np.tensordot(q, self._parameters["e"] * self._times_beta(1, ket), 1)
        else:
            images = np.sqrt(ket.two_l + 1) * self._parameters["e0"] * self._times_beta(2, ket)
        return np.asarray(np.tensordot(self._vectors[bra], images, ((0, 1), (0, 1))))

    def irreps(self) -> Iterator[so5vcs.Irrep]:
        return (so5vcs.Irrep(v, 0) for v in range(self._v_max + 1))

    def content(self, spin: Spin) -> list[Content]:
        vs = self._angles.seniorities(spin.two_l, self._v_max)
        return self.named(vs * (vs + 3), (self._vectors[spin] ** 2).sum(axis=1))

    def eigenvectors(self, spin: Spin) -> Eigenvectors:
        vs = self._angles.seniorities(spin.two_l, self._v_max)
        alphas = np.arange(len(vs)) - np.searchsorted(vs, vs) + 1
        degrees = range(self._vectors[spin].shape[1])
        labels = [f"v={v} #{x}, polynomial {n}" for v, x in zip(vs, alphas, strict=True) for n in degrees]
        return Eigenvectors("vcs", labels, self._vectors[spin].reshape(len(labels), -1))
