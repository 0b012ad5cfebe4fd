"""Turning pairs of numbers that should be equal into checks."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from itertools import product
from math import inf
from typing import Any, Protocol

import numpy as np
from scipy.sparse import issparse, sparray

import bosonfock
import so5vcs
from bosonfock import Orbital, Oscillator, Tensor
from so5support.aliases import Array, LabelLike
from so5support.results import CouplingResult

from ..audit.claims import fock
from ..compare.basis_rules import DECIDES_SIGN
from ..compare.methods import DEFAULT_TOLERANCE
from ..reports.report import Check, Finding, Report, check, failure, worst

#: Where, and what the two methods give there: numbers, arrays or sparse matrices.
Pair = tuple[str, object, object]


class HasReduced(Protocol):
    """A result of either method that has reduced matrices."""

    def reduced(self, Lp: LabelLike, L: LabelLike, /) -> Array: ...


So3Irrep = so5vcs.IrrepMatrices | bosonfock.FockIrrep


def fock_irrep(v: LabelLike, f: LabelLike | None = None) -> bosonfock.FockIrrep:
    """The result of `bosonfock.irrep`, which many checks share. All are small."""
    return fock(so5vcs.Irrep(v, f))


def between(tensor: Tensor, bra: LabelLike, ket: LabelLike) -> bosonfock.ReducedTensor:
    """A tensor of boson operators, measured between the Fock states of two irreps."""
    return bosonfock.reduced_tensor(tensor, fock_irrep(bra), fock_irrep(ket))


def bilinear(up: Oscillator | Orbital, down: Oscillator | Orbital, rank: LabelLike) -> Tensor:
    """[up† x down~] of this rank."""
    return Tensor.creators(up).couple(Tensor.annihilators(down), rank)


def leading_signs(columns: Array) -> Array:
    """The sign of each column's first entry that is not too small to decide it."""
    return np.sign([column[abs(column) > DECIDES_SIGN * abs(column).max()][0] for column in columns.T])


def _as_array(value: sparray) -> Array:
    array = np.asarray(value.toarray() if issparse(value) else value)
    return array.astype(float) if array.dtype.kind in "Ob" else array


def _distance(first: Array | sparray, second: Array | sparray) -> float:
    """The largest difference, relative to the largest entry, or to 1 if that is less."""
    if not (issparse(first) and issparse(second)):
        first, second = _as_array(first), _as_array(second)
    if first.shape != second.shape:
        return inf
    if 0 in first.shape:
        return 0.0
    return float(abs(first - second).max() / max(abs(second).max(), 1))


def close(name: str, pairs: Iterable[Pair], tolerance: float = DEFAULT_TOLERANCE) -> Check:
    findings = [Finding(_distance(first, second), where) for where, first, second in pairs]
    return check(name, worst(findings), tolerance) if findings else failure(name, "nothing was compared")


def equal(name: str, pairs: Iterable[Pair]) -> Check:
    findings = [Finding(float(first != second), where) for where, first, second in pairs]
    return check(name, worst(findings), 0) if findings else failure(name, "nothing was compared")


def summary(name: str, reports: Iterable[Report]) -> Check:
    """Whole comparisons as one check: a failure if there is one, or else the worst error."""
    reports = list(reports)
    if alone := [report for report in reports if report.unconfirmed]:
        return failure(name, f"{alone[0].subject}: {alone[0].verdict}")
    checks = [(x, report.subject) for report in reports for x in report.checks if x.counted or not x.passed]
    chosen, subject = max(checks, key=lambda entry: (not entry[0].passed, entry[0].error))
    return Check(name, chosen.error, chosen.tolerance, f"{subject}: {chosen.name}")


def blocks(
    where: str, first: HasReduced, second: HasReduced, bra: Iterable[LabelLike], ket: Iterable[LabelLike]
) -> Iterator[Pair]:
    """`.reduced` of two results, for all these L' and L."""
    for lp, l in product(bra, ket):
        yield f"{where}, L'={lp}, L={l}", first.reduced(lp, l), second.reduced(lp, l)


def irrep_pairs(where: str, first: So3Irrep, second: So3Irrep, *, a: bool = True) -> Iterator[Pair]:
    """The reduced elements and a-coefficients on the L of the first."""
    yield from blocks(where, first, second, first.branching, first.branching)
    if a:
        yield from ((f"{where}, a at L={l}", first.a(l), second.a(l)) for l in first.branching)


def matrix_pairs(where: str, first: Mapping[Any, sparray], second: Mapping[Any, sparray]) -> Iterator[Pair]:
    """Two mappings of matrices."""
    yield f"{where}: the keys", float(list(first) != list(second)), 0
    yield from ((f"{where}: {key}", first[key], second[key]) for key in second)


def coupling_pairs(where: str, first: so5vcs.Coupling, second: CouplingResult) -> Iterator[Pair]:
    for ls in first.triples():
        yield f"{where}, {', '.join(map(str, ls))}", first.block(*ls), second.block(*ls)
