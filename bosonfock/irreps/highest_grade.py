"""The highest-grade states |(vf)m> over d/p occupations, and their overlaps with the weight basis."""

from __future__ import annotations

from collections import defaultdict
from math import sqrt

import numpy as np

from so5support.aliases import Array, Progress

from .. import so5
from .root_system import Weight, two_m
from .weightbasis import WeightBasis
from .weightspaces import WeightSpaces

_Amplitudes = dict[tuple[int, ...], float]
Overlaps = dict[int, list[tuple[Weight, Array, Array]]]


def _add_boson(state: _Amplitudes, mode: Array, count: int) -> _Amplitudes:
    """Apply sum_i mode[i] b†_i / sqrt(count)."""
    result: _Amplitudes = defaultdict(float)
    for i in np.flatnonzero(mode).tolist():
        for n, amplitude in state.items():
            result[(*n[:i], n[i] + 1, *n[i + 1 :])] += amplitude * float(mode[i]) * sqrt((n[i] + 1) / count)
    return result


def _condensate(state: _Amplitudes, mode: Array, bosons: int) -> _Amplitudes:
    for count in range(1, bosons + 1):
        state = _add_boson(state, mode, count)
    return state


def _components(spaces: WeightSpaces, n_d: int, n_p: int) -> list[Array]:
    """Four arrays over the amplitudes that are not 0: f + m, the d state, the p state, and the value.

    The states are (zeta†_3/2)^(f+m) (zeta†_1/2)^(f-m) (eta†_2)^v |0>, normalised.
    """
    eta_2, zeta_half, zeta_three_halves = so5.rotation()[4, :5], so5.rotation()[7, 5:], so5.rotation()[8, 5:]
    five = _condensate({(0,) * 5: 1.0}, eta_2, n_d)
    d = spaces.d.sector.index(list(five))
    d_amplitudes = list(five.values())
    parts = []
    upper: _Amplitudes = {(0,) * 4: 1.0}
    for row in range(n_p + 1):
        four = _condensate(upper, zeta_half, n_p - row)
        p = spaces.p.sector.index(list(four))
        amplitudes = np.outer(d_amplitudes, list(four.values())).ravel()
        parts.append((np.full(len(amplitudes), row), np.repeat(d, len(p)), np.tile(p, len(d)), amplitudes))
        upper = _add_boson(upper, zeta_three_halves, row + 1)
    return [np.concatenate(column) for column in zip(*parts, strict=True)]


def overlaps(basis: WeightBasis, n_d: int, n_p: int, progress: Progress) -> Overlaps:
    """2K -> (weight, f + m, <(vf)m|weight basis>). For K < 0 the bra is rotated by pi about the y axis."""
    spaces = basis.spaces
    f_plus_m, d, p, amplitude = _components(spaces, n_d, n_p)
    below = (spaces.d.weights[d] + spaces.p.weights[p]) @ (2, 1) < 0
    for factor, states, size in ((spaces.d, d, 5), (spaces.p, p, 4)):
        # The inverse of b†_m -> (-1)^(l-m) b†_-m.
        images, signs = factor.permuted(np.diag((-1) ** np.arange(size))[::-1])
        amplitude[below] *= signs[states[below]]
        states[below] = images[states[below]]
    found = defaultdict(list)

    def use(weight: Weight, which: Array, rows: Array) -> None:
        for sign, side in ((1, ~below[which]), (-1, below[which])):
            if side.any():
                ms, inverse = np.unique(f_plus_m[which[side]], return_inverse=True)
                summed = np.zeros((len(ms), rows.shape[1]))
                np.add.at(summed, inverse, rows[side] * amplitude[which[side], None])
                found[sign * two_m(weight)].append((weight, ms, summed))

    basis.components(d, p, use, progress)
    return found
