from itertools import product
from math import sqrt

import numpy as np
import pytest

import bosonfock


def test_the_published_coefficients_are_found():
    """Welsh and Rowe, Comput. Phys. Commun. 200 (2016) 220. Their states have other signs."""
    (only,) = bosonfock.couple((1, 0), (2, 0), (3, 0))
    published = {(2, 0): 1, (2, 3): 0.8451543, (4, 3): 0.5345225, (2, 4): 0.7237469, (4, 4): 0.6900656}
    assert {ls: abs(only.block(2, *ls).item()) for ls in published} == pytest.approx(published, abs=1e-7)
    assert only.block(2, 4, 6).item() == pytest.approx(1)


def test_the_singlet_weighs_each_multiplet_by_its_dimension():
    (only,) = bosonfock.couple((1, "1/2"), (1, "1/2"), (0, 0))
    for l in (0.5, 2.5, 3.5):
        assert only.block(l, l, 0).item() == pytest.approx(sqrt((2 * l + 1) / 16))
    (only,) = bosonfock.couple((1, 0), (1, 0), (0, 0), basis="so4")
    assert abs(only.block("(1/2, 1/2)", (0.5, 0.5), (0, 0)).item()) == pytest.approx(sqrt(4 / 5))


def test_the_copies_are_orthonormal_and_each_starts_where_the_later_ones_vanish():
    copies = bosonfock.couple((1, "1/2"), (0, 1), (1, "1/2"))
    pairs = list(product((3.5, 2.5, 0.5), (3, 1)))
    stretched = np.array([[copy.block(*ls, 3.5).item() for ls in pairs] for copy in copies])
    assert [copy.rho for copy in copies] == [1, 2]
    assert stretched @ stretched.T == pytest.approx(np.eye(2))
    assert stretched[0, 0] > 0.1 and stretched[1, 0] == pytest.approx(0) and stretched[1, 1] > 0.1


def test_what_does_not_couple_is_empty_or_zero():
    assert bosonfock.couple((1, 0), (1, 0), (3, 0)) == ()
    (only,) = bosonfock.couple((1, 0), (2, 0), (3, 0))
    assert only.block(2, 4, 0).tolist() == [[[0]]] and only.block(2, 3, 3).shape == (1, 0, 1)


def test_bad_input_and_a_large_product_are_refused():
    with pytest.raises(ValueError, match="basis must be"):
        bosonfock.couple((1, 0), (1, 0), (0, 0), basis="su3")
    with pytest.raises(ValueError, match="L2 must be a multiple of 1/2"):
        bosonfock.couple((1, 0), (1, 0), (0, 0))[0].block(2, 0.3, 0)
    with pytest.raises(bosonfock.LimitError, match="stops at dimension 100,000"):
        bosonfock.couple((20, 0), (20, 0), (0, 0))
