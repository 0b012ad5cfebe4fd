"""Each observable against a closed form in one of the limits, by each method alone.

The methods share an observable's formula, so only a value from elsewhere can show a slip in it.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial
from math import acos, degrees, pi, sqrt
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from ..fitting.run import fit
from ..models.results.result import ModelResult
from ..models.run import model
from ..models.solution import IrrepLabel
from ..reports.report import Check
from .pairs import Pair, close, summary

#: The protons of 152Sm, and the square of its radius 1.2 A^(1/3) fm.
_Z, _AREA = 62, 1.44 * 152 ** (2 / 3)
_SU3 = {"kappa": -1, "chi": -sqrt(7) / 2}
#: The constants from elsewhere have this many digits; and a fit, or the Bohr model's basis, ends within that.
_THEIR_DIGITS, _CONVERGED = 5e-4, 1e-6


def _ibm1(method: str, bosons: int, levels: Mapping[int, int], **tables: object) -> ModelResult:
    return model({"model": "ibm1", "nuclide": "152Sm", "bosons": bosons, "levels": levels, **tables}, method)


def _vibrator(method: str) -> Iterator[Pair]:
    """With n_d = 1 and 2 among N = 3 bosons."""
    terms = {"eps": 0.5, "kappa_l": 0.01, "binding": 14, "binding2": -0.2}
    charges = {"e2": {"e": 0.1, "chi": -1}, "e0": {"e0": 4, "e0_n": 10, "r2": 24}}
    heavy = _ibm1(method, 3, {0: 1, 2: 2, 4: 1}, hamiltonian=terms, **charges)
    light = _ibm1(method, 2, {0: 1}, hamiltonian=terms, **charges, nuclide="150Sm")
    yield "R4/2", heavy.observable("R4/2"), 1.2 / 0.56
    yield "<E2>", heavy.observable("<2_1||E2||0_1>", "efm2"), 10 * sqrt(15)
    yield "a diagonal <E2>", heavy.observable("<2_1||E2||2_1>"), -0.1 * sqrt(5)
    yield "radius", heavy.observable("radius(2_1)"), sqrt(24 + 34 / _Z)
    yield "isomer shift", heavy.observable("isomer_shift(4_1)"), 8 / _Z
    yield "isotope shift", heavy.observable("isotope_shift(0_1)", lighter=light), 10 / _Z
    yield "S2n", heavy.observable("S2n(0_1)", "keV", lighter=light), 13_600


def _soft(method: str) -> Iterator[Pair]:
    """O(6), where n_d joins the levels with v = 0 and sigma = N and N - 2."""
    n = 4
    result = _ibm1(method, n, {0: 3}, hamiltonian={"kappa": -1}, e0={"e0": 3})
    square = (n - 1) * (n + 3) * (2 * n + 4) / (8 * (n + 1) ** 2)
    yield "rho2(E0)", result.observable("rho2(E0; 0_3 -> 0_1)", "1e-3"), 9_000 * square / _AREA**2
    yield "weights in O(6)", [result.decomposition("o6", (0, i))[x] for i, x in ((1, 4), (3, 2))], [1, 1]


def _rotor(method: str) -> Iterator[Pair]:
    """SU(3), where the cubic term puts (6,0) below (0,6), which has the same quadratic Casimir value."""
    n, e = 6, 0.1
    result = _ibm1(method, n, {0: 5, 2: 1, 4: 1}, hamiltonian=_SU3 | {"qqq": 1e-3}, e2={"e": e})
    irreps = (12, 0), (8, 2), (4, 4), (6, 0), (0, 6)
    weights = [result.decomposition("su3", (0, i)).get(x, 0) for i, x in enumerate(irreps, 1)]
    yield "weights in SU(3)", weights, np.ones(5)
    ratio = 18 / 7 * (n - 1) * (2 * n + 5) / (n * (2 * n + 3))
    yield "branching", result.observable("branching(E2; 2_1 -> 4_1 / 0_1)"), ratio
    # The invariants are the Casimir values of (2N,0), over 2 and over sqrt(32).
    q2, q3 = n * (2 * n + 3), 2 * n * (2 * n + 3) * (4 * n + 3) / sqrt(32)
    shape = result.shape((0, 1))
    beta = 400 * pi * e * sqrt(q2) / (3 * _Z * _AREA)
    yield "a prolate shape", [shape.q2, shape.q3, shape.beta, shape.gamma], [e**2 * q2, e**3 * q3, beta, 0]
    # (4,4) is as triaxial as can be, and (8,2) has the Casimir values 114 and 1890.
    gammas = [result.shape((0, i)).gamma for i in (2, 3)]
    yield "gamma", gammas, [degrees(acos(1890 / sqrt(32) / 57**1.5)) / 3, 30]


def _two_bosons(method: str) -> Iterator[Pair]:
    """The pairs d†.d† - s†s† of O(6), and d†.d† - 2 s†s† of SU(3), have 2/12 and 8/18 of their norms in s†s†."""
    result = _ibm1(method, 2, {0: 1}, hamiltonian={"eps": 1})
    shares: dict[tuple[str, IrrepLabel], float] = {
        ("o6", 0): 1 / 6,
        ("su3", (0, 2)): 4 / 9,
        ("su3bar", (2, 0)): 4 / 9,
    }
    yield (
        "two s bosons",
        [result.decomposition(x, (0, 1))[label] for x, label in shares],
        list(shares.values()),
    )
    rotor = result.vary(eps=0, **_SU3)
    yield "weights in U(5)", rotor.decomposition("u5", (0, 1))[2], 4 / 9


def _mixed_symmetry(method: str) -> Iterator[Pair]:
    """One d boson, shared by two kinds. L has the reduced element sqrt(30) in it, and [d† d~]^2 has sqrt(5)."""
    source = {"model": "ibm2", "bosons_nu": 1, "bosons_pi": 1, "levels": {0: 1, 2: 2}, "unit": "keV"}
    charges = {"e2": {"e_pi": 0.1, "chi_pi": -1}, "m1": {"g_pi": 1}}
    result = model(source | charges | {"hamiltonian": {"eps": 500, "xi2": 200}}, method, nuclide="152Sm")
    # Krane and Steffen's 0.835 for each MeV, and the usual Weisskopf estimates.
    delta = 0.835 * 0.2 * -0.1 * sqrt(5) / sqrt(30 * 3 / (4 * pi))
    yield "mixing ratio", result.observable("delta(E2/M1; 2_2 -> 2_1)") / delta, 1
    yield "B(E2) in W.u.", result.strength("E2", (2, 1), (0, 1), "W.u."), 50 / (0.05940 * 152 ** (4 / 3))
    yield "B(M1) in W.u.", result.strength("M1", (2, 2), (2, 1), "W.u."), 9 / (8 * pi) / 1.790
    shares = result.decomposition("o6", (2, 2))[1, 1], result.decomposition("su3", (2, 2))[2, 1]
    yield "irreps of mixed symmetry", shares, [1, 1]


def _bohr(method: str) -> Iterator[Pair]:
    """The oscillator with mass and frequency 1, where beta^2 has the mean N + 5/2, and sqrt(5/2) from 0_2 to 0_1."""
    source = {
        "model": "bohr",
        "nuclide": "152Sm",
        "levels": {0: 2, 2: 1},
        "e2": {"e": 2},
        "e0": {"e0": 3, "r2": 24},
    }
    basis = {"v_max": 6, "radial": 30}
    result = model(source | {"hamiltonian": {"mass": 1, "beta2": 0.5, "well": 6.5}, "basis": basis}, method)
    yield "rho2(E0)", result.observable("rho2(E0; 0_2 -> 0_1)", "1e-3"), 9_000 * 2.5 / _AREA**2
    yield "radius", result.observable("radius(2_1)"), sqrt(24 + 3 * 3.5 / _Z)
    yield "q2", result.shape((2, 1)).q2, 4 * 3.5
    # To first order the term x beta^3 cos(3 gamma) mixes in the level with v = 3, which lies 3 higher.
    x = -1e-5
    yield "q3", result.vary(beta3_cos=x).shape((0, 1)).q3 / (-2 * x / 3 * 8 * 105 / 8), 1


def _surface() -> Iterator[Check]:
    """That of eps n_d + kappa Q.Q in closed form, which gives back its parameters. Both methods check the fit."""
    n, eps, kappa, chi, scale = 3, 0.5, -0.1, -0.9, 3.0
    betas, gammas = np.array([[0, 0.1, 0.2, 0.3, 0.4, 0.3, 0.5], [0, 0, 20, 0, 40, 60, 10]])
    b, cosine = scale * betas, np.cos(np.radians(3 * gammas))
    one_body = n * (eps * b**2 + kappa * (5 + (1 + chi**2) * b**2)) / (1 + b**2)
    two_body = 4 * b**2 - 4 * sqrt(2 / 7) * chi * b**3 * cosine + 2 / 7 * chi**2 * b**4
    energies = one_body + kappa * n * (n - 1) * two_body / (1 + b**2) ** 2
    start = {
        "model": "ibm1",
        "bosons": n,
        "levels": {0: 1},
        "hamiltonian": {"eps": 0.6, "kappa": -0.08, "chi": -1},
    }
    with TemporaryDirectory() as folder:
        rows = (f"{x},{y},{energy}" for x, y, energy in zip(betas, gammas, energies, strict=True))
        path = Path(folder, "surface.csv")
        path.write_text("\n".join(["beta,gamma,E (MeV)", *rows]), encoding="utf-8")
        found = fit(start | {"surface": {"beta_scale": 2.5}}, path, "eps kappa chi beta_scale", starts=1)
    pairs = [("parameters", list(found.parameters.values()), [eps, kappa, chi, scale])]
    yield close("a surface gives back its parameters", pairs, _CONVERGED)
    yield summary("its report", [found.report])


def in_the_limits(method: str) -> Iterator[Check]:
    named = partial("{}: {}".format, method)
    yield close(named("observables in U(5)"), _vibrator(method))
    yield close(named("observables in O(6)"), _soft(method))
    yield close(named("observables in SU(3)"), _rotor(method))
    yield close(named("weights of two bosons"), _two_bosons(method))
    yield close(named("observables of two kinds of bosons"), _mixed_symmetry(method), _THEIR_DIGITS)
    yield close(named("observables of the Bohr model"), _bohr(method), _CONVERGED)


def closed_forms() -> Iterator[Check]:
    yield from (*in_the_limits("vcs"), *in_the_limits("fock"), *_surface())
