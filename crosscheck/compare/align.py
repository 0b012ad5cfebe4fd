"""Finding the change of basis between two sets of blocks.

Both sets are keyed by (operator, bra level, ket level); a level is 2L or 2M. The blocks within the top
level fix its states. Each lower level is reached from those above it, so its matrix follows from theirs.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import TypeAlias

import numpy as np
from scipy.linalg import solve_sylvester

from so5support.aliases import Array

BlockKey: TypeAlias = tuple[str, int, int]
Blocks: TypeAlias = Mapping[BlockKey, Array]
#: Level -> U, with theirs = U ours U^-1.
BasisChanges: TypeAlias = dict[int, Array]

_SWEEPS = 3


def nearest_unitary(matrix: Array) -> Array:
    if not np.isfinite(matrix).all():
        return np.eye(len(matrix))
    left, _, right = np.linalg.svd(matrix, full_matrices=False)
    return np.asarray(left @ right)


def finite(blocks: Blocks) -> dict[BlockKey, Array]:
    """With 0 for what is not a finite number. Other blocks are not copied."""
    return {
        key: block if np.isfinite(block).all() else np.nan_to_num(block, nan=0, posinf=0, neginf=0)
        for key, block in blocks.items()
    }


class Aligner:
    """Rotates `ours`, which is real, towards other blocks."""

    def __init__(self, ours: Blocks) -> None:
        self.ours = ours
        sizes = {level: size for key, x in ours.items() for level, size in zip(key[1:], x.shape, strict=True)}
        self._sizes = dict(sorted(sizes.items(), reverse=True))
        self._links = defaultdict(list)
        for key in ours:
            for level in {key[1], key[2]}:
                self._links[level].append(key)

    def _pulls(self, level: int, theirs: Blocks, changes: BasisChanges) -> Iterator[Array]:
        for key in self._links[level]:
            _, bra, ket = key
            if bra == level != ket and ket in changes:
                yield theirs[key] @ changes[ket] @ self.ours[key].T
            elif ket == level != bra and bra in changes:
                yield theirs[key].conj().T @ changes[bra] @ self.ours[key]

    def _from_within(self, level: int, theirs: Blocks) -> Array:
        """The U that comes closest to theirs U = U ours in the blocks within a level."""
        identity = np.eye(self._sizes[level])
        keys = [key for key in self._links[level] if key[1] == key[2]]
        if len(identity) == 1 or not keys:
            return identity
        conditions = np.vstack(
            [np.kron(theirs[x], identity) - np.kron(identity, self.ours[x].T) for x in keys]
        )
        solution = np.linalg.svd(conditions, full_matrices=False)[2][-1].conj()
        return nearest_unitary(solution.reshape(identity.shape))

    def _best(self, level: int, theirs: Blocks, changes: BasisChanges) -> Array:
        pulls = list(self._pulls(level, theirs, changes))
        return nearest_unitary(sum(pulls[1:], pulls[0])) if pulls else self._from_within(level, theirs)

    def sweep(self, theirs: Blocks, changes: BasisChanges) -> BasisChanges:
        """Each level's best matrix in turn, given those of its neighbours that are known."""
        changes = dict(changes)
        for level in self._sizes:
            changes[level] = self._best(level, theirs, changes)
        return changes

    def fit(self, theirs: Blocks) -> BasisChanges:
        """Least squares. `theirs` must be finite."""
        changes: BasisChanges = {}
        for _ in range(_SWEEPS):
            changes = self.sweep(theirs, changes)
        return changes


class SimilarityAligner(Aligner):
    """An aligner for matrices that keep no positive form, whose changes of basis are any invertible matrices."""

    def _best(self, level: int, theirs: Blocks, changes: BasisChanges) -> Array:
        """The least squares of theirs U - U ours over the blocks to other levels: A U + U B = C."""
        size = self._sizes[level]
        left = right = target = np.zeros((size, size))
        for key in self._links[level]:
            _, bra, ket = key
            if bra == level != ket and ket in changes:
                right = right + self.ours[key] @ self.ours[key].T
                target = target + theirs[key] @ changes[ket] @ self.ours[key].T
            elif ket == level != bra and bra in changes:
                left = left + theirs[key].conj().T @ theirs[key]
                target = target + theirs[key].conj().T @ changes[bra] @ self.ours[key]
        if level == max(self._sizes) or not np.isfinite(left + target).all():
            return np.eye(size)
        return np.asarray(solve_sylvester(left, right.astype(left.dtype), target))
