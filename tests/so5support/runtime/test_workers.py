import os
import subprocess
import sys
import time

import psutil
import pytest

from so5support.runtime import workers
from so5support.runtime.workers import in_workers


def test_a_death_fails_its_own_job_and_not_the_one_that_runs_beside_it(tmp_path):
    def job(name):
        (tmp_path / name).touch()
        # The third starts only once the death has been seen, so the second runs throughout.
        awaited = {"dies": "beside", "beside": "third"}.get(name, name)
        while not (tmp_path / awaited).exists():
            time.sleep(0.01)
        return os._exit(1) if name == "dies" else name

    answers = dict(in_workers(job, ["dies", "beside", "third"], 2, lambda _: 0))
    assert isinstance(answers.pop("dies"), ChildProcessError)
    assert answers == {"beside": "beside", "third": "third"}


def test_workers_wait_for_memory(monkeypatch):
    monkeypatch.setattr(workers, "memory_bytes", lambda: 1.5 * workers.WORKER_BYTES)
    processes = dict(in_workers(lambda _: os.getpid(), range(4), 4, lambda _: 0))
    assert (len(processes), len(set(processes.values()))) == (4, 1)


def test_an_error_is_an_answer_and_closing_ends_the_workers(tmp_path):
    def job(seconds):
        (tmp_path / str(os.getpid())).touch()
        while len(list(tmp_path.iterdir())) < 2:
            time.sleep(0.01)
        time.sleep(seconds)

    answers = in_workers(job, [600, -1], 2, lambda _: 0)
    assert isinstance(next(answers)[1], ValueError)
    answers.close()
    assert [psutil.pid_exists(int(path.name)) for path in tmp_path.iterdir()] == [False, False]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such limit")
def test_a_low_limit_on_open_files_leaves_room_for_the_workers():
    script = """
import resource
from so5support.runtime.workers import in_workers
resource.setrlimit(resource.RLIMIT_NOFILE, (20, 300))
assert dict(in_workers(abs, [-1, -2], 2, lambda _: 0)) == {-1: 1, -2: 2}
"""
    subprocess.run([sys.executable, "-c", script], check=True)
