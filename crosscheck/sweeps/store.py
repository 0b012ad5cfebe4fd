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
from ..lie import Label
from ..reports.records import from_record, to_record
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
    """The results that one set of package `versions` gave."""

    def __init__(
        self,
        root: PathLike,
        versions: dict[str, str],
        tolerance: float,
        methods: tuple[str, ...] | None = None,
        whole_vectors: bool = False,
    ) -> None:
        self._key: dict[str, object] = {
            "versions": versions,
            "source": source_digest(),
            "tolerance": tolerance,
        }
        if methods:
            self._key["methods"] = list(methods)
        if whole_vectors:
            self._key["whole_vectors"] = True
        self.folder = Path(root) / hashlib.sha256(json.dumps(self._key).encode()).hexdigest()[:16]
        self.folder.mkdir(parents=True, exist_ok=True)

    def _path(self, label: Label) -> Path:
        return self.folder / f"{label.file_stem}.json"

    def get(self, label: Label) -> Report | None:
        """None for a result that is absent, damaged or not this sweep's; it is then computed again."""
        try:
            stored = json.loads(self._path(label).read_bytes())
            report = from_record(stored.pop("report"))
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            return None
        ours = stored == _HEADER | self._key and report.irrep == public_label(label)
        return report if ours and report.checks else None

    def put(self, label: Label, report: Report) -> None:
        write_lines(self._path(label), [json.dumps(_HEADER | self._key | {"report": to_record(report)})])
