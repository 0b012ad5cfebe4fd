"""One level of a model, and the list of all that were asked for."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NoReturn, TypeAlias

import numpy as np

from so5support.halves import half

from ..description import Multipole
from ..general import CONFIGURATION, N_D
from ..language.space import Spin
from .solved import Solved


class _Frozen(dict[str, float]):
    """A dictionary that cannot be changed. Unlike a mapping proxy, it can be pickled and written as JSON."""

    def _refuse(self, *arguments: object, **named: object) -> NoReturn:
        raise TypeError("a level cannot be changed; dict(...) gives a copy that can")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[type[_Frozen], tuple[dict[str, float]]]:
        return _Frozen, (dict(self),)


@dataclass(frozen=True)
class ModelLevel:
    """One level. What the model does not have is None, or empty."""

    #: The angular momentum.
    L: Fraction
    #: Its place among the levels of that L and parity, from 1.
    index: int
    #: The eigenvalue of H, not the height above the ground state.
    energy: float
    #: Whether another level has the same L, parity and energy. All that follows then depends on the choice among them.
    degenerate: bool
    #: The mean number of d bosons.
    n_d: float | None
    #: The F for which F(F+1) is the mean of F.F.
    f_spin: float | None
    #: The spectroscopic moment, from T(E2).
    quadrupole_moment: float | None
    #: The moment from T(M1).
    magnetic_moment: float | None
    #: "(v,f)" -> its weight, largest first. Irreps that share a Casimir value are one entry, such as "(5,0)|(1,3)".
    so5: Mapping[str, float]
    #: 1 or -1.
    parity: int = 1
    #: The weight of each configuration, if there are several.
    weights: tuple[float, ...] = ()
    #: The means that the model file asks for, as in "<n(g)>", and the moments of multipoles other than E2 and M1.
    means: Mapping[str, float] = field(default_factory=_Frozen)

    @property
    def _spin(self) -> Spin:
        return Spin(int(2 * self.L), self.parity)


#: (initial, final, B).
Rates: TypeAlias = Sequence[tuple[ModelLevel, ModelLevel, float]]


def _levels_of(observed: Solved, spin: Spin) -> Iterator[ModelLevel]:
    diagonal = observed.diagonal(spin)
    content = observed.content(spin)
    degenerate = observed.degenerate(spin)
    for i, energy in enumerate(observed.energies(spin)[: observed.model.levels[spin]].tolist()):
        own = {name: float(values[i]) for name, values in diagonal.items()}
        weights = tuple(own.pop(name) for name in list(own) if name.startswith(CONFIGURATION.format("")))
        yield ModelLevel(
            L=half(spin.two_l),
            index=i + 1,
            energy=energy,
            degenerate=bool(degenerate[i]),
            n_d=own.pop(N_D, None),
            f_spin=own.pop("F", None),
            quadrupole_moment=own.pop("E2", None),
            magnetic_moment=own.pop("M1", None),
            so5=_Frozen(sorted(content[i].items(), key=lambda entry: -entry[1]) if content else ()),
            parity=spin.parity,
            weights=weights,
            means=_Frozen(own),
        )


def levels_of(observed: Solved) -> tuple[ModelLevel, ...]:
    """By L and parity, and then by energy."""
    return tuple(level for spin in observed.model.levels for level in _levels_of(observed, spin))


def by_energy(observed: Solved, levels: Sequence[ModelLevel]) -> list[ModelLevel]:
    """Ascending. Levels of one energy keep their order, so that rounding does not decide it."""
    energies = np.array([observed.found[level._spin].energies[level.index - 1] for level in levels])
    order = np.argsort(energies)
    steps = np.cumsum(np.diff(energies[order], prepend=-np.inf) > observed.resolution)
    return [levels[i] for i in order[np.lexsort((order, steps))]]


def rates_of(observed: Solved, levels: Sequence[ModelLevel], multipole: Multipole) -> Rates:
    """Each allowed transition downwards."""
    strengths = {x: observed.strengths(multipole, *x).tolist() for x in observed.connected(multipole)}
    height = {id(level): i for i, level in enumerate(by_energy(observed, levels))}
    listed = [(level, level._spin, height[id(level)]) for level in levels]
    return [
        (x, y, strengths[initial, final][x.index - 1][y.index - 1])
        for x, initial, above in listed
        for y, final, below in listed
        if above > below and (initial, final) in strengths
    ]
