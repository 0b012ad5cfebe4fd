import re
from math import sqrt

import numpy as np
import pytest

import so5vcs
from crosscheck.compare.blocks import linked_pairs

from ..irrep_samples import HEADER, ROWS, named_lines, table, text


def with_cells(rows, cells):
    return "\n".join(
        [HEADER, *(",".join(map(str, [*row[:4], cell])) for row, cell in zip(rows, cells, strict=True))]
    )


LARGER = table(so5vcs.irrep(2, 2), np.random.default_rng(1))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("share", [0.003, 0.05, 0.5])
def test_short_numbers_do_not_loosen_the_rest(check, seed, share):
    rng = np.random.default_rng(seed)
    large = [index for index, row in enumerate(LARGER) if abs(row[4]) > 0.1 and round(row[4], 1) % 1]
    wrong, *short = rng.permutation(large)[: 2 + int(share * len(large))]
    cells = [f"{row[4]:.{2 if index in short else 9}f}" for index, row in enumerate(LARGER)]
    assert check(with_cells(LARGER, cells))
    cells[wrong] = f"{LARGER[wrong][4] + 1e-5:.9f}"
    assert named_lines(check(with_cells(LARGER, cells))) == [wrong + 2]


def test_a_pass_says_how_many_entries_were_right_only_to_fewer_digits(check):
    cells = [f"{row[4]:.{1 if index == 2 else 9}f}" for index, row in enumerate(ROWS)]
    assert (
        "1 of the entries have fewer digits than the rest, and are right only to those"
        in check(with_cells(ROWS, cells)).notes
    )


def test_a_small_entry_is_held_to_its_own_significant_digits(check):
    assert check(text(LARGER, ".4g"))
    index = min((i for i, row in enumerate(LARGER) if abs(row[4]) > 0.01), key=lambda i: abs(LARGER[i][4]))
    spoiled = [[*row[:4], row[4] + 0.01 * (i == index)] for i, row in enumerate(LARGER)]
    assert named_lines(check(text(spoiled, ".4g"))) == [index + 2]


@pytest.mark.parametrize(
    ("right", "wrong"),
    [("6", "6.1"), ("6", "sqrt(37)"), ("sqrt(900/7)", "11.0"), ("sqrt(900/7)", "sqrt(901/7)")],
)
def test_an_exact_value_is_not_a_rounded_one(check, right, wrong):
    rep = so5vcs.exact_irrep(1, 0.5)
    rows = [[x, 1, y, 1, str(rep.reduced(x, y)[0, 0])] for x, y in linked_pairs(rep) if x <= y]
    cells = [row[4] for row in rows]
    assert check(with_cells(rows, [re.sub(r"^(\d+)$", r"\1.0", cell) for cell in cells]))
    index = cells.index(right)
    assert named_lines(check(with_cells(rows, [*cells[:index], wrong, *cells[index + 1 :]]))) == [index + 2]


def test_the_convention_enters_each_entrys_tolerance(check):
    rows = [
        [*row[:4], row[4] / sqrt((2 * row[0] + 1) * (2 * row[2] + 1))] for row in table(so5vcs.irrep(21, 0))
    ]
    assert check(text(rows, ".3f"), missing_root="both")
    index = next(i for i, row in enumerate(rows) if row[:4] == [3, 1, 3, 1])
    rows[index][4] += 0.02
    assert named_lines(check(text(rows, ".3f"), missing_root="both")) == [index + 2]
