import pytest

import so5vcs


@pytest.mark.parametrize("basis", ["so3", "so4", "u2"])
def test_many_digits_give_the_doubles(basis):
    labels = (2, 1), (1, 0), (1, 1)
    (precise,), (double,) = (so5vcs.couple(*labels, basis=basis, digits=digits) for digits in (20, None))
    assert precise.full().dtype == float
    assert abs(precise.full().todense() - double.full().todense()).max() < 1e-13


def test_a_loaded_coupling_gives_the_same(tmp_path):
    so5vcs.save(copies := so5vcs.couple((1, 0), (0, 1), (0, 1), basis="u2"), tmp_path / "x.csv")
    assert (so5vcs.load(tmp_path / "x.csv")[0].full().todense() == copies[0].full().todense()).all()
