"""JSON, CSV and npz as containers for a header and labelled arrays. `saving` says what goes in them."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from so5support.aliases import Array, PathLike
from so5support.formats.atomic import replacing

from ..so3.signed_root import SignedRoot

#: The labels that name an array, each with the index column that follows it in a CSV file, if one does.
Columns: TypeAlias = dict[str, str | None]
_THIRD: Columns = {"v3": None, "f3": None, "rho": None}
SECTIONS: dict[str, Columns] = {
    "reduced": {"Lp": "alphap", "L": "alpha"},
    "a": {"L": None},
    "coefficients": _THIRD | {"L1": "alpha1", "L2": "alpha2", "L3": "alpha3"},
    "so4": _THIRD | dict.fromkeys(["S1", "T1", "S2", "T2", "S3", "T3"]),
    "u2": _THIRD | {"X1": None, "F1": "k1", "X2": None, "F2": "k2", "X3": None, "F3": "k3"},
}

Labelled: TypeAlias = Iterable[tuple[tuple[Any, ...], Array]]


@dataclass(frozen=True)
class Document:
    header: dict[str, Any]
    sections: dict[str, Labelled]


def _plain(values: Array) -> Array:
    return values.astype(str) if values.dtype == object else values + 0.0


def npz_key(section: str, labels: tuple[Any, ...]) -> str:
    return "_".join([section, *(f"{float(label):g}" for label in labels)])


def json_lines(document: Document) -> Iterator[str]:
    yield "{"
    yield ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in document.header.items())
    for section, arrays in document.sections.items():
        yield f',"{section}": ['
        for number, (labels, values) in enumerate(arrays):
            record = dict(zip(SECTIONS[section], map(str, labels), strict=True)) | {
                "values": _plain(values).tolist()
            }
            yield (" ," if number else "  ") + json.dumps(record)
        yield " ]"
    yield "}"


def csv_labels(section: str, labels: tuple[Any, ...], index: tuple[int, ...]) -> list[Any]:
    """The cells that name one entry: each label, and after some an index from 1."""
    cells, positions = [], iter(index)
    for label, index_column in zip(labels, SECTIONS[section].values(), strict=True):
        cells.append(label)
        if index_column:
            cells.append(next(positions) + 1)
    return cells


def csv_columns(section: str) -> list[str]:
    return [name for pair in SECTIONS[section].items() for name in pair if name]


def csv_lines(document: Document) -> Iterator[str]:
    """The header goes into a last column of the first row, so that any CSV reader opens the file."""
    ((section, arrays),) = document.sections.items()
    exact = document.header["precision"] == "exact"
    yield ",".join([*csv_columns(section), "value", *["exact"] * exact, "about"])
    about = '"' + json.dumps(document.header).replace('"', '""') + '"'
    for labels, values in arrays:
        for index, value in np.ndenumerate(values):
            number = repr(float(value) + 0.0) if isinstance(value, float | SignedRoot) else str(value)
            yield ",".join(
                [*map(str, csv_labels(section, labels, index)), number, *[str(value)] * exact, about]
            )
            about = ""


def write_npz(path: PathLike, document: Document, extras: Mapping[str, Array]) -> None:
    arrays: dict[str, Any] = {"header": np.array(json.dumps(document.header)), **extras}
    for section, listed in document.sections.items():
        arrays |= {npz_key(section, labels): _plain(values) for labels, values in listed}
    with replacing(path) as stream:
        np.savez(stream, **arrays)
