"""The ladder's couplings, in the formats that so(5)'s have. docs/formats.md describes them."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from so5support.aliases import Array, PathLike
from so5support.formats import exports, printed
from so5support.formats.atomic import write_lines
from so5support.formats.exports import Document, Header, in_words
from so5support.formats.unpacking import Export
from so5support.halves import half

from ..ladder import LadderCoupling
from ..ladder.coupling.build import read_labels, remeasured
from ..ladder.coupling.limits import require_product
from ..ladder.coupling.result import from_blocks
from ..lie import algebra_named, products

FORMAT = "crosscheck-couplings"
SUFFIXES = {".txt": "text", ".json": "json", ".csv": "csv", ".tex": "latex", ".npz": "npz"}
_CONVENTIONS = "Condon-Shortley phases; the full coefficient is this times (L1 M1, L2 M2|L3 M3)"


def _header(couplings: Sequence[LadderCoupling]) -> Header:
    if len({(x.algebra, x.first, x.second) for x in couplings}) != 1:
        raise ValueError("a file holds one or more couplings of one product")
    if len({(x.third, x.rho) for x in couplings}) < len(couplings):
        raise ValueError("a file holds each copy of an irrep once")
    first, second, _ = couplings[0]._labels
    return {
        "format": FORMAT,
        "version": 1,
        "conventions": _CONVENTIONS,
        "algebra": first.algebra.name,
        "label_names": first.algebra.label_names,
        "first": first.json_numbers,
        "second": second.json_numbers,
        "basis": "ladder",
        "precision": "double",
        "methods": ["ladder"],
        "verdict": "UNCONFIRMED",
        "thirds": [{"label": x._labels[2].json_numbers, "rho": x.rho, "error": x.error} for x in couplings],
    }


def _block_labels(coupling: LadderCoupling, triple: tuple[Any, ...]) -> tuple[Any, ...]:
    return *coupling.first, *coupling.second, *coupling.third, coupling.rho, *triple


def _document(couplings: Sequence[LadderCoupling]) -> Document:
    blocks: Iterator[tuple[tuple[Any, ...], Array]] = (
        (_block_labels(x, triple), x.block(*triple)) for x in couplings for triple in x.triples()
    )
    return Document(_header(couplings), {"coefficients": blocks})


def _group(name: str) -> str:
    """The group of an algebra, as a formula.

    >>> print(_group("sp6"), _group("g2/su3"))
    \\mathrm{Sp}(6) \\mathrm{G}_2 \\supset \\mathrm{SU}(3)
    """
    groups = [
        r"\mathrm{G}_2" if family == "g" else rf"\mathrm{{{'Sp' if family == 'sp' else family.upper()}}}({n})"
        for family, n in re.findall(r"([a-z]+)(\d+)", name)
    ]
    return r" \supset ".join(groups)


def _caption(coupling: LadderCoupling) -> str:
    first, second, third = coupling._labels
    # A line may break after each label.
    irreps = rf"{first} \otimes {second} \to {third}".replace(",", r",\allowbreak ")
    copy = rf", copy $\rho = {coupling.rho}$" if products.kronecker(first, second)[third] > 1 else ""
    return (
        rf"${_group(coupling.algebra)} \supset \mathrm{{SO}}(3)$ Clebsch--Gordan coefficients $C$ for the irreps "
        rf"${irreps}${copy}, in the basis of the ladder. {printed.ALPHA_NOTE}"
    )


def lines(couplings: Sequence[LadderCoupling], format: str) -> Iterator[str]:
    """The content in one of the formats that are text."""
    document = _document(couplings)
    if format in ("json", "csv"):
        return (exports.json_lines if format == "json" else exports.csv_lines)(document)
    name = couplings[0].algebra
    note = (
        f"{algebra_named(name).title}, in the ladder's basis; {_CONVENTIONS}. "
        f"UNCONFIRMED: by the ladder alone; crosscheck couple --algebra {name} tries the other methods."
    )
    return printed.coupling_lines(
        couplings, note, printed.MultipletNames(), _caption, latex=format == "latex"
    )


def save(couplings: Sequence[LadderCoupling], path: PathLike, format: str) -> None:
    if format == "npz":
        exports.write_npz(path, _document(couplings), {})
    else:
        write_lines(path, lines(couplings, format))


def _coupling(export: Export, entry: Header) -> LadderCoupling:
    header, rho = export.header, entry["rho"]
    first, second, third = read_labels(
        header["algebra"], None, header["first"], header["second"], entry["label"]
    )
    require_product(first, second)
    if rho not in range(1, products.kronecker(first, second).get(third, 0) + 1):
        raise ValueError(f"it names copy {rho} of {third}, which {first} x {second} does not have")

    def block(two_ls: tuple[int, ...], shape: tuple[int, ...]) -> Array:
        labels = *first.numbers, *second.numbers, *third.numbers, rho, *map(half, two_ls)
        values = export.block("coefficients", labels, shape).astype(float)
        if not np.isfinite(values).all():
            raise ValueError(f"{in_words('coefficients', labels)} is not finite")
        return values

    return from_blocks((first, second, third), rho, block)


def read(export: Export) -> tuple[LadderCoupling, ...]:
    """The couplings with the numbers of a file, and their error measured anew."""
    return remeasured([_coupling(export, entry) for entry in export.header["thirds"]])
