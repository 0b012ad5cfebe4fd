"""`crosscheck sweep`."""

from __future__ import annotations

import argparse
import re

import crosscheck
from so5support.halves import doubled
from so5support.runtime import console

from ..sweeps.selection import select
from ..sweeps.store import DEFAULT_STORE
from .options import add_algebra_and_methods, add_tolerance, chosen_algebra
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


def _run(options: argparse.Namespace) -> Result:
    labels = select(options.max_dim, _span(options.v, "v"), _span(options.f, "f"), chosen_algebra(options))
    names = (
        "tolerance",
        "store",
        "workers",
        "scheduler",
        "shard",
        "algebra",
        "chain",
        "methods",
        "whole_vectors",
    )
    result = crosscheck.sweep(labels, **{name: getattr(options, name) for name in names})
    return result.lines(), result.reports


def add_to(commands: Commands) -> None:
    parser = add_command(
        commands, "sweep", _run, "the same for many irreps; run it again to go on where it stopped"
    )
    add = parser.add_argument
    add("--max-dim", type=console.count, metavar="N", help="every irrep up to this dimension")
    add("--v", metavar="LOW:HIGH", help="only these v")
    add("--f", metavar="LOW:HIGH", help="only these f, in steps of 1/2")
    add("--workers", type=console.count, metavar="N", help="processes (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")
    add("--shard", type=_shard, default=(1, 1), metavar="K/N", help="the K-th of N even shares")
    add("--store", default=DEFAULT_STORE, metavar="DIR", help="where results are kept (%(default)s)")
    add_tolerance(parser)
    add_algebra_and_methods(parser)
