"""How a paper writes a parameter: its symbol and its unit, as mathematics for both LaTeX and matplotlib."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping

import numpy as np
from scipy.linalg import null_space

from so5support.aliases import Array
from so5support.formats.latex import GREEK

from ...models.bohr import term_of
from ...models.description import Model
from ...models.general import ParticleModel
from ...models.language import expressions as ex
from ..problem.variables import Variables

_SYMBOLS = {
    "offset": r"\Delta",
    "eps": r"\varepsilon",
    "binding": r"\mathcal{A}",
    "binding2": r"\mathcal{B}",
    "r2": "r_c^2",
    "mass": "B",
    "beta_scale": r"C_\beta",
}
_SUBSCRIPTS = {"l": "L", "e2": "E2", "n": "N"}
#: The names of a named model's parameters outside H -> their unit.
_UNITS = {r"e0(_.*)?": "efm2", r"e(_.*)?": "eb", r"g(_.*)?": "muN", "r2": "fm2"}
#: The powers of a unit are sums of a few small numbers, so any error in them is under this.
_ROUNDING = 1e-9


def _word(word: str) -> str:
    if word in GREEK:
        return f"\\{word}"
    return word if len(word) == 1 or word.isdigit() else rf"\mathrm{{{word}}}"


def _spelled(letter: str) -> str:
    greek = re.fullmatch(
        r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(letter, "").replace("LAMD", "LAMBD")
    )
    if not greek:
        return letter
    return f"_{greek[2].lower() if greek[1] == 'SMALL' else greek[2].capitalize()}_"


def symbol(name: str) -> str:
    r"""Empty for a name with letters that TeX lacks.

    >>> print(*map(symbol, ("eps", "kappa_l", "chi_nu_2", "xi1", "ζ", "e0_n", "pairing", "beta-2")))
    \varepsilon \kappa_{L} \chi_{\nu,2} \xi_{1} \zeta e_{0,N} \mathrm{pairing} \beta_{-2}
    """
    if name in _SYMBOLS:
        return _SYMBOLS[name]
    head, *rest = [x for x in "".join(map(_spelled, name)).split("_") if x] or [""]
    if not (match := re.fullmatch(r"([a-zA-Z]+)(-?\d*)", head, re.ASCII)) or not "".join(rest).isascii():
        return ""
    subscripts = [match[2], *(_SUBSCRIPTS.get(x) or _word(x) for x in rest)]
    lower = ",".join(filter(None, subscripts))
    letter = _SYMBOLS.get(match[1]) or _word(match[1])
    return f"{letter}_{{{lower}}}" if lower else letter


def _units_in_model(model: Model) -> dict[str, str]:
    """A parameter that is the whole factor of a term of H is an energy, and so is one that it follows."""
    units = {}
    if isinstance(model, ParticleModel):
        terms = (x for x in model.as_written.operands if isinstance(x, ex.Scaled))
        energies = [x.factor.name for x in terms if isinstance(x.factor, ex.Parameter)]
        energies += [leader for name in energies for leader in model.leaders.get(name, ())]
    else:
        energies = [name for name in model.parameters if term_of(name)]
    if not (isinstance(model, ParticleModel) and model.users_transitions):
        units = {
            x: unit for x in model.parameters for names, unit in _UNITS.items() if re.fullmatch(names, x)
        }
    return units | dict.fromkeys(energies, model.unit)


def _powers(number: ex.Number, of_names: Mapping[str, Array], equations: list[Array]) -> Array:
    """Its power of a unit, as a sum of those of the names. Terms that are added must have equal ones."""
    if isinstance(number, ex.Parameter):
        return of_names[number.name]
    none = 0 * next(iter(of_names.values()))
    if not isinstance(number, ex.Arithmetic):
        return none
    first, *others = (_powers(x, of_names, equations) for x in number.arguments)
    match number.function:
        case "*":
            return sum(others, first)
        case "/":
            return first - others[0]
        case "sqrt":
            return first / 2
        case "**" if not number.arguments[1].depends_on:
            return first * number.arguments[1].value({})
    equations += [first - other for other in others] + [first] * (number.function == "**")
    return first


def _own_with_unit(variables: Variables, of_model: Mapping[str, str], unit: str) -> list[str]:
    """The user's own parameters that the ties leave no choice but to have this unit."""
    own = [name for name in (*variables.own, *variables.ties) if name not in variables.model.parameters]
    own = list(dict.fromkeys(own))
    *unknown, known = np.eye(len(own) + 1)
    of_names = {name: known * (of_model.get(name) == unit) for name in variables.model.parameters}
    of_names |= dict(zip(own, unknown, strict=True))
    equations: list[Array] = []
    for name, tie in variables.ties.items():
        power = _powers(tie, of_names, equations)
        equations.append(power - of_names[name])
    solutions = null_space(np.array(equations))
    *of_own, of_unit = solutions
    is_possible = np.linalg.norm(of_unit) > _ROUNDING
    return [x for x, row in zip(own, of_own, strict=True) if is_possible and np.allclose(row, of_unit)]


def units_of(variables: Variables) -> dict[str, str]:
    """Each parameter whose unit is known -> that."""
    of_model = _units_in_model(variables.model)
    units = dict(of_model)
    for unit in {of_model[name] for name in variables.ties if name in of_model}:
        units |= dict.fromkeys(_own_with_unit(variables, of_model, unit), unit)
    return units
