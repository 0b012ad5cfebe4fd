"""Irreps to any number of digits."""

from __future__ import annotations

import numbers
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from itertools import product
from math import ceil, log2

import numpy as np

from so5support.aliases import Array, LabelLike, Progress
from so5support.eigen import eigenpairs
from so5support.errors import LimitError, PrecisionError
from so5support.runtime.progress import long_work, part

from ..so3.rank import product_square
from ..so3.tensors import Blocks
from ..so5 import mmatrix
from ..so5.characters import multiplicities
from ..so5.generators import OCTUPOLE
from ..so5.labels import Irrep
from ..so5.mmatrix import Stencil
from . import bigfloats, standard_basis
from .bigfloats import dot, root
from .build import digits_lost, irrep
from .certificate import RANKS, STEPS, Certificate, Certifier
from .descent import Overlaps, Raising, both_triangles
from .l_range import l_range, within
from .result import IrrepMatrices

#: The certificate's residuals, near 10^(-2 digits), must stay within the range of a double.
MAX_DIGITS = 120
MAX_DIM = 200_000
_GUARD_DIGITS = 20


@dataclass(frozen=True)
class _PreciseStates:
    """The standard states of one L, as columns."""

    m: Stencil
    #: In the gauge of `mmatrix`, with a left inverse.
    values: Array
    left_inverse: Array
    #: The true a-coefficients.
    a: Array

    def components_of_o(self, two_l: int, vectors: Array) -> Array:
        """The matrix <these states||O||vectors of L>."""
        scale = root(mmatrix.scale_square(self.m.two_lp, two_l))
        components: Array = dot(self.left_inverse, self.m.apply(two_l, vectors)) * scale
        return components

    def reduced(self, ket: _PreciseStates) -> Array:
        return self.components_of_o(ket.m.two_lp, ket.values)


def standard_rotation(octupole: Array, a: Array, largest: float, bits: int) -> Array:
    """The rules of `standard_basis`, to full precision. The rows of `a` are in reading order."""
    octupole = (octupole + octupole.T) / 2
    choice = standard_basis.choose(octupole.astype(float), a.astype(float), largest)
    rotation = bigfloats.eigenvectors(octupole, choice.rotation, choice.clusters, bits)
    for run in choice.clusters:
        if (size := run.stop - run.start) > 1:
            tied = dot(a, rotation[:, run])
            singles = [slice(i, i + 1) for i in range(size)]
            split = bigfloats.eigenvectors(dot(tied.T, tied), np.eye(size), singles, bits)
            rotation[:, run] = dot(rotation[:, run], split)
    # In doubles, the coefficients of a faint state may have been all rounding.
    return np.asarray(rotation * standard_basis.leading_signs(dot(a, rotation).astype(float)))


@dataclass(frozen=True)
class _ManyDigits:
    """An `Arithmetic` with `bits` bits. `largest` is the largest reduced element, which rule 2 needs."""

    label: Irrep
    bits: int
    largest: float
    exact_m = True

    def stretched(self, m: Stencil, integers: list[int], square: Fraction) -> _PreciseStates:
        return self._standard(m, np.array(integers, dtype=object)[:, None] * root(square))

    def candidates(self, m: Stencil, above: dict[int, _PreciseStates]) -> Array:
        return np.hstack(
            [
                m.apply(two_lp, upper.values) * root(mmatrix.scale_square(m.two_lp, two_lp))
                for two_lp, upper in above.items()
            ]
        )

    def raising(self, upper: _PreciseStates, m: Stencil, candidates: Array) -> Raising:
        return partial(upper.components_of_o, m.two_lp)

    def orthonormalise(self, m: Stencil, candidates: Array, overlaps: Overlaps, count: int) -> _PreciseStates:
        gram = overlaps(candidates)

        def correction(weights: Array) -> Array:
            return np.asarray((np.eye(count, dtype=int) - dot(weights.T, dot(gram, weights))) / 2)

        eigenvalues, eigenvectors = eigenpairs(gram.astype(float))
        guess = eigenvectors[:, -count:] / np.sqrt(eigenvalues[-count:])
        return self._standard(m, dot(candidates, bigfloats.refine(guess, correction, self.bits)))

    def _standard(self, m: Stencil, values: Array) -> _PreciseStates:
        """Any orthonormal states of one L, rotated to the standard basis."""
        inverse_gauge = 1 / np.array([[root(square)] for square in mmatrix.gauge_squares(self.label, m.rows)])
        a = values * inverse_gauge
        given = _PreciseStates(m, values, bigfloats.left_inverse(a) * inverse_gauge.T, a)
        octupole = given.components_of_o(m.two_lp, values)
        rotation = standard_rotation(octupole, a[m.rows.reading_order()], self.largest, self.bits)
        return _PreciseStates(m, dot(values, rotation), dot(rotation.T, given.left_inverse), dot(a, rotation))


def _recoupling(two_ls: list[int]) -> Array:
    """The factors of `certificate.recoupling`, from exact 6j symbols."""
    axes = two_ls, STEPS, RANKS, OCTUPOLE.two_qs()
    factors = [
        root(product_square(OCTUPOLE.two_k, OCTUPOLE.two_k, 2 * rank, two_l + step, two_l + shift, two_l))
        for two_l, step, rank, shift in product(*axes)
    ]
    return np.array(factors, dtype=object).reshape([len(axis) for axis in axes])


def certify_decimals(label: Irrep, blocks: Blocks, digits: int) -> Certificate:
    """The error of a whole irrep whose entries are `Decimal`s. `blocks` holds both triangles."""
    largest = max(bigfloats.largest_entry(block) for block in blocks.values()) or 1.0
    with bigfloats.working_precision(ceil((digits + _GUARD_DIGITS) * log2(10))):
        converted = {key: bigfloats.from_decimals(block) for key, block in blocks.items()}
        return Certifier(label, multiplicities(label), converted, _recoupling, dot, root).check_all(largest)


def checked_digits(digits: int) -> int:
    if (
        isinstance(digits, bool)
        or not isinstance(digits, numbers.Integral)
        or not 1 <= int(digits) <= MAX_DIGITS
    ):
        raise ValueError(f"digits must be a whole number from 1 to {MAX_DIGITS}, got {digits!r}")
    return int(digits)


def precise_irrep(
    v: LabelLike,
    f: LabelLike | None = None,
    *,
    digits: int,
    l_min: LabelLike | None = None,
    l_max: LabelLike | None = None,
    progress: Progress | None = None,
) -> IrrepMatrices:
    """The irrep (v, f) in the standard basis, each entry a `Decimal` with `digits` correct significant digits.

    An entry below 10^-digits (of the largest, for reduced elements) is given as 0. The other arguments are
    those of `irrep`.

    Raises:
        ValueError: for a bad label, or `digits` outside 1 ... 120.
        LimitError: above dimension 200,000.
        PrecisionError: if the certificate does not bear the digits out.

    >>> precise_irrep(1, "1/2", digits=30).reduced("5/2", "1/2")[0, 0]
    Decimal('6.12372435695794524549321018676')
    """
    label, digits = Irrep(v, f), checked_digits(digits)
    if label.dim > MAX_DIM:
        raise LimitError(
            f"{label} has dimension {label.dim:,}, and results to many digits stop at {MAX_DIM:,}"
        )
    kept = l_range(label, l_min, l_max)
    # The smallest entry that is shown needs its digits too.
    smallest = 10.0**-digits
    allowed_error = 1e-3 * smallest**2
    bits = ceil((2 * digits + _GUARD_DIGITS + 2 * max(digits_lost(label), 0)) * log2(10))
    what = f"the irrep {label}, of dimension {label.dim:,}, to {digits} digits"
    with long_work(what, progress) as report, bigfloats.working_precision(bits):
        guide = irrep(label, l_min=l_min)
        largest = max(abs(block).max() for block in guide._blocks.values()) or 1.0
        arithmetic = _ManyDigits(label, bits, largest)
        blocks, a = both_triangles(
            label, arithmetic, kept, _PreciseStates.reduced, lambda states: states.a, part(report, 0, 0.9)
        )
        certifier = Certifier(label, kept, blocks, _recoupling, dot, root)
        certificate = replace(certifier.check_all(largest), gap=guide.certificate.gap)
        if not certificate.basis_error < allowed_error:
            raise PrecisionError(
                f"{label} came out with an error of {certificate.basis_error:.1e}, over {allowed_error:.0e}"
            )
        rounded = {
            (two_lp, two_l): bigfloats.decimals(block, digits, smallest * largest)
            for (two_lp, two_l), block in within(kept, blocks).items()
            if two_lp >= two_l
        }
        rounded_a = {two_l: bigfloats.decimals(x, digits, smallest) for two_l, x in a.items()}
    return IrrepMatrices(label, digits, certificate, rounded, partial(dict, rounded_a))
