import json
import os
import signal
import subprocess
import sys
import threading
import time
from dataclasses import replace
from functools import partial
from pathlib import Path
from unittest.mock import Mock

import psutil
import pytest
from distributed import LocalCluster

import crosscheck
from crosscheck.compare.methods import Request
from crosscheck.lie import read_label
from crosscheck.reports import records
from crosscheck.sweeps import cluster as cluster_module
from crosscheck.sweeps import store
from crosscheck.sweeps.jobs import Job, run_all, run_one
from crosscheck.sweeps.selection import select
from so5support.runtime import workers

SWEEP = [sys.executable, "-m", "crosscheck", "sweep"]


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return result


def jobs_up_to(dim):
    return [Job(Request(label), 0, store.source_digest()) for label in select(dim)]


def results(path):
    return [(x["subject"], x["checks"]) for x in json.loads(Path(path).read_text())["reports"]]


def test_a_sweep_stopped_three_times_ends_as_one_left_alone(tmp_path):
    def command(name):
        return [*SWEEP, "--max-dim", "400", "--store", tmp_path / name, "--json", tmp_path / f"{name}.json"]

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
    label, versions = read_label("so5", (1, 0)), records.versions()
    assert store.Store(tmp_path, versions, 1e-11).get(label)
    assert store.Store(tmp_path, versions | {"numpy": "0"}, 1e-11).get(label) is None
    assert store.Store(tmp_path, versions, 1e-11, ("ladder",)).get(label) is None
    assert store.Store(tmp_path, versions, 1e-11, whole_vectors=True).get(label) is None
    monkeypatch.setattr(store, "source_digest", lambda: "edited")
    assert store.Store(tmp_path, versions, 1e-11).get(label) is None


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

    class Doomed(workers.Worker):
        def __init__(self, function):
            super().__init__(function)
            started.append(self)
            if len(started) == 1:
                self.process.kill()

    monkeypatch.setattr(workers, "Worker", Doomed)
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
    monkeypatch.setattr(workers, "Worker", lambda x, make=workers.Worker: started.append(1) or make(x))
    assert len(list(run_all(jobs_up_to(10), 4, None))) == 4
    assert len(started) == 1


def test_windows_gets_no_more_workers_than_it_can_wait_on(monkeypatch):
    class Idle:
        def __init__(self, function):
            self.connection = Mock(closed=False)

        start = answer = stop = Mock()

    waited_on = []
    monkeypatch.setattr(workers, "sys", Mock(platform="win32"))
    monkeypatch.setattr(workers, "WORKER_BYTES", 0)
    monkeypatch.setattr(workers, "Worker", Idle)
    monkeypatch.setattr(workers, "wait", lambda handles: waited_on.append(len(handles)) or handles)
    assert len(list(workers.in_workers(abs, range(200), 128, lambda _: 0))) == 200
    assert 32 < max(waited_on) <= 63


def test_a_stored_result_of_one_method_is_not_reused_where_two_can_run(tmp_path):
    stored = store.Store(tmp_path, records.versions(), 1e-11)
    stored.put(read_label("so5", (1, 0)), crosscheck.irrep(1, 0, methods="ladder"))
    result = crosscheck.sweep([(1, 0)], store=tmp_path, workers=1)
    assert (result.passed, result.reused) == (True, 0)


def test_a_sweep_of_nothing_is_no_pass(tmp_path):
    with pytest.raises(ValueError, match="no irrep to check"):
        crosscheck.sweep([(3, 3)], max_dim=5, store=tmp_path)


def test_a_sweep_takes_either_route_and_counts_them(run):
    arguments = "crosscheck", "sweep", "--v", 83, "--f", 0, "--workers", 1
    assert "bosonfock ran with the oscillators kept apart, for 1 of them" in run(*arguments).out
    forced = run("crosscheck", "sweep", "--max-dim", 5, "--workers", 1, "--whole-vectors")
    assert "bosonfock ran with whole Fock vectors, for 3 of them" in forced.out
    assert [json.loads(x.read_text()).get("whole_vectors") for x in Path().glob("*/*/1_0.json")] == [True]


def test_a_worker_of_another_version_is_not_trusted():
    assert "another version" in run_one(replace(jobs_up_to(1)[0], digest="other")).report.failures[0].where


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
    assert len(list(select(20_000))) == 368
    assert run("crosscheck", "sweep", "--max-dim", 1, "--shard", "2/2", "--html", "empty.html").status == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "say which irreps"),
        ("--v 1:2", "say which irreps"),
        ("--max-dim 0", "positive"),
        ("--max-dim 1000000000000", "too much"),
        ("--v 3:1 --f 0", "LOW:HIGH"),
        ("--v 0:1e20 --f 0", "(100000000000000000000,0) is too large"),
        ("--v 9 --max-dim 5", "no irrep"),
        ("--max-dim 5 --shard 3/2", "no shard"),
        ("--max-dim 5 --workers -1", "positive"),
    ],
)
def test_a_bad_sweep_is_refused(refused, arguments, message):
    assert message in refused("crosscheck", "sweep", *arguments.split())


def results_go_under_the_workers_versions(run, client, address):
    def pretend():
        from crosscheck.reports.records import versions

        versions()["numpy"] = "0.1"

    client.run(pretend)
    for reused in (0, 3):
        result = run(
            "crosscheck",
            "sweep",
            "--max-dim",
            5,
            "--scheduler",
            address,
            "--store",
            "old",
            "--json",
            "old.json",
        )
        assert f"3 irreps, {reused} of them" in result.out
    assert "computed with numpy 0.1" in Path("old.json").read_text()
    assert {json.loads(path.read_text())["versions"]["numpy"] for path in Path("old").glob("*/*.json")} == {
        "0.1"
    }
    assert "0 of them" in run("crosscheck", "sweep", "--max-dim", 5, "--store", "old").out


def paused_workers_do_not_stall_it(run, client, address):
    def set_status(name, dask_worker):
        from distributed.core import Status

        dask_worker.memory_manager.memory_pause_fraction = False
        dask_worker.status = Status[name]

    first, second = client.nthreads()
    # Once the work has been dealt out, so that the paused worker holds some.
    pause = threading.Timer(0.3, client.run, [set_status, "paused"], {"workers": [first]})
    pause.start()
    assert run("crosscheck", "sweep", "--max-dim", 300, "--scheduler", address, "--store", "one").status == 0
    pause.join()
    client.run(set_status, "paused", workers=[second])
    result = run("crosscheck", "sweep", "--max-dim", 5, "--scheduler", address, "--store", "none")
    assert (result.status, "every worker is paused for memory" in result.out) == (1, True)
    client.run(set_status, "running")


def a_frozen_worker_does_not_stall_it(run, client, address, monkeypatch):
    frozen, _ = (psutil.Process(pid) for pid in client.run(os.getpid).values())
    with monkeypatch.context() as patch:
        patch.setattr(cluster_module, "FROZEN_SECONDS", 1)
        patch.setattr(cluster_module, "CONNECT_SECONDS", 2)
        frozen.suspend()
        try:
            result = run("crosscheck", "sweep", "--max-dim", 20, "--scheduler", address, "--store", "cold")
        finally:
            frozen.resume()
    assert result.status == 0 and "7 irreps" in result.out, result


def test_a_sweep_runs_on_a_dask_cluster_and_survives_its_loss(run, monkeypatch):
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        address = cluster.scheduler_address
        assert (
            run("crosscheck", "sweep", "--max-dim", 64, "--scheduler", address, "--json", "far.json").status
            == 0
        )
        run("crosscheck", "sweep", "--max-dim", 64, "--store", "near", "--json", "near.json")
        assert results("far.json") == results("near.json")
        with cluster.get_client() as client:
            a_frozen_worker_does_not_stall_it(run, client, address, monkeypatch)
            monkeypatch.setattr(cluster_module, "NO_WORKER_SECONDS", 1)
            results_go_under_the_workers_versions(run, client, address)
            paused_workers_do_not_stall_it(run, client, address)
        threading.Timer(0.5, cluster.scale, [0]).start()
        result = run("crosscheck", "sweep", "--max-dim", 20_000, "--scheduler", address)
        assert result.status == 1
        assert "the cluster has no workers" in result.out
    monkeypatch.setattr(cluster_module, "CONNECT_SECONDS", 1)
    assert (
        "no Dask scheduler answers"
        in run("crosscheck", "sweep", "--max-dim", 99, "--store", "new", "--scheduler", address).err
    )
