"""Two factors coupled to a total L, in the basis (L1, L2, a, b)."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from itertools import product
from math import sqrt
from typing import NamedTuple

import numpy as np
import wignernj
from scipy.sparse import csr_array

from so5support.aliases import Array
from so5support.halves import half
from so5support.runtime.machine import require_memory

from ...lie.angular import coupled, sign, six_j
from ..language.space import Particle
from .factors import DENSE_ELEMENTS, Block, Factor, Kind, Numbers, Word, Words, shifted
from .runs import runs

#: (2L', 2L) of one factor.
Step = tuple[int, int]
#: The index arrays that are held for each entry while a block is put together.
_BYTES_PER_ENTRY = 64


def _between(two_a: int, two_b: int) -> range:
    return range(abs(two_a - two_b), two_a + two_b + 1, 2)


@lru_cache(maxsize=1 << 18)
def _nine_j(first: Step, second: Step, total: Step, ranks: tuple[int, int, int]) -> float:
    """{a' a ka; b' b kb; L' L k}, which is a 6j symbol if a rank is 0 (Edmonds 6.4.14)."""
    (ap, a), (bp, b), (lp, l), (ka, kb, k) = first, second, total, ranks
    if k == 0:
        return sign(a + bp + l + ka) * six_j(ap, a, ka, b, bp, l) / sqrt((l + 1) * (ka + 1))
    if kb == 0:
        return sign(ap + b + l + k) * six_j(ap, lp, b, l, a, k) / sqrt((b + 1) * (k + 1))
    if ka == 0:
        return sign(a + b + lp + k) * six_j(bp, lp, a, l, b, k) / sqrt((a + 1) * (k + 1))
    return float(wignernj.wigner9j(*(x / 2 for x in (ap, a, ka, bp, b, kb, lp, l, k))))


class _Entries(NamedTuple):
    """Those of several blocks, end to end."""

    rows: Array
    columns: Array
    values: Array
    #: Where each block begins, and how many entries it has.
    starts: Array
    sizes: Array


def _entries(blocks: Sequence[Block]) -> _Entries:
    parts = []
    for block in blocks:
        if isinstance(block, np.ndarray):
            rows, columns = block.nonzero()
            parts.append((rows, columns, block[rows, columns]))
        else:
            parts.append((runs(0, np.diff(block.indptr))[0], block.indices, block.data))
    sizes = np.array([len(part[0]) for part in parts])
    rows, columns, values = map(np.concatenate, zip(*parts, strict=True))
    return _Entries(rows, columns, values, np.cumsum(sizes) - sizes, sizes)


class _Links(NamedTuple):
    """The pairs of steps, one of each factor, that lead from one total L to another."""

    first_steps: list[Step]
    second_steps: list[Step]
    #: For each pair: its two steps, its first row and column, and the second factor's height and width.
    places: Array
    #: For each pair: <(a' b') L'||[A x B]^k||(a b) L> over <a'||A||a> <b'||B||b> (Edmonds 7.1.5).
    factors: Array


class Fork(Factor):
    """A state is the first factor's creation operators, and then the second's, on the vacuum."""

    def __init__(self, first: Factor, second: Factor) -> None:
        super().__init__()
        self.first, self.second = first, second
        self.leaves = first.leaves + second.leaves
        self._pair = cache(self._new_pair)
        self._starts = cache(self._lay_out)
        self._links = cache(self._link)
        self.unit = self._pair(first.unit, second.unit, 0)

    def _new_pair(self, first: Word, second: Word, two_k: int) -> Word:
        odd = first.odd != second.odd
        return Word(Kind.COUPLED, two_k, first.shift + second.shift, odd, parts=(first, second))

    def _word(self, kind: Kind, particle: Particle) -> Word:
        if any(particle in leaf.particles for leaf in self.first.leaves):
            first, second = self.first.word(kind, particle), self.second.unit
        else:
            first, second = self.first.unit, self.second.word(kind, particle)
        return self._pair(first, second, first.two_k + second.two_k)

    def _couple(self, first: Word, second: Word, two_k: int) -> Words:
        """[[a1 x b1] x [a2 x b2]] is recoupled to [[a1 x a2] x [b1 x b2]], as b1 passes a2."""
        (a1, b1), (a2, b2) = first.parts, second.parts
        steps = (a1.two_k, a2.two_k), (b1.two_k, b2.two_k), (first.two_k, second.two_k)
        passing = -1 if b1.odd and a2.odd else 1
        words = []
        for two_a, two_b in product(_between(*steps[0]), _between(*steps[1])):
            if coupled(two_a, two_b, two_k) and (symbol := _nine_j(*steps, (two_a, two_b, two_k))):
                root = sqrt((first.two_k + 1) * (second.two_k + 1) * (two_a + 1) * (two_b + 1))
                pairs = product(self.first.couple(a1, a2, two_a), self.second.couple(b1, b2, two_b))
                words += [
                    (self._pair(a, b, two_k), passing * symbol * root * x * y) for (a, x), (b, y) in pairs
                ]
        return tuple(words)

    def _split(self, numbers: Numbers) -> tuple[Numbers, Numbers]:
        return numbers[: len(self.first.leaves)], numbers[len(self.first.leaves) :]

    def _lay_out(self, numbers: Numbers, two_l: int) -> tuple[dict[tuple[int, int], int], int]:
        """(2L1, 2L2) -> the row at which its states begin; and the number of rows."""
        first, second = self._split(numbers)
        starts = {}
        total = 0
        for two_b in self.second.two_ls(second):
            for two_a in _between(two_l, two_b):
                if size := self.first.dim(first, two_a) * self.second.dim(second, two_b):
                    starts[two_a, two_b] = total
                    total += size
        return starts, total

    def dim(self, numbers: Numbers, two_l: int) -> int:
        return self._starts(numbers, two_l)[1]

    def labels(self, numbers: Numbers, two_l: int) -> list[str]:
        first, second = self._split(numbers)
        return [
            f"[{a}, {b}] L={half(two_l)}"
            for two_a, two_b in self._starts(numbers, two_l)[0]
            for a, b in product(self.first.labels(first, two_a), self.second.labels(second, two_b))
        ]

    def _link(self, ranks: tuple[int, int, int], bra: Numbers, ket: Numbers, total: Step) -> _Links:
        rows, columns = self._starts(bra, total[0])[0], self._starts(ket, total[1])[0]
        second_bra, second_ket = self._split(bra)[1], self._split(ket)[1]
        first_steps: dict[Step, int] = {}
        second_steps: dict[Step, int] = {}
        places, factors = [], []
        for (a, b), column in columns.items():
            for ap, bp in product(_between(a, ranks[0]), _between(b, ranks[1])):
                if (ap, bp) in rows and (symbol := _nine_j((ap, a), (bp, b), total, ranks)):
                    first = first_steps.setdefault((ap, a), len(first_steps))
                    second = second_steps.setdefault((bp, b), len(second_steps))
                    shape = self.second.dim(second_bra, bp), self.second.dim(second_ket, b)
                    places.append((first, second, rows[ap, bp], column, *shape))
                    factors.append(symbol)
        scale = sqrt((total[0] + 1) * (total[1] + 1) * (ranks[2] + 1))
        return _Links(list(first_steps), list(second_steps), np.array(places).T, scale * np.array(factors))

    def _products(self, words: Words, numbers: Numbers, total: Step) -> Iterator[tuple[Array, Array, Array]]:
        """The values, rows and columns of the words, which are taken together where their second parts are one."""
        firsts: dict[tuple[Word, int], list[tuple[Word, float]]] = defaultdict(list)
        for word, factor in words:
            firsts[word.parts[1], word.parts[0].two_k].append((word.parts[0], factor))
        two_k, bra = words[0][0].two_k, shifted(numbers, words[0][0].shift)
        first_ket, second_ket = self._split(numbers)
        for (second, two_a), first in firsts.items():
            links = self._links((two_a, second.two_k, two_k), bra, numbers, total)
            if links.first_steps:
                a = _entries([self.first.block(tuple(first), first_ket, *step) for step in links.first_steps])
                b = _entries([self.second.of_word(second, second_ket, *step) for step in links.second_steps])
                passing = -1 if second.odd and self.first.is_odd(first_ket) else 1
                yield _kronecker(links, passing, a, b)

    def compute(self, words: Words, numbers: Numbers, two_lp: int, two_l: int) -> Block:
        shape = self.dim(shifted(numbers, words[0][0].shift), two_lp), self.dim(numbers, two_l)
        products = self._products(words, numbers, (two_lp, two_l))
        if shape[0] * shape[1] <= DENSE_ELEMENTS:
            block = np.zeros(shape)
            for values, rows, columns in products:
                block[rows, columns] += values
            return block
        blocks = (csr_array((values, (rows, columns)), shape) for values, rows, columns in products)
        return sum(blocks, next(blocks, csr_array(shape)))


def _kronecker(links: _Links, factor: float, a: _Entries, b: _Entries) -> tuple[Array, Array, Array]:
    """All the Kronecker products at once: first a run for each entry of A, then each entry of B in it."""
    which_a, which_b, row_starts, column_starts, heights, widths = links.places
    count = int(a.sizes[which_a] @ b.sizes[which_b])
    require_memory(_BYTES_PER_ENTRY * count, f"a term with {count:,} matrix elements")
    link, i = runs(a.starts[which_a], a.sizes[which_a])
    run, j = runs(b.starts[which_b][link], b.sizes[which_b][link])
    first_rows = (row_starts[link] + a.rows[i] * heights[link]).astype(np.int32)
    first_columns = (column_starts[link] + a.columns[i] * widths[link]).astype(np.int32)
    rows = first_rows[run] + b.rows.astype(np.int32)[j]
    columns = first_columns[run] + b.columns.astype(np.int32)[j]
    return (factor * links.factors[link] * a.values[i])[run] * b.values[j], rows, columns
