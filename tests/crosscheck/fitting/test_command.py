import json
import tomllib
from pathlib import Path

import pytest

import crosscheck
from crosscheck.fitting import isotopes
from crosscheck.fitting.search import descent

CHAIN = "nuclide,L,energy (MeV)\n132Xe,0,0\n,2,0.6\n,0,0.7\n,0,1.2\n134Xe,0,0\n,2,0.8\n,0,1.6\n"
FILES = ("--csv", "f.csv", "--latex", "f.tex", "--plot", "f.svg", "--html", "f.html", "--json", "f.json")


@pytest.fixture
def fit(run, vibrator, write):
    write(vibrator)
    return lambda *words: run("crosscheck", "fit", "model.toml", *words, "--starts", 1, "--workers", 1)


def saved(path):
    return tomllib.loads(path.read_text())["hamiltonian"]


def test_one_command_writes_every_file(fit, phonons, tmp_path):
    options = (
        "--bounds",
        "eps=0,1:0,45,kappa_l=-1:",
        "--tie",
        "c0=-eps/10",
        "--theory-error",
        "energy=30keV",
    )
    result = fit(
        phonons, "--vary", "eps,kappa_l", "--nuclide", "<b>$x^$", "--save", "f.toml", *options, *FILES
    )
    assert result.status == 0 and result.out.splitlines()[-1].startswith("PASS"), result
    assert "energy 30 keV" in result.out and "a bound holds eps" in result.out
    assert [saved(tmp_path / "f.toml")[x] for x in ("eps", "c0")] == pytest.approx([0.45, -0.045])
    page = (tmp_path / "f.html").read_text()
    assert "&lt;b&gt;$x^$" in page and "<b>$" not in page and "E(2+_1)" in page and "Correlations" in page
    assert json.loads((tmp_path / "f.json").read_text())["passed"]
    assert all((tmp_path / name).stat().st_size for name in FILES[1::2])


def test_a_chain_has_common_files_and_files_for_each(fit, write, tmp_path):
    result = fit(
        write(CHAIN), "--vary", "eps", "--leave-out", "Xe-132:700", "--save", "{nuclide}.toml", *FILES
    )
    assert result.status == 0, result
    assert [saved(tmp_path / f"{x}Xe.toml")["eps"] for x in (132, 134)] == pytest.approx([0.6, 0.8])
    assert "2 of 2 fits pass" in (tmp_path / "f.html").read_text()
    assert all(x in (tmp_path / "f.tex").read_text() for x in ("{132}", "{134}"))


def test_one_nuclide_is_chosen_and_a_level_matched(fit, write):
    result = fit(
        write(CHAIN),
        "--vary",
        "eps",
        "--nuclide",
        "xe132",
        "--match",
        "700=4+",
        "--method",
        "vcs",
        "--strict",
    )
    assert result.status == 1 and "UNCONFIRMED" in result.out and "fitted to 132Xe" in result.out
    assert "E(4_1)" in result.out.replace("+", "")


@pytest.mark.parametrize("data", ["L,energy (MeV)\n0,0\n2,0.6", CHAIN])
def test_a_fit_that_fails_writes_no_numbers(fit, write, tmp_path, monkeypatch, data):
    monkeypatch.setattr(descent, "_descend", lambda goal, x, _: descent.End(x, goal.chi_squared(x), False))
    (tmp_path / "f.csv").write_text("older")
    result = fit(write(data), "--vary", "eps", "--save", "{nuclide}.toml", "--csv", "f.csv")
    assert result.status == 1 and result.out.splitlines()[-1].startswith("FAIL")
    assert "did not converge" in result.out and "f.csv was not written: the file there" in result.out
    assert (tmp_path / "f.csv").read_text() == "older" and [x.name for x in tmp_path.glob("*.toml")] == [
        "model.toml"
    ]


@pytest.mark.parametrize(
    ("data", "words", "message"),
    [
        (CHAIN, ["--save", "f.toml"], "fitted_{nuclide}.toml"),
        (CHAIN, ["--csv", "data.csv"], "a file of its own"),
        (CHAIN, ["--latex", "x", "--html", "x"], "a file of its own"),
        (CHAIN, ["--latex", "no/f.tex"], "does not exist"),
        (CHAIN, ["--plot", "f.doc"], "cannot tell the format"),
        (CHAIN, ["--nuclide", "130Xe"], "132Xe, 134Xe, and no 130Xe"),
        (CHAIN, ["--leave-out", "130Xe:700"], "is for 130Xe"),
        (CHAIN, ["--bounds", "eps=1"], "eps=LOW:HIGH"),
        (CHAIN, ["--tie", "chi"], "entries such as"),
        (CHAIN, ["--band", "0_1,2_1"], "give --plot too"),
        (CHAIN, ["--plot", "f.png", "--band", "0_1,2_9"], "from 1 to 2"),
        (CHAIN, ["--parameters", "a=x"], "a=NUMBER"),
        (CHAIN, ["--shared", "chi"], "some of the free parameters"),
        (CHAIN, ["--seed", "x"], "seed"),
        (CHAIN.replace("134Xe", "134Ba"), [], "choose with --nuclide"),
        (
            CHAIN.replace("132Xe", "../a").replace("134Xe", "b"),
            ["--save", "{nuclide}.toml"],
            "cannot stand in a path",
        ),
        ("L,energy (MeV)\n0,0\n2,x", [], "line 3"),
    ],
)
def test_bad_input_gets_one_line(refused, vibrator, write, data, words, message):
    write(vibrator), write(data)
    assert message in refused("crosscheck", "fit", "model.toml", "data.csv", "--vary", "eps", *words)


def test_the_name_of_the_nucleus_may_stand_in_every_path(run, vibrator, write):
    for name, energy in (("134Xe", 0.8), ("132Xe", 0.6)):
        Path(name).mkdir()
        write(vibrator, f"{name}/model.toml")
        write(f"L,energy (MeV)\n0,0\n2,{energy}", f"{name}/data.csv")
    files = [
        x if x.startswith("--") else f"{{nuclide}}/{x}"
        for x in (*FILES, "--junit", "f.xml", "--save", "f.toml")
    ]
    words = (
        "crosscheck",
        "fit",
        "{nuclide}/model.toml",
        "{nuclide}/data.csv",
        "--nuclide",
        "134Xe,132Xe",
        *files,
    )
    assert run(*words, "--vary", "eps", "--starts", 1, "--workers", 1).status == 0
    for name, other in (("132Xe", "134Xe"), ("134Xe", "132Xe")):
        texts = [
            path.read_text("utf-8").replace("$^{", "").replace("}$", "") for path in Path(name).glob("f.*")
        ]
        assert [(name in text, other in text) for text in texts] == [(True, False)] * 7
    assert run(*words, "--vary", "no_such").status == 2
    assert json.loads(Path("132Xe/f.json").read_text())["verdict"] == "FAIL"
    assert not list(Path().glob("*nuclide*"))


def test_a_chain_that_lost_a_worker_replaces_no_older_numbers(fit, vibrator, write, monkeypatch):
    def losing_one(jobs, *_):
        yield jobs[0], isotopes._run(jobs[0])
        yield jobs[1], ChildProcessError("the worker process died")

    monkeypatch.setattr(isotopes, "_answers", losing_one)
    Path("f.csv").write_text("older")
    result = fit(write(CHAIN), "--vary", "eps", "--csv", "f.csv", "--latex", "f.tex")
    assert (
        result.status == 1
        and "f.csv was not written" in result.out
        and "f.tex leaves out 134Xe" in result.out
    )
    chain = crosscheck.fit_isotopes(vibrator, "data.csv", "eps", starts=1)
    with pytest.raises(ValueError, match="134Xe broke off"):
        chain.save("f.csv")
    assert Path("f.csv").read_text() == "older"
    chain.save("{nuclide}.toml")
    assert [x.name for x in Path().glob("*Xe.toml")] == ["132Xe.toml"]
