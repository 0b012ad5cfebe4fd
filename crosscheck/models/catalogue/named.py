"""Reading the file of a named model, by its template."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from types import SimpleNamespace

from .. import keys
from ..description import COMMON_KEYS
from ..general import ParticleModel, assembled, configurations_of, read_operators, read_space
from ..language import expressions as ex
from ..language.parser import Scope
from ..language.space import Space
from ..ranges import read_bounds
from . import mixing
from .mixing import Formulas
from .shells import read_closed_shells
from .template import Template

#: Given a model's operators, it returns a scalar made of them.
Term = Callable[[SimpleNamespace], object]

_MIXING_KEYS = ("w", "w_s", "w_d")


@dataclass(frozen=True)
class _Written:
    """A named model in the general language."""

    title: str
    #: The tables particles, numbers and at_most.
    states: dict[str, keys.Table]
    configurations: list[tuple[int, ...]]
    formulas: Formulas
    parameters: dict[str, float]
    top_keys: tuple[str, ...]
    #: A configuration's copy of a key -> that key.
    copies: Mapping[str, str]


def _states(
    template: Template, document: keys.Table, configurations: list[tuple[int, ...]]
) -> dict[str, keys.Table]:
    kinds = [size.kind for size in template.sizes.values()]
    particles = {boson + kind: spin for kind in kinds for boson, spin in (("s", "0+"), ("d", "2+"))}
    numbers: dict[str, object] = {
        f"s{kind} + d{kind}": list(values) if len(set(values)) > 1 else values[0]
        for kind, values in zip(kinds, zip(*configurations, strict=True), strict=True)
    }
    states: dict[str, keys.Table] = {"particles": particles | dict(template.orbits), "numbers": numbers}
    if template.orbits:
        numbers[" + ".join(template.orbits)] = 1
    if "n_d_max" in document:
        most = keys.count(
            document["n_d_max"], "n_d_max", 0, max(size.most for size in template.sizes.values()) * 2
        )
        states["at_most"] = {" + ".join(f"d{kind}" for kind in kinds): most}
    return states


def _given(
    document: keys.Table, tables: Mapping[str, Collection[str]], homes: Mapping[str, str]
) -> dict[str, float]:
    """The values in the file. A list gives one for each configuration, and in [e2], chi stands for chi_e2."""
    given: dict[str, float] = {}
    for table, known in tables.items():
        for written, value in keys.table(document, table).items():
            key = f"{written}_{table}" if f"{written}_{table}" in known else written
            keys.require_known([key], known, f"{table}.", homes)
            copies = [x for x in known if re.fullmatch(rf"{re.escape(key)}_\d", x)]
            entries = {key: value}
            if keys.is_list(value) and copies:
                if len(value) != len(copies):
                    raise ValueError(
                        f"{table}.{written} has {len(value)} entries, and needs {len(copies)}, or one number"
                    )
                entries = dict(zip(copies, value, strict=True))
            for name in entries.keys() & given.keys():
                raise ValueError(f"{table}.{name} is given twice")
            given |= {name: keys.number(entry, f"{table}.{written}") for name, entry in entries.items()}
    return given


def _written(template: Template, document: keys.Table, terms: Collection[str]) -> _Written:
    own_terms = {
        **template.terms,
        **{key: x for key, x in template.further_terms.items() if key not in terms},
    }
    tables = {**template.tables, "hamiltonian": (*own_terms, *template.tables["hamiltonian"], *terms)}
    top = (*COMMON_KEYS, *template.sizes, "n_d_max", "means", "closed_shells", *template.own_tables)
    homes = keys.homes_of(top, tables)
    keys.require_known(document, (*top, *tables), "", homes)
    for table in tables:
        keys.require_known(set(keys.table(document, table)) & set(top), tables[table], f"{table}.", homes)
    for key in template.sizes.keys() - document.keys():
        raise ValueError(f"the key {key} is missing")
    # Only beside other particles may a kind of bosons be empty.
    least = int(len(template.sizes) == 1 and not template.orbits)
    sizes = {key: document[key] for key in template.sizes}
    configurations = configurations_of(sizes, least, {key: size.most for key, size in template.sizes.items()})

    formulas = Formulas(
        dict(template.operators), own_terms, dict(template.transitions), dict(template.follows)
    )
    if len(configurations) > 1:
        formulas = mixing.mixed(template, formulas, sum(tables.values(), ()), configurations)
        tables["hamiltonian"] += _MIXING_KEYS
        tables = {
            table: (
                *known,
                *(x for x, leader in formulas.follows.items() if leader in known and x not in known),
            )
            for table, known in tables.items()
        }
    given = _given(document, tables, homes)
    for key in given.keys() & template.values.keys():
        raise ValueError(f"hamiltonian.{key} belongs in the table orbits")
    given |= template.values
    led = (
        mixing.with_own_leaders(formulas.follows, template.follows, given) if len(configurations) > 1 else {}
    )
    follows = {key: leader for key, leader in {**template.follows, **led}.items() if key not in given}
    parameters = {key: given.get(key, 0.0) for known in tables.values() for key in known}
    for key, leader in follows.items():
        parameters[key] = parameters[leader]
    numbers = " or ".join(" + ".join(map(str, configuration)) for configuration in configurations)
    return _Written(
        template.title.format(numbers),
        _states(template, document, configurations),
        configurations,
        replace(formulas, follows=follows),
        parameters,
        top,
        formulas.follows if led else {},
    )


def _operators(formulas: Formulas, terms: Collection[str]) -> dict[str, str]:
    """With those `terms` in H."""
    products = []
    for key in terms:
        text = formulas.terms[key]
        # A sum needs brackets.
        outermost = text
        while (shorter := re.sub(r"\([^()]*\)", "", outermost)) != outermost:
            outermost = shorter
        products.append(
            key if text == "1" else f"{key} * ({text})" if re.search("[-+]", outermost) else f"{key} * {text}"
        )
    return {**formulas.operators, "H": "\n+ ".join(products), **formulas.transitions}


def _for_users(
    template: Template, space: Space, names: Mapping[str, ex.Expression], ending: str
) -> SimpleNamespace:
    """The operators that a user's term is made of, in the configuration whose names have this ending."""
    particles = {particle.name: particle for particle in space.particles}
    parameters = {
        name.removesuffix(ending): x
        for name, x in names.items()
        if isinstance(x, ex.Parameter) and name.endswith(ending)
    }

    def of_kind(kind: str) -> SimpleNamespace:
        s, d = particles[f"s{kind}"], particles[f"d{kind}"]
        return SimpleNamespace(
            n_d=ex.n(d),
            L=ex.angular_momentum(d),
            ds=ex.u(d, s, 2),
            sd=ex.u(s, d, 2),
            dd=lambda k: ex.u(d, d, k),
            Q=names[f"Q{kind}{ending}"],
            parameters=parameters,
        )

    kinds = {size.kind.lstrip("_"): of_kind(size.kind) for size in template.sizes.values()}
    operators = kinds.get("") or SimpleNamespace(**kinds, parameters=parameters)
    if len(template.orbits) == 1:
        (orbit,) = (particles[name] for name in template.orbits)
        operators.aa = lambda k: ex.u(orbit, orbit, k)
    return operators


def _users_terms(
    template: Template, written: _Written, scope: Scope, terms: Mapping[str, Term]
) -> Iterator[ex.Expression]:
    several = len(written.configurations) > 1
    for i in range(len(written.configurations)):
        ending = f"_{i + 1}" * several
        for name, term in terms.items():
            try:
                scalar = ex.as_expression(term(_for_users(template, scope.space, scope.names, ending)))
            except (ValueError, KeyError) as error:
                cause = f"there is no parameter {error}" if isinstance(error, KeyError) else error
                raise ValueError(f"the term {name} must give a scalar: {cause}") from error
            if isinstance(scalar, ex.Tensor) and scalar.two_k:
                raise ValueError(f"the term {name} must give a scalar, such as a dot product")
            if several:
                scalar = scope.parse(mixing.projector(template, written.configurations, i), name) * scalar
            yield ex.Scaled(0, ex.Parameter(name + ending), ex.as_tensor(scalar), place=f"the term {name}")


def read_named(template: Template, document: keys.Table, terms: Mapping[str, Term]) -> ParticleModel:
    taken = {*template.terms, *sum(template.tables.values(), ())}
    for name, term in terms.items():
        if not callable(term) or name in taken:
            raise ValueError(f"the term {name} must be a function with a new name, in a model of bosons")
    written = _written(template, document, terms)
    space, formulas = read_space(written.states), written.formulas
    # A key of which each configuration has a copy stands in no formula, and nor does that of a user's term.
    used = [key for key in written.parameters if key not in written.copies.values()]
    users = {key: ex.Parameter(key) for key in used if written.copies.get(key, key) in terms}
    operators = {"operators": _operators(formulas, formulas.terms)}
    names = users | read_operators(operators, space, [key for key in used if key not in users])
    names["H"] = ex.total([names["H"], *_users_terms(template, written, Scope(space, names), terms)])
    model = assembled(document, written.title, space, names, written.parameters)
    return replace(
        model,
        follows=formulas.follows,
        fixed_keys=written.top_keys,
        bounds=mixing.for_each_copy(read_bounds(document, written.parameters), written.copies),
        physical_ranges=mixing.for_each_copy(template.ranges, written.copies),
        closed_shells=read_closed_shells(document),
    )


def general_document(template: Template, document: keys.Table) -> keys.Table:
    """The named model as a general one, without the terms that are zero."""
    written, model = _written(template, document, ()), read_named(template, document, {})
    operators = _operators(
        written.formulas, [key for key in written.formulas.terms if written.parameters[key]]
    )
    needed = {"H", *map(str, model.transitions), *re.findall(r"\w+", str(document.get("means", "")))}
    for name, text in reversed(operators.items()):
        if name in needed:
            needed |= set(re.findall(r"\w+", text))
    bounds = {key: list(ends) for key, ends in model.bounds.items() if key in needed}
    return {
        "model": "general",
        **{key: document[key] for key in ("unit", "means") if key in document},
        "levels": {model.name_of(spin): count for spin, count in model.levels.items()},
        **written.states,
        "parameters": {key: value for key, value in written.parameters.items() if key in needed},
        "operators": {name: text for name, text in operators.items() if name in needed},
        **({"bounds": bounds} if bounds else {}),
    }
