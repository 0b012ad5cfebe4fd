from dataclasses import replace
from functools import reduce

import pytest

from crosscheck import model
from crosscheck.models.catalogue import CATALOGUE
from crosscheck.models.general import ParticleModel
from crosscheck.models.reading import read_model
from crosscheck.selftests.run import run_group

MIXED = {
    "model": "ibm1",
    "bosons": [2, 4],
    "levels": {0: 2, 2: 2},
    "hamiltonian": {"eps": [0.6, 0.3], "kappa": -0.05, "chi": -1, "w": 0.1},
    "e2": {"e": 1},
}


def energies(result):
    return [level.energy for level in result.levels]


def rates(result):
    return [b for _, _, b in result.rates("E2")]


def changed(**keys):
    return model(MIXED | {"hamiltonian": MIXED["hamiltonian"] | keys}, "vcs")


@pytest.mark.parametrize(
    ("varied", "keys"),
    [
        ({"chi": -0.4}, {"chi": -0.4}),
        ({"chi_2": 0.3}, {"chi": [-1, 0.3]}),
        ({"w": 0.3}, {"w_s": 0.3, "w_d": [0.3]}),
        ({"eps_1": 1}, {"eps": [1, 0.3]}),
    ],
)
def test_a_varied_key_takes_along_those_that_follow_it(varied, keys):
    result = changed().vary(**varied)
    assert energies(result) + rates(result) == pytest.approx(
        energies(changed(**keys)) + rates(changed(**keys))
    )


@pytest.mark.parametrize(
    ("key", "own", "followers"),
    [
        ("eps", {}, "eps_1 and eps_2"),
        ("chi", {"chi": [0, 1]}, "chi_1 and chi_2"),
        ("w", {"w_s": 1, "w_d": [2]}, "w_s and w_d_1"),
    ],
)
def test_a_key_that_nothing_follows_any_more_cannot_be_varied(key, own, followers):
    with pytest.raises(ValueError, match=f"{key} would change nothing, since {followers} have"):
        changed(**own).vary(**{key: 1})


@pytest.mark.parametrize(
    ("steps", "chi_e2"),
    [
        ([{"chi_1": 0.3}], (0.3, -1)),
        ([{"chi_1": 0.3}, {"chi_e2": 0.5}, {"chi": 0}], (0.5, 0.5)),
        ([{"chi_e2_2": 0.7}, {"chi_e2": 0.5}], (0.5, 0.7)),
    ],
)
def test_a_key_follows_the_first_of_its_leaders_that_is_given(steps, chi_e2):
    parameters = reduce(ParticleModel.with_parameters, steps, read_model(MIXED)).parameters
    assert (parameters["chi_e2_1"], parameters["chi_e2_2"]) == chi_e2


@pytest.mark.parametrize("key", ["eps", "pairing", "offset", "chi_e2"])
def test_a_users_term_cannot_take_the_name_of_a_key(key):
    with pytest.raises(ValueError, match=f"the term {key} must be a function with a new name"):
        model(MIXED, terms={key: lambda ops: ops.n_d})


@pytest.mark.parametrize("bosons", [4, [2, 4]])
def test_the_chi_of_e2_follows_that_of_h_until_it_is_given(bosons):
    source = MIXED | {"bosons": bosons, "hamiltonian": {"eps": 0.5, "kappa": -0.05, "chi": -1}}
    own = model(source | {"e2": {"e": 1, "chi": 0}}, "vcs")
    assert rates(model(source, "vcs").vary(chi_e2=0)) == pytest.approx(rates(own))
    assert own.vary(chi=0).levels[2].quadrupole_moment == pytest.approx(0)
    assert abs(own.vary(chi=-1).levels[2].quadrupole_moment) > 0.1


def test_a_users_term_has_a_coefficient_and_parameters_for_each_configuration():
    source = MIXED | {"hamiltonian": MIXED["hamiltonian"] | {"mine": [1, -0.5]}}
    result = model(source, terms={"mine": lambda ops: ops.parameters["eps"] * ops.n_d})
    assert energies(result) == pytest.approx(energies(changed(eps=[1.2, 0.15])))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"bosons": [2, 3]}, "two more bosons"),
        ({"hamiltonian": {"eps": [1, 2, 3]}}, "hamiltonian.eps has 3 entries, and needs 2"),
        ({"hamiltonian": {"eps": [1, 2], "eps_2": 1}}, "eps_2 is given twice"),
        ({"bosons": 2, "hamiltonian": {"eps": [1, 2]}}, "must be a number"),
        ({"model": "ibfm", "orbits": {"a": {"spin": "2+"}}}, "must be a half-integer"),
        ({"model": "ibfm", "orbits": {"a": {"spin": "1/2+", "occupation": 2}}}, "from 0 to 1"),
    ],
)
def test_a_bad_file_is_refused_with_its_key(change, message):
    with pytest.raises(ValueError, match=message):
        model(MIXED | change)


@pytest.mark.parametrize(
    ("kind", "key"),
    [("ibm1", "qqq"), ("ibm1", "c2"), ("ibm2", "v2_pi"), ("ibm2", "xi3"), ("ibfm", "exchange")],
)
def test_a_slip_in_a_shared_formula_fails_the_selftest(monkeypatch, kind, key):
    def spoiled(document, right=CATALOGUE[kind]):
        template = right(document)
        return replace(template, terms=template.terms | {key: 1.001 * template.terms[key]})

    monkeypatch.setitem(CATALOGUE, kind, spoiled)
    failed = [check.name for check in run_group("named models") if not check.passed]
    assert failed and "it broke off" not in failed
