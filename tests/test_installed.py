"""What an installed copy must do, beyond the manual's examples."""

import subprocess
import sys
from importlib.metadata import version

import pytest


@pytest.mark.parametrize(
    "code",
    [
        "import so5vcs; so5vcs.plots.weight_diagram",
        "import bosonfock; bosonfock.so5.casimir",
        "import bosonfock.engine.kernels, crosscheck.testing",
    ],
)
def test_the_public_modules_are_reached_in_a_fresh_process(code):
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize("program", ["so5vcs", "crosscheck"])
def test_each_command_tells_its_version(run, program):
    result = run(program, "--version")
    assert (result.status, result.out) == (0, version("so5-crosscheck") + "\n")
