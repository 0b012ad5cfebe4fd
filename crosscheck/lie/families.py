"""The algebras, each by its defining matrices. To add one, describe it and put it in `ALGEBRAS`."""

from __future__ import annotations

import copyreg
from collections.abc import Iterable
from dataclasses import replace
from math import sqrt

import numpy as np

from so5support.aliases import Array
from so5support.spelling import MAX_STATES, algebra_name

from .algebras import Algebra, Tensor


def _unit_tensors(ranks: Iterable[int]) -> tuple[Tensor, ...]:
    return tuple(Tensor(2 * rank, np.ones((1, 1))) for rank in ranks)


def _numbered(letter: str, count: int) -> tuple[str, ...]:
    return tuple(f"{letter}{i + 1}" for i in range(count))


def _paired_weights(n: int) -> Array:
    """The n weights e_1, e_2, ..., -e_2, -e_1, with 0 in the middle if n is odd."""
    return (np.eye(n) - np.eye(n)[::-1])[:, : n // 2]


def _keeping_pairs(n: int) -> Algebra:
    """The odd ranks on a multiplet of n states keep its pairs with L = 0. They make so(n) or, for even n, sp(n)."""
    name = f"so{n}" if n % 2 else f"sp{n}"
    tensors = _unit_tensors(range(3, n, 2))
    return Algebra(name, _numbered("w", n // 2), (n - 1,), tensors, _paired_weights(n), spinors=n % 2 == 1)


def _unitary(n: int, subalgebra: Algebra | None) -> Algebra:
    """All ranks on a multiplet of n states make su(n)."""
    names, tensors = _numbered("a", n - 1), _unit_tensors(range(2, n))
    return Algebra(
        f"su{n}", names, (n - 1,), tensors, n * np.eye(n) - 1, labels_are_rows=False, subalgebra=subalgebra
    )


SU3 = replace(_unitary(3, None), label_names=("lambda", "mu"))
SO5 = replace(
    _keeping_pairs(5),
    label_names=("v", "f"),
    labels_are_rows=False,
    own_names={3: "O"},
    tensor_unit=sqrt(70),
    matrices_name="reduced octupole matrices",
)

_G2_WEIGHTS = np.array([[1.0, 0, -1], [0, 1, -1], [1, -1, 0], [0, 0, 0], [-1, 1, 0], [0, -1, 1], [-1, 0, 1]])
G2 = Algebra("g2", ("u1", "u2"), (6,), _unit_tensors([5]), _G2_WEIGHTS)

# The multiplets are su(3)'s (1,0), (0,1) and (0,0). The generators outside su(3) are a vector that moves each
# of these on to the next, and its adjoint. Their sum and difference are u^1' and u^1''.
_ONWARD = np.array([[0, 0, 1], [1, 0, 0], [0, -1, 0]])
_BACK = np.array([[0, 1, 0], [0, 0, 1], [-1, 0, 0]])
G2_THROUGH_SU3 = replace(
    G2,
    name="g2/su3",
    two_js=(2, 2, 0),
    tensors=(
        Tensor(4, np.diag([1.0, -1, 0])),
        Tensor(2, _ONWARD + _BACK, primes=1),
        Tensor(2, _ONWARD - _BACK, primes=2, symmetry=-1),
    ),
    subalgebra=SU3,
)

# The multiplets are d bosons and fermions with j = 3/2. With B and F the so(5) generators of each, u^k is B + F,
# and u^k' is B + 2 F, which the supertrace makes orthogonal to it. The odd tensors turn one into the other.
_SPINOR = sqrt(1 / 2)
OSP54 = Algebra(
    "osp54",
    _numbered("w", 4),
    (4, 3),
    (
        Tensor(6, np.diag([1, -_SPINOR])),
        Tensor(2, np.diag([1, 2 * _SPINOR]), primes=1),
        Tensor(6, np.diag([1, -2 * _SPINOR]), primes=1),
        *(Tensor(two_k, np.array([[0, 1], [(-1) ** ((two_k + 7) // 2), 0]])) for two_k in (1, 3, 5, 7)),
    ),
    _paired_weights(9),
    spinors=True,
    subalgebra=SO5,
)

_PAIRED = {n: _keeping_pairs(n) for n in range(4, MAX_STATES + 1)}
_PAIRED |= {5: SO5, 7: replace(_PAIRED[7], subalgebra=G2)}
_UNITARY = [SU3, *(_unitary(n, subalgebra) for n, subalgebra in _PAIRED.items())]
#: Name -> algebra.
ALGEBRAS = {x.name: x for x in (*_UNITARY, *_PAIRED.values(), G2, G2_THROUGH_SU3, OSP54)}


def algebra_named(name: str | Algebra, chain: str | None = None) -> Algebra:
    """The algebra of this name, which may also be spelled as in "SU(3)" or "G_2". An algebra stands for itself.

    The `chain` names the middle algebra. It may also follow the name, as in "g2/su3".
    """
    return ALGEBRAS[algebra_name(name.name if isinstance(name, Algebra) else name, chain)]


# Algebras are compared by identity, so one that is unpickled must be the one in `ALGEBRAS`.
copyreg.pickle(Algebra, lambda algebra: (algebra_named, (algebra.name,)))
