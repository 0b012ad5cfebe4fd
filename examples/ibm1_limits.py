"""IBM-1: the spectra of the U(5) and O(6) limits, beside their closed formulas."""

from math import sqrt

import numpy as np

import so5vcs
from bosonfock import Operator, Oscillator, Sector, Tensor, matrix

s, d = Oscillator.spherical("s", 0), Oscillator.spherical("d", 2)
d_dagger, d_tilde = Tensor.creators(d), Tensor.annihilators(d)
L, O = (sqrt(10) * d_dagger.couple(d_tilde, rank) for rank in (1, 3))
so5_casimir = (L.dot(L) + O.dot(O)) / 5  # It has the eigenvalues v (v + 3).
pair = (d_dagger.dot(d_dagger) - s.create(0) ** 2) / 2

EPSILON, A, B, C = 0.6, 0.17, 0.04, 0.012
SHARED = B * so5_casimir + C * L.dot(L)
HAMILTONIANS = {"U(5)": EPSILON * d.number() + SHARED, "O(6)": A * pair * pair.adjoint() + SHARED}


def spectrum(hamiltonian: Operator, bosons: int, m: int = 0) -> np.ndarray:
    """With M = 0, each level appears once."""
    return np.linalg.eigvalsh(matrix(hamiltonian, Sector({(s, d): bosons}, M=m)).toarray())


def closed_formula(limit: str, n: int) -> np.ndarray:
    if limit == "U(5)":
        bands = [(EPSILON * n_d, v) for n_d in range(n + 1) for v in range(n_d, -1, -2)]
    else:
        bands = [
            (A / 4 * (n - sigma) * (n + sigma + 4), v) for sigma in range(n, -1, -2) for v in range(sigma + 1)
        ]
    return np.sort(
        [
            energy + B * v * (v + 3) + C * float(l * (l + 1))
            for energy, v in bands
            for l, count in so5vcs.branching(v, 0).items()
            for _ in range(count)
        ]
    )


if __name__ == "__main__":
    for limit, hamiltonian in HAMILTONIANS.items():
        levels = spectrum(hamiltonian, 8)
        error = abs(levels - closed_formula(limit, 8)).max()
        print(f"{limit}, 8 bosons: {len(levels)} levels, off the closed formula by at most {error:.1e}")
