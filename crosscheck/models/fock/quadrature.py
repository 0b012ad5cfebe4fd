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
    # Neighbouring states are mostly of one block, and sums over such stretches are quick.
    starts = np.flatnonzero(np.diff(blocks, prepend=-1))
    sizes, own_blocks = np.diff(starts, append=len(blocks)), blocks[starts]

    def overlaps(first: Array, second: Array) -> Array:
        return np.bincount(own_blocks, np.add.reduceat(first * second, starts))

    def scaled(factors: Array, states: Array) -> Array:
        """Each block of the states, times its factor."""
        spread = np.repeat(factors[own_blocks], sizes)
        return np.asarray(np.multiply(spread, states, out=spread))

    shares = overlaps(vector, vector)
    running = shares > _SETTLED**2
    current, previous = scaled(running / np.sqrt(np.where(running, shares, 1)), vector), np.zeros(len(vector))
    diagonals, lengths, found = [], [np.zeros(len(shares))], []
    for step in range(1, _MAX_STEPS):
        image = operator @ current
        image -= scaled(lengths[-1], previous)
        diagonals.append(overlaps(current, image))
        image -= scaled(diagonals[-1], current)
        lengths.append(np.sqrt(overlaps(image, image)))
        due = np.flatnonzero(running & ((lengths[-1] < 1) | (step % _STEPS_BETWEEN_LOOKS == 0)))
        tridiagonal, rows = np.zeros((len(due), step, step)), np.arange(step)
        tridiagonal[:, rows, rows] = np.transpose(diagonals)[due]
        tridiagonal[:, rows[1:], rows[:-1]] = np.transpose(lengths)[due, 1:-1]
        nodes, rotations = np.linalg.eigh(tridiagonal)
        weights = shares[due, None] * rotations[:, 0] ** 2
        # A node's residual bounds its distance from an eigenvalue; a node that is there by chance has a large one.
        residuals = np.minimum(lengths[-1][due, None] * abs(rotations[:, -1]), 1)
        settled = (weights * residuals**2).sum(axis=1) < _SETTLED
        found.append((nodes[settled].ravel(), weights[settled].ravel()))
        running[due[settled]] = False
        if not running.any():
            return np.concatenate([x for x, _ in found]), np.concatenate([y for _, y in found])
        previous, current = current, scaled(running / np.where(running, lengths[-1], 1), image)
    raise PrecisionError("the so(5) content of a level did not converge")
