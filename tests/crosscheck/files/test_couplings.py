import json
import re
import shutil

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bosonfock
import crosscheck
import so5vcs
from crosscheck.files.judge.couplings import reference
from crosscheck.testing import assert_so5_irrep

HEADER = "L1,alpha1,L2,alpha2,L3,alpha3,value"
REPEATED_L = (1, "3/2"), (0, 1), (1, "3/2")
PUBLISHED = "2,1,2,1,0,1,1.000000 2,1,2,1,3,1,0.8451543 2,1,2,1,4,1,0.7237469 2,1,4,1,3,1,0.5345225 2,1,4,1,4,1,-0.6900656 2,1,4,1,6,1,1.000000"  # noqa: E501


def rows_of(labels, seed=None):
    """From direct construction. With a seed: in random bases, and a random mixture of the copies."""
    random = np.random.default_rng(seed)

    def turn(size):
        return (
            np.eye(size)
            if seed is None
            else np.linalg.qr(random.normal(size=(size, size)))[0] * random.choice([-1, 1])
        )

    copies = bosonfock.couple(*labels)
    mixture = turn(len(copies))[0]
    turns = [{l: turn(count) for l, count in so5vcs.branching(label).items()} for label in labels]
    rows = []
    for ls in so5vcs.couple(*labels)[0].triples():
        block = np.tensordot(mixture, [copy.block(*ls) for copy in copies], 1)
        block = np.einsum("abc,ia,jb,kc->ijk", block, *(own[l] for own, l in zip(turns, ls, strict=True)))
        rows += [
            [ls[0], i + 1, ls[1], j + 1, ls[2], k + 1, float(x)] for (i, j, k), x in np.ndenumerate(block)
        ]
    return rows


def written(tmp_path, rows, form="{:.7f}", header=HEADER, separator=","):
    lines = [separator.join([*map(str, row[:-1]), form.format(row[-1])]) for row in rows]
    (tmp_path / "cg.csv").write_text("\n".join([header] * bool(header) + lines) + "\n")
    return tmp_path / "cg.csv"


def diagnosis(report):
    assert not report.passed
    return " ".join(note for note in report.notes if note.startswith("diagnosis"))


@pytest.mark.parametrize("header", [HEADER + "\n", "", "# l1 a1 l2 a2 l3 a3 CG\n"])
def test_the_published_table_passes_with_or_without_a_header(run, tmp_path, header):
    body = "\n".join(PUBLISHED.split())
    (tmp_path / "cg").write_text(header + (body.replace(",", " ") if "#" in header else body))
    result = run("crosscheck", "file", "cg")
    assert result.status == 0, result
    assert "coupling (1,0) x (2,0) -> (3,0)" in result.out
    assert "basis: that of the published SO5CG tables" in result.out


@settings(max_examples=8)
@given(
    st.integers(0, 1000), st.sampled_from([REPEATED_L, ((6, 0), (0, 0), (6, 0)), ((1, 1), (1, 0), (1, 1))])
)
def test_other_signs_bases_and_copies_pass(seed, labels):
    assert crosscheck.check(rows_of(labels, seed)).passed


def test_the_report_says_what_the_freedom_of_phases_hides(run, tmp_path):
    path = written(tmp_path, rows_of(REPEATED_L, 1))
    result = run("crosscheck", "file", path, "--save-basis", "u.npz")
    assert "it holds 1 of the 2 copies" in result.out
    assert "other states at L = 7/2 of the first irrep (1,3/2)" in result.out
    assert "of its signs, which a choice of phases can set" in result.out
    turn = np.load(tmp_path / "u.npz")["first_1_1.5_L_3.5"]
    assert turn @ turn.T == pytest.approx(np.eye(2))


@pytest.mark.parametrize("seed", [None, 2])
@pytest.mark.parametrize("spoil", [lambda x: x + 2e-6, lambda x: -x, lambda x: 0.99])
def test_one_wrong_entry_is_named_with_its_right_value(tmp_path, seed, spoil):
    rows = rows_of(REPEATED_L, seed)
    number = max((i for i, row in enumerate(rows) if row[0] == row[4] == 3.5), key=lambda i: abs(rows[i][6]))
    right, rows[number][6] = rows[number][6], spoil(rows[number][6])
    text = diagnosis(crosscheck.check(written(tmp_path, rows)))
    assert text.count("diagnosis") == 1
    assert f"in line {number + 2} is" in text
    assert float(text.split("should be ")[1]) == pytest.approx(right, abs=3e-7)


@pytest.mark.parametrize("blunder", [1e4, 1e300])
def test_a_huge_entry_does_not_loosen_the_rest(tmp_path, blunder):
    rows = rows_of(REPEATED_L)
    rows[3][6], rows[20][6] = blunder, rows[20][6] + 1e-5
    text = diagnosis(crosscheck.check(written(tmp_path, rows, "{:.6e}")))
    assert (text.count("diagnosis"), "line 5 is" in text, "line 22 is" in text) == (2, True, True)


def test_our_own_export_passes_after_a_spreadsheet_has_rounded_it(tmp_path):
    so5vcs.save(so5vcs.couple(*REPEATED_L), tmp_path / "x.csv")
    edit(tmp_path / "x.csv", lambda lines: [re.sub(r"(\.\d{6})\d+,", r"\1,", line) for line in lines])
    assert "tolerance: 3.0e-06" in str(report := crosscheck.check(tmp_path / "x.csv"))
    assert report.passed


def test_a_wrong_sign_that_could_be_one_of_several_says_so(tmp_path):
    (tmp_path / "cg").write_text("\n".join(PUBLISHED.replace("-", "").split()))
    text = diagnosis(crosscheck.check(tmp_path / "cg"))
    assert all(f"line {number}" in text for number in (2, 3, 4, 5))
    assert "or, with other phases" in text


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


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda l1, l3, x: x * (2 * l3 + 1) ** 0.5, "extra factor sqrt(2L3+1)"),
        (lambda l1, l3, x: x / (2 * l3 + 1) ** 0.5, "passes with --missing-root bra"),
        (lambda l1, l3, x: 2 * x, "passes with --scale 2"),
        (lambda l1, l3, x: x * abs(x), "squares"),
        (lambda l1, l3, x: x * ((2 * l3 + 1) * 35 / (2 * l1 + 1) / 64) ** 0.5, "passes with --swapped"),
        (lambda l1, l3, x: x + 1e-5 * np.sin(float(7 * l1 + l3)), "right only to"),
    ],
)
def test_a_convention_is_named_and_its_option_accepts_it(run, tmp_path, change, words):
    rows = [
        [*row[:6], change(row[0], row[4], row[6])] for row in rows_of(((1, 1), (0, "1/2"), (1, "3/2")), 3)
    ]
    path = written(tmp_path, rows, "{:.9f}")
    assert words in diagnosis(crosscheck.check(path))
    if "passes with" in words:
        assert run("crosscheck", "file", path, *words.split()[2:]).status == 0


@pytest.mark.parametrize("name", ["x.csv", "x.json", "x.npz"])
@pytest.mark.parametrize("options", [[], ["--exact"], ["--digits", 20]])
def test_our_own_exports_pass(run, name, options):
    assert run("so5vcs", "couple", 1, "1/2", 0, 1, "-o", name, *options).status == 0
    assert run("crosscheck", "file", name).out.splitlines()[-1].startswith("PASS")


def test_the_irreps_of_one_product_must_share_the_bases_of_its_factors(tmp_path):
    so5vcs.save(sum(so5vcs.couple_all((2, 0), (1, 0)).values(), ()), tmp_path / "x.json")
    document = json.loads((tmp_path / "x.json").read_text())
    for block in document["coefficients"]:
        if (block["v3"], block["L1"]) == ("3", "2"):
            block["values"] = (-np.array(block["values"])).tolist()
    (tmp_path / "x.json").write_text(json.dumps(document))
    report = crosscheck.check(tmp_path / "x.json")
    assert "would pass alone" in diagnosis(report)
    assert "orthonormality" in [check.name for check in report.failures]


def test_an_error_in_our_own_coefficients_fails_even_our_own_export(monkeypatch):
    found = so5vcs.couple_all((1, 0), (2, 0), [(3, 0)])
    ((only,),) = found.values()
    only._columns[6,] = -only._columns[6,]
    monkeypatch.setattr(so5vcs, "couple_all", lambda *_: found)
    assert [check.name for check in crosscheck.check(only).failures] == [
        "our coefficients: transformation under O"
    ]


def test_our_own_export_is_unconfirmed_where_the_referee_cannot_test_it(monkeypatch, tmp_path):
    monkeypatch.setattr(reference, "_TESTED_BLOCKS", 0)
    so5vcs.save(so5vcs.couple((1, 0), (2, 0), (3, 0)), tmp_path / "x.csv")
    assert crosscheck.check(tmp_path / "x.csv").verdict.startswith("UNCONFIRMED")
    assert crosscheck.check(rows_of(((1, 0), (2, 0), (3, 0)))).verdict.startswith("PASS")


def test_what_is_no_so3_table_or_no_irrep_is_refused(run, refused):
    for basis, name in (("so4", "x.csv"), ("u2", "x.json"), ("u2", "x.npz"), ("so4", "x.txt")):
        run("so5vcs", "couple", 1, 0, 1, 0, 2, 0, "--basis", basis, "-o", name)
        assert "only those of SO(3)" in refused("crosscheck", "file", name)
    run("so5vcs", "couple", 1, 0, 1, 0, 2, 0, "-o", "x.csv")
    assert "not the matrices of an irrep" in refused("crosscheck", "file", "x.csv", "--irrep", "(2,0)")
    with pytest.raises(ValueError, match="not the matrices of an irrep"):
        assert_so5_irrep("x.csv")
    with pytest.raises(ValueError, match="columns v3, f3 and rho"):
        crosscheck.check([[2, 1, 2, 1, 2, 1, 0.5], [2, 1, 2, 1, 2, 1, 0.6]])
    with pytest.raises(ValueError, match="too few digits"):
        crosscheck.check([[*row[:6], f"{row[6]:.1f}"] for row in rows_of(REPEATED_L)])


@pytest.fixture(scope="module")
def whole_tree(tmp_path_factory):
    root = tmp_path_factory.mktemp("tree")
    so5vcs.write_so5cg(root, 7, v_min=4, v2=[1, 2])
    return root


@pytest.fixture
def tree(whole_tree, tmp_path):
    return shutil.copytree(whole_tree, tmp_path / "tree")


def edit(path, change):
    path.write_text("".join(f"{line}\n" for line in change(path.read_text().splitlines())))


def flip(folder, column, v, l):
    """The states with this v and L, where they stand as the irrep whose labels start at `column`."""
    for path in folder.rglob("SO5CG_*-*"):
        rows = np.loadtxt(path, ndmin=2)
        rows[(rows[:, column] == v) & (rows[:, column + 2] == l), 0] *= -1
        np.savetxt(path, rows, ["%+.6e"] + ["%d"] * 9)


def test_a_tree_passes_whole_and_in_parts(tree):
    file = tree / "v2=2/SO5CG_6_2_6/SO5CG_6_2-1-4_6"
    for part in (tree, tree / "v2=2", file.parent, file, shutil.copy(file, tree / "renamed.txt")):
        report = crosscheck.check(part)
        assert report.verdict.startswith("PASS"), report
        assert "basis: that of the published SO5CG tables" in report.notes
    edit(file, lambda lines: [line.split()[0] for line in lines])
    assert crosscheck.check(file).passed


def test_a_tree_may_have_other_signs_but_only_one_set_of_them(tree):
    flip(tree, 1, 6, 4)
    assert "does not have the same signs" in diagnosis(crosscheck.check(tree))
    flip(tree, 7, 6, 4)
    report = crosscheck.check(tree)
    assert report.passed
    assert any(
        "against that of the published SO5CG tables, it has other signs" in note for note in report.notes
    )


def test_a_wrong_entry_in_a_tree_is_named_by_file_and_line(tree):
    edit(
        tree / "v2=1/SO5CG_6_1_7/SO5CG_6_1-1-2_7", lambda x: [*x[:11], " +1.234567e-01" + x[11][14:], *x[12:]]
    )
    assert "in SO5CG_6_1-1-2_7, line 12 is 0.1234567" in diagnosis(crosscheck.check(tree))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda lines: [lines[1], lines[0], *lines[2:]], "line 1 should have the labels"),
        (lambda lines: lines[:-1], "lines, but should have"),
        (lambda lines: [*lines, lines[-1]], "a line twice"),
        (lambda lines: [], "has 0 lines"),
        (None, "SO5CG_4_2-1-2_6 is missing"),
    ],
)
def test_what_the_client_would_misread_fails(tree, change, words):
    path = tree / "v2=2/SO5CG_4_2_6/SO5CG_4_2-1-2_6"
    edit(path, change) if change else path.unlink()
    first, *_ = crosscheck.check(path.parent).failures
    assert first.name == "files and order of lines"
    assert words in first.where
