"""Reading the file of a named model, by its template."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from types import SimpleNamespace

from .. import keys
from ..description import COMMON_KEYS
from ..general import MAX_CONFIGURATIONS, ParticleModel, assembled, configurations_of
from ..language import expressions as ex
from ..language.space import Cut, Space
from ..ranges import Range, read_bounds
from .bulk import BINDING, DEFAULTS, HOMES, with_bulk
from .mixing import mixed
from .shells import read_closed_shells
from .template import Bosons, Template

#: Given a model's operators, it returns a scalar made of them.
Term = Callable[[SimpleNamespace], object]


def _for_users(template: Template, parameters: list[str]) -> SimpleNamespace:
    """The operators that a user's term is made of."""
    symbols = {key: ex.Parameter(key) for key in parameters}

    def of_kind(x: Bosons) -> SimpleNamespace:
        return SimpleNamespace(n_d=x.n_d, L=x.L, Q=x.Q, ds=x.ds, sd=x.sd, dd=x.dd, parameters=symbols)

    kinds = {bosons.kind.lstrip("_"): of_kind(bosons) for bosons in template.sizes.values()}
    operators = kinds.get("") or SimpleNamespace(**kinds, parameters=symbols)
    if len(template.orbits) == 1:
        (orbit,) = template.orbits
        operators.aa = lambda k: ex.u(orbit, orbit, k)
    return operators


def _with_users_terms(template: Template, functions: Mapping[str, Term]) -> Template:
    terms = dict(template.terms)
    for name, function in functions.items():
        if not callable(function) or name in (*template.parameters, *BINDING, *HOMES):
            raise ValueError(
                f"the term {name} must be a function with a new name, which is no key of the model"
            )
        try:
            terms[name] = ex.as_expression(function(_for_users(template, [*template.parameters, *functions])))
        except KeyError as error:
            raise ValueError(f"the term {name} must give a scalar: there is no parameter {error}") from error
        except ValueError as error:
            raise ValueError(f"the term {name} must give a scalar: {error}") from error
        if ex.as_tensor(terms[name]).two_k:
            raise ValueError(f"the term {name} must give a scalar, such as a dot product")
    return replace(template, terms=terms)


def space_of(template: Template, document: keys.Table) -> Space:
    if missing := [key for key in template.sizes if key not in document]:
        raise ValueError(f"the key {missing[0]} is missing")
    groups = [(bosons.s, bosons.d) for bosons in template.sizes.values()]
    # Only beside other particles may a kind of bosons be empty.
    least = 1 if len(groups) == 1 and not template.orbits else 0
    configurations = configurations_of({key: document[key] for key in template.sizes}, least, template.most)
    cuts = []
    if "n_d_max" in document:
        most = keys.count(document["n_d_max"], "n_d_max", 0, 2 * template.most)
        cuts.append(Cut(tuple(d for _, d in groups), most))
    if template.orbits:
        return Space((*groups, template.orbits), tuple((*x, 1) for x in configurations), tuple(cuts))
    return Space(tuple(groups), configurations, tuple(cuts))


def _entries(template: Template, key: str, value: object, written: str) -> dict[str, object]:
    """A list has one for each configuration."""
    copies = [copy for i in range(MAX_CONFIGURATIONS) if (copy := f"{key}_{i + 1}") in template.copies]
    if not (copies and isinstance(value, list | tuple)):
        return {key: value}
    if len(value) != len(copies):
        raise ValueError(f"{written} has {len(value)} entries, and needs {len(copies)}, or one number")
    return dict(zip(copies, value, strict=True))


def _given(template: Template, document: keys.Table, advice: Mapping[str, str]) -> dict[str, float]:
    """The values in the file."""
    given = dict(template.values)
    for table, known in template.keys_by_table.items():
        for written, value in keys.table(document, table).items():
            # In [e2], chi stands for chi_e2.
            key = f"{written}_{table}" if f"{written}_{table}" in known else written
            keys.require_known([key], known, f"{table}.", advice)
            for name, entry in _entries(template, key, value, f"{table}.{written}").items():
                if name in template.values:
                    raise ValueError(f"{table}.{name} belongs in the table orbits")
                if name in given:
                    raise ValueError(f"{table}.{name} is given twice")
                given[name] = keys.number(entry, f"{table}.{written}")
    return given


def _names(template: Template) -> dict[str, ex.Expression]:
    """The parameters and operators. A key of which each configuration has a copy stands in no formula."""
    copied = set(template.copies.values())
    parameters = {key: ex.Parameter(key) for key in template.parameters if key not in copied}
    terms = (
        ex.Scaled(0, parameters[key], ex.as_tensor(term), place=f"the term {key}")
        for key, term in template.terms.items()
    )
    return {**parameters, **template.operators, "H": ex.Sum(0, tuple(terms)), **template.transitions}


def _for_each_copy(ranges: Mapping[str, Range], template: Template) -> dict[str, Range]:
    """The range of a key holds for each of its copies that has none of its own."""
    ranges = dict(ranges)
    for copy, key in template.copies.items():
        if key in ranges:
            ranges.setdefault(copy, ranges[key])
    return ranges


def read_named(template: Template, document: keys.Table, terms: Mapping[str, Term]) -> ParticleModel:
    template = _with_users_terms(template, terms)
    top = [*COMMON_KEYS, *template.sizes, "n_d_max", "means", "closed_shells"]
    if template.orbits:
        top.append("orbits")
    tables = with_bulk(template, bosons=0).keys_by_table
    advice = keys.where_keys_belong(top, tables)
    keys.require_known(document, (*top, *tables), "", advice)
    # TOML puts a key that stands below a table's heading into that table.
    for table, known in tables.items():
        keys.require_known(keys.table(document, table).keys() & top, known, f"{table}.", advice)

    space = space_of(template, document)
    if len(space.configurations) > 1:
        template = mixed(template, space)
    template = with_bulk(template, sum(space.configurations[0][: len(template.sizes)]))
    given = _given(template, document, advice)
    # Only a fit uses them, but a slip is told at once.
    read_closed_shells(document)
    numbers = (" + ".join(map(str, x[: len(template.sizes)])) for x in space.configurations)
    model = replace(
        assembled(document, template.title.format(" or ".join(numbers)), space, _names(template)),
        parameters=dict.fromkeys(template.parameters, 0.0) | DEFAULTS,
        leaders=template.leaders,
        fixed_keys=top,
        bounds=_for_each_copy(read_bounds(document, template.parameters), template),
        physical_ranges=_for_each_copy(template.ranges, template),
    )
    return model.with_values(given)
