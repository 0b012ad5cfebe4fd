"""Whether a level is a model's ground state. `fock` tells, since its states of one M hold every L."""

from __future__ import annotations

import itertools
import warnings
from collections.abc import Iterator
from dataclasses import replace

from bosonfock import lowest_states
from so5support.errors import LimitError
from so5support.runtime.progress import ignore

from . import reach
from .fock import solver as fock
from .fock.operators import Evaluation
from .general import ParticleModel
from .language import counting
from .language.space import Spin
from .results.solved import Solved


def spins_below(model: ParticleModel, ground: Spin, resolution: float) -> Iterator[Spin]:
    """Those with a level more than `resolution` below the lowest of the spin `ground`, asked for or not.

    Raises:
        LimitError: if the model is too large for `fock`.
    """
    least_spins = [Spin(ground.two_l % 2, parity) for parity in counting.parities(model.space)]
    reach.fock_memory(replace(model, levels=dict.fromkeys(least_spins, 1)))
    solver = fock.ParticleSolver(model)
    evaluate = Evaluation(model.space, model.parameters)

    def lowest_with_l(spin: Spin) -> float:
        return float(solver.solve(replace(model, levels={spin: 1}), 0.0, ignore).found[spin].energies[0])

    def lowest_from_l_up(spin: Spin) -> float:
        return float(lowest_states(solver.map(evaluate, model.hamiltonian, spin, spin), 1).energies[0])

    floor = lowest_with_l(ground) - resolution
    for least in least_spins:
        for spin in (Spin(two_l, least.parity) for two_l in itertools.count(least.two_l, 2)):
            if not counting.with_m(model.space, spin) or lowest_from_l_up(spin) >= floor:
                break
            if counting.multiplets(model.space, spin) and lowest_with_l(spin) < floor:
                yield spin


def missing_ground(solved: Solved) -> Spin | None:
    """A spin that was not asked for, and has a level below all that were.

    A lowest level 0+ is taken for the ground state, so that the usual even nucleus costs no further solving.
    """
    model, (lowest, _) = solved.model, solved.lowest
    if lowest == Spin(0, 1):
        return None
    if not isinstance(model, ParticleModel):
        return Spin(0, 1)
    try:
        return next(spins_below(model, lowest, solved.resolution), None)
    except LimitError:
        warnings.warn("fock cannot tell whether the lowest level asked for is the ground state", stacklevel=1)
        return None
