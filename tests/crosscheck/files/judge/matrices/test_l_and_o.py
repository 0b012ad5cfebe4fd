import re

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.stats import ortho_group, unitary_group

import bosonfock
import crosscheck
import so5vcs
from crosscheck.files.judge.matrices import linear
from crosscheck.testing import assert_so5_irrep

from ...irrep_samples import FOCK, diagnosis
from ...matrix_samples import with_error


@pytest.mark.parametrize("group", [None, ortho_group, unitary_group])
def test_generators_pass_in_any_basis(group):
    u = group.rvs(84, random_state=0) if group else np.eye(84)
    theirs = {name: u @ x @ u.conj().T for name, x in FOCK.items()}
    change = assert_so5_irrep(theirs, 0, 3).change_of_basis
    for name, ours in so5vcs.irrep(0, 3).generators().items():
        assert abs(change @ ours @ change.conj().T - theirs[name]).max() < 1e-11


@pytest.mark.parametrize("change", [1e-5, 3.0, np.nan])
@pytest.mark.parametrize("name", ["L0", "L+", "O-2", "O0"])
def test_one_wrong_entry_of_a_generator_is_named(name, change):
    places = np.argwhere(FOCK[name])
    for i, j in (places[len(places) // 3], (3, 70)):
        spoiled = FOCK[name].copy()
        spoiled[i, j] += change
        found = re.findall(
            r"(\S+\[.*?\]) .*?should be ([-\d.]+)", diagnosis(crosscheck.check(FOCK | {name: spoiled}))
        )
        assert [(place, pytest.approx(float(value), abs=1e-8)) for place, value in found] == [
            (f"{name}[{i}, {j}]", FOCK[name][i, j])
        ]


def test_ten_matrices_with_no_names_have_one_suspect_if_its_repair_makes_them_l_and_o():
    ours = {name: x.toarray() for name, x in bosonfock.generators(1, 0).items()}
    for name, matrix in ours.items():
        i, j = np.argwhere(matrix)[0]
        text = diagnosis(crosscheck.check(list(with_error(ours, name, (i, j), 999 * matrix[i, j]).values())))
        assert re.findall(r"\S+\[.*?\]", text) == [f"matrices[{list(ours).index(name)}][{i}, {j}]"]


def test_an_entry_with_fewer_digits_than_the_rest_is_given_its_right_value():
    u = ortho_group.rvs(20, random_state=2)
    theirs = {key: (u @ x @ u.T).round(8) for key, x in bosonfock.generators(0, 3).items()}
    right, theirs["O1"][3, 4] = theirs["O1"][3, 4], theirs["O1"][3, 4].round(2)
    found = re.search(r"O1\[3, 4\].*should be ([-\d.]+)", diagnosis(crosscheck.check(theirs)))
    assert float(found[1]) == pytest.approx(right, abs=1e-6)
    assert crosscheck.check(theirs, tolerance=0.003)


def test_a_matrix_that_is_wrong_throughout_is_named():
    noise = np.random.default_rng(0).normal(1, 0.1, (84, 84))
    assert "the others close without O2:" in diagnosis(crosscheck.check(FOCK | {"O2": noise * FOCK["O2"]}))


def test_dense_matrices_are_not_held_to_the_limit_of_sparse_ones_that_fill_up(monkeypatch):
    monkeypatch.setattr(linear, "MAX_DENSE_WORK", 50)
    u = ortho_group.rvs(84, random_state=0)
    assert_so5_irrep({name: u @ x @ u.T for name, x in FOCK.items()}, 0, 3)


@pytest.mark.parametrize("group", [ortho_group, unitary_group])
@pytest.mark.parametrize(
    "rounding", [lambda x: x.round(6), lambda x: x.round(3), lambda x: x.astype(np.complex64)]
)
def test_rounded_generators_pass_in_any_basis(group, rounding):
    u = group.rvs(84, random_state=1)
    assert_so5_irrep({name: rounding(u @ x @ u.conj().T) for name, x in FOCK.items()}, 0, 3)


@pytest.mark.parametrize("name", ["L0", "O2"])
def test_dense_generators_are_held_entry_by_entry(name):
    u = ortho_group.rvs(20, random_state=2)
    theirs = {key: (u @ x @ u.T).round(8) for key, x in bosonfock.generators(0, 3).items()}
    assert crosscheck.check(theirs)
    theirs[name][7, 2] += 1e-6
    assert re.findall(r"\S+\[.*?\]", diagnosis(crosscheck.check(theirs))) == [f"{name}[7, 2]"]


def test_conventions_of_generators_are_named():
    transposed = {name: x.T for name, x in FOCK.items()}
    assert (
        "-1 times those of L and O, as when bra and ket are swapped" in crosscheck.check(transposed).notes[-1]
    )
    report = crosscheck.check(transposed, swapped=True)
    assert (report.passed, "convention" in str(report)) == (True, False)
    scaled = {name: x * (-0.5 if name[0] == "O" else 1) for name, x in FOCK.items()}
    assert "--scale -0.5" in diagnosis(crosscheck.check(scaled))
    assert "O2 is 1.5 times" in diagnosis(crosscheck.check(FOCK | {"O2": 1.5 * FOCK["O2"]}))


@pytest.mark.parametrize("dense", [False, True])
@pytest.mark.parametrize(
    ("component", "message"),
    [
        (lambda g, nu: (-1) ** nu * g[f"O{nu}"], r"phase \(-1\)\^nu against ours"),
        (lambda g, nu: g[f"O{-nu}"], "O_nu and O_-nu are exchanged. Nothing"),
        (lambda g, nu: -2 * g[f"O{nu}"].T, r"adjoint of ours; and .*--scale -2"),
    ],
)
def test_the_phase_and_order_of_the_components_are_named(dense, component, message):
    u = ortho_group.rvs(20, random_state=3) if dense else np.eye(20)
    g = {name: u @ x @ u.T for name, x in bosonfock.generators(0, 3).items()}
    assert re.search(
        message, diagnosis(crosscheck.check(g | {f"O{nu}": component(g, nu) for nu in range(-3, 4)}))
    )


def shuffled_sparse_generators(decimals):
    """L and O of (3,1) by direct construction, with the states in any order and of any sign."""
    rng = np.random.default_rng(0)
    u = csr_array(rng.permutation(np.diag(rng.choice([-1.0, 1.0], 154))))
    theirs = {name: csr_array(u @ x @ u.T) for name, x in bosonfock.irrep(3, 1).generators().items()}
    for x in theirs.values():
        x.data = x.data.round(decimals)
    return theirs


@pytest.mark.parametrize("decimals", [5, 15])
def test_sparse_generators_of_definite_m_need_no_weight_basis(monkeypatch, decimals):
    theirs = shuffled_sparse_generators(decimals)
    monkeypatch.setattr("crosscheck.files.judge.matrices.trial.WeightBasis", None)
    change = assert_so5_irrep(theirs, 3, 1).change_of_basis
    for name, ours in so5vcs.irrep(3, 1).generators().items():
        assert abs(change @ ours @ change.T - theirs[name]).max() < max(10.0**-decimals, 1e-11)


@pytest.mark.parametrize("name", ["O-1", "O2"])
def test_a_small_error_in_sparse_generators_does_not_pass_as_their_basis(name):
    theirs = shuffled_sparse_generators(5)
    theirs[name].data[abs(theirs[name].data).argmax()] += 2e-4
    assert f"{name}[" in diagnosis(crosscheck.check(theirs))
