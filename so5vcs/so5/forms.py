"""The forms in which the generators are written. docs/conventions.md relates them."""

from __future__ import annotations

from math import sqrt

_R2, _R3, _R5 = sqrt(1 / 2), sqrt(3), sqrt(5) / 2
#: Each component of L and O over the Cartan basis.
RELATIONS = {
    "L0": {"X0": 0.5, "F0": -0.5, "S+": -1.5, "S-": -1.5},
    "L+": {"T+": 2.0, "F+": _R3 * _R2, "X-": _R3 * _R2},
    "L-": {"T-": 2.0, "F-": _R3 * _R2, "X+": _R3 * _R2},
    "O-3": {"X0": _R5, "F0": _R5, "S+": -_R5, "S-": _R5},
    "O-2": {"X-": _R5, "F+": -_R5},
    "O-1": {"T-": _R3, "F-": -_R2, "X+": -_R2},
    "O0": {"X0": 1.5, "F0": -1.5, "S+": 0.5, "S-": 0.5},
    "O1": {"T+": -_R3, "F+": _R2, "X-": _R2},
    "O2": {"X+": _R5, "F-": -_R5},
    "O3": {"X0": -_R5, "F0": -_R5, "S+": -_R5, "S-": _R5},
}
