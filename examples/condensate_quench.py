"""A quench of a spin-2 condensate in one spatial mode. Usage: python condensate_quench.py [ATOMS]

    H = (c1 F.F + c2 A† A) / 2N + q Σ m² n_m,

where A† makes a pair of spin 0. All N atoms start with m = 0, and q is then set to where that state is
unstable. Pairs with m = ±1 grow from nothing, at first as Bogoliubov's theory says. It draws quench.png.
"""

import sys
from math import sqrt

import numpy as np
from matplotlib.figure import Figure

from bosonfock import Oscillator, Sector, Tensor, entanglement, evolve, expectation

atoms = int(sys.argv[1]) if len(sys.argv) > 1 else 100
c1, c2 = 1.0, 0.5
# The coupling of two atoms with m = 0 to a pair with m = ±1. At q = -coupling, that costs no energy.
coupling = 3 * c1 - c2 / 5

a = Oscillator.spherical("a", 2)
up, down = Tensor.creators(a), Tensor.annihilators(a)
spin = sqrt(10) * up.couple(down, 1)
(pair,) = up.couple(up, 0)
zeeman = sum(m**2 * a.number(m) for m in range(-2, 3))
hamiltonian = (c1 * spin.dot(spin) + c2 * pair * pair.adjoint()) / (2 * atoms) - coupling * zeeman

sector = Sector({a: atoms}, M=0)
start = np.zeros(sector.dim)
start[sector.index([0, 0, atoms, 0, 0])] = 1
times = np.linspace(0, 4, 121)
states = evolve(hamiltonian, sector, start, times)

numbers = {size: expectation(sum(a.number(m) for m in {size, -size}), sector, states) for size in (0, 1, 2)}
bogoliubov = 2 * np.sinh(coupling * times) ** 2
entropies = entanglement(sector, states, {a: [1, 2]}).entropy

print(f"{atoms} atoms have {sector.dim:,} states. The error of each evolved one is {states.error:.0e}.")
print(f"The energy changes by {np.ptp(expectation(hamiltonian, sector, states)):.0e}.")
print(f"At t = {times[3]:g}, {numbers[1][3]:.4f} atoms have m = ±1; Bogoliubov gives {bogoliubov[3]:.4f}.")

figure = Figure(figsize=(7, 5), layout="constrained")
above, below = figure.subplots(2, sharex=True, height_ratios=[2, 1])
for size, label in enumerate(["m = 0", "m = ±1", "m = ±2"]):
    above.plot(times, numbers[size] / atoms, label=label)
above.plot(times, bogoliubov / atoms, "k:", label="m = ±1, Bogoliubov")
above.set(ylim=(0, 1.02), ylabel="share of the atoms", title=f"A quench of {atoms} atoms with spin 2")
above.legend(loc="center right", ncols=2, frameon=False)
below.plot(times, entropies, "k")
below.set(
    xlim=(0, times[-1]), xlabel="time, in units of $1/c_1$", ylabel="entanglement entropy\nof the modes m > 0"
)
figure.savefig("quench.png", dpi=100)
