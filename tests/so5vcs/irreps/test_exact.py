from dataclasses import replace
from fractions import Fraction as F
from itertools import product

import numpy as np
import pytest

import bosonfock
import crosscheck
import so5vcs
from crosscheck.compare.blocks import linked_pairs
from so5vcs import Irrep
from so5vcs.irreps.exact_certificate import certify_exactly
from so5vcs.irreps.rational import to_fmpq
from so5vcs.so5 import mmatrix


def test_exact_results_satisfy_the_casimir_identity_exactly():
    """Sums of square roots vanish only if the terms with each square-free part do."""
    rep = so5vcs.exact_irrep(4, 3)
    for l, count in rep.branching.items():
        column = np.vstack([rep.reduced(lp, l) for lp in rep.branching])
        assert [sum(abs(x.square) for x in part) for part in column.T] == [
            (2 * l + 1) * (410 - l * (l + 1))
        ] * count
        for i, j in product(range(count), repeat=2):
            terms = [x for x in column[:, i] * column[:, j] if x and i < j]
            assert sum(F(str(x * terms[0])) for x in terms) == 0


@pytest.mark.parametrize("labels", [(0, 0), (1, 1.5), (2, 3), (4, 3)])
def test_exact_results_agree_with_direct_construction(labels):
    exact, fock = so5vcs.exact_irrep(*labels), bosonfock.irrep(*labels)
    turns = {}
    for l, count in exact.branching.items():
        a, b = (rep.a(l).astype(float)[:, ::-1, ::-1].reshape(count, -1) for rep in (exact, fock))
        turns[l] = np.linalg.lstsq(b.T, a.T)[0]
        assert turns[l].T @ turns[l] == pytest.approx(np.eye(count), abs=1e-12)
        assert (np.diff((a != 0).argmax(axis=1)) > 0).all()
        assert count > 1 or turns[l][0, 0] > 0
    for x, y in linked_pairs(exact):
        assert turns[x].T @ fock.reduced(x, y) @ turns[y] == pytest.approx(
            exact.reduced(x, y).astype(float), abs=1e-11
        )
    assert crosscheck.check(exact)


def test_exact_arithmetic_sees_a_wrong_entry_of_m(monkeypatch):
    original = mmatrix.stencil
    monkeypatch.setattr(
        mmatrix, "stencil", lambda *x, **y: replace(z := original(*x, **y), values=2 * z.values)
    )
    with pytest.raises(so5vcs.ConstructionError, match="an identity fails"):
        so5vcs.exact_irrep(1, 1)


def exact_squares(label):
    rep = so5vcs.exact_irrep(label)
    square = np.vectorize(lambda x: to_fmpq(x.square), otypes=[object])
    return {(int(2 * x), int(2 * y)): square(rep.reduced(x, y)) for x, y in linked_pairs(rep)}


@pytest.mark.parametrize(
    ("keys", "factor", "failing"),
    [
        ([(7, 5), (5, 7)], -1, {"commutators", "casimir"}),
        ([(7, 7)], F(10**40 + 1, 10**40) ** 2, {"commutators", "casimir"}),
        ([(9, 7), (7, 9)], F(10**40 + 1, 10**40), {"commutators"}),
        ([(5, 7)], -1, {"hermiticity", "commutators", "casimir"}),
        ([], 1, set()),
    ],
)
def test_the_exact_certificate_sees_a_slip_however_small(keys, factor, failing):
    label = Irrep(1, 1.5)
    squares = exact_squares(label)
    for key in keys:
        squares[key][0, 0] *= to_fmpq(factor)
    certificate = certify_exactly(label, squares, range(100))
    assert set(certificate.places) == failing
    assert all(getattr(certificate, name) > 0 for name in failing)
    assert bool(certificate.error) == bool(failing)
