"""What the command lines have in common: labels as arguments, progress bars and one-line errors."""

from __future__ import annotations

import argparse
import os
import re
import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from typing import Any, NoReturn

from .aliases import Progress
from .errors import ConstructionError
from .halves import close_up_fractions, half, v_and_two_f, whole

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130
#: Work that ends sooner than this shows no progress bar.
_PATIENCE = 0.7


class Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a later option shares it.
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        self.exit(BAD_INPUT, f"{self.prog}: error: {message} (see {self.prog} --help)\n")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import version

        show([version("so5-crosscheck")])
        parser.exit()


def main_parser(program: str, description: str) -> Parser:
    parser = Parser(prog=program, description=description)
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    return parser


def add_labels(parser: argparse.ArgumentParser, names: str = "V F") -> None:
    parser.add_argument(
        "labels", nargs="+", metavar="LABEL", help=f'{names}, such as 1 3/2, 1 1.5 or "(1, 3/2)"'
    )
    parser.add_argument("--dynkin", action="store_true", help="the labels are Dynkin labels (v, 2f)")


def read_labels(options: argparse.Namespace, counts: Sequence[int] = (1,)) -> list[tuple[int, Fraction]]:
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


@contextmanager
def progress_bar(title: str) -> Iterator[Progress | None]:
    """A bar on standard error, if that is a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from tqdm import tqdm

    layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}"
    with tqdm(total=1.0, desc=title, bar_format=layout, delay=_PATIENCE, leave=False, miniters=0) as bar:
        yield lambda fraction: bar.update(min(fraction, 0.999) - bar.n)


def show(lines: Iterable[str]) -> None:
    sys.stdout.writelines(f"{line}\n" for line in lines)
    sys.stdout.flush()


def run(parser: Parser, arguments: Sequence[str] | None) -> int:
    """Parse, call the chosen command, and turn errors into one line and an exit status."""
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    # argparse would take -1/2 for an option. With a true minus sign it reaches the check of its value.
    words = [
        re.sub(r"^-(?=[\d.]|inf$)", "−", word) for word in (sys.argv[1:] if arguments is None else arguments)
    ]
    try:
        options = parser.parse_args(words)
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: print(
                f"{parser.prog}: warning: {message}", file=sys.stderr
            )
            return int(options.command(options))
    except SystemExit as stop:
        return int(stop.code or 0)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except KeyboardInterrupt:
        status, message = INTERRUPTED, "interrupted"
    except OSError as error:
        status, message = BAD_INPUT, f"{error.filename}: {error.strerror}" if error.filename else str(error)
    except MemoryError:
        status, message = BAD_INPUT, "the machine ran out of memory"
    except (ValueError, ArithmeticError, ImportError) as error:
        status, message = FAILED if isinstance(error, ConstructionError) else BAD_INPUT, str(error)
    print(f"{parser.prog}: error: {' '.join(message.splitlines())}", file=sys.stderr)
    return status


def positive(text: str) -> float:
    """An argument type."""
    try:
        if 0 < (value := float(text.replace(",", "."))) < float("inf"):
            return value
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"must be a positive number, got {text}")


def count(text: str) -> int:
    """An argument type."""
    if not re.fullmatch(r"\d{1,3}(,\d{3})+|\d[\d_]*(?<!_)|\de\d", text) or not float(text.replace(",", "")):
        raise argparse.ArgumentTypeError(f"must be a positive whole number, got {text}")
    return int(float(text.replace(",", "")))
