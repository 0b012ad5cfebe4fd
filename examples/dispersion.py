"""The dispersion of a ring of so(5) spinors, with each level's irrep. Usage: python dispersion.py [SITES]

Each site holds one particle of spin 3/2, and H is the sum of L_ab L_ab over neighbours. SITES is even, and at
least 6. It writes dispersion.png.
"""

import sys
from itertools import pairwise

import numpy as np
from matplotlib.figure import Figure

from bosonfock import Oscillator, Sector, Symmetry, lowest_levels, so5

count = int(sys.argv[1]) if len(sys.argv) > 1 else 10
sites = [Oscillator.spherical(f"p{i}", "3/2") for i in range(count)]
bonds = list(pairwise([*sites, sites[0]]))
spin = {site: so5.generators_on(site, "cartesian") for site in sites}
hamiltonian = sum(spin[left][name] * spin[right][name] for left, right in bonds for name in spin[left])
shift = Symmetry({left.create(m): right.create(m) for left, right in bonds for m in left.labels})

MARKERS = {(0, 0): "o", (1, 0): "s", (0, 1): "^"}
steps = np.arange(count // 2 + 1)
momenta = 2 * np.pi * steps / count
lowest = {irrep: [] for irrep in MARKERS}
for momentum in momenta:
    sector = Sector(dict.fromkeys(sites, 1), M=0, symmetries=[(shift, np.exp(1j * momentum))])
    for irrep, energies in lowest.items():
        energies.append(lowest_levels(hamiltonian, sector, 1, irrep=irrep).energies[0])

ground = min(map(min, lowest.values()))
print(f"{count} sites have the ground state E = {ground:.9f}. Above it lie")
print("  k/π " + "".join(f"{f'({v},{f})':>10}" for v, f in lowest))
for step, momentum in zip(steps, momenta, strict=True):
    print(f"{momentum / np.pi:5.2f} " + "".join(f"{x[step] - ground:10.6f}" for x in lowest.values()))

figure = Figure(figsize=(5, 3.5), layout="constrained")
axes = figure.subplots()
for (v, f), energies in lowest.items():
    axes.plot(momenta / np.pi, np.array(energies) - ground, MARKERS[v, f] + ":", label=f"({v},{f})")
axes.set(xlabel="k / π", ylabel="E − E₀, in units of the exchange", title=f"A ring of {count} spinors")
axes.legend(title="irrep (v,f)")
figure.savefig("dispersion.png", dpi=110)
