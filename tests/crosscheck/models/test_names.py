"""Two names that differ never become one."""

import pytest

from crosscheck import model
from crosscheck.models.reading import read_model

GENERAL = {
    "model": "general",
    "levels": {0: 1, 2: 1},
    "particles": {"s": "0+", "d": "2+"},
    "numbers": {"s + d": 2},
    "parameters": {"ε": 0.5},
    "operators": {"H": "ε * n(d)"},
}
MIXED = {"model": "ibm1", "bosons": [1, 3], "levels": {0: 1}, "hamiltonian": {"eps": 0.5, "w": 0.1}}
ODD = MIXED | {"model": "ibfm", "levels": {"3/2": 2}}
ORBIT = {"spin": "3/2+", "occupation": 0.3}


@pytest.mark.parametrize(
    "source",
    [
        GENERAL | {"parameters": {"ε": 0.5, "ϵ": 0.01}},
        GENERAL | {"parameters": {"ε": 0.5, "a1": 1, "a₁": 2}},
        GENERAL | {"operators": {"ϵ": "n(d)", "H": "ε"}},
        GENERAL | {"operators": {"H": "n(d)", "ℋ": "n(s)"}},
        GENERAL | {"operators": {"H": "ε * n(d) + ϵ * dot(L(), L())"}},
        GENERAL | {"operators": {"H": "ε * n(d)", "E0": "ϵ * n(d)"}},
        GENERAL | {"operators": {"H": "n(d) + n(ⅆ)"}},
        GENERAL | {"particles": {"s": "0+", "d": "2+", "ⅆ": "4+"}},
        ODD | {"orbits": {"l": ORBIT, "ℓ": ORBIT}},
    ],
)
def test_two_forms_of_one_letter_are_refused(source):
    with pytest.raises(ValueError, match="too alike"):
        model(source)


def test_one_form_of_a_letter_may_be_any():
    result = model(GENERAL | {"parameters": {"ϵ": 0.5}, "operators": {"H": "ϵ * n(d)"}}, "vcs")
    assert list(
        read_model(GENERAL | {"parameters": {"ϵ": 0.5}, "bounds": {"ϵ": [0, 1]}}).bounds.values()
    ) == [(0, 1)]
    assert result.vary(ϵ=0.7).energies(2) == pytest.approx([0.7])


def test_an_orbit_may_have_the_name_of_a_key_or_an_operator():
    def solved(name):
        hamiltonian = ODD["hamiltonian"] | {"quadrupole": 0.2, "exchange": 0.3}
        result = model(ODD | {"orbits": {name: ORBIT}, "hamiltonian": hamiltonian, "m1": {"g": 1}}, "vcs")
        return [*result.energies("3/2"), result.moment("M1", ("3/2", 1))]

    assert [solved(name) for name in ("g", "q", "n")] == [pytest.approx(solved("a"))] * 3


@pytest.mark.parametrize(
    ("source", "term"),
    [(MIXED, "w"), (MIXED, "w_s_1"), (MIXED, "eps_2"), (ODD | {"orbits": {"p": ORBIT, "p_1": ORBIT}}, "k")],
)
def test_no_name_is_also_a_key_of_configuration_mixing(source, term):
    with pytest.raises(ValueError, match="name of two parameters"):
        model(source, terms={term: lambda ops: ops.n_d})


def test_a_term_may_begin_as_a_key_does():
    source = {"model": "ibm2", "bosons_nu": 1, "bosons_pi": 0, "levels": {2: 1}, "hamiltonian": {"c0": 2}}
    assert model(source, "vcs", terms={"c0": lambda ops: ops.nu.n_d}).energies(2) == pytest.approx([2])
