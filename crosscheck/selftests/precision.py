"""Exact and many-digit results, the errors that results state, and results that have been saved and loaded."""

from __future__ import annotations

import json
import tempfile
import warnings
from collections.abc import Iterator
from decimal import Context, Decimal, localcontext
from fractions import Fraction
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

import so5vcs
from so5support.aliases import Array, LabelLike
from so5vcs import SignedRoot

from ..compare.blocks import identities, linked_pairs
from ..lie import SO5, read_label
from ..reports.report import Check
from .pairs import Pair, close, fock_irrep, irrep_pairs, leading_signs, matrix_pairs

_DIGITS = 40
#: What is left of a projection after Gram-Schmidt is below this, or far above.
_DEPENDENT = 1e-9
_KINDS_OF_COUPLING: tuple[dict[str, Any], ...] = (
    {},
    {"exact": True},
    {"digits": 20},
    {"basis": "u2"},
    {"basis": "so4"},
    {"basis": "so4", "exact": True},
    {"basis": "u2", "exact": True},
)


def gram_schmidt(rows: Array) -> Array:
    """The rows made orthonormal in their order, as columns. Those that depend on earlier ones are skipped."""
    columns = np.zeros((rows.shape[1], 0))
    for row in rows:
        rest = row - columns @ (columns.T @ row)
        if (length := np.linalg.norm(rest)) > _DEPENDENT:
            columns = np.column_stack([columns, rest / length])
    return columns


@cache
def exact_states(label: so5vcs.Irrep) -> dict[Fraction, Array]:
    """L -> the states of exact results (see docs/conventions.md), as columns over those of direct construction."""
    fock, rotations = fock_irrep(label), {}
    for l, count in fock.branching.items():
        projections = fock.a(l)[:, ::-1, ::-1].reshape(count, -1).T
        states = gram_schmidt(projections)
        rotations[l] = states * leading_signs(projections @ states)
    return rotations


def _in_gram_schmidt_basis(label: LabelLike) -> Any:
    fock, rotations = fock_irrep(label), exact_states(so5vcs.Irrep(label))
    return SimpleNamespace(
        reduced=lambda lp, l: rotations[lp].T @ fock.reduced(lp, l) @ rotations[l],
        a=lambda l: np.tensordot(rotations[l].T, fock.a(l), 1),
    )


def _exact() -> Iterator[Pair]:
    for label, cut in (((1, "3/2"), {}), ((2, 3), {}), ((3, 2), {"l_min": 4, "l_max": 6})):
        exact = so5vcs.exact_irrep(label, **cut)  # type: ignore[arg-type]
        yield f"{label}: the error", exact.error, 0
        yield from irrep_pairs(str(label), exact, _in_gram_schmidt_basis(label))


def _signed_roots() -> Iterator[Pair]:
    roots = [SignedRoot(Fraction(*square)) for square in ((-3, 5), (9, 4), (-49, 1), (0, 1), (7, 1))]
    values = [-(0.6**0.5), 1.5, -7, 0, 7**0.5]
    for root, value in zip(roots, values, strict=True):
        found: list[Any] = [
            root,
            -root,
            root * roots[0],
            Fraction(-2, 3) * root,
            SignedRoot.parse(str(root)),
            root == -7,
            3 * root + root - Fraction(1, 2) * root,
            -(2 * so5vcs.RootOverPi(root)),
        ]
        expected = [value, -value, value * values[0], -value / 1.5, value, value == -7, 3.5 * value]
        yield str(root), [float(x) for x in found], [*expected, -2 * value / np.pi]


def _rounded(root: SignedRoot) -> Decimal:
    with localcontext(Context(prec=3 * _DIGITS)):
        square = Fraction(root.square)
        size = (Decimal(abs(square.numerator)) / square.denominator).sqrt()
    return Context(prec=_DIGITS).create_decimal(size.copy_negate() if square < 0 else size)


def sum_of_squares(entries: Array) -> Fraction | int:
    listed: list[Any] = entries.ravel().tolist()
    return sum(abs(Fraction(x.square)) if isinstance(x, SignedRoot) else Fraction(x) ** 2 for x in listed)


def _digits(precise: so5vcs.IrrepMatrices, exact: so5vcs.IrrepMatrices) -> Iterator[Pair]:
    """Fock space has doubles only. The later digits meet the rationals, through what no basis changes."""
    arrays = [
        (f"L'={lp}, L={l}", precise.reduced(lp, l), exact.reduced(lp, l)) for lp, l in linked_pairs(exact)
    ]
    arrays += [(f"a at L={l}", precise.a(l), exact.a(l)) for l in exact.branching]
    for where, decimals, roots in arrays:
        yield where, (sum_of_squares(decimals) - sum_of_squares(roots)) / (sum_of_squares(roots) or 1), 0
        if len(roots) == 1 and (roots.ndim == 3 or roots.size == 1):
            differs = list(decimals.flat) != [_rounded(root) for root in roots.flat]
            yield f"{where}: the last digit", float(differs), 0
    for l in exact.branching:
        block = precise.reduced(l, l)
        a = precise.a(l).reshape(exact.branching[l], -1)
        for i, j in zip(*np.triu_indices(len(block), 1), strict=True):
            yield f"rule 1 at L={l}", block[i, j], 0
            if block[i, i] == block[j, j]:
                overlap = sum(Fraction(x) * Fraction(y) for x, y in zip(a[i], a[j], strict=True))
                yield f"rule 2 at L={l}", overlap, 0


def beyond_doubles() -> Iterator[Check]:
    yield close("exact_irrep", _exact())
    yield close("SignedRoot", _signed_roots())
    precise = {label: so5vcs.precise_irrep(label, digits=_DIGITS) for label in ((1, "3/2"), (2, 3))}
    pairs = [x for label, rep in precise.items() for x in irrep_pairs(str(label), rep, fock_irrep(label))]
    cut = so5vcs.precise_irrep(3, 2, digits=20, l_min=4, l_max=6)
    yield close("precise_irrep", [*pairs, *irrep_pairs("a range of L", cut, fock_irrep(3, 2))])
    later = (pair for label, rep in precise.items() for pair in _digits(rep, so5vcs.exact_irrep(label)))
    yield close(f"precise_irrep, to {_DIGITS} digits", later, 10.0 ** (1 - _DIGITS))


def _spoiled(rep: so5vcs.IrrepMatrices, changes: dict[Any, float]) -> SimpleNamespace:
    def reduced(lp: LabelLike, l: LabelLike) -> Array:
        return np.asarray(rep.reduced(lp, l).astype(float) * changes.get((lp, l), 1.0))

    return SimpleNamespace(algebra=rep.algebra, v=rep.v, f=rep.f, branching=rep.branching, reduced=reduced)


def _certificate_pair(where: str, certificate: so5vcs.Certificate, spoiled: SimpleNamespace) -> Pair:
    measured = {
        name: finding.error for name, finding in identities(read_label(SO5, spoiled), spoiled).items()
    }
    stated = [getattr(certificate, name) for name in measured]
    return where, [*stated, certificate.error], [*measured.values(), max(measured.values())]


def _certificates() -> Iterator[Pair]:
    """A certificate must measure a planted error as the referee does."""
    for label, changes in (
        ((2, 1), {(3, 3): 1.1}),
        ((2, 1), {(5, 2): -1.0}),
        ((2, 1), {(1, 4): 0.9, (4, 1): 0.9}),
        ((1, "3/2"), {(6.5, 5.5): 1.2, (5.5, 6.5): 1.2}),
        ((0, "1/2"), {(1.5, 1.5): 1.3}),
    ):
        spoiled = _spoiled(so5vcs.irrep(label), changes)
        yield _certificate_pair(f"{label}, {changes}", so5vcs.certify(spoiled), spoiled)


def _resaved(path: Path, result: Any, section: str, change: Any, **options: Any) -> Any:
    """Saved as JSON, with the values of the last block but one changed, and loaded."""
    so5vcs.save(result, path, **options)
    document = json.loads(path.read_text("utf-8"))
    block = document[section][-2]
    block["values"] = np.vectorize(change, otypes=[object])(block["values"]).tolist()
    path.write_text(json.dumps(document), "utf-8")
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # It warns of the damage.
        return so5vcs.load(path)


def _negated(value: str | float) -> str | float:
    if not isinstance(value, str):
        return -value
    return value[1:] if value[0] == "-" else f"-{value}"


def _errors_of_damaged_files(path: Path) -> Iterator[Pair]:
    for rep in (so5vcs.irrep(2, 1), so5vcs.exact_irrep(2, 1), so5vcs.precise_irrep(2, 1, digits=20)):
        loaded = _resaved(path, rep, "reduced", _negated)
        yield _certificate_pair(f"{rep.precision}", loaded.certificate, _spoiled(rep, {(7, 6): -1.0}))
    cut = so5vcs.irrep(2, 1, l_min=3, l_max=5)
    largest = max(abs(cut.reduced(*pair)).max() for pair in linked_pairs(cut))
    damaged = _resaved(path, cut, "reduced", _negated)
    yield "a range of L", damaged.error, 2 * abs(cut.reduced(5, 4)).max() / largest
    yield "a-coefficients", _resaved(path, so5vcs.irrep(2, 1), "a", lambda x: 2 * x, a=True).error > 0.1, 1
    (coupling,) = _resaved(path, so5vcs.couple((1, 0), (1, 0), (2, 0)), "coefficients", lambda x: 2 * x)
    yield "a coupling", coupling.error, 3
    for options in _KINDS_OF_COUPLING:
        copies = so5vcs.couple((1, 0), (1, 0), (0, 1), **options)
        (coupling,) = _resaved(path, copies, options.get("basis", "coefficients"), _negated)
        yield f"a coupling with {options}", coupling.error > 0.1, 1


def _round_trips(folder: Path) -> Iterator[Pair]:
    label = (1, "3/2")
    fock = fock_irrep(label)
    couplings = [so5vcs.couple((1, "1/2"), (0, 1), (1, "1/2"), **options) for options in _KINDS_OF_COUPLING]
    results = (
        (so5vcs.irrep(label), fock),
        (so5vcs.irrep(label, l_min="5/2", l_max="9/2"), fock),
        (so5vcs.precise_irrep(label, digits=20), fock),
        (so5vcs.exact_irrep(label), _in_gram_schmidt_basis(label)),
    )
    for suffix in ("json", "csv", "npz"):
        path, has_a = folder / f"result.{suffix}", suffix != "csv"
        for rep, expected in results:
            so5vcs.save(rep, path, a=has_a)
            loaded = so5vcs.load(path)
            found = [loaded == rep, loaded.error, loaded.certificate.gap]
            yield f"{suffix}: {rep}", found, [1, 0, rep.certificate.gap]
            yield from irrep_pairs(f"{suffix}: {rep}", loaded, expected, a=has_a)
        for copies in couplings:
            so5vcs.save(copies, path)
            for loaded, copy in zip(so5vcs.load(path), copies, strict=True):
                found = [loaded == copy, loaded.basis == copy.basis, loaded.error]
                yield f"{suffix}: {copy}", found, [1, 1, 0]
    so5vcs.save(results[0][0], folder / "result.mtx")
    yield from matrix_pairs("mtx", so5vcs.load(folder / "result.mtx"), fock.generators())


def errors_and_files() -> Iterator[Check]:
    yield close("certify", _certificates())
    with tempfile.TemporaryDirectory() as folder:
        yield close("save and load", _round_trips(Path(folder)))
        yield close("the error of a damaged file", _errors_of_damaged_files(Path(folder, "damaged.json")))
