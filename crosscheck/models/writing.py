"""From a named model to the keys and tables of a general one that has the same operators."""

from __future__ import annotations

import ast
import math
from collections.abc import Sequence

from . import keys
from .catalogue.bulk import DEFAULTS
from .general import ParticleModel
from .language import expressions as ex
from .language.expressions import Expression
from .language.space import Group, Space


def _joined(particles: Group, separator: str = ", ") -> str:
    return separator.join(particle.name for particle in particles)


def _tidy(text: str) -> str:
    """Without needless brackets, and with a minus sign in the place of a negative factor."""
    return ast.unparse(ast.parse(text)).replace("+ -1 * ", "- ").replace("+ -", "- ")


def _formula(node: Expression, operands: list[str], space: Space) -> str:
    """In the model language, given the text of its operands."""
    match node:
        case ex.Constant():
            return "pi" if node.number == math.pi else repr(node.number).removesuffix(".0")
        case ex.Identity():
            return "1"
        case ex.Creator():
            return f"dag({node.particle.name})"
        case ex.Annihilator():
            return f"til({node.particle.name})"
        case ex.Count():
            return f"n({_joined(node.particles)})"
        case ex.AngularMomentum():
            return f"L({_joined(node.particles)})"
        case ex.Only(groups=(group,)):
            return f"only(n({_joined(space.groups[group])}), {node.number})"
        case ex.Sum() | ex.Arithmetic(function="+"):
            return f"({' + '.join(operands)})"
        case ex.Arithmetic(function="sqrt"):
            return f"sqrt({operands[0]})"
        case ex.Arithmetic(function="/" | "**"):
            return f"({operands[0]}) {node.function} ({operands[1]})"
        case ex.Adjoint():
            return f"adjoint({operands[0]})"
        case ex.Dot():
            return f"dot({', '.join(operands)})"
        case ex.Coupled(first=ex.Creator(particle=a), second=ex.Annihilator(particle=b)):
            return f"u({a.name}, {b.name}, {node.rank})"
        case ex.Coupled() if node.first.two_k and node.second.two_k:
            return f"couple({', '.join(operands)}, {node.rank})"
    return " * ".join(text for text in operands if text != "1") or "1"


def _texts(model: ParticleModel) -> dict[str, str]:
    """The name of each parameter and operator that the model uses -> its text. Each follows those that it uses."""
    names = {node: name for name, node in model.names.items()}
    texts: dict[str, str] = {}

    def operand(node: Expression) -> str:
        if isinstance(node, ex.Parameter):
            return texts.setdefault(node.name, node.name)
        text = _formula(node, [operand(x) for x in node.operands], model.space)
        if node in names:
            texts[names[node]] = _tidy(text)
        return names.get(node, text)

    for scalar in model.means.values():
        operand(scalar)
    terms = (
        x for x in model.as_written.operands if isinstance(x, ex.Scaled) and x.factor.value(model.parameters)
    )
    texts["H"] = "\n+ ".join(_tidy(operand(term)) for term in terms) or "0"
    for multipole in model.transitions:
        operand(model.multipoles[multipole])
    return texts


def general_document(model: ParticleModel, means: Sequence[str] = ()) -> keys.Table:
    """Without the terms that are zero. `means` are those of the model's file."""
    texts, space = _texts(model), model.space
    kept = {*texts, *(key for key, default in DEFAULTS.items() if model.parameters[key] != default)}
    numbers = zip(space.groups, zip(*space.configurations, strict=True), strict=True)
    document = {
        "model": "general",
        "unit": model.unit,
        "nuclide": model.nuclide.name,
        "means": means,
        "levels": {model.name_of(spin): count for spin, count in model.levels.items()},
        "particles": {particle.name: particle.spin for particle in space.particles},
        "numbers": {_joined(group, " + "): list(x) if len(set(x)) > 1 else x[0] for group, x in numbers},
        "at_most": {_joined(cut.particles, " + "): cut.most for cut in space.cuts},
        "parameters": {key: value for key, value in model.parameters.items() if key in kept},
        "operators": {name: text for name, text in texts.items() if name not in model.parameters},
        "bounds": {key: list(ends) for key, ends in model.bounds.items() if key in kept},
    }
    return {key: value for key, value in document.items() if value}
