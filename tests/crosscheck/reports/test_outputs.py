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
    monkeypatch.setattr(crosscheck.cli.irrep, "_run", killed)
    run("crosscheck", "irrep", 1, 0, *REPORTS)
    assert all_say_failed("has not finished")


def test_a_mistaken_command_costs_no_other_file(refused):
    Path("mine.json").write_text("[1, 2]")
    refused("crosscheck", "file", "--json", "mine.json")
    refused("crosscheck", "file", "mine.json", "--json", "mine.json")
    assert Path("mine.json").read_text() == "[1, 2]"
