"""Running a sweep's irreps in worker processes, here or on a Dask cluster."""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Generator, Sequence
from contextlib import suppress
from multiprocessing.connection import wait
from typing import Any, NamedTuple

import psutil

from bosonfock import memory_needed
from so5support.machine import USABLE_MEMORY, memory_bytes, one_core
from so5vcs import Irrep

from ..compare import irreps
from ..reports.report import Report, failure
from .store import source_digest

#: What a worker takes before it holds any matrices.
WORKER_BYTES = 200 * 10**6
#: Seconds to wait for a scheduler to answer, and for a cluster with no workers to get one.
CONNECT_SECONDS = 10
NO_WORKER_SECONDS = 60.0


class Outcome(NamedTuple):
    report: Report
    #: False if the comparison did not run to its end; the next sweep tries it again.
    finished: bool


def _lost(label: Irrep, cause: str) -> Outcome:
    report = Report(irreps.subject(label), (failure("worker", cause),), irrep=label)
    return Outcome(report, False)


def run_one(label: Irrep, tolerance: float, digest: str) -> Outcome:
    if digest != source_digest():
        return _lost(label, "the worker runs another version of so5-crosscheck")
    try:
        with one_core():
            return Outcome(irreps.irrep(label, tolerance=tolerance), True)
    except Exception as error:  # Whatever it is, the other irreps must still be checked.
        return _lost(label, f"{type(error).__name__}: {error}")


def _serve(connection: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            connection.send(run_one(*connection.recv()))


class _Worker:
    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self.connection, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs,), daemon=True)
        self.process.start()
        theirs.close()

    def stop(self) -> None:
        self.process.kill()
        self.process.join()
        self.connection.close()


def run_locally(labels: Sequence[Irrep], tolerance: float, count: int) -> Generator[Outcome, None, None]:
    """Largest first, and no more at once than memory holds."""
    budget = USABLE_MEMORY * min(memory_bytes(), psutil.virtual_memory().available)
    need = {label: WORKER_BYTES + 2 * memory_needed(label) for label in labels}
    waiting = sorted(labels, key=need.__getitem__, reverse=True)
    idle: list[_Worker] = []
    busy: dict[_Worker, Irrep] = {}
    try:
        while waiting or busy:
            while waiting and len(busy) < count:
                free = budget - sum(need[label] for label in busy.values())
                label = next((x for x in waiting if need[x] <= free or not busy), None)
                if label is None:
                    break
                waiting.remove(label)
                worker = idle.pop() if idle else _Worker()
                busy[worker] = label
                with suppress(OSError):  # A worker that has died shows below.
                    worker.connection.send((label, tolerance, source_digest()))
            ready = wait([worker.connection for worker in busy])
            for worker in [worker for worker in busy if worker.connection in ready]:
                try:
                    outcome = worker.connection.recv()
                    idle.append(worker)
                except (EOFError, OSError):
                    worker.stop()
                    outcome = _lost(
                        busy[worker], f"the worker process died (exit code {worker.process.exitcode})"
                    )
                del busy[worker]
                yield outcome
    finally:
        for worker in (*idle, *busy):
            worker.stop()


def run_on_cluster(labels: Sequence[Irrep], tolerance: float, address: str) -> Generator[Outcome, None, None]:
    try:
        from distributed import Client
    except ImportError:
        raise ImportError('--scheduler needs Dask: run pip install ".[dask]" in the project') from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise OSError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        pending = {
            client.submit(run_one, label, tolerance, source_digest(), pure=False, priority=label.dim): label
            for label in labels
        }
        staffed = time.monotonic()
        while pending:
            for future in [future for future in pending if future.done()]:
                label = pending.pop(future)
                try:
                    outcome = future.result(timeout=NO_WORKER_SECONDS)
                except Exception as error:  # Dask has several ways to say that a worker was lost.
                    outcome = _lost(label, f"{type(error).__name__}: {error}")
                yield outcome
            with suppress(Exception):  # A scheduler that does not answer has no workers for us.
                if client.status == "running" and client.nthreads():
                    staffed = time.monotonic()
            if time.monotonic() - staffed > NO_WORKER_SECONDS:
                yield from (_lost(label, "the cluster has no workers") for label in pending.values())
                return
            time.sleep(0.1)
