"""Why a table fails: lost digits, another convention, a factor, bases that do not go together, or wrong entries."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from so5support.aliases import Array

from ..conventions import Convention, roundest
from ..diagnosis import NEARLY_RIGHT, Cause, LostDigits, WrongEntry, listed
from ..digits import UNITS
from . import signs
from .comparison import Comparison, Fit
from .fitting import MAX_NAMED, best_fit, fewest_wrong, is_nearly_right

#: So many other conventions are fitted, of those that the lengths allow.
_TRIED_CONVENTIONS = 4
#: Up to this many entries, every other place for a wrong sign is looked for.
_SEARCHED_ENTRIES = 400


def _lengths(comparison: Comparison, values: Array) -> Array:
    """The length of all entries of each scale and L of the bra, as [scale, space]. No basis changes it."""
    layout = comparison.layout
    scales = np.repeat([x.scale or 0 for x in layout.sections], np.diff(layout.first_blocks))
    is_scaled = np.repeat([x.scale is not None for x in layout.sections], np.diff(layout.first_blocks))
    bras = np.array([x.two_l for x in layout.spaces])[layout.block_spaces[:, comparison.ROLES[-1]]]
    squares = np.zeros((scales.max() + 1, bras.max() + 1))
    np.add.at(squares, (scales, bras), comparison.squared_lengths(values) * is_scaled)
    return np.sqrt(squares)


def _other_conventions(comparison: Comparison) -> Iterator[Convention]:
    """Those that give their entries the lengths of ours, the plainest first."""
    ours = _lengths(comparison, comparison.given_part(comparison.ours))
    precision = comparison.precision
    slack = float(comparison.tolerance.allowed(UNITS * precision.unit / precision.largest, 1.0))

    def plainest(ratio: float) -> float:
        plain = (x for x in (abs(comparison.convention.scale), 1.0) if abs(x / ratio - 1) <= slack)
        return next(plain, roundest(ratio, slack / 10))

    for base in comparison.conventions():
        unscaled = replace(comparison, convention=base)
        theirs = _lengths(unscaled, unscaled.theirs)
        ratios = np.linalg.norm(theirs, axis=1, keepdims=True) / np.linalg.norm(ours, axis=1, keepdims=True)
        allowed = 2 * np.maximum(1, ratios) * _lengths(unscaled, unscaled.allowed)
        if (ratios > 0).all() and (abs(theirs - ratios * ours) <= allowed).all():
            scales = tuple(base.scale * plainest(ratio) for ratio in ratios[:, 0].tolist())
            yield replace(base, scales=scales if len(set(scales)) > 1 else scales[:1])


def _other_convention(comparison: Comparison, fit: Fit) -> list[Cause]:
    if is_nearly_right(fit):
        return []
    others = (x for x in _other_conventions(comparison) if x != comparison.convention)
    for other in islice(others, _TRIED_CONVENTIONS):
        if best_fit(replace(comparison, convention=other)).holds:
            return [comparison.as_cause(other)]
    return []


def _wrong_factors(comparison: Comparison, fit: Fit) -> list[Cause]:
    """Whole sections that are off by a factor, if that is all that is wrong."""
    layout = comparison.layout
    causes: list[Cause] = []
    for number in np.unique(layout.section_of(fit.wrong)).tolist():
        entries = layout.entries_of(number)
        theirs, ours = (x[entries] * comparison.covered[entries] for x in (comparison.theirs, fit.expected))
        ratio = np.vdot(ours, theirs).real / (np.vdot(ours, ours).real or np.inf)
        if not (abs(theirs - ratio * ours) <= comparison.allowed[entries]).all():
            return []
        fault = f"is {ratio:.7g} times what it should be" if ratio else "has none of its entries"
        causes.append(f"{layout.sections[number].name} {fault}")
    return causes if len(fit.wrong) > 1 else []


def _mixed_bases(comparison: Comparison, fit: Fit) -> list[Cause]:
    """The sections with wrong entries, if each is right in a basis of its own."""
    numbers = np.unique(comparison.layout.section_of(fit.wrong)).tolist()
    if not all(alone and best_fit(alone).holds for alone in map(comparison.alone, numbers)):
        return []
    names = listed([comparison.layout.sections[number].name for number in numbers], 3)
    fault = "an irrep does not have the same signs and basis wherever it stands"
    return [f"{fault}: {names} would pass alone, but not with the rest"]


def _interchangeable(comparison: Comparison, fit: Fit, entry: int) -> list[int]:
    """If only its sign is wrong: the entries that could have the wrong one instead."""
    nonzero = np.flatnonzero((abs(fit.expected) > comparison.allowed) & comparison.covered)
    is_a_sign = abs(comparison.theirs[entry] + fit.expected[entry]) <= comparison.allowed[entry]
    if not is_a_sign or len(nonzero) > _SEARCHED_ENTRIES or entry not in nonzero or comparison.has_our_basis:
        return []
    others = signs.interchangeable(comparison.layout.states[:, nonzero], nonzero.tolist().index(entry))
    return [int(nonzero[other]) for other in others]


def _wrong_entry(comparison: Comparison, fit: Fit, entry: int) -> WrongEntry:
    layout, factor = comparison.layout, comparison.factors[entry]
    value = layout.values[entry] if layout.written[entry] else None
    tolerance = min(comparison.allowed[entry], comparison.usual[entry]) * abs(factor)
    others = list(map(layout.name, _interchangeable(comparison, fit, entry)))
    return WrongEntry(layout.name(entry), value, fit.expected[entry] * factor, tolerance, others)


def _wrong_entries(comparison: Comparison, fit: Fit) -> list[Cause]:
    total = int(comparison.covered.sum())
    if len(fit.wrong) <= min(MAX_NAMED, max(1, total // 2)):
        return [_wrong_entry(comparison, fit, entry) for entry in fit.wrong.tolist()]
    many = (
        "several entries are wrong, and no known convention explains it; at the closest fit "
        f"{len(fit.wrong):,} of {total:,} are off, and {_wrong_entry(comparison, fit, fit.wrong[0])}"
    )
    forbidden = max((abs(value) for _, value in comparison.layout.forbidden), default=0)
    error = max(fit.offsets.max(), forbidden / abs(comparison.convention.scale)) / comparison.largest
    return [many, LostDigits(error)] if error < NEARLY_RIGHT else [many]


def explained(comparison: Comparison) -> tuple[Fit, list[Cause]]:
    """The best fit, and the causes of its failing if it does."""
    if (fit := best_fit(comparison)).holds:
        return fit, []
    for search in _other_convention, _wrong_factors:
        if causes := search(comparison, fit):
            return fit, causes
    if (fit := fewest_wrong(comparison, fit)).holds:
        return fit, []
    return fit, _mixed_bases(comparison, fit) + _wrong_entries(comparison, fit)
