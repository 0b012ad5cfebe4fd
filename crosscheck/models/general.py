"""A model of bosons and fermions in the general language. Every named model is written as one of these."""

from __future__ import annotations

import keyword
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Self

from so5support.errors import LimitError
from so5support.halves import half

from . import keys
from .description import COMMON_KEYS, Model, Multipole, not_a_parameter, read_levels, read_unit
from .language import analysis, counting
from .language.constants import split_constant
from .language.expressions import Expression, Number, Parameter, Tensor, as_tensor, n, projector
from .language.parser import Scope
from .language.space import Cut, Group, Particle, Space, read_spin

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
    #: The scalars whose means the user has asked for.
    asked_means: Mapping[str, Tensor]
    #: Parameter -> the one whose value it takes, until it is given its own.
    follows: Mapping[str, str] = field(default_factory=dict)
    #: The keys of its file that fix its states.
    fixed_keys: Sequence[str] = (*COMMON_KEYS, *TABLES)
    #: Whether the user wrote its transition operators, which then may not be hermitian.
    users_transitions: bool = False

    @cached_property
    def as_written(self) -> Tensor:
        """H with its constant, as the user gave it."""
        return as_tensor(self.names["H"])

    def operator(self, multipole: Multipole) -> Tensor:
        return as_tensor(self.names[str(multipole)])

    def size_of(self, tensor: Tensor) -> float:
        return self.sizes(tensor).total

    @cached_property
    def sizes(self) -> analysis.Sizes:
        return analysis.Sizes(self.space, self.parameters)

    @cached_property
    def transitions(self) -> Sequence[Multipole]:
        defined = [x for x in map(Multipole.named, self.names) if x and self.size_of(self.operator(x))]
        return sorted(defined, key=lambda x: (str(x) != "E2", not x.electric, x.rank))

    @cached_property
    def means(self) -> Mapping[str, Tensor]:
        means = {N_D: n(*self.space.d_bosons)} if self.space.d_bosons else {}
        if len(self.space.configurations) > 1:
            for i, numbers in enumerate(self.space.configurations, 1):
                means[CONFIGURATION.format(i)] = projector(self.space, numbers)
        return means | dict(self.asked_means)

    def scalar(self, text: object, name: str) -> Tensor:
        """A user's expression, of which a mean is wanted."""
        scalar = as_tensor(Scope(self.space, dict(self.names)).parse(text, name))
        analysis.require_kind(scalar, name, 0, 1, self.space)
        return scalar

    def with_levels(self, levels: keys.Table) -> Self:
        return replace(self, levels=read_levels(levels, partial(counting.multiplets, self.space), self.title))

    def with_parameters(self, changes: Mapping[str, object]) -> Self:
        keys.require_known(changes, self.parameters, "", not_a_parameter(self.fixed_keys))
        parameters = {**self.parameters, **{key: keys.number(value, key) for key, value in changes.items()}}
        # A configuration's copy of a key, such as chi_e2_1, follows that key from when it is given.
        follows = {
            key: own if (own := re.sub(r"_\d$", "", key)) in changes and own not in self.names else leader
            for key, leader in self.follows.items()
            if key not in changes
        }
        for key in changes.keys() - self.names.keys() - set(follows.values()):
            copies = [
                x
                for x in self.names
                if re.fullmatch(rf"{re.escape(key)}(_[sd])?(_\d)?", x) and x in parameters
            ]
            raise ValueError(
                f"{key} would change nothing, since {' and '.join(copies)} have values of their own"
            )
        # A leader stands before those that follow it.
        for key, leader in follows.items():
            parameters[key] = parameters[leader]
        changed = replace(self, parameters=parameters, follows=follows)
        changed.require_numbers()
        return changed

    def require_numbers(self) -> None:
        """Work out every factor once, so that one which is no real number is refused before any method runs."""
        self.constant.value(self.parameters)
        operators = {"H": self.hamiltonian, **{str(x): self.operator(x) for x in self.transitions}}
        for name, tensor in (operators | dict(self.asked_means)).items():
            if (size := self.size_of(tensor)) and not 1 / MAX_SIZE < size < MAX_SIZE:
                raise LimitError(
                    f"the terms of {name} have a size of {size:.0e}, outside {1 / MAX_SIZE:g} to {MAX_SIZE:g}; "
                    "choose another unit"
                )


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


def configurations_of(
    numbers: Mapping[str, object], least: int, most: Mapping[str, int]
) -> list[tuple[int, ...]]:
    """From each number, or list of numbers, under the name that a message gives it."""
    lists = {key: list(value) for key, value in numbers.items() if isinstance(value, list | tuple)}
    if len(lengths := {len(values) for values in lists.values()} or {1}) > 1 or 0 in lengths:
        raise ValueError(f"{' and '.join(lists)}: a list needs one entry for each configuration")
    if (length := lengths.pop()) > MAX_CONFIGURATIONS:
        raise LimitError(f"there are {length:,} configurations, and the limit is {MAX_CONFIGURATIONS}")
    configurations = [
        tuple(
            keys.count(lists[key][i] if key in lists else value, key, least, most[key])
            for key, value in numbers.items()
        )
        for i in range(length)
    ]
    if len(set(configurations)) < length:
        raise ValueError(f"two configurations have the same numbers in {' and '.join(lists)}")
    return configurations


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
        tuple(configurations_of(named, 0, dict.fromkeys(named, MAX_NUMBER))),
        tuple(
            Cut(_group(key, particles, "at_most"), keys.count(most, f'at_most."{key}"', 0, MAX_NUMBER))
            for key, most in cuts.items()
        ),
    )
    _require_room(space)
    return space


def read_operators(document: keys.Table, space: Space, parameters: Sequence[str]) -> dict[str, Expression]:
    """The parameters and the operators, by name."""
    if len(operators := keys.table(document, "operators")) > MAX_OPERATORS:
        raise LimitError(f"there are {len(operators):,} operators, and the limit is {MAX_OPERATORS}")
    scope = Scope(space, {name: Parameter(name) for name in parameters})
    for key, text in operators.items():
        if (name := read_name(key, "operators")) in scope.names:
            raise ValueError(f"operators.{name}: that is the name of a parameter too")
        scope.names[name] = scope.parse(text, f"operators.{name}")
    return scope.names


def assembled(
    document: keys.Table,
    title: str,
    space: Space,
    names: Mapping[str, Expression],
    parameters: Mapping[str, float],
) -> ParticleModel:
    """The model with these operators, once they are found to be of the right kinds."""
    if isinstance(names.get("H"), Parameter | None):
        raise ValueError("operators.H, the Hamiltonian, is missing")
    analysis.require_kind(as_tensor(names["H"]), "H", 0, 1, space)
    for name, operator in names.items():
        if multipole := Multipole.named(name):
            if isinstance(operator, Parameter):
                raise ValueError(f"parameters.{name}: that name is kept for a transition operator")
            analysis.require_kind(as_tensor(operator), name, multipole.rank, multipole.parity, space)
    constant, hamiltonian = split_constant(as_tensor(names["H"]), space)
    with_parity = len(counting.parities(space)) > 1
    model = ParticleModel(
        title, read_unit(document), {}, with_parity, parameters, space, names, constant, hamiltonian, {}
    )
    if not isinstance(means := document.get("means", []), list | tuple):
        raise ValueError(f'means must be a list of expressions, such as ["n(d) ** 2"]; got {means!r}')
    asked = {f"<{' '.join(str(text).split())}>": model.scalar(text, "means") for text in means}
    if N_D in asked:
        asked = {"<(n_d)>" if name == N_D else name: scalar for name, scalar in asked.items()}
    model = replace(model.with_levels(keys.table(document, "levels")), asked_means=asked)
    model.require_numbers()
    return model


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
    homes = keys.homes_of((*COMMON_KEYS, "means"), {})
    keys.require_known(document, top, "", {})
    for table in TABLES:
        # TOML puts a key that stands below a table's heading into that table.
        for key, value in keys.table(document, table).items():
            if key in homes and key not in document and (key != "unit" or isinstance(value, str)):
                raise ValueError(f"{table}.{key}: {homes[key]}")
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
    names = read_operators(document, space, list(parameters))
    _require_named_transitions(keys.table(document, "operators"))
    return replace(assembled(document, title, space, names, parameters), users_transitions=True)
