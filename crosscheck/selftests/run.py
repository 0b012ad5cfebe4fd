"""Running the groups of checks."""

from __future__ import annotations

import time
import traceback
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import replace

from so5support.aliases import Progress
from so5support.halves import whole
from so5support.runtime.machine import one_core
from so5support.runtime.progress import long_work, quietly
from so5support.runtime.workers import in_workers

from ..reports.report import Check, Report, failure
from . import (
    algebra_couplings,
    algebras,
    chains,
    content,
    dynamics,
    engine,
    exact_couplings,
    fermions,
    fits,
    forms,
    irreps,
    low_l,
    matrices,
    models,
    named_models,
    observables,
    precision,
    recoupling,
    shells,
    so5_sites,
    spectra,
    sphere,
    symmetries,
    tensors,
    textbook,
    tree,
)

Group = Callable[[], Iterator[Check]]

#: The most that a group holds, which is while the loops of the engine are compiled.
_GROUP_BYTES = 300 * 10**6

#: A new public quantity joins one of these, or brings a group of its own.
GROUPS: dict[str, Group] = {
    "engine": engine.small_sectors,
    "content": content.contents,
    "irreps": irreps.in_so3,
    "Fock space": irreps.fock_space,
    "chains": chains.irreps,
    "algebras": algebras.families,
    "coupling in algebras": algebra_couplings.couplings,
    "precision": precision.beyond_doubles,
    "files": precision.errors_and_files,
    "coupling": tensors.couplings,
    "coupling in chains": chains.couplings,
    "exact coupling": exact_couplings.beyond_doubles,
    "forms": forms.other_forms,
    "any matrices": matrices.any_set,
    "recoupling": recoupling.three_irreps,
    "tensors": tensors.tensors,
    "harmonics": sphere.harmonics,
    "functions": sphere.functions,
    "low L": low_l.with_l_max,
    "SO5CG": tree.so5cg,
    "textbook": textbook.papers_route,
    "wave functions": textbook.wave_functions,
    "fermions": fermions.jordan_wigner,
    "shells": shells.three_uses,
    "models": models.both_methods,
    "named models": named_models.every_term,
    "Bohr model": models.bohr,
    "observables": observables.closed_forms,
    "fits": fits.least_squares,
    "compiled": engine.compiled_loops,
    "compiled fermions": fermions.compiled_loops,
    "symmetries": symmetries.dense_projectors,
    "so(5) sites": so5_sites.coupled_basis,
    "spectra": spectra.lanczos,
    "dynamics": dynamics.simulations,
}


def _broke_off(name: str, cause: str) -> Check:
    return replace(failure("it broke off", cause), section=f"{name}:")


def run_group(name: str) -> Iterator[Check]:
    """The checks of one group. Its input is fixed and right, so an error of any kind is a failure."""
    try:
        yield from (replace(check, section=f"{name}:") for check in GROUPS[name]())
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1].name
        yield _broke_off(name, f"{type(error).__name__} in {place}: {error}")


def _run_in_a_worker(name: str) -> list[Check]:
    with one_core(), quietly():
        return list(run_group(name))


def _finished_groups(workers: int) -> Generator[tuple[str, list[Check]], None, None]:
    """Each group with its checks, in the order in which they end."""
    if workers == 1:
        yield from ((name, list(run_group(name))) for name in GROUPS)
        return
    with closing(in_workers(_run_in_a_worker, GROUPS, workers, lambda _: _GROUP_BYTES)) as answers:
        for name, answer in answers:
            yield name, [_broke_off(name, str(answer))] if isinstance(answer, Exception) else answer


def selftest(*, progress: Progress | None = None, workers: int = 1) -> Report:
    """Compute every public quantity by two methods, on small cases, and compare.

    Args:
        progress: called with the fraction of the work that is done.
        workers: the number of processes.

    Raises:
        ValueError: if `workers` is not a whole number of at least 1.
    """
    if not (count := whole(workers, "workers")):
        raise ValueError("workers must be at least 1, got 0")
    start, found = time.perf_counter(), dict[str, list[Check]]()
    with long_work("selftest", progress) as report, closing(_finished_groups(count)) as groups:
        for name, checks in groups:
            found[name] = checks
            report(len(found) / len(GROUPS))
    in_order = tuple(check for name in GROUPS for check in found[name])
    return Report(
        "every public quantity, by two methods", in_order, {"selftest": time.perf_counter() - start}
    )
