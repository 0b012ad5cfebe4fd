from types import SimpleNamespace

import numpy as np
import pytest

import bosonfock
import so5vcs
from so5vcs import Multiplet


def octupole(v):
    return so5vcs.irrep(v, 0).octupole


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: so5vcs.couple((1, 0), (1, 0), (2, 0), exact=True, digits=20), "not both"),
        (lambda: so5vcs.d_dagger((3, 0), (2, 0), bosons=3), "cannot have 3 d bosons"),
        (lambda: so5vcs.d_dagger((1, 1), (2, 1), bosons=2), r"irreps \(v,0\) only"),
        (lambda: so5vcs.so5cg_coupling(61, 1, 60), "stops at v = 60"),
        (lambda: so5vcs.precise_irrep(40, 20, digits=20), "stop at 200,000"),
        (lambda: so5vcs.paper_route(10, 5), "stops at 5,000"),
        (lambda: so5vcs.branching(1, 1, rule="0f"), r"for irreps \(0,f\)"),
        (lambda: so5vcs.branching(1, 1, rule="guess"), "rule must be one of"),
        (lambda: so5vcs.m_matrix(1, 0, "1/2", 2), "f plus a whole number"),
        (lambda: so5vcs.SignedRoot.parse("sqrt(1/0)"), "not an exact number"),
        (lambda: so5vcs.certify(SimpleNamespace(v=1, f=0, reduced=lambda *_: np.eye(2))), "has shape"),
        (lambda: octupole(1) + octupole(2), "between the same states"),
        (lambda: octupole(1) * np.inf, "must be finite"),
        (lambda: octupole(1).couple(octupole(1), 7), "cannot couple to 7"),
        (lambda: octupole(1).couple(octupole(2), 2), "on which the first acts"),
        (lambda: Multiplet((1, 0), np.ones((1, 4))), "must have the shape"),
        (lambda: Multiplet.fundamental(2, 0), "the fundamental irreps are"),
        (lambda: Multiplet.fundamental(1, 0)[3], "has no M = 3"),
    ],
)
def test_a_bad_request_is_refused_with_its_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda path: so5vcs.save(so5vcs.irrep(1, 0), path, "yaml"), "format must be one of"),
        (lambda path: so5vcs.save(so5vcs.irrep(1, 0).generators(), path, "json"), "expected an irrep"),
        (
            lambda path: so5vcs.save(bosonfock.couple((1, 0), (1, 0), (2, 0)), path, "json"),
            "got FockCoupling",
        ),
        (lambda path: so5vcs.write_so5cg(path, 2, v_min=3), "v_min <= v_max"),
        (lambda path: so5vcs.read_so5cg(path, 2, 1, 1), "v1 <= v3"),
        (lambda path: so5vcs.read_so5cg(path, 1, 1, 2), "has no folder"),
    ],
)
def test_a_bad_request_for_a_file_writes_nothing(tmp_path, call, message):
    with pytest.raises(ValueError, match=message):
        call(tmp_path / "result")
    assert not list(tmp_path.iterdir())
