from itertools import product

import numpy as np
import pytest
from scipy.sparse import block_diag, csr_array

import crosscheck
from so5vcs import Irrep

from ...irrep_samples import diagnosis
from ...matrix_samples import chevalley, in_basis, skewed, with_error


def raising(v, f, letters="E"):
    return {name: x for name, x in chevalley(v, f).items() if name[0] in letters}


@pytest.mark.parametrize("letters", ["E", "EH", "F"])
def test_in_an_orthonormal_basis_the_adjoints_are_the_lowering_operators(letters):
    report = crosscheck.check(raising(1, 1, letters))
    assert (report.irrep, "assumed: the lowering operators are the adjoints" in str(report)) == (
        Irrep(1, 1),
        True,
    )


@pytest.mark.parametrize("letters", ["E", "EH"])
@pytest.mark.parametrize("dense", [False, True])
def test_in_any_other_basis_they_are_solved_for(letters, dense):
    rng = np.random.default_rng(0)
    theirs = in_basis(
        raising(1, "1/2", letters), skewed(16, rng) if dense else np.diag(rng.uniform(1, 9, 16))
    )
    theirs["E12"] = theirs["E1"] @ theirs["E2"] - theirs["E2"] @ theirs["E1"]
    report = crosscheck.check(theirs)
    assert (report.passed, report.irrep, "solved for" in str(report)) == (True, Irrep(1, "1/2"), True)
    assert not crosscheck.check(with_error(theirs, "E2", (5, 9), 1e-3))


@pytest.mark.parametrize("letters", ["E", "EH"])
def test_no_wrong_entry_passes_as_a_change_of_basis(letters):
    right = raising(0, 1, letters)
    for name in "E1", "E2":
        for i, j in [*np.argwhere(abs(right[name]) > 0.1), (0, 9), (9, 0)]:
            assert f"{name}[{i}, {j}]" in diagnosis(crosscheck.check(with_error(right, name, (i, j), 2e-4)))


@pytest.mark.parametrize("sparse", [False, True])
def test_states_of_definite_weight_may_have_any_norms(sparse):
    norms = np.random.default_rng(0).permutation(np.geomspace(1, 100, 81))
    theirs = in_basis(raising(2, 1), np.diag(norms))
    theirs = {name: csr_array(block_diag([x] * (1 + sparse))) for name, x in theirs.items()}
    assert crosscheck.check(theirs).irreps == {Irrep(2, 1): 1 + sparse}


def test_the_whole_numbers_of_a_basis_of_monomials_pass():
    powers = [x for x in product(range(9), repeat=4) if sum(x) == 8]

    def x_times_derivative(i, j):
        matrix = np.zeros((len(powers),) * 2)
        for column, own in enumerate(powers):
            if own[j]:
                matrix[powers.index(tuple(n + (k == i) - (k == j) for k, n in enumerate(own))), column] = own[
                    j
                ]
        return matrix

    theirs = [x_times_derivative(1, 2), x_times_derivative(0, 1) - x_times_derivative(2, 3)]
    assert crosscheck.check(theirs).irrep == Irrep(0, 4)


def test_where_none_are_found_no_entry_is_blamed():
    with pytest.raises(ValueError, match="no lowering operators could be found"):
        crosscheck.check(in_basis(raising(1, 1), skewed(35, np.random.default_rng(0), condition=1_000)))


def test_lost_digits_are_named():
    theirs = {name: x.astype(np.float32).astype(float) for name, x in raising(2, 1).items()}
    assert "fewer right digits" in diagnosis(crosscheck.check(theirs))
