"""Worker processes that end with their parent."""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Generator, Iterable
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from typing import Generic, TypeVar

import psutil

from .machine import USABLE_MEMORY, memory_bytes

#: What a worker takes before it holds any matrices.
WORKER_BYTES = 200 * 10**6
#: Windows waits on 63 handles at most. Python's own pools stop at this many workers there.
_MOST_ON_WINDOWS = 61

_Job = TypeVar("_Job")
_Result = TypeVar("_Result")


def _serve(connection: Connection, function: Callable[[_Job], object]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            job = connection.recv()
            try:
                answer = function(job)
            except Exception as error:
                answer = error
            connection.send(answer)


class Worker(Generic[_Job, _Result]):
    """A process that answers each job with function(job), or with the error that this raises."""

    def __init__(self, function: Callable[[_Job], _Result]) -> None:
        context = multiprocessing.get_context("spawn")
        self.connection, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs, function), daemon=True)
        self.process.start()
        theirs.close()

    def start(self, job: _Job) -> None:
        with suppress(OSError):  # If the process has died, `answer` says so.
            self.connection.send(job)

    def answer(self) -> _Result | Exception:
        try:
            answer: _Result | Exception = self.connection.recv()
        except (EOFError, OSError):
            self.stop()
            return ChildProcessError(f"the worker process died (exit code {self.process.exitcode})")
        return answer

    def stop(self) -> None:
        self.process.kill()
        self.process.join()
        self.connection.close()


def in_workers(
    function: Callable[[_Job], _Result], jobs: Iterable[_Job], count: int, memory: Callable[[_Job], int]
) -> Generator[tuple[_Job, _Result | Exception], None, None]:
    """Yield each job with its result or its error, as it ends. A death is a `ChildProcessError`.

    Jobs start in their order, at most `count` at once. One whose `memory` in bytes is not free lets smaller
    ones go first. Closing the generator stops the workers.
    """
    if sys.platform == "win32":
        count = min(count, _MOST_ON_WINDOWS)
    budget = USABLE_MEMORY * min(memory_bytes(), psutil.virtual_memory().available)
    waiting = list(jobs)
    idle: list[Worker[_Job, _Result]] = []
    busy: dict[Worker[_Job, _Result], _Job] = {}

    def next_that_fits() -> int | None:
        free = budget - sum(WORKER_BYTES + memory(job) for job in busy.values())
        return next(
            (i for i, job in enumerate(waiting) if WORKER_BYTES + memory(job) <= free or not busy), None
        )

    try:
        while waiting or busy:
            while len(busy) < count and (position := next_that_fits()) is not None:
                worker = idle.pop() if idle else Worker(function)
                busy[worker] = waiting.pop(position)
                worker.start(busy[worker])
            ready = wait([worker.connection for worker in busy])
            for worker in [worker for worker in busy if worker.connection in ready]:
                answer, job = worker.answer(), busy.pop(worker)
                if not worker.connection.closed:
                    idle.append(worker)
                yield job, answer
    finally:
        for worker in (*idle, *busy):
            worker.stop()
