"""The algebras, each as a small description, and what follows from one: roots, characters, Casimir values.

Each algebra is spanned by the unit tensors u^k of some ranks k on one multiplet l, which is its vector
irrep. The so(3) of u^1 is the principal one, so a simple root raises M by 1, and the highest weight of an
irrep is its one state of the highest L.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, lru_cache, total_ordering
from itertools import pairwise
from math import inf, log
from typing import Any

import numpy as np

from so5support.aliases import Array
from so5support.errors import LimitError
from so5support.halves import doubled, half, split_labels, v_and_two_f, whole

from .angular import wigner_eckart

#: The character is a polynomial of this degree at most.
MAX_TWO_L = 200_000


@dataclass(frozen=True, eq=False)
class Algebra:
    name: str
    #: What the labels are called.
    label_names: tuple[str, ...]
    #: The ranks of the generators beyond k = 1.
    ranks: tuple[int, ...]
    #: The weights of the vector irrep from m = l down, in any Cartesian frame. Their steps are the simple roots.
    weights: tuple[tuple[int, ...], ...]
    #: Labels -> the rows of the Young diagram: how often the highest weight holds the first few `weights`.
    rows: Callable[..., tuple[Any, ...]] = field(default=lambda *labels: labels)
    #: The position of a label that may be half an odd number.
    half_label: int | None = None
    #: The algebra by whose irreps the states are labelled, if any.
    subalgebra: Algebra | None = None
    #: Labels -> a fit to log10 of the ladder's measured error, where rounding errors grow on the way down.
    error_exponent: Callable[..., float] = field(default=lambda *labels: -inf)

    @property
    def title(self) -> str:
        """As it is printed: so(5), g2."""
        return re.sub(r"(s[ou])(\d)", r"\1(\2)", self.name)

    @property
    def l(self) -> int:
        return len(self.weights) // 2

    @property
    def dim(self) -> int:
        """The number of generators."""
        return sum(2 * rank + 1 for rank in (1, *self.ranks))

    @cached_property
    def _leading_weights(self) -> Array:
        return np.array(self.weights[: len(self.label_names)], dtype=float)

    @cached_property
    def weyl_group(self) -> list[tuple[int, Array]]:
        """Each element's sign and matrix: all products of the reflections in the simple roots."""
        roots = -np.diff(self.weights, axis=0)[: len(self.label_names)]
        identity = np.eye(roots.shape[1])
        mirrors = [identity - 2 * np.outer(root, root) / (root @ root) for root in roots]
        group = [(1, identity)]
        for sign, element in group:
            for product in (mirror @ element for mirror in mirrors):
                if not any(np.allclose(product, known) for _, known in group):
                    group.append((-sign, product))
        return group

    @cached_property
    def rho(self) -> Array:
        """Half the sum of the positive roots: the weight that each simple reflection lowers by its root."""
        roots = -np.diff(self.weights, axis=0)[: len(self.label_names)]
        return np.asarray(np.linalg.pinv(roots) @ (roots**2).sum(axis=1) / 2)

    @cached_property
    def positive_roots(self) -> Array:
        """As rows: those Weyl images of the simple roots that raise M."""
        simple = -np.diff(self.weights, axis=0)[: len(self.label_names)]
        images = np.unique(
            np.rint([element @ root for _, element in self.weyl_group for root in simple]), axis=0
        )
        return np.asarray(images[images @ self.projection > 0])

    @cached_property
    def projection(self) -> Array:
        """The vector h for which M is h . weight."""
        return np.asarray(
            np.linalg.pinv(np.array(self.weights, dtype=float)) @ np.arange(self.l, -self.l - 1, -1)
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return algebra_named, (self.name,)


def _su3_error_exponent(*labels: Fraction) -> float:
    small, large = sorted(map(float, labels))
    return -21 + 0.19 * small * log(1 + large / (small or 1))


def _so5_error_exponent(v: Fraction, f: Fraction) -> float:
    """Errors grow slowly with either label alone, and faster once both are large."""
    return float(max(-15 + 0.022 * v + 0.028 * f, -23.4 + 0.315 * float(v) ** 0.62 * float(f) ** 0.38))


SU3 = Algebra(
    "su3",
    ("lambda", "mu"),
    (2,),
    ((2, -1, -1), (-1, 2, -1), (-1, -1, 2)),
    rows=lambda lam, mu: (lam + mu, mu),
    error_exponent=_su3_error_exponent,
)
SO5 = Algebra(
    "so5",
    ("v", "f"),
    (3,),
    ((1, 0), (0, 1), (0, 0), (0, -1), (-1, 0)),
    rows=lambda v, f: (v + f, f),
    half_label=1,
    error_exponent=_so5_error_exponent,
)
G2 = Algebra(
    "g2",
    ("u1", "u2"),
    (5,),
    ((1, 0, -1), (0, 1, -1), (1, -1, 0), (0, 0, 0), (-1, 1, 0), (0, -1, 1), (-1, 0, 1)),
)
SO7 = Algebra(
    "so7",
    ("w1", "w2", "w3"),
    (3, 5),
    ((1, 0, 0), (0, 1, 0), (0, 0, 1), (0, 0, 0), (0, 0, -1), (0, -1, 0), (-1, 0, 0)),
    subalgebra=G2,
)
ALGEBRAS = {algebra.name: algebra for algebra in (SU3, SO5, G2, SO7)}


def algebra_named(name: str) -> Algebra:
    """Also from a spelling such as "SU(3)" or "G_2"."""
    plain = "".join(character for character in str(name).lower() if character.isalnum())
    if plain not in ALGEBRAS:
        raise ValueError(f"the algebra must be one of {', '.join(ALGEBRAS)}; got {name!r}")
    return ALGEBRAS[plain]


@total_ordering
@dataclass(frozen=True)
class Label:
    """An irrep of one of the algebras. `read_label` makes one from what a user gives."""

    algebra: Algebra
    numbers: tuple[Fraction, ...]

    @cached_property
    def top_two_l(self) -> int:
        """Twice the highest L."""
        return int(
            sum(2 * row * (self.algebra.l - i) for i, row in enumerate(self.algebra.rows(*self.numbers)))
        )

    @cached_property
    def highest_weight(self) -> Array:
        if self.top_two_l > MAX_TWO_L:
            raise LimitError(f"the irrep {self} is too large: its highest L is over {half(MAX_TWO_L):}")
        return np.asarray(
            np.array(self.algebra.rows(*self.numbers), dtype=float) @ self.algebra._leading_weights
        )

    @property
    def counts(self) -> dict[int, int]:
        """2L -> multiplicity, L ascending. The result is shared: do not change it."""
        return _counts(self)

    @cached_property
    def dim(self) -> int:
        return sum((two_l + 1) * count for two_l, count in self.counts.items())

    @property
    def rough_dim(self) -> float:
        """Far quicker than `dim`, for choosing among many labels."""
        roots, rho = self.algebra.positive_roots, self.algebra.rho
        return float(np.prod(roots @ (self.highest_weight + rho) / (roots @ rho)))

    @cached_property
    def casimir(self) -> float:
        """The value of the sum over k of (2k+1) u^k . u^k, scaled from that in the vector irrep."""
        algebra = self.algebra

        def square(weight: Array) -> float:
            return float(weight @ (weight + 2 * algebra.rho))

        return (
            square(self.highest_weight)
            / square(algebra._leading_weights[0])
            * algebra.dim
            / len(algebra.weights)
        )

    def highest_eigenvalue(self, rank: int) -> float:
        """That of u^k_0 on the highest weight: each box of the diagram adds what its row has in the vector irrep."""
        two_l = 2 * self.algebra.l
        return sum(
            float(row) * wigner_eckart(rank, two_l, two_l, two_l - 2 * i, 0)
            for i, row in enumerate(self.algebra.rows(*self.numbers))
        )

    def __lt__(self, other: Label) -> bool:
        return self.numbers < other.numbers

    def __str__(self) -> str:
        return f"({','.join(map(str, self.numbers))})"

    def __repr__(self) -> str:
        return f"<{self.algebra.name} irrep {self}>"


def _alternating_sum(algebra: Algebra, weight: Array) -> Counter[int]:
    """Over the Weyl group, of sign(w) x^d, where d is how far w lowers the M of `weight`."""
    terms: Counter[int] = Counter()
    for sign, element in algebra.weyl_group:
        terms[round(algebra.projection @ (weight - element @ weight))] += sign
    return terms


@lru_cache(maxsize=256)
def _counts(label: Label) -> dict[int, int]:
    """Weyl's ratio of two alternating sums, by long division, counts the states of each M from the top."""
    algebra = label.algebra
    numerator = _alternating_sum(algebra, label.highest_weight + algebra.rho)
    divisor = [
        (depth, sign) for depth, sign in _alternating_sum(algebra, algebra.rho).items() if depth and sign
    ]
    states: list[int] = []
    for depth in range(label.top_two_l // 2 + 1):
        states.append(
            numerator[depth] - sum(sign * states[depth - step] for step, sign in divisor if step <= depth)
        )
    # Each new state of an M starts a multiplet.
    new = {
        label.top_two_l - 2 * depth: here - above
        for depth, (above, here) in enumerate(pairwise([0, *states]))
    }
    return {two_l: count for two_l, count in reversed(new.items()) if count}


def _words(algebra: Algebra, label: Any) -> list[Any]:
    if isinstance(label, Label):
        return list(label.numbers) if label.algebra is algebra else [label]
    if algebra is SO5:
        v, two_f = v_and_two_f(label)
        return [v, half(two_f)]
    if isinstance(label, str):
        words = split_labels(label)
        # Racah writes (2,1) as 21.
        run_together = len(words) == 1 and len(words[0]) == len(algebra.label_names) and algebra.l == 3
        return list(words[0]) if run_together else list(words)
    return list(label) if hasattr(label, "__len__") else [label]


def read_label(algebra: str | Algebra, label: Any) -> Label:
    """From a sequence of numbers, or its text."""
    algebra = algebra if isinstance(algebra, Algebra) else algebra_named(algebra)
    names, words = algebra.label_names, _words(algebra, label)
    if len(words) != len(names):
        raise ValueError(
            f"an irrep of {algebra.name} needs {len(names)} labels, {', '.join(names)}; got {label!r}"
        )
    if algebra is SO7 and all(doubled(word, name) % 2 for word, name in zip(words, names, strict=True)):
        raise ValueError(
            f"({','.join(map(str, words))}) is a spinor irrep of so7, and only tensor irreps are built"
        )
    numbers = tuple(
        half(doubled(word, name)) if position == algebra.half_label else Fraction(whole(word, name))
        for position, (word, name) in enumerate(zip(words, names, strict=True))
    )
    if any(upper < lower for upper, lower in pairwise(algebra.rows(*numbers))):
        raise ValueError(
            f"{Label(algebra, numbers)} is no irrep of {algebra.name}: it needs {' >= '.join(names)}"
        )
    return Label(algebra, numbers)


def labels_with_top(algebra: Algebra, two_l: int) -> Iterator[Label]:
    """The irreps whose highest L is this."""

    def fill(numbers: tuple[Fraction, ...]) -> Iterator[Label]:
        free = len(algebra.label_names) - len(numbers)
        label = Label(algebra, numbers + (Fraction(0),) * free)
        if not free:
            if label.top_two_l == two_l and all(x >= y for x, y in pairwise(algebra.rows(*numbers))):
                yield label
            return
        step = half(1) if len(numbers) == algebra.half_label else Fraction(1)
        per_step = Label(algebra, (*numbers, step) + (Fraction(0),) * (free - 1)).top_two_l - label.top_two_l
        most = (two_l - label.top_two_l) // per_step
        for steps in range(most if free == 1 else 0, most + 1):
            yield from fill((*numbers, steps * step))

    return fill(())
