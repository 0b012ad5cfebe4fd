import pytest

import crosscheck
from so5support.errors import LimitError


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vary": []}, "at least one parameter"),
        ({"vary": None}, "vary takes the names"),
        ({"vary": [3]}, "vary takes the names"),
        ({"vary": "eps,eps"}, "named twice"),
        ({"vary": "kapa"}, "did you mean kappa"),
        ({"vary": "bosons"}, "it is no parameter"),
        ({"bounds": {"chi": (0, 1)}}, "has bounds, but is not varied"),
        ({"bounds": {"eps": (1, 0)}}, "leave it no room"),
        ({"bounds": {"eps": (0, float("nan"))}}, "two numbers"),
        ({"bounds": {"eps": 1}}, "two numbers"),
        ({"bounds": [(0, 1)]}, "must be a mapping"),
        ({"tie": {"eps": "1"}}, "both varied and tied"),
        ({"tie": {"kappa": "chi", "chi": "kappa"}}, "in a circle: kappa uses chi uses kappa"),
        ({"tie": {"kappa": "__import__('os')"}}, "the tie of kappa"),
        ({"tie": {"kappa": "epz"}}, "the tie of kappa"),
        ({"vary": "chi", "tie": {"kappa": "chi_e2"}}, "only follows chi"),
        ({"theory_error": 30}, "a share from 0 to 1"),
        ({"theory_error": "-3%"}, "a share from 0 to 1"),
        ({"theory_error": "3 meV"}, "a share from 0 to 1"),
        ({"theory_error": {"E2": "3 keV"}}, "for E2"),
        ({"theory_error": {"rates": 0.1}}, "or another operator"),
        ({"theory_error": 0}, r"E\(2\+_1\) in line 3 has no error"),
        ({"skip": "Q"}, "there is no Q to skip"),
        ({"skip": "E"}, "nothing to fit"),
        ({"starts": 0}, "at least 1"),
        ({"seed": -1}, "seed"),
        ({"method": "fock"}, "searches by vcs"),
    ],
)
def test_a_bad_request_is_refused_with_its_cause(vibrator, phonons, options, message):
    with pytest.raises(ValueError, match=message):
        crosscheck.fit(vibrator, phonons, **{"vary": "eps"} | options)


def test_a_request_past_a_limit_is_refused(vibrator, phonons):
    with pytest.raises(LimitError, match="limit is 10,000"):
        crosscheck.fit(vibrator, phonons, "eps", starts=10**9)


def test_a_term_that_lacks_its_adjoint_is_refused_though_it_starts_at_0(phonons):
    source = {"model": "general", "levels": {0: 1, 2: 1}, "particles": {"s": "0+", "d": "2+"}}
    source |= {"numbers": {"s + d": 2}, "parameters": {"x": 0}}
    source["operators"] = {"H": "n(d) + x * dot(u(d, s, 2), u(d, s, 2))"}
    with pytest.raises(ValueError, match="lacks its adjoint"):
        crosscheck.fit(source, phonons, "x")


def test_bosons_that_are_left_out_are_counted_and_others_are_questioned(vibrator, phonons):
    xenon = crosscheck.experiment(phonons, "132Xe")
    other = crosscheck.fit(vibrator, xenon, "eps", starts=1).report
    assert "3 bosons" in other.subject and other.notes[0].endswith("bosons = 4, unlike the model's file")
    del vibrator["bosons"]
    counted = crosscheck.fit(vibrator, xenon, "eps", starts=1).report
    assert "4 bosons" in counted.subject and counted.notes[0].endswith("give bosons = 4")


def test_ties_may_come_in_any_order(vibrator, phonons):
    fit = crosscheck.fit(vibrator, phonons, "eps kappa_l", tie={"c0": "2 * c4", "c4": "kappa_l"}, starts=1)
    found = fit.parameters
    assert fit.passed and found["c0"] == 2 * found["c4"] == 2 * found["kappa_l"] != 0


@pytest.mark.parametrize("poor", ["B(E2),4,1,2,1,1.9,0.9", "B(E2),4,1,2,1,9,2.7", "energy,4,1,,,3,2"])
def test_a_poor_datum_does_not_loosen_the_good_ones(transitional, write, poor):
    good = "quantity,L,index,to_L,to_index,value,error,unit\nenergy,2,1,,,0.5,0.001,MeV\nB(E2),2,1,0,1,1.1,0.02,\n"
    data = write(good + poor + (",MeV" if poor.startswith("energy") else ","))
    errors = {
        x.name: x.theory_error for x in crosscheck.fit(transitional, data, "e", starts=1, method="vcs").data
    }
    assert errors["E(2_1)"] == pytest.approx(0.02 * 500)
    assert errors["B(E2; 2_1 -> 0_1)"] == pytest.approx((1.05**2 - 1) * 1.1)
