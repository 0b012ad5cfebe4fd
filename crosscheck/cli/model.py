"""`crosscheck model`."""

from __future__ import annotations

import argparse
from dataclasses import replace
from pathlib import Path

import crosscheck
from so5support.formats.atomic import write_lines
from so5support.runtime import console

from ..reports.report import caveat
from .scheme import add_scheme_options, require_plot
from .verdicts import Commands, Result, add_command, left_in_place

_FILES = ("csv", "plot", "surface")


def _run(options: argparse.Namespace) -> Result:
    from ..models.results import pictures
    from ..models.results.extras import with_extras

    require_plot(options)
    for path in filter(None, (options.plot, options.surface)):
        pictures.format_of(path)
    result = crosscheck.model(options.path, options.method, nuclide=options.nuclide)
    surface = result.surface() if options.surface else None
    report = with_extras(result, options.observable, options.decomposition, options.shapes)
    if surface is not None:
        report = replace(report, checks=report.checks + surface.report.checks)
        report = replace(report, notes=(*report.notes, str(surface)))
    # Numbers on which the methods differ are shown, but go into no file.
    if report.failures:
        paths = [Path(path) for name in _FILES if (path := getattr(options, name))]
        report = replace(report, notes=(*report.notes, *left_in_place(paths)))
        return list(replace(result, report=report).lines()), [report]
    result = replace(result, report=report)
    if options.csv:
        write_lines(options.csv, result._tables().csv(result._model.unit, caveat(report)))
    if options.plot:
        pictures.save(result.plot(bands=options.band, arrows=options.arrow), options.plot)
    if surface is not None:
        pictures.save(surface.plot(), options.surface)
    return list(result.lines()), [report]


def _print_general(options: argparse.Namespace) -> int:
    from ..models.reading import as_general

    for name in (*_FILES, "nuclide", "observable", "decomposition", "shapes", "json", "junit", "html"):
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
    add("--method", metavar="NAME", help="run vcs or fock alone (default: both, if they can)")
    add("--nuclide", metavar="NAME", help="such as 152Sm: adds Weisskopf units, rho2(E0), radii and beta")
    add(
        "--observable",
        metavar="NAME",
        action="append",
        default=[],
        help="print one such as R4/2 or 'delta(E2/M1; 2_2 -> 2_1)'; may be repeated",
    )
    add(
        "--decomposition",
        choices=("u5", "su3", "su3bar", "o6"),
        action="append",
        default=[],
        help="print each level's weights in the irreps of that algebra; may be repeated",
    )
    add("--shapes", action="store_true", help="print each level's quadrupole invariants, beta and gamma")
    add("--csv", metavar="PATH", help="write the levels and all rates, unless a check fails")
    add("--plot", metavar="PATH", help="draw the level scheme, as PDF, SVG or PNG, unless a check fails")
    add_scheme_options(parser)
    add("--surface", metavar="PATH", help="draw the energy surface of s and d bosons, and print its minimum")
    add(
        "--general",
        dest="command",
        action="store_const",
        const=_print_general,
        default=argparse.SUPPRESS,
        help="print the model in the general language, and stop",
    )
