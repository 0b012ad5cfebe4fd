"""Whether the methods' coefficients are the same, and whether each has the stated phases and copies."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from itertools import combinations

import numpy as np

from so5support.aliases import Array, MultipletLabel
from so5support.halves import doubled
from so5support.results import CouplingResult, IrrepResult

from ..lie import Label
from ..reports.report import Check, Finding, check, worst
from .agreement import Agreement, Alignment, odd_one_out
from .align import nearest_unitary
from .basis_rules import DECIDES_SIGN
from .entries import largest_entry
from .transformation import written

#: A third irrep -> its copies, in the order of rho.
Copies = Mapping[Label, Sequence[CouplingResult]]
_Triple = tuple[MultipletLabel, MultipletLabel, MultipletLabel]
#: The multiplets of the three irreps -> [copy, repeat of the first, of the second, of the third].
_Blocks = dict[_Triple, Array]


def _blocks(copies: Sequence[CouplingResult], triples: Sequence[_Triple]) -> _Blocks:
    return {triple: np.array([copy.block(*triple) for copy in copies], dtype=float) for triple in triples}


def _rule_error(third: Label, copies: Sequence[CouplingResult]) -> Finding:
    triples = copies[0].triples()
    highest = [triple for triple in reversed(triples) if triple[2] == triples[-1][2]]
    listed = np.hstack([x[..., 0].reshape(len(copies), -1) for x in _blocks(copies, highest).values()])
    findings = []
    for i, copy in enumerate(copies):
        weights = np.linalg.norm(listed[i:], axis=0)
        place = (weights > DECIDES_SIGN * weights.max()).argmax()
        own, *later = listed[i:, place]
        # A wrong sign fails at any tolerance.
        error = float(np.max(np.abs(later), initial=0)) if own > 0 else 1.0
        findings.append(Finding(error, f"{third} rho={copy.rho}"))
    return worst(findings)


def rule_error(couplings: Copies) -> Finding:
    """Against the rule of docs/conventions.md, in an so(3) basis.

    Where a copy and the later ones first have some weight in the highest multiplet, it has all, and is positive.
    """
    return worst(_rule_error(third, copies) for third, copies in couplings.items())


def _with_fitted_copies(blocks: _Blocks, target: _Blocks) -> _Blocks:
    """The rule for phases and copies depends on the bases, so in other bases the copies are other combinations."""
    overlaps = sum(np.tensordot(target[x], block, ((1, 2, 3), (1, 2, 3))) for x, block in blocks.items())
    mixture = nearest_unitary(np.asarray(overlaps))
    return {triple: np.tensordot(mixture, block, 1) for triple, block in blocks.items()}


def _rotated(blocks: _Blocks, alignments: Sequence[Alignment]) -> _Blocks:
    """With each of the three irreps in the other method's basis."""
    rotated = {}
    for triple, block in blocks.items():
        first, second, third = (x.rotations[doubled(l, "L")] for x, l in zip(alignments, triple, strict=True))
        rotated[triple] = (first.T @ (second.T @ block @ third).swapaxes(1, 2)).swapaxes(1, 2)
    return rotated


def _place(key: tuple[Sequence[CouplingResult], Label, _Triple], copy: int, *repeats: int) -> str:
    copies, third, triple = key
    multiplets = (f"L{n + 1}={written(triple[n])}, alpha{n + 1}={repeats[n] + 1}" for n in range(3))
    return f"{third} rho={copies[copy].rho}: {', '.join(multiplets)}"


class CouplingAgreement:
    """Every pair of the methods' couplings of one product. Where two have different bases, those are aligned."""

    def __init__(
        self,
        factors: tuple[Label, Label],
        results: Mapping[str, Copies],
        irrep: Callable[[str, Label], IrrepResult],
        tolerance: float,
    ) -> None:
        """`irrep` gives the irreps that each method's couplings refer to."""
        self._factors, self._results, self._irrep, self._tolerance = factors, results, irrep, tolerance
        self._alignment = cache(self._align)
        self._differences = {
            pair: largest_entry(self._entries(pair), 1, _place) for pair in combinations(results, 2)
        }

    def _align(self, pair: tuple[str, str], label: Label) -> Alignment:
        irreps = {method: self._irrep(method, label) for method in pair}
        return Agreement(label, irreps, self._tolerance).pairs[pair]

    def _same_basis(self, pair: tuple[str, str]) -> bool:
        return len({self._irrep(method, self._factors[0]).basis for method in pair}) == 1

    def _entries(
        self, pair: tuple[str, str]
    ) -> Iterator[tuple[tuple[Sequence[CouplingResult], Label, _Triple], Array]]:
        for third, copies in self._results[pair[1]].items():
            blocks, target = (_blocks(self._results[method][third], copies[0].triples()) for method in pair)
            if not self._same_basis(pair):
                alignments = [self._alignment(pair, label) for label in (*self._factors, third)]
                blocks = _with_fitted_copies(_rotated(blocks, alignments), target)
            yield from (((copies, third, x), blocks[x] - target[x]) for x in target)

    def _between_irreps(self, pair: tuple[str, str]) -> Iterator[Finding]:
        for label in (*self._factors, *self._results[pair[0]]):
            error, where = self._alignment(pair, label).difference
            yield Finding(error, f"{label}: {where}")

    def checks(self) -> Iterator[Check]:
        """For each pair: the irreps, if they had to be aligned; and the coefficients."""
        for pair, difference in self._differences.items():
            methods = " and ".join(pair)
            if not self._same_basis(pair):
                yield check(f"irreps: {methods}", worst(self._between_irreps(pair)), self._tolerance)
            yield check(f"coefficients: {methods}", difference, self._tolerance)

    def diagnosis(self) -> Iterator[str]:
        """A note on the one method that disagrees with all the others, if those agree."""
        return odd_one_out(self._differences, self._tolerance)
