"""Reading our own exports, also after a spreadsheet has saved them again. The numbers are left as they are."""

from __future__ import annotations

import io
import json
import warnings
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property, lru_cache
from math import isclose, prod
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array

from ..aliases import Array, PathLike
from ..halves import half, whole
from ..spelling import Key, read_key
from .exports import CSR_PARTS, SECTIONS, VERSIONS, Columns, Header, Labels, columns_of, csv_columns, in_words
from .market import MarketFile, is_market
from .refusals import at
from .tables import ABOUT
from .text import halves_from_date
from .text_table import Schema, TextTable
from .values import decimal_text, read_doubled, read_value
from .workbook import is_workbook, text_or_sheet

#: A measured error above this is not that of doubles.
NOTABLE_ERROR = 1e-9
#: A column of a CSV file -> the section that alone has it.
_SECTION_WITH = {"Lp": "reduced", "L1": "coefficients", "S1": "so4", "X1": "u2"}


def _schemas(header: Header) -> list[Schema]:
    """The tables that may go with a header. An empty one serves to find the table, and in it the real header."""
    return [
        Schema(
            dict.fromkeys(["k", *csv_columns(columns_of(section, header)), "value", "exact", ABOUT], ()),
            required=(name, "value", ABOUT),
        )
        for name, section in _SECTION_WITH.items()
    ]


@dataclass(frozen=True)
class Export:
    """What one of our own files holds."""

    header: Header
    #: Section -> labels -> an array of numbers, or of their text. A rank k comes before the other labels.
    sections: Mapping[str, Mapping[Labels, Array]] = field(default_factory=dict)
    #: The file, where it may hold full matrices too. Those are read only on demand.
    archive: Mapping[str, Array] = field(default_factory=dict)
    market: MarketFile | None = None
    _read: set[tuple[str, Labels]] = field(default_factory=set, repr=False, compare=False)

    def block(self, section: str, labels: Labels, shape: tuple[int, ...]) -> Array:
        """A stored array, which must be there and have this shape."""
        values = self.sections.get(section, {}).get(labels)
        if values is None:
            raise ValueError(f"it lacks {in_words(section, labels)}")
        if values.shape != shape:
            raise ValueError(f"{in_words(section, labels)} has the shape {values.shape}, and not {shape}")
        self._read.add((section, labels))
        return values

    def require_all_read(self) -> None:
        """Refuse a block that `block` was not asked for, such as one that was pasted from another file."""
        for section, blocks in self.sections.items():
            if unread := [labels for labels in blocks if (section, labels) not in self._read]:
                raise ValueError(
                    f"it has {in_words(section, unread[0])}, which belongs to nothing that its header lists"
                )


def warn_of_change(path: PathLike, error: float) -> None:
    """Warn the caller of a `load`."""
    warnings.warn(
        f"the numbers in {path} have an error of {error:.1e}: they were rounded or changed", stacklevel=3
    )


def header_in(document: object) -> Header:
    """The header in a JSON object, or in its text. It is empty unless it names one of our formats."""
    if isinstance(document, str):
        with suppress(json.JSONDecodeError):
            document = json.loads(document)
    if not isinstance(document, dict) or not (known := VERSIONS.get(str(document.get("format")))):
        return {}
    if (version := document.get("version")) not in known:
        raise ValueError(f"it has format version {version!r}, and this release reads up to {max(known)}")
    return {key: value for key, value in document.items() if key not in SECTIONS}


@lru_cache(maxsize=4096)
def _label(cell: str, name: str) -> Key:
    if name == "k" and "'" in cell and (key := read_key(cell)):
        return key
    twice = read_doubled(cell, name, signed=name.startswith("X"))
    return half(twice) if twice % 2 else twice // 2


def _labels(columns: Columns, record: Mapping[str, object]) -> Labels:
    names = ["k", *columns] if "k" in record else columns
    return tuple(_label(str(record[name]), name) for name in names)


def from_json(document: Header) -> Export:
    sections: dict[str, dict[Labels, Array]] = defaultdict(dict)
    for section in SECTIONS:
        columns = columns_of(section, document)
        for record in document.get(section, []):
            labels = _labels(columns, record)
            with at(in_words(section, labels)):
                values = np.array(record["values"])
            earlier = sections[section].setdefault(labels, values)
            if earlier is not values and not np.array_equal(earlier, values):
                raise ValueError(f"it has two different values for {in_words(section, labels)}")
    return Export(header_in(document), dict(sections))


def from_npz(archive: Mapping[str, Array]) -> Export:
    sections: dict[str, dict[Labels, Array]] = defaultdict(dict)
    header = header_in(str(archive["header"]))
    for name in archive:
        section, *cells = name.split("_")
        if section in SECTIONS:
            sections[section][tuple(map(_label, cells, columns_of(section, header)))] = archive[name]
    return Export(header, dict(sections), archive)


def csr_matrices(archive: Mapping[str, Array]) -> dict[str, csr_array]:
    """The square matrices that are each stored as three arrays, such as O3_data, O3_indices and O3_indptr."""
    matrices = {}
    for name in (key.removesuffix("_indptr") for key in archive if key.endswith("_indptr")):
        data, indices, pointers = (archive[f"{name}_{part}"] for part in CSR_PARTS)
        dim = len(pointers) - 1
        matrices[name] = csr_array((data, indices, pointers), shape=(dim, dim))
        matrices[name].check_format(full_check=True)
    return matrices


def from_market(market: MarketFile) -> Export:
    return Export(header_in(next(iter(market.comments), "")), market=market)


def _exact_value(record: Mapping[str, str]) -> str:
    """The column exact, unless the column value contradicts it by more than a spreadsheet's rounding."""
    text = record["exact"] if "sqrt" in record["exact"] else halves_from_date(record["exact"])
    value, last_digit = read_value(record["value"])
    with suppress(ValueError):
        if isclose(value, read_value(text).value, abs_tol=10.0**last_digit):
            return text
    hint = "" if "sqrt" in text else "; a spreadsheet may have made a date of it"
    raise ValueError(f"the columns value and exact differ: {record['value']} is not {text[:40]}{hint}")


def _csv_value(record: Mapping[str, str]) -> str | Decimal:
    if "exact" in record:
        return _exact_value(record)
    if (text := decimal_text(record["value"])) is None:
        raise ValueError(f"the value {record['value'][:40]!r} is not a number")
    return Decimal(text)


#: The indices of each entry of one array, from 0 -> its value, and the number of its line.
_Entries = dict[tuple[int, ...], tuple[str | Decimal, int]]


def _csv_entries(table: TextTable, columns: Columns, text: str) -> dict[Labels, _Entries]:
    index_names = [name for name in columns.values() if name]
    # Some programs drop the empty cells at the end of a row, but then they end the last line.
    unended_line = 0 if text.endswith("\n") else text.count("\n") + 1
    blocks: dict[Labels, _Entries] = defaultdict(dict)
    for number, record in table.records():
        may_lack = ABOUT not in record and number != unended_line
        if len(record) + may_lack < len(table.columns):
            raise ValueError(f"line {number} is cut off")
        try:
            entries = blocks[_labels(columns, record)]
            index = tuple(whole(_label(record[name], name), name) - 1 for name in index_names)
            value = _csv_value(record)
        except ValueError as error:
            raise ValueError(f"line {number}: {error}") from None
        # A coupling in SO(4) has no indices, but still its three axes.
        earlier, earlier_number = entries.setdefault(index or (0, 0, 0), (value, number))
        if earlier != value:
            raise ValueError(f"lines {earlier_number} and {number} give different values for one entry")
    return blocks


def _array(entries: _Entries, name: str) -> Array:
    indices = sorted(entries)
    shape = tuple(max(axis) + 1 for axis in zip(*indices, strict=True))
    if min(map(min, indices)) < 0 or len(indices) != prod(shape):
        raise ValueError(f"it lacks a row of {name}")
    return np.array([str(entries[index][0]) for index in indices]).reshape(shape)


def from_csv(text: str) -> Export:
    table = TextTable(text, _schemas({}))
    if not table.columns:
        raise ValueError("it has no line with the names of its labels, value and about")
    header = header_in(next((table.about for _ in table.chunks() if table.about), ""))
    if not header:
        return Export({})
    table = TextTable(text, _schemas(header))
    section = next(_SECTION_WITH[name] for name in table.columns if name in _SECTION_WITH)
    entries = _csv_entries(table, columns_of(section, header), text)
    blocks = {labels: _array(own, in_words(section, labels)) for labels, own in entries.items()}
    return Export(header, {section: blocks})


def _unpacked(content: bytes) -> Export:
    if content.startswith(b"PK") and not is_workbook(content):
        return from_npz(np.load(io.BytesIO(content), allow_pickle=False))
    text = text_or_sheet(content, _schemas({}))
    if is_market(text):
        if not text.endswith("\n"):
            raise ValueError("its last line is cut off")
        return from_market(MarketFile(text))
    return from_json(json.loads(text)) if text.lstrip().startswith("{") else from_csv(text)


def unpack(content: bytes) -> Export:
    """What a file of ours holds. The kind of container is told from its content."""
    export = _unpacked(content)
    if not export.header:
        raise ValueError("its header, which in a table is in the column about, is missing or damaged")
    return export


class StoredFile:
    """A path, with the content of its file. One `load` can hand it to another, and it is unpacked only once."""

    def __init__(self, path: PathLike) -> None:
        self._path, self._content = path, Path(path).read_bytes()

    def __fspath__(self) -> str:
        return str(self._path)

    __str__ = __fspath__

    @cached_property
    def export(self) -> Export:
        return unpack(self._content)
