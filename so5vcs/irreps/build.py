"""`irrep`: choose the working precision, descend, fix the standard basis and certify."""

from __future__ import annotations

import numbers
import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from math import ceil, log10, sqrt

from so5support.aliases import Array, LabelLike, Progress
from so5support.errors import ConstructionError, LimitError, PrecisionError
from so5support.halves import half
from so5support.runtime.machine import cores, require_memory, serial_blas
from so5support.runtime.progress import long_work

from ..so5.characters import multiplicities
from ..so5.labels import Irrep, top_two_l
from . import limbs
from .assembler import Assembler, Plan
from .descent import descend
from .doubles import Doubles
from .l_range import l_range, lowest_needed, within
from .result import IrrepMatrices

DEFAULT_TOLERANCE = 1e-11
#: Rounding the entries to doubles already leaves residuals of about this size.
SMALLEST_TOLERANCE = 1e-15
MAX_LIMBS = 8
#: Beyond this the smallest a-coefficients underflow, and the entries of M are no longer exact in doubles.
MAX_TWO_L = 4_000
_RETRIES = 2
_DIGITS_PER_LIMB = 0.95 * limbs.BITS * log10(2)
#: Up to this dimension plain doubles lose next to nothing.
_PLAIN_DIM = 2_000
_THREADED_DIM = 30_000


def digits_lost(label: Irrep) -> float:
    """A fit to the measured growth of rounding errors. It picks the first try; the certificate decides."""
    v, f = float(label.v), float(label.f)
    return 0.045 * v + 0.42 * f + 0.13 * sqrt(v * f) - 3


def _first_limb_count(label: Irrep) -> int:
    """The number of limbs that loses at most two digits, if the fit is right."""
    return 1 + max(ceil((digits_lost(label) - 2) / _DIGITS_PER_LIMB), label.dim > _PLAIN_DIM)


def _run(plan: Plan, keep_a: bool, progress: Progress) -> Assembler:
    assembler = Assembler(plan, keep_a, progress)
    with serial_blas():
        steps = descend(plan.label, Doubles(plan.limbs), lowest_needed(plan.kept))
        threaded = cores() > 1 and plan.label.dim > _THREADED_DIM
        assembler.consume((reached[two_l] for two_l, reached in steps), threaded)
    if not plan.largest and not assembler.clusters_stand():
        return _run(replace(plan, largest=assembler.largest), keep_a, progress)
    return assembler


def _run_with_retries(plan: Plan, keep_a: bool, progress: Progress) -> Assembler:
    """Build the irrep, with one more limb after each failure."""
    for extra in range(_RETRIES):
        with suppress(ConstructionError, PrecisionError):
            return _run(replace(plan, limbs=plan.limbs + extra), keep_a, progress)
    try:
        return _run(replace(plan, limbs=plan.limbs + _RETRIES), keep_a, progress)
    except PrecisionError as error:
        raise PrecisionError(
            f"{plan.label} cannot be built to {plan.tolerance:g} in double precision: {error}; "
            "allow a larger tolerance or ask for a number of digits"
        ) from None


def _shapes(plan: Plan) -> Iterator[tuple[int, int, int]]:
    """For each L of the descent: 2L, its multiplicity, and about how many rows (m, K) its states have."""
    v, n = plan.label.dynkin
    for two_l, count in multiplicities(plan.label).items():
        if two_l >= lowest_needed(plan.kept):
            yield two_l, count, (n + 1) * min(two_l // 3 + 1, v + n // 2 + 1)


def _subject(label: Irrep) -> str:
    return f"the irrep {label}, of dimension {label.dim:,}"


def _require_room(plan: Plan, keep_a: bool) -> int:
    result = working = 0
    for two_l, count, rows in _shapes(plan):
        if two_l in plan.kept:
            # Four reduced matrices, and the a-coefficients.
            result += count * (4 * count + keep_a * rows)
        # Gram matrices and certificate; the states of four L and the candidates, in limbs; the diagonals of M.
        working = max(working, 60 * count**2 + (20 + 14 * plan.limbs) * count * rows + 600 * rows)
    require_memory(8 * (result + working), f"{_subject(plan.label)},")
    return 8 * (result + working)


def _plan(label: Irrep, l_min: LabelLike | None, l_max: LabelLike | None, tolerance: float) -> Plan:
    if top_two_l(label) > MAX_TWO_L or (limb_count := _first_limb_count(label)) > MAX_LIMBS:
        raise LimitError(
            f"the irrep {label} is too large: the limits are L = {half(MAX_TWO_L)} "
            f"and a loss of {(MAX_LIMBS - 1) * _DIGITS_PER_LIMB:.0f} digits to rounding"
        )
    return Plan(label, l_range(label, l_min, l_max), tolerance, limb_count)


def memory_needed(v: LabelLike, f: LabelLike | None = None) -> int:
    """A rough upper estimate of the bytes that `irrep(v, f)` needs, without building anything.

    Raises:
        LimitError: if `irrep` would refuse it on this machine.
    """
    return _require_room(_plan(Irrep(v, f), None, None, DEFAULT_TOLERANCE), keep_a=False)


def _coefficients(plan: Plan) -> Mapping[int, Array]:
    _require_room(plan, True)
    with long_work(f"the a-coefficients of {_subject(plan.label)}", None) as progress:
        return _run(plan, True, progress).a


def irrep(
    v: LabelLike,
    f: LabelLike | None = None,
    *,
    l_min: LabelLike | None = None,
    l_max: LabelLike | None = None,
    keep_a: bool = False,
    tolerance: float = DEFAULT_TOLERANCE,
    progress: Progress | None = None,
) -> IrrepMatrices:
    """The irrep (v, f) in the standard so(3) basis, in double precision, with a measured error.

    Args:
        v: the first label, or both as a pair, as text or as an `Irrep`.
        f: the second label, a multiple of 1/2.
        l_min: leave out lower L, which ends the descent early.
        l_max: leave out higher L, which saves memory.
        keep_a: keep the a-coefficients, which saves `.a(L)` a second construction.
        tolerance: the working precision is raised until the measured error is within this.
        progress: called with the fraction of the work that is done.

    Raises:
        ValueError: for a bad label, or a range that holds no L.
        LimitError: if the irrep is too large for this machine or for doubles.
        PrecisionError: if the tolerance cannot be met.

    >>> rep = irrep(1, "3/2")
    >>> rep.dim, rep.error < 1e-14
    (64, True)
    >>> rep.reduced("7/2", "7/2").diagonal().round(6).tolist()
    [-7.807568, 13.57657]
    """
    label = Irrep(v, f)
    if not (isinstance(tolerance, numbers.Real) and float(tolerance) > 0):
        raise ValueError(f"the tolerance must be a positive number, got {tolerance!r}")
    if tolerance < SMALLEST_TOLERANCE:
        raise PrecisionError(
            f"doubles cannot hold a tolerance of {tolerance:g}; ask for a number of digits instead"
        )
    plan = _plan(label, l_min, l_max, tolerance)
    _require_room(plan, keep_a)
    with long_work(_subject(label), progress) as report:
        built = _run_with_retries(plan, keep_a, report)
    coefficients = partial(dict, built.a) if keep_a else partial(_coefficients, built.plan)
    certificate = built.certificate()
    if certificate.unsure_signs:
        warnings.warn(
            f"in {label}, rounding hides the standard sign of {certificate.unsure_signs} state(s); "
            "the matrices are right, but another build may give those states the other sign",
            stacklevel=2,
        )
    return IrrepMatrices(label, "double", certificate, within(plan.kept, built.blocks), coefficients)
