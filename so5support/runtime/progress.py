"""Telling the user of work that has taken long: how far it has come, and how long the rest takes at that pace.

A command on a terminal shows a bar. Otherwise lines go to the logger `so5.progress`, which Python prints on
standard error unless told otherwise.
"""

from __future__ import annotations

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from contextvars import ContextVar
from textwrap import shorten
from typing import Literal

from ..aliases import Progress

#: Seconds before the first line on a piece of work, and between two later lines.
FIRST_LINE, NEXT_LINE = 5.0, 15.0
#: The same for drawing a bar.
FIRST_BAR, NEXT_BAR = 0.7, 0.2
#: A longer title would leave the bar no room on a line of 80.
_TITLE_WIDTH = 45

Display = Literal["lines", "bar", "nothing"]

_log = logging.getLogger("so5.progress")
_display = ContextVar[Display]("display", default="lines")


def ignore(fraction: float) -> None:
    """The progress callback of a caller who gave none."""


def part(progress: Progress, start: float, stop: float) -> Progress:
    """The callback for one stretch of the whole work."""
    return lambda fraction: progress(start + (stop - start) * fraction)


@contextmanager
def shown_as(display: Display) -> Iterator[None]:
    token = _display.set(display)
    try:
        yield
    finally:
        _display.reset(token)


def quietly() -> AbstractContextManager[None]:
    """Silence work that is part of some larger work, which does the telling."""
    return shown_as("nothing")


class _Work:
    """One piece of work, shown from a thread. tqdm draws only when it is told to, which a long step cannot do."""

    def __init__(self, what: str, progress: Progress | None) -> None:
        self.what = what
        self.progress = progress
        self.started = time.monotonic()
        self.done = 0.0
        self.finished = threading.Event()

    def report(self, fraction: float) -> None:
        self.done = fraction
        if self.progress:
            self.progress(fraction)

    def show_bar(self) -> None:
        if self.finished.wait(FIRST_BAR):
            return
        from tqdm import tqdm

        title = shorten(self.what, _TITLE_WIDTH, placeholder=" ...")
        layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
        with tqdm(desc=title, initial=self.done, total=1, bar_format=layout, leave=False, miniters=0) as bar:
            while not self.finished.wait(NEXT_BAR):
                bar.update(min(self.done, 0.999) - bar.n)

    def show_lines(self) -> None:
        pause, elapsed_before, done_before = FIRST_LINE, 0.0, 0.0
        while not self.finished.wait(pause):
            elapsed, done = time.monotonic() - self.started, self.done
            if not done_before < done < 1:
                _log.warning("%s: still working after %.0f s", self.what, elapsed)
            elif not self.progress:
                pace = (elapsed - elapsed_before) / (done - done_before)
                left = _duration(max(1, (1 - done) * pace))
                _log.warning(
                    "%s: %d%% after %.0f s; %s more at this pace", self.what, 100 * done, elapsed, left
                )
            pause, elapsed_before, done_before = NEXT_LINE, elapsed, done


def _duration(seconds: float) -> str:
    """A time to one digit, since a forecast is no better.

    >>> _duration(23), _duration(400), _duration(9000)
    ('20 s', '7 min', '2 h')
    """
    size, unit = seconds, "s"
    for larger in ("min", "h"):
        if size >= 90:
            size, unit = size / 60, larger
    return f"{float(f'{size:.1g}'):g} {unit}"


@contextmanager
def long_work(what: str, progress: Progress | None) -> Iterator[Progress]:
    """Yield the callback for the progress of `what`, and show that progress once the work has taken long.

    A caller who gives `progress` shows it there, and gets a line only while the work reports none.
    """
    if (display := _display.get()) == "nothing":
        yield progress or ignore
        return
    work = _Work(what, progress)
    clock = threading.Thread(target=work.show_bar if display == "bar" else work.show_lines, daemon=True)
    try:
        with suppress(RuntimeError):  # Where no thread can start, the work goes on in silence.
            clock.start()
        with quietly():
            yield work.report
    finally:
        work.finished.set()
        if display == "bar" and clock.is_alive():
            clock.join()  # The bar must be gone before the result is printed.
