"""Couplings that one of our methods gave in the chain SO(4) or U(2), against those of the other method."""

from __future__ import annotations

import bosonfock
import so5vcs
from so5support.results import CouplingResult
from so5vcs import Irrep

from ....compare.couplings import compare_coefficients
from ....compare.methods import DEFAULT_TOLERANCE
from ....lie import SO5, read_label
from ...read.given import GivenInChain
from ..conventions import Convention
from ..report import MatricesReport
from ..terms import Terms
from .products import whole_product_check


def judge(given: GivenInChain, terms: Terms) -> MatricesReport:
    if terms.convention != Convention():
        raise ValueError("our own couplings have our conventions; give no scale, missing root or swap")
    one = given.couplings[0]
    first, second, basis = Irrep(one.first), Irrep(one.second), one.basis
    by_third: dict[Irrep, dict[int, CouplingResult]] = {}
    for coupling in given.couplings:
        by_third.setdefault(Irrep(coupling.third), {})[coupling.rho] = coupling
    other = so5vcs if one.method == "bosonfock" else bosonfock
    built = other.couple_all(first, second, list(by_third), basis=basis)
    theirs = {third: list(copies.values()) for third, copies in by_third.items()}
    ours = {third: [built[third][rho - 1] for rho in copies] for third, copies in by_third.items()}
    fock, vcs = (theirs, ours) if other is so5vcs else (ours, theirs)
    checks = list(
        compare_coefficients(
            first,
            second,
            fock,
            vcs,
            whole=False,
            basis=basis,
            tolerance=terms.tolerance.asked or DEFAULT_TOLERANCE,
        )
    )
    if terms.whole:
        held = (
            ([read_label(SO5, x) for x in (first, second, third)], rhos) for third, rhos in by_third.items()
        )
        checks.insert(0, whole_product_check(held))
    subject = f": couplings of {first} x {second} to {', '.join(map(str, by_third))}, {basis} basis"
    return MatricesReport(subject, tuple(checks), notes=(f"compared with {other.__name__}, entry by entry",))
