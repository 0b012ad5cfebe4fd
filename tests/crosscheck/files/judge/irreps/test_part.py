import pytest

import crosscheck
import so5vcs
from crosscheck.testing import assert_so5_irrep

from ...irrep_samples import diagnosis


@pytest.mark.filterwarnings("ignore:.*standard sign")
@pytest.mark.parametrize(("v", "l_min"), [(8, 10), (300, 548)])
def test_a_wrong_entry_in_a_cut_export_is_named(tmp_path, v, l_min):
    rep = so5vcs.irrep(v, 0, l_min=l_min)
    rep._blocks[4 * v, 4 * v] += 1e-4
    so5vcs.save(rep, tmp_path / "x.json")
    assert f"<Lp={2 * v}, alphap=1||O||L={2 * v}, alpha=1>" in diagnosis(
        crosscheck.check(tmp_path / "x.json")
    )


def test_part_of_an_irrep_never_passes_as_the_whole(tmp_path):
    so5vcs.save(so5vcs.irrep(4, 2, l_min=14), path := tmp_path / "x.csv")
    assert "L from 14 to 14 of the irrep (4,2) only" in crosscheck.check(path).subject
    assert "not the whole irrep (4,2)" in diagnosis(crosscheck.check(path, irrep=(4, 2)))
    with pytest.raises(AssertionError, match="not the whole"):
        assert_so5_irrep(path)


def test_part_of_an_irrep_meets_a_second_method(tmp_path, monkeypatch):
    wrong = so5vcs.irrep(4, 2, l_min=12)
    wrong._blocks[28, 28] *= 1.001
    so5vcs.save(wrong, path := tmp_path / "x.json")
    monkeypatch.setattr(so5vcs, "irrep", lambda *x, **y: wrong)
    assert [x.name for x in crosscheck.check(path).failures] == ["singular values, against the ladder"]
