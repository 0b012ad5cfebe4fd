import json
import os
import signal
import subprocess
import sys
import threading
import time
from functools import partial
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import psutil
import pytest
from distributed import LocalCluster

import crosscheck
from crosscheck.reports import records
from crosscheck.reports.page import as_html
from crosscheck.reports.report import Report, failure
from crosscheck.sweeps import store, workers
from crosscheck.sweeps.selection import select
from so5vcs import Irrep

SWEEP = [sys.executable, "-m", "crosscheck", "sweep"]


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return result


def results(path):
    return [(x["subject"], x["checks"]) for x in json.loads(Path(path).read_text())["reports"]]


def test_a_sweep_stopped_three_times_ends_as_one_left_alone(tmp_path):
    def command(name):
        return [*SWEEP, "--max-dim", "900", "--store", tmp_path / name, "--json", tmp_path / f"{name}.json"]

    subprocess.run(command("alone"), check=True)
    for count, how in ((3, signal.SIGKILL), (8, signal.SIGINT), (14, signal.SIGKILL)):
        # A background job would hand down its deafness to Ctrl-C.
        listening = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
        with subprocess.Popen(
            command("stopped"), stderr=subprocess.PIPE, text=True, preexec_fn=listening
        ) as process:
            wait_for(lambda count=count: len(list(tmp_path.glob("stopped/*/*.json"))) >= count)
            children = psutil.Process(process.pid).children()
            process.send_signal(how)
            # The pipe closes only when the workers have gone too.
            assert "Traceback" not in process.communicate(timeout=60)[1]
            assert children
            assert process.returncode == (130 if how == signal.SIGINT else -how)
    output = subprocess.check_output(command("stopped"), text=True)
    assert int(output.split(", ")[1].split()[0]) >= 14
    assert results(tmp_path / "stopped.json") == results(tmp_path / "alone.json")


def test_nothing_is_reused_from_another_tolerance_version_or_damaged_file(tmp_path, monkeypatch):
    def reused(**options):
        return crosscheck.sweep(max_dim=5, store=tmp_path, workers=1, **options).reused

    assert [reused(), reused()] == [0, 3]
    next(tmp_path.glob("*/0_0.json")).write_text('{"report": ')
    assert [reused(), reused(tolerance=1e-10)] == [2, 0]
    assert store.Store(tmp_path, 1e-11).get(Irrep(1, 0))
    for name, other in (("source_digest", "edited"), ("versions", {"so5-crosscheck": "0"})):
        with monkeypatch.context() as patch:
            patch.setattr(store, name, lambda other=other: other)
            assert store.Store(tmp_path, 1e-11).get(Irrep(1, 0)) is None


def test_a_full_disk_stops_the_sweep_and_loses_nothing(run, refused, monkeypatch):
    def fsync(_, room=iter(range(4))):  # noqa: B008
        if next(room, None) is None:
            raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        assert "No space left" in refused("crosscheck", "sweep", "--max-dim", 35)
    assert "10 irreps, 4 of them from stored results" in run("crosscheck", "sweep", "--max-dim", 35).out


def test_a_dead_worker_is_a_reported_failure_and_is_tried_again(tmp_path, monkeypatch):
    started = []

    class Doomed(workers._Worker):
        def __init__(self):
            super().__init__()
            started.append(self)
            if len(started) == 1:
                self.process.kill()

    monkeypatch.setattr(workers, "_Worker", Doomed)
    first = crosscheck.sweep(max_dim=10, store=tmp_path, workers=1)
    assert not first
    assert [x.where for report in first.reports for x in report.failures] == [
        "the worker process died (exit code -9)"
    ]
    second = crosscheck.sweep(max_dim=10, store=tmp_path, workers=1)
    assert (second.passed, second.reused) == (True, 3)


def test_workers_wait_for_memory(monkeypatch):
    started = []
    monkeypatch.setattr(workers, "memory_bytes", lambda: 1.5 * workers.WORKER_BYTES)
    monkeypatch.setattr(workers, "_Worker", lambda make=workers._Worker: started.append(1) or make())
    assert len(list(workers.run_locally(select(10), 1e-11, 4))) == 4
    assert len(started) == 1


def test_a_worker_of_another_version_is_not_trusted():
    assert "another version" in workers.run_one(Irrep(0, 0), 1e-11, "other").report.failures[0].where


def test_shards_share_out_the_ranges(run):
    for shard in (1, 2):
        assert (
            run(
                "crosscheck",
                "sweep",
                "--v",
                "1:2",
                "--f",
                "1/2:1.5",
                "--shard",
                f"{shard}/2",
                "--json",
                shard,
            ).status
            == 0
        )
    subjects = [subject.split()[2] for shard in "12" for subject, _ in results(shard)]
    assert sorted(subjects) == sorted(f"({v},{f})," for v in (1, 2) for f in ("1/2", "1", "3/2"))
    assert len(select(20_000)) == 368
    assert run("crosscheck", "sweep", "--max-dim", 1, "--shard", "2/2", "--html", "empty.html").status == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "say which irreps"),
        ("--v 1:2", "say which irreps"),
        ("--max-dim 0", "positive"),
        ("--max-dim 1000000000000", "too much"),
        ("--v 3:1 --f 0", "LOW:HIGH"),
        ("--v 0:1e20 --f 0", "too "),
        ("--v 9 --max-dim 5", "no irrep"),
        ("--max-dim 5 --shard 3/2", "no shard"),
        ("--max-dim 5 --workers -1", "positive"),
    ],
)
def test_a_bad_sweep_is_refused(refused, arguments, message):
    assert message in refused("crosscheck", "sweep", *arguments.split())


def test_a_sweep_runs_on_a_dask_cluster_and_survives_its_loss(run, monkeypatch):
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        address = cluster.scheduler_address
        assert (
            run("crosscheck", "sweep", "--max-dim", 64, "--scheduler", address, "--json", "far.json").status
            == 0
        )
        run("crosscheck", "sweep", "--max-dim", 64, "--store", "near", "--json", "near.json")
        assert results("far.json") == results("near.json")
        monkeypatch.setattr(workers, "NO_WORKER_SECONDS", 1)
        threading.Timer(0.5, cluster.scale, [0]).start()
        result = run("crosscheck", "sweep", "--max-dim", 20_000, "--scheduler", address)
        assert result.status == 1
        assert "the cluster has no workers" in result.out
    monkeypatch.setattr(workers, "CONNECT_SECONDS", 1)
    assert (
        "no Dask scheduler answers"
        in run("crosscheck", "sweep", "--max-dim", 99, "--store", "new", "--scheduler", address).err
    )


class Tags(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.found = []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.found.append((tag, dict(attributes)))


@pytest.mark.parametrize(
    "arguments", ["irrep 1 1", "sweep --max-dim 16", "paper", "couple 1 0 1 0", "file x.csv"]
)
def test_every_command_writes_every_report(run, arguments):
    run("so5vcs", "table", 1, 1, "-o", "x.csv")
    assert (
        run(
            "crosscheck", *arguments.split(), "--json", "r.json", "--junit", "r.xml", "--html", "r.html"
        ).status
        == 0
    )
    document = json.loads(Path("r.json").read_text())
    assert (document["version"], document["passed"], "numpy" in document["versions"]) == (1, True, True)
    checks = [check for report in document["reports"] for check in report["checks"]]
    assert all(check["error"] <= check["tolerance"] for check in checks)
    assert len(ElementTree.parse("r.xml").findall("*/testcase")) == len(checks) > 0
    tags = Tags(Path("r.html").read_text("utf-8")).found
    assert sum(tag == "svg" for tag, _ in tags) == 3 * arguments.startswith(("irrep", "sweep"))
    assert all(x.get("href", "#").startswith(("#", "data:")) and "src" not in x for _, x in tags)


def test_failures_and_users_text_stay_text_in_every_report():
    text = '<script>alert("&")</script>\x00\udcff'
    reports = [
        crosscheck.irrep(0, 0),
        Report(text, (failure("planted", text),), notes=(text,), irrep=Irrep(1, 0)),
    ]
    assert "script" not in [tag for tag, _ in Tags(as_html("sweep", reports)).found]
    (element,) = ElementTree.fromstring(records.as_junit("sweep", reports)).iter("failure")
    assert '<script>alert("&")' in element.get("message")
    document = json.loads(records.as_json("sweep", reports))
    assert not document["passed"]
    assert [records.from_record(x) for x in document["reports"]] == reports
