"""Sorting what a file lists into data and what is kept apart."""

from __future__ import annotations

from collections.abc import Iterator

from ...models.observables import ENERGY
from .measured import Experiment, in_order
from .notation import TENTATIVE
from .numbering import Numbering
from .records import Datum, KeptApart, ListedLevel, ListedValue, Listing, is_allowed
from .surface import heights


def _level_apart(level: ListedLevel, why: str) -> KeptApart:
    return KeptApart(f"the {level}", why, level.line, level.height)


def _energies(numbering: Numbering) -> Iterator[Datum | KeptApart]:
    for level, name in numbering.names.items():
        if (energy := level.energy) is None:
            continue
        if energy.doubt and not (energy.doubt == TENTATIVE and level in numbering.matched):
            yield KeptApart(ENERGY.name(name), energy.doubt, level.line, energy.value, (name,))
        else:
            yield Datum(ENERGY, (name,), energy.value, energy.above, energy.below, "keV", level.line)


def _doubt_of(value: ListedValue, numbering: Numbering) -> str:
    if value.reading.doubt:
        return value.reading.doubt
    for level in value.levels:
        if level not in numbering.names:
            return f"the {level} is {'left out' if level in numbering.left_out else 'kept apart'}"
    spins = [numbering.names[level].spin for level in value.levels]
    # A model's own table lists the moments that must vanish, as 0.
    if value.reading.value and not is_allowed(value.observable, spins):
        return "it breaks a selection rule"
    return ""


def _value_apart(value: ListedValue, why: str, numbering: Numbering) -> KeptApart:
    names = numbering.names
    ends = value.levels
    unknown = "?" * (value.observable.level_count - len(ends))
    what = value.observable.name(*(names.get(level, level) for level in ends), *unknown)
    counted = tuple(names[level] for level in ends) if all(level in names for level in ends) else ()
    return KeptApart(what, why, value.line, ends[0].height, counted)


def _sorted_value(value: ListedValue, numbering: Numbering) -> Datum | KeptApart:
    if why := _doubt_of(value, numbering):
        return _value_apart(value, why, numbering)
    levels = tuple(numbering.names[level] for level in value.levels)
    x = value.reading
    if value.upward:
        x = x.times((levels[1].spin.two_l + 1) / (levels[0].spin.two_l + 1))
    if value.g_factor:
        x = x.times(levels[0].spin.two_l / 2)
    return Datum(value.observable, levels, x.value, x.above, x.below, value.unit, value.line, x.caveat)


def _values(listing: Listing, numbering: Numbering) -> Iterator[Datum | KeptApart]:
    """ENSDF may give one number in two forms. The rate downwards, or the moment itself, is then taken."""
    first: dict[object, Datum] = {}
    for value in sorted(listing.values, key=lambda x: x.upward or x.g_factor):
        found = _sorted_value(value, numbering)
        if isinstance(found, Datum):
            taken = first.setdefault((found.observable, found.levels), found)
            if taken is not found:
                found = KeptApart(found.name, f"line {taken.line} gives it too", found.line)
        yield found


def _users_choices(numbering: Numbering) -> list[str]:
    matched = (
        f"the {x} is matched to {name}" for x, name in numbering.names.items() if x in numbering.matched
    )
    return [*(f"the {level} is left out of the count" for level in numbering.left_out), *matched]


def sorted_out(listing: Listing, numbering: Numbering) -> Experiment:
    found = [*_energies(numbering), *sorted(_values(listing, numbering), key=lambda x: x.line)]
    found += heights(listing.surface)
    doubtful = {level: _level_apart(level, why) for level, why in numbering.doubtful.items()}
    apart = [
        *doubtful.values(),
        *(_level_apart(level, "it was left out") for level in numbering.left_out),
        *(x for x in found if isinstance(x, KeptApart)),
    ]
    return Experiment(
        listing.nuclide,
        in_order(x for x in found if isinstance(x, Datum)),
        numbering.ground,
        tuple(sorted(apart, key=lambda x: x.line)),
        (*listing.notes, *_users_choices(numbering)),
        {name: level.height for level, name in numbering.names.items()},
        frozenset(numbering.names[level] for level, claim in numbering.claims.items() if claim.index),
        tuple((level.assignment, entry) for level, entry in doubtful.items()),
    )
