import copy
import pickle
from math import sqrt

import numpy as np
import pytest

import so5vcs
from crosscheck import ladder
from crosscheck.ladder import descent


@pytest.mark.parametrize(
    ("algebra", "label", "dim", "ls"),
    [
        # Elliott's rule, and Racah's tables for the f shell (Phys. Rev. 76 (1949) 1352).
        ("su3", (4, 2), 60, [0, 2, 2, 3, 4, 4, 5, 6]),
        ("g2", "21", 64, [2, 3, 4, 5, 7, 8]),
        ("G_2", "(3, 0)", 77, [1, 3, 4, 5, 6, 7, 9]),
        ("SO(7)", (1, 1, 1), 35, [0, 2, 3, 4, 6]),
        ("so5", (1, "1/2"), 16, [0.5, 2.5, 3.5]),
    ],
)
def test_the_branching_is_the_published_one(algebra, label, dim, ls):
    rep = ladder.irrep(algebra, label)
    assert (rep.dim, [l for l, count in rep.branching.items() for _ in range(count)]) == (dim, ls)
    assert pickle.loads(pickle.dumps(rep)).branching == rep.branching


@pytest.mark.parametrize(
    ("algebra", "label", "l"),
    [("su3", (1, 0), 1), ("so5", (1, 0), 2), ("g2", (1, 0), 3), ("so7", (1, 0, 0), 3)],
)
def test_the_tensors_are_unit_tensors(algebra, label, l):
    rep = ladder.irrep(algebra, label)
    assert [rep.reduced(k, l, l)[0, 0] for k in rep.ranks] == pytest.approx([1] * len(rep.ranks))
    with pytest.raises(ValueError, match="have the ranks"):
        rep.reduced(4, l, l)


def test_elliotts_quadrupole_has_its_closed_form_in_a_ground_band():
    """<L+2||Q||L>^2 = 6 (L+1) (L+2) (lambda - L) (lambda + L + 3) / (2L+3), for (lambda, 0)."""
    rep = ladder.irrep("su3", (40, 0))
    for l in range(0, 40, 2):
        assert 30 * rep.reduced(2, l + 2, l)[0, 0] ** 2 == pytest.approx(
            6 * (l + 1) * (l + 2) * (40 - l) * (43 + l) / (2 * l + 3)
        )


def test_states_of_so7_carry_racahs_g2_labels():
    rep = ladder.irrep("so7", (2, 2, 1))
    found = {label for l in rep.branching for label in rep.labels(l)}
    assert found == {(1, 0), (1, 1), (2, 0), (2, 1), (3, 0), (3, 1)}
    assert rep.labels(3) == [(1, 0), (2, 1), (3, 0), (3, 1), (3, 1)]
    assert abs(rep.reduced(5, 3, 3)[:3, 3:]).max() < 1e-13 < abs(rep.reduced(3, 3, 3)[:3, 3:]).max()
    with pytest.raises(ValueError, match="no middle algebra"):
        ladder.irrep("g2", (1, 0)).labels(3)


@pytest.mark.parametrize(
    ("algebra", "label"),
    [
        ("su3", (12, 12)),
        ("so5", (6, 6)),
        ("g2", (6, 3)),
        ("so7", (4, 2, 1)),
        ("g2/su3", (4, 2)),
        ("su4", (2, 1, 2)),
        ("osp54", (2, 1, 1, 0)),
    ],
)
def test_the_basis_does_not_depend_on_rounding(monkeypatch, algebra, label):
    rep, rng, factor = ladder.irrep(algebra, label), np.random.default_rng(0), descent._Ladder._factor

    def turned_at_random(self, gram, two_l):
        columns, inverse, norms = factor(self, gram, two_l)
        turn = np.zeros((len(norms),) * 2)
        for kind in (np.flatnonzero(norms > 0), np.flatnonzero(norms < 0)):
            turn[np.ix_(kind, kind)] = np.linalg.qr(rng.normal(size=(len(kind),) * 2))[0]
        turn *= rng.choice([-1, 1], len(norms))
        if len(set(norms)) == 2:  # An indefinite form is also kept by a boost.
            pair = [norms.argmax(), norms.argmin()]
            turn[:, pair] = turn[:, pair] @ np.array([[5, 3], [3, 5]]) / 4
        return columns @ turn, np.linalg.solve(turn, inverse), norms

    monkeypatch.setattr(descent._Ladder, "_factor", turned_at_random)
    other = ladder.irrep(algebra, label)
    assert (
        max(abs(block - other._blocks.upper[key]).max() for key, block in rep._blocks.upper.items())
        < 10 * rep.basis_error
        < 1e-7
    )


@pytest.mark.parametrize(("algebra", "label"), [("su3", (2, 2)), ("g2", (2, 1)), ("so7", (2, 1, 0))])
def test_the_full_generators_close(algebra, label):
    rep = ladder.irrep(algebra, label)
    g = {key: matrix.toarray() for key, matrix in rep.generators().items()}
    l = 1 if algebra == "su3" else 3
    assert sqrt(l * (l + 1) * (2 * l + 1)) * g[1, 0].diagonal() == pytest.approx(
        [float(m) for *_, m in rep.states]
    )
    span = np.array([matrix.ravel() for matrix in g.values()]).T
    first, second = (span @ np.random.default_rng(seed).normal(size=len(g)) for seed in (0, 1))
    first, second = first.reshape(rep.dim, -1), second.reshape(rep.dim, -1)
    commutator = (first @ second - second @ first).ravel()
    assert abs(span @ np.linalg.lstsq(span, commutator)[0] - commutator).max() < 1e-13 < abs(commutator).max()


@pytest.mark.parametrize("size", [30, 90])
def test_the_leading_eigenvalues_are_found_by_either_way_and_an_excess_shows(size):
    vectors, values = np.linalg.qr(np.random.default_rng(1).normal(size=(size, 9)))[0], np.arange(-4, 5) + 0.5
    lower = np.tril(vectors * values @ vectors.T)
    found = descent._leading_eigenvectors(lower, 12)[0]
    assert found[abs(found) > 1e-14] == pytest.approx(values, abs=1e-14)
    assert (abs(descent._leading_eigenvectors(lower, 6)[0]) > 1e-3).sum() >= 6


def test_a_wrong_recoupling_is_not_returned(monkeypatch):
    original = descent._Ladder._isolate
    monkeypatch.setattr(descent._Ladder, "_isolate", lambda *x: original(*x) * (1 + 1e-8))
    with pytest.raises(so5vcs.PrecisionError, match="comes out with an error"):
        ladder.irrep("g2", (3, 1))
    monkeypatch.setattr(descent._Ladder, "_isolate", lambda *x: original(*x) + 0.1)
    with pytest.raises(so5vcs.PrecisionError, match="does not have the rank"):
        ladder.irrep("g2", (3, 1))


@pytest.mark.parametrize(
    ("algebra", "label", "message"),
    [
        ("su3", (100, 100), "digits run out"),
        ("so5", (400, 0), "digits run out"),
        ("so5", (60, 30), "digits run out"),
        ("so5", (100, 14), "digits run out"),
        ("so7", (40, 20, 10), "too much"),
        ("g2", (10**30, 0), "too large"),
        ("osp54", (200, 0, 0, 0), "stop at dimension 100,000"),
        ("sp4", (120, 60), "digits run out"),
        ("su4", (400, 0, 0), "digits run out"),
    ],
)
def test_what_is_out_of_reach_is_refused_before_any_work(monkeypatch, algebra, label, message):
    monkeypatch.setattr(descent, "_Ladder", None)
    with pytest.raises(so5vcs.LimitError, match=message):
        ladder.irrep(algebra, label)


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda rep: pickle.loads(pickle.dumps(rep))])
@pytest.mark.parametrize(("algebra", "label"), [("su3", "2,2"), ("g2/su3", "1,0"), ("osp54", "1,0,0,0")])
def test_a_copy_has_the_same_matrices(duplicate, algebra, label):
    rep = ladder.irrep(algebra, label)
    copied = duplicate(rep).generators()
    for key, matrix in rep.generators().items():
        assert matrix.nnz and not (copied[key] != matrix).nnz
