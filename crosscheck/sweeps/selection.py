"""Which irreps or products a sweep covers."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, product

from ..lie import SO5, Algebra, Label, from_dynkin, labels_within


def select(
    max_dim: int | None,
    vs: Sequence[int] | None = None,
    ns: Sequence[int] | None = None,
    algebra: Algebra = SO5,
) -> Iterator[Label]:
    """The irreps up to a dimension; for so(5), those with v in `vs` and 2f in `ns`. There may be very many."""
    if algebra.label_names != ("v", "f") and (vs or ns):
        raise ValueError(f"v and f are labels of so(5); for {algebra.name}, give a largest dimension")
    if max_dim is None and (vs is None or ns is None):
        raise ValueError("say which irreps to sweep: a largest dimension, or ranges of both v and f")
    labels = labels_within(algebra, max_dim, [vs, ns])
    if max_dim is None and vs and ns:
        # The largest comes first, so that ranges which are out of reach are refused at once.
        largest = from_dynkin(algebra, (vs[-1], ns[-1]))
        labels = chain([largest], (label for label in labels if label != largest))
    if (first := next(labels, None)) is None:
        raise ValueError(f"no irrep in these ranges has a dimension of at most {max_dim}")
    yield first
    yield from labels


def pairs_within(labels: Iterable[Label], max_dim: int | None) -> Iterator[tuple[Label, Label]]:
    """Every two of some irreps, in both orders, whose product has at most this dimension."""

    def every_pair() -> Iterator[tuple[Label, Label]]:
        # The first irrep meets the others as they come, so one that is out of reach ends a very long list early.
        seen: list[Label] = []
        for label in labels:
            seen.append(label)
            yield seen[0], label
        yield from product(seen[1:], seen)

    return ((a, b) for a, b in every_pair() if max_dim is None or a.dim * b.dim <= max_dim)
