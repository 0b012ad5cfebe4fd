"""`crosscheck paper`."""

from __future__ import annotations

import argparse

import crosscheck

from .verdicts import Commands, Result, add_command


def _run(options: argparse.Namespace) -> Result:
    report = crosscheck.paper()
    return report.lines(), [report]


def add_to(commands: Commands) -> None:
    add_command(commands, "paper", _run, "audit the paper of Turner, Rowe and Repka")
