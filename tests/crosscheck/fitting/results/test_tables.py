import csv
import shutil
import subprocess

import pytest

import crosscheck

NAMES = ["=1+1", "@SUM(A1)", "-2+3", "1-2", r"<b>&\input{x}$%#_^~", "Жα\x1b[2J"]


@pytest.fixture
def fitted(vibrator, phonons):
    def fit(name):
        return crosscheck.fit(vibrator, crosscheck.experiment(phonons, name), "eps kappa_l chi", starts=1)

    return fit


def saved(fit, path):
    fit.save(path)
    return path.read_text(encoding="utf-8")


def test_the_csv_file_has_every_number_in_full(fitted, tmp_path):
    fit = fitted("132Xe")
    rows = list(csv.DictReader(saved(fit, tmp_path / "fit.csv").splitlines()))
    named = {row["quantity"]: row for row in rows}
    assert {row["nuclide"] for row in rows} == {"132Xe"}
    assert [(x["L"], x["index"], x["value"]) for x in rows[:2]] == [
        ("2+", "1", "561.0"),
        ("0+", "2", "1004.0"),
    ]
    assert [float(x["predicted"]) for x in rows[:5]] == [x.predicted for x in fit.data]
    assert float(named["parameter eps"]["value"]) == fit.parameters["eps"]
    assert float(named["parameter eps"]["error"]) == fit.errors["eps"]
    assert (named["parameter chi"]["error"], named["parameter chi"]["remark"]) == ("", "not fixed")
    assert float(named["correlation eps kappa_l"]["value"]) == fit.correlations[0, 1]
    assert float(named["chi_squared"]["value"]) == pytest.approx(sum(float(x["pull"]) ** 2 for x in rows[:5]))


@pytest.mark.parametrize("name", NAMES)
def test_a_name_stays_text(fitted, tmp_path, name):
    fit = fitted(name)
    cell = list(csv.reader(saved(fit, tmp_path / "fit.csv").splitlines()))[1][0]
    assert cell == ("'" + name if name.isprintable() else r"Жα\x1b[2J")
    latex = saved(fit, tmp_path / "fit.tex")
    assert latex.isascii() and r"\input" not in latex and "%" not in latex[1:].replace(r"\%", "")
    assert "<b>" not in fit._repr_html_()
    assert "\x1b" not in saved(fit, tmp_path / "fit.toml")
    assert not crosscheck.model(tmp_path / "fit.toml", "vcs").report.failures


def test_latex_has_the_papers_notation(fitted, tmp_path):
    latex = saved(fitted("132Xe"), tmp_path / "fit.tex")
    assert (
        "$^{132}$Xe" in latex
        and r"$E(2^{+}_{1})$ & $561$" in latex
        and r"$\kappa_{L}$ ($\mathrm{MeV}$) & $0.0" in latex
    )


def test_a_value_and_its_error_end_in_one_place(vibrator, write, tmp_path):
    fit = crosscheck.fit(
        vibrator, write("L,energy (keV),error\n0,0,\n2,145,1.6\n4,300.25,2"), "eps", starts=1
    )
    assert all(x in saved(fit, tmp_path / "fit.tex") for x in (r"$145.0 \pm 1.6$", r"$300.25 \pm 2.00$"))


def test_an_unknown_ending_is_refused(fitted, tmp_path):
    with pytest.raises(ValueError, match=r"\.toml, \.csv, \.tex"):
        fitted("132Xe").save(tmp_path / "fit.txt")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="it needs LaTeX")
def test_the_latex_compiles_and_fits_the_page(fitted, transitional, made_up, tmp_path):
    many = crosscheck.fit(
        transitional, made_up(transitional), "eps kappa chi kappa_l c0 c2 octupole e", starts=1
    )
    body = "".join(saved(fit, tmp_path / "fit.tex") for fit in (many, *map(fitted, NAMES[-2:])))
    document = rf"\documentclass{{article}}\usepackage{{longtable}}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "paper.tex").write_text(document)
    command = ["pdflatex", "-halt-on-error", "paper.tex"]
    subprocess.run(command, check=True, capture_output=True, timeout=60, cwd=tmp_path)
    assert "Overfull" not in (tmp_path / "paper.log").read_text(errors="replace")


ODD = {"model": "ibfm", "levels": {"3/2": 1, "5/2": 1, "7/2": 1}}
SURFACE = "beta,gamma,E (MeV)\n0.3,0,-99.8\n0.1,0,-100\n0.5,0,-99.7\n0.8,30,-99.4"


@pytest.mark.parametrize(
    ("change", "table"),
    [
        (ODD, "L,E (keV)\n3/2+,0\n5/2+,480\n7/2+,530"),
        ({"levels": {2: 2, 4: 1}}, "L,E (keV)\n0+,0\n2+,561\n2+,1057\n4+,1202"),
        ({}, SURFACE),
    ],
    ids=["odd", "no ground state", "surface"],
)
def test_the_csv_file_is_the_same_data_again(vibrator, write, tmp_path, change, table):
    first = crosscheck.fit(vibrator | change, write(table), "eps", starts=1)
    first.save(tmp_path / "fit.csv")
    second = crosscheck.fit(vibrator | change, tmp_path / "fit.csv", "eps", starts=1)
    assert {x.name: x.measured for x in second.data} == pytest.approx(
        {x.name: x.measured for x in first.data}
    )
    assert second.passed
    assert second.chi_squared == pytest.approx(first.chi_squared)
