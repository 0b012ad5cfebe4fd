"""A sweep's results on disk: one file for each irrep or product, in a folder for each version and tolerance."""

from __future__ import annotations

import hashlib
import json
from functools import cache
from importlib.resources import files
from pathlib import Path

from so5support.aliases import PathLike
from so5support.formats.atomic import write_lines

from ..reports.records import Versions, from_record, to_record
from ..reports.report import Report
from .tasks import Task

DEFAULT_STORE = ".crosscheck"
_FORMAT = {"format": "crosscheck-result", "version": 1}


@cache
def source_digest() -> str:
    """Changes with any edit of the source, released or not."""
    digest = hashlib.sha256()
    for package in ("bosonfock", "so5vcs", "crosscheck", "so5support"):
        for path in sorted(Path(str(files(package))).rglob("*.py")):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


def _header(task: Task, versions: Versions) -> dict[str, object]:
    """All that a result depends on, but for its labels."""
    return {**_FORMAT, "versions": versions, "source": source_digest(), **task.settings}


class Store:
    def __init__(self, root: PathLike) -> None:
        self.root = Path(root)

    def _path(self, task: Task, versions: Versions) -> Path:
        folder = hashlib.sha256(json.dumps(_header(task, versions)).encode()).hexdigest()[:16]
        # Made on the first look, so that a store which cannot be written is refused before any work.
        (self.root / folder).mkdir(parents=True, exist_ok=True)
        return self.root / folder / f"{task.file_stem}.json"

    def get(self, task: Task, versions: Versions) -> Report | None:
        """None for a result that is absent, damaged or not this sweep's; it is then computed again."""
        path = self._path(task, versions)
        try:
            stored = json.loads(path.read_bytes())
            report = from_record(stored.pop("report"))
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            return None
        ours = stored == _header(task, versions) and report.subject == task.report_of().subject
        return report if ours and report.checks else None

    def put(self, task: Task, versions: Versions, report: Report) -> None:
        record = _header(task, versions) | {"report": to_record(report)}
        write_lines(self._path(task, versions), [json.dumps(record)])
