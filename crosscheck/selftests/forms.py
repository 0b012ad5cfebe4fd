"""The four forms of the generators, the gamma matrices and the full couplings: both methods, and what defines each."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, reduce
from itertools import combinations, permutations, product
from pathlib import Path
from typing import Literal

import numpy as np
from scipy.sparse import csr_array

import bosonfock
import so5vcs
from so5support.aliases import Array

from ..compare.transformation import SO3, SUBGROUPS, written
from ..lie.angular import clebsch_gordan
from ..reports.report import Check
from .pairs import Pair, close, fock_irrep, matrix_pairs

Form = Literal["tensor", "cartan", "cartesian", "chevalley"]
Coherent = so5vcs.IrrepMatrices | so5vcs.SubgroupMatrices
Direct = bosonfock.FockIrrep | bosonfock.FockSubgroupIrrep
Dense = dict[str, Array]

_FORMS: tuple[Form, ...] = ("tensor", "cartan", "cartesian", "chevalley")
_BASES = ("so3", "so4", "u2")
_AXES = range(1, 6)
#: It has a repeated L, and repeated multiplets of U(2).
_REPEATS = so5vcs.Irrep(2, 1)
_SPINOR = so5vcs.Irrep(1, "1/2")
_WITH_GAMMAS = (so5vcs.Irrep(0, "1/2"), so5vcs.Irrep(0, 3))
#: [H_i, E_j] is this times E_j, where root 1 is the long one.
_CARTAN_MATRIX = {(1, 1): 2, (1, 2): -1, (2, 1): -2, (2, 2): 2}


@cache
def _both(label: so5vcs.Irrep, basis: str) -> tuple[Coherent, Direct]:
    if basis == "so3":
        return so5vcs.irrep(label), fock_irrep(label)
    return so5vcs.subgroup_irrep(label, basis=basis), bosonfock.subgroup_irrep(label, basis=basis)


def _each(*labels: so5vcs.Irrep) -> Iterator[tuple[str, so5vcs.Irrep, Coherent | Direct]]:
    """These irreps in every basis, by either method."""
    for label, basis in product(labels, _BASES):
        yield from ((repr(rep), label, rep) for rep in _both(label, basis))


def _dense(matrices: Mapping[str, csr_array]) -> Dense:
    return {name: matrix.toarray() for name, matrix in matrices.items()}


def _commutator(first: Array, second: Array) -> Array:
    return np.asarray(first @ second - second @ first)


def _rotations(matrices: Mapping[str, csr_array]) -> dict[tuple[int, int], Array]:
    """L_ab by its axes, in either order."""
    upper = {(a, b): matrices[f"L{a}{b}"].toarray() for a, b in combinations(_AXES, 2)}
    zeros = {(a, a): 0 * upper[1, 2] for a in _AXES}
    return upper | {(b, a): -matrix for (a, b), matrix in upper.items()} | zeros


def _generators_agree() -> Iterator[Pair]:
    for label, basis, form in product((_REPEATS, _SPINOR), _BASES, _FORMS):
        coherent, direct = _both(label, basis)
        first, second = _dense(coherent.generators(form)), _dense(direct.generators(form))
        yield from matrix_pairs(f"{label}, {basis}, {form}", first, second)


def _same_in_every_basis() -> Iterator[Pair]:
    """The brackets take each generator of a chain to that of the same name in the so(3) basis."""
    in_so3 = {form: _dense(fock_irrep(_SPINOR).generators(form)) for form in _FORMS}
    for basis in _BASES[1:]:
        rep = so5vcs.subgroup_irrep(_SPINOR, basis=basis)
        brackets = rep.to_so3()
        for form, expected in in_so3.items():
            for name, matrix in _dense(rep.generators(form)).items():
                yield f"{name} in {basis}", brackets @ matrix @ brackets.T, expected[name]


def _sector_form(form: Form) -> Iterator[tuple[str, dict[str, csr_array]]]:
    for modes in ("dp", "eta-zeta"):
        yield f"a sector over {modes}", bosonfock.generators(1, 1, basis=form, modes=modes)


def _cartesian_relations() -> Iterator[Pair]:
    sets = [(where, rep.generators("cartesian")) for where, _, rep in _each(_SPINOR)]
    for where, matrices in (*sets, *_sector_form("cartesian")):
        l = _rotations(matrices)
        yield f"{where}: hermiticity", [x.conj().T for x in l.values()], list(l.values())
        planes = list(combinations(combinations(_AXES, 2), 2))
        expected = [
            1j * ((a == c) * l[b, d] + (b == d) * l[a, c] - (a == d) * l[b, c] - (b == c) * l[a, d])
            for (a, b), (c, d) in planes
        ]
        yield f"{where}: commutators", [_commutator(l[x], l[y]) for x, y in planes], expected
    for where, label, rep in _each(_SPINOR):
        l, g = _rotations(rep.generators("cartesian")), _dense(rep.generators("cartan"))
        casimir = sum(l[plane] @ l[plane] for plane in combinations(_AXES, 2))
        yield f"{where}: Casimir", 5 * casimir, float(label.casimir) * np.eye(label.dim)
        spins = [l[1, 2], l[3, 4], l[2, 5] + 1j * l[5, 1], l[4, 5] + 1j * l[5, 3]]
        yield f"{where}: the axes", spins, [g[name] for name in ("X0", "F0", "X+", "F+")]


def _serre_relations(where: str, g: Dense) -> Iterator[Pair]:
    for (i, j), entry in _CARTAN_MATRIX.items():
        e, h = g[f"E{i}"], g[f"H{i}"]
        yield f"{where}: F{i}", g[f"F{i}"], e.T
        yield f"{where}: [H{i}, H{j}]", _commutator(h, g[f"H{j}"]), 0 * h
        yield f"{where}: [H{i}, E{j}]", _commutator(h, g[f"E{j}"]), entry * g[f"E{j}"]
        yield f"{where}: [E{i}, F{j}]", _commutator(e, g[f"F{j}"]), (i == j) * h
        if i != j:
            yield f"{where}: E{i} on E{j}", reduce(_commutator, [g[f"E{j}"], *[e] * (1 - entry)]), 0 * h


def _chevalley_relations() -> Iterator[Pair]:
    for where, matrices in _sector_form("chevalley"):
        yield from _serre_relations(where, _dense(matrices))
    for where, label, rep in _each(_REPEATS, _SPINOR):
        g, cartan = _dense(rep.generators("chevalley")), rep.generators("cartan")
        yield from _serre_relations(where, g)
        yield f"{where}: the simple roots", [g["E1"], g["E2"]], [cartan[x].toarray() for x in ("T+", "F+")]
        highest = np.linalg.eigh(g["F1"] @ g["E1"] + g["F2"] @ g["E2"]).eigenvectors[:, 0]
        yield f"{where}: Dynkin labels", [highest @ g[x] @ highest for x in ("H1", "H2")], label.dynkin


def _gammas_agree() -> Iterator[Pair]:
    for label, basis in product(_WITH_GAMMAS, _BASES):
        coherent, direct = _both(label, basis)
        yield from matrix_pairs(f"{label}, {basis}", coherent.gamma_matrices(), direct.gamma_matrices())


def _gamma_relations() -> Iterator[Pair]:
    for where, label, rep in _each(_WITH_GAMMAS[0], so5vcs.Irrep(0, "3/2")):
        gamma = dict(zip(_AXES, _dense(rep.gamma_matrices()).values(), strict=True))
        l = _rotations(rep.generators("cartesian"))
        n = label.dynkin[1]
        unit = np.eye(label.dim)
        planes = list(permutations(_AXES, 2))
        yield f"{where}: hermiticity", [x.conj().T for x in gamma.values()], list(gamma.values())
        commutators = [_commutator(gamma[a], gamma[b]) for a, b in planes]
        yield f"{where}: commutators", commutators, [4j * l[plane] for plane in planes]
        brackets = [_commutator(l[a, b], gamma[a]) for a, b in planes]
        yield f"{where}: a vector", brackets, [1j * gamma[b] for _, b in planes]
        yield f"{where}: the radius", sum(x @ x for x in gamma.values()), n * (n + 4) * unit
        if n == 1:
            yield f"{where}: the sign", reduce(np.matmul, gamma.values()), -unit


@cache
def _copies(basis: str) -> list[tuple[so5vcs.Coupling, bosonfock.FockCoupling]]:
    """The two copies of one irrep in a product, by both methods."""
    labels = (0, 1), _SPINOR, _SPINOR
    return list(zip(so5vcs.couple(*labels, basis=basis), bosonfock.couple(*labels, basis=basis), strict=True))


def _intertwines(where: str, full: Array, irreps: Sequence[Coherent | Direct]) -> Iterator[Pair]:
    """The columns are orthonormal, and the generators of the product act on them as those of the third irrep."""
    columns = full.reshape(-1, full.shape[2])
    yield f"{where}: orthonormality", columns.T @ columns, np.eye(full.shape[2])
    first, second, third = (_dense(rep.generators("chevalley")) for rep in irreps)
    for name in third:
        yield f"{where}: {name}", np.tensordot(first[name], full, 1) + second[name] @ full, full @ third[name]


def _full_couplings_agree() -> Iterator[Pair]:
    for basis in _BASES:
        for coherent, direct in _copies(basis):
            yield repr(coherent), coherent.full().todense(), direct.full().todense()
            ours, theirs = ([x.first, x.second, x.third, x.basis, x.triples()] for x in (coherent, direct))
            yield f"{coherent}: labels", ours == theirs, True
            yield f"{coherent}: the measured errors", [coherent.error, direct.error], [0, 0]


def _blocks_of(coupling: so5vcs.Coupling, full: Array, irreps: Sequence[Direct]) -> Iterator[Pair]:
    """The referee's own SO(3) coefficients tie a copy to its blocks. The relation above fixes all other M."""
    subgroup = SUBGROUPS.get(coupling.basis, SO3)
    for triple in coupling.triples():
        block, labels = coupling.block(*triple), [tuple(np.ravel(x)) for x in triple]
        spins = [subgroup.spins(tuple(int(2 * x) for x in multiplet)) for multiplet in labels]
        rows = [
            np.reshape([i for i, x in enumerate(rep.states) if x[: len(own)] == own], (count, -1))
            for rep, own, count in zip(irreps, labels, block.shape, strict=True)
        ]
        # The first and the third multiplet have their highest M, and the second runs through all.
        factors = [
            np.array([clebsch_gordan(a, a, b, m, c) * (a + m == c) for m in range(-b, b + 1, 2)])
            for a, b, c in zip(*spins, strict=True)
        ]
        found = full[rows[0][:, -1]][:, rows[1]][..., rows[2][:, -1]]
        expected = np.einsum("ijk,m->ijmk", block, reduce(np.kron, factors))
        yield f"{coupling}: {written(triple)}", found, expected


def _full_relations() -> Iterator[Pair]:
    for basis in _BASES:
        for coupling, _ in _copies(basis):
            irreps = [_both(label, basis)[1] for label in (coupling.first, coupling.second, coupling.third)]
            full = coupling.full().todense()
            yield from _intertwines(repr(coupling), full, irreps)
            yield from _blocks_of(coupling, full, irreps)


def _full_in_other_bases() -> Iterator[Pair]:
    """Exact results and the SO5CG tree choose among repeated states in ways of their own."""
    labels = _REPEATS, so5vcs.Irrep(1, 0), so5vcs.Irrep(1, 1)
    (exact,) = so5vcs.couple(*labels, exact=True)
    yield from _intertwines(repr(exact), exact.full().todense(), [so5vcs.exact_irrep(x) for x in labels])
    (exact,) = so5vcs.couple(*labels, basis="u2", exact=True)
    (direct,) = bosonfock.couple(*labels, basis="u2")
    yield repr(exact), exact.full().todense(), direct.full().todense()
    (tree,) = so5vcs.so5cg_coupling(1, 2, 3)
    yield from _intertwines("the SO5CG tree", tree.full().todense(), [fock_irrep(v, 0) for v in (1, 2, 3)])


def _exports() -> Iterator[Pair]:
    with tempfile.TemporaryDirectory() as folder:
        for (basis, suffix), form in product((("so3", "mtx"), ("so4", "mtx"), ("u2", "npz")), _FORMS):
            coherent, direct = _both(_SPINOR, basis)
            so5vcs.save(coherent, path := Path(folder, f"x.{suffix}"), form=form)
            yield from matrix_pairs(f"{basis}, {form}", so5vcs.load(path), direct.generators(form))


#: The name of each check -> what it compares.
PAIRS: dict[str, Callable[[], Iterator[Pair]]] = {
    "generators": _generators_agree,
    "one meaning in every basis": _same_in_every_basis,
    "relations of L_ab": _cartesian_relations,
    "Chevalley's relations": _chevalley_relations,
    "gamma_matrices": _gammas_agree,
    "relations of the gamma matrices": _gamma_relations,
    "full couplings": _full_couplings_agree,
    "relations of full couplings": _full_relations,
    "full couplings, exact and of the tree": _full_in_other_bases,
    "exports": _exports,
}


def other_forms() -> Iterator[Check]:
    yield from (close(name, pairs()) for name, pairs in PAIRS.items())
