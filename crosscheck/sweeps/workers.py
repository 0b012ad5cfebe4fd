"""Running a sweep's irreps in worker processes on this machine."""

from __future__ import annotations

from collections.abc import Generator, Sequence
from contextlib import suppress
from multiprocessing.connection import wait

import psutil

from so5support.runtime.machine import USABLE_MEMORY, memory_bytes
from so5support.runtime.workers import WORKER_BYTES, Worker

from .jobs import Job, Outcome, lost, run_one


def run_locally(jobs: Sequence[Job], count: int) -> Generator[Outcome, None, None]:
    """Largest first, and no more at once than memory holds."""
    budget = USABLE_MEMORY * min(memory_bytes(), psutil.virtual_memory().available)

    def need(job: Job) -> int:
        return WORKER_BYTES + 2 * job.memory

    waiting = sorted(jobs, key=need, reverse=True)
    idle: list[Worker] = []
    busy: dict[Worker, Job] = {}
    try:
        while waiting or busy:
            while waiting and len(busy) < count:
                free = budget - sum(map(need, busy.values()))
                job = next((job for job in waiting if need(job) <= free or not busy), None)
                if job is None:
                    break
                waiting.remove(job)
                worker = idle.pop() if idle else Worker(run_one)
                busy[worker] = job
                with suppress(OSError):  # A worker that has died shows below.
                    worker.connection.send(job)
            ready = wait([worker.connection for worker in busy])
            for worker in [worker for worker in busy if worker.connection in ready]:
                try:
                    outcome = worker.connection.recv()
                    idle.append(worker)
                except (EOFError, OSError):
                    worker.stop()
                    outcome = lost(
                        busy[worker], f"the worker process died (exit code {worker.process.exitcode})"
                    )
                del busy[worker]
                yield outcome
    finally:
        for worker in (*idle, *busy):
            worker.stop()
