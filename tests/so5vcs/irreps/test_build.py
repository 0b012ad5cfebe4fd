import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import so5vcs
from crosscheck.compare.blocks import linked_pairs
from so5vcs import Irrep
from so5vcs.irreps import build, standard_basis


def distance(first, second):
    """The largest difference of a reduced element, relative to the largest."""
    pairs = [(first.reduced(*x).astype(float), second.reduced(*x).astype(float)) for x in linked_pairs(first)]
    return max(abs(x - y).max() for x, y in pairs) / (max(abs(x).max() for x, _ in pairs) or 1)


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
