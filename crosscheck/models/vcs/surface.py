"""The elements of H between condensates, from reduced matrices with a few bosons.

Between condensates of N bosons, a word of k bodies is a polynomial of degree k in N, once a root of factorials is
taken out. So its values for 0 to k bosons give it for any N.
"""

from __future__ import annotations

from collections.abc import Collection
from functools import cache
from itertools import product
from math import comb, perm, sqrt

import numpy as np

from so5support.aliases import Array

from ...lie.angular import clebsch_gordan, coupled
from ..general import ParticleModel
from .bosons import Bosons
from .expansion import Expansion
from .factors import Kind, Word, shifted
from .products import Fork

#: 2L -> an array [multiplet, M, point].
State = dict[int, Array]


@cache
def _couplings(two_a: int, two_b: int, two_c: int) -> Array:
    """The Clebsch-Gordan coefficients, as an array [m_c, m_a, m_b]."""
    table = np.zeros((two_c + 1, two_a + 1, two_b + 1))
    for i, j in np.ndindex(two_a + 1, two_b + 1):
        m_a, m_b = 2 * i - two_a, 2 * j - two_b
        if abs(m_a + m_b) <= two_c:
            table[(m_a + m_b + two_c) // 2, i, j] = clebsch_gordan(two_a, m_a, two_b, m_b, two_c)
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
        self._leaf = leaf
        self._points = len(angle)
        self._state = cache(self._condensate)
        self.elements = cache(self._for_any_number)

    def _applied(self, word: Word, number: int) -> State:
        """Each component of the word on the condensate: 2L' -> an array [multiplet, M', q, point]."""
        images: State = {}
        for two_l, own in self._state(number).items():
            for two_lp in self._leaf.two_ls((number + word.shift[0],)):
                if coupled(two_lp, word.two_k, two_l):
                    block = self._leaf.of_word(word, (number,), two_lp, two_l) / sqrt(two_lp + 1)
                    couplings = _couplings(two_l, word.two_k, two_lp)
                    image = np.einsum("ba,nmq,amp->bnqp", block, couplings, own, optimize=True)
                    images[two_lp] = images.get(two_lp, 0) + image
        return images

    def _condensate(self, number: int) -> State:
        if not number:
            return {0: np.ones((1, 1, self._points))}
        state: State = {}
        for particle, amplitudes in self._amplitudes.items():
            for two_l, image in self._applied(self._leaf.word(Kind.CREATOR, particle), number - 1).items():
                state[two_l] = state.get(two_l, 0) + (image * amplitudes).sum(axis=2) / sqrt(number)
        return state

    def _for_any_number(self, word: Word, number: int) -> Array:
        """<number + shift|word_q|number>, as an array [q, point]."""
        (shift,) = word.shift
        fewer = min(number, number + shift)
        samples = []
        for n in range((_operators(word) - abs(shift)) // 2 + 1):
            ket = n + max(-shift, 0)
            bra, images = self._state(ket + shift), self._applied(word, ket)
            zeros = np.zeros((word.two_k + 1, self._points))
            overlap = sum((np.einsum("bnp,bnqp->qp", bra[x], image) for x, image in images.items()), zeros)
            samples.append(overlap / sqrt(perm(n + abs(shift), abs(shift))))
        newton = sum(float(comb(fewer, k)) * np.diff(samples, k, axis=0)[0] for k in range(len(samples)))
        return np.asarray(newton * sqrt(perm(fewer + abs(shift), abs(shift))))


def _scalar(factors: list[Array]) -> Array:
    """From the elements of a word on each kind of bosons, as arrays [q, point]."""
    if len(factors) == 1:
        return np.asarray(factors[0][0])
    two_k = len(factors[0]) - 1
    return np.asarray(np.einsum("mq,mp,qp->p", _couplings(two_k, two_k, 0)[0], *factors))


class Surface:
    """H as a sum of pieces. Terms that are zero are left out, unless they have a parameter that is `moving`."""

    def __init__(self, model: ParticleModel, moving: Collection[str] = ()) -> None:
        self._configurations = model.space.configurations
        self._parameters = model.parameters
        self._leaves = [Bosons(d, s, 0, {0}) for s, d in model.space.sd_pairs]
        tree = Fork(*self._leaves) if len(self._leaves) == 2 else self._leaves[0]
        zeros = frozenset(
            name for name, value in model.parameters.items() if not value and name not in moving
        )
        self.expanded = Expansion(model.space, tree, zeros).of(model.hamiltonian)
        #: Each element is a polynomial of this degree in the sine and the cosine of the angle.
        self.degree = max(
            (_operators(term.word) for terms in self.expanded.terms for term, _ in terms), default=0
        )

    def pieces(self, angle: Array, gamma: Array) -> Array:
        """An array [piece, point, configuration, configuration], where beta is tan(angle)."""
        kinds = [_Condensates(leaf, angle, gamma) for leaf in self._leaves]
        configurations = self._configurations
        result = np.zeros((len(self.expanded.terms), len(angle), len(configurations), len(configurations)))
        for piece, terms in zip(result, self.expanded.terms, strict=True):
            for (term, factor), ket in product(terms, configurations):
                bra = shifted(ket, term.word.shift)
                if bra in configurations and term.acts_on(ket):
                    words = term.word.parts if len(kinds) == 2 else (term.word,)
                    elements = [x.elements(word, n) for x, word, n in zip(kinds, words, ket, strict=True)]
                    piece[:, configurations.index(bra), configurations.index(ket)] += factor * _scalar(
                        elements
                    )
        return result

    def matrices(self, angle: Array, gamma: Array) -> Array:
        """The sum of the pieces, at the model's parameters."""
        return np.tensordot(self.expanded.coefficients(self._parameters), self.pieces(angle, gamma), 1)
