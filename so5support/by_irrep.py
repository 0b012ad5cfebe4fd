"""A result with an entry for each of some irreps of so(5)."""

from __future__ import annotations

from typing import Any, TypeVar

from .halves import half, v_and_two_f

Key = TypeVar("Key")
Value = TypeVar("Value")


def _as_pair(label: object) -> Any:
    """The pair (v, f) that a label names. What names none stays as it is, and is then not found."""
    try:
        v, two_f = v_and_two_f(label)
    except ValueError:
        return label
    return v, half(two_f)


class ByIrrep(dict[Key, Value]):
    """A dictionary whose keys equal pairs (v, f), and in which an irrep may be looked up in any of its forms.

    >>> ByIrrep({(1, 1.5): 2})["(1, 3/2)"]
    2
    """

    def __contains__(self, label: object) -> bool:
        return super().__contains__(_as_pair(label))

    def __getitem__(self, label: object) -> Value:
        return super().__getitem__(_as_pair(label))

    def get(self, label: object, default: Value | None = None) -> Value | None:  # type: ignore[override]
        return super().get(_as_pair(label), default)
