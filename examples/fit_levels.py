"""A least-squares fit of IBM-1 to five levels of 152Sm. It runs on one method, and the end is checked by both."""

import numpy as np
from scipy.optimize import least_squares

import crosscheck

#: (L, index) -> the measured energy in MeV, rounded.
MEASURED = {(2, 1): 0.122, (4, 1): 0.366, (0, 2): 0.685, (2, 2): 0.810, (2, 3): 1.086}
START = {"eps": 0.5, "kappa": -0.02, "chi": -1.2, "kappa_l": 0.001}
MODEL = {"model": "ibm1", "bosons": 10, "levels": {0: 2, 2: 3, 4: 1}, "hamiltonian": START}

first = crosscheck.model(MODEL, "vcs")


def misses(values: np.ndarray) -> list[float]:
    result = first.vary(**dict(zip(START, values, strict=True)))
    return [result.energies(L)[i - 1] - result.energies(0)[0] - energy for (L, i), energy in MEASURED.items()]


fit = least_squares(misses, list(START.values()), x_scale=np.abs(list(START.values())))
best = dict(zip(START, fit.x, strict=True))
print(", ".join(f"{key} = {value:.4f}" for key, value in best.items()))
print(f"root mean square deviation: {1000 * np.sqrt(np.mean(fit.fun**2)):.0f} keV")
print(crosscheck.model(MODEL | {"hamiltonian": best}).report.verdict)
