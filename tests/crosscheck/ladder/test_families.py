from collections import Counter
from fractions import Fraction
from itertools import combinations_with_replacement

import numpy as np
import pytest

from crosscheck import ladder
from crosscheck.lie import ALGEBRAS, read_label, supercharacters
from crosscheck.lie.labels import _counts
from so5support.errors import PrecisionError

HALF = Fraction(1, 2)


def middle_content(rep):
    """Irrep of the middle algebra -> its number of copies, from the states that carry its label."""
    states = Counter()
    for l in rep.branching:
        for label in rep.labels(l):
            states[label] += 2 * l + 1
    middle = ALGEBRAS[rep.algebra].subalgebra
    return {label: count / read_label(middle, label).dim for label, count in states.items()}


def defects_of_closure(generators):
    """The part of each graded commutator that lies outside the span of the generators, as (2q, matrix)."""
    span = np.linalg.qr(np.array([x.ravel() for _, x in generators]).T)[0]
    for (two_q, x), (two_r, y) in combinations_with_replacement(generators, 2):
        bracket = (x @ y - (-1) ** (two_q * two_r % 2) * y @ x).ravel()
        yield abs(bracket - span @ (span.T @ bracket)).max()


@pytest.mark.parametrize(
    ("name", "dim"), [("su4", 15), ("sp6", 21), ("so9", 36), ("g2", 14), ("g2/su3", 14), ("osp54", 40)]
)
def test_the_defining_matrices_close(name, dim):
    algebra = ALGEBRAS[name]
    matrices = [
        (q, algebra.matrix(x, q)) for x in algebra.generators for q in range(-x.two_k, x.two_k + 1, 2)
    ]
    assert np.linalg.matrix_rank([x.ravel() for _, x in matrices]) == algebra.dim == dim
    assert max(defects_of_closure(matrices)) < 1e-14


@pytest.mark.parametrize(
    ("algebra", "label", "content"),
    [
        ("g2/su3", (2, 1), {(2, 1): 1, (1, 2): 1, (2, 0): 1, (0, 2): 1, (1, 0): 1, (0, 1): 1, (1, 1): 2}),
        ("so7", (HALF, HALF, HALF), {(0, 0): 1, (1, 0): 1}),
        ("su5", (4, 0, 0, 0), {(0, 0): 1, (2, 0): 1, (4, 0): 1}),  # The seniorities of four d bosons.
        ("su6", (0, 0, 1, 0, 0), {(1, 0, 0): 1, (1, 1, 1): 1}),  # Those of three fermions with j = 5/2.
        ("su7", (1, 0, 0, 0, 0, 1), {(1, 1, 0): 1, (2, 0, 0): 1}),
        # Two bosons with no pair; a boson and a fermion, 5 x 4 = 16 + 4; and two fermions, 6 = 5 + 1.
        ("osp54", (2, 0, 0, 0), {(2, 0): 1, (1, HALF): 1, (0, HALF): 1, (1, 0): 1, (0, 0): 1}),
        ("osp54", (1, 1, 0, 0), {(0, 1): 2, (1, HALF): 1, (0, HALF): 1}),
    ],
)
def test_the_multiplets_make_up_the_known_irreps_of_the_middle_algebra(algebra, label, content):
    assert middle_content(ladder.irrep(algebra, label)) == content


def test_the_triplet_in_g2_has_the_quadrupole_moment_of_su3s_own():
    rep = ladder.irrep("g2", (1, 0), chain="su3")
    assert (rep.algebra, rep.ranks, rep.labels(1)) == ("g2/su3", (1, 2, "1'", "1''"), [(0, 1), (1, 0)])
    assert rep.reduced(2, 1, 1) == pytest.approx(np.diag([-1, 1]))
    assert rep.labels(7) == []
    with pytest.raises(ValueError, match="no middle algebra"):
        ladder.irrep("g2", (1, 0)).labels(3)


def test_the_full_generators_of_g2_through_su3_close_and_have_the_stated_adjoints():
    full = {key: x.toarray() for key, x in ladder.irrep("g2", (2, 1), "su3").generators().items()}
    assert max(defects_of_closure([(2 * q, x) for (_, q), x in full.items()])) < 1e-13
    for (k, q), x in full.items():
        assert abs(x.T - (-1) ** (q + (k == "1''")) * full[k, -q]).max() < 1e-13, (k, q)


@pytest.mark.parametrize("label", [(2, 0, 0, 0), (1, 2, 0, 0)])
def test_the_full_generators_of_osp54_close_and_keep_the_stated_form(label):
    rep = ladder.irrep("osp54", label)
    full = {key: x.toarray() for key, x in rep.generators().items()}
    assert max(defects_of_closure([(int(2 * q), x) for (_, q), x in full.items()])) < 1e-12
    form = np.array([rep.norms(l)[alpha - 1] for l, alpha, _ in rep.states])
    grade = np.array([(-1) ** int(2 * l) for l, *_ in rep.states])
    assert set(form) == {1, -1}
    for (k, q), x in full.items():
        phase = (-1) ** q if isinstance(q, int) else (-1) ** int(k - q) * grade
        assert abs(form[:, None] * x.T * form - phase * full[k, -q]).max() < 1e-13, (k, q)


@pytest.mark.parametrize("miscount", [-1, 1])
def test_a_wrong_count_for_an_atypical_irrep_fails_the_gap(monkeypatch, request, miscount):
    right = supercharacters.SuperRootSystem.by_counting

    def wrong(self, highest):
        return (count + miscount * (depth == 4) for depth, count in enumerate(right(self, highest)))

    monkeypatch.setattr(supercharacters.SuperRootSystem, "by_counting", wrong)
    _counts.cache_clear()
    request.addfinalizer(_counts.cache_clear)
    with pytest.raises(PrecisionError, match="does not have the rank"):
        ladder.irrep("osp54", (3, 0, 0, 0))


def test_tensors_of_high_rank_keep_their_digits():
    """Two fermions with j = 15/2 and seniority 2."""
    rep = ladder.irrep("sp16", (1, 1, 0, 0, 0, 0, 0, 0))
    assert (list(rep.branching), rep.error < 1e-13) == ([2, 4, 6, 8, 10, 12, 14], True)
