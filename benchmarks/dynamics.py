"""`evolve` beside scipy's `expm_multiply` and QuSpin; and the lowest level with no symmetry, beside another checkout.

Run it on one core, with OMP_NUM_THREADS=1. `evolution` needs the `peers` dependency group. `plain_ring` compares
with the checkout that the environment variable BEFORE names, if there is one.
"""

import json
import os
import time
from functools import partial

import measure
import numpy as np
from scipy.sparse.linalg import expm_multiply

import bosonfock
from bosonfock import Operator, Orbital, Oscillator, Sector, lowest_levels, matrix
from so5support.aliases import Array

SITES, TIME = 11, 2.0
#: The best time of so many counts.
REPEATS = 3


def hopping(species: Oscillator | Orbital) -> Operator:
    sites = len(species.labels)
    forward = sum((species.create(i) * species.annihilate((i + 1) % sites) for i in range(sites)), Operator())
    return -forward - forward.adjoint()


def bosons(sites: int) -> tuple[Operator, Sector, Array]:
    """The ring, and its state with one boson on each site."""
    b = Oscillator("b", range(sites))
    sector = Sector({b: sites})
    start = np.zeros(sector.dim)
    start[sector.index([1] * sites)] = 1
    return hopping(b) + sum(2 * b.number(i) * (b.number(i) - 1) for i in range(sites)), sector, start


def ours(sites: int) -> complex:
    """Each job goes from the written H to the amplitude of return."""
    hamiltonian, sector, start = bosons(sites)
    return complex(start @ bosonfock.evolve(hamiltonian, sector, start, TIME))


def by_scipy(sites: int) -> complex:
    hamiltonian, sector, start = bosons(sites)
    return complex(start @ expm_multiply(-1j * TIME * matrix(hamiltonian, sector), start))


def _in_quspin(sites: int):  # type: ignore[no-untyped-def]
    from quspin.basis import boson_basis_1d
    from quspin.operators import hamiltonian

    basis = boson_basis_1d(sites, Nb=sites)
    hops = [[-1.0, i, (i + 1) % sites] for i in range(sites)]
    terms = [
        ["+-", hops],
        ["-+", hops],
        ["nn", [[2.0, i, i] for i in range(sites)]],
        ["n", [[-2.0, i] for i in range(sites)]],
    ]
    start = np.zeros(basis.Ns, complex)
    start[basis.index(sum((sites + 1) ** i for i in range(sites)))] = 1
    unchecked = {"check_symm": False, "check_herm": False, "check_pcon": False}
    return hamiltonian(terms, [], basis=basis, dtype=np.float64, **unchecked), start


def by_quspins_series(sites: int) -> complex:
    from quspin.tools.evolution import expm_multiply_parallel

    hamiltonian, start = _in_quspin(sites)
    return complex(
        start @ expm_multiply_parallel(hamiltonian.tocsr(), a=-1j * TIME, dtype=complex).dot(start)
    )


def by_quspins_evolve(sites: int) -> complex:
    hamiltonian, start = _in_quspin(sites)
    return complex(start @ hamiltonian.evolve(start, 0, TIME))


def evolution() -> None:
    jobs = {
        "evolve": ours,
        "expm_multiply, on our matrix": by_scipy,
        "QuSpin's expm_multiply_parallel": by_quspins_series,
        "QuSpin's evolve, to 1e-9": by_quspins_evolve,
    }
    bosonfock.set_backend("compiled")
    measure.heading(f"{SITES} bosons to t = {TIME:g}", "probability of return", "s", "times ours")
    amplitudes = {}

    def run(name: str) -> None:
        amplitudes[name] = jobs[name](SITES)

    for job in jobs.values():
        job(9)
    for name, seconds in (times := measure.best_times({x: partial(run, x) for x in jobs}, REPEATS)).items():
        measure.row(name, f"{abs(amplitudes[name]) ** 2:.12f}", seconds, seconds / times["evolve"])


def child() -> None:
    def lowest(sites: int) -> float:
        up, down = Orbital("up", range(sites)), Orbital("down", range(sites))
        hamiltonian = (
            hopping(up) + hopping(down) + sum(4 * up.number(i) * down.number(i) for i in range(sites))
        )
        return float(lowest_levels(hamiltonian, Sector({up: sites // 2, down: sites // 2}), 1).energies[0])

    lowest(10)
    energies, start = [], time.perf_counter()
    added = measure.added_megabytes(lambda: energies.append(lowest(12)))
    print(json.dumps([f"{energies[0]:.12f}", time.perf_counter() - start, added, measure.peak_megabytes()]))


def plain_ring() -> None:
    measure.heading("6 + 6 fermions, no symmetry", "energy", "s", "MB added", "MB in all")
    checkouts = {"this checkout": None} | (
        {"the other": os.environ["BEFORE"]} if "BEFORE" in os.environ else {}
    )
    runs = [
        [measure.in_fresh_process(__file__, checkout=x) for x in checkouts.values()] for _ in range(REPEATS)
    ]
    for name, own in zip(checkouts, zip(*runs, strict=True), strict=True):
        measure.row(name, *min(own, key=lambda run: run[1]))


if __name__ == "__main__":
    measure.main([evolution, plain_ring], child)
