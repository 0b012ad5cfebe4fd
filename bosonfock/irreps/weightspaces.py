"""The weight spaces of a sector (n_d, n_p). A Fock state is a pair of indices, one for each oscillator."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from so5support.aliases import Array
from so5support.runtime.caches import cache_arrays

from .. import so5
from ..engine.matrices import matrix
from ..engine.operators import Operator
from ..engine.oscillators import Oscillator
from ..engine.sector import Sector
from .root_system import RootSystem, Weight

_KEY = np.array([1 << 24, 1])


class _OscillatorStates:
    """One oscillator's states, with what the root vectors and the Weyl group do to them."""

    def __init__(self, oscillator: Oscillator, bosons: int, system: RootSystem) -> None:
        own = slice(5) if oscillator == so5.d else slice(5, None)
        self.sector = Sector({oscillator: bosons})
        self.occupations = self.sector.occupations()
        self.weights = self.occupations @ system.mode_weights[own]
        self.keys, self.group, self.counts = np.unique(
            self.weights @ _KEY, return_inverse=True, return_counts=True
        )
        self.members = np.argsort(self.group, kind="stable")
        self.firsts = np.cumsum(self.counts) - self.counts
        self.place = np.empty_like(self.members)
        self.place[self.members] = np.arange(len(self.members)) - self.firsts[self.group[self.members]]
        self.hops = {root: self._padded(h[own, own], oscillator) for root, h in system.vectors.items()}
        self.inverse_weyl = [self.permuted(g[own, own].T) for g in system.weyl]

    def _padded(self, h: Array, oscillator: Oscillator) -> tuple[Array, Array]:
        """The columns and values of a one-body operator, the same number in each row."""
        modes = oscillator.modes
        rows = matrix(Operator((((modes[i],), (modes[j],)), h[i, j]) for i, j in np.argwhere(h)), self.sector)
        lengths = np.diff(rows.indptr)
        present = np.arange(lengths.max()) < lengths[:, None]
        columns, values = np.zeros(present.shape, dtype=np.int32), np.zeros(present.shape)
        columns[present], values[present] = rows.indices, rows.data
        return columns, values

    def permuted(self, g: Array) -> tuple[Array, Array]:
        """The image of each state under a signed permutation of the modes, and its sign."""
        images = self.sector._graph.rank(self.occupations[:, abs(g).argmax(axis=1)])
        odd = self.occupations[:, g.sum(axis=0) < 0].sum(axis=1) % 2
        return images, (1 - 2 * odd).astype(np.int8)


@dataclass(frozen=True)
class WeightSpace:
    """The Fock states of one weight."""

    d: Array
    p: Array
    #: For each weight of the d bosons: where its states begin, and how many p states go with each.
    starts: Array
    widths: Array


#: For a small irrep these tables are half of the work, and many irreps share them.
_oscillator_states = cache_arrays(megabytes=20)(_OscillatorStates)


class WeightSpaces:
    def __init__(self, n_d: int, n_p: int, system: RootSystem) -> None:
        self.d = _oscillator_states(so5.d, n_d, system)
        self.p = _oscillator_states(so5.p, n_p, system)

    def space(self, weight: Weight) -> WeightSpace:
        d, p = self.d, self.p
        wanted = _KEY @ weight - d.keys
        partner = np.minimum(np.searchsorted(p.keys, wanted), len(p.keys) - 1)
        widths = p.counts[partner] * (p.keys[partner] == wanted)
        sizes = d.counts * widths
        starts = np.cumsum(sizes) - sizes
        group = np.repeat(np.arange(len(sizes)), sizes)
        i, j = np.divmod(np.arange(len(group)) - starts[group], widths[group])
        return WeightSpace(
            d.members[d.firsts[group] + i], p.members[p.firsts[partner[group]] + j], starts, widths
        )

    def locate(self, d: Array, p: Array, element: int, space: WeightSpace) -> tuple[Array, Array]:
        """Rows r and signs s with (g V)[state (d, p)] = s V[r], for a Weyl element g and V over `space`."""
        (d_image, d_sign), (p_image, p_sign) = self.d.inverse_weyl[element], self.p.inverse_weyl[element]
        moved = d_image[d]
        group = self.d.group[moved]
        rows = space.starts[group] + self.d.place[moved] * space.widths[group] + self.p.place[p_image[p]]
        return rows, d_sign[d] * p_sign[p]

    def hop(self, root: Weight, target: WeightSpace, element: int, source: WeightSpace) -> csr_array:
        """The matrix of E_root g from `source` to `target`."""
        (d_columns, d_values), (p_columns, p_values) = self.d.hops[root], self.p.hops[root]
        d_rows, d_signs = self.locate(d_columns[target.d], target.p[:, None], element, source)
        p_rows, p_signs = self.locate(target.d[:, None], p_columns[target.p], element, source)
        values = np.hstack([d_values[target.d] * d_signs, p_values[target.p] * p_signs])
        present = values != 0
        pointers = np.concatenate([[0], np.cumsum(present.sum(axis=1))])
        shape = len(target.d), len(source.d)
        return csr_array((values[present], np.hstack([d_rows, p_rows])[present], pointers), shape=shape)
