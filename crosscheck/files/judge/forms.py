"""Which judge takes the matrices that were given.

Tables go to `irreps`. So do L and O, since in an orthonormal basis it holds each entry to its own digits and knows
the usual conventions. All other full matrices go to `matrices`, as do L and O that are no irrep in such a basis.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

from so5support.runtime.progress import long_work

from ...compare.methods import has_vcs
from ...lie import Algebra, Label, read_label
from ...reports.report import Report
from ..read.generators import MAX_DENSE_DIM
from ..read.given import Generators, GivenIrrep, Table
from .conventions import Convention
from .irreps import verdict as irreps
from .irreps.causes import UNEXPLAINED
from .matrices import verdict as matrices
from .matrices.entries import entries_of
from .matrices.tensors import reduced_table
from .tolerance import Tolerance


def _names_a_cause(report: Report) -> bool:
    """Whether a failure of L and O is accounted for. If not, the fault may lie in what was assumed of them."""
    return report.checks[0].passed and not any(UNEXPLAINED in note for note in report.notes)


@dataclass(frozen=True)
class Judge:
    """Judges matrices in any form as a representation of one algebra."""

    algebra: Algebra
    convention: Convention
    tolerance: Tolerance
    #: The irrep that they must be; and whether they must be the whole of some one irrep.
    wanted: Label | None
    whole: bool

    def _as_irrep(self, given: GivenIrrep) -> Report:
        return irreps.Judge(given, self.algebra, self.convention, self.tolerance).report(
            self.wanted, self.whole
        )

    def _as_any_set(self, generators: Generators) -> matrices.Judge:
        entries = entries_of(generators, self.convention, self.tolerance.at_least())
        return matrices.Judge(entries, self.algebra, self.wanted, self.whole)

    def _as_l_and_o(self, given: GivenIrrep, generators: Generators) -> Report | None:
        """The report on them as L and O of one irrep in an orthonormal basis, if they may be that."""
        if has_vcs(self.algebra) and generators.dim <= MAX_DENSE_DIM and (named := generators.as_l_and_o()):
            # Whole numbers look like too few digits to that judge, and the other one gives its own refusal.
            with suppress(ValueError):
                return self._as_irrep(replace(given, forms=(named,)))
        return None

    def _full(self, given: GivenIrrep, generators: Generators) -> Report:
        if as_l_and_o := self._as_l_and_o(given, generators):
            return as_l_and_o
        explained = as_l_and_o if as_l_and_o is not None and _names_a_cause(as_l_and_o) else None
        with long_work(f"checking matrices of dimension {generators.dim:,}", None):
            judge = self._as_any_set(generators)
            if explained is not None and not judge.holds:
                return explained
            report = judge.report()
        causes = (
            (note for note in explained.notes if note.startswith("diagnosis"))
            if explained is not None
            else ()
        )
        as_named = (
            note.replace("diagnosis", "under the names of L and O they would fail", 1) for note in causes
        )
        return replace(report, notes=(*given.notes, *report.notes, *as_named))

    def _both(self, given: GivenIrrep, table: Table, generators: Generators) -> Report:
        """The report on an export that holds a table, and generators in another form than L and O."""
        if not (first := self._as_irrep(replace(given, forms=(table,)))):
            return first
        second = replace(self, wanted=read_label(self.algebra, first.irrep))._as_any_set(generators).report()
        checks, notes = first.checks + second.checks, first.notes + second.notes
        return replace(second, subject=first.subject, checks=checks, notes=notes)

    def _of_superalgebra(self, generators: Generators) -> Report:
        """The report on unit tensors in the ladder's order of states, through their reduced elements."""
        entries = entries_of(generators, self.convention, self.tolerance)
        table, as_tensors = reduced_table(entries, self.algebra)
        if not as_tensors.passed:
            return Report("", (as_tensors,))
        tolerance = replace(self.tolerance, asked=as_tensors.tolerance)
        report = replace(self, convention=Convention(), tolerance=tolerance)._as_irrep(GivenIrrep((table,)))
        return replace(report, checks=(as_tensors, *report.checks))

    def report(self, given: GivenIrrep) -> Report:
        first, generators = given.forms[0], given.forms[-1]
        if isinstance(generators, Table):
            return self._as_irrep(given)
        if self.convention.missing_root:
            raise ValueError(
                "a missing root is a convention of reduced elements, and these are full generators"
            )
        if self.convention.scale != 1:
            if not (has_vcs(self.algebra) and (named := generators.as_l_and_o())):
                raise ValueError(
                    "a scale is a convention of O, and these matrices may have any scale; leave it out"
                )
            generators = named
        if isinstance(first, Table):
            return self._as_irrep(given) if generators.are_l_and_o else self._both(given, first, generators)
        return self._of_superalgebra(generators) if self.algebra.is_super else self._full(given, generators)
