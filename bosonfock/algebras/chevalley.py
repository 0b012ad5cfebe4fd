"""Chevalley's generators as combinations of the unit tensors, from the root spaces on one particle."""

from __future__ import annotations

from functools import cache
from itertools import pairwise

import numpy as np
from scipy.linalg import null_space

from so5support.aliases import Array
from so5support.errors import ConstructionError

from .families import Family
from .particles import Component, on_one_particle

#: Elements on one particle, and its weights, are good to this many decimal places.
_PLACES = 12
_ZERO = 10.0**-_PLACES


def _root_vector(generators: Array, weights: Array, step: tuple[int, int]) -> Array:
    """The combination that changes each weight as it changes in one `step`, (to, from), and is 1 in that step."""
    changes = weights[:, None] - weights
    by_other_roots = abs(changes - changes[step]).max(axis=2) > _ZERO
    combinations = null_space(generators[:, by_other_roots].T, rcond=_ZERO)
    if combinations.shape[1] != 1:
        raise ConstructionError(f"a simple root has {combinations.shape[1]} generators, and not one")
    vector = np.tensordot(combinations[:, 0], generators, 1)
    return np.asarray(vector / vector[step])


def _triple(generators: Array, weights: Array, upper: int, lower: int, *, odd: bool) -> dict[str, Array]:
    """E, F and their bracket H, for the root between two states. An even root is scaled to [H, E] = 2 E."""
    e = _root_vector(generators, weights, (upper, lower))
    f = _root_vector(generators, weights, (lower, upper))
    if odd:
        return {"E": e, "F": f, "H": e @ f + f @ e}
    h = e @ f - f @ e
    square = 2 / (h[upper, upper] - h[lower, lower])
    return {"E": np.sqrt(square) * e, "F": np.sqrt(square) * f, "H": square * h}


@cache
def chevalley_factors(family: Family) -> dict[str, dict[Component, float]]:
    """The name of each of E1 ..., F1 ... and H1 ... -> the factor of each component in it.

    The weights of one particle are its values of the diagonal generators, L0 first. With them in descending
    order, the first steps are the simple roots.
    """
    matrices = on_one_particle(family)
    generators = np.array(list(matrices.values()))
    cartan = [x for x in generators if abs(x - np.diag(x.diagonal())).max() < _ZERO]
    weights = np.array([x.diagonal() for x in cartan]).T
    order = sorted(range(len(weights)), key=lambda state: weights[state].round(_PLACES).tolist())[::-1]
    steps = pairwise(order[: family.rank + 1])
    triples = [_triple(generators, weights, *step, odd=family.graded) for step in steps]
    wanted = {f"{letter}{i}": triple[letter] for letter in "EFH" for i, triple in enumerate(triples, 1)}
    columns, targets = (np.reshape(list(x.values()), (len(x), -1)).T for x in (matrices, wanted))
    factors = np.linalg.lstsq(columns, targets)[0].T
    return {
        name: {component: x for component, x in zip(matrices, row.tolist(), strict=True) if abs(x) > _ZERO}
        for name, row in zip(wanted, factors, strict=True)
    }
