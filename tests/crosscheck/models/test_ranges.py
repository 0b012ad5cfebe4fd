"""What a model tells a fit: its file's bounds, its physical ranges, and its closed shells."""

import tomllib
from math import inf, sqrt

import pytest

from crosscheck.models.catalogue.shells import read_closed_shells
from crosscheck.models.reading import as_general, read_model

IBM1 = {"model": "ibm1", "bosons": 2, "levels": {0: 1}, "hamiltonian": {"eps": 1}}
IBM2 = {"model": "ibm2", "bosons_nu": 1, "bosons_pi": 1, "levels": {0: 1}, "hamiltonian": {"eps": 1}}
IBFM = IBM1 | {"model": "ibfm", "levels": {"3/2": 1}, "orbits": {"p": {"spin": "3/2-"}}}
MIXING = IBM1 | {"bosons": [2, 4]}
BOHR = {"model": "bohr", "levels": {0: 1}, "hamiltonian": {"mass": 1, "beta2": 1}}
GENERAL = {
    "model": "general",
    "levels": {0: 1},
    "particles": {"s": "0+", "d": "2+"},
    "numbers": {"s + d": 2},
    "parameters": {"eps": 1},
    "operators": {"H": "eps * n(d)"},
}
SU3 = (-sqrt(7) / 2, sqrt(7) / 2)


@pytest.mark.parametrize(
    ("source", "bounds", "kept"),
    [
        (IBM1, {"eps": [0.1, inf]}, {"eps": (0.1, inf)}),
        (GENERAL, {"eps": [-inf, 2]}, {"eps": (-inf, 2)}),
        (BOHR, {"beta_m2": [0, 1], "mass": [1, 2]}, {"beta-2": (0, 1), "mass": (1, 2)}),
        (MIXING, {"eps": [0, 1], "eps_2": [0, 2]}, {"eps": (0, 1), "eps_1": (0, 1), "eps_2": (0, 2)}),
    ],
)
def test_any_model_keeps_the_bounds_of_its_file(source, bounds, kept):
    assert read_model(source | {"bounds": bounds}).with_parameters({}).bounds == kept


def test_bounds_go_with_a_model_into_the_general_language():
    general = tomllib.loads(as_general(IBM1 | {"bounds": {"eps": [0.1, inf], "c0": [0, 1]}}))
    assert read_model(general).bounds == {"eps": (0.1, inf)}


@pytest.mark.parametrize(
    ("source", "ranges"),
    [
        (IBM1, {"eps": (0, inf), "kappa": (-inf, 0), "chi": SU3, "chi_e2": SU3, "kappa_l": None}),
        (IBM2, {"kappa": (-inf, 0), "kappa_nu": (-inf, 0), "chi_pi": SU3, "eps_nu": None, "xi1": None}),
        (IBM2 | {"hamiltonian": {"eps_nu": 1}}, {"eps_nu": (0, inf), "eps_pi": (0, inf)}),
        (IBFM, {"chi": SU3, "quadrupole": (0, inf), "occupation_p": (0, 1), "energy_p": None}),
        (MIXING, {"eps": (0, inf), "eps_1": (0, inf), "kappa_2": (-inf, 0), "chi_2": SU3, "w": None}),
        (BOHR, {"mass": (0, inf), "beta2": None}),
        (GENERAL, {"eps": None}),
    ],
)
def test_a_model_states_the_physical_ranges_of_its_parameters(source, ranges):
    model = read_model(source)
    assert {name: model.physical_ranges.get(name) for name in ranges} == ranges
    assert model.physical_ranges.keys() <= model.parameters.keys()


def test_other_closed_shells_stand_among_the_magic_numbers():
    shells = read_closed_shells({"closed_shells": {"Z": [28, 40, 50]}})
    assert shells == {"Z": (2, 8, 20, 28, 40, 50, 82, 126, 184), "N": (2, 8, 20, 28, 50, 82, 126, 184)}


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (IBM1 | {"bounds": {"kapa": [0, 1]}}, "did you mean bounds.kappa"),
        (BOHR | {"bounds": {"radial": [0, 1]}}, "unknown key bounds.radial"),
        (GENERAL | {"bounds": {"H": [0, 1]}}, "unknown key bounds.H"),
        (IBM1 | {"bounds": [0, 1]}, "bounds must be a table"),
        (IBM1 | {"bounds": {"eps": 1}}, r"bounds.eps must be \[low, high\]"),
        (IBM1 | {"bounds": {"eps": [0, None]}}, "inf for an open end"),
        (IBM1 | {"bounds": {"eps": [1, 0]}}, "leaves no room"),
        (IBM1 | {"bounds": {"eps": [0, float("nan")]}}, "each end of bounds.eps"),
        (IBM1 | {"bounds": {"eps": [0, "1"]}}, "each end of bounds.eps must be a number"),
        (IBM1 | {"closed_shells": {"A": [40]}}, "the keys here are Z, N"),
        (IBM1 | {"closed_shells": {"Z": [41]}}, "an even number"),
        (IBM1 | {"closed_shells": {"Z": []}}, "closed_shells.Z is empty"),
    ],
)
def test_bounds_and_shells_that_make_no_sense_are_refused(source, message):
    with pytest.raises(ValueError, match=message):
        read_model(source)
