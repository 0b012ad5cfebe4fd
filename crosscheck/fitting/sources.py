"""Which nuclei some files of data are about, and the data of each. The command and Python both go by this."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

from so5support.aliases import PathLike

from ..models.description import read_unit
from ..models.observables import ENERGY
from ..models.reading import Source, document_of
from ..reports.paths import PLACEHOLDER, path_for
from .data import Experiment, Nuclide, combined, experiment, nuclides

Entry: TypeAlias = PathLike | Experiment
#: One or several: files, patterns with {nuclide} in them, or what `experiment` returns.
Data: TypeAlias = Entry | Iterable[Entry]


def entries_of(data: Data) -> list[Entry]:
    entries = list(data) if isinstance(data, Iterable) and not isinstance(data, str) else [data]
    if not entries:
        raise ValueError("data must name at least one file")
    return entries


def is_pattern(entry: object) -> bool:
    return isinstance(entry, str | os.PathLike) and PLACEHOLDER in os.fspath(entry)


def _peek(path: PathLike, name: str | None = None) -> Experiment:
    """Any unit serves to learn what a file has; the true one may hang on the model."""
    return experiment(path, name, energy_unit="keV")


def _names_in(entry: Entry, place: int) -> list[str]:
    """The nuclides that it names; or else the one that a table's title or the name of its file gives."""
    if isinstance(entry, Experiment):
        return [entry.nuclide.name or f"nucleus {place}"]
    return nuclides(entry) or [_peek(entry).nuclide.name or Path(entry).stem]


def _is_unnamed(entry: Entry) -> bool:
    return not isinstance(entry, Experiment) and not is_pattern(entry) and not nuclides(entry)


def _has_levels(entry: Entry, name: str) -> bool:
    measured = entry if isinstance(entry, Experiment) else _peek(entry, name)
    return any(x.observable is ENERGY for x in measured.data)


def _all_in(entries: Sequence[Entry], present: dict[int, list[str]]) -> list[str]:
    """Beside other files, a table of radii or the like for many nuclides adds no nucleus of its own."""
    names = [name for own in present.values() for name in own]
    if len(present) < len(entries) or len(entries) == 1:
        return list(dict.fromkeys(names))
    leading = (x for i, own in present.items() for x in own if len(own) == 1 or _has_levels(entries[i], x))
    return list(dict.fromkeys(leading)) or list(dict.fromkeys(names))


def sources_of(data: Data, wanted: str | Iterable[str] | None = None) -> dict[str, list[Entry]]:
    """The name of each nucleus -> where its data are. They come by neutron number, or else as they were given."""
    entries = entries_of(data)
    texts = wanted.split(",") if isinstance(wanted, str) else wanted or ()
    names = [Nuclide.named(str(text)).name for text in texts if str(text).strip()]
    if len(names) == len(entries) and all(map(_is_unnamed, entries)):
        present = {i: [name] for i, name in enumerate(names)}
    else:
        present = {i: _names_in(x, i + 1) for i, x in enumerate(entries) if not is_pattern(x)}
    if not (names := names or _all_in(entries, present)):
        raise ValueError(
            f"a path of data has {PLACEHOLDER} in it; name the nuclei, as with --nuclide 150Sm,152Sm"
        )
    sources: dict[str, list[Entry]] = defaultdict(list)
    for i, entry in enumerate(entries):
        for name in names:
            if not isinstance(entry, Experiment) and is_pattern(entry):
                sources[name].append(path_for(entry, name))
            elif name in present[i] or (len(names) == 1 and _belongs_to_any(entry, present[i], wanted)):
                sources[name].append(entry)
    listed = ", ".join(dict.fromkeys(name for own in present.values() for name in own))
    for name in names:
        if not sources[name]:
            raise ValueError(f"the data have {listed}, and no {name}")
        places = [id(x) if isinstance(x, Experiment) else Path(x).resolve() for x in sources[name]]
        if len(set(places)) < len(places):
            raise ValueError(f"the data have {name} twice")
    return {name: sources[name] for name in sorted(names, key=lambda x: Nuclide.named(x).neutrons or 0)}


def _belongs_to_any(entry: Entry, names: Sequence[str], wanted: object) -> bool:
    """A table that tells of no nuclide is about the one that the user has named."""
    return bool(wanted) and _is_unnamed(entry) and not Nuclide.named(names[0]).mass_number


def meant_for(name: str, names: Collection[str], texts: Iterable[str]) -> list[str]:
    """The entries that hold for one nucleus: those after its name and a colon, and those with no name."""
    own = []
    for text in texts:
        owner, _, entry = str(text).rpartition(":")
        if owner and Nuclide.named(owner).name not in names:
            raise ValueError(f"{text!r} is for {owner}, which is not among {', '.join(names) or 'the data'}")
        if not owner or Nuclide.named(owner).name == name:
            own.append(entry)
    return own


def model_file(source: Source, name: str) -> Source:
    return path_for(source, name) if isinstance(source, str | os.PathLike) else source


def measured_in(
    entries: Sequence[Entry],
    name: str,
    source: Source,
    match: Sequence[str] = (),
    leave_out: Sequence[str] = (),
    firm_only: bool = False,
) -> Experiment:
    """The data of one nucleus. A table of a model's own levels has the unit of the nucleus's model.

    `match` and `leave_out` are for the first file.
    """
    unit = read_unit(document_of(model_file(source, name)))
    read: list[Experiment] = []
    for entry in entries:
        if isinstance(entry, Experiment):
            read.append(entry)
            continue
        # Where the name is the reader's own guess, it should say so.
        wanted = None if _is_unnamed(entry) and name in _names_in(entry, 0) else name
        if read:
            match, leave_out = (), ()
        read.append(
            experiment(entry, wanted, match=match, leave_out=leave_out, firm_only=firm_only, model_unit=unit)
        )
    return combined(read)


def _tells_a_name(entry: Entry) -> bool:
    if isinstance(entry, Experiment):
        return bool(entry.nuclide.name)
    return not _is_unnamed(entry) or bool(_peek(entry).nuclide.name)


def of_one_nucleus(data: Data, wanted: str | None, source: Source) -> Experiment:
    """All the data are of one nuclide, so a table that names none is about that of the other files."""
    entries = entries_of(data)
    if wanted:
        names = [Nuclide.named(str(wanted)).name]
    elif named := list(filter(_tells_a_name, entries)):
        names = list(sources_of(named))
    else:
        return measured_in(entries, "", source)
    name, *others = names
    if others:
        raise ValueError(f"the data have {', '.join(names)}; choose a nuclide")
    paths = [x if isinstance(x, Experiment) else path_for(x, name) for x in entries]
    measured = measured_in(paths, name, source)
    if measured.nuclide.name not in ("", name):
        raise ValueError(f"the data have {measured.nuclide.name}, and no {name}")
    return with_name(measured, name)


def with_name(measured: Experiment, name: str) -> Experiment:
    return measured if measured.nuclide.name else replace(measured, nuclide=Nuclide.named(name))
