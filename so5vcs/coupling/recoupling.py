"""Recoupling coefficients of SO(5), and the phases for exchanging and conjugating irreps.

They belong to the copies that `couple` gives in doubles, which are the same maps in every chain. So they are
found where that is cheapest, in the chain SO(4).
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache, partial
from math import prod

import numpy as np

from so5support.aliases import Array, LabelLike
from so5support.errors import LimitError
from so5support.results import Precision
from so5support.runtime.progress import long_work

from ..chains.chain import SO4, Level
from ..irreps.result import root_of, zero_of
from ..so3.signed_root import SignedRoot
from ..so3.wigner import six_j_square
from ..so5.labels import Irrep
from ..so5.products import kronecker
from . import descent
from .coefficients import kept_copies, read_precision
from .layout import layout
from .result import Coupling

#: The most terms that one coefficient may be the sum of, in doubles and exactly.
MAX_TERMS, MAX_EXACT_TERMS = 10**8, 10**5
_SINGLET = Irrep(0, 0)


@lru_cache(maxsize=1024)
def _count(first: Irrep, second: Irrep, third: Irrep) -> int:
    return kronecker(first, second).get(third, 0)


def _coefficients(copies: Sequence[Coupling], level: Level) -> dict[tuple[Level, Level], Array]:
    """The coefficient, in each copy, of each pair that couples to one multiplet of the third irrep."""
    columns = np.hstack([copy._columns[level] for copy in copies])
    return dict(zip(layout(SO4, copies[0].first, copies[0].second, level), columns, strict=True))


def _grouped(coefficients: dict[tuple[Level, Level], Array], outer: int) -> dict[Level, dict[Level, Array]]:
    """The coefficients by the multiplet of the first irrep (`outer` = 0) or the second (1), then by the other's."""
    found: dict[Level, dict[Level, Array]] = {}
    for pair, values in coefficients.items():
        found.setdefault(pair[outer], {})[pair[1 - outer]] = values
    return found


@lru_cache(maxsize=1 << 18)
def _spin_u(
    precision: Precision, j1: int, j2: int, j: int, j3: int, j12: int, j23: int
) -> float | SignedRoot:
    """The coefficient U(j1 j2 j j3; j12 j23) of one spin. All six are doubled."""
    phase = -1 if (j1 + j2 + j3 + j) % 4 else 1
    return root_of(phase * (j12 + 1) * (j23 + 1) * six_j_square(j1, j2, j12, j3, j, j23), precision)


def _recoupled(triads: Sequence[tuple[Irrep, Irrep, Irrep]], precision: Precision) -> Array:
    """The overlap of the two ways to make the highest multiplet of g. Each m is a multiplet of that irrep.

    `triads` are the four couplings, in the order of the result's axes.
    """
    to_g12, g12_to_g, to_g23, g23_to_g = (kept_copies(SO4, precision, *triad) for triad in triads)
    top, spin_u = max(g12_to_g[0]._columns), partial(_spin_u, precision)
    left, right = _coefficients(g12_to_g, top), _coefficients(g23_to_g, top)
    # m12 -> m1 -> m2 -> the coefficients; and m23 -> m3 -> m2 -> the coefficients.
    first_pairs = {m12: _grouped(_coefficients(to_g12, m12), 0) for m12 in {m12 for m12, _ in left}}
    last_pairs = {m23: _grouped(_coefficients(to_g23, m23), 1) for m23 in {m23 for _, m23 in right}}

    def over_m2(m1: Level, m3: Level, m12: Level, m23: Level) -> Array:
        """The sum over m2, with a row for each copy of g12 and a column for each copy of g23."""
        with_first, with_last = first_pairs[m12].get(m1, {}), last_pairs[m23].get(m3, {})
        middles = [m2 for m2 in with_first if m2 in with_last]
        if not middles:
            return np.full((len(to_g12), len(to_g23)), zero_of(precision))
        factors = [prod(map(spin_u, m1, m2, top, m3, m12, m23)) for m2 in middles]
        firsts, lasts = (np.array([side[m2] for m2 in middles]) for side in (with_first, with_last))
        return np.asarray(firsts.T * factors @ lasts)

    outer_left, outer_right = np.array(list(left.values())), np.array(list(right.values()))
    over_right = [
        np.tensordot([over_m2(m1, m3, m12, m23) for m1, m23 in right], outer_right, (0, 0))
        for m12, m3 in left
    ]
    return np.tensordot(outer_left, over_right, (0, 0)).swapaxes(0, 1)


def racah_u(
    g1: LabelLike,
    g2: LabelLike,
    g: LabelLike,
    g3: LabelLike,
    g12: LabelLike,
    g23: LabelLike,
    *,
    exact: bool = False,
) -> Array:
    """The unitary recoupling coefficient <((g1 g2) g12, g3) g | (g1, (g2 g3) g23) g>.

    Each argument is an irrep (v, f). The four axes count the copies, as `couple` orders them, of g12 in
    g1 x g2, of g in g12 x g3, of g23 in g2 x g3, and of g in g1 x g23. Where irreps do not couple, that axis has
    length 0.

    With `exact`, the entries are `SignedRoot`s, and the copies are those of `couple(..., basis="so4", exact=True)`.

    Raises:
        ValueError: for a bad label.
        LimitError: if `couple` refuses one of the four products, or the sum has over 10^8 terms; or 10^5,
            with `exact`.

    >>> u = racah_u((1, 0), (1, 0), (1, 0), (1, 0), (0, 0), (0, 0))
    >>> u.shape, round(u.item(), 9)
    ((1, 1, 1, 1), 0.2)
    >>> racah_u((1, 0), (1, 0), (1, 0), (1, 0), (0, 0), (2, 0), exact=True).item()
    sqrt(14/25)
    """
    g1, g2, g, g3, g12, g23 = map(Irrep, (g1, g2, g, g3, g12, g23))
    triads = (g1, g2, g12), (g12, g3, g), (g2, g3, g23), (g1, g23, g)
    shape = [_count(*triad) for triad in triads]
    precision = read_precision(exact, None)
    if 0 in shape:
        return np.full(shape, zero_of(precision))
    for (first, second, third), count in zip(triads, shape, strict=True):
        descent.require_room(SO4, first, second, {third: count})
    top = max(SO4.counts(g))
    limit = MAX_EXACT_TERMS if exact else MAX_TERMS
    terms = len(layout(SO4, g12, g3, top)) * len(layout(SO4, g1, g23, top)) * len(SO4.counts(g2))
    if terms > limit:
        raise LimitError(
            f"this recoupling coefficient is a sum of up to {terms:,} terms; the limit is {limit:,}"
        )
    with long_work("a recoupling coefficient", None):
        return _recoupled(triads, precision)


def exchange_phase(first: LabelLike, second: LabelLike, third: LabelLike, *, exact: bool = False) -> Array:
    """The orthogonal matrix Phi over the copies of `third`, for exchanging the first two irreps.

    Copy rho of second x first, at (L2, L1, L3), is (-1)^(L1 + L2 - L3) times the sum over sigma of
    Phi[rho, sigma] times copy sigma of first x second, at (L1, L2, L3). In another chain each spin has such a
    sign. Phi is ±1 where `third` occurs once, and empty where it does not occur. `exact` is as in `racah_u`.

    Raises:
        ValueError: for a bad label.
        LimitError: as `couple` does.

    >>> [exchange_phase((1, 0), (1, 0), third).round().item() for third in ((2, 0), (0, 1), (0, 0))]
    [1.0, -1.0, 1.0]
    """
    first, second, third = map(Irrep, (first, second, third))
    precision = read_precision(exact, None)
    if not _count(first, second, third):
        return np.full((0, 0), zero_of(precision))
    top = max(SO4.counts(third))
    direct = _coefficients(kept_copies(SO4, precision, first, second, third), top)
    exchanged = _coefficients(kept_copies(SO4, precision, second, first, third), top)
    signed = [SO4.exchange_phase(m1, m2, top) * exchanged[m2, m1] for m1, m2 in direct]
    return np.asarray(np.array(signed).T @ np.array(list(direct.values())))


def conjugation_phase(first: LabelLike, second: LabelLike, third: LabelLike, *, exact: bool = False) -> Array:
    """The orthogonal matrix Phi over the copies, for conjugating `second`, which exchanges `first` and `third`.

    Every irrep of so(5) is its own conjugate. Copy rho of third x second -> first, at (L3, L2, L1), is

        (-1)^(L1 + L2 - L3) sqrt(dim(first) (2 L3 + 1) / (dim(third) (2 L1 + 1)))

    times the sum over sigma of Phi[rho, sigma] times copy sigma of first x second -> third, at (L1, L2, L3).
    The manual gives the relation in the other chains. `exact` is as in `racah_u`.

    Raises:
        ValueError: for a bad label.
        LimitError: as `racah_u` does.

    >>> conjugation_phase((1, 0), (1, 0), (0, 1)).round().tolist()
    [[-1.0]]
    """
    first, second, third = map(Irrep, (first, second, third))
    through_singlet = racah_u(first, second, first, second, third, _SINGLET, exact=exact)[:, :, 0, 0]
    size = root_of(Fraction(first.dim * second.dim, third.dim), read_precision(exact, None))
    return np.asarray(through_singlet.T * size)
