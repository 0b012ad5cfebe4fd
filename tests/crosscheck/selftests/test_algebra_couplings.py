"""An error that is planted in either method must show."""

import pytest

import bosonfock
from crosscheck import ladder
from crosscheck.selftests import algebra_couplings
from crosscheck.selftests.pairs import close, equal


def e2_and_f2_negated(matrices):
    """This keeps every commutator."""
    return {name: -x if name in ("E2", "F2") else x for name, x in matrices.items()}


def one_more_of_each(content):
    return {label: count + 1 for label, count in content.items()}


@pytest.mark.parametrize(
    ("owner", "function", "change", "check", "pairs"),
    [
        (bosonfock.FockAlgebraIrrep, "generators", e2_and_f2_negated, close, "_chevalley"),
        (ladder.LadderIrrep, "generators", e2_and_f2_negated, close, "_chevalley"),
        (bosonfock.FockAlgebraIrrep, "_measured_casimir", lambda x: 2 * x, equal, "_casimir"),
        (bosonfock.FockIrrep, "_measured_casimir", lambda x: x + 1, equal, "_casimir"),
        (bosonfock, "algebra_kronecker", one_more_of_each, equal, "_kronecker"),
        (ladder, "kronecker", one_more_of_each, equal, "_kronecker"),
        (bosonfock.FockCoupling, "full", abs, close, "_full"),
        (ladder.LadderCoupling, "full", lambda x: x * (1 + 1e-9), close, "_full"),
        (ladder, "racah_u", lambda x: -x, close, "_recoupling"),
        (ladder, "racah_u", lambda x: x.swapaxes(0, 1), close, "_recoupling"),
    ],
)
def test_a_planted_error_fails_its_check(monkeypatch, owner, function, change, check, pairs):
    original = getattr(owner, function)
    monkeypatch.setattr(owner, function, lambda *x, **y: change(original(*x, **y)))
    assert not all(check("", [pair]).passed for pair in getattr(algebra_couplings, pairs)())
