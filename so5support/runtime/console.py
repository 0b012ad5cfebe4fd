"""What the command lines have in common: output and one-line errors."""

from __future__ import annotations

import argparse
import errno
import os
import re
import sys
import warnings
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Any, NoReturn

from ..errors import ConstructionError
from .progress import shown_as

FAILED, BAD_INPUT, INTERRUPTED, BROKEN_PIPE = 1, 2, 130, 141


class Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a later option shares it.
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see {self.prog} --help)")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import version

        show([version("so5-crosscheck")])
        parser.exit()


def main_parser(program: str, description: str) -> Parser:
    parser = Parser(prog=program, description=description)
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    return parser


class NoOutputError(OSError):
    """Standard output is closed."""


def _is_open(stream: Any) -> bool:
    return stream is not None and not stream.closed


def _discard(stream: Any) -> None:
    """Let what is still buffered go nowhere, so that Python does not try it again at exit."""
    with suppress(OSError, ValueError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def show(lines: Iterable[str]) -> None:
    if not _is_open(sys.stdout):
        raise NoOutputError("standard output is closed")
    try:
        sys.stdout.writelines(f"{line}\n" for line in lines)
        sys.stdout.flush()
    except OSError as error:
        _discard(sys.stdout)
        if error.errno == errno.EBADF:
            raise NoOutputError("standard output is closed") from None
        raise


def complain(line: str) -> None:
    """One line on standard error, if that is open."""
    if _is_open(sys.stderr):
        try:
            print(" ".join(line.splitlines()), file=sys.stderr, flush=True)
        except OSError:
            _discard(sys.stderr)


def _explain(error: BaseException) -> tuple[int, str]:
    """The exit status and the message for an error that ends a command."""
    if isinstance(error, KeyboardInterrupt):
        return INTERRUPTED, "interrupted"
    if isinstance(error, MemoryError):
        return BAD_INPUT, "the machine ran out of memory"
    if isinstance(error, OSError) and error.filename:
        return BAD_INPUT, f"{error.filename}: {error.strerror}"
    return FAILED if isinstance(error, ConstructionError) else BAD_INPUT, str(error)


def _command_words(arguments: Sequence[str] | None) -> list[str]:
    # argparse would take -1/2 for an option. With a true minus sign it reaches the check of its value.
    given = sys.argv[1:] if arguments is None else arguments
    return [re.sub(r"^-(?=[\d.]|inf$)", "−", word) for word in given]


def run(
    parser: Parser,
    arguments: Sequence[str] | None,
    on_error: Callable[[list[str], str], None] | None = None,
) -> int:
    """Parse, call the chosen command, and turn an error into one line and an exit status.

    `on_error` is then called with the words of the command line and the message.
    """
    if _is_open(sys.stdout) and hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    words = _command_words(arguments)
    try:
        options = parser.parse_args(words, argparse.Namespace(words=words))
        on_terminal = _is_open(sys.stderr) and sys.stderr.isatty()
        with warnings.catch_warnings(), shown_as("bar" if on_terminal else "lines"):
            warnings.showwarning = lambda message, *_, **__: complain(f"{parser.prog}: warning: {message}")
            return int(options.command(options))
    except SystemExit as stop:
        return int(stop.code or 0)
    except BrokenPipeError:
        return BROKEN_PIPE
    except (KeyboardInterrupt, OSError, MemoryError, ValueError, ArithmeticError, ImportError) as error:
        status, message = _explain(error)
    complain(f"{parser.prog}: error: {message}")
    if on_error:
        on_error(words, message)
    return status
