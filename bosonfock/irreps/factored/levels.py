"""L+ and O_0 ... O_3 as sparse matrices, on the states (S, T, S0, T0) of one M.

Here S, T and Z are the Cartan generators written with d and p in place of eta and zeta, which has the same
matrices. Then M = 3 S0 + T0, and each of L and O is a short sum of Cartan generators.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

from so5support.aliases import Array
from so5support.arrays import sparse_from
from so5support.errors import ConstructionError

from ... import so5
from ..root_system import EXACT
from .bispinor import COMPONENTS, Step, wigner_eckart
from .product import So4Irrep

#: The Cartan generators that do not lower M -> what they add to 2 S0 and 2 T0.
_STEPS = {
    "X0": Step(0, 0),
    "F0": Step(0, 0),
    "T+": Step(0, 2),
    "F+": Step(1, -1),
    "X+": Step(1, 1),
    "S+": Step(2, 0),
}


def _cartan_parts(name: str) -> dict[str, float]:
    """The boson operator of one of L and O, as a sum of Cartan generators."""
    parts = [part for part, step in _STEPS.items() if 3 * step.s + step.t == so5.TWO_M_STEPS[name]]
    columns = np.array([so5.one_body(so5.cartan_generators()[x], "eta-zeta").ravel() for x in parts]).T
    operator = so5.one_body(so5.tensor_generators()[name], "dp").ravel()
    factors = np.linalg.lstsq(columns, operator)[0]
    if not abs(columns @ factors - operator).max() < EXACT:
        raise ConstructionError(f"the generator {name} is not a sum of {' and '.join(parts)}")
    return dict(zip(parts, factors.tolist(), strict=True))


class Level:
    """The states of one M, with S0 ascending."""

    def __init__(self, irrep: So4Irrep, two_m: int) -> None:
        self._reach = irrep.two_s.max()
        two_s0 = np.arange(-self._reach, self._reach + 1)[:, None]
        two_t0 = two_m - 3 * two_s0
        exists = (abs(two_s0) <= irrep.two_s) & (abs(two_t0) <= irrep.two_t) & (two_s0 % 2 == irrep.two_s % 2)
        rows, self.multiplet = np.nonzero(exists)
        self.two_s0, self.two_t0, self.dim = two_s0[rows, 0], two_t0[rows, 0], len(rows)
        self._multiplets = len(irrep.two_s)
        self._keys = self.two_s0 * self._multiplets + self.multiplet

    def index(self, multiplet: Array, two_s0: Array) -> Array:
        """The positions of some of these states."""
        return np.asarray(np.searchsorted(self._keys, two_s0 * self._multiplets + multiplet))


class RaisingMatrices:
    """L+ and O_0 ... O_3 on one irrep."""

    def __init__(self, irrep: So4Irrep) -> None:
        self._irrep = irrep
        self._parts = {name: _cartan_parts(name) for name in ("L+", "O0", "O1", "O2", "O3")}

    def _entries(self, cartan: str, kets: Level) -> Iterator[tuple[Array, Array]]:
        """For each of the states: the multiplet that a generator takes it to, and the matrix element."""
        irrep, own, step = self._irrep, kets.multiplet, _STEPS[cartan]
        two_s, two_t, two_s0, two_t0 = irrep.two_s[own], irrep.two_t[own], kets.two_s0, kets.two_t0
        if cartan in ("X0", "F0"):
            yield own, (two_s0 + two_t0 if cartan == "X0" else two_s0 - two_t0) / 2
        elif cartan in ("S+", "T+"):
            two_j, two_m = (two_s, two_s0) if cartan == "S+" else (two_t, two_t0)
            yield own, np.sqrt((two_j - two_m) * (two_j + two_m + 2)) / 2
        else:
            for to in COMPONENTS:
                in_s = wigner_eckart(two_s, two_s0, to.s, step.s)
                in_t = wigner_eckart(two_t, two_t0, to.t, step.t)
                yield irrep.targets[to][own], in_s * in_t * irrep.elements[to][own]

    def matrix(self, name: str, bras: Level, kets: Level) -> csr_array:
        """One generator, from the states of one M to those of the M that it leads to."""
        parts = []
        for cartan, factor in self._parts[name].items():
            for multiplets, values in self._entries(cartan, kets):
                kept = np.flatnonzero(values)
                rows = bras.index(multiplets[kept], kets.two_s0[kept] + _STEPS[cartan].s)
                parts.append((rows, kept, factor * values[kept]))
        return sparse_from(parts, (bras.dim, kets.dim))
