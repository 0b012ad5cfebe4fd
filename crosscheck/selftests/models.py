"""Each model with every parameter set, by both methods; and what the methods share, against closed forms."""

from __future__ import annotations

from collections.abc import Iterator
from math import cos, pi, sqrt
from typing import Any

from scipy.optimize import brentq
from scipy.special import jv

from ..models.description import TABLES
from ..models.run import model
from ..reports.report import Check
from .pairs import Pair, close, summary


def _general(kind: str, levels: dict[Any, int], **bosons: int) -> dict[str, Any]:
    tables = {
        name: {key: 0.1 * cos(3 * i) for i, key in enumerate(keys)} for name, keys in TABLES[kind].items()
    }
    return {"model": kind, "levels": levels, **bosons, **tables}


def _cases() -> Iterator[dict[str, Any]]:
    yield _general("ibm1", {4: 2, 6: 3}, bosons=6)
    yield _general("ibm2", {1: 2, 2: 2}, bosons_nu=2, bosons_pi=3)
    yield _general("ibfm", {"3/2": 2, "5/2": 2}, bosons=3)
    potential = {"mass": 1, "beta2": 2, "beta1_cos": -0.2, "beta2_cos2": 0.05}
    basis = {"v_max": 12, "radial": 24, "tolerance": 0.01}
    yield {"model": "bohr", "levels": {0: 2, 2: 2}, "hamiltonian": potential, "e2": {"e": 1}, "basis": basis}


def _closed_forms() -> Iterator[Pair]:
    n = 5
    rotor = {"model": "ibm1", "bosons": n, "hamiltonian": {"kappa": -1, "chi": -sqrt(7) / 2}}
    result = model(rotor | {"levels": {0: 1, 2: 1}, "e2": {"e": 1}, "m1": {"g": 0.4}}, "vcs")
    yield "SU(3): B(E2)", result.strength("E2", (2, 1), (0, 1)), n * (2 * n + 3) / 5
    yield "SU(3): Q", result.levels[1].quadrupole_moment, -sqrt(16 * pi / 40) * 2 / 7 * (4 * n + 3)
    yield "SU(3): mu", result.levels[1].magnetic_moment, 0.8
    bohr = {"model": "bohr", "levels": {0: 1, 2: 1}, "e2": {"e": 1}, "basis": {"v_max": 7}}
    well = model(bohr | {"hamiltonian": {"mass": 0.5, "well": 1}}, "vcs")
    zeros = [brentq(lambda x, v=v: jv(v + 1.5, x), 4, 6, xtol=1e-14) for v in (0, 1)]
    yield "the well", [level.energy for level in well.levels], [zero**2 for zero in zeros]
    oscillator = model(
        bohr | {"hamiltonian": {"mass": 2, "beta2": 1}, "basis": {"v_max": 7, "radial": 50}}, "vcs"
    )
    yield "the oscillator", [level.energy for level in oscillator.levels], [2.5, 3.5]
    yield "its B(E2)", oscillator.strength("E2", (2, 1), (0, 1)), 1 / 4


def both_methods() -> Iterator[Check]:
    for case in _cases():
        yield summary(case["model"], [model(case).report])
    yield close("closed forms", _closed_forms())
