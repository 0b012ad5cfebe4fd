"""`experiment`: from a file of measured data to the data."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from numbers import Real
from pathlib import Path

from so5support.aliases import PathLike
from so5support.errors import LimitError
from so5support.formats.refusals import at
from so5support.formats.workbook import text_or_sheet

from ...models.nuclide import Nuclide
from ...models.observables import ENERGY
from .combining import combined
from .ensdf import read_ensdf
from .ensdf_records import adopted_sets, is_ensdf
from .headers import SCHEMA
from .measured import Experiment
from .numbering import Choice, Matches, Numbering
from .records import Listing
from .sorting import sorted_out
from .table import DataTable

#: ENSDF comes in a file for each mass number, of a few MB.
_MAX_FILE_BYTES = 50 * 10**6
_MOST_NAMED = 20


@contextmanager
def _text_of(path: PathLike) -> Iterator[str]:
    """The text of a file. A complaint about it is given the file's name."""
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"measured data are read from a path, got {type(path).__name__}")
    with Path(path).open("rb") as stream:
        content = stream.read(_MAX_FILE_BYTES + 1)
    if len(content) > _MAX_FILE_BYTES:
        raise LimitError(f"{path} is over 50 MB; cut out the nuclides that are wanted")
    with at(str(path)):
        yield text_or_sheet(content, [SCHEMA])


def _chosen(present: Collection[Nuclide], wanted: Nuclide | None) -> Nuclide:
    if wanted is None and len(present) == 1:
        return next(iter(present))
    if wanted is not None and wanted in present:
        return wanted
    names = [nuclide.name or "rows with no name" for nuclide in present]
    listed = ", ".join(names[:_MOST_NAMED]) + " and more" * (len(names) > _MOST_NAMED)
    raise ValueError(
        f"it has {listed}, and no {wanted.name}" if wanted else f"it has {listed}; choose a nuclide"
    )


def _from_table(table: DataTable, path: PathLike, wanted: Nuclide | None, units: tuple[str, str]) -> Listing:
    """With no column for it, the nuclide is the one that the user names; or else the title, or the file's name."""
    if list(table.rows) != [Nuclide()]:
        return table.listing(_chosen(table.rows, wanted), *units)
    listing = table.listing(Nuclide(), *units)
    stem = Nuclide.named(Path(path).stem)
    named = table.in_title | ({stem} if stem.mass_number else set())
    notes = list(listing.notes)
    if wanted and table.in_title and wanted not in table.in_title:
        others = ", ".join(sorted(x.name for x in table.in_title))
        notes.append(f"the table is taken for {wanted.name}, but its title names {others}")
    elif not wanted and len(named) == 1:
        wanted = named.pop()
        origin = "title" if table.in_title else "name of the file"
        notes.append(f"the nuclide is taken to be {wanted.name}, from the {origin}")
    return replace(listing, nuclide=wanted or Nuclide(), notes=tuple(notes))


def nuclides(path: PathLike) -> list[str]:
    """The names of the nuclides in a file, in its order. It is empty for a table with no column for them."""
    with _text_of(path) as text:
        present = list(adopted_sets(text) if is_ensdf(text) else DataTable(text).rows)
    return [nuclide.name for nuclide in present if nuclide.name]


def _listing(path: PathLike, wanted: Nuclide | None, units: tuple[str, str]) -> Listing:
    with _text_of(path) as text:
        if is_ensdf(text):
            adopted = adopted_sets(text)
            return read_ensdf(adopted[_chosen(adopted, wanted)])
        return _from_table(DataTable(text), path, wanted, units)


def _in_common(paths: Sequence[PathLike]) -> list[Nuclide | None]:
    """For each file that names its nuclides, the one that all such files have, if there is just one."""
    names = [set(nuclides(path)) for path in paths]
    common = set.intersection(*filter(None, names)) if any(names) else set()
    return [Nuclide.named(*common) if own and len(common) == 1 else None for own in names]


def experiment(
    path: PathLike | list[PathLike] | tuple[PathLike, ...],
    nuclide: str | None = None,
    *,
    match: Matches | None = None,
    leave_out: Iterable[Choice] = (),
    energy_unit: str | None = None,
    model_unit: str = "MeV",
    firm_only: bool = False,
) -> Experiment:
    """Read measured levels, rates and moments. Whatever is in doubt is kept apart, with the reason.

    Args:
        path: a file of ENSDF's adopted levels; or a table, as text or as an Excel workbook. A list of such files
            gives their data together, and `match` and `leave_out` are then for the first.
        nuclide: such as "152Sm". It chooses from a file of several, or names that of a table.
        match: a level's energy in keV -> its spin and parity, as in {1226.0: "2+"}; or those with its index,
            as in {1226.0: ("2+", 3)}. That level then counts as firm.
        leave_out: intruders, each as its energy in keV or as a name such as ("0+", 2). They are not counted, so
            the levels above them get lower indices.
        energy_unit: that of a table that states none. Without it, such a table is refused.
        model_unit: the same for a file of `crosscheck model --csv` alone, which has the unit of its model.
        firm_only: keep apart each level whose spin or parity is in brackets.

    Raises:
        ValueError: for a file that is cut off or cannot be read, with the line; or for a level that it lacks.
    """
    wanted = Nuclide.named(str(nuclide)) if nuclide else None
    stated = ENERGY.read_unit(str(energy_unit)) if energy_unit else ""
    units = stated, ENERGY.read_unit(str(model_unit))
    paths = list(path) if isinstance(path, list | tuple) else [path]
    if not paths:
        raise ValueError("measured data are read from at least one file")
    choices = [wanted] * len(paths) if wanted or len(paths) == 1 else _in_common(paths)
    intruders = [leave_out] if isinstance(leave_out, str | Real) else leave_out
    sources: list[Experiment] = []
    for own, choice in zip(paths, choices, strict=True):
        listing = _listing(own, choice, units)
        with at(str(own)):
            chosen = ({}, ()) if sources else (match or {}, intruders)
            found = sorted_out(listing, Numbering(listing.levels, *chosen, firm_only))
        sources.append(replace(found, _paths=(Path(own).resolve(),)))
    return combined(sources)
