"""The compiled loops for symmetric sectors. Importing them loads numba."""

from __future__ import annotations

import numpy as np

from so5support.aliases import Array
from so5support.runtime.compiled import compiled

from ..kernels import advance, find, inlined, new_path

#: The place of a state that no walk has reached.
UNSEEN = -(2**31)
#: How `walk_orbits` ends, unless a symmetry leaves the sector.
PAUSED, NO_ROOM = -1, -2


@inlined
def _act(
    group: tuple[Array, ...], which: int, members: Array, source: int, image: Array, moved: Array
) -> float:
    """`Action.on` for one row of `members`. It returns the turns, less those of the eigenvalue."""
    destinations, holes, turns, eigenvalues, fermionic = group
    total, count = -eigenvalues[which], 0
    for mode in range(len(image)):
        n, destination = members[source, mode], destinations[which, mode]
        image[np.uint64(destination)] = 1 - n if holes[which, mode] else n
        total += n * turns[which, mode]
        moved[np.uint64(count)] = destination
        count += fermionic[mode] * n
    crossings = 0
    for later in range(1, count):
        for earlier in range(later):
            crossings += moved[np.uint64(earlier)] > moved[np.uint64(later)]
    return float(total + crossings % 2 / 2)


@compiled
def walk_orbits(
    graph: tuple[Array, Array, Array, Array],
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
    image, moved = np.zeros(modes, np.int64), np.zeros(modes + 1, np.int64)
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
                amplitude = amplitudes[source] + _act(group, which, members, source, image, moved)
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
    at, following = 0, np.int64(pointers[0])
    for row in range(len(pointers) - 1):
        begin, first, following = at, following, np.int64(pointers[row + 1])
        for entry in range(first, following):
            state = np.uint64(indices[np.uint64(entry)])
            place = places[state]
            if place == 0:
                continue
            column = np.uint64(abs(place) - 1)
            value = data[np.uint64(entry)] * (np.sign(place) * row_norms[row] / norms[column])
            if len(turns):
                angle = 2 * np.pi * turns[state]
                value *= np.cos(angle) * phases[0] + np.sin(angle) * phases[1]
            if written[column] >= begin:
                data[written[column]] += value
            else:
                indices[np.uint64(at)], data[np.uint64(at)], written[column] = column, value, at
                at += 1
        pointers[row + 1] = at
