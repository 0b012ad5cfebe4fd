"""The weight spaces of a representation, and the map that takes one representation to an equivalent one."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import groupby

import numpy as np
from scipy.linalg import solve_sylvester
from scipy.sparse import block_diag, csr_array, diags_array, issparse
from scipy.sparse.csgraph import connected_components

from so5support.aliases import Array
from so5support.arrays import sparse_from
from so5support.eigen import eigenpairs

from .linear import ROUNDING, Matrix, adjoint, dense, is_full, largest, real_if_close, require_dense
from .roots import NEARLY_WHOLE, Chevalley, StructureError

#: The eigenvalues of the H_i. For a highest state they are the Dynkin labels.
Weight = tuple[int, ...]

#: The sum of the F_i E_i is 0 on a highest state. On any other it is far above this.
_NOT_RAISED = 1e-6
#: An H_i that is found among rounded matrices leaves the diagonal by up to this many times their noise.
_OFF_DIAGONAL = 1_000


def _whole(values: Array) -> Array:
    if not abs(values - np.rint(values.real)).max() < 2 * NEARLY_WHOLE:
        raise StructureError
    return np.asarray(np.rint(values.real), dtype=int)


def _eigenspaces(matrix: Array) -> Iterator[tuple[int, Array, Array]]:
    """Each whole eigenvalue, with orthonormal columns for its eigenspace, and their rows in the inverse."""
    hermitian = largest(matrix - matrix.conj().T) < 10 * ROUNDING * (1 + largest(matrix))
    # LAPACK parts equal eigenvalues by a share of their size, so none may be zero.
    values, vectors = (np.linalg.eigh if hermitian else np.linalg.eig)(matrix + np.eye(len(matrix)) / 2)
    whole = _whole(values - 1 / 2)
    if not np.iscomplexobj(matrix):  # Rounding turns a repeated eigenvalue into conjugate pairs.
        vectors = vectors.real + vectors.imag
    spaces = {value: whole == value for value in np.unique(whole).tolist()}
    for own in () if hermitian else spaces.values():
        vectors[:, own] = np.linalg.qr(vectors[:, own])[0]
    inverse = vectors.conj().T if hermitian else np.linalg.inv(vectors)
    return ((value, vectors[:, own], inverse[own]) for value, own in spaces.items())


def _joint_eigenvectors(matrices: Sequence[Array]) -> tuple[Array, Array, Array]:
    """The weights as rows, the eigenvectors as columns, and their inverse. Each matrix splits the spaces further."""
    weights, columns, rows = [], [], []
    for value, vectors, inverse in _eigenspaces(matrices[0]):
        rest = np.zeros((len(inverse), 0), dtype=int)
        if len(matrices) > 1:
            rest, within, back = _joint_eigenvectors([inverse @ x @ vectors for x in matrices[1:]])
            vectors, inverse = vectors @ within, back @ inverse
        weights.append(np.insert(rest, 0, value, axis=1))
        columns.append(vectors)
        rows.append(inverse)
    return np.vstack(weights), np.hstack(columns), np.vstack(rows)


def _diagonalised(cartan: Sequence[Matrix], noise: float) -> tuple[Array, Matrix, Matrix]:
    """`_joint_eigenvectors`, for each set of states that are linked by more than the relative `noise` explains."""
    links = (csr_array(abs(x) > min(_OFF_DIAGONAL * noise * largest(x), NEARLY_WHOLE)) for x in cartan)
    part_of = connected_components(sum(links))[1]
    sizes = np.bincount(part_of)
    if is_sparse := issparse(cartan[0]):
        require_dense(sizes.max(), "its states are far from having definite weights")
    alone = np.flatnonzero(sizes[part_of] == 1)
    linked = [np.flatnonzero(part_of == part) for part in np.flatnonzero(sizes > 1)]
    parts = [_joint_eigenvectors([dense(x[states][:, states]) for x in cartan]) for states in linked]
    if alone.size:
        identity = diags_array(np.ones(len(alone)))
        parts.append((_whole(np.transpose([x.diagonal()[alone] for x in cartan])), identity, identity))
    weights, columns, rows = zip(*parts, strict=True)
    back = np.argsort(np.concatenate([*linked, alone]))
    vectors, inverse = csr_array(block_diag(columns))[back], csr_array(block_diag(rows))[:, back]
    if not is_sparse or is_full(vectors):
        if is_sparse:
            require_dense(len(back), "its states are far from having definite weights")
        vectors, inverse = dense(vectors), dense(inverse)
    return np.vstack(weights), vectors, inverse


class WeightBasis:
    """A basis of states of definite weight, from the highest down, and the blocks of E_i and F_i in it."""

    def __init__(
        self, generators: Chevalley, cartan_matrix: Array, noise: float = ROUNDING / _OFF_DIAGONAL
    ) -> None:
        weights, vectors, inverse = _diagonalised(generators.cartan, noise)
        heights = np.rint(2 * weights @ np.linalg.inv(cartan_matrix).sum(axis=1))
        order = np.lexsort([*-weights.T, -heights])
        #: The states as columns over the basis that the generators came in, and the inverse of that matrix.
        self.vectors, self.inverse = vectors[:, order], inverse[order]
        #: Weight -> the numbers of its states.
        self.spaces: dict[Weight, slice] = {}
        start = 0
        for weight, states in groupby(map(tuple, weights[order].tolist())):
            self.spaces[weight] = slice(start, start := start + len(list(states)))
        require_dense(max(map(self.size, self.spaces)), "many of its states share one weight")
        #: Weight -> for each root i that leads up from it: i, and the weight above.
        self.above = {
            weight: [
                (i, x)
                for i, x in enumerate(map(tuple, (weight + cartan_matrix).tolist()))
                if x in self.spaces
            ]
            for weight in self.spaces
        }
        self._generators = generators

    def size(self, weight: Weight) -> int:
        return int(self.spaces[weight].stop - self.spaces[weight].start)

    def _blocks(self, matrices: Sequence[Matrix], direction: int) -> dict[tuple[int, Weight], Array]:
        images = [self.inverse @ (x @ self.vectors) for x in matrices]
        blocks = {}
        for weight, steps in self.above.items():
            for i, above in steps:
                bra, ket = (self.spaces[x] for x in (above, weight)[::direction])
                blocks[i, weight] = dense(images[i][bra, ket]).copy()
        return blocks

    @cached_property
    def raising(self) -> dict[tuple[int, Weight], Array]:
        """(i, weight) -> the block of E_i from that weight."""
        return self._blocks(self._generators.raising, 1)

    @cached_property
    def lowering(self) -> dict[tuple[int, Weight], Array]:
        """(i, weight) -> the block of F_i to that weight."""
        if self._generators.skewness < 10 * ROUNDING:
            return {key: adjoint(block) for key, block in self.raising.items()}
        return self._blocks(self._generators.lowering, -1)

    def raising_matrix(self, root: int) -> csr_array:
        """The whole of one E_i in this basis."""
        parts = []
        for weight, steps in self.above.items():
            for above in (above for i, above in steps if i == root):
                bras, kets = np.mgrid[self.spaces[above], self.spaces[weight]]
                parts.append((bras, kets, self.raising[root, weight]))
        return sparse_from(parts, self.vectors.shape)

    def up_and_down(self, weight: Weight) -> Array:
        """The sum of the F_i E_i, on one weight space."""
        zero = np.zeros((self.size(weight),) * 2)
        return sum((self.lowering[i, weight] @ self.raising[i, weight] for i, _ in self.above[weight]), zero)

    def highest_states(self, weight: Weight, count: int) -> Array:
        """Orthonormal columns for so many states of one weight that no E_i raises."""
        raised = [
            np.zeros((self.size(weight),) * 2),
            *(self.raising[i, weight] for i, _ in self.above[weight]),
        ]
        return np.linalg.svd(np.vstack(raised), full_matrices=False)[2][self.size(weight) - count :].conj().T


def intertwiner(theirs: WeightBasis, ours: WeightBasis) -> tuple[Matrix, Matrix]:
    """The U that takes the states of our weight basis, which is orthonormal, to theirs; and its inverse.

    Highest states go to highest states. Below those, with K = sum of F_i E_i, the block T of each weight solves
    K_theirs T + T K_ours = 2 sum of F_i T_above E_i. Lowering alone would let errors grow, and this cannot.
    """
    blocks: dict[Weight, Array] = {}
    for weight, steps in ours.above.items():
        values, states = eigenpairs(ours.up_and_down(weight))
        count = int((values < _NOT_RAISED).sum())
        images = [theirs.highest_states(weight, count)] if count else []
        if count < len(values):
            lowered = sum(theirs.lowering[i, weight] @ blocks[x] @ ours.raising[i, weight] for i, x in steps)
            pair = theirs.up_and_down(weight), np.diag(values[count:]), 2 * lowered @ states[:, count:]
            images.append(solve_sylvester(*(x.astype(np.result_type(*pair)) for x in pair)))
        blocks[weight] = np.hstack(images) @ states.conj().T
    forth, back = (
        csr_array(block_diag(list(x))) for x in (blocks.values(), map(np.linalg.inv, blocks.values()))
    )
    return real_if_close(theirs.vectors @ forth), real_if_close(back @ theirs.inverse)
