"""The error of an irrep that was read from a file. What the file says of its own error is not evidence."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from math import sqrt

import numpy as np

from so5support.aliases import Array
from so5support.halves import half
from so5support.results import Precision

from ..so3.signed_root import SignedRoot
from ..so3.tensors import Blocks, hermitian_block
from ..so5 import mmatrix
from ..so5.characters import multiplicities
from ..so5.generators import OCTUPOLE
from ..so5.labels import Irrep
from . import standard_basis
from .build import irrep
from .certificate import Certificate, certify_blocks
from .exact import exact_irrep
from .exact_certificate import certify_exactly
from .faint_states import inverse_gauge
from .l_range import l_range
from .multiprecision import certify_decimals, precise_irrep
from .rational import signed_squares
from .result import IrrepMatrices

#: The a-coefficients are checked in doubles, which cannot see an error below this.
_SEEN_IN_DOUBLES = 1e-13


def _largest(arrays: Mapping[tuple[int, int], Array]) -> float:
    return float(max(abs(array.astype(float)).max() for array in arrays.values())) or 1.0


def _identities(label: Irrep, precision: Precision, blocks: Blocks) -> Certificate:
    if precision == "double":
        return certify_blocks(label, blocks)
    if precision == "exact":
        squares = {key: signed_squares(block) for key, block in blocks.items()}
        return certify_exactly(label, squares, l_range(label, None, None))
    return certify_decimals(label, blocks, precision)


def _rebuilt(label: Irrep, precision: Precision, two_ls: list[int]) -> IrrepMatrices:
    l_min, l_max = half(min(two_ls)), half(max(two_ls))
    if precision == "double":
        return irrep(label, l_min=l_min, l_max=l_max)
    if precision == "exact":
        return exact_irrep(label, l_min=l_min, l_max=l_max)
    return precise_irrep(label, digits=precision, l_min=l_min, l_max=l_max)


def distance(first: Array, second: Array) -> float:
    if np.array_equal(first, second):
        return 0.0
    if isinstance(first.flat[0], SignedRoot):
        # Two exact numbers that differ may round to the same double.
        return float(max(abs(first.astype(float) - second.astype(float)).max(), np.finfo(float).eps))
    return float(abs(first - second).max())


def _against_a_new_build(
    label: Irrep, precision: Precision, blocks: Blocks, a: Mapping[int, Array]
) -> Certificate:
    """A range of L lacks the neighbours that the identities need."""
    new = _rebuilt(label, precision, [two_l for _, two_l in blocks])
    distances = [distance(block, hermitian_block(new._blocks, *key)) for key, block in blocks.items()]
    mismatch = max(distances) / _largest(blocks)
    for two_l, coefficients in a.items():
        mismatch = max(
            mismatch, distance(coefficients, new._a[two_l]) / abs(new._a[two_l].astype(float)).max()
        )
    return replace(new.certificate, mismatch=float(mismatch))


def _m_times(label: Irrep, m: mmatrix.Stencil, two_l: int, a: Array) -> Array:
    """The product of sqrt(2L'+1) M(L', L) with the a-coefficients of L, with the gauge of `mmatrix` taken out."""
    entries, columns = m.source(two_l)
    bra_mantissas, bra_exponents = inverse_gauge(label, m.rows)
    ket_mantissas, ket_exponents = inverse_gauge(label, mmatrix.rows(label, two_l))
    scaled = entries * bra_mantissas[:, None] / ket_mantissas[columns]
    true_entries = np.ldexp(scaled, bra_exponents[:, None] - ket_exponents[columns])
    return np.asarray(
        sqrt(mmatrix.scale_square(m.two_lp, two_l)) * (true_entries[:, None] @ a[columns])[:, 0]
    )


def _coefficient_error(label: Irrep, blocks: Blocks, a: Mapping[int, Array]) -> float:
    """How far the a-coefficients are from obeying M a_L = a_L' <L'||O||L>, and from normalised."""
    a = {two_l: coefficients.astype(float) for two_l, coefficients in a.items()}
    # The squares add up to 1 for each of the 2f + 1 highest-grade states.
    errors = [abs(sum((coefficients**2).sum() for coefficients in a.values()) / (label.dynkin[1] + 1) - 1)]
    scale = _largest(blocks) * max(abs(coefficients).max() for coefficients in a.values()) or 1.0
    for two_lp in a:
        m = mmatrix.stencil(label, mmatrix.rows(label, two_lp))
        for two_l in OCTUPOLE.neighbours(two_lp, a):
            defect = _m_times(label, m, two_l, a[two_l]) - a[two_lp] @ blocks[two_lp, two_l].astype(float)
            errors.append(abs(defect).max() / scale)
    return float(max(errors))


def _gap(blocks: Blocks) -> float:
    """The smallest relative gap between eigenvalues of O(L) that count as different."""
    largest, gap = _largest(blocks), 1.0
    for (two_lp, two_l), block in blocks.items():
        if two_lp == two_l:
            steps = np.diff(np.linalg.eigvalsh(block.astype(float))) / largest
            gap = steps[steps > standard_basis.DEGENERATE].min(initial=gap)
    return float(gap)


def measure(
    label: Irrep, precision: Precision, blocks: Blocks, a: Mapping[int, Array], stored: Certificate
) -> Certificate:
    """A new certificate. `blocks` holds both triangles; of `stored`, only the doubts about the basis are kept."""
    if not all((two_l, two_l) in blocks for two_l in multiplicities(label)):
        certificate = _against_a_new_build(label, precision, blocks, a)
    else:
        certificate = _identities(label, precision, blocks)
        mismatch = _coefficient_error(label, blocks, a) if a else 0.0
        if precision == "double" or mismatch > _SEEN_IN_DOUBLES:
            certificate = replace(certificate, mismatch=mismatch)
    gap = stored.gap if precision == "exact" else min(stored.gap, _gap(blocks))
    return replace(certificate, gap=gap, unsure_signs=stored.unsure_signs)
