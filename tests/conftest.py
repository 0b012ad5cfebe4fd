import gc
import os
from types import SimpleNamespace

import pytest
from hypothesis import settings

import crosscheck.cli
import so5vcs.cli

# Idle BLAS threads spin by default, and would take the cores from the other test processes, which inherit this.
os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")
# The tests start many processes, and without stored bytecode each would compile the packages again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

settings.register_profile("quick", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("quick")


def pytest_collection_finish():
    """The modules and tests live to the end, so the garbage collector need not go through them again.

    Caches and libraries that come later live as long, so it also goes through all objects less often.
    """
    gc.freeze()
    gc.set_threshold(20_000, 10, 50)


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Runs a command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def command(program, *arguments):
        main = {"crosscheck": crosscheck.cli.main, "so5vcs": so5vcs.cli.main}[program]
        status = main([str(argument) for argument in arguments])
        captured = capsys.readouterr()
        return SimpleNamespace(status=status, out=captured.out, err=captured.err)

    return command


@pytest.fixture
def refused(run):
    """Runs a command that must end with status 2 and one line, and returns that line."""

    def command(*arguments):
        result = run(*arguments)
        assert (result.status, result.out, result.err.count("\n")) == (2, "", 1), result
        return result.err

    return command
