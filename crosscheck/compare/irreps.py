"""`crosscheck irrep`: one irrep, built by every method that can, and compared."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from math import inf
from operator import call
from typing import TypeAlias, cast

import numpy as np

import bosonfock
import so5vcs
from so5support.aliases import Array, Progress
from so5support.halves import half
from so5support.results import IrrepResult
from so5support.runtime.machine import Map, thread_map
from so5support.runtime.progress import long_work, part

from ..ladder import LadderIrrep
from ..lie import Key, Label, algebra_named, read_label
from ..reports.report import Check, Finding, Report, check, worst
from . import algebra as full_matrices
from .agreement import Agreement, a_coefficient_difference, basis_difference, basis_tolerance
from .algebra import FullMatrices
from .basis_rules import rules_error
from .blocks import identities, unit_blocks
from .bosons import BosonProbe
from .chains import MAX_DENSE_DIM, compare_in_chain
from .choice import Choice, Runner
from .digits import missed_by_rounding, missed_in_chain, out_of_digits, rounding_bound, shortfall
from .entries import compare_generators, largest_entry
from .highest_grade import HighestGrade
from .methods import (
    DEFAULT_TOLERANCE,
    Request,
    checked_tolerance,
    choose_for,
    has_vcs,
    keeps_a,
    read_basis,
    read_methods,
)
from .middle import label_error, middle_labels, vcs_error

#: Up to this dimension the full matrices are checked as well as the reduced ones.
MAX_FULL_DIM = 2_000
#: From this dimension on, the checks are shared among threads.
_THREADED_DIM = 100_000
#: The share of the progress bar that building takes. The rest is for the checks.
_BUILDING = 0.8
#: A wrong sign is sure to show only in a-coefficients that are this many tolerances of their neighbours', or more.
_FAINT = 100

#: The name of a method -> what it built.
Results: TypeAlias = Mapping[str, IrrepResult]


def _in_standard_basis(results: Results) -> tuple[bosonfock.FockIrrep | None, so5vcs.IrrepMatrices | None]:
    """The results of whole Fock vectors and of VCS theory, if they ran. Only they have a-coefficients."""
    standard = {method: rep for method, rep in results.items() if rep.basis == "standard"}
    fock = cast(bosonfock.FockIrrep | None, standard.get("bosonfock"))
    return fock, cast(so5vcs.IrrepMatrices | None, standard.get("so5vcs"))


def _spectrum_of_l_squared(label: Label, results: Results) -> Array | None:
    """The eigenvalues that direct construction found. With the oscillators kept apart it needs none."""
    fock = results.get("bosonfock")
    if fock is None or (has_vcs(label.algebra) and fock.basis != "standard"):
        return None
    return cast(bosonfock.FockIrrep | bosonfock.FockAlgebraIrrep, fock).spectrum


def _miscount(label: Label, results: Results) -> Finding:
    counts = {method: {int(2 * l): n for l, n in rep.branching.items()} for method, rep in results.items()}
    counts["the character"] = label.counts
    for two_l in sorted({two_l for content in counts.values() for two_l in content}):
        if len({content.get(two_l, 0) for content in counts.values()}) > 1:
            told = ", ".join(f"{content.get(two_l, 0)} in {name}" for name, content in counts.items())
            return Finding(inf, f"multiplets with L={half(two_l)}: {told}")
    return Finding()


def _content(label: Label, results: Results, miscount: Finding, tolerance: float) -> Iterator[Check]:
    """Against the referee's character. The ladder takes its counts from that, so they are no evidence."""
    counted = {method: rep for method, rep in results.items() if method != "ladder"}
    if not counted:
        return
    wrong_sizes = (
        (abs(size - label.dim), f"{method} has {size:,} states")
        for method, rep in counted.items()
        for size in (rep.dim, int(sum((2 * l + 1) * n for l, n in rep.branching.items())))
    )
    yield check("dimension", worst(wrong_sizes), 0)
    if (spectrum := _spectrum_of_l_squared(label, results)) is None:
        yield check("angular momenta", miscount, 0)
    elif miscount.error:
        yield check("L^2 spectrum", miscount, tolerance)
    else:
        ls = np.repeat(list(label.counts), list(label.counts.values())) / 2
        difference = [(None, spectrum - ls * (ls + 1))]
        found = largest_entry(difference, ls[-1] * (ls[-1] + 1), lambda _, i: f"L={half(2 * ls[i])}")
        yield check("L^2 spectrum", found, tolerance)


@dataclass(frozen=True)
class _Findings:
    """Some checks, and notes on what they do and do not show."""

    checks: Sequence[Check]
    notes: Sequence[str] = ()


@np.errstate(invalid="ignore")
def _alone(
    method: str, label: Label, rep: IrrepResult, full: FullMatrices | None, tolerance: float
) -> _Findings:
    """The identities that each method must obey by itself, all measured here."""
    findings = {key: [finding] for key, finding in identities(label, rep).items()}
    checks = []
    if full:
        for key, finding in full_matrices.residuals(full, full_matrices.casimir(label)).items():
            findings[key].append(finding)
    fock, _ = _in_standard_basis({method: rep})
    if fock:
        probe = BosonProbe(label, fock)
        findings["hermiticity"].append(probe.hermiticity())
        checks.append(check(f"{method}: boson generators", probe.fit(), tolerance))
    for key, name in full_matrices.IDENTITIES.items():
        checks.append(check(f"{method}: {name}", worst(findings[key]), tolerance))
    return _Findings(checks)


@np.errstate(invalid="ignore")
def _standard_basis(label: Label, results: Results, tolerance: float) -> _Findings:
    """The a-coefficients of `so5vcs` and its basis, against the conditions that define them."""
    fock, vcs = _in_standard_basis(results)
    if vcs is None or not keeps_a(label):
        note = "not compared: the a-coefficients, and the signs and order of the standard basis"
        return _Findings([], [note] if has_vcs(label.algebra) and len(results) > 1 else [])
    conditions = HighestGrade(label, vcs)
    checks = [
        check("so5vcs: highest-grade states", conditions.error(), tolerance),
        check("so5vcs: rules of the standard basis", rules_error(vcs), tolerance),
    ]
    faint = conditions.faint_multiplets(_FAINT * tolerance)
    note = f"not confirmed: the signs of the faintest states; the a-coefficients of {faint:,} are too small"
    notes = [note] if faint else []
    if len(results) > 1 and fock is None:
        notes.append(
            "the a-coefficients and the standard basis are held to their definitions, not to a second method"
        )
    return _Findings(checks, notes)


def _same_standard_basis(
    fock: bosonfock.FockIrrep,
    vcs: so5vcs.IrrepMatrices,
    rotations: dict[int, Array],
    full: Mapping[str, FullMatrices],
    tolerance: float,
) -> Iterator[Check]:
    """What whole Fock vectors and VCS theory both give: a-coefficients, and the basis that those fix."""
    yield check("a-coefficients", a_coefficient_difference(fock, vcs, rotations), tolerance)
    loose = basis_tolerance(tolerance, fock, vcs)
    yield check("standard basis", basis_difference(rotations), loose, counted=False)
    if full:
        found = compare_generators(*full.values()) if fock.states == vcs.states else Finding(inf, "states")
        yield check("full generators", found, loose, counted=False)


def _middle_algebra(
    label: Label, results: Results, agreement: Agreement, tolerance: float
) -> Iterator[Check]:
    """The ladder's labels, against the elements from Fock space if there are any, or else against its own."""
    middle = label.algebra.subalgebra
    by_ladder = cast(LadderIrrep | None, results.get("ladder"))
    if middle is None or by_ladder is None:
        return
    labels = middle_labels(label, middle, by_ladder)
    own = unit_blocks(by_ladder)

    def from_fock_space(key: Key, two_p: int, two_q: int) -> Array:
        rotations = agreement.pairs["bosonfock", "ladder"].rotations
        block = unit_blocks(results["bosonfock"])(key, two_p, two_q)
        return np.asarray(rotations[two_p].T @ block @ rotations[two_q])

    source = from_fock_space if "bosonfock" in results else own
    yield check(f"{middle.name} labels", label_error(label, middle, source, labels), tolerance)
    if has_vcs(middle):
        yield check(f"{middle.name} inside it: ladder and so5vcs", vcs_error(own, labels), tolerance)


def _together(
    label: Label, results: Results, full: Mapping[str, FullMatrices], tolerance: float, each: Map
) -> _Findings:
    """The methods against each other."""
    agreement = Agreement(label, results, tolerance, each)
    checks = list(agreement.checks())
    fock, vcs = _in_standard_basis(results)
    if fock and vcs:
        rotations = agreement.pairs["bosonfock", "so5vcs"].rotations
        checks += _same_standard_basis(fock, vcs, rotations, full, tolerance)
    checks += _middle_algebra(label, results, agreement, tolerance)
    return _Findings(checks, list(agreement.diagnosis()))


@np.errstate(invalid="ignore")
def _compare(label: Label, results: Results, tolerance: float) -> _Findings:
    miscount = _miscount(label, results)
    content = _Findings(list(_content(label, results, miscount, tolerance)))
    if miscount.error:
        return content
    full = {
        method: dict(rep.generators())
        for method, rep in results.items()
        if label.dim <= MAX_FULL_DIM and rep.basis == "standard"
    }
    separate = [
        partial(_alone, method, label, rep, full.get(method), tolerance) for method, rep in results.items()
    ]
    separate.append(partial(_standard_basis, label, results, tolerance))
    with thread_map(label.dim > _THREADED_DIM) as each:
        together = _together(label, results, full, tolerance, each)
        found = [content, together, *each(call, separate)]
    return _Findings([x for own in found for x in own.checks], [x for own in found for x in own.notes])


def _compare_while_digits_last(
    request: Request, choice: Choice[Request, IrrepResult], results: Results
) -> tuple[Choice[Request, IrrepResult], _Findings]:
    """If only rounding fails the checks, the ladder drops out where that mends them; or else it is a `LimitError`."""
    label, tolerance = request.label, request.tolerance
    found = _compare(label, results, tolerance)
    bound = rounding_bound(label, with_ladder="ladder" in results)
    if not missed_by_rounding(found.checks, tolerance, bound):
        return choice, found
    others = {method: rep for method, rep in results.items() if method != "ladder"}
    if others and "ladder" in results:
        rest = _compare(label, others, tolerance)
        if not all(x.passed for x in rest.checks):
            if not missed_by_rounding(rest.checks, tolerance, rounding_bound(label, with_ladder=False)):
                return choice, found
        elif request.methods is None:
            return choice.without({"ladder": f"its digits ran out: {shortfall(found.checks)}"}), rest
    raise out_of_digits(label, found.checks)


def public_label(label: Label) -> so5vcs.Irrep | Label:
    """What `Report.irrep` holds."""
    return so5vcs.Irrep(label.numbers) if has_vcs(label.algebra) else label


def subject(label: Label, basis: str = "so3") -> str:
    chain = "" if basis == "so3" else f", {basis} basis"
    return f"{label.algebra.title} irrep {label}, dimension {label.dim:,}{chain}"


def _in_so3(request: Request, progress: Progress | None) -> Report:
    label, choice, run = request.label, choose_for(request), Runner()
    with long_work(subject(label), progress) as report:
        results = choice.build(request, run, part(report, 0, _BUILDING))
        if run.failures:
            found = _Findings(run.failures)
        else:
            choice, found = _compare_while_digits_last(request, choice, results)
    notes = *choice.notes(), *found.notes
    return Report(
        subject(label), tuple(found.checks), run.times, notes, public_label(label), None, choice.unconfirmed
    )


def require_chain_methods(basis: str, methods: tuple[str, ...] | None) -> None:
    if methods not in (None, ("bosonfock", "so5vcs")):
        raise ValueError(
            f"the {basis} basis is for so(5), and is always compared between bosonfock and so5vcs"
        )


def _in_chain(label: Label, basis: str, tolerance: float) -> Report:
    run = Runner()
    checks = [*compare_in_chain(label, basis, tolerance, run), *run.failures]
    if missed_in_chain(label, checks, tolerance):
        raise out_of_digits(label, checks)
    notes = ["methods: bosonfock, so5vcs", "ladder did not run: it works in the so(3) basis alone"]
    if label.dim > MAX_DENSE_DIM:
        notes.append("not compared: the change to the so(3) basis, which is a dense matrix")
    return Report(subject(label, basis), tuple(checks), run.times, tuple(notes), public_label(label))


def compare_irrep(request: Request, basis: str, progress: Progress | None = None) -> Report:
    if basis == "so3":
        return _in_so3(request, progress)
    require_chain_methods(basis, request.methods)
    return _in_chain(request.label, basis, request.tolerance)


def irrep(
    v: object,
    f: object = None,
    *,
    basis: str = "so3",
    tolerance: float = DEFAULT_TOLERANCE,
    progress: Progress | None = None,
    algebra: str = "so5",
    chain: str | None = None,
    methods: str | Iterable[str] | None = None,
    whole_vectors: bool = False,
) -> Report:
    """Build one irrep by every method that can, and compare them.

    Args:
        v: the first label, or all of them as a sequence or as text.
        f: the second label.
        basis: "so3", or for so(5) also "u2" or "so4".
        tolerance: the largest relative error that passes.
        progress: called with the fraction of the work that is done.
        algebra: "so5", or any other that `crosscheck.ladder.irrep` takes.
        chain: "su3" for g2 through su(3).
        methods: some of "bosonfock", "so5vcs" and "ladder". With one alone, the report is `unconfirmed`.
        whole_vectors: have `bosonfock` use whole Fock vectors wherever they fit. By default it keeps the two
            oscillators apart in irreps where those would take more than about 15 s.

    Raises:
        ValueError: for a bad label or option.
        LimitError: if a method that was asked for cannot build it, or too few of them can; or if rounding
            alone misses the tolerance.

    >>> report = irrep(1, "3/2")
    >>> report.passed, report.error < 1e-13
    (True, True)
    """
    label = read_label(algebra_named(algebra, chain), v if f is None else (v, f))
    request = Request(label, checked_tolerance(tolerance), read_methods(methods), whole_vectors)
    return compare_irrep(request, read_basis(basis, label.algebra), progress)
