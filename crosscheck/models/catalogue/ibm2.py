"""IBM-2: neutron and proton bosons."""

from __future__ import annotations

from ..keys import Table, table
from ..ranges import NOT_NEGATIVE, NOT_POSITIVE, Range
from .template import CHI_RANGE, Size, Template, boson_operators, magnetic, pair_terms, quadrupole

_KINDS = ("_nu", "_pi")


def _counted(pair: str) -> str:
    """The sum over M of P†_M P_M."""
    return f"dot({pair}, adjoint({pair}))"


def _with_adjoint(scalar: str) -> str:
    return f"{scalar} + adjoint({scalar})"


def _of_one_kind(kind: str) -> dict[str, str]:
    s, d = f"s{kind}", f"d{kind}"
    return {
        f"eps{kind}": f"n({d})",
        f"kappa_l{kind}": f"dot(L({d}), L({d}))",
        f"v0{kind}": f"({_with_adjoint(f'dot(u({d}, {s}, 2), u({d}, {s}, 2))')}) / (2 * sqrt(5))",
        f"v2{kind}": f"({_with_adjoint(f'dot(u({d}, {s}, 2), u({d}, {d}, 2))')}) / sqrt(2)",
    }


def _ranges(document: Table) -> dict[str, Range]:
    ranges = {"eps": NOT_NEGATIVE, "kappa": NOT_POSITIVE}
    for kind in _KINDS:
        ranges |= {f"kappa{kind}": NOT_POSITIVE, f"chi{kind}": CHI_RANGE, f"chi{kind}_e2": CHI_RANGE}
        # Beside eps, the energy of one kind is a correction to it, of either sign.
        if "eps" not in table(document, "hamiltonian"):
            ranges[f"eps{kind}"] = NOT_NEGATIVE
    return ranges


def ibm2(document: Table) -> Template:
    pairs = {f"B{k}": f"couple(dag(d_nu), dag(d_pi), {k})" for k in range(5)}
    return Template(
        title="IBM-2 with {} bosons",
        sizes={f"bosons{kind}": Size(kind, 16) for kind in _KINDS},
        operators={
            **boson_operators("_nu"),
            **boson_operators("_pi"),
            "A": "dag(d_nu) * dag(s_pi) - dag(s_nu) * dag(d_pi)",
            **pairs,
        },
        terms={
            "eps": "n(d_nu, d_pi)",
            "kappa": "dot(Q_nu, Q_pi)",
            "kappa_l": "dot(L(d_nu), L(d_pi))",
            "xi1": _counted("B1"),
            "xi2": f"{_counted('A')} / 2",
            "xi3": _counted("B3"),
            **{f"kappa{kind}": f"dot(Q{kind}, Q{kind})" for kind in _KINDS},
            **pair_terms("_nu"),
            **pair_terms("_pi"),
        },
        further_terms={
            **_of_one_kind("_nu"),
            **_of_one_kind("_pi"),
            "kappa0": _with_adjoint("dot(u(d_nu, s_nu, 2), u(s_pi, d_pi, 2))"),
            "kappa2": _with_adjoint("dot(u(d_nu, s_nu, 2), u(d_pi, s_pi, 2))"),
            **{f"pair{k}": _counted(f"B{k}") for k in range(5)},
            **{f"multipole{k}": f"dot(u(d_nu, d_nu, {k}), u(d_pi, d_pi, {k}))" for k in range(5)},
            "offset": "1",
        },
        tables={
            "hamiltonian": ("chi_nu", "chi_pi"),
            "e2": ("e_nu", "e_pi", "chi_nu_e2", "chi_pi_e2"),
            "m1": ("g_nu", "g_pi"),
            "e0": ("e0_nu", "e0_pi"),
        },
        transitions={
            "E2": " + ".join(f"e{kind} * ({quadrupole(f'chi{kind}_e2', kind)})" for kind in _KINDS),
            "M1": magnetic("g_nu * L(d_nu)", "g_pi * L(d_pi)"),
            "E0": "e0_nu * n(d_nu) + e0_pi * n(d_pi)",
        },
        ranges=_ranges(document),
        follows={f"chi{kind}_e2": f"chi{kind}" for kind in _KINDS},
    )
