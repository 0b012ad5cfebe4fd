"""Text files as editors and spreadsheets save them."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator
from json import detect_encoding

_CHUNK_CHARACTERS = 1 << 20
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CHARACTERS = str.maketrans(
    dict.fromkeys("−–—‐‑", "-")
    | dict.fromkeys("\u00a0\u2009\u202f\u2007", " ")
    | dict.fromkeys("\u200b\u200e\u200f\ufeff", "")
    | {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}  # Full-width forms.
    | {"⁄": "/", "½": " 1/2", "′": "'", "’": "'", "×": "*", "·": "*"}
)


def decode(content: bytes) -> str:
    """The text of a file in any of the usual encodings, with plain line ends."""
    from bs4 import UnicodeDammit

    # Latin-1 takes any byte, so a title in some other code page does no harm.
    decoded = UnicodeDammit(content, user_encodings=[detect_encoding(content), "cp1252", "latin_1"])
    text = str(decoded.unicode_markup).rstrip(
        "\x1a\0"
    )  # DOS marks the end of a file, and some programs pad it.
    if "\0" in text:
        raise ValueError("it is not text, and no binary format that is known here")
    return text.replace("\r\n", "\n").replace("\r", "\n")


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
