"""The highest-grade states |(vf)m> over d/p occupations."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from math import sqrt

import numpy as np

from so5support.aliases import Array

from .. import so5
from .weightspaces import WeightSpaces

_Amplitudes = dict[tuple[int, ...], float]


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


@dataclass(frozen=True)
class Components:
    """The non-zero amplitudes of all highest-grade states."""

    #: f + m.
    row: Array
    d: Array
    p: Array
    amplitude: Array


def components(spaces: WeightSpaces, n_d: int, n_p: int) -> Components:
    """(zeta†_3/2)^(f+m) (zeta†_1/2)^(f-m) (eta†_2)^v |0>, normalised."""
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
    return Components(*(np.concatenate(column) for column in zip(*parts, strict=True)))
