import csv
import json
import os
from pathlib import Path

import numpy as np
import pytest
import sympy
from scipy.io import mmread

import so5vcs
from so5support.runtime import machine
from so5vcs import plots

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


def test_tables_read_like_the_papers(run):
    assert "L = 1/2, 3/2, 5/2, 7/2, 7/2, 9/2, 11/2, 13/2" in run("so5vcs", "branch", 1, 1.5).out
    rows = [line.split() for line in run("so5vcs", "table", 1, "1/2").out.splitlines()]
    assert ["7/2", "1/2", "0.500000", "0.084515", "-0.377964"] in rows
    assert ["5/2", "6.123724", "2.535463", "11.338934"] in rows
    assert "sqrt(900/7)" in run("so5vcs", "table", 1, "1/2", "--exact").out
    assert str(sympy.N(30 / sympy.sqrt(7), 50)) in run("so5vcs", "table", 1, 0.5, "--digits", 50).out
    assert r"$\sqrt{900/7}$" in run("so5vcs", "table", 1, 0.5, "--exact", "--format", "latex").out
    assert "a-coefficients" not in run("so5vcs", "table", 4, 2, "--no-a").out


def test_exports_on_standard_output_open_with_plain_readers(run):
    rows = list(csv.DictReader(run("so5vcs", "table", 1, 0, "--format", "csv").out.splitlines()))
    assert float(rows[0]["value"]) ** 2 == pytest.approx(70)
    document = json.loads(run("so5vcs", "table", 1, 0, "--format", "json").out)
    assert (document["version"], "Condon-Shortley" in document["conventions"]) == (1, True)


def test_the_couple_command(run, refused):
    assert "0.8451543" in run("so5vcs", "couple", 1, 0, 2, 0, 3, 0).out
    assert run("so5vcs", "couple", "(1,1)", "(1,1)", "--list").out.count("3 (1,1)") == 1
    assert "(0,0) + (0,1) + (2,0)" in refused("so5vcs", "couple", 1, 0, 1, 0, 1, 0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("table 1 1 -o x.xyz", "cannot tell the format"),
        ("table 1 1 -o nowhere/x.csv", "does not exist"),
        ("table 1 1 --format npz", "needs a file"),
        ("table 1 1 --a -o x.csv", "cannot hold a-coefficients"),
        ("table 1 1 --exact -o x.mtx", "doubles only"),
        ("table 1 1 --exact --digits 5", "not allowed"),
        ("table 1 1 --tolerance 1e-30", "digits"),
        ("table 30 15 --exact", "exact results stop"),
        ("table 300 150", "too large"),
        ("table 30 15 -o x.mtx", "too much"),
        ("branch 1e20 0", "too large"),
        ("couple 1 0 1", "two labels"),
        ("couple 90 9 90 9", "limit"),
        ("so5cg tree --v-max 1000", "stops at"),
        ("plot weights 1 1 -o x.xyz", "not supported"),
    ],
)
def test_a_bad_request_gets_one_line(refused, tmp_path, monkeypatch, arguments, message):
    monkeypatch.setattr(machine, "memory_bytes", lambda: 4 * 10**9)
    assert message in refused("so5vcs", *arguments.split())
    assert not list(tmp_path.iterdir())


def test_plots_show_the_irrep(run, tmp_path):
    from matplotlib.figure import Figure

    weights, bars, blocks = Figure().subplots(3)
    plots.weight_diagram(1, 1, ax=weights)
    assert weights.collections[0].get_array().sum() == 35
    assert sorted(weights.collections[1].get_offsets().tolist()) == [[-1, 2], [0, 2], [1, 2]]
    assert [bar.get_height() for bar in plots.multiplicities(2, 1, ax=bars).patches] == [1, 1, 2, 1, 2, 1, 1]
    assert plots.octupole_blocks(1, 0.5, ax=blocks).images[0].get_array()[0, 2] == pytest.approx(6)
    assert run("so5vcs", "plot", "blocks", 2, 1, "-o", "x.png").status == 0
    assert (tmp_path / "x.png").read_bytes().startswith(b"\x89PNG")
