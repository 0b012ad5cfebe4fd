"""Fermions beside bosons, against Kronecker products with Jordan and Wigner's strings of signs."""

from __future__ import annotations

from collections.abc import Iterator
from math import prod

from bosonfock import Orbital, Oscillator, matrix

from ..reports.report import Check
from .modes import Formula, Listed, Map, Modes, backend
from .pairs import Pair, close, equal

_F, _B, _E = Orbital.spherical("f", "3/2"), Oscillator.spherical("b", "1/2"), Orbital.spherical("e", 1)
#: Each mode holds fewer bosons than this.
_CUTOFF = 6

#: A product of operators, left to right: +k creates in the mode k = 1 ... 9, and -k annihilates.
Word = tuple[int, ...]

#: None of these changes M, or the number of any species.
_WITHIN: dict[Word, complex] = {
    (): 0.25,
    (-2, 2): 1.5,
    (4, 1, -2, -3): 0.7,
    (-4, 3, -1, 2): -1.1,
    (8, -8, -7, 7): 0.4,
    (9, -3, 2, -8): 1.3,
    (-9, 8, -1, 2): 0.9,
    (7, 4, -2, -9): -0.6,
    (-8, 7, 3, -2): 2.0,
    (6, -5, -4, 3): 0.8,
    (-6, 6, 5, -5, 6, -6): 0.3,
    (9, -8, 5, -6, 2, -2): -1.7,
}
#: These keep only M and the number of all the particles.
_EXCHANGING: dict[Word, complex] = {
    (5, -2): 1.2,
    (-6, 3): 0.5j,
    (9, 7, -5, -6): -0.8,
    (-1, 7, 8, -8, -3, 8): 0.6,
    (2, 3, -9, -7): 1.4,
}
#: These add one particle to f; and one to e.
_ADDING_F: dict[Word, complex] = {(2,): 1.0, (9, 1, -8): 0.5, (-3, 4, 1): -2.0}
_ADDING_E: dict[Word, complex] = {(8,): 1j, (3, 7, -2): 0.5, (-8, 9, 7): -2.0}


def _sum_of(words: dict[Word, complex]) -> Formula:
    return lambda c, a: sum(
        prod((c[k - 1] if k > 0 else a[-k - 1] for k in word), start=value) for word, value in words.items()
    )


def _separate(modes: Modes, in_f: int, in_e: int, two_m: int | None = None) -> Listed:
    return modes.listed({_F: in_f, _B: 2, _E: in_e}, two_m)


def _shared(modes: Modes, particles: int, two_m: int | None = None) -> Listed:
    return modes.listed({(_F, _B, _E): particles}, two_m)


def _maps(modes: Modes) -> Iterator[Map]:
    within, exchanging, adding_f, adding_e = map(_sum_of, (_WITHIN, _EXCHANGING, _ADDING_F, _ADDING_E))
    for listed in (_separate(modes, 2, 2), _separate(modes, 3, 1, two_m=1), _shared(modes, 4, two_m=2)):
        yield Map("within each species", within, listed, listed)
    for listed in (_shared(modes, 3), _shared(modes, 4, two_m=2)):
        yield Map("between species", exchanging, listed, listed)
    yield Map("adding f", adding_f, _separate(modes, 2, 2, two_m=0), _separate(modes, 3, 2, two_m=-1))
    yield Map("adding e", adding_e, _separate(modes, 1, 1), _separate(modes, 1, 2))
    yield Map("adding e", adding_e, _shared(modes, 3), _shared(modes, 4))


def _matrices_and_products(modes: Modes) -> Check:
    maps = list(_maps(modes))
    return close("matrix and linear_operator", [*modes.matrices(maps), *modes.products(maps)])


def _algebra(modes: Modes) -> Iterator[Pair]:
    listed, x = _separate(modes, 2, 1), _sum_of(_ADDING_F)
    yield from modes.matrices(
        [
            Map("anticommutator", lambda c, a: x(c, a).anticommutator(x(c, a).adjoint()), listed, listed),
            Map("commutator", lambda c, a: x(c, a).commutator(x(c, a).adjoint()), listed, listed),
        ]
    )
    # Exchanging the first and last modes of f, with a sign for one of them.
    within = _sum_of(_WITHIN)
    first, second, third, last = modes.symbols[:4]
    substituted = modes.both(within)[0].substitute(_F, [-last, second, third, first])
    c = modes.truncated
    images = [-1 * c[3], c[1], c[2], c[0], *c[4:]]
    expected = within(images, [image.adjoint() for image in images])
    yield "substitute", matrix(substituted, listed.sector), expected.between(listed, listed)


def jordan_wigner() -> Iterator[Check]:
    modes = Modes((_F, _B, _E), _CUTOFF)
    yield equal("Sector", modes.numbering(x.bra for x in _maps(modes)))
    with backend("numpy"):
        yield close("Orbital and Operator", _algebra(modes))
        yield _matrices_and_products(modes)


def compiled_loops() -> Iterator[Check]:
    with backend("compiled"):
        yield _matrices_and_products(Modes((_F, _B, _E), _CUTOFF))
