"""Levels and rates as tables: for the terminal, for a notebook, and as CSV."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import floor, log10

from so5support.formats.tables import in_columns
from so5support.notebook import html_lines, html_table

from .levels import ModelLevel, Rates

#: A transition is shown if it has this share of the strongest; or, if it ends in the lowest level of an L, that.
_STRONG, _NOT_ZERO = 0.01, 1e-12
#: Beside the largest, so many irreps are shown at most, if they have this weight.
_MORE_IRREPS, _LEADING = 2, 0.1
#: Energies that span from this to that are shown with six decimals, and others in a power of ten.
_PLAIN_SPAN = 1e-2, 1e5
_COLUMNS = {"n_d": "<n_d>", "f_spin": "F", "quadrupole_moment": "Q", "magnetic_moment": "mu"}
_DEGENERATE = "* degenerate: but for its energy, only sums over its partners of the same L have a meaning"

Rows = list[list[str]]


def _fixed(value: float, decimals: int) -> str:
    return f"{round(value, decimals) + 0.0:.{decimals}f}"


def _content(level: ModelLevel) -> str:
    first, *others = level.so5.items()
    shown = [first, *(entry for entry in others[:_MORE_IRREPS] if entry[1] >= _LEADING)]
    return ", ".join(f"{weight:.0%} {name}" for name, weight in shown)


def _values(level: ModelLevel) -> dict[str, float]:
    """Those beside its energy and its irreps, under their names in a CSV file."""
    values = {key: value for key in _COLUMNS if (value := getattr(level, key)) is not None}
    values |= {f"weight {i}": weight for i, weight in enumerate(level.weights, 1)}
    return values | {name if name.startswith("<") else f"moment {name}": x for name, x in level.means.items()}


@dataclass(frozen=True)
class Tables:
    #: By L, and by energy.
    levels: Sequence[ModelLevel]
    ascending: Sequence[ModelLevel]
    #: Their heights above the lowest, which keep their digits beside a large constant; and what is rounding in those.
    heights: Sequence[float]
    resolution: float
    #: The name of a multipole -> its transitions.
    rates: Mapping[str, Rates]
    #: The name of a multipole -> the B under which a rate is rounding.
    rounding: Mapping[str, float]
    with_parity: bool

    def _name(self, level: ModelLevel) -> str:
        return f"{level._spin.text(self.with_parity)}_{level.index}" + "*" * level.degenerate

    def _level_rows(self) -> Rows:
        span = self.heights[-1] if self.heights[-1] > self.resolution else abs(self.ascending[0].energy)
        power = 0 if not span or _PLAIN_SPAN[0] <= span < _PLAIN_SPAN[1] else floor(log10(span))
        with_content = bool(self.levels[0].so5)
        titles = [_COLUMNS.get(name, name) for name in _values(self.levels[0])]
        scaled = [f"{name} / 1e{power}" if power else name for name in ("energy", "above the lowest")]
        rows = [["level", *scaled, *titles, *["so(5) content"] * with_content]]
        for x, height in zip(self.ascending, self.heights, strict=True):
            energies = (_fixed(value / 10.0**power, 6) for value in (x.energy, height))
            values = (_fixed(value, 4) for value in _values(x).values())
            rows.append([self._name(x), *energies, *values, *([_content(x)] if with_content else [])])
        return rows

    def _rate_rows(self) -> Iterator[Rows]:
        for name, rates in self.rates.items():
            strongest = max((b for _, _, b in rates), default=0)
            shown = [
                [self._name(x), self._name(y), f"{b:.6g}"]
                for x, y, b in rates
                if b > max((_NOT_ZERO if y.index == 1 else _STRONG) * strongest, self.rounding[name])
            ]
            if shown:
                yield [["from", "to", f"B({name})"], *shown]

    def _footnotes(self) -> list[str]:
        return [_DEGENERATE] * any(level.degenerate for level in self.levels)

    def text(self) -> Iterator[str]:
        yield from (*in_columns(self._level_rows(), align="right", ruled=True), *self._footnotes(), "")
        for rows in self._rate_rows():
            yield from (*in_columns(rows, align="right", ruled=True), "")

    def html(self) -> str:
        rates = "".join(map(html_table, self._rate_rows()))
        return html_table(self._level_rows()) + html_lines(self._footnotes()) + rates

    def csv(self, unit: str, caveat: str) -> list[str]:
        """L is written as a decimal, since a spreadsheet would take 7/2 for a date.

        A `caveat` stands in a last column of every row, so that no sorting or filtering loses it.
        """
        verdict = {"verdict": caveat} if caveat else {}

        def place(level: ModelLevel | None) -> list[object]:
            return (
                [f"{float(level.L):g}{level._spin.sign * self.with_parity}", level.index]
                if level
                else ["", ""]
            )

        def row(
            quantity: str, value: float, level: ModelLevel, final: ModelLevel | None = None
        ) -> list[object]:
            in_doubt = quantity != "energy" and (level.degenerate or bool(final and final.degenerate))
            own_unit = unit if quantity == "energy" else ""
            return [
                quantity,
                *place(level),
                *place(final),
                repr(value),
                int(in_doubt),
                own_unit,
                *verdict.values(),
            ]

        values = [{"energy": level.energy, **_values(level)} for level in self.levels]
        writer = csv.writer(text := io.StringIO(), lineterminator="\n")
        writer.writerow(
            ["quantity", "L", "index", "to_L", "to_index", "value", "basis_dependent", "unit", *verdict]
        )
        writer.writerows(
            row(key, own[key], x) for key in values[0] for x, own in zip(self.levels, values, strict=True)
        )
        writer.writerows(row(f"so5 {name}", weight, x) for x in self.levels for name, weight in x.so5.items())
        writer.writerows(
            row(f"B({name})", b, x, y) for name, rates in self.rates.items() for x, y, b in rates
        )
        return text.getvalue().splitlines()
