"""What is measured on given states: expectation values, one-body densities and entanglement."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import accumulate
from operator import mul
from typing import Any

import numpy as np
from scipy.sparse import csc_array, csr_array

from so5support.aliases import Array, LinearMap
from so5support.runtime.machine import require_memory

from ..engine.matrices import leaving_terms
from ..engine.matrix_free.choice import cheapest_map
from ..engine.modes import Mode, ModeSet
from ..engine.operators import Operator, as_operator, size_of_terms
from ..engine.sector import Sector
from ..spectra.multiplets import SYMBOL_ROUNDING
from .given import as_states, normalised, real_numbers

#: Columns are taken in blocks of about this many components.
_BLOCK = 1 << 20
#: An eigenvalue of a reduced density matrix under this is the rounding of the amplitudes.
_NO_WEIGHT = 1e-28


def _plain_states(sector: Sector, states: Array) -> Iterator[Array]:
    """Each column, of length 1, over the sector without symmetries."""
    for column in states.reshape(sector.dim, -1).T:
        yield sector.expand(normalised(column))


def _stacked(results: Iterable[Any], states: Array) -> Any:
    """With an entry for each column; or, for one vector, its own."""
    stack = np.array(list(results))
    return stack if states.ndim == 2 else stack[0]


class Observable:
    """An operator that is measured in the sector without symmetries, so that it need not have them.

    Terms that lead out of that sector have the expectation value 0.
    """

    def __init__(self, operator: Operator, sector: Sector, uses: int) -> None:
        operator = as_operator(operator)
        self._sector = sector
        plain = sector.plain
        leaving = leaving_terms(operator, plain, plain)
        self._map: LinearMap = cheapest_map(operator - leaving if leaving else operator, plain, products=uses)
        self.hermitian = (operator - operator.adjoint()).norm() <= SYMBOL_ROUNDING * size_of_terms(operator)

    def on(self, columns: Array) -> Array:
        """x† O x for each column x."""
        step = _BLOCK // self._sector.plain.dim + 1
        blocks = (self._sector.expand(columns[:, k : k + step]) for k in range(0, columns.shape[1], step))
        values = np.concatenate([np.vecdot(block.T, (self._map @ block).T) for block in blocks])
        return values.real if self.hermitian else values


def expectation(operator: Operator, sector: Sector, states: Any) -> Any:
    """<ψ|O|ψ> / <ψ|ψ>, which is real if O is hermitian. O need not keep the sector's numbers or symmetries.

    Args:
        operator: O.
        sector: the states of ψ.
        states: one vector; or columns, as from `evolve` or `lowest_levels`, to get a value for each.

    Raises:
        ValueError: if a state is zero, or not one of the sector.
        SectorError: if O acts on a mode that the sector lacks.

    >>> from bosonfock import Oscillator
    >>> b = Oscillator("b", [0, 1])
    >>> float(expectation(b.number(0), Sector({b: 1}), [3, 4]).round(12))
    0.64
    """
    states = as_states(states, sector)
    columns = states.reshape(sector.dim, -1).T
    observable = Observable(operator, sector, len(columns))
    return _stacked((observable.on(normalised(column)[:, None])[0] for column in columns), states)


def _place_values(occupations: Array) -> Array:
    """With these, each row of occupations is the digits of a number of its own."""
    *places, beyond = accumulate((occupations.max(axis=0) + 1).tolist(), mul, initial=1)
    return np.array(places, dtype=np.int64 if beyond < 2**63 else object)


def _numbered(keys: Array) -> Array:
    """0, 1, 2, ... for the different keys."""
    return np.unique(keys, return_inverse=True)[1]


def one_body_density(sector: Sector, states: Any) -> Array:
    """The matrix <b†_i b_j> over `sector.modes`. Its eigenvalues are the occupations of the natural orbitals.

    Args:
        sector: the states of ψ.
        states: one vector; or columns, to get a matrix for each along the first axis. They are normalised first.

    Raises:
        ValueError: if a state is zero, or not one of the sector.
        LimitError: if the list of the sector's states would not fit in memory.

    >>> from bosonfock import Oscillator
    >>> b = Oscillator("b", [0, 1])
    >>> one_body_density(Sector({b: 1}), [3, 4]).round(12).tolist()
    [[0.64, 0.48], [0.48, 0.36]]
    """
    states = as_states(states, sector)
    plain = sector.plain
    # The occupations, and about ten numbers for each occupied mode.
    require_memory(96 * plain.dim * len(plain.modes), f"a one-body density on {plain.dim:,} states")
    occupations = plain.occupations()
    mode, state = np.nonzero(occupations.T)
    fermions = occupations * plain._fermionic
    passed = (np.cumsum(fermions, axis=1) - 1)[state, mode] * plain._fermionic[mode]
    elements = np.sqrt(occupations[state, mode]) * (1 - 2 * (passed % 2))
    places = _place_values(occupations)
    left = _numbered((occupations @ places)[state] - places[mode])
    starts = np.searchsorted(mode, np.arange(len(plain.modes) + 1))

    def density(vector: Array) -> Array:
        # The column j is b_j ψ, over the states that are left.
        images = csc_array(
            (elements * vector[state], left, starts), shape=(left.max(initial=0) + 1, len(plain.modes))
        )
        return np.asarray((images.conj().T @ images).toarray())

    return np.asarray(_stacked(map(density, _plain_states(sector, states)), states))


@dataclass(frozen=True, eq=False)
class Entanglement:
    """The result of `entanglement`. For columns of states, each member has a first axis for them."""

    #: Von Neumann's, -Σ p ln p.
    entropy: Any
    #: The eigenvalues p of the reduced density matrix, descending. They add up to 1.
    spectrum: Array = field(repr=False)

    def renyi(self, order: float) -> Any:
        """ln(Σ p^order) / (1 - order), for a positive order, which may be infinite."""
        power = real_numbers(order, "the order", infinite=True)
        if power.ndim or power <= 0:
            raise ValueError(f"the order must be a positive number, got {order}")
        if power == 1:
            return self.entropy
        if abs(power - 1) < 0.5:
            # Σ p^order - 1 is summed as such, since it is small.
            logarithms = np.log(np.where(self.spectrum > 0, self.spectrum, 1))
            return np.log1p((self.spectrum * np.expm1((power - 1) * logarithms)).sum(axis=-1)) / (1 - power)
        largest = self.spectrum[..., 0]
        if power == np.inf:
            return -np.log(largest)
        # The largest is taken out first, since a high power of it could underflow.
        rest = ((self.spectrum / largest[..., None]) ** power).sum(axis=-1)
        return (power * np.log(largest) + np.log(rest)) / (1 - power)


def _chosen(modes: Any, sector: Sector) -> Array:
    """Which of the sector's modes are meant."""
    if isinstance(modes, ModeSet | Mode):
        modes = [modes]
    if isinstance(modes, Mapping) and all(isinstance(x, ModeSet) and np.iterable(modes[x]) for x in modes):
        modes = [species._mode(label) for species, labels in modes.items() for label in labels]
    listed = list(modes) if np.iterable(modes) and not isinstance(modes, Mapping) else [None]
    if not all(isinstance(x, ModeSet | Mode) for x in listed):
        raise ValueError("give the modes as {oscillator: [labels]}, or as a list of oscillators and orbitals")
    chosen = {mode for x in listed for mode in (x.modes if isinstance(x, ModeSet) else [x])}
    if strangers := chosen - set(sector.modes):
        raise ValueError(f"{min(map(str, strangers))} is not a mode of {sector}")
    return np.array([mode in chosen for mode in sector.modes])


def _blocks(rows: Array, columns: Array) -> list[tuple[Array, Array, Array]]:
    """The entries of a matrix, in blocks that share no row or column: which they are, and where within it."""
    from scipy.sparse.csgraph import connected_components

    height = rows.max() + 1
    size = height + columns.max() + 1
    links = csr_array((np.ones(len(rows), bool), (rows, height + columns)), shape=(size, size))
    block = connected_components(links, directed=False)[1][rows]
    members = np.split(np.argsort(block, kind="stable"), np.cumsum(np.bincount(block))[:-1])
    return [(entries, _numbered(rows[entries]), _numbered(columns[entries])) for entries in members]


def entanglement(sector: Sector, states: Any, modes: Any) -> Entanglement:
    """The entanglement between some modes and all the others.

    The reduced density matrix is the one that gives every operator on those modes its expectation value. So
    fermions have their signs, and the result does not depend on the order of the modes in the sector.

    Args:
        sector: the states of ψ.
        states: one vector, or columns. They are normalised first.
        modes: `{oscillator: [labels], ...}`; or whole oscillators and orbitals, or entries of `sector.modes`.

    Raises:
        ValueError: if a state is zero or not one of the sector, or a mode is not.
        LimitError: if the list of the sector's states would not fit in memory.

    >>> from bosonfock import Oscillator
    >>> b = Oscillator("b", [0, 1])
    >>> entanglement(Sector({b: 1}), [3, 4], {b: [0]}).spectrum.round(12).tolist()
    [0.64, 0.36]
    """
    from scipy.special import entr

    states = as_states(states, sector)
    plain = sector.plain
    inside = _chosen(modes, plain)
    # The occupations, and three tables of their size.
    require_memory(32 * plain.dim * (len(plain.modes) + 4), f"the entanglement on {plain.dim:,} states")
    occupations = plain.occupations()
    # Each fermion inside moves to the front, past those outside that stand before it.
    fermions = occupations * plain._fermionic
    passed = np.vecdot(np.cumsum(fermions * ~inside, axis=1), fermions * inside)
    signs = 1 - 2 * (passed % 2)
    rows, columns = (
        _numbered(x @ _place_values(x)) for x in (occupations[:, inside], occupations[:, ~inside])
    )
    blocks = _blocks(rows, columns)
    largest = max(int(row.max() + 1) * int(column.max() + 1) for _, row, column in blocks)
    require_memory(48 * largest, f"the entanglement on {plain.dim:,} states")

    def spectrum(vector: Array) -> Array:
        singular_values = []
        for entries, row, column in blocks:
            amplitudes = np.zeros((row.max() + 1, column.max() + 1), vector.dtype)
            amplitudes[row, column] = signs[entries] * vector[entries]
            singular_values.append(np.linalg.svdvals(amplitudes))
        weights = np.sort(np.concatenate(singular_values) ** 2)[::-1]
        return np.where(weights < _NO_WEIGHT, 0, weights)

    spectra = _stacked(map(spectrum, _plain_states(sector, states)), states)
    return Entanglement(entr(np.minimum(spectra, 1)).sum(axis=-1), spectra)
