from fractions import Fraction

import numpy as np
import pytest

import so5vcs
from crosscheck import ladder

# Bourbaki's Cartan matrices, as a_ij in [H_i, E_j] = a_ij E_j; and the Dynkin labels of an irrep.
CASES = [
    ("su3", (2, 1), [[2, -1], [-1, 2]], (2, 1)),
    ("su4", (1, 1, 0), [[2, -1, 0], [-1, 2, -1], [0, -1, 2]], (1, 1, 0)),
    ("so5", (1, "1/2"), [[2, -1], [-2, 2]], (1, 1)),
    ("so7", "3/2 1/2 1/2", [[2, -1, 0], [-1, 2, -1], [0, -2, 2]], (1, 0, 1)),
    ("sp6", (2, 1, 0), [[2, -1, 0], [-1, 2, -2], [0, -1, 2]], (1, 1, 0)),
    ("g2", (1, 1), [[2, -3], [-1, 2]], (0, 1)),
    ("g2/su3", (2, 0), [[2, -3], [-1, 2]], (2, 0)),
]


def dense(rep, *form):
    return {name: x.toarray() for name, x in rep.generators(*form).items()}


@pytest.mark.parametrize(("name", "label", "cartan", "dynkin"), CASES)
def test_chevalleys_relations_hold_and_the_highest_state_has_the_dynkin_labels(name, label, cartan, dynkin):
    found = dense(ladder.irrep(name, label), "chevalley")
    E, F, H = ([found[f"{x}{i + 1}"] for i in range(len(cartan))] for x in "EFH")
    for i, j in np.ndindex(len(cartan), len(cartan)):
        assert np.allclose(E[i] @ F[j] - F[j] @ E[i], (i == j) * H[i], atol=1e-12)
        assert np.allclose(H[i] @ E[j] - E[j] @ H[i], cartan[i][j] * E[j], atol=1e-12)
        assert np.allclose(F[i], E[i].T, atol=1e-13)
    highest = np.linalg.svd(np.vstack(E))[2][-1]
    assert [highest @ x @ highest for x in H] == pytest.approx(dynkin, abs=1e-12)


def test_the_defining_irrep_has_the_stated_elements():
    # The states are in the order of M ascending.
    found = dense(ladder.irrep("su3", (1, 0)), "chevalley")
    assert np.allclose(found["E1"], [[0, 0, 0], [0, 0, 0], [0, 1, 0]])
    assert np.allclose(found["E2"], [[0, 0, 0], [1, 0, 0], [0, 0, 0]])


def test_so5_has_the_generators_of_the_other_methods():
    theirs = dense(so5vcs.irrep((1, 0)), "chevalley")
    ours = dense(ladder.irrep("so5", (1, 0)), "chevalley")
    assert ours.keys() == theirs.keys()
    assert all(np.allclose(ours[name], theirs[name], atol=1e-13) for name in ours)


def test_the_odd_roots_of_osp54_anticommute():
    rep = ladder.irrep("osp54", (2, 1, 0, 0))
    found = dense(rep, "chevalley")
    for i, j in np.ndindex(4, 4):
        E, F = found[f"E{i + 1}"], found[f"F{j + 1}"]
        assert np.allclose(E @ F + F @ E, (i == j) * found[f"H{i + 1}"], atol=1e-11)
    assert [found[f"H{i}"][-1, -1] for i in range(1, 5)] == pytest.approx([3, 1, 0, 0], abs=1e-12)


def test_the_casimir_value_is_l_squared_and_further_terms():
    assert ladder.irrep("su3", (4, 2)).casimir == Fraction(4, 3) * (16 + 4 + 8 + 12 + 6)
    assert ladder.irrep("so5", (2, "1/2")).casimir == so5vcs.Irrep(2, "1/2").casimir
    assert ladder.irrep("g2", (2, 1)).casimir == 7 * ladder.irrep("g2/su3", (2, 1)).casimir
    # Seniority 2 in osp(5/4): v (v + 5 - 4 - 2), times the supertrace of L0^2 over 2.
    assert ladder.irrep("osp54", (2, 0, 0, 0)).casimir == 5


@pytest.mark.parametrize(
    ("name", "label", "j"), [("su4", (1, 1, 0), 1.5), ("so7", (1, 1, 1), 3), ("g2", (1, 1), 3)]
)
def test_the_casimir_value_is_the_sum_of_the_squares(name, label, j):
    rep = ladder.irrep(name, label)
    squares = sum((2 * k + 1) * x @ x.T for (k, _), x in dense(rep).items())
    assert np.allclose(j * (j + 1) * (2 * j + 1) / 3 * squares, float(rep.casimir) * np.eye(rep.dim))


def test_an_unknown_form_is_refused():
    with pytest.raises(ValueError, match="'tensor' or 'chevalley', got 'cartan'"):
        ladder.irrep("su3", (1, 0)).generators("cartan")
