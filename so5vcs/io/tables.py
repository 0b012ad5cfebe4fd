"""Tables for reading, as text or LaTeX, laid out like the paper's."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from so5support.accuracy import accuracy_text, error_text
from so5support.formats.latex import PREAMBLE_NOTE, table_of_formulas
from so5support.formats.tables import in_columns
from so5support.halves import half

from ..chains.chain import Level
from ..coupling.result import Coupling
from ..irreps.result import IrrepMatrices
from ..so3.signed_root import SignedRoot
from ..so5.generators import OCTUPOLE
from ..so5.labels import Irrep
from ..so5.racah_speiser import kronecker

#: With more multiplets than this, reduced elements are listed instead of set in a square.
MAX_SQUARE = 16
_DECIMALS, _COUPLING_DECIMALS = 6, 7
_SUBGROUPS = {"so3": r"\mathrm{SO}(3)", "so4": r"\mathrm{SO}(4)", "u2": r"\mathrm{U}(2)"}
_ALPHA = r"Where $L$ repeats, its subscript is $\alpha$."
_U2 = (
    r"in the $\mathrm{U}(2)$ basis of multiplets $(X,F)$, where $X$ is the value of $X_0$. "
    "Where one repeats, its subscript is $k$, which"
)
_EXACT_U2 = f"{_U2} counts the lowered multiplets of the grade above, made orthonormal."
#: How a caption ends.
_BASES = {
    "standard": rf"in the standard basis, in which $\langle L \| O \| L \rangle$ is diagonal and ascending. {_ALPHA}",
    "gram-schmidt": f"in the Gram--Schmidt basis of projected highest-grade states. {_ALPHA}",
    "so5cg": f"in the basis of the SO5CG tables, that of Caprio, Rowe and Welsh. {_ALPHA}",
    "so4": r"in the $\mathrm{SO}(4)$ basis of multiplets $(S,T)$.",
    "u2": rf"{_U2} orders the eigenvalues of $P^\dagger P$.",
}


def linked_pairs(rep: IrrepMatrices) -> list[tuple[Fraction, Fraction]]:
    """The (L', L) that O reaches."""
    counts = rep._counts
    return [(half(two_lp), half(two_l)) for two_lp in counts for two_l in OCTUPOLE.neighbours(two_lp, counts)]


def _cell(value: Any, latex: bool, decimals: int = _DECIMALS) -> str:
    if isinstance(value, float):
        return f"{value:.{decimals}f}" if round(value, decimals) else "0"
    if latex and isinstance(value, SignedRoot):
        return str(value).replace("sqrt(", r"\sqrt{").replace(")", "}")
    return format(value, "f") if isinstance(value, Decimal) else str(value)


def _text_table(title: str, rows: Sequence[Sequence[Any]]) -> Iterator[str]:
    """The first row is the heading."""
    cells = [[_cell(value, False) for value in row] for row in rows]
    yield from ("", title, *in_columns(cells, align="right", ruled=True))


def _latex_table(caption: str, rows: Sequence[Sequence[Any]], labels: int) -> Iterator[str]:
    heading, *body = ([_cell(value, True) for value in row] for row in rows)
    return table_of_formulas(caption, heading, body, labels)


def _subscripted(label: Fraction, count: int, latex: bool) -> list[str]:
    """A name for each of the multiplets that have this label."""
    if count == 1:
        return [str(label)]
    base = f"({label})" if latex and label.denominator > 1 else str(label)
    return [f"{base}_{{{repeat}}}" if latex else f"{base}_{repeat}" for repeat in range(1, count + 1)]


def _a_rows(rep: IrrepMatrices, names: Mapping[Fraction, list[str]], *, name_all: bool) -> list[list[Any]]:
    v, n = rep.label.dynkin
    offsets = [2 * v + n - 3 * j for j in range(v + n + 1)]
    rows: list[list[Any]] = [["L", "m", *offsets]]
    for l in rep.branching:
        for name, state in zip(names[l], rep.a(l), strict=True):
            for p in range(n, -1, -1):
                first = int(l + p - rep.f)
                values = [state[p, first + x] if 0 <= first + x <= 2 * l else 0 for x in offsets]
                rows.append([name if p == n or name_all else "", p - rep.f, *values])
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


def _irrep_in_latex(rep: IrrepMatrices, names: Mapping[Fraction, list[str]], a: bool) -> Iterator[str]:
    subject = f"of the $\\mathrm{{so}}(5)$ irrep $(v,f) = {rep.label}$, {_BASES[rep.basis]}"
    if a:
        caption = rf"Coefficients $a_{{mK}}(\alpha L)$ {subject} The columns are $K - m$."
        yield from _latex_table(caption, _a_rows(rep, names, name_all=True), 2)
    rows = _reduced_rows(rep, names)
    caption = rf"Reduced matrix elements $\langle L' \| O \| L \rangle$ {subject}"
    if rows[0][1] == "L":
        yield from _latex_table(caption, rows, 2)
    else:
        yield from _latex_table(f"{caption} The columns are $L$.", rows, 1)


def _accuracy(rep: IrrepMatrices) -> str:
    accuracy = accuracy_text(rep.error, rep.precision, "measured relative error")
    if rep.precision != "exact" and rep.certificate.gap < 1:
        basis_error = error_text(rep.certificate.basis_error, rep.precision)
        accuracy += f" ({basis_error} in the choice among repeated states)"
    return accuracy


def irrep_lines(rep: IrrepMatrices, note: str, *, a: bool, latex: bool) -> Iterator[str]:
    opening = f"so(5) irrep {rep.label}, dimension {rep.dim:,}, {_accuracy(rep)}", note
    names = {l: _subscripted(l, count, latex) for l, count in rep.branching.items()}
    if latex:
        yield from (f"% {line}" for line in (*opening, PREAMBLE_NOTE))
        yield from _irrep_in_latex(rep, names, a)
        return
    yield from opening
    if a:
        yield from _text_table("a-coefficients; the columns are K-m", _a_rows(rep, names, name_all=False))
    yield from _text_table("reduced matrix elements <L'||O||L>", _reduced_rows(rep, names))


def _coupling_rows(coupling: Coupling, latex: bool) -> list[list[Any]]:
    """In LaTeX a repeat is a subscript; in text it has a column."""
    chain = coupling._chain

    def names(level: Level, count: int) -> list[list[Any]]:
        labels = list(map(half, level))
        if latex:
            return [[*labels[:-1], last] for last in _subscripted(labels[-1], count, latex)]
        return [[*labels, repeat + 1] if chain.repeat_name else [*labels] for repeat in range(count)]

    # X0 of the first irrep is X1.
    letters = [name[0] for name in chain.label_names]
    if chain.repeat_name and not latex:
        letters.append(chain.repeat_name)
    heading = [f"{letter}_{which}" if latex else f"{letter}{which}" for which in "123" for letter in letters]
    rows = [[*heading, "C"]]
    for levels in coupling._triples():
        block = coupling._block(levels)
        first, second, third = map(names, levels, block.shape)
        for (k, i, j), value in np.ndenumerate(block.transpose(2, 0, 1)):
            rows.append([*first[i], *second[j], *third[k], _cell(value, latex, _COUPLING_DECIMALS)])
    return rows


def _coupling_caption(coupling: Coupling) -> str:
    subgroup = _SUBGROUPS[coupling._chain.name]
    caption = (
        rf"$\mathrm{{SO}}(5) \supset {subgroup}$ Clebsch--Gordan coefficients $C$ for the irreps "
        rf"$(v,f) = {coupling.first} \otimes {coupling.second} \to {coupling.third}$"
    )
    if kronecker(coupling.first, coupling.second)[coupling.third] > 1:
        caption += rf", copy $\rho = {coupling.rho}$"
        caption += " of the rational choice" if coupling.precision == "exact" else ""
    is_exact_u2 = (coupling.basis, coupling.precision) == ("u2", "exact")
    return f"{caption}, {_EXACT_U2 if is_exact_u2 else _BASES[coupling.basis]}"


def coupling_lines(couplings: Sequence[Coupling], note: str, *, latex: bool) -> Iterator[str]:
    yield from (f"% {note}", f"% {PREAMBLE_NOTE}") if latex else (note,)
    for coupling in couplings:
        rows = _coupling_rows(coupling, latex)
        accuracy = accuracy_text(coupling.error, coupling.precision, "measured error")
        title = f"{coupling.first} x {coupling.second} -> {coupling.third}, rho = {coupling.rho}, {accuracy}"
        if latex:
            yield from ("", f"% {title}")
            yield from _latex_table(_coupling_caption(coupling), rows, len(rows[0]) - 1)
        else:
            yield from _text_table(title, rows)


def branching_lines(label: Irrep, counts: Mapping[Fraction, int]) -> Iterator[str]:
    total = sum(counts.values())
    yield f"so(5) irrep {label}, dimension {label.dim:,}, {total:,} multiplet{'s' * (total > 1)}"
    if total <= 4 * MAX_SQUARE:
        yield "L = " + ", ".join(str(x) for x, count in counts.items() for _ in range(count))
    yield from _text_table("so(3) content", [["L", "multiplicity"], *counts.items()])


def content_line(first: Irrep, second: Irrep) -> str:
    content = kronecker(first, second)
    terms = (f"{count} {label}" if count > 1 else str(label) for label, count in content.items())
    return f"{first} x {second} = {' + '.join(terms)}"
