import re

import pytest

import crosscheck


def general(eps, **parameters):
    """A vibrator whose phonon energy is a formula."""
    source = {"model": "general", "levels": {0: 1, 2: 1, 4: 1}, "particles": {"s": "0+", "d": "2+"}}
    return source | {"numbers": {"s + d": 2}, "parameters": parameters, "operators": {"H": f"({eps}) * n(d)"}}


@pytest.fixture
def fit(write):
    data = write("L,energy (MeV)\n0,0\n2,0.5\n4,1")
    return lambda source, vary, **options: crosscheck.fit(source, data, vary, **options)


def test_several_starts_get_past_a_false_minimum(fit):
    # This has a dip that stays above 0.5 near x = 1, and comes down to it at x = -1 alone.
    source = general("0.5 + (x + 1) ** 2 * ((x - 1) ** 2 + 0.01)", x=1.2)
    alone, several = (fit(source, "x", bounds={"x": (-2, 2)}, starts=starts) for starts in (1, 6))
    assert alone.parameters["x"] == pytest.approx(0.99, abs=0.01) and "more starts may find" in str(alone)
    assert several.passed and several.parameters["x"] == pytest.approx(-1, abs=1e-3)


def test_of_two_equal_minima_the_nearer_is_taken_and_the_other_named(fit):
    found = fit(general("x ** 2 / 2", x=-0.3), "x", bounds={"x": (-2, 2)}, starts=6)
    assert found.parameters == pytest.approx({"x": -1}) and "with x = 1\n" in str(found)


def test_a_start_on_a_saddle_is_left(fit):
    found = fit(general("0.1 + x ** 2", x=0), "x", starts=1)
    assert found.passed and abs(found.parameters["x"]) == pytest.approx(0.4**0.5)


def test_a_parameter_that_runs_off_has_not_converged(fit):
    found = fit(general("0.6 + 1 / x", x=1), "x", bounds={"x": (0.1, None)}, starts=1)
    assert not found.passed and "did not converge: x runs off" in found.report.failures[0].where


def test_a_charge_that_starts_at_0_ends_positive(transitional, made_up):
    data = made_up(transitional)
    transitional["hamiltonian"]["chi"], transitional["e2"]["e"] = 0.1, 0
    found = crosscheck.fit(transitional, data, "chi e", method="vcs")
    assert found.parameters == pytest.approx({"chi": -0.9, "e": 0.15}) and "either sign" not in str(found)


def test_without_a_moment_the_chi_of_e2_turns_over_with_that_of_h(transitional, made_up):
    transitional["e2"]["chi"] = -0.5
    found = crosscheck.fit(transitional, made_up(transitional), "chi chi_e2", skip="Q", method="vcs")
    assert found.parameters == pytest.approx({"chi": -0.9, "chi_e2": -0.5})
    assert "the data do not fix the sign of chi, chi_e2" in str(found)


def test_a_start_from_afar_does_not_stop_short(fit):
    found = fit(general("x ** 2 / 2", x=0.9), "x", bounds={"x": (0, 1e7)}, method="vcs")
    assert found.parameters == pytest.approx({"x": 1}) and "12 of 12 starts" in str(found)


def test_a_bound_holds_and_is_named(fit):
    found = fit(general("x", x=0.9), "x", bounds={"x": (None, 0.45)}, starts=2)
    assert found.passed and found.parameters["x"] == pytest.approx(0.45) and found.parameters["x"] <= 0.45
    assert "a bound holds x" in str(found)


def test_starts_at_which_the_model_has_no_meaning_are_passed_over(fit):
    found = fit(general("sqrt(x - 1)", x=1.1), "x", starts=8)
    assert found.passed and found.parameters == pytest.approx({"x": 1.25})


def test_a_descent_stops_short_of_a_crossing_and_says_so(write):
    """The second 0+ should be mixed with the third. Where they cross, a qqq of next to 0 does that at no cost."""
    source = {"model": "ibm1", "bosons": 3, "levels": {0: 2, 2: 1}, "e2": {"e": 1, "chi": 0}}
    source["hamiltonian"] = {"eps": 0.5, "c2": -0.1, "qqq": 0.002}
    rows = "energy,2,1,,,0.5,MeV\nenergy,0,2,,,1.2,MeV\nB(E2),0,2,2,1,2,"
    data = write(f"quantity,L,index,to_L,to_index,value,unit\n{rows}")
    found = crosscheck.fit(source, data, "c2 qqq", starts=1)
    assert found.passed and "0+_2 and 0+_3 all but cross" in str(found)


def test_the_starts_go_on_until_the_best_end_is_found_again(fit):
    # Each dip stays above 0.5, but for that at x = 0.
    source = general("0.5 + x ** 2 * (((x ** 2 - 1) * (x ** 2 - 4)) ** 2 + 0.01)", x=2.1)
    found = fit(source, "x", bounds={"x": (-1.2, 9)}, method="vcs")
    reached, taken = map(int, re.search(r"(\d+) of (\d+) starts", str(found)).groups())
    assert found.parameters["x"] == pytest.approx(0, abs=1e-2) and reached >= 3 and taken > 12


@pytest.mark.parametrize(("dip", "is_taken"), [(0.005, True), (0.1, False)])
def test_an_end_far_out_must_be_clearly_better_than_one_nearby(fit, dip, is_taken):
    """The phonon has a dip above 0.5 near x = 1, and comes down to 0.5 at x = 6. Its error is about 0.01."""
    source = general(f"0.5 + (x - 6) ** 2 / 25 * ((x - 1) ** 2 + {dip})", x=1)
    found = fit(source, "x", method="vcs")
    assert found.parameters["x"] == pytest.approx(1 if is_taken else 6, abs=0.05)
    assert ("lower far from the model's file" in str(found)) == is_taken


def test_two_parameters_that_run_off_together_have_not_converged(fit):
    found = fit(general("0.6 + 1 / x + (x - y) ** 2 / x ** 2", x=1, y=1), "x y", starts=1)
    assert "runs off" in found.report.failures[0].where


def test_the_search_converges_where_the_energies_are_even_in_chi(write):
    # The levels of 128Xe, from ENSDF.
    data = write(
        "L,energy (keV)\n0,0\n2,442.9\n2,969.5\n4,1033.1\n3,1429.6\n0,1583.0\n4,1603.5\n6,1737.3\n2,1999.6"
    )
    source = {"model": "ibm1", "bosons": 6, "levels": {0: 2, 2: 3, 3: 1, 4: 2, 6: 1}}
    source["hamiltonian"] = {"eps": 0.5, "kappa": -0.02, "chi": -1.0}
    found = crosscheck.fit(source, data, "eps kappa chi", starts=1)
    source["hamiltonian"]["chi"] = 0
    soft = crosscheck.fit(source, data, "eps kappa", starts=1, method="vcs")
    assert found.passed and found.parameters == pytest.approx(soft.parameters | {"chi": 0}, abs=1e-4)
