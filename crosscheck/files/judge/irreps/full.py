"""The full matrices of L and O in an orthonormal basis. Any other matrices are for `judge.matrices`.

Where L0 is diagonal, the blocks are those between the states of two values of M. Otherwise each generator is one
block, and is compared entry by entry in the basis that it came in.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from copy import copy
from dataclasses import replace
from functools import cached_property, partial
from math import sqrt

import numpy as np
from scipy.sparse import block_diag, csr_array

from so5support.aliases import Array

from ....compare import algebra
from ....compare.align import Aligner, BlockKey, Blocks, Turns, nearest_unitary
from ....lie import Label
from ....reports.report import Finding
from ...read.given import Generators, entry_name
from ..conventions import REARRANGEMENTS, Convention
from ..diagnosis import is_near
from ..digits import Precision, usual_precision
from ..tolerance import Tolerance
from .fitting import MAX_WRONG
from .problem import ChangeOfBasis, Problem, Written, is_scaled

#: An eigenvalue of L0 further than this from a multiple of 1/2 is no M.
_NOT_AN_M = 0.01
#: So many entries of a row add their errors in an identity of reduced matrices.
_USUAL_ROW = 30

#: 2M -> the numbers of the states that have it.
StatesByM = dict[int, Array]
Matrices = Mapping[str, csr_array]


def _content(ms: Array) -> dict[int, int] | None:
    """2L -> multiplicity, if these are the M of whole multiplets."""
    if not abs(2 * ms - np.rint(2 * ms.real)).max() < 2 * _NOT_AN_M or abs(ms).max() > len(ms):
        return None
    states = Counter(np.rint(2 * ms.real).astype(int).tolist())
    new = {two_l: states[two_l] - states[two_l + 2] for two_l in range(max(states) % 2, max(states) + 1, 2)}
    counts = {two_l: count for two_l, count in new.items() if count}
    symmetric = all(states[two_m] == states[-two_m] for two_m in states)
    complete = sum((two_l + 1) * count for two_l, count in counts.items()) == len(ms)
    return counts if symmetric and complete and min(counts.values(), default=0) > 0 else None


def _diagonal_ms(generators: Generators) -> Array | None:
    """The M of each state, if L0 is diagonal but for a few wrong entries."""
    l0, up, down = (x.factor * x.matrix for x in (generators.by_name[name] for name in ("L0", "L+", "L-")))
    entries = l0.tocoo()
    if np.count_nonzero(entries.data[entries.row != entries.col]) > 2 * MAX_WRONG:
        return None
    # One wrong entry may spoil the diagonal of L0, but not that of [L+, L-] / 2 as well.
    twin = (up @ down - down @ up).diagonal() / 2
    candidates = l0.diagonal(), twin, -twin
    return next((ms for ms in candidates if _content(ms) and (ms.any() or len(ms) == 1)), None)


def content(generators: Generators) -> dict[int, int] | None:
    """2L -> multiplicity, as L0 shows it; None if it shows no whole multiplets."""
    if (ms := _diagonal_ms(generators)) is not None:
        return _content(ms)
    dense = np.nan_to_num(generators.by_name["L0"].matrix.toarray(), posinf=0, neginf=0)
    # eigvalsh reads one triangle, and a wrong entry spoils only one.
    return _content(np.linalg.eigvalsh(dense)) or _content(np.linalg.eigvalsh(dense.T))


def _states_by_m(ms: Array) -> StatesByM:
    two_ms = np.rint(2 * ms.real).astype(int)
    return {two_m: np.flatnonzero(two_ms == two_m) for two_m in np.unique(two_ms).tolist()}


def _cut(matrices: algebra.Generators, states: StatesByM) -> dict[BlockKey, Array]:
    """The blocks that angular momentum allows."""
    blocks = {}
    for name, matrix in matrices.items():
        for ket, columns in states.items():
            if (bra := ket + 2 * algebra.SPHERICAL[name][1]) in states:
                block = matrix[states[bra]][:, columns]
                blocks[name, bra, ket] = block.toarray() if isinstance(block, csr_array) else block
    return blocks


def _joined(changes: Turns, theirs: StatesByM, ours: StatesByM) -> csr_array:
    """One change of basis for all states, from one for each M."""
    rows, columns = (
        np.argsort(np.concatenate([side[two_m] for two_m in changes])) for side in (theirs, ours)
    )
    return csr_array(block_diag([csr_array(change) for change in changes.values()]))[rows][:, columns]


class _DenseAligner(Aligner):
    """One unitary matrix for all states. The eigenvectors of L0 give a first guess, which errors in L0 spoil."""

    def __init__(self, ours: Blocks, states: StatesByM, casimir: float) -> None:
        super().__init__(ours)
        self._states, self._casimir = states, casimir
        self._by_m = Aligner(_cut({key[0]: matrix for key, matrix in ours.items()}, states))

    def turns(self, theirs: Blocks) -> Turns:
        l0 = theirs["L0", 0, 0]
        frame = np.linalg.eigh((l0 + l0.conj().T) / 2)[1]
        ascending = _states_by_m(np.repeat(list(self._states), list(map(len, self._states.values()))) / 2)
        in_frame = {name: frame.conj().T @ matrix @ frame for (name, _, _), matrix in theirs.items()}
        return {0: frame @ _joined(self._by_m.turns(_cut(in_frame, ascending)), ascending, self._states)}

    def sweep(self, theirs: Blocks, turns: Turns, within: bool = True) -> Turns:
        """A step of least squares over all entries. The Casimir value, added, keeps it from overshooting."""
        pull = self._casimir * turns[0]
        for key, ours in self.ours.items():
            pull = pull + algebra.SPHERICAL[key[0]][2] ** 2 * (theirs[key] @ (turns[0] @ ours.T))
        return {0: nearest_unitary(pull)}


class GeneratorProblem(Problem):
    title, most_forbidden = "generators", 10

    def __init__(self, given: Generators, label: Label, ours: Matrices, tolerance: Tolerance) -> None:
        self._generators, ms = given.by_name, _diagonal_ms(given)
        self.approximate, self._our_states = ms is None, _states_by_m(ours["L0"].diagonal())
        self._their_states = _states_by_m(np.zeros(label.dim) if ms is None else ms)
        blocks = {(name, 0, 0): x for name, x in ours.items()} if ms is None else _cut(ours, self._our_states)
        super().__init__(label, blocks, tolerance)
        self.dtype = np.result_type(*(x.matrix.dtype for x in self._generators.values()))
        self.values, last_digits = self._numbers("O")
        shown = usual_precision(self.values, last_digits)
        self.precision = tolerance.precision(shown, self.values, last_digits, lambda: ours["O0"].data)
        of_l = usual_precision(*self._numbers("L"))
        # If they look too coarse, the entries of L are whole numbers and halves, which are exact.
        self._l_precision = Precision(of_l.largest) if of_l.too_coarse else of_l
        # The errors along a row add up like a random walk.
        longest_row = max(int(np.diff(x.matrix.indptr).max()) for x in self._generators.values())
        self.spread = max(1.0, sqrt(longest_row / _USUAL_ROW))

    def _numbers(self, letter: str) -> tuple[Array, Array]:
        """The values of all components of L, or of O, and their last digits."""
        chosen = [generator for name, generator in self._generators.items() if name.startswith(letter)]
        values = np.concatenate([generator.matrix.data for generator in chosen])
        return values, np.concatenate([generator.last_digits for generator in chosen])

    @cached_property
    def aligner(self) -> Aligner:
        if self.approximate:
            return _DenseAligner(self.ours, self._our_states, algebra.casimir(self.label))
        return Aligner(self.ours)

    def precision_of(self, tensor: str) -> Precision:
        return self.precision if is_scaled(tensor) else self._l_precision

    def factor(self, key: BlockKey, convention: Convention) -> float:
        return super().factor(key, convention) / self._generators[key[0]].factor

    def _stored_name(self, name: str, position: int) -> str:
        matrix, lines = self._generators[name].matrix, self._generators[name].lines
        row = int(np.searchsorted(matrix.indptr, position, side="right")) - 1
        return entry_name(name, row, matrix.indices[position], None if lines is None else lines[position])

    def written(self, swapped: bool) -> Iterator[Written]:
        for name, generator in self._generators.items():
            # For each state: as a bra, where its row starts; as a ket, its column; and the block of both.
            row_start, column, bra_block, ket_block = np.full((4, self.label.dim), [[0], [0], [-1], [-2]])
            for block, key in enumerate(key for key in self.ours if key[0] == name):
                bras, kets = self._their_states[key[1]], self._their_states[key[2]]
                row_start[bras] = self.layout.entries(key, np.arange(len(bras)), 0)
                column[kets] = np.arange(len(kets))
                bra_block[bras] = ket_block[kets] = block
            stored = generator.matrix.tocoo()
            bras, kets = (stored.col, stored.row) if swapped else (stored.row, stored.col)
            entries = np.where(bra_block[bras] == ket_block[kets], row_start[bras] + column[kets], -1)
            yield Written(
                (name, 0, 0), stored.data, generator.last_digits, entries, partial(self._stored_name, name)
            )

    def unwritten_name(self, entry: int, swapped: bool) -> str:
        (name, bra, ket), i, j = self.layout.place(entry)
        row, column = self._their_states[bra][i], self._their_states[ket][j]
        return entry_name(name, column, row) if swapped else entry_name(name, row, column)

    def alternatives(self, convention: Convention) -> Iterator[Convention]:
        return (replace(convention, swapped=swapped) for swapped in (False, True))

    def rearranged(self) -> Iterator[tuple[str, Problem]]:
        for way in REARRANGEMENTS:
            other, moved = copy(self), {x: self._generators[way.names.get(x, x)] for x in self._generators}
            other._generators = moved | {x: replace(moved[x], factor=-moved[x].factor) for x in way.negated}
            yield way.words, other

    def identities(self, theirs: Array, convention: Convention) -> dict[str, Finding]:
        matrices = {
            name: csr_array(x.matrix.T if convention.swapped else x.matrix)
            / self.factor((name, 0, 0), convention)
            for name, x in self._generators.items()
        }
        return algebra.residuals(matrices, algebra.casimir(self.label))

    def change_of_basis(self, changes: Turns) -> tuple[ChangeOfBasis, str]:
        if self.approximate:
            return csr_array(changes[0]), "L0 is not diagonal in it"
        same_order = all(
            np.array_equal(x, self._our_states[two_m]) for two_m, x in self._their_states.items()
        )
        same = same_order and all(map(is_near, changes.values()))
        words = "ours" if same else "it differs from ours in order, signs or mixing among states of one M"
        return _joined(changes, self._their_states, self._our_states), words
