"""Exact values as people and computer algebra write them: 3*sqrt(5)/7, Sqrt[3/5], (3 Sqrt[5])/7, 1 1/2."""

from __future__ import annotations

import decimal
import re
from decimal import Decimal

_TOKEN = re.compile(r"\s*(\d+(?:\.\d+)?|sqrt|\*\*|[-+*/^()])", re.ASCII)
_SPELLINGS = str.maketrans({"[": "(", "{": "(", "]": ")", "}": ")", "√": "sqrt"})
_MIXED = re.compile(r"([+-]?)(\d+) +(\d+ ?/ ?\d+)", re.ASCII)
#: Twice the digits of a double, so that rounding the result once is all the error.
_ARITHMETIC = decimal.Context(
    prec=40, traps=[decimal.InvalidOperation, decimal.DivisionByZero, decimal.Overflow]
)


class _Parser:
    """Recursive descent over sum, product, power and atom."""

    def __init__(self, tokens: list[str]) -> None:
        self._left = ["", *reversed(tokens)]

    def take(self, *wanted: str) -> str | None:
        return self._left.pop() if self._left[-1] in wanted else None

    def sum(self) -> Decimal:
        sign = self.take("+", "-")
        value = -self._product() if sign == "-" else self._product()
        while sign := self.take("+", "-"):
            value += -self._product() if sign == "-" else self._product()
        return value

    def _product(self) -> Decimal:
        value, divided = self._power(), False
        while True:
            if self.take("/"):
                value, divided = value / self._power(), True
            # A product may go without its star, but not in 1/2 sqrt(3), which could mean two things.
            elif self.take("*") or (self._left[-1] in ("sqrt", "(") and not divided):
                value *= self._power()
            else:
                return value

    def _power(self) -> Decimal:
        base = self._atom()
        return base ** self._atom() if self.take("^", "**") else base

    def _atom(self) -> Decimal:
        if self.take("sqrt"):
            return self._atom().sqrt()
        if self.take("("):
            value = self.sum()
            if not self.take(")"):
                raise ValueError("a bracket is not closed")
            return value
        return Decimal(self._left.pop())


def exact_value(text: str) -> float | None:
    """The value, or None unless the whole text is one expression.

    >>> [exact_value(text) for text in ("-1 1/2", "3 Sqrt[4]/8", "4^(1/2)", "1 2", "1/2 sqrt(3)")]
    [-1.5, 0.75, 2.0, None, None]
    """
    text = text.lower().replace("\\sqrt", "sqrt").translate(_SPELLINGS).strip()
    if mixed := _MIXED.fullmatch(text):
        text = "{}({}+{})".format(*mixed.groups())
    tokens = _TOKEN.findall(text)
    if "".join(tokens) != "".join(text.split()):
        return None
    parser = _Parser(tokens)
    try:
        with decimal.localcontext(_ARITHMETIC):
            value = parser.sum()
    except (ArithmeticError, ValueError, IndexError, RecursionError):
        return None
    return float(value) if parser.take("") is not None else None
