"""The compiled loops for symmetric sectors. Importing them loads numba."""

from __future__ import annotations

import numpy as np

from so5support.aliases import Array
from so5support.runtime.compiled import compiled

from ..kernels import advance, bit_count, find, inlined, new_path, u
from ..terms import MASK_BITS
from .orbits import CANCELLED

#: The place of a state that no walk has reached.
UNSEEN = -(2**31)
#: How `walk_orbits` ends, unless a symmetry leaves the sector.
PAUSED, NO_ROOM = -1, -2


@inlined
def _act(group: tuple[Array, ...], which: int, members: Array, source: int, image: Array) -> float:
    """`Action.on` for one row of `members`. It returns the turns, less those of the eigenvalue."""
    destinations, holes, turns, crossed, eigenvalues = group
    total, crossings = -eigenvalues[which], 0
    for mode in range(len(image)):
        n = members[u(source), mode]
        image[u(destinations[which, mode])] = 1 - n if holes[which, mode] else n
        total += n * turns[which, mode]
    for word in range(crossed.shape[1]):
        occupied, odd = u(0), u(0)
        for mode in range(len(image)):
            odd ^= crossed[which, word, mode] & u(-members[u(source), mode])
        for bit in range(min(MASK_BITS, len(image) - MASK_BITS * word)):
            occupied |= u(members[u(source), u(MASK_BITS * word + bit)] & 1) << u(bit)
        crossings += bit_count(odd & occupied)
    return float(total + (crossings & 1) / 2)


@compiled
def walk_orbits(
    graph: tuple[Array, ...],
    group: tuple[Array, ...],
    tolerance: float,
    first: int,
    known: int,
    members: Array,
    out: tuple[Array, Array, Array],
) -> tuple[int, int, int, int]:
    """Walk the orbits that begin at `first` or later, of which `known` came before, for a while.

    `out` has the `places` and `turns` of `Orbits`, and rows for the first state and the size of each new orbit.
    Returns where to go on, how many orbits and states were found, and `PAUSED`; or `NO_ROOM` if an orbit
    outgrows `members`; or the number of a symmetry that takes the state members[0] out of the sector.
    """
    places, turns, orbits = out
    room, modes = len(members) - 1, members.shape[1]
    states, amplitudes = np.empty(room + 1, np.int64), np.empty(room + 1)
    image = np.zeros(modes, np.int64)
    path = new_path(modes)
    new, walked = 0, 0
    while first < len(places) and walked < len(orbits):
        if places[first] != UNSEEN:
            first += 1
            continue
        advance(graph, first, path)
        for mode in range(modes):
            members[0, mode] = path[0][mode]
        # While an orbit is walked, the place of each of its states is its row in `members`.
        states[0], amplitudes[0], places[first] = first, 0.0, 0
        size, source, holds_vector = 1, 0, True
        while source < size:
            for which in range(len(group[0])):
                amplitude = amplitudes[source] + _act(group, which, members, source, image)
                state = find(graph, image)
                if state < 0:
                    for mode in range(modes):
                        members[0, mode] = members[source, mode]
                    return first, new, walked, which
                if places[state] != UNSEEN:
                    mismatch = amplitude - amplitudes[places[state]]
                    holds_vector &= abs(mismatch - np.rint(mismatch)) <= tolerance
                    continue
                if size == room:
                    for member in range(size):
                        places[states[member]] = UNSEEN
                    return first, new, walked, NO_ROOM
                for mode in range(modes):
                    members[size, mode] = image[mode]
                states[size], amplitudes[size], places[state] = state, amplitude - np.floor(amplitude), size
                size += 1
            source += 1
        place = (known + new + 1) * holds_vector
        for member in range(size):
            if len(turns):
                places[states[member]], turns[states[member]] = place, amplitudes[member]
            else:
                places[states[member]] = -place if amplitudes[member] else place
        orbits[new, 0], orbits[new, 1] = first, size
        new += holds_vector
        walked += size
    return first, new, walked, PAUSED


@compiled
def fold(
    csr: tuple[Array, Array, Array], row_norms: Array, orbits: tuple[Array, Array, Array], phases: Array
) -> None:
    """Add up the entries of each row by the orbits of their columns, in place, and scale the rows.

    `orbits` has the `places`, `turns` and `norms` of the columns. `phases` is 1 and i, as numbers of the entries' kind.
    """
    (pointers, indices, data), (places, turns, norms) = csr, orbits
    # Where each column was last written. An earlier row wrote before the present one began.
    written = np.full(len(norms), -1, np.int64)
    # For each entry of the present row, the sizes of its parts added up.
    sizes = np.zeros(np.diff(pointers).max() if len(pointers) > 1 else 0)
    at, following = 0, np.int64(pointers[0])
    for row in range(len(pointers) - 1):
        begin, first, following = at, following, np.int64(pointers[row + 1])
        for entry in range(first, following):
            state = u(indices[u(entry)])
            place = places[state]
            if place == 0:
                continue
            column = u(abs(place) - 1)
            value = data[u(entry)] * (np.sign(place) * row_norms[row] / norms[column])
            if len(turns):
                angle = 2 * np.pi * turns[state]
                value *= np.cos(angle) * phases[0] + np.sin(angle) * phases[1]
            if written[column] >= begin:
                data[written[column]] += value
                sizes[written[column] - begin] += abs(value)
            else:
                indices[u(at)], data[u(at)], written[column] = column, value, at
                sizes[u(at - begin)] = abs(value)
                at += 1
        for entry in range(begin, at):
            if abs(data[u(entry)]) < CANCELLED * sizes[u(entry - begin)]:
                data[u(entry)] = 0
        pointers[row + 1] = at
