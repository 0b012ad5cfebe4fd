import json
from pathlib import Path

import pytest

import crosscheck.cli

REPORTS = ["--json", "r.json", "--junit=r.xml", "--html", "r.html"]


def all_say_failed(cause):
    return (
        json.loads(Path("r.json").read_text())["passed"] is False
        and 'failures="1"' in Path("r.xml").read_text()
        and all(cause in Path(f"r.{kind}").read_text("utf-8") for kind in ("json", "xml", "html"))
    )


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("irrep 1 0.3", "multiple of 1/2"),
        ("irrep 1 1 --tolerance 0", "positive"),
        ("irrep 1 1 --no-such-flag", "unrecognized"),
        ("file absent.csv", "No such file"),
        ("irrep 100 50", "too much"),
    ],
)
def test_status_2_replaces_the_last_runs_reports(run, refused, arguments, cause):
    assert run("crosscheck", "irrep", 1, 0, *REPORTS).status == 0
    refused("crosscheck", *arguments.split(), *REPORTS)
    assert all_say_failed(cause)


def test_a_run_that_is_killed_leaves_no_pass_behind(run, monkeypatch):
    def killed(options):
        raise SystemExit(137)

    run("crosscheck", "irrep", 1, 0, *REPORTS)
    monkeypatch.setattr(crosscheck.cli.comparisons, "_irrep", killed)
    run("crosscheck", "irrep", 1, 0, *REPORTS)
    assert all_say_failed("has not finished")


def test_a_mistaken_command_costs_no_other_file(refused):
    Path("mine.json").write_text("[1, 2]")
    refused("crosscheck", "file", "--json", "mine.json")
    refused("crosscheck", "file", "mine.json", "--json", "mine.json")
    assert Path("mine.json").read_text() == "[1, 2]"


@pytest.mark.parametrize("is_held_open", [False, True])
def test_the_files_of_a_run_are_replaced_together_or_not_at_all(run, monkeypatch, is_held_open):
    """The last file fails: as it is written, or as it is moved onto one that Windows has open."""

    def full_disk(*_, **__):
        raise OSError(28, "No space left on device")

    def replace(source, target, move=Path.replace):
        if target.name == "r.json":
            raise PermissionError(13, "Permission denied")
        return move(source, target)

    Path("m.toml").write_text('model = "ibm1"\nbosons = 2\n[levels]\n0 = 1\n[hamiltonian]\neps = 0.5\n')
    Path("m.csv").write_text("older")
    words = "crosscheck", "model", "m.toml", "--csv", "m.csv", "--plot", "m.svg", "--json", "r.json"
    with monkeypatch.context() as patch:
        if is_held_open:
            patch.setattr(Path, "replace", replace)
        else:
            patch.setattr(crosscheck.cli.verdicts, "write_report", full_disk)
        assert run(*words).status == 2
    assert Path("m.csv").read_text() == "older"
    assert {x.name for x in Path().iterdir()} - {"r.json"} == {"m.toml", "m.csv"}
    assert run(*words).status == 0
    assert Path("m.csv").read_text().startswith("quantity")
    assert {x.name for x in Path().iterdir()} == {"m.toml", "m.csv", "m.svg", "r.json"}
