"""The error with which each datum enters chi-squared: that of its measurement, and the theory's own."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from math import sqrt
from typing import NamedTuple, TypeAlias

import numpy as np

from so5support.aliases import Array
from so5support.formats.values import read_value

from ...models.observables import ENERGY
from ...models.observables.catalogue import mentioned_in
from .targets import Target, Targets

#: A share, as 0.05 or "5%"; or a mapping from "energy", "E2" and so on to such shares. For energies, "30 keV" too.
TheoryError: TypeAlias = float | str | Mapping[str, float | str]

#: A datum whose error is over this share of it is poor, and counts for less in what the largest is.
_POOR = 0.1


class _Size(NamedTuple):
    share: float
    kev: float = 0.0

    def __str__(self) -> str:
        return f"{self.kev:g} keV" if self.kev else f"{100 * self.share:g}%"


@dataclass(frozen=True)
class Weights:
    """There is an entry for each fitted datum, in the datum's unit."""

    families: Sequence[str]
    measured: Array
    #: The part that all energies have in common, from the level that they are counted from.
    common: Array
    theory: Array
    #: What the theory's error would be with a share of 1. It sets the data on one scale, whatever their errors.
    typical: Array
    #: Whether the user stated the theory's error. If not, the errors of the parameters take its size from the misses.
    stated: bool
    note: str

    @property
    def total(self) -> Array:
        return np.asarray(np.sqrt(self.measured**2 + self.common**2 + self.theory**2))


def _size(given: object, family: str) -> _Size:
    match = re.fullmatch(r"(.*?)\s*(%|[kM]?eV)?", str(given).strip(), re.IGNORECASE | re.DOTALL)
    assert match
    is_energy = any(x.family == family and x.unit == ENERGY.unit for x in mentioned_in(family))
    with suppress(ValueError):
        value, unit = read_value(match[1]).value, match[2]
        if unit in (None, "%") and 0 <= (share := value / (100 if unit else 1)) <= 1:
            return _Size(share)
        if unit not in (None, "%") and is_energy and value >= 0:
            return _Size(0, value * ENERGY.factor(unit, "keV"))
    raise ValueError(
        f"the theory's error is a share from 0 to 1, such as 0.05 or 5%, or for energies a size such as 30 keV; "
        f"got {given!r}{f' for {family}' if family else ''}"
    )


def _sizes(given: TheoryError | None, defaults: Mapping[str, float]) -> dict[str, _Size]:
    """`defaults` has the share of each family that is fitted."""
    if given is None:
        given = {}
    elif not isinstance(given, Mapping):
        if not str(given).strip().lower().endswith("ev"):
            return dict.fromkeys(defaults, _size(given, ""))
        given = {"energy": given}
    for name in given:
        if name not in (x.family for x in mentioned_in(str(name))):
            listed = ", ".join(dict.fromkeys(x.family for x in mentioned_in("")))
            raise ValueError(f"the theory's error is given for {listed}, or another operator; got {name!r}")
    sizes = {family: _Size(share) for family, share in defaults.items()}
    return sizes | {name: _size(x, name) for name, x in given.items()}


def _per_amplitude(target: Target) -> float:
    """A datum is this times its amplitude, or the square of that.

    The amplitudes of an operator are <f||T||i> / sqrt(2 L_i + 1) in the model's unit, so all its data share one scale.
    """
    quantity, factor = target.quantity, target.scale
    if quantity.observable.multipole:
        element = quantity.elements[0]
        at_one = (element.per_element * sqrt(element.ket[0].two_l + 1)) ** element.power
        factor *= abs(quantity.value([at_one] * len(quantity.ingredients)))
    return sqrt(factor) if quantity.observable.is_square else factor


def _amplitude(target: Target) -> float:
    """That of a poor datum is cut down with its weight, 1 / error^2, so that it does not loosen the good ones.

    A ratio of two elements is the tangent of an angle, whose scale is one radian.
    """
    observable = target.datum.observable
    if observable.is_ratio:
        return 1.0
    value, error = abs(target.datum.value), target.datum.error or 0.0
    if error > _POOR * value:
        value *= (_POOR * value / error) ** 2
    return (sqrt(value) if observable.is_square else value) / _per_amplitude(target)


def _change(target: Target, step: float) -> float:
    """That of the datum, if its amplitude grows by `step`."""
    observable, value = target.datum.observable, target.datum.value
    change = step * _per_amplitude(target)
    if observable.is_ratio:
        change *= 1 + (value if observable.is_square else value**2)
    return change * (2 * sqrt(value) + change) if observable.is_square else change


def weigh(targets: Targets, theory_error: TheoryError | None) -> Weights:
    fitted = targets.fitted
    largest: dict[str, float] = {}
    for target in fitted:
        family = target.datum.observable.family
        largest[family] = max(largest.get(family, 0), _amplitude(target))
    sizes = _sizes(theory_error, {x.datum.observable.family: x.datum.observable.share for x in fitted})

    def of_theory(target: Target) -> float:
        size = sizes[family := target.datum.observable.family]
        if size.kev:
            return size.kev * ENERGY.factor("keV", target.datum.unit)
        return _change(target, size.share * largest[family])

    listed = ", ".join(f"{family} {sizes[family]}" for family in largest)
    weights = Weights(
        families=[x.datum.observable.family for x in fitted],
        measured=np.array([x.datum.error or 0.0 for x in fitted]),
        common=np.array([targets.reference_error * (x.datum.observable is ENERGY) for x in fitted]),
        theory=np.array([of_theory(x) for x in fitted]),
        typical=np.array([_change(x, largest[x.datum.observable.family] or 1) for x in fitted]),
        stated=theory_error is not None,
        note=f"the theory's own error{' by default' * (theory_error is None)}: {listed}; "
        "a share is of the largest datum or matrix element of its kind",
    )
    if not weights.total.all():
        datum = fitted[weights.total.argmin()].datum
        raise ValueError(
            f"{datum.name} in line {datum.line} has no error, and the theory's is 0 there; give it one, or skip it"
        )
    return weights
