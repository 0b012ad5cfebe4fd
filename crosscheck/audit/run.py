"""Running the claims, and holding them against the list of known errata."""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from math import inf

from so5support.accuracy import error_text
from so5support.aliases import Progress
from so5support.formats.tables import in_columns
from so5support.runtime.machine import serial_blas
from so5support.runtime.progress import long_work

from ..compare.choice import Runner
from ..reports.report import Check, Report, failure, in_words, worst
from . import claims, method, operators, tables, theorems

GROUPS = (
    operators.oscillators,
    theorems.holomorphic,
    theorems.theorem_1,
    theorems.theorem_2,
    operators.cartan_basis,
    operators.tensor_basis,
    operators.relations,
    theorems.branching,
    method.m_entries,
    method.unitarisation,
    tables.tables,
)
_SECTIONS = ("II A", "II B", "II C", "III A", "III B", "IV A", "IV B", "IV C", "V", "VI", "VII", "VIII")


@dataclass(frozen=True, repr=False)
class _Audit(Report):
    #: Claim -> its error as printed, for those with an erratum.
    misprints: dict[str, float] = field(default_factory=dict)

    @property
    def verdict(self) -> str:
        if not self.passed:
            return f"FAIL: {len(self.failures)} of {len(self.checks)} claims are not as expected"
        errata = sum(bool(check.erratum) for check in self.checks)
        return f"PASS: {len(self.checks) - errata} claims hold, and exactly the {errata} known errata differ"

    def lines(self) -> Iterator[str]:
        yield self.subject
        rows = [["section", "claim", "worst error", "result"]]
        for x in self.checks:
            if not x.passed:
                rows.append([x.section, x.name, error_text(x.error), f"FAIL: {x.where}"])
            elif x.erratum:
                rows.append(
                    [x.section, x.name, error_text(self.misprints[x.name]), f"erratum {x.erratum}: {x.where}"]
                )
            else:
                rows.append([x.section, x.name, in_words(x)[0], "holds"])
        yield from in_columns(rows, align="left")
        yield self.verdict


def as_check(claim: claims.Claim) -> Check:
    """A claim passes if it holds, or if it fails in just the way that a known erratum says."""
    error, where = worst([claim.finding])
    listed = claim.erratum in claims.KNOWN_ERRATA
    if error <= claim.tolerance and claim.erratum:
        differs = claim.misprint.error > claim.tolerance
        if listed and differs:
            where = claim.misprint.where
        elif listed:
            error = inf
            where = f"erratum {claim.erratum} is listed, but the claim holds"
        elif differs:
            error, where = claim.misprint
    shown = where if listed or error > claim.tolerance else ""
    return Check(
        claim.text, float(error), claim.tolerance, shown, claim.section, str(claim.erratum) if listed else ""
    )


def paper(*, progress: Progress | None = None) -> Report:
    """Check each claim of the paper. The report passes if exactly the known errata differ."""
    start, run = time.perf_counter(), Runner()
    found: list[claims.Claim] = []
    with long_work("the audit of the paper", progress) as report, serial_blas():
        for done, group in enumerate(GROUPS, 1):
            found += run(group.__name__, partial(list, group())) or []
            report(done / len(GROUPS))
    found.sort(key=lambda claim: _SECTIONS.index(claim.section))
    unmet = sorted(claims.KNOWN_ERRATA - {claim.erratum for claim in found})
    checks = [
        *map(as_check, found),
        *run.failures,
        *(failure(f"erratum {x}", "it is listed, but no claim shows it") for x in unmet),
    ]
    return _Audit(
        "Turner, Rowe and Repka, arXiv:math-ph/0511052",
        tuple(checks),
        {"audit": time.perf_counter() - start},
        misprints={claim.text: claim.misprint.error for claim in found},
    )
