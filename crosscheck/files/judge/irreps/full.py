"""Full generators. Where L0 is diagonal, the blocks are those between the states of two values of M."""

from __future__ import annotations

from abc import abstractmethod
from collections import Counter
from collections.abc import Iterator, Mapping
from copy import copy
from dataclasses import replace
from functools import cached_property
from math import sqrt
from typing import Any

import numpy as np
from scipy.sparse import block_diag, csr_array

from so5support.aliases import Array

from ....compare import algebra
from ....compare.align import Aligner, BlockKey, Blocks, Turns, nearest_unitary
from ....lie.algebras import Label
from ....reports.report import Finding
from ...read.given import Generator
from ..digits import UNITS, Style, house_style
from .fitting import MAX_WRONG, Entry, Fit
from .problem import Convention, Problem, is_near, is_scaled

#: An eigenvalue of L0 further than this from a multiple of 1/2 is no M.
_NOT_AN_M = 0.01
_LISTED = 10
_USUAL_ROW = 30

Generators = Mapping[str, Generator]


def _content(ms: Array) -> dict[int, int] | None:
    """2L -> multiplicity, if these are the M of whole multiplets."""
    if not abs(2 * ms - np.rint(2 * ms.real)).max() < 2 * _NOT_AN_M or abs(ms).max() > len(ms):
        return None
    per_m = Counter(np.rint(2 * ms.real).astype(int).tolist())
    counts = {
        x: per_m[x] - per_m[x + 2]
        for x in range(max(per_m) % 2, max(per_m) + 1, 2)
        if per_m[x] != per_m[x + 2]
    }
    whole = all(per_m[x] == per_m[-x] for x in list(per_m)) and sum(
        (x + 1) * n for x, n in counts.items()
    ) == len(ms)
    return counts if whole and min(counts.values(), default=0) > 0 else None


def projections(generators: Generators) -> tuple[dict[int, int] | None, Array | None]:
    """The content that L0 shows; and the 2M of each state, if L0 is diagonal."""
    l0, up, down = (generators[name].factor * generators[name].matrix for name in ("L0", "L+", "L-"))
    entries = l0.tocoo()
    if np.count_nonzero(entries.data[entries.row != entries.col]) <= 2 * MAX_WRONG:
        # One wrong entry may spoil the diagonal of L0, but not that of its twin as well.
        twin = (up @ down - down @ up).diagonal() / 2
        for ms in (l0.diagonal(), twin, -twin):
            if (content := _content(ms)) and (abs(ms).max() > 0 or len(ms) == 1):
                return content, np.rint(2 * ms.real).astype(int)
    dense = np.nan_to_num(l0.toarray(), posinf=0, neginf=0)
    for hermitian in (dense, dense.T):
        if content := _content(np.linalg.eigvalsh(hermitian)):
            return content, None
    return None, None


def _step(name: str) -> int:
    return 2 * algebra.SPHERICAL[name][1]


def _rows_by_m(two_ms: Array) -> dict[int, Array]:
    return {two_m: np.flatnonzero(two_ms == two_m) for two_m in np.unique(two_ms).tolist()}


def _cut(matrices: Mapping[str, Any], rows: dict[int, Array]) -> dict[BlockKey, Array]:
    blocks = {}
    for name, matrix in matrices.items():
        for two_m, columns in rows.items():
            if (bra := two_m + _step(name)) in rows:
                block = matrix[rows[bra]][:, columns]
                blocks[name, bra, two_m] = block.toarray() if hasattr(block, "toarray") else block
    return blocks


def _whole_change(turns: Turns, their_rows: dict[int, Array], our_rows: dict[int, Array]) -> csr_array:
    rows, columns = (
        np.argsort(np.concatenate([side[two_m] for two_m in turns])) for side in (their_rows, our_rows)
    )
    return csr_array(block_diag([csr_array(turn) for turn in turns.values()]))[rows][:, columns]


def _style(generators: Generators, letter: str) -> Style:
    chosen = [generator for name, generator in generators.items() if name.startswith(letter)]
    return house_style(
        np.concatenate([x.matrix.data for x in chosen]), np.concatenate([x.last_digits for x in chosen])
    )


def _negated(generators: Generators, names: tuple[str, ...]) -> Generators:
    return {name: replace(x, factor=-x.factor) if name in names else x for name, x in generators.items()}


def _rearranged(generators: Generators) -> Iterator[tuple[str, Generators]]:
    odd = ("O-3", "O-1", "O1", "O3")
    phase = (
        "each O_nu has the phase (-1)^nu against ours, which is the same as the opposite sign of L+ and L-"
    )
    order = "the components of O are in reverse order: O_nu and O_-nu are exchanged"
    reverse = {
        name: generators[algebra.adjoint(name)[0] if name.startswith("O") else name] for name in generators
    }
    yield phase, _negated(generators, odd)
    yield order, reverse
    yield f"{order}, and have the phase (-1)^nu, so that each is the adjoint of ours", _negated(reverse, odd)
    yield "L+ and L- are exchanged", {**generators, "L+": generators["L-"], "L-": generators["L+"]}
    yield (
        "O1 and O3 have the opposite sign: the phase (-1)^nu is on the positive nu alone",
        _negated(generators, odd[2:]),
    )
    yield (
        "O-1 and O-3 have the opposite sign: the phase (-1)^nu is on the negative nu alone",
        _negated(generators, odd[:2]),
    )


class _GeneratorProblem(Problem):
    kind = "generators"

    def __init__(self, generators: Generators, label: Label, standard: dict[str, csr_array]) -> None:
        self.generators, self.label, self.standard = generators, label, standard
        self._our_rows = _rows_by_m(np.rint(2 * standard["L0"].diagonal()).astype(int))
        self.style, self._l_style = _style(generators, "O"), _style(generators, "L")
        # The errors along a row add up like a random walk.
        longest_row = max(int(np.diff(x.matrix.indptr).max()) for x in generators.values())
        self.spread = max(1.0, sqrt(longest_row / _USUAL_ROW))
        if self._l_style.too_coarse:  # Whole numbers and halves, which are exact.
            self._l_style = Style(self._l_style.largest)

    @abstractmethod
    def _blocks(self, matrices: Mapping[str, csr_array]) -> dict[BlockKey, Array]:
        """Their matrices, cut as `ours` is."""

    def factor(self, key: BlockKey, convention: Convention) -> float:
        return (convention.scale if is_scaled(key) else 1.0) / self.generators[key[0]].factor

    def _matrices(self, convention: Convention) -> dict[str, csr_array]:
        return {
            name: csr_array(x.matrix.T if convention.swapped else x.matrix)
            / self.factor((name, 0, 0), convention)
            for name, x in self.generators.items()
        }

    def theirs(self, convention: Convention) -> Blocks:
        return self._blocks(self._matrices(convention))

    def allowances(self, convention: Convention) -> Mapping[BlockKey, Any]:
        written, of_zero = {}, {}
        for name, generator in self.generators.items():
            style, matrix = self.style if is_scaled((name, 0, 0)) else self._l_style, generator.matrix
            # An exact entry is allowed nothing, which must not be taken for an entry that is left out.
            allowed = np.maximum(style.allowances(matrix.data, generator.last_digits), np.finfo(float).tiny)
            own = csr_array((allowed, matrix.indices, matrix.indptr), shape=matrix.shape)
            written[name], of_zero[name] = csr_array(own.T) if convention.swapped else own, UNITS * style.unit
        return {
            key: np.where(block > 0, block, of_zero[key[0]]) / abs(self.factor(key, convention))
            for key, block in self._blocks(written).items()
        }

    def written_values(self) -> Array:
        return np.concatenate(
            [x.matrix.data for name, x in self.generators.items() if is_scaled((name, 0, 0))]
        )

    def alternatives(self, convention: Convention) -> Iterator[Convention]:
        return (replace(convention, swapped=swapped) for swapped in (False, True))

    def rearrangements(self) -> Iterator[tuple[str, Problem]]:
        for sentence, generators in _rearranged(self.generators):
            other = copy(self)
            other.generators = generators
            yield sentence, other

    def _name(self, name: str, row: int, column: int, swapped: bool) -> str:
        row, column = (column, row) if swapped else (row, column)
        place, generator = f"row {row + 1}, column {column + 1}", self.generators[name]
        first, last = generator.matrix.indptr[row : row + 2]
        found = np.flatnonzero(generator.matrix.indices[first:last] == column)
        if generator.lines is not None and found.size:
            place += f"; line {generator.lines[first + found[0]]}"
        return f"{name}[{row}, {column}] ({place})"

    def identities(self, convention: Convention) -> dict[str, Finding]:
        return algebra.residuals(self._matrices(convention), algebra.casimir(self.label))


class BlockedProblem(_GeneratorProblem):
    """L0 is diagonal, with the entries `two_ms` / 2."""

    def __init__(
        self, generators: Generators, label: Label, standard: dict[str, csr_array], two_ms: Array
    ) -> None:
        super().__init__(generators, label, standard)
        self._two_ms, self._their_rows = two_ms, _rows_by_m(two_ms)
        self.ours = _cut(standard, self._our_rows)

    def _blocks(self, matrices: Mapping[str, csr_array]) -> dict[BlockKey, Array]:
        return _cut(matrices, self._their_rows)

    def describe(self, entry: Entry, swapped: bool) -> tuple[str, bool]:
        (name, bra, ket), i, j = entry
        return self._name(name, self._their_rows[bra][i], self._their_rows[ket][j], swapped), True

    def strays(self, swapped: bool) -> Iterator[tuple[str, BlockKey, Any]]:
        for name, generator in self.generators.items():
            entries = (generator.matrix.T if swapped else generator.matrix).tocoo()
            outside = np.flatnonzero(self._two_ms[entries.row] - self._two_ms[entries.col] != _step(name))
            for k in outside[np.argsort(abs(entries.data[outside]))[::-1][:_LISTED]]:
                yield self._name(name, entries.row[k], entries.col[k], swapped), (name, 0, 0), entries.data[k]

    def change_of_basis(self, fit: Fit) -> tuple[Any, str]:
        same_order = all(
            np.array_equal(rows, self._our_rows[two_m]) for two_m, rows in self._their_rows.items()
        )
        same = same_order and all(is_near(turn, 1) for turn in fit.turns.values())
        sentence = "ours" if same else "it differs from ours in order, signs or mixing among states of one M"
        return _whole_change(fit.turns, self._their_rows, self._our_rows), f"basis: {sentence}"


class _DenseAligner(Aligner):
    """One unitary matrix for all states. The eigenvectors of L0 give a first guess, which errors in L0 spoil."""

    def __init__(self, standard: dict[str, csr_array], rows: dict[int, Array], casimir: float) -> None:
        super().__init__({(name, 0, 0): matrix for name, matrix in standard.items()})
        self._by_m, self._rows, self._casimir = Aligner(_cut(standard, rows)), rows, casimir

    def turns(self, theirs: Blocks) -> Turns:
        l0 = theirs["L0", 0, 0]
        frame = np.linalg.eigh((l0 + l0.conj().T) / 2)[1]
        sizes = [len(rows) for rows in self._rows.values()]
        rows = _rows_by_m(np.repeat(list(self._rows), sizes))
        in_frame = {name: frame.conj().T @ matrix @ frame for (name, _, _), matrix in theirs.items()}
        return {0: frame @ _whole_change(self._by_m.turns(_cut(in_frame, rows)), rows, self._rows)}

    def sweep(self, theirs: Blocks, turns: Turns, within: bool = True) -> Turns:
        """A step of least squares over all entries. The Casimir value, added, keeps it from overshooting."""
        pull = self._casimir * turns[0]
        for key, ours in self.ours.items():
            pull = pull + algebra.SPHERICAL[key[0]][2] ** 2 * (theirs[key] @ (turns[0] @ ours.T))
        return {0: nearest_unitary(pull)}


class DenseProblem(_GeneratorProblem):
    """L0 is not diagonal. Each generator is one block, compared entry by entry in the basis that it came in."""

    approximate = True

    def __init__(self, generators: Generators, label: Label, standard: dict[str, csr_array]) -> None:
        super().__init__(generators, label, standard)
        self.ours = {(name, 0, 0): matrix for name, matrix in standard.items()}

    @cached_property
    def aligner(self) -> Aligner:
        return _DenseAligner(self.standard, self._our_rows, algebra.casimir(self.label))

    def _blocks(self, matrices: Mapping[str, csr_array]) -> dict[BlockKey, Array]:
        kind = np.result_type(*(matrix.dtype for matrix in matrices.values()))
        return {(name, 0, 0): matrix.toarray().astype(kind, copy=False) for name, matrix in matrices.items()}

    def describe(self, entry: Entry, swapped: bool) -> tuple[str, bool]:
        (name, _, _), i, j = entry
        return self._name(name, i, j, swapped), True

    def strays(self, swapped: bool) -> Iterator[tuple[str, BlockKey, Any]]:
        return iter(())

    def change_of_basis(self, fit: Fit) -> tuple[Any, str]:
        return csr_array(fit.turns[0]), "basis: L0 is not diagonal in it"
