"""The memory that each method needs for a model, and which models are out of its reach."""

from __future__ import annotations

from math import prod

from so5support.errors import LimitError
from so5support.runtime.machine import count_text, require_memory

from . import convergence
from .bohr import BohrModel
from .description import Model
from .general import ParticleModel
from .language import counting
from .language.space import Spin

#: The method `fock` stops at this many states with the lowest M; and `vcs` at this many multiplets of one L.
MAX_FOCK_STATES, MAX_VCS_STATES = 600_000, 5_000_000
#: A matrix element is held as a piece of H, in H, in the solver's copy, and in the products that made it.
_BYTES_PER_ELEMENT = 90
#: A solver holds about this many vectors for each level, and that many more.
_VECTORS_PER_LEVEL, _SPARE_VECTORS = 12, 70
#: It never holds more than this many whole matrices.
_DENSE_COPIES = 5


def _vectors(model: ParticleModel, states: dict[Spin, int]) -> int:
    """The bytes of the solver's vectors for one L, and of the levels of all."""
    sizes = [(dim, model.levels[spin]) for spin, dim in states.items()]
    working = max(dim * min(_VECTORS_PER_LEVEL * n + _SPARE_VECTORS, _DENSE_COPIES * dim) for dim, n in sizes)
    return 8 * (working + sum(dim * n for dim, n in sizes))


def _elements_per_row(model: ParticleModel, spin: Spin, states: int) -> int:
    """A two-body term joins a state of s and d bosons to about a dozen (n_d, v), each with up to L/3 + 1 multiplets.

    A second kind multiplies that by the L and multiplets that it can step to. Any other orbit has full matrices.
    """
    space = model.space
    others = [x for x in space.particles if not (x.is_s or x.is_d)]
    tightly_cut = {x for cut in space.cuts if cut.most <= 2 for x in cut.particles}
    if any(space.most_of(x) > 1 and x not in tightly_cut for x in others):
        return min(states, max(states // 4, 100))
    numbers = sorted(map(space.most_of, space.d_bosons))
    if len(numbers) > 1:
        return min(states, 3 * prod(numbers[-2:]))
    return min(states, 13 * (spin.two_l // 6 + 2) * (1 + 3 * len(others)))


def vcs_memory(model: ParticleModel) -> int:
    states = {spin: counting.multiplets(model.space, spin) for spin in model.levels}
    if (most := max(states.values())) > MAX_VCS_STATES:
        raise LimitError(f"{count_text(most)} multiplets have one L, and vcs stops at {MAX_VCS_STATES:,}")
    elements = sum(x * _elements_per_row(model, spin, x) for spin, x in states.items())
    require_memory(needed := _BYTES_PER_ELEMENT * elements + _vectors(model, states), f"the {model.title}")
    return needed


def fock_memory(model: ParticleModel) -> int:
    lowest = max(counting.with_m(model.space, Spin(spin.two_l % 2, spin.parity)) for spin in model.levels)
    if lowest > MAX_FOCK_STATES:
        raise LimitError(
            f"about {count_text(lowest)} states have the lowest M, and fock stops at {MAX_FOCK_STATES:,}"
        )
    states = {spin: counting.with_m(model.space, spin) for spin in model.levels}
    require_memory(needed := _vectors(model, states), f"the {model.title}, in Fock space,")
    return needed


def memory_of(model: Model, method: str = "vcs") -> int:
    """About how many bytes the method needs. Raises `LimitError` if the model is out of its reach."""
    if isinstance(model, BohrModel):
        return convergence.require_reach(model)
    assert isinstance(model, ParticleModel)
    return vcs_memory(model) if method == "vcs" else fock_memory(model)
