import crosscheck
import so5vcs
from crosscheck.files.judge.couplings import reference

from ...coupling_samples import rows_of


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
