import pickle
import warnings
from itertools import product
from math import comb, perm

import numpy as np
import pytest
import sparse
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm
from scipy.sparse.linalg import eigsh

import bosonfock
from bosonfock import LimitError, Oscillator, Sector, SectorError, Tensor, linear_operator, matrix, so5
from bosonfock.engine import assembly, matrices
from bosonfock.engine.matrix_free import piecewise

a, b = Oscillator("a", [-1, 0, 1]), Oscillator("b", [-1, 1])
numbers = st.tuples(st.integers(0, 4), st.integers(0, 3))
coefficients = st.sampled_from([1, -2, 0.5, 1j, 1 - 0.25j])
hops = st.sampled_from([x.create(i) * x.annihilate(j) for x in (a, b) for i in x.labels for j in x.labels])
terms = st.builds(lambda c, x, y: c * x * y, coefficients, hops, st.one_of(st.just(1), hops))
operators = st.lists(terms, min_size=1, max_size=4).map(sum)


@pytest.fixture(autouse=True, scope="module", params=["numpy", "compiled", "threaded"])
def backend(request):
    with pytest.MonkeyPatch.context() as patch:
        before = bosonfock.set_backend("numpy" if request.param == "numpy" else "compiled")
        if request.param == "threaded":
            patch.setattr(assembly, "_NUMPY_PIECE", 500)
            patch.setattr(assembly, "THREADED_WORK", 0)
            patch.setattr(assembly, "_SINGLE_PASS_WORK", 0)
            patch.setattr(assembly, "_HUGE_PAGE", 64)
            patch.setattr(assembly, "cores", lambda: 3)
            patch.setattr(piecewise, "PIECE", 20)
        yield
        bosonfock.set_backend(before)


def by_hand(operator, sector, target):
    """One ladder step at a time."""
    rows = {tuple(state): i for i, state in enumerate(target.occupations().tolist())}
    result = np.zeros((target.dim, sector.dim), complex)
    for column, state in enumerate(sector.occupations().tolist()):
        for (up, down), value in operator.terms.items():
            n = dict(zip(sector.modes, state, strict=True))
            for mode, step in [(x, -1) for x in down] + [(x, 1) for x in up]:
                value *= max(n[mode] + (step > 0), 0) ** 0.5
                n[mode] += step
            if value:
                result[rows[tuple(n.values())], column] += value
    return result


@given(operators, operators, numbers)
def test_the_matrix_of_a_product_is_the_product_of_the_matrices(x, y, n):
    sector = Sector({a: n[0], b: n[1]})
    assert abs(matrix(x * y, sector) - matrix(x, sector) @ matrix(y, sector)).max() < 1e-11


@given(operators, numbers)
def test_matrices_are_right_canonical_and_match_their_adjoints(x, n):
    sector = Sector({a: n[0], b: n[1]})
    found = matrix(x, sector)
    assert abs(found.toarray() - by_hand(x, sector, sector)).max() < 1e-12
    assert abs(matrix(x.adjoint(), sector) - found.conj().T).max() < 1e-12
    assert found.data.all()
    assert all((np.diff(row) > 0).all() for row in np.split(found.indices, found.indptr))


@given(numbers, st.integers(-5, 5), st.booleans())
def test_indices_round_trip_in_lexicographic_order(n, m, shared):
    groups = {(a, b): sum(n)} if shared else {a: n[0], b: n[1]}
    states = [
        x for x in product(range(sum(n) + 1), repeat=5) if sum(x) == sum(n) and (shared or sum(x[:3]) == n[0])
    ]
    cut = [x for x in states if x[2] - x[0] + x[4] - x[3] == m]
    for sector, expected in ((Sector(groups), states), (Sector(groups, M=m), cut)):
        assert list(map(tuple, sector.occupations().tolist())) == expected
        assert sector.index(sector.occupations()).tolist() == list(range(len(expected)))


@pytest.mark.parametrize(
    ("sector", "target"),
    [
        (Sector({a: 2, b: 1}), Sector({a: 3, b: 1})),
        (Sector({a: 2, b: 1}, M=0), Sector({a: 3, b: 1}, M=1)),
        (Sector({a: 2, b: 1}, M=0), Sector({a: 3, b: 1})),
        (Sector({a: 2, b: 1}), Sector({(a, b): 4})),
        (Sector({a: 2, b: 1}, M=9), Sector({a: 3, b: 1}, M=10)),
    ],
)
def test_operators_between_sectors(sector, target):
    operator = 1j * a.create(1) + a.create(0) * a.create(1) * a.annihilate(0)
    expected, free = by_hand(operator, sector, target), linear_operator(operator, sector, target)
    free = pickle.loads(pickle.dumps(free))
    assert matrix(operator, sector, target).toarray() == pytest.approx(expected)
    assert free @ np.ones(sector.dim) == pytest.approx(expected.sum(axis=1))
    assert free.H @ np.ones(target.dim) == pytest.approx(expected.conj().sum(axis=0))


@pytest.mark.parametrize(
    ("operator", "sectors"),
    [
        (a.create(1), [Sector({a: 2})]),
        (a.number() + 1e-11 * a.create(1) * a.annihilate(0), [Sector({a: 2}, M=0)]),
        (a.number(), [Sector({a: 2}), Sector({a: 2}, M=0)]),
        (a.create(0) * b.annihilate(1), [Sector({a: 1, b: 1})]),
        (b.number(), [Sector({a: 2})]),
    ],
)
def test_leaving_the_sector_is_an_error(operator, sectors):
    for build in (matrix, linear_operator):
        with pytest.raises(SectorError):
            build(operator, *sectors)


def test_2_bosons_in_60_modes():
    x = Oscillator("x", range(60))
    sector = Sector({x: 2})
    assert sector.dim == 1830
    assert sector.index(sector.occupations()).tolist() == list(range(1830))
    assert (matrix(x.create(0) * x.annihilate(59), sector).data ** 2).sum() == pytest.approx(58 + 2 + 2)


def test_no_bosons_in_40_modes():
    x = Oscillator("x", range(40))
    assert matrix(x.annihilate(7) * x.create(7), Sector({x: 0})).toarray().tolist() == [[1]]


def test_300_bosons_in_2_modes():
    assert matrix(b.number(1), Sector({b: 300})).diagonal().tolist() == list(range(300, -1, -1))


def test_the_square_of_a_number_operator_has_eigenvalues_n_squared():
    n = b.create(1) * b.annihilate(1)
    assert matrix(n * n, Sector({b: 4})).diagonal().tolist() == [16, 9, 4, 1, 0]


def test_a_product_may_pass_through_other_sectors():
    assert matrix(b.annihilate(1) ** 2 * b.create(1) ** 2, Sector({b: 0})).toarray().tolist() == [[2]]


def test_a_coefficient_of_1e_14_reaches_the_matrix():
    assert matrix(1e-14 * b.annihilate(1) * b.create(1), Sector({b: 0}))[0, 0] == 1e-14


def test_a_high_power_is_right_or_refused():
    x = Oscillator("x", [0])
    value = matrix(x.create(0) ** 150, Sector({x: 150}), Sector({x: 300}))[0, 0]
    assert 2 * np.log(value) == pytest.approx(sum(np.log(range(151, 301))), rel=1e-14)
    assert matrix(x.create(0) ** 9 * x.annihilate(0) ** 9, Sector({x: 300}))[0, 0] == pytest.approx(
        perm(300, 9)
    )
    with pytest.raises(OverflowError):
        matrix(x.create(0) ** 200 * x.annihilate(0) ** 200, Sector({x: 300}))


def test_a_cut_sector_is_found_without_the_uncut_one():
    x = Oscillator.spherical("x", 20)
    sector = Sector({x: 200}, M=200 * 20 - 20)
    assert comb(240, 40) > 2**64
    assert sector.dim == 627  # The partitions of 20.
    assert sector.index(sector.occupations([0, 626])).tolist() == [0, 626]
    assert Sector({a: 3, b: 2}, M=0, charges=[(a.number(0), 1)]).dim == 3


@pytest.mark.parametrize(
    ("modes", "bosons", "m", "size"),
    [
        (21, 30, None, "47,129,212,243,960"),
        (61, 60, None, r"9\.661e\+34"),
        (31, 60, 0, r"about \d\.\d+e\+2\d states"),
    ],
)
def test_a_sector_too_large_is_refused_with_its_size(modes, bosons, m, size):
    with pytest.raises(LimitError, match=size):
        Sector({Oscillator.spherical("x", modes // 2): bosons}, M=m)


def test_states_and_indices_outside_the_sector_are_refused():
    sector = Sector({a: 2}, M=0)
    for state in ([2, 0, 0], [1, 1, 1], [-1, 4, -1], [1, 1], [0.0, 2.0, 0.0]):
        with pytest.raises(SectorError):
            sector.index(state)
    for index in (-1, 2, 0.5):
        with pytest.raises(SectorError):
            sector.occupations(index)
    assert sector == Sector({a: 2}, M=0.0) != Sector({a: 2})
    assert len({sector, Sector({a: 2}, M=0)}) == 1


def test_the_matrix_free_operator_serves_eigsh():
    free = linear_operator(so5.casimir(), Sector({so5.d: 3, so5.p: 2}, M=0))
    assert eigsh(free, 1, which="LA", v0=np.arange(free.shape[0]) + 1.0)[0] == pytest.approx(
        [5 * (4 * 7 + 2)]
    )


def test_a_tensor_stacks_to_three_indices():
    stack = bosonfock.stack(Tensor.creators(so5.d), Sector({so5.d: 0}), Sector({so5.d: 1}))
    assert isinstance(stack, sparse.COO)
    assert stack.todense()[:, ::-1, 0].tolist() == np.eye(5).tolist()


def test_operators_shared_among_threads_keep_their_order(monkeypatch):
    expected = bosonfock.generators(2, 2)
    monkeypatch.setattr(matrices, "_SHARED_STATES", (0, 10**6))
    monkeypatch.setattr(matrices, "cores", lambda: 3)
    assert all((x != expected[name]).nnz == 0 for name, x in bosonfock.generators(2, 2).items())


@pytest.mark.parametrize(
    "operator",
    [
        1e308 * (a.number(0) + b.number(1)),
        1e308j * a.number(0) + 1e308j * b.number(),
        1e308 * a.create(0) ** 2 * a.annihilate(1) ** 2 * 1.7,
    ],
)
def test_an_entry_that_overflows_is_refused(operator):
    sector = Sector({a: 2, b: 1}) if len(operator.terms) == 1 else Sector({a: 1, b: 1})
    with pytest.raises(OverflowError):
        matrix(operator, sector)


def test_exact_terms_that_cancel_give_the_right_element():
    n, sector = b.number(1), Sector({b: 1001})
    expected = [float((k - 1000) ** 6) for k in range(1001, -1, -1)]
    assert matrix((n - 1000) ** 6, sector).diagonal() == pytest.approx(expected, rel=1e-13, abs=0)
    assert (linear_operator((n / 3 - 333) ** 5, sector) @ np.ones(1002))[:3] == pytest.approx(
        [32 / 243, 1 / 243, 0]
    )
    hop = matrix(b.create(-1) * (n - 1000) ** 6 * b.annihilate(1), sector)
    assert (hop[1, 0], hop[2, 1]) == (0, pytest.approx(2000**0.5))
    x, y = Oscillator("x", [0]), Oscillator("y", [0])
    assert matrix(x.number() ** 7 - y.number() ** 7 + 1, Sector({x: 1001, y: 1001}))[0, 0] == 1


def test_inexact_terms_that_cancel_say_what_is_lost():
    n, sector = b.number(1), Sector({b: 1001})
    with pytest.raises(bosonfock.PrecisionError, match="digits of its matrix element are lost"):
        matrix((n - 1000.1) ** 6, sector)
    with pytest.warns(UserWarning, match="of the 16 digits"):
        assert matrix((n - 1000.1) ** 3, sector)[0, 0] == pytest.approx(0.9**3, rel=1e-5)
    with warnings.catch_warnings(action="error"):
        assert abs(matrix(0.1 * n - 0.1 * b.number(-1) + 1e-14 * n * n, Sector({b: 1000}))[500, 500]) < 1e-8


@pytest.mark.parametrize("count", [[1, [2]], "many", None, 1.5, -1])
def test_a_bad_boson_number_is_not_told_that_a_half_would_do(count):
    with pytest.raises(ValueError, match=r"whole|negative") as error:
        Sector({a: count})
    assert "3/2" not in str(error.value)


@pytest.mark.parametrize("build", [matrix, linear_operator])
@pytest.mark.parametrize("unit", [1.0, 1e-20])
def test_a_term_that_leaves_the_sector_by_rounding_alone_is_left_out_with_a_warning(build, unit):
    b = Oscillator.spherical("b", 1)
    sector, hop = Sector({b: 3}, M=0), b.create(1) * b.annihilate(0)
    with pytest.warns(UserWarning, match="taken for rounding"):
        found = build(unit * (b.number(0) + 1e-16 * hop), sector) @ np.ones(2)
    assert found / unit == pytest.approx([3, 1])
    with pytest.raises(SectorError, match="leads out"):
        build(unit * (b.number(0) + 1e-11 * hop + 1e6), sector)


def test_l_squared_in_modes_that_a_wigner_matrix_has_turned_keeps_its_eigenvalues():
    b = Oscillator.spherical("b", 2)
    l = 10**0.5 * Tensor.creators(b).couple(Tensor.annihilators(b), 1)
    rotation = expm(0.7 * matrix(l[1] + l[-1], Sector({b: 1})).toarray())[::-1, ::-1]
    images = [sum(x * b.create(m) for x, m in zip(column, b.labels, strict=True)) for column in rotation.T]
    with warnings.catch_warnings(action="ignore"):
        turned = matrix(l.dot(l).substitute(b, images), Sector({b: 2}, M=0))
    assert np.linalg.eigvalsh(turned.toarray()) == pytest.approx([0, 6, 20], abs=1e-12)
