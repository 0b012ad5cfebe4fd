"""Which irreps a sweep covers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import count

from so5support.halves import half

from ..lie.algebras import SO5, SU3, Algebra, Label, read_label


def _label(algebra: Algebra, dynkin: Sequence[int]) -> Label:
    """The dimension grows with each Dynkin label. For so(7), the last counts whole columns."""
    if algebra is SO5:
        return read_label(algebra, (dynkin[0], half(dynkin[1])))
    if algebra is SU3:
        return read_label(algebra, dynkin)
    return read_label(algebra, [sum(dynkin[row:]) for row in range(len(dynkin))])


def _within(
    algebra: Algebra, start: tuple[int, ...], ranges: Sequence[Sequence[int] | None], max_dim: int | None
) -> Iterator[Label]:
    if len(start) == len(ranges):
        label = _label(algebra, start)
        if max_dim is None or label.dim <= max_dim:
            yield label
        return
    for value in ranges[len(start)] or count():
        found = False
        for label in _within(algebra, (*start, value), ranges, max_dim):
            found = True
            yield label
        if not found:
            return


def select(
    max_dim: int | None,
    vs: Sequence[int] | None = None,
    ns: Sequence[int] | None = None,
    algebra: Algebra = SO5,
) -> Iterator[Label]:
    """The irreps up to a dimension; for so(5), those with v in `vs` and 2f in `ns`. There may be very many."""
    if algebra is not SO5 and (vs or ns):
        raise ValueError(f"v and f are labels of so(5); for {algebra.name}, give a largest dimension")
    if max_dim is None and (vs is None or ns is None):
        raise ValueError("say which irreps to sweep: a largest dimension, or ranges of both v and f")
    labels = _within(algebra, (), [vs, ns, None][: len(algebra.label_names)], max_dim)
    if (first := next(labels, None)) is None:
        raise ValueError(f"no irrep in these ranges has a dimension of at most {max_dim}")
    yield first
    yield from labels
