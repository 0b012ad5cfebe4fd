import subprocess
import sys

import pytest


def shell(line, folder):
    return subprocess.run(
        f'"{sys.executable}" -m {line}', shell=True, cwd=folder, capture_output=True, text=True
    )


@pytest.mark.skipif(sys.platform != "linux", reason="uses the shell's redirections and /dev/full")
@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("crosscheck irrep 1 0 --junit r.xml >&-", 0, ""),
        ("crosscheck irrep 1 0 --junit r.xml >&- 2>&-", 0, ""),
        ("crosscheck irrep 1 x 2>&-", 2, ""),
        ("so5vcs branch 1 0 >&-", 2, "so5vcs: error: standard output is closed\n"),
        ("so5vcs branch 1 0 1</dev/null", 2, "so5vcs: error: standard output is closed\n"),
        ("so5vcs branch 1 0 >/dev/full", 2, "so5vcs: error: [Errno 28] No space left on device\n"),
    ],
)
def test_a_closed_or_full_stream_gives_no_traceback(tmp_path, line, status, message):
    result = shell(line, tmp_path)
    assert (result.returncode, result.stdout, result.stderr) == (status, "", message)
    if "junit" in line:
        assert 'failures="0"' in (tmp_path / "r.xml").read_text()


@pytest.mark.parametrize("labels", [["1", "3 / 2"], ["1", "3", "/", "2"], ["(1, 3 / 2)"]])
def test_a_fraction_may_have_spaces(run, labels):
    assert run("so5vcs", "branch", *labels).out.startswith("so(5) irrep (1,3/2)")
