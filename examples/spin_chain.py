"""Chains of so(5) spins, with the irrep of each level.

An atom of spin 3/2 in an optical lattice carries the irrep (0,1/2). Their exchange on a ring of four sites has a
closed form in Casimir values. Sites that carry (1,0) make a valence-bond solid, with a spinor left at each end.
"""

from collections import Counter
from fractions import Fraction
from itertools import pairwise, product

import so5vcs
from bosonfock import Operator, Orbital, Oscillator, Sector, lowest_levels, so5
from so5vcs import Irrep

ATOM = Irrep(0, "1/2")
#: Energies are compared to this many decimals.
DECIMALS = 9

#: (energy, irrep) -> how many multiplets.
Spectrum = Counter[tuple[float, Irrep]]


def casimir(label: Irrep) -> Fraction:
    """The sum of L_ab^2 over a < b."""
    return label.casimir / 5


def exchange(first: Orbital | Oscillator, second: Orbital | Oscillator) -> Operator:
    """The sum of L_ab L_ab between two sites."""
    left, right = so5.generators_on(first, "cartesian"), so5.generators_on(second, "cartesian")
    return sum(left[name] * right[name] for name in left)


def spectrum(hamiltonian: Operator, sites: list, count: int | None = None) -> Spectrum:
    """The lowest levels, or all, with one particle on each site. A multiplet has a level for each of its L."""
    sector = Sector(dict.fromkeys(sites, 1), M=0)
    levels = lowest_levels(hamiltonian, sector, count or sector.dim, label_irreps=True)
    energies = levels.energies.round(DECIMALS) + 0.0
    states = Counter(zip(energies.tolist(), map(Irrep, levels.irreps), strict=True))
    return Spectrum({key: n // sum(so5vcs.branching(key[1]).values()) for key, n in states.items()})


def closed_form(site: Irrep) -> Spectrum:
    """On the ring, the exchange is (L1 + L3).(L2 + L4): half the total Casimir value, less those of two pairs."""
    levels = Spectrum()
    for (odd, copies), (even, other_copies) in product(so5vcs.kronecker(site, site).items(), repeat=2):
        for total, count in so5vcs.kronecker(odd, even).items():
            energy = (casimir(total) - casimir(odd) - casimir(even)) / 2
            levels[float(energy), total] += copies * other_copies * count
    return levels


def show(levels: Spectrum) -> None:
    for energy in sorted({energy for energy, _ in levels}):
        found = sorted((label.dim, str(label), n) for (own, label), n in levels.items() if own == energy)
        print(f"  E = {energy:9.6f}: " + " + ".join(f"{n} {name}" if n > 1 else name for _, name, n in found))


if __name__ == "__main__":
    atoms = [Orbital.spherical(f"c{i}", "3/2") for i in range(4)]
    ring = sum(exchange(*pair) for pair in pairwise([*atoms, atoms[0]]))
    levels = spectrum(ring, atoms)
    print("A ring of four atoms, with H = the sum of L.L over neighbours:")
    show(levels)
    print(f"These levels {'follow' if levels == closed_form(ATOM) else 'DO NOT follow'} the closed form.")

    # Between two vectors, L.L is -4 in (0,0), -1 in (0,1) and 1 in (2,0).
    vectors = [Oscillator.spherical(f"d{i}", 2) for i in range(4)]
    chain = sum((exchange(*pair) + 4) * (exchange(*pair) + 1) / 10 for pair in pairwise(vectors))
    print("An open chain of four vectors, with H = the sum of the projectors on (2,0) over neighbours:")
    show(spectrum(chain, vectors, count=8))
    edges = " + ".join(map(str, so5vcs.kronecker(ATOM, ATOM)))
    print(f"A spinor at each end gives the ground states {edges}.")
