from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from decimal import Context, Decimal
from fractions import Fraction as F
from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest
import sympy
import wignernj
from threadpoolctl import threadpool_info, threadpool_limits

import bosonfock
import crosscheck
import so5vcs
from crosscheck.compare.blocks import linked_pairs
from so5vcs import Irrep, SignedRoot
from so5vcs.irreps import build, limbs, standard_basis
from so5vcs.irreps.exact_certificate import certify_exactly
from so5vcs.irreps.rational import to_fmpq
from so5vcs.so3 import wigner
from so5vcs.so5 import mmatrix


def distance(first, second):
    """The largest difference of a reduced element, relative to the largest."""
    pairs = [(first.reduced(*x).astype(float), second.reduced(*x).astype(float)) for x in linked_pairs(first)]
    return max(abs(x - y).max() for x, y in pairs) / (max(abs(x).max() for x, _ in pairs) or 1)


def test_the_branching_rules_agree_and_add_up():
    for label in (Irrep.from_dynkin(v, n) for v in range(13) for n in range(13)):
        counts = so5vcs.branching(label)
        assert sum((2 * l + 1) * n for l, n in counts.items()) == label.dim
        for rule in ["weights"] + ["williams-pursey"] * (label.f == 0) + ["0f"] * (label.v == 0):
            assert so5vcs.branching(label, rule=rule) == counts
    assert so5vcs.branching(6, 6)[0] == so5vcs.branching(4, 3.5)[0.5] == so5vcs.branching(2, 3)[1] == 2
    with pytest.raises(ValueError, match=r"for irreps \(v,0\)"):
        so5vcs.branching(1, 1, rule="williams-pursey")


def test_6j_symbols_match_an_outside_library():
    rng = np.random.default_rng(0)
    for top in [3, 8, 40, 800] * 40:
        a, b = map(int, rng.integers(0, top + 1, 2))
        c = abs(a - b) + 2 * int(rng.integers(min(a, b) + 1))
        cp, bp = (abs(x + 2 * int(rng.integers(-3, 4))) for x in (c, b))
        expected = wignernj.wigner6j(*(x / 2 for x in (a, b, c, 6, cp, bp)))
        assert wigner.six_j_rank3(*map(np.array, (a, b, c, cp, bp))) == pytest.approx(
            expected, abs=1e-14 / (c + 1)
        )
        assert wigner.signed_root(wigner.six_j_square(a, b, c, 6, cp, bp)) == pytest.approx(
            expected, rel=1e-14
        )


@pytest.mark.parametrize("count", [2, 3, 4])
def test_each_limb_adds_digits_to_a_product(count):
    a, b = np.random.default_rng(0).normal(size=(2, 12, 12)) / 8
    exact = np.vectorize(F)
    parts = [limbs.regroup([x], count) for x in (a, b)]
    square = limbs.product(limbs.regroup(limbs.product(*parts), count), parts[0])
    error = abs(sum(map(exact, square)) - exact(a) @ exact(b) @ exact(a)).max()
    assert error < 2.0 ** (-48 - limbs.BITS * (count - 1))


@pytest.mark.parametrize("labels", [(20, 10), (120, 0), (0, 40)])
def test_large_irreps_keep_their_digits(labels):
    assert so5vcs.irrep(*labels).error < 1e-13


def test_too_little_precision_is_raised_or_refused(monkeypatch):
    monkeypatch.setattr(build, "digits_lost", lambda label: 0)
    assert so5vcs.irrep(0, 45, l_min=70).error < 1e-11
    monkeypatch.setattr(build, "_RETRIES", 0)
    with pytest.raises(so5vcs.PrecisionError, match=r"cannot be built to 1e-11.*at "):
        so5vcs.irrep(0, 45, l_min=70)
    with pytest.raises(so5vcs.PrecisionError, match="digits"):
        so5vcs.irrep(1, 1, tolerance=1e-20)
    with pytest.raises(ValueError, match="positive"):
        so5vcs.irrep(1, 1, tolerance=float("nan"))


@pytest.mark.parametrize(
    ("mirrored", "name"), [(False, "hermiticity"), (True, "casimir"), (True, "commutators")]
)
def test_the_certificate_sees_a_planted_error_at_about_its_size(mirrored, name):
    rep = so5vcs.irrep(4, 2)
    largest = max(abs(rep.reduced(*x)).max() for x in linked_pairs(rep))

    def reduced(lp, l):
        block = rep.reduced(lp, l)
        block[0, 0] += 1e-8 * largest * ((lp, l) == (6, 4) or (mirrored and (lp, l) == (4, 6)))
        return block

    certificate = so5vcs.certify(SimpleNamespace(v=4, f=2, reduced=reduced))
    assert 1e-9 < getattr(certificate, name) < 1e-7


def test_only_the_commutators_see_the_sign_of_o():
    rep = so5vcs.irrep(2, 1)
    certificate = so5vcs.certify(SimpleNamespace(v=2, f=1, reduced=lambda *ls: -rep.reduced(*ls)))
    assert certificate.casimir < 1e-14 < 0.1 < certificate.commutators


def test_the_thread_count_changes_no_digit_and_is_restored():
    results = []
    for threads in (1, 2):
        with threadpool_limits(threads):
            before = threadpool_info()
            results.append(so5vcs.irrep(14, 7))
            assert threadpool_info() == before
    assert results[0] == results[1]


@pytest.mark.parametrize("labels", [(2, 3), (4, 3.5), (5, 3)])
def test_double_and_extended_precision_give_one_basis(labels):
    double, extended = so5vcs.irrep(*labels), so5vcs.precise_irrep(*labels, digits=20)
    assert distance(double, extended) < double.certificate.basis_error < 1e-12
    assert max(abs(double.a(l) - extended.a(l).astype(float)).max() for l in double.branching) < 1e-13


def test_faint_states_get_the_signs_that_many_digits_give(monkeypatch):
    """Each state's coefficients must be right on their own scale, however far below the others' they lie."""
    monkeypatch.setattr(so5vcs.irreps.multiprecision, "MAX_DIM", 10**7)
    double, extended = (
        so5vcs.irrep(200, 0, l_min=340, keep_a=True),
        so5vcs.precise_irrep(200, 0, l_min=340, digits=45),
    )
    assert distance(double, extended) < 1e-12
    for l in double.branching:
        true = extended.a(l).astype(float)
        assert (abs(double.a(l) - true).max(axis=(1, 2)) < 1e-5 * abs(true).max(axis=(1, 2))).all()


def test_signs_do_not_depend_on_the_working_precision_at_v_200(monkeypatch):
    first = so5vcs.irrep(200, 0, l_min=180)
    monkeypatch.setattr(build, "_first_limb_count", lambda label: 4)
    assert distance(first, so5vcs.irrep(200, 0, l_min=180)) < first.certificate.basis_error < 1e-11


def test_a_sign_that_rounding_hides_is_reported(run):
    with pytest.warns(UserWarning, match="hides the standard sign"):
        rep = so5vcs.irrep(300, 0, l_min=545)
    assert rep.error < 1e-13 < 1 < rep.certificate.basis_error
    result = run("so5vcs", "table", 300, 0, "--l-min", 545, "-o", "x.json")
    assert (result.status, result.err.count("\n"), "warning: in (300,0)" in result.err) == (0, 1, True)
    with pytest.warns(UserWarning, match="hides the standard sign"):
        assert so5vcs.load("x.json").certificate.unsure_signs == rep.certificate.unsure_signs


def test_rule_2_is_applied_with_the_largest_element_of_all(monkeypatch):
    """With a coarse threshold, the first levels would otherwise be split by too small a scale."""
    monkeypatch.setattr(standard_basis, "DEGENERATE", 0.3)
    built = build._run(build.Plan(Irrep(6, 3), range(100), 1e-13, 1), False, lambda _: None)
    assert all(
        x.clusters == standard_basis.clusters(x.eigenvalues, built.largest) for x in built._choices.values()
    )


def test_a_coefficients_are_kept_only_when_asked_for():
    lean, full = so5vcs.irrep(6, 3), so5vcs.irrep(6, 3, keep_a=True)
    assert "_a" not in vars(lean)
    assert all(np.array_equal(lean.a(l), full.a(l)) for l in full.branching)


@pytest.mark.parametrize(
    "build", [so5vcs.irrep, so5vcs.exact_irrep, lambda *x, **y: so5vcs.precise_irrep(*x, digits=20, **y)]
)
def test_a_cut_holds_the_same_numbers_and_refuses_the_rest(build):
    whole, cut = build(4, 2), build(4, 2, l_min=7, l_max=9)
    assert list(cut.branching) == [7, 8, 9]
    assert distance(cut, whole) == 0
    assert np.array_equal(cut.a(8), whole.a(8))
    assert cut.generators()["O1"].shape == (len(cut.states),) * 2
    with pytest.raises(ValueError, match="outside the range"):
        cut.reduced(6, 7)
    with pytest.raises(ValueError, match="has no L from"):
        build(4, 2, l_min=15)


def test_50_digits_are_correct():
    context, exact, precise = (
        Context(prec=50),
        so5vcs.exact_irrep(2, 1),
        so5vcs.precise_irrep(2, 1, digits=50),
    )
    for lp, l in product((1, 2, 4, 6, 7), repeat=2):
        true = context.create_decimal(str(sympy.N(exact.to_sympy(lp, l)[0], 80)))
        assert precise.reduced(lp, l)[0, 0] == true
    eigenvalues = sorted(exact.to_sympy(3, 3).eigenvals(), key=float)
    assert precise.reduced(3, 3).diagonal().tolist() == [
        context.create_decimal(str(x.evalf(80))) for x in eigenvalues
    ]
    assert precise.reduced(3, 3)[0, 1] == Decimal(0)
    assert abs(precise.to_sympy(4, 2)[0] - exact.to_sympy(4, 2)[0]).evalf(60) < 1e-48


def test_digits_that_are_not_reached_are_refused(monkeypatch):
    monkeypatch.setattr(so5vcs.irreps.multiprecision, "_GUARD_DIGITS", -20)
    with pytest.raises(so5vcs.PrecisionError):
        so5vcs.precise_irrep(2, 1, digits=30)
    for digits in (0, 2.5, 10**6):
        with pytest.raises(ValueError, match="digits must be"):
            so5vcs.precise_irrep(1, 1, digits=digits)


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


def test_signed_roots():
    for x in (SignedRoot(F(-3, 5)), SignedRoot(F(9, 4)), SignedRoot(0), SignedRoot(F(10**5000 + 1, 3))):
        assert SignedRoot.parse(str(x)) == x
    assert SignedRoot(-4) == -2
    assert hash(SignedRoot(-4)) == hash(-2)
    assert sympy.sympify(SignedRoot(F(-3, 5))) == -sympy.sqrt(15) / 5
    assert Counter([SignedRoot(2), SignedRoot(F(2))]).most_common(1)[0][1] == 2


def test_the_papers_route_gives_the_same_matrices_up_to_dimension_500():
    labels = [x for v in range(10) for n in range(13) if (x := Irrep.from_dynkin(v, n)).dim <= 500]
    assert len(labels) == 47
    for label in labels:
        slow, fast = so5vcs.paper_route(label).matrices, so5vcs.irrep(label, keep_a=True)
        assert distance(slow, fast) < 1e-13
        assert max(abs(slow.a(l) - fast.a(l)).max() for l in fast.branching) < 1e-13


def test_the_papers_intermediate_results_fit_together():
    route = so5vcs.paper_route(1, "3/2")
    b, k = route.b(3.5), route.k(3.5)
    assert np.tensordot(b, b, ((1, 2), (1, 2))) == pytest.approx(np.eye(2))
    assert np.tensordot(k.T, b, 1) == pytest.approx(route.matrices.a(3.5))
    unitary = 8**0.5 * np.linalg.solve(k, route.octupole(3.5, 2.5) @ route.k(2.5))
    assert unitary == pytest.approx(route.matrices.reduced(3.5, 2.5))
    assert so5vcs.paper_route(2, 0).b(4)[0, 0, ::-3] ** 2 == pytest.approx([7 / 13, 2 / 13, 4 / 13])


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


def test_threads_may_ask_for_different_digits():
    digits = [10, 100, 20, 80] * 2
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda n: so5vcs.precise_irrep(2, 1.5, digits=n), digits))
    assert results == [so5vcs.precise_irrep(2, 1.5, digits=n) for n in digits]
