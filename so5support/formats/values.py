"""Numbers in files, read whole or refused, with the place of their last digit."""

from __future__ import annotations

import re
from collections.abc import Sequence
from math import isfinite
from typing import NamedTuple

import numpy as np

from ..aliases import Array
from ..halves import doubled, rational
from .expressions import exact_value
from .text import clean, halves_from_date

#: Stands for the last digit of an exact value.
EXACT = -30_000

#: Fortran writes D or Q for E, and leaves the letter out before three digits. Mathematica writes *^.
_DECIMAL = re.compile(
    r"([+-]?(?=\.?\d)\d*)(?:\.(\d*))?(?:(?:[deq]|\*\^|\*10\^)([+-]?\d{1,4})|([+-]\d{3}))?", re.ASCII
)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '])\d{3}(\1\d{3})*(?!\1)[.,]\d+")
_PLAIN_LINES = re.compile(
    r"(?:[+-]?+(?=\.?\d)\d{0,30}+(?:\.\d{0,130}+)?+(?:e[+-]?+\d{1,2}+)?+\n)*+", re.ASCII
)
_FIRST_NUMBER = re.compile(r"[.,]?\d+(?:[.,]\d+)*(?:[dDeE][+-]?\d+)?")
#: The mark in such a number may separate thousands or decimals.
_THOUSANDS = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_PLAIN_LETTERS = str.maketrans("EDd", "eee")


class Written(NamedTuple):
    """A number, and how precisely it is written."""

    value: float
    #: The power of ten that the last digit is worth, or `EXACT`.
    last_digit: int


class DecimalMarks:
    """Tells from the other numbers of a table whether the mark in 1,085 or 1.085 is a decimal one."""

    def __init__(self) -> None:
        #: The marks that are decimal ones in some number beyond doubt.
        self.sure: set[str] = set()
        #: A mark -> the place and the text of the first number in which it may group thousands.
        self._doubtful: dict[str, tuple[str, str]] = {}
        self._has_hundreds = False

    def note(self, cell: str, place: str) -> None:
        number = match[0] if (match := _FIRST_NUMBER.search(cell)) else ""
        if grouped := _THOUSANDS.fullmatch(number):
            self._doubtful.setdefault(grouped[1], (place, number))
        elif marks := re.findall(r"[.,]", number):
            self.sure.add(marks[-1])
        elif len(number) >= 3 and number.isdigit():
            self._has_hundreds = True

    def _is_decimal(self, mark: str) -> bool:
        if self.sure:
            return self.sure == {mark}
        # Beside 366 and no other decimals, 1.085 is as likely to be a larger whole number.
        return mark == "." and not self._has_hundreds

    def require_clear(self) -> None:
        for mark, (place, number) in self._doubtful.items():
            if not self._is_decimal(mark):
                raise ValueError(
                    f"{place}: {number} is ambiguous, since it may mean {number.replace(mark, '')}; "
                    f"write that, or {number}0"
                )


def decimal_text(cell: str) -> str | None:
    """A decimal number in Python's spelling, with all its digits; None if the cell is anything else.

    >>> decimal_text("1.234,50"), decimal_text("+.5D+03"), decimal_text("1.5-100"), decimal_text("1.5x")
    ('1234.50e0', '+.5e+03', '1.5e-100', None)
    """
    text = cell.lower()
    if grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    match = _DECIMAL.fullmatch(text.replace(",", "."))
    if not match:
        return None
    whole, decimals, exponent, bare_exponent = match.groups()
    if bare_exponent and decimals is None:
        return None
    return f"{whole}.{decimals or ''}e{exponent or bare_exponent or 0}"


def read_value(cell: str) -> Written:
    """The number in a cell, which may be a decimal or an exact expression.

    >>> read_value("-1.250D+01"), read_value("3/4").value
    (Written(value=-12.5, last_digit=-2), 0.75)
    """
    if text := decimal_text(cell):
        mantissa, _, exponent = text.partition("e")
        written = Written(float(text), max(int(exponent) - len(mantissa.partition(".")[2]), EXACT))
    elif re.search(r"sqrt|[/√^]", cell.lower()) and (value := exact_value(cell)) is not None:
        written = Written(value, EXACT)
    else:
        written = Written(np.nan, 0)
    if not isfinite(written.value):
        raise ValueError(f"the value {cell[:40]!r} is not a finite number" if cell else "the value is empty")
    return written


def read_doubled(cell: str, name: str, *, signed: bool = False) -> int:
    """Twice the multiple of 1/2 in a cell, even if a spreadsheet made a date of it. An error calls it `name`.

    >>> [read_doubled(cell, "L") for cell in ("7/2", "3 1/2", "3,5", "0.35D+01", "2-Jul")]
    [7, 7, 7, 7, 7]
    """
    cell = re.sub(r"^(\d{1,9}) +1/2$", r"\1.5", clean(cell))
    text = cell if rational(cell) is not None else decimal_text(cell) or halves_from_date(cell)
    try:
        return doubled(text, name, signed=signed)
    except ValueError as error:
        date = re.fullmatch(r"\w+[-/.]\w+([-/.]\w+)?", cell) and cell.count("/") + cell.count(".") != 1
        hint = "; a spreadsheet may have made a date of it, so write 3.5 for 7/2" if date else ""
        raise ValueError(f"{error}{hint}") from None


def read_plain_values(cells: Sequence[str], decimal_mark: str = ".") -> tuple[Array, Array] | None:
    """`read_value` for many cells at once, as two arrays; None unless all are plain decimals."""
    joined = "\n".join(cells).translate(_PLAIN_LETTERS) + "\n"
    if decimal_mark != ".":
        if "." in joined:
            return None
        joined = joined.replace(decimal_mark, ".")
    if not _PLAIN_LINES.fullmatch(joined) or len(plain := joined.split()) != len(cells):
        return None
    texts = np.array(plain, dtype=bytes)
    points, letters = np.strings.find(texts, b"."), np.strings.find(texts, b"e")
    mantissa_ends = np.where(letters < 0, np.strings.str_len(texts), letters)
    last_digits = np.where(points < 0, 0, points + 1 - mantissa_ends).astype(np.int16)
    scaled = np.flatnonzero(letters >= 0).tolist()
    last_digits[scaled] += np.array([int(plain[i].partition("e")[2]) for i in scaled], dtype=np.int16)
    return np.fromiter(map(float, plain), float, len(plain)), last_digits


def complex_last_digits(values: Array, real: Array, imaginary: Array) -> Array:
    """The last digits of complex numbers, from those of their parts. A part that is zero says nothing."""
    both = np.where(values.real == 0, imaginary, np.maximum(real, imaginary))
    return np.where(values.imag == 0, real, both)
