"""The range in which a fit may look for a parameter, and the table [bounds] of a model's file."""

from __future__ import annotations

from collections.abc import Collection
from math import inf
from typing import NamedTuple
from unicodedata import normalize

from . import keys


class Range(NamedTuple):
    """An open end is infinite."""

    low: float
    high: float


NOT_NEGATIVE = Range(0.0, inf)
NOT_POSITIVE = Range(-inf, 0.0)


def read_range(value: object, key: str) -> Range:
    if not isinstance(value, list | tuple) or len(value) != 2 or None in value:
        raise ValueError(f"{key} must be [low, high], with -inf or inf for an open end; got {value!r}")
    low, high = (
        float(end) if end in (-inf, inf) else keys.number(end, f"each end of {key}") for end in value
    )
    if not low < high:
        raise ValueError(f"{key}, from {low:g} to {high:g}, leaves no room; the lower end comes first")
    return Range(low, high)


def read_bounds(document: keys.Table, parameters: Collection[str]) -> dict[str, Range]:
    keys.require_distinct(written := keys.table(document, "bounds"))
    table = {normalize("NFKC", str(key)): value for key, value in written.items()}
    own = (normalize("NFKC", str(key)) for key in keys.table(keys.table(document, "fit"), "parameters"))
    keys.require_known(table, [*parameters, *own], "bounds.", {})
    return {name: read_range(value, f"bounds.{name}") for name, value in table.items()}
