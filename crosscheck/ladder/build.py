"""`irrep`: refuse what is out of reach, descend, fix the basis and measure the error."""

from __future__ import annotations

import numbers
from math import log10

from so5support.aliases import Progress
from so5support.errors import LimitError, PrecisionError
from so5support.halves import half
from so5support.runtime.machine import require_memory, serial_blas
from so5support.runtime.progress import long_work, part

from ..lie import Label, algebra_named, read_label
from .basis import fix_basis
from .descent import descend
from .digits import error_exponent
from .result import LadderIrrep

DEFAULT_TOLERANCE = 1e-11
#: The 6j symbols grow slow, and no irrep beyond this keeps the tolerance.
MAX_TWO_L = 4_000
#: The measured error is within this factor of the expected one, where that is above `_ROUNDING`.
FIT_SPREAD = 3
_ROUNDING = 1e-13


def _subject(label: Label) -> str:
    return f"the {label.algebra.name} irrep {label}, of dimension {label.dim:,}"


def memory_needed(label: Label) -> int:
    """A rough upper estimate of the bytes, or a `LimitError` for an irrep that is out of reach."""
    if label.top_two_l > MAX_TWO_L:
        raise LimitError(f"the irrep {label} is too large: the ladder stops at L = {half(MAX_TWO_L)}")
    links = label.algebra.link_count
    blocks = (links + len(label.algebra.ranks)) * sum(count**2 for count in label.counts.values())
    # The Gram matrix, its eigenvectors and LAPACK's work space.
    gram = 5 * (links * max(label.counts.values())) ** 2
    require_memory(8 * (blocks + gram), f"{_subject(label)},")
    return 8 * (blocks + gram)


def require_digits(label: Label, tolerance: float) -> None:
    """Refuse an irrep whose error is expected to exceed `tolerance` by more than rounding alone would."""
    exponent = error_exponent(label)
    if exponent > log10(max(tolerance, _ROUNDING)):
        raise LimitError(
            f"the ladder's digits run out for {_subject(label)}: "
            f"expect an error near {10 ** min(exponent, 0):.0e}, too much for the tolerance"
        )


def irrep(
    algebra: str,
    label: object,
    chain: str | None = None,
    *,
    tolerance: float | None = DEFAULT_TOLERANCE,
    progress: Progress | None = None,
) -> LadderIrrep:
    """An irrep in an so(3) basis, from the commutators alone.

    Args:
        algebra: "su3" to "su16", "so5" to "so15" (odd), "sp4" to "sp16" (even), "g2" or "osp54".
        label: a sequence, or its text. Dynkin labels for su(n); (v, f) for so(5); all rows of the Young diagram
            for the other so(n) and for sp(n); Racah's (u1, u2); the highest weight along m = 2, 3/2, 1 and 1/2.
        chain: "su3" for g2 in the basis of its su(3), and of the so(3) inside that.
        tolerance: the largest measured error to accept. With None, it is measured only when asked for.
        progress: called with the fraction of the work that is done.

    Raises:
        ValueError: for an unknown algebra or chain, or a label that is no irrep.
        LimitError: at once, if it would not fit in memory or the digits would run out.
        PrecisionError: if the measured error misses the tolerance.

    >>> rep = irrep("g2", (1, 1))
    >>> rep.dim, [int(L) for L in rep.branching], rep.error < 1e-14
    (14, [1, 5], True)
    """
    if tolerance is not None and not (isinstance(tolerance, numbers.Real) and float(tolerance) > 0):
        raise ValueError(f"the tolerance must be a positive number, got {tolerance!r}")
    wanted = read_label(algebra_named(algebra, chain), label)
    memory_needed(wanted)
    if tolerance is not None:
        require_digits(wanted, FIT_SPREAD * tolerance)
    with long_work(_subject(wanted), progress) as report, serial_blas():
        blocks = descend(wanted, part(report, 0, 0.8))
        rep = LadderIrrep(wanted, blocks, fix_basis(blocks))
    if tolerance is not None and not rep.error <= tolerance:
        raise PrecisionError(
            f"{_subject(wanted)}, comes out with an error of {rep.error:.1e}, over {tolerance:g}"
        )
    return rep
