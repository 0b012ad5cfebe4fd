"""Collecting a descent in doubles: each L is rotated to the standard basis, and certified once it can be."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from so5support.aliases import Array, Progress
from so5support.errors import ConstructionError, PrecisionError
from so5support.halves import half

from ..so3.tensors import Blocks
from ..so5.characters import multiplicities
from ..so5.generators import OCTUPOLE
from ..so5.labels import Irrep, top_two_l
from . import standard_basis
from .certificate import Certificate, Certifier, worst_place
from .doubles import ScaledStates
from .faint_states import standard_states
from .l_range import lowest_needed


@dataclass(frozen=True)
class Plan:
    """All that decides the numbers, so that a second run gives the same ones."""

    label: Irrep
    #: The 2L that the result is to hold.
    kept: range
    tolerance: float
    limbs: int
    #: The largest reduced element, where an earlier run has found it.
    largest: float = 0.0


def _standard_diagonal(diagonal: Array, choice: standard_basis.StandardStates) -> Array:
    """The matrix O(L) in the standard basis. Eigenvalues that only count as equal leave something off the diagonal."""
    block = np.diag(choice.eigenvalues)
    for run in choice.clusters:
        if run.stop - run.start > 1:
            part = choice.rotation[:, run].T @ diagonal @ choice.rotation[:, run]
            block[run, run] = (part + part.T) / 2
    return block


class Assembler:
    """The result of a descent as it grows. It takes the states of each L as they come, from the top."""

    def __init__(self, plan: Plan, keep_a: bool, progress: Progress) -> None:
        self.plan, self.keep_a, self.progress = plan, keep_a, progress
        self.blocks: Blocks = {}
        self.a: dict[int, Array] = {}
        self.largest = plan.largest
        certified = range(plan.kept.start, top_two_l(plan.label) + 1)
        self._certifier = Certifier(plan.label, certified, self.blocks)
        self._choices: dict[int, standard_basis.StandardStates] = {}
        #: The standard states of the last few L, over those of the descent.
        self._rotations: dict[int, Array] = {}
        self._unchecked: deque[int] = deque()
        counts = multiplicities(plan.label)
        self._work = sum(count**2 for two_l, count in counts.items() if two_l >= lowest_needed(plan.kept))
        self._done = 0

    def _add(self, states: ScaledStates) -> None:
        two_l = states.m.two_lp
        diagonal = states.left_inverse @ (states.own_octupole() @ states.values)
        if not np.isfinite(diagonal).all():
            raise ConstructionError(f"at L = {half(two_l)} the octupole matrix is not finite")
        choice, a = standard_states(self.plan.label, states, diagonal, self.largest)
        self._store_blocks(states, diagonal, choice)
        if self.keep_a and two_l in self.plan.kept:
            self.a[two_l] = a

        asymmetry = abs(diagonal - diagonal.T).max() / (self.largest or 1.0)
        self._certifier.note("hermiticity", max(asymmetry, states.asymmetry), f"L={half(two_l)}")
        if two_l >= self.plan.kept.start:
            self._unchecked.append(two_l)
        self._certify_down_to(two_l + OCTUPOLE.two_k)
        self._done += len(diagonal) ** 2
        self.progress(self._done / self._work)

    def _store_blocks(
        self, states: ScaledStates, diagonal: Array, choice: standard_basis.StandardStates
    ) -> None:
        two_l, rotation = states.m.two_lp, choice.rotation
        above = {two_lp: x for two_lp, x in self._rotations.items() if OCTUPOLE.reaches(two_lp, two_l)}
        column = {}
        for two_lp, upper in above.items():
            if OCTUPOLE.connects(two_lp, two_l):
                column[two_lp, two_l] = upper.T @ states.reduced[two_lp] @ rotation
            else:
                column[two_lp, two_l] = np.zeros((len(upper), len(rotation)))
        column[two_l, two_l] = _standard_diagonal(diagonal, choice)
        self.blocks.update(column)
        self.largest = max(self.largest, *(abs(block).max() for block in column.values()))
        self._rotations = above | {two_l: rotation}
        self._choices[two_l] = replace(choice, rotation=np.empty(0))

    def _certify_down_to(self, lowest_two_l: int) -> None:
        while self._unchecked and self._unchecked[0] >= lowest_two_l:
            two_l = self._unchecked.popleft()
            self._certifier.check(two_l)
            for bra, ket in list(self.blocks):
                if ket > two_l + OCTUPOLE.two_k and bra not in self.plan.kept:
                    del self.blocks[bra, ket]
        certificate = self._certifier.certificate()
        if certificate.error > self.plan.tolerance:
            raise PrecisionError(f"the error is {certificate.error:.1e} ({worst_place(certificate)})")

    def consume(self, descent: Iterable[ScaledStates], threaded: bool) -> None:
        """Take all the steps. If `threaded`, a second thread does so while the descent goes on, at most two L ahead."""
        if threaded:
            with ThreadPoolExecutor(1) as worker:
                pending: deque[Future[None]] = deque()
                for states in descent:
                    pending.append(worker.submit(self._add, states))
                    if len(pending) > 2:
                        pending.popleft().result()
                for future in pending:
                    future.result()
        else:
            for states in descent:
                self._add(states)
        self._certify_down_to(0)

    def clusters_stand(self) -> bool:
        """Whether rule 2 holds with the largest element of all, which the first L could not know."""
        return all(
            choice.clusters == standard_basis.clusters(choice.eigenvalues, self.largest)
            for choice in self._choices.values()
        )

    def certificate(self) -> Certificate:
        kept = [choice for two_l, choice in self._choices.items() if two_l in self.plan.kept]
        return replace(
            self._certifier.certificate(),
            gap=min(choice.gap(self.largest) for choice in kept),
            unsure_signs=sum(choice.unsure_signs for choice in kept),
        )
