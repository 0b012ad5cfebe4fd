"""A result with an entry for each of some irreps."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

from .halves import half, v_and_two_f

Key = TypeVar("Key")
Value = TypeVar("Value")


def _as_pair(label: object) -> object:
    v, two_f = v_and_two_f(label)
    return v, half(two_f)


class ByIrrep(dict[Key, Value]):
    """A dictionary in which an irrep may be looked up in any of its forms.

    `read` makes a key of a label, or raises a `ValueError`. Without it the keys equal pairs (v, f) of so(5).

    >>> ByIrrep({(1, 1.5): 2})["(1, 3/2)"]
    2
    """

    def __init__(
        self,
        entries: Mapping[Key, Value] | Iterable[tuple[Key, Value]] = (),
        read: Callable[[object], object] = _as_pair,
    ) -> None:
        super().__init__(entries)
        self._read = read

    def _key(self, label: object) -> Any:
        """What names no irrep stays as it is, and is then not found."""
        try:
            return self._read(label)
        except ValueError:
            return label

    def __contains__(self, label: object) -> bool:
        return super().__contains__(self._key(label))

    def __getitem__(self, label: object) -> Value:
        return super().__getitem__(self._key(label))

    def get(self, label: object, default: Value | None = None) -> Value | None:  # type: ignore[override]
        return super().get(self._key(label), default)
