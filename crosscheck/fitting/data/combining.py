"""The data of one nuclide from several sources, such as ENSDF and a table of radii."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from math import hypot

from ...models.observables import ENERGY
from .measured import Experiment, in_order
from .records import Datum, KeptApart, LevelName

#: Two sources mean one level if their energies agree to so many keV, plus so many standard deviations.
_ROUNDED, _DEVIATIONS = 1.0, 3.0


def _title(source: Experiment) -> str:
    return " and ".join(path.name for path in source._paths) or "another source"


def _require_one_level(earlier: Datum, later: Datum, sources: str) -> None:
    """Each source counts its own levels, so one name may mean two."""
    spread = hypot(earlier.error or 0, later.error or 0)
    if abs(earlier.value - later.value) > _ROUNDED + _DEVIATIONS * spread:
        raise ValueError(
            f"{sources} put {later.level} at {earlier.value:.10g} and at {later.value:.10g} keV; "
            "give the level the index that it has in the other, as in 2+_3"
        )


def _with_names_of(leader: Experiment, source: Experiment) -> Experiment:
    """Its levels get the parities, the brackets and the bands that the leader gives them."""

    def renamed(level: LevelName) -> LevelName:
        if not leader._heights:
            return level
        name = leader._name((level.spin.text(with_parity=True), level.index))
        return name if name in leader._heights else replace(level, spin=name.spin)

    return replace(
        source,
        data=tuple(replace(x, levels=tuple(map(renamed, x.levels))) for x in source.data),
        ground=source.ground and renamed(source.ground),
        _heights={renamed(level): height for level, height in source._heights.items()},
        _stated=frozenset(map(renamed, source._stated)),
    )


def _joined(earlier: Experiment, later: Experiment) -> Experiment:
    data = {x.name: x for x in earlier.data}
    replaced = []
    for datum in later.data:
        if old := data.get(datum.name):
            if datum.observable is ENERGY:
                _require_one_level(old, datum, f"{_title(earlier)} and {_title(later)}")
            why = f"line {datum.line} of {_title(later)} takes its place"
            replaced.append(KeptApart(old.name, why, old.line, levels=old.levels))
        data[datum.name] = datum
    known = {level: height for level, height in later._heights.items() if height is not None}
    return Experiment(
        earlier.nuclide if earlier.nuclide.name else later.nuclide,
        in_order(data.values()),
        earlier.ground or later.ground,
        (*earlier.apart, *later.apart, *replaced),
        tuple(dict.fromkeys((*earlier.notes, *later.notes))),
        {**earlier._heights, **dict.fromkeys(later._heights.keys() - earlier._heights.keys()), **known},
        earlier._stated | later._stated,
        (*earlier._doubtful, *later._doubtful),
        _paths=(*earlier._paths, *later._paths),
    )


def combined(sources: Sequence[Experiment]) -> Experiment:
    """Where two give the same number, the later is taken and the earlier is kept apart."""
    if len(names := dict.fromkeys(x.nuclide.name for x in sources if x.nuclide.name)) > 1:
        raise ValueError(f"the data are of {' and '.join(names)}, and must be of one nuclide")
    if len(sources) == 1:
        return sources[0]
    leader = max(sources, key=lambda source: sum(x.observable is ENERGY for x in source.data))
    joined = reduce(_joined, (_with_names_of(leader, source) for source in sources))
    # A source that only names a level does not settle which of the leader's that is.
    stated = {
        level for level in joined._stated if level in leader._stated or leader._heights.get(level) is None
    }
    return replace(joined, _stated=frozenset(stated))
