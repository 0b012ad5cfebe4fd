"""The irreps in a product of two, from characters. Weights are rows of Dynkin labels."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from so5support.aliases import Array
from so5support.errors import LimitError

from .algebras import Algebra
from .labels import Label, from_dynkin

#: The weights of the smaller factor are listed, so its dimension is limited.
MAX_SMALLER_DIM = 100_000


def require_products(algebra: Algebra) -> None:
    """Refuse an algebra whose products are not sums of irreps."""
    if algebra.is_super:
        raise ValueError(
            f"{algebra.title} has no coupling coefficients here: a product of its irreps need not be a direct sum "
            "of irreps, and its states have no positive norm by which to choose orthonormal copies"
        )


def _collected(weights: Array, counts: Array) -> tuple[Array, Array]:
    """Each weight once, with the sum of its counts, if that is not zero."""
    distinct, places = np.unique(weights, axis=0, return_inverse=True)
    sums = np.zeros(len(distinct), dtype=int)
    np.add.at(sums, places.ravel(), counts)
    return distinct[sums != 0], sums[sums != 0]


def _demazure_step(weights: Array, counts: Array, root: Array, index: int) -> tuple[Array, Array]:
    """Replace each weight w by (e^w - e^(w - (n + 1) root)) / (1 - e^-root), where n is its label along that root.

    For n >= 0 that is the string w, ..., w - n root. Otherwise it is minus the string w + root, ..., w - (n + 1) root.
    """
    lengths = weights[:, index] + 1
    sources = np.repeat(np.arange(len(weights)), np.abs(lengths))
    along = np.arange(len(sources)) - np.searchsorted(sources, sources)
    steps = along + np.minimum(lengths, 0)[sources]
    return _collected(weights[sources] - np.outer(steps, root), (np.sign(lengths) * counts)[sources])


def weights_of(label: Label) -> tuple[Array, Array]:
    """The weights of an irrep and their multiplicities, by Demazure's character formula.

    It has a step for each of the reflections that take the highest weight to the lowest.
    """
    roots, extreme = label.algebra.roots.cartan_matrix, np.array(label.dynkin)
    weights, counts = extreme[None], np.ones(1, dtype=int)
    while extreme.max() > 0:
        index = int(extreme.argmax())
        weights, counts = _demazure_step(weights, counts, roots[index], index)
        extreme = extreme - extreme[index] * roots[index]
    return weights, counts


def _made_dominant(weights: Array, counts: Array, roots: Array) -> tuple[Array, Array]:
    """Reflect each weight until no label is negative. Each reflection changes the sign of its count."""
    while weights.min() < 0:
        lowest = np.minimum(weights.min(axis=1), 0)
        weights = weights - lowest[:, None] * roots[weights.argmin(axis=1)]
        counts = np.where(lowest < 0, -counts, counts)
    return weights, counts


@lru_cache(maxsize=256)
def kronecker(first: Label, second: Label) -> dict[Label, int]:
    """Irrep -> multiplicity, ascending, by Klimyk's formula. The result is shared: do not change it.

    Each weight of the smaller factor is added to the highest weight of the other, and to rho, whose labels are 1.
    """
    algebra = first.algebra
    require_products(algebra)
    smaller, larger = sorted((first, second), key=lambda label: label.rough_dim)
    if smaller.rough_dim > MAX_SMALLER_DIM + 0.5:
        raise LimitError(
            f"the product {first} x {second} is too large: one factor must have at most {MAX_SMALLER_DIM:,} states"
        )
    weights, counts = weights_of(smaller)
    shifted, counts = _made_dominant(weights + larger.dynkin + 1, counts, algebra.roots.cartan_matrix)
    off_the_walls = shifted.min(axis=1) > 0
    highest, counts = _collected(shifted[off_the_walls] - 1, counts[off_the_walls])
    labels = [from_dynkin(algebra, dynkin) for dynkin in highest.tolist()]
    return dict(sorted(zip(labels, counts.tolist(), strict=True)))
