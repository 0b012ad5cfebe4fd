"""The referee's count of a model's states, by the values of M. It builds nothing, and owes nothing to either method."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from itertools import islice, product
from math import prod

import numpy as np

from so5support.aliases import Array
from so5support.errors import LimitError

from .space import Group, Particle, Space, Spin

#: The most ways to share the particles among the orbits.
MAX_PARTITIONS = 20_000


def _shares(group: Group, number: int, space: Space) -> Iterator[tuple[int, ...]]:
    """The ways to share `number` among these orbits, with none over its own cut or capacity."""
    if not group:
        yield from [()] * (number == 0)
        return

    def room(particle: Particle) -> int:
        cuts = [cut.most for cut in space.cuts if particle in cut.particles]
        return min([number, *cuts, *[particle.two_j + 1] * particle.fermion])

    least = max(number - sum(map(room, group[1:])), 0)
    for own in range(least, room(group[0]) + 1):
        yield from ((own, *rest) for rest in _shares(group[1:], number - own, space))


def _partitions(space: Space) -> Iterator[dict[Particle, int]]:
    for numbers in space.configurations:
        ways = []
        for group, number in zip(space.groups, numbers, strict=True):
            ways.append(list(islice(_shares(group, number, space), MAX_PARTITIONS + 1)))
        if prod(map(len, ways)) > MAX_PARTITIONS:
            raise LimitError(f"the particles can be shared among the orbits in over {MAX_PARTITIONS:,} ways")
        for shares in product(*ways):
            partition = dict(zip(space.particles, sum(shares, ()), strict=True))
            if all(sum(partition[x] for x in cut.particles) <= cut.most for cut in space.cuts):
                yield partition


def _by_m(particle: Particle, most: int) -> list[Array]:
    """For each number n of particles in the orbit, how many states have M = -n j, -n j + 1, ... n j."""
    counts = [np.zeros(n * particle.two_j + 1) for n in range(most + 1)]
    counts[0][0] = 1
    for step in range(particle.two_j + 1):
        # Going down uses each mode once at most, and going up any number of times.
        for n in range(most, 0, -1) if particle.fermion else range(1, most + 1):
            counts[n][step : step + len(counts[n - 1])] += counts[n - 1]
    return counts


@lru_cache(maxsize=8)
def _states(space: Space) -> dict[int, Array]:
    """Parity -> the number of states of each 2M from 0 up."""
    partitions = list(_partitions(space))
    tables = {
        x: _by_m(x, max((partition[x] for partition in partitions), default=0)) for x in space.particles
    }
    highest = sum(len(table[-1]) for table in tables.values())
    states = {1: np.zeros(highest), -1: np.zeros(highest)}
    for partition in partitions:
        counts = np.ones(1)
        for particle, number in partition.items():
            counts = np.convolve(counts, tables[particle][number])
        two_top = len(counts) - 1
        parity = prod(particle.parity**number for particle, number in partition.items())
        states[parity][two_top % 2 : two_top + 1 : 2] += counts[len(counts) // 2 :]
    return states


def with_m(space: Space, spin: Spin) -> int:
    """The number of states of that parity with M = L."""
    counts = _states(space)[spin.parity]
    return int(counts[spin.two_l]) if spin.two_l < len(counts) else 0


def multiplets(space: Space, spin: Spin) -> int:
    return with_m(space, spin) - with_m(space, Spin(spin.two_l + 2, spin.parity))


def parities(space: Space) -> list[int]:
    return [parity for parity, counts in _states(space).items() if counts.any()]
