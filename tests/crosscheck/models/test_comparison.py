from dataclasses import replace
from math import sqrt
from pathlib import Path

import numpy as np
import pytest

from crosscheck import model
from crosscheck.models import comparison
from crosscheck.models.description import Multipole
from crosscheck.models.fock import rates as fock_rates
from crosscheck.models.fock import solver as fock
from crosscheck.models.results import levels
from crosscheck.models.vcs import eigenvalues
from crosscheck.models.vcs import rates as vcs_rates
from crosscheck.models.vcs import solver as vcs

IBM2 = {
    "model": "ibm2",
    "bosons_nu": 2,
    "bosons_pi": 1,
    "levels": {1: 1, 2: 2},
    "hamiltonian": {"eps": 0.4, "kappa": -0.1, "chi_nu": -1, "xi2": 0.1},
    "e2": {"e_pi": 1},
    "m1": {"g_pi": 1},
}


def plant(monkeypatch, owner, name, change):
    original = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *x, **y: change(original(*x, **y)))


def moved(content):
    return [{f"{key}'": weight for key, weight in level.items()} for level in content]


def with_a_partner(x):
    return x._replace(values=np.r_[x.values, x.values[-1]], vectors=np.c_[x.vectors, x.vectors[:, -1]])


@pytest.mark.parametrize(
    ("owner", "name", "change", "failing"),
    [
        (fock, "lowest_states", lambda x: replace(x, energies=x.energies + 1e-7), {"energies"}),
        (fock_rates.StretchedSolution, "moments", lambda x: -x, {"quadrupole moments", "magnetic moments"}),
        (vcs_rates.ReducedSolution, "strengths", lambda x: x * (1 + 1e-5), {"B(E2)", "B(M1)"}),
        (fock_rates.StretchedSolution, "reduced", abs, {"signed elements of E2", "signed elements of M1"}),
        (vcs.ParticleSolution, "means", lambda x: x + 1e-5, {"<n_d>", "F-spin"}),
        (fock.ParticleSolution, "f_spin", lambda x: -1 - x, {"F-spin"}),
        (fock.ParticleSolution, "content", moved, {"so(5) content"}),
        (eigenvalues, "lowest", lambda x: x._replace(values=x.values + 1e-6), {"energies", "vcs: residuals"}),
        (comparison, "rates_of", lambda x: x[1:], {"B(E2)", "B(M1)"}),
        (levels, "by_energy", lambda x: x[::-1], {"B(E2)", "B(M1)"}),
        (Multipole, "connects", lambda _: False, {"selection rules"}),
        (eigenvalues, "lowest", with_a_partner, {"degeneracies"}),
        (fock, "lowest_states", lambda x: replace(x, residuals=x.residuals + 1), {"fock: residuals"}),
        (vcs, "Found", lambda x: replace(x, dimension=x.dimension - 1), {"number of levels"}),
    ],
)
def test_a_planted_error_fails_its_check(monkeypatch, owner, name, change, failing):
    plant(monkeypatch, owner, name, change)
    assert {check.name for check in model(IBM2).report.failures} == failing


@pytest.mark.parametrize(
    ("owner", "name"), [(vcs.ParticleSolution, "irreps"), (fock.ParticleSolution, "young_diagrams")]
)
def test_a_label_that_is_not_recognised_is_an_error(monkeypatch, owner, name):
    plant(monkeypatch, owner, name, lambda irreps: list(irreps)[:-1])
    result = model(IBM2)
    assert "no so(5) irrep of this model" in result.report.failures[0].where
    assert str(result).endswith("checks failed")


@pytest.mark.parametrize(("owner", "name", "slip"), [(vcs, "_spinor", None), (fock, "_quartets", [])])
def test_each_method_decides_whether_the_fermion_is_a_spinor(monkeypatch, owner, name, slip):
    """Spin(5) has (0,1/2) lowest, and then (1,1/2), which holds j = 1/2, 5/2 and 7/2."""
    source = {"model": "ibfm", "bosons": 1, "levels": {"1/2": 1, "3/2": 1}, "hamiltonian": {"spin5": 1}}
    assert [list(level.so5) for level in model(source).levels] == [["(1,1/2)"], ["(0,1/2)"]]
    plant(monkeypatch, owner, name, lambda _: slip)
    assert [check.name for check in model(source).report.failures] == ["so(5) content"]


def test_a_mean_that_is_asked_for_later_meets_both_methods(monkeypatch):
    result = model(IBM2)
    assert result.mean("n(s_nu, s_pi)", (2, 1)) == pytest.approx(3 - result.levels[1].n_d)
    plant(monkeypatch, fock.ParticleSolution, "means", lambda x: x * 1.001)
    with pytest.warns(UserWarning, match="the methods differ"):
        result.mean("n(s_nu)", (2, 1))


def test_numbers_from_a_failed_result_come_with_a_warning(monkeypatch):
    plant(monkeypatch, fock, "lowest_states", lambda x: replace(x, energies=x.energies + 1))
    result = model(IBM2)
    for read in (
        lambda: result.levels,
        lambda: result.energies(2),
        lambda: result.rates("E2"),
        lambda: result.strength("E2", (2, 2), (2, 1)),
    ):
        with pytest.warns(UserWarning, match="failed its checks: energies"):
            read()


def test_after_a_fail_an_older_file_is_said_to_be_left(run, monkeypatch):
    Path("m.toml").write_text('model = "ibm1"\nbosons = 2\nlevels = {0 = 1}\nhamiltonian = {eps = 1}')
    Path("m.csv").write_text("older")
    plant(monkeypatch, fock, "lowest_states", lambda x: replace(x, energies=x.energies + 1))
    result = run("crosscheck", "model", "m.toml", "--csv", "m.csv", "--plot", "m.svg")
    assert (result.status, Path("m.csv").read_text(), Path("m.svg").exists()) == (1, "older", False)
    assert "m.csv was not written: the file there is from an earlier run" in result.out


def su3(digits, unit=1.0, constant=0.0):
    hamiltonian = {"kappa": -0.02 * unit, "chi": round(-sqrt(7) / 2, digits), "offset": constant * unit}
    return {"model": "ibm1", "bosons": 8, "levels": {2: 2, 4: 3}, "hamiltonian": hamiltonian, "e2": {"e": 1}}


@pytest.mark.parametrize("digits", [3, 6, 8, 9, 10, 12])
def test_no_verdict_or_mark_depends_on_the_unit_or_on_a_constant(digits):
    results = [model(su3(digits, *x)) for x in ((1, 0), (1e-25, 0), (1e6, 0), (1, 1e7))]
    assert all(x.report.verdict.startswith("PASS") for x in results)
    assert len({tuple(level.degenerate for level in x.levels) for x in results}) == 1


@pytest.mark.parametrize(("unit", "constant"), [(1, 0), (1e-25, 0), (1, 1e7)])
def test_a_wrong_energy_fails_in_any_unit_and_with_any_constant(monkeypatch, unit, constant):
    plant(monkeypatch, fock, "lowest_states", lambda x: replace(x, energies=x.energies + 1e-7 * unit))
    assert [check.name for check in model(su3(3, unit, constant)).report.failures] == ["energies"]


def test_close_levels_are_not_mixed(monkeypatch):
    """With chi typed to seven digits, the beta and gamma bands lie 1e-7 apart, and each has its own moment."""
    assert not any(level.degenerate for level in model(su3(6)).levels)
    plant(
        monkeypatch,
        fock,
        "lowest_states",
        lambda x: replace(x, vectors=x.vectors[:, [0, 2, 1]]) if x.vectors.shape[1] == 3 else x,
    )
    assert "quadrupole moments" in {check.name for check in model(su3(6)).report.failures}


@pytest.mark.parametrize(
    "source",
    [
        {"model": "ibm1", "bosons": 8, "levels": {0: 1}, "hamiltonian": {"kappa_l": 1}},
        {"model": "ibm1", "bosons": 16, "levels": {2: 2}, "hamiltonian": {"kappa": -0.02, "chi": -1.322876}},
        IBM2
        | {
            "bosons_nu": 4,
            "bosons_pi": 3,
            "hamiltonian": IBM2["hamiltonian"] | dict.fromkeys(("xi1", "xi2", "xi3"), 1000),
        },
        {
            "model": "ibm1",
            "bosons": 22,
            "levels": {2: 50},
            "hamiltonian": {"eps": 0.5, "kappa": -0.02, "chi": -1.2},
        },
    ],
    ids=["all levels equal", "typed chi", "stiff", "many levels"],
)
def test_a_right_spectrum_passes(source):
    assert model(source).report.verdict.startswith("PASS")
