"""The errors of the fitted parameters, to first order in the errors of the data and of the theory."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag, eigh
from scipy.optimize import minimize_scalar
from scipy.special import ndtr, stdtrit

from so5support.aliases import Array

from ..problem.weights import Weights

#: A combination of parameters is free if changing it by its own size moves the data by under this share of theirs.
_FREE = 1e-6
#: A parameter has a part in such a combination if its share of it is over this.
_PART = 1e-3
#: An error of this many times the parameters' sizes tells only that the data have next to no slope, as at chi = 0.
_MEANINGLESS = 100.0
#: The logarithms of the factors on the theory's error that are tried first. The lowest stands for 0.
_LOG_FACTORS = np.linspace(-14, 14, 113)
#: Two factors are about as likely if -2 log L differs by less than this, as in Akaike's rule.
_AS_LIKELY = 2.0
#: This share of a covariance's trace is added to its diagonal, so that rounding leaves it positive.
_ROUNDING = 1e-14
#: A family's factor is estimated if it has more degrees of freedom than this; each in turn, so many times.
_LEAST_DEGREES, _ROUNDS = 0.9, 3


@dataclass(frozen=True)
class Uncertainty:
    """Of the free parameters, each in units of its size. `slopes` are [free parameter, function] in those units."""

    #: It has only the part in what the data do fix.
    covariance: Array
    #: Each row is a combination that they leave free.
    loose: Array
    degrees_of_freedom: int
    #: A family of data -> the factor on its theory's error with which the covariance was worked out.
    theory_factors: Mapping[str, float]

    def errors(self, slopes: Array) -> Array:
        """Infinite for a function that the data leave free."""
        scales = np.linalg.norm(slopes, axis=0)
        errors = np.sqrt(abs(np.sum(slopes * (self.covariance @ slopes), axis=0)))
        is_free = np.linalg.norm(self.loose @ slopes, axis=0) > _PART * scales
        return np.where(is_free | (errors > _MEANINGLESS * scales), np.inf, errors)

    def correlations(self, slopes: Array) -> Array:
        """Not a number for a function whose error is infinite or 0."""
        errors = self.errors(slopes)
        errors[np.isinf(errors) | (errors == 0)] = np.nan
        return np.asarray(np.clip(slopes.T @ self.covariance @ slopes / np.outer(errors, errors), -1, 1))


def _likeliest_factor(misses: Array, known: Array, unknown: Array) -> float:
    """The f for which the covariance `known` + f^2 `unknown` makes the misses likeliest.

    Where 0 is about as likely, the stated errors explain the misses, and f is next to 0. But if 1 is as likely too,
    the misses tell nothing, and f is at least 1.
    """
    known = known + _ROUNDING * np.trace(known) * np.eye(len(known))
    # In these directions both covariances are diagonal, and they add up to 1.
    shares, directions = eigh(known, known + unknown)
    shares, squares = np.clip(shares, 0, 1), (misses @ directions) ** 2

    def deviance(log_factor: float | Array) -> Array:
        """-2 log L, but for a constant."""
        variances = shares + np.multiply.outer(np.exp(2 * log_factor), 1 - shares)
        return np.asarray(np.sum(np.log(variances) + squares / variances, axis=-1))

    rough, step = _LOG_FACTORS[deviance(_LOG_FACTORS).argmin()], _LOG_FACTORS[1] - _LOG_FACTORS[0]
    found = minimize_scalar(deviance, bounds=(rough - step, rough + step), options={"xatol": 1e-9})
    if deviance(_LOG_FACTORS[0]) > found.fun + _AS_LIKELY:
        return float(np.exp(found.x))
    return float(np.exp(max(found.x, 0) if deviance(0) < found.fun + _AS_LIKELY else _LOG_FACTORS[0]))


def _theory_factors(
    misses: Array, left_over: Array, measured: Array, theory: Mapping[str, Array]
) -> dict[str, float]:
    """For each family of data, the factor on the theory's error that the misses suggest.

    Only the directions `left_over`, which no parameter can take up, tell of that: this is the restricted likelihood.
    A family with too few of them keeps its factor of 1. For the others, Student's factor makes up for there being few.
    """
    misses, measured = misses @ left_over, left_over.T @ measured @ left_over
    covariances = {family: left_over.T * variances @ left_over for family, variances in theory.items()}
    degrees = {family: np.sum(left_over[variances > 0] ** 2) for family, variances in theory.items()}
    told = [family for family in theory if degrees[family] > _LEAST_DEGREES]
    factors = dict.fromkeys(theory, 1.0)
    for family in told * _ROUNDS:
        known = measured + sum(factors[x] ** 2 * covariances[x] for x in theory if x != family)
        factors[family] = _likeliest_factor(misses, known, covariances[family])
    return factors | {x: factors[x] * float(stdtrit(degrees[x], ndtr(1))) for x in told}


def _joined(weights: Sequence[Weights], part: str) -> Array:
    return np.concatenate([getattr(own, part) for own in weights])


def _combinations(jacobian: Array, weights: Sequence[Weights]) -> tuple[Array, Array]:
    """Those of the parameters that the data fix, and those that they leave free; each in a row."""
    scales = _joined(weights, "total") / _joined(weights, "typical")
    _, values, combinations = np.linalg.svd(jacobian * scales[:, None])
    rank = int(np.sum(values > _FREE))
    return combinations[:rank], combinations[rank:]


def fixed_count(jacobian: Array, weights: Sequence[Weights]) -> int:
    """How many combinations of the parameters the data fix."""
    return len(_combinations(jacobian, weights)[0])


def uncertainty(jacobian: Array, misses: Array, weights: Sequence[Weights]) -> Uncertainty:
    """Each free parameter is in units of its size. A family of data has one factor for all nuclei.

    Args:
        jacobian: the derivatives of the misses, as [datum, free parameter].
        misses: at the minimum, each in units of its datum's whole error.
        weights: the parts of those errors, for each nucleus in turn.
    """
    fixed, loose = _combinations(jacobian, weights)
    rank, total = len(fixed), _joined(weights, "total")
    directions, triangle = np.linalg.qr(jacobian @ fixed.T, mode="complete")
    taken_up, left_over = directions[:, :rank], directions[:, rank:]
    response = fixed.T @ np.linalg.solve(triangle[:rank], taken_up.T)

    common = block_diag(*(np.outer(*[own.common / own.total] * 2) for own in weights))
    measured = np.diag((_joined(weights, "measured") / total) ** 2) + common
    families = _joined(weights, "families")
    theory = {x: (_joined(weights, "theory") / total) ** 2 * (families == x) for x in families.tolist()}
    factors = dict.fromkeys(theory, 1.0)
    if not weights[0].stated:
        factors = _theory_factors(misses, left_over, measured, theory)
    of_data = measured + np.diag(sum(factors[x] ** 2 * theory[x] for x in theory))
    return Uncertainty(response @ of_data @ response.T, loose, len(misses) - rank, factors)
