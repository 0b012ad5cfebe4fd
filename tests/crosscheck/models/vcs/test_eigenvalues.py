import numpy as np
import pytest
from scipy.sparse import block_diag, csr_array, diags_array

from crosscheck.models.vcs import eigenvalues


def chain(size):
    return diags_array([np.ones(size - 1), np.arange(float(size)), np.ones(size - 1)], offsets=[-1, 0, 1])


@pytest.mark.parametrize("unit", [1, 1e-25])
@pytest.mark.parametrize("copies", [1, 3, 20])
def test_every_partner_is_found_without_the_whole_matrix(monkeypatch, unit, copies):
    monkeypatch.delattr(eigenvalues, "_dense")
    one = chain(3000 // copies)
    exact = np.linalg.eigvalsh(one.tocsr()[:60, :60].toarray())
    found = eigenvalues.lowest(
        csr_array(unit * block_diag([one] * copies)), copies + 1, 1e-8 * unit, lambda _: None
    )
    assert found.values / unit == pytest.approx(np.repeat(exact[:2], copies), abs=1e-10)
    assert found.following / unit == pytest.approx(exact[2], abs=0.3)


def test_a_stiff_matrix_goes_to_the_dense_solver():
    stiff = csr_array(chain(1000) + diags_array(1e7 * (np.arange(1000) > 50)))
    found = eigenvalues.lowest(stiff, 2, 1e-4, lambda _: None)
    assert found.values == pytest.approx(np.linalg.eigvalsh(chain(50).toarray())[:2], abs=1e-7)
