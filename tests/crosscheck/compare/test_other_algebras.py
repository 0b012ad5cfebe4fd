"""The comparisons, tables and verdicts on files, for the algebras beyond so(5)."""

import json
from fractions import Fraction

import numpy as np
import pytest

import bosonfock
import crosscheck
import so5vcs
from crosscheck import ladder
from crosscheck.selftests import algebras

CASES = [("g2/su3", "2,1"), ("osp54", "2,0,0,0"), ("su4", "1,1,0"), ("so7", "3/2,1/2,1/2")]


def failing(report):
    return {check.name for check in report.checks if not check.passed}


def blocks_of(rep):
    pairs = [(lp, l) for lp in rep.branching for l in rep.branching]
    blocks = {(k, *pair): rep.reduced(k, *pair) for k in rep.ranks[1:] for pair in pairs}
    return {key: block for key, block in blocks.items() if block.any()}


def rows_of(blocks):
    return [
        (str(k), str(lp), i + 1, str(l), j + 1, float(value))
        for (k, lp, l), block in blocks.items()
        for (i, j), value in np.ndenumerate(block)
    ]


@pytest.mark.parametrize(("algebra", "label"), CASES)
def test_a_wrong_element_from_fock_space_fails_the_comparison(monkeypatch, algebra, label):
    rep = bosonfock.algebra_irrep(algebra, label)
    monkeypatch.setattr(bosonfock, "algebra_irrep", lambda *_, **__: rep)
    assert crosscheck.irrep(label, algebra=algebra)
    last = ladder.irrep(algebra, label).ranks[-1]
    key = next(key for key in rep._blocks if key[0] == str(last) and key[1] > key[2])
    rep._blocks[key][0, 0] += 1e-8
    found = failing(crosscheck.irrep(label, algebra=algebra))
    assert {
        "reduced matrices: bosonfock and ladder",
        "bosonfock: commutators",
        "bosonfock: hermiticity",
    } <= found


@pytest.mark.parametrize("methods", [None, "ladder"])
def test_conjugate_labels_fail_though_their_casimir_values_agree(monkeypatch, methods):
    right = ladder.LadderIrrep.labels
    monkeypatch.setattr(ladder.LadderIrrep, "labels", lambda *x: [label[::-1] for label in right(*x)])
    assert failing(crosscheck.irrep(2, 1, algebra="g2", chain="su3", methods=methods)) == {"su3 labels"}


def test_conjugate_labels_fail_below_their_highest_l_too(monkeypatch):
    right = ladder.LadderIrrep.labels
    monkeypatch.setattr(
        ladder.LadderIrrep, "labels", lambda rep, l: [x[::-1] if l == 0 else x for x in right(rep, l)]
    )
    assert failing(crosscheck.irrep(2, 1, algebra="g2", chain="su3")) == {"su3 labels"}


def test_wrong_norms_fail_hermiticity(monkeypatch):
    right = ladder.LadderIrrep.norms
    monkeypatch.setattr(ladder.LadderIrrep, "norms", lambda *x: abs(right(*x)))
    assert failing(crosscheck.irrep("2000", algebra="osp54", methods="ladder")) == {"ladder: hermiticity"}


def test_so5vcs_checks_the_so5_inside_an_irrep_that_no_second_method_confirms(monkeypatch):
    report = crosscheck.irrep("2100", algebra="osp54")
    assert not report.failures and not report.passed and report.unconfirmed == "only ladder ran"
    right = so5vcs.IrrepMatrices.reduced
    monkeypatch.setattr(so5vcs.IrrepMatrices, "reduced", lambda *x: -right(*x))
    assert failing(crosscheck.irrep("2100", algebra="osp54")) == {"so5 inside it: ladder and so5vcs"}


def test_sp4_fails_against_so5vcs_with_the_other_sign(monkeypatch):
    right = algebras.Sp4AsSo5.reduced
    monkeypatch.setattr(algebras.Sp4AsSo5, "reduced", lambda *x: -right(*x))
    assert not algebras.sp4_against_vcs(1, Fraction(1, 2)).passed


@pytest.mark.parametrize("suffix", ["csv", "json"])
@pytest.mark.parametrize(("algebra", "label"), [*CASES, ("so5", "1,3/2")])
def test_a_table_is_read_back_as_its_irrep(run, algebra, label, suffix):
    assert run("crosscheck", "table", "--algebra", algebra, label, "-o", f"t.{suffix}").status == 0
    result = run("crosscheck", "file", f"t.{suffix}")
    assert (result.status, f"irrep ({label})" in result.out) == (0, True), result


def test_a_table_of_osp54_has_labels_and_norms(run):
    lines = run("crosscheck", "table", "--algebra", "osp54", 1, 0, 0, 0, "--format", "csv").out.splitlines()
    assert lines[0] == "k,Lp,alphap,L,alpha,value,so5p,so5,normp,norm,about"
    document = json.loads(run("crosscheck", "table", "--algebra", "osp54", "1000", "--format", "json").out)
    assert document["so5_labels"] == {"3/2": [[0, 0.5]], "2": [[1, 0]]}
    assert document["norms"] == {"3/2": [1], "2": [1]}


@pytest.mark.parametrize(("algebra", "label"), [*CASES, ("osp54", "1,2,0,0")])
def test_a_table_passes_in_any_basis_and_a_wrong_entry_is_named(algebra, label):
    rep, rng = ladder.irrep(algebra, label), np.random.default_rng(1)
    changes = {l: np.linalg.qr(rng.normal(size=(n, n)))[0] for l, n in rep.branching.items()}
    if algebra == "osp54":
        changes = {l: x * rng.uniform(0.7, 1.4, len(x)) for l, x in changes.items()}
    theirs = {
        (k, lp, l): (changes[lp] @ block @ np.linalg.inv(changes[l])).round(7)
        for (k, lp, l), block in blocks_of(rep).items()
    }
    report = crosscheck.check(rows_of(theirs), algebra=algebra)
    assert report and str(report.irrep) == f"({label})", report
    k, lp, l = key = [key for key in theirs if key[1] > key[2]][-1]
    theirs[key][0, 0] += 1e-3
    report = crosscheck.check(rows_of(theirs), algebra=algebra, irrep=label)
    assert not report and f"<Lp={lp}, alphap=1||u{k}||L={l}, alpha=1>" in str(report), report


def test_one_triangle_is_enough_for_an_antisymmetric_tensor_too():
    blocks = blocks_of(ladder.irrep("g2", (2, 0), "su3"))
    assert crosscheck.check(
        rows_of({key: x for key, x in blocks.items() if key[1] >= key[2]}), algebra="g2/su3"
    )


@pytest.mark.parametrize(
    ("algebra", "dynkin", "irrep"),
    [("so7", "0 0 1", "(1/2,1/2,1/2), dimension 8"), ("g2", "0 1", "(1,1), dimension 14")],
)
def test_any_lie_algebra_takes_dynkin_labels(run, algebra, dynkin, irrep):
    for command in ("irrep", "table"):
        assert irrep in run("crosscheck", command, "--algebra", algebra, "--dynkin", *dynkin.split()).out


def test_a_sweep_takes_a_chain_and_spinors(run):
    for words, count in ((("g2", "--chain", "su3", "--max-dim", 14), 3), (("so7", "--max-dim", 8), 3)):
        command = ("crosscheck", "sweep", "--workers", 1, "--algebra", *words)
        assert f"{count} irreps, 0 of them" in run(*command).out
        assert f"{count} irreps, {count} of them" in run(*command).out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("--algebra", "osp54", 1, 0, 1, 0), "is no irrep of osp54"),
        (("--algebra", "osp54", "--dynkin", 1, 0, 0, 0), "several kinds"),
        (("--algebra", "sp6", "--dynkin", 1, 0), "needs 3 Dynkin labels"),
        (("--algebra", "su4", 1, 0), "needs 3 labels"),
        (("--algebra", "so7", "--chain", "su3", 1, 0, 0), "chain of so7 must be g2"),
        (("--algebra", "so8", 1, 0, 0, 0), "so5 to so15 (odd)"),
    ],
)
def test_a_bad_request_gets_one_line(refused, words, message):
    assert message in refused("crosscheck", "irrep", *words)


@pytest.mark.parametrize(("algebra", "label"), [("su14", [0] * 12 + [1]), ("sp16", [1, 1, 1, 0, 0, 0, 0, 0])])
def test_the_highest_ranks_keep_their_digits(algebra, label):
    report = crosscheck.irrep(label, algebra=algebra)
    assert (report.passed, report.unconfirmed) == (True, "")
