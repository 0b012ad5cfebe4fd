"""Tables for reading, as text or LaTeX, laid out like the paper's."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from so5support.halves import half
from so5support.tables import in_columns

from ..coupling.result import Coupling
from ..irreps.result import IrrepMatrices
from ..so3.signed_root import SignedRoot
from ..so5.generators import OCTUPOLE
from ..so5.labels import Irrep

#: With more multiplets than this, reduced elements are listed instead of set in a square.
MAX_SQUARE = 16
_DECIMALS = 6


def linked_pairs(rep: IrrepMatrices) -> list[tuple[Fraction, Fraction]]:
    """The (L', L) that O reaches."""
    counts = rep._counts
    return [(half(two_lp), half(two_l)) for two_lp in counts for two_l in OCTUPOLE.neighbours(two_lp, counts)]


def _cell(value: Any, latex: bool) -> str:
    if isinstance(value, float):
        return f"{value:.{_DECIMALS}f}" if round(value, _DECIMALS) else "0"
    if latex and isinstance(value, SignedRoot):
        return str(value).replace("sqrt(", r"\sqrt{").replace(")", "}")
    return format(value, "f") if hasattr(value, "as_tuple") else str(value)


def _grid(title: str, rows: Sequence[Sequence[Any]], latex: bool) -> Iterator[str]:
    """The first row is the heading."""
    cells = [[_cell(value, latex) for value in row] for row in rows]
    if latex:
        yield from ("", f"% {title}", rf"\begin{{tabular}}{{{'r' * len(cells[0])}}}", r"\hline")
        for number, row in enumerate(cells):
            line = " & ".join("$" + cell.replace("alpha", r"\alpha ") + "$" if cell else "" for cell in row)
            yield line + r" \\" + (r" \hline" if number in (0, len(cells) - 1) else "")
        yield r"\end{tabular}"
        return
    yield from ("", title, *in_columns(cells, align="right", ruled=True))


def _names(rep: IrrepMatrices, latex: bool) -> dict[Fraction, list[str]]:
    pattern = "({})_{{{}}}" if latex else "{}_{}"
    return {
        x: [pattern.format(x, alpha + 1) if count > 1 else str(x) for alpha in range(count)]
        for x, count in rep.branching.items()
    }


def _a_rows(rep: IrrepMatrices, names: Mapping[Fraction, list[str]]) -> list[list[Any]]:
    v, n = rep.label.dynkin
    offsets = [2 * v + n - 3 * j for j in range(v + n + 1)]
    rows: list[list[Any]] = [["L", "m", *offsets]]
    for l in rep.branching:
        for name, state in zip(names[l], rep.a(l), strict=True):
            for p in range(n, -1, -1):
                first = int(l + p - rep.f)
                values = [state[p, first + x] if 0 <= first + x <= 2 * l else 0 for x in offsets]
                rows.append([name if p == n else "", p - rep.f, *values])
    return rows


def _reduced_rows(rep: IrrepMatrices, names: Mapping[Fraction, list[str]]) -> list[list[Any]]:
    flat = [name for group in names.values() for name in group]
    if len(flat) <= MAX_SQUARE:
        square = np.block([[rep.reduced(x, y) for y in names] for x in names])
        return [["L'", *flat], *([name, *row] for name, row in zip(flat, square, strict=True))]
    return [["L'", "L", "O"]] + [
        [names[x][i], names[y][j], value]
        for x, y in linked_pairs(rep)
        for (i, j), value in np.ndenumerate(rep.reduced(x, y))
        if x != y or i == j or value
    ]


def irrep_lines(rep: IrrepMatrices, note: str, *, a: bool, latex: bool) -> Iterator[str]:
    accuracy = "exact" if rep.precision == "exact" else f"measured relative error {rep.error:.1e}"
    if rep.precision != "exact" and rep.certificate.gap < 1:
        accuracy += f" ({rep.certificate.basis_error:.0e} in the choice among repeated states)"
    for line in (f"so(5) irrep {rep.label}, dimension {rep.dim:,}, {accuracy}", note):
        yield "% " * latex + line
    names = _names(rep, latex)
    if a:
        yield from _grid("a-coefficients; the columns are K-m", _a_rows(rep, names), latex)
    yield from _grid("reduced matrix elements <L'||O||L>", _reduced_rows(rep, names), latex)


def coupling_lines(couplings: Sequence[Coupling], note: str, *, latex: bool) -> Iterator[str]:
    yield "% " * latex + note
    for coupling in couplings:
        rows: list[list[Any]] = [["L1", "alpha1", "L2", "alpha2", "L3", "alpha3", "C"]]
        for l1, l2, l3 in coupling.triples():
            for (k, i, j), value in np.ndenumerate(coupling.block(l1, l2, l3).transpose(2, 0, 1)):
                rows.append([l1, i + 1, l2, j + 1, l3, k + 1, f"{value:.7f}" if round(value, 7) else "0"])
        title = f"{coupling.first} x {coupling.second} -> {coupling.third}, rho = {coupling.rho}"
        yield from _grid(f"{title}, measured error {coupling.error:.1e}", rows, latex)


def branching_lines(label: Irrep, counts: Mapping[Fraction, int]) -> Iterator[str]:
    total = sum(counts.values())
    yield f"so(5) irrep {label}, dimension {label.dim:,}, {total:,} multiplet{'s' * (total > 1)}"
    if total <= 4 * MAX_SQUARE:
        yield "L = " + ", ".join(str(x) for x, count in counts.items() for _ in range(count))
    yield from _grid("so(3) content", [["L", "multiplicity"], *counts.items()], False)


def content_line(first: Irrep, second: Irrep, content: Mapping[Irrep, int]) -> str:
    terms = (f"{count} {label}" if count > 1 else str(label) for label, count in content.items())
    return f"{first} x {second} = {' + '.join(terms)}"
