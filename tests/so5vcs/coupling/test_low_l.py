import numpy as np
import pytest

import so5vcs
from so5vcs.coupling import low_l
from so5vcs.irreps import climb


@pytest.mark.parametrize("v", [0, 1, 2, 12, 22, 23])
def test_l_max_changes_no_number_sign_or_basis(v):
    whole, cut = (so5vcs.d_dagger((v + 1, 0), (v, 0), l_max=l_max) for l_max in (None, 20))
    for lp, l in np.ndindex(21, 21):
        np.testing.assert_allclose(cut.reduced(lp, l), whole.reduced(lp, l), atol=1e-11)


def test_at_seniority_1000_the_bosons_are_all_counted():
    elements = so5vcs.d_dagger((1000, 0), (999, 0), l_max=10)
    number = sum(block @ block.T for block in (elements.reduced(8, l) for l in range(6, 11))) / 17
    np.testing.assert_allclose(number, 1000 * np.eye(2), atol=1e-9)


def test_cos_3_gamma_at_l_0_is_that_of_the_legendre_polynomials():
    element = so5vcs.harmonic(999, 996, v=3, L=0, l_max=0).reduced(0, 0).item() * 4 * np.pi / 3
    assert abs(element) == pytest.approx(333 / np.sqrt(4 * 333**2 - 1), abs=1e-13)


def test_what_is_past_l_max_or_a_limit_is_refused():
    with pytest.raises(ValueError, match="stop at l_max = 4"):
        so5vcs.d_dagger((4, 0), (3, 0), l_max=4).reduced(5, 4)
    for v, l_max in ((3, 61), (10**9, 2)):
        with pytest.raises(so5vcs.LimitError, match="with l_max"):
            so5vcs.d_dagger((v + 1, 0), (v, 0), l_max=l_max)
    with pytest.raises(so5vcs.LimitError, match="own v"):
        so5vcs.harmonic(20, 20, v=14, L=28, l_max=20)


def test_a_planted_error_breaks_the_sum_rule(monkeypatch):
    original = low_l._multiplication
    monkeypatch.setattr(low_l, "_multiplication", lambda lp, l: original(lp, l) * (1 + 1e-6 * (l == 4)))
    with pytest.raises(so5vcs.PrecisionError, match="digits run out"):
        so5vcs.d_dagger((5002, 0), (5001, 0), l_max=4).reduced(4, 4)


def test_a_sign_that_cannot_be_settled_is_said(monkeypatch):
    monkeypatch.setattr(climb, "_FAINT", 2)
    with pytest.warns(UserWarning, match="cannot be settled"):
        so5vcs.d_dagger((6002, 0), (6001, 0), l_max=8).reduced(8, 8)


@pytest.mark.parametrize(("bra", "ket", "bosons"), [((5, 0), (6, 0), 8), ((2, 1), (1, 1), None)])
def test_l_max_changes_no_element_that_lowers_v_or_has_p_bosons(bra, ket, bosons):
    whole, cut = (so5vcs.d_dagger(bra, ket, bosons=bosons, l_max=l_max).tensor[1] for l_max in (None, 4))
    shape = [sum((2 * l + 1) * n for l, n in so5vcs.branching(x).items() if l <= 4) for x in (bra, ket)]
    assert list(cut.shape) == shape
    assert cut.toarray() == pytest.approx(whole.toarray()[: cut.shape[0], : cut.shape[1]], abs=1e-12)
