import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from crosscheck import model
from crosscheck.models.fock import solver as fock
from crosscheck.models.vcs import solver as vcs
from crosscheck.models.vcs import systems

TEXT = """# χ is the same in H and T(E2)
model = "ibm1"
bosons = 4
levels = { 0 = 2, 2 = 2, 4 = 1 }
[hamiltonian]
eps = 0.4
kappa = -0.05
chi = -0.9
[e2]
e = 0.1
"""
IBM1 = {"model": "ibm1", "bosons": 4, "levels": {0: 2, 2: 2}, "hamiltonian": {"eps": 0.4, "kappa": -0.05}}
IBM2 = {
    "model": "ibm2",
    "bosons_nu": 2,
    "bosons_pi": 1,
    "levels": {1: 1, 2: 2},
    "hamiltonian": {"eps": 0.4, "kappa": -0.1, "chi_nu": -1, "xi2": 0.1},
    "e2": {"e_pi": 1},
    "m1": {"g_pi": 1},
}
BOHR = {
    "model": "bohr",
    "levels": {0: 1},
    "hamiltonian": {"mass": 20, "beta2": -20, "beta4": 15, "beta1_cos": -2},
}


def test_the_command_prints_and_writes_everything(run):
    Path("m.toml").write_text(TEXT, encoding="utf-8")
    result = run(
        "crosscheck",
        "model",
        "m.toml",
        "--csv",
        "m.csv",
        "--plot",
        "m.svg",
        "--junit",
        "m.xml",
        "--html",
        "m.html",
    )
    assert (result.status, result.out.splitlines()[-1][:4]) == (0, "PASS")
    rows = list(csv.DictReader(Path("m.csv").read_text().splitlines()))
    (row,) = (
        x
        for x in rows
        if [x[key] for key in ("quantity", "L", "index", "to_L", "to_index")] == ["B(E2)", *"2101"]
    )
    assert float(row["value"]) == pytest.approx(model("m.toml", "fock").strength("E2", (2, 1), (0, 1)))
    assert "B(E2)" in Path("m.svg").read_text(encoding="utf-8")
    assert "so(5) content" in Path("m.xml").read_text()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1253"])
def test_a_file_from_windows_reads_the_same(tmp_path, encoding):
    (tmp_path / "a").write_text(TEXT, encoding="utf-8")
    (tmp_path / "b").write_text(TEXT, encoding=encoding, newline="\r\n")
    assert model(tmp_path / "a", "vcs").levels == model(tmp_path / "b", "vcs").levels


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("kappa", "kapa", "unknown key hamiltonian.kapa; did you mean hamiltonian.kappa?"),
        ("bosons = 4", "bosons = 4\nc0 = 1", "it belongs at hamiltonian.c0"),
        ("bosons = 4", "", "bosons is missing"),
        ("bosons = 4", "bosons = 2.5", "bosons must be a whole number"),
        ("bosons = 4", "bosons = 1000000", "the limit is 1,500"),
        ("0.4", '"big"', "hamiltonian.eps must be a number"),
        ("0.4", "nan", "hamiltonian.eps must be finite"),
        ("0.4", "0,4", "is not TOML"),
        ("4 = 1", "1 = 1", "levels.1 is 1, but that L does not occur"),
        ("4 = 1", "1.5 = 1", "levels.3/2 is 1, but that L does not occur"),
        ("4 = 1", "4 = 9", "levels.4 is 9, but only 4 levels"),
        ('"ibm1"', '"ibm3"', "model must be one of"),
    ],
)
def test_a_bad_file_gets_one_line_with_the_key(refused, old, new, message):
    Path("m.toml").write_text(TEXT.replace(old, new), encoding="utf-8")
    assert message in refused("crosscheck", "model", "m.toml")


def test_an_output_cannot_replace_the_model_or_have_an_unknown_format(refused):
    Path("m.toml").write_text(TEXT, encoding="utf-8")
    assert "a file of its own" in refused("crosscheck", "model", "m.toml", "--csv", "m.toml")
    assert "cannot tell the format" in refused("crosscheck", "model", "m.toml", "--plot", "m.xyz")


def test_beyond_one_method_the_other_runs_alone_and_says_so():
    large = IBM1 | {"bosons": 120, "levels": {0: 1}}
    report = model(large).report
    assert report.verdict.startswith("UNCONFIRMED")
    assert "fock did not run: about" in str(report)
    with pytest.raises(ValueError, match="fock stops at"):
        model(large, "fock")


def test_a_degenerate_level_passes_and_is_marked():
    result = model(
        IBM1
        | {
            "bosons": 6,
            "levels": {2: 3, 4: 2},
            "hamiltonian": {"kappa": -1, "chi": -(7**0.5) / 2},
            "e2": {"e": 1},
        }
    )
    assert result.passed
    assert [level.degenerate for level in result.levels] == [False, True, True, False, True]
    with pytest.warns(UserWarning, match="degenerate"):
        result.strength("E2", (4, 1), (2, 2))


def cubic(ops):
    q = ops.ds + ops.sd - 0.5 * ops.dd(2)
    return q.couple(q, 2).dot(q) + (1 - ops.n_d) ** 2 / 3


@pytest.mark.parametrize(
    ("source", "term"),
    [
        (IBM1, cubic),
        (IBM2, lambda ops: ops.nu.dd(4).dot(ops.pi.dd(4)) + cubic(ops.pi)),
        (IBM1 | {"model": "ibfm", "levels": {"5/2": 2}}, lambda ops: ops.dd(3).dot(ops.aa(3))),
    ],
)
def test_a_users_term_goes_into_both_methods(source, term):
    without = model(source, terms={"mine": term})
    changed = without.vary(mine=0.05)
    assert changed.report.verdict.startswith("PASS")
    assert abs(changed.levels[0].energy - without.levels[0].energy) > 1e-4


@pytest.mark.parametrize("method", ["vcs", "fock"])
@pytest.mark.parametrize(
    ("term", "message"), [(lambda x: x.ds, "scalar"), (lambda x: x.ds.dot(x.ds), "hermitian")]
)
def test_a_bad_term_is_refused(method, term, message):
    with pytest.raises(ValueError, match=message):
        model(IBM1 | {"hamiltonian": {"mine": 1}}, method, terms={"mine": term})


def test_varying_builds_nothing_again(monkeypatch):
    first = model(IBM2, "vcs")
    expected = model(IBM2 | {"hamiltonian": IBM2["hamiltonian"] | {"chi_nu": 0.3}}, "vcs").energies(2)
    monkeypatch.delattr(systems.Reduced, "matrix")
    np.testing.assert_allclose(first.vary(chi_nu=0.3).energies(2), expected)
    with pytest.raises(ValueError, match="did you mean xi2"):
        first.vary(xi22=1)


def moved(content):
    return [{key + 1: weight for key, weight in level.items()} for level in content]


@pytest.mark.parametrize(
    ("owner", "name", "change", "failing"),
    [
        (fock.Ibm2, "hamiltonian", lambda x: x + 1e-7, {"energies"}),
        (fock.Ibm2, "transition", lambda x: -x, {"quadrupole moments", "magnetic moments"}),
        (
            vcs._Solution,
            "reduced",
            lambda x: x + 1e-4 * np.fliplr(np.eye(*x.shape)) * (x.size == 2),
            {"B(E2)", "B(M1)"},
        ),
        (vcs._Solution, "means", lambda x: x + 1e-5, {"<n_d>", "F-spin"}),
        (fock._Solution, "content", moved, {"so(5) content"}),
        (vcs.eigenvalues, "lowest", lambda x: (x[0] + 1e-6, x[1]), {"energies", "vcs: residuals"}),
        (
            vcs.eigenvalues,
            "lowest",
            lambda x: (np.r_[x[0], x[0][-1]], np.c_[x[1], x[1][:, -1]]),
            {"degeneracies"},
        ),
        (fock, "lowest_levels", lambda x: replace(x, residuals=x.residuals + 1), {"fock: residuals"}),
    ],
)
def test_a_planted_error_fails_its_check(monkeypatch, owner, name, change, failing):
    original = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *x, **y: change(original(*x, **y)))
    assert {check.name for check in model(IBM2).report.failures} == failing


def test_a_basis_that_is_too_small_fails_by_at_least_its_true_error():
    small, large = (model(BOHR | {"basis": {"v_max": v}}, "vcs") for v in (6, 30))
    (failed,) = small.report.failures
    assert (failed.name, large.passed) == ("cutting off the basis", True)
    assert failed.error > abs(small.energies(0)[0] / large.energies(0)[0] - 1) > 1e-5


def test_a_potential_that_does_not_hold_the_nucleus_is_refused():
    with pytest.raises(ValueError, match="does not rise"):
        model(BOHR | {"hamiltonian": {"mass": 1, "beta2": 1, "beta3_cos": 0.1}})
