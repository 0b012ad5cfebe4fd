"""Compares `bosonfock` with `so5vcs`, audits their source paper, and checks other people's matrices."""

from .audit import paper
from .couplings import couple
from .files import check
from .irreps import irrep
from .report import Check, Report
from .sweeps import Sweep, sweep

__all__ = ["Check", "Report", "Sweep", "check", "couple", "irrep", "paper", "sweep"]
