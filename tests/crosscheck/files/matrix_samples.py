from functools import cache

import numpy as np
from scipy.linalg import block_diag

import bosonfock
from crosscheck import ladder


def chevalley(v, f, basis="so4"):
    """E1 ... H2 by direct construction, which is not the method that they are compared with."""
    generators = bosonfock.subgroup_irrep(v, f, basis=basis).generators("chevalley")
    return {name: x.toarray() for name, x in generators.items()}


@cache
def unit_tensors(algebra, *labels):
    parts = [ladder.irrep(algebra, label).generators().values() for label in labels]
    return np.array([block_diag(*(x.toarray() for x in same)) for same in zip(*parts, strict=True)])


def skewed(dim, rng, condition=10):
    left, right = (np.linalg.qr(rng.normal(size=(dim, dim)))[0] for _ in range(2))
    return left * np.geomspace(1, condition, dim) @ right


def in_basis(matrices, change):
    return {name: change @ x @ np.linalg.inv(change) for name, x in matrices.items()}


def scrambled(generators, count, rng, condition=10):
    """So many random combinations, in a random basis of the space."""
    change = skewed(generators.shape[1], rng, condition)
    return (
        change
        @ np.tensordot(rng.normal(size=(count, len(generators))), generators, 1)
        @ np.linalg.inv(change)
    )


def with_error(matrices, name, place, error):
    wrong = matrices[name].astype(np.result_type(matrices[name], error))
    wrong[place] += error
    return matrices | {name: wrong}


def gamma_commutators():
    """The ten [gamma_a, gamma_b] / 4i, from Pauli matrices, by (a, b)."""
    one, x, y, z = np.eye(2), np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])
    gammas = [np.kron(y, x), np.kron(y, y), np.kron(y, z), np.kron(x, one), np.kron(z, one)]
    return {(a + 1, b + 1): gammas[a] @ gammas[b] / 2j for a in range(5) for b in range(a + 1, 5)}
