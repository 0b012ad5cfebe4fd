import numpy as np

import so5vcs
from so5vcs.coupling import monomial_basis


def test_the_trees_states_are_gram_schmidt_on_products():
    """Multiplying by q keeps the order of the products, so the coefficients for L -> L + 2 are triangular."""
    block = so5vcs.so5cg_coupling(monomial_basis.MAX_V - 1, 1, monomial_basis.MAX_V)[0].block(58, 2, 60)[:, 0]
    assert block.shape == (10, 11)
    # The rows have t = 1 ... 10, and the columns t = 0 ... 10.
    assert abs(np.triu(block, 2)).max() < 1e-9 < 0.01 < block.diagonal(1).min()
