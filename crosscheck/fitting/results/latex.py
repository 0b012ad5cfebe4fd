"""The tables of a fit as LaTeX, which needs the package longtable."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Sequence
from math import isinf, isnan

from ...models.results.spectrum import level_symbol
from ...reports.report import marked, printable
from ..data import LevelName, Nuclide
from .estimate import Estimate, FitDatum
from .tables import Rows, prediction, shown, two_decimals, with_error

_SPECIAL = {
    **{x: f"\\{x}" for x in "#$%&_{}"},
    **{x: f"{{{x}}}" for x in "[]*-`'"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}
#: The Greek letters for which LaTeX has a command.
_GREEK = """
    alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi psi omega
    Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega
"""
#: So many columns of correlations fit the page.
_MOST_COLUMNS = 5


def _character(character: str) -> str:
    """pdflatex stops at most letters beyond Latin-1, so those are spelled out."""
    if ord(character) < 256:
        return _SPECIAL.get(character, character)
    greek = re.fullmatch(
        r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(character, "").replace("LAMD", "LAMBD")
    )
    name = greek and (greek[2].lower() if greek[1] == "SMALL" else greek[2].capitalize())
    return f"$\\{name}$" if name in _GREEK.split() else f"(U+{ord(character):04X})"


def _text(text: str) -> str:
    return "".join(map(_character, " ".join(printable(text).split())))


def _nuclide(nuclide: Nuclide) -> str:
    mass = nuclide.mass_number
    return (
        f"$^{{{mass}}}${nuclide.name.removeprefix(str(mass))}" if mass else _text(nuclide.name) or "the data"
    )


def _number(text: str) -> str:
    return "$" + re.sub(r"e\+?(-?)0*(\d+)", r"\\times10^{\1\2}", text) + "$" if text else ""


def _level(level: LevelName) -> str:
    return level_symbol(level.assignment, level.index)


def _measured(x: FitDatum) -> str:
    """The value and its error, to the same decimal place."""
    parts = [shown(x.measured, 7), *([shown(x.error, 2)] if x.error else [])]
    if not any("e" in part for part in parts):
        decimals = max(len(part.partition(".")[2]) for part in parts)
        parts = [f"{float(part):.{decimals}f}" for part in parts]
    return r" \pm ".join(parts)


def _datum_row(x: FitDatum) -> list[str]:
    datum = x._target.datum
    symbol = {"E": "E", "Q": "Q", "mu": r"\mu"}.get(x.name.partition("(")[0], f"M_{{{datum.multipole}}}")
    name = f"{symbol}({_level(datum.level)})"
    if datum.final:
        name = f"B({datum.multipole}; {_level(datum.level)} \\to {_level(datum.final)})"
    unit = re.sub(r"(\d+)", r"$^{\1}$", x.unit).replace("muN", r"$\mu_N$")
    predicted = _number(prediction(x, 3))
    return [
        f"${name}$",
        _number(_measured(x)),
        predicted,
        unit,
        "skipped" if x.pull is None else _number(two_decimals(x.pull)),
    ]


def _table(caption: str, columns: str, rows: Rows, caveat: str) -> Iterator[str]:
    heading, *body = (" & ".join(row) + r" \\" for row in rows)
    yield r"{\renewcommand{\arraystretch}{1.25}"
    yield from (rf"\begin{{longtable}}{{{columns}}}", rf"\caption{{{marked(caption, caveat)}}} \\")
    yield from (r"\hline", heading, r"\hline", r"\endfirsthead", r"\hline", heading, r"\hline", r"\endhead")
    yield from (*body, r"\hline", r"\end{longtable}}", "")


def _tables(estimate: Estimate) -> Iterator[str]:
    nuclide, parameters = _nuclide(estimate.nuclide), [["Parameter", "Value", ""]]
    for name, value in estimate.values.items():
        both = with_error(value, error := estimate.errors[name])
        number = _number(both[0] if isinf(error) else r" \pm ".join(both))
        parameters.append([_text(name), number, estimate.marks.get(name, "")])
    chi_squared = _number(rf"\chi^2 = {shown(estimate.chi_squared, 3)}")
    quality = f"{chi_squared} for {estimate.degrees_of_freedom} degrees of freedom"
    if not isnan(estimate.rms):
        quality += f", and the energies are off by {_number(shown(estimate.rms, 3))} keV (rms)"
    model = f"the {_text(estimate.title)} (energies in {estimate.unit})"
    yield from _table(
        f"Parameters of {model}, fitted to {nuclide}: {quality}.", "lrl", parameters, estimate.caveat
    )

    free, correlations = estimate.correlated()
    names = list(map(_text, free))
    for first in range(0, len(names) - 1, _MOST_COLUMNS):
        columns = range(first, min(first + _MOST_COLUMNS, len(names) - 1))
        rows = [["", *(names[j] for j in columns)]] + [
            [names[i], *(_number(two_decimals(correlations[i, j])) * (j < i) for j in columns)]
            for i in range(first + 1, len(names))
        ]
        yield from _table(
            f"Correlations of the parameters for {nuclide}.", "l" + "r" * len(columns), rows, estimate.caveat
        )

    data = [["", "Experiment", "Model", "Unit", "Pull"], *map(_datum_row, estimate.data)]
    notes = "".join(f"; {_text(note)}" for note in estimate.data_notes)
    yield from _table(f"Measured and fitted values for {nuclide}{notes}.", "lrrlr", data, estimate.caveat)


def latex_lines(estimates: Sequence[Estimate]) -> list[str]:
    return [r"% needs \usepackage{longtable}", *(line for x in estimates for line in _tables(x))]
