"""The arguments that several commands take, in either program."""

from __future__ import annotations

import re
from argparse import ArgumentTypeError, Namespace
from argparse import _ActionsContainer as Group
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from inspect import signature
from typing import Any

from ..formats.atomic import require_writable
from ..formats.exports import format_of
from ..halves import close_up_fractions, half, v_and_two_f, whole
from ..spelling import BASES, plain


def positive(text: str) -> float:
    """An argument type."""
    with suppress(ValueError):
        if 0 < (value := float(text.replace(",", "."))) < float("inf"):
            return value
    raise ArgumentTypeError(f"must be a positive number, got {text}")


def count(text: str) -> int:
    """An argument type."""
    if not re.fullmatch(r"\d{1,3}(,\d{3})+|\d[\d_]*(?<!_)|\de\d", text) or not float(text.replace(",", "")):
        raise ArgumentTypeError(f"must be a positive whole number, got {text}")
    return int(float(text.replace(",", "")))


def keywords_for(function: Callable[..., object], options: Namespace) -> dict[str, Any]:
    """The options that have the name of one of the function's keyword-only parameters."""
    names = (x.name for x in signature(function).parameters.values() if x.kind is x.KEYWORD_ONLY)
    return {name: getattr(options, name) for name in names if name in options}


def add_labels(group: Group, names: str = "V F") -> None:
    text = f'{names}, such as 1 3/2, 1 1.5 or "(1, 3/2)"'
    group.add_argument("labels", nargs="+", metavar="LABEL", help=text)
    group.add_argument(
        "--dynkin", action="store_true", help="the labels are Dynkin labels: (v, 2f) for so(5)"
    )


def read_labels(options: Namespace, counts: Sequence[int] = (1,)) -> list[tuple[int, Fraction]]:
    """The (v, f) that the arguments name, in pairs or in brackets. There must be one of `counts` of them."""
    groups = re.findall(r"\([^()]*\)|\S+", close_up_fractions(" ".join(options.labels)))
    pairs: list[Any] = []
    while groups:
        if groups[0].startswith("(") or len(groups) == 1:
            pairs.append(groups.pop(0))
        else:
            pairs.append((groups.pop(0).removesuffix(","), groups.pop(0)))
    if len(pairs) not in counts:
        wanted = " or ".join(str(2 * count) for count in counts)
        raise ValueError(f"expected {wanted} labels, v and f for each irrep; got {' '.join(options.labels)}")
    labels = [(v, half(two_f)) for v, two_f in map(v_and_two_f, pairs)]
    if options.dynkin:
        return [(v, half(whole(n, "the second Dynkin label"))) for v, n in labels]
    return labels


def add_basis(group: Group, text: str = "the chain of subgroups") -> None:
    group.add_argument("--basis", type=plain, choices=BASES, default="so3", help=f"{text} (%(default)s)")


def add_tolerance(group: Group, default: float) -> None:
    group.add_argument(
        "--tolerance", type=positive, default=default, help="largest relative error (%(default)g)"
    )


def add_workers(group: Group, *, dask: bool = False) -> None:
    group.add_argument("--workers", type=count, metavar="N", help="processes (default: one for each core)")
    if dask:
        group.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")


def add_output(group: Group, suffixes: Mapping[str, str]) -> None:
    group.add_argument(
        "-o", "--output", metavar="PATH", help="write a file, in the format that its name implies"
    )
    group.add_argument("--format", choices=suffixes.values())


def read_format(options: Namespace, suffixes: Mapping[str, str]) -> str:
    """The format that the arguments of `add_output` ask for. A file that cannot be written is refused here."""
    format: str = options.format or format_of(options.output, suffixes)
    if options.output:
        require_writable(options.output)
    return format
