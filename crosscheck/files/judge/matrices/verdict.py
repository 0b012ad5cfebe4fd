"""The checks on any set of matrices, with a diagnosis if they fail."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import cast

import numpy as np
from scipy.sparse import csr_array

from so5support.runtime.machine import require_memory

from ....compare import algebra as l_and_o
from ....compare.irreps import public_label
from ....compare.methods import has_vcs
from ....lie import Algebra, Label, from_dynkin
from ....reports.report import Check, Finding, check, failure
from ..diagnosis import listed
from ..digits import FINEST
from ..report import MatricesReport, diagnoses, failed, with_notes
from ..terms import Terms
from ..tolerance import too_few_digits
from . import causes
from .closure import Closure
from .entries import Entries
from .linear import ROUNDING, SMALL, largest, real_if_close, stored
from .lowering import with_lowering
from .reference import frame_of
from .roots import CENTRE, is_commutative, is_solvable
from .trial import COMMUTATOR_SPREAD, Match, Trial

ALGEBRA, ENTRIES, IRREPS = "algebra generated", "generators", "irreps"
#: Rounding may look like a skew of the basis that is this many times as large, but not larger than the next.
_SPREAD, _SKEWED = 10_000, 0.05
#: For each entry of the algebra's basis: itself, its perturbed copy, our word, and the offsets and moves of the fit.
_NUMBERS_PER_ENTRY = 8
_UNCLEAR = "its digits are too few to tell what it generates; give more, or a basis that is less skewed"
_NO_LOWERING = (
    "no lowering operators could be found for these raising ones. Entries may be wrong or have fewer right digits than "
    "they show, or the basis may be too skewed; give the lowering operators too, or a tolerance"
)
_ADJOINTS = "assumed: the lowering operators are the adjoints of the raising ones, as in an orthonormal basis"


def _sum_of(irreps: Mapping[Label, int]) -> str:
    return " + ".join(f"{count} x {label}" if count > 1 else str(label) for label, count in irreps.items())


def _entry_check(trial: Trial, match: Match) -> Check:
    """The check of the entries, by the worst of them. Errors are relative to the largest of its matrix."""
    entries, entry = trial.entries, trial.furthest(match.fit)[0]
    size = largest(entries.matrices[entry.matrix]) or 1
    offset = Finding(abs(trial.excess(match.fit, entry)) / size, entries.name(entry))
    return check(ENTRIES, offset, entries.tolerances[entry.matrix] / size)


def _combinations(trial: Trial, match: Match) -> Iterator[tuple[str, dict[str, complex]]]:
    frame = frame_of(trial.algebra)
    rows = match.fit.factors if match.over_our_states else match.fit.factors @ frame.word_factors
    for name, row in zip(trial.entries.names, rows, strict=False):
        factors = real_if_close(np.where(abs(row) > ROUNDING * largest(row), row, 0))
        yield name, dict(zip(frame.names, factors.tolist(), strict=True))


def _tolerance_note(entries: Entries) -> str:
    return f"tolerance: up to {entries.noise:.1e} of the largest entry of each matrix: {entries.reason}"


def _notes(trial: Trial, match: Match) -> Iterator[str]:
    """What a pass rests on, and what it leaves open."""
    entries, algebra = trial.entries, trial.algebra
    yield _tolerance_note(entries)
    if entries.has_adjoints:
        yield f"{_ADJOINTS}; the matrices bear that out"
    elif len(entries.matrices) > len(entries.names):
        yield "basis: not orthonormal, so the lowering operators were solved for"
        yield "not checked: any error that a change of basis can undo; lowering operators would show it"
    elif match.skewness < min(_SPREAD * entries.noise, _SKEWED):
        yield f"basis: orthonormal, to {max(match.skewness, ROUNDING):.0e}"
    else:
        yield "basis: not orthonormal"
    if faint := entries.faint:
        yield f"not checked: {listed(faint)}, whose entries are lost in the rounding of the others"
    claimed = {name for claim in trial.claims for name in claim.names}
    unclaimed = [] if trial.by_name else [name for name in entries.names if name not in claimed]
    if unclaimed:
        yield f"not checked: the names and scales of {listed(unclaimed)}, which may be any elements of the algebra"
    if trial.leaves_conjugation_open and any(x.numbers != x.numbers[::-1] for x in match.reference.irreps):
        yield "assumed: the order of the labels; reversed, they name the same matrices in another basis of the algebra"
    if unclaimed and (places := match.fit.free_places()):
        yield f"not checked: the entries {listed(places)}, since with any value there a matrix stays in {algebra.title}"


@dataclass
class Judge:
    """Judges some matrices as generators of one algebra."""

    entries: Entries
    terms: Terms

    @property
    def algebra(self) -> Algebra:
        return self.terms.algebra

    def _require_memory(self, bytes_per_number: int) -> None:
        count = max(len(self.entries.matrices), self.algebra.dim)
        size = max(stored(x).size for x in self.entries.matrices)
        require_memory(
            _NUMBERS_PER_ENTRY * bytes_per_number * count * size,
            f"checking matrices of {self.algebra.title} of this size",
        )

    def _as_our_generators(self, trial: Trial) -> Trial | None:
        """The trial by name, if they have the names of our reference; or for L and O, about their commutators."""
        entries = self.entries
        if not (has_vcs(self.algebra) and entries.given.as_l_and_o()):
            return replace(trial, by_name=True) if entries.names == frame_of(self.algebra).names else None
        by_name = dict(zip(l_and_o.NAMES, entries.matrices, strict=True))
        defects = l_and_o.residuals(by_name, 10 * max(map(largest, entries.matrices)) ** 2)
        are_near = defects["commutators"].error < COMMUTATOR_SPREAD * entries.dim * entries.noise
        return replace(trial, by_name=True) if are_near else None

    @cached_property
    def trial(self) -> Trial:
        """Our own generators are fitted as such, so that U takes each of ours to theirs."""
        as_any_set = Trial(self.entries, self.algebra, preferred=self.terms.wanted)
        self._require_memory(max(x.dtype.itemsize for x in self.entries.matrices))
        by_name = self._as_our_generators(as_any_set)
        # Real matrices may have complex roots, and it takes as much again to fit rounded ones.
        if self.entries.noise > 2 * FINEST or not (by_name and by_name.holds):
            self._require_memory(np.dtype(complex).itemsize)
        return by_name if by_name and by_name.holds else as_any_set

    def _carrying(self, irreps: Mapping[Label, int], *checks: Check) -> MatricesReport:
        alone, wanted = sum(irreps.values()) == 1, self.terms.wanted
        if wanted or self.terms.whole:
            where = f"they carry {_sum_of(irreps)}, not {wanted or 'one irrep'}"
            checks += (
                Check(IRREPS, 0.0, 0.0) if alone and wanted in (None, *irreps) else failure(IRREPS, where),
            )
        return MatricesReport(
            f": irrep{'' if alone else 's'} {_sum_of(irreps)} of {self.algebra.title}, dimension {self.entries.dim:,}",
            checks,
            irrep=public_label(*irreps) if alone else None,
            irreps={public_label(label): count for label, count in irreps.items()},
        )

    def _representation(self, trial: Trial) -> MatricesReport:
        """The report on a trial that holds. It remains to hold the matrices to their names."""
        match = cast(Match, trial.match)
        claimed = trial.relations
        checks = Check(ALGEBRA, 0.0, 0.0), _entry_check(trial, match), *(x.check() for x in claimed)
        report = self._carrying(match.reference.irreps, *checks)
        if wrong := [x for x in claimed if not x.reading]:
            is_l_and_o, stated = self.entries.given.are_l_and_o, self.entries.convention
            notes = diagnoses((is_l_and_o and x.convention_of_o(stated)) or x.wrong_matrices() for x in wrong)
            return replace(report, irreps={}, notes=(_tolerance_note(trial.entries), *notes))
        change = match.fit.change
        return replace(
            report,
            notes=(*_notes(trial, match), *(note for x in claimed for note in x.conventions())),
            change_of_basis=csr_array(
                change if match.over_our_states else change @ match.reference.basis.inverse
            ),
            combinations=dict(_combinations(trial, match)),
        )

    def _trivial(self) -> MatricesReport:
        """The report on zeros of dimension 1. They generate nothing, but they are the one irrep of that size."""
        label = from_dynkin(self.algebra, [0] * len(self.algebra.label_names))
        return replace(
            self._carrying({label: 1}, Check(ENTRIES, 0.0, 0.0)), change_of_basis=csr_array([[1.0]])
        )

    def _wrong_entries(self, trial: Trial, *found: object) -> MatricesReport:
        report = failed(ALGEBRA, f"the commutators leave {self.algebra.title}", *found)
        if trial.closes and trial.match:  # The errors are too small to show in whole commutators.
            report = replace(report, checks=(_entry_check(trial, trial.match),))
        assumed = "assumed, to find the fault: the basis is orthonormal"
        return with_notes(report, assumed) if trial.entries.has_adjoints else report

    def _refuse_if_too_coarse(self) -> None:
        if self.entries.too_coarse:  # They were taken to be exact, and may only be rounded.
            raise too_few_digits(self.entries.too_coarse)

    def _too_much(self, trial: Trial) -> MatricesReport:
        """The report on matrices that are no representation, and in which no few entries are to blame."""
        self._refuse_if_too_coarse()
        fit = trial.match.fit if trial.closes and trial.match else None
        if fit and fit.worst * self.entries.noise < fit.rounding:
            raise ValueError(_UNCLEAR)
        sentences = [] if trial.closes else causes.beyond_the_algebra(trial)
        sentences += causes.furthest_off(trial)
        unknown = (
            "no single entry could be blamed; one or more are wrong, or the matrices are of another algebra"
        )
        return self._wrong_entries(trial, *(sentences or [unknown]))

    def _generating(self, generated: Closure) -> MatricesReport:
        title = self.algebra.title
        what = f"they generate {causes.described(generated)}; {title} has dimension {self.algebra.dim}"
        copies = (x for claim in self.trial.claims for x in causes.same_matrices(self.entries, claim.names))
        return with_notes(failed(ALGEBRA, f"it is not {title}", what, *copies), _tolerance_note(self.entries))

    def _another_algebra(self, trial: Trial) -> MatricesReport:
        """The report on matrices whose commutators close, on a smaller algebra or on another of the same size."""
        generated = trial.generated
        # With the right dimension, only the name of another algebra shows that it is not digits that are lacking.
        is_unclear = (
            trial.closes
            and not is_solvable(generated)
            and causes.summands(generated) in ((), (self.algebra.title,))
        )
        if not generated.dim or generated.signal_to_noise < causes.SURE or is_unclear:
            raise ValueError(_UNCLEAR)
        report = self._generating(generated)
        return with_notes(report, _ADJOINTS) if trial.entries.has_adjoints else report

    def _sum_of_algebras(self, generated: Closure) -> MatricesReport:
        """The report on matrices that close on a sum. One wrong entry or matrix may add a u(1), through its trace."""
        report = self._generating(generated)
        if CENTRE not in causes.summands(generated):
            return report
        cause = causes.wrong_entries(self.trial, most=1) or next(causes.wrong_matrix(self.trial), "")
        return with_notes(report, f"diagnosis: {cause}") if cause else report

    def _raising_operators(self) -> MatricesReport:
        """The report on matrices that have no lowering operators among them."""
        mirrored = self.trial.with_entries(self.entries.with_adjoints())
        if mirrored.holds:
            return self._representation(mirrored)
        if mirrored.is_another_algebra:
            return self._another_algebra(mirrored)
        completed = with_lowering(self.entries, self.algebra.dim)
        solved = self.trial.with_entries(completed) if completed else None
        if solved and solved.holds:
            # One wrong entry in an orthonormal basis is likelier than a basis that differs from one by so little.
            if not (cause := causes.wrong_entries(mirrored, most=1)):
                return self._representation(solved)
            otherwise = "in a basis that is not orthonormal they would be right; to show that, give lowering operators"
            return with_notes(self._wrong_entries(mirrored, cause), otherwise)
        if solved and solved.is_another_algebra and not is_solvable(solved.generated):
            return self._another_algebra(solved)
        if not (cause := causes.wrong_entries(mirrored)):
            self._refuse_if_too_coarse()
            raise ValueError(_NO_LOWERING)
        report = self._wrong_entries(mirrored, cause)
        return with_notes(report, "if the basis is not orthonormal, give the lowering operators too")

    def _as_a_sum(self) -> Iterator[MatricesReport]:
        if not self.trial.closes and (generated := causes.sum_of_algebras(self.trial)):
            yield self._sum_of_algebras(generated)

    def _leaving_the_algebra(self) -> MatricesReport:
        trials = [self.trial]
        if len(self.entries.names) < self.algebra.dim:
            # A wrong entry can lead raising operators out of the algebra too, and then only their adjoints tell.
            trials.append(self.trial.with_entries(self.entries.with_adjoints()))
        blaming = (self._wrong_entries(x, cause) for x in trials if (cause := causes.wrong_entries(x)))
        # In large matrices it costs as much to rule out a sum as to find a wrong entry, which is likelier.
        reports = (
            chain(blaming, self._as_a_sum()) if self.entries.dim > SMALL else chain(self._as_a_sum(), blaming)
        )
        if (report := next(reports, None)) is not None:
            return report
        return self._too_much(next((trial for trial in trials if trial.match), self.trial))

    def report(self) -> MatricesReport:
        entries = self.entries
        if entries.not_finite:
            return failed(ENTRIES, entries.name(entries.not_finite[0]), causes.not_finite(self.trial))
        if zeros := [name for name, x in zip(entries.names, entries.matrices, strict=True) if not largest(x)]:
            if entries.dim == 1 and zeros == entries.names:
                return self._trivial()
            which = "all are" if zeros == entries.names else f"{listed(zeros)} {'are' if zeros[1:] else 'is'}"
            return failed(ENTRIES, zeros[0], f"{which} zero")
        if self.trial.holds:
            return self._representation(self.trial)
        trial, generated = self.trial, self.trial.generated
        if not trial.is_another_algebra:
            return self._leaving_the_algebra()
        is_sure = generated.dim > 0 and generated.signal_to_noise >= causes.SURE
        if is_sure and is_solvable(generated) and not is_commutative(generated):
            return self._raising_operators()
        return self._another_algebra(trial)
