"""The elements of H between condensates, from its normal order: each operator becomes its mode's amplitude."""

from __future__ import annotations

from collections import Counter
from math import perm, prod, sqrt

import numpy as np

from so5support.aliases import Array

from ..general import ParticleModel
from .operators import Evaluation, species


class Surface:
    def __init__(self, model: ParticleModel) -> None:
        self._space, self._parts = model.space, Evaluation(model.space, model.parameters)(model.hamiltonian)

    def matrices(self, angle: Array, gamma: Array) -> Array:
        """An array [point, configuration, configuration], where beta is tan(angle)."""
        deformed = {0: np.cos(gamma), 2: np.sin(gamma) * sqrt(0.5), -2: np.sin(gamma) * sqrt(0.5)}
        amplitudes, kinds = {}, dict[object, int]()
        for kind, (s, d) in enumerate(self._space.sd_pairs):
            amplitudes[species(s).modes[0]] = np.cos(angle)
            amplitudes |= {species(d).modes[m + 2]: np.sin(angle) * x for m, x in deformed.items()}
            kinds |= {species(s): kind, species(d): kind}
        configurations = self._space.configurations
        result = np.zeros((len(angle), len(configurations), len(configurations)))
        for action, (operator,) in self._parts.items():
            for j, ket in enumerate(configurations):
                bra = tuple(x + y for x, y in zip(ket, action.shift, strict=True))
                if not (action.acts_on(ket) and bra in configurations):
                    continue
                for (up, down), value in operator.terms.items():
                    if all(mode in amplitudes for mode in up + down):
                        # Taking k bosons from a condensate of N gives the root of N (N-1) ... (N-k+1).
                        ways = prod(
                            float(perm(numbers[kind], count))
                            for numbers, modes in ((bra, up), (ket, down))
                            for kind, count in Counter(kinds[mode.oscillator] for mode in modes).items()
                        )
                        term = prod((amplitudes[mode] for mode in up + down), start=np.ones_like(angle))
                        result[:, configurations.index(bra), j] += float(value) * sqrt(ways) * term
        return result
