"""`crosscheck irrep`."""

from __future__ import annotations

import argparse

from ..compare import irreps
from .options import add_algebra_and_methods, add_basis, add_label, add_tolerance, one_label
from .verdicts import Commands, Result, add_command


def _run(options: argparse.Namespace) -> Result:
    label = one_label(options)
    shared = {
        name: getattr(options, name)
        for name in ("basis", "tolerance", "algebra", "chain", "methods", "whole_vectors")
    }
    report = irreps.irrep(label, **shared)
    return report.lines(), [report]


def add_to(commands: Commands) -> None:
    parser = add_command(commands, "irrep", _run, "build one irrep by every method that can, and compare")
    add_label(parser)
    add_tolerance(parser)
    add_basis(parser)
    add_algebra_and_methods(parser)
