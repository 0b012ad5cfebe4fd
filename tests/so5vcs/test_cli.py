import csv
import json

import pytest
import sympy

from so5support.runtime import machine
from so5vcs import plots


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
        ("table 14 7 --form cartesian -o x.npz", "too much"),
        ("table 60 30 --basis so4 --form cartesian -o x.mtx", "too much"),
        ("table 1 1 --form chevalley", "cannot hold full generators"),
        ("table 1 1 --form gellmann -o x.mtx", "invalid choice"),
        ("table 1 1 --basis so4 -o x.json", "use npz or mtx"),
        ("table 1 1 --basis u2 --a -o x.npz", "no a-coefficients"),
        ("table 1 1 --basis u2 --exact -o x.npz", "--exact is for the so3 basis"),
        ("table 1 1 --basis so4 --l-min 0 -o x.mtx", "--l-min is for the so3 basis"),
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
