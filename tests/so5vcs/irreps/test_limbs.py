from fractions import Fraction as F

import numpy as np
import pytest

from so5vcs.irreps import limbs


@pytest.mark.parametrize("count", [2, 3, 4])
def test_each_limb_adds_digits_to_a_product(count):
    a, b = np.random.default_rng(0).normal(size=(2, 12, 12)) / 8
    exact = np.vectorize(F)
    parts = [limbs.regroup([x], count) for x in (a, b)]
    square = limbs.product(limbs.regroup(limbs.product(*parts), count), parts[0])
    error = abs(sum(map(exact, square)) - exact(a) @ exact(b) @ exact(a)).max()
    assert error < 2.0 ** (-48 - limbs.BITS * (count - 1))
