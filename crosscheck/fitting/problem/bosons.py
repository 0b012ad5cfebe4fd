"""The boson numbers of a nucleus: its pairs of particles or holes, from the nearest closed shells."""

from __future__ import annotations

from ...models import keys
from ...models.catalogue import CATALOGUE
from ...models.catalogue.shells import read_closed_shells
from ...models.reading import kind_of
from ..data import Nuclide


def _pairs(nucleons: int, closed: tuple[int, ...]) -> int:
    return min(abs(nucleons - magic) for magic in closed) // 2


def counted(document: keys.Table, nuclide: Nuclide) -> dict[str, int]:
    """Each key of a named model that gives a number of bosons -> the nucleus's. Empty where there is none to count.

    >>> counted({"model": "ibm2"}, Nuclide.named("152Sm")), counted({"model": "ibfm"}, Nuclide.named("195Pt"))
    ({'bosons_nu': 4, 'bosons_pi': 6}, {'bosons': 6})
    """
    if (kind := kind_of(document)) not in CATALOGUE or not nuclide.protons or not nuclide.neutrons:
        return {}
    shells = read_closed_shells(document)
    nu, pi = _pairs(nuclide.neutrons, shells["N"]), _pairs(nuclide.protons, shells["Z"])
    return {
        key: {"": nu + pi, "_nu": nu, "_pi": pi}[x.kind] for key, x in CATALOGUE[kind](document).sizes.items()
    }


def with_bosons(document: keys.Table, numbers: dict[str, int]) -> keys.Table:
    """Further configurations keep their distance from the first."""

    def shifted(key: str, number: int) -> int | list[float]:
        if not keys.is_list(given := document.get(key)) or not given:
            return number
        return [number + round(keys.number(x, key) - keys.number(given[0], key)) for x in given]

    return {**document, **{key: shifted(key, number) for key, number in numbers.items()}}


def of_nuclide(document: keys.Table, nuclide: Nuclide) -> keys.Table:
    """The fitted model names its nuclide, which its radii and Weisskopf units need."""
    return {**document, "nuclide": nuclide.name} if nuclide.mass_number else document


def agrees(document: keys.Table, numbers: dict[str, int]) -> bool:
    """Whether the file's first configuration has these numbers, as far as it gives any."""
    given = ((document.get(key, number), number) for key, number in numbers.items())
    return all((x[0] if keys.is_list(x) and x else x) == number for x, number in given)
