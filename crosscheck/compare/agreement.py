"""Whether the methods' matrices of one irrep are the same, up to a change of basis within each L."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations
from math import inf
from typing import Any

import numpy as np

import bosonfock
import so5vcs
from so5support.aliases import Array
from so5support.halves import half

from ..lie.algebras import SO5, Label, read_label
from ..reports.report import Check, Finding, check, worst
from .align import Aligner, Blocks, finite
from .blocks import upper_blocks
from .entries import compare_generators, element_name, finite_max, largest_entry

#: However small a gap is, a wrong sign or order must fail.
MAX_BASIS_TOLERANCE = 0.1


def basis_tolerance(tolerance: float, fock: bosonfock.FockIrrep, vcs: so5vcs.IrrepMatrices) -> float:
    """An eigenvector is only as good as the error over the gap. Neither method's word on that is enough."""
    return min(tolerance / max(fock.gap, vcs.certificate.gap), max(tolerance, MAX_BASIS_TOLERANCE))


def _difference(first: Blocks, second: Blocks, turns: dict[int, Array]) -> Finding:
    differences = (
        (key, turns[key[1]].T @ first[key] @ turns[key[2]] - block) for key, block in second.items()
    )

    def place(key: tuple[str, int, int], row: int, column: int) -> str:
        return element_name(half(key[1]), row + 1, half(key[2]), column + 1, key[0])

    return largest_entry(differences, finite_max(second.values()), place)


class Agreement:
    """Each pair of methods, aligned by their reduced elements.

    The a-coefficients could not give the alignment: at large v they are nearly dependent.
    """

    def __init__(self, label: Label, results: dict[str, Any], tolerance: float) -> None:
        self.label, self.results, self.tolerance = label, results, tolerance
        blocks = {method: upper_blocks(label, rep) for method, rep in results.items()}
        self.turns: dict[tuple[str, str], dict[int, Array]] = {}
        self.findings: dict[tuple[str, str], Finding] = {}
        # The pair without so5vcs comes last.
        for first, second in sorted(combinations(results, 2), key=lambda pair: "so5vcs" not in pair):
            if len(self.turns) == 2 and all(error <= tolerance for error, _ in self.findings.values()):
                to_vcs, from_vcs = self.turns.values()
                turns = {two_l: to_vcs[two_l] @ from_vcs[two_l] for two_l in to_vcs}
            else:
                turns = Aligner(finite(blocks[second])).turns(finite(blocks[first]))
            self.turns[first, second] = turns
            self.findings[first, second] = _difference(blocks[first], blocks[second], turns)

    def checks(self) -> Iterator[Check]:
        kind = "reduced octupole matrices" if self.label.algebra is SO5 else "reduced matrices"
        for pair, finding in self.findings.items():
            name = kind if "ladder" not in pair else f"{kind}: {pair[0]} and ladder"
            yield check(name, finding, self.tolerance)

    def odd_one_out(self) -> str | None:
        """The method that disagrees with two others, which agree."""
        agreeing = [pair for pair, (error, _) in self.findings.items() if error <= self.tolerance]
        if len(self.results) < 3 or len(agreeing) != 1:
            return None
        return next(method for method in self.results if method not in agreeing[0])

    def _a_coefficients(self, fock: Any, vcs: Any) -> Finding:
        def place(l: Any, alpha: int, m: int, k: int) -> str:
            return f"L={l}, alpha={alpha + 1}, m={m - vcs.f}, K={k - l}"

        findings, size = [], 0.0
        for two_l, turn in self.turns["bosonfock", "so5vcs"].items():
            l, coherent = half(two_l), vcs.a(half(two_l))
            size = max(size, finite_max([coherent]))
            findings.append(largest_entry([(l, np.tensordot(turn.T, fock.a(l), 1) - coherent)], 1, place))
        error, where = worst(findings)
        return Finding(error / (size or 1), where)

    def standard_basis_checks(self, full: dict[str, Any]) -> Iterator[Check]:
        """What `bosonfock` and `so5vcs` alone have: a-coefficients, and a basis that those fix."""
        fock, vcs = self.results["bosonfock"], self.results["so5vcs"]
        yield check("a-coefficients", self._a_coefficients(fock, vcs), self.tolerance)
        loose = basis_tolerance(self.tolerance, fock, vcs)
        turned = (
            (half(two_l), turn - np.eye(len(turn)))
            for two_l, turn in self.turns["bosonfock", "so5vcs"].items()
        )
        found = largest_entry(turned, 1, lambda l, alpha, _: f"L={l}, alpha={alpha + 1}")
        yield check("standard basis", found, loose, counted=False)
        if full:
            same_rows = fock.states == vcs.states
            found = (
                compare_generators(full["bosonfock"], full["so5vcs"]) if same_rows else Finding(inf, "states")
            )
            yield check("full generators", found, loose, counted=False)

    def g2_label_check(self) -> Check:
        """The Casimir operator of g2, made from the Fock elements, must have the values of the ladder's labels."""
        fock, ladder, subalgebra = (
            self.results["bosonfock"],
            self.results["ladder"],
            self.label.algebra.subalgebra,
        )
        assert subalgebra is not None
        defects = []
        for two_l, turn in self.turns["bosonfock", "ladder"].items():
            l = half(two_l)
            columns = [
                (2 * k + 1) ** 0.5 * fock.reduced(k, lp, l)
                for k in (1, *subalgebra.ranks)
                for lp in fock.branching
            ]
            column = np.vstack(columns) @ turn
            expected = [read_label(subalgebra, numbers).casimir for numbers in ladder.g2_labels(l)]
            defects.append((l, column.T @ column / (two_l + 1) - np.diag(expected)))
        found = largest_entry(defects, self.label.casimir, lambda l, alpha, _: f"L={l}, alpha={alpha + 1}")
        return check("g2 labels", found, self.tolerance)
