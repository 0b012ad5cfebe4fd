"""The measured error of a set of reduced matrices: the so(5) relations, in reduced form.

The commutators of O are [O x O]^1 = -sqrt(7) L, [O x O]^3 = sqrt(3/2) O and [O x O]^5 = 0, with

    <L''||[O x O]^k||L> = (-1)^(k+L+L'') sqrt(2k+1) sum_L' {3 3 k; L L'' L'} <L''||O||L'> <L'||O||L>.

With hermiticity and the angular-momentum content they fix the matrices up to a change of basis.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from so5support.aliases import Array
from so5support.halves import half

from ..so3.wigner import six_j_rank3
from ..so5.characters import multiplicities
from ..so5.labels import Irrep

RANKS = (1, 3, 5)


@dataclass(frozen=True)
class Certificate:
    """The worst residual of each identity, relative to its largest term, and where it is."""

    hermiticity: float = 0.0
    casimir: float = 0.0
    commutators: float = 0.0
    #: The smallest relative gap between the eigenvalues that tell repeated states apart.
    gap: float = 1.0
    #: How many states may have the other sign than the standard basis gives them.
    unsure_signs: int = 0
    places: Mapping[str, str] = field(default_factory=dict, compare=False, repr=False)

    @property
    def error(self) -> float:
        """The relative error of the matrices as a representation."""
        return max(self.hermiticity, self.casimir, self.commutators)

    @property
    def basis_error(self) -> float:
        """How far the repeated states may be turned from the exact standard basis: error over gap."""
        return 2.0 if self.unsure_signs else self.error / self.gap


def recoupling(two_ls: list[int]) -> Array:
    """[L, L''-L, k, L'-L+3] -> the factor of <L''||O||L'> <L'||O||L> in <L''||[O x O]^k||L>."""
    two_l = np.array(two_ls)[:, None, None, None]
    step = np.arange(6)[:, None, None]
    rank = np.array(RANKS)[:, None]
    symbol = six_j_rank3(two_l, two_l + 2 * step, 2 * rank, np.array(6), two_l + 2 * np.arange(-3, 4))
    factors: Array = (1 - 2 * ((rank + two_l + step) % 2)) * np.sqrt(2 * rank + 1) * symbol
    return factors


class Certifier:
    """Collects residuals one L at a time, in any order. `block(2L', 2L)` gives <L'||O||L>.

    The last three arguments supply another arithmetic than doubles.
    """

    def __init__(
        self,
        label: Irrep,
        block: Callable[[int, int], Array],
        factors: Callable[[list[int]], Array] = recoupling,
        dot: Callable[[Array, Array], Array] = np.matmul,
        root: Callable[[Fraction], Any] = lambda square: float(square) ** 0.5,
    ) -> None:
        self._counts = multiplicities(label)
        self._casimir = label.casimir
        self._block, self._dot, self._root = block, dot, root
        self._factors = dict(zip(self._counts, factors(list(self._counts)), strict=True))
        self._worst = dict.fromkeys(("hermiticity", "casimir", "commutators"), 0.0)
        self._structure_constant = root(Fraction(3, 2))
        self._places: dict[str, str] = {}
        # The ten generators have the same mean square, a tenth of the Casimir value.
        self._square = float(self._casimir) / 10 or 1.0

    def note(self, name: str, error: float, place: str) -> None:
        error = np.inf if np.isnan(error) else float(error)
        if error > self._worst[name] or name not in self._places:
            self._worst[name], self._places[name] = error, place

    def check(self, two_l: int) -> None:
        """Needs every block among L-3 ... L+5."""
        block, root = self._block, self._root
        near = {x: block(x, two_l) for x in range(two_l - 6, two_l + 7, 2) if x in self._counts}
        identity = np.eye(self._counts[two_l], dtype=int)
        l_squared = Fraction(two_l * (two_l + 2), 4)
        stacked = np.vstack(list(near.values()))
        expected = root((self._casimir - l_squared) * (two_l + 1)) ** 2
        residual = float(abs(self._dot(stacked.T, stacked) - identity * expected).max())
        self.note("casimir", residual / (10 * self._square * (two_l + 1)), f"L={half(two_l)}")
        errors = np.zeros((6, len(RANKS)))
        for step in range(6):
            two_lpp = two_l + 2 * step
            middle = [x for x in near if two_lpp - x <= 6]
            if two_lpp not in self._counts or not middle:
                continue
            products = np.array([self._dot(block(two_lpp, x), near[x]) for x in middle])
            factors = self._factors[two_l][step].take([(x - two_l) // 2 + 3 for x in middle], axis=1)
            coupled = self._dot(factors, products.reshape(len(middle), -1))
            if step == 0:
                coupled[0] += identity.ravel() * root(7 * l_squared * (two_l + 1))
            if step <= 3:
                coupled[1] -= near[two_lpp].ravel() * self._structure_constant
            errors[step] = abs(coupled).max(axis=1) / ((two_l + 1) * (two_lpp + 1)) ** 0.25
        step, k = divmod(int(errors.argmax()), len(RANKS))
        place = f"<{half(two_l + 2 * step)}||[OxO]^{RANKS[k]}||{half(two_l)}>"
        self.note("commutators", errors[step, k] / self._square, place)

    def certificate(self) -> Certificate:
        worst = self._worst
        return Certificate(
            worst["hermiticity"], worst["casimir"], worst["commutators"], places=dict(self._places)
        )


def certify(matrices: Any) -> Certificate:
    """Measure the error of any whole irrep that has `.v`, `.f` and `.reduced(Lp, L)`, in double precision.

    >>> import so5vcs
    >>> certify(so5vcs.irrep(2, 1)).error < 1e-14
    True
    """
    label = Irrep(matrices)
    counts = multiplicities(label)
    blocks = {
        (two_lp, two_l): np.asarray(matrices.reduced(half(two_lp), half(two_l)), dtype=float)
        for two_l in counts
        for two_lp in range(two_l - 6, two_l + 7, 2)
        if two_lp in counts
    }
    for (two_lp, two_l), block in blocks.items():
        if block.shape != (counts[two_lp], counts[two_l]):
            raise ValueError(
                f"<{half(two_lp)}||O||{half(two_l)}> has shape {block.shape}, "
                f"but in {label} it is {(counts[two_lp], counts[two_l])}"
            )
    return certify_blocks(label, blocks)


def certify_blocks(label: Irrep, blocks: Mapping[tuple[int, int], Array]) -> Certificate:
    """`blocks` holds both triangles."""
    certifier = Certifier(label, lambda *key: blocks[key])
    largest = max(abs(block[np.isfinite(block)]).max(initial=0) for block in blocks.values()) or 1.0
    with np.errstate(invalid="ignore", over="ignore"):
        for (two_lp, two_l), block in blocks.items():
            mirror = blocks[two_l, two_lp].T * (-1 if (two_lp - two_l) % 4 else 1)
            certifier.note(
                "hermiticity", abs(block - mirror).max() / largest, f"<{half(two_lp)}||O||{half(two_l)}>"
            )
        for two_l in multiplicities(label):
            certifier.check(two_l)
    return certifier.certificate()
