"""The Bohr model, over products of a function of beta and a harmonic. Each method brings its own angular matrices.

The radial functions are (1 - beta/b) times the polynomials that make them orthonormal under beta^4 on 0 ... b.
They serve every seniority, and Gauss's rule gives their integrals exactly.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Protocol

import numpy as np
from scipy.linalg import eigh
from scipy.sparse import issparse
from scipy.special import eval_jacobi, roots_legendre

from so5support.aliases import Array, Progress

from .description import POTENTIAL, Basis, Model
from .solution import NEGLIGIBLE, Content

#: The square of cos 3 gamma passes through this many seniorities beyond the basis.
MARGIN = 3
#: By default the basis ends where a wave at the bottom of the potential has fallen by e to this power.
_DECAY = 45
_EQUAL = 1e-9


class Angles(Protocol):
    def seniorities(self, two_l: int) -> Array: ...

    def quadrupole(self, two_lp: int, two_l: int) -> Any: ...

    def cos_3_gamma(self, two_l: int) -> Array: ...


def _extent(model: Model) -> float:
    p = model.parameters
    if p["well"] or model.basis.beta_max:
        return min(filter(None, (p["well"], model.basis.beta_max)))
    beta, cosine = np.geomspace(1e-5, 1e5, 4000)[:, None], np.linspace(-1, 1, 41)
    terms = (p[key] * beta**power * cosine**q for key, (power, q) in POTENTIAL.items())
    floor = sum(terms, np.zeros((1, 1))).min(axis=1)
    outside = slice(int(floor.argmin()), None)
    decay = np.cumsum((np.sqrt(2 * p["mass"] * (floor - floor.min())) * np.gradient(beta[:, 0]))[outside])
    if not decay[-1] > _DECAY or floor[-1] <= floor[-2]:
        raise ValueError(
            "hamiltonian: the potential does not rise at large beta; add a term such as beta4, or a well"
        )
    return float(beta[outside][np.searchsorted(decay, _DECAY), 0])


class _Radial:
    def __init__(self, count: int, extent: float) -> None:
        nodes, weights = roots_legendre(count + 8)
        x, n = (nodes + 1) / 2, np.arange(count)[:, None]
        polynomials = eval_jacobi(n, 2, 4, nodes)
        slopes = (n + 7) * (n > 0) * eval_jacobi(np.maximum(n - 1, 0), 3, 5, nodes)
        measure = np.sqrt(weights) * x**2
        values, derivatives = (
            (1 - x) * polynomials * measure,
            ((1 - x) * slopes - polynomials) * measure / extent,
        )
        lengths = np.linalg.norm(values, axis=1, keepdims=True)
        self._beta, self._values = extent * x, values / lengths
        self.gradient_squared = (derivatives / lengths) @ (derivatives / lengths).T

    def power(self, power: int) -> Array:
        return np.asarray((self._values * self._beta**power) @ self._values.T)


@dataclass(frozen=True)
class BohrSolution:
    angles: Angles
    model: Model
    radial: _Radial
    energies: dict[int, Array]
    residuals: dict[int, Array]
    #: 2L -> an array [harmonic, radial function, level].
    vectors: dict[int, Array]

    def reduced(self, transition: str, two_lp: int, two_l: int) -> Array:
        """T(E2) is e beta q."""
        bra, ket, q = self.vectors[two_lp], self.vectors[two_l], self.angles.quadrupole(two_lp, two_l)
        q = (q.toarray() if issparse(q) else q)[: len(bra), : len(ket)]
        elements = np.einsum("ari,ab,rs,bsj->ij", bra, q, self.radial.power(1), ket, optimize=True)
        return np.asarray(self.model.parameters["e"] * elements)

    def means(self, quantity: str, two_l: int) -> Array:
        raise ValueError(f"the Bohr model has no {quantity}")

    def content(self, two_l: int) -> list[Content]:
        weights = (self.vectors[two_l] ** 2).sum(axis=1)
        sums = (np.bincount(self.angles.seniorities(two_l)[: len(weights)], x).tolist() for x in weights.T)
        return [{2 * v * (v + 3): x for v, x in enumerate(row) if x > NEGLIGIBLE} for row in sums]


class BohrSolver:
    def __init__(self, angles: Angles) -> None:
        self._angles, self._cosine = angles, cache(angles.cos_3_gamma)

    def _hamiltonian(self, model: Model, radial: _Radial, two_l: int) -> Array:
        p, vs = model.parameters, self._angles.seniorities(two_l)
        vs = vs[vs <= model.basis.v_max]
        kinetic = np.kron(np.eye(len(vs)), radial.gradient_squared) + np.kron(
            np.diag(vs * (vs + 3)), radial.power(-2)
        )
        hamiltonian = kinetic / (2 * p["mass"])
        for key, (power, q) in POTENTIAL.items():
            if p[key]:
                angular = np.linalg.matrix_power(self._cosine(two_l), q) if q else np.eye(len(vs))
                hamiltonian += np.kron(p[key] * angular[: len(vs), : len(vs)], radial.power(power))
        return np.asarray(hamiltonian)

    def solve(self, model: Model, progress: Progress) -> BohrSolution:
        solution = BohrSolution(self._angles, model, _Radial(model.basis.radial, _extent(model)), {}, {}, {})
        for done, (two_l, count) in enumerate(model.levels.items(), 1):
            hamiltonian = self._hamiltonian(model, solution.radial, two_l)
            vectors = eigh(hamiltonian, subset_by_index=(0, min(2 * count + 20, len(hamiltonian)) - 1))[1]
            # The kinetic energy has very large entries, whose rounding this second step takes out.
            energies, turn = np.linalg.eigh(vectors.T @ hamiltonian @ vectors)
            kept = int((energies <= energies[count - 1] + _EQUAL * abs(energies).max()).sum())
            energies, vectors = energies[:kept], vectors @ turn[:, :kept]
            solution.energies[two_l] = energies
            solution.residuals[two_l] = np.linalg.norm(hamiltonian @ vectors - vectors * energies, axis=0)
            solution.vectors[two_l] = vectors.reshape(-1, model.basis.radial, kept)
            progress(done / len(model.levels))
        return solution

    def cutoff_errors(self, solution: BohrSolution) -> dict[int, Array]:
        """How far each energy moves with 6 fewer v, a quarter fewer radial functions, and a tenth less beta."""
        model, basis = solution.model, solution.model.basis
        extent = _extent(model)
        smaller = Basis(
            basis.v_max - 6,
            3 * basis.radial // 4,
            extent * (1 if extent == model.parameters["well"] else 0.9),
        )
        coarse, errors = replace(model, basis=smaller), {}
        radial = _Radial(smaller.radial, smaller.beta_max)
        for two_l, count in model.levels.items():
            if coarse.states(two_l) < count:
                errors[two_l] = np.full(count, np.inf)
            else:
                energies = eigh(
                    self._hamiltonian(coarse, radial, two_l),
                    eigvals_only=True,
                    subset_by_index=(0, count - 1),
                )
                errors[two_l] = abs(energies - solution.energies[two_l][:count])
        return errors
