"""`crosscheck fit`."""

from __future__ import annotations

import argparse
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import crosscheck
from so5support.formats.atomic import require_writable, write_lines
from so5support.runtime import console

from ..reports.outputs import WRITERS
from .verdicts import Commands, Result, add_command, left_in_place

if TYPE_CHECKING:
    from ..fitting.data import Experiment
    from ..fitting.results.isotopes import IsotopeFits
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


def _range(name: str, text: str) -> tuple[float | None, float | None]:
    try:
        low, high = (
            float(x) if x.strip() else None for x in text.replace("−", "-").replace(",", ".").split(":")
        )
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
    if len(wanted) == len(options.data) and not any(map(nuclides, options.data)):
        return list(zip(options.data, wanted, strict=True))
    present = [(path, name) for path in options.data for name in names_in(path)]
    listed = ", ".join(name for _, name in present)
    for name in (name for name in wanted if name not in (x for _, x in present)):
        raise ValueError(f"the data have {listed}, and no {name}")
    # ENSDF comes in files of one mass number, whose nuclides are no chain.
    if (
        not wanted
        and len(present) > len(options.data)
        and len({Nuclide.named(x).protons for _, x in present}) > 1
    ):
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


def _experiments(options: argparse.Namespace) -> list[tuple[str, Experiment]]:
    """Each under its name, which for a table that names no nuclide is that of its file."""
    from ..fitting.isotopes import measured_in

    chosen, experiments = _chosen(options), []
    names = [name for _, name in chosen]
    for path, name in chosen:
        match, leave_out = (list(_meant_for(name, names, x)) for x in (options.match, options.leave_out))
        experiments.append((name, measured_in(path, name, options.path, match, leave_out)))
    return experiments


def _require_outputs(options: argparse.Namespace, names: Sequence[str]) -> None:
    """Before the work: each file can be written, and takes the place of no other."""
    from ..fitting.isotopes import PLACEHOLDER, path_for
    from ..models.results import pictures

    if len(names) > 1 and options.save and PLACEHOLDER not in options.save:
        raise ValueError(
            f"each nucleus has a model of its own, so write --save as in fitted_{PLACEHOLDER}.toml"
        )
    patterns = filter(None, (getattr(options, kind) for kind in _FILES))
    outputs = [path for pattern in patterns for path in {path_for(pattern, name) for name in names}]
    outputs += filter(None, (getattr(options, kind) for kind in WRITERS))
    inputs = {Path(path).resolve() for path in (*options.data, *(path_for(options.path, x) for x in names))}
    if len({Path(path).resolve() for path in outputs} - inputs) < len(outputs):
        raise ValueError("each output needs a file of its own, apart from the inputs too")
    for path in outputs:
        require_writable(path)
    if options.plot:
        pictures.format_of(options.plot)


def _writers(fit: Fit) -> dict[str, Callable[[str], None]]:
    from ..fitting.results.latex import latex_lines
    from ..fitting.results.tables import csv_lines
    from ..models.results import pictures

    return {
        "save": lambda path: write_lines(path, fit._model_lines()),
        "csv": lambda path: write_lines(path, csv_lines([fit._estimate])),
        "latex": lambda path: write_lines(path, latex_lines([fit._estimate])),
        "plot": lambda path: pictures.save(fit.plot(), path),
    }


def _write_one(fit: Fit, name: str, paths: Mapping[str, str]) -> list[str]:
    """The numbers of a fit that failed are shown, but go into no file. The notes say so."""
    from ..fitting.isotopes import path_for

    if fit.report.failures:
        return left_in_place(Path(path_for(path, name)) for path in paths.values())
    for kind, path in paths.items():
        _writers(fit)[kind](path_for(path, name))
    return []


def _write_all(result: IsotopeFits, paths: Mapping[str, str]) -> list[str]:
    """A path with the placeholder is one for each nucleus, and any other is for all of them."""
    from ..fitting.isotopes import PLACEHOLDER, path_for
    from ..fitting.results.result import TABLE_WRITERS
    from ..models.results import pictures

    own = {kind: path for kind, path in paths.items() if PLACEHOLDER in path}
    common = {kind: path for kind, path in paths.items() if kind not in own}
    failed = [name for name, report in result.reports.items() if report.failures]
    notes = left_in_place(Path(path_for(path, name)) for name in failed for path in own.values())
    if len(failed) == len(result.reports):
        return notes + left_in_place(map(Path, common.values()))
    for name in result.fits.keys() - failed:
        _write_one(result.fits[name], name, own)
    for kind, path in common.items():
        if kind == "plot":
            pictures.save(result.plot().axes[0], path)
        else:
            write_lines(path, TABLE_WRITERS[".csv" if kind == "csv" else ".tex"](result._holding()))
    return notes + [f"{path} leaves out {', '.join(failed)}" for path in common.values() if failed]


def _run(options: argparse.Namespace) -> Result:
    from ..fitting.isotopes import model_for, with_name

    experiments = _experiments(options)
    names = [name for name, _ in experiments]
    _require_outputs(options, names)
    paths = {kind: path for kind in _FILES if (path := getattr(options, kind))}
    bounds = _pairs(options.bounds, "--bounds", "chi=-1.32:0")
    shared = {
        "vary": ",".join(options.vary),
        "bounds": {name: _range(name, text) for name, text in bounds.items()},
        "tie": _pairs(options.tie, "--tie", "chi_pi=-chi_nu"),
        "theory_error": _theory_error(options.theory_error),
        **{name: getattr(options, name) for name in ("skip", "seed", "method")},
        **({"starts": options.starts} if options.starts else {}),
    }
    with console.progress_bar("fit") as progress:
        if len(experiments) == 1 and not options.scheduler:
            fit = crosscheck.fit(
                model_for(options.path, names[0]), experiments[0][1], progress=progress, **shared
            )
            notes = (*fit.report.notes, *_write_one(fit, names[0], paths))
            fit = replace(fit, report=replace(fit.report, notes=notes))
            return fit.lines(), [fit.report]
        result = crosscheck.fit_isotopes(
            options.path,
            [with_name(measured, name) for name, measured in experiments],
            workers=options.workers,
            scheduler=options.scheduler,
            progress=progress,
            **shared,
        )
    *lines, verdict = result.lines()
    return [*lines, *_write_all(result, paths), verdict], list(result.reports.values())


def add_to(commands: Commands) -> None:
    parser = add_command(
        commands, "fit", _run, "fit a model to measured levels, and check the end by two methods"
    )
    add = parser.add_argument
    add("path", metavar="MODEL", help="the model, in TOML; its key levels chooses the data")
    add("data", nargs="+", metavar="DATA", help="ENSDF files or tables; several nuclei give an isotope chain")
    many = partial(add, action="append", default=[])
    many("--vary", required=True, metavar="A,B", help="the free parameters, such as eps,kappa,chi")
    many("--bounds", metavar="A=LOW:HIGH", help="such as chi=-1.32:0,eps=0:")
    many("--tie", metavar="A=FORMULA", help="such as chi_pi=-chi_nu")
    many("--theory-error", metavar="SIZE", help="such as 3%% or energy=30keV,E2=10%% (default: 2%% and 5%%)")
    add("--starts", type=console.count, metavar="N", help="points to descend from (default: 12)")
    add("--seed", default=0, metavar="N", help="that of the random starts (%(default)s)")
    add("--method", choices=("vcs",), help="leave out the second method; the verdict is then UNCONFIRMED")

    many = partial(parser.add_argument_group("the data").add_argument, action="append", default=[])
    many("--nuclide", metavar="NAME", help="choose from a file of several, or name that of a table")
    many("--match", metavar="KEV=LEVEL", help="assign a level, as in 1226=2+ or 152Sm:1226=2+_4")
    many("--leave-out", metavar="LEVEL", help="an intruder, which is not counted: 0+_3, 1082.8 or 152Sm:0+_3")
    many("--skip", metavar="DATUM", help="show, but do not fit: Q, 'B(M1)' or 'E(0+_2)'")

    add = parser.add_argument_group("files, written unless a check fails").add_argument
    add("--save", metavar="PATH", help="the fitted model; {nuclide} in any path stands for each name")
    add("--csv", metavar="PATH", help="the parameters and the data")
    add("--latex", metavar="PATH", help="the same as LaTeX")
    add("--plot", metavar="PATH", help="experiment beside theory, or the chain, as PDF, SVG or PNG")

    add = parser.add_argument_group("several nuclei").add_argument
    add("--workers", type=console.count, metavar="N", help="processes (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")
