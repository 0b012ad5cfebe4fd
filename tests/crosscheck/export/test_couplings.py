import csv
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import bosonfock
import crosscheck
import so5vcs
from crosscheck import ladder
from so5support.formats import unpacking

STORED = Path(__file__).parents[1] / "stored_results"


def edited(path, change):
    rows = list(csv.reader(path.read_text().splitlines()))
    with path.open("w", newline="") as stream:
        csv.writer(stream, delimiter=";").writerows([rows[0], *change(rows[1:])])
    return path


@pytest.fixture
def octets(tmp_path):
    crosscheck.save(ladder.couple("su3", *[(1, 1)] * 3), tmp_path / "c.csv")
    return tmp_path / "c.csv"


@pytest.mark.parametrize(
    ("suffix", "name", "a", "b"),
    [
        ("csv", "so7", "1/2 1/2 1/2", (1, 0, 0)),
        ("json", "g2/su3", (1, 0), (1, 0)),
        ("npz", "su4", (1, 0, 0), (0, 1, 0)),
        ("csv", "so5", (0, "1/2"), (1, 0)),
    ],
)
def test_couplings_load_with_their_numbers_and_pass_against_another_method(tmp_path, suffix, name, a, b):
    product, path = ladder.couple_all(name, a, b), tmp_path / f"c.{suffix}"
    crosscheck.save(product, path)
    loaded = crosscheck.load(path)
    assert loaded == sum(product.values(), ())
    assert max(x.error for x in loaded) < 1e-14
    report = crosscheck.check(path, whole_product=True)
    assert report.passed
    assert any("against bosonfock" in x.name for x in report.checks) == (name != "so5")


@pytest.mark.parametrize("suffix", ["csv", "json", "npz"])
def test_stored_files_open_and_have_todays_phases(suffix):
    stored = crosscheck.load(STORED / f"su3_coupling.{suffix}")
    for old, new in zip(stored, ladder.couple("su3", (2, 2), (1, 1), (2, 2)), strict=True):
        assert max(abs(old.block(*x) - new.block(*x)).max() for x in new.triples()) < 1e-13


def test_a_spreadsheet_may_sort_the_rows(octets):
    assert crosscheck.load(edited(octets, reversed)) == ladder.couple("su3", *[(1, 1)] * 3)
    assert crosscheck.check(octets).passed


def test_a_wrong_sign_shows_in_the_error_that_is_measured_anew(octets):
    def flip(rows):
        row = max(rows, key=lambda row: abs(float(row[-2])))
        row[-2] = repr(-float(row[-2]))
        return rows

    with pytest.warns(UserWarning, match="rounded or changed"):
        assert crosscheck.load(edited(octets, flip))[0].error > 0.1


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda rows: rows[:-1], "it lacks the coefficients array"),
        (lambda rows: [[x.replace('"rho": 2', '"rho": 3') for x in row] for row in rows], "copy 3 of"),
    ],
)
def test_a_damaged_file_is_refused(octets, change, cause):
    with pytest.raises(ValueError, match=cause):
        crosscheck.load(edited(octets, change))


def test_rows_that_were_pasted_from_another_file_are_not_dropped_in_silence(octets, tmp_path):
    crosscheck.save(ladder.couple("su3", (1, 1), (1, 1), (0, 0)), tmp_path / "singlet.csv")
    pasted = [[*row[:-1], ""] for row in csv.reader((tmp_path / "singlet.csv").read_text().splitlines()[1:])]
    with pytest.raises(ValueError, match="nothing that its header lists"):
        crosscheck.load(edited(octets, lambda rows: rows + pasted))
    assert crosscheck.check(octets).passed


@pytest.mark.parametrize(
    "build",
    [
        lambda v: so5vcs.couple((1, 0), (1, 0), (2 * v, 0)),
        lambda v: so5vcs.irrep(3 * v + 1, 0, l_min=8 * v, l_max=8),
        lambda v: ladder.irrep("su3", (v + 1, 0)),
    ],
)
def test_no_other_export_is_loaded_in_part(build, tmp_path):
    rows = []
    for v in (0, 1):
        crosscheck.save(build(v), path := tmp_path / f"{v}.csv")
        rows.append(list(csv.reader(path.read_text().splitlines())))
    with path.open("a", newline="") as file:
        csv.writer(file).writerows([*row[:-1], ""] for row in rows[0][1:2])
    with pytest.raises(ValueError, match=r"nothing that its header lists"):
        crosscheck.load(path)


def test_a_file_holds_one_product(tmp_path):
    mixed = ladder.couple("su3", (1, 0), (1, 0), (2, 0)) + ladder.couple("su3", (1, 0), (0, 1), (0, 0))
    with pytest.raises(ValueError, match="of one product"):
        crosscheck.save(mixed, tmp_path / "c.csv")


def test_a_coupling_of_direct_construction_keeps_its_algebra(tmp_path):
    (only,) = bosonfock.algebra_couple("su3", (1, 0), (1, 1), (2, 1))
    crosscheck.save(only, tmp_path / "c.npz")
    (loaded,) = crosscheck.load(tmp_path / "c.npz")
    assert (loaded.algebra, loaded.block(1, 1, 3).shape) == ("su3", (1, 1, 1))
    assert np.array_equal(loaded.block(1, 2, 3), only.block(1, 2, 3))
    assert crosscheck.check(tmp_path / "c.npz").passed


def test_a_file_of_so5vcs_is_unpacked_once(tmp_path, monkeypatch):
    so5vcs.save(rep := so5vcs.irrep(1, 0), tmp_path / "r.json")
    calls, unpack = [], unpacking.unpack
    monkeypatch.setattr(unpacking, "unpack", lambda content: calls.append(1) or unpack(content))
    assert crosscheck.load(tmp_path / "r.json") == rep
    assert len(calls) == 1


def test_the_command_prints_the_product_and_its_coefficients(run):
    lines = run("crosscheck", "table", "--algebra", "su3", "1", "0", "2", "0", "3", "0").out.splitlines()
    assert lines[0] == "(1,0) x (2,0) = (1,1) + (3,0)"
    assert "UNCONFIRMED" in lines[1]
    # The root of 5/9.
    assert lines[6].replace("-", " ").split() == ["1", "1", "0", "1", "1", "1", "0.7453560"]


@pytest.mark.parametrize(
    ("words", "start"),
    [
        ("g2 (10) (10) --list", "(1,0) x (1,0) = (0,0) + (1,0) + (1,1) + (2,0)"),
        ("g2 10 10 --list", "(1,0) x (1,0) = "),
        ("su3 1,0 0,1 --list", "(1,0) x (0,1) = (0,0) + (1,1)"),
        ("g2 1 0 0 1 --dynkin --list", "(1,0) x (1,1) = "),
        ("g2 2 1", "g2 irrep (2,1)"),
    ],
)
def test_the_number_of_labels_tells_an_irrep_from_a_product(run, words, start):
    assert run("crosscheck", "table", "--algebra", *words.split()).out.startswith(start)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("su3 1 0 1 0 1 1", "(1,1) does not occur"),
        ("su3 1 0 1", "expected 2 or 4 or 6 labels"),
        ("su3 1 0 --list", "expected 4 labels"),
        ("su3 1 0 1 0 --list -o c.csv", "no file"),
        ("su3 1 0 --format latex", "not as latex"),
        ("su3 1 0 1 0 --format npz", "needs a file"),
        ("su3 30 30 30 30", "multiplets of one L"),
        ("osp54 1 0 0 0 1 0 0 0", "direct sum"),
    ],
)
def test_the_command_refuses_with_the_cause(run, words, cause):
    result = run("crosscheck", "table", "--algebra", *words.split())
    assert result.status == 2
    assert cause in result.err


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_table_compiles(tmp_path):
    crosscheck.save(ladder.couple("g2/su3", (1, 0), (1, 0), (2, 0)), tmp_path / "c.tex")
    assert r"\mathrm{G}_2 \supset \mathrm{SU}(3) \supset \mathrm{SO}(3)" in (tmp_path / "c.tex").read_text()
    paper = r"\documentclass{article}\usepackage{longtable}\begin{document}\input{c}\end{document}"
    (tmp_path / "paper.tex").write_text(paper)
    command = ["pdflatex", "-interaction=nonstopmode", "paper"]
    assert (
        "Overfull"
        not in subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, text=True).stdout
    )


def test_one_scale_of_several_couplings_is_named_once(tmp_path):
    crosscheck.save(ladder.couple_all("su3", (1, 1), (1, 0)), path := tmp_path / "c.csv")
    edited(path, lambda rows: [[*row[:-2], 2 * float(row[-2]), ""] for row in rows])
    assert any("the scale of the coefficients is 2 times ours" in x for x in crosscheck.check(path).notes)


def test_a_repeated_l_under_another_name_is_refused_with_the_cause(tmp_path):
    crosscheck.save(ladder.couple("su3", (2, 2), (0, 0), (2, 2)), path := tmp_path / "c.csv")
    path.write_text(path.read_text().replace("alpha", "kappa"))
    with pytest.raises(ValueError, match="a repeated L needs the columns alpha1"):
        crosscheck.check(path)
