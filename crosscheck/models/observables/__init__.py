"""What can be measured: each observable is a function of a model's energies and elements, with a unit.

`catalogue` has the formulas, `ingredients` the numbers of a model that they take, and a `Quantity` is an observable
of given levels in one nucleus. Readers of data, fits and tables know no observable by name.
"""

from .catalogue import ENERGY, SURFACE, moment_of, observable, rate_of
from .definition import Observable
from .quantity import Quantity, height
from .units import WEISSKOPF, unit_tex

__all__ = [
    "ENERGY",
    "SURFACE",
    "WEISSKOPF",
    "Observable",
    "Quantity",
    "height",
    "moment_of",
    "observable",
    "rate_of",
    "unit_tex",
]
