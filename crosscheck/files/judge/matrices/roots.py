"""The simple roots of an algebra of matrices, its name, and its Chevalley generators."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, depth_first_order

from so5support.aliases import Array
from so5support.eigen import eigenpairs

from .closure import Closure
from .linear import Matrix, adjoint, commutator, inner, largest, norm, places_of_largest, real_if_close

#: An element is diagonal if less than this share of its square norm is off the diagonal.
_OFF_DIAGONAL = 1e-6
#: A root, or a commutator, below this share of the largest is zero.
_ZERO = 1e-3
#: A number that should be whole may miss by this much.
NEARLY_WHOLE = 0.1
#: Of so many random elements, the one whose roots lie furthest apart is taken.
_TRIES = 8
#: A real one is taken even if its roots lie so many times closer.
_REAL_BONUS = 5
CENTRE = "u(1)"
#: Rank -> name and dimension.
_EXCEPTIONAL = {2: ("g2", 14), 4: ("f4", 52), 6: ("e6", 78), 7: ("e7", 133), 8: ("e8", 248)}


class StructureError(Exception):
    """The matrices lack the structure of a representation. That is a verdict on them, and no fault in reading."""


@dataclass(frozen=True)
class Chevalley:
    """Matrices E_i, F_i and H_i = [E_i, F_i] for each simple root, with [H_i, E_i] = 2 E_i."""

    raising: Sequence[Matrix]
    lowering: Sequence[Matrix]
    cartan: Sequence[Matrix]

    def reversed(self) -> Chevalley:
        return Chevalley(self.raising[::-1], self.lowering[::-1], self.cartan[::-1])

    @property
    def skewness(self) -> float:
        """How far the lowering operators are from the adjoints of the raising ones. It is 0 in an orthonormal basis."""
        return max(norm(f - adjoint(e)) / norm(e) for e, f in zip(self.raising, self.lowering, strict=True))


def _hermitian_elements(algebra: Closure) -> Array:
    """Columns of factors whose real combinations are as near to hermitian as the basis of the space allows.

    They make tr X² as large as it can be at a given norm. Any other Cartan subalgebra has skewed eigenvectors,
    and in a large irrep no digit would survive those.
    """
    span, basis = algebra.span, algebra.span.orthonormal
    traces = basis.T @ np.conj([span.overlaps(adjoint(x)) for x in algebra.basis]) @ basis
    vectors = eigenpairs(np.block([[traces.real, -traces.imag], [-traces.imag, -traces.real]]))[1]
    real, imaginary = np.split(vectors[:, len(traces) :], 2)
    return np.asarray(basis @ (real + 1j * imaginary))


def _onto_centraliser(algebra: Closure) -> Array:
    """The projector on what commutes with the diagonal elements. Roots found there keep sparse matrices sparse."""
    basis = algebra.span.orthonormal
    diagonals = np.transpose([x.diagonal() for x in algebra.basis]) @ basis
    shares, elements = eigenpairs(diagonals.conj().T @ diagonals)
    inverse = np.linalg.pinv(basis)
    actions = [inverse @ algebra.ad(basis @ x) @ basis for x in elements.T[shares > 1 - _OFF_DIAGONAL]]
    sizes, elements = eigenpairs(sum((x.conj().T @ x for x in actions), np.zeros((len(shares),) * 2)))
    # If only the centre is diagonal, all of the sizes are rounding. So they are held to that of another element too.
    usual = norm(inverse @ algebra.ad(basis.mean(axis=1)) @ basis) ** 2
    commuting = elements[:, sizes <= _ZERO**2 * max(sizes[-1], usual / len(sizes))]
    return np.asarray(basis @ commuting @ commuting.conj().T @ inverse)


def _are_roots(eigenvalues: Array, rank: int | None) -> Array:
    sizes = abs(eigenvalues)
    return np.asarray(sizes > (np.sort(sizes)[rank - 1] if rank else _ZERO * sizes.max()))


def _generic_element(algebra: Closure, rank: int | None) -> Array:
    """The matrix ad H, for an H that is as good as hermitian and tells the roots well apart."""
    choices = _onto_centraliser(algebra) @ _hermitian_elements(algebra)
    elements = np.random.default_rng(0).normal(size=(_TRIES, choices.shape[1])) @ choices.T
    # Real matrices may have a real H. Then their change of basis is real too, and four times as quick to find.
    real_ones = [] if any(map(np.iscomplexobj, algebra.basis)) else elements.real

    def merit(ad: Array) -> tuple[int, float]:
        values = np.linalg.eigvals(ad)
        roots, size = values[_are_roots(values, rank)], largest(values)
        gap = (abs(np.subtract.outer(roots, roots)) + np.diag(abs(roots))).min(initial=size) / (size or 1)
        if np.iscomplexobj(ad):
            return len(roots), gap
        return len(roots), _REAL_BONUS * gap * (largest(values.imag) < _ZERO * size)

    return max(map(algebra.ad, [*elements, *real_ones]), key=merit)


class Roots:
    """The roots of a reductive algebra. For any other, making them is a `StructureError`.

    If the `rank` is known, they can be found among larger errors.
    """

    def __init__(self, algebra: Closure, rank: int | None = None) -> None:
        self._algebra = algebra
        generic = _generic_element(algebra, rank)
        values, vectors = np.linalg.eig(generic)
        is_root = _are_roots(values, rank)
        #: The dimension of a Cartan subalgebra.
        self.rank = int((~is_root).sum())
        if not (is_root.any() and self.rank):
            raise StructureError
        # The eigenvectors that LAPACK gives for a repeated eigenvalue may be nearly parallel.
        vectors[:, ~is_root] = np.linalg.svd(generic)[2][-self.rank :].conj().T
        inverse, self._vectors = np.linalg.pinv(vectors)[is_root], vectors[:, is_root]
        on_cartan = [(inverse @ algebra.ad(h) * self._vectors.T).sum(axis=1) for h in vectors.T[~is_root]]
        # With orthonormal columns, the rows have the lengths and angles that the Killing form gives the roots.
        frame, sizes, _ = np.linalg.svd(np.transpose(on_cartan), full_matrices=False)
        self._roots = frame[:, sizes > _ZERO * sizes[0]]
        self._simple = self._simple_roots(values[is_root].real)
        products = self._roots[self._simple] @ self._roots[self._simple].conj().T
        measured = 2 * products / products.diagonal()
        self.cartan_matrix: Array = np.rint(measured.real).astype(int)
        unpaired = max(norm(root + self._roots[self._opposite(root)]) / norm(root) for root in self._roots)
        if not (self._simple and max(unpaired, abs(measured - self.cartan_matrix).max()) < NEARLY_WHOLE):
            raise StructureError

    def _simple_roots(self, heights: Array) -> list[int]:
        """From the lowest positive root up, a root is simple if those before it do not span it."""
        simple, rests = [], self._roots.copy()
        for number in np.argsort(heights)[len(heights) // 2 :].tolist():
            if norm(rest := rests[number]) > NEARLY_WHOLE * norm(self._roots[number]):
                simple.append(number)
                rests = rests - np.outer(rests @ rest.conj(), rest) / norm(rest) ** 2
        return simple

    def _opposite(self, root: Array) -> int:
        return int(np.linalg.norm(self._roots + root, axis=1).argmin())

    def _triple(self, number: int) -> tuple[Matrix, Matrix, Matrix]:
        """E, F and H of one root. E and F have one norm, and the largest entry of E is positive."""
        e, f = self._vectors[:, number], self._vectors[:, self._opposite(self._roots[number])]
        h = self._algebra.ad(e) @ f
        scale = 2 * np.vdot(e, e) / np.vdot(e, self._algebra.ad(h) @ e)
        raising, lowering, cartan = map(self._algebra.span.combination, (e, scale * f, scale * h))
        balance = np.sqrt(norm(lowering) / norm(raising)) / np.sign(raising[places_of_largest(raising)[0]])
        return real_if_close(raising * balance), real_if_close(lowering / balance), real_if_close(cartan)

    def chevalley(self, cartan_matrix: Array) -> Chevalley:
        """The generators, in the order of this Cartan matrix, whose Dynkin diagram is a chain."""
        links = csr_array(self.cartan_matrix)
        for end in np.flatnonzero(np.diff(links.indptr) <= 2):
            order = depth_first_order(links, end, return_predecessors=False)
            if np.array_equal(self.cartan_matrix[np.ix_(order, order)], cartan_matrix):
                return Chevalley(*zip(*(self._triple(self._simple[i]) for i in order), strict=True))
        raise StructureError

    def summands(self) -> tuple[str, ...]:
        """The names of its simple algebras, and of each u(1). It is a `StructureError` if it has further roots."""
        count, part_of = connected_components(csr_array(self.cartan_matrix))
        parts = [self.cartan_matrix[np.ix_(part_of == i, part_of == i)] for i in range(count)]
        names, dims = zip(*map(_simple_algebra, sorted(parts, key=len, reverse=True)), strict=True)
        centre = self.rank - len(self._simple)
        if sum(dims) + centre != self._algebra.dim:
            raise StructureError
        return *names, *[CENTRE] * centre


def _simple_algebra(cartan: Array) -> tuple[str, int]:
    """The name and dimension of the simple algebra with this Cartan matrix: [i, j] is 2 a_i . a_j / a_j . a_j."""
    n, determinant = len(cartan), round(np.linalg.det(cartan))
    if cartan.min() >= -1 and determinant in (n + 1, 4):
        return (f"su({n + 1})", n * (n + 2)) if determinant == n + 1 else (f"so({2 * n})", n * (2 * n - 1))
    if cartan.min() == -2 and determinant == 2:
        short = np.argwhere(cartan == -2)[0, 1]
        return f"so({2 * n + 1})" if np.count_nonzero(cartan[short]) == 2 else f"sp({2 * n})", n * (2 * n + 1)
    return _EXCEPTIONAL.get(n, ("", 0))


def _generic_commutator(algebra: Closure) -> tuple[Matrix, float]:
    """The commutator of two random elements, and the size of the products that it is the difference of."""
    first, second = map(algebra.span.combination, np.random.default_rng(0).normal(size=(2, algebra.dim)))
    return commutator(first, second), norm(first @ second)


def is_commutative(algebra: Closure) -> bool:
    bracket, product = _generic_commutator(algebra)
    return norm(bracket) <= product / algebra.signal_to_noise


def is_solvable(algebra: Closure) -> bool:
    """Cartan's criterion: tr X² = 0 for a generic commutator X. It holds for raising and diagonal operators."""
    if not algebra.dim:
        return True
    bracket, product = _generic_commutator(algebra)
    return (
        abs(inner(adjoint(bracket), bracket))
        <= norm(bracket) * (norm(bracket) + product) / algebra.signal_to_noise
    )
