"""One method is no pass: in the exit status, and in every file."""

import csv
import json
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest

import bosonfock
import crosscheck
from crosscheck import Check, Report
from crosscheck.models import reach
from crosscheck.reports.page import as_html
from crosscheck.selftests.pairs import summary
from so5support.errors import LimitError

MODEL = 'model = "ibm1"\nbosons = 3\n[levels]\n0 = 1\n2 = 1\n[hamiltonian]\neps = 0.5\n'
DATA = "nuclide,L,energy (MeV)\n132Xe,0,0\n,2,0.6\n134Xe,0,0\n,2,0.8\n"
FIT = "fit m.toml d.csv --vary eps --starts 1 --workers 1 --csv o.csv --latex o.tex --plot o.svg"
REPORTS = "--json o.json --junit o.xml --html o.html"


@pytest.fixture
def command(run, monkeypatch):
    """Runs a command for which Fock space is out of reach."""

    def too_large(*_):
        raise LimitError("it is too large")

    monkeypatch.setattr(reach, "fock_memory", too_large)
    monkeypatch.setattr(bosonfock, "algebra_memory_needed", too_large)
    Path("m.toml").write_text(MODEL)
    Path("d.csv").write_text(DATA)
    return lambda words: run("crosscheck", *words.split())


@pytest.mark.parametrize(
    ("words", "option"),
    [
        ("irrep --algebra so9 1 0 0 0", "--methods ladder"),
        ("model m.toml --csv o.csv --plot o.svg", "--method vcs"),
        (f"{FIT} --nuclide 132Xe --save o.toml", "--method vcs"),
    ],
)
def test_a_method_that_drops_out_gives_status_1_and_every_file_says_so(command, words, option):
    dropped = command(f"{words} {REPORTS}")
    assert dropped.status == 1 and dropped.out.splitlines()[-1].startswith("UNCONFIRMED")
    assert all(word in dropped.err for word in option.split())
    assert ElementTree.parse("o.xml").find(".//failure").get("message").startswith("UNCONFIRMED")
    assert json.loads(Path("o.json").read_text())["verdict"] == "UNCONFIRMED"
    written = re.findall(r"o\.\w+", f"{words} {REPORTS}")
    assert [name for name in written if "UNCONFIRMED" not in Path(name).read_text("utf-8")] == []

    asked = command(
        f"{words.partition(' --csv')[0]} {option} --junit o.xml" + " --nuclide 132Xe" * ("fit" in words)
    )
    assert (asked.status, asked.err) == (0, "")
    root = ElementTree.parse("o.xml").getroot()
    assert (root.get("failures"), root.get("skipped"), root[0].get("skipped")) == ("0", None, "1")


def test_the_files_of_a_chain_say_so_for_each_nucleus(command):
    assert command(f"{FIT} --method vcs").status == 0
    rows = csv.DictReader(Path("o.csv").read_text().splitlines())
    assert [x["nuclide"] for x in rows if x["remark"] == "UNCONFIRMED"] == ["132Xe", "134Xe"]
    latex = Path("o.tex").read_text()
    assert latex.count(r"\caption{UNCONFIRMED") == latex.count(r"\caption{") == 2
    assert "UNCONFIRMED: $^{132}$Xe, $^{134}$Xe" in Path("o.svg").read_text("utf-8")


@pytest.mark.parametrize("name", ["o.txt", "o.csv", "o.json"])
def test_a_table_by_the_ladder_alone_says_so(run, name):
    assert run("crosscheck", "table", "--algebra", "su3", 1, 1, "-o", name).status == 0
    assert "UNCONFIRMED" in Path(name).read_text("utf-8")


def test_the_page_lists_an_unconfirmed_irrep_apart_and_not_in_green():
    page = as_html("sweep", [crosscheck.irrep(0, 0), crosscheck.irrep(1, 0, methods="ladder")])
    top, unconfirmed, passed = re.split("<h2>Unconfirmed</h2>|<h2>Passed</h2>", page)
    assert "<b class=unconfirmed>UNCONFIRMED: 1 of 2 irreps pass" in top
    assert top.count(", UNCONFIRMED</title>") == 2
    assert "(1,0)" in unconfirmed and "(1,0)" not in passed and "irrep (0,0)" in passed


def test_the_selftest_fails_where_a_method_drops_out():
    assert not summary("irreps", [crosscheck.irrep(0, 0), crosscheck.irrep(1, 0, methods="ladder")]).passed


def test_a_measured_error_never_reads_0():
    report = Report("mine", (Check("elements", 0.0, 1e-11), Check("count", 0.0, 0.0)))
    assert [line.split()[1] for line in list(report.lines())[2:4]] == ["<2.2e-16", "none"]
    assert as_html("file", [report]).count("&lt;2.2e-16") == 3
