import re

import numpy as np
import pytest

import crosscheck
import so5vcs
from crosscheck.testing import assert_so5_irrep

from ...coupling_samples import HEADER, PUBLISHED, REPEATED_L, edit, rows_of, written
from ...irrep_samples import diagnosis


@pytest.mark.parametrize("header", [HEADER + "\n", "", "# l1 a1 l2 a2 l3 a3 CG\n"])
def test_the_published_table_passes_with_or_without_a_header(run, tmp_path, header):
    body = "\n".join(PUBLISHED.split())
    (tmp_path / "cg").write_text(header + (body.replace(",", " ") if "#" in header else body))
    result = run("crosscheck", "file", "cg")
    assert result.status == 0, result
    assert "coupling (1,0) x (2,0) -> (3,0)" in result.out
    assert "basis: that of the published SO5CG tables" in result.out


def test_the_report_says_what_the_freedom_of_phases_hides(run, tmp_path):
    path = written(tmp_path, rows_of(REPEATED_L, 1))
    result = run("crosscheck", "file", path, "--save-basis", "u.npz")
    assert "it holds 1 of the 2 copies" in result.out
    assert "other states at L = 7/2 of the first irrep (1,3/2)" in result.out
    assert "of its signs, which a choice of phases can set" in result.out
    turn = np.load(tmp_path / "u.npz")["first_1_1.5_L_3.5"]
    assert turn @ turn.T == pytest.approx(np.eye(2))


def test_our_own_export_passes_after_a_spreadsheet_has_rounded_it(tmp_path):
    so5vcs.save(so5vcs.couple(*REPEATED_L), tmp_path / "x.csv")
    edit(tmp_path / "x.csv", lambda lines: [re.sub(r"(\.\d{6})\d+,", r"\1,", line) for line in lines])
    assert "tolerance: 3.0e-06" in str(report := crosscheck.check(tmp_path / "x.csv"))
    assert report.passed


def test_missing_and_forbidden_rows_are_named(tmp_path):
    rows = rows_of(REPEATED_L)
    assert "(L1=5/2, alpha1=1, L2=1, alpha2=1, L3=7/2, alpha3=2) of (1,3/2)" in diagnosis(
        crosscheck.check([row for row in rows if row[:6] != [2.5, 1, 1, 1, 3.5, 2]])
    )
    assert "triangle rule forbids" in diagnosis(crosscheck.check([*rows, [0.5, 1, 1, 1, 6.5, 1, 0.1]]))
    assert crosscheck.check([*rows, [0.5, 1, 1, 1, 6.5, 1, 0.0], [0.5, 2, 2, 1, 9.5, 1, 0.0]]).passed
    assert "are zero" in crosscheck.check([[*row[:6], 0.0] for row in rows]).failures[0].where
    (failure,) = crosscheck.check([row for row in rows if row[4] != 2.5]).failures
    assert "L3: against (1,3/2): L=5/2 occurs 0 time(s)" in failure.where
    assert "do not couple" in crosscheck.check([[2, 1, 2, 1, 2, 1, 1.0]]).failures[0].where


@pytest.mark.parametrize("name", ["x.csv", "x.json", "x.npz"])
@pytest.mark.parametrize("options", [[], ["--exact"], ["--digits", 20]])
def test_our_own_exports_pass(run, name, options):
    assert run("so5vcs", "couple", 1, "1/2", 0, 1, "-o", name, *options).status == 0
    assert run("crosscheck", "file", name).out.splitlines()[-1].startswith("PASS")


def test_what_is_no_so3_table_or_no_irrep_is_refused(run, refused):
    for basis, name in (("so4", "x.csv"), ("u2", "x.json"), ("u2", "x.npz"), ("so4", "x.txt")):
        run("so5vcs", "couple", 1, 0, 1, 0, 2, 0, "--basis", basis, "-o", name)
        assert "only those of SO(3)" in refused("crosscheck", "file", name)
    run("so5vcs", "couple", 1, 0, 1, 0, 2, 0, "-o", "x.csv")
    assert "not the matrices of an irrep" in refused("crosscheck", "file", "x.csv", "--irrep", "(2,0)")
    with pytest.raises(ValueError, match="not the matrices of an irrep"):
        assert_so5_irrep("x.csv")
    with pytest.raises(ValueError, match="several copies need rho"):
        crosscheck.check([[2, 1, 2, 1, 2, 1, 0.5], [2, 1, 2, 1, 2, 1, 0.6]])
    with pytest.raises(ValueError, match="too few digits"):
        crosscheck.check([[*row[:6], f"{row[6]:.1f}"] for row in rows_of(REPEATED_L)])
