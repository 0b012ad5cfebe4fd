import pickle
from dataclasses import replace

import numpy as np
import pytest

import crosscheck
from crosscheck.fitting import run as running
from crosscheck.fitting.search import descent
from crosscheck.models import for_fits, reach
from crosscheck.models.fock.solver import ParticleSolution as FockSolution

LEVELS = {0: 2, 2: 2, 4: 1}
#: A model to start from, and the values to find.
KINDS = {
    "ibm1 in keV": (
        {
            "model": "ibm1",
            "unit": "keV",
            "bosons": 5,
            "levels": LEVELS,
            "hamiltonian": {"kappa": -90, "chi": -0.3},
            "e2": {"e": 0.3},
        },
        {"eps": 450, "kappa": -35, "chi": -1.1, "e": 0.12},
    ),
    "ibm2": (
        {
            "model": "ibm2",
            "bosons_nu": 1,
            "bosons_pi": 2,
            "levels": LEVELS | {1: 1},
            "hamiltonian": {
                "eps": 1.0,
                "kappa": -0.1,
                "chi_nu": -0.5,
                "chi_pi": -0.8,
                "xi1": 0.2,
                "xi2": 0.1,
            },
            "e2": {"e_nu": 0.1, "e_pi": 0.14},
            "m1": {"g_pi": 0.7},
        },
        {"eps": 0.6, "kappa": -0.2, "chi_nu": -1.0, "xi2": 0.25, "g_pi": 1.0},
    ),
    "mixing": (
        {
            "model": "ibm1",
            "bosons": [2, 4],
            "levels": LEVELS,
            "hamiltonian": {"eps": [0.9, 0.2], "kappa": -0.04, "chi": -1, "offset": [0, 1.5], "w": 0.02},
            "e2": {"e": 0.1},
        },
        {"eps_1": 0.7, "kappa_2": -0.05, "offset_2": 1.3, "w": 0.04, "chi_e2_2": -0.5},
    ),
    "ibfm": (
        {
            "model": "ibfm",
            "bosons": 1,
            "levels": {"1/2": 2, "3/2": 2, "5/2": 2},
            "orbits": {
                "p1": {"spin": "1/2-", "occupation": 0.5},
                "p3": {"spin": "3/2-", "energy": 0.3, "occupation": 0.6},
            },
            "hamiltonian": {"eps": 0.4, "quadrupole": 0.3, "exchange": 0.4},
            "e2": {"e": 0.1, "e_f": 0.1},
        },
        {"energy_p3": 0.15, "occupation_p3": 0.85, "quadrupole": 0.5},
    ),
    "general, with both parities": (
        {
            "model": "general",
            "levels": {"0+": 2, "2+": 1, "1-": 2},
            "particles": {"s": "0+", "p": "1-"},
            "numbers": {"s + p": 3},
            "parameters": {"ε": 1.0, "x": 0.1, "q": 0.3},
            "operators": {
                "D": "u(p, s, 1) + adjoint(u(p, s, 1))",
                "H": "ε * n(p) + x ** 2 * dot(D, D)",
                "E1": "q * D",
            },
        },
        {"ε": 0.7, "x": 0.2, "q": 0.1},
    ),
    "bohr": (
        {"model": "bohr", "levels": {0: 2, 2: 1}, "hamiltonian": {"mass": 3, "beta2": 1}, "e2": {"e": 1}},
        {"mass": 2, "beta2": 1.5, "beta-2": 0.4},
    ),
    "a well": (
        {"model": "bohr", "levels": {0: 2, 2: 1}, "hamiltonian": {"mass": 9, "well": 1}, "e2": {"e": 1}},
        {"mass": 5, "well": 1.4},
    ),
}


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_model_finds_the_parameters_of_made_up_data(made_up, tmp_path, kind):
    source, truth = KINDS[kind]
    fit = crosscheck.fit(
        source, made_up(source, **truth), truth, starts=1 if source["model"] == "bohr" else 4
    )
    assert fit.passed and fit.report.verdict.startswith("PASS"), fit
    assert fit.parameters == pytest.approx(truth, rel=1e-5)
    assert fit.rms < 1e-2
    fit.save(tmp_path / "fitted.toml")
    again = crosscheck.model(tmp_path / "fitted.toml", "vcs")
    assert [x.energy for x in again.levels] == pytest.approx([x.energy for x in fit.model.levels])


def test_a_term_of_the_users_is_fitted(vibrator, write):
    data = write("L,energy (MeV)\n0,0\n2,0.6\n0,1.4\n4,1.4\n3,2.4")
    fit = crosscheck.fit(vibrator, data, "eps,k", terms={"k": lambda ops: ops.n_d**2}, starts=1)
    assert fit.passed and fit.parameters == pytest.approx({"eps": 0.5, "k": 0.1})


def test_152sm_comes_within_45_kev_if_chi_is_free(pytestconfig):
    examples = pytestconfig.rootpath / "examples"
    vary, bounds = "eps kappa chi kappa_l e", {"chi": (None, None)}
    fit = crosscheck.fit(examples / "sm152.toml", examples / "152Sm.csv", vary, bounds=bounds, starts=2)
    assert fit.passed and fit.rms < 45
    assert sum(x.unit == "keV" for x in fit.data) == 8 and fit.data[8].name == "B(E2; 2+_1 -> 0+_1)"
    # One Weisskopf unit is 0.0594 A^(4/3) e^2 fm^4.
    rate = fit.model.strength("E2", (2, 1), (0, 1)) * 1e4 / (0.0594 * 152 ** (4 / 3))
    assert fit.data[8].predicted == pytest.approx(rate, rel=1e-4)


def test_one_method_gives_no_pass(vibrator, phonons, monkeypatch):
    asked = crosscheck.fit(vibrator, phonons, "eps", method="so5vcs", starts=1)
    monkeypatch.setattr(reach, "MAX_FOCK_STATES", 1)
    for fit in (asked, crosscheck.fit(vibrator, phonons, "eps", starts=1)):
        assert not fit.passed and not fit and fit.report.verdict.startswith("UNCONFIRMED")


def failed(fit):
    assert not fit.passed and fit.report.verdict.startswith("FAIL")
    return {check.name: check.where for check in fit.report.failures}


def test_an_optimiser_that_stops_early_and_claims_success_fails(vibrator, phonons, monkeypatch):
    monkeypatch.setattr(
        descent, "_descend", lambda goal, start, _: descent.End(start, goal.chi_squared(start), True)
    )
    monkeypatch.setattr(descent, "_MOST_ROUNDS", 1)
    fit = crosscheck.fit(vibrator, phonons, "eps", starts=1)
    assert "did not converge" in failed(fit)["convergence"]
    with pytest.warns(UserWarning, match="failed its checks: convergence"):
        assert fit.parameters["eps"] == 0.4


def test_a_fit_that_runs_out_of_steps_fails(transitional, made_up, monkeypatch):
    data, descend = made_up(transitional), descent._descend
    monkeypatch.setattr(descent, "_descend", lambda *x: replace(descend(*x), settled=False))
    assert "ran out of steps" in failed(crosscheck.fit(transitional, data, "eps", starts=1))["convergence"]


def test_a_slip_in_the_searchs_matrices_fails(vibrator, phonons, monkeypatch):
    right = for_fits.ParticlePieces.coefficients
    monkeypatch.setattr(for_fits.ParticlePieces, "coefficients", lambda *x: 1.001 * right(*x))
    fit = crosscheck.fit(vibrator, phonons, "eps", starts=1)
    assert set(failed(fit)) == {"vcs: the search's predictions", "fock: the search's predictions"}
    # The user still gets the model's own values.
    with pytest.warns(UserWarning):
        assert fit.data[0].predicted == pytest.approx(1000 * fit.parameters["eps"], rel=1e-12)


def test_a_model_file_that_is_not_the_fitted_one_fails(vibrator, phonons, monkeypatch):
    monkeypatch.setattr(running, "fitted_document", lambda document, *_: document)
    assert "vcs: the search's predictions" in failed(crosscheck.fit(vibrator, phonons, "eps", starts=1))


def test_a_slip_in_the_second_method_fails(transitional, made_up, monkeypatch):
    data, right = made_up(transitional), FockSolution.strengths
    monkeypatch.setattr(FockSolution, "strengths", lambda *x: 1.0001 * right(*x))
    assert "B(E2)" in failed(crosscheck.fit(transitional, data, "eps", starts=1))


def test_a_rate_of_a_degenerate_level_is_no_prediction(write):
    # In SU(3), the second and third 2+ are degenerate.
    source = {"model": "ibm1", "bosons": 4, "levels": {0: 1, 2: 2}, "e2": {"e": 1}}
    source["hamiltonian"] = {"kappa": -0.1, "chi": -(7**0.5) / 2}
    rows = "energy,2,1,,,0.1,MeV\nenergy,2,2,,,1,MeV\nB(E2),2,2,2,1,0.1,"
    data = write(f"quantity,L,index,to_L,to_index,value,unit\n{rows}")
    assert "degenerate" in failed(crosscheck.fit(source, data, "kappa", starts=1))["predictions"]
    fit = crosscheck.fit(source, data, "kappa", starts=1, skip="B(E2)")
    assert fit.passed and np.isnan(fit.data[-1].predicted)


def test_a_fit_is_repeatable_and_can_be_pickled(transitional, phonons):
    shown = []
    first = crosscheck.fit(transitional, phonons, ["eps", "kappa"], starts=2, progress=shown.append)
    second = crosscheck.fit(transitional, crosscheck.experiment(phonons), "eps, kappa", starts=2)
    assert pickle.loads(pickle.dumps(first)).parameters == second.parameters
    assert shown == sorted(shown) and shown[-1] == 1
    assert transitional["hamiltonian"]["eps"] == 0.5


def test_a_charge_keeps_its_sign_and_a_moment_then_fixes_that_of_chi(transitional, made_up):
    data = made_up(transitional)
    transitional["hamiltonian"]["chi"] = 0.1
    fit = crosscheck.fit(transitional, data, "chi e", method="vcs", bounds={"chi": (-2, 2), "e": (-1, 1)})
    assert fit.parameters == pytest.approx({"chi": -0.9, "e": 0.15})
    assert "sign" not in str(fit)
    fit = crosscheck.fit(transitional, data, "chi e", method="vcs", bounds={"chi": (0, 2), "e": (-1, 1)})
    assert "the sign of e is not that in the model's file" in str(fit)


def test_the_files_say_what_was_fitted_and_never_replace_the_data(transitional, made_up, tmp_path):
    data = made_up(transitional)
    measured = crosscheck.experiment(data, leave_out=["0_2"])
    fit = crosscheck.fit(transitional, measured, "chi", skip="Q", method="vcs", bounds={"chi": (-2, 2)})
    for path in tmp_path / "fit.csv", tmp_path / "fit.tex":
        fit.save(path)
        assert all(x in path.read_text() for x in ("either sign", "4 bosons", "MeV", "left out of the count"))
    assert crosscheck.experiment(tmp_path / "fit.csv").energies(2) == pytest.approx(measured.energies(2))
    with pytest.raises(ValueError, match="holds the measured data"):
        fit.save(data)


def test_a_datum_that_is_far_off_is_named(vibrator, write):
    data = write("L, energy (keV)\n0+, 0\n2+, 500\n0+, 1500\n2+, 1000\n4+, 1000\n")
    assert "E(0+_2) is furthest off" in str(crosscheck.fit(vibrator, data, "eps", starts=1, method="vcs"))
