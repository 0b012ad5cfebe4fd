import numpy as np
import pytest

import so5vcs
from so5vcs import Irrep
from so5vcs.coupling import coefficients, product


def test_a_long_descent_stays_orthogonal():
    (only,) = so5vcs.couple((30, 0), (3, 0), (27, 0))
    column = np.vstack([only.block(l1, l2, 12).reshape(-1, 3) for l1, l2, l3 in only.triples() if l3 == 12])
    assert column.T @ column == pytest.approx(np.eye(3), abs=1e-12)


def test_a_wrong_recoupling_is_not_returned(monkeypatch):
    original = product.So3Product.octupole
    monkeypatch.setattr(
        product.So3Product,
        "octupole",
        lambda *x: [block * (1 + 1e-6 * (x[2].two_l == 6)) for block in original(*x)],
    )
    with pytest.raises(so5vcs.PrecisionError, match="off by"):
        so5vcs.couple((1, 0), (2, 0), (3, 0))
    monkeypatch.setattr(coefficients, "kronecker", lambda *_: {Irrep(3, 0): 2})
    with pytest.raises(so5vcs.ConstructionError, match="Kronecker rule gives 2"):
        so5vcs.couple((1, 0), (2, 0), (3, 0))
