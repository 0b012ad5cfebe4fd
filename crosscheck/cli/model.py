"""`crosscheck model`."""

from __future__ import annotations

import argparse
from dataclasses import replace
from pathlib import Path

import crosscheck
from so5support.formats.atomic import write_lines
from so5support.runtime import console

from ..reports.report import caveat
from .verdicts import Commands, Result, add_command, left_in_place

_FILES = ("csv", "plot", "surface")


def _run(options: argparse.Namespace) -> Result:
    from ..models.results import pictures

    for path in filter(None, (options.plot, options.surface)):
        pictures.format_of(path)
    result = crosscheck.model(options.path, options.method)
    if surface := options.surface and [result.surface()]:
        checks, notes = (
            result.report.checks + surface[0].report.checks,
            (*result.report.notes, str(surface[0])),
        )
        result = replace(result, report=replace(result.report, checks=checks, notes=notes))
    # Numbers on which the methods differ are shown, but go into no file.
    if result.report.failures:
        notes = (
            *result.report.notes,
            *left_in_place(Path(x) for name in _FILES if (x := getattr(options, name))),
        )
        result = replace(result, report=replace(result.report, notes=notes))
        return list(result.lines()), [result.report]
    if options.csv:
        write_lines(options.csv, result._tables().csv(result._model.unit, caveat(result.report)))
    if options.plot:
        pictures.save(result.plot(), options.plot)
    if surface:
        pictures.save(surface[0].plot(), options.surface)
    return list(result.lines()), [result.report]


def _print_general(options: argparse.Namespace) -> int:
    from ..models.reading import as_general

    for name in (*_FILES, "json", "junit", "html"):
        if getattr(options, name):
            raise ValueError(f"--general solves nothing, so it does not go with --{name}")
    console.show(as_general(options.path).splitlines())
    return 0


def add_to(commands: Commands) -> None:
    parser = add_command(
        commands, "model", _run, "solve a nuclear model from a TOML file by two methods, and compare"
    )
    add = parser.add_argument
    add("path", metavar="FILE", help="the model, in TOML, or an input deck of NPBOS")
    add("--method", choices=("vcs", "fock"), help="run this one alone (default: both, if they can)")
    add("--csv", metavar="PATH", help="write the levels and all rates, unless a check fails")
    add("--plot", metavar="PATH", help="draw the level scheme, as PDF, SVG or PNG, unless a check fails")
    add("--surface", metavar="PATH", help="draw the energy surface of s and d bosons, and print its minimum")
    add(
        "--general",
        dest="command",
        action="store_const",
        const=_print_general,
        default=argparse.SUPPRESS,
        help="print the model in the general language, and stop",
    )
