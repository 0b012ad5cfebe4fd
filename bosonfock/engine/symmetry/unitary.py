"""`Symmetry`: what it does to operators, and to the occupations of a state."""

from __future__ import annotations

import cmath
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache
from math import tau
from typing import Any, NamedTuple

import numpy as np

from so5support.aliases import Array

from ...errors import SectorError
from ..coefficients import Number, as_number, size_of, size_of_product
from ..modes import Mode
from ..operators import Operator, as_operator
from ..ordering import Modes, Monomial, fermions, multiply, sorting_sign
from ..terms import MASK_BITS

#: A phase may be off by this much, in its size and from a root of unity, and is then taken to be exact.
_PHASE_ROUNDING = 1e-13
_HIGHEST_ROOT = 10_000
_EXACT_PHASES = {0.0: 1, 0.25: 1j, 0.5: -1, 0.75: -1j}


def turns_of(phase: Any, name: str) -> float:
    """The t in [0, 1) with phase = exp(2 pi i t). It is exactly 1/2 for what rounding leaves of exp(i pi)."""
    number = as_number(phase)
    if number is None or abs(abs(number) - 1) > _PHASE_ROUNDING:
        raise ValueError(f"{name} must be a number of size 1, such as -1 or exp(2πi k/L); got {phase!r}")
    turns = cmath.phase(number) / tau
    root = Fraction(turns).limit_denominator(_HIGHEST_ROOT)
    return float(root % 1) if abs(turns - root) * tau <= _PHASE_ROUNDING else turns % 1


def phase_of(turns: float) -> Number:
    return _EXACT_PHASES.get(turns) or cmath.exp(1j * tau * turns)


class Image(NamedTuple):
    """A phase times the creator of a mode or, if `hole`, its annihilator."""

    mode: Mode
    hole: bool
    turns: float


class Action(NamedTuple):
    """A symmetry on the occupations of a sector, with an entry for each mode.

    The occupation n of mode i goes to mode destinations[i], as 1 - n where holes[i]. The phase is that of
    n . turns, times -1 for each pair of fermions whose order it changes.
    """

    destinations: Array
    holes: Array
    turns: Array
    #: Whether i < j are modes of fermions whose order it changes.
    crossed: Array

    def arrays(self) -> tuple[Array, ...]:
        """What the compiled loops take: `crossed` as bits [word, i]."""
        padded = np.pad(self.crossed, ((0, 0), (0, -len(self.crossed) % MASK_BITS)))
        return *self[:3], np.packbits(padded, axis=1, bitorder="little").view("<u8").T

    def on(self, occupations: Array) -> tuple[Array, Array]:
        """The images of these rows, and their phases in turns."""
        images = np.empty_like(occupations)
        images[:, self.destinations] = np.where(self.holes, 1 - occupations, occupations)
        crossings = np.vecdot(occupations @ self.crossed.astype(float), occupations)
        return images, occupations @ self.turns + crossings / 2


def _single_mode(operator: Any) -> tuple[Mode, bool, Number] | None:
    """For a multiple of one creator or annihilator: its mode, whether it annihilates, and the factor."""
    if not isinstance(operator, Operator) or len(operator.terms) != 1:
        return None
    (((up, down), factor),) = operator.terms.items()
    return ((up + down)[0], bool(down), factor) if len(up + down) == 1 else None


def _read_pair(creator: Any, image: Any) -> tuple[Mode, Image]:
    source, target = _single_mode(creator), _single_mode(image)
    if source is None or source[1] or source[2] != 1:
        raise ValueError(f"a key of a symmetry must be one creator, such as b.create(0); got {creator!r}")
    if target is None:
        raise ValueError(
            f"the image of {creator} must be a phase times one creator or, for fermions, one annihilator; "
            f"got {image!r}"
        )
    mode, hole, phase = target
    if mode.oscillator.fermionic != source[0].oscillator.fermionic:
        raise ValueError(f"a symmetry cannot take {creator} to {image}, which has the other statistics")
    if hole and not mode.oscillator.fermionic:
        raise ValueError(f"a symmetry cannot take {creator} to {image}: only fermions have holes")
    return source[0], Image(mode, hole, turns_of(phase, f"the factor in the image of {creator}"))


class Symmetry:
    """The unitary U that takes each creator to its image: U b† U⁻¹ = images[b†].

    U leaves the vacuum alone. Where images are annihilators, it fills their modes, in the sector's order.

    Args:
        images: for each creator, a phase times one creator or, for fermions, one annihilator. Modes that are
            left out stay.

    Raises:
        ValueError: for any other key or image, or unless the images have the modes of the keys, each once.

    >>> from bosonfock import Oscillator
    >>> b = Oscillator("b", range(3))
    >>> shift = Symmetry({b.create(i): b.create((i + 1) % 3) for i in range(3)})
    >>> shift.transform(b.create(2) * b.annihilate(0))
    b†[0] b[1]
    """

    def __init__(self, images: Mapping[Operator, Operator]) -> None:
        if not isinstance(images, Mapping):
            raise ValueError("a symmetry needs a mapping from creators to their images")
        given = dict(_read_pair(*pair) for pair in images.items())
        if unreached := given.keys() - {image.mode for image in given.values()}:
            raise ValueError(
                f"a symmetry must permute the modes, but none goes to {min(unreached)}; those left out stay"
            )
        self._images = {mode: image for mode, image in sorted(given.items()) if image != (mode, False, 0)}

    def _image(self, mode: Mode) -> Image:
        return self._images.get(mode) or Image(mode, False, 0.0)

    def _image_of_creators(self, modes: Modes) -> tuple[Monomial, float]:
        """Their product as a monomial, and its phase in turns. The images of different modes need no contraction."""
        images = [self._image(mode) for mode in modes]
        up = tuple(sorted(image.mode for image in images if not image.hole))
        down = tuple(sorted(image.mode for image in images if image.hole))
        order = fermions(up) + down[::-1]
        sign = sorting_sign([order.index(mode) for mode in fermions(tuple(x.mode for x in images))])
        return (up, down), sum(image.turns for image in images) + (sign < 0) / 2

    def transform(self, operator: Operator) -> Operator:
        """U operator U⁻¹."""
        image_of = cache(self._image_of_creators)

        def images() -> Iterator[tuple[Monomial, Number, float]]:
            for (up, down), value, size in as_operator(operator)._sized():
                (left, left_turns), (right, right_turns) = image_of(up), image_of(down)
                phase = phase_of((left_turns - right_turns) % 1)
                size = size_of_product(value, size, phase, size_of(phase))
                has_holes = left[1] or right[1]
                ordered = multiply(left, right[::-1]) if has_holes else [((left[0], right[0]), 1)]
                yield from ((monomial, sign * phase * value, size) for monomial, sign in ordered)

        return Operator._from_sized(images())

    def _action(self, modes: Modes) -> Action:
        position = {mode: i for i, mode in enumerate(modes)}
        if strangers := [mode for mode in self._images if mode not in position]:
            raise SectorError(f"a symmetry acts on {strangers[0]}, which is not a mode of the sector")
        images = [self._image(mode) for mode in modes]
        destinations = np.array([position[image.mode] for image in images])
        holes = np.array([image.hole for image in images])
        # A fermion's image passes the modes before its own that U has filled.
        passed = (destinations[:, None] > destinations[holes]).sum(axis=1)
        fermionic = np.array([mode.oscillator.fermionic for mode in modes])
        turns = (np.array([image.turns for image in images]) + passed * fermionic % 2 / 2) % 1
        crossed = np.triu(destinations[:, None] > destinations) & np.outer(fermionic, fermionic)
        return Action(destinations, holes, turns, crossed)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Symmetry) and self._images == other._images

    def __hash__(self) -> int:
        return hash(tuple(self._images.items()))

    def __repr__(self) -> str:
        shown = []
        for mode in list(self._images)[:2]:
            creator = Operator([(((mode,), ()), 1)])
            shown.append(f"{creator} → {self.transform(creator)}")
        more = ", ..." if len(self._images) > len(shown) else ""
        return f"<Symmetry {', '.join(shown) or '1'}{more}>"


#: Each with its eigenvalue, in turns.
Symmetries = tuple[tuple[Symmetry, float], ...]


def read_symmetries(pairs: Iterable[tuple[Symmetry, Any]]) -> Symmetries:
    listed = list(pairs.items() if isinstance(pairs, Mapping) else pairs) if np.iterable(pairs) else [pairs]
    for pair in listed:
        if not (isinstance(pair, Sequence) and len(pair) == 2 and isinstance(pair[0], Symmetry)):
            raise ValueError(f"symmetries must be a list of pairs (Symmetry, eigenvalue); got {pair!r} in it")
    return tuple((symmetry, turns_of(value, "the eigenvalue of a symmetry")) for symmetry, value in listed)
