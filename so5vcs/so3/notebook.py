"""Reduced matrices, and other long lists of numbers, as tables in a notebook."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import islice

import numpy as np

from so5support.aliases import Array
from so5support.halves import half
from so5support.notebook import html_table

from .rank import Rank

#: A large result has millions of entries, and a notebook keeps all that it shows.
MAX_ROWS = 200


def table(result: object, heading: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """The first rows as HTML, under the result's `repr`."""
    first = list(islice(rows, MAX_ROWS + 1))
    caption = repr(result) + (f", the first {MAX_ROWS} entries" if len(first) > MAX_ROWS else "")
    return html_table([heading, *([str(cell) for cell in row] for row in first[:MAX_ROWS])], caption)


def reduced_table(
    result: object,
    rank: Rank,
    bra: Mapping[int, int],
    ket: Mapping[int, int],
    block: Callable[[int, int], Array],
) -> str:
    """A row for each element that the triangle rule allows. `bra` and `ket` are keyed by 2L, as `block` is."""

    def rows() -> Iterator[Sequence[object]]:
        for two_lp in bra:
            for two_l in (two_l for two_l in ket if rank.connects(two_lp, two_l)):
                for (i, j), value in np.ndenumerate(block(two_lp, two_l)):
                    yield half(two_lp), i + 1, half(two_l), j + 1, value

    return table(result, ["L'", "α'", "L", "α", "reduced element"], rows())
