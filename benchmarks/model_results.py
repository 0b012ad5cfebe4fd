"""Models for the mutation survey, none of which the selftest has, with every number that a user can read of them."""

from collections.abc import Iterator
from dataclasses import astuple, replace
from typing import Any

import crosscheck

CASES = {
    "ibm1": {
        "model": "ibm1",
        "bosons": [3, 5],
        "levels": {0: 2, 2: 2},
        "hamiltonian": {
            "eps": [0.6, 0.3],
            "kappa": -0.04,
            "chi": -0.8,
            "c2": 0.1,
            "offset": [1, 1.6],
            "w": 0.07,
        },
        "e2": {"e": [1, 1.2], "chi": -0.3},
        "e0": {"e0": 0.5, "e0_n": 0.2, "r2": 20},
        "nuclide": "132Xe",
    },
    "ibm2": {
        "model": "ibm2",
        "bosons_nu": 2,
        "bosons_pi": 2,
        "n_d_max": 3,
        "levels": {1: 1, 2: 2},
        "hamiltonian": {"eps": 0.5, "kappa": -0.2, "chi_nu": -0.8, "xi1": 0.2, "xi2": 0.1, "multipole4": 0.1},
        "m1": {"g_pi": 1},
    },
    "spinor": {
        "model": "ibfm",
        "bosons": 3,
        "levels": {"5/2": 2},
        "hamiltonian": {"eps": 0.4, "spin6": -0.05, "exchange": 0.3},
    },
    "orbits": {
        "model": "ibfm",
        "bosons": 2,
        "levels": {"1/2": 2, "3/2": 1},
        "orbits": {
            "a": {"spin": "1/2+", "occupation": 0.3},
            "b": {"spin": "5/2+", "occupation": 0.6, "energy": 0.3},
        },
        "hamiltonian": {"eps": 0.5, "quadrupole": 0.6, "exchange": 0.7},
        "e2": {"e": 1, "e_f": 1},
    },
    "general": {
        "model": "general",
        "levels": {"0+": 2, "3-": 2},
        "particles": {"s": "0+", "f": "3-", "a": "3/2+"},
        "numbers": {"s + f": 2, "a": 2},
        "operators": {
            "O": "u(f, s, 3) + adjoint(u(f, s, 3))",
            "X": "couple(dag(f), til(a), 3/2)",
            "H": "n(f) ** 2 - 0.1 * dot(O, O) + 0.2 * dot(X, adjoint(X)) + dot(L(a), L()) / 20",
            "E3": "O",
        },
    },
    # Large enough for each method's iterative solver.
    "lanczos": {
        "model": "ibm1",
        "bosons": 24,
        "levels": {2: 2},
        "hamiltonian": {"eps": 0.5, "kappa": -0.02, "chi": -1},
    },
    "chebyshev": {
        "model": "ibm2",
        "bosons_nu": 6,
        "bosons_pi": 6,
        "levels": {2: 1},
        "hamiltonian": {"eps": 0.9, "kappa": -0.05},
    },
    "bohr": {
        "model": "bohr",
        "levels": {0: 2, 2: 1},
        "hamiltonian": {"mass": 4, "beta2": 1.5, "beta-2": 0.4, "beta1_cos": -0.3, "beta2_cos2": 0.1},
        "e2": {"e": 1},
        "e0": {"e0": 2},
    },
}
#: A case -> observables of its levels.
OBSERVABLES = {
    "ibm1": (
        *("E(0_2)/E(2_1)", "<2_2||E2||0_1>", "branching(E2; 2_2 -> 0_1 / 2_1)"),
        *("rho2(E0; 0_2 -> 0_1)", "radius(0_2)", "isomer_shift(2_1)"),
    ),
}


def _read(result: crosscheck.ModelResult) -> Iterator[Any]:
    for x in result.levels:
        values = (
            x.L,
            x.parity,
            x.index,
            x.energy,
            x.degenerate,
            x.n_d,
            x.f_spin,
            x.quadrupole_moment,
            x.magnetic_moment,
        )
        yield [float(value or 0) for value in (*values, *x.weights, *x.means.values())]
        # Each irrep's name goes into the sum, so that a wrong label shows.
        yield sum(weight * (hash(tuple(map(ord, name))) % 97) for name, weight in x.so5.items()) / 97
    for transition in ("E0", "M1", "E2", "E3"):
        yield [
            (b, result.strength(transition, y, x), result.reduced(transition, y, x))
            for x, y, b in result.rates(transition)
        ]


def _structure(name: str, result: crosscheck.ModelResult) -> Iterator[Any]:
    yield [result.observable(x) for x in OBSERVABLES.get(name, ())]
    if name in ("ibm1", "bohr"):
        yield [value or 0 for value in astuple(result.shape((2, 1)))]
    if name == "ibm1":
        yield result.strength("E2", (2, 1), (0, 1), "W.u.")
        for algebra in ("u5", "su3", "su3bar", "o6"):
            weights = result.decomposition(algebra, (2, 2)).items()
            yield sum(weight * (hash(label) % 97) for label, weight in weights) / 97


def numbers(name: str) -> Iterator[Any]:
    """Whether it passed, and then the numbers of each method."""
    result = crosscheck.model(CASES[name])
    surfaces = [result.surface()] if name == "ibm1" else []
    yield result.passed and all(surfaces)
    for method, observed in result._outcome.observed.items():
        alone = replace(result, _outcome=replace(result._outcome, observed={method: observed}))
        yield from (*_read(alone), *_structure(name, alone))
    yield from ([*surface.energy([0.5, 1.5], 20), surface.minimum] for surface in surfaces)
