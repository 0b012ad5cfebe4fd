"""`crosscheck fit`."""

from __future__ import annotations

import argparse
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import crosscheck
from so5support.formats.atomic import write_lines
from so5support.runtime import arguments

from ..reports.paths import PLACEHOLDER, path_for, paths_for
from .verdicts import Commands, Result, add_command, carry_out, left_in_place

if TYPE_CHECKING:
    from ..fitting.data import Experiment
    from ..fitting.results.result import Fit

_FILES = ("save", "csv", "latex", "plot")


def _pairs(texts: Sequence[str], flag: str, example: str) -> dict[str, str]:
    """From NAME=VALUE, with commas between several. Any other comma belongs to its value."""
    pairs: dict[str, str] = {}
    for text in (part for given in texts for part in re.split(r",(?=[^,]*=)", given)):
        name, _, value = (part.strip() for part in text.partition("="))
        if not name or not value:
            raise ValueError(f"{flag} takes entries such as {example}; got {text!r}")
        if name in pairs:
            raise ValueError(f"{flag} has {name} twice")
        pairs[name] = value
    return pairs


def _float(text: str) -> float:
    return float(text.replace("−", "-").replace(",", "."))


def _number(name: str, text: str) -> float:
    try:
        return _float(text)
    except ValueError:
        raise ValueError(f"--parameters takes {name}=NUMBER; got {text!r}") from None


def _range(name: str, text: str) -> tuple[float | None, float | None]:
    try:
        low, high = (_float(x) if x.strip() else None for x in text.split(":"))
    except ValueError:
        raise ValueError(
            f"--bounds takes {name}=LOW:HIGH, of which one may be left out; got {text!r}"
        ) from None
    return low, high


def _theory_error(texts: Sequence[str]) -> str | Mapping[str, str] | None:
    if len(texts) == 1 and "=" not in texts[0]:
        return texts[0]
    return _pairs(texts, "--theory-error", "energy=30keV,E2=10%") or None


def _chosen(options: argparse.Namespace) -> list[tuple[str, str]]:
    """Each nucleus to fit, as its file and its name."""
    from ..fitting.data import Nuclide, nuclides
    from ..fitting.isotopes import names_in

    wanted = [Nuclide.named(x).name for text in options.nuclide for x in text.split(",") if x.strip()]
    if not wanted and any(PLACEHOLDER in pattern for pattern in options.data):
        raise ValueError(f"a path of data has {PLACEHOLDER} in it; name the nuclei with --nuclide")
    files = [path for pattern in options.data for path in paths_for(pattern, wanted)]
    if len(wanted) == len(files) and not any(map(nuclides, files)):
        return list(zip(files, wanted, strict=True))
    present = [(path, name) for path in files for name in names_in(path)]
    listed = ", ".join(name for _, name in present)
    if absent := [name for name in wanted if name not in (x for _, x in present)]:
        raise ValueError(f"the data have {listed}, and no {absent[0]}")
    # ENSDF comes in files of one mass number, whose nuclides are no chain.
    if not wanted and len(present) > len(files) and len({Nuclide.named(x).protons for _, x in present}) > 1:
        raise ValueError(f"the data have {listed}; choose with --nuclide")
    return [(path, name) for path, name in present if name in wanted or not wanted]


def _meant_for(name: str, names: Sequence[str], texts: Sequence[str]) -> Iterator[str]:
    """The entries that hold for one nucleus: those after its name and a colon, and those with no name."""
    from ..fitting.data import Nuclide

    for text in texts:
        owner, _, entries = text.rpartition(":")
        if owner and Nuclide.named(owner).name not in names:
            raise ValueError(f"{text!r} is for {owner}, which is not among {', '.join(names)}")
        if not owner or Nuclide.named(owner).name == name:
            yield entries


def _experiments(options: argparse.Namespace) -> dict[str, Experiment]:
    """Each under its name, which for a table that names no nuclide is that of its file."""
    from ..fitting.isotopes import measured_in

    names, experiments = list(options.chosen), {}
    for name, path in options.chosen.items():
        match, leave_out = (list(_meant_for(name, names, x)) for x in (options.match, options.leave_out))
        experiments[name] = measured_in(
            path, name, options.path, match, leave_out, firm_only=options.firm_only
        )
    return experiments


def _write(kind: str, path: str, fits: Sequence[Fit], *, as_chain: bool) -> None:
    from ..fitting.results.pictures import draw_isotopes
    from ..fitting.results.result import TABLE_WRITERS
    from ..models.results import pictures

    estimates = [fit._marked() for fit in fits]
    if kind == "save":
        write_lines(path, fits[0]._model_lines())
    elif kind == "plot":
        pictures.save(draw_isotopes(estimates).axes[0] if as_chain else fits[0].plot(), path)
    else:
        write_lines(path, TABLE_WRITERS[".csv" if kind == "csv" else ".tex"](estimates))


def _write_all(options: argparse.Namespace, fits: Mapping[str, Fit]) -> list[str]:
    """Write the files, and return the notes on what they lack. The numbers of a fit that failed go into none."""
    nuclei, notes = list(options.chosen), []
    # A chain in which a fit broke off is unfinished, and must not cost the files of one that was whole.
    may_replace = len(fits) == len(nuclei)
    holding = {name: fit for name, fit in fits.items() if not fit.report.failures}
    for kind in (kind for kind in _FILES if getattr(options, kind)):
        for path, names in paths_for(getattr(options, kind), nuclei).items():
            own = [holding[name] for name in names if name in holding]
            if not own or (Path(path).is_file() and not may_replace):
                notes += left_in_place([Path(path)])
                continue
            _write(kind, path, own, as_chain=len(names) > 1)
            if missing := [name for name in names if name not in holding]:
                notes.append(f"{path} leaves out {', '.join(missing)}")
    return notes


def _run(options: argparse.Namespace) -> Result:
    from ..fitting.isotopes import with_name

    experiments = _experiments(options)
    bounds = _pairs(options.bounds, "--bounds", "chi=-1.32:0")
    parameters = _pairs(options.parameters, "--parameters", "zeta=0.5")
    shared = {
        "vary": ",".join(options.vary) or None,
        "parameters": {name: _number(name, text) for name, text in parameters.items()},
        "bounds": {name: _range(name, text) for name, text in bounds.items()},
        "tie": _pairs(options.tie, "--tie", "chi_pi=-chi_nu"),
        "theory_error": _theory_error(options.theory_error),
        **{name: getattr(options, name) for name in ("skip", "starts", "seed", "method")},
    }
    if len(experiments) == 1 and not options.scheduler:
        ((name, measured),) = experiments.items()
        fit = crosscheck.fit(path_for(options.path, name), measured, **shared)
        notes = (*fit.report.notes, *_write_all(options, {name: fit}))
        fit = replace(fit, report=replace(fit.report, notes=notes))
        return fit.lines(), [fit.report]
    result = crosscheck.fit_isotopes(
        options.path,
        [with_name(measured, name) for name, measured in experiments.items()],
        workers=options.workers,
        scheduler=options.scheduler,
        **shared,
    )
    *lines, verdict = result.lines()
    return [*lines, *_write_all(options, result.fits), verdict], [result.reports[x] for x in experiments]


def _command(options: argparse.Namespace) -> int:
    """The nuclei are found first, since the paths of the files depend on their names."""
    from ..fitting.data import Nuclide
    from ..models.results import pictures

    options.chosen = {}
    for path, name in sorted(_chosen(options), key=lambda entry: Nuclide.named(entry[1]).neutrons or 0):
        if name in options.chosen:
            raise ValueError(f"the data have {name} twice")
        options.chosen[name] = path
    if len(options.chosen) > 1 and options.save and PLACEHOLDER not in options.save:
        raise ValueError(
            f"each nucleus has a model of its own, so write --save as in fitted_{PLACEHOLDER}.toml"
        )
    if options.plot:
        pictures.format_of(options.plot)
    return carry_out(options, list(options.chosen), [*options.data, *options.chosen.values()])


def add_to(commands: Commands) -> None:
    parser = add_command(
        commands, "fit", _run, "fit a model to measured levels, and check the end by two methods"
    )
    parser.set_defaults(command=_command)
    add = parser.add_argument
    add("path", metavar="MODEL", help="the model, in TOML; its key levels chooses the data")
    add("data", nargs="+", metavar="DATA", help="ENSDF files or tables; several nuclei give an isotope chain")
    many = partial(add, action="append", default=[])
    many(
        "--vary", metavar="A,B", help="the free parameters, such as eps,kappa,chi (default: the table [fit])"
    )
    many("--parameters", metavar="A=VALUE", help="new ones of your own for ties to use, such as zeta=0.5")
    many("--bounds", metavar="A=LOW:HIGH", help="such as chi=-1.32:0,eps=0:, in the place of the default")
    many("--tie", metavar="A=FORMULA", help="such as chi_pi=-chi_nu, or kappa=-k/N with the boson number N")
    many("--theory-error", metavar="SIZE", help="such as 3%% or energy=30keV,E2=10%% (default: 2%% and 5%%)")
    add(
        "--starts",
        type=arguments.count,
        metavar="N",
        help="points to descend from (default: until the best recurs)",
    )
    add("--seed", default=0, metavar="N", help="that of the random starts (%(default)s)")
    add("--method", metavar="vcs", help="leave out the second method; the verdict is then UNCONFIRMED")

    add = parser.add_argument_group("the data").add_argument
    many = partial(add, action="append", default=[])
    many("--nuclide", metavar="NAME", help="choose from a file of several, or name that of a table")
    many("--match", metavar="KEV=LEVEL", help="assign a level, as in 1226=2+ or 152Sm:1226=2+_4")
    many("--leave-out", metavar="LEVEL", help="an intruder, which is not counted: 0+_3, 1082.8 or 152Sm:0+_3")
    add("--firm-only", action="store_true", help="keep apart each level whose spin or parity is in brackets")
    many("--skip", metavar="DATUM", help="show, but do not fit: Q, 'B(M1)' or 'E(0+_2)'")

    add = parser.add_argument_group("files, written unless a check fails").add_argument
    add("--save", metavar="PATH", help="the fitted model; {nuclide} in any path stands for each name")
    add("--csv", metavar="PATH", help="the parameters and the data")
    add("--latex", metavar="PATH", help="the same as LaTeX")
    add("--plot", metavar="PATH", help="experiment beside theory, or the chain, as PDF, SVG or PNG")

    arguments.add_workers(parser.add_argument_group("several nuclei"), dask=True)
