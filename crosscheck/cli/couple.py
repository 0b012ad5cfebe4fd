"""`crosscheck couple`."""

from __future__ import annotations

import argparse

from so5support.runtime import console
from so5vcs import Irrep

from ..compare import couplings
from .options import add_basis, add_tolerance
from .verdicts import Commands, Result, add_command


def _run(options: argparse.Namespace) -> Result:
    labels = [Irrep(pair) for pair in console.read_labels(options, (2, 3))]
    report = couplings.couple(*labels, basis=options.basis, tolerance=options.tolerance)
    return report.lines(), [report]


def add_to(commands: Commands) -> None:
    parser = add_command(commands, "couple", _run, "compare Clebsch-Gordan coefficients")
    console.add_labels(parser, "V1 F1 V2 F2 [V3 F3]")
    add_tolerance(parser)
    add_basis(parser)
