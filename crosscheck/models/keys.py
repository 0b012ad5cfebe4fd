"""The keys and values of a model file, and the refusal of any that make no sense."""

from __future__ import annotations

import difflib
import numbers
import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np

from so5support.errors import LimitError

from .language.expressions import LARGEST_NUMBER

#: A table as TOML gives it, or as a user writes it in Python.
Table: TypeAlias = Mapping[Any, Any]

#: How alike two long words must be, by difflib's measure, for one to be a slip for the other.
_ALIKE = 0.8
_LONG_WORD = 5
_MOST_KEYS_LISTED = 30


def nearest(key: str, known: Iterable[str]) -> str:
    """The one known key of which this is a mere misspelling; empty if there is none.

    Short keys, digits and endings such as _nu carry the physics, so a difference there is never taken for a slip.

    >>> [nearest(key, ["kappa", "kappa_l", "c0", "bosons"]) for key in ("Kapa", "boson", "a0", "kappa_p", "kappap")]
    ['kappa', 'bosons', '', '', '']
    """

    def plain(word: str) -> str:
        return word.lower().replace("_", "")

    def is_slip(other: str) -> bool:
        (word, ending), (other_word, other_ending) = (
            re.findall(r"(?s)^([a-z]*)(.*)", x.lower())[0] for x in (key, other)
        )
        alike = difflib.SequenceMatcher(None, word, other_word).ratio() >= _ALIKE
        is_variant = word.startswith(other_word) and word[len(other_word) :] not in ("s", other_word[-1:])
        return ending == other_ending and len(other_word) >= _LONG_WORD and alike and not is_variant

    known = list(known)
    meant = [x for x in known if plain(x) == plain(key)] or [x for x in known if is_slip(x)]
    return meant[0] if len(meant) == 1 else ""


def require_known(
    given: Iterable[object], known: Collection[str], table: str, advice: Mapping[str, str], besides: str = ""
) -> None:
    """`table` is the prefix of the keys in a message, and `advice` tells where keys of other tables belong.

    `besides` ends the list of the known keys, where there are more of some form.
    """
    if not (unknown := [str(key) for key in given if key not in known]):
        return
    key = unknown[0]
    if key in advice:
        hint = advice[key]
    elif meant := nearest(key, known):
        hint = f"did you mean {table}{meant}?"
    elif known:
        # Those that begin as it does come first.
        listed = sorted(known, key=lambda x: x[:3] != key[:3])[:_MOST_KEYS_LISTED]
        more = ", and more that the manual lists" if len(listed) < len(known) else ""
        hint = f"the keys here are {', '.join(listed)}{more}{besides}"
    else:
        hint = "there are no keys here"
    raise ValueError(f"unknown key {table}{key}; {hint}")


def require_distinct(names: Iterable[object]) -> None:
    """Python reads names such as ε and ϵ as one: in an expression, and among the arguments of `vary`."""
    spellings: dict[str, str] = {}
    for name in map(str, names):
        if (first := spellings.setdefault(unicodedata.normalize("NFKC", name), name)) != name:
            raise ValueError(
                f"the names {first} and {name} ({first!a} and {name!a}) are too alike to be kept apart; "
                "spell one name in one way, or rename one of the two"
            )


def where_keys_belong(top: Iterable[str], tables: Mapping[str, Iterable[str]]) -> dict[str, str]:
    """Key -> where it belongs. A key of several tables is sent to the first."""
    advice = {
        key: f"if you mean the key of [{name}], it belongs at {name}.{key}"
        for name in reversed(list(tables))
        for key in tables[name]
    }
    return advice | dict.fromkeys(top, "it belongs at the top of the file, above the first [table]")


def number(value: object, key: str) -> float:
    if isinstance(value, np.generic | np.ndarray) and not value.ndim:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise ValueError(f"{key} must be a number, got {value!r}")
    if not -LARGEST_NUMBER < value < LARGEST_NUMBER:  # type: ignore[operator]
        raise ValueError(f"{key} must be finite, and under {LARGEST_NUMBER:g} in size")
    if 0 < abs(float(value)) < 1 / LARGEST_NUMBER:
        raise ValueError(f"{key} must be 0, or over {1 / LARGEST_NUMBER:g} in size")
    return float(value)


def count(value: object, key: str, least: int, most: int) -> int:
    if (given := number(value, key)) % 1 or given < least:
        raise ValueError(f"{key} must be a whole number from {least}, got {value!r}")
    if given > most:
        raise LimitError(f"{key} is {value:,}, and the limit is {most:,}")
    return int(given)


def table(document: Table, name: str) -> Table:
    if not isinstance(found := document.get(name, {}), Mapping):
        raise ValueError(f"{name} must be a table, got {found!r}")
    return found


def is_list(value: object) -> bool:
    return isinstance(value, list | tuple)
