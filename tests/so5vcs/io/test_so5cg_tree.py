from functools import partial
from math import sqrt

import numpy as np
import pytest

import so5vcs
from crosscheck.selftests.tree import PUBLISHED, directly
from so5vcs.io import so5cg_writing


def test_the_tree_holds_the_published_values_in_the_published_layout(run, tmp_path):
    assert run("so5vcs", "so5cg", "tree", "--v-max", 5, "--v2", 2, 5).status == 0
    lines = (tmp_path / "tree/v2=2/SO5CG_1_2_3/SO5CG_1_2-1-2_3").read_text().splitlines()
    assert lines[1] == " +8.451543e-01      1    1    2      2    1    2      3    1    3"
    for vs, values in PUBLISHED.items():
        stored = so5vcs.read_so5cg("tree", *vs)
        assert {ls: stored.block(*ls).item() for ls in values} == values


def test_the_tree_goes_up_to_a_second_seniority_of_9(run, refused, tmp_path):
    assert run("so5vcs", "so5cg", "tree", "--v-min", 4, "--v-max", 5, "--v2", 9).status == 0
    assert so5vcs.read_so5cg("tree", 4, 9, 5).error < 1e-6
    (ours,), direct = so5vcs.so5cg_coupling(1, 9, 8), directly(1, 9, 8)
    assert ours.block(2, 6, 8).shape == (1, 2, 2)
    assert max(abs(ours.block(*ls) - direct.block(*ls)).max() for ls in ours.triples()) < 1e-12
    assert "v2 = 9" in refused("so5vcs", "so5cg", "other", "--v2", 10)
    assert not (tmp_path / "other").exists()


def test_workers_write_the_same_tree_and_pass_on_an_error(tmp_path):
    def content(root):
        return {x.relative_to(root): x.read_bytes() for x in root.rglob("*") if x.is_file()}

    assert so5vcs.write_so5cg(tmp_path / "one", 4) == so5vcs.write_so5cg(tmp_path / "two", 4, workers=2)
    assert content(tmp_path / "one") == content(tmp_path / "two")
    (tmp_path / "two/v2=2").write_text("in the way")
    with pytest.raises(FileExistsError):
        so5vcs.write_so5cg(tmp_path / "two", 4, v2=[2], workers=2)


def test_the_tree_keeps_one_basis_where_l_repeats(tmp_path):
    """The quadrupole's components commute: [q x q]^1 = 0 needs the files for two pairs of v to share a basis."""
    so5vcs.write_so5cg(tmp_path, 8, v_min=6, v2=[1])
    first, second = (partial(so5vcs.read_so5cg(tmp_path, v, 1, v + 1).block, L2=2) for v in (6, 7))
    six_j = lambda l: so5vcs.so3.wigner.signed_root(so5vcs.so3.wigner.six_j_square(4, 4, 2, 12, 14, 2 * l))  # noqa: E731
    terms = [sqrt(2 * l + 1) * six_j(l) * first(6, L3=l)[:, 0] @ second(l, L3=7)[:, 0] for l in range(5, 9)]
    assert terms[0].shape == (2, 1)
    assert abs(np.array(terms)).max() > 0.01 > 1e-6 > abs(sum(terms)).max()
    rows = [line.split() for line in (tmp_path / "v2=1/SO5CG_6_1_7/SO5CG_6_1-1-2_7").read_text().splitlines()]
    order = [tuple(int(row[i]) for i in (3, 2, 9, 8)) for row in rows]
    assert order == sorted(order)


def test_the_tree_resumes_and_refuses_to_mix(tmp_path, monkeypatch):
    def content(root):
        return {x.relative_to(root): x.read_bytes() for x in root.rglob("*") if x.is_file()}

    total = so5vcs.write_so5cg(tmp_path / "whole", 5)
    original, calls = so5cg_writing.write_lines, list(range(12))
    with monkeypatch.context() as patch, pytest.raises(IndexError):
        patch.setattr(so5cg_writing, "write_lines", lambda *x: (calls.pop(), original(*x)))
        so5vcs.write_so5cg(tmp_path / "broken", 5)
    assert 0 < so5vcs.write_so5cg(tmp_path / "broken", 5) < total
    assert content(tmp_path / "broken") == content(tmp_path / "whole")
    (tmp_path / "whole" / so5cg_writing.MANIFEST).unlink()
    with pytest.raises(ValueError, match="another source"):
        so5vcs.write_so5cg(tmp_path / "whole", 6)
    path = tmp_path / "whole/v2=1/SO5CG_1_1_2/SO5CG_1_1-1-2_2"
    path.write_text("\n".join(path.read_text().splitlines()[::-1]))
    with pytest.raises(ValueError, match="line 1"):
        so5vcs.read_so5cg(tmp_path / "whole", 1, 1, 2)
