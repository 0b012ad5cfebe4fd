"""The ladder's irreps as tables: text for reading, and CSV and JSON that are read back."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate

import numpy as np

from so5support.accuracy import error_text
from so5support.aliases import Array
from so5support.formats.exports import in_words
from so5support.formats.tables import csv_lines, in_columns
from so5support.formats.unpacking import Export
from so5support.halves import half
from so5support.runtime.progress import long_work

from .. import ladder
from ..compare.blocks import linked_pairs
from ..ladder import LadderIrrep
from ..lie import Key, algebra_named, read_label

FORMAT = "crosscheck-irrep"
SUFFIXES = {".txt": "text", ".csv": "csv", ".json": "json"}
#: A spreadsheet's rounding moves no entry by more than this share of the largest.
_ROUNDING = 1e-6
#: An entry and its mirror image are rounded alike, so they differ by no more than this share.
_MIRRORED = 1e-14


def _conventions(rep: LadderIrrep) -> str:
    algebra = algebra_named(rep.algebra)
    if len(algebra.two_js) > 1:
        scale = f"u^k as the manual defines them for {rep.algebra}"
    else:
        own_names = "".join(f", so u^{k} is {name}" for k, name in algebra.own_names.items())
        scale = f"<l||u^k||l> = {algebra.tensor_unit:.16g}{own_names}"
    return f"Condon-Shortley phases; {scale}; <L'M'|u^k_q|LM> = (L M, k q|L' M') <L'||u^k||L> / sqrt(2L'+1)"


def _header(rep: LadderIrrep) -> dict[str, object]:
    return {
        "format": FORMAT,
        "version": 1,
        "conventions": _conventions(rep),
        "algebra": rep.algebra,
        "label": read_label(rep.algebra, rep.label).json_numbers,
        "precision": "double",
        "methods": ["ladder"],
        "verdict": "UNCONFIRMED",
        "error": rep.error,
        "basis_error": rep.basis_error,
    }


def _multiplet_columns(rep: LadderIrrep) -> dict[str, dict[Fraction, list[str]]]:
    """Name -> L -> a cell for each multiplet: its irrep of the middle algebra, and a norm that may not be 1."""
    algebra, columns = algebra_named(rep.algebra), {}
    if middle := algebra.subalgebra:
        columns[middle.name] = {
            l: [f"({' '.join(map(str, x))})" for x in rep.labels(l)] for l in rep.branching
        }
    if algebra.is_super:
        columns["norm"] = {l: [str(int(norm)) for norm in rep.norms(l)] for l in rep.branching}
    return columns


def _blocks(rep: LadderIrrep) -> Iterator[tuple[Key, Fraction, Fraction, Array]]:
    unit = algebra_named(rep.algebra).tensor_unit
    counts = rep.branching
    sizes = {(k, lp, l): counts[lp] * counts[l] for k in rep.ranks[1:] for lp, l in linked_pairs(rep, k)}
    total = sum(sizes.values())
    with long_work(f"a table of {total:,} elements", None) as report:
        for key, done in zip(sizes, accumulate(sizes.values()), strict=True):
            yield *key, unit * rep.reduced(*key) + 0.0
            report(done / total)


def _rows(rep: LadderIrrep, number: Callable[[float], str]) -> Iterator[list[str]]:
    """The names of the columns, then a row for each element, with its value as `number` writes it."""
    further = _multiplet_columns(rep)
    yield ["k", "Lp", "alphap", "L", "alpha", "value", *(name + end for name in further for end in ("p", ""))]
    for k, lp, l, block in _blocks(rep):
        for (i, j), value in np.ndenumerate(block):
            cells = (cell for column in further.values() for cell in (column[lp][i], column[l][j]))
            yield [*map(str, (k, lp, i + 1, l, j + 1)), number(float(value)), *cells]


def _text(rep: LadderIrrep) -> Iterator[str]:
    label = f"({','.join(map(str, rep.label))})"
    yield f"{rep.algebra} irrep {label}, dimension {rep.dim:,}, measured relative error {error_text(rep.error)}"
    yield f"UNCONFIRMED: by the ladder alone; crosscheck irrep --algebra {rep.algebra} tries the other methods."
    yield _conventions(rep)
    yield "L = " + ", ".join(f"{l}^{count}" if count > 1 else str(l) for l, count in rep.branching.items())
    yield ""
    yield from in_columns(
        list(_rows(rep, lambda value: f"{round(value, 9) + 0.0:.9f}")), align="right", ruled=True
    )


def _csv(rep: LadderIrrep) -> Iterator[str]:
    rows = _rows(rep, repr)
    return csv_lines(next(rows), rows, _header(rep))


def _json(rep: LadderIrrep) -> Iterator[str]:
    document, algebra = _header(rep), algebra_named(rep.algebra)
    if middle := algebra.subalgebra:
        document[f"{middle.name}_labels"] = {
            str(l): [read_label(middle, x).json_numbers for x in rep.labels(l)] for l in rep.branching
        }
    if algebra.is_super:
        document["norms"] = {str(l): rep.norms(l).astype(int).tolist() for l in rep.branching}
    document["reduced"] = [
        {"k": k if isinstance(k, int) else str(k), "Lp": str(lp), "L": str(l), "values": block.tolist()}
        for k, lp, l, block in _blocks(rep)
    ]
    yield json.dumps(document)


def lines(rep: LadderIrrep, format: str) -> Iterator[str]:
    return {"text": _text, "csv": _csv, "json": _json}[format](rep)


def read(export: Export) -> LadderIrrep:
    """The irrep with the numbers of a file.

    The middle labels and the norms hold only in the ladder's basis. So they come from a fresh irrep, and the
    numbers must be near to its own.
    """
    fresh = ladder.irrep(export.header["algebra"], export.header["label"], tolerance=None)
    expected = {(k, lp, l): block for k, lp, l, block in _blocks(fresh)}
    stored = {key: export.block("reduced", key, x.shape).astype(float) for key, x in expected.items()}
    largest = max(abs(block).max() for block in expected.values())
    allowed = largest * max(_ROUNDING, fresh.basis_error)
    for key, block in expected.items():
        if not (abs(stored[key] - block) <= allowed).all():
            raise ValueError(
                f"{in_words('reduced', key)} differs from the ladder's; crosscheck file tells how"
            )
    unit = algebra_named(fresh.algebra).tensor_unit
    upper = {
        (tensor, two_p, two_q): stored[tensor.key, half(two_p), half(two_q)] / unit
        for tensor, two_p, two_q in fresh._blocks.upper
    }
    loaded = replace(fresh, _blocks=replace(fresh._blocks, upper=upper))
    # The result keeps one triangle, so a change in the other must not go unseen.
    for key, block in stored.items():
        if not (abs(unit * loaded.reduced(*key) - block) <= _MIRRORED * largest).all():
            raise ValueError(
                f"{in_words('reduced', key)} contradicts its mirror image; crosscheck file tells how"
            )
    return loaded
