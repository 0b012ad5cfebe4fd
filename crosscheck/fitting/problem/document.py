"""The file of a model with other values in it: those that a fit has found."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...models import keys
from ...models.bohr import table_of
from ...models.catalogue import CATALOGUE
from ...models.catalogue.bulk import HOMES
from ...models.description import Model
from ...models.general import read_name
from ...models.reading import kind_of


def _plain_copy(value: object) -> object:
    """With the types that TOML can hold, as far as a mapping from Python has their like."""
    if isinstance(value, Mapping):
        return {str(key): _plain_copy(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_plain_copy(entry) for entry in value]
    return value.item() if isinstance(value, np.generic) else value


def _put_named(document: dict[str, Any], name: str, value: float) -> None:
    template = CATALOGUE[kind_of(document)](document)
    if name in template.values:
        key, _, orbit = name.partition("_")
        next(x for given, x in document["orbits"].items() if read_name(given, "orbits") == orbit)[key] = value
        return
    # In a model with several configurations, eps_2 is the second one's eps.
    common = re.sub(r"_\d$", "", name)
    homes = (x for x, known in template.tables.items() if {name, common} & {*known})
    home = next(homes, HOMES.get(name, "hamiltonian"))
    table = document.setdefault(home, {})
    # In the table e2, chi stands for chi_e2.
    short = common.removesuffix(f"_{home}")
    written = short if short in table else common
    if name == common:
        table[written] = value
    elif keys.is_list(table.get(written)):
        table[written][int(name[-1]) - 1] = value
    else:
        table[name] = value


def with_values(original: keys.Table, values: Mapping[str, float]) -> dict[str, Any]:
    """Each value goes where the file has that parameter, or where it would."""
    document: dict[str, Any] = {key: _plain_copy(value) for key, value in original.items()}
    for name, value in values.items():
        if (kind := kind_of(document)) == "general":
            table = document["parameters"]
            table[next(key for key in table if read_name(key, "parameters") == name)] = value
        elif kind == "bohr":
            table = document.setdefault(table_of(name), {})
            table.pop(name.replace("-", "_m"), None)
            table[name] = value
        else:
            _put_named(document, name, value)
    return document


def fitted_document(original: keys.Table, model: Model, values: Mapping[str, float]) -> dict[str, Any]:
    """Of the user's own parameters, those that the file has get their values there."""
    document = with_values(original, {name: x for name, x in values.items() if name in model.parameters})
    own = document.get("fit", {}).get("parameters", {})
    own |= {key: values[name] for key in own if (name := read_name(key, "parameters")) in values}
    return document
