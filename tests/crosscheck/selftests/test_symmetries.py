"""Planted errors in symmetric sectors, and in the levels of one irrep."""

import numpy as np
import pytest

from bosonfock import so5
from bosonfock.engine import assembly, sector
from bosonfock.engine.symmetry import unitary
from bosonfock.spectra import labels, multiplets
from crosscheck.selftests import so5_sites, symmetries
from crosscheck.selftests.modes import backend
from crosscheck.selftests.pairs import close


def without_crossings(action):
    return action._replace(crossed=np.zeros_like(action.crossed))


def scaled(csr):
    return csr._replace(data=csr.data * (1 + 1e-8))


def conjugate_eigenvalues(pairs):
    return tuple((symmetry, -turns % 1) for symmetry, turns in pairs)


def opposite_octupole(generators):
    return {name: -x if name[0] == "O" else x for name, x in generators.items()}


def no_projection(_):
    return multiplets.Projection(None)


@pytest.mark.parametrize(
    ("owner", "function", "change", "failing"),
    [
        (unitary.Symmetry, "_action", without_crossings, "the states of symmetric sectors"),
        (sector.Sector, "expand", np.conj, "the states of symmetric sectors"),
        (sector, "read_symmetries", conjugate_eigenvalues, "the states of symmetric sectors"),
        (assembly, "_folded", scaled, "operators between symmetric sectors"),
        (unitary, "phase_of", np.conj, "Symmetry.transform"),
        (so5, "generators_on", opposite_octupole, "generators_on and casimir_on"),
        (so5, "casimir_on", lambda x: x * (1 + 1e-9), "levels and irreps of three sites"),
        (
            multiplets.Algebra,
            "projection",
            no_projection,
            "levels and irreps of three sites",
        ),
        (
            multiplets.Algebra,
            "projection",
            no_projection,
            "levels of one irrep and one momentum",
        ),
        (labels, "_quartic_value", lambda x: (60 + 240) - x, "irreps with one quadratic Casimir value"),
    ],
)
def test_a_planted_error_fails_its_check(monkeypatch, owner, function, change, failing):
    original = getattr(owner, function)
    monkeypatch.setattr(owner, function, lambda *x, **y: change(original(*x, **y)))
    pairs = (symmetries.PAIRS | so5_sites.PAIRS)[failing]
    with backend("numpy"):
        assert any(not close(failing, [pair]).passed for pair in pairs())
