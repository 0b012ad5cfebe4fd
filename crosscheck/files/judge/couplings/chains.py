"""Couplings that one of our methods gave in the chain SO(4) or U(2), against those of the other method."""

from __future__ import annotations

import bosonfock
import so5vcs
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
    if any(x.precision == "exact" for x in given.couplings):
        raise ValueError(
            "exact couplings in the chains SO(4) and U(2) choose their copies by a rule that bosonfock lacks; "
            "check those with digits, which are made from the exact ones"
        )
    first, second, basis = Irrep(one.first), Irrep(one.second), one.basis
    theirs = {(Irrep(x.third), x.rho): x for x in given.couplings}
    thirds = list(dict.fromkeys(third for third, _ in theirs))
    other = so5vcs if one.method == "bosonfock" else bosonfock
    built = other.couple_all(first, second, thirds, basis=basis)
    both = [*theirs.values(), *(built[third][rho - 1] for third, rho in theirs)]
    checks = list(compare_coefficients(both, terms.tolerance.asked or DEFAULT_TOLERANCE, whole=False))
    if terms.whole:
        held = (([read_label(SO5, x) for x in (first, second, third)], 1) for third, _ in theirs)
        checks.insert(0, whole_product_check(held))
    subject = f": couplings of {first} x {second} to {', '.join(map(str, thirds))}, {basis} basis"
    return MatricesReport(
        subject, tuple(checks), notes=(f"compared with {other.__name__}, entry by entry in doubles",)
    )
