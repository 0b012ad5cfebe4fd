"""The elements of H between condensates, from its normal order: each operator becomes its mode's amplitude."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import product
from math import perm, prod, sqrt
from operator import add

import numpy as np

from so5support.aliases import Array

from ..general import ParticleModel
from .operators import Evaluation, species


class Surface:
    """H as a polynomial in the amplitudes of s, of d with m = 0, and of d with m = ±2."""

    def __init__(self, model: ParticleModel) -> None:
        # For each mode that the condensate holds: its kind of bosons, and which amplitude it has.
        kinds: dict[object, int] = {}
        amplitudes: dict[object, int] = {}
        for kind, (s, d) in enumerate(model.space.sd_pairs):
            own = {species(s).modes[0]: 0} | {species(d).modes[m + 2]: 1 + abs(m) // 2 for m in (-2, 0, 2)}
            amplitudes.update(own.items())
            kinds |= dict.fromkeys(own, kind)

        def ways(numbers: tuple[int, ...], modes: Iterable[object]) -> float:
            """Taking k bosons from a condensate of N gives the root of N (N-1) ... (N-k+1)."""
            taken = Counter(kinds[mode] for mode in modes)
            return prod(sqrt(perm(numbers[kind], count)) for kind, count in taken.items())

        configurations = model.space.configurations
        self._size = len(configurations)
        #: The amplitudes in a product -> its matrix among the configurations.
        self._terms: dict[tuple[int, ...], Array] = defaultdict(lambda: np.zeros((self._size, self._size)))
        parts = Evaluation(model.space, model.parameters)(model.hamiltonian)
        for (action, (operator,)), ket in product(parts.items(), configurations):
            bra = tuple(map(add, ket, action.shift))
            if action.acts_on(ket) and bra in configurations:
                place = configurations.index(bra), configurations.index(ket)
                for (up, down), value in operator.terms.items():
                    if all(mode in amplitudes for mode in up + down):
                        factors = tuple(sorted(amplitudes[mode] for mode in up + down))
                        self._terms[factors][place] += float(value) * ways(bra, up) * ways(ket, down)

    def matrices(self, angle: Array, gamma: Array) -> Array:
        """An array [point, configuration, configuration], where beta is tan(angle)."""
        deformed = np.sin(angle)
        amplitudes = np.array([np.cos(angle), deformed * np.cos(gamma), deformed * np.sin(gamma) * sqrt(0.5)])
        result = np.zeros((len(angle), self._size, self._size))
        for factors, matrix in self._terms.items():
            result += np.multiply.outer(amplitudes[list(factors)].prod(axis=0), matrix)
        return result
