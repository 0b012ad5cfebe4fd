"""Operators as text and as LaTeX."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from fractions import Fraction
from itertools import groupby
from typing import Any

_GREEK = {"η": r"\eta", "ζ": r"\zeta", "π": r"\pi", "ν": r"\nu"}
_GREEK |= {command[1:]: command for command in _GREEK.values()}
_ESCAPES = {ord(c): "\\" + c for c in "#$%&_{}"} | {
    ord("\\"): r"\backslash{}",
    ord("^"): r"\hat{}",
    ord("~"): r"\sim{}",
    ord("<"): r"\lt{}",
    ord(">"): r"\gt{}",
}


def _number(value: Any) -> str:
    if isinstance(value, complex):
        return f"({value:.6g})"
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def _as_written(annihilated: tuple[Any, ...]) -> list[Any]:
    """Fermions stand in reverse order. Bosons commute, and are easier to read in their own."""
    fermions = [mode for mode in annihilated if mode.oscillator.fermionic]
    return [mode for mode in annihilated if mode not in fermions] + fermions[::-1]


def _render(
    terms: Mapping[Any, Any], number: Callable[[Any], str], factor: Callable[[Any, bool, int], str]
) -> str:
    pieces = []
    for up, down in sorted(terms, key=lambda key: (len(key[0]) + len(key[1]), key)):
        value = terms[up, down]
        negative = not isinstance(value, complex) and value < 0
        words = [
            factor(mode, creates, len(list(repeats)))
            for creates, modes in ((True, up), (False, _as_written(down)))
            for mode, repeats in groupby(modes)
        ]
        size = number(-value if negative else value)
        pieces.append(
            ("- " if negative else "+ ") + " ".join(words if size == "1" and words else [size, *words])
        )
    line = " ".join(pieces) or "+ 0"
    return line[2:] if line[0] == "+" else "-" + line[2:]


def text(terms: Mapping[Any, Any]) -> str:
    def factor(mode: Any, creates: bool, power: int) -> str:
        return f"{mode.oscillator.name}{'†' * creates}[{mode.label}]" + (f"^{power}" if power > 1 else "")

    return _render(terms, _number, factor)


def _latex_number(value: Any) -> str:
    if isinstance(value, Fraction) and value.denominator > 1:
        return rf"\tfrac{{{value.numerator}}}{{{value.denominator}}}"
    if isinstance(value, complex):
        return (
            f"({_latex_number(value.real)}{'-' if value.imag < 0 else '+'}{_latex_number(abs(value.imag))}i)"
        )
    mantissa, _, exponent = _number(value).partition("e")
    return rf"{mantissa}\times10^{{{int(exponent)}}}" if exponent else mantissa


def latex(terms: Mapping[Any, Any]) -> str:
    def factor(mode: Any, creates: bool, power: int) -> str:
        name = mode.oscillator.name
        symbol = _GREEK.get(name) or name.translate(_ESCAPES)
        symbol += (r"^\dagger" if creates else "") + f"_{{{str(mode.label).translate(_ESCAPES)}}}"
        return f"({symbol})^{{{power}}}" if power > 1 else symbol

    return _render(terms, _latex_number, factor)
