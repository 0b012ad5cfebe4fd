"""IBM-2: neutron and proton bosons."""

from __future__ import annotations

from ..keys import Table, table
from ..language.expressions import Expression, Identity, Parameter, dag, n, sqrt
from ..ranges import NOT_NEGATIVE, NOT_POSITIVE
from .template import Bosons, Template, magnetic


def _counted(pair: Expression) -> Expression:
    """The sum over M of P†_M P_M."""
    return pair.dot(pair.adjoint())


def _with_adjoint(scalar: Expression) -> Expression:
    return scalar + scalar.adjoint()


def _of_one_kind(bosons: Bosons) -> dict[str, Expression]:
    L, Q, ds = bosons.L, bosons.Q, bosons.ds
    return bosons.pair_terms | bosons.named(
        eps=bosons.n_d,
        kappa=Q.dot(Q),
        kappa_l=L.dot(L),
        v0=_with_adjoint(ds.dot(ds)) / (2 * sqrt(5)),
        v2=_with_adjoint(ds.dot(bosons.dd(2))) / sqrt(2),
    )


def ibm2(document: Table) -> Template:
    nu, pi = Bosons("_nu"), Bosons("_pi")
    A = dag(nu.d) * dag(pi.s) - dag(nu.s) * dag(pi.d)
    B = [dag(nu.d).couple(dag(pi.d), k) for k in range(5)]
    e_nu, e_pi, g_nu, g_pi, e0_nu, e0_pi = map(Parameter, ("e_nu", "e_pi", "g_nu", "g_pi", "e0_nu", "e0_pi"))
    e0_n_nu, e0_n_pi = map(Parameter, ("e0_n_nu", "e0_n_pi"))
    # Beside eps, the energy of one kind is a correction to it, of either sign.
    energies = ["eps"] if "eps" in table(document, "hamiltonian") else ["eps", "eps_nu", "eps_pi"]
    return Template(
        title="IBM-2 with {} bosons",
        sizes={"bosons_nu": nu, "bosons_pi": pi},
        most=16,
        operators={**nu.operators, **pi.operators, "A": A, **{f"B{k}": B[k] for k in range(5)}},
        terms={
            "eps": n(nu.d, pi.d),
            "kappa": nu.Q.dot(pi.Q),
            "kappa_l": nu.L.dot(pi.L),
            "xi1": _counted(B[1]),
            "xi2": _counted(A) / 2,
            "xi3": _counted(B[3]),
            **_of_one_kind(nu),
            **_of_one_kind(pi),
            "kappa0": _with_adjoint(nu.ds.dot(pi.sd)),
            "kappa2": _with_adjoint(nu.ds.dot(pi.ds)),
            **{f"pair{k}": _counted(B[k]) for k in range(5)},
            **{f"multipole{k}": nu.dd(k).dot(pi.dd(k)) for k in range(5)},
            "offset": Identity(),
        },
        tables={
            "hamiltonian": ("chi_nu", "chi_pi"),
            "e2": ("e_nu", "e_pi", "chi_nu_e2", "chi_pi_e2"),
            "m1": ("g_nu", "g_pi"),
            "e0": ("e0_nu", "e0_pi", "e0_n_nu", "e0_n_pi"),
        },
        transitions={
            "E2": e_nu * nu.Q_e2 + e_pi * pi.Q_e2,
            "M1": magnetic(g_nu * nu.L, g_pi * pi.L),
            "E0": e0_nu * nu.n_d + e0_pi * pi.n_d + e0_n_nu * nu.N + e0_n_pi * pi.N,
        },
        ranges=nu.ranges | pi.ranges | {"kappa": NOT_POSITIVE} | dict.fromkeys(energies, NOT_NEGATIVE),
        leaders=nu.leaders | pi.leaders,
    )
