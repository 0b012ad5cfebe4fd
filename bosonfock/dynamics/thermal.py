"""`thermal_averages`: traces with exp(-H/T), over all eigenvectors or over random vectors.

For a random r, the vector x = exp(-H/2T) r has the mean x† O x = Tr O exp(-H/T).
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from scipy.linalg import eigh_tridiagonal

from so5support.aliases import Array, Progress
from so5support.eigen import eigenpairs
from so5support.errors import LimitError, PrecisionError
from so5support.halves import whole
from so5support.runtime.machine import require_memory, serial_blas
from so5support.runtime.progress import long_work, part

from ..engine.operators import Operator
from ..engine.overlap import overlap
from ..engine.sector import Sector
from ..spectra.problem import USABLE
from ..spectra.recurrence import Recurrence
from .given import Hamiltonian, real_numbers, require_sector
from .observables import Observable

#: By default, a sector of up to this many states is diagonalised, and a larger one gets this many random vectors.
_EXACT_STATES, _SAMPLES = 2_000, 32
#: With fewer samples, their spread says too little of their error.
_FEWEST_SAMPLES = 8
#: The time for the error bars grows with their square.
_MOST_SAMPLES = 2_000
#: The recurrence ends when x is good to about this share of its length, or its residual is that share of H's size.
_GOAL, _ROUNDING = 1e-10, 1e-13
#: It looks at its error after this many steps, and then after each further eighth of those taken.
_FIRST_STEPS, _MOST_STEPS = 8, 4_000


@dataclass(frozen=True, eq=False)
class Average:
    """One quantity, with an entry for each temperature."""

    values: Array
    #: One standard deviation, from the spread of the samples; 0 where nothing was sampled.
    errors: Array


@dataclass(frozen=True, eq=False)
class Thermal:
    """The result of `thermal_averages`. Boltzmann's constant is 1."""

    temperatures: Array
    energy: Average
    heat_capacity: Average
    entropy: Average
    #: ln Z, with Z = Tr exp(-H/T). The free energy is -T ln Z.
    log_z: Average
    #: Those of the operators, under the names that they were given.
    averages: dict[Any, Average]
    #: The number of random vectors in each sector that was sampled; 0 if none was.
    samples: int


@dataclass(frozen=True)
class _Trace:
    """What one sector gives, exactly or from one random vector, with an entry for each temperature."""

    #: Z is the weight times exp(-floor / T).
    floor: float
    weight: Array
    #: The mean of H - floor, and the variance of H.
    excitation: Array
    variance: Array
    #: [operator, temperature]
    means: Array


def _require_resolved(hamiltonian: Hamiltonian, levels: Array, betas: Array) -> None:
    size = abs(levels).max()
    if hamiltonian.rounding * size * betas.max() > USABLE:
        raise PrecisionError(
            f"a temperature of {1 / betas.max():g} is lost in the rounding of energies of {size:.0e}"
        )


def _over_levels(levels: Array, weights: Array, means: Array) -> _Trace:
    """`weights` is [level, temperature], and has Boltzmann's factors relative to the lowest level."""
    above = levels - levels[0]
    total = weights.sum(axis=0)
    excitation = above @ weights / total
    variance = ((above[:, None] - excitation) ** 2 * weights).sum(axis=0) / total
    return _Trace(float(levels[0]), total, excitation, variance, means / total)


def _exact(hamiltonian: Hamiltonian, observables: list[Observable], betas: Array) -> _Trace:
    levels, vectors = eigenpairs(hamiltonian.map.tocsr().toarray())
    _require_resolved(hamiltonian, levels, betas)
    weights = np.exp(-np.outer(levels - levels[0], betas))
    means = np.array([x.on(vectors) @ weights for x in observables]).reshape(-1, len(betas))
    return _over_levels(levels, weights, means)


def _cooled(recurrence: Recurrence, betas: Array) -> tuple[Array, Array, Array]:
    """Steps until exp(-H/2T) is right on the start. Returns the levels, and its amplitudes on them and on the steps."""
    while len(recurrence.diagonals) < _MOST_STEPS:
        for _ in range(_FIRST_STEPS + len(recurrence.diagonals) // 8):
            recurrence.step()
            if recurrence.has_ended():
                break
        levels, rotation = eigh_tridiagonal(recurrence.diagonals, recurrence.lengths[:-1])
        on_levels = rotation[0, :, None] * np.exp(-np.outer(levels - levels[0], betas / 2))
        on_steps = rotation @ on_levels
        residuals = recurrence.length * abs(on_steps[-1])
        lengths = np.linalg.norm(on_levels, axis=0)
        done = (residuals * betas <= _GOAL * lengths) | (residuals <= _ROUNDING * recurrence.size * lengths)
        if recurrence.has_ended() or (done & (lengths > 0)).all():
            return levels, on_levels, on_steps
    raise LimitError(
        f"{_MOST_STEPS:,} steps do not reach a temperature of {1 / betas.max():g}, which is tiny beside the "
        "width of the spectrum; `lowest_levels` finds the levels that count there"
    )


def _sampled(hamiltonian: Hamiltonian, observables: list[Observable], betas: Array, start: Array) -> _Trace:
    """`start` has components of size 1, so its squared length is the number of states."""
    dim = len(start)
    recurrence = Recurrence(hamiltonian.map.dot, start / np.sqrt(dim), remember=bool(observables))
    levels, on_levels, on_steps = _cooled(recurrence, betas)
    _require_resolved(hamiltonian, levels, betas)
    cooled = recurrence.combined(on_steps) if observables else np.zeros((dim, 0))
    means = np.array([x.on(cooled) for x in observables]).reshape(-1, len(betas))
    return _over_levels(levels, dim * on_levels**2, dim * means)


def _random_vector(hamiltonian: Hamiltonian, random: np.random.Generator) -> Array:
    """Normal components. With signs alone, a few states could give every sample the same wrong value."""
    vector = random.normal(size=hamiltonian.map.shape[0])
    return hamiltonian.fitted(vector * (np.sqrt(len(vector)) / np.linalg.norm(vector)))


def _quantities(traces: Sequence[_Trace], counts: Array, betas: Array) -> Array:
    """Rows for the energy, heat capacity, entropy, ln Z and each operator. Each trace has a factor in `counts`."""
    traces = [trace for trace, count in zip(traces, counts, strict=True) if count]
    floors = np.array([trace.floor for trace in traces])[:, None]
    lowest = floors.min()
    weights = counts[counts > 0, None] * [x.weight for x in traces] * np.exp(-(floors - lowest) * betas)
    shares = weights / weights.sum(axis=0)
    excitations = floors - lowest + [x.excitation for x in traces]
    excitation = (shares * excitations).sum(axis=0)
    variance = (shares * ((excitations - excitation) ** 2 + [x.variance for x in traces])).sum(axis=0)
    log_weight = np.log(weights.sum(axis=0))
    means = (shares[:, None] * [x.means for x in traces]).sum(axis=0)
    entropy = log_weight + betas * excitation
    return np.vstack([lowest + excitation, betas**2 * variance, entropy, log_weight - betas * lowest, means])


def _with_errors(exact: list[_Trace], sampled: list[list[_Trace]], betas: Array) -> tuple[Array, Array]:
    """The errors are the jackknife's: from the results that leave out one sample of each sector in turn."""
    traces = [*exact, *(trace for sector in sampled for trace in sector)]

    def using(kept: Array) -> Array:
        counts = np.concatenate([np.ones(len(exact)), *[kept / kept.sum() for _ in sampled]])
        return _quantities(traces, counts, betas)

    samples = len(sampled[0]) if sampled else 1
    values = using(np.ones(samples))
    if not sampled:
        return values, np.zeros(values.shape)
    return values, np.sqrt(samples - 1) * np.std([using(kept) for kept in 1 - np.eye(samples)], axis=0)


def _samples_for(sector: Sector, samples: int | None, temperatures: int) -> int:
    """How many the sector gets, if it has room for the work."""
    if samples is None:
        samples = _SAMPLES if sector.dim > _EXACT_STATES else 0
    elif 0 < (samples := whole(samples, "the number of samples")) < _FEWEST_SAMPLES:
        raise ValueError(f"error bars need at least {_FEWEST_SAMPLES} samples, got {samples}")
    if samples > _MOST_SAMPLES:
        raise LimitError(
            f"there may be at most {_MOST_SAMPLES:,} samples; for more, average over several seeds"
        )
    # One state has no spread, and its trace is as quick as a sample.
    samples = int(samples) if sector.dim > 1 else 0
    vectors = 2 * temperatures + 24 if samples else 5 * sector.dim + temperatures
    require_memory(16 * sector.dim * vectors, f"a thermal average over {sector.dim:,} states")
    return samples


def _distinct_sectors(given: Sector | Iterable[Sector]) -> list[Sector]:
    sectors = list(given) if isinstance(given, Iterable) else [given]
    for sector in sectors:
        require_sector(sector)
    sectors = [sector for sector in sectors if sector.dim]
    if not sectors:
        raise ValueError("a thermal average needs some states")
    for first, second in combinations(sectors, 2):
        if overlap(first, second):
            raise ValueError(f"{first} and {second} share states, which a thermal average would count twice")
    return sectors


def thermal_averages(
    hamiltonian: Operator,
    sectors: Sector | Iterable[Sector],
    temperatures: Any,
    operators: Mapping[Any, Operator] | None = None,
    *,
    samples: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Thermal:
    """Tr O exp(-H/T) / Tr exp(-H/T), with the energy, heat capacity, entropy and ln Z.

    Args:
        hamiltonian: H, a hermitian operator.
        sectors: the states of the trace: one sector, or several that share no state, such as those of each M.
        temperatures: positive, in the unit of H; infinity is allowed.
        operators: names -> the O. They need not have the sectors' symmetries.
        samples: the number of random vectors in each sector, or 0 to diagonalise them all. By default, a sector
            of up to 2,000 states is diagonalised, and a larger one gets 32.
        seed: of the random vectors.
        progress: called with the fraction of the work that is done.

    Raises:
        ValueError: if H is not hermitian, a temperature is not positive, or there are 1 to 7 samples.
        SectorError: if H leads out of a sector.
        LimitError: if the work would not fit in memory, or a temperature is too low to sample.
        PrecisionError: if a temperature is lost in the rounding of the energies.

    >>> from bosonfock import Orbital
    >>> c = Orbital("c", [0, 1])
    >>> found = thermal_averages(c.number(1), Sector({c: 1}), [1 / np.log(3), np.inf], {"upper": c.number(1)})
    >>> found.averages["upper"].values.round(12).tolist()
    [0.25, 0.5]
    """
    temperatures = real_numbers(temperatures, "the temperatures", infinite=True)
    if not (temperatures > 0).all():
        raise ValueError(f"the temperatures must be positive, got {temperatures.min():g}")
    operators = {} if operators is None else operators
    if not isinstance(operators, Mapping):
        raise ValueError('give the operators with names, as in {"n": b.number(0)}')
    betas = 1 / temperatures.ravel()
    counts = {x: _samples_for(x, samples, len(betas)) for x in _distinct_sectors(sectors)}
    random = np.random.default_rng(whole(seed, "the seed"))
    ends = np.cumsum([0, *(x.dim for x in counts)]) / sum(x.dim for x in counts)
    exact, sampled = list[_Trace](), list[list[_Trace]]()
    with long_work("thermal averages", progress) as report:
        for number, (sector, count) in enumerate(counts.items()):
            on_sector = Hamiltonian.on(hamiltonian, sector)
            observables = [
                Observable(x, sector, count * len(betas) or sector.dim) for x in operators.values()
            ]
            report_sector = part(report, *ends[number : number + 2])
            if count:
                sampled.append([])
            else:
                exact.append(_exact(on_sector, observables, betas))
            for sample in range(count):
                report_sector(sample / count)
                with serial_blas():
                    sampled[-1].append(
                        _sampled(on_sector, observables, betas, _random_vector(on_sector, random))
                    )
            report_sector(1.0)
    rows = [
        Average(
            (values if values.imag.any() else values.real).reshape(temperatures.shape),
            errors.reshape(temperatures.shape),
        )
        for values, errors in zip(*_with_errors(exact, sampled, betas), strict=True)
    ]
    energy, heat_capacity, entropy, log_z, *others = rows
    averages = dict(zip(operators, others, strict=True))
    return Thermal(temperatures, energy, heat_capacity, entropy, log_z, averages, max(counts.values()))
