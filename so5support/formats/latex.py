"""Tables as LaTeX that fits the page of a standard class, however long or wide. It needs the package longtable.

Widths are counted in digits. A table that is too wide is cut into parts, each with the columns of labels; a
number that is too wide by itself runs on over several rows.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Iterator, Sequence
from itertools import zip_longest

#: In small type, the line of the class article holds 71 digits or more, at 10, 11 and 12 points.
_LINE = 70
_COLUMN_GAP = 1.75
_SETTINGS = r"\setlength{\tabcolsep}{4pt}\renewcommand{\arraystretch}{1.2}"
#: What is wider or narrower than a digit.
_WIDTHS = {
    r"\sqrt": 2.0,
    "-": 1.6,
    ".": 0.6,
    "L": 1.5,
    "m": 1.8,
    "C": 1.6,
    "X": 1.9,
    "F": 1.6,
    "T": 1.5,
    "S": 1.4,
}
_RUNS_ON = r"\backslash"
PREAMBLE_NOTE = r"needs \usepackage{longtable}"
_SPECIAL = {
    **{x: f"\\{x}" for x in "#$%&_{}"},
    **{x: f"{{{x}}}" for x in "[]*-`'"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}
#: The Greek letters for which LaTeX has a command.
GREEK = """
    alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi psi omega
    Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega
""".split()  # noqa: SIM905

Row = Sequence[str]


def _character(character: str) -> str:
    """pdflatex stops at most letters beyond Latin-1, so those are spelled out."""
    if ord(character) < 256:
        return _SPECIAL.get(character, character)
    greek = re.fullmatch(
        r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(character, "").replace("LAMD", "LAMBD")
    )
    name = greek and (greek[2].lower() if greek[1] == "SMALL" else greek[2].capitalize())
    return f"$\\{name}$" if name in GREEK else f"(U+{ord(character):04X})"


def escaped(text: str) -> str:
    """A user's text, on one line, so that it stays text."""
    return "".join(map(_character, " ".join(text.split())))


def _width(formula: str) -> float:
    return sum(_WIDTHS.get(symbol, 1.0) for symbol in re.findall(r"\\[a-zA-Z]+|[^{}_^ ]", formula))


def _pieces(formula: str, room: float) -> list[str]:
    """A number, cut to fit. A root sign cannot be cut, so it becomes a power."""
    if _width(formula) <= room:
        return [formula]
    power = "^{1/2}" if r"\sqrt" in formula else ""
    text = formula.replace(r"\sqrt{", "(").replace("}", ")")
    length = int(room - _width("-" + "^{1/2}"))
    pieces = [text[start : start + length] for start in range(0, len(text), length)]
    return [*(piece + _RUNS_ON for piece in pieces[:-1]), pieces[-1] + power]


def _filled(widths: Sequence[float], room: float) -> list[range]:
    """Runs of columns that each fit."""
    parts, start, used = [], 0, 0.0
    for column, width in enumerate(widths):
        if used + width > room and column > start:
            parts.append(range(start, column))
            start, used = column, 0.0
        used += width
    return [*parts, range(start, len(widths))]


def _parts(widths: Sequence[float], room: float) -> list[range]:
    """As few runs as will fit, and as even as may be."""
    fewest = len(_filled(widths, room))
    while room > max(widths) and len(_filled(widths, room - 1)) == fewest:
        room -= 1
    return _filled(widths, room)


def longtable(
    caption: str, columns: str, rows: Sequence[Row], *, size: str = "small", unbroken: Collection[int] = ()
) -> Iterator[str]:
    """The first row is the heading. `columns` has a letter for the alignment of each, such as "lrr".

    No page ends after a row whose index is in `unbroken`.
    """
    heading, *body = (" & ".join(row) + r" \\" + "*" * (i in unbroken) for i, row in enumerate(rows))
    yield from ("", rf"\begingroup\{size}{_SETTINGS}")
    yield rf"\begin{{longtable}}{{{columns}}}"
    yield rf"\caption{{{caption}}} \\"
    yield rf"\hline {heading} \hline \endfirsthead"
    yield r"\caption[]{(continued)} \\"
    yield rf"\hline {heading} \hline \endhead"
    yield r"\hline \endfoot"
    yield from body
    yield from (r"\end{longtable}", r"\endgroup")


def table_of_formulas(caption: str, heading: Row, rows: Sequence[Row], labels: int) -> Iterator[str]:
    """Each cell is a formula. The first `labels` columns name a row, and the others hold its numbers."""
    widths = [max(map(_width, set(column))) + _COLUMN_GAP for column in zip(heading, *rows, strict=True)]
    room = _LINE - sum(widths[:labels])
    parts = _parts(widths[labels:], room)
    for number, part in enumerate(parts, 1):
        remarks, lines = [], list[Row]()
        for row in rows:
            numbers = row[labels:][part.start : part.stop]
            if len(parts) == 1 or set(numbers) != {"0"}:
                first, *others = zip_longest(*(_pieces(x, room - _COLUMN_GAP) for x in numbers), fillvalue="")
                lines += [[*row[:labels], *first], *([*[""] * labels, *rest] for rest in others)]
        if len(parts) > 1:
            remarks.append(f"Part {number} of {len(parts)}; rows of zeros are left out.")
        if any(line[-1].endswith(_RUNS_ON) for line in lines):
            remarks.append(f"A number that ends in ${_RUNS_ON}$ runs on in the next row.")
        own_heading = [*heading[:labels], *heading[labels:][part.start : part.stop]]
        formulas = [[f"${cell}$" if cell else "" for cell in line] for line in (own_heading, *lines)]
        yield from longtable(" ".join([caption, *remarks]), "r" * len(own_heading), formulas)
