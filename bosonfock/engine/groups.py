"""The groups of a sector: species that share a number of particles, or a list of numbers."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import islice
from math import comb
from typing import Any

import numpy as np

from so5support.errors import LimitError
from so5support.halves import whole

from ..errors import SectorError
from .oscillators import Species

#: One group may have this many different numbers of particles.
MAX_NUMBERS = 10**6

#: For each group: the oscillators and orbitals that share its particles, and how many there may be, ascending.
Groups = tuple[tuple[tuple[Species, ...], tuple[int, ...]], ...]


def _mode_counts(group: tuple[Species, ...]) -> tuple[int, int]:
    """Of bosons, and of fermions."""
    fermion_modes = sum(len(species.labels) for species in group if species.fermionic)
    return sum(len(species.labels) for species in group) - fermion_modes, fermion_modes


def count_states(group: tuple[Species, ...], numbers: tuple[int, ...]) -> int:
    boson_modes, fermion_modes = _mode_counts(group)
    if not boson_modes:
        return sum(comb(fermion_modes, particles) for particles in numbers)
    return sum(
        comb(fermion_modes, fermions) * comb(particles - fermions + boson_modes - 1, boson_modes - 1)
        for particles in numbers
        for fermions in range(min(fermion_modes, particles) + 1)
    )


def _read_numbers(given: Any) -> tuple[int, ...]:
    several = np.iterable(given) and not isinstance(given, str | bytes)
    listed = list(islice(given, MAX_NUMBERS + 1)) if several else [given]
    if len(listed) > MAX_NUMBERS:
        raise LimitError(f"a sector can have at most {MAX_NUMBERS:,} different numbers of particles")
    if not listed:
        raise ValueError("a list of numbers of particles must have at least one")
    return tuple(sorted({whole(number, "a number of particles") for number in listed}))


def read_groups(numbers: Mapping[Any, Any]) -> Groups:
    groups = tuple(
        (key if isinstance(key, tuple) else (key,), _read_numbers(given)) for key, given in numbers.items()
    )
    listed = [species for group, _ in groups for species in group]
    valid = all(group for group, _ in groups) and all(isinstance(species, Species) for species in listed)
    if not listed or not valid or len(set(listed)) < len(listed):
        raise ValueError(
            "a sector needs a mapping from oscillators or orbitals to numbers of particles, with each once"
        )
    for group, (*_, count) in groups:
        boson_modes, fermion_modes = _mode_counts(group)
        if not boson_modes and count > fermion_modes:
            names = "+".join(species.name for species in group)
            raise SectorError(f"{names} has {fermion_modes} mode(s), too few for {count} fermions")
    return groups


def numbers_text(numbers: tuple[int, ...]) -> str:
    shown = [*numbers[:3], "...", numbers[-1]] if len(numbers) > 5 else numbers
    return str(numbers[0]) if len(numbers) == 1 else f"[{', '.join(map(str, shown))}]"
