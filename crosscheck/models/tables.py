"""Levels and rates, as text and as CSV."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, TypeAlias

from so5support.formats.tables import in_columns

if TYPE_CHECKING:
    from .result import ModelLevel

Rates: TypeAlias = Sequence[tuple["ModelLevel", "ModelLevel", float]]

#: The text shows the transitions with this share of the strongest, and the irreps with this weight.
_STRONG, _LEADING = 0.01, 0.1
_COLUMNS = {"n_d": "<n_d>", "f_spin": "F", "quadrupole_moment": "Q", "magnetic_moment": "mu"}


def _name(level: ModelLevel) -> str:
    return f"{level.L}_{level.index}" + "*" * level.degenerate


def _fixed(value: float, decimals: int) -> str:
    return f"{round(value, decimals) + 0.0:.{decimals}f}"


def _content(level: ModelLevel) -> str:
    shown = [entry for i, entry in enumerate(level.so5.items()) if i == 0 or (i < 3 and entry[1] >= _LEADING)]
    return ", ".join(f"{weight:.0%} {name}" for name, weight in shown)


def text(levels: Sequence[ModelLevel], rates: Mapping[str, Rates]) -> Iterator[str]:
    columns = {key: title for key, title in _COLUMNS.items() if getattr(levels[0], key) is not None}
    lowest = min(level.energy for level in levels)
    rows = [["level", "energy", "above the lowest", *columns.values(), "so(5) content"]]
    for x in sorted(levels, key=lambda level: level.energy):
        means = (_fixed(getattr(x, key), 4) for key in columns)
        rows.append([_name(x), _fixed(x.energy, 6), _fixed(x.energy - lowest, 6), *means, _content(x)])
    yield from in_columns(rows, align="right", ruled=True)
    if any(level.degenerate for level in levels):
        yield "* degenerate: but for its energy, only sums over its partners of the same L have a meaning"
    for name, found in rates.items():
        strongest = max((value for _, _, value in found), default=0)
        strong = [
            [_name(x), _name(y), f"{b:.6g}"] for x, y, b in found if b > max(_STRONG * strongest, 1e-20)
        ]
        if strong:
            yield ""
            yield from in_columns([["from", "to", f"B({name})"], *strong], align="right", ruled=True)
    yield ""


def csv(levels: Sequence[ModelLevel], rates: Mapping[str, Rates]) -> Iterator[str]:
    """L is written as a decimal, since a spreadsheet would take 7/2 for a date."""

    def row(quantity: str, value: float, level: ModelLevel, final: ModelLevel | None = None) -> str:
        to = f"{float(final.L):g},{final.index}" if final else ","
        in_doubt = quantity != "energy" and (level.degenerate or bool(final and final.degenerate))
        return f"{quantity},{float(level.L):g},{level.index},{to},{value!r},{int(in_doubt)}"

    yield "quantity,L,index,to_L,to_index,value,basis_dependent"
    for key in ("energy", *_COLUMNS):
        yield from (row(key, getattr(x, key), x) for x in levels if getattr(x, key) is not None)
    yield from (row(f'"so5 {name}"', weight, x) for x in levels for name, weight in x.so5.items())
    for name, found in rates.items():
        yield from (row(f"B({name})", value, initial, final) for initial, final, value in found)
