"""Matrix Market files. scipy's reader stops within a number at a character that it does not know, silently."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from ..aliases import Array
from .text import clean, lines_of
from .values import complex_last_digits, read_plain_values, read_value

_BANNER = re.compile(r"\s*%+\s*matrixmarket\b", re.IGNORECASE)
#: The kind of entry -> how many numbers make one.
_FIELDS = {"real": 1, "double": 1, "integer": 1, "complex": 2}
#: The symmetry -> how far below the diagonal the stored entries of an array start.
_SYMMETRIES = {"general": None, "symmetric": 0, "hermitian": 0, "skew-symmetric": 1}
_CHUNK_LINES = 20_000

_Line = tuple[int, list[str]]


def is_market(text: str) -> bool:
    return bool(_BANNER.match(text))


@dataclass(frozen=True)
class Entries:
    """One element of each array for each entry. Rows and columns count from 0."""

    rows: Array
    columns: Array
    values: Array
    #: See `values.Written`.
    last_digits: Array
    #: The line of the file that gives it.
    lines: Array


def _words(line: str) -> list[str]:
    """Fortran writes a complex number as (re,im), and in fixed columns a minus sign can fill a gap."""
    line = clean(line)
    if "(" in line or re.search(r"\..*,|,.*[.,]", line):
        line = re.sub(r"[(),]", " ", line)
    return re.sub(r"(?<=\d)-(?=\d*\.)", " -", line).split()


def _read_values(lines: Sequence[_Line], position: int) -> tuple[Array, Array]:
    if plain := read_plain_values([words[position] for _, words in lines]):
        return plain
    written = []
    for number, words in lines:
        try:
            written.append(read_value(words[position]))
        except ValueError as error:
            raise ValueError(f"line {number}: {error}") from None
    return np.array([x.value for x in written]), np.array([x.last_digit for x in written], dtype=np.int16)


def _read_indices(lines: Sequence[_Line], position: int, size: int) -> Array:
    values, _ = _read_values(lines, position)
    bad = (values % 1 != 0) | (values < 1) | (values > size)
    if bad.any():
        number, words = lines[int(bad.argmax())]
        raise ValueError(
            f"line {number}: an index must be a whole number from 1 to {size}, got {words[position][:40]}"
        )
    return np.asarray(values - 1, dtype=np.int64 if size >= 2**31 else np.int32)


class MarketFile:
    """Making one reads the head alone, so that a caller can refuse a size before `entries` allocates."""

    def __init__(self, text: str) -> None:
        self._lines = ((number, line) for number, line in enumerate(lines_of(text), 1) if not line.isspace())
        number, banner = next(self._lines, (1, ""))
        layout, field, symmetry = (_BANNER.sub("", banner).lower().split() + [""] * 4)[1:4]
        if layout not in ("coordinate", "array") or field not in _FIELDS or symmetry not in _SYMMETRIES:
            raise ValueError(
                f"line {number}: expected a banner such as %%MatrixMarket matrix coordinate real general"
            )
        self._indices = 2 if layout == "coordinate" else 0
        self._parts = _FIELDS[field]
        self._symmetry = symmetry
        #: The comment lines after the banner, without their %.
        self.comments: list[str] = []
        number, line = next(self._lines, (number, ""))
        while line.lstrip().startswith("%"):
            self.comments.append(line.strip()[1:])
            number, line = next(self._lines, (number, ""))
        sizes = _words(line)
        if len(sizes) != (3 if self._indices else 2) or not all(
            re.fullmatch(r"\+?\d{1,18}", x) for x in sizes
        ):
            raise ValueError(
                f"line {number}: expected the numbers of rows and columns{' and entries' if self._indices else ''}"
            )
        self.shape = int(sizes[0]), int(sizes[1])
        if symmetry != "general" and self.shape[0] != self.shape[1]:
            raise ValueError(f"line {number}: a {symmetry} matrix must be square")
        self._count = int(sizes[2]) if self._indices else self._array_count()
        if self._count > len(text):
            raise ValueError(f"it announces {self._count:,} entries, more than it holds")

    def _array_count(self) -> int:
        (rows, columns), offset = self.shape, _SYMMETRIES[self._symmetry]
        return rows * columns if offset is None else (rows - offset) * (rows - offset + 1) // 2

    def _array_places(self) -> tuple[Array, Array]:
        """An array is listed column by column."""
        offset = _SYMMETRIES[self._symmetry]
        if offset is None:
            columns, rows = np.divmod(np.arange(self._count), self.shape[0])
        else:
            columns, rows = np.triu_indices(self.shape[0], offset)
        return rows, columns

    def _chunks(self) -> Iterator[list[_Line]]:
        width = self._indices + self._parts
        while chunk := list(islice(self._lines, _CHUNK_LINES)):
            lines = []
            for number, line in chunk:
                words = line.split()
                if words[0].startswith("%"):
                    continue
                if len(words) != width or "," in line or not line.isascii():
                    words = _words(line)
                if len(words) != width:
                    raise ValueError(f"line {number}: it has {len(words)} numbers, and an entry has {width}")
                lines.append((number, words))
            if lines:
                yield lines

    def _read(self, lines: list[_Line]) -> list[Array]:
        values, last_digits = _read_values(lines, self._indices)
        if self._parts == 2:
            imaginary, other_digits = _read_values(lines, self._indices + 1)
            values = values + 1j * imaginary
            last_digits = complex_last_digits(values, last_digits, other_digits)
        indices = [_read_indices(lines, axis, self.shape[axis]) for axis in range(self._indices)]
        return [*indices, values, last_digits, np.array([number for number, _ in lines], dtype=np.int32)]

    def entries(self) -> Entries:
        """All of them, with the mirror images that a symmetry implies. It can be called once."""
        chunks = [self._read(lines) for lines in self._chunks()]
        found = sum(len(chunk[0]) for chunk in chunks)
        if found != self._count:
            raise ValueError(f"it announces {self._count:,} entries, but holds {found:,}")
        if not found:
            return Entries(*(np.zeros(0, dtype=kind) for kind in (int, int, float, np.int16, int)))
        *indices, values, last_digits, lines = (
            np.concatenate(column) for column in zip(*chunks, strict=True)
        )
        rows, columns = indices or self._array_places()
        if self._symmetry == "general":
            return Entries(rows, columns, values, last_digits, lines)
        images = {"symmetric": values, "hermitian": values.conj(), "skew-symmetric": -values}[self._symmetry]
        pairs = (rows, columns), (columns, rows), (values, images), (last_digits, last_digits), (lines, lines)
        return Entries(*(np.concatenate([own, image[rows != columns]]) for own, image in pairs))
