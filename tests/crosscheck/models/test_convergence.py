from math import sqrt

import numpy as np
import pytest

from crosscheck import model
from crosscheck.models.fock import angles as fock_angles
from crosscheck.models.fock import bohr as fock
from crosscheck.models.vcs import bohr as vcs

ROTOR = {"mass": 20, "beta2": -20, "beta4": 15, "beta1_cos": -2}
TWO_WELLS = {"mass": 200, "beta2": 101, "beta4": -200, "beta6": 100}


def bohr(hamiltonian, levels=None, **basis):
    return {
        "model": "bohr",
        "levels": levels or {0: 1},
        "hamiltonian": hamiltonian,
        "e2": {"e": 1},
        "basis": basis,
    }


def in_unit(hamiltonian, unit):
    return {key: value / unit if key == "mass" else value * unit for key, value in hamiltonian.items()}


@pytest.mark.parametrize("unit", [1, 1e-25])
def test_the_default_basis_finds_a_well_beyond_a_barrier(unit):
    result = model(bohr(in_unit(TWO_WELLS, unit), {0: 3}))
    assert result.passed
    assert result.energies(0) / unit == pytest.approx([1.982770, 2.028712, 2.120560], abs=1e-6)


def test_a_basis_that_ends_inside_the_barrier_fails():
    (failed,) = model(bohr(TWO_WELLS, beta_max=0.6), "vcs").report.failures
    assert failed.name == "cutting off the basis"


@pytest.mark.parametrize("basis", [{}, {"beta_max": 1}, {"beta_max": 1, "v_max": 6, "radial": 20}])
@pytest.mark.parametrize("falling", [{"beta4": -1}, {"beta3_cos": 1}, {"beta4": 1, "beta4_cos2": -2}])
def test_a_potential_without_a_floor_is_refused_in_any_basis(falling, basis):
    with pytest.raises(ValueError, match="does not rise at large beta"):
        model(bohr({"mass": 100, "beta2": 50} | falling, **basis))


def test_a_deep_well_is_judged_by_its_spacings():
    deep = {"mass": 300, "beta2": -40000, "beta3_cos": -2000, "beta4": 200000}
    assert not model(bohr(deep, {0: 1, 2: 1}, v_max=30, radial=30), "vcs")
    ground, two, four = (level.energy for level in model(bohr(deep, {0: 1, 2: 1, 4: 1}), "vcs").levels)
    assert two - ground == pytest.approx(0.03320, abs=5e-6)
    assert (four - ground) / (two - ground) == pytest.approx(3.333, abs=5e-4)


@pytest.mark.parametrize("unit", [1e-3, 1, 1e3])
def test_a_small_basis_fails_in_any_unit(unit):
    hamiltonian = in_unit({"mass": 100, "beta2": -200, "beta4": 800, "beta3_cos": -100}, unit)
    report = model(bohr(hamiltonian, {0: 2, 2: 2}, v_max=9, radial=12), "vcs").report
    assert report.failures[0].error == pytest.approx(1.652, abs=1e-2)
    assert "raise v_max" in str(report)


def test_a_basis_that_is_too_small_fails_by_at_least_its_true_error():
    small, large = (model(bohr(ROTOR, **basis), "vcs") for basis in ({"v_max": 6}, {}))
    (failed,) = small.report.failures
    with pytest.warns(UserWarning, match="failed"):
        true_error = abs(small.energies(0)[0] - large.energies(0)[0])
    # The next level lies 1.57 above.
    assert (failed.name, large.report.failures) == ("cutting off the basis", ())
    assert failed.error > true_error / 1.57 > 1e-4


@pytest.mark.parametrize("method", ["vcs", "fock"])
@pytest.mark.parametrize("barrier", [-0.2, 0.3, 40])
def test_davidsons_potential(method, barrier):
    result = model(bohr({"mass": 1, "beta2": 0.5, "beta-2": barrier}, {0: 1, 2: 1}), method)
    expected = [1 + sqrt((v + 1.5) ** 2 + 2 * barrier) for v in (0, 1)]
    assert [level.energy for level in result.levels] == pytest.approx(expected, abs=2e-6)


def test_kratzers_potential_holds_levels_though_it_does_not_rise():
    result = model(bohr({"mass": 1, "beta_m1": -20, "beta_m2": 10}, {0: 1, 2: 1}))
    expected = [-200 / (0.5 + sqrt((v + 1.5) ** 2 + 20)) ** 2 for v in (0, 1)]
    assert [level.energy for level in result.levels] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(("power", "ratio"), [(4, 2.093), (6, 2.135), (8, 2.157)])
def test_steep_potentials(power, ratio):
    """Bonatsos and others, arXiv:nucl-th/0312120."""
    ground, two, four = (
        x.energy for x in model(bohr({"mass": 1, f"beta{power}": 1}, {0: 1, 2: 1, 4: 1}), "vcs").levels
    )
    assert (four - ground) / (two - ground) == pytest.approx(ratio, abs=5e-4)


def test_the_oscillators_degenerate_levels_pass_and_are_marked():
    result = model(bohr({"mass": 1, "beta2": 0.5}, {2: 4}))
    assert (result.passed, [level.degenerate for level in result.levels]) == (
        True,
        [False, False, False, True],
    )


@pytest.mark.parametrize(
    ("owner", "name", "change", "failing"),
    [
        (fock.np.linalg, "matrix_power", None, "energies"),
        (vcs.Radial, "power", lambda x: 1.001 * x, "energies"),
        (fock, "_mesh", lambda x: (x[0], 1.001 * x[1]), "energies"),
        (fock_angles.Angles, "quadrupole", lambda x: 1.001 * x, "B(E2)"),
    ],
)
def test_a_slip_in_one_method_fails(monkeypatch, owner, name, change, failing):
    """The first turns cos^2 3 gamma into cos 3 gamma."""
    source = bohr({"mass": 1, "beta2": 2, "beta2_cos2": 0.3}, {0: 1, 2: 1}, v_max=12, radial=24)
    assert model(source)
    original = getattr(owner, name)
    monkeypatch.setattr(
        owner, name, (lambda *x: change(original(*x))) if change else lambda x, _: np.asarray(x)
    )
    assert failing in {check.name for check in model(source).report.failures}


@pytest.mark.parametrize(
    ("hamiltonian", "message"),
    [
        ({"beta2": 1, "beta3_cos": 0.1}, "does not rise"),
        ({}, "does not rise"),
        ({"beta2": 1, "beta-2": -2}, "fall to beta = 0"),
        ({"beta2": 1, "beta-2_cos": 2}, "must add up to more than"),
        ({"beta2": 1, "beta-3": 1}, "must be -2 or more"),
        ({"beta1000": 1}, "stops at 24"),
    ],
)
def test_a_potential_that_does_not_hold_the_nucleus_is_refused(hamiltonian, message):
    with pytest.raises(ValueError, match=message):
        model(bohr({"mass": 1} | hamiltonian))
