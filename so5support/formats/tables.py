"""Writing a table: in columns for people, or as CSV. `text_table` reads both."""

from __future__ import annotations

import csv
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from types import SimpleNamespace

#: The last column of our own exports. Its first cell describes the table, so any CSV reader opens the file.
ABOUT = "about"


def csv_lines(
    names: Sequence[str], rows: Iterable[Sequence[object]], about: Mapping[str, object]
) -> Iterator[str]:
    """The lines of a CSV file, with the description `about` as JSON in a column of its own.

    >>> list(csv_lines(["L", "value"], [["7/2", 0.5], [4, 1.0]], {"version": 1}))
    ['L,value,about', '7/2,0.5,"{""version"": 1}"', '4,1.0,']
    """
    line_of = csv.writer(SimpleNamespace(write=lambda line: line.removesuffix("\r\n"))).writerow
    yield line_of([*names, ABOUT])
    for number, row in enumerate(rows):
        yield line_of([*row, "" if number else json.dumps(about)])


def in_columns(rows: Sequence[Sequence[str]], *, align: str, ruled: bool = False) -> list[str]:
    """The lines of a table. `align` is "left" or "right"; if `ruled`, a rule follows the first row.

    >>> in_columns([["L", "count"], ["7/2", "2"]], align="right", ruled=True)
    ['  L  count', '---  -----', '7/2      2']
    """
    from tabulate import tabulate

    # Given no heading, tabulate pads no column, and draws a rule above and below.
    rule, heading, *body, _ = tabulate(rows, stralign=align, disable_numparse=True).split("\n")
    return [heading, rule, *body] if ruled else [heading, *body]
