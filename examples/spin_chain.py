"""Chains of so(5) spins: the projectors of two sites, and spectra with the irrep of each level.

An atom of spin 3/2 in an optical lattice carries the irrep (0,1/2). Their exchange on a ring of four sites has a
closed form in Casimir values. Sites that carry (1,0) make a valence-bond solid, with a spinor left at each end.
"""

from collections import Counter
from fractions import Fraction
from itertools import product

import numpy as np
from scipy.linalg import null_space

import so5vcs
from so5vcs import Irrep

ATOM, VECTOR = Irrep(0, "1/2"), Irrep(1, 0)
SITES = 4
#: Energies are compared to this many decimals.
DECIMALS = 9

#: (energy, irrep) -> how many multiplets.
Spectrum = Counter[tuple[float, Irrep]]


def casimir(label: Irrep) -> Fraction:
    """The sum of L_ab^2 over a < b."""
    return label.casimir / 5


def projectors(site: Irrep) -> dict[Irrep, np.ndarray]:
    """The projector on each irrep of two sites. In the SO(4) basis every state has a definite weight."""
    found = {}
    for total, copies in so5vcs.couple_all(site, site, basis="so4").items():
        columns = np.hstack([copy.full().todense().reshape(site.dim**2, total.dim) for copy in copies])
        found[total] = columns @ columns.T
    return found


def on_sites(operator: np.ndarray, sites: list[int], dim: int) -> np.ndarray:
    """An operator on some sites, as a matrix for the whole chain."""
    others = [site for site in range(SITES) if site not in sites]
    whole = np.kron(operator, np.eye(dim ** len(others))).reshape([dim] * 2 * SITES)
    order = np.argsort(sites + others)
    return whole.transpose(*order, *(SITES + order)).reshape(dim**SITES, dim**SITES)


def spectrum(site: Irrep, bond: np.ndarray, ring: bool) -> Spectrum:
    """The levels of the sum of `bond` over neighbours.

    E1 and E2 annihilate one state of each multiplet. On it, H1 and H2 are the Dynkin labels v and 2f.
    """
    hamiltonian = sum(
        on_sites(bond, [i, (i + 1) % SITES], site.dim) for i in range(SITES if ring else SITES - 1)
    )
    total = {
        name: sum(on_sites(matrix.toarray(), [i], site.dim) for i in range(SITES))
        for name, matrix in so5vcs.subgroup_irrep(site, basis="so4").generators("chevalley").items()
    }
    weights = np.rint([total["H1"].diagonal(), total["H2"].diagonal()]).astype(int).T
    raising, levels = np.vstack([total["E1"], total["E2"]]), Spectrum()
    for v, two_f in {(h1, h2) for h1, h2 in weights.tolist() if h1 >= 0 and h2 >= 0}:
        states = np.flatnonzero((weights == (v, two_f)).all(axis=1))
        highest = null_space(raising[:, states])
        for energy in np.linalg.eigvalsh(highest.T @ hamiltonian[np.ix_(states, states)] @ highest):
            levels[round(float(energy), DECIMALS) + 0.0, Irrep(v, Fraction(two_f, 2))] += 1
    return levels


def closed_form(site: Irrep) -> Spectrum:
    """On the ring, the exchange is (L1 + L3).(L2 + L4): half the total Casimir value, less those of two pairs."""
    levels = Spectrum()
    for (odd, copies), (even, other_copies) in product(so5vcs.kronecker(site, site).items(), repeat=2):
        for total, count in so5vcs.kronecker(odd, even).items():
            energy = (casimir(total) - casimir(odd) - casimir(even)) / 2
            levels[float(energy), total] += copies * other_copies * count
    return levels


def show(levels: Spectrum, up_to: float = np.inf) -> None:
    for energy in sorted({energy for energy, _ in levels if energy <= up_to}):
        found = sorted((label.dim, str(label), n) for (own, label), n in levels.items() if own == energy)
        print(f"  E = {energy:9.6f}: " + " + ".join(f"{n} {name}" if n > 1 else name for _, name, n in found))


def two_site(matrices: dict) -> np.ndarray:
    """The sum of A x A over these matrices."""
    return sum(np.kron(x.toarray(), x.toarray()) for x in matrices.values())


if __name__ == "__main__":
    pair, atom = projectors(ATOM), so5vcs.subgroup_irrep(ATOM, basis="so4")
    ranks = ", ".join(f"{label} of rank {np.trace(projector):.0f}" for label, projector in pair.items())
    print(f"Two atoms have the projectors {ranks}.")
    l_l, gamma_gamma = two_site(atom.generators("cartesian")), two_site(atom.gamma_matrices())
    error = abs(pair[Irrep(0, 0)] - (np.eye(16) - 4 * l_l + gamma_gamma) / 16).max()
    print(f"That of the singlet is (1 - 4 L.L + Γ.Γ) / 16, off by at most {error:.0e}.")

    exchange = sum(float(casimir(label) / 2 - casimir(ATOM)) * projector for label, projector in pair.items())
    levels = spectrum(ATOM, exchange, ring=True)
    print("A ring of four atoms, with H = the sum of L.L over neighbours:")
    show(levels)
    print(f"These levels {'follow' if levels == closed_form(ATOM) else 'DO NOT follow'} the closed form.")

    print("An open chain of four vectors, with H = the sum of the projectors on (2,0) over neighbours:")
    show(spectrum(VECTOR, projectors(VECTOR)[Irrep(2, 0)], ring=False), up_to=0.7)
    edges = " + ".join(map(str, so5vcs.kronecker(ATOM, ATOM)))
    print(f"A spinor at each end gives the ground states {edges}.")
