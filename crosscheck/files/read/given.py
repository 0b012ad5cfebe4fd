"""What a user handed over, whatever form it came in."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

import so5vcs
from so5support.aliases import Array
from so5support.halves import half

from ...compare.entries import element_name

MAX_FILE_BYTES = 256 * 10**6
MAX_DIM = 1_000_000
MAX_GENERATOR_DIM = 6_000
#: A cut-off digit is worth one unit, and the fitted change of basis passes on up to two more.
UNITS = 3
#: However many digits are written, no code is held to less than this, relative to the largest entry.
FINEST = 1e-10
#: With a tolerance above this, a pass would mean nothing.
COARSEST = 0.02
_SAMPLE = 2_000

#: (2L', alpha', 2L, alpha), alpha from 1.
Key = tuple[int, int, int, int]


def key_name(key: Key) -> str:
    return element_name(half(key[0]), key[1], half(key[2]), key[3])


@dataclass
class Given:
    notes: list[str] = field(default_factory=list)
    #: Values as they were written, to judge their digits by.
    written: list[Decimal] = field(default_factory=list)
    #: The header of a file that `so5vcs` exported.
    header: dict[str, Any] | None = None
    #: Reduced elements, and where in the file each stands.
    elements: dict[Key, Any] = field(default_factory=dict)
    places: dict[Key, str] = field(default_factory=dict)
    generators: dict[str, Any] = field(default_factory=dict)
    #: Whether the numbers were stored in single precision.
    single: bool = False

    def add(self, key: Key, value: Any, place: str) -> None:
        if key in self.elements and self.elements[key] != value:
            raise ValueError(
                f"{place}: {key_name(key)} is {value} here, but {self.elements[key]} in {self.places[key]}"
            )
        self.elements[key] = value
        self.places.setdefault(key, place)

    def sample(self, values: Array) -> None:
        """Judge the digits of numbers that came as numbers by their shortest decimal forms."""
        self.single |= values.dtype in (np.float32, np.complex64)
        parts = (
            np.concatenate([values.real, values.imag], axis=None)
            if np.iscomplexobj(values)
            else values.ravel()
        )
        parts = parts[np.isfinite(parts) & (parts != 0)]
        self.written += [Decimal(str(x)).normalize() for x in parts[:: len(parts) // _SAMPLE + 1]]

    def cut_reference(self) -> so5vcs.IrrepMatrices | None:
        """For an export that holds a range of L only: the same range, built anew."""
        if self.header is None:
            return None
        try:
            label = so5vcs.Irrep(self.header["v"], self.header["f"])
            cut = {name: Fraction(self.header[name]) for name in ("l_min", "l_max")}
            exact = self.header["precision"] == "exact"
        except (KeyError, TypeError, ValueError) as error:
            raise ValueError(f"its so5vcs header is damaged: {error}") from None
        if all(cut["l_min"] <= l <= cut["l_max"] for l in so5vcs.branching(label)):
            return None
        build: Any = so5vcs.exact_irrep if exact else so5vcs.irrep
        reference: so5vcs.IrrepMatrices = build(label, **cut)
        return reference


def _last_digit(written: Sequence[Decimal], largest: float) -> float:
    """The worth of the last digit of the least precise entry, for a fixed number of decimals or of digits."""
    shapes = [x.as_tuple() for x in written[:: len(written) // _SAMPLE + 1] if abs(x) > 1e-6 * largest]
    if not shapes:
        return 0.0
    # Trailing zeros may have been dropped, so the commonest form tells; of equally common ones, the finest.
    fixed_count, decimals = max((n, x) for x, n in Counter(-int(shape.exponent) for shape in shapes).items())
    digit_count, digits = max((n, x) for x, n in Counter(len(shape.digits) for shape in shapes).items())
    return float(
        10.0 ** (-decimals if fixed_count >= digit_count else Decimal(largest).adjusted() - digits + 1)
    )


def absolute_tolerance(given: Given, largest: float, asked: float | None) -> tuple[float, str]:
    """How far an entry may be off, and a sentence that says why."""
    largest = largest or 1.0
    unit = max(
        _last_digit(given.written, largest), 4 * float(np.finfo(np.float32).eps) * largest * given.single
    )
    if asked is not None:
        size, reason = asked * largest, "as asked"
    elif UNITS * unit <= FINEST * largest:
        size, reason = FINEST * largest, "the default for numbers in full precision"
    elif UNITS * unit > COARSEST * largest:
        raise ValueError(
            f"its values have too few digits to be checked (the last is worth {unit:g}); give more, or a tolerance"
        )
    else:
        size, reason = UNITS * unit, f"{UNITS} units of the last digit given ({unit:.0e})"
    return size, f"tolerance: {size:.1e} on each entry, or {size / largest:.1e} of the largest: {reason}"
