"""The commands that compare our own methods: `crosscheck irrep`, `sweep`, `couple`, `selftest` and `paper`."""

from __future__ import annotations

import argparse
import re

import crosscheck
from so5support.halves import doubled
from so5support.runtime import arguments
from so5support.runtime.arguments import keywords_for
from so5support.runtime.machine import cores

from ..compare.methods import DEFAULT_TOLERANCE
from ..lie import algebra_named
from ..sweeps.selection import select
from ..sweeps.store import DEFAULT_STORE
from .options import add_algebra, add_label, one_label, several_labels
from .verdicts import Commands, Result, add_command


def _span(text: str | None, name: str) -> range | None:
    """LOW:HIGH or one value, as a range of v or of 2f."""
    if text is None:
        return None
    ends = [doubled(end, name) for end in re.split(r":|\.\.|(?<=\d)-", text)]
    if len(ends) > 2 or ends[0] > ends[-1] or (name == "v" and (ends[0] % 2 or ends[-1] % 2)):
        raise ValueError(
            f"--{name} takes LOW:HIGH or one value, such as {'0:4' if name == 'v' else '1/2:3'}; got {text}"
        )
    return range(ends[0] // 2, ends[-1] // 2 + 1) if name == "v" else range(ends[0], ends[-1] + 1)


def _shard(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"(\d+)/(\d+)", text)):
        raise argparse.ArgumentTypeError(f"must be K/N, such as 2/8; got {text}")
    return int(match[1]), int(match[2])


def _irrep(options: argparse.Namespace) -> Result:
    report = crosscheck.irrep(one_label(options), **keywords_for(crosscheck.irrep, options))
    return report.lines(), [report]


def _sweep(options: argparse.Namespace) -> Result:
    algebra = algebra_named(options.algebra, options.chain)
    labels = select(options.max_dim, _span(options.v, "v"), _span(options.f, "f"), algebra)
    result = crosscheck.sweep(labels, **keywords_for(crosscheck.sweep, options))
    return result.lines(), result.reports


def _couple(options: argparse.Namespace) -> Result:
    labels = several_labels(options, (2, 3))
    report = crosscheck.couple(*labels, **keywords_for(crosscheck.couple, options))
    return report.lines(), [report]


def _selftest(options: argparse.Namespace) -> Result:
    report = crosscheck.selftest(workers=options.workers or cores())
    return report.lines(), [report]


def _paper(options: argparse.Namespace) -> Result:
    report = crosscheck.paper()
    return report.lines(), [report]


def _add_methods(parser: argparse.ArgumentParser) -> None:
    """What is built, by which methods, and how closely they must agree."""
    add_algebra(parser, default="so5")
    arguments.add_basis(parser)
    arguments.add_tolerance(parser, DEFAULT_TOLERANCE)
    parser.add_argument(
        "--methods", metavar="A,B", help="some of bosonfock, so5vcs and ladder (default: all that can)"
    )


def _add_route(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--whole-vectors",
        action="store_true",
        help="have bosonfock use whole Fock vectors as far as they fit, however long that takes",
    )


def add_to(commands: Commands) -> None:
    irrep = add_command(commands, "irrep", _irrep, "build one irrep by every method that can, and compare")
    add_label(irrep)
    _add_methods(irrep)
    _add_route(irrep)

    sweep = add_command(
        commands,
        "sweep",
        _sweep,
        "the same for many irreps or products; run it again to go on where it stopped",
    )
    add = sweep.add_argument
    add("--max-dim", type=arguments.count, metavar="N", help="every irrep up to this dimension")
    add("--products", action="store_true", help="couple every two of them, up to a product of --max-dim")
    add("--v", metavar="LOW:HIGH", help="only these v")
    add("--f", metavar="LOW:HIGH", help="only these f, in steps of 1/2")
    arguments.add_workers(sweep, dask=True)
    add("--shard", type=_shard, default=(1, 1), metavar="K/N", help="the K-th of N even shares")
    add("--store", default=DEFAULT_STORE, metavar="DIR", help="where results are kept (%(default)s)")
    _add_methods(sweep)
    _add_route(sweep)

    couple = add_command(commands, "couple", _couple, "compare Clebsch-Gordan coefficients")
    arguments.add_labels(
        couple, "those of the two factors, and perhaps of one irrep in their product; in so(5), V F for each"
    )
    _add_methods(couple)

    selftest = add_command(
        commands, "selftest", _selftest, "compute every public quantity by two methods, on small cases"
    )
    arguments.add_workers(selftest)

    add_command(commands, "paper", _paper, "audit the paper of Turner, Rowe and Repka")
