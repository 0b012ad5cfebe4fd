"""The language of models by both methods; and what the methods share, against closed forms."""

from __future__ import annotations

import pickle
import warnings
from collections.abc import Iterator, Mapping
from math import pi, sqrt

import numpy as np
from scipy.optimize import brentq
from scipy.special import jv

from ..models.keys import Table
from ..models.results.result import ModelResult
from ..models.run import model
from ..reports.report import Check
from .pairs import Pair, close, equal, summary

#: Both parities, a cut, two configurations, three bodies, and multipoles of each kind.
_BOSONS = {
    "model": "general",
    "levels": {"0+": 3, "2+": 2, "1-": 2},
    "means": ["n(p) ** 2"],
    "particles": {"s": "0+", "d": "2+", "p": "1-"},
    "numbers": {"s + d + p": [2, 3]},
    "at_most": {"p": 2, "d": 2},
    "parameters": {"x": 0.3},
    "operators": {
        "D": "u(p, s, 1) + x * u(p, d, 1)",
        "E1": "D + adjoint(D)",
        "E0": "n(d) - x * only(n(s, d, p), 3)",
        "M1": "L(p) / 2 + u(d, d, 1)",
        "M2": "u(p, d, 2) + adjoint(u(p, d, 2))",
        "E3": "u(p, d, 3) + adjoint(u(p, d, 3))",
        "V": "x * dag(s) * only(n(s, d, p), 2) + dot(dag(d), u(p, p, 2)) / 7",
        "H": "n(d) + 1.3 * n(p) - x ** 2 * dot(E1, E1) + n(d) ** 2 * n(p) / 9 + sqrt(x) * (V + adjoint(V)) - 4",
    },
}
#: Fermions in two groups, of which one has a whole spin, and bosons of a half-integer spin.
_FERMIONS = {
    "model": "general",
    "levels": {0: 2, 1: 2},
    "particles": {
        "a": "3/2-",
        "b": "1/2-",
        "c": {"spin": "1+", "statistics": "fermion"},
        "p": {"spin": "1/2+", "statistics": "boson"},
    },
    "numbers": {"a + b": 2, "c + p": 3},
    "operators": {
        "X": "couple(dag(a), til(c), 1/2) + couple(dag(b), til(c), 1/2)",
        "W": "dot(couple(dag(p), dag(p), 1), adjoint(couple(dag(c), dag(c), 1)))",
        "M1": "L(a, c) + u(a, b, 1) + adjoint(u(a, b, 1))",
        "H": "n(b) + 0.4 * n(p) + 0.3 * dot(X, adjoint(X)) + 0.2 * (W + adjoint(W)) + 0.1 * dot(M1, L(p, b))",
    },
}
_IBM2 = {
    "model": "ibm2",
    "bosons_nu": 2,
    "bosons_pi": [1, 3],
    "levels": {1: 1, 2: 2},
    "hamiltonian": {"eps": 0.5, "kappa": -0.2, "chi_nu": -0.8, "xi2": 0.3, "w": 0.1},
    "e2": {"e_nu": 1},
}
_SPINOR = {"model": "ibfm", "bosons": 2, "levels": {"3/2": 2}, "hamiltonian": {"eps": 0.5, "gamma": 0.3}}


def solved(kind: str, levels: Table, hamiltonian: Mapping[str, object], **more: object) -> ModelResult:
    """A named model, by the method `vcs` alone."""
    return model({"model": kind, "levels": levels, "hamiltonian": hamiltonian, **more}, "vcs")


def all_energies(result: ModelResult) -> list[float]:
    return [level.energy for level in result.levels]


def _rotor(bosons: int) -> ModelResult:
    hamiltonian = {"kappa": -1, "chi": -sqrt(7) / 2, "offset": 7}
    return solved("ibm1", {0: 2, 2: 2, 4: 1}, hamiltonian, bosons=bosons, e2={"e": 1}, m1={"g": 0.4})


def _what_the_user_reads(n: int = 5) -> Iterator[Pair]:
    """In the limit SU(3), from a result that has been pickled."""
    result = pickle.loads(pickle.dumps(_rotor(n)))
    ground, beta, two = result.levels[:3]
    lowest = 7 - n * (2 * n + 3)
    yield "energies", [ground.energy, result.energies(0)[1]], [lowest, lowest + 3 * (2 * n - 1)]
    yield "B(E2)", result.strength("E2", (2, 1), (0, 1)), n * (2 * n + 3) / 5
    yield "rates", [b for x, y, b in result.rates("E2") if (x, y) == (two, ground)], [n * (2 * n + 3) / 5]
    yield "no transition", result.strength("E2", (4, 1), (0, 2)), 0
    yield "signed element", result.reduced("E2", (2, 1), (0, 1)), sqrt(n * (2 * n + 3))
    quadrupole = -sqrt(16 * pi / 40) * 2 / 7 * (4 * n + 3)
    moments = [two.quadrupole_moment, result.moment("E2", (2, 1)), two.magnetic_moment]
    yield "moments", moments, [quadrupole, quadrupole, 0.8]
    yield "no moment", ground.quadrupole_moment, 0
    n_d = 4 * n * (n - 1) / (3 * (2 * n - 1))
    yield "n_d", [ground.n_d, result.mean("n(d)", (0, 1))], [n_d, n_d]
    vectors = result.eigenvectors(0)
    counts = [int(label.split("d^")[1].split()[0]) for label in vectors.basis]
    yield "eigenvectors", np.array(counts) @ vectors.amplitudes**2, [ground.n_d, beta.n_d]
    labels = [(x.L, x.index, x.degenerate) for x in result.levels]
    yield "labels", labels, [(0, 1, 0), (0, 2, 0), (2, 1, 0), (2, 2, 1), (4, 1, 0)]
    yield "so(5) content", [sum(two.so5.values()), list(two.so5).index("(1,0)")], [1, 0]
    yield "varied", result.vary(kappa=-2).energies(2)[0], 7 + 2 * (two.energy - 7)


def _surface(n: int = 5) -> Iterator[Check]:
    """That of Q.Q, as Van Isacker and Chen give it."""
    surface = _rotor(n).surface()
    beta, gamma = np.array([0.7, 1.9, surface.beta]), np.radians([10, 45, 0])
    two_bodies = 4 * beta**2 + 2 * sqrt(2) * beta**3 * np.cos(3 * gamma) + beta**4 / 2
    expected = 7 - n * (5 + 11 / 4 * beta**2) / (1 + beta**2) - n * (n - 1) * two_bodies / (1 + beta**2) ** 2
    nearby = surface.energy(surface.beta + np.array([-1e-4, 1e-4]))
    pairs = [
        ("values", [*surface.energy(beta[:2], [10, 45]), surface.minimum], expected),
        ("minimum", [surface.gamma, *(nearby > surface.minimum)], [0, 1, 1]),
    ]
    yield close("energy surface", pairs)
    yield summary("energy surface of two kinds", [surface.report, model(_IBM2, "vcs").surface().report])


def both_methods() -> Iterator[Check]:
    for name, case in (("bosons", _BOSONS), ("fermions", _FERMIONS), ("IBM-2", _IBM2), ("Spin(5)", _SPINOR)):
        yield summary(name, [model(case).report])
    yield close("closed forms", _what_the_user_reads())
    yield from _surface()


def _bohr(hamiltonian: Table, levels: Table, **basis: float) -> Table:
    return {"model": "bohr", "levels": levels, "hamiltonian": hamiltonian, "e2": {"e": 1}, "basis": basis}


def _bohr_closed_forms() -> Iterator[Pair]:
    well = model(_bohr({"mass": 0.5, "well": 1}, {0: 1, 2: 1}, v_max=6), "vcs")
    zeros = [brentq(lambda x, v=v: jv(v + 1.5, x), 4, 6, xtol=1e-14) for v in (0, 1)]
    yield "the well", all_energies(well), [zero**2 for zero in zeros]
    oscillator = model(_bohr({"mass": 2, "beta2": 1}, {0: 1, 2: 1}, v_max=6, radial=40), "vcs")
    yield "the oscillator", all_energies(oscillator), [2.5, 3.5]
    yield "its B(E2)", oscillator.strength("E2", (2, 1), (0, 1)), 1 / 4
    davidson = model(_bohr({"mass": 1, "beta2": 0.5, "beta-2": 450}, {0: 2, 2: 1}, v_max=6, radial=40), "vcs")
    expected = [2 * n + 1 + sqrt((v + 1.5) ** 2 + 900) for n, v in ((0, 0), (0, 3), (0, 1))]
    yield "Davidson's potential", all_energies(davidson), expected


def _bohr_verdicts() -> Iterator[Pair]:
    """The lower of two wells lies beyond a barrier. A basis that misses it, or is too small, must fail."""
    two_wells = {"mass": 200, "beta2": 101, "beta4": -200, "beta6": 100}
    found = model(_bohr(two_wells, {0: 1}, v_max=6), "vcs")
    with warnings.catch_warnings(action="ignore"):
        yield "two wells", (not found.report.failures, round(found.energies(0)[0], 5)), (True, 1.98277)
    narrow = model(_bohr(two_wells, {0: 1}, v_max=6, radial=30, beta_max=0.6), "vcs")
    yield "one of them", bool(narrow.report.failures), True
    rotor = {"mass": 20, "beta2": -20, "beta4": 15, "beta1_cos": -2}
    small = model(_bohr(rotor, {0: 1}, v_max=6, radial=20), "vcs")
    yield "few seniorities", bool(small.report.failures), True


def bohr() -> Iterator[Check]:
    potential = {"mass": 2, "beta2": 1, "beta1_cos": -0.1, "beta2_cos2": 0.025}
    report = model(_bohr(potential, {0: 2, 2: 2}, v_max=9, radial=36)).report
    # In one basis of harmonics, the methods agree far better than either is converged.
    yield summary("both methods", [report])
    yield close("their agreement", [(x.name, x.error, 0) for x in report.checks if x.counted], 1e-8)
    yield close("closed forms", _bohr_closed_forms())
    yield equal("convergence", _bohr_verdicts())
