"""Cells of text, set in columns."""

from __future__ import annotations

from collections.abc import Sequence


def in_columns(rows: Sequence[Sequence[str]], *, align: str, ruled: bool = False) -> list[str]:
    """The lines of a table. `align` is "left" or "right"; if `ruled`, a rule follows the first row.

    >>> in_columns([["L", "count"], ["7/2", "2"]], align="right", ruled=True)
    ['  L  count', '---  -----', '7/2      2']
    """
    from tabulate import tabulate

    # Given no heading, tabulate pads no column, and draws a rule above and below.
    rule, heading, *body, _ = tabulate(rows, stralign=align, disable_numparse=True).split("\n")
    return [heading, rule, *body] if ruled else [heading, *body]
