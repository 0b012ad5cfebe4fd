"""`crosscheck fit`."""

from __future__ import annotations

import argparse
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import crosscheck
from so5support.formats.atomic import write_lines
from so5support.runtime import arguments

from ..reports.paths import PLACEHOLDER, path_for, paths_for
from .scheme import add_scheme_options, require_plot
from .verdicts import Commands, Result, add_command, carry_out, left_in_place

if TYPE_CHECKING:
    from ..fitting.data import Experiment
    from ..fitting.problem.options import Options
    from ..fitting.results.result import Fit
    from ..fitting.sources import Entry

_FILES = ("save", "csv", "latex", "plot", "surface")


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


def _chosen(options: argparse.Namespace) -> dict[str, list[Entry]]:
    """The name of each nucleus to fit -> its files."""
    from ..fitting.data import Nuclide, nuclides
    from ..fitting.sources import is_pattern, sources_of

    chosen = sources_of(options.data, ",".join(options.nuclide))
    # ENSDF comes in files of one mass number, whose nuclides are no chain.
    has_elements = not options.nuclide and len({Nuclide.named(name).protons for name in chosen}) > 1
    if has_elements and any(len(nuclides(path)) > 1 for path in options.data if not is_pattern(path)):
        raise ValueError(f"the data have {', '.join(chosen)}; choose with --nuclide")
    return chosen


def _experiments(options: argparse.Namespace) -> dict[str, Experiment]:
    """Each under its name, which for a table that names no nuclide is that of its file."""
    from ..fitting.sources import meant_for, measured_in

    names, experiments = list(options.chosen), {}
    for name, paths in options.chosen.items():
        match, leave_out = (meant_for(name, names, x) for x in (options.match, options.leave_out))
        experiments[name] = measured_in(
            paths, name, options.path, match, leave_out, firm_only=options.firm_only
        )
    return experiments


def _write(kind: str, path: str, fits: Sequence[Fit], options: argparse.Namespace, *, as_chain: bool) -> None:
    from ..fitting.results.isotopes import IsotopeFits
    from ..fitting.results.result import TABLE_WRITERS
    from ..models.results import pictures

    if kind == "save":
        write_lines(path, fits[0]._model_lines())
    elif kind == "surface":
        pictures.save(fits[0].plot_surface().axes[0], path)
    elif kind != "plot":
        write_lines(path, TABLE_WRITERS[".csv" if kind == "csv" else ".tex"]([fit._marked() for fit in fits]))
    elif as_chain:
        chain = IsotopeFits({fit._estimate.nuclide.name: fit for fit in fits}, {})
        pictures.save(chain.plot(bands=options.band, arrows=options.arrow).axes[0], path)
    else:
        pictures.save(fits[0].plot(bands=options.band, arrows=options.arrow), path)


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
            _write(kind, path, own, options, as_chain=len(names) > 1)
            if missing := [name for name in names if name not in holding]:
                notes.append(f"{path} leaves out {', '.join(missing)}")
    return notes


def _require_drawable(
    options: argparse.Namespace, experiments: Mapping[str, Experiment], asked: Options
) -> None:
    """A slip in the bands or the arrows is told before the work, which it would otherwise cost."""
    from ..fitting.isotopes import problems_of
    from ..models.results.selection import read_selection

    for name, measured in experiments.items():
        if options.surface and not any(datum.point for datum in measured.data):
            raise ValueError(f"--surface draws an energy surface of the data, and those of {name} have none")
    if options.band or options.arrow:
        for problem in problems_of(options.path, list(experiments.values()), asked.checked()):
            read_selection(problem.variables.nearby, options.band, options.arrow)


def _run(options: argparse.Namespace) -> Result:
    from ..fitting.problem.options import Options
    from ..fitting.sources import with_name

    experiments = _experiments(options)
    bounds = _pairs(options.bounds, "--bounds", "chi=-1.32:0")
    parameters = _pairs(options.parameters, "--parameters", "zeta=0.5")
    common = {
        "vary": ",".join(options.vary) or None,
        "parameters": {name: _number(name, text) for name, text in parameters.items()},
        "bounds": {name: _range(name, text) for name, text in bounds.items()},
        "tie": _pairs(options.tie, "--tie", "chi_pi=-chi_nu"),
        "theory_error": _theory_error(options.theory_error),
        **{name: getattr(options, name) for name in ("skip", "predict", "starts", "seed", "method")},
    }
    named = {name: with_name(measured, name) for name, measured in experiments.items()}
    _require_drawable(options, named, Options(**common))
    if len(experiments) == 1 and not (options.scheduler or options.shared):
        ((name, measured),) = experiments.items()
        fit = crosscheck.fit(path_for(options.path, name), measured, **common)
        notes = (*fit.report.notes, *_write_all(options, {name: fit}))
        fit = replace(fit, report=replace(fit.report, notes=notes))
        return fit.lines(), [fit.report]
    result = crosscheck.fit_isotopes(
        options.path,
        named.values(),
        shared=",".join(options.shared) if options.shared else None,
        workers=options.workers,
        scheduler=options.scheduler,
        **common,
    )
    *lines, verdict = result.lines()
    return [*lines, *_write_all(options, result.fits), verdict], [result.reports[x] for x in experiments]


def _command(options: argparse.Namespace) -> int:
    """The nuclei are found first, since the paths of the files depend on their names."""
    from ..models.results import pictures

    require_plot(options)
    options.chosen = _chosen(options)
    if len(options.chosen) > 1 and options.save and PLACEHOLDER not in options.save:
        raise ValueError(
            f"each nucleus has a model of its own, so write --save as in fitted_{PLACEHOLDER}.toml"
        )
    if len(options.chosen) > 1 and options.surface and PLACEHOLDER not in options.surface:
        raise ValueError(f"each nucleus has a surface of its own, so write --surface as in {PLACEHOLDER}.pdf")
    for path in filter(None, (options.plot, options.surface)):
        pictures.format_of(path)
    files = [str(path) for paths in options.chosen.values() for path in paths]
    return carry_out(options, list(options.chosen), [*options.data, *files])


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
    many("--shared", metavar="A,B", help="those of them that have one value for all nuclei, such as e")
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
    many("--predict", metavar="DATUM", help="add it to the tables, with its error: 'B(E2; 2+_2 -> 0+_1)'")
    add("--seed", default=0, metavar="N", help="that of the random starts (%(default)s)")
    add("--method", metavar="vcs", help="leave out the second method; the verdict is then UNCONFIRMED")

    add = parser.add_argument_group("the data").add_argument
    many = partial(add, action="append", default=[])
    many("--nuclide", metavar="NAME", help="choose from a file of several, or name that of a table")
    many("--match", metavar="KEV=LEVEL", help="assign a level, as in 1226=2+ or 152Sm:1226=2+_4")
    many("--leave-out", metavar="LEVEL", help="an intruder, which is not counted: 0+_3, 1082.8 or 152Sm:0+_3")
    add("--firm-only", action="store_true", help="keep apart each level whose spin or parity is in brackets")
    many("--skip", metavar="DATUM", help="show, but do not fit: Q, 'B(M1)', 'E(0+_2)' or '152Sm:E(0+_2)'")

    add = parser.add_argument_group("files, written unless a check fails").add_argument
    add("--save", metavar="PATH", help="the fitted model; {nuclide} in any path stands for each name")
    add("--csv", metavar="PATH", help="the parameters and the data")
    add("--latex", metavar="PATH", help="the same as LaTeX")
    add("--surface", metavar="PATH", help="the energy surface of the data beside the model's")
    add("--plot", metavar="PATH", help="experiment beside theory, or the chain, as PDF, SVG or PNG")

    add_scheme_options(parser)
    arguments.add_workers(parser.add_argument_group("several nuclei"), dask=True)
