import numpy as np
import pytest

import crosscheck
from crosscheck.fitting.problem.weights import Weights
from crosscheck.fitting.search import prediction, uncertainty
from crosscheck.selftests.run import run_group


@pytest.mark.parametrize(
    ("measured", "true_theory", "stated"),
    [(0.1, (0, 0), False), (0, (0.2, 3), False), (0.1, (2, 0.5), False), (0.5, (1, 1), True)],
)
def test_about_68_percent_of_the_error_bars_cover_the_truth(measured, true_theory, stated):
    """A linear model with two families of data, whose true errors of theory are not those that were assumed."""
    random, count = np.random.default_rng(0), 14
    errors, ones = np.full(count, measured), np.ones(count)
    weights = Weights(["energy", "E2"] * 7, errors, 0 * ones, ones, ones, stated, "")
    noise, covered = np.hypot(errors, np.tile(true_theory, 7)) / weights.total, []
    for _ in range(120):
        design, data = random.normal(size=(count, 4)), noise * random.normal(size=count)
        best = np.linalg.lstsq(design, data)[0]
        covered += [
            abs(best) < uncertainty.uncertainty(design, design @ best - data, [weights]).errors(np.eye(4))
        ]
    assert np.mean(covered) == pytest.approx(0.68, abs=0.06)


def test_parameters_that_the_data_leave_free_are_named(vibrator, phonons):
    # The offset drops out, chi multiplies a kappa of 0, and c0 moves only the level that is skipped.
    fit = crosscheck.fit(vibrator, phonons, "eps offset c0 chi", skip="E(0+_2)", starts=2)
    assert fit.passed and [name for name, x in fit.errors.items() if np.isinf(x)] == ["offset", "c0", "chi"]
    assert "the data do not fix offset, c0, chi" in str(fit) and fit.degrees_of_freedom == 3


def test_two_parameters_of_which_the_sum_is_fixed_are_both_free(vibrator, phonons):
    source = vibrator | {"hamiltonian": {"eps": 0.4, "a": 0.1}}
    terms = {"a": lambda ops: ops.n_d}
    fit = crosscheck.fit(source, phonons, "eps a kappa_l", tie={"offset": "eps + a"}, terms=terms, starts=1)
    alone = crosscheck.fit(vibrator, phonons, "eps kappa_l", starts=1).errors
    wanted = {"eps": np.inf, "a": np.inf, "kappa_l": alone["kappa_l"], "offset": alone["eps"]}
    assert fit.errors == pytest.approx(wanted, rel=1e-5)


def test_the_ground_states_error_is_common_to_all_energies(vibrator, write):
    data = write("L,energy (MeV),error\n0,0,0.03\n2,0.5,0.04\n4,1,0.04")
    fit = crosscheck.fit(vibrator, data, "eps", theory_error=0, starts=1)
    # eps = (E2 + 2 E4 - 3 E0) / 5.
    assert fit.errors["eps"] == pytest.approx(np.sqrt(5 * 0.04**2 + 9 * 0.03**2) / 5)


def test_stated_errors_that_are_too_small_are_pointed_out(vibrator, phonons):
    fit = crosscheck.fit(vibrator, phonons, "eps", theory_error="1 keV", starts=1)
    assert "too large for the stated errors" in str(fit)


@pytest.mark.parametrize(
    ("owner", "function", "failing"),
    [
        (prediction._Levels, "overlap_gradient", "derivatives"),
        (uncertainty, "_likeliest_factor", "fit and fit_isotopes"),
    ],
)
def test_the_self_test_finds_a_planted_slip(monkeypatch, owner, function, failing):
    right = getattr(owner, function)
    monkeypatch.setattr(owner, function, lambda *arguments: 1.001 * right(*arguments))
    (failure,) = (check for check in run_group("fits") if not check.passed)
    assert failure.name.startswith(failing)


def test_next_to_no_slope_fixes_neither_a_parameter_nor_what_depends_on_it(transitional, made_up):
    """Energies are even in chi, and Q is odd."""
    transitional["hamiltonian"]["chi"] = 1e-4
    fit = crosscheck.fit(
        transitional, made_up(transitional), "eps chi", skip=["Q", "B(E2)"], theory_error=0.05, starts=1
    )
    assert np.isinf([fit.errors["chi"], fit.predictions["Q(2+_1)"].error]).all()
    assert 0 < fit.errors["eps"] < 0.1 and 0 < fit.predictions["E(2+_1)"].error < 100
