"""Telling the user of work that has taken long: how far it has come, and how long the rest takes at that pace.

The lines go to the logger `so5.progress`, which Python prints on standard error unless told otherwise.
"""

from __future__ import annotations

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar

from ..aliases import Progress

#: Seconds before the first line on a piece of work, and between two later lines.
LONG, INTERVAL = 5.0, 15.0

_log = logging.getLogger("so5.progress")
_inside = ContextVar("inside_long_work", default=False)


def duration(seconds: float) -> str:
    """A time to one digit, since a forecast is no better.

    >>> duration(23), duration(400), duration(9000)
    ('20 s', '7 min', '2 h')
    """
    size, unit = (
        (seconds, "s") if seconds < 90 else (seconds / 60, "min") if seconds < 5400 else (seconds / 3600, "h")
    )
    return f"{float(f'{size:.1g}'):g} {unit}"


def ignore(fraction: float) -> None:
    """The progress callback of a caller who gave none."""


def part(progress: Progress, start: float, stop: float) -> Progress:
    """The callback for one stretch of the whole work."""
    return lambda fraction: progress(start + (stop - start) * fraction)


class _Watch:
    """Times one piece of work. It speaks from a thread of its own, so that a long step cannot silence it."""

    def __init__(self, what: str, progress: Progress | None) -> None:
        self.what, self.progress = what, progress
        self.started = time.monotonic()
        self.done = 0.0
        self.finished = threading.Event()

    def report(self, fraction: float) -> None:
        self.done = fraction
        if self.progress:
            self.progress(fraction)

    def speak_until_finished(self) -> None:
        pause, elapsed_before, done_before = LONG, 0.0, 0.0
        while not self.finished.wait(pause):
            elapsed, done = time.monotonic() - self.started, self.done
            if not done_before < done < 1:
                _log.warning("%s: still working after %.0f s", self.what, elapsed)
            elif not self.progress:
                left = duration(max(1, (1 - done) * (elapsed - elapsed_before) / (done - done_before)))
                _log.warning(
                    "%s: %d%% after %.0f s; %s more at this pace", self.what, 100 * done, elapsed, left
                )
            pause, elapsed_before, done_before = INTERVAL, elapsed, done


@contextmanager
def quietly() -> Iterator[None]:
    """Silence work that is part of some larger work, which does the telling."""
    token = _inside.set(True)
    try:
        yield
    finally:
        _inside.reset(token)


@contextmanager
def long_work(what: str, progress: Progress | None) -> Iterator[Progress]:
    """Yield the callback for the progress of `what`, and log that progress once the work has taken long.

    A caller who gives `progress` shows it there, and gets a line only while the work reports none.
    """
    if _inside.get():
        yield progress or ignore
        return
    watch = _Watch(what, progress)
    try:
        with suppress(RuntimeError):  # Where no thread can start, the work goes on in silence.
            threading.Thread(target=watch.speak_until_finished, daemon=True).start()
        with quietly():
            yield watch.report
    finally:
        watch.finished.set()
