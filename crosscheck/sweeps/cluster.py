"""Running jobs, such as a sweep's irreps, on a Dask cluster."""

from __future__ import annotations

import time
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from ..reports.records import Versions, versions

if TYPE_CHECKING:
    from distributed import Client, Future

#: Seconds to wait for any answer, and for a cluster that can do no work to get a worker that can.
CONNECT_SECONDS = 10
NO_WORKER_SECONDS = 60.0
#: A worker counts as frozen once its last heartbeat is this many seconds older than another's.
FROZEN_SECONDS = 20.0
_POLL_SECONDS, _SURVEY_SECONDS = 0.1, 0.5

_Job = TypeVar("_Job")
_Result = TypeVar("_Result")


class _Workers(NamedTuple):
    """Their addresses."""

    #: Those that start new tasks.
    running: list[str]
    #: Those that hold on to their tasks but do none: frozen, or idle and paused because their memory is nearly full.
    stuck: list[str]
    #: How many there are, of every kind.
    total: int


class Cluster:
    def __init__(self, client: Client) -> None:
        self._client = client

    def _ask(self, question: Callable[..., Any], **arguments: Any) -> Any:
        """The answer, or an empty one if there is none in time. Dask's own calls would wait for ever."""
        try:
            return self._client.sync(question, callback_timeout=CONNECT_SECONDS, **arguments)
        except Exception:  # Dask has several ways to say that a connection was lost.
            return {}

    def _survey(self) -> _Workers:
        """From the scheduler alone, since a frozen worker answers nothing."""
        scheduler = self._client.scheduler
        known = self._ask(scheduler.identity).get("workers", {}) if scheduler else {}
        latest = max((worker["last_seen"] for worker in known.values()), default=0.0)
        running, stuck = [], []
        for address, worker in known.items():
            if worker["last_seen"] < latest - FROZEN_SECONDS:
                stuck.append(address)
            elif worker["status"] == "running":
                running.append(address)
            elif not worker["metrics"].get("task_counts", {}).get("executing"):
                stuck.append(address)
        return _Workers(running, stuck, len(known))

    def versions(self) -> list[Versions]:
        """Each different set of packages among the workers. One that lacks this package has none."""
        running = self._survey().running
        answers = self._ask(self._client.run, function=versions, workers=running, on_error="ignore")
        return list({str(answer): answer for answer in answers.values()}.values())

    def _result(self, future: Future[_Result]) -> _Result | Exception:
        try:
            answer: _Result = self._client.sync(
                self._client.gather, future, callback_timeout=NO_WORKER_SECONDS
            )
        except Exception as error:  # Dask has several ways to say that a worker was lost.
            return ChildProcessError(f"{type(error).__name__}: {error}")
        return answer

    def run(
        self, function: Callable[[_Job], _Result], jobs: Sequence[_Job]
    ) -> Generator[tuple[_Job, _Result | Exception], None, None]:
        """Yield each job with its result, or with the cause of its loss, as it ends. Jobs start in their order.

        What a stuck worker holds goes to another as well. It may yet wake, so the first answer counts.
        """
        pending: dict[Future[_Result], int] = {}
        unanswered = dict(enumerate(jobs))
        handed_on: set[object] = set()

        def submit(index: int, **where: Any) -> None:
            future = self._client.submit(function, jobs[index], pure=False, priority=-index, **where)
            pending[future] = index

        def hand_on(workers: _Workers) -> None:
            held = self._ask(self._client.processing, workers=workers.stuck)
            keys = {key for own in held.values() for key in own} - handed_on
            handed_on.update(keys)
            for future, index in list(pending.items()):
                if future.key in keys and index in unanswered:
                    submit(index, workers=workers.running, allow_other_workers=True)

        for index in unanswered:
            submit(index)
        last_worked = last_survey = time.monotonic()
        while unanswered:
            for future in [future for future in pending if future.done()]:
                if (index := pending.pop(future)) in unanswered:
                    yield unanswered.pop(index), self._result(future)
            if time.monotonic() - last_survey > _SURVEY_SECONDS:
                workers = self._survey()
                last_survey = time.monotonic()
                if workers.stuck and workers.running:
                    hand_on(workers)
                if len(workers.stuck) < workers.total:
                    last_worked = last_survey
                elif last_survey - last_worked > NO_WORKER_SECONDS:
                    cause = (
                        "every worker is paused for memory" if workers.total else "the cluster has no workers"
                    )
                    yield from ((job, ChildProcessError(cause)) for job in unanswered.values())
                    return
            time.sleep(_POLL_SECONDS)


@contextmanager
def connect(address: str | None) -> Iterator[Cluster | None]:
    """With no address, there is no cluster."""
    if not address:
        yield None
        return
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
