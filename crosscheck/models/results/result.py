"""What `model` returns."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import isclose, isnan
from typing import TYPE_CHECKING, Any, TypeVar

from so5support.aliases import Array, LabelLike, Progress
from so5support.formats.tables import in_columns

from ...reports.report import Report, caveat, marked
from .. import comparison
from ..description import Model, Multipole
from ..general import ParticleModel
from ..language.space import Spin
from ..methods import Methods, Outcome
from ..observables import Quantity, rate_of
from ..solution import Eigenvectors, Solution
from .levels import ModelLevel, Rates, levels_of, rates_of
from .selection import Arrows, Bands, read_selection
from .signs import links_of, signs_of
from .solved import Place, Solved
from .structure import Compared, Decomposition, Shape, Structure
from .tables import Tables

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .surface import EnergySurface

#: (L, i): the i-th level of that L, counted from 1. L may be text with a parity, such as "3-".
Level = tuple[LabelLike, int]
_Value = TypeVar("_Value")

#: The methods' values of a ratio, whose elements are checked only against the largest, must agree to this share.
_SAME_RATIO = 1e-3


@dataclass(frozen=True, repr=False)
class ModelResult:
    """The levels and rates of a model, with the report on them. It is true if its verdict is PASS.

    A level is named (L, i): the i-th of that L, counted from 1. Where the model has both parities, L is text such
    as "3-". Reading numbers from a result that failed gives a warning. A result can be pickled.
    """

    #: The checks. With one method alone, its verdict is UNCONFIRMED.
    report: Report
    _model: Model
    _outcome: Outcome = field(compare=False)
    _methods: Methods[Any] = field(compare=False)

    @classmethod
    def _solved(cls, model: Model, methods: Methods[Any], progress: Progress | None = None) -> ModelResult:
        outcome = methods.run(model, progress)
        return cls(outcome.report, model, outcome, methods)

    @property
    def passed(self) -> bool:
        """Whether the verdict is PASS: both methods ran, and every check holds."""
        return self.report.passed

    def __bool__(self) -> bool:
        return self.passed

    @property
    def _observed(self) -> Solved:
        if not self._outcome.observed:
            raise ValueError(f"no method could solve it: {self.report.failures[0].where}")
        return next(iter(self._outcome.observed.values()))

    def _read(self) -> Solved:
        """For a public member, whose caller gets the warning."""
        observed = self._observed
        if self.report.failures:
            failed = ", ".join(check.name for check in self.report.failures)
            warnings.warn(f"these numbers are from a result that failed its checks: {failed}", stacklevel=3)
        return observed

    def _solutions(self) -> list[Solution]:
        """A copy that was pickled has no eigenvectors, and solves the model again."""
        outcome = self._outcome if self._observed.solution else self._methods.run(self._model)
        return [observed.solution for observed in outcome.observed.values() if observed.solution]

    def _place(self, level: Level) -> Place:
        if isinstance(level, ModelLevel):
            level = level._spin.text(with_parity=True), level.index
        if isinstance(level, str) or not isinstance(level, Sequence) or len(level) != 2:
            raise ValueError(f"a level is a pair (L, index), such as (2, 1); got {level!r}")
        spin, index = self._model.place_of(*level)
        if self._observed.degenerate(spin)[index]:
            message = f"the level {level} is degenerate, so only a sum over its partners has a meaning"
            warnings.warn(message, stacklevel=3)
        return spin, index

    def _multipole(self, transition: str) -> Multipole:
        if not (multipole := Multipole.named(transition)):
            raise ValueError(f'a transition is named as "E2" or "M1" is; got {transition!r}')
        if multipole not in self._model.transitions:
            known = ", ".join(map(str, self._model.transitions)) or "none"
            raise ValueError(
                f"there is no transition {transition!r} in this model, or it is zero; it has {known}"
            )
        return multipole

    def energies(self, L: LabelLike) -> Array:
        """The energies of as many levels of this L as were asked for, absolute and ascending.

        Raises:
            ValueError: if that L was not asked for.
        """
        spin = self._model.spin_of(L)
        return self._read().energies(spin)[: self._model.levels[spin]]

    def strength(self, transition: str, initial: Level, final: Level, unit: str = "") -> float:
        """B = |<f||T||i>|^2 / (2 L_i + 1).

        Args:
            transition: "E2", "M1", "E0" and so on.
            initial: the level that decays.
            final: the level that it reaches.
            unit: "W.u.", which needs the model's nuclide; or one such as "e2fm4". By default it is the model's own.

        Raises:
            ValueError: for a level that was not asked for, if the model lacks that operator, or for a wrong unit.
        """
        multipole = self._multipole(transition)
        (start, i), (end, j) = self._place(initial), self._place(final)
        rate = Quantity(rate_of(multipole), ((start, i), (end, j)), (end, j), self._model.nuclide)
        return float(self._read().strengths(multipole, start, end)[i, j]) * rate.scale(unit)

    @cached_property
    def _missing_ground(self) -> Spin | None:
        from ..ground import missing_ground

        return missing_ground(self._observed)

    def _require_ground(self, quantity: Quantity) -> None:
        if quantity.needs_ground and (spin := self._missing_ground):
            raise ValueError(
                f"{quantity.name} needs the ground state, and a level {spin.text(with_parity=True)} lies below "
                f"those asked for in the {self._model.title}: add that L to levels"
            )

    def _quantity(self, name: str) -> Quantity:
        model = self._model
        quantity = Quantity.named(str(name), model, model.nuclide, self._observed.lowest)
        if lacking := quantity.lacking_in(model):
            raise ValueError(f"there is no {quantity.name}, since the model has no {lacking}")
        self._require_ground(quantity)
        return quantity

    def _value(self, quantity: Quantity) -> float:
        """For a public member, whose caller gets the warnings."""
        first, *others = self._outcome.observed.values()
        value = quantity.value(quantity.numbers_in(first))
        if quantity.depends_on_basis(first):
            warnings.warn(f"{quantity.name} depends on the choice among degenerate levels", stacklevel=3)
        elif quantity.observable.is_ratio and others:
            second = quantity.read_from(others[0])
            if isnan(second) or not isclose(value, second, rel_tol=_SAME_RATIO, abs_tol=_SAME_RATIO**2):
                warnings.warn(
                    f"the methods give {value:.4g} and {second:.4g} for {quantity.name}", stacklevel=3
                )
        return value

    def observable(self, name: str, unit: str = "", *, lighter: ModelResult | None = None) -> float:
        """Any observable that a fit takes as data.

        Args:
            name: such as "R4/2", "rho2(E0; 0_2 -> 0_1)", "delta(E2/M1; 2_2 -> 2_1)" or "radius(0_1)".
            unit: by default the model's own.
            lighter: for "S2n(0_1)" and "isotope_shift(0_1)", the result for the isotope with two neutrons fewer.

        Raises:
            ValueError: for an unknown name or unit; or if the model lacks a level, an operator or its nuclide.
                Energies, their ratios and shifts need the ground state among its levels.
        """
        self._read()
        quantity = self._quantity(name)
        value = self._value(quantity) * quantity.scale(unit)
        if not quantity.observable.is_step:
            return value
        if quantity.level != quantity.ground:
            raise ValueError(f"{quantity.observable.symbol} is of the ground state; got {name!r}")
        if not isinstance(lighter, ModelResult):
            raise ValueError(
                f"{quantity.name} is of two nuclei; in Python, give the lighter one's result as lighter"
            )
        wanted, given = self._model.nuclide.lighter, lighter._model.nuclide
        if wanted and given.name and given != wanted:
            raise ValueError(f"lighter must be of {wanted.name}, and it is of {given.name}")
        if lacking := quantity.lacking_in_lighter(self._model, lighter._model):
            raise ValueError(f"there is no {quantity.name}, since one of the two models has no {lacking}")
        lighter._require_ground(quantity)
        other = replace(
            quantity, nuclide=wanted or given, ground=lighter._observed.lowest, unit=lighter._model.unit
        )
        return value - other.value(other.numbers_in(lighter._read())) * other.scale(unit or quantity.own_unit)

    @property
    def _structure(self) -> Structure:
        return Structure(self._observed, self._solutions(), self._outcome.accuracy)

    def _doubted(self, compared: Compared[_Value], index: int) -> _Value:
        """For a public member, whose caller gets the warnings."""
        if compared.note:
            warnings.warn(compared.note, stacklevel=3)
        for check in compared.checks:
            if not check.passed and not self.report.failures:
                warnings.warn(f"the methods differ by {check.error:.0e} in the {check.name}", stacklevel=3)
        return compared.values[index]

    def decomposition(self, algebra: str, level: Level) -> Decomposition:
        """A level's weight in each irrep of a dynamical symmetry, largest first. If the methods differ, it warns.

        Args:
            algebra: "u5", with the labels n_d; "su3", with (lambda, mu) for chi = -sqrt(7)/2; "su3bar", the same for
                chi = sqrt(7)/2; or "o6", with sigma, or (sigma1, sigma2) for two kinds of bosons.
            level: (L, i).

        Raises:
            ValueError: for a level that was not asked for, or a model that has no such irreps.
            LimitError: if the model is too large for both methods.
        """
        self._read()
        spin, i = self._place(level)
        return self._doubted(self._structure.decompositions(algebra, spin), i)

    def shape(self, level: Level) -> Shape:
        """A level's quadrupole invariants, and the beta and gamma that they give. If the methods differ, it warns.

        Raises:
            ValueError: for a level that was not asked for, or if the model has no T(E2).
        """
        self._read()
        spin, i = self._place(level)
        return self._doubted(self._structure.shapes(spin), i)

    @cached_property
    def _signs(self) -> dict[Spin, Array]:
        return signs_of(self._observed, links_of(self._observed))

    def reduced(self, transition: str, bra: Level, ket: Level) -> float:
        """<bra||T||ket> with its sign, where <L'M'|T_q|LM> = (L M, k q|L' M') <L'||T||L> / sqrt(2L'+1).

        The sign of each level makes <level||T||first> positive, where `first` is the lowest level of the lowest L.
        Those levels fix the signs of others in the same way, in the order of `levels`. An element counts if it is
        over 1e-3 of its operator's largest, and E2 goes before any other operator.

        Raises:
            ValueError: as for `strength`.
        """
        multipole = self._multipole(transition)
        (row, i), (column, j) = self._place(bra), self._place(ket)
        element = self._read().reduced(multipole, row, column)[i, j]
        return float(self._signs[row][i] * element * self._signs[column][j])

    def moment(self, transition: str, level: Level) -> float:
        """<T_0> at M = L, times sqrt(16 pi / (2k+1)) if T is electric and sqrt(4 pi / (2k+1)) if magnetic.

        For E0 it is the plain mean.

        Raises:
            ValueError: as for `strength`.
        """
        multipole = self._multipole(transition)
        spin, i = self._place(level)
        return float(self._read().moments(multipole, spin)[i])

    def mean(self, scalar: str, level: Level) -> float:
        """The mean of a scalar in one level. Each method that ran works it out, and if they differ there is a warning.

        Args:
            scalar: an expression in the model language, such as "n(d) ** 2" or "dot(Q, Q)".
            level: (L, i).

        Raises:
            ValueError: for a mistake in the expression, a level that was not asked for, or the Bohr model.
        """
        if not isinstance(model := self._model, ParticleModel):
            raise ValueError("the Bohr model has no bosons, so it has no expressions to take the mean of")
        tensor = model.scalar(scalar, "the expression")
        spin, i = self._place(level)
        observed, accuracy = self._read(), self._outcome.accuracy
        values = [solution.means(tensor, spin) for solution in self._solutions()]
        if len(values) > 1 and accuracy and not self.report.failures:
            check = comparison.of_a_mean(observed, accuracy, spin, values, model.size_of(tensor))
            if not check.passed:
                message = f"the methods differ by {check.error:.0e} in the mean of {scalar}"
                warnings.warn(message, stacklevel=2)
        return float(values[0][i])

    def eigenvectors(self, L: LabelLike) -> Eigenvectors:
        """The levels of one L in the basis of the first method that ran, with the signs of `reduced`.

        The methods' bases differ, so amplitudes are checked only through residuals, rates and means.

        Raises:
            ValueError: if that L was not asked for.
        """
        spin = self._model.spin_of(L)
        count = self._read().model.levels[spin]
        found = self._solutions()[0].eigenvectors(spin)
        return replace(found, amplitudes=found.amplitudes[:, :count] * self._signs[spin][:count])

    @cached_property
    def _levels(self) -> tuple[ModelLevel, ...]:
        return levels_of(self._observed)

    @property
    def levels(self) -> tuple[ModelLevel, ...]:
        """All that were asked for, by L and parity and then by energy."""
        self._read()
        return self._levels

    def rates(self, transition: str) -> Rates:
        """(initial, final, B) for each allowed transition downwards; none if the model lacks that operator."""
        observed = self._read()
        multipole = Multipole.named(transition)
        if multipole is None or multipole not in self._model.transitions:
            return []
        return rates_of(observed, self._levels, multipole)

    def vary(self, /, **parameters: float) -> ModelResult:
        """The same model, by the same methods, with these parameters changed. The operators are not built again.

        Raises:
            ValueError: for an unknown key or a bad value.
        """
        return self._solved(self._model.with_parameters(parameters), self._methods)

    def surface(self) -> EnergySurface:
        """The energy surface E(beta, gamma) of a model of s and d bosons, by both methods.

        Raises:
            ValueError: for a model with other particles.
        """
        from .surface import energy_surface

        return energy_surface(self._model)

    def plot(
        self, ax: Axes | None = None, *, bands: Bands | None = None, arrows: Arrows | None = None
    ) -> Axes:
        """Draw the level scheme, with arrows for its strong transitions, and return the axes.

        Args:
            ax: the scheme is scaled to fit into these axes. By default it gets a figure of its own.
            bands: the levels of each column, as in ["0_1 2_1 4_1", "2_2 3_1"]. Others are left out.
            arrows: multipoles such as "M1", for their usual arrows; and transitions such as "B(E2; 2_2 -> 0_1)".

        Raises:
            ValueError: for a level that was not asked for, or an operator that the model lacks.
        """
        from . import scheme
        from .captions import usual_rate_unit

        units = {str(x): usual_rate_unit(x, self._model.nuclide) for x in self._model.transitions}
        return scheme.draw_scheme(
            scheme.spectrum_of(self._read(), self._levels, rate_scales={x: units[x].scale for x in units}),
            title=marked(self.report.subject, caveat(self.report)),
            unit=self._model.unit,
            captions={x: units[x].caption for x in units},
            configurations=scheme.configuration_names(self._model),
            selection=read_selection(self._model, bands, arrows),
            ax=ax,
        )

    def _tables(self) -> Tables:
        return Tables(self._observed, self._levels)

    def lines(self) -> Iterator[str]:
        """The levels, the transitions that a paper would list, and the report, as the command prints them."""
        yield from self._tables().text() if self._outcome.is_whole else ()
        for rows in self.report.tables.values():
            yield from (*in_columns(rows, align="left", ruled=True), "")
        yield from self.report.lines()

    def __str__(self) -> str:
        return "\n".join(self.lines())

    def __repr__(self) -> str:
        return f"<{self.report.subject}: {self.report.verdict}>"

    def _repr_html_(self) -> str:
        return (self._tables().html() if self._outcome.is_whole else "") + self.report._repr_html_()
