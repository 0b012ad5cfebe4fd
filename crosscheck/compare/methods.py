"""The methods that build an irrep in an so(3) basis. One that is added to `METHODS` is compared with the rest."""

from __future__ import annotations

import numbers
from collections.abc import Iterable
from dataclasses import dataclass
from math import comb, inf

import bosonfock
import so5vcs
from so5support.aliases import Progress
from so5support.errors import LimitError
from so5support.results import IrrepResult
from so5support.runtime.machine import memory_bytes, require_memory
from so5support.spelling import basis_name, method_names

from .. import ladder
from ..ladder import build as ladder_build
from ..lie import Algebra, Label
from .choice import Choice, Method, choose

DEFAULT_TOLERANCE = 1e-11
#: Within all three of these, whole Fock vectors take about 15 s or less on two cores.
MAX_QUICK_FOCK_STATES, MAX_QUICK_DIM, MAX_QUICK_MULTIPLETS = 5_000_000, 200_000, 1_650
#: With the oscillators kept apart, the error grows as the cube of the highest L, and is 1e-11 at about this 2L.
_APART_TWO_L = 2_420
#: With a larger forecast of its error, the ladder may lose the ranks of its Gram matrices.
_LADDER_BREAKS = 1e-7


@dataclass(frozen=True)
class Request:
    """An irrep to compare, and how."""

    label: Label
    tolerance: float = DEFAULT_TOLERANCE
    #: The names of the methods. None leaves the choice open.
    methods: tuple[str, ...] | None = None
    #: Whether direct construction is to use whole Fock vectors wherever they fit, however slow that is.
    whole_vectors: bool = False


def has_vcs(algebra: Algebra) -> bool:
    """Whether `so5vcs` builds its irreps. With that come the labels (v, f), and the other chains of subgroups."""
    return algebra.name == "so5"


def _of_so5(request: Request) -> bool:
    return has_vcs(request.label.algebra)


def _quick_with_whole_vectors(label: Label) -> bool:
    v, f = label.numbers
    return (
        comb(int(v) + 4, 4) * comb(int(2 * f) + 3, 3) <= MAX_QUICK_FOCK_STATES
        and label.dim <= MAX_QUICK_DIM
        and sum(label.counts.values()) <= MAX_QUICK_MULTIPLETS
    )


def _whole_vectors_need(request: Request) -> int:
    try:
        needed = bosonfock.memory_needed(*request.label.numbers)
    except LimitError as error:
        raise LimitError(f"with whole Fock vectors, {error}") from None
    if not request.whole_vectors and not _quick_with_whole_vectors(request.label):
        raise LimitError("whole Fock vectors are slow at this size, and --whole-vectors asks for them")
    return needed


def _kept_apart_needs(request: Request) -> int:
    needed = bosonfock.factored_memory_needed(*request.label.numbers)
    expected = DEFAULT_TOLERANCE * (request.label.top_two_l / _APART_TWO_L) ** 3
    if expected > request.tolerance:
        raise LimitError(
            f"the digits of direct construction run out for {request.label}: "
            f"expect an error near {expected:.1e}, too much for the tolerance"
        )
    return needed


def _particles_need(request: Request) -> int:
    return bosonfock.algebra_memory_needed(request.label.algebra.name, request.label.numbers)


def _a_bytes(label: Label) -> int:
    """For each multiplet and m, a third of the K, and no more than there are bosons."""
    v, f = label.numbers
    most_ks = int(v + f) + 1
    by_l = (count * min(two_l // 3 + 1, most_ks) for two_l, count in label.counts.items())
    return 8 * int(2 * f + 1) * sum(by_l)


def keeps_a(label: Label) -> bool:
    """Whether `so5vcs` keeps its a-coefficients, for the checks. They may take a third of the memory."""
    return 3 * _a_bytes(label) <= memory_bytes()


def _vcs_needs(request: Request) -> int:
    label = request.label
    return so5vcs.memory_needed(*label.numbers) + keeps_a(label) * _a_bytes(label)


def _by_vcs(request: Request, progress: Progress) -> IrrepResult:
    """If it misses its own tolerance it runs without one, so that the checks can say what is wrong."""
    keep_a = keeps_a(request.label)
    try:
        return so5vcs.irrep(*request.label.numbers, keep_a=keep_a, progress=progress)
    except so5vcs.PrecisionError:
        return so5vcs.irrep(*request.label.numbers, keep_a=keep_a, tolerance=inf)


def require_ladder_digits(label: Label, tolerance: float) -> None:
    """Refuse an irrep in which the ladder's rounding alone may miss the tolerance."""
    ladder_build.require_digits(label, min(tolerance / ladder_build.FIT_SPREAD, _LADDER_BREAKS))


def _ladder_needs(request: Request) -> int:
    needed = ladder_build.memory_needed(request.label)
    require_ladder_digits(request.label, request.tolerance)
    return needed


METHODS: list[Method[Request, IrrepResult]] = [
    Method(
        "bosonfock",
        build=lambda x, progress: bosonfock.irrep(*x.label.numbers, progress=progress),
        needs=_whole_vectors_need,
        supports=_of_so5,
        share=30,
        route="with whole Fock vectors",
    ),
    Method(
        "bosonfock",
        build=lambda x, progress: bosonfock.factored_irrep(*x.label.numbers, progress=progress),
        needs=_kept_apart_needs,
        supports=_of_so5,
        share=4,
        route="with the oscillators kept apart",
    ),
    Method(
        "bosonfock",
        build=lambda x, progress: bosonfock.algebra_irrep(
            x.label.algebra.name, x.label.numbers, progress=progress
        ),
        needs=_particles_need,
        supports=lambda x: not _of_so5(x),
        share=30,
    ),
    Method(
        "so5vcs",
        build=_by_vcs,
        needs=_vcs_needs,
        supports=_of_so5,
        scope="so(5)",
        share=2,
    ),
    Method(
        "ladder",
        build=lambda x, progress: ladder.irrep(
            x.label.algebra.name, x.label.numbers, tolerance=None, progress=progress
        ),
        needs=_ladder_needs,
    ),
]


def checked_tolerance(tolerance: object) -> float:
    if isinstance(tolerance, bool) or not isinstance(tolerance, numbers.Real) or not 0 < float(tolerance) < 1:
        raise ValueError(f"the tolerance must be a number between 0 and 1, got {tolerance!r}")
    return float(tolerance)


def read_basis(basis: object, algebra: Algebra) -> str:
    """The subgroup that labels the states."""
    name = basis_name(basis)
    if name != "so3" and not has_vcs(algebra):
        raise ValueError(f"the {name} basis is for so(5); {algebra.title} has the so3 basis alone")
    return name


def read_methods(methods: str | Iterable[str] | None) -> tuple[str, ...] | None:
    """From names, or text such as "vcs,ladder", in the order of METHODS. None leaves the choice open."""
    if methods is None:
        return None
    return method_names(methods, dict.fromkeys(method.name for method in METHODS))


def comparison_memory(label: Label, choice: Choice[Request, IrrepResult]) -> int:
    """The bytes for all the methods, and for aligning their results: three more copies of the reduced matrices."""
    copies = 3 * 8 * (1 + label.algebra.link_count) * sum(count**2 for count in label.counts.values())
    return sum(choice.needs.values()) + copies


def choose_for(request: Request) -> Choice[Request, IrrepResult]:
    """The methods that are to build this irrep, or a `LimitError` if it is out of reach."""
    # One method alone is all that the large irreps of the other algebras can have.
    choice = choose(METHODS, request, request.methods, at_least=2 if _of_so5(request) else 1)
    # Direct construction comes first, and frees its work space before the others start.
    memory = comparison_memory(request.label, choice) - choice.needs.get("bosonfock", 0)
    require_memory(memory, f"comparing the methods on {request.label}")
    return choice
