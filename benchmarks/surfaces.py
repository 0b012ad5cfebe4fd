"""Mapping an energy surface of 100 points: the whole fit with its checks, beside a user's own loop.

python benchmarks/surfaces.py [mapping]
"""

import tempfile
import time
from pathlib import Path

import numpy as np
from measure import heading, main, row
from scipy.optimize import least_squares

import crosscheck

SCALE, FIRST_SCALE = 3.5, 3.0
LEVELS = {0: 2, 2: 2, 4: 1}
#: Name -> the model's bosons, the true parameters, and those at the start.
CASES = {
    "IBM-1, 10 bosons": (
        {"model": "ibm1", "bosons": 10},
        {"eps": 0.5, "kappa": -0.03, "chi": -0.9},
        {"eps": 0.8, "kappa": -0.02, "chi": -0.5},
    ),
    "IBM-2, 4 + 6 bosons": (
        {"model": "ibm2", "bosons_nu": 4, "bosons_pi": 6},
        {"eps": 0.5, "kappa": -0.1, "chi_nu": -0.9},
        {"eps": 0.8, "kappa": -0.06, "chi_nu": -0.5},
    ),
}


def own_loop(source: dict, betas: np.ndarray, gammas: np.ndarray, energies: np.ndarray) -> None:
    """One descent by SciPy, over `vary` and `surface`."""
    start, names = crosscheck.model(source, "vcs"), list(source["hamiltonian"])

    def misses(point: np.ndarray) -> np.ndarray:
        surface = start.vary(**dict(zip(names, point, strict=False))).surface()
        differences = surface.energy(point[-1] * betas, gammas) - energies
        return differences - differences[energies.argmin()]

    least_squares(misses, [*source["hamiltonian"].values(), FIRST_SCALE])


def mapping() -> None:
    """The fit has its default starts, and solves the mapped model by both methods. The best of three."""
    heading("model", "verdict", "worst parameter off by", "s", "CPU s", "CPU s of a loop with one start")
    betas, gammas = (x.ravel() for x in np.meshgrid(np.linspace(0.025, 0.5, 20), np.linspace(0, 60, 5)))
    for name, (bosons, truth, first) in CASES.items():
        true_model = crosscheck.model(bosons | {"levels": LEVELS, "hamiltonian": truth}, "vcs")
        energies = true_model.surface().energy(SCALE * betas, gammas)
        source = bosons | {"levels": LEVELS, "hamiltonian": first, "surface": {"beta_scale": FIRST_SCALE}}
        times = []
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "surface.csv")
            np.savetxt(
                path, np.column_stack([betas, gammas, energies]), header="beta gamma E(MeV)", comments=""
            )
            for _ in range(3):
                wall, cpu = time.perf_counter(), time.process_time()
                fit = crosscheck.fit(source, path, [*truth, "beta_scale"])
                times.append((time.perf_counter() - wall, time.process_time() - cpu))
        off = max(abs(fit.parameters[key] / x - 1) for key, x in (truth | {"beta_scale": SCALE}).items())
        cpu = time.process_time()
        own_loop(source, betas, gammas, energies)
        row(name, fit.report.verdict, f"{off:.0e}", *min(times), time.process_time() - cpu)


if __name__ == "__main__":
    main([mapping])
