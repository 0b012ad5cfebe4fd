import json
import os
import signal
import subprocess
import sys
import threading
import time
from functools import partial
from pathlib import Path

import psutil
import pytest
from distributed import LocalCluster

import crosscheck
from crosscheck.compare.methods import Request
from crosscheck.lie import read_label
from crosscheck.reports import records
from crosscheck.reports.report import failure
from crosscheck.sweeps import cluster as cluster_module
from crosscheck.sweeps import jobs, store
from crosscheck.sweeps.run import _compare
from crosscheck.sweeps.selection import select
from crosscheck.sweeps.tasks import IrrepTask
from so5support.errors import LimitError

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
    request, versions = Request(read_label("so5", (1, 0)), 1e-11), records.versions()
    stored = store.Store(tmp_path)
    assert stored.get(IrrepTask(request), versions)
    assert stored.get(IrrepTask(request), versions | {"numpy": "0"}) is None
    assert stored.get(IrrepTask(Request(request.label, 1e-11, ("ladder",))), versions) is None
    assert stored.get(IrrepTask(Request(request.label, 1e-11, whole_vectors=True)), versions) is None
    assert stored.get(IrrepTask(request, "so4"), versions) is None
    monkeypatch.setattr(store, "source_digest", lambda: "edited")
    assert stored.get(IrrepTask(request), versions) is None


def test_a_full_disk_stops_the_sweep_and_loses_nothing(run, refused, monkeypatch):
    def fsync(_, room=iter(range(4))):  # noqa: B008
        if next(room, None) is None:
            raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        assert "No space left" in refused("crosscheck", "sweep", "--max-dim", 35)
    assert "10 irreps, 4 of them from stored results" in run("crosscheck", "sweep", "--max-dim", 35).out


def test_a_dead_worker_is_a_reported_failure_and_is_tried_again(tmp_path, monkeypatch):
    def die_on_the_largest(job):
        return os._exit(1) if job.dim == 10 else _compare(job)

    with monkeypatch.context() as patch:
        patch.setattr("crosscheck.sweeps.run._compare", die_on_the_largest)
        first = crosscheck.sweep(max_dim=10, store=tmp_path, workers=1)
    assert not first
    assert [x.where for report in first.reports for x in report.failures] == [
        "the worker process was killed, or crashed"
    ]
    second = crosscheck.sweep(max_dim=10, store=tmp_path, workers=1)
    assert (second.passed, second.reused) == (True, 3)


def test_a_limit_met_in_a_worker_is_no_failure_and_the_others_are_stored(tmp_path, monkeypatch):
    def refuse_the_largest(request):
        if request.dim == 5:
            raise LimitError("the digits ran out")
        return _compare(request)

    monkeypatch.setattr("crosscheck.sweeps.run._compare", refuse_the_largest)
    with pytest.raises(LimitError, match="the digits ran out"):
        crosscheck.sweep(max_dim=5, store=tmp_path, workers=1)
    assert len(list(tmp_path.glob("*/*.json"))) == 2


def test_a_script_needs_no_guard_on_its_name(tmp_path):
    (tmp_path / "script.py").write_text(
        "import crosscheck\nprint(crosscheck.sweep(max_dim=4, workers=1).passed)"
    )
    result = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True)
    assert (result.stdout, result.stderr) == ("True\n", "")


def test_a_stored_result_of_one_method_is_not_reused_where_two_can_run(tmp_path):
    request = Request(read_label("so5", (1, 0)))
    store.Store(tmp_path).put(
        IrrepTask(request), records.versions(), crosscheck.irrep(1, 0, methods="ladder")
    )
    result = crosscheck.sweep([(1, 0)], store=tmp_path, workers=1)
    assert (result.passed, result.reused) == (True, 0)


def test_a_sweep_couples_every_two_irreps_in_both_orders_and_goes_on_from_its_store(run, tmp_path):
    words = "crosscheck", "sweep", "--products", "--algebra", "su3", "--workers", 1, "--max-dim"
    # The singlet with itself and on either side of 3, 3*, 6, 6* and 8; and then the four products of 3 and 3*.
    assert "11 products, 0 of them" in run(*words, 8).out
    result = run(*words, 9, "--html", tmp_path / "page.html")
    assert "15 products, 11 of them" in result.out and "PASS: every product holds" in result.out
    assert "15 of 15 products pass" in (tmp_path / "page.html").read_text()


@pytest.mark.parametrize(
    ("products", "check"), [(False, "Cartan generators"), (True, "so5vcs: transformation under Z")]
)
def test_a_sweep_takes_the_chains_of_so5(tmp_path, products, check):
    (report,) = crosscheck.sweep(
        [(1, 0)], store=tmp_path, workers=1, basis="SO(4)", products=products
    ).reports
    assert report.passed and report.subject.endswith("so4 basis") and check in [x.name for x in report.checks]


def test_a_product_that_fails_is_named(tmp_path, monkeypatch):
    def spoil_one(task):
        report, versions = _compare(task)
        return (task.report_of(failure("planted", "")) if task.dim == 16 else report), versions

    monkeypatch.setattr("crosscheck.sweeps.run._compare", spoil_one)
    result = crosscheck.sweep(max_dim=16, store=tmp_path, workers=1, irreps=[(0, 0), (0, 0.5)], products=True)
    assert not result and str(result).endswith("FAIL: (0,1/2) x (0,1/2)")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--products --algebra osp54 --max-dim 9", "need not be a direct sum"),
        ("--products --whole-vectors --max-dim 9", "a choice for irreps"),
        ("--basis u2 --algebra su3 --max-dim 9", "is for so(5)"),
        ("--basis u2 --methods ladder --max-dim 9", "always compared between"),
        ("--products --v 30:31 --f 15", "is too large"),
    ],
)
def test_a_sweep_that_cannot_be_made_is_refused(refused, words, message):
    assert message in refused("crosscheck", "sweep", *words.split())


def test_a_sweep_of_nothing_is_no_pass(tmp_path):
    with pytest.raises(ValueError, match="no irrep to check"):
        crosscheck.sweep([(3, 3)], max_dim=5, store=tmp_path)


def test_a_sweep_takes_either_route_and_counts_them(run):
    arguments = "crosscheck", "sweep", "--v", 83, "--f", 0, "--workers", 1
    assert "bosonfock ran with the oscillators kept apart, for 1 of them" in run(*arguments).out
    forced = run("crosscheck", "sweep", "--max-dim", 5, "--workers", 1, "--whole-vectors")
    assert "bosonfock ran with whole Fock vectors, for 3 of them" in forced.out
    assert [json.loads(x.read_text()).get("whole_vectors") for x in Path().glob("*/*/1_0.json")] == [True]


def test_a_worker_of_another_version_is_not_trusted(tmp_path, monkeypatch):
    monkeypatch.setattr(jobs, "source_digest", lambda: "other")
    assert "another version" in crosscheck.sweep(max_dim=1, store=tmp_path).reports[0].failures[0].where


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
