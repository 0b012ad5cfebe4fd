"""The elements of H between condensates, from reduced matrices with a few bosons.

Between condensates of N bosons, a word of k bodies is a polynomial of degree k in N, once a root of factorials is
taken out. So its values for 0 to k bosons give it for any N.
"""

from __future__ import annotations

from functools import cache
from math import comb, perm, sqrt

import numpy as np

from so5support.aliases import Array

from ...lie.angular import clebsch_gordan, coupled
from ..general import ParticleModel
from .bosons import Bosons
from .expansion import Expansion
from .factors import Kind, Word
from .products import Fork

#: 2L -> an array [multiplet, M, point].
State = dict[int, Array]


@cache
def _couplings(two_a: int, two_b: int, two_c: int) -> Array:
    """The Clebsch-Gordan coefficients, as an array [m_c, m_a, m_b]."""
    table = np.zeros((two_c + 1, two_a + 1, two_b + 1))
    for i, j in np.ndindex(two_a + 1, two_b + 1):
        if abs(two_m := 2 * (i + j) - two_a - two_b) <= two_c:
            table[(two_m + two_c) // 2, i, j] = clebsch_gordan(
                two_a, 2 * i - two_a, two_b, 2 * j - two_b, two_c
            )
    return table


def _operators(word: Word) -> int:
    """The number of creation and annihilation operators in it."""
    own = {Kind.UNIT: 0, Kind.COUPLED: 0, Kind.CREATOR: 1, Kind.ANNIHILATOR: 1}.get(word.kind, 2)
    return own + sum(map(_operators, word.parts))


class _Condensates:
    """Those of one kind of bosons, at each of several points."""

    def __init__(self, leaf: Bosons, angle: Array, gamma: Array) -> None:
        d, s = leaf.particles
        sideways, zero = np.sin(angle) * np.sin(gamma) / sqrt(2), np.zeros_like(angle)
        self._amplitudes = {
            s: np.cos(angle)[None],
            d: np.array([sideways, zero, np.sin(angle) * np.cos(gamma), zero, sideways]),
        }
        self._leaf, self._state, self.elements = leaf, cache(self._condensate), cache(self._for_any_number)

    def _applied(self, word: Word, number: int) -> State:
        """Each component of the word on the condensate: 2L' -> an array [multiplet, M', q, point]."""
        images: State = {}
        for two_l, own in self._state(number).items():
            for two_lp in (
                x for x in self._leaf.two_ls((number + word.shift[0],)) if coupled(x, word.two_k, two_l)
            ):
                block = self._leaf.block(((word, 1.0),), (number,), two_lp, two_l) / sqrt(two_lp + 1)
                image = np.einsum(
                    "ba,nmq,amp->bnqp", block, _couplings(two_l, word.two_k, two_lp), own, optimize=True
                )
                images[two_lp] = images.get(two_lp, 0) + image
        return images

    def _condensate(self, number: int) -> State:
        if not number:
            return {0: np.ones((1, 1, len(next(iter(self._amplitudes.values()))[0])))}
        state: State = {}
        for particle, amplitudes in self._amplitudes.items():
            for two_l, image in self._applied(self._leaf.word(Kind.CREATOR, particle), number - 1).items():
                state[two_l] = state.get(two_l, 0) + (image * amplitudes).sum(axis=2) / sqrt(number)
        return state

    def _for_any_number(self, word: Word, number: int) -> Array:
        """<number + shift|word_q|number>, as an array [q, point]."""
        (shift,) = word.shift
        fewer, samples = min(number, number + shift), []
        for n in range((_operators(word) - abs(shift)) // 2 + 1):
            ket = n + max(-shift, 0)
            bra, images = self._state(ket + shift), self._applied(word, ket)
            zeros = np.zeros((word.two_k + 1, self._state(0)[0].shape[-1]))
            overlap = sum((np.einsum("bnp,bnqp->qp", bra[x], image) for x, image in images.items()), zeros)
            samples.append(overlap / sqrt(perm(n + abs(shift), abs(shift))))
        newton = sum(float(comb(fewer, k)) * np.diff(samples, k, axis=0)[0] for k in range(len(samples)))
        return np.asarray(newton * sqrt(perm(fewer + abs(shift), abs(shift))))


class Surface:
    def __init__(self, model: ParticleModel) -> None:
        self._model, self._leaves = model, [Bosons(d, s, 0, {0}) for s, d in model.space.sd_pairs]
        tree = Fork(*self._leaves) if len(self._leaves) == 2 else self._leaves[0]
        zeros = frozenset(name for name, value in model.parameters.items() if not value)
        self._pieces = Expansion(model.space, tree, zeros).pieces(model.hamiltonian)

    def matrices(self, angle: Array, gamma: Array) -> Array:
        """An array [point, configuration, configuration], where beta is tan(angle)."""
        kinds = [_Condensates(leaf, angle, gamma) for leaf in self._leaves]
        configurations = self._model.space.configurations
        result = np.zeros((len(angle), len(configurations), len(configurations)))
        for piece in self._pieces:
            for (term, factor), (j, ket) in ((x, y) for x in piece.terms for y in enumerate(configurations)):
                bra = tuple(np.add(ket, term.word.shift))
                if bra in configurations and all(
                    sum(ket[i] for i in x.leaves) == x.number for x in term.conditions
                ):
                    words = term.word.parts if len(kinds) == 2 else (term.word,)
                    first, *second = (
                        kind.elements(word, n) for kind, word, n in zip(kinds, words, ket, strict=True)
                    )
                    two_k = len(first) - 1
                    value = (
                        np.einsum("mq,mp,qp->p", _couplings(two_k, two_k, 0)[0], first, *second)
                        if second
                        else first[0]
                    )
                    result[:, configurations.index(bra), j] += (
                        piece.coefficient(self._model.parameters) * factor * value
                    )
        return result
