"""`irrep`: choose the working precision, descend, fix the standard basis and certify."""

from __future__ import annotations

import numbers
import warnings
from collections import deque
from collections.abc import Iterable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from math import ceil, log10, sqrt

import numpy as np

from so5support.aliases import Array, Label, Progress
from so5support.errors import ConstructionError, LimitError, PrecisionError
from so5support.halves import doubled, half
from so5support.machine import cores, require_memory, serial_blas

from ..so3.tensors import Blocks, hermitian_block
from ..so5.characters import multiplicities
from ..so5.labels import Irrep, top_two_l
from . import limbs, standard_basis
from .certificate import Certificate, Certifier
from .doubles import Level, descend
from .faint_states import standard_states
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
    """Enough to lose at most two digits, if the fit is right."""
    return 1 + max(ceil((digits_lost(label) - 2) / _DIGITS_PER_LIMB), label.dim > _PLAIN_DIM)


def l_range(label: Irrep, l_min: Label, l_max: Label) -> range:
    """The 2L from `l_min` to `l_max`, each of which may be None."""
    low = 0 if l_min is None else doubled(l_min, "l_min")
    high = top_two_l(label) if l_max is None else doubled(l_max, "l_max")
    if not any(low <= two_l <= high for two_l in multiplicities(label)):
        first, *_, last = (*multiplicities(label), top_two_l(label))
        raise ValueError(
            f"{label} has no L from {half(low)} to {half(high)}; its L run from {half(first)} to {half(last)}"
        )
    return range(low, high + 1)


@dataclass(frozen=True)
class _Plan:
    """All that decides the numbers, so that a second run gives the same ones."""

    label: Irrep
    kept: range
    tolerance: float
    limbs: int
    #: The largest reduced element, where an earlier run has found it.
    largest: float = 0.0


class _Assembler:
    """Takes the levels as they come, turns each to the standard basis, and certifies what is complete."""

    def __init__(self, plan: _Plan, keep_a: bool, progress: Progress | None) -> None:
        self.plan, self.keep_a, self.progress = plan, keep_a, progress
        self.blocks: Blocks = {}
        self.a: dict[int, Array] = {}
        self.largest = plan.largest
        self.certifier = Certifier(plan.label, partial(hermitian_block, self.blocks))
        self.choices: dict[int, standard_basis.Choice] = {}
        self._rotations: dict[int, Array] = {}
        self._unchecked: deque[int] = deque()
        self._work = sum(
            count**2 for x, count in multiplicities(plan.label).items() if x >= plan.kept.start - 6
        )
        self._done = 0

    def add(self, level: Level) -> None:
        two_l = level.rows.two_l
        diagonal = level.left_inverse @ (level.octupole @ level.values)
        if not np.isfinite(diagonal).all():
            raise ConstructionError(f"at L = {half(two_l)} the octupole matrix is not finite")
        choice, a = standard_states(self.plan.label, level, diagonal, self.largest)
        rotation = choice.rotation
        self.choices[two_l] = replace(choice, rotation=np.empty(0))
        self._rotations = {x: self._rotations[x] for x in self._rotations if x <= two_l + 6} | {
            two_l: rotation
        }
        for two_lp, upper in self._rotations.items():
            if two_lp == two_l:
                block = np.diag(choice.eigenvalues)
                # Eigenvalues that only count as equal leave something off the diagonal.
                for run in (run for run in choice.clusters if run.stop - run.start > 1):
                    part = rotation[:, run].T @ diagonal @ rotation[:, run]
                    block[run, run] = (part + part.T) / 2
            elif two_lp in level.reduced:
                block = upper.T @ level.reduced[two_lp] @ rotation
            else:
                block = np.zeros((len(upper), len(rotation)))
            self.blocks[two_lp, two_l] = block
            self.largest = max(self.largest, abs(block).max())
        if self.keep_a and two_l in self.plan.kept:
            self.a[two_l] = a
        asymmetry = abs(diagonal - diagonal.T).max() / (self.largest or 1.0)
        self.certifier.note("hermiticity", max(asymmetry, level.asymmetry), f"L={half(two_l)}")
        if two_l >= self.plan.kept.start:
            self._unchecked.append(two_l)
        self.certify_from(two_l + 6)
        self._done += len(rotation) ** 2
        if self.progress:
            self.progress(self._done / self._work)

    def certify_from(self, lowest_two_l: int) -> None:
        while self._unchecked and self._unchecked[0] >= lowest_two_l:
            two_l = self._unchecked.popleft()
            self.certifier.check(two_l)
            for key in [key for key in self.blocks if key[1] > two_l + 6 and key[0] not in self.plan.kept]:
                del self.blocks[key]
        certificate = self.certifier.certificate()
        if certificate.error > self.plan.tolerance:
            name = max(certificate.places, key=lambda x: getattr(certificate, x))
            raise PrecisionError(
                f"the error is {certificate.error:.1e} ({name} at {certificate.places[name]})"
            )

    def certificate(self) -> Certificate:
        kept = [choice for two_l, choice in self.choices.items() if two_l in self.plan.kept]
        gap = min(choice.gap(self.largest) for choice in kept)
        return replace(self.certifier.certificate(), gap=gap, unsure_signs=sum(x.unsure_signs for x in kept))


def _consume(levels: Iterable[Level], assembler: _Assembler, threaded: bool) -> None:
    if not threaded:
        for level in levels:
            assembler.add(level)
        return
    with ThreadPoolExecutor(1) as worker:
        pending: deque[Future[None]] = deque()
        for level in levels:
            pending.append(worker.submit(assembler.add, level))
            if len(pending) > 2:
                pending.popleft().result()
        for future in pending:
            future.result()


def _run(plan: _Plan, keep_a: bool, progress: Progress | None = None) -> _Assembler:
    assembler = _Assembler(plan, keep_a, progress)
    with serial_blas():
        levels = descend(plan.label, plan.limbs, plan.kept.start - 6)
        _consume(levels, assembler, cores() > 1 and plan.label.dim > _THREADED_DIM)
        assembler.certify_from(0)
    # Rule 2 is stated with the largest element of all, which the first levels could not know.
    if not plan.largest and any(
        choice.clusters != standard_basis.clusters(choice.eigenvalues, assembler.largest)
        for choice in assembler.choices.values()
    ):
        return _run(replace(plan, largest=assembler.largest), keep_a, progress)
    return assembler


def _require_room(plan: _Plan, keep_a: bool) -> None:
    v, n = plan.label.dynkin
    needed = working = 0
    for two_l, count in multiplicities(plan.label).items():
        rows = (n + 1) * min(two_l // 3 + 1, v + n // 2 + 1)
        if two_l in plan.kept:
            needed += 8 * count * (4 * count + keep_a * rows)
        if two_l >= plan.kept.start - 6:
            working = max(working, 8 * (count * (60 * count + (20 + 14 * plan.limbs) * rows) + 600 * rows))
    require_memory(needed + working, f"the irrep {plan.label}, of dimension {plan.label.dim:,},")


def _coefficients(plan: _Plan) -> Mapping[int, Array]:
    _require_room(plan, True)
    return _run(plan, True).a


def irrep(
    v: Label,
    f: Label = None,
    *,
    l_min: Label = None,
    l_max: Label = None,
    keep_a: bool = False,
    tolerance: float = DEFAULT_TOLERANCE,
    progress: Progress | None = None,
) -> IrrepMatrices:
    """The irrep (v, f) in the standard so(3) basis, in double precision, with a measured error.

    `l_min` and `l_max` cut the result to a range of L. `keep_a` saves `.a(L)` a second construction.
    The working precision is raised until the measured error is within `tolerance`; if it cannot be,
    a `PrecisionError` says so. `progress` is called with the fraction that is done.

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
    if top_two_l(label) > MAX_TWO_L or (count := _first_limb_count(label)) > MAX_LIMBS:
        raise LimitError(
            f"the irrep {label} is too large: the limits are L = {half(MAX_TWO_L)} "
            f"and a loss of {(MAX_LIMBS - 1) * _DIGITS_PER_LIMB:.0f} digits to rounding"
        )
    plan = _Plan(label, l_range(label, l_min, l_max), tolerance, count)
    _require_room(plan, keep_a)
    for extra in range(_RETRIES + 1):
        try:
            built = _run(replace(plan, limbs=count + extra), keep_a, progress)
            break
        except ConstructionError:
            if extra == _RETRIES:
                raise
        except PrecisionError as error:
            if extra == _RETRIES:
                raise PrecisionError(
                    f"{label} cannot be built to {tolerance:g} in double precision: {error}; "
                    "allow a larger tolerance or ask for a number of digits"
                ) from None
    blocks = {
        key: block for key, block in built.blocks.items() if key[0] in plan.kept and key[1] in plan.kept
    }
    coefficients = partial(dict, built.a) if keep_a else partial(_coefficients, built.plan)
    certificate = built.certificate()
    if certificate.unsure_signs:
        warnings.warn(
            f"in {label}, rounding hides the standard sign of {certificate.unsure_signs} state(s); "
            "the matrices are right, but another build may give those states the other sign",
            stacklevel=2,
        )
    return IrrepMatrices(label, "double", certificate, blocks, coefficients)
