"""An input deck of T. Otsuka's program NPBOS, as the model that it describes.

A deck has the namelist &N, a title, the numbers of neutron and proton bosons, a count of measured levels with a
line for each, the namelist &INPT, and then its steps, one letter to a line.
"""

from __future__ import annotations

import io
import re
import warnings
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from contextlib import redirect_stdout
from dataclasses import replace
from itertools import takewhile
from math import sqrt

from so5support.formats.refusals import at

from . import keys
from .catalogue.ibm2 import ibm2
from .catalogue.named import read_named, space_of
from .catalogue.template import Template
from .description import MAX_LEVELS, MAX_TWO_L
from .general import MAX_NUMBER
from .language import counting
from .language.expressions import Expression, n
from .language.space import Spin
from .writing import general_document

_KINDS = {"N": "_nu", "P": "_pi"}
_OF_ONE_KIND = {"CH": "chi", "ED": "eps", "C0": "c0", "C2": "c2", "C4": "c4", "VW": "v0", "VY": "v2"}
#: A key of &INPT -> those of `ibm2` to which it is added.
_ADDED_TO = {
    "ED": ("eps",),
    "RKAP": ("kappa",),
    "RKAP0": ("kappa0",),
    "RKAP2": ("kappa2",),
    "RKNN": ("kappa_nu",),
    "RKPP": ("kappa_pi",),
    "RLNP": ("kappa_l",),
    "RLNN": ("kappa_l_nu",),
    "RLPP": ("kappa_l_pi",),
    "RMAJ": ("xi1", "xi2", "xi3"),
    "HEX": ("multipole4",),
    "EFIX": ("offset",),
    **{f"RMAJ{k}": (f"xi{k}",) for k in (1, 2, 3)},
    **{f"GNP({k})": (f"pair{k}",) for k in range(5)},
    **{f"VXX({k})": (f"multipole{k}",) for k in range(5)},
    **{key + x: (ours + kind,) for key, ours in _OF_ONE_KIND.items() for x, kind in _KINDS.items()},
    **{f"CL{x}": (f"c0{kind}", f"c2{kind}", f"c4{kind}") for x, kind in _KINDS.items()},
    # NPBOS reads these, and does nothing with them.
    **dict.fromkeys(("PPN", "PPP", "QN", "QP"), ()),
}
_PRODUCTS = ("SNSP", "DNSP", "SNDP", "DNDP", "SNSN", "SNDN", "DNDN", "SPSP", "SPDP", "DPDP")
#: The keys of &N that steer only NPBOS's solver and its printing.
_STEERING = ("NCUT", "EPS", "ISYM", "TRVASM", "NDRAC", "NVEC1", "IEX")
_PRINTING = ("ICMW", "IDBG", "NPSTW", "MATW", "IWCF", "IWDDME")
#: An array -> its indices.
_ARRAYS = {
    **dict.fromkeys(("LAUTO", "NEIGA", "NDUPTA"), range(1, 33)),
    **dict.fromkeys(("GNP", "VXX"), range(5)),
    "FEQ": range(1, 3),
}
_PER_L = [f"{name}({i})" for name in ("LAUTO", "NEIGA", "NDUPTA") for i in _ARRAYS[name]]
_STEPS = {"N": "solves for one neutron boson fewer", "P": "solves for one proton boson fewer"}
_START = re.compile(r"^[ \t]*[&$](N|INPT)\b", re.IGNORECASE | re.MULTILINE)
_END = re.compile(r"[&$]END\b|[$/]", re.IGNORECASE)
_KEY = re.compile(r"\b([A-Z]\w*)\s*(?:\(([^()]*)\)\s*)?=")

#: Each with its number.
_Lines = list[tuple[int, str]]


def is_deck(text: str) -> bool:
    return bool(_START.search(text))


def _indices(name: str, section: str | None) -> range:
    """The entries of an array that its values go to. After a single index they run on, as compilers allow."""
    whole, index = _ARRAYS[name], r"\s*([+-]?\d{1,2}\s*)?"
    if not (match := re.fullmatch(rf"{index}(?::{index}(?::\s*([+-]?[1-9])\s*)?)?", section or "")):
        raise ValueError(f"{name}({section}) has no index such as 1 or 1:3")
    first, last = int(match[1] or whole[0]), int(match[2] or whole[-1])
    step = int(match[3] or 1)
    if first not in whole or last not in whole:
        raise ValueError(f"{name}({section}) is outside {name}({whole[0]}:{whole[-1]})")
    return range(first, last + (1 if step > 0 else -1), step)


def _values(text: str) -> object:
    """What follows an equals sign: a value, or a list with None for each one that is left out."""
    import f90nml

    if large := re.search(r"\d{3,}\s*\*", text):
        raise ValueError(f"no array is as long as {large[0]} needs")
    # f90nml would read 1_8 as Python does.
    if odd := re.search(r"[^\s,]*[_=][^\s,]*", text):
        raise ValueError(f"{odd[0]} is no number that a namelist can hold")
    # It warns where it drops a value, and prints its own tables where it cannot go on.
    with warnings.catch_warnings(action="error"), redirect_stdout(io.StringIO()):
        try:
            return f90nml.reads(f"&group key = {text} /")["group"]["key"]
        except (ValueError, AssertionError, LookupError, TypeError, StopIteration, UserWarning):
            raise ValueError("it is no list of keys and values, such as ED = 0.5, GNP(0) = 0.1") from None


def _assignments(body: str) -> Iterator[tuple[str, object]]:
    """Those between the name of a namelist and its end. f90nml is given no indices, since it misplaces some."""
    before, *parts = _KEY.split(body)
    if before.replace(",", "").strip():
        raise ValueError(f"it must begin with a key and its value; got {body.split()[0]!r}")
    for name, section, text in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
        values = _values(text)
        if name not in _ARRAYS:
            yield name if section is None else f"{name}({section})", values
            continue
        indices = _indices(name, section)
        entries = values if isinstance(values, list) else [values]
        if any(entry is not None for entry in entries[len(indices) :]):
            raise ValueError(f"{name}({section or ':'}) has more values than entries")
        yield from zip((f"{name}({index})" for index in indices), entries, strict=False)


def _namelist(name: str, lines: _Lines, known: Collection[str]) -> tuple[dict[str, object], _Lines]:
    """The values of the first one with this name, under keys such as ED or GNP(0); and the lines after it."""
    first = next((i for i, (_, x) in enumerate(lines) if re.match(rf"\s*[&$]{name}\b", x)), None)
    if first is None:
        raise ValueError(f"the namelist &{name} is missing")
    body = ""
    for i, (number, line) in enumerate(lines[first:], first):
        if i > first and _START.match(line):
            break
        text, *rest = _END.split(_START.sub("", line).partition("!")[0])
        body += text + "\n"
        if not rest:
            continue
        if rest[0].strip(" ,")[:1].isdigit():
            raise ValueError(f"line {number}: a slash ends a namelist, so write the fraction as a decimal")
        with at(f"&{name} in line {lines[first][0]}"):
            values = {key: value for key, value in _assignments(body) if value is not None}
            keys.require_known(values, known, "", {})
        return values, lines[i + 1 :]
    raise ValueError(
        f"line {number}: the namelist &{name} of line {lines[first][0]} is cut off, and has no &END"
    )


def _bosons(following: _Lines) -> tuple[int, int]:
    """They stand in the line after the title."""
    number, line = following[1] if len(following) > 1 else following[0]
    if not (match := re.fullmatch(r"\s*(\d{1,5})[\s,]+(\d{1,5})([\s,].*)?", line)):
        raise ValueError(
            f"line {number}: the line after the title has the numbers of neutron and proton bosons; "
            f"got {line.strip()[:40]!r}"
        )
    return int(match[1]), int(match[2])


def _require_one_solution(steps: _Lines) -> None:
    """A blank step solves the model, and E ends the deck."""
    for number, line in takewhile(lambda step: step[1].strip() not in ("E", "END"), steps):
        if step := line.strip()[:40]:
            meaning = f", which {_STEPS[step]}," if step in _STEPS else ""
            raise ValueError(
                f"line {number}: the step {step!r}{meaning} is not done here; only a blank and E are"
            )


def _array(control: Mapping[str, object], name: str, length: int, most: int) -> list[int]:
    """An entry that is missing, or 0 or less, repeats the one before. Before the first there is 0."""
    entries = [0]
    for key in (f"{name}({i})" for i in range(1, length + 1)):
        given = keys.number(control.get(key, 0), key)
        entries.append(keys.count(control[key], key, 1, most) if given > 0 else entries[-1])
    return entries[1:]


def _spins(control: Mapping[str, object]) -> list[int]:
    """LAUTO, up to its first negative entry."""
    given = [key for i in _ARRAYS["LAUTO"] if (key := f"LAUTO({i})") in control]
    listed = list(takewhile(lambda key: keys.number(control[key], key) >= 0, given))
    if listed != [f"LAUTO({i + 1})" for i in range(len(listed))]:
        raise ValueError("LAUTO has a gap")
    return [keys.count(control[key], key, 0, MAX_TWO_L // 2) for key in listed]


def _states_and_levels(control: Mapping[str, object], bosons: tuple[int, int]) -> dict[str, object]:
    """As in NPBOS, an L gets no more levels than it has."""
    spins, total = _spins(control), sum(bosons)
    counts = _array(control, "NEIGA", len(spins), MAX_LEVELS)
    cuts = [min(cut or total, total) for cut in _array(control, "NDUPTA", len(spins), MAX_NUMBER)]
    if len(used := {cut for cut, count in zip(cuts, counts, strict=True) if count}) > 1:
        raise ValueError(
            f"NDUPTA cuts n_d at {' and '.join(map(str, sorted(used)))} for different L, and a model has one cut; "
            "give each L the same"
        )
    states = {"model": "ibm2", "bosons_nu": bosons[0], "bosons_pi": bosons[1]}
    if (cut := min(used, default=total)) < total:
        states["n_d_max"] = cut
    space = space_of(ibm2(states), states)
    levels: dict[str, int] = {}
    for l, count in zip(spins, counts, strict=True):
        if count := min(count, counting.multiplets(space, Spin(2 * l))):
            levels[str(l)] = max(count, levels.get(str(l), 0))
    if not levels:
        raise ValueError("LAUTO and NEIGA ask for no level that the model has")
    return states | {"levels": levels}


def _hamiltonian(given: Mapping[str, float]) -> dict[str, float]:
    hamiltonian: dict[str, float] = defaultdict(float)
    for key, value in given.items():
        for ours in _ADDED_TO.get(key, ()):
            hamiltonian[ours] += value
    if given.get("ISU3", 0) not in (0, 1):
        raise ValueError(f"ISU3 must be 0 or 1, got {given['ISU3']:g}")
    for kind in _KINDS.values() if given.get("ISU3") else ():
        hamiltonian |= {f"chi{kind}": -sqrt(7) / 2, f"kappa{kind}": hamiltonian["kappa"] / 2}
    return dict(hamiltonian)


def _missing_terms(template: Template) -> dict[str, Expression]:
    """The keys of &INPT that `ibm2` lacks -> their terms."""
    nu, pi = template.sizes.values()
    counts = {"SN": n(nu.s), "SP": n(pi.s), "DN": nu.n_d, "DP": pi.n_d}
    return {
        "ESN": counts["SN"],
        "ESP": counts["SP"],
        **{key: counts[key[:2]] * counts[key[2:]] for key in _PRODUCTS},
        "FEQ(1)": nu.n_d * pi.Q.dot(pi.Q),
        "FEQ(2)": pi.n_d * nu.Q.dot(nu.Q),
    }


def read_deck(text: str) -> keys.Table:
    """The keys and tables of an `ibm2` model; or of a general one, if the deck has a term that `ibm2` lacks."""
    lines = list(enumerate(text.upper().removesuffix("\n").split("\n"), 1))
    control, following = _namelist("N", lines, [*_STEERING, *_PRINTING, *_PER_L])
    template = ibm2({})
    missing = _missing_terms(template)
    terms, steps = _namelist("INPT", following, [*_ADDED_TO, *missing, "ISU3"])
    _require_one_solution(steps)
    given = {key: keys.number(value, key) for key, value in terms.items()}
    if given.get("FEQ(1)"):
        warnings.warn(
            "FEQ(1) multiplies n_d(nu) Q_pi.Q_pi here; NPBOS has a misprint in that term, so its energies differ",
            stacklevel=2,
        )
    hamiltonian = _hamiltonian(given)
    document = _states_and_levels(control, _bosons(following)) | {"hamiltonian": hamiltonian}
    # Such a term's parameter has its name in the deck, without brackets.
    added = {re.sub("[()]", "", key): key for key in missing if given.get(key)}
    if not added:
        return document
    hamiltonian |= {name: given[key] for name, key in added.items()}
    template = replace(
        template, terms={**template.terms, **{name: missing[key] for name, key in added.items()}}
    )
    return general_document(read_named(template, document, {}))
