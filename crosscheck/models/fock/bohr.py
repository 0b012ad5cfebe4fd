"""The Bohr model on a mesh in beta, with harmonics from Fock space.

For u = beta^2 psi, the radial equation is that of one dimension, with the barrier (v+1)(v+2) / beta^2. The mesh is
that of Gauss and Lobatto, without its two ends, where u vanishes. On it any function of beta is a diagonal matrix.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy.sparse import csr_array, diags_array, eye_array, kron
from scipy.special import eval_legendre, roots_jacobi

from bosonfock import lowest_states
from so5support.aliases import Array

from ..bohr import Basis, BohrModel
from ..description import Multipole
from ..language.space import Spin
from ..solution import Content, Eigenvectors, Found
from .angles import Angles
from .rates import StretchedSolution

#: A mesh needs more points than a variational basis needs functions, for the same accuracy.
_EXTRA_POINTS = 8


def _mesh(basis: Basis) -> tuple[Array, Array]:
    """The points, and the matrix of -d^2/d beta^2."""
    inner = roots_jacobi(basis.radial + _EXTRA_POINTS, 1, 1)[0]
    x, degree = np.r_[-1, inner, 1], len(inner) + 1
    legendre = eval_legendre(degree, x)
    # The slope, at every point, of the Lagrange polynomial of each inner point. At its own point it is 0.
    distances = np.subtract.outer(x, inner)
    slopes = np.divide.outer(legendre, legendre[1:-1]) / np.where(distances, distances, np.inf)
    root_weights, half_length = 1 / abs(legendre), (basis.beta_max - basis.beta_min) / 2
    gradient = root_weights[:, None] * slopes / root_weights[1:-1] / half_length
    return basis.beta_max - half_length * (1 - inner), gradient.T @ gradient


class BohrSolver:
    """Holds the angular matrices, so that they serve any parameters."""

    def __init__(self, model: BohrModel) -> None:
        self._angles = Angles()

    def _hamiltonian(self, model: BohrModel, basis: Basis, l: int) -> csr_array:
        beta, curvature = _mesh(basis)
        vs = self._angles.seniorities(l, basis.v_max)
        barrier = diags_array(np.outer((vs + 1) * (vs + 2), beta**-2.0).ravel())
        hamiltonian = 0.5 / model.parameters["mass"] * (kron(eye_array(len(vs)), curvature) + barrier)
        for cosines in {term.cosines for term in model.potential}:
            terms = (x * beta**term.power for term, x in model.potential.items() if term.cosines == cosines)
            angular = np.eye(len(vs))
            if cosines:
                cosine = self._angles.cos_3_gamma(l, basis.v_max + 3 * (cosines - 1))
                angular = np.linalg.matrix_power(cosine, cosines)[: len(vs), : len(vs)]
            hamiltonian += kron(csr_array(angular), diags_array(sum(terms)))
        return csr_array(hamiltonian)

    def solve(self, model: BohrModel, basis: Basis, counts: dict[Spin, int]) -> BohrSolution:
        """The lowest `counts` levels in this basis, or as many as it has."""
        beta, _ = _mesh(basis)
        found, vectors = {}, {}
        for spin, count in counts.items():
            hamiltonian = self._hamiltonian(model, basis, spin.two_l // 2)
            states = lowest_states(hamiltonian, min(count, dim := hamiltonian.shape[0]))
            found[spin] = Found(states.energies[:count], states.residuals[:count], np.inf, dim)
            vectors[spin] = states.vectors[:, :count].reshape(dim // len(beta), len(beta), -1)
        return BohrSolution(self._angles, basis.v_max, model.parameters, beta, found, vectors)


@dataclass(eq=False)
class BohrSolution(StretchedSolution):
    _angles: Angles
    _v_max: int
    _parameters: Mapping[str, float]
    _beta: Array
    found: dict[Spin, Found]
    #: Arrays [harmonic, point, level].
    _vectors: dict[Spin, Array]

    def stretched(self, multipole: Multipole, bra: Spin, ket: Spin) -> Array:
        if not multipole.rank:
            on_mesh = self._parameters["e0"] * self._beta**2
            return np.asarray(np.einsum("api,p,apj->ij", self._vectors[bra], on_mesh, self._vectors[ket]))
        q = self._angles.quadrupole(bra.two_l // 2, ket.two_l // 2, self._v_max)
        factors = self._vectors[bra], q, self._beta, self._vectors[ket]
        return np.asarray(self._parameters["e"] * np.einsum("api,ab,p,bpj->ij", *factors, optimize=True))

    def invariants(self, spin: Spin) -> tuple[Array, Array]:
        x, moment = self._vectors[spin], self._parameters["e"] * self._beta
        cosine = self._angles.cos_3_gamma(spin.two_l // 2, self._v_max)
        cube = np.einsum("api,ab,p,bpi->i", x, cosine, moment**3, x, optimize=True)
        return np.einsum("api,p,api->i", x, moment**2, x), cube

    def young_diagrams(self) -> Iterator[tuple[Fraction, Fraction]]:
        return ((Fraction(v), Fraction(0)) for v in range(self._v_max + 1))

    def content(self, spin: Spin) -> list[Content]:
        vs = self._angles.seniorities(spin.two_l // 2, self._v_max)
        weights = np.einsum("api,api->ia", self._vectors[spin], self._vectors[spin])
        return [self.named(vs**2 + 3 * vs, row) for row in weights]

    def eigenvectors(self, spin: Spin) -> Eigenvectors:
        vs = self._angles.seniorities(spin.two_l // 2, self._v_max)
        labels = [f"harmonic {i}, v={v}, beta={beta:.6g}" for i, v in enumerate(vs, 1) for beta in self._beta]
        return Eigenvectors("fock", labels, self._vectors[spin].reshape(len(labels), -1))
