"""The fermion's M1 operator."""

import tomllib
from importlib import import_module

import pytest

from crosscheck import model
from crosscheck.models.reading import as_general
from crosscheck.selftests import named_models
from crosscheck.selftests.pairs import close

P_SHELL = {"p1": {"spin": "1/2-"}, "p3": {"spin": "3/2-", "energy": 1}}
NEUTRON = {"model": "ibfm", "bosons": 0, "levels": {"1/2": 1, "3/2": 1}, "orbits": P_SHELL}
FREE = {"g_l": 0, "g_s": -3.826}
#: (3 / 4 pi) g_s^2 l / (2l + 1).
SPIN_FLIP = 1.164877


def spin_flip(result):
    return result.strength("M1", ("3/2", 1), ("1/2", 1))


@pytest.mark.parametrize(
    "change",
    [
        {"m1": FREE},
        {"m1": {"g_p1": 3.826 / 3, "g_p3": -3.826 / 3}},
        {"m1": {"g_l": 3.826 / 3, "g_f": -3.826 / 3}, "orbits": {"l": P_SHELL["p1"], "p3": P_SHELL["p3"]}},
        {"m1": FREE, "orbits": {"p3": P_SHELL["p3"], "l": P_SHELL["p1"]}},
        {"m1": {"g_s_1": -3.826}, "bosons": [0, 2], "hamiltonian": {"offset": [0, 5]}},
        {"m1": FREE, "orbits": P_SHELL | {"far": {"spin": "3/2-", "energy": 5, "n": 2}}},
    ],
)
def test_a_free_neutron_flips_its_spin(change):
    result = model(NEUTRON | change)
    assert result.passed
    assert spin_flip(result) == pytest.approx(SPIN_FLIP)
    assert result.moment("M1", ("3/2", 1)) == pytest.approx(-1.913)


def test_the_spin_flip_follows_a_varied_g_and_goes_into_the_general_language():
    assert spin_flip(model(NEUTRON | {"m1": {"g_s": 1}}).vary(g_s=-3.826)) == pytest.approx(SPIN_FLIP)
    assert spin_flip(model(NEUTRON).vary(g_p1=2 * 3.826 / 3)) == pytest.approx(SPIN_FLIP)
    assert spin_flip(model(tomllib.loads(as_general(NEUTRON | {"m1": FREE})))) == pytest.approx(SPIN_FLIP)


def test_orbits_of_different_shells_are_no_partners():
    orbits = P_SHELL | {"p1": {"spin": "1/2-", "n": 2}}
    assert spin_flip(model(NEUTRON | {"m1": FREE, "orbits": orbits})) == 0


def test_where_the_partner_is_in_doubt_there_are_levels_but_no_m1():
    orbits = P_SHELL | {"far": {"spin": "3/2-", "energy": 5}}
    with pytest.warns(UserWarning, match="spin-orbit partner of p1"):
        result = model(NEUTRON | {"m1": {"g_p3": 1}, "orbits": orbits})
    assert result.energies("3/2") == pytest.approx([1])
    with pytest.raises(ValueError, match="M1"):
        spin_flip(result)


def test_the_two_ways_to_give_the_g_factors_do_not_mix():
    with pytest.raises(ValueError, match="g_p3; the keys here are g, g_l, g_s"):
        model(NEUTRON | {"m1": FREE | {"g_p3": 1}})


@pytest.mark.parametrize("factor", [1, -1, 1.001])
def test_the_selftest_sees_a_slip_in_the_spin_flip(monkeypatch, factor):
    ibfm = import_module("crosscheck.models.catalogue.ibfm")
    right = ibfm._spin_flip
    monkeypatch.setattr(ibfm, "_spin_flip", lambda *arguments: factor * right(*arguments))
    assert close("ibfm", named_models._schmidt()).passed == (factor == 1)
