"""The `crosscheck` command."""

from __future__ import annotations

import argparse
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import crosscheck
from so5support.formats.atomic import replacing, require_writable, write_lines
from so5support.halves import doubled
from so5support.runtime import console
from so5vcs import Irrep

from . import export, ladder
from .compare import couplings, irreps
from .compare.methods import DEFAULT_TOLERANCE
from .lie.algebras import SO5, algebra_named, read_label
from .reports.outputs import WRITERS, withdraw_reports, write_reports
from .reports.report import Report, printable
from .sweeps.selection import select
from .sweeps.store import DEFAULT_STORE

Result = tuple[Iterable[str], Sequence[Report]]


def _one_label(options: argparse.Namespace) -> Any:
    if algebra_named(options.algebra) is SO5:
        (pair,) = console.read_labels(options)
        return read_label(SO5, pair)
    if options.dynkin:
        raise ValueError(f"--dynkin is for so(5); {options.algebra} has labels of its own")
    return read_label(options.algebra, " ".join(options.labels))


def _irrep(options: argparse.Namespace) -> Result:
    label = _one_label(options)
    shared = {name: getattr(options, name) for name in ("basis", "tolerance", "algebra", "methods")}
    with console.progress_bar(str(label)) as progress:
        report = irreps.irrep(label, progress=progress, **shared)
    return report.lines(), [report]


def _couple(options: argparse.Namespace) -> Result:
    labels = [Irrep(pair) for pair in console.read_labels(options, (2, 3))]
    with console.progress_bar(f"{labels[0]} x {labels[1]}") as progress:
        report = couplings.couple(
            *labels, basis=options.basis, tolerance=options.tolerance, progress=progress
        )
    return report.lines(), [report]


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


def _sweep(options: argparse.Namespace) -> Result:
    labels = select(
        options.max_dim, _span(options.v, "v"), _span(options.f, "f"), algebra_named(options.algebra)
    )
    names = ("tolerance", "store", "workers", "scheduler", "shard", "algebra", "methods")
    with console.progress_bar("sweep") as progress:
        result = crosscheck.sweep(
            labels, progress=progress, **{name: getattr(options, name) for name in names}
        )
    return result.lines(), result.reports


def _paper(options: argparse.Namespace) -> Result:
    with console.progress_bar("paper") as progress:
        report = crosscheck.paper(progress=progress)
    return report.lines(), [report]


def _selftest(options: argparse.Namespace) -> Result:
    with console.progress_bar("selftest") as progress:
        report = crosscheck.selftest(progress=progress)
    return report.lines(), [report]


def _array_name(key: Any) -> str:
    """For an L; or for the words that name a space of a coupling, with no character that a zip file minds."""
    if not isinstance(key, str):
        return f"L_{float(key):g}"
    decimal = re.sub(r"(\d+)/2", lambda match: f"{int(match[1]) / 2:g}", key)
    return "_".join(
        word for word in re.findall(r"[\w.]+", decimal) if word not in ("the", "irrep", "of", "x")
    )


def _file(options: argparse.Namespace) -> Result:
    shared = {
        name: getattr(options, name)
        for name in ("irrep", "tolerance", "scale", "missing_root", "swapped", "algebra")
    }
    report = crosscheck.check(options.path, **shared)
    change = report.change_of_basis
    if options.save_basis and change is not None:
        arrays = (
            {_array_name(key): u for key, u in change.items()}
            if isinstance(change, dict)
            else {"U": change.toarray()}
        )
        with replacing(options.save_basis) as stream:
            np.savez_compressed(stream, **arrays)
    return report.lines(), [report]


def _model(options: argparse.Namespace) -> Result:
    from .models import scheme, tables

    picture = Path(options.plot or "").suffix.removeprefix(".").lower()
    if options.plot and picture not in (known := scheme.new_axes().figure.canvas.get_supported_filetypes()):
        raise ValueError(f"cannot tell the format of {options.plot}: end it in one of {', '.join(known)}")
    with console.progress_bar("model") as progress:
        result = crosscheck.model(options.path, options.method, progress=progress)
    # Numbers on which the methods differ are shown, but go into no file.
    if options.csv and result.passed:
        write_lines(
            options.csv, tables.csv(result.levels, {name: result.rates(name) for name in ("E2", "M1")})
        )
    if options.plot and result.passed:
        with replacing(options.plot) as stream:
            result.plot().figure.savefig(stream, format=picture, dpi=200)
    return list(result.lines()), [result.report]


def _run(options: argparse.Namespace) -> int:
    outputs = [
        path for name in (*WRITERS, "save_basis", "csv", "plot") if (path := getattr(options, name, None))
    ]
    named = [Path(path).resolve() for path in (*outputs, *[getattr(options, "path", None)]) if path]
    if len(set(named)) < len(named):
        raise ValueError("each output needs a file of its own, apart from the input too")
    for path in outputs:
        require_writable(path)
    # A kill leaves no chance to write anything, so the last run's reports go first.
    withdraw_reports(options.words, "the run has not finished", create=False)
    lines, reports = options.job(options)
    try:
        # With standard output closed, the reports and the exit status still give the verdict.
        with suppress(console.NoOutputError):
            console.show(map(printable, lines))
    finally:
        write_reports(options, reports)
    return 0 if all(reports) else console.FAILED


def _table(options: argparse.Namespace) -> int:
    label = _one_label(options)
    if label.algebra is SO5:
        raise ValueError("for so(5), use so5vcs table, which has the standard basis and the a-coefficients")
    suffix = Path(options.output or "x.txt").suffix.lower()
    if not (format := options.format or export.SUFFIXES.get(suffix)):
        raise ValueError(
            f"cannot tell the format of {options.output}: end it in {', '.join(export.SUFFIXES)}"
        )
    if options.output:
        require_writable(options.output)
    with console.progress_bar(str(label)) as progress:
        rep = ladder.irrep(options.algebra, label, progress=progress)
    if options.output:
        write_lines(options.output, export.lines(rep, format))
    else:
        console.show(export.lines(rep, format))
    return 0


def _add_table(commands: Any) -> None:
    text = "print or export the reduced elements of an irrep of su(3), g2 or so(7)"
    table = commands.add_parser("table", help=text, description=text)
    table.set_defaults(command=_table, dynkin=False)
    table.add_argument("labels", nargs="+", metavar="LABEL", help="lambda mu, u1 u2, or w1 w2 w3")
    table.add_argument("--algebra", required=True, help="su3, g2 or so7")
    table.add_argument(
        "-o", "--output", metavar="PATH", help="write a file, in the format that its name implies"
    )
    table.add_argument("--format", choices=export.SUFFIXES.values())


def _factor(text: str) -> float:
    size = console.positive(text.removeprefix("−"))
    return -size if text.startswith("−") else size


def _parser() -> console.Parser:
    parser = console.main_parser(
        "crosscheck", "Compute so(5) matrices twice and compare, or check someone else's."
    )
    parser.epilog = "Exit status: 0 all checks hold, 1 a check failed, 2 bad input or past a limit."
    parser.set_defaults(command=_run)
    commands = parser.add_subparsers(required=True, metavar="COMMAND", dest="name")
    jobs = {
        "irrep": (_irrep, "build one irrep by every method that can, and compare"),
        "sweep": (_sweep, "the same for many irreps; run it again to go on where it stopped"),
        "couple": (_couple, "compare Clebsch-Gordan coefficients"),
        "selftest": (_selftest, "compute every public quantity by two methods, on small cases"),
        "paper": (_paper, "audit the paper of Turner, Rowe and Repka"),
        "model": (_model, "solve a nuclear model from a TOML file by two methods, and compare"),
        "file": (_file, "check matrix elements, generators or coupling coefficients from another code"),
    }
    sub = {name: commands.add_parser(name, help=text, description=text) for name, (_, text) in jobs.items()}

    _add_table(commands)
    console.add_labels(sub["irrep"])
    console.add_labels(sub["couple"], "V1 F1 V2 F2 [V3 F3]")

    add = sub["sweep"].add_argument
    add("--max-dim", type=console.count, metavar="N", help="every irrep up to this dimension")
    add("--v", metavar="LOW:HIGH", help="only these v")
    add("--f", metavar="LOW:HIGH", help="only these f, in steps of 1/2")
    add("--workers", type=console.count, metavar="N", help="processes (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")
    add("--shard", type=_shard, default=(1, 1), metavar="K/N", help="the K-th of N even shares")
    add("--store", default=DEFAULT_STORE, metavar="DIR", help="where results are kept (%(default)s)")

    add = sub["file"].add_argument
    add(
        "path",
        metavar="PATH",
        help="CSV, columns, JSON, npz, npy, mat, Matrix Market, a folder or an SO5CG tree; gzipped or not; - is "
        "standard input",
    )
    add("--irrep", metavar="(V,F)", help="fail unless it is the whole of this irrep")
    add("--algebra", help="so5 (the default); or su3, g2 or so7, for a table of unit tensors")
    add(
        "--tolerance",
        type=console.positive,
        help="relative to the largest entry (default: from the digits given)",
    )
    add("--scale", type=_factor, default=1.0, metavar="X", help="their O is X times ours; X may be negative")
    add(
        "--missing-root",
        choices=("bra", "ket", "both"),
        help="their elements lack sqrt(2Lp+1), sqrt(2L+1) or both",
    )
    add("--swapped", action="store_true", help="bra and ket are swapped")
    add("--save-basis", metavar="PATH", help="write the change of basis to ours, as npz")

    add = sub["model"].add_argument
    add("path", metavar="FILE", help="the model, in TOML")
    add("--method", choices=("vcs", "fock"), help="run this one alone (default: both, if they can)")
    add("--csv", metavar="PATH", help="write the levels and all rates, unless a check fails")
    add("--plot", metavar="PATH", help="draw the level scheme, as PDF, SVG or PNG, unless a check fails")

    for name, command in sub.items():
        command.set_defaults(job=jobs[name][0])
        if name in ("irrep", "sweep", "couple"):
            command.add_argument(
                "--tolerance",
                type=console.positive,
                default=DEFAULT_TOLERANCE,
                help="largest relative error (%(default)g)",
            )
        if name in ("irrep", "couple"):
            command.add_argument(
                "--basis",
                choices=("so3", "u2", "so4"),
                default="so3",
                help="the chain of subgroups (%(default)s)",
            )
        if name in ("irrep", "sweep"):
            command.add_argument("--algebra", default="so5", help="so5 (the default), su3, g2 or so7")
            command.add_argument(
                "--methods",
                metavar="A,B",
                help="some of bosonfock, so5vcs and ladder (default: all that can)",
            )
        for kind in WRITERS:
            command.add_argument(f"--{kind}", metavar="PATH", help=f"also write the report as {kind.upper()}")
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    return console.run(_parser(), arguments, on_error=partial(withdraw_reports, create=True))
