"""The `so5vcs` command."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, cast

from so5support.formats.atomic import replacing, require_writable
from so5support.halves import doubled, half
from so5support.runtime import arguments, console

from . import plots
from .chains.subgroups import subgroup_irrep
from .coupling.coefficients import couple_all
from .io import saving, tables
from .io.so5cg_writing import write_so5cg
from .irreps.build import DEFAULT_TOLERANCE, irrep
from .irreps.exact import exact_irrep
from .irreps.l_range import l_range
from .irreps.multiprecision import precise_irrep
from .so5 import generators
from .so5.characters import RULES, branching, multiplicities
from .so5.forms import FORMS
from .so5.labels import Irrep

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_PLOTS = {
    "weights": plots.weight_diagram,
    "multiplicities": plots.multiplicities,
    "blocks": plots.octupole_blocks,
}


def _branch(options: argparse.Namespace) -> int:
    (label,) = map(Irrep, arguments.read_labels(options))
    console.show(tables.branching_lines(label, branching(label, rule=options.rule)))
    return 0


def _format(options: argparse.Namespace) -> str:
    format = arguments.read_format(options, saving.SUFFIXES)
    if format in saving.BINARY and not options.output:
        raise ValueError(f"the format {format} needs a file: add --output PATH")
    return format


def _subgroup_table(label: Irrep, format: str, options: argparse.Namespace) -> int:
    only_in_so3 = {
        "--exact": options.exact,
        "--digits": options.digits is not None,
        "--tolerance": options.tolerance != DEFAULT_TOLERANCE,
        "--l-min": options.l_min is not None,
        "--l-max": options.l_max is not None,
    }
    for flag, given in only_in_so3.items():
        if given:
            raise ValueError(f"{flag} is for the so3 basis, and does not go with --basis {options.basis}")
    saving.require_subgroup_options(format, options.a)
    rep = subgroup_irrep(label, basis=options.basis)
    saving.save(rep, options.output, format, form=options.form)
    return 0


def _table(options: argparse.Namespace) -> int:
    (label,) = map(Irrep, arguments.read_labels(options))
    format = _format(options)
    if options.basis != "so3":
        return _subgroup_table(label, format, options)
    double = not options.exact and options.digits is None
    full = options.generators or options.form is not None
    saving.require_options(format, irrep=True, double=double, a=options.a, generators=full)
    if full or format == "mtx":
        kept = l_range(label, options.l_min, options.l_max)
        counts = {two_l: count for two_l, count in multiplicities(label).items() if two_l in kept}
        generators.require_room(counts, options.form or "tensor")
    shared = {"l_min": options.l_min, "l_max": options.l_max}
    if double:
        keep_a = format in ("text", "latex") if options.a is None else options.a
        rep = irrep(label, keep_a=keep_a, tolerance=options.tolerance, **shared)
    elif options.exact:
        rep = exact_irrep(label, **shared)
    else:
        rep = precise_irrep(label, digits=options.digits, **shared)
    if options.output:
        saving.save(rep, options.output, format, a=options.a, generators=full, form=options.form)
    else:
        console.show(saving.lines(rep, format, options.a))
    return 0


def _couple(options: argparse.Namespace) -> int:
    first, second, *third = map(Irrep, arguments.read_labels(options, (2, 3)))
    format = _format(options)
    saving.require_options(format, irrep=False, double=True, a=None, generators=False)
    if options.list:
        console.show([tables.content_line(first, second)])
        return 0
    found = couple_all(first, second, third or None, **arguments.keywords_for(couple_all, options))
    content = tables.content_line(first, second)
    if not found:
        raise ValueError(f"{third[0]} does not occur: {content}")
    couplings = [coupling for copies in found.values() for coupling in copies]
    if options.output:
        saving.save(couplings, options.output, format)
    else:
        console.show([content] if format == "text" else [])
        console.show(saving.lines(couplings, format))
    return 0


def _so5cg(options: argparse.Namespace) -> int:
    written = write_so5cg(options.directory, options.v_max, **arguments.keywords_for(write_so5cg, options))
    console.show([f"{options.directory} is complete up to v = {options.v_max}; {written} folder(s) are new"])
    return 0


def _gamma_plot(label: Irrep, l: str | None) -> Axes:
    """A curve for each harmonic of this L."""
    if label.f or l is None:
        raise ValueError(
            "a gamma distribution is that of a harmonic: give V 0 and --l L, such as gamma 6 0 --l 6"
        )
    ax, v = plots.new_axes(), label.dynkin[0]
    for alpha in range(1, multiplicities(label).get(doubled(l, "L"), 1) + 1):
        plots.gamma_distribution(l, {(v, alpha): 1}, label=rf"$\alpha = {alpha}$", ax=ax)
    ax.set_title(f"Harmonics with v = {v} and L = {half(doubled(l, 'L'))}")
    return ax


def _plot(options: argparse.Namespace) -> int:
    (label,) = map(Irrep, arguments.read_labels(options))
    require_writable(options.output)
    if options.kind != "gamma" and options.l is not None:
        raise ValueError(f"--l is for the plot gamma; {options.kind} shows the whole irrep")
    ax = _gamma_plot(label, options.l) if options.kind == "gamma" else _PLOTS[options.kind](label)
    with replacing(options.output) as stream:
        cast("Figure", ax.figure).savefig(stream, format=Path(options.output).suffix[1:] or "png", dpi=150)
    return 0


def _add_precision(parser: argparse.ArgumentParser) -> argparse._MutuallyExclusiveGroup:
    """Add --exact and --digits, and return the group in which they exclude each other."""
    precision = parser.add_mutually_exclusive_group()
    precision.add_argument(
        "--exact", action="store_true", help="signed roots of rationals, in a Gram-Schmidt basis"
    )
    precision.add_argument("--digits", type=arguments.count, metavar="N", help="N correct significant digits")
    return precision


def _parser() -> console.Parser:
    parser = console.main_parser("so5vcs", "so(5) in an so(3) basis, by vector coherent states.")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    branch = commands.add_parser("branch", help="the angular momenta of an irrep")
    branch.set_defaults(command=_branch)
    arguments.add_labels(branch)
    branch.add_argument("--rule", choices=RULES, default=RULES[0])

    table = commands.add_parser("table", help="a-coefficients and reduced matrix elements")
    table.set_defaults(command=_table)
    arguments.add_labels(table)
    arguments.add_output(table, saving.SUFFIXES)
    arguments.add_tolerance(_add_precision(table), DEFAULT_TOLERANCE)
    table.add_argument("--l-min", metavar="L", help="leave out lower L")
    table.add_argument("--l-max", metavar="L", help="leave out higher L")
    table.add_argument(
        "--a", action=argparse.BooleanOptionalAction, help="a-coefficients (default: in text and LaTeX)"
    )
    table.add_argument("--generators", action="store_true", help="add the full matrices to an npz file")
    table.add_argument("--form", choices=FORMS, help="write the full matrices in this form, to npz or mtx")
    arguments.add_basis(table, "so4 and u2 write only full matrices")

    couple = commands.add_parser("couple", help="reduced Clebsch-Gordan coefficients")
    couple.set_defaults(command=_couple)
    arguments.add_labels(couple, "V1 F1 V2 F2 [V3 F3]")
    arguments.add_output(couple, saving.SUFFIXES)
    arguments.add_basis(couple)
    _add_precision(couple)
    couple.add_argument("--list", action="store_true", help="only list the irreps of the product")

    tree = commands.add_parser("so5cg", help="write, or go on writing, an SO5CG tree for the ACM code")
    tree.set_defaults(command=_so5cg)
    tree.add_argument("directory", metavar="DIR")
    tree.add_argument("--v-max", default="10", metavar="V", help="largest v1 and v3 (%(default)s)")
    tree.add_argument("--v-min", default="0", metavar="V", help="smallest v1 (%(default)s)")
    tree.add_argument(
        "--v2", nargs="+", default=["1", "3"], metavar="V", help="the harmonics' seniorities (1 3)"
    )
    arguments.add_workers(tree)

    plot = commands.add_parser("plot", help="draw an irrep")
    plot.set_defaults(command=_plot)
    plot.add_argument("kind", choices=[*_PLOTS, "gamma"])
    arguments.add_labels(plot)
    plot.add_argument("--l", metavar="L", help="for gamma: the angular momentum of the harmonics")
    plot.add_argument("-o", "--output", metavar="PATH", required=True, help="a .png, .pdf or .svg file")
    return parser


def main(words: Sequence[str] | None = None) -> int:
    return console.run(_parser(), words)
