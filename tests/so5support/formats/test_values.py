from math import sqrt

import pytest
from hypothesis import given
from hypothesis import strategies as st

from so5support.formats.values import EXACT, read_plain_values, read_value


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1 1/2", 1.5),
        ("-2 3/4", -2.75),
        ("3 / 2", 1.5),
        ("3*sqrt(5)/7", 3 * sqrt(5) / 7),
        ("Sqrt[3/5]", sqrt(0.6)),
        ("-(3 Sqrt[5])/7", -3 * sqrt(5) / 7),
        ("(-3*Sqrt[5])/7", -3 * sqrt(5) / 7),
        ("-1/Sqrt[5]", -1 / sqrt(5)),
        ("3/7*5^(1/2)", 3 * sqrt(5) / 7),
        ("2√3", sqrt(12)),
        (r"-\sqrt{900/7}", -30 / sqrt(7)),
        ("(1 + sqrt(5))/2", (1 + sqrt(5)) / 2),
        (f"sqrt({'4' + '0' * 5000}/{'1' + '0' * 5000})", 2),
    ],
    ids=lambda x: str(x)[:20],
)
def test_an_exact_value_is_read_whole(cell, value):
    assert read_value(cell) == (pytest.approx(value, rel=1e-15), EXACT)


@pytest.mark.parametrize(
    "cell",
    [
        "1 2",
        "1 2 3/4",
        "sqrt(3) 2",
        "1/2 sqrt(3)",
        "sqrt(-3)",
        "1/0",
        "sqrt(3",
        "sqrt(3))",
        "1.5x",
        "1.2.3",
        "1-100",
        "9^9^9",
        "9^99999999",
        "1e999",
        "nan",
        "",
        "/",
        "(" * 5000 + "1/2",
    ],
    ids=lambda x: x[:20],
)
def test_anything_else_is_refused(cell):
    with pytest.raises(ValueError, match=r"not a finite number|empty"):
        read_value(cell)


@given(
    st.lists(
        st.from_regex(r"[+-]?[0-9]{0,3}[.,]?[0-9]{0,4}([eEdD][+-]?[0-9]{1,2})?", fullmatch=True),
        min_size=1,
        max_size=3,
    )
)
def test_the_fast_reader_agrees_with_the_careful_one(cells):
    for mark in ".,":
        if plain := read_plain_values(cells, mark):
            assert list(zip(*plain, strict=True)) == [read_value(cell) for cell in cells]
