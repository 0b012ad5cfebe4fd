import shutil

import numpy as np
import pytest

import crosscheck
import so5vcs

from ..coupling_samples import edit
from ..irrep_samples import diagnosis


@pytest.fixture(scope="module")
def whole_tree(tmp_path_factory):
    root = tmp_path_factory.mktemp("tree")
    so5vcs.write_so5cg(root, 7, v_min=4, v2=[1, 2])
    return root


@pytest.fixture
def tree(whole_tree, tmp_path):
    return shutil.copytree(whole_tree, tmp_path / "tree")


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
