"""The single states of the SO(4) and U(2) bases, and the full matrices of the generators over them."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, diags_array

from so5support.aliases import Array
from so5support.arrays import sparse_from
from so5support.runtime.machine import require_memory

from ..so3.wigner_eckart import factors_by_m
from ..so5 import forms
from ..so5.forms import CARTAN_NAMES, Form
from . import u2
from .chain import SO4, U2, Level
from .reduced import ReducedIrrep

#: Generator -> the doubled projections of the component of Z that it is, and the factor between the two.
_FROM_Z: dict[str, dict[str, tuple[tuple[int, ...], float]]] = {
    SO4.name: {"X+": ((1, 1), 1.0), "F+": ((1, -1), 1.0)},
    U2.name: {name: ((two_q,), 1 / factor) for two_q, (name, factor) in u2.COMPONENTS.items()},
}
#: While a matrix is made: a value and two indices, in pieces and joined. Then it and its transpose.
_BYTES_PER_ENTRY = 72


class SingleStates:
    """The single states of an irrep, ordered by level, repeat and the projection of each spin, all ascending."""

    def __init__(self, irrep: ReducedIrrep) -> None:
        self.irrep, self.chain = irrep, irrep.chain
        self.starts = self.chain.first_states(irrep.counts)
        self.size = sum(count * self.chain.dim(level) for level, count in irrep.counts.items())

    def require_room(self, form: Form = "cartan") -> None:
        """Refuse an irrep whose generators and table of labels would not fit in memory."""
        entries = sum(block.size * self.chain.dim(ket) for (_, ket), block in self.irrep.upper.items())
        # In SO(4) a component of Z has entries on both sides of the diagonal.
        forms.require_room_to_convert("cartan", form, 2 * entries + self.size)
        needed = _BYTES_PER_ENTRY * (4 * entries + 4 * self.size)
        require_memory(needed, f"a set of full matrices of dimension {self.size:,}")

    @cached_property
    def labels(self) -> dict[str, Array]:
        """The doubled labels of every state, by name: the level's, such as "F", projections, and "k"."""
        tables = []
        for level, count in self.irrep.counts.items():
            spins = self.chain.spins(level)
            repeat, *steps = np.indices([count, *(two_j + 1 for two_j in spins)]).reshape(len(spins) + 1, -1)
            projections = [2 * step - two_j for step, two_j in zip(steps, spins, strict=True)]
            tables.append(
                np.array(np.broadcast_arrays(*level, 2 * (repeat + 1), *projections), dtype=np.int32)
            )
        names = [*self.chain.label_names, "k", *(f"{name}0" for name in self.chain.spin_names)]
        labels = dict(zip(names, np.hstack(tables), strict=True))
        if self.chain is SO4:
            labels |= {"X0": labels["S0"] + labels["T0"], "F0": labels["S0"] - labels["T0"]}
        return labels

    def two_heights(self) -> Array:
        """Twice the height 2 X0 + F0 of each state."""
        return np.asarray(2 * self.labels["X0"] + self.labels["F0"])

    def _ladder(self, spin: str) -> csr_array:
        two_j, two_m = (self.labels[name].astype(int) for name in (spin, f"{spin}0"))
        kets = np.flatnonzero(two_m < two_j)
        stride = self.labels["T"][kets] + 1 if spin == "S" else 1
        values = np.sqrt((two_j - two_m) * (two_j + two_m + 2))[kets] / 2
        return csr_array((values, (kets + stride, kets)), shape=(self.size, self.size))

    def _entries(self, bra: Level, ket: Level, two_qs: tuple[int, ...]) -> tuple[Array, Array, Array]:
        """The rows, columns and values of one component of Z between two levels."""
        values = self.irrep.block(bra, ket)
        rows, columns = np.meshgrid(*map(np.arange, values.shape), indexing="ij")
        spins = zip(self.chain.spins(bra), self.chain.spins(ket), self.chain.two_ranks, two_qs, strict=True)
        for two_jp, two_j, two_k, two_q in spins:
            factors = factors_by_m(two_jp, two_j, two_k, two_q)
            steps = np.flatnonzero(factors)
            rows = np.add.outer(rows * (two_jp + 1), steps)
            columns = np.add.outer(columns * (two_j + 1), steps + (two_j - two_jp - two_q) // 2)
            values = np.multiply.outer(values, factors[steps])
        return self.starts[bra] + rows.ravel(), self.starts[ket] + columns.ravel(), values.ravel()

    def _component(self, two_qs: tuple[int, ...]) -> csr_array:
        pairs = list(self.irrep.upper)
        if self.chain is SO4:  # There a raising generator may lower S too.
            pairs += [(ket, bra) for bra, ket in pairs]
        return sparse_from((self._entries(bra, ket, two_qs) for bra, ket in pairs), (self.size, self.size))

    def raising(self) -> dict[str, csr_array]:
        """The full matrices "S+", "X+", "T+" and "F+"."""
        self.require_room()
        from_z = _FROM_Z[self.chain.name]
        matrices = {name: factor * self._component(two_qs) for name, (two_qs, factor) in from_z.items()}
        return matrices | {f"{spin}+": self._ladder(spin) for spin in self.chain.spin_names}

    def generators(self, form: Form) -> dict[str, csr_array]:
        """The full matrices of one form."""
        self.require_room(form)
        matrices = self.raising()
        matrices |= {name.replace("+", "-"): csr_array(matrix.T) for name, matrix in matrices.items()}
        matrices |= {name: csr_array(diags_array(self.labels[name] / 2)) for name in ("X0", "F0")}
        return forms.convert({name: matrices[name] for name in CARTAN_NAMES}, "cartan", form)
