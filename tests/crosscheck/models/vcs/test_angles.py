import numpy as np
import pytest

from crosscheck.models.vcs.angles import Angles


@pytest.mark.parametrize(
    ("l", "vs"), [(0, [0, 3, 6]), (1, []), (2, [1, 2, 4, 5]), (3, [3, 6]), (6, [3, 4, 5, 6, 6])]
)
def test_each_l_has_the_seniorities_of_the_quadrupole_vibrator(l, vs):
    assert Angles(6, {l}).seniorities(2 * l, 6).tolist() == vs


def test_cos_3_gamma_at_l_0_is_the_recurrence_of_legendre_s_polynomials():
    n = np.arange(1, 4)
    upper = np.diag(n / np.sqrt(4 * n**2 - 1), 1)
    assert abs(Angles(9, {0}).cos_3_gamma(0, 9).toarray()) == pytest.approx(upper + upper.T)


def test_the_unit_quadrupole_has_length_one():
    """From the harmonics with L = 2 and v = 1, 2 and 4, of which none leads beyond v = 5."""
    angles = Angles(5, {0, 2, 3, 4})
    squares = sum((angles.quadrupole(2 * l, 4, 5).toarray() ** 2).sum(axis=0) for l in (0, 2, 3, 4))
    assert squares[:3] / 5 == pytest.approx(1)
