import re
from math import sqrt
from pathlib import Path

import numpy as np
import pytest

from ...irrep_samples import ROWS, diagnosis, text


@pytest.mark.parametrize("triangle", [False, True])
@pytest.mark.parametrize(
    ("factor", "message"),
    [
        (lambda lp, l: -1, "sign of O"),
        (lambda lp, l: 1 / sqrt(10), "scale of O is 0.3162278"),
        (lambda lp, l: -2, "scale of O is 2 times ours; the sign"),
        (lambda lp, l: 1 / sqrt(2 * lp + 1), "sqrt(2Lp+1)"),
        (lambda lp, l: 3 / sqrt(2 * l + 1), "sqrt(2L+1)"),
    ],
)
def test_another_convention_is_named_with_the_options_that_accept_it(run, factor, message, triangle):
    rows = [
        [*row[:4], row[4] * factor(row[0], row[2])] for row in ROWS if not triangle or row[:2] >= row[2:4]
    ]
    Path("x.csv").write_text(text(rows))
    result = run("crosscheck", "file", "x.csv")
    assert result.status == 1
    assert message in result.out
    options = re.search("It passes with (.*)", result.out)[1].split()
    assert run("crosscheck", "file", "x.csv", *options).status == 0


def test_single_precision_is_named_with_the_tolerance_that_accepts_it(check):
    content = text([[*row[:4], float(np.float32(row[4]))] for row in ROWS], ".15f")
    found = re.search(r"single precision.*about 1e-07.*--tolerance (\S+)", diagnosis(check(content)))
    assert check(content, tolerance=float(found[1]))
