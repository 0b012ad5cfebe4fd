"""The orbits of some symmetries among the states of a plain sector. Each holds one symmetric vector, or none.

An orbit is walked from its first state, which has the amplitude 1. A step by U multiplies that by the phase of
the step over the eigenvalue of U. An orbit that reaches one state with two amplitudes holds no symmetric vector.
So the group is never listed, and it need not be abelian.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NoReturn

import numpy as np
from scipy.sparse import csr_array

from so5support.aliases import Array
from so5support.errors import LimitError
from so5support.runtime.machine import require_memory
from so5support.runtime.progress import long_work

from ...errors import SectorError
from ..backend import use_kernels
from ..ranking import Graph
from .unitary import Action, Symmetries

#: Two amplitudes are equal within the first number of turns, and the second for each particle.
_ROUNDING, _ROUNDING_PER_PARTICLE = 1e-11, 1e-14
#: An element under this share of its parts, whose phases are rounded, is what is left of a cancellation.
CANCELLED = 2e-14
#: Tables and vectors over the plain sector are worked through in pieces of this many states.
_PIECE = 1 << 20
#: The compiled walk has room for an orbit of this size at first.
_FIRST_ROOM = 1 << 10
#: They are numbered in 32 bits.
_MOST_ORBITS = 2 * 10**9
#: A step of the walk takes as long as this many terms of a matrix, for each mode.
_STEP_WORK = 2


@dataclass(frozen=True, eq=False)
class Orbits:
    """Those that hold a symmetric vector, in the order of their first states."""

    #: For each plain state: 1 + the number of its orbit, times its amplitude if that is real; or else 0.
    places: Array
    #: The amplitude of each plain state, in turns. It is empty if all are real.
    turns: Array
    firsts: Array
    #: The square root of each one's number of states.
    norms: Array

    @property
    def is_complex(self) -> bool:
        return bool(len(self.turns))

    def components(self, states: Array | slice) -> tuple[Array, Array]:
        """For plain states: the symmetric vector that has each, and its component there, which is 0 if none has."""
        places = self.places[states]
        orbits = np.maximum(abs(places) - 1, 0)
        components = np.sign(places) / self.norms[orbits] if len(self.norms) else np.zeros(len(places))
        if self.is_complex:
            components = components * np.exp(2j * np.pi * self.turns[states])
        return orbits, components

    def isometry_in_pieces(self) -> Iterator[tuple[slice, csr_array]]:
        """Rows of the matrix whose columns are the symmetric vectors."""
        for first in range(0, len(self.places) if len(self.firsts) else 0, _PIECE):
            rows = slice(first, first + _PIECE)
            orbits, components = self.components(rows)
            pointers = np.arange(len(orbits) + 1, dtype=orbits.dtype)
            yield rows, csr_array((components, orbits, pointers), shape=(len(orbits), len(self.firsts)))


@dataclass(frozen=True)
class Walk:
    """What is needed to find the orbits."""

    graph: Graph
    modes: int
    symmetries: Symmetries
    actions: Sequence[Action]
    particles: int

    @property
    def _eigenvalues(self) -> Array:
        return np.array([turns for _, turns in self.symmetries])

    @property
    def _tolerance(self) -> float:
        return _ROUNDING + _ROUNDING_PER_PARTICLE * self.particles

    @property
    def _is_complex(self) -> bool:
        turns = np.concatenate([self._eigenvalues, *(action.turns for action in self.actions)])
        return bool((turns % 0.5).any())

    def _refuse(self, which: int, state: Array) -> NoReturn:
        image = self.actions[which].on(state[None, :])[0][0]
        raise SectorError(
            f"{self.symmetries[which][0]} leaves the sector: it takes the state {state.tolist()} to {image.tolist()}"
        )

    def _steps(self) -> Iterator[tuple[Array, Array]]:
        """For each symmetry: where it takes each state, and what that adds to the turns of the amplitude."""
        occupations = self.graph.unrank(np.arange(self.graph.dim), self.modes)
        for which, action in enumerate(self.actions):
            states, turns = action.on(occupations)
            images = self.graph.find(states)
            if (images < 0).any():
                self._refuse(which, occupations[images.argmin()])
            yield images, turns - self._eigenvalues[which]

    def _with_numpy(self) -> Orbits:
        """Every state passes on the earliest that it knows of in its orbit, until none learns of an earlier."""
        dim = self.graph.dim
        require_memory(32 * dim * (self.modes + len(self.actions)), f"the orbits of {dim:,} states")
        steps = list(self._steps())
        firsts, turns = np.arange(dim), np.zeros(dim)
        changed = True
        while changed:
            changed = False
            for images, added in steps:
                earlier = np.flatnonzero(firsts < firsts[images])
                firsts[images[earlier]] = firsts[earlier]
                turns[images[earlier]] = (turns[earlier] + added[earlier]) % 1
                changed |= bool(len(earlier))
        holds_vector = firsts == np.arange(dim)
        for images, added in steps:
            mismatch = turns + added - turns[images]
            holds_vector[firsts[abs(mismatch - np.rint(mismatch)) > self._tolerance]] = False
        places = (np.cumsum(holds_vector) * holds_vector)[firsts].astype(np.int32)
        norms = np.sqrt(np.bincount(firsts, minlength=dim)[holds_vector])
        if self._is_complex:
            return Orbits(places, turns, np.flatnonzero(holds_vector), norms)
        return Orbits(np.where(turns == 0, places, -places), np.empty(0), np.flatnonzero(holds_vector), norms)

    def _with_kernels(self) -> Orbits:
        from . import kernels

        dim, modes = self.graph.dim, self.modes
        require_memory((12 if self._is_complex else 4) * dim, f"the orbits of {dim:,} states")
        places = np.full(dim, kernels.UNSEEN, dtype=np.int32)
        turns = np.zeros(dim if self._is_complex else 0)
        group = (*map(np.array, zip(*(x.arrays() for x in self.actions), strict=True)), self._eigenvalues)
        found = [np.empty((0, 2), dtype=np.int64)]
        first = count = seen = 0
        room = _FIRST_ROOM
        with long_work(f"the orbits of {dim:,} states", None) as report:
            while first < dim:
                require_memory(8 * room * (modes + 2), f"an orbit of more than {room // 4:,} states")
                if count + _PIECE >= _MOST_ORBITS:
                    raise LimitError(f"a sector with symmetries can have at most {_MOST_ORBITS:,} states")
                members = np.empty((room + 1, modes), dtype=np.int64)
                orbits = np.empty((min(dim, _PIECE), 2), dtype=np.int64)
                first, new, walked, outcome = kernels.walk_orbits(
                    self.graph.arrays(),
                    group,
                    self._tolerance,
                    first,
                    count,
                    members,
                    (places, turns, orbits),
                )
                if outcome >= 0:
                    self._refuse(outcome, members[0])
                room *= 4 if outcome == kernels.NO_ROOM else 1
                found.append(orbits[:new].copy())
                count, seen = count + new, seen + walked
                report(seen / dim)
        firsts, sizes = np.concatenate(found).T.copy()
        return Orbits(places, turns, firsts, np.sqrt(sizes))

    def orbits(self) -> Orbits:
        work = _STEP_WORK * self.graph.dim * self.modes * len(self.actions)
        return self._with_kernels() if use_kernels(work) else self._with_numpy()
