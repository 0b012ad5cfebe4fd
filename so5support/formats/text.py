"""Text files as editors and spreadsheets save them."""

from __future__ import annotations

import io
import logging
import re
from collections.abc import Iterator

_CHUNK_CHARACTERS = 1 << 20
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CHARACTERS = str.maketrans(
    dict.fromkeys("−–—‐‑", "-")
    | dict.fromkeys("\u00a0\u2009\u202f\u2007", " ")
    | dict.fromkeys("\u200b\u200e\u200f\ufeff", "")
    | {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}  # Full-width forms.
    | {"⁄": "/", "½": " 1/2", "′": "'", "’": "'", "×": "*", "·": "*"}
)

# The library would print a line about an empty or a binary file, beside the reader's own refusal.
logging.getLogger("bs4.dammit").addHandler(logging.NullHandler())


def decode(content: bytes) -> str:
    """The text of a file, with plain line ends and without the mark that DOS puts at its end."""
    from bs4 import UnicodeDammit

    text = str(UnicodeDammit(content, user_encodings=["utf-8"]).unicode_markup)
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\0")


def lines_of(text: str) -> Iterator[str]:
    """The lines with their ends, made without a second copy of a large text."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _CHUNK_CHARACTERS) + 1 or len(text)
        yield from io.StringIO(text[start:end], newline="\n")
        start = end


def clean(cell: str) -> str:
    """The cell without odd spaces, and without the marks that make a spreadsheet keep text as text."""
    cell = cell.strip() if cell.isascii() else cell.translate(_CHARACTERS).strip()
    if cell[:1] in ('"', "=", "'"):
        cell = re.sub(r"""^=?"(.*)"$|^'(.*?)'?$""", r"\1\2", cell).strip()
    return cell


def halves_from_date(cell: str) -> str:
    """A spreadsheet takes 7/2 for a date. Whichever way it read that, the day and the month are 7 and 2.

    >>> [halves_from_date(cell) for cell in ("2-Jul", "07. Feb", "7/2/2031", "2031-02-07", "Feb-33", "3.5")]
    ['7/2', '7/2', '7/2', '7/2', '33/2', '3.5']
    """
    parts = re.findall(r"[a-z]+|\d+", cell.lower())
    months = [_MONTHS.index(part[:3]) + 1 for part in parts if part[:3] in _MONTHS]
    numbers = [int(part) for part in parts if part.isdigit() and len(part) <= 2]
    if not months and len(parts) < 3:
        return cell
    day_and_month = sorted([*months, *numbers][:2], key=lambda number: number % 2)
    if len(day_and_month) == 2 and day_and_month[0] == 2 and day_and_month[1] % 2:
        return f"{day_and_month[1]}/2"
    return cell
