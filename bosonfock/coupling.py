"""SO(5) Clebsch-Gordan coefficients by direct construction in the product space, one M at a time."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cache, lru_cache
from math import comb, sqrt
from typing import Any

import numpy as np
from scipy.sparse import csr_array, kronsum

from so5support.aliases import Array
from so5support.errors import LimitError
from so5support.halves import doubled, irrep_name, v_and_two_f
from so5support.machine import serial_blas

from .engine.clebsch import column
from .irreps.build import irrep
from .irreps.standard_basis import DECIDES_SIGN

MAX_DIM = 100_000
#: The lowering generators, what each takes off 2M, and the factor that gives them equal lengths.
_LOWERING = (("L-", 2, sqrt(0.5)), ("O-1", 2, 1.0), ("O-2", 4, 1.0), ("O-3", 6, 1.0))

Bosons = tuple[int, int]


class _Space:
    """Generators over states of known M, cut into blocks on demand."""

    def __init__(self, generators: dict[str, csr_array]) -> None:
        self.generators = generators
        self.two_ms = np.rint(2 * generators["L0"].diagonal()).astype(int)
        self.top = int(self.two_ms.max())
        self.lowering = cache(self._lowering)

    def at(self, two_m: int) -> Array:
        return np.flatnonzero(self.two_ms == two_m)

    def block(self, name: str, bra: int, ket: int) -> csr_array:
        return self.generators[name][self.at(bra)][:, self.at(ket)]

    def _lowering(self, two_m: int) -> list[tuple[int, csr_array]]:
        """The blocks that lead down to this M, each with the 2M that it starts from."""
        return [
            (two_m + step, factor * self.block(name, two_m, two_m + step))
            for name, step, factor in _LOWERING
            if two_m + step <= self.top
        ]


class _Factor(_Space):
    def __init__(self, bosons: Bosons) -> None:
        rep = irrep(bosons[0], Fraction(bosons[1], 2))
        super().__init__(rep.generators())
        self.dim = rep.dim
        self.counts = {int(2 * l): count for l, count in rep.branching.items()}
        ends = np.cumsum([(two_l + 1) * count for two_l, count in self.counts.items()])
        #: 2L -> the rows of its states, [alpha, M].
        self.rows = {
            two_l: np.arange(end - (two_l + 1) * count, end).reshape(count, -1)
            for (two_l, count), end in zip(self.counts.items(), ends, strict=True)
        }


_factor = lru_cache(maxsize=64)(_Factor)


class _Product(_Space):
    def __init__(self, first: Bosons, second: Bosons) -> None:
        names = f"{irrep_name(*first)} x {irrep_name(*second)}"
        # No irrep is smaller than the spinor irrep with as many bosons.
        too_large = comb(sum(first) + 3, 3) * comb(sum(second) + 3, 3) > MAX_DIM
        if too_large or _factor(first).dim * _factor(second).dim > MAX_DIM:
            raise LimitError(f"{names} is too large: direct coupling stops at dimension {MAX_DIM:,}")
        self.first, self.second = a, b = _factor(first), _factor(second)
        needed = ("L0", "O0", *(name for name, _, _ in _LOWERING))
        super().__init__(
            {x: csr_array(kronsum(b.generators[x], a.generators[x], format="csr")) for x in needed}
        )
        self.spectrum = cache(self._spectrum)
        self.highest = cache(self._highest)

    def _spectrum(self, two_m: int) -> tuple[Array, Array]:
        """The Casimir operator's eigenvalues and vectors at one M."""
        o0 = self.block("O0", two_m, two_m)
        casimir = o0 @ o0
        for name, step, factor in _LOWERING:
            above, below = self.block(name, two_m, two_m + step), self.block(name, two_m - step, two_m)
            casimir = casimir + factor**2 * (above @ above.T + below.T @ below)
        values, vectors = np.linalg.eigh(casimir.toarray())
        return values + two_m**2 / 4, vectors

    def _highest(self, two_m: int) -> dict[Bosons, tuple[float, Array]]:
        """The irreps whose highest state has this M: their Casimir values and those states."""
        values, vectors = self.spectrum(two_m)
        raised = np.vstack([np.zeros((1, len(values))), *(x.T @ vectors for _, x in self.lowering(two_m))])
        found = {}
        for group in np.split(np.arange(len(values)), np.flatnonzero(np.diff(values) > 1) + 1):
            # On any but a highest state, the squares of the raising operators add up to more than 1.
            lengths, turn = np.linalg.eigh(raised[:, group].T @ raised[:, group])
            states = vectors[:, group] @ turn[:, lengths < 0.5]
            o0, turn = np.linalg.eigh(states.T @ (self.block("O0", two_m, two_m) @ states))
            # A highest state has L0 = 2v + 3f and O0 = v - f.
            n_zeta = np.rint((two_m - 4 * o0) / 5).astype(int)
            for n in set(n_zeta.tolist()):
                found[(two_m - 3 * n) // 4, n] = float(values[group].mean()), states @ turn[:, n_zeta == n]
        return found

    def reduce(self, two_l: int, states: Array) -> dict[tuple[int, int], Array]:
        """States with M = L -> their components along the coupled multiplets, L1 descending, then L2."""
        place = np.cumsum(self.two_ms == two_l) - 1
        blocks = {}
        for two_l1, rows1 in reversed(self.first.rows.items()):
            for two_l2, rows2 in reversed(self.second.rows.items()):
                if factors := column(two_l1, two_l2, two_l, two_l):
                    two_m1 = np.array(list(factors))
                    i, j = rows1[:, (two_l1 + two_m1) // 2], rows2[:, (two_l2 + two_l - two_m1) // 2]
                    picked = states[place[i[:, None] * self.second.dim + j]]
                    blocks[two_l1, two_l2] = np.tensordot(picked, list(factors.values()), (2, 0))
        return blocks


_product = lru_cache(maxsize=1)(_Product)


@dataclass(frozen=True, eq=False, repr=False)
class FockCoupling:
    """One occurrence of the third irrep in a product."""

    #: Which occurrence, from 1.
    rho: int
    _counts: tuple[dict[int, int], ...]
    _blocks: dict[tuple[int, int, int], Array]

    def block(self, L1: Any, L2: Any, L3: Any) -> Array:
        """The SO(3)-reduced coefficients, shape (mult(L1), mult(L2), mult(L3)); zeros where forbidden."""
        key = doubled(L1, "L1"), doubled(L2, "L2"), doubled(L3, "L3")
        if key in self._blocks:
            return self._blocks[key].copy()
        return np.zeros([counts.get(two_l, 0) for counts, two_l in zip(self._counts, key, strict=True)])

    def __repr__(self) -> str:
        return f"<bosonfock coupling #{self.rho}>"


def _fix_copies(coefficients: Array) -> Array:
    """The turn among the copies that makes their stretched states' coefficients lower triangular."""
    turn = np.zeros((coefficients.shape[1], 0))
    while turn.shape[1] < len(turn):
        left = coefficients - coefficients @ turn @ turn.T
        sizes = np.sqrt((left**2).sum(axis=1))
        row = np.flatnonzero(sizes > DECIDES_SIGN * sizes.max())[0]
        turn = np.column_stack([turn, left[row] / sizes[row]])
    return turn


def couple(first: Any, second: Any, third: Any) -> tuple[FockCoupling, ...]:
    """One entry for each time that `third` occurs in first x second; empty if it does not.

    >>> (only,) = couple((1, 0), (2, 0), (3, 0))
    >>> round(float(only.block(2, 2, 3)[0, 0, 0]), 7)
    0.8451543
    """
    v3, n3 = wanted = v_and_two_f(third)
    product, top = _product(v_and_two_f(first), v_and_two_f(second)), 4 * v3 + 3 * n3
    if top > product.top or (product.top - top) % 2:
        return ()
    with serial_blas():
        if wanted not in product.highest(top):
            return ()
        casimir, highest = product.highest(top)[wanted]
        coefficients = np.vstack(
            [x.reshape(-1, highest.shape[1]) for x in product.reduce(top, highest).values()]
        )
        target, couplings = _factor(wanted), []
        states = {top: (highest @ _fix_copies(coefficients)).T[:, :, None]}
        for two_m in range(top - 2, -1, -2):
            steps = list(zip(product.lowering(two_m), target.lowering(two_m), strict=False))
            gram = sum((small @ small.T).toarray() for _, (_, small) in steps)
            lowered = sum(
                np.array([big @ x @ small.T for x in states[start]]) for (start, big), (_, small) in steps
            )
            values, vectors = product.spectrum(two_m)
            own = vectors[:, abs(values - casimir) < 1]
            states[two_m] = own @ (own.T @ lowered @ np.linalg.inv(gram))
        for copy in range(highest.shape[1]):
            blocks: dict[tuple[int, int, int], Array] = {}
            for two_l, rows in target.rows.items():
                stretched = states[two_l][copy][:, np.searchsorted(target.at(two_l), rows[:, -1])]
                blocks |= {(*key, two_l): x for key, x in product.reduce(two_l, stretched).items()}
            couplings.append(
                FockCoupling(copy + 1, (product.first.counts, product.second.counts, target.counts), blocks)
            )
    return tuple(couplings)


def kronecker(first: Any, second: Any) -> dict[tuple[Fraction, Fraction], int]:
    """(v, f) -> how many highest states of that irrep the product space has.

    >>> [(int(v), int(f)) for v, f in kronecker((1, 0), (1, 0))]
    [(0, 0), (0, 1), (2, 0)]
    """
    product = _product(v_and_two_f(first), v_and_two_f(second))
    with serial_blas():
        found = {key: x for two_m in range(product.top, -1, -2) for key, x in product.highest(two_m).items()}
    return {(Fraction(v), Fraction(n, 2)): found[v, n][1].shape[1] for v, n in sorted(found)}
