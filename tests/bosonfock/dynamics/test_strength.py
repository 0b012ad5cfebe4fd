import numpy as np
import pytest
from scipy.stats import binom

from bosonfock import LimitError, Oscillator, PrecisionError, Sector, SectorError, strength_function
from bosonfock.dynamics import strength

b = Oscillator("b", [0, 1])
HOP = b.create(0) * b.annihilate(1)
SECTOR, START = Sector({b: 40}), np.eye(41)[0]
#: With all bosons in one mode, the number in the even combination of the two is binomial.
LEVELS, WEIGHTS = np.arange(-40, 41, 2), binom.pmf(np.arange(41), 40, 0.5)


def found(energies, width, operator=1, unit=1, **more):
    return strength_function(unit * (HOP + HOP.adjoint()), SECTOR, START, operator, energies, width, **more)


@pytest.mark.parametrize("unit", [1, 1e-100, 1e100])
@pytest.mark.parametrize("width", [1e-6, 0.3, 50])
def test_the_error_bounds_the_distance_from_the_closed_form(width, unit):
    energies = np.linspace(-45, 45, 181)
    result = found(unit * energies, unit * width, unit=unit)
    expected = width / np.pi / ((energies[:, None] - LEVELS) ** 2 + width**2) @ WEIGHTS
    assert abs(unit * result.values - expected).max() <= unit * result.error < 1e-6 * expected.max()


def test_a_level_that_the_recurrence_finds_twice_is_one_line():
    n = b.number(0)
    result = strength_function(n**4, SECTOR, np.ones(41), 1, np.arange(41) ** 4 - 539_784 - 0.0, 0.01)
    assert len(result._diagonals) > 41
    lines = result.lines
    strong = lines.weights > 1e-9
    assert lines.energies[strong] + result.origin == pytest.approx(np.arange(41) ** 4, abs=1e-6)
    assert lines.weights[strong] == pytest.approx(1 / 41)


def test_a_level_lies_within_the_residual_of_each_line():
    lines = found([0], 30).lines
    assert len(lines.weights) < 41 and lines.weights.sum() == pytest.approx(1)
    assert (abs(lines.energies[:, None] - LEVELS).min(axis=1) <= lines.residuals).all()


def test_an_operator_that_annihilates_the_state_has_no_strength():
    result = found([0, 1], 0.1, b.number(0))
    assert (result.values.tolist(), result.total, len(result.lines.weights)) == ([0, 0], 0, 0)


@pytest.mark.parametrize("width", [0, -1, [1, 2], np.nan, None])
def test_a_bad_width_is_refused(width):
    with pytest.raises(ValueError, match="the width must be"):
        found([0], width)


def test_what_cannot_be_resolved_is_refused(monkeypatch):
    with pytest.raises(SectorError, match="give a target"):
        found([0], 1, b.create(0))
    with pytest.raises(PrecisionError, match="lost in the rounding"):
        found([0], 1e-13)
    monkeypatch.setattr(strength, "_MOST_STEPS", 5)
    with pytest.raises(LimitError, match="give a larger one"):
        found([0], 0.1)
