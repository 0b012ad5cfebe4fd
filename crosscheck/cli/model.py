"""`crosscheck model`."""

from __future__ import annotations

import argparse
from pathlib import Path

import crosscheck
from so5support.formats.atomic import replacing, write_lines
from so5support.runtime import console

from .verdicts import Commands, Result, add_command


def _run(options: argparse.Namespace) -> Result:
    from ..models import scheme, tables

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


def add_to(commands: Commands) -> None:
    parser = add_command(
        commands, "model", _run, "solve a nuclear model from a TOML file by two methods, and compare"
    )
    add = parser.add_argument
    add("path", metavar="FILE", help="the model, in TOML")
    add("--method", choices=("vcs", "fock"), help="run this one alone (default: both, if they can)")
    add("--csv", metavar="PATH", help="write the levels and all rates, unless a check fails")
    add("--plot", metavar="PATH", help="draw the level scheme, as PDF, SVG or PNG, unless a check fails")
