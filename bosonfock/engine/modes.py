"""Modes: what an operator creates or annihilates a particle in."""

from __future__ import annotations

import numbers
import threading
from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from so5support.halves import rational

#: Equal sets of modes must sort alike, though their labels may print differently or have no order at all.
_sort_keys: dict[Hashable, tuple[str, str, int]] = {}
_sort_keys_lock = threading.Lock()
#: Equal sets share the very same modes, so a mode can be hashed by its identity, which is far quicker.
_shared_modes: dict[Hashable, tuple[Mode, ...]] = {}


def _part_of_label(value: Hashable) -> Hashable:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, tuple):
        parts = [_part_of_label(part) for part in value]
        return value._make(parts) if hasattr(value, "_make") else tuple(parts)
    is_fraction = "/" in value if isinstance(value, str) else isinstance(value, numbers.Rational)
    if is_fraction and (number := rational(value)) is not None:
        return int(number) if number.denominator == 1 else number
    return value


def plain_label(value: Hashable) -> Hashable:
    """A number as a `Fraction`, and a tuple with Python's own numbers in it."""
    value = _part_of_label(value)
    number = None if isinstance(value, str) else rational(value)
    return value if number is None else number


class ModeSet:
    """A name and some labels. Two sets are equal if both are, and their statistics too."""

    #: Whether the modes anticommute, and hold one particle at most.
    fermionic = False

    def __init__(self, name: str, labels: Iterable[Hashable]) -> None:
        self.name = str(name)
        self.labels = tuple(plain_label(label) for label in labels)
        self._positions = {label: position for position, label in enumerate(self.labels)}
        if not self.labels or len(self._positions) != len(self.labels):
            raise ValueError(
                f"the {type(self).__name__.lower()} {name} needs at least one mode, and no label twice"
            )
        with _sort_keys_lock:
            new_key = self.name, repr(self.labels), len(_sort_keys)
            self._key = _sort_keys.setdefault((self.fermionic, self.name, self.labels), new_key)
        self._hash = hash(self._key)

    @cached_property
    def modes(self) -> tuple[Mode, ...]:
        """One for each label, in order. They are the keys of `Operator.terms`."""
        modes = tuple(Mode(self, position) for position in range(len(self.labels)))
        return _shared_modes.setdefault(self._key, modes)

    def _mode(self, label: Hashable) -> Mode:
        position = self._positions.get(plain_label(label))
        if position is None:
            raise ValueError(f"{self.name} has no mode {label}; it has {', '.join(map(str, self.labels))}")
        return self.modes[position]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ModeSet) and self._key == other._key

    def __lt__(self, other: ModeSet) -> bool:
        return self._key < other._key

    def __hash__(self) -> int:
        return self._hash

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.name, self.labels)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.name!r}, [{', '.join(map(str, self.labels))}])"


def _mode_of(oscillator: ModeSet, position: int) -> Mode:
    return oscillator.modes[position]


class Mode(NamedTuple):
    """Only `ModeSet.modes` makes one."""

    oscillator: ModeSet
    position: int

    def __reduce__(self) -> tuple[Any, ...]:
        return _mode_of, tuple(self)

    @property
    def label(self) -> Hashable:
        return self.oscillator.labels[self.position]

    def __repr__(self) -> str:
        return f"{self.oscillator.name}[{self.label}]"


Mode.__hash__ = object.__hash__  # type: ignore[method-assign]
