"""The change of basis among states that no sum of blocks tells apart, because a symmetry ties them.

In g2 through su(3), the centre of SU(3) and conjugation make such a symmetry. The changes are then found by spreading.
Each is known on some directions, and is zero on the others. Where all other axes of some entries are known, they give
more directions of the last. Where that ends, one direction is chosen at will.
"""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from so5support.aliases import Array

from ....compare.align import nearest_unitary
from ..tables.fitting import NUDGE
from ..tables.layout import Layout

#: An overlap below this tells nothing of a direction. That of a coupled state with itself is 1.
_FAINT = 1e-4
#: In choosing where to go on, an entry counts this much less for each state that is not known, and for each tied one.
_UNKNOWN, _TIED = 1e-3, 0.1
#: The changes are improved in at most so many rounds, and until none moves by this much.
_ROUNDS, _AT_REST = 60, 1e-4
#: One try in two to four succeeds. They end when no entry is further off than this, for Newton's method to go on.
_TRIES, _FITS = 30, 1e-2


class _Spreading:
    def __init__(self, layout: Layout, theirs: Array, ours: Array, ties: list[Array]) -> None:
        self._layout, self._theirs, self._ours, self._ties = layout, theirs, ours, ties
        self.changes = [np.zeros(tie.shape) for tie in ties]

    def _overlaps(self, axis: int) -> dict[int, Array]:
        """Space -> their entries times ours, summed over what is known of the other axes."""
        ours = self._ours.copy()
        for other, space, entries in self._layout.fibres:
            if other != axis:
                ours[entries] = self.changes[space] @ ours[entries]
        return {
            space: self._ties[space] * (self._theirs[entries] @ ours[entries].T)
            for other, space, entries in self._layout.fibres
            if other == axis
        }

    def _unknown_part(self, space: int, matrix: Array) -> Array:
        known = self.changes[space]
        matrix = matrix - known @ (known.T @ matrix)
        return np.asarray(matrix - matrix @ known.T @ known)

    def spread(self) -> bool:
        """Add the directions that follow from the known ones. The result is whether there were any."""
        added = False
        for axis in range(len(self._layout.states)):
            for space, overlaps in self._overlaps(axis).items():
                left, sizes, right = np.linalg.svd(self._unknown_part(space, overlaps))
                self.changes[space] += left[:, sizes > _FAINT] @ right[sizes > _FAINT]
                added |= sizes[0] > _FAINT
        return added

    def choose(self, random: np.random.Generator) -> bool:
        """Add one direction at will, next to those that are known. The result is whether any was left."""
        layout = self._layout
        is_unknown = np.concatenate([(change**2).sum(axis=0) < 1 - _FAINT for change in self.changes])
        if not is_unknown.any():
            return False
        is_tied = np.concatenate([tie.sum(axis=1) > 1 for tie in self._ties])
        weights = np.where(is_unknown, _UNKNOWN * np.where(is_tied, _TIED, 1), 1)
        scores = (
            (abs(self._ours) + NUDGE) * random.random(len(self._ours)) * weights[layout.states].prod(axis=0)
        )
        states = layout.states[:, (scores * is_unknown[layout.states].any(axis=0)).argmax()]
        state = states[(weights * is_unknown)[states].argmax()]
        space = int(np.searchsorted(layout.first_states, state, side="right")) - 1
        tie, own = self._ties[space], state - layout.first_states[space]
        direction = np.outer(tie[own] * random.normal(size=len(tie)), np.eye(len(tie))[own])
        direction = self._unknown_part(space, direction)
        self.changes[space] += direction / np.linalg.norm(direction)
        return True

    def improve(self) -> float:
        """Each space in turn takes the change that fits best, since a choice may not have been free.

        The result is the largest misfit that is left, among their entries that are not zero.
        """
        ours, fibres = self._ours.copy(), defaultdict(list)
        for _, space, entries in self._layout.fibres:
            ours[entries] = self.changes[space] @ ours[entries]
            fibres[space].append(entries)
        for _ in range(_ROUNDS):
            moved = 0.0
            for space, own in fibres.items():
                identity = np.eye(len(self._ties[space]))
                overlaps = sum(self._theirs[entries] @ ours[entries].T for entries in own)
                rotation = nearest_unitary(overlaps * self._ties[space] + NUDGE * identity)
                for entries in own:
                    ours[entries] = rotation @ ours[entries]
                self.changes[space] = rotation @ self.changes[space]
                moved = max(moved, abs(rotation - identity).max())
            if moved < _AT_REST:
                break
        return float(abs(self._theirs - ours).max(initial=0, where=self._theirs != 0))


def changes_among(
    ties: list[Array], layout: Layout, theirs: Array, ours: Array, random: np.random.Generator
) -> list[Array]:
    """For each space, a change from our states to theirs that mixes only those which its `ties` join."""
    best: list[Array] = [np.eye(len(tie)) for tie in ties]
    least = np.inf
    for _ in range(_TRIES):
        spreading = _Spreading(layout, theirs, ours, ties)
        while spreading.choose(random):
            while spreading.spread():
                pass
        if (misfit := spreading.improve()) < least:
            best, least = spreading.changes, misfit
        if least < _FITS:
            break
    return best
