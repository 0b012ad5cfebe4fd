"""Running jobs, such as a sweep's irreps, in processes here or on a cluster."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable
from functools import partial
from typing import TypeVar

from so5support.errors import LimitError
from so5support.runtime.machine import one_core
from so5support.runtime.progress import quietly
from so5support.runtime.workers import in_workers

from .cluster import Cluster
from .store import source_digest

#: A job gets room for this many times its estimate of memory.
_MARGIN = 2

_Job = TypeVar("_Job")
_Result = TypeVar("_Result")


def _in_a_worker(function: Callable[[_Job], _Result], digest: str, job: _Job) -> _Result | Exception:
    if digest != source_digest():
        return ChildProcessError("the worker runs another version of so5-crosscheck")
    try:
        with one_core(), quietly():
            return function(job)
    except LimitError as error:
        return error
    except Exception as error:  # Whatever it is, the other jobs must go on.
        return ChildProcessError(f"{type(error).__name__}: {error}")


def run_all(
    function: Callable[[_Job], _Result],
    jobs: Iterable[_Job],
    memory: Callable[[_Job], int],
    workers: int,
    cluster: Cluster | None,
) -> Generator[tuple[_Job, _Result | Exception], None, None]:
    """Yield each job with its result, or with the cause of its loss, as it ends.

    They run on the cluster, or else in `workers` processes here. Those that need the most `memory` start first.
    """
    task = partial(_in_a_worker, function, source_digest())
    largest_first = sorted(jobs, key=memory, reverse=True)
    if cluster:
        return cluster.run(task, largest_first)
    return in_workers(task, largest_first, workers, lambda job: _MARGIN * memory(job))
