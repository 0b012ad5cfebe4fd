"""Tables for a notebook."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape


def html_table(rows: Sequence[Sequence[str]], caption: str = "") -> str:
    """The rows as an HTML table, with the first as its heading. All text is escaped.

    >>> html_table([["L"], ["<2>"]])
    '<table><thead><tr><th>L</th></tr></thead><tbody><tr><td>&lt;2&gt;</td></tr></tbody></table>'
    """

    def row(cells: Sequence[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    title = f"<caption>{escape(caption)}</caption>" if caption else ""
    body = "".join(row(cells, "td") for cells in rows[1:])
    return f"<table>{title}<thead>{row(rows[0], 'th')}</thead><tbody>{body}</tbody></table>"


def html_lines(lines: Sequence[str]) -> str:
    """Each line as a paragraph, escaped."""
    return "".join(f"<p>{escape(line)}</p>" for line in lines)
