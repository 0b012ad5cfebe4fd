"""The lowering operator of raising operators whose states have definite weights, by one sparse factorisation.

That is the form in which most programs give them, often with states whose norms differ by large factors. An
iteration stalls there, and a factorisation does not.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import product

import numpy as np
from scipy.sparse import coo_array, csc_array, csr_array, diags_array
from scipy.sparse.linalg import splu

from so5support.aliases import Array

from .linear import Matrix, largest

#: How often each simple root leads from the first state of a connected part to a state; and then that first state.
Steps = tuple[int, ...]

#: Beyond this many unknown entries, the factors take minutes.
_MOST_UNKNOWNS = 200_000
_SCALINGS, _REFINEMENTS = 30, 4


def _moved(steps: Steps, root: int, by: int) -> Steps:
    return *steps[:root], steps[root] + by, *steps[root + 1 :]


def _steps(simple: Sequence[Matrix], noise: float) -> list[Steps] | None:
    """Those of each state; None if two ways to one state disagree."""
    dim, links = simple[0].shape[0], defaultdict(list)
    for root, matrix in enumerate(simple):
        for upper, lower in np.transpose((abs(matrix) > noise * largest(matrix)).nonzero()).tolist():
            links[lower].append((upper, root, 1))
            links[upper].append((lower, root, -1))
    found: dict[int, Steps] = {}
    for first in (state for state in range(dim) if state not in found):
        found[first], reached = (*[0] * len(simple), first), [first]
        for state in reached:
            for other, root, by in links[state]:
                if other not in found:
                    reached.append(other)
                if found.setdefault(other, moved := _moved(found[state], root, by)) != moved:
                    return None
    return [found[state] for state in range(dim)]


def _solved(system: csr_array, targets: Array) -> Array:
    """The solution of equations that are more than enough. Scaling rows and columns takes out the states' norms."""
    squares, of_columns = abs(system) ** 2, np.ones(system.shape[1])
    for _ in range(_SCALINGS):
        of_rows = 1 / np.maximum(squares @ of_columns, np.finfo(float).tiny)
        of_columns = 1 / (squares.T @ of_rows)
    of_rows, of_columns = np.sqrt(of_rows), np.sqrt(of_columns)
    scaled = diags_array(of_rows) @ system @ diags_array(of_columns)
    normal = csc_array(scaled.conj().T @ scaled)
    factors = splu(normal, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    solution = np.zeros(system.shape[1], system.dtype)
    for _ in range(_REFINEMENTS):
        solution += factors.solve(scaled.conj().T @ (of_rows * targets - scaled @ solution))
    return np.asarray(of_columns * solution)


def graded_lowering(simple: Sequence[Matrix], noise: float) -> csr_array | None:
    """The F for which [E, F] = H, where E is the sum of the matrices; None if their states have no weights."""
    if (steps := _steps(simple, noise)) is None:
        return None
    states: dict[Steps, list[int]] = defaultdict(list)
    for state, own in enumerate(steps):
        states[own].append(state)
    blocks = [(states[x], states.get(_moved(x, root, 1), [])) for x in states for root in range(len(simple))]
    if sum(len(lower) * len(upper) for lower, upper in blocks) > _MOST_UNKNOWNS:
        return None
    rows, columns = np.transpose([place for block in blocks for place in product(*block)])
    # H counts the steps, and has no trace in any part.
    heights, parts, dim = np.sum(np.array(steps)[:, :-1], axis=1), np.array(steps)[:, -1], len(steps)
    h = 2 * (heights - np.bincount(parts, heights)[parts] / np.bincount(parts)[parts])
    # Each unknown entry of F enters a column of E F, and a row of F E.
    e = csr_array(sum(map(csr_array, simple)))
    left, right = coo_array(e[:, rows]), coo_array(e[columns])
    places = [left.row * np.int64(dim) + columns[left.col], rows[right.row] * np.int64(dim) + right.col]
    distinct, equations = np.unique(np.concatenate(places), return_inverse=True)
    system = csr_array((np.append(left.data, -right.data), (equations, np.append(left.col, right.row))))
    targets = np.where(distinct // dim == distinct % dim, h[distinct // dim], 0)
    try:
        return csr_array((_solved(system, targets), (rows, columns)), shape=(dim, dim))
    except RuntimeError:  # The equations leave F open, which those of a representation do not.
        return None
