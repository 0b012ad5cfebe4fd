import pytest

import bosonfock
import crosscheck
import so5vcs
from crosscheck.compare import digits
from crosscheck.compare.methods import Request, choose_for
from crosscheck.ladder import LadderIrrep, descent
from crosscheck.lie import SO5, read_label


def plant(monkeypatch, kind, size):
    reduced = kind.reduced
    monkeypatch.setattr(kind, "reduced", lambda *x: reduced(*x) * (1 + size))


@pytest.mark.parametrize("arguments", ["630 0", "1000 10 --algebra su3", "3 1980 --algebra su3"])
def test_an_irrep_past_the_digits_is_refused_before_any_work(monkeypatch, run, arguments):
    monkeypatch.setattr(descent, "_Ladder", None)
    monkeypatch.setattr(bosonfock, "factored_irrep", None)
    monkeypatch.setattr("so5support.runtime.machine.memory_bytes", lambda: 1 << 40)
    result = run("crosscheck", "irrep", *arguments.split())
    assert result.status == 2
    assert "digits" in result.err


def test_a_larger_tolerance_reaches_further(monkeypatch):
    monkeypatch.setattr("so5support.runtime.machine.memory_bytes", lambda: 1 << 40)
    for v, tolerance in ((600, 1e-11), (630, 1e-10)):
        assert list(choose_for(Request(read_label(SO5, (v, 0)), tolerance)).needs) == ["bosonfock", "so5vcs"]


def test_an_irrep_that_beats_the_forecast_is_refused_after_the_work():
    with pytest.raises(so5vcs.LimitError, match=r"rounding leaves .* 'ladder: "):
        crosscheck.irrep(150, 25, algebra="su3")


@pytest.mark.parametrize(("algebra", "basis"), [("so5", "so3"), ("so5", "u2"), ("g2", "so3")])
def test_a_tolerance_beyond_doubles_is_refused(algebra, basis):
    with pytest.raises(so5vcs.LimitError, match="digits run out"):
        crosscheck.irrep(2, 1, algebra=algebra, basis=basis, tolerance=1e-17)


@pytest.fixture
def near_the_edge(monkeypatch):
    monkeypatch.setattr(digits, "error_exponent", lambda label: -12)


@pytest.mark.usefixtures("near_the_edge")
def test_the_ladder_drops_out_where_its_digits_ran_out(monkeypatch):
    plant(monkeypatch, LadderIrrep, 1e-10)
    report = crosscheck.irrep(2, 1)
    assert report.passed
    assert "methods: bosonfock, so5vcs" in report.notes
    assert "its digits ran out" in str(report)
    with pytest.raises(so5vcs.LimitError, match="digits run out"):
        crosscheck.irrep(2, 1, methods="vcs,ladder")


@pytest.mark.usefixtures("near_the_edge")
@pytest.mark.parametrize(("kind", "size"), [(LadderIrrep, 1e-7), (so5vcs.IrrepMatrices, 1e-10)])
def test_a_bug_near_the_edge_is_no_rounding(monkeypatch, kind, size):
    plant(monkeypatch, kind, size)
    assert crosscheck.irrep(2, 1).verdict.startswith("FAIL")


def test_a_tiny_bug_in_the_ladder_fails_a_small_irrep(monkeypatch):
    plant(monkeypatch, LadderIrrep, 1e-10)
    assert crosscheck.irrep(2, 1).verdict.startswith("FAIL")


@pytest.mark.parametrize(
    ("gap", "size", "refused"), [(1e-5, 1e-10, True), (1e-5, 1e-8, False), (0.1, 1e-10, False)]
)
def test_only_close_repeats_excuse_a_difference_in_the_u2_basis(monkeypatch, gap, size, refused):
    monkeypatch.setattr(digits, "_repeat_gap", lambda label: gap)
    to_so4 = bosonfock.FockSubgroupIrrep.to_so4
    monkeypatch.setattr(bosonfock.FockSubgroupIrrep, "to_so4", lambda rep: to_so4(rep) * (1 + size))
    if refused:
        with pytest.raises(so5vcs.LimitError, match="digits run out"):
            crosscheck.irrep(2, 1, basis="u2")
    else:
        assert crosscheck.irrep(2, 1, basis="u2").verdict.startswith("FAIL")


def test_the_gap_between_repeats_is_that_in_fock_space():
    """There the two lowest repeats of (X0, F) = (-1, 11) are the closest."""
    assert digits._repeat_gap(read_label(SO5, (12, 8))) == pytest.approx(1.5373e-5, rel=1e-4)


def test_the_so4_states_of_a_long_irrep_keep_their_digits():
    fock, vcs = (method.subgroup_irrep(0, 14, basis="u2").to_so4() for method in (bosonfock, so5vcs))
    assert abs(fock - vcs).max() < 3e-14
