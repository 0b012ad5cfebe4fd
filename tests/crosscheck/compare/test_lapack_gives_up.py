"""LAPACK's divide and conquer can give up on a Casimir operator: one build does in (30,0) x (1,0) of so(5)."""

import numpy as np
import pytest

import bosonfock
import crosscheck
from crosscheck import ladder


@pytest.fixture(autouse=True)
def _no_convergence(monkeypatch):
    def give_up(matrix):
        raise np.linalg.LinAlgError("Eigenvalues did not converge")

    monkeypatch.setattr(np.linalg, "eigh", give_up)


@pytest.mark.parametrize("couple", [bosonfock.algebra_couple, ladder.couple])
def test_the_coefficients_are_still_right(couple):
    (only,) = couple("su3", (1, 0), (2, 0), (3, 0))
    assert [only.block(1, L2, 1).item() ** 2 for L2 in (0, 2)] == pytest.approx([5 / 9, 4 / 9], abs=1e-14)


def test_the_methods_still_agree_where_there_is_a_middle_algebra():
    assert crosscheck.couple((1, 1), (1, 0), algebra="g2/su3").passed
