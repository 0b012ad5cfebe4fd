"""The Bohr-model spectrum of Rowe, Welsh and Caprio, Phys. Rev. C 79 (2009) 054304, figure 5a.

    H = -Laplacian / 2B + (B/2) [(1 - 2a) beta^2 + a beta^4] - chi beta cos 3 gamma

Usage: python bohr_model.py [PICTURE]
"""

import sys
from math import pi, sqrt

import numpy as np

import so5vcs

B, A, CHI, V_MAX = 20.0, 1.5, 2.0, 18
POINTS, BETA_MAX = 60, 2.2


def cos_3_gamma(l: int) -> tuple[np.ndarray, list[int]]:
    """Its matrix over the harmonics of one L, and the seniority of each."""
    vs = range(V_MAX + 1)
    blocks = [[so5vcs.harmonic(bra, ket, v=3, L=0).reduced(l, l) for ket in vs] for bra in vs]
    seniorities = [v for v in vs for _ in range(len(blocks[v][v]))]
    return 4 * pi / 3 * np.block(blocks) / sqrt(2 * l + 1), seniorities


def energies(l: int) -> np.ndarray:
    """The radial function beta^2 R(beta) is expanded in sines, and held by its values on a grid."""
    k = np.arange(1, POINTS + 1)
    beta = BETA_MAX * k / (POINTS + 1)
    sines = sqrt(2 / (POINTS + 1)) * np.sin(pi * np.outer(k, k) / (POINTS + 1))
    radial = sines * (pi * k / BETA_MAX) ** 2 @ sines / (2 * B)
    radial += np.diag(B / 2 * ((1 - 2 * A) * beta**2 + A * beta**4))
    angular, seniorities = cos_3_gamma(l)
    barrier = np.diag([(v + 1) * (v + 2) / (2 * B) for v in seniorities])
    hamiltonian = np.kron(np.eye(len(angular)), radial) + np.kron(barrier, np.diag(beta**-2))
    return np.linalg.eigvalsh(hamiltonian - CHI * np.kron(angular, np.diag(beta)))


if __name__ == "__main__":
    from level_scheme import draw

    lowest = {l: energies(l)[:6] for l in (0, 2, 3, 4, 5, 6)}
    ground = lowest[0][0]
    print(f"ground state: {ground:.5f}")
    for l, levels in lowest.items():
        print(f"L = {l}:", *(f"{energy - ground:.3f}" for energy in levels))
    path = sys.argv[1] if len(sys.argv) > 1 else "bohr_levels.png"
    draw({l: levels - ground for l, levels in lowest.items()}, "Bohr model: B = 20, a = 1.5, χ = 2", path)
