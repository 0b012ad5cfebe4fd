"""Which judge takes the matrices that were given: `irreps` for tables, and `matrices` for full matrices."""

from __future__ import annotations

from dataclasses import dataclass, replace

from so5support.runtime.progress import long_work

from ...compare.methods import has_vcs
from ...lie import Algebra, Label, read_label
from ...reports.report import Report
from ..read.given import Generators, GivenIrrep, Table
from .conventions import Convention
from .irreps import verdict as irreps
from .irreps.part import part_of
from .matrices import verdict as matrices
from .matrices.entries import entries_of
from .matrices.tensors import reduced_table
from .report import MatricesReport
from .second_method import confirmed
from .tolerance import Tolerance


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

    def _full(self, generators: Generators) -> MatricesReport:
        with long_work(f"checking matrices of dimension {generators.dim:,}", None):
            entries = entries_of(generators, self.convention, self.tolerance.at_least())
            return matrices.Judge(entries, self.algebra, self.wanted, self.whole).report()

    def _both(self, given: GivenIrrep, table: Table, generators: Generators) -> Report:
        """The report on an export that holds a table and generators."""
        if not (first := self._as_irrep(replace(given, forms=(table,)))):
            return first
        second = replace(self, wanted=read_label(self.algebra, first.irrep))._full(generators)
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

    def _compared(self, given: GivenIrrep) -> Report:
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
        is_rounded = isinstance(first, Table) and isinstance(self.tolerance.stated, int)
        if generators.are_l_and_o and (is_rounded or part_of(given.header)):
            return self._as_irrep(given)
        if isinstance(first, Table):
            return self._both(given, first, generators)
        report = self._of_superalgebra(generators) if self.algebra.is_super else self._full(generators)
        return replace(report, notes=(*given.notes, *report.notes))

    def report(self, given: GivenIrrep) -> MatricesReport:
        report = MatricesReport.of(self._compared(given))
        # A part of an irrep has met its second method already.
        return report if part_of(given.header) else confirmed(report, self.algebra, given.header)
