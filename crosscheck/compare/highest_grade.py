"""Whether a result's a-coefficients are those of its own reduced matrices. No second construction is needed.

They are the components of the highest-grade states, |m> = sum of a_mK(alpha L) |alpha L K>. These states are
orthonormal, S+, X+ and T+ annihilate them, and they have X0 = v + f and F0 = m. With F+, which ties their signs
together, that fixes them but for one sign, which is left to the rules of the standard basis.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from math import factorial, perm, prod, sqrt

import numpy as np

import bosonfock
from so5support.aliases import Array
from so5support.halves import half
from so5support.runtime.caches import cache_arrays
from so5vcs import IrrepMatrices

from ..lie import Label
from ..reports.report import Finding, worst
from .algebra import NAMES, expansion, probe_vectors
from .entries import finite_max, largest_entry

_RANK = 3
_CONDITIONS = ("S+", "X+", "T+", "X0", "F0", "F+")


def _falling(tops: Array) -> Array:
    """[n] -> tops (tops - 1) ... (tops - n + 1), for n up to twice the rank."""
    factors = np.maximum(tops - np.arange(2 * _RANK).reshape(-1, *[1] * tops.ndim), 0)
    return np.cumprod([np.ones(tops.shape), *factors], axis=0)


@cache_arrays(megabytes=20)
def octupole_factors(two_p: int, two_q: int) -> Array:
    """[nu, M] -> <p, M + nu|O_nu|q M> over <p||O||q>, by Racah's sum, for all M at once.

    One call of wignernj for each would take minutes in a large irrep.
    """
    k, d = _RANK, (two_p - two_q) // 2
    nus, ups = np.arange(-k, k + 1), np.arange(two_q + 1)
    # The falling factorials of q + M, q - M, p + M + nu and p - M - nu.
    ket_up, ket_down = _falling(ups), _falling(two_q - ups)
    bra_up, bra_down = _falling(ups + d + nus[:, None]), _falling(two_p - ups - d - nus[:, None])
    factors = np.zeros((len(nus), len(ups)))
    for row, nu in enumerate(nus.tolist()):
        for z in range(max(0, nu - d), min(k - d, k + nu) + 1):
            orders = z, k - d - z, k + nu - z, d - nu + z
            square = ket_down[z] * ket_up[orders[1]] * bra_up[orders[2], row] * bra_down[orders[3], row]
            factors[row] += (-1) ** z * np.sqrt(square) / prod(map(factorial, orders))
        factors[row] *= sqrt(factorial(k + nu) * factorial(k - nu))
    exists = abs(2 * (ups + nus[:, None]) - two_q) <= two_p
    span = (two_p + two_q) // 2
    return np.asarray(
        exists * factors * sqrt(factorial(k + d) * factorial(k - d) / perm(span + k + 1, 2 * k + 1))
    )


@cache
def _cartan_from_tensors() -> Array:
    """[condition, generator]: each Cartan generator as a sum of L and O, as the boson operators are."""
    cartan, tensors = bosonfock.so5.cartan_generators(), bosonfock.so5.tensor_generators("eta-zeta")
    return expansion([cartan[name] for name in _CONDITIONS], [tensors[name] for name in NAMES])


@dataclass(frozen=True)
class _Probe:
    """The part with one L of a combination of the |m>, with weights that are all different."""

    #: [alpha, K]
    state: Array
    #: What F0 and F+ must make of it.
    after_f0: Array
    after_f_plus: Array
    #: [m, m']: the share of this L in <m|m'>.
    overlaps: Array
    #: The largest a-coefficient of each multiplet.
    sizes: Array


def _probe(rep: IrrepMatrices, two_l: int) -> _Probe:
    a, f = rep.a(half(two_l)), float(rep.f)
    ms = np.arange(a.shape[1]) - f
    weights = probe_vectors(len(ms))[:, 0] * np.linspace(0.5, 1, len(ms))
    raised = np.roll(np.sqrt((f - ms) * (f + ms + 1)) * weights, 1)
    state, after_f0, after_f_plus = (np.array([weights, ms * weights, raised]) @ a).swapaxes(0, 1)
    return _Probe(state, after_f0, after_f_plus, (a @ a.mT).sum(axis=0), abs(a).max(axis=(1, 2)))


class HighestGrade:
    """The conditions on the a-coefficients, tried on one combination of the highest-grade states."""

    def __init__(self, label: Label, rep: IrrepMatrices) -> None:
        self._rep, self._generator_size = rep, sqrt(10 * label.casimir) or 1.0
        self._probes = {two_l: _probe(rep, two_l) for two_l in label.counts}

    def _linked(self, two_p: int) -> list[int]:
        return [
            two_q
            for two_q in range(abs(two_p - 2 * _RANK), two_p + 2 * _RANK + 1, 2)
            if two_q in self._probes
        ]

    def _scale(self, two_p: int) -> float:
        """The largest coefficient that enters the conditions at one L. They fall by many digits as L grows."""
        return finite_max(self._probes[two_q].sizes for two_q in (two_p, *self._linked(two_p))) or 1.0

    def _images(self, two_p: int) -> Array:
        """[generator, alpha, K]: the part with this L of what each of L and O makes of the combination."""
        state, l = self._probes[two_p].state, two_p / 2
        ks = np.arange(two_p + 1) - l
        ladders = [
            np.roll(np.sqrt((l - step * ks) * (l + step * ks + 1)) * state, step, 1) for step in (1, -1)
        ]
        # K may go past either end, by up to twice the rank, with a factor of zero.
        margin = 2 * _RANK
        octupole = np.zeros((2 * _RANK + 1, len(state), two_p + 1 + 2 * margin))
        for two_q in self._linked(two_p):
            image = self._rep.reduced(half(two_p), half(two_q)) @ self._probes[two_q].state
            for nu, factors in enumerate(octupole_factors(two_p, two_q), -_RANK):
                start = margin + nu + (two_p - two_q) // 2
                octupole[nu + _RANK, :, start : start + two_q + 1] += factors * image
        return np.array([ks * state, *ladders, *octupole[:, :, margin:-margin]])

    def _defects(self) -> Iterator[tuple[int, Array]]:
        for two_p, probe in self._probes.items():
            defects = np.tensordot(_cartan_from_tensors(), self._images(two_p), 1)
            defects[-3:] -= float(self._rep.v + self._rep.f) * probe.state, probe.after_f0, probe.after_f_plus
            yield two_p, defects / self._scale(two_p)

    def error(self) -> Finding:
        """The worst defect of any condition."""

        def place(two_l: int, condition: int, alpha: int, k: int) -> str:
            return f"{_CONDITIONS[condition]}, along L={half(two_l)}, alpha={alpha + 1}, K={k - half(two_l)}"

        overlaps = np.sum([probe.overlaps for probe in self._probes.values()], axis=0)
        f = self._rep.f
        orthonormality = largest_entry(
            [(None, overlaps - np.eye(len(overlaps)))], 1, lambda _, i, j: f"<m={i - f}|m={j - f}>"
        )
        return worst([largest_entry(self._defects(), self._generator_size, place), orthonormality])

    def faint_multiplets(self, threshold: float) -> int:
        """How many have all their coefficients below this share of their neighbours'."""
        return sum(int((x.sizes < threshold * self._scale(two_l)).sum()) for two_l, x in self._probes.items())
