"""A model of bosons and fermions in the general language. Every named model is written as one of these."""

from __future__ import annotations

import keyword
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

from so5support.errors import LimitError
from so5support.halves import half

from . import keys
from .description import COMMON_KEYS, Model, Multipole, not_a_parameter, read_levels, read_nuclide, read_unit
from .language import analysis, counting
from .language.constants import split_constant
from .language.expressions import Expression, Number, Parameter, Tensor, as_tensor, n, projector
from .language.parser import Scope
from .language.space import Cut, Group, Particle, Space, read_spin
from .ranges import read_bounds

MAX_ORBITS, MAX_TWO_J, MAX_NUMBER, MAX_CONFIGURATIONS, MAX_OPERATORS = 16, 30, 1_500, 8, 500
#: Beyond this size of an operator, the squares of its elements leave the range of doubles.
MAX_SIZE = 1e120
TABLES = ("particles", "numbers", "at_most", "parameters", "operators")
#: The mean under this name is a level's number of d bosons, and those under these its weights.
N_D, CONFIGURATION = "<n_d>", "configuration {}"


@dataclass(frozen=True, eq=False)
class ParticleModel(Model):
    space: Space
    #: The parameters and operators, by name.
    names: Mapping[str, Expression]
    #: H is the sum of these two. The methods solve the second.
    constant: Number
    hamiltonian: Tensor
    #: Those of `names` that are transition operators, with E2 first.
    multipoles: Mapping[Multipole, Tensor]
    #: The keys of its file that fix its states.
    fixed_keys: Sequence[str] = (*COMMON_KEYS, *TABLES)
    #: Whether the user wrote its transition operators, which then may not be hermitian.
    users_transitions: bool = False
    #: Those at the values that it was first given. Most still hold when a few parameters change.
    first_sizes: analysis.Sizes | None = None

    @cached_property
    def as_written(self) -> Tensor:
        """H with its constant, as the user gave it."""
        return as_tensor(self.names["H"])

    @property
    def has_surface(self) -> bool:
        return len(self.space.sd_pairs) in (1, 2)

    def size_of(self, tensor: Tensor) -> float:
        return self.sizes(tensor).total

    @cached_property
    def sizes(self) -> analysis.Sizes:
        return analysis.Sizes(self.space, self.parameters, self.first_sizes)

    @cached_property
    def transitions(self) -> Sequence[Multipole]:
        return [multipole for multipole, operator in self.multipoles.items() if self.size_of(operator)]

    def scalar(self, text: object, name: str) -> Tensor:
        """A user's expression, of which a mean is wanted."""
        scalar = as_tensor(Scope(self.space, dict(self.names)).parse(text, name))
        analysis.require_kind(scalar, name, 0, 1, self.space)
        return scalar

    def with_levels(self, levels: keys.Table) -> Self:
        return replace(self, levels=read_levels(levels, partial(counting.multiplets, self.space), self.title))

    def with_parameters(self, changes: Mapping[str, object]) -> Self:
        keys.require_known(changes, self.parameters, "", not_a_parameter(self.fixed_keys))
        changed = self.with_values({key: keys.number(value, key) for key, value in changes.items()})
        for key in changes:
            if key not in self.names and key not in map(changed.follows.get, self.names):
                own = [x for x, leaders in self.leaders.items() if key in leaders and x in changed.given]
                raise ValueError(
                    f"{key} would change nothing, since {' and '.join(own)} have values of their own"
                )
        return changed

    def with_values(self, values: Mapping[str, float]) -> Self:
        """Every factor is worked out once, so that one which is no real number is refused before any method runs."""
        freed = self if self.given.issuperset(values) else replace(self, given=self.given.union(values))
        first_sizes = (self.first_sizes or self.sizes) if self.given else None
        model = replace(freed, parameters=freed.with_followers(values), first_sizes=first_sizes)
        model.constant.value(model.parameters)
        for name, tensor in [("H", self.hamiltonian), *self.multipoles.items(), *self.means.items()]:
            if (size := model.size_of(tensor)) and not 1 / MAX_SIZE < size < MAX_SIZE:
                raise LimitError(
                    f"the terms of {name} have a size of {size:.0e}, outside {1 / MAX_SIZE:g} to {MAX_SIZE:g}; "
                    "choose another unit"
                )
        return model


def read_name(key: object, table: str) -> str:
    """A key that expressions will use. It is put in the form in which Python's parser hands names over."""
    name = unicodedata.normalize("NFKC", str(key))
    if not name.isidentifier():
        raise ValueError(f"{table}.{key}: a name has only letters, digits and _, and starts with a letter")
    if keyword.iskeyword(name) or (name == "pi" and table != "particles"):
        raise ValueError(f"{table}.{key}: that name is reserved; {name}_ would do")
    return name


def read_particle(key: object, value: object, table: str = "particles") -> Particle:
    name, statistics = read_name(key, table), None
    if isinstance(value, Mapping):
        keys.require_known(value, ("spin", "statistics"), f"{table}.{name}.", {})
        statistics, value = value.get("statistics"), value.get("spin")
    spin = read_spin(value, f"the spin of {table}.{name}")
    if not spin.parity:
        raise ValueError(f'{table}.{name} needs a parity after its spin, as in "{half(spin.two_l)}+"')
    if spin.two_l > MAX_TWO_J:
        raise LimitError(f"{table}.{name}: a spin stops at {half(MAX_TWO_J)}")
    if statistics not in (None, "boson", "fermion"):
        raise ValueError(f'{table}.{name}.statistics must be "boson" or "fermion", got {statistics!r}')
    return Particle(
        name, spin.two_l, spin.parity, statistics == "fermion" if statistics else spin.two_l % 2 == 1
    )


def _group(key: object, particles: Mapping[str, Particle], table: str) -> Group:
    names = [unicodedata.normalize("NFKC", name.strip()) for name in str(key).split("+")]
    for name in names:
        if name not in particles:
            raise ValueError(
                f'{table}."{key}": {name!r} is no particle; a key here is a sum of {", ".join(particles)}'
            )
        if names.count(name) > 1:
            raise ValueError(f'{table}."{key}" has {name} twice')
    return tuple(particles[name] for name in names)


def configurations_of(numbers: Mapping[str, object], least: int, most: int) -> tuple[tuple[int, ...], ...]:
    """From each number, or list of numbers, under the name that a message gives it."""
    lists = {key: list(value) for key, value in numbers.items() if isinstance(value, list | tuple)}
    if len(lengths := {len(values) for values in lists.values()} or {1}) > 1 or 0 in lengths:
        raise ValueError(f"{' and '.join(lists)}: a list needs one entry for each configuration")
    if (length := lengths.pop()) > MAX_CONFIGURATIONS:
        raise LimitError(f"there are {length:,} configurations, and the limit is {MAX_CONFIGURATIONS}")
    configurations = [
        tuple(
            keys.count(lists[key][i] if key in lists else value, key, least, most)
            for key, value in numbers.items()
        )
        for i in range(length)
    ]
    if len(set(configurations)) < length:
        raise ValueError(f"two configurations have the same numbers in {' and '.join(lists)}")
    return tuple(configurations)


def _require_room(space: Space) -> None:
    for group in space.groups:
        modes = sum(particle.two_j + 1 for particle in group)
        if all(particle.fermion for particle in group) and space.most_of(group[0]) > modes:
            names = " + ".join(particle.name for particle in group)
            raise ValueError(
                f'numbers."{names}" is {space.most_of(group[0])}, but those fermions have {modes} modes'
            )
    if not counting.parities(space):
        raise ValueError("at_most leaves no state")


def read_space(document: keys.Table) -> Space:
    if not (declared := keys.table(document, "particles")):
        raise ValueError('the table particles is missing; it has lines such as d = "2+"')
    if len(declared) > MAX_ORBITS:
        raise LimitError(f"there are {len(declared):,} particles, and the limit is {MAX_ORBITS}")
    particles = {x.name: x for x in (read_particle(key, value) for key, value in declared.items())}
    numbers, cuts = keys.table(document, "numbers"), keys.table(document, "at_most")
    groups = tuple(_group(key, particles, "numbers") for key in numbers)
    for particle in particles.values():
        if (times := sum(particle in group for group in groups)) != 1:
            raise ValueError(
                f'{particle.name} must stand in one key of numbers, such as "s + d" = 10, and it stands in {times}'
            )
    named = {f'numbers."{key}"': value for key, value in numbers.items()}
    space = Space(
        groups,
        configurations_of(named, 0, MAX_NUMBER),
        tuple(
            Cut(_group(key, particles, "at_most"), keys.count(most, f'at_most."{key}"', 0, MAX_NUMBER))
            for key, most in cuts.items()
        ),
    )
    _require_room(space)
    return space


def _read_operators(document: keys.Table, space: Space, parameters: Sequence[str]) -> dict[str, Expression]:
    """The parameters and the operators, by name."""
    if len(operators := keys.table(document, "operators")) > MAX_OPERATORS:
        raise LimitError(f"there are {len(operators):,} operators, and the limit is {MAX_OPERATORS}")
    scope = Scope(space, {name: Parameter(name) for name in parameters})
    for key, text in operators.items():
        if (name := read_name(key, "operators")) in scope.names:
            raise ValueError(f"operators.{name}: that is the name of a parameter too")
        scope.names[name] = scope.parse(text, f"operators.{name}")
    return scope.names


def _multipoles(names: Mapping[str, Expression], space: Space) -> dict[Multipole, Tensor]:
    found = {}
    for name, operator in names.items():
        if multipole := Multipole.named(name):
            if isinstance(operator, Parameter):
                raise ValueError(f"parameters.{name}: that name is kept for a transition operator")
            found[multipole] = as_tensor(operator)
            analysis.require_kind(found[multipole], name, multipole.rank, multipole.parity, space)
    return {x: found[x] for x in sorted(found, key=lambda x: (str(x) != "E2", not x.electric, x.rank))}


def _means(model: ParticleModel, asked: object) -> dict[str, Tensor]:
    """Those that every level has, and then those that the file asks for."""
    if not isinstance(asked, list | tuple):
        raise ValueError(f'means must be a list of expressions, such as ["n(d) ** 2"]; got {asked!r}')
    space = model.space
    means = {N_D: n(*space.d_bosons)} if space.d_bosons else {}
    if len(space.configurations) > 1:
        for i, numbers in enumerate(space.configurations, 1):
            means[CONFIGURATION.format(i)] = projector(space, numbers)
    for text in asked:
        name = f"<{' '.join(str(text).split())}>"
        means["<(n_d)>" if name == N_D else name] = model.scalar(text, "means")
    return means


def assembled(
    document: keys.Table, title: str, space: Space, names: Mapping[str, Expression]
) -> ParticleModel:
    """The model with these operators, once they are found to be of the right kinds. It has no values yet."""
    if isinstance(names.get("H"), Parameter | None):
        raise ValueError("operators.H, the Hamiltonian, is missing")
    analysis.require_kind(as_tensor(names["H"]), "H", 0, 1, space)
    constant, hamiltonian = split_constant(as_tensor(names["H"]), space)
    model = ParticleModel(
        title=title,
        unit=read_unit(document),
        nuclide=read_nuclide(document),
        levels={},
        with_parity=len(counting.parities(space)) > 1,
        parameters={},
        space=space,
        names=names,
        constant=constant,
        hamiltonian=hamiltonian,
        multipoles=_multipoles(names, space),
    )
    model = replace(model, means=_means(model, document.get("means", [])))
    return model.with_levels(keys.table(document, "levels"))


def _require_named_transitions(operators: keys.Table) -> None:
    """Refuse an operator that nothing uses, if its name is nearly that of a transition."""
    used = set(re.findall(r"\w+", " ".join(operators.values())))
    for name in map(str, operators):
        if re.fullmatch(r"[EeMm]\d+", name) and not Multipole.named(name) and name not in used:
            raise ValueError(
                f"operators.{name} is never used; transitions are named E0, E1, M1, E2 and so on"
            )


def read_general(document: keys.Table) -> ParticleModel:
    top = (*COMMON_KEYS, "means", *TABLES)
    advice = keys.where_keys_belong((*COMMON_KEYS, "means"), {})
    keys.require_known(document, top, "", {})
    for table in TABLES:
        # TOML puts a key that stands below a table's heading into that table.
        for key, value in keys.table(document, table).items():
            if (
                key in advice
                and key not in document
                and (key not in ("unit", "nuclide") or isinstance(value, str))
            ):
                raise ValueError(f"{table}.{key}: {advice[key]}")
    space = read_space(document)
    parameters = {
        read_name(key, "parameters"): keys.number(value, f"parameters.{key}")
        for key, value in keys.table(document, "parameters").items()
    }
    numbers = (
        f"{' + '.join(x.name for x in group)} = {' or '.join(map(str, dict.fromkeys(values)))}"
        for group, values in zip(space.groups, zip(*space.configurations, strict=True), strict=True)
    )
    title = f"model with {', '.join(numbers)}"
    names = _read_operators(document, space, list(parameters))
    _require_named_transitions(keys.table(document, "operators"))
    model = assembled(document, title, space, names)
    model = replace(model, bounds=read_bounds(document, parameters), users_transitions=True)
    return model.with_values(parameters)
