import re

import numpy as np
import pytest
from scipy.stats import ortho_group, unitary_group

import bosonfock
import crosscheck
import so5vcs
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


@pytest.mark.parametrize("change", [1e-5, 3.0])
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


@pytest.mark.parametrize("name", ["L0", "L+", "O-2", "O0"])
def test_an_entry_of_a_generator_that_is_no_number_is_named(name):
    for i, j in (np.argwhere(FOCK[name])[5], (3, 70)):
        assert f"{name}[{i}, {j}]" in diagnosis(crosscheck.check(with_error(FOCK, name, (i, j), np.nan)))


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
