"""IBM-1: s and d bosons of one kind."""

from __future__ import annotations

from ..keys import Table
from ..ranges import NOT_NEGATIVE, NOT_POSITIVE
from .template import CHI_RANGE, Size, Template, boson_operators, magnetic, pair_terms, quadrupole


def ibm1(document: Table) -> Template:
    return Template(
        title="IBM-1 with {} bosons",
        sizes={"bosons": Size("", 1_500)},
        operators=boson_operators() | {"P": "(dot(til(d), til(d)) - til(s) * til(s)) / 2"},
        terms={"eps": "n(d)", "kappa": "dot(Q, Q)", "kappa_l": "dot(L(d), L(d))", **pair_terms()},
        further_terms={
            "pairing": "adjoint(P) * P",
            "octupole": "dot(u(d, d, 3), u(d, d, 3))",
            "hexadecapole": "dot(u(d, d, 4), u(d, d, 4))",
            "lql": "couple(couple(L(d), Q, 1), L(d), 0)",
            "qqq": "couple(couple(Q, Q, 2), Q, 0)",
            "offset": "1",
        },
        tables={"hamiltonian": ("chi",), "e2": ("e", "chi_e2"), "m1": ("g",), "e0": ("e0",)},
        transitions={"E2": f"e * ({quadrupole('chi_e2')})", "M1": magnetic("g * L(d)"), "E0": "e0 * n(d)"},
        ranges={"eps": NOT_NEGATIVE, "kappa": NOT_POSITIVE, "chi": CHI_RANGE, "chi_e2": CHI_RANGE},
        follows={"chi_e2": "chi"},
    )
