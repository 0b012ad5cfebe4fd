"""What a command writes, Python writes and reads back; and every result of the referee pickles."""

import json
import pickle
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import bosonfock
import crosscheck
import so5vcs
from crosscheck import Check, Report, ladder

STORED = Path(__file__).parent / "stored_results"
VIBRATOR = {"model": "ibm1", "bosons": 2, "levels": {"0": 1, "2": 1}, "hamiltonian": {"eps": 0.5}}
WRONG = Report("wrong", (Check("sum", 0.5, 0.1),))


def copied(result):
    return pickle.loads(pickle.dumps(result))


def measured(folder):
    path = folder / "levels.csv"
    path.write_text("nuclide,L,energy (MeV)\n132Xe,0,0\n,2,0.6\n134Xe,0,0\n,2,0.8\n")
    return [crosscheck.experiment(path, name) for name in ("132Xe", "134Xe")]


@pytest.mark.parametrize("name", ["x.csv", "x.json"])
@pytest.mark.parametrize("irrep", ["su3 0 0", "su3 2 2", "so5 1 1/2", "so7 1 1 0", "osp54 1 0 0 0"])
def test_an_irrep_of_the_ladder_is_saved_as_the_command_does_and_loads_back(run, irrep, name):
    algebra, *label = irrep.split()
    rep = ladder.irrep(algebra, label)
    crosscheck.save(rep, name)
    run("crosscheck", "table", "--algebra", algebra, *label, "-o", f"command_{name}")
    assert Path(name).read_text() == Path(f"command_{name}").read_text()
    loaded = copied(crosscheck.load(name))
    assert (loaded.algebra, loaded.label, loaded.states) == (rep.algebra, rep.label, rep.states)
    assert loaded.error < 1e-13
    matrices = loaded.generators()
    assert all(abs(x - matrices[key]).max() < 1e-14 for key, x in rep.generators().items())


def test_a_loaded_irrep_has_the_numbers_of_its_file_and_their_error(tmp_path):
    crosscheck.save(ladder.irrep("su3", (2, 2)), path := tmp_path / "x.csv")
    path.write_text(re.sub(r"(\.\d{7})\d+,", r"\1,", path.read_text()))
    with pytest.warns(UserWarning, match="rounded or changed"):
        loaded = crosscheck.load(path)
    assert 1e-9 < loaded.error < 1e-6
    assert loaded.reduced(2, 2, 0)[0, 0] == 1.264911 != pytest.approx(1.6**0.5, abs=1e-8)


@pytest.mark.parametrize("labels", [("0", "2"), ("2", "0")])
@pytest.mark.parametrize(
    ("factor", "cause"), [(1.001, "differs from the ladder's"), (1 + 3e-7, "mirror image")]
)
def test_a_wrong_entry_in_either_triangle_is_refused(tmp_path, labels, factor, cause):
    crosscheck.save(ladder.irrep("su3", (2, 0)), path := tmp_path / "x.json")
    document = json.loads(path.read_text())
    (block,) = (x for x in document["reduced"] if (x["Lp"], x["L"]) == labels)
    block["values"][0][0] *= factor
    path.write_text(json.dumps(document))
    with pytest.raises(ValueError, match=cause):
        crosscheck.load(path)


@pytest.mark.parametrize("name", ["su3.csv", "su3.json"])
def test_a_released_table_opens(name):
    """One boson has <l||u^k||l> = 1."""
    assert crosscheck.load(STORED / name).reduced(2, 1, 1).item() == pytest.approx(1)


def test_a_released_report_opens():
    (report,) = crosscheck.load(STORED / "report.json")
    assert report.passed and report.irrep == so5vcs.Irrep(1, 0)


RESULTS = {
    "irrep": lambda _: crosscheck.irrep(1, 0),
    "coupling": lambda _: crosscheck.couple((1, 0), (0, 0.5)),
    "table": lambda _: crosscheck.check(ladder.irrep("su3", (1, 1))),
    "matrices": lambda _: crosscheck.check(so5vcs.irrep(1, 0).generators("cartesian")),
    "coefficients": lambda _: crosscheck.check(so5vcs.couple((1, 0), (1, 0), (2, 0))),
    "sweep": lambda folder: crosscheck.sweep([(1, 0), (0, 1)], store=folder, workers=1),
    "model": lambda _: crosscheck.model(VIBRATOR),
    "one method": lambda _: crosscheck.model(VIBRATOR, "vcs"),
    "fit": lambda folder: crosscheck.fit(VIBRATOR, measured(folder)[0], "eps", starts=1),
    "chain": lambda folder: crosscheck.fit_isotopes(
        {x: y for x, y in VIBRATOR.items() if x != "bosons"}, measured(folder), "eps", starts=1, workers=1
    ),
    "failure": lambda _: WRONG,
}


@pytest.mark.parametrize("kind", RESULTS)
def test_a_result_pickles_and_its_reports_load_with_their_verdict(tmp_path, kind):
    result = RESULTS[kind](tmp_path)
    assert str(copied(result)) == str(result)
    crosscheck.save(copied(result), path := tmp_path / "x.json")
    reports = copied(crosscheck.load(path))
    assert bool(reports) == bool(result) == (kind not in ("one method", "failure"))
    assert len(reports) == (2 if kind in ("sweep", "chain") else 1)
    crosscheck.save(reports, again := tmp_path / "again.json")
    assert again.read_text() == path.read_text()
    crosscheck.save(reports, page := tmp_path / "x.html")
    assert ("<svg" in page.read_text()) == (kind in ("irrep", "sweep"))


def test_the_parts_of_results_pickle(tmp_path):
    result = crosscheck.model(VIBRATOR)
    for part in (result.surface(), result.levels[1], *measured(tmp_path)):
        assert str(copied(part)) == str(part)


def test_a_stored_verdict_is_not_believed(tmp_path):
    crosscheck.save(WRONG, path := tmp_path / "x.json")
    path.write_text(path.read_text().replace("FAIL", "PASS").replace("false", "true"))
    assert not crosscheck.load(path)


def test_reports_levels_and_a_change_of_basis_are_saved_too(tmp_path):
    result = crosscheck.model(VIBRATOR)
    for name, start in ("x.xml", "<testsuites"), ("x.html", "<!"), ("x.csv", "quantity,"):
        crosscheck.save(result, tmp_path / name)
        assert (tmp_path / name).read_text().startswith(start)
    assert crosscheck.experiment(tmp_path / "x.csv").data[1].value == pytest.approx(500)
    crosscheck.save(crosscheck.check(bosonfock.irrep(1, 0)), tmp_path / "x.npz")
    assert abs(np.load(tmp_path / "x.npz")["L_2"]) == pytest.approx(1)


@pytest.mark.parametrize(
    ("result", "name", "message"),
    [
        (lambda: replace(crosscheck.model(VIBRATOR), report=WRONG), "x.csv", "failed its checks"),
        (lambda: crosscheck.check([np.eye(2)]), "x.npz", "no change of basis"),
        (lambda: WRONG, "x.csv", r"end it in \.json"),
        (lambda: bosonfock.irrep(1, 0), "x.json", r"end it in \.npz"),
        (lambda: so5vcs.irrep(1, 0).octupole, "x.npz", "got ReducedTensor"),
    ],
)
def test_what_cannot_be_saved_leaves_no_file(tmp_path, result, name, message):
    with pytest.raises(ValueError, match=message):
        crosscheck.save(result(), tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_another_format_or_a_newer_version_is_refused(tmp_path):
    path = tmp_path / "x.json"
    with pytest.raises(ValueError, match=r"which crosscheck\.load reads"):
        so5vcs.load(STORED / "report.json")
    path.write_text((STORED / "su3.json").read_text().replace('"version": 1', '"version": 2'))
    for read in crosscheck.load, crosscheck.check:
        with pytest.raises(ValueError, match="format version 2"):
            read(path)
