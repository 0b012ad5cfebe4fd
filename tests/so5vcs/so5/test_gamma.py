import pytest

import so5vcs


def test_an_exact_irrep_has_gamma_matrices_in_its_own_basis():
    rep = so5vcs.exact_irrep(0, 3)
    first, second, *_ = rep.gamma_matrices().values()
    assert abs(first @ second - second @ first - 4j * rep.generators("cartesian")["L12"]).max() < 1e-12


def test_a_cut_irrep_has_none():
    with pytest.raises(ValueError, match="cut to a range of L"):
        so5vcs.irrep(0, 3, l_max=5).gamma_matrices()
