"""What a user handed over, whatever form it came in."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from so5support.aliases import Array
from so5support.formats.values import EXACT
from so5support.halves import half

from ...compare.entries import element_name
from . import coupling_columns

MAX_FILE_BYTES = 256 * 10**6
MAX_UNPACKED_BYTES = 4 * MAX_FILE_BYTES
MAX_DIM = 1_000_000
MAX_GENERATOR_DIM = 6_000
#: A number that came as a double counts as rounded if it has at most this many digits of the largest.
_ROUNDED_DIGITS = 12

#: (k, 2L', alpha', 2L, alpha), alpha from 1. k is 0 where the table names no rank.
#: For a coupling coefficient, see `coupling_columns.KEY`.
Key = tuple[int, ...]


def key_name(key: Key, tensor: str = "O") -> str:
    if len(key) == len(coupling_columns.KEY):
        return coupling_columns.entry_name(key)
    return element_name(half(key[1]), key[2], half(key[3]), key[4], f"u{key[0]}" if key[0] else tensor)


def last_digits_of(values: Array) -> Array:
    """For numbers that came as numbers: the place of the last digit of each one's shortest decimal form."""
    if np.iscomplexobj(values):
        real, imaginary = last_digits_of(values.real), last_digits_of(values.imag)
        return np.where(
            values.imag == 0, real, np.where(values.real == 0, imaginary, np.maximum(real, imaginary))
        )
    last_digits = np.full(values.shape, EXACT, dtype=np.int16)
    largest = abs(values[np.isfinite(values)]).max(initial=0)
    if values.dtype.kind == "f" and values.dtype.itemsize >= 8 and 1e-9 < largest < 1e12:
        short = np.arange(len(values))
        for decimals in range(_ROUNDED_DIGITS - 1 - int(np.floor(np.log10(largest))), -1, -1):
            short = short[values[short].round(decimals) == values[short]]
            last_digits[short] = -decimals
    return last_digits


@dataclass(frozen=True)
class Table:
    """Reduced elements or coupling coefficients. Each entry is a row of `keys`, and an element of each array."""

    keys: Array
    values: Array
    #: See `so5support.formats.values.Written`.
    last_digits: Array
    #: The number of the line or record, or 0.
    places: Array
    place_word: str

    def place(self, row: int) -> str:
        return f"{self.place_word} {self.places[row]}" if self.places[row] else ""

    def key(self, row: int) -> Key:
        return tuple(self.keys[row].tolist())

    @property
    def is_coupling(self) -> bool:
        return bool(self.keys.shape[1] == len(coupling_columns.KEY))


class TableBuilder:
    """Collects entries, singly or many at once."""

    def __init__(self, place_word: str = "line") -> None:
        self._place_word = place_word
        self._chunks: list[tuple[Array, ...]] = []
        self._singles: list[tuple[Key, float, int, int]] = []

    def add(self, key: Key, value: float, last_digit: int, place: int) -> None:
        self._singles.append((key, value, last_digit, place))
        if len(self._singles) >= 10_000:
            self._flush()

    def _flush(self) -> None:
        singles, self._singles = self._singles, []
        if singles:
            self.add_many(*map(np.array, zip(*singles, strict=True)))

    def add_many(self, keys: Array, values: Array, last_digits: Array, places: Array) -> None:
        self._flush()
        self._chunks.append(
            (keys.astype(np.int32), values, last_digits.astype(np.int16), places.astype(np.int32))
        )

    def add_block(
        self, k: int, two_lp: int, two_l: int, block: Array, last_digits: Array, place: int = 0
    ) -> None:
        alphap, alpha = np.indices(block.shape).reshape(2, -1) + 1
        keys = np.column_stack(np.broadcast_arrays(k, two_lp, alphap, two_l, alpha))
        self.add_many(keys, block.ravel(), last_digits.ravel(), np.full(block.size, place))

    def finish(self) -> Table | None:
        """Sorted by key, each once. An entry that is given twice must have one value."""
        self._flush()
        if not any(len(chunk[0]) for chunk in self._chunks):
            return None
        columns = [np.concatenate(column) for column in zip(*self._chunks, strict=True)]
        self._chunks.clear()
        labels = columns[0].T
        # The entries of one block of reduced elements are to stand together.
        order = np.lexsort(
            labels[::-1] if len(labels) == len(coupling_columns.KEY) else labels[[4, 2, 3, 1, 0]]
        )
        for position, column in enumerate(columns):
            columns[position] = column[order]
        table = Table(columns[0], columns[1], columns[2], columns[3], self._place_word)
        repeats = np.flatnonzero((table.keys[1:] == table.keys[:-1]).all(axis=1)) + 1
        for row in repeats[table.values[repeats] != table.values[repeats - 1]][:1].tolist():
            raise ValueError(
                f"{table.place(row)}: {key_name(table.key(row))} is {table.values[row]} here, "
                f"but {table.values[row - 1]} in {table.place(row - 1)}"
                + ("; several irreps or copies need the columns v3, f3 and rho" if table.is_coupling else "")
            )
        if repeats.size:
            keys, values, last_digits, places = (np.delete(column, repeats, axis=0) for column in columns)
            return Table(keys, values, last_digits, places, self._place_word)
        return table


@dataclass(frozen=True)
class Generator:
    """One full matrix, as it is written. The other arrays go with `matrix.data`."""

    matrix: csr_array
    last_digits: Array
    #: The line of each entry, if it came from a text file.
    lines: Array | None = None
    #: What it must be multiplied by to be ours, as a spherical component of L must.
    factor: float = 1.0


@dataclass
class Given:
    notes: list[str] = field(default_factory=list)
    #: The header of a file that this project exported.
    header: dict[str, Any] | None = None
    table: Table | None = None
    generators: dict[str, Generator] = field(default_factory=dict)
    #: Whether the numbers were stored in single precision.
    single: bool = False
    #: The files of an SO5CG tree, or of a part of one.
    tree: list[Table] = field(default_factory=list)
    #: What is wrong with that tree's layout.
    layout_faults: list[str] = field(default_factory=list)

    @property
    def couplings(self) -> list[Table]:
        return self.tree or ([self.table] if self.table and self.table.is_coupling else [])


def export_header(document: Any) -> dict[str, Any] | None:
    """`document`, if it is the header of one of our own exports."""
    if not isinstance(document, dict) or not str(document.get("format")).startswith(
        ("so5vcs-", "crosscheck-irrep")
    ):
        return None
    if document.get("basis") in ("so4", "u2"):
        raise ValueError(coupling_columns.OTHER_CHAIN)
    return document
