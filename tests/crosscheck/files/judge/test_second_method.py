import pytest

import bosonfock
import crosscheck
import so5vcs
from crosscheck import ladder


def second_checks(source):
    return [x.name for x in crosscheck.check(source).checks if x.name.startswith("our ")]


def test_a_result_of_ours_meets_a_method_that_did_not_build_it(tmp_path):
    rep, in_chain = so5vcs.irrep(1, 1), so5vcs.subgroup_irrep(1, 1, basis="u2")
    so5vcs.save(in_chain, tmp_path / "x.npz")
    blocks = {(x, y): rep.reduced(x, y) for x in rep.branching for y in rep.branching}
    for source in rep, rep.generators(), blocks, so5vcs.exact_irrep(1, 1), in_chain, tmp_path / "x.npz":
        assert second_checks(source) == ["our (1,1), against ladder"]
    rep = ladder.irrep("su3", (2, 1))
    for source in rep, rep.generators():
        assert second_checks(source) == ["our (2,1), against bosonfock"]
    assert not second_checks(bosonfock.irrep(1, 1))


def test_a_fault_in_the_method_that_built_both_sides_fails(monkeypatch):
    # The conjugate irrep has the same angular momenta, commutators and Casimir value.
    conjugate = ladder.irrep("su3", (1, 2))
    monkeypatch.setattr(ladder, "irrep", lambda *x, **y: conjugate)
    report = crosscheck.check(conjugate, irrep=(2, 1))
    assert [x.name for x in report.failures] == ["our (2,1), against bosonfock"]


@pytest.mark.parametrize(("options", "status"), [([], 1), (["--one-method"], 0)])
def test_with_no_other_method_it_is_unconfirmed(run, options, status):
    run("crosscheck", "table", "--algebra", "osp54", 1, 1, 0, 0, "-o", "x.json")
    result = run("crosscheck", "file", "x.json", *options)
    assert (result.status, "UNCONFIRMED" in result.out) == (status, True), result
