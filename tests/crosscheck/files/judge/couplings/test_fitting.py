import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import crosscheck

from ...coupling_samples import REPEATED_L, rows_of, written
from ...irrep_samples import diagnosis


@settings(max_examples=8)
@given(
    st.integers(0, 1000), st.sampled_from([REPEATED_L, ((6, 0), (0, 0), (6, 0)), ((1, 1), (1, 0), (1, 1))])
)
def test_other_signs_bases_and_copies_pass(seed, labels):
    assert crosscheck.check(rows_of(labels, seed)).passed


@pytest.mark.parametrize("seed", [None, 2])
@pytest.mark.parametrize("spoil", [lambda x: x + 2e-6, lambda x: -x, lambda x: 0.99])
def test_one_wrong_entry_is_named_with_its_right_value(tmp_path, seed, spoil):
    rows = rows_of(REPEATED_L, seed)
    number = max((i for i, row in enumerate(rows) if row[0] == row[4] == 3.5), key=lambda i: abs(rows[i][6]))
    right, rows[number][6] = rows[number][6], spoil(rows[number][6])
    text = diagnosis(crosscheck.check(written(tmp_path, rows)))
    assert text.count("diagnosis") == 1
    assert f"in line {number + 2} is" in text
    assert float(text.split("should be ")[1]) == pytest.approx(right, abs=3e-7)


@pytest.mark.parametrize("blunder", [1e4, 1e300])
def test_a_huge_entry_does_not_loosen_the_rest(tmp_path, blunder):
    rows = rows_of(REPEATED_L)
    rows[3][6], rows[20][6] = blunder, rows[20][6] + 1e-5
    text = diagnosis(crosscheck.check(written(tmp_path, rows, "{:.6e}")))
    assert (text.count("diagnosis"), "line 5 is" in text, "line 22 is" in text) == (2, True, True)
