"""The keys of a named model that belong to the nucleus as a whole, so that its configurations share them."""

from __future__ import annotations

from dataclasses import replace

from ..description import BETA_SCALE, RADIUS_CONSTANT
from ..language.expressions import Identity
from ..ranges import NOT_NEGATIVE
from .template import Template

#: Each that multiplies no term of H -> its table, and its value unless it is given.
HOMES = {RADIUS_CONSTANT: "e0", BETA_SCALE: "surface"}
DEFAULTS = {RADIUS_CONSTANT: 0.0, BETA_SCALE: 1.0}
BINDING = "binding", "binding2"


def with_bulk(template: Template, bosons: int) -> Template:
    """`bosons` is the number in the first configuration, so the binding terms do not move the others against it."""
    counts = bosons, bosons * (bosons - 1) // 2
    terms = {key: -count * Identity() for key, count in zip(BINDING, counts, strict=True)}
    tables = {table: (*template.tables.get(table, ()), key) for key, table in HOMES.items()}
    return replace(
        template,
        terms={**template.terms, **terms},
        tables={**template.tables, **tables},
        ranges={**template.ranges, **dict.fromkeys(HOMES, NOT_NEGATIVE)},
    )
