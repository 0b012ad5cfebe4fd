"""Refusing a file in one message that names the place and the cause."""

from __future__ import annotations

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from tokenize import TokenError
from zipfile import BadZipFile

from ..errors import LimitError

_BAD_BYTES = (BadZipFile, zlib.error, EOFError, OSError, RuntimeError, TokenError)
_BAD_CONTENT = (LookupError, TypeError, AttributeError, ArithmeticError)


@contextmanager
def at(place: str) -> Iterator[None]:
    """Start the message of any refusal with the `place`, such as a file's name."""
    try:
        yield
    except ValueError as error:
        raise (LimitError if isinstance(error, LimitError) else ValueError)(f"{place}: {error}") from None


@contextmanager
def refusing_damage(kind: str, *more: type[Exception]) -> Iterator[None]:
    """Turn the many errors that readers raise on a damaged file, such as a "gzip file", into one refusal."""
    try:
        yield
    except KeyError as error:
        raise ValueError(f"it lacks {error}") from None
    except _BAD_BYTES + _BAD_CONTENT + more as error:
        raise ValueError(f"it is a damaged {kind}: {error}") from None
    except ValueError as error:
        if "allow_pickle" in str(error):
            raise ValueError("it holds pickled objects, which are never loaded; save plain arrays") from None
        raise
