"""bosonfock's matrices beside QuSpin's and QuTiP's, and their growth with size.

Each time is the best of several, after a first call that compiles and loads; every call builds its
basis anew. Memory is what one call adds to a fresh process that has done a small case first.
"""

import json
from collections.abc import Callable
from functools import partial

import measure
import peers

import bosonfock
from bosonfock import Oscillator, Sector, Tensor

# numba is loaded beforehand, as the peers are.
bosonfock.set_backend("compiled")

ROUTES = {
    "bosonfock": bosonfock.generators,
    "QuSpin": peers.quspin_generators,
    "QuTiP": peers.qutip_generators,
}
OCCUPATIONS = {"QuSpin": peers.quspin_occupations, "QuTiP": peers.qutip_occupations}
G = Oscillator.spherical("g", 4)
G_BOSONS = 22


def hamiltonian() -> bosonfock.Operator:
    """A general two-body scalar for bosons with l = 4."""
    pairs = {l: Tensor.creators(G).couple(Tensor.creators(G), l) for l in range(0, 9, 2)}
    return sum((0.3 * l - 1) * x * x.adjoint() for l, pair in pairs.items() for x in pair).chop(1e-13)


def hamiltonian_routes(bosons: int) -> dict[str, Callable[[], object]]:
    operator, size = hamiltonian(), Sector({G: bosons}, M=0).dim
    return {
        "bosonfock": lambda: bosonfock.matrix(operator, Sector({G: bosons}, M=0)),
        "QuSpin": lambda: peers.quspin_m_zero(operator, G, bosons, size),
    }


def child(route: str, n_d: str, n_p: str = "") -> None:
    if n_p:
        ROUTES[route](2, 2)
        job = partial(ROUTES[route], int(n_d), int(n_p))
    else:
        hamiltonian_routes(3)[route]()
        job = hamiltonian_routes(int(n_d))[route]
    print(json.dumps(measure.added_megabytes(job)))


def generators() -> None:
    measure.heading(
        "states",
        "non-zeros",
        "ours, ms",
        "copy, ms",
        "QuSpin, ms",
        "QuTiP, ms",
        "speed-up",
        "if results are freed",
        "MB: ours",
        "QuSpin",
        "QuTiP",
    )
    for n in ((5, 6), (8, 9), (13, 12)):
        ours = bosonfock.generators(*n)
        for name, occupations in OCCUPATIONS.items():
            index = peers.product_index(occupations, *n)
            for key, matrix in ROUTES[name](*n).items():
                assert abs(peers.in_our_order(matrix, index) - ours[key]).max() < 1e-12, (name, key)
        jobs = {name: partial(route, *n) for name, route in ROUTES.items()}
        jobs["copy"] = lambda ours=ours: [matrix.copy() for matrix in ours.values()]
        repeats = 4 if n[0] > 10 else 20
        freed = measure.best_times(jobs, repeats)
        t = {name: 1000 * x for name, x in measure.best_times(jobs, repeats, keep=True).items()}
        sizes = f"{ours['L0'].shape[0]:,}", f"{sum(x.nnz for x in ours.values()):,}"
        memory = (round(measure.in_fresh_process(__file__, name, *n)) for name in ROUTES)
        gains = (min(x["QuSpin"], x["QuTiP"]) / x["bosonfock"] for x in (t, freed))
        measure.row(
            *sizes, *(f"{t[x]:.1f}" for x in ("bosonfock", "copy", "QuSpin", "QuTiP")), *gains, *memory
        )


def two_body() -> None:
    measure.heading(
        "states with M = 0", "non-zeros", "ours, s", "QuSpin, s", "speed-up", "MB: ours", "QuSpin"
    )
    routes, sector = hamiltonian_routes(G_BOSONS), Sector({G: G_BOSONS}, M=0)
    ours, (theirs, basis) = routes["bosonfock"](), routes["QuSpin"]()
    assert (
        abs(
            peers.in_our_order(theirs, sector.index(peers.digits(basis.states, G_BOSONS + 1, 9))) - ours
        ).max()
        < 1e-10
    )
    t = measure.best_times(routes, 3)
    memory = (round(measure.in_fresh_process(__file__, name, G_BOSONS)) for name in routes)
    measure.row(f"{sector.dim:,}", f"{ours.nnz:,}", *t.values(), t["QuSpin"] / t["bosonfock"], *memory)


def growth() -> None:
    measure.heading("states", "non-zeros", "s", "ns per non-zero", "bytes per non-zero")
    for n in ((8, 9), (13, 12), (16, 14), (18, 19)):
        states, entries = next(
            (x["L0"].shape[0], sum(y.nnz for y in x.values())) for x in [bosonfock.generators(*n)]
        )
        (seconds,) = measure.best_times({"": partial(bosonfock.generators, *n)}, 3).values()
        memory = measure.in_fresh_process(__file__, "bosonfock", *n)
        measure.row(f"{states:,}", f"{entries:,}", seconds, 1e9 * seconds / entries, 1e6 * memory / entries)


if __name__ == "__main__":
    measure.main([generators, two_body, growth], child)
