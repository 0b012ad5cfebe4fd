"""The descent in python-flint's floating point, for any number of digits.

Arrays hold the midpoints of `arb` balls: the radii would grow far faster than the true error, which is
measured by the certificate instead. Doubles only guess the vectors that Newton's method then refines.
"""

from __future__ import annotations

import decimal
import numbers
from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import partial
from itertools import product
from math import ceil, log2
from typing import Any

import numpy as np

from so5support.aliases import Array, Label, Progress
from so5support.errors import LimitError, PrecisionError
from so5support.halves import half

from ..so3.tensors import Blocks, hermitian_block
from ..so3.wigner import six_j_square
from ..so5 import mmatrix
from ..so5.characters import multiplicities
from ..so5.labels import Irrep
from . import standard_basis
from .build import digits_lost, irrep, l_range
from .certificate import RANKS, Certificate, Certifier
from .result import IrrepMatrices

#: The certificate's residuals, near 10^(-2 digits), must stay within the range of a double.
MAX_DIGITS = 120
MAX_DIM = 200_000
_GUARD_DIGITS = 20


def _root(square: Fraction | int) -> Any:
    from flint import arb

    root = (arb(abs(square.numerator)) / square.denominator).sqrt().mid()
    return -root if square < 0 else root


def _ball_matrix(array: Array) -> Any:
    from flint import arb_mat

    return arb_mat(*array.shape, array.ravel().tolist()).mid()


def _midpoints(matrix: Any) -> Array:
    return np.array(matrix.mid().entries(), dtype=object).reshape(matrix.nrows(), matrix.ncols())


def _dot(left: Array, right: Array) -> Array:
    return _midpoints(_ball_matrix(left) * _ball_matrix(right))


def _size(array: Array) -> float:
    return float(abs(array.astype(float)).max())


def _refine(vectors: Array, correction: Callable[[Array], Array], bits: int) -> Array:
    """Iterate vectors += vectors . correction(vectors), which converges quadratically."""
    for _ in range(12):
        step = correction(vectors)
        vectors = vectors + _dot(vectors, step)
        if _size(step) < 2.0 ** (-bits * 0.55):
            break
    return vectors


def _eigenvectors(matrix: Array, guess: Array, runs: list[slice], bits: int) -> Array:
    """Ogita and Aishima's refinement. Within a run of equal eigenvalues it only orthonormalises."""
    run_of = np.repeat(np.arange(len(runs)), [run.stop - run.start for run in runs])
    apart = run_of[:, None] != run_of

    def correction(vectors: Array) -> Array:
        defect = np.eye(len(vectors), dtype=int) - _dot(vectors.T, vectors)
        inner = _dot(vectors.T, _dot(matrix, vectors))
        values = inner.diagonal() / (1 - defect.diagonal())
        gaps = np.where(apart, values - values[:, None], 1)
        return np.asarray(np.where(apart, (inner + defect * values) / gaps, defect / 2))

    return _refine(guess, correction, bits)


@dataclass(frozen=True)
class _Level:
    stencil: mmatrix.Stencil
    #: ã, and a left inverse of it.
    values: Array
    left_inverse: Array

    def octupole(self, two_l: int, vectors: Array) -> Array:
        scale = _root(mmatrix.scale_square(self.stencil.two_lp, two_l))
        result: Array = _dot(self.left_inverse, self.stencil.apply(two_l, vectors)) * scale
        return result


def _orthonormal_states(stencil: mmatrix.Stencil, above: dict[int, _Level], rank: int, bits: int) -> Array:
    two_l = stencil.two_lp
    phi = np.hstack(
        [stencil.apply(x, up.values) * _root(mmatrix.scale_square(two_l, x)) for x, up in above.items()]
    )
    gram = np.vstack([up.octupole(two_l, phi) * (-1 if (x - two_l) % 4 else 1) for x, up in above.items()])
    weights, vectors = np.linalg.eigh(gram.astype(float))
    dual = _refine(
        vectors[:, -rank:] / np.sqrt(weights[-rank:]),
        lambda q: (np.eye(rank, dtype=int) - _dot(q.T, _dot(gram, q))) / 2,
        bits,
    )
    return _dot(phi, dual)


def _standard_rotation(octupole: Array, a: Array, largest: float, bits: int) -> Array:
    """The rules of `standard`, to full precision. The rows of `a` are in reading order."""
    octupole = (octupole + octupole.T) / 2
    choice = standard_basis.choose(octupole.astype(float), a.astype(float), largest)
    rotation = _eigenvectors(octupole, choice.rotation, choice.clusters, bits)
    for run in choice.clusters:
        if (size := run.stop - run.start) > 1:
            part = _dot(a, rotation[:, run])
            singles = [slice(i, i + 1) for i in range(size)]
            rotation[:, run] = _dot(
                rotation[:, run], _eigenvectors(_dot(part.T, part), np.eye(size), singles, bits)
            )
    # In doubles, the coefficients of a faint state may have been all rounding.
    return np.asarray(rotation * standard_basis.leading_signs(_dot(a, rotation).astype(float)))


def _recoupling(two_ls: list[int]) -> Array:
    """`certificate.recoupling`, from exact 6j symbols."""
    factors = [
        _root(
            (2 * k + 1) * (-1) ** (k + x + step) * six_j_square(6, 6, 2 * k, x, x + 2 * step, x + 2 * shift)
        )
        for x, step, k, shift in product(two_ls, range(6), RANKS, range(-3, 4))
    ]
    return np.array(factors, dtype=object).reshape(len(two_ls), 6, len(RANKS), 7)


def _descend(
    label: Irrep, kept: range, largest: float, bits: int, progress: Progress | None
) -> tuple[Blocks, dict[int, Array], Certificate]:
    counts = {x: count for x, count in reversed(multiplicities(label).items()) if x >= kept.start - 6}
    held: dict[int, _Level] = {}
    blocks: Blocks = {}
    a = {}
    certifier = Certifier(label, partial(hermitian_block, blocks), _recoupling, _dot, _root)
    for done, (two_l, rank) in enumerate(counts.items(), 1):
        held = {x: level for x, level in held.items() if x <= two_l + 6}
        rows = mmatrix.rows(label, two_l)
        stencil = mmatrix.stencil(label, rows, exact=True)
        if held:
            values = _orthonormal_states(stencil, {x: held[x] for x in held if x + two_l >= 6}, rank, bits)
        else:
            integers, square = mmatrix.stretched_state(label)
            values = np.array(integers, dtype=object)[:, None] * _root(square)
        inverse_gauge = 1 / np.array([[_root(x)] for x in mmatrix.gauge_squares(label, rows)])
        true = values * inverse_gauge
        normal = _ball_matrix(_dot(true.T, true))
        left = _midpoints(normal.solve(_ball_matrix(true.T), algorithm="approx")) * inverse_gauge.T
        diagonal = _Level(stencil, values, left).octupole(two_l, values)
        rotation = _standard_rotation(diagonal, true[rows.reading_order()], largest, bits)
        level = held[two_l] = _Level(stencil, _dot(values, rotation), _dot(rotation.T, left))
        a[two_l] = _dot(true, rotation)
        for two_lp, upper in held.items():
            block = blocks[two_lp, two_l] = upper.octupole(two_l, level.values)
            mirror = level.octupole(two_lp, upper.values).T * (-1 if (two_lp - two_l) % 4 else 1)
            certifier.note(
                "hermiticity", _size(block - mirror) / largest, f"<{half(two_lp)}||O||{half(two_l)}>"
            )
        if progress:
            progress(0.9 * done / len(counts))
    for two_l in counts:
        if two_l in kept:
            certifier.check(two_l)
    return blocks, a, certifier.certificate()


def _decimals(array: Array, digits: int, negligible: float) -> Array:
    context = decimal.Context(prec=digits)

    def convert(x: Any) -> Decimal:
        if abs(float(x)) < negligible:
            return Decimal(0)
        mantissa, exponent = map(int, x.mid().man_exp())
        value = context.divide(mantissa << max(exponent, 0), 1 << max(-exponent, 0))
        return value.quantize(Decimal((0, (1,), value.adjusted() - digits + 1)), context=context)

    return np.array([[convert(x) for x in row] for row in array], dtype=object)


def precise_irrep(
    v: Label,
    f: Label = None,
    *,
    digits: int,
    l_min: Label = None,
    l_max: Label = None,
    progress: Progress | None = None,
) -> IrrepMatrices:
    """The irrep (v, f) in the standard basis, each entry a `Decimal` with `digits` correct significant digits.

    An entry below 10^-digits (of the largest, for reduced elements) is given as 0.

    >>> precise_irrep(1, "1/2", digits=30).reduced("5/2", "1/2")[0, 0]
    Decimal('6.12372435695794524549321018676')
    """
    from flint import ctx

    label = Irrep(v, f)
    if (
        isinstance(digits, bool)
        or not isinstance(digits, numbers.Integral)
        or not 1 <= int(digits) <= MAX_DIGITS
    ):
        raise ValueError(f"digits must be a whole number from 1 to {MAX_DIGITS}, got {digits!r}")
    if label.dim > MAX_DIM:
        raise LimitError(
            f"{label} has dimension {label.dim:,}, and results to many digits stop at {MAX_DIM:,}"
        )
    kept, digits = l_range(label, l_min, l_max), int(digits)
    guide = irrep(label, l_min=l_min)
    largest = max(abs(block).max() for block in guide._blocks.values()) or 1.0
    # The smallest entry that is shown needs its digits too.
    needed = 10.0 ** (-2 * digits - 3)
    bits = ceil((2 * digits + _GUARD_DIGITS + 2 * max(digits_lost(label), 0)) * log2(10))
    before, ctx.prec = ctx.prec, bits
    try:
        blocks, a, certificate = _descend(label, kept, largest, bits, progress)
        certificate = replace(certificate, gap=guide.certificate.gap)
        if not certificate.basis_error < needed:
            raise PrecisionError(
                f"{label} came out with an error of {certificate.basis_error:.1e}, over {needed:.0e}"
            )
        smallest = 10.0**-digits
        rounded = {
            key: _decimals(x, digits, smallest * largest)
            for key, x in blocks.items()
            if set(key) <= set(kept)
        }
        rounded_a = {two_l: _decimals(x, digits, smallest) for two_l, x in a.items() if two_l in kept}
    finally:
        ctx.prec = before
    return IrrepMatrices(label, digits, certificate, rounded, partial(dict, rounded_a))
