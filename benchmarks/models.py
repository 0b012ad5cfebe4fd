"""`crosscheck.model`, each case once in a fresh process, with the imports left out. `one_method` keeps to one core."""

import json
import os
import time
from math import sqrt

import measure

from crosscheck import model

IBM1 = {"eps": 0.4, "kappa": -0.025, "chi": -0.9, "kappa_l": 0.006, "c0": 0.05, "c2": -0.03, "c4": 0.02}
IBM2 = {
    "eps": 0.7,
    "kappa": -0.17,
    "chi_nu": 0.33,
    "chi_pi": -0.8,
    "xi1": 0.24,
    "xi2": 0.12,
    "xi3": -0.18,
    "c0_nu": 0.3,
}
LEVELS = {0: 4, 2: 4, 4: 4}


def child(method: str, *bosons: str) -> None:
    numbers = list(map(int, bosons))
    if method == "vcs":
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    if len(numbers) == 2:
        source = {
            "model": "ibm2",
            "bosons_nu": numbers[0],
            "bosons_pi": numbers[1],
            "hamiltonian": IBM2,
            "e2": {"e_pi": 1},
        }
    else:
        # At SU(3) the answer is known, and levels are degenerate.
        hamiltonian = {"kappa": -1 / numbers[0], "chi": -sqrt(7) / 2} if method == "vcs" else IBM1
        source = {"model": "ibm1", "bosons": numbers[0], "hamiltonian": hamiltonian, "e2": {"e": 1}}
    start = time.perf_counter()
    result = model(source | {"levels": LEVELS}, None if method == "both" else method)
    seconds, further = time.perf_counter() - start, ""
    assert result.passed, result.report
    if method == "vcs" and len(numbers) == 1:
        assert abs(result.energies(0)[0] / (2 * numbers[0] + 3) + 1) < 1e-12
    if method == "vcs" and sum(numbers) <= 10:
        (further,) = measure.best_times({"": lambda: result.vary(kappa=-0.2, chi_pi=-0.6)}, 3).values()
    print(json.dumps([seconds, further, round(measure.peak_megabytes()), f"{result.report.error:.0e}"]))


def _rows(method: str, *cases: tuple[int, ...]) -> None:
    measure.heading(f"bosons, by {method}", "s", "s, further parameters", "MB", "worst error")
    for case in cases:
        measure.row(" + ".join(map(str, case)), *measure.in_fresh_process(__file__, method, *case))


def one_method() -> None:
    _rows("vcs", (400,), (1000,), (4, 6), (10, 10))


def both_methods() -> None:
    _rows("both", (50,), (10, 10))


if __name__ == "__main__":
    measure.main([one_method, both_methods], child)
