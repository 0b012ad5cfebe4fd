"""Running the groups of checks."""

from __future__ import annotations

import time
import traceback
from collections.abc import Callable, Iterator
from dataclasses import replace

from so5support.aliases import Progress
from so5support.runtime.progress import long_work

from ..reports.report import Check, Report, failure
from . import (
    chains,
    content,
    engine,
    exact_couplings,
    fermions,
    irreps,
    low_l,
    models,
    precision,
    recoupling,
    shells,
    spectra,
    sphere,
    tensors,
    textbook,
    tree,
)

Group = Callable[[], Iterator[Check]]

#: A new public quantity joins one of these, or brings a group of its own.
GROUPS: dict[str, Group] = {
    "engine": engine.small_sectors,
    "content": content.contents,
    "irreps": irreps.in_so3,
    "Fock space": irreps.fock_space,
    "chains": chains.irreps,
    "algebras": irreps.other_algebras,
    "precision": precision.beyond_doubles,
    "files": precision.errors_and_files,
    "coupling": tensors.couplings,
    "coupling in chains": chains.couplings,
    "exact coupling": exact_couplings.beyond_doubles,
    "recoupling": recoupling.three_irreps,
    "tensors": tensors.tensors,
    "harmonics": tensors.harmonics,
    "functions": sphere.functions,
    "low L": low_l.with_l_max,
    "SO5CG": tree.so5cg,
    "textbook": textbook.papers_route,
    "wave functions": textbook.wave_functions,
    "fermions": fermions.jordan_wigner,
    "shells": shells.three_uses,
    "models": models.both_methods,
    "compiled": engine.compiled_loops,
    "compiled fermions": fermions.compiled_loops,
    "spectra": spectra.lanczos,
}


def run_group(name: str) -> Iterator[Check]:
    """The checks of one group. Its input is fixed and right, so an error of any kind is a failure."""
    try:
        yield from (replace(check, section=f"{name}:") for check in GROUPS[name]())
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1].name
        yield replace(
            failure("it broke off", f"{type(error).__name__} in {place}: {error}"), section=f"{name}:"
        )


def selftest(*, progress: Progress | None = None) -> Report:
    """Compute every public quantity by two methods, on small cases, and compare.

    `progress` is called with the fraction of the work that is done.
    """
    start, checks = time.perf_counter(), list[Check]()
    with long_work("selftest", 0, progress) as report:
        for done, name in enumerate(GROUPS, 1):
            checks += run_group(name)
            report(done / len(GROUPS))
    return Report(
        "every public quantity, by two methods", tuple(checks), {"selftest": time.perf_counter() - start}
    )
