"""JSON, CSV and npz as containers for a header and labelled arrays. `files` says what goes in them."""

from __future__ import annotations

import csv
import io
import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from so5support.aliases import Array, PathLike
from so5support.atomic import replacing

from ..so3.signed_root import SignedRoot

#: Section -> the labels that name an array, and for a CSV file the index column that follows each label.
SECTIONS: dict[str, dict[str, str | None]] = {
    "reduced": {"Lp": "alphap", "L": "alpha"},
    "a": {"L": None},
    "coefficients": {"v3": None, "f3": None, "rho": None, "L1": "alpha1", "L2": "alpha2", "L3": "alpha3"},
}

Labelled: TypeAlias = Iterable[tuple[tuple[Any, ...], Array]]
#: fetch(section, labels, shape) gives a stored array, of floats or of text.
Fetch: TypeAlias = Callable[[str, tuple[Any, ...], tuple[int, ...]], Array]


@dataclass(frozen=True)
class Document:
    header: dict[str, Any]
    sections: dict[str, Labelled]


def _plain(values: Array) -> Array:
    return values.astype(str) if values.dtype == object else values + 0.0


def _npz_key(section: str, labels: tuple[Any, ...]) -> str:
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


def _csv_labels(section: str, labels: tuple[Any, ...], index: tuple[int, ...]) -> tuple[str, ...]:
    numbers = iter(index)
    pairs = zip(labels, SECTIONS[section].values(), strict=True)
    return tuple(
        map(str, chain(*((label, next(numbers) + 1) if axis else (label,) for label, axis in pairs)))
    )


def _csv_columns(section: str) -> list[str]:
    return [name for pair in SECTIONS[section].items() for name in pair if name]


def csv_lines(document: Document) -> Iterator[str]:
    """The header goes into a last column of the first row, so that any CSV reader opens the file."""
    ((section, arrays),) = document.sections.items()
    exact = document.header["precision"] == "exact"
    yield ",".join([*_csv_columns(section), "value", *["exact"] * exact, "about"])
    about = '"' + json.dumps(document.header).replace('"', '""') + '"'
    for labels, values in arrays:
        for index, value in np.ndenumerate(values):
            number = repr(float(value) + 0.0) if isinstance(value, float | SignedRoot) else str(value)
            yield ",".join([*_csv_labels(section, labels, index), number, *[str(value)] * exact, about])
            about = ""


def write_npz(path: PathLike, document: Document, extras: Mapping[str, Array]) -> None:
    arrays: dict[str, Any] = {"header": np.array(json.dumps(document.header)), **extras}
    for section, listed in document.sections.items():
        arrays |= {_npz_key(section, labels): _plain(values) for labels, values in listed}
    with replacing(path) as stream:
        np.savez(stream, **arrays)


def _read_csv(text: str) -> tuple[dict[str, Any], Fetch]:
    if not text.endswith("\n"):
        raise ValueError("its last line is cut off")
    rows = list(csv.DictReader(io.StringIO(text)))
    section = "reduced" if "Lp" in rows[0] else "coefficients"
    table = {
        tuple(row[name] for name in _csv_columns(section)): row.get("exact", row["value"]) for row in rows
    }

    def fetch(section: str, labels: tuple[Any, ...], shape: tuple[int, ...]) -> Array:
        return np.array([table[_csv_labels(section, labels, index)] for index in np.ndindex(shape)]).reshape(
            shape
        )

    return json.loads(rows[0]["about"]), fetch


def read(path: Path) -> tuple[dict[str, Any], Fetch]:
    """The kind of container is told from the content."""
    content = path.read_bytes()
    if content.startswith(b"PK"):
        archive = np.load(io.BytesIO(content), allow_pickle=False)
        return json.loads(archive["header"].item()), lambda section, labels, _: archive[
            _npz_key(section, labels)
        ]
    text = content.decode("utf-8-sig")
    if not text.lstrip().startswith("{"):
        return _read_csv(text)
    header = json.loads(text)
    table = {
        (section, *(record[name] for name in names)): record["values"]
        for section, names in SECTIONS.items()
        for record in header.pop(section, [])
    }
    return header, lambda section, labels, _: np.array(table[section, *map(str, labels)])
