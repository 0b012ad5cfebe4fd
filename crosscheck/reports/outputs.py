"""The report files of a command. Once it has started, none of them still speaks of an earlier run."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from so5support.formats.atomic import write_lines

from .page import as_html
from .paths import PLACEHOLDER, paths_for
from .records import as_json, as_junit
from .report import Report, failure

WRITERS = {"json": as_json, "junit": as_junit, "html": as_html}
#: What each kind of report has near its start.
_MARKS = (b'"format": "crosscheck-report"', b'name="crosscheck ', b"<title>crosscheck ")
_MARKED_WITHIN = 500


def write_report(kind: str, path: str, command: str, reports: Sequence[Report], *, one_method: bool) -> None:
    """`one_method` is whether the user accepts a result that is UNCONFIRMED."""
    writers = WRITERS | {"junit": partial(as_junit, one_method=one_method)}
    write_lines(path, [writers[kind](command, reports)])


def _is_a_report(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as stream:
        start = stream.read(_MARKED_WITHIN)
    return any(mark in start for mark in _MARKS)


def _named_files(words: Sequence[str]) -> dict[str, Path]:
    """Kind -> path, from a command line that may be wrong in every other way."""
    named = {}
    for word, following in zip(words, [*words[1:], ""], strict=True):
        flag, equals, attached = word.partition("=")
        path = attached if equals else following
        if flag.startswith("--") and flag[2:] in WRITERS and path and not path.startswith("--"):
            named[flag[2:]] = Path(path)
    return named


def withdraw_reports(words: Sequence[str], cause: str, *, create: bool, nuclei: Sequence[str] = ()) -> None:
    """Put a failure that gives `cause` in the place of each report that the command line names.

    Only our own reports are replaced: a mistaken command must not cost the user any other file.
    """
    reports = [Report("no verdict", (failure("the run", cause),))]
    for kind, pattern in _named_files(words).items():
        # A path that is named twice may be the input, or be meant for another kind of report.
        named_once = sum(word.rpartition("=")[2] == str(pattern) for word in words) < 2
        may_create = create and named_once and PLACEHOLDER not in str(pattern)
        for path in map(Path, paths_for(pattern, nuclei)):
            with suppress(OSError):
                if _is_a_report(path) or (may_create and not path.exists()):
                    write_lines(path, [WRITERS[kind](words[0], reports)])
