import numpy as np
import pytest

from crosscheck.models.fock.angles import Angles


@pytest.mark.parametrize(
    ("l", "vs"), [(0, [0, 3, 6]), (1, []), (2, [1, 2, 4, 5]), (3, [3, 6]), (6, [3, 4, 5, 6, 6])]
)
def test_each_l_has_the_seniorities_of_the_quadrupole_vibrator(l, vs):
    assert Angles().seniorities(l, 6).tolist() == vs


def test_cos_3_gamma_at_l_0_is_the_recurrence_of_legendre_s_polynomials():
    n = np.arange(1, 4)
    upper = np.diag(n / np.sqrt(4 * n**2 - 1), 1)
    assert abs(Angles().cos_3_gamma(0, 9)) == pytest.approx(upper + upper.T)


def test_each_component_of_the_unit_quadrupole_has_a_fifth_of_its_length():
    assert Angles().quadrupole(2, 0, 2)[:, 0] ** 2 == pytest.approx([1 / 5, 0])
