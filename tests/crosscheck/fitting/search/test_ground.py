import pytest

import crosscheck
from crosscheck.models import reach
from crosscheck.models.ground import spins_below
from crosscheck.models.language.space import Spin
from crosscheck.models.reading import read_model

#: The exchange force brings down the 7/2+, which is not among the levels.
TECHNETIUM = {
    "model": "ibfm",
    "bosons": 2,
    "levels": {"9/2": 1, "13/2": 1, "17/2": 1},
    "orbits": {"g9": {"spin": "9/2+", "occupation": 0.45}},
    "hamiltonian": {"eps": 0.6, "kappa": -0.02, "chi": -0.5, "quadrupole": 0.5, "exchange": 3},
}
#: Its energies are eps n_d + kappa_l L(L+1), up to L = 6.
VIBRATOR = {"model": "ibm1", "bosons": 3, "levels": {0: 2, 2: 1}, "hamiltonian": {"eps": 0.5}}


@pytest.fixture
def falling(write):
    """eps = 0.5 and kappa_l = -0.04 fit these, and put the 6+ at -0.18 MeV."""
    return write("L,energy (MeV)\n0,0\n2,0.26\n0,1")


def test_a_spin_that_was_not_asked_for_is_held_above_the_ground_state(falling):
    fit = crosscheck.fit(VIBRATOR, falling, "eps kappa_l", starts=2)
    found = fit.parameters
    assert fit.passed and 0 < 3 * found["eps"] + 42 * found["kappa_l"] < 0.003
    assert "holds 6+_1 just above the ground state" in str(fit) and fit.degrees_of_freedom == 0


def test_an_odd_nucleus_gets_its_ground_state(write):
    data = write("L,energy (keV)\n9/2+,0\n13/2+,900\n17/2+,1900")
    fit = crosscheck.fit(TECHNETIUM, data, "exchange", starts=2)
    every_spin = {f"{two_l}/2": 1 for two_l in range(1, 18, 2)}
    hamiltonian = TECHNETIUM["hamiltonian"] | fit.parameters
    levels = crosscheck.model(TECHNETIUM | {"levels": every_spin, "hamiltonian": hamiltonian}, "vcs").levels
    assert fit.passed and "just above the ground state" in str(fit)
    assert min(levels, key=lambda level: level.energy).L == 4.5


def test_a_ground_state_that_cannot_be_mended_fails(falling):
    source = VIBRATOR | {"hamiltonian": {"eps": 0.5, "kappa_l": -0.04}}
    (failure,) = crosscheck.fit(source, falling, "c0", starts=1).report.failures
    assert failure.name == "the ground state" and "puts 6+ below 0+" in failure.where


def test_the_other_parity_is_looked_at_too():
    source = {
        "model": "general",
        "levels": {"0+": 1},
        "particles": {"s": "0+", "p": "1-"},
        "numbers": {"s + p": 1},
    }
    for sign, below in ((1, []), (-1, [Spin(2, -1)])):
        model = read_model(source | {"operators": {"H": f"{sign} * n(p)"}})
        assert list(spins_below(model, Spin(0, 1), 1e-9)) == below


def test_a_ground_state_that_cannot_be_checked_is_no_pass(write, monkeypatch):
    # Two states with M = 0 have the parity that is asked for, and three have the other.
    monkeypatch.setattr(reach, "MAX_FOCK_STATES", 2)
    particles = {"s": "0+", "d": "2+", "p": "1-", "f": "3-", "h": "5-"}
    source = {
        "model": "general",
        "levels": {"0+": 1, "2+": 1},
        "particles": particles,
        "parameters": {"x": 1},
    }
    source |= {"numbers": {"s + d + p + f + h": 1}, "operators": {"H": "x * n(d) - n(p)"}}
    fit = crosscheck.fit(source, write("L,energy (MeV)\n0+,0\n2+,0.5"), "x", starts=1)
    assert fit.report.verdict.startswith("UNCONFIRMED") and "ground state" in fit.report.verdict
