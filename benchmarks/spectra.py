"""Matrix-free products beside a stored matrix, and beside QuSpin's. They need the `peers` dependency group.

Each time is the best of several. Memory is what preparing and one product add to a fresh process.
"""

import json
import time
from functools import partial

import measure
import numpy as np
import peers

import bosonfock
from bosonfock import Operator, Orbital, Oscillator, Sector, Tensor, linear_operator, matrix

ROUTES = {"stored": matrix, "free": linear_operator}


def quadrupole_force(bosons: int) -> tuple[Operator, Sector]:
    """Q.Q of IBM-2, with Q the sum over protons and neutrons."""
    up, down = Tensor.creators, Tensor.annihilators
    kinds = [(Oscillator.spherical(f"s{x}", 0), Oscillator.spherical(f"d{x}", 2)) for x in "πν"]
    protons, neutrons = (
        up(s).couple(down(d), 2) + up(d).couple(down(s), 2) - 1.2 * up(d).couple(down(d), 2) for s, d in kinds
    )
    return (protons + neutrons).dot(protons + neutrons), Sector(dict.fromkeys(kinds, bosons), M=0)


def child(route: str, bosons: str) -> None:
    def job(count: int) -> None:
        operator, sector = quadrupole_force(count)
        ROUTES[route](operator, sector) @ np.ones(sector.dim)

    bosonfock.set_backend("compiled")
    job(2)
    print(json.dumps(measure.added_megabytes(partial(job, int(bosons)))))


def two_species() -> None:
    measure.heading("bosons", "states", "stored, ms", "matrix-free, ms", "ratio", "MB: stored", "matrix-free")
    for bosons in (10, 12):
        operator, sector = quadrupole_force(bosons)
        vector = np.cos(np.arange(sector.dim))
        jobs = {name: partial(route(operator, sector).dot, vector) for name, route in ROUTES.items()}
        np.testing.assert_allclose(jobs["free"](), jobs["stored"](), atol=1e-9)
        stored, free = measure.best_times(jobs, 10).values()
        del jobs
        memory = (round(measure.in_fresh_process(__file__, name, bosons)) for name in ROUTES)
        measure.row(
            f"{bosons} + {bosons}", f"{sector.dim:,}", 1000 * stored, 1000 * free, free / stored, *memory
        )


def one_shell() -> None:
    """A general two-body scalar of 10 fermions with j = 25/2."""
    orbital = Orbital.spherical("c", "25/2")
    creators = Tensor.creators(orbital)
    operator = sum(np.cos(l) * x * x.adjoint() for l in range(0, 25, 2) for x in creators.couple(creators, l))
    sector = Sector({orbital: 10}, M=0)
    basis = peers.quspin_fermion_basis(orbital, 10, sector.dim)
    index = sector.index(peers.digits(basis.states, 2, len(orbital.labels)))
    vector = np.cos(np.arange(sector.dim))
    measure.heading(f"{sector.dim:,} states", "ours, s", "QuSpin, s", "speed-up")

    # QuSpin's basis is made beforehand; ours is part of the time.
    start = time.perf_counter()
    theirs = peers.quspin_operator(operator, basis, stored=True)
    their_time = time.perf_counter() - start
    assert abs(peers.in_our_order(theirs, index) - matrix(operator, sector)).max() < 1e-11
    (our_time,) = measure.best_times({"": lambda: matrix(operator, Sector({orbital: 10}, M=0))}, 3).values()
    measure.row("building the matrix", our_time, their_time, their_time / our_time)

    ours, theirs = linear_operator(operator, sector), peers.quspin_operator(operator, basis, stored=False)
    np.testing.assert_allclose((ours @ vector)[index], theirs.dot(vector[index]), atol=1e-11)
    jobs = {"ours": partial(ours.dot, vector), "QuSpin": partial(theirs.dot, vector)}
    our_time, their_time = measure.best_times(jobs, 2).values()
    measure.row("one matrix-free product", our_time, their_time, their_time / our_time)


if __name__ == "__main__":
    measure.main([two_species, one_shell], child)
