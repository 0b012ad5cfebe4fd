"""Fits: against linear regression where that is exact, and against differences of the method `fock` elsewhere."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.special import erf, stdtrit

from so5support.aliases import Array

from ..fitting.isotopes import fit_isotopes
from ..fitting.results.result import Fit
from ..fitting.run import fit
from ..models.results.result import ModelResult
from ..models.run import model
from ..reports.report import Check
from .pairs import Pair, close, summary

#: A vibrator has the energies eps n_d + kappa_l L(L+1). Each row has L, the index, n_d, and made-up keV.
_PHONONS = np.array([[2, 1, 1, 561], [0, 2, 2, 1013], [2, 2, 2, 1049], [4, 1, 2, 1210], [3, 1, 3, 1633]])
_VIBRATOR = {"model": "ibm1", "levels": {0: 2, 2: 2, 3: 1, 4: 1}, "hamiltonian": {"eps": 0.4}}
#: Two configurations, whose rates and moments depend on the parameters through the levels and through the operator.
_MIXED = {
    "model": "ibm1",
    "bosons": [2, 4],
    "levels": {0: 2, 2: 2},
    "hamiltonian": {"eps": 0.6, "kappa": [-0.02, -0.06], "chi": -0.8, "offset": [0, 1.4], "w": 0.03},
    "e2": {"e": 0.2},
}
_FREE = {"eps": 0.6, "chi": -0.8, "w": 0.03}
#: The first columns of a table for it, and each datum's error.
_MIXED_ERRORS = {
    "energy,2,1,,": 0.01,
    "energy,0,2,,": 0.02,
    "B(E2),2,1,0,1": 0.003,
    "B(E2),2,2,0,2": 0.004,
    "quadrupole_moment,2,1,,": 0.01,
}
#: The step of the differences; and the tolerance for whatever rests on them, or on where a descent stops.
_STEP, _TOLERANCE = 1e-5, 1e-6


def _table(folder: str, name: str, rows: Sequence[str]) -> Path:
    path = Path(folder, f"{name}.csv")
    path.write_text("\n".join(["quantity,L,index,to_L,to_index,value,error,unit", *rows]), encoding="utf-8")
    return path


def _spread(where: str, found: Fit, covariance: Array) -> Iterator[Pair]:
    errors = np.sqrt(covariance.diagonal())
    stated = list(found.errors.values())[: len(errors)]
    yield f"{where}: errors", np.divide(stated, errors), np.ones(len(errors))
    yield f"{where}: correlations", found.correlations, covariance / np.outer(errors, errors)


def _regression(where: str, found: Fit, error: float | None) -> Iterator[Pair]:
    """With one error for all energies, in keV; if it is None, Student's interval from their scatter."""
    l, _, phonons, measured = _PHONONS.T
    design = 1000.0 * np.column_stack([phonons, l * (l + 1)])
    inverse = np.linalg.inv(design.T @ design)
    best = inverse @ design.T @ measured
    squares, degrees = np.sum((design @ best - measured) ** 2), len(measured) - 2
    yield f"{where}: parameters", list(found.parameters.values()), best
    yield f"{where}: predictions", [x.predicted for x in found.data], design @ best
    yield f"{where}: rms", found.rms, np.sqrt(squares / len(measured))
    yield f"{where}: degrees of freedom", found.degrees_of_freedom, degrees
    yield f"{where}: chi-squared", found.chi_squared, squares / (error or 0.02 * measured.max()) ** 2
    scatter = np.sqrt(squares / degrees) * stdtrit(degrees, (1 + erf(0.5**0.5)) / 2)
    covariance = (error or scatter) ** 2 * inverse
    yield from _spread(where, found, covariance)
    errors = np.sqrt(np.diagonal(design @ covariance @ design.T))
    yield (
        f"{where}: errors of predictions",
        [x.predicted_error for x in found.data] / errors,
        np.ones(len(errors)),
    )


def _linear(folder: str) -> Iterator[Check]:
    def table(name: str, error: str) -> Path:
        return _table(folder, name, [f"energy,{l},{i},,,{kev},{error},keV" for l, i, _, kev in _PHONONS])

    vary = "eps kappa_l"
    stated = fit(_VIBRATOR | {"bosons": 3}, table("stated", "3"), vary, theory_error="4 keV", starts=2)
    # 132Xe has 2 + 2 bosons.
    (scattered,) = fit_isotopes(_VIBRATOR, table("132Xe", ""), vary, starts=2).fits.values()
    pairs = [*_regression("stated errors", stated, 5.0), *_regression("scatter", scattered, None)]
    pairs.append(("bosons", scattered.model.vary(eps=-1).levels[0].n_d, 4))
    yield close("fit and fit_isotopes, against regression", pairs, _TOLERANCE)
    yield summary("their reports", [stated.report, scattered.report])


def _joint(folder: str) -> Iterator[Check]:
    """Two vibrators with their own eps, and one kappa_l. The ground states have E = -binding N, so S2n = binding."""
    l, _, phonons, first = _PHONONS.T
    measured = {"132Xe": first, "130Xe": first - 90 * phonons + l}
    for name, energies in measured.items():
        rows = [f"energy,{x},{i},,,{kev},3,keV" for (x, i, _, _), kev in zip(_PHONONS, energies, strict=True)]
        _table(folder, name, [*rows, "S2n,0,1,,,15540,12,keV"])
    source = _VIBRATOR | {"hamiltonian": {"eps": 0.4, "binding": -10}, "levels": {0: 2, 2: 2, 3: 1, 4: 2}}
    chain = fit_isotopes(
        source,
        Path(folder, "{nuclide}.csv"),
        "eps kappa_l binding",
        shared="kappa_l binding",
        nuclides=measured,
        theory_error={"energy": "4 keV", "S2n": "5 keV"},
        starts=1,
    )
    # The columns are eps of each, and kappa_l. 132Xe has one boson fewer than 130Xe.
    design = np.column_stack([np.kron(np.eye(2), phonons[:, None]), np.tile(l * (l + 1), 2)])
    covariance = 5.0**2 * np.linalg.inv(design.T @ design)
    best = covariance @ design.T @ np.concatenate(list(measured.values())) / 5.0**2
    misses = design @ best - np.concatenate(list(measured.values()))
    heavier, lighter = (chain.fits[name] for name in measured)
    values = [heavier.parameters["eps"], lighter.parameters["eps"], *chain.shared.values()]
    errors = [
        heavier.errors["eps"],
        lighter.errors["eps"],
        lighter.errors["kappa_l"],
        lighter.errors["binding"],
    ]
    # The second 4+ has three phonons, and was not measured.
    unmeasured, row = lighter.predictions["E(4+_2)"], np.array([0, 3, 20])
    pairs: list[Pair] = [
        ("parameters", 1000 * np.array(values) / [*best, -15540], np.ones(4)),
        ("errors", 1000 * np.array(errors) / [*np.sqrt(covariance.diagonal()), 13], np.ones(4)),
        ("a prediction", unmeasured.value, row @ best),
        ("its error", unmeasured.error, np.sqrt(row @ covariance @ row)),
        ("chi-squared", chain.chi_squared, misses @ misses / 5.0**2),
        ("degrees of freedom", chain.degrees_of_freedom, len(misses) - 3),
    ]
    yield close("a joint fit, against regression", pairs, _TOLERANCE)
    yield summary("its reports", list(chain.reports.values()))


def _mixed_at(start: ModelResult, point: Array) -> ModelResult:
    """With kappa_2 tied to eps."""
    return start.vary(**dict(zip(_FREE, point, strict=True)), kappa_2=-(point[0] ** 2) / 6)


def _unmeasured_rate(start: ModelResult, truth: Array, covariance: Array) -> tuple[float, float]:
    """B(E2; 2_2 -> 0_1), and its root mean square change if its amplitude has a normal error."""

    def amplitude(point: Array) -> float:
        return float(np.sqrt(_mixed_at(start, point).strength("E2", (2, 2), (0, 1))))

    slopes = np.array([amplitude(truth + x) - amplitude(truth - x) for x in _STEP * np.eye(3)]) / (2 * _STEP)
    nodes, weights = np.polynomial.hermite_e.hermegauss(3)
    rate, amplitudes = amplitude(truth) ** 2, amplitude(truth) + np.sqrt(slopes @ covariance @ slopes) * nodes
    return rate, float(np.sqrt(np.average((amplitudes**2 - rate) ** 2, weights=weights)))


def _mixed_values(start: ModelResult, point: Array) -> Array:
    """Those of `_MIXED_ERRORS`."""
    result = _mixed_at(start, point)
    zeros, rates = result.energies(0), [result.strength("E2", (2, i), (0, i)) for i in (1, 2)]
    return np.array(
        [result.energies(2)[0] - zeros[0], zeros[1] - zeros[0], *rates, result.moment("E2", (2, 1))]
    )


def _nonlinear(folder: str) -> Iterator[Check]:
    start, truth = model(_MIXED, "fock"), np.array([0.63, -0.9, 0.035])
    values = _mixed_values(start, truth)
    rows = [
        f"{x},{value},{error},{'MeV' if x.startswith('energy') else ''}"
        for (x, error), value in zip(_MIXED_ERRORS.items(), values, strict=True)
    ]
    data, tie = _table(folder, "mixed", rows), {"kappa_2": "-eps ** 2 / 6"}
    found = fit(_MIXED, data, _FREE, tie=tie, theory_error=0, starts=1, method="vcs")
    changes = [_mixed_values(start, truth + x) - _mixed_values(start, truth - x) for x in _STEP * np.eye(3)]
    slopes = np.array(changes) / (2 * _STEP) / list(_MIXED_ERRORS.values())
    covariance, rate = np.linalg.inv(slopes @ slopes.T), found.predictions["B(E2; 2+_2 -> 0+_1)"]
    pairs: list[Pair] = [
        (
            "an unmeasured rate",
            np.divide([rate.value, rate.error], _unmeasured_rate(start, truth, covariance)),
            [1, 1],
        ),
        ("parameters", list(found.parameters.values()), [*truth, -(truth[0] ** 2) / 6]),
        ("the tied error", found.errors["kappa_2"] / found.errors["eps"], truth[0] / 3),
        *_spread("mixing", found, covariance),
    ]
    yield close("derivatives, against differences in Fock space", pairs, _TOLERANCE)


def least_squares() -> Iterator[Check]:
    with TemporaryDirectory() as folder:
        yield from (*_linear(folder), *_joint(folder), *_nonlinear(folder))
