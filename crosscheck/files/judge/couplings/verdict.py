"""The checks on coupling coefficients, with a diagnosis if they fail."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, islice

from so5support.errors import LimitError
from so5support.runtime.progress import long_work

from ....compare.couplings import couple
from ....compare.methods import DEFAULT_TOLERANCE
from ....lie import SO5
from ....lie.products import kronecker
from ....reports.report import Check, Finding, check, failure
from ...read.given import GivenCouplings, builder
from .. import content
from ..diagnosis import worst_check
from ..report import MatricesReport, with_checks
from ..second_method import is_built_by
from ..tables.fitting import is_nearly_right
from ..tables.verdict import table_report
from ..terms import Terms
from .coefficients import Coefficients, covered_entries, layout_of
from .products import Product, WrongContentError, products_in, whole_product_check
from .reference import Reference, method_for


def _in_nearest_basis(given: GivenCouplings, reference: Reference, terms: Terms) -> Coefficients:
    """The table beside ours in the first known basis that it is nearly in, or else in the nearest."""
    products = reference.products
    # A tree, or any table of several products, must keep to one basis for each irrep.
    shared = given.tree_faults is not None or len({x.labels[:2] for x in products}) > 1
    layout = layout_of(products, shared=shared, swapped=terms.convention.swapped)
    covered = covered_entries(layout, products)
    tried = []
    for basis in reference.bases:
        ours = reference.values(basis)
        written = layout.values[layout.written], layout.last_digits[layout.written]
        comparison = Coefficients(
            title="coefficients",
            subject="the coefficients",
            layout=layout,
            ours=ours,
            covered=covered,
            convention=terms.convention,
            tolerance=terms.tolerance,
            precision=terms.tolerance.precision(*written, ours[covered]),
            products=products,
            basis=basis,
        )
        if is_nearly_right(fit := comparison.unchanged()):
            return comparison
        tried.append((len(fit.wrong), comparison))
    return min(tried, key=lambda x: x[0])[1]


def _scope(given: GivenCouplings, products: Sequence[Product]) -> Iterator[str]:
    """Notes on what the table leaves out."""
    for product in islice((x for x in products if len(x.rhos) < x.copies), 3):
        yield f"it holds {len(product.rhos)} of the {product.copies} copies of {product}"
    if products[0].only_second:
        yield "it holds one multiplet of the second irrep, so orthonormality is not checked"
    if given.header.get("precision", "double") != "double":
        yield "not checked: digits beyond those of a double, whose error so5vcs.load measures"


def _subject(couplings: list[Product]) -> str:
    if len(couplings) == 1:
        return f": coupling {couplings[0]}"
    if len({coupling.labels[:2] for coupling in couplings}) == 1:
        return ": couplings of {} x {}".format(*couplings[0].labels) + f" to {len(couplings)} irreps"
    return f": {len(couplings)} couplings, from {couplings[0]} to {couplings[-1]}"


def _with_direct_construction(report: MatricesReport, products: Sequence[Product]) -> MatricesReport:
    """The ladder's own numbers need another method, as the referee's test of them uses the ladder's irreps."""
    checks: list[Check] = []
    for (first, second), group in groupby(products, key=lambda x: x.labels[:2]):
        thirds = [x.labels[2] for x in group]
        is_whole = len(thirds) == len(kronecker(first, second))
        for third in [None] if is_whole else thirds:
            try:
                both = couple(first, second, third, algebra=first.algebra.name, methods="bosonfock, ladder")
            except LimitError as error:
                reason = f"they were compared only with the method that built them (ladder); {error}"
                return replace(report, unconfirmed=reason)
            checks += both.failures[:1] or [Check("", both.error, DEFAULT_TOLERANCE, both.subject)]
    return with_checks(report, replace(worst_check(checks), name="our coefficients, against bosonfock"))


def judge(given: GivenCouplings, terms: Terms) -> MatricesReport:
    layout = []
    if (faults := given.tree_faults) is not None:
        layout = [check("files and order of lines", Finding(len(faults), faults[0] if faults else ""), 0)]
    try:
        couplings = products_in(terms.algebra, given.tables, terms.convention.swapped)
    except WrongContentError as error:
        checks = (*layout, failure(content.CHECK, str(error)))
        return MatricesReport(": coupling coefficients", checks, notes=given.notes)
    if terms.whole:
        held = ((x.labels, 0 if x.only_second else len(x.rhos)) for x in couplings)
        layout.append(whole_product_check(held))
    size = sum(len(table.values) for table in given.tables)
    with long_work(f"checking {size:,} coefficients", None) as progress:
        reference = Reference(terms.algebra, couplings, faults is not None, progress)
        report = table_report(_in_nearest_basis(given, reference, terms))
        referee, untested = reference.tested()
    notes = [*given.notes, *_scope(given, couplings)]
    method = method_for(terms.algebra)
    if untested:
        beyond = f"{untested} of its {len(couplings)} coupling(s) are beyond the referee's own test"
        notes.append(f"{beyond}, and were compared with {method} alone")
        if builder(given.header) == method == "so5vcs":
            report = replace(report, unconfirmed=f"so5vcs wrote it, and {beyond}")
    checks = (*layout, *report.checks, *referee)
    subject = _subject(couplings) + ("" if terms.algebra is SO5 else f" of {terms.algebra.title}")
    is_the_ladders = method == "ladder" and is_built_by("ladder", report, given.header)
    report = replace(report, subject=subject, checks=checks, notes=(*notes, *report.notes))
    return _with_direct_construction(report, couplings) if is_the_ladders else report
