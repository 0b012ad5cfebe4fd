"""Exact and many-digit couplings, and the elements of d†, p† and the harmonics that are made from them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache, partial
from itertools import combinations_with_replacement, product
from math import isqrt

import numpy as np

import bosonfock
import so5vcs
from bosonfock import Tensor, so5
from so5support.aliases import Array, LabelLike, MultipletLabel
from so5support.results import CouplingResult
from so5vcs import Irrep

from ..compare.transformation import written
from ..reports.report import Check
from .pairs import HasReduced, Pair, between, blocks, close, coupling_pairs, equal
from .precision import exact_states, gram_schmidt, sum_of_squares

_DIGITS = 40


def _columns(triples: Iterable[MultipletLabel], block: Callable[..., Array]) -> dict[MultipletLabel, Array]:
    """Multiplet of the third irrep -> a row for each of the product, in the order that the phase rule has."""
    parts: dict[MultipletLabel, list[Array]] = {}
    for triple in sorted(triples, reverse=True):
        values = block(*triple)
        parts.setdefault(triple[2], []).append(values.reshape(-1, values.shape[2]))
    return {multiplet: np.vstack(listed) for multiplet, listed in parts.items()}


@cache
def _exact_repeats(label: Irrep) -> dict[MultipletLabel, Array]:
    """(X0, F) -> the repeats of exact results over the standard ones, by their definition, in doubles."""
    rep = so5vcs.subgroup_irrep(label, basis="u2")
    rotations = dict[MultipletLabel, Array]()
    for ket, count in reversed(list(rep.branching.items())):
        lowered = [
            rotation.T @ rep.reduced(bra, ket) for bra, rotation in rotations.items() if bra[0] == ket[0] + 1
        ]
        rotations[ket] = gram_schmidt(np.vstack(lowered)) if count > 1 else np.eye(1)
    return rotations


def against_doubles(
    copies: Sequence[so5vcs.Coupling], direct: Sequence[CouplingResult], basis: str
) -> Iterator[Pair]:
    """Exact copies of one irrep, against those in doubles after the change of basis."""
    labels = (copies[0].first, copies[0].second, copies[0].third)
    triples = copies[0].triples()

    def rotated(coupling: CouplingResult, *triple: MultipletLabel) -> Array:
        if basis == "so4":
            return np.asarray(coupling.block(*triple))
        rotations = (
            (exact_states if basis == "so3" else _exact_repeats)(label)[x]
            for label, x in zip(labels, triple, strict=True)
        )
        return np.asarray(np.einsum("abc,ai,bj,ck->ijk", coupling.block(*triple), *rotations))

    exact = [_columns(triples, copy.block) for copy in copies]
    doubles = [_columns(triples, partial(rotated, copy)) for copy in direct]
    top = max(doubles[0])
    choice = gram_schmidt(np.hstack([copy[top] for copy in doubles])) if len(direct) > 1 else np.eye(1)
    for multiplet in doubles[0]:
        expected = np.tensordot(choice.T, [copy[multiplet] for copy in doubles], 1)
        yield f"{labels[2]} at {written(multiplet)}", np.array([copy[multiplet] for copy in exact]), expected


def _exact_dot(first: Array, second: Array) -> Fraction | None:
    """sign(x) x^2 for the sum x of products of `SignedRoot`s; None if two terms are in no rational ratio."""
    squares = [
        Fraction(a.square * b.square) for a, b in zip(first, second, strict=True) if a.square and b.square
    ]
    unit, total = abs(squares[0]) if squares else 1, Fraction(0)
    for square in squares:
        ratio = abs(square) / unit
        root = Fraction(isqrt(ratio.numerator), isqrt(ratio.denominator))
        if root**2 != ratio:
            return None
        total += root if square > 0 else -root
    return total * abs(total) * unit


def orthogonality(found: Mapping[Irrep, Sequence[so5vcs.Coupling]]) -> Iterator[Pair]:
    """Both relations for a whole product, in exact arithmetic of the referee's own."""
    parts: dict[MultipletLabel, list[Array]] = {}
    for copy in (copy for copies in found.values() for copy in copies):
        for multiplet, columns in _columns(copy.triples(), copy.block).items():
            parts.setdefault(multiplet, []).append(columns)
    for multiplet, matrix in ((multiplet, np.hstack(listed)) for multiplet, listed in parts.items()):
        for name, vectors in (("rows", matrix), ("columns", matrix.T)):
            pairs = list(combinations_with_replacement(range(len(vectors)), 2))
            dots = [_exact_dot(vectors[i], vectors[j]) for i, j in pairs]
            yield f"the {name} at {written(multiplet)}", dots, [int(i == j) for i, j in pairs]


def exact_product(first: LabelLike, second: LabelLike, basis: str) -> Iterator[Check]:
    found = so5vcs.couple_all(first, second, basis=basis, exact=True)
    direct = {Irrep(x): copies for x, copies in bosonfock.couple_all(first, second, basis=basis).items()}
    name = f"exact {Irrep(first)} x {Irrep(second)} in {basis}"
    yield close(
        name, (pair for third in direct for pair in against_doubles(found[third], direct[third], basis))
    )
    yield equal(f"{name}: orthogonality", orthogonality(found))


def _later_digits(precise: Sequence[so5vcs.Coupling], exact: Sequence[so5vcs.Coupling]) -> Iterator[Pair]:
    """Fock space has doubles only. The later digits meet the rationals, through what no basis changes."""
    for triple in exact[0].triples():
        squares = [sum(sum_of_squares(copy.block(*triple)) for copy in copies) for copies in (precise, exact)]
        yield written(triple), squares[0] - squares[1], 0


def _generators_as_coefficients() -> Iterator[Pair]:
    """That tests the basis to all its digits, against the descent in L."""
    rep = so5vcs.precise_irrep(6, 0, digits=_DIGITS)
    (generators,) = so5vcs.couple((6, 0), (0, 1), (6, 0), digits=_DIGITS)
    for l in (5, 6, 8):
        for element, coefficient in zip(
            rep.reduced(6, l).T.flat, generators.block(l, 3, 6).flat, strict=True
        ):
            square = Fraction(element) ** 2 / (13 * rep.label.casimir)
            yield f"<6||O||{l}> in (6,0)", Fraction(coefficient) ** 2 - square, 0


def _pi() -> Fraction:
    """By the series of Bailey, Borwein and Plouffe, each term of which gives over a digit."""
    shares = {1: 4, 4: -2, 5: -1, 6: -1}
    terms = (
        Fraction(share, (8 * k + step) * 16**k) for k in range(_DIGITS) for step, share in shares.items()
    )
    return sum(terms, Fraction(0))


def _tensors() -> Iterator[tuple[str, Callable[..., so5vcs.TensorElements], HasReduced]]:
    """Each with a repeated L, and its elements in doubles. Those of the harmonics have a check of their own."""
    for creator, bosons, bra, ket in (
        (so5vcs.d_dagger, so5.d, (1, "3/2"), (0, "3/2")),
        (so5vcs.p_dagger, so5.p, (1, "3/2"), (1, 1)),
    ):
        yield creator.__name__, partial(creator, bra, ket), between(Tensor.creators(bosons), bra, ket)
    for name, build in (
        ("d_dagger with pairs", partial(so5vcs.d_dagger, (1, 0), (2, 0), bosons=4)),
        ("harmonic", partial(so5vcs.harmonic, 6, 5, v=1, L=2)),
        ("a harmonic that vanishes", partial(so5vcs.harmonic, 2, 2, v=1, L=2)),
    ):
        yield name, build, build()


def _elements() -> Iterator[Check]:
    leading, later = list[Pair](), list[Pair]()
    for name, build, doubles in _tensors():
        exact, precise = build(exact=True), build(digits=_DIGITS)
        bras, kets = exact_states(exact.bra), exact_states(exact.ket)
        leading += blocks(name, precise, doubles, bras, kets)
        leading.append((f"{name}: strength", [exact.strength, precise.strength], [build().strength] * 2))
        for lp, l in product(bras, kets):
            where, roots = f"{name}, L'={lp}, L={l}", exact.reduced(lp, l)
            leading.append((where, roots, bras[lp].T @ doubles.reduced(lp, l) @ kets[l]))
            squares = sum_of_squares(precise.reduced(lp, l))
            if isinstance(exact.strength, so5vcs.RootOverPi):
                squares = squares * _pi() ** 2
                roots = np.array([x.root for x in roots.flat])
            later.append((where, (squares - sum_of_squares(roots)) / (squares or 1), 0))
    yield close("d_dagger, p_dagger and harmonic", leading)
    yield close(f"the same, to {_DIGITS} digits", later, 10.0 ** (1 - _DIGITS))


def beyond_doubles() -> Iterator[Check]:
    yield from exact_product((1, "3/2"), (0, 1), "so3")
    yield from exact_product((1, "1/2"), (0, 1), "so4")
    yield from exact_product((1, 1), (0, "1/2"), "u2")
    leading, later = list[Pair](), list(_generators_as_coefficients())
    for basis, first, second, third in (
        ("so3", (1, 1.5), (0, 1), (1, 1.5)),
        ("so4", (1, 1), (0, 0.5), (1, 0.5)),
        ("u2", (1, 1), (0, 0.5), (1, 1.5)),
    ):
        precise = so5vcs.couple(first, second, third, basis=basis, digits=_DIGITS)
        for ours, direct in zip(precise, bosonfock.couple(first, second, third, basis=basis), strict=True):
            leading += coupling_pairs(basis, ours, direct)
        later += _later_digits(precise, so5vcs.couple(first, second, third, basis=basis, exact=True))
    yield close("couple with digits", leading)
    yield close(f"couple, to {_DIGITS} digits", later, 10.0 ** (1 - _DIGITS))
    yield from _elements()
