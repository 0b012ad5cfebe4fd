"""Levels and rates as tables: for the terminal, for a notebook, and as CSV."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterator, Sequence
from math import floor, log10

from so5support.formats.tables import in_columns
from so5support.notebook import html_lines, html_table

from ..description import Multipole
from ..observables import Quantity, observable, rate_of
from .levels import ModelLevel, by_energy, rates_of
from .solved import Solved

#: A transition is shown if it has this share of the strongest; or, if it ends in the lowest level of an L, that.
_STRONG, _NOT_ZERO = 0.01, 1e-12
#: Beside the largest, so many irreps are shown at most, if they have this weight.
_MORE_IRREPS, _LEADING = 2, 0.1
#: Energies that span from this to that are shown with six decimals, and others in a power of ten.
_PLAIN_SPAN = 1e-2, 1e5
#: An element under this share of its operator's size is rounding.
_ROUNDING = 1e-11
_CSV_COLUMNS = ("quantity", "L", "index", "to_L", "to_index", "value", "basis_dependent", "unit")
_COLUMNS = {"n_d": "<n_d>", "f_spin": "F", "quadrupole_moment": "Q", "magnetic_moment": "mu"}
_DEGENERATE = "* degenerate: but for its energy, only sums over its partners of the same L have a meaning"

Rows = list[list[str]]


def _fixed(value: float, decimals: int) -> str:
    return f"{round(value, decimals) + 0.0:.{decimals}f}"


def _power_of_ten(span: float) -> int:
    return 0 if not span or _PLAIN_SPAN[0] <= span < _PLAIN_SPAN[1] else floor(log10(span))


def _content(level: ModelLevel) -> str:
    first, *others = level.so5.items()
    shown = [first, *(entry for entry in others[:_MORE_IRREPS] if entry[1] >= _LEADING)]
    return ", ".join(f"{weight:.0%} {name}" for name, weight in shown)


def _values(level: ModelLevel) -> dict[str, float]:
    """Those beside its energy and its irreps, under their names in a CSV file."""
    values = {key: value for key in _COLUMNS if (value := getattr(level, key)) is not None}
    values |= {f"weight {i}": weight for i, weight in enumerate(level.weights, 1)}
    return values | {name if name.startswith("<") else f"moment {name}": x for name, x in level.means.items()}


class Tables:
    def __init__(self, observed: Solved, levels: Sequence[ModelLevel]) -> None:
        self._observed = observed
        self._model = observed.model
        self._levels = levels
        self.ascending = by_energy(observed, levels)
        self._rates = {x: rates_of(observed, levels, x) for x in observed.model.transitions}

    def name(self, level: ModelLevel) -> str:
        return f"{self._model.name_of(level._spin)}_{level.index}{'*' if level.degenerate else ''}"

    def _of(self, symbol: str, *levels: ModelLevel) -> Quantity:
        places = tuple((level._spin, level.index - 1) for level in levels)
        return Quantity(
            observable(symbol), places, self._observed.lowest, self._model.nuclide, self._model.unit
        )

    def _radii(self, level: ModelLevel) -> dict[str, float]:
        """Empty unless the model has all that a radius takes."""
        radius = self._of("radius", level)
        if not self._model.nuclide.name or radius.lacking_in(self._model):
            return {}
        return {"radius (fm)": radius.read_from(self._observed)}

    def _for_nuclide(self, multipole: Multipole, initial: ModelLevel, final: ModelLevel) -> dict[str, float]:
        """A rate in the form that papers give it, if the model names its nuclide."""
        if not self._model.nuclide.name:
            return {}
        rate = self._of(rate_of(multipole).symbol if multipole.rank else "rho2(E0)", initial, final)
        return {rate.paper_unit or "rho2(E0)": rate.read_from(self._observed) * rate.scale(rate.paper_unit)}

    def _level_rows(self) -> Rows:
        ascending = self.ascending
        # Without the constant of H, so that the heights keep their digits beside a large one.
        energies = [float(self._observed.found[x._spin].energies[x.index - 1]) for x in ascending]
        span = energies[-1] - energies[0]
        power = _power_of_ten(span if span > self._observed.resolution else abs(ascending[0].energy))
        scale = f" / 1e{power}" if power else ""
        titles = ["level", f"energy{scale}", f"above the lowest{scale}"]
        titles += [_COLUMNS.get(name, name) for name in _values(ascending[0]) | self._radii(ascending[0])]
        rows = [[*titles, "so(5) content"] if ascending[0].so5 else titles]
        for level, energy in zip(ascending, energies, strict=True):
            row = [self.name(level)]
            row += [_fixed(x / 10.0**power, 6) for x in (level.energy, energy - energies[0])]
            row += [_fixed(x, 4) for x in (_values(level) | self._radii(level)).values()]
            rows.append([*row, _content(level)] if level.so5 else row)
        return rows

    def _rate_rows(self) -> Iterator[Rows]:
        for multipole, rates in self._rates.items():
            strongest = max((b for _, _, b in rates), default=0)
            rounding = (_ROUNDING * self._observed.sizes[multipole]) ** 2
            shown = [
                (x, y, {f"B({multipole})": b, **self._for_nuclide(multipole, x, y)})
                for x, y, b in rates
                if b > max((_NOT_ZERO if y.index == 1 else _STRONG) * strongest, rounding)
            ]
            if shown:
                rows = (
                    [self.name(x), self.name(y), *(f"{b:.6g}" for b in own.values())] for x, y, own in shown
                )
                yield [["from", "to", *shown[0][2]], *rows]

    def _footnotes(self) -> list[str]:
        return [_DEGENERATE] if any(level.degenerate for level in self._levels) else []

    def text(self) -> Iterator[str]:
        yield from (*in_columns(self._level_rows(), align="right", ruled=True), *self._footnotes(), "")
        for rows in self._rate_rows():
            yield from (*in_columns(rows, align="right", ruled=True), "")

    def html(self) -> str:
        rates = "".join(map(html_table, self._rate_rows()))
        return html_table(self._level_rows()) + html_lines(self._footnotes()) + rates

    def _quantities(self) -> Iterator[tuple[str, float, list[ModelLevel]]]:
        """The name and the value of each, with its level; or, for a rate, with its two."""
        values = [{"energy": level.energy, **_values(level)} for level in self._levels]
        for name in values[0]:
            yield from ((name, own[name], [x]) for x, own in zip(self._levels, values, strict=True))
        for level in self._levels:
            yield from ((f"so5 {name}", weight, [level]) for name, weight in level.so5.items())
        for multipole, rates in self._rates.items():
            yield from ((f"B({multipole})", b, [initial, final]) for initial, final, b in rates)

    def _place(self, level: ModelLevel) -> list[object]:
        """L is written as a decimal, since a spreadsheet would take 7/2 for a date."""
        return [f"{float(level.L):g}{level._spin.sign if self._model.with_parity else ''}", level.index]

    def csv(self, unit: str, caveat: str) -> list[str]:
        """A `caveat` stands in a last column of every row, so that no sorting or filtering loses it."""
        verdict = {"verdict": caveat} if caveat else {}
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow([*_CSV_COLUMNS, *verdict])
        for name, value, (level, *final) in self._quantities():
            places = self._place(level) + (self._place(*final) if final else ["", ""])
            in_doubt = name != "energy" and any(x.degenerate for x in (level, *final))
            own_unit = unit if name == "energy" else ""
            writer.writerow([name, *places, repr(value), int(in_doubt), own_unit, *verdict.values()])
        return text.getvalue().splitlines()
