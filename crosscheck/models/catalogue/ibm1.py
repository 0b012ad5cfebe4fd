"""IBM-1: s and d bosons of one kind."""

from __future__ import annotations

from ..keys import Table
from ..language.expressions import Identity, Parameter, til
from ..ranges import NOT_NEGATIVE
from .template import Bosons, Template, magnetic


def ibm1(document: Table) -> Template:
    bosons = Bosons()
    s, d, n_d, L, Q, T = bosons.s, bosons.d, bosons.n_d, bosons.L, bosons.Q, bosons.dd
    P = (til(d).dot(til(d)) - til(s) * til(s)) / 2
    e, g, e0, e0_n = map(Parameter, ("e", "g", "e0", "e0_n"))
    return Template(
        title="IBM-1 with {} bosons",
        sizes={"bosons": bosons},
        most=1_500,
        operators=bosons.operators | {"P": P},
        terms={
            "eps": n_d,
            "kappa": Q.dot(Q),
            "kappa_l": L.dot(L),
            **bosons.pair_terms,
            "pairing": P.adjoint() * P,
            "octupole": T(3).dot(T(3)),
            "hexadecapole": T(4).dot(T(4)),
            "lql": L.couple(Q, 1).couple(L, 0),
            "qqq": Q.couple(Q, 2).couple(Q, 0),
            "offset": Identity(),
        },
        tables={"hamiltonian": ("chi",), "e2": ("e", "chi_e2"), "m1": ("g",), "e0": ("e0", "e0_n")},
        transitions={"E2": e * bosons.Q_e2, "M1": magnetic(g * L), "E0": e0 * n_d + e0_n * bosons.N},
        ranges=bosons.ranges | {"eps": NOT_NEGATIVE},
        leaders=bosons.leaders,
    )
