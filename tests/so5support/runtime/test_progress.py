import logging
import queue
import threading
from logging.handlers import QueueHandler
from types import SimpleNamespace

import pytest

import so5vcs
from so5support.runtime import progress
from so5support.runtime.progress import long_work


@pytest.fixture
def clock(monkeypatch):
    """The watcher's clock and its pauses, both moved by the test. `tick` ends one pause and returns its lines."""
    now, pauses, waiting, lines = [0.0], queue.Queue(), queue.Queue(), queue.Queue()

    class Finished:
        def wait(self, seconds):
            waiting.put(seconds)
            return pauses.get(timeout=60)

        def set(self):
            pauses.put(True)

    def tick():
        waiting.get(timeout=60)
        pauses.put(False)
        waiting.put(waiting.get(timeout=60))
        return [lines.get().getMessage() for _ in range(lines.qsize())]

    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: now[0]))
    monkeypatch.setattr(progress, "threading", SimpleNamespace(Event=Finished, Thread=threading.Thread))
    monkeypatch.setattr(logging.getLogger("so5.progress"), "handlers", [QueueHandler(lines)])
    return SimpleNamespace(set=lambda seconds: now.__setitem__(0, seconds), tick=tick)


def test_the_time_left_follows_the_pace_since_the_last_line(clock):
    with long_work("a sum", None) as report:
        clock.set(1)
        report(0.2)
        clock.set(5)
        assert clock.tick() == ["a sum: 20% after 5 s; 20 s more at this pace"]
        clock.set(20)
        report(0.25)
        assert clock.tick() == ["a sum: 25% after 20 s; 4 min more at this pace"]
        clock.set(35)
        assert clock.tick() == ["a sum: still working after 35 s"]


def test_a_caller_who_shows_the_progress_hears_only_of_a_long_step(clock):
    seen = []
    with long_work("a sum", seen.append) as report:
        clock.set(5)
        assert clock.tick() == ["a sum: still working after 5 s"]
        clock.set(20)
        report(0.5)
        assert (clock.tick(), seen) == ([], [0.5])


def test_only_the_outermost_work_is_watched_and_its_watcher_ends_with_an_error():
    before = set(threading.enumerate())
    with pytest.raises(KeyboardInterrupt), long_work("outer", None), long_work("inner", None):
        (watcher,) = set(threading.enumerate()) - before
        raise KeyboardInterrupt
    watcher.join(60)
    assert not watcher.is_alive()


def test_a_long_construction_is_named_and_a_short_one_is_silent(caplog, monkeypatch):
    so5vcs.irrep(2, 0)
    assert not caplog.text
    spoken = threading.Event()
    monkeypatch.setattr(progress, "FIRST_LINE", 0)
    monkeypatch.setattr(progress, "NEXT_LINE", 0.01)
    monkeypatch.setattr(progress._log, "filters", [lambda record: spoken.is_set() or spoken.set() or True])
    so5vcs.irrep(2, 0, progress=lambda fraction: spoken.wait(60))
    assert "the irrep (2,0), of dimension 14: still working" in caplog.text
