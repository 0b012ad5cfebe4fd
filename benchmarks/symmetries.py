"""Ground states in sectors of definite symmetry, beside QuSpin. It needs the `peers` dependency group.

    python benchmarks/symmetries.py [ground_states] [hubbard] [random_models]

`ground_states` keeps to one core, and `hubbard` uses all. A time runs from the written H to its energy, with the
compiled loops loaded, and is the best of several.
"""

import pickle
import time
from collections.abc import Callable
from functools import partial

import numpy as np
import symmetric_models as models
from measure import best_times, heading, main, peak_megabytes, row
from random_symmetries import survey

from bosonfock import lowest_levels, set_backend
from so5support.runtime.machine import one_core

_UNCHECKED = {"check_symm": False, "check_herm": False, "check_pcon": False, "dtype": np.float64}


def _ours(model: models.Model) -> float:
    """An operator keeps what was worked out from it, so each run has a fresh copy."""
    hamiltonian = pickle.loads(pickle.dumps(model.hamiltonian))
    return float(lowest_levels(hamiltonian, model.sector(), 1).energies[0])


def _quspin_lowest(terms: list[list[object]], basis: object) -> float:
    from quspin.operators import hamiltonian

    stored = hamiltonian(terms, [], basis=basis, **_UNCHECKED)
    return float(stored.eigsh(k=1, which="SA", return_eigenvectors=False)[0])


def _quspin_bosons(sites: int, general: bool) -> float:
    from quspin.basis import boson_basis_1d, boson_basis_general

    places = np.arange(sites)
    if general:
        basis = boson_basis_general(sites, Nb=sites, k=(np.roll(places, -1), 0), p=(places[::-1], 0))
    else:
        basis = boson_basis_1d(sites, Nb=sites, kblock=0, pblock=1)
    hops = [[-1.0, i, j] for i, j in models.ring(sites)]
    on_site = [["nn", [[2.0, i, i] for i in places]], ["n", [[-2.0, i] for i in places]]]
    return _quspin_lowest([["+-", hops], ["-+", hops], *on_site], basis)


def _quspin_fermions(general: bool) -> float:
    from quspin.basis import spinful_fermion_basis_1d, spinful_fermion_basis_general

    if general:
        basis = spinful_fermion_basis_general(12, Nf=(6, 6), k=(np.roll(np.arange(12), -1), 6))
    else:
        basis = spinful_fermion_basis_1d(12, Nf=(6, 6), kblock=6)
    hops = [[-1.0, *pair] for i, j in models.ring(12) for pair in ((i, j), (j, i))]
    return _quspin_lowest([["+-|", hops], ["|+-", hops], ["n|n", [[4.0, i, i] for i in range(12)]]], basis)


def _checked(job: Callable[[], float], energy: float) -> None:
    if not abs((found := job()) - energy) < 1e-10:
        raise SystemExit(f"the energy is {found}, not {energy}")


def ground_states() -> None:
    """QuSpin has two kinds of basis, of which the quicker counts. It has no sphere."""
    set_backend("compiled")
    heading("Model", "States", "Ours, s", "QuSpin, s", "Ratio")
    cases = {
        "11 bosons": (models.bosons(11), partial(_quspin_bosons, 11), 5),
        "13 bosons": (models.bosons(13), partial(_quspin_bosons, 13), 2),
        "6 + 6 fermions": (models.fermion_ring(), _quspin_fermions, 5),
        "Ising, beside that ring": (models.ising(), None, 7),
        "quantum Hall, beside that ring": (models.quantum_hall(), None, 5),
    }
    with one_core():
        for name, (model, peer, repeats) in cases.items():
            jobs = {"ours": partial(_ours, model)}
            if peer:
                jobs |= {"ring": partial(peer, False), "general": partial(peer, True)}
            times = best_times(
                {key: partial(_checked, job, model.energy) for key, job in jobs.items()}, repeats
            )
            if peer:
                peers_time = min(times["ring"], times["general"])
            row(name, f"{model.sector().dim:,}", times["ours"], peers_time, times["ours"] / peers_time)


def hubbard() -> None:
    model, start = models.hubbard_square(), time.perf_counter()
    sector = model.sector()
    walked = time.perf_counter() - start
    levels = lowest_levels(model.hamiltonian, sector, 1)
    heading(
        "States", "Of them symmetric", "Energy", "Published", "Residual", "Orbits, s", "In all, s", "Peak, MB"
    )
    energies = f"{levels.energies[0]:.11f}", f"{model.energy:.9f}", levels.residuals[0]
    sizes = f"{sector.plain.dim:,}", f"{sector.dim:,}"
    row(*sizes, *energies, walked, time.perf_counter() - start, round(peak_megabytes()))


def random_models() -> None:
    heading("Loops", "Models", "Sectors", "Largest difference from the whole spectrum")
    for backend in ("numpy", "compiled"):
        set_backend(backend)
        row(backend, 200, *survey(range(200)))


if __name__ == "__main__":
    main([ground_states, hubbard, random_models])
