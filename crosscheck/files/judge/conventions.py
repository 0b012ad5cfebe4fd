"""The conventions in which other people's numbers may differ from ours, and the words for each."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from so5support.aliases import Array

#: The option --missing-root -> the powers of sqrt(2L+1) for the ket, the operator and the bra.
MISSING_ROOTS = {None: (0, 0, 0), "bra": (0, 0, -1), "ket": (-1, 0, 0), "both": (-1, 0, -1)}
#: Coupling coefficients may also have a root too many, or one of the second irrep. The plainest come first.
COUPLING_ROOTS = sorted(
    product((0, -1, 1), repeat=3), key=lambda x: (np.count_nonzero(x), x[1] != 0, x[0] != 0)
)


def is_scaled(tensor: str) -> bool:
    """Whether a convention's scale applies: to every generator but the angular momentum."""
    return not tensor.startswith("L") and tensor != "u1"


@dataclass(frozen=True)
class Convention:
    """How their numbers differ from ours on purpose. A coupling's ket is its first irrep, and its bra the third."""

    #: Theirs over ours. Each coupling of a table may have a scale of its own.
    scales: tuple[float, ...] = (1.0,)
    #: Their numbers have these further powers of sqrt(2L+1), for the ket, the operator and the bra.
    roots: tuple[int, ...] = (0, 0, 0)
    swapped: bool = False
    #: Whether they are the squares, with the signs kept.
    squared: bool = False

    @property
    def scale(self) -> float:
        return self.scales[0]

    def scale_of(self, number: int | None) -> float:
        """That of one coupling or generator. One scale may serve all; None stands for the angular momentum."""
        return 1.0 if number is None else self.scales[number % len(self.scales)]

    def root_factor(self, *two_ls: Array | int) -> Array:
        """What the roots contribute, for the 2L of the ket, the operator and the bra."""
        factor = np.array(1.0)
        for two_l, power in zip(two_ls, self.roots, strict=True):
            factor = factor * (two_l + 1.0) ** (power / 2) if power else factor
        return factor

    def options(self) -> str | None:
        """The options of `crosscheck file` that state it, if any can."""
        missing_roots = {roots: name for name, roots in MISSING_ROOTS.items()}
        if self.squared or self.roots not in missing_roots or len({f"{x:.5g}" for x in self.scales}) > 1:
            return None
        flags = {
            f"--scale {self.scale:.12g}": self.scale != 1,
            "--swapped": self.swapped,
            f"--missing-root {missing_roots[self.roots]}": any(self.roots),
        }
        return " ".join(flag for flag, needed in flags.items() if needed) or "no option"

    def differences(
        self, stated: Convention, subject: str, l_names: Sequence[str] = ("L", "", "Lp")
    ) -> Iterator[str]:
        """How it differs from the `stated` one. The `l_names` are the columns of the ket, the operator and the bra."""
        if self.squared:
            yield "the values are the squares of the coefficients, with their signs"
        if self.roots != stated.roots and not any(self.roots):
            yield "no root is missing"
        elif self.roots != stated.roots:
            for name, power in zip(l_names[::-1] if self.swapped else l_names, self.roots, strict=True):
                if power:
                    yield f"the values {'have an extra' if power > 0 else 'lack the'} factor sqrt(2{name}+1)"
        if any(abs(x) != abs(stated.scale) for x in self.scales):
            sizes = list(dict.fromkeys(f"{abs(x):.7g}" for x in self.scales))
            yield f"the scale of {subject} is {', '.join(sizes[:3])} times ours"
        if self.scale * stated.scale < 0:
            yield f"the sign of {subject} is {'opposite to ours' if self.scale < 0 else 'the same as ours'}"


@dataclass(frozen=True)
class Rearrangement:
    """Another order or phase of the full generators. No option stands for these."""

    words: str
    #: Our name -> theirs, where the two differ.
    names: dict[str, str] = field(default_factory=dict)
    negated: tuple[str, ...] = ()

    def undone(self, theirs: Mapping[str, Array]) -> dict[str, Array]:
        return {x: theirs[self.names.get(x, x)] * (-1 if x in self.negated else 1) for x in theirs}


_ODD, _REVERSED = ("O-3", "O-1", "O1", "O3"), {f"O{nu}": f"O{-nu}" for nu in range(-3, 4)}
_REVERSE_ORDER = "the components of O are in reverse order: O_nu and O_-nu are exchanged"
REARRANGEMENTS = (
    Rearrangement(
        "each O_nu has the phase (-1)^nu against ours, which is the same as the opposite sign of L+ and L-",
        negated=_ODD,
    ),
    Rearrangement(_REVERSE_ORDER, _REVERSED),
    Rearrangement(
        f"{_REVERSE_ORDER}, and have the phase (-1)^nu, so that each is the adjoint of ours", _REVERSED, _ODD
    ),
    Rearrangement("L+ and L- are exchanged", {"L+": "L-", "L-": "L+"}),
    Rearrangement(
        "O1 and O3 have the opposite sign: the phase (-1)^nu is on the positive nu alone", {}, _ODD[2:]
    ),
    Rearrangement(
        "O-1 and O-3 have the opposite sign: the phase (-1)^nu is on the negative nu alone", {}, _ODD[:2]
    ),
)


def roundest(scale: float, slack: float) -> float:
    """The number with the fewest digits that is within the relative `slack` of a measured scale."""
    rounded = (float(f"{scale:.{digits}g}") for digits in range(1, 13))
    return next((x for x in rounded if abs(x - scale) <= slack * abs(scale)), scale)
