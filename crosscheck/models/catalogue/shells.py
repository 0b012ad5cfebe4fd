"""The closed shells from which the bosons of a nucleus are counted."""

from __future__ import annotations

from .. import keys

MAGIC_NUMBERS = (2, 8, 20, 28, 50, 82, 126, 184)
_MOST_NUCLEONS = 400


def _closed(given: object, key: str) -> tuple[int, ...]:
    entries = given if isinstance(given, list | tuple) else [given]
    if not entries:
        raise ValueError(f"{key} is empty; it lists numbers of nucleons, such as [28, 40, 50]")
    listed = {keys.count(entry, key, 0, _MOST_NUCLEONS) for entry in entries}
    if odd := [number for number in listed if number % 2]:
        raise ValueError(f"{key} has {min(odd)}, but a closed shell holds an even number of nucleons")
    beyond = {magic for magic in MAGIC_NUMBERS if not min(listed) <= magic <= max(listed)}
    return tuple(sorted(listed | beyond))


def read_closed_shells(document: keys.Table) -> dict[str, tuple[int, ...]]:
    """Z and N -> all their closed shells. A list stands for the magic numbers from its least to its greatest.

    >>> read_closed_shells({"closed_shells": {"Z": 40, "N": [8, 28]}})
    {'Z': (2, 8, 20, 28, 40, 50, 82, 126, 184), 'N': (2, 8, 28, 50, 82, 126, 184)}
    """
    table = keys.table(document, "closed_shells")
    keys.require_known(table, ("Z", "N"), "closed_shells.", {})
    return {key: _closed(table.get(key, MAGIC_NUMBERS), f"closed_shells.{key}") for key in ("Z", "N")}
