"""What the figure of a chain shows: a panel for each band, and one for each other observable."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from math import inf, isnan

from ...models.language.space import Spin
from ...models.observables import ENERGY, Observable, observable
from ...models.results.bands import Band, bands_of
from ...models.results.captions import with_unit
from ...models.results.result import ModelResult
from ...models.results.selection import Selection
from ...models.results.spectrum import Key, level_symbol, spectrum_of
from .series import ChainNumbers, Point, Series

_MOST_BANDS, _MOST_CURVES = 6, 4
#: Rates that differ by over this factor get a logarithmic axis.
_WIDE = 30


class Scale(Enum):
    FREE = auto()
    FROM_ZERO = auto()
    LOGARITHMIC = auto()
    PERCENT = auto()


@dataclass(frozen=True)
class Curve:
    #: As mathematics in TeX.
    label: str
    points: Sequence[Point]
    #: Curves of one style have one colour and one symbol.
    style: int


@dataclass(frozen=True)
class ChainPanel:
    title: str
    axis: str
    curves: Sequence[Curve]
    scale: Scale
    #: No error reaches below this.
    least: float = -inf


def _symbol(level: Key) -> str:
    return level_symbol(level[0].text(with_parity=True), level[1])


def _matched(bands: Sequence[Sequence[Band]]) -> list[dict[int, Band]]:
    """Each band of the chain, as nucleus -> its levels there.

    Levels change their order along a chain, so a band is known by the least spin in it, and by how many bands with
    that spin lie below it.
    """
    matched: dict[tuple[Spin, int], dict[int, Band]] = defaultdict(dict)
    for nucleus, own in enumerate(bands):
        counts: Counter[Spin] = Counter()
        for band in own:
            spin = min(band)[0]
            matched[spin, counts[spin]][nucleus] = band
            counts[spin] += 1
    order = sorted(matched, key=lambda key: (key != next(iter(matched)), -len(matched[key]), key))
    return [matched[key] for key in order]


def _band_panel(chain: ChainNumbers, band: dict[int, Band], spins: Sequence[Spin]) -> ChainPanel:
    """A curve follows one spin, which has the same style in every band."""
    curves: dict[tuple[Spin, int], list[Point]] = defaultdict(lambda: [Point()] * len(chain.estimates))
    for nucleus, levels in band.items():
        for i, (spin, index) in enumerate(levels):
            repeats = sum(other == spin for other, _ in levels[:i])
            curves[spin, repeats][nucleus] = chain.point(nucleus, (ENERGY, ((spin, index - 1),)))
    heads = " or ".join(f"${_symbol(head)}$" for head in sorted({min(levels) for levels in band.values()}))
    drawn = [
        Curve(level_symbol(spin.text(with_parity=True), 0).removesuffix("_{0}"), points, spins.index(spin))
        for (spin, _), points in sorted(curves.items())
        if not all(isnan(x.predicted) for x in points)
    ]
    return ChainPanel(f"band on {heads}", with_unit("$E$", ENERGY.unit), drawn, Scale.FROM_ZERO)


def _times_fitted(series: Series) -> int:
    return sum(x.is_measured and not x.is_skipped for x in series.points)


def _best_known(listed: Sequence[Series]) -> list[Series]:
    """Those that were fitted in the most nuclei, and then the largest."""

    def rank(series: Series) -> tuple[int, float]:
        return _times_fitted(series), max(
            (abs(x.measured) for x in series.points if x.is_measured), default=0
        )

    best = sorted(listed, key=rank, reverse=True)[:_MOST_CURVES]
    return [series for series in listed if series in best]


def _scale(listed: Sequence[Series]) -> Scale:
    if not listed[0].observable.is_square:
        return Scale.FREE
    largest = [max((x.measured for x in own.points if x.measured > 0), default=0) for own in listed]
    is_wide = all(largest) and max(largest) > _WIDE * min(largest)
    return Scale.LOGARITHMIC if is_wide else Scale.FROM_ZERO


def _panel(listed: Sequence[Series]) -> ChainPanel:
    """A single curve is named on the axis."""
    first, kind = listed[0], listed[0].observable
    if len(listed) > 1:
        name, curves = kind.tex, [Curve(x.label, x.points, i) for i, x in enumerate(listed)]
    else:
        name, curves = first.label if first.is_r42 else first.quantity.tex, [Curve("", first.points, 0)]
    axis = with_unit(f"${kind.tex if kind.is_step else name}$", first.unit)
    return ChainPanel("", axis, curves, _scale(listed), 0.0 if kind.is_square else -inf)


def _is_yrast(series: Series) -> bool:
    """Whether it is an E2 rate between the lowest levels of L and L - 2."""
    if series.observable is not observable("B(E2)"):
        return False
    (initial, i), (final, j) = series.quantity.levels
    return i == j == 0 and abs(initial.two_l - final.two_l) == 4


def _of_observable(
    chain: ChainNumbers, kind: Observable, listed: Sequence[Series], selection: Selection
) -> Iterator[ChainPanel]:
    """The rates among yrast levels are far stronger than most others, so they have a panel of their own."""
    is_rate = kind.is_square and kind.multipole
    if is_rate and selection.multipoles is not None:
        named = (x for x in selection.transitions if x.multipole == str(kind.multipole))
        keys = [(kind, tuple((spin, index - 1) for spin, index in x.levels)) for x in named]
        if chosen := [chain.series(key) for key in keys if key in chain]:
            yield _panel(chosen)
        if str(kind.multipole) not in selection.multipoles:
            return
    if kind not in (observable("B(E2)"), observable("energy_ratio")) or any(map(_times_fitted, listed)):
        listed = [series for series in listed if _times_fitted(series)]
    yrast = list(filter(_is_yrast, listed))
    for group in (yrast, [x for x in listed if x not in yrast]):
        if group:
            yield _panel(_best_known(group))


def _mixing_panels(results: Sequence[ModelResult]) -> Iterator[ChainPanel]:
    """How much of the lowest levels lies in each further configuration. These weights have no errors."""
    weights = [{(x._spin, x.index): x.weights for x in own._levels if not x.degenerate} for own in results]
    levels = sorted({level for own in weights for level in own}, key=lambda level: (level[1] > 2, level))
    for i in range(1, max((len(x) for own in weights for x in own.values()), default=0)):
        curves = []
        for style, level in enumerate(levels[:_MOST_CURVES]):
            shares = (own.get(level, ())[i : i + 1] for own in weights)
            points = [Point(predicted=100 * x[0], error=0.0) if x else Point() for x in shares]
            curves.append(Curve(_symbol(level), points, style))
        yield ChainPanel(f"configuration {i + 1}", "weight (%)", curves, Scale.PERCENT)


def panels_of(chain: ChainNumbers, results: Sequence[ModelResult], selection: Selection) -> list[ChainPanel]:
    """`results` has the fitted model of each nucleus."""
    if selection.bands:
        matched = [dict.fromkeys(range(len(results)), band) for band in selection.bands]
    else:
        matched = _matched([bands_of(spectrum_of(x._observed, x._levels)) for x in results])[:_MOST_BANDS]
    spins = sorted({spin for band in matched for levels in band.values() for spin, _ in levels})
    panels = [panel for band in matched if (panel := _band_panel(chain, band, spins)).curves]
    for kind, listed in chain.listed().items():
        if kind is not ENERGY:
            panels += _of_observable(chain, kind, listed, selection)
    return [*panels, *_mixing_panels(results)]
