"""Models with one term scaled from 1 to 1e20, against levels worked out here from small matrices or closed forms.

python benchmarks/large_terms.py [part of a name]

Each power of ten gets a mark: P for PASS with the right levels, W for PASS with a wrong one, r for refused, F for FAIL
and u for UNCONFIRMED. A level is wrong if it is off by 1e-4 of the spread of the levels. Its own source is in each
function below, and uses nothing from the project.
"""

import sys
from collections import Counter
from collections.abc import Callable
from functools import partial
from itertools import product

import numpy as np
from mpmath import eigsy, matrix, mp, mpf, sqrt
from scipy.linalg import eigvalsh_tridiagonal

from crosscheck import model
from so5support.errors import LimitError, PrecisionError

mp.dps = 60
WRONG, NO_FAIL_UP_TO = 1e-4, 7
#: Past the limit of its basis, each refusal takes up to minutes.
LAST_POWER = {"Bohr: gamma": 8}
#: L -> energies, in any order. The lowest two of each L are asked for.
Levels = dict[object, list]
Case = tuple[dict, Levels]
#: The seniorities that have each L, once each, for up to 8 bosons.
SENIORITIES = {0: (0, 3, 6), 2: (1, 2, 4, 5, 7, 8)}


def seniority_levels(numbers: tuple[int, ...], diagonal: Callable, kappa: float, w: float = 0) -> Levels:
    """diagonal(N, n_d, v, L) + kappa Q.Q + w (s†s† + ss), with chi = 0. It keeps v, so the matrices are small."""
    levels: Levels = {spin: [] for spin in SENIORITIES}
    for spin, v in ((spin, v) for spin, own in SENIORITIES.items() for v in own if v <= max(numbers)):
        states = [(total, n) for total in numbers for n in range(v, total + 1, 2)]
        h = matrix(len(states))
        for i, (total, n) in enumerate(states):
            s = total - n
            h[i, i] = diagonal(total, n, v, spin) + mpf(kappa) * (n * (s + 1) + s * (n + 5))
            for other, element in (
                ((total, n + 2), kappa * sqrt(s * (s - 1) * (n - v + 2) * (n + v + 5))),
                ((total + 2, n), w * sqrt((s + 1) * (s + 2))),
            ):
                if other in states:
                    h[i, states.index(other)] = h[states.index(other), i] = element
        levels[spin] += list(eigsy(h, eigvals_only=True))
    return levels


def sd_term(text: str, value: Callable, x: float) -> Case:
    """n_d - 0.05 Q.Q + x times a term, whose value is a function of N, n_d, v and L."""
    operators = {
        "Q": "u(d, s, 2) + u(s, d, 2)",
        "C5": "2 * (dot(u(d, d, 1), u(d, d, 1)) + dot(u(d, d, 3), u(d, d, 3)))",
        "H": f"n(d) - 0.05 * dot(Q, Q) + {text}",
        "E2": "Q",
    }
    source = {"model": "general", "particles": {"s": "0+", "d": "2+"}, "numbers": {"s + d": 6}}
    source |= {"parameters": {"x": x}, "operators": operators}
    return source, seniority_levels((6,), lambda *labels: labels[1] + mpf(x) * value(*labels), -0.05)


def o6_casimir(x: float) -> Case:
    """The pairing term leaves sigma = N low."""
    hamiltonian = {"pairing": x, "octupole": 0.2, "kappa_l": 0.03}
    levels = {
        spin: [
            mpf(x) * (6 - sigma) * (10 + sigma) / 4 + mpf(v * (v + 3) + spin * (spin + 1) / 10) / 10
            for sigma, v in product((6, 4, 2, 0), own)
            if v <= sigma
        ]
        for spin, own in SENIORITIES.items()
    }
    return {"model": "ibm1", "bosons": 6, "hamiltonian": hamiltonian, "e2": {"e": 1}}, levels


def offsets(first: float, second: float, x: float) -> Case:
    offset = {4: first * x, 6: second * x + 1}
    hamiltonian = {"eps": 0.5, "kappa": -0.05, "w_s": 0.1, "offset": list(offset.values())}
    levels = seniority_levels((4, 6), lambda total, n, *_: mpf(offset[total]) + n / 2, -0.05, 0.1)
    return {"model": "ibm1", "bosons": [4, 6], "hamiltonian": hamiltonian, "e2": {"e": 1}}, levels


def majorana(x: float) -> Case:
    """With F-spin symmetry, the levels of the largest F are those of IBM-1. The others lie 4x and more above."""
    hamiltonian = {
        "eps": 0.5,
        "kappa": -0.04,
        "kappa_nu": -0.02,
        "kappa_pi": -0.02,
        "xi1": x,
        "xi2": x,
        "xi3": x,
    }
    source = {"model": "ibm2", "bosons_nu": 2, "bosons_pi": 2, "hamiltonian": hamiltonian, "e2": {"e_pi": 1}}
    return source, seniority_levels((4,), lambda _, n, *__: mpf(n) / 2, -0.02)


def far_orbit(x: float) -> Case:
    """One boson and a fermion in two orbits, which a term joins. A state of J has each orbit once, with s or d."""
    particles = {"s": "0+", "d": "2+", "a": "3/2+", "b": "3/2+"}
    joining = "dot(dag(a), til(b))"
    h = f"n(d) / 2 + dot(L(), L()) / 8 + x * n(b) + (1 + n(d)) * ({joining} + adjoint({joining})) / 4"
    source = {"model": "general", "particles": particles, "numbers": {"s + d": 1, "a + b": 1}}

    def pair(j: float, n: int) -> list:
        return [
            n / 2 + j * (j + 1) / 8 + mpf(x) / 2 + y * sqrt(mpf(x) ** 2 + (1 + n) ** 2 / 4) / 2
            for y in (-1, 1)
        ]

    return source | {"parameters": {"x": x}, "operators": {"H": h}}, {"3/2": pair(1.5, 0) + pair(1.5, 1)}


def far_quasiparticle(x: float) -> Case:
    """An orbit of the other parity, which nothing joins to the first. With j = 1/2 that one feels no force."""
    orbits = {"a": {"spin": "1/2+"}, "b": {"spin": "5/2-", "energy": x, "occupation": 0.7}}
    hamiltonian = {"eps": 0.5, "kappa": -0.05, "quadrupole": 0.1, "exchange": 0.2}
    core = seniority_levels((3,), lambda _, n, *__: mpf(n) / 2, -0.05)
    source = {"model": "ibfm", "bosons": 3, "hamiltonian": hamiltonian, "orbits": orbits, "e2": {"e": 1}}
    return source, {"1/2+": core[0], "3/2+": core[2]}


def davidson(stiffness: float, barrier: float) -> Case:
    """(stiffness beta^2 + barrier / beta^2) / 2, at mass 1."""
    hamiltonian = {"mass": 1, "beta2": stiffness / 2, "beta-2": barrier / 2}
    levels = {
        spin: [
            sqrt(stiffness) * (2 * n + 1 + sqrt((v + mpf(1.5)) ** 2 + barrier))
            for n, v in product((0, 1), own)
        ]
        for spin, own in SENIORITIES.items()
    }
    return {"model": "bohr", "hamiltonian": hamiltonian, "e2": {"e": 1}}, levels


def gamma_stiffness(x: float) -> Case:
    """(beta^2 + x (1 - cos 3 gamma) / beta^2) / 2. At L = 0 it is tridiagonal in Legendre's polynomials."""
    l = np.arange(200 + int(10 * x**0.25))
    joining = -x * l[1:] / np.sqrt(4.0 * l[1:] ** 2 - 1)
    angular = eigvalsh_tridiagonal(9.0 * l * (l + 1) + x, joining, select="i", select_range=(0, 1))
    levels = [2 * n + 1 + sqrt(value + 9 / 4) for n, value in product((0, 1), angular)]
    hamiltonian = {"mass": 1, "beta2": 0.5, "beta-2": x / 2, "beta-2_cos": -x / 2}
    return {"model": "bohr", "hamiltonian": hamiltonian}, {0: levels}


CASES: dict[str, Callable[[float], Case]] = {
    "Majorana force": majorana,
    "far orbit": far_orbit,
    "far quasiparticle": far_quasiparticle,
    "far intruder": partial(offsets, 0, 1),
    "deep intruder": partial(offsets, 0, -1),
    "common offset": partial(offsets, 1, 1),
    "constant": partial(sd_term, "x", lambda *_: 1),
    "hidden constant": partial(sd_term, "x * n(s) + x * n(d) - 6 * x", lambda *_: 0),
    "energy of d": partial(sd_term, "x * n(d)", lambda _, n, *__: n),
    "penalty": partial(
        sd_term,
        "x * n(d) * (n(d) - 1) * (n(d) - 2) * (n(d) - 3)",
        lambda _, n, *__: n * (n - 1) * (n - 2) * (n - 3),
    ),
    "constraint": partial(sd_term, "x * (n(d) - 3) ** 2", lambda _, n, *__: (n - 3) ** 2),
    "so(5) Casimir": partial(sd_term, "x * C5", lambda _, __, v, ___: v * (v + 3)),
    "so(6) Casimir": o6_casimir,
    "L.L": partial(sd_term, "x * dot(L(), L())", lambda *labels: labels[3] * (labels[3] + 1)),
    "terms that cancel": partial(
        sd_term, "x * dot(L(), L()) - 10 * x * dot(u(d, d, 1), u(d, d, 1))", lambda *_: 0
    ),
    "Bohr: stiffness": lambda x: davidson(x, 2),
    "Bohr: barrier": lambda x: davidson(1, x),
    "Bohr: gamma": gamma_stiffness,
}


def outcome(source: dict, right: Levels) -> tuple[str, float]:
    """The mark, and for a PASS its error against the spread of each selection."""
    try:
        result = model(source | {"levels": dict.fromkeys(right, 2)})
    except (PrecisionError, LimitError):
        return "r", 0.0
    if not result.passed:
        return "F" if result.report.failures else "u", 0.0
    error = 0.0
    for levels in selections(right):
        expected = np.array([x for own in levels.values() for x in sorted(own)[:2]])
        found = np.concatenate([result.energies(spin) for spin in levels])
        error = max(error, float(max(abs(expected - found)) / (max(expected) - min(expected))))
    return "P" if error <= WRONG else "W", error


def selections(right: Levels) -> list[Levels]:
    """All the L together; and the first alone, since a term may part the L and so widen the spread."""
    return [right, dict([next(iter(right.items()))])][: len(right)]


def main(wanted: str = "") -> int:
    tally, faults = Counter(), 0
    for name, case in CASES.items():
        if wanted not in name:
            continue
        cases = [case(10.0**power) for power in range(LAST_POWER.get(name, 20) + 1)]
        for row in zip(*([(source, x) for x in selections(right)] for source, right in cases), strict=True):
            marks, errors = zip(*(outcome(*x) for x in row), strict=True)
            tally.update(marks)
            faults += marks.count("W") + marks[: NO_FAIL_UP_TO + 1].count("F")
            spins = ", ".join(map(str, row[0][1]))
            print(f"{name:18} L = {spins:11} {''.join(marks)}  worst PASS {max(errors):.0e}", flush=True)
    print(f"{tally.total()} models: {dict(tally)}; {faults} wrong with PASS, or FAIL up to 1e{NO_FAIL_UP_TO}")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
