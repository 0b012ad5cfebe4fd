"""Proton-neutron pairing in one j shell. Its pairs, isospin and number make an so(5).

States of seniority s and reduced isospin t lie in the irrep (v, f) = (j + 1/2 - s/2 - t, t).
"""

from fractions import Fraction

import numpy as np

import so5vcs
from bosonfock import Orbital, Sector, Tensor, lowest_levels

J = Fraction(7, 2)
OMEGA = J + Fraction(1, 2)
protons, neutrons = Orbital.spherical("π", J), Orbital.spherical("ν", J)

p, n = Tensor.creators(protons), Tensor.creators(neutrons)
s_plus, t_plus, x_plus = p.dot(p) / 2, n.dot(n) / 2, p.dot(n)
hamiltonian = -(s_plus * s_plus.adjoint() + t_plus * t_plus.adjoint() + x_plus * x_plus.adjoint() / 2)


def predicted(s: int, t: int, z: int, n: int) -> np.ndarray:
    """The energies that one irrep has with z protons and n neutrons."""
    rep = so5vcs.subgroup_irrep(OMEGA - Fraction(s, 2) - t, t, basis="u2")
    g = rep.generators()
    matrix = -(g["S+"] @ g["S-"] + g["T+"] @ g["T-"] + g["X+"] @ g["X-"] / 2).toarray()
    weight = Fraction(z + n, 2) - OMEGA, Fraction(z - n, 2)
    rows = [i for i, (x0, _, _, f0) in enumerate(rep.states) if (x0, f0) == weight]
    return np.linalg.eigvalsh(matrix[np.ix_(rows, rows)])


if __name__ == "__main__":
    sector = Sector({protons: 2, neutrons: 2}, M=0)
    # Two unpaired nucleons have an odd L with t = 0, and an even one with t = 1.
    for s, t, L in ((0, 0, 0), (2, 0, 1), (2, 1, 2)):
        expected = predicted(s, t, 2, 2)
        found = lowest_levels(hamiltonian, sector, len(expected), L=L).energies[: len(expected)]
        label, error = so5vcs.Irrep(OMEGA - Fraction(s, 2) - t, t), abs(found - expected).max()
        print(f"s = {s}, t = {t}, L = {L}: {label}, E = {found.round(9)}, off by at most {error:.0e}")
