"""The weights of a vector on the eigenvalues of an operator that has few, without its eigenvectors.

Lanczos' method from a vector is Gauss's quadrature over those weights. The operator keeps to blocks, such as those
of one number of d bosons, and each block has fewer eigenvalues still. So each gets a run of its own, and one
product with the operator makes a step of them all.
"""

from __future__ import annotations

import numpy as np

from bosonfock import PrecisionError
from so5support.aliases import Array, LinearMap

#: A run has settled when this much weight is left on nodes that are not yet eigenvalues.
_SETTLED = 1e-12
_MAX_STEPS, _STEPS_BETWEEN_LOOKS = 2_000, 3


def spectral_weights(operator: LinearMap, blocks: Array, vector: Array) -> tuple[Array, Array]:
    """The eigenvalues, about 1 or more apart, and the vector's weight on each. `blocks` numbers each state's block."""

    def by_block(values: Array) -> Array:
        return np.bincount(blocks, values)

    shares = by_block(vector**2)
    running = shares > _SETTLED**2
    current, previous = (
        vector * (running / np.sqrt(np.where(running, shares, 1)))[blocks],
        np.zeros(len(vector)),
    )
    diagonals, lengths, found = [], [np.zeros(len(shares))], []
    for step in range(1, _MAX_STEPS):
        image = operator @ current - lengths[-1][blocks] * previous
        diagonals.append(by_block(current * image))
        image -= diagonals[-1][blocks] * current
        lengths.append(np.sqrt(by_block(image**2)))
        due = np.flatnonzero(running & ((lengths[-1] < 1) | (step % _STEPS_BETWEEN_LOOKS == 0)))
        tridiagonal, rows = np.zeros((len(due), step, step)), np.arange(step)
        tridiagonal[:, rows, rows] = np.transpose(diagonals)[due]
        tridiagonal[:, rows[1:], rows[:-1]] = np.transpose(lengths)[due, 1:-1]
        nodes, rotations = np.linalg.eigh(tridiagonal)
        weights = shares[due, None] * rotations[:, 0] ** 2
        # A node's residual bounds its distance from an eigenvalue; a node that is there by chance has a large one.
        settled = (weights * np.minimum(lengths[-1][due, None] * abs(rotations[:, -1]), 1) ** 2).sum(
            axis=1
        ) < _SETTLED
        found.append((nodes[settled].ravel(), weights[settled].ravel()))
        running[due[settled]] = False
        if not running.any():
            return np.concatenate([x for x, _ in found]), np.concatenate([y for _, y in found])
        previous, current = current, image * (running / np.where(running, lengths[-1], 1))[blocks]
    raise PrecisionError("the so(5) content of a level did not converge")
