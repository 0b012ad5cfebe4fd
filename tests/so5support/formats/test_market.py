import numpy as np
import pytest
from scipy.io import mmwrite
from scipy.sparse import coo_array

from so5support.formats.market import MarketFile


def dense(text):
    market = MarketFile(text)
    entries = market.entries()
    return coo_array((entries.values, (entries.rows, entries.columns)), shape=market.shape).toarray()


@pytest.mark.parametrize("kind", [np.array, coo_array])
@pytest.mark.parametrize(
    "matrix",
    [[[1.5, 2, 0], [0, 4, 5]], [[1, 2], [2, 3]], [[0, -2.5], [2.5, 0]], [[1, 2j], [-2j, 3]], [[0.0]]],
)
def test_every_layout_of_matrix_market_is_read(tmp_path, kind, matrix):
    mmwrite(tmp_path / "x.mtx", kind(np.array(matrix)))
    assert dense((tmp_path / "x.mtx").read_text()).tolist() == matrix


def test_matrix_market_may_be_spelled_as_fortran_does():
    body = "2 2 4\n1 1 +1.5D+03\n1 2-2.5E-01\n2 1 1.0-100\n2,2,.5q1\n"
    assert dense(" %%MatrixMarket matrix coordinate real general\n" + body).tolist() == [
        [1500, -0.25],
        [1e-100, 5],
    ]


@pytest.mark.parametrize("entry", ["1 1 1.5x", "1 1 1.5 7", "1 1", "3 1 1.0", "1.5 1 1.0", "1 1 ******"])
def test_a_bad_entry_of_matrix_market_is_refused_with_its_line(entry):
    with pytest.raises(ValueError, match="line 5"):
        dense(f"%%MatrixMarket matrix coordinate real general\n% note\n2 2 2\n2 2 1.0\n{entry}\n")
