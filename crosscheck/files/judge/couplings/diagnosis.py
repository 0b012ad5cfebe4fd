"""Words for what a fit found: the basis of a table that passes, or the wrong entries of one that fails."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from so5support.aliases import Array
from so5support.halves import half

from ..diagnosis import written
from . import signs
from .entries import Entries
from .fitting import MAX_NAMED, Fit, Fitter

_LISTED = 6
#: A turn that is this near to ±1 is only a sign.
_SAME_STATES = 1e-3
#: Up to this many entries, every other place for a wrong sign is tried.
_SEARCHED_ENTRIES = 400
#: Coefficients that are off by less than this are right to some digits.
_NEARLY_RIGHT = 1e-3


def _listed(words: list[str], joint: str = ", ") -> str:
    return joint.join([*words[:_LISTED], *["..."] * (len(words) > _LISTED)])


def basis_notes(fitter: Fitter, fit: Fit, basis: str) -> list[str]:
    entries, changes = fitter.entries, defaultdict(list)
    for space, turn in zip(entries.spaces, fit.turns, strict=True):
        if abs(turn - np.eye(space.size)).max() > _SAME_STATES:
            only_signs = abs(abs(turn) - np.eye(space.size)).max() <= _SAME_STATES
            changes["other signs" if only_signs else "other states", space.owner].append(
                str(half(space.two_l))
            )
    if not changes:
        return [f"basis: {basis}"]
    words = {"other signs": "another overall sign", "other states": "another choice among the copies"}
    parts = [
        f"{what} at L = {_listed(ls)} of {owner}" if owner else words[what]
        for (what, owner), ls in changes.items()
    ]
    system = fitter.sign_system(fitter.theirs, fit.expected)
    return [
        f"basis: against {basis}, it has {_listed(parts, '; ')}",
        f"not checked: {system.rank:,} of its signs, which a choice of phases can set at will",
    ]


def _equivalent_signs(fitter: Fitter, fit: Fit, entry: int) -> list[int]:
    """The other entries whose sign, with other phases for the states, could be the wrong one instead."""
    nonzero = np.flatnonzero((abs(fit.expected) > fitter.allowed) & fitter.entries.covered)
    if len(nonzero) > _SEARCHED_ENTRIES:
        return []
    states = fitter.entries.states[:, nonzero].T.tolist()

    def can_be_phases(other: int) -> bool:
        system = signs.SignSystem(len(fitter.entries.space_of_state))
        return all(
            system.add(x, own in (entry, other)) for x, own in zip(states, nonzero.tolist(), strict=True)
        )

    return [other for other in nonzero.tolist() if other != entry and can_be_phases(other)]


def _entry_sentence(fitter: Fitter, fit: Fit, entry: int, factor: float) -> str:
    entries, tolerance = fitter.entries, fitter.allowed[entry] * abs(factor)
    value = written(entries.values[entry], tolerance) if entries.written[entry] else "missing"
    sentence = (
        f"{entries.name(entry)} is {value}, but should be {written(fit.expected[entry] * factor, tolerance)}"
    )
    is_a_sign = abs(fitter.theirs[entry] + fit.expected[entry]) <= fitter.allowed[entry]
    others = [entries.name(other) for other in _equivalent_signs(fitter, fit, entry)] if is_a_sign else []
    if others:
        sentence += f"; or, with other phases, the wrong sign is that of {_listed(others, ' or ')}"
    return sentence


def wrong_entries(fitter: Fitter, fit: Fit, factors: Array) -> list[str]:
    """`factors` takes our numbers to their normalisation."""
    wrong, total = fit.wrong.tolist(), int(fitter.entries.covered.sum())
    if len(wrong) <= min(MAX_NAMED, max(1, total // 3)):
        return [_entry_sentence(fitter, fit, entry, factors[entry]) for entry in wrong]
    furthest = float(abs(fitter.theirs - fit.expected)[wrong].max())
    if furthest < _NEARLY_RIGHT:
        return [
            f"the coefficients are right only to {furthest:.0e}, which is less than the digits that they have"
        ]
    return [
        f"in the nearest basis that was found, {len(wrong):,} of {total:,} entries are off; the worst: "
        + _entry_sentence(fitter, fit, wrong[0], factors[wrong[0]])
    ]


def change_of_basis(entries: Entries, fit: Fit) -> dict[str, Array]:
    """By names such as "the first irrep (1,0), L=2" and "copies of (1,0) x (1,0) -> (2,0)"."""
    products, turns = iter(entries.products), {}
    for space, turn in zip(entries.spaces, fit.turns, strict=True):
        turns[f"{space.owner}, L={half(space.two_l)}" if space.owner else f"copies of {next(products)}"] = (
            turn
        )
    return turns
