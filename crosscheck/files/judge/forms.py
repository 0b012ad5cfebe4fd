"""The way from matrices in any form to the report: `irreps` judges tables, and `matrices` full matrices."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import so5vcs
from so5support.runtime.progress import long_work

from ...compare.methods import has_vcs
from ...lie import read_label
from ..read.given import Generators, GivenIrrep, Header, Table
from .conventions import Convention
from .irreps.part import exported_generators, judge_part, part_of
from .irreps.verdict import judge_table
from .matrices.entries import entries_of
from .matrices.tensors import reduced_table
from .matrices.verdict import Judge
from .report import MatricesReport, with_checks
from .second_method import confirmed
from .terms import Terms


def _in_convention(generators: Generators, terms: Terms) -> Generators:
    """Them under the names that a stated convention needs."""
    if any(terms.convention.roots):
        raise ValueError("a missing root is a convention of reduced elements, and these are full generators")
    if terms.convention.scale == 1:
        return generators
    if not (has_vcs(terms.algebra) and (named := generators.as_l_and_o())):
        raise ValueError("a scale is a convention of O, and these matrices may have any scale; leave it out")
    return named


def _of_superalgebra(generators: Generators, terms: Terms) -> MatricesReport:
    """The report on unit tensors in the ladder's order of states, through their reduced elements."""
    table, as_tensors = reduced_table(entries_of(generators, terms), terms.algebra)
    if not as_tensors.passed:
        return MatricesReport("", (as_tensors,))
    tolerance = replace(terms.tolerance, asked=as_tensors.tolerance)
    report = judge_table(table, replace(terms, convention=Convention(), tolerance=tolerance))
    return replace(report, checks=(as_tensors, *report.checks))


def _judge_form(form: Table | Generators, terms: Terms) -> MatricesReport:
    if isinstance(form, Table):
        return judge_table(form, terms)
    if terms.algebra.is_super:
        return _of_superalgebra(form, terms)
    with long_work(f"checking matrices of dimension {form.dim:,}", None):
        return Judge(entries_of(form, terms), terms).report()


def _with_generators(report: MatricesReport, generators: Generators, terms: Terms) -> MatricesReport:
    """The report on an export whose table has passed, and which holds its generators too."""
    if generators.are_l_and_o and isinstance(terms.tolerance.stated, int):
        return with_checks(report, exported_generators(generators, so5vcs.irrep(report.irrep), terms))
    full = _judge_form(generators, replace(terms, wanted=read_label(terms.algebra, report.irrep)))
    return replace(
        full, subject=report.subject, checks=report.checks + full.checks, notes=report.notes + full.notes
    )


def _not_checked(header: Header) -> Iterator[str]:
    if header.get("has_a"):
        yield "not checked: its a-coefficients, whose error so5vcs.load measures"
    if beside := [key for key in header if key.endswith(("_labels", "norms"))]:
        yield f"not checked: its {' and '.join(beside)}"


def judge(given: GivenIrrep, terms: Terms) -> MatricesReport:
    forms = [x if isinstance(x, Table) else _in_convention(x, terms) for x in given.forms]
    if part := part_of(given.header):
        report = judge_part(forms, part, terms)
    else:
        report = _judge_form(forms[0], terms)
        if report and len(forms) > 1 and isinstance(forms[1], Generators):
            report = _with_generators(report, forms[1], terms)
        report = confirmed(report, terms.algebra, given.header)
    return replace(report, notes=(*given.notes, *_not_checked(given.header), *report.notes))
