"""Reading the paper's tables from printed_tables.txt."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from importlib.resources import files
from math import sqrt


@dataclass(frozen=True)
class Block:
    table: str
    kind: str
    irrep: str
    heads: list[str]
    rows: list[list[str]]


def text() -> str:
    return files(__package__).joinpath("printed_tables.txt").read_text("utf-8")


def blocks() -> Iterator[Block]:
    for chunk in text().split("\n= ")[1:]:
        (table, kind, irrep), heads, *rows = (line.split() for line in chunk.strip().splitlines())
        yield Block(table, kind, irrep, heads, rows)


def value(cell: str) -> float:
    """A decimal, a fraction, or a surd such as 2sqrt(5/32) or -1/sqrt(5). An empty cell is 0."""
    if match := re.fullmatch(r"(-?)(\d*)(/?)sqrt\((.*)\)", cell):
        root = sqrt(Fraction(match[4]))
        return float(match[1] + (match[2] or "1")) * (1 / root if match[3] else root)
    return 0.0 if cell == "." else float(Fraction(cell))


def multiplet(name: str) -> tuple[Fraction, int]:
    """L and alpha, from 0, of a name such as 7/2_2."""
    l, _, alpha = name.partition("_")
    return Fraction(l), int(alpha or 1) - 1
