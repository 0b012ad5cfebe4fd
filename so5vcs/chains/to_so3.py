"""From the SO(4) or U(2) basis to the so(3) basis.

The rotation R = exp(pi/4 (S+ - S-)) takes a state of height 2 X0 + F0 = M to one with L0 = M. So the
overlaps <alpha L M|R|state> fall into one square block for each M, and those follow from the top down.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from math import pi, sqrt

import numpy as np
from scipy.sparse import block_diag, csr_array, eye_array, kron

from so5support.aliases import Array
from so5support.arrays import end_to_end
from so5support.halves import half
from so5support.runtime.machine import require_memory

from ..irreps.build import irrep
from ..irreps.result import IrrepMatrices
from ..so3.rotations import wigner_matrix
from ..so3.tensors import hermitian_block
from ..so3.wigner import cg
from ..so5.characters import multiplicities
from ..so5.generators import OCTUPOLE
from ..so5.labels import Irrep, top_two_l
from .reduced import ReducedIrrep
from .states import SingleStates

#: R^† G R over the Cartan generators, for G = L+ / sqrt(2), O1, O2 and O3, which have equal lengths.
_ROTATED = {
    "L+": {"T+": sqrt(2), "F+": sqrt(3 / 2)},
    "O1": {"T+": -sqrt(3), "F+": 1.0},
    "O2": {"X+": sqrt(5 / 2)},
    "O3": {"S+": -sqrt(5)},
}
_TWO_M_STEPS = {"L+": 2, "O1": 2, "O2": 4, "O3": 6}


@dataclass(frozen=True)
class So3Overlaps:
    """The <alpha L M|R|state> of one M, with a row for each multiplet with L >= |M|; L and alpha ascending."""

    #: The numbers of the states of that height, one for each column.
    states: Array
    values: Array


@lru_cache(maxsize=1024)
def stretched_sign(label: Irrep) -> float:
    """The sign with which R takes the highest state to the stretched one. R's diagonal element there is positive."""
    top = half(top_two_l(label))
    return float(np.sign(irrep(label, l_min=top, keep_a=True).a(top)[0, -1, -1]))


def rows_by_l(label: Irrep, two_m: int) -> dict[int, slice]:
    """The rows of each 2L in the `So3Overlaps` of this M."""
    return end_to_end({two_l: count for two_l, count in multiplicities(label).items() if two_l >= abs(two_m)})


def _raising_in_so3(rep: IrrepMatrices, name: str, two_m: int) -> Array:
    """One of `_ROTATED`, from the multiplets of M to those of the M that it leads to."""
    step = _TWO_M_STEPS[name]
    bras, kets = rows_by_l(rep.label, two_m + step), rows_by_l(rep.label, two_m)
    matrix = np.zeros([max(rows.stop for rows in side.values()) for side in (bras, kets)])
    for two_l, columns in kets.items():
        if name != "L+":
            for two_lp in OCTUPOLE.neighbours(two_l, bras):
                factor = cg(two_l, two_m, OCTUPOLE.two_k, step, two_lp) / sqrt(two_lp + 1)
                matrix[bras[two_lp], columns] = factor * hermitian_block(rep._blocks, two_lp, two_l)
        elif two_l in bras:
            np.fill_diagonal(matrix[bras[two_l], columns], sqrt((two_l - two_m) * (two_l + two_m + 2) / 8))
    return matrix


def overlaps(states: SingleStates, lowest_two_m: int) -> Iterator[tuple[int, So3Overlaps]]:
    """The `So3Overlaps` of each 2M from the top down to `lowest_two_m`. `states` needs only multiplets so high."""
    label, top = states.irrep.label, top_two_l(states.irrep.label)
    rep = irrep(label, l_min=half(max(lowest_two_m, 0)))
    cartan, two_ms = states.raising(), states.two_heights()
    rotated: dict[str, csr_array] = {
        name: sum(x * cartan[part] for part, x in parts.items()) for name, parts in _ROTATED.items()
    }
    found = {top: So3Overlaps(np.flatnonzero(two_ms == top), np.array([[stretched_sign(label)]]))}
    yield top, found[top]
    for two_m in range(top - 2, max(lowest_two_m, -top) - 1, -2):
        own, lowered, lengths = np.flatnonzero(two_ms == two_m), [], []
        for name, step in _TWO_M_STEPS.items():
            if above := found.get(two_m + step):
                block = rotated[name][above.states][:, own]
                lowered.append(_raising_in_so3(rep, name, two_m).T @ (above.values @ block))
                lengths.append((block**2).sum(axis=0))
        # With generators of equal length, the sum of G^† G is diagonal, and this step damps errors.
        found[two_m] = So3Overlaps(own, np.sum(lowered, axis=0) / np.sum(lengths, axis=0))
        found.pop(two_m + max(_TWO_M_STEPS.values()), None)
        yield two_m, found[two_m]


def _inverse_rotation(so4: ReducedIrrep) -> csr_array:
    """The matrix of R^† over the SO(4) states. It rotates the spin S alone."""
    blocks = [
        kron(wigner_matrix(two_s, 0, pi / 2, 0).real, eye_array(two_t + 1)) for two_s, two_t in so4.counts
    ]
    return csr_array(block_diag(blocks))


def require_room(label: Irrep) -> None:
    # The overlaps, and the result of each of two products.
    require_memory(3 * 8 * label.dim**2, f"the dense matrix from {label} to the so(3) basis")


def brackets(so4: ReducedIrrep) -> Array:
    """The matrix <alpha L M|S T S0 T0>, over all the states."""
    label = so4.label
    counts = multiplicities(label)
    two_ls = np.repeat(list(counts), list(counts.values()))
    starts = np.cumsum(two_ls + 1) - two_ls - 1
    rotated = np.zeros((label.dim, label.dim), order="F")
    for two_m, block in overlaps(SingleStates(so4), -top_two_l(label)):
        rows = (starts + (two_ls + two_m) // 2)[two_ls >= abs(two_m)]
        rotated[np.ix_(rows, block.states)] = block.values
    return np.asarray(rotated @ _inverse_rotation(so4))
