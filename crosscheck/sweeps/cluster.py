"""Running jobs, such as a sweep's irreps, on a Dask cluster."""

from __future__ import annotations

import time
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from ..reports.records import versions

if TYPE_CHECKING:
    from distributed import Client, Future, Worker

#: Seconds to wait for a scheduler to answer, and for a cluster that can do no work to get a worker that can.
CONNECT_SECONDS = 10
NO_WORKER_SECONDS = 60.0
_POLL_SECONDS, _SURVEY_SECONDS = 0.1, 0.5

_Job = TypeVar("_Job")
_Result = TypeVar("_Result")


class _WorkerState(NamedTuple):
    #: Dask pauses a worker whose memory is nearly full. It starts no task, but keeps those that it was given.
    paused: bool
    executing: int
    waiting_keys: list[object]
    versions: dict[str, str]


def _worker_state(dask_worker: Worker) -> _WorkerState:
    state = dask_worker.state
    paused = dask_worker.status.name != "running"
    return _WorkerState(paused, state.executing_count, [task.key for task in state.ready], versions())


class Cluster:
    def __init__(self, client: Client) -> None:
        self._client = client

    def _survey(self) -> list[_WorkerState]:
        try:
            answers = (
                self._client.run(_worker_state, on_error="return") if self._client.status == "running" else {}
            )
        except Exception:  # A scheduler that does not answer has no workers for us.
            return []
        # A worker that cannot answer lacks this package. It still takes tasks, and they fail with the cause.
        unknown = _WorkerState(False, 0, [], {})
        return [answer if isinstance(answer, _WorkerState) else unknown for answer in answers.values()]

    def versions(self) -> list[dict[str, str]]:
        """Each different set of packages among the workers."""
        return list(
            {str(worker.versions): worker.versions for worker in self._survey() if worker.versions}.values()
        )

    @staticmethod
    def _take_back(
        pending: dict[Future[_Result], _Job],
        workers: list[_WorkerState],
        submit: Callable[[_Job], Future[_Result]],
    ) -> None:
        """Hand in again what waits at a paused worker. The scheduler gives such a worker nothing new."""
        stuck = {key for worker in workers if worker.paused for key in worker.waiting_keys}
        for future in [future for future in pending if future.key in stuck]:
            job = pending.pop(future)
            future.cancel()
            pending[submit(job)] = job

    def run(
        self, function: Callable[[_Job], _Result], jobs: Sequence[_Job], priority: Callable[[_Job], int]
    ) -> Generator[tuple[_Job, _Result | Exception], None, None]:
        """Yield each job with its result, or with the cause of its loss, as it ends."""

        def submit(job: _Job) -> Future[_Result]:
            return self._client.submit(function, job, pure=False, priority=priority(job))

        pending = {submit(job): job for job in jobs}
        last_worked = last_survey = time.monotonic()
        while pending:
            for future in [future for future in pending if future.done()]:
                job = pending.pop(future)
                try:
                    answer: _Result | Exception = future.result(timeout=NO_WORKER_SECONDS)
                except Exception as error:  # Dask has several ways to say that a worker was lost.
                    answer = ChildProcessError(f"{type(error).__name__}: {error}")
                yield job, answer
            if time.monotonic() - last_survey > _SURVEY_SECONDS:
                workers, last_survey = self._survey(), time.monotonic()
                self._take_back(pending, workers, submit)
                if any(worker.executing or not worker.paused for worker in workers):
                    last_worked = last_survey
                elif last_survey - last_worked > NO_WORKER_SECONDS:
                    cause = "every worker is paused for memory" if workers else "the cluster has no workers"
                    yield from ((job, ChildProcessError(cause)) for job in pending.values())
                    return
            time.sleep(_POLL_SECONDS)


@contextmanager
def connect(address: str) -> Iterator[Cluster]:
    try:
        from distributed import Client
    except ImportError:
        raise ImportError('--scheduler needs Dask: run pip install ".[dask]" in the project') from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise OSError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        yield Cluster(client)
