"""Our own exports: a header and labelled arrays, in JSON, CSV or npz. `unpacking` reads them."""

from __future__ import annotations

import json
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any, SupportsFloat, TypeAlias

import numpy as np
from scipy.sparse import csr_array

from ..aliases import Array, PathLike
from ..spelling import Key
from . import tables
from .atomic import replacing

#: Each format -> its versions.
VERSIONS = {
    "so5vcs-irrep": (1,),
    "so5vcs-generators": (1, 2),
    "so5vcs-couplings": (1, 2),
    "so5vcs-so5cg": (1,),
    "crosscheck-irrep": (1,),
    "crosscheck-couplings": (1,),
    "crosscheck-members": (1, 2),
    "crosscheck-report": (1,),
}
CSR_PARTS = ("data", "indices", "indptr")

#: The labels that name an array, each with the index column that follows it in a CSV file, if one does.
Columns: TypeAlias = dict[str, str | None]
_THIRD: Columns = {"v3": None, "f3": None, "rho": None}
_MULTIPLETS: Columns = {"L1": "alpha1", "L2": "alpha2", "L3": "alpha3"}
SECTIONS: dict[str, Columns] = {
    "reduced": {"Lp": "alphap", "L": "alpha"},
    "a": {"L": None},
    "coefficients": _THIRD | _MULTIPLETS,
    "so4": _THIRD | dict.fromkeys(["S1", "T1", "S2", "T2", "S3", "T3"]),
    "u2": _THIRD | {"X1": None, "F1": "k1", "X2": None, "F2": "k2", "X3": None, "F3": "k3"},
}

#: A JSON object. docs/formats.md lists its keys.
Header: TypeAlias = dict[str, Any]
Labels: TypeAlias = tuple[Key, ...]
Labelled: TypeAlias = Iterable[tuple[Labels, Array]]


@dataclass(frozen=True)
class Document:
    """What a file holds: its header, and in each section some arrays with their labels."""

    header: Header
    sections: dict[str, Labelled]


def irrep_columns(label_names: Sequence[str], places: str = "123") -> list[str]:
    """The columns that name the first, second and third irrep of a coupling.

    >>> irrep_columns(["lambda", "mu"], "12"), irrep_columns(["w1", "w2"], "3")
    (['lambda1', 'mu1', 'lambda2', 'mu2'], ['w1_3', 'w2_3'])
    """
    return [f"{name}_{x}" if name[-1].isdigit() else name + x for x in places for name in label_names]


def columns_of(section: str, header: Mapping[str, Any]) -> Columns:
    """Those of one section of a file. Where the header has `label_names`, each block names all three irreps."""
    if section == "coefficients" and "label_names" in header:
        return dict.fromkeys([*irrep_columns(header["label_names"]), "rho"]) | _MULTIPLETS
    return SECTIONS[section]


def suffix_among(path: PathLike, known: Collection[str]) -> str:
    """The ending of a file's name, which must be one of the `known`."""
    if (suffix := Path(path).suffix.lower()) not in known:
        raise ValueError(f"cannot tell the format of {path}: end it in {', '.join(known)}")
    return suffix


def format_of(path: PathLike | None, suffixes: Mapping[str, str]) -> str:
    """The format that a file's name implies. With no file, it is text."""
    return "text" if path is None else suffixes[suffix_among(path, suffixes)]


def in_words(section: str, labels: Labels) -> str:
    return f"the {section} array for {', '.join(map(str, labels))}"


def _plain(values: Array) -> Array:
    return values.astype(str) if values.dtype == object else values + 0.0


def _npz_key(section: str, labels: Labels) -> str:
    return "_".join([section, *(f"{float(label):g}" for label in labels)])


def json_lines(document: Document) -> Iterator[str]:
    yield "{"
    yield ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in document.header.items())
    for section, arrays in document.sections.items():
        yield f',"{section}": ['
        columns = columns_of(section, document.header)
        for number, (labels, values) in enumerate(arrays):
            named = dict(zip(columns, map(str, labels), strict=True))
            record = {**named, "values": _plain(values).tolist()}
            yield (" ," if number else "  ") + json.dumps(record)
        yield " ]"
    yield "}"


def csv_labels(columns: Columns, labels: Labels, index: tuple[int, ...]) -> list[Key]:
    """The cells that name one entry: each label, and after some an index from 1."""
    cells, positions = [], iter(index)
    for label, index_column in zip(labels, columns.values(), strict=True):
        cells.append(label)
        if index_column:
            cells.append(next(positions) + 1)
    return cells


def csv_columns(columns: Columns) -> list[str]:
    return [name for pair in columns.items() for name in pair if name]


def _number_text(value: SupportsFloat) -> str:
    return str(value) if isinstance(value, Decimal) else repr(float(value) + 0.0)


def csv_lines(document: Document) -> Iterator[str]:
    """One row for each entry. An exact value stands beside its double."""
    ((section, arrays),) = document.sections.items()
    columns = columns_of(section, document.header)
    exact = document.header["precision"] == "exact"
    rows = (
        [*csv_labels(columns, labels, index), _number_text(value), *([value] if exact else [])]
        for labels, values in arrays
        for index, value in np.ndenumerate(values)
    )
    return tables.csv_lines(
        [*csv_columns(columns), "value", *(["exact"] if exact else [])], rows, document.header
    )


def write_npz(path: PathLike, document: Document, matrices: Mapping[str, csr_array]) -> None:
    arrays: dict[str, Any] = {"header": np.array(json.dumps(document.header))}
    arrays |= {f"{name}_{part}": getattr(x, part) for name, x in matrices.items() for part in CSR_PARTS}
    for section, listed in document.sections.items():
        arrays |= {_npz_key(section, labels): _plain(values) for labels, values in listed}
    with replacing(path) as stream:
        np.savez(stream, **arrays)
