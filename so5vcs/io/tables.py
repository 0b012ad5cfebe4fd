"""Tables for reading, as text or LaTeX, laid out like the paper's."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from so5support.accuracy import accuracy_text, error_text
from so5support.formats import printed
from so5support.formats.latex import PREAMBLE_NOTE
from so5support.formats.printed import ALPHA_NOTE, latex_table, subscripted, text_table
from so5support.halves import half

from ..coupling.result import Coupling
from ..irreps.result import IrrepMatrices
from ..so5.generators import OCTUPOLE
from ..so5.labels import Irrep
from ..so5.products import kronecker

#: With more multiplets than this, reduced elements are listed instead of set in a square.
MAX_SQUARE = 16
_SUBGROUPS = {"so3": r"\mathrm{SO}(3)", "so4": r"\mathrm{SO}(4)", "u2": r"\mathrm{U}(2)"}
_U2 = (
    r"in the $\mathrm{U}(2)$ basis of multiplets $(X,F)$, where $X$ is the value of $X_0$. "
    "Where one repeats, its subscript is $k$, which"
)
_EXACT_U2 = f"{_U2} counts the lowered multiplets of the grade above, made orthonormal."
#: How a caption ends.
_BASES = {
    "standard": (
        r"in the standard basis, in which $\langle L \| O \| L \rangle$ is diagonal and ascending. "
        f"{ALPHA_NOTE}"
    ),
    "gram-schmidt": f"in the Gram--Schmidt basis of projected highest-grade states. {ALPHA_NOTE}",
    "so5cg": f"in the basis of the SO5CG tables, that of Caprio, Rowe and Welsh. {ALPHA_NOTE}",
    "so4": r"in the $\mathrm{SO}(4)$ basis of multiplets $(S,T)$.",
    "u2": rf"{_U2} orders the eigenvalues of $P^\dagger P$.",
}


def linked_pairs(rep: IrrepMatrices) -> list[tuple[Fraction, Fraction]]:
    """The (L', L) that O reaches."""
    counts = rep._counts
    return [(half(two_lp), half(two_l)) for two_lp in counts for two_l in OCTUPOLE.neighbours(two_lp, counts)]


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
        yield from latex_table(caption, _a_rows(rep, names, name_all=True), 2)
    rows = _reduced_rows(rep, names)
    caption = rf"Reduced matrix elements $\langle L' \| O \| L \rangle$ {subject}"
    if rows[0][1] == "L":
        yield from latex_table(caption, rows, 2)
    else:
        yield from latex_table(f"{caption} The columns are $L$.", rows, 1)


def _accuracy(rep: IrrepMatrices) -> str:
    accuracy = accuracy_text(rep.error, rep.precision, "measured relative error")
    if rep.precision != "exact" and rep.certificate.gap < 1:
        basis_error = error_text(rep.certificate.basis_error, rep.precision)
        accuracy += f" ({basis_error} in the choice among repeated states)"
    return accuracy


def irrep_lines(rep: IrrepMatrices, note: str, *, a: bool, latex: bool) -> Iterator[str]:
    opening = f"so(5) irrep {rep.label}, dimension {rep.dim:,}, {_accuracy(rep)}", note
    names = {l: subscripted(l, count, latex) for l, count in rep.branching.items()}
    if latex:
        yield from (f"% {line}" for line in (*opening, PREAMBLE_NOTE))
        yield from _irrep_in_latex(rep, names, a)
        return
    yield from opening
    if a:
        yield from text_table("a-coefficients; the columns are K-m", _a_rows(rep, names, name_all=False))
    yield from text_table("reduced matrix elements <L'||O||L>", _reduced_rows(rep, names))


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
    chain = couplings[0]._chain
    # X0 of the first irrep is X1.
    names = printed.MultipletNames([name[0] for name in chain.label_names], chain.repeat_name)
    return printed.coupling_lines(couplings, note, names, _coupling_caption, latex=latex)


def branching_lines(label: Irrep, counts: Mapping[Fraction, int]) -> Iterator[str]:
    total = sum(counts.values())
    yield f"so(5) irrep {label}, dimension {label.dim:,}, {total:,} multiplet{'s' * (total > 1)}"
    if total <= 4 * MAX_SQUARE:
        yield "L = " + ", ".join(str(x) for x, count in counts.items() for _ in range(count))
    yield from text_table("so(3) content", [["L", "multiplicity"], *counts.items()])


def content_line(first: Irrep, second: Irrep) -> str:
    return printed.content_line(first, second, kronecker(first, second))
