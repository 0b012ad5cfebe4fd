"""Excel workbooks, whose sheets are read as the text that they would be saved as."""

from __future__ import annotations

import csv
import io
import re
import warnings
from collections.abc import Sequence
from datetime import datetime
from typing import Any
from zipfile import ZipFile

from ..errors import LimitError
from .text import decode
from .text_table import Schema, TextTable

_MAX_UNPACKED_BYTES = 200 * 10**6
#: Empty cells take no room in a file, so a small one can span any number of them.
_MAX_CELLS = 10**7


def is_workbook(content: bytes) -> bool:
    """A zip archive lists the names of its members as they are."""
    return content.startswith(b"PK") and b"xl/workbook.xml" in content


def _cell_text(cell: Any) -> str:
    if cell.value is None:
        return ""
    if isinstance(cell.value, datetime):
        return cell.value.date().isoformat()
    if cell.data_type == "n" and cell.number_format.endswith("%"):
        return f"{100 * cell.value:.15g}%"
    if cell.data_type == "n" and re.fullmatch(r"-?\d{1,3}\.\d{3}", str(cell.value)):
        return f"{cell.value}e0"  # The same digits, but this point cannot be taken to group thousands.
    return " ".join(str(cell.value).split())


def _sheet_text(sheet: Any) -> str:
    """Line n of the text is row n of the sheet."""
    sheet.reset_dimensions()  # Some programs state them wrongly.
    rows, width = [], 0
    for row in sheet.iter_rows():
        rows.append([_cell_text(cell) for cell in row])
        width = max(width, len(row))
        if len(rows) * max(width, 1) > _MAX_CELLS:
            raise LimitError(f"its sheet {sheet.title!r} spans more than the limit of {_MAX_CELLS:,} cells")
    text = io.StringIO()
    csv.writer(text, "excel-tab", lineterminator="\n").writerows(x + [""] * (width - len(x)) for x in rows)
    return text.getvalue()


def _sheets(content: bytes) -> dict[str, str]:
    """The name of each sheet that is shown and not empty -> its text."""
    from openpyxl import load_workbook

    try:
        if sum(member.file_size for member in ZipFile(io.BytesIO(content)).infolist()) > _MAX_UNPACKED_BYTES:
            raise LimitError(f"it unpacks to more than the limit of {_MAX_UNPACKED_BYTES // 10**6} MB")
        with warnings.catch_warnings(action="ignore"):  # They are about styles and the like.
            book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            texts = {x.title: _sheet_text(x) for x in book.worksheets if x.sheet_state == "visible"}
    except LimitError:
        raise
    except Exception as error:  # The library passes on whatever zip, zlib and XML raise.
        raise ValueError(f"it is a damaged workbook: {error}") from None
    return {name: text for name, text in texts.items() if text.strip()}


def text_or_sheet(content: bytes, schemas: Sequence[Schema]) -> str:
    """The text of a file. For a workbook, it is that of the one sheet with a header that fits the `schemas`."""
    if not is_workbook(content):
        return decode(content)
    sheets = _sheets(content)
    names = [name for name, text in sheets.items() if TextTable(text, schemas).header] or list(sheets)
    if len(names) > 1:
        listed = ", ".join(map(repr, names))
        raise ValueError(
            f"the table may be in any of its sheets {listed}; hide the others, or save one as CSV"
        )
    return sheets[names[0]] if names else ""
