from math import cos, sqrt

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import so5vcs
from so5vcs import Multiplet

d, p = Multiplet.fundamental(1, 0), Multiplet.fundamental(0, "1/2")
HERE, TURN = (0.3, 1.1, -0.7), (0.9, 0.4, 0.2)


def test_a_value_follows_the_papers_formula():
    assert d[2](0, 0.8, 0) == pytest.approx([(cos(0.4) ** 4 + 2 * cos(0.4) * np.sin(0.4) ** 3) / sqrt(2)])
    assert p["1/2"](0.5, 0, 0.1) == pytest.approx([np.exp(-0.3j), 0])


def test_rotating_the_state_moves_the_argument():
    psi = (d[1] + 2j * d[-2]) * d[0]
    combined = Rotation.from_euler("ZYZ", HERE) * Rotation.from_euler("ZYZ", TURN)
    assert psi.rotate(*TURN)(*HERE) == pytest.approx(psi(*combined.as_euler("ZYZ")))


def test_the_model_product_multiplies_values():
    assert (d[1] * d[-2])(*HERE) == pytest.approx(sqrt(2) * d[1](*HERE) * d[-2](*HERE))
    assert (d[1] * p[-1.5])(*HERE) == pytest.approx(d[1](*HERE) * p[-1.5](*HERE))


def test_coupling_is_the_sum_of_products():
    terms = [
        so5vcs.clebsch_gordan(2, 0.5 - m, 1.5, m, 2.5, 0.5) * (d[0.5 - m] * p[m])(*HERE)
        for m in np.arange(-1.5, 2)
    ]
    assert d.couple(p, 2.5)[0.5](*HERE) == pytest.approx(sum(terms))
    assert abs(d.couple(p, 1.5).b).max() < 1e-15
    with pytest.raises(ValueError, match="cannot couple"):
        d.couple(p, 1)
    with pytest.raises(ValueError, match="cannot add"):
        d[0] + p[0.5]


def test_an_absent_multiplet_cannot_be_normalised():
    for zero in (d.couple(p, 1.5), d.couple(d, 0), d.couple(d, 3)):
        with pytest.raises(ValueError, match="zero"):
            zero.normalised()
