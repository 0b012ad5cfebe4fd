"""The rows of a table that give an energy surface, as a mean-field code computes it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from math import degrees, pi

from so5support.errors import LimitError
from so5support.formats.values import read_value

from ...models.observables import SURFACE
from ...models.observables.ingredients import Grid, SurfaceHeight
from .records import Datum, KeptApart, ListedPoint
from .rows import NO_VALUE, Units, read_number, value_and_unit

MAX_POINTS = 10_000
#: No nucleus is deformed beyond this, so such a number is a quadrupole moment or the like.
_LARGEST_BETA = 5.0
#: Angles that all lie below this may be radians.
_FEW_DEGREES = 1.01 * pi


def read_point(line: int, cells: Mapping[str, str], units: Units, gamma_header: str) -> ListedPoint:
    """A table with no column for gamma is axial, and a negative beta is then an oblate shape."""
    if "beta" not in cells or (gamma_header and "gamma" not in cells):
        raise ValueError("a point of a surface needs its beta, and its gamma if there is such a column")
    beta, gamma = (read_value(cells.get(role, "0")).value for role in ("beta", "gamma"))
    if abs(beta) > _LARGEST_BETA:
        raise ValueError(f"beta is a deformation, such as 0.3; got {cells['beta']}")
    value, unit = value_and_unit(cells, units, SURFACE)
    reading = read_number(value, unit, cells, units, SURFACE)
    if reading and not (unit or units.assumed):
        raise ValueError(
            "this energy has no unit; put one in the header, as in 'E (MeV)', or in a column unit"
        )
    in_kev = reading.times(SURFACE.factor(unit or units.assumed, "keV")) if reading else NO_VALUE
    return ListedPoint(line, beta, degrees(gamma) if "rad" in gamma_header.lower() else gamma, in_kev)


def require_clear(points: Sequence[ListedPoint], gamma_header: str) -> None:
    if len(points) > MAX_POINTS:
        raise LimitError(f"the surface has {len(points):,} points, and the limit is {MAX_POINTS:,}")
    states_unit = any(unit in gamma_header.lower() for unit in ("deg", "°", "rad"))
    if not states_unit and 0 < max((abs(x.gamma) for x in points), default=0) < _FEW_DEGREES:
        raise ValueError(
            f"the column {gamma_header!r} may be in radians; call it 'gamma (rad)' or 'gamma (deg)'"
        )
    seen: dict[tuple[float, float], int] = {}
    for point in points:
        if (earlier := seen.setdefault((point.beta, point.gamma), point.line)) != point.line:
            raise ValueError(f"line {point.line}: this point is in line {earlier} already")


def heights(points: Sequence[ListedPoint]) -> Iterator[Datum | KeptApart]:
    """Each point's energy above that of the lowest."""
    for x in points:
        if x.energy.doubt:
            yield KeptApart(SURFACE.name(f"{x.beta:g}, {x.gamma:g}"), x.energy.doubt, x.line)
    if not (firm := [x for x in points if not x.energy.doubt]):
        return
    energies = [x.energy.value for x in firm]
    lowest = min(energies)
    grid = Grid(tuple(x.beta for x in firm), tuple(x.gamma for x in firm), energies.index(lowest))
    for i, (line, _, _, energy) in enumerate(firm):
        point = SurfaceHeight(grid, i)
        yield Datum(SURFACE, (), energy.value - lowest, energy.above, energy.below, "keV", line, point=point)
