"""From a model file, a mapping like one, or a deck of NPBOS, to the model."""

from __future__ import annotations

import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import TypeAlias

from so5support.aliases import PathLike
from so5support.errors import LimitError
from so5support.formats.refusals import at
from so5support.formats.text import decode

from . import keys
from .bohr import read_bohr
from .catalogue import CATALOGUE
from .catalogue.named import Term, read_named
from .decks import is_deck, read_deck
from .description import Model
from .general import ParticleModel, read_general
from .writing import general_document

Source: TypeAlias = PathLike | keys.Table

KINDS = (*CATALOGUE, "bohr", "general")
_MAX_FILE_BYTES = 10**6
#: What word processors put in the place of a minus sign, a space and quotes.
_TYPESET = str.maketrans("−\u00a0“”", '- ""')


def document_of(source: Source) -> keys.Table:
    """The keys and tables of a model."""
    if isinstance(source, Mapping):
        return source
    if not isinstance(source, str | os.PathLike):
        raise ValueError(f"a model is a path or a mapping, got {type(source).__name__}")
    with Path(source).open("rb") as stream:
        content = stream.read(_MAX_FILE_BYTES + 1)
    if len(content) > _MAX_FILE_BYTES:
        raise LimitError(f"{source} is over 1 MB, so it is no model file")
    try:
        text = decode(content).translate(_TYPESET)
        if not is_deck(text):
            return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{source} is not TOML: {error}") from None
    with at(f"{source}, read as a deck of NPBOS"):
        return read_deck(text)


def kind_of(document: keys.Table) -> str:
    if "model" not in document:
        raise ValueError(f"the key model is missing at the top of the file; it is one of {', '.join(KINDS)}")
    if (kind := str(document["model"]).lower().replace("-", "")) not in KINDS:
        raise ValueError(f"model must be one of {', '.join(KINDS)}; got {document['model']!r}")
    return kind


def read_model(source: Source, terms: Mapping[str, Term] | None = None) -> Model:
    document = document_of(source)
    keys.require_distinct([*keys.table(document, "particles"), *keys.table(document, "orbits")])
    keys.require_distinct(
        [*keys.table(document, "parameters"), *keys.table(document, "operators"), *(terms or {})]
    )
    if (kind := kind_of(document)) in CATALOGUE:
        return read_named(CATALOGUE[kind](document), document, terms or {})
    if terms:
        raise ValueError(f"terms are functions for {', '.join(CATALOGUE)}; a general model has them in its H")
    return read_bohr(document) if kind == "bohr" else read_general(document)


def as_general(source: Source) -> str:
    """The text of a general model file that has the same operators."""
    import tomli_w

    document = document_of(source)
    if not isinstance(model := read_model(document), ParticleModel):
        raise ValueError("the Bohr model has no bosons, so it cannot be written as a general model")
    if kind_of(document) in CATALOGUE:
        document = general_document(model, document.get("means", ()))
        # The limits on the length of expressions hold for this file too.
        read_general(document)
    return tomli_w.dumps(document, multiline_strings=True)
