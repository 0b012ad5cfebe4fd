"""Saving a result of any of the packages, and loading it."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

import so5vcs
from so5support.aliases import PathLike
from so5support.formats.atomic import write_lines
from so5support.formats.exports import format_of, suffix_among
from so5support.formats.refusals import at, refusing_damage
from so5support.formats.unpacking import NOTABLE_ERROR, Export, StoredFile, warn_of_change
from so5support.results import IrrepResult, couplings_in

from . import members
from .export import couplings as coupling_export
from .export import irreps as irrep_export
from .files.basis_file import save_basis
from .files.judge.report import MatricesReport
from .fitting.results.isotopes import IsotopeFits
from .fitting.results.result import Fit
from .models.results.result import ModelResult
from .models.results.surface import EnergySurface
from .reports.outputs import write_report
from .reports.records import from_record
from .reports.report import Report, caveat
from .sweeps.run import Sweep

_REPORT_SUFFIXES = {".json": "json", ".xml": "junit", ".html": "html"}
_LADDER_READERS: dict[str, Callable[[Export], Any]] = {
    irrep_export.FORMAT: irrep_export.read,
    coupling_export.FORMAT: coupling_export.read,
}


class Reports(tuple[Report, ...]):
    """The reports of one file. It is true only if they all pass."""

    def __bool__(self) -> bool:
        return all(self)


def _reports(result: object) -> list[Report]:
    match result:
        case Report():
            return [result]
        case Reports():
            return list(result)
        case ModelResult() | EnergySurface() | Fit():
            return [result.report]
        case Sweep():
            return list(result.reports)
        case IsotopeFits():
            return list(result.reports.values())
    raise ValueError(
        f"expected an irrep, couplings, or a result that has reports; got {type(result).__name__}"
    )


def _save_built(result: Any, path: PathLike) -> None:
    """An irrep or couplings, in the formats of the method that built them."""
    couplings: list[Any] = couplings_in(result)
    method, *others = {x.method for x in couplings or [result]}
    if others:
        raise ValueError("a file holds the couplings of one method")
    if method == "so5vcs":
        so5vcs.save(result, path)
    elif method != "ladder":
        suffix_among(path, [".npz"])
        members.save(couplings or result, path)
    elif couplings:
        coupling_export.save(couplings, path, format_of(path, coupling_export.SUFFIXES))
    else:
        write_lines(path, irrep_export.lines(result, format_of(path, irrep_export.SUFFIXES)))


def save(result: object, path: PathLike) -> None:
    """Write a result atomically, in the format that the name implies.

    Args:
        result: an irrep or couplings, of any method; a report; or a sweep, a model's result, a fit or a chain of fits.
        path: for the ladder .json, .csv or .txt, and for its couplings also .npz or .tex; for `bosonfock` .npz;
            for `so5vcs` any that `so5vcs.save` takes.
            For the reports of any other result .json, .xml (JUnit) or .html.
            Also .csv for a model's levels and rates, and .npz for the change of basis that `check` has found.
            A fit's own `save` writes its model and its tables.

    Raises:
        ValueError: if the result has no such format, or if its numbers are asked for and it failed its checks.
        OSError: if the file cannot be written; the old one is then untouched.
    """
    suffix = Path(path).suffix.lower()
    if isinstance(result, IrrepResult) or couplings_in(result):
        _save_built(result, path)
    elif isinstance(result, ModelResult) and suffix == ".csv":
        if result.report.failures:
            raise ValueError(f"{path} was not written, since the model failed its checks")
        write_lines(path, result._tables().csv(result._model.unit, caveat(result.report)))
    elif isinstance(result, MatricesReport) and suffix == ".npz":
        if result.change_of_basis is None:
            raise ValueError(f"{path} was not written, since the check found no change of basis")
        save_basis(result, path)
    else:
        reports = _reports(result)
        write_report(format_of(path, _REPORT_SUFFIXES), str(path), "save", reports, one_method=False)


def load(path: PathLike) -> Any:
    """The irrep, the tuple of couplings or the reports that `save` or a command wrote.

    An `error` is measured anew on the file's numbers, and one above 1e-9 gives a warning. That of `bosonfock`
    is as it was saved. The reports come as a tuple, which is true only if they all pass. Each verdict follows from
    the stored checks.

    Raises:
        ValueError: if the file is damaged, or of another format or an unknown version.
        OSError: if it cannot be read.
    """
    file = StoredFile(path)
    with at(f"cannot load {path}"), refusing_damage("export"):
        stored = file.export
        if stored.header["format"] == "crosscheck-report":
            return Reports(map(from_record, stored.header["reports"]))
        if stored.header["format"] == members.FORMAT:
            return members.read(stored)
        read = _LADDER_READERS.get(stored.header["format"])
        result = read(stored) if read else None
        if read:
            stored.require_all_read()
    if result is None:
        return so5vcs.load(file)
    error = max(x.error for x in couplings_in(result)) if isinstance(result, tuple) else result.error
    if error > NOTABLE_ERROR:
        warn_of_change(path, error)
    return result
