import sys
from dataclasses import replace
from pathlib import Path

import pytest

from crosscheck import model
from crosscheck.models import convergence
from crosscheck.models.fock import solver as fock
from so5support.errors import LimitError, PrecisionError

sys.path.append(str(Path(__file__).parents[3] / "benchmarks"))
from large_terms import CASES, outcome, selections


def majorana(xi, levels=None, **others):
    hamiltonian = {"eps": 0.5, "kappa": -0.1, "chi_nu": -1, "chi_pi": -1, "xi1": xi, "xi2": xi, "xi3": xi}
    source = {"model": "ibm2", "bosons_nu": 2, "bosons_pi": 2, "levels": levels or {0: 2, 2: 2}}
    return source | {"hamiltonian": hamiltonian | others}


def plant(monkeypatch, shift):
    original = fock.lowest_states
    monkeypatch.setattr(
        fock, "lowest_states", lambda *x, **y: replace(z := original(*x, **y), energies=z.energies + shift)
    )


#: The level with L = 1 has mixed symmetry, so the force pushes it away.
WITH_A_FAR_LEVEL = {0: 2, 1: 1, 2: 2}


@pytest.mark.parametrize("levels", [{0: 2, 2: 2}, WITH_A_FAR_LEVEL])
def test_a_large_majorana_force_leaves_the_symmetric_levels_apart(levels):
    result = model(majorana(1e8, levels))
    assert result.passed and not any(level.degenerate for level in result.levels)
    assert result.energies(2)[0] - result.energies(0)[0] == pytest.approx(0.3105, abs=1e-4)


@pytest.mark.parametrize("levels", [{0: 2, 2: 2}, {0: 1}, WITH_A_FAR_LEVEL])
@pytest.mark.parametrize("method", [None, "vcs"])
def test_a_term_whose_rounding_hides_the_levels_is_refused(levels, method):
    with pytest.raises(PrecisionError, match="make the largest term smaller"):
        model(majorana(1e14, levels), method)


def test_a_tiny_term_beside_levels_that_lie_apart_passes():
    hamiltonian = {"eps": 0.5, "kappa": -2e-17}
    result = model({"model": "ibm1", "bosons": 4, "levels": {0: 2, 2: 2}, "hamiltonian": hamiltonian})
    assert result.passed and result.energies(2) == pytest.approx([0.5, 1])


def test_levels_that_are_truly_equal_pass():
    result = model(majorana(1e14, eps=0, kappa=0))
    assert result.passed and all(level.degenerate for level in result.levels)


@pytest.mark.parametrize("name", ["common offset", "hidden constant", "terms that cancel"])
def test_what_both_methods_would_lose_alike_is_refused(name):
    source, right = CASES[name](1e15)
    assert outcome(source, selections(right)[0])[0] == "r"


def test_no_error_passes_that_is_not_small_beside_the_spread(monkeypatch):
    """Both are under the size of the terms by far. The first could be rounding, and the second could not."""
    plant(monkeypatch, 3e-4)
    with pytest.raises(PrecisionError):
        model(majorana(1e8))
    plant(monkeypatch, 0.1)
    assert [check.name for check in model(majorana(1e8)).report.failures] == ["energies"]


@pytest.mark.parametrize("name", [name for name in CASES if name != "Bohr: gamma"])
def test_a_term_of_1e7_passes_with_the_right_levels(name):
    assert outcome(*CASES[name](1e7))[0] == "P"


def test_a_method_that_runs_out_of_digits_drops_out(monkeypatch):
    def lost(*arguments, **named):
        raise PrecisionError("no digits are left")

    monkeypatch.setattr(fock, "lowest_states", lost)
    assert model(majorana(1)).report.verdict.startswith("UNCONFIRMED")
    with pytest.raises(PrecisionError, match="no digits are left"):
        model(majorana(1), "fock")


def test_a_bohr_model_that_is_too_stiff_is_refused(monkeypatch):
    levels = {"levels": {0: 2}}
    with pytest.raises(PrecisionError, match="so stiff"):
        model(CASES["Bohr: barrier"](1e16)[0] | levels)
    monkeypatch.setattr(convergence, "MAX_V", 18)
    with pytest.raises(LimitError, match="has met its limit"):
        model(CASES["Bohr: gamma"](1e5)[0] | levels)
