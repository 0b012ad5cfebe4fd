import re

import numpy as np
import pytest

import crosscheck
import so5vcs

from ...irrep_samples import diagnosis
from ...matrix_samples import chevalley, gamma_commutators, scrambled, unit_tensors, with_error

RIGHT = chevalley(1, 1)


def repairs(report):
    found = re.findall(r"(\S+\[\d+, \d+\]) \(.*?\) is \S+ but should be ([-\d.]+)", diagnosis(report))
    return {entry: pytest.approx(float(value), abs=1e-6) for entry, value in found}


@pytest.mark.parametrize("error", [1e-7, 1e-3, 2.0])
@pytest.mark.parametrize("name", ["E1", "F2", "H1"])
def test_one_wrong_entry_is_named_with_its_right_value(name, error):
    for i, j in (np.argwhere(abs(RIGHT[name]) > 0.1)[9], (3, 30)):
        report = crosscheck.check(with_error(RIGHT, name, (i, j), error))
        assert repairs(report) == {f"{name}[{i}, {j}]": RIGHT[name][i, j]}


@pytest.mark.parametrize("count", [2, 10])
def test_it_is_named_among_random_elements_too(count):
    right = scrambled(unit_tensors("so5", "1 1/2"), count, np.random.default_rng(0), condition=2)
    wrong = right.copy()
    wrong[1, 4, 7] += 1e-5
    assert repairs(crosscheck.check(wrong)) == {"matrices[1][4, 7]": right[1, 4, 7]}


def test_an_entry_that_is_wrong_with_its_mirror_image_is_named_twice():
    i, j = np.argwhere(abs(RIGHT["E2"]) > 0.1)[20]
    wrong = with_error(with_error(RIGHT, "E2", (i, j), 1e-3), "F2", (j, i), 1e-3)
    assert repairs(crosscheck.check(wrong)) == dict.fromkeys(
        [f"E2[{i}, {j}]", f"F2[{j}, {i}]"], RIGHT["E2"][i, j]
    )


def test_a_wrong_entry_of_the_spinor_does_not_pass_for_su4():
    report = crosscheck.check(with_error(gamma_commutators(), (1, 2), (0, 3), 1e-4))
    assert "(1, 2)[0, 3]" in diagnosis(report)
    assert not report.irreps


def test_a_matrix_that_is_wrong_throughout_is_named():
    shuffled = RIGHT | {"H2": np.diag(np.random.default_rng(0).permutation(RIGHT["H2"].diagonal()))}
    assert "the others close without H2" in diagnosis(crosscheck.check(shuffled))


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_an_entry_that_is_no_number_is_named(value):
    assert "F1[2, 5] (row 3, column 6) is not a finite" in diagnosis(
        crosscheck.check(with_error(RIGHT, "F1", (2, 5), value))
    )


def test_lost_digits_are_named_with_the_tolerance_that_accepts_them():
    rng = np.random.default_rng(0)
    noisy = scrambled(unit_tensors("so5", "2 0"), 10, rng) + 1e-7 * rng.normal(size=(10, 14, 14))
    tolerance = re.search(r"fewer right digits.*--tolerance (\S+)", diagnosis(crosscheck.check(noisy)))[1]
    assert crosscheck.check(noisy, tolerance=float(tolerance))


def test_gamma_matrices_are_told_from_their_commutators():
    text = diagnosis(crosscheck.check(so5vcs.irrep(0, "1/2").gamma_matrices()))
    assert "they anticommute, and generate su(4)" in text
