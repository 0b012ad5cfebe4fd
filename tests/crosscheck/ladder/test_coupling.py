import pickle
from itertools import product

import numpy as np
import pytest

import so5vcs
from crosscheck import ladder
from crosscheck.ladder import descent as irrep_descent
from crosscheck.ladder.coupling import build
from crosscheck.ladder.coupling import product as product_space
from crosscheck.lie import read_label
from so5support.errors import LimitError, PrecisionError
from so5support.results import CouplingResult

PRODUCTS = [
    ("su3", (2, 1), (1, 1)),
    ("su3", (0, 0), (0, 0)),
    ("su4", (1, 0, 0), (1, 1, 0)),
    ("so5", (1, "1/2"), (0, 1)),
    ("so7", "1/2 1/2 1/2", (1, 0, 0)),
    ("sp6", (1, 1, 0), (1, 0, 0)),
    ("g2", (1, 0), (1, 1)),
    ("g2/su3", (1, 0), (2, 0)),
]


def full(name, *labels):
    """[copy, state 1, state 2, state 3]"""
    return np.array([copy.full().todense() for copy in ladder.couple(name, *labels)])


@pytest.mark.parametrize(("name", "a", "b"), PRODUCTS)
def test_the_full_coefficients_are_an_orthogonal_matrix_that_reduces_the_generators(name, a, b):
    first, second = (ladder.irrep(name, x).generators() for x in (a, b))
    columns = []
    for third, copies in ladder.couple_all(name, a, b).items():
        generators = ladder.irrep(name, third).generators()
        for copy in copies:
            c = copy.full().todense()
            columns.append(c.reshape(-1, c.shape[2]))
            for key in [key for key in generators if key[1] == 1]:
                moved = np.tensordot(first[key].toarray(), c, 1) + second[key].toarray() @ c
                assert abs(moved - c @ generators[key].toarray()).max() < 1e-13
    matrix = np.hstack(columns)
    assert abs(matrix @ matrix.T - np.eye(len(matrix))).max() < 1e-13


def test_so5_has_the_published_coefficients():
    # Welsh and Rowe, Comput. Phys. Commun. 200 (2016) 220, up to the signs of the states.
    (only,) = ladder.couple("so5", (1, 0), (2, 0), (3, 0))
    sizes = [abs(only.block(2, L2, L3).item()) for L2, L3 in [(2, 3), (2, 4), (4, 3), (4, 4)]]
    assert sizes == pytest.approx([0.8451543, 0.7237469, 0.5345225, 0.6900656], abs=1e-7)


@pytest.mark.parametrize(("name", "a", "b"), [("su3", (2, 2), (2, 2)), ("g2/su3", (2, 1), (1, 1))])
def test_each_copy_starts_positive_where_the_later_ones_vanish(name, a, b):
    copies = ladder.couple(name, a, b, a)
    top = max(L3 for _, _, L3 in copies[0].triples())
    triples = [x for x in reversed(copies[0].triples()) if x[2] == top]
    listed = np.array([np.concatenate([copy.block(*x)[:, :, 0].ravel() for x in triples]) for copy in copies])
    assert len(copies) > 1
    for rho in range(len(copies)):
        lengths = np.linalg.norm(listed[rho:], axis=0)
        place = (lengths > 1e-3 * lengths.max()).argmax()
        assert listed[rho, place] > 0
        assert abs(listed[rho + 1 :, place]).max(initial=0) < 1e-13


@pytest.mark.parametrize(("name", "a", "b"), [("su3", (4, 2), (2, 2)), ("g2/su3", (2, 1), (1, 1))])
def test_the_result_does_not_depend_on_the_random_start_or_on_lapacks_bases(name, a, b, monkeypatch):
    before = ladder.couple(name, a, b, a)
    rng, factor = np.random.default_rng(7), irrep_descent._Ladder._factor

    def rotated(self, gram, two_l):
        columns, inverse, norms = factor(self, gram, two_l)
        rotation = np.linalg.qr(rng.standard_normal((len(norms),) * 2))[0] * rng.choice([-1, 1])
        return columns @ rotation, rotation.T @ inverse, norms

    monkeypatch.setattr(irrep_descent._Ladder, "_factor", rotated)
    monkeypatch.setattr(np.random, "default_rng", lambda seed: rng)
    for old, new in zip(before, ladder.couple(name, a, b, a), strict=True):
        assert max(abs(old.block(*x) - new.block(*x)).max() for x in old.triples()) < 1e-12


def test_a_coupling_has_the_members_of_so5s():
    copies = ladder.couple_all("SU(3)", "1 1", (1, 1))
    copy = copies["1 1"][1]
    assert isinstance(copy, CouplingResult)
    assert (copy.algebra, copy.first, copy.third, copy.rho, copy.basis) == (
        "su3",
        (1, 1),
        (1, 1),
        2,
        "ladder",
    )
    assert copy == ladder.couple("su3", (1, 1), (1, 1), (1, 1))[1] != copies[1, 1][0]
    assert pickle.loads(pickle.dumps(copies))["1 1"][1] == copy
    assert copy.triples() == [(L1, L2, L3) for L3, L1, L2 in product((1, 2), repeat=3)]
    assert copy.block(1, 2, 5).shape == (1, 1, 0)
    assert copies[2, 2][0].block(1, 1, 4).tolist() == [[[0.0]]]
    assert repr(copy).startswith("<su3 coupling (1,1) x (1,1) -> (1,1) #2 by the ladder, error ")
    assert ladder.couple("su3", (1, 0), (1, 0), (1, 1)) == ()
    assert ladder.couple("g2", (1, 0), (1, 0), (1, 0), chain="su3")[0].algebra == "g2/su3"


def test_a_wrong_6j_symbol_is_caught_by_the_measured_error(monkeypatch):
    right = product_space.six_js
    monkeypatch.setattr(product_space, "six_js", lambda *x: right(*x) * (1 + 1e-8 * (x[3] == 4)))
    with pytest.raises(PrecisionError, match="comes out with an error"):
        ladder.couple("su3", (2, 2), (1, 1), (2, 2))


@pytest.mark.parametrize("copies", [1, 3])
def test_a_wrong_number_of_copies_is_caught(copies):
    octet = read_label("su3", (1, 1))
    with pytest.raises(PrecisionError):
        build.couplings(octet, octet, {octet: copies})


@pytest.mark.parametrize(
    ("labels", "cause"),
    [
        (("su3", (40, 40), (40, 40), (40, 40)), "multiplets of one L"),
        (("su3", (100, 100), (1, 0), (101, 100)), "digits run out"),
        (("su3", (10**6, 0), (1, 0), (10**6 + 1, 0)), "too large"),
        (("su5", (3, 2, 2, 3), (1, 0, 0, 0), (4, 2, 2, 3)), "multiplications"),
    ],
)
def test_what_is_too_large_is_refused_before_any_irrep_is_built(labels, cause, monkeypatch):
    monkeypatch.setattr(build, "irrep", None)
    with pytest.raises(LimitError, match=cause):
        ladder.couple(*labels)


@pytest.mark.parametrize(
    ("call", "count"), [("kronecker", 2), ("couple", 3), ("couple_all", 2), ("racah_u", 6)]
)
def test_osp54_is_refused_with_the_reason(call, count):
    with pytest.raises(ValueError, match="need not be a direct sum"):
        getattr(ladder, call)("osp54", *[(1, 0, 0, 0)] * count)


@pytest.mark.parametrize(
    ("name", "labels"),
    [
        ("su3", [(1, 1)] * 6),
        ("su4", [(1, 0, 0), (0, 1, 0), (0, 1, 0), (0, 0, 1), (1, 1, 0), (1, 0, 0)]),
        ("g2/su3", [(1, 0), (1, 0), (1, 0), (1, 0), (2, 0), (1, 1)]),
    ],
)
def test_racahs_coefficient_is_the_overlap_of_the_two_orders_of_coupling(name, labels):
    g1, g2, g, g3, g12, g23 = labels
    left = np.einsum("pabx,qxc->pqabc", full(name, g1, g2, g12), full(name, g12, g3, g)[..., 0])
    right = np.einsum("rbcx,sax->rsabc", full(name, g2, g3, g23), full(name, g1, g23, g)[..., 0])
    overlap = np.einsum("pqabc,rsabc->pqrs", left, right)
    assert abs(overlap).max() > 0.1
    assert abs(ladder.racah_u(name, *labels) - overlap).max() < 1e-13


def test_racahs_coefficient_has_the_size_that_others_find():
    # ndsu3lib, by Herko, Caprio, McCoy and Fasano.
    assert (ladder.racah_u("su3", *[(1, 1)] * 4, (0, 0), (2, 2)) ** 2).sum() == pytest.approx(
        0.421875, abs=1e-13
    )
    labels = (1, 1), (0, 1), (1, 1), (1, 0), (1, 1), (0, 1)
    assert (ladder.racah_u("so5", *labels) ** 2).sum() == pytest.approx(
        (so5vcs.racah_u(*labels) ** 2).sum(), abs=1e-13
    )
    assert ladder.racah_u("su3", *[(1, 0)] * 6).shape == (0, 0, 0, 0)


def test_a_recoupling_with_too_many_terms_is_refused_before_any_irrep_is_built(monkeypatch):
    monkeypatch.setattr(build, "irrep", None)
    with pytest.raises(LimitError, match="sets of five L"):
        ladder.racah_u("su3", (80, 0), (80, 0), (240, 0), (80, 0), (160, 0), (160, 0))
