"""One oscillator in its own Fock space: the reduced elements of Z between its SO(4) multiplets.

With n bosons, the largest irrep of eta has the multiplets (2S, 2T) = (k, k), and that of zeta has (k, n - k),
for k = 0 ... n. Only the Fock states with the weight of a highest vector are ever listed. A `Sector` cut to
such a weight would take n^4 steps to index its n^2 states, so the bosons are moved here.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from so5support.aliases import Array, Progress
from so5support.errors import ConstructionError

from ... import so5
from ...engine.oscillators import Oscillator
from .bispinor import COMPONENTS, Step, wigner_eckart


@dataclass(frozen=True)
class OscillatorIrrep:
    """The largest irrep of one oscillator, as the SO(4) multiplets k = 0 ... n."""

    two_s: Array
    two_t: Array
    #: A step of 2S and 2T -> <k'||Z||k> for each k. The step of k is that of 2S; at the ends the element is 0.
    elements: dict[Step, Array]


@dataclass(frozen=True)
class _HighestVector:
    two_s: int
    two_t: int
    #: The Fock states of its weight, ascending.
    states: Array
    amplitudes: Array


class _FockSpace:
    """Some bosons of one oscillator. A Fock state is held as the number whose digits are its occupations."""

    def __init__(self, oscillator: Oscillator, bosons: int) -> None:
        self._modes, self._bosons = oscillator.modes, bosons
        self._digits = (bosons + 1) ** np.arange(len(self._modes), dtype=np.int64)

    def states(self, outer: int, inner: int) -> Array:
        """The weight space in which the highest mode, and the next, exceed their opposites by these numbers."""
        spare = self._bosons - outer - inner
        # The spare bosons make pairs in opposite modes. Only eta has any, and its middle mode takes the rest.
        inner_pairs, pairs = np.triu_indices(spare // 2 + 1)
        outer_pairs, middle = pairs - inner_pairs, [spare - 2 * pairs] * (len(self._modes) % 2)
        occupations = [outer_pairs, inner_pairs, *middle, inner_pairs + inner, outer_pairs + outer]
        return np.sort(self._digits @ occupations)

    def matrix(self, name: str, states: Array, targets: Array | None = None) -> csr_array:
        """This oscillator's terms of a Cartan generator. The rows are `targets`, or else the states reached."""
        occupations = states // self._digits[:, None] % (self._bosons + 1)
        images, columns, values = [], [], []
        for ((created,), (removed,)), factor in so5.cartan_generators()[name].terms.items():
            if created in self._modes:
                to, source = self._modes.index(created), self._modes.index(removed)
                kets = np.flatnonzero(occupations[source])
                images.append(states[kets] + self._digits[to] - self._digits[source])
                columns.append(kets)
                values.append(factor * np.sqrt(occupations[source, kets] * (occupations[to, kets] + 1)))
        reached = np.concatenate(images)
        bras = np.unique(reached) if targets is None else targets
        rows = np.searchsorted(bras, reached)
        if (bras.take(rows, mode="clip") != reached).any():
            raise ConstructionError(f"the generator {name} does not change the weight as its name says")
        return csr_array((np.concatenate(values), (rows, np.concatenate(columns))), (len(bras), len(states)))

    def _image(self, step: Step, ket: _HighestVector, targets: Array) -> Array:
        name, sign = COMPONENTS[step]
        return np.asarray(sign * (self.matrix(name, ket.states, targets) @ ket.amplitudes))

    def lowered(self, step: Step, ket: _HighestVector, states: Array) -> _HighestVector:
        """The part of Z|ket> that S+ annihilates. In one oscillator S fixes T, so T+ annihilates it too."""
        from scipy.sparse.linalg import spsolve

        image = self._image(step, ket, states)
        raising = self.matrix("S+", states)
        if raising.nnz:
            image -= raising.T @ spsolve((raising @ raising.T).tocsc(), raising @ image)
        return _HighestVector(ket.two_s + step.s, ket.two_t + step.t, states, image / np.linalg.norm(image))

    def element(self, step: Step, bra: _HighestVector, ket: _HighestVector) -> float:
        """<bra||Z||ket>, from the boson operator that leads from one highest vector to the other."""
        in_s = wigner_eckart(ket.two_s, ket.two_s, step.s, step.s)
        in_t = wigner_eckart(ket.two_t, ket.two_t, step.t, step.t)
        return float(bra.amplitudes @ self._image(step, ket, bra.states) / (in_s * in_t))


def measure(oscillator: Oscillator, bosons: int, progress: Progress) -> OscillatorIrrep:
    """The irrep (v,0) of v eta bosons, or (0,f) of 2f zeta bosons. It descends from all in the highest mode."""
    two_s = np.arange(bosons + 1)
    if oscillator == so5.eta:
        up, two_t, inner = Step(1, 1), two_s, 0 * two_s
    else:
        up, two_t, inner = Step(1, -1), bosons - two_s, bosons - two_s
    space, down = _FockSpace(oscillator, bosons), Step(-up.s, -up.t)
    elements = {step: np.zeros(bosons + 1) for step in (up, down)}
    upper = _HighestVector(bosons, int(two_t[-1]), space.states(bosons, 0), np.ones(1))
    for k in reversed(range(bosons)):
        lower = space.lowered(down, upper, space.states(k, int(inner[k])))
        elements[down][k + 1] = space.element(down, lower, upper)
        elements[up][k] = space.element(up, upper, lower)
        upper = lower
        # The weight spaces grow as the square of their distance from the top.
        progress((1 - k / bosons) ** 3)
    return OscillatorIrrep(two_s, two_t, elements)
