"""Jobs in local processes, as many at once as memory allows.

loky runs the processes. It does not import the user's script again, so that needs no guard on `__name__`.
Each worker is an executor of its own, since an executor loses all its jobs when one of its processes dies.
"""

from __future__ import annotations

import multiprocessing.connection
import os
import signal
import sys
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import ExitStack, contextmanager, suppress
from typing import TypeVar

import psutil

from .machine import USABLE_MEMORY, memory_bytes

#: What a worker takes before it holds any matrices.
WORKER_BYTES = 200 * 10**6
#: Room for the files that this process holds open: for each worker, and for all else.
_WORKER_FILES, _OTHER_FILES = 12, 200
#: What a worker keeps in its caches would look like a leak to loky, which would replace it with a warning.
_ENVIRONMENT = {"LOKY_MAX_MEMORY_LEAK_SIZE": str(sys.maxsize)}

_Job = TypeVar("_Job")
_Result = TypeVar("_Result")


def _follow_parent(lifeline: multiprocessing.connection.Connection) -> None:
    """In a worker: leave Ctrl-C to the parent, and end when the parent's end of the pipe closes."""

    def end_with_it() -> None:
        multiprocessing.connection.wait([lifeline])
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_it, daemon=True).start()


@contextmanager
def _worker() -> Iterator[Executor]:
    from loky import ProcessPoolExecutor

    theirs, ours = multiprocessing.Pipe(duplex=False)
    worker = ProcessPoolExecutor(1, initializer=_follow_parent, initargs=(theirs,), env=_ENVIRONMENT)
    with theirs, ours:
        try:
            yield worker
        finally:
            worker.shutdown(kill_workers=True)


def _allow_open_files(workers: int) -> None:
    """The usual soft limit, 1,024 or on macOS 256, is too low for a worker on each core of a large machine."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if soft < (wanted := _OTHER_FILES + _WORKER_FILES * workers):
            resource.setrlimit(resource.RLIMIT_NOFILE, (min(wanted, hard), hard))


def _answer(future: Future[_Result]) -> _Result | Exception:
    try:
        return future.result()
    except BrokenExecutor:
        return ChildProcessError("the worker process was killed, or crashed")
    except Exception as error:
        return error


def in_workers(
    function: Callable[[_Job], _Result], jobs: Iterable[_Job], count: int, memory: Callable[[_Job], int]
) -> Generator[tuple[_Job, _Result | Exception], None, None]:
    """Yield each job with its result or its error, as it ends. A death is a `ChildProcessError`.

    Jobs start in their order, at most `count` at once. One whose `memory` in bytes is not free lets smaller
    ones go first. Closing the generator stops the workers.
    """
    budget = USABLE_MEMORY * min(memory_bytes(), psutil.virtual_memory().available)
    waiting = list(jobs)
    idle: list[Executor] = []
    running: dict[Future[_Result], tuple[Executor, _Job]] = {}

    def next_that_fits() -> int | None:
        free = budget - sum(WORKER_BYTES + memory(job) for _, job in running.values())
        fitting = (i for i, job in enumerate(waiting) if WORKER_BYTES + memory(job) <= free or not running)
        return next(fitting, None)

    _allow_open_files(min(count, len(waiting)))
    with ExitStack() as stack:
        while waiting or running:
            while len(running) < count and (position := next_that_fits()) is not None:
                worker = idle.pop() if idle else stack.enter_context(_worker())
                with suppress(BrokenExecutor):  # This worker has died, so the job waits for another.
                    future = worker.submit(function, waiting[position])
                    running[future] = worker, waiting.pop(position)
            # Without a timeout, Windows would not see Ctrl-C.
            for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
                worker, job = running.pop(future)
                idle.append(worker)
                yield job, _answer(future)
