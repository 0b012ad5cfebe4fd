"""The label of an irrep of any algebra: what follows from it, how it is read, and how labels are listed."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache, total_ordering
from itertools import accumulate, count, pairwise
from math import sqrt

import numpy as np

from so5support.aliases import Array
from so5support.errors import LimitError
from so5support.halves import doubled, half, split_labels, v_and_two_f, whole

from .algebras import Algebra
from .angular import wigner_eckart
from .families import SO5, algebra_named

#: The character is a polynomial of this degree at most.
MAX_TWO_L = 200_000


def _sums_from_the_end(numbers: Sequence[Fraction]) -> tuple[Fraction, ...]:
    """The rows of a Young diagram, from the amounts by which each exceeds the next."""
    return tuple(accumulate(reversed(numbers)))[::-1]


@total_ordering
@dataclass(frozen=True)
class Label:
    """An irrep of one of the algebras. `read_label` makes one from what a user gives."""

    algebra: Algebra
    numbers: tuple[Fraction, ...]

    @property
    def rows(self) -> tuple[Fraction, ...]:
        """The rows of the Young diagram: how often the highest weight holds each of the first `weights`."""
        return self.numbers if self.algebra.labels_are_rows else _sums_from_the_end(self.numbers)

    @property
    def is_irrep(self) -> bool:
        """Whether the rows make a Young diagram: each exceeds the next by a whole number, or equals it."""
        return all(upper >= lower and (upper - lower) % 1 == 0 for upper, lower in pairwise(self.rows))

    @property
    def file_stem(self) -> str:
        """A name for a file, with each label counted in its steps: su3_4_2, or 1_3 for (1,3/2) of so(5)."""
        steps = [
            str(number / step) for number, step in zip(self.numbers, self.algebra.label_steps, strict=True)
        ]
        return "_".join(steps if self.algebra is SO5 else [self.algebra.name, *steps])

    @cached_property
    def top_two_l(self) -> int:
        """Twice the highest L."""
        return int(sum(2 * row * (self.algebra.l - i) for i, row in enumerate(self.rows)))

    @cached_property
    def highest_weight(self) -> Array:
        """The highest weight, in the frame of the algebra's `weights`."""
        if self.top_two_l > MAX_TWO_L:
            raise LimitError(f"the irrep {self} is too large: its highest L is over {half(MAX_TWO_L):}")
        return np.asarray(np.array(self.rows, dtype=float) @ self.algebra.weights[: len(self.numbers)])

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
        """The dimension in floating point. It is far quicker than `dim`, for choosing among many labels."""
        return self.algebra.roots.dimension(self.highest_weight)

    @cached_property
    def casimir(self) -> float:
        """The value of the sum over k of (2k+1) u^k . u^k, scaled from that in the vector irrep."""
        roots, weights = self.algebra.roots, np.array(self.algebra.weights)
        return (
            roots.casimir(self.highest_weight) / roots.casimir(weights[0]) * self.algebra.dim / len(weights)
        )

    @property
    def generator_size(self) -> float:
        """The root mean square of one component of the generator of the highest rank, as users know it."""
        algebra = self.algebra
        return algebra.tensor_unit * sqrt(self.casimir / (algebra.dim * (2 * algebra.ranks[-1] + 1)))

    def highest_eigenvalue(self, rank: int) -> float:
        """The value of u^k_0 on the highest weight. Each box adds what its row has in the vector irrep."""
        two_l = 2 * self.algebra.l
        return sum(
            float(row) * wigner_eckart(rank, two_l, two_l, two_l - 2 * i, 0)
            for i, row in enumerate(self.rows)
        )

    def __lt__(self, other: Label) -> bool:
        return self.numbers < other.numbers

    def __str__(self) -> str:
        return f"({','.join(map(str, self.numbers))})"

    def __repr__(self) -> str:
        return f"<{self.algebra.name} irrep {self}>"


@lru_cache(maxsize=256)
def _counts(label: Label) -> dict[int, int]:
    return label.algebra.roots.multiplicities(label.highest_weight)


def _words(algebra: Algebra, given: object) -> Sequence[object]:
    """The single labels in what a user gave, not yet read as numbers."""
    if isinstance(given, Label):
        return given.numbers if given.algebra is algebra else [given]
    if algebra is SO5:  # Its labels are read as the two methods read them, also from their own label types.
        v, two_f = v_and_two_f(given)
        return v, half(two_f)
    if isinstance(given, str):
        words = split_labels(given)
        # Racah writes the rows (2,1) as 21.
        run_together = (
            algebra.labels_are_rows and len(words) == 1 and len(words[0]) == len(algebra.label_names)
        )
        return list(words[0]) if run_together else words
    return list(given) if isinstance(given, Iterable) and hasattr(given, "__len__") else [given]


def read_label(algebra: str | Algebra, given: object) -> Label:
    """The irrep that a sequence of numbers, or its text, names. It is a `ValueError` if there is none."""
    algebra = algebra_named(algebra)
    names, words = algebra.label_names, _words(algebra, given)
    if len(words) != len(names):
        raise ValueError(
            f"an irrep of {algebra.name} needs {len(names)} labels, {', '.join(names)}; got {given!r}"
        )
    lacks_its_spinors = algebra.name.startswith("so") and not algebra.spinors
    if lacks_its_spinors and all(doubled(word, name) % 2 for word, name in zip(words, names, strict=True)):
        raise ValueError(
            f"({','.join(map(str, words))}) is a spinor irrep of {algebra.name}, and only tensor irreps are built"
        )
    numbers = tuple(
        Fraction(whole(word, name)) if step == 1 else half(doubled(word, name))
        for word, name, step in zip(words, names, algebra.label_steps, strict=True)
    )
    if not (label := Label(algebra, numbers)).is_irrep:
        raise ValueError(f"{label} is no irrep of {algebra.name}: it needs {' >= '.join(names)}")
    return label


def from_dynkin(algebra: Algebra, dynkin: Sequence[int]) -> Label:
    """The irrep with these Dynkin labels. In an so(n) without its spinors, the last counts whole columns."""
    excesses = (*map(Fraction, dynkin[:-1]), dynkin[-1] * algebra.label_steps[-1])
    return Label(algebra, _sums_from_the_end(excesses) if algebra.labels_are_rows else excesses)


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
            if max_dim is None or label.dim <= max_dim:
                yield label
            return
        for value in ranges[len(dynkin)] or count():
            labels = starting_with((*dynkin, value))
            # The dimension grows with each Dynkin label, so no later value has an irrep either.
            if (first := next(labels, None)) is None:
                return
            yield first
            yield from labels

    return starting_with(())


def labels_with_top(algebra: Algebra, two_l: int) -> list[Label]:
    """The irreps whose highest L is this, in ascending order."""
    # Each Dynkin label adds its own amount to 2L, and the last must make up the rest.
    units = np.eye(len(algebra.label_names), dtype=int).tolist()
    *amounts, last = (from_dynkin(algebra, unit).top_two_l for unit in units)
    rests: dict[tuple[int, ...], int] = {(): two_l}
    for amount in amounts:
        rests = {
            (*dynkin, n): rest - n * amount
            for dynkin, rest in rests.items()
            for n in range(rest // amount + 1)
        }
    return sorted(
        from_dynkin(algebra, (*dynkin, rest // last)) for dynkin, rest in rests.items() if rest % last == 0
    )
