"""A sweep's results on disk: one file for each irrep, in a folder for each version and tolerance."""

from __future__ import annotations

import hashlib
import json
from functools import cache
from importlib.resources import files
from pathlib import Path

from so5support.aliases import PathLike
from so5support.formats.atomic import write_lines

from ..compare.irreps import public_label
from ..compare.methods import Request
from ..reports.records import Versions, from_record, to_record
from ..reports.report import Report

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


def _header(request: Request, versions: Versions) -> dict[str, object]:
    """All that a result depends on, but for its irrep."""
    header: dict[str, object] = {
        "versions": versions,
        "source": source_digest(),
        "tolerance": request.tolerance,
    }
    if request.methods:
        header["methods"] = list(request.methods)
    if request.whole_vectors:
        header["whole_vectors"] = True
    return _FORMAT | header


class Store:
    def __init__(self, root: PathLike) -> None:
        self.root = Path(root)

    def _path(self, request: Request, versions: Versions) -> Path:
        folder = hashlib.sha256(json.dumps(_header(request, versions)).encode()).hexdigest()[:16]
        # Made on the first look, so that a store which cannot be written is refused before any work.
        (self.root / folder).mkdir(parents=True, exist_ok=True)
        return self.root / folder / f"{request.label.file_stem}.json"

    def get(self, request: Request, versions: Versions) -> Report | None:
        """None for a result that is absent, damaged or not this sweep's; it is then computed again."""
        path = self._path(request, versions)
        try:
            stored = json.loads(path.read_bytes())
            report = from_record(stored.pop("report"))
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            return None
        ours = stored == _header(request, versions) and report.irrep == public_label(request.label)
        return report if ours and report.checks else None

    def put(self, request: Request, versions: Versions, report: Report) -> None:
        record = _header(request, versions) | {"report": to_record(report)}
        write_lines(self._path(request, versions), [json.dumps(record)])
