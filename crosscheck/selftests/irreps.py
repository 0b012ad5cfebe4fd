"""Irreps in double precision, in every basis, and the Fock states behind them."""

from __future__ import annotations

from collections.abc import Iterator
from functools import reduce
from math import sqrt
from operator import mul

import numpy as np

import bosonfock
import so5vcs
from bosonfock import matrix, so5

from ..audit.claims import highest_grade_states, sector
from ..compare.agreement import Agreement
from ..compare.chains import tensor_from_cartan
from ..compare.irreps import irrep
from ..compare.methods import DEFAULT_TOLERANCE
from ..lie import read_label
from ..reports.report import Check, Finding, check, failure, worst
from .pairs import Pair, close, fock_irrep, irrep_pairs, leading_signs, matrix_pairs, summary

#: L repeats in all but the first two. (2,3) has equal eigenvalues of O(L), and (6,7/2) needs more than doubles.
_BY_ALL_METHODS = ((0, 0), (0, "1/2"), (1, "3/2"), (6, 0), (2, 3), (3, 2), (6, "7/2"))
#: Here rounding errors grow by many digits on the way down, and the work is shared among threads.
_BEYOND_FOCK_SPACE = ((0, 30), (50, 0))
_APART = "irrep, with the oscillators kept apart"


def _cuts() -> Iterator[Pair]:
    fock = fock_irrep(3, 2)
    states, generators = fock.states, fock.generators()
    for l_min, l_max in ((4, 7), (None, 3), (9, None)):
        cut = so5vcs.irrep(3, 2, l_min=l_min, l_max=l_max)
        rows = [i for i, state in enumerate(states) if (l_min or 0) <= state[0] <= (l_max or 99)]
        yield f"the states from {l_min} to {l_max}", cut.states, [states[i] for i in rows]
        yield from irrep_pairs(f"from {l_min} to {l_max}", cut, fock)
        yield from matrix_pairs("cut", cut.generators(), {x: g[rows][:, rows] for x, g in generators.items()})


def _gaps() -> Iterator[Pair]:
    for label in ((1, 1), (3, 2), (2, 3), (4, 4)):
        certificate, gap = so5vcs.irrep(label).certificate, fock_irrep(label).gap
        yield str(label), [certificate.gap, certificate.basis_error * gap / certificate.error], [gap, 1]
        yield f"{label}: unsure signs", certificate.unsure_signs, 0


def _faint_states() -> Iterator[Pair]:
    """At large v, some states have a-coefficients far below the others'. Each must obey the paper's M alone."""
    # At large f all the coefficients of an L are small together, and none of its states is faint.
    yield "unsure signs in (1,24)", so5vcs.irrep(1, 24).certificate.unsure_signs, 0
    v, l = 160, 160
    rep = so5vcs.irrep(v, 0, l_min=l, l_max=l, keep_a=True)
    m = sqrt(2 * l + 1) * so5vcs.m_matrix(v, 0, l, l)[0, :, 0]
    eigenvalues = rep.reduced(l, l).diagonal()
    for alpha, (a, value) in enumerate(zip(rep.a(l)[:, 0], eigenvalues, strict=True), 1):
        scaled = a / abs(a).max()
        yield f"alpha={alpha}", (m @ scaled - value * scaled) / abs(eigenvalues).max(), 0 * a
        yield f"the sign of alpha={alpha}", leading_signs(a[::-1, None]), [1]


def _oscillators_apart() -> Check:
    """That route has a basis of its own, so it is aligned with that of `so5vcs`."""
    findings = []
    for numbers in (*_BY_ALL_METHODS, (12, 5)):
        label = read_label("so5", numbers)
        factored = bosonfock.factored_irrep(numbers)
        vcs = so5vcs.irrep(numbers)
        if (
            (factored.v, factored.f) != vcs.label
            or factored.dim != vcs.dim
            or factored.branching != vcs.branching
        ):
            return failure(_APART, f"{label}: the labels, the dimension or the branching")
        agreement = Agreement(label, {"bosonfock": factored, "so5vcs": vcs}, DEFAULT_TOLERANCE)
        findings += [Finding(x.error, f"{label}: {x.where}") for x in agreement.checks()]
    return check(_APART, worst(findings), DEFAULT_TOLERANCE)


def in_so3() -> Iterator[Check]:
    yield summary("irrep, by three methods", map(irrep, _BY_ALL_METHODS))
    yield summary("irrep, against the ladder", (irrep(x, methods="vcs,ladder") for x in _BEYOND_FOCK_SPACE))
    yield _oscillators_apart()
    yield close("a range of L", _cuts())
    yield close("the gap of the standard basis", _gaps(), 1e-9)
    yield close("faint a-coefficients", _faint_states(), 1e-6)


def _fock_states(v: int, two_f: int) -> Iterator[Pair]:
    """The Fock vectors must carry the matrices and a-coefficients that VCS theory gives."""
    fock, vcs = fock_irrep(v, two_f / 2), so5vcs.irrep(v, two_f / 2)
    states = np.array([fock.state(*state) for state in vcs.states]).T
    expected = vcs.generators()
    yield "orthonormality", states.T @ states, np.eye(vcs.dim)
    cartan = tensor_from_cartan(bosonfock.generators(v, two_f, basis="cartan"))
    for name, generator in bosonfock.generators(v, two_f).items():
        yield name, generator @ states, states @ expected[name]
        yield f"{name} from the Cartan basis", cartan[name] @ states, states @ expected[name]
    x, y = float(vcs.v + vcs.f), float(vcs.f)
    values = {so5.casimir: float(vcs.label.casimir), so5.quartic_casimir: (x + 1) * (x + 2) * y * (y + 1)}
    for make, value in values.items():
        yield make.__name__, matrix(make(), fock.sector) @ states, value * states
    a = np.hstack([a for l in vcs.branching for a in vcs.a(l)])
    yield "highest-grade states", highest_grade_states(vcs.label, "dp") @ states, a


def _other_frame() -> Iterator[Pair]:
    """Over eta and zeta, against the same matrices over d and p and the rotation between the two."""
    (d, p), bosons = so5.rotated_creators(), (2, 1)
    over_dp, over_eta = sector(*bosons), sector(*bosons, "eta-zeta")
    columns = []
    for occupations in over_dp.occupations().tolist():
        creator = reduce(mul, (x**n for x, n in zip([*d, *p], occupations, strict=True)))
        column = matrix(creator, sector(0, 0, "eta-zeta"), over_eta).toarray()[:, 0]
        columns.append(column / np.linalg.norm(column))
    rotation = np.array(columns).T
    for basis in ("tensor", "cartan"):
        rotated = {
            x: rotation @ g @ rotation.T for x, g in bosonfock.generators(*bosons, basis=basis).items()
        }
        yield from matrix_pairs(basis, bosonfock.generators(*bosons, basis=basis, modes="eta-zeta"), rotated)
    number = so5.d.number(1) * so5.p.number("1/2")
    for name, own, expected in (
        ("casimir", so5.casimir("eta-zeta"), so5.casimir()),
        ("quartic_casimir", so5.quartic_casimir("eta-zeta"), so5.quartic_casimir()),
        ("to_eta_zeta", so5.to_eta_zeta(number), number),
    ):
        yield name, matrix(own, over_eta), rotation @ matrix(expected, over_dp) @ rotation.T


def fock_space() -> Iterator[Check]:
    yield close("state and generators", [*_fock_states(1, 3), *_fock_states(2, 0)])
    yield close("the eta and zeta bosons", _other_frame())
