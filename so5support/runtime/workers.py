"""Worker processes that end with their parent."""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from multiprocessing.connection import wait
from typing import Any, TypeVar

#: What a worker takes before it holds any matrices.
WORKER_BYTES = 200 * 10**6

_Job = TypeVar("_Job")


def _serve(connection: Any, function: Callable[[Any], Any]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            connection.send(function(connection.recv()))


class Worker:
    """It answers each job that is sent over `connection` with function(job)."""

    def __init__(self, function: Callable[[Any], Any]) -> None:
        context = multiprocessing.get_context("spawn")
        self.connection, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs, function), daemon=True)
        self.process.start()
        theirs.close()

    def stop(self) -> None:
        self.process.kill()
        self.process.join()
        self.connection.close()


def _error_of(function: Callable[[Any], object], job: Any) -> Exception | None:
    try:
        function(job)
    except Exception as error:
        return error
    return None


def do_each(function: Callable[[_Job], object], jobs: Sequence[_Job], count: int) -> Iterator[_Job]:
    """Call `function` on each job, in `count` processes or for 1 in this one, and yield each job once it is done.

    The first error ends them all, and is raised here.
    """
    if min(count, len(jobs)) <= 1:
        for job in jobs:
            function(job)
            yield job
        return
    waiting, workers = list(reversed(jobs)), list[Worker]()
    busy: dict[Any, _Job] = {}

    def start_next(connection: Any) -> None:
        if waiting:
            busy[connection] = waiting.pop()
            with suppress(OSError):  # A worker that has died shows below.
                connection.send(busy[connection])

    try:
        for _ in range(min(count, len(jobs))):
            workers.append(Worker(partial(_error_of, function)))
            start_next(workers[-1].connection)
        while busy:
            connection: Any = wait(list(busy))[0]
            try:
                error = connection.recv()
            except (EOFError, OSError):
                raise ChildProcessError(
                    "a worker process died; run it again, perhaps with fewer workers"
                ) from None
            if error:
                raise error
            done = busy.pop(connection)
            start_next(connection)
            yield done
    finally:
        for worker in workers:
            worker.stop()
