import os
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest
from scipy.io import mmread

import so5vcs

STORED = Path(__file__).parents[1] / "stored"


BUILDS = {
    "double": lambda: so5vcs.irrep(1, 1.5),
    "cut": lambda: so5vcs.irrep(4, 2, l_min=4, l_max=6),
    "exact": lambda: so5vcs.exact_irrep(1, 1.5),
    "digits": lambda: so5vcs.precise_irrep(1, 1.5, digits=40),
    "trivial": lambda: so5vcs.irrep(0, 0),
}


@pytest.mark.parametrize("kind", BUILDS)
@pytest.mark.parametrize("suffix", ["json", "csv", "npz"])
def test_an_irrep_loads_back_equal(tmp_path, kind, suffix):
    rep, path = BUILDS[kind](), tmp_path / f"x.{suffix}"
    so5vcs.save(rep, path, a=suffix != "csv")
    loaded = so5vcs.load(path)
    assert (loaded, loaded.branching) == (rep, rep.branching)
    assert loaded.error <= {"exact": 0, "digits": 1e-38}.get(kind, 1e-14)
    assert loaded.certificate.gap == pytest.approx(rep.certificate.gap)
    assert loaded != so5vcs.irrep(1, 0)
    if suffix == "csv":
        with pytest.raises(ValueError, match="no a-coefficients"):
            loaded.a(max(rep.branching))
    else:
        assert all(np.array_equal(loaded.a(l), rep.a(l)) for l in rep.branching)


@pytest.mark.parametrize("suffix", ["json", "csv", "npz"])
def test_couplings_load_back_equal(run, suffix):
    assert run("so5vcs", "couple", 1, 1, 1, "1/2", "-o", f"x.{suffix}").status == 0
    assert so5vcs.load(f"x.{suffix}") == sum(so5vcs.couple_all((1, 1), (1, 0.5)).values(), ())


def test_matrix_market_holds_the_ten_generators(tmp_path):
    rep = so5vcs.irrep(1, 1)
    so5vcs.save(rep, tmp_path / "x.mtx")
    assert mmread(tmp_path / "x.mtx", spmatrix=False).shape == (350, 35)
    loaded = so5vcs.load(tmp_path / "x.mtx")
    assert all((loaded[name] != x).nnz == 0 for name, x in rep.generators().items())


@pytest.mark.parametrize("path", sorted(STORED.glob("v1_*")), ids=lambda path: path.name)
def test_files_of_format_version_1_still_open(path):
    loaded = so5vcs.load(path)
    if "couplings" in path.name:
        assert loaded[0].block(2, 2, 3)[0, 0, 0] == pytest.approx(0.8451543)
    elif path.suffix == ".mtx":
        assert loaded["O0"].diagonal() == pytest.approx([-1, 2, 0, -2, 1])
    else:
        assert float(loaded.reduced(2.5, 3.5)[0, 0]) == pytest.approx(11.338934)
        assert path.suffix == ".csv" or float(loaded.a(3.5)[0, 1, 7]) == pytest.approx(0.5)


@pytest.mark.parametrize("path", sorted(STORED.glob("v2_*")), ids=lambda path: path.name)
def test_files_of_format_version_2_still_open(path):
    (loaded,) = so5vcs.load(path)
    multiplets, square = {
        "u2": (((1, 0), ("-1/2", "1/2"), ("1/2", "1/2")), 2 / 5),
        "so4": (((0, 0), ("1/2", 0), ("1/2", 0)), 1 / 5),
    }.get(loaded.basis, ((2, 2, 3), 5 / 7))
    assert float(loaded.block(*multiplets).item()) ** 2 == pytest.approx(square)
    assert loaded.error < 1e-14


def test_a_wrong_last_digit_in_a_stored_coupling_shows_in_its_error(tmp_path):
    for name, right, wrong in (
        ("v2_exact.json", "sqrt(5/7)", f"sqrt({5 * 10**30 + 1}/{7 * 10**30})"),
        ("v2_digits.csv", "509618327366", "509618327367"),
    ):
        (tmp_path / name).write_text((STORED / name).read_text().replace(right, wrong))
        with pytest.warns(match="rounded or changed") if "exact" in name else nullcontext():
            (loaded,) = so5vcs.load(tmp_path / name)
        assert 1e-31 < loaded.error < 1e-15
        assert "exact>" not in repr(loaded)


def test_a_file_holds_couplings_of_one_kind(tmp_path):
    mixed = [*so5vcs.couple((1, 0), (1, 0), (0, 0), digits=20), *so5vcs.couple((1, 0), (1, 0), (2, 0))]
    with pytest.raises(ValueError, match="one basis and precision"):
        so5vcs.save(mixed, tmp_path / "x.json")


@pytest.mark.parametrize("suffix", ["json", "csv", "npz", "mtx"])
def test_a_damaged_or_newer_file_is_refused(tmp_path, suffix):
    path = tmp_path / f"x.{suffix}"
    so5vcs.save(so5vcs.irrep(1, 1), path)
    whole = path.read_bytes()
    damaged = [whole[: len(whole) // 2], b"", whole[:-9], whole[: whole.rindex(b"\n", 0, -1) + 1]]
    damaged += [whole.replace(b'": 1,', b'": 2,', 1)] * (suffix != "npz")
    for content in damaged:
        path.write_bytes(content)
        with pytest.raises(ValueError, match="not a whole"):
            so5vcs.load(path)


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    for suffix in ("json", "npz", "mtx"):
        (path := tmp_path / f"x.{suffix}").write_text("old")
        with pytest.raises(OSError, match="No space"):
            so5vcs.save(so5vcs.irrep(1, 1), path)
        assert path.read_text() == "old"
    assert len(list(tmp_path.iterdir())) == 3
