"""A sweep's results on disk: one file for each irrep, in a folder for each version and tolerance."""

from __future__ import annotations

import hashlib
import json
from functools import cache
from importlib.resources import files
from pathlib import Path

from so5support.aliases import PathLike
from so5support.atomic import write_lines
from so5vcs import Irrep

from ..reports.records import from_record, to_record, versions
from ..reports.report import Report

DEFAULT_STORE = ".crosscheck"
_HEADER = {"format": "crosscheck-result", "version": 1}


@cache
def source_digest() -> str:
    """Changes with any edit of the source, released or not."""
    digest = hashlib.sha256()
    for package in ("bosonfock", "so5vcs", "crosscheck", "so5support"):
        for path in sorted(Path(str(files(package))).rglob("*.py")):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


class Store:
    def __init__(self, root: PathLike, tolerance: float) -> None:
        self._key = {"versions": versions(), "source": source_digest(), "tolerance": tolerance}
        self.folder = Path(root) / hashlib.sha256(json.dumps(self._key).encode()).hexdigest()[:16]
        self.folder.mkdir(parents=True, exist_ok=True)

    def _path(self, label: Irrep) -> Path:
        return self.folder / "{}_{}.json".format(*label.dynkin)

    def get(self, label: Irrep) -> Report | None:
        """None for a result that is absent, damaged or not this sweep's; it is then computed again."""
        try:
            stored = json.loads(self._path(label).read_bytes())
            report = from_record(stored.pop("report"))
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            return None
        return report if stored == _HEADER | self._key and report.irrep == label and report.checks else None

    def put(self, report: Report) -> None:
        write_lines(
            self._path(report.irrep), [json.dumps(_HEADER | self._key | {"report": to_record(report)})]
        )
