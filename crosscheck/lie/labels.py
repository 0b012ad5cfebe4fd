"""The label of an irrep of any algebra: what follows from it, how it is read, and how labels are listed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache, total_ordering
from itertools import count, takewhile
from math import inf, sqrt

import numpy as np

from so5support.aliases import Array
from so5support.errors import LimitError
from so5support.halves import doubled, half, split_labels, v_and_two_f, whole
from so5support.spelling import label_words

from .algebras import Algebra
from .families import SO5, algebra_named

#: The character is a polynomial of this degree at most.
MAX_TWO_L = 200_000
#: The states of a superalgebra's irrep may have to be counted one by one, and this many take a second or two.
MAX_SUPER_DIM = 100_000


def _sums_from_the_end(numbers: Sequence[Fraction], stride: int) -> tuple[Fraction, ...]:
    """The rows of a Young diagram, from the amounts by which each exceeds the next of its kind."""
    return tuple(sum(numbers[i::stride], Fraction()) for i in range(len(numbers)))


@total_ordering
@dataclass(frozen=True)
class Label:
    """An irrep of one of the algebras. `read_label` makes one from what a user gives."""

    algebra: Algebra
    numbers: tuple[Fraction, ...]

    @property
    def rows(self) -> tuple[Fraction, ...]:
        """The rows of the Young diagram: how often the highest weight holds each of the first `weights`."""
        return self.numbers if self.algebra.labels_are_rows else _sums_from_the_end(self.numbers, 1)

    @property
    def plain_numbers(self) -> tuple[int | Fraction, ...]:
        """The labels, with an int for each that is whole."""
        return tuple(int(number) if number.denominator == 1 else number for number in self.numbers)

    @property
    def json_numbers(self) -> list[int | float]:
        """The labels as JSON holds them. A half is exact as a float."""
        return [number if isinstance(number, int) else float(number) for number in self.plain_numbers]

    @property
    def is_irrep(self) -> bool:
        """Whether the rows make a Young diagram: each exceeds the next by a whole number, or equals it."""
        pairs = zip(self.rows, self.rows[self.algebra.stride :], strict=False)
        falling = all(upper >= lower and (upper - lower) % 1 == 0 for upper, lower in pairs)
        return falling and self.algebra.roots.admits(self._weight)

    @property
    def file_stem(self) -> str:
        """A name for a file, with each label counted in its steps: su3_4_2, or 1_3 for (1,3/2) of so(5)."""
        steps = [
            str(number / step) for number, step in zip(self.numbers, self.algebra.label_steps, strict=True)
        ]
        return "_".join(steps if self.algebra is SO5 else [*self.algebra.name.split("/"), *steps])

    @cached_property
    def top_two_l(self) -> int:
        """Twice the highest L."""
        return int(sum(row * state.two_m for row, state in zip(self.rows, self.algebra.states, strict=False)))

    @property
    def _weight(self) -> Array:
        return np.asarray(np.array(self.rows, dtype=float) @ self.algebra.weights[: len(self.numbers)])

    @cached_property
    def highest_weight(self) -> Array:
        """The highest weight, in the frame of the algebra's `weights`."""
        if self.top_two_l > MAX_TWO_L:
            raise LimitError(f"the irrep {self} is too large: its highest L is over {half(MAX_TWO_L):}")
        return self._weight

    @property
    def dynkin(self) -> tuple[int, ...]:
        """The Dynkin labels, in the order of the simple roots."""
        simple = self.algebra.roots.simple
        return tuple(round(x) for x in (2 * simple @ self.highest_weight / (simple**2).sum(axis=1)).tolist())

    @property
    def conjugate(self) -> Label:
        """The irrep with the opposite weights. Among our algebras, only in su(n) may that be another one."""
        return Label(self.algebra, self.numbers[::-1]) if self.algebra.name.startswith("su") else self

    @property
    def counts(self) -> dict[int, int]:
        """2L -> multiplicity, L ascending. The result is shared: do not change it."""
        return _counts(self)

    @cached_property
    def dim(self) -> int:
        """The dimension, from the character."""
        return sum((two_l + 1) * count for two_l, count in self.counts.items())

    @property
    def rough_dim(self) -> float:
        """The dimension in floating point, which is far quicker than `dim`. In a superalgebra, a lower bound."""
        return self.algebra.roots.weyl_dimension(self.highest_weight)

    def is_within(self, max_dim: int) -> bool:
        """Whether the dimension is at most this. Of a larger irrep, only the first states are counted."""
        return _counts_within(self, max_dim) is not None

    @cached_property
    def casimir(self) -> float:
        """The value of the Casimir operator that `Algebra.casimir_weights` describes."""
        return self.algebra.roots.casimir(self.highest_weight) / self.algebra.frame_scale

    @property
    def casimir_in_units_of_l(self) -> Fraction:
        """The value of the Casimir operator that is scaled to be L.L and further terms, exactly."""
        algebra = self.algebra
        # In the frame of the weights all these numbers are multiples of 1/4, which doubles hold exactly.
        trace = sum((-1) ** (two_m * algebra.is_super) * two_m**2 / 4 for two_m, _ in algebra.states)
        in_frame = Fraction(algebra.roots.casimir(self.highest_weight))
        return in_frame * Fraction(trace) / Fraction(algebra.frame_scale)

    @cached_property
    def mean_square(self) -> float:
        """The mean square of sqrt(2k+1) u^k_q, which is the scale of a product of two generators.

        In a superalgebra, whose Casimir value may vanish, it is that of the even part's highest irrep.
        """
        algebra = self.algebra
        return algebra.roots.weyl_casimir(self.highest_weight) / algebra.frame_scale / algebra.dim

    @property
    def generator_size(self) -> float:
        """The root mean square of one component of the generator of the highest rank, as users know it."""
        return self.algebra.tensor_unit * sqrt(self.mean_square / (self.algebra.reach + 1))

    def on_highest_states(self, matrix: Array) -> Array:
        """A generator that keeps M, on the states of the highest M, from its `matrix` in the defining irrep.

        Each box adds what its row has there. If the first two rows have the same m, the states are their u(2) irrep.
        """
        rows = np.array(self.rows, dtype=float)
        (first, second, *_) = self.algebra.states
        boxes = np.pad(rows, (0, len(matrix) - len(rows)))
        # In su(n) a full column adds nothing. The middle states have the large entries, which would have to cancel.
        highest = (boxes - boxes[(len(boxes) - 1) // 2] * (len(rows) == len(boxes) - 1)) @ matrix.diagonal()
        if first.two_m != second.two_m:
            return np.array([[highest]])
        moved = np.arange(rows[0] - rows[1] + 1)
        lowering = np.diag(np.sqrt(moved[1:] * moved[:0:-1]), -1)
        diagonal = np.diag(highest + moved * (matrix[1, 1] - matrix[0, 0]))
        return np.asarray(diagonal + matrix[1, 0] * lowering + matrix[0, 1] * lowering.T)

    def __lt__(self, other: Label) -> bool:
        return self.numbers < other.numbers

    def __str__(self) -> str:
        return f"({','.join(map(str, self.numbers))})"

    def __repr__(self) -> str:
        return f"<{self.algebra.name} irrep {self}>"


def _counts_within(label: Label, max_dim: float) -> dict[int, int] | None:
    if label.rough_dim > max_dim + 0.5:
        return None
    counts, dim = {}, 0
    for two_l, multiplicity in label.algebra.roots.multiplets(label.highest_weight):
        counts[two_l] = multiplicity
        if (dim := dim + (two_l + 1) * multiplicity) > max_dim:
            return None
    return dict(reversed(counts.items()))


@lru_cache(maxsize=256)
def _counts(label: Label) -> dict[int, int]:
    if (counts := _counts_within(label, MAX_SUPER_DIM if label.algebra.is_super else inf)) is None:
        raise LimitError(
            f"the irrep {label} is too large: those of {label.algebra.title} stop at dimension {MAX_SUPER_DIM:,}"
        )
    return counts


def _words(algebra: Algebra, given: object) -> Sequence[object]:
    """The single labels in what a user gave, not yet read as numbers."""
    if isinstance(given, Label) and given.algebra is algebra:
        return given.numbers
    if algebra is SO5:  # Its labels are read as the two methods read them.
        v, two_f = v_and_two_f(given)
        return v, half(two_f)
    return label_words(given, algebra.label_names, algebra.name, rows=algebra.labels_are_rows)


def read_label(algebra: str | Algebra, given: object) -> Label:
    """The irrep that a sequence of numbers, or its text, names. It is a `ValueError` if there is none."""
    algebra = algebra_named(algebra)
    names, words = algebra.label_names, _words(algebra, given)
    numbers = tuple(
        Fraction(whole(word, name)) if step == 1 else half(doubled(word, name))
        for word, name, step in zip(words, names, algebra.label_steps, strict=True)
    )
    if not (label := Label(algebra, numbers)).is_irrep:
        raise ValueError(f"{label} is no irrep of {algebra.name}: it needs {algebra.label_rule}")
    return label


def from_dynkin(algebra: Algebra, dynkin: Sequence[int]) -> Label:
    """The irrep with these Dynkin labels. For a superalgebra they are those of the even part: ask `is_irrep`."""
    last = len(dynkin) - algebra.stride
    excesses = [n * algebra.label_steps[i] if i >= last else Fraction(n) for i, n in enumerate(dynkin)]
    rows = _sums_from_the_end(excesses, algebra.stride)
    return Label(algebra, rows if algebra.labels_are_rows else tuple(excesses))


def read_dynkin(algebra: Algebra, text: str) -> Label:
    """The irrep whose Dynkin labels are in this text. It is a `ValueError` if there is none."""
    words, rank = split_labels(text), len(algebra.label_names)
    if algebra.is_super:
        raise ValueError(
            f"{algebra.name} has Dynkin labels of several kinds; give {', '.join(algebra.label_names)}"
        )
    if len(words) != rank:
        raise ValueError(f"an irrep of {algebra.name} needs {rank} Dynkin labels; got {text!r}")
    return from_dynkin(algebra, [whole(word, "a Dynkin label") for word in words])


def from_rows(algebra: Algebra, rows: Sequence[Fraction]) -> Label:
    """The irrep whose Young diagram has these rows."""
    excesses = (upper - lower for upper, lower in zip(rows, [*rows[1:], Fraction()], strict=True))
    return Label(algebra, tuple(rows if algebra.labels_are_rows else excesses))


def labels_within(
    algebra: Algebra, max_dim: int | None, ranges: Sequence[Sequence[int] | None] = ()
) -> Iterator[Label]:
    """The irreps up to a dimension, in the order of their Dynkin labels.

    The first Dynkin labels keep to `ranges`, which ascend. None sets no limit, so the list may have no end.
    """
    ranges = [*ranges, *[None] * len(algebra.label_names)]

    def starting_with(dynkin: tuple[int, ...]) -> Iterator[Label]:
        if len(dynkin) == len(algebra.label_names):
            label = from_dynkin(algebra, dynkin)
            if max_dim is None or label.rough_dim < max_dim + 0.5:
                yield label
            return
        for value in ranges[len(dynkin)] or count():
            labels = starting_with((*dynkin, value))
            # The dimension grows with each Dynkin label, so no later value has an irrep either.
            if (first := next(labels, None)) is None:
                return
            yield first
            yield from labels

    return (x for x in starting_with(()) if x.is_irrep and (max_dim is None or x.is_within(max_dim)))


def labels_with_top(algebra: Algebra, two_l: int, max_dim: float = inf) -> list[Label]:
    """The irreps whose highest L is this, in ascending order. Those whose `rough_dim` is too large are left out."""
    rank = len(algebra.label_names)
    # Each Dynkin label adds its own amount to 2L, and the last must make up the rest.
    *amounts, last = (from_dynkin(algebra, unit).top_two_l for unit in np.eye(rank, dtype=int).tolist())

    def may_fit(dynkin: tuple[int, ...]) -> bool:
        return from_dynkin(algebra, [*dynkin, *[0] * (rank - len(dynkin))]).rough_dim < max_dim + 0.5

    rests: dict[tuple[int, ...], int] = {(): two_l}
    for amount in amounts:
        rests = {
            start: rest - start[-1] * amount
            for dynkin, rest in rests.items()
            for start in takewhile(may_fit, ((*dynkin, n) for n in range(rest // amount + 1)))
        }
    complete = ((*dynkin, rest // last) for dynkin, rest in rests.items() if rest % last == 0)
    labels = (from_dynkin(algebra, dynkin) for dynkin in complete if may_fit(dynkin))
    return sorted(label for label in labels if label.is_irrep)
