"""The ladder's irreps as tables: text for reading, and CSV and JSON that `crosscheck file` reads."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator
from fractions import Fraction

import numpy as np

from so5support.aliases import Array
from so5support.formats.tables import csv_lines, in_columns

from .compare.blocks import linked_pairs
from .ladder import LadderIrrep

SUFFIXES = {".txt": "text", ".csv": "csv", ".json": "json"}
_CONVENTIONS = (
    "Condon-Shortley phases; <l||u^k||l> = 1; <L'M'|u^k_q|LM> = (L M, k q|L' M') <L'||u^k||L> / sqrt(2L'+1)"
)


def _header(rep: LadderIrrep) -> dict[str, object]:
    return {
        "format": "crosscheck-irrep",
        "version": 1,
        "conventions": _CONVENTIONS,
        "algebra": rep.algebra,
        "label": [int(number) for number in rep.label],
        "precision": "double",
        "methods": ["ladder"],
        "error": rep.error,
        "basis_error": rep.basis_error,
    }


def _g2_names(rep: LadderIrrep) -> dict[Fraction, list[str]]:
    """L -> the irrep of g2 of each multiplet. Only so(7) has any."""
    return {l: [f"({u1} {u2})" for u1, u2 in rep.g2_labels(l)] for l in rep.branching if rep.algebra == "so7"}


def _blocks(rep: LadderIrrep) -> Iterator[tuple[int, Fraction, Fraction, Array]]:
    return ((k, lp, l, rep.reduced(k, lp, l) + 0.0) for k in rep.ranks[1:] for lp, l in linked_pairs(rep, k))


def _rows(rep: LadderIrrep, number: Callable[[float], str]) -> Iterator[list[str]]:
    """The names of the columns, then a row for each element, with its value as `number` writes it."""
    g2 = _g2_names(rep)
    yield ["k", "Lp", "alphap", "L", "alpha", "value", *(["g2p", "g2"] if g2 else [])]
    for k, lp, l, block in _blocks(rep):
        for (i, j), value in np.ndenumerate(block):
            yield [
                *map(str, (k, lp, i + 1, l, j + 1)),
                number(float(value)),
                *([g2[lp][i], g2[l][j]] if g2 else []),
            ]


def _text(rep: LadderIrrep) -> Iterator[str]:
    label = f"({','.join(map(str, rep.label))})"
    yield f"{rep.algebra} irrep {label}, dimension {rep.dim:,}, measured relative error {rep.error:.1e}"
    yield f"By the ladder alone; crosscheck irrep --algebra {rep.algebra} compares it with direct construction."
    yield _CONVENTIONS
    yield "L = " + ", ".join(f"{l}^{count}" if count > 1 else str(l) for l, count in rep.branching.items())
    yield ""
    yield from in_columns(
        list(_rows(rep, lambda value: f"{round(value, 9) + 0.0:.9f}")), align="right", ruled=True
    )


def _csv(rep: LadderIrrep) -> Iterator[str]:
    rows = _rows(rep, repr)
    return csv_lines(next(rows), rows, _header(rep))


def _json(rep: LadderIrrep) -> Iterator[str]:
    document = _header(rep)
    if rep.algebra == "so7":
        document["g2_labels"] = {str(l): rep.g2_labels(l) for l in rep.branching}
    document["reduced"] = [
        {"k": k, "Lp": str(lp), "L": str(l), "values": block.tolist()} for k, lp, l, block in _blocks(rep)
    ]
    yield json.dumps(document)


def lines(rep: LadderIrrep, format: str) -> Iterator[str]:
    return {"text": _text, "csv": _csv, "json": _json}[format](rep)
