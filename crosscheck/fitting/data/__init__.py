"""Measured levels, rates and moments, from ENSDF or from a plain table.

A reader (`ensdf`, `table`) makes a `Listing` of what its file says. `numbering` decides which level is which, and
the `Experiment` holds the firm data and all that was kept apart.
"""

from ...models.nuclide import Nuclide
from .combining import combined
from .measured import Experiment
from .reading import experiment, nuclides
from .records import Datum, KeptApart, LevelName

__all__ = ["Datum", "Experiment", "KeptApart", "LevelName", "Nuclide", "combined", "experiment", "nuclides"]
