"""The methods that couple two irreps. One that is added to `METHODS` is compared with the rest."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import chain
from types import ModuleType
from typing import Any, cast

import numpy as np

import bosonfock
import so5vcs
from so5support.aliases import Array, Progress
from so5support.results import CouplingResult, IrrepResult
from so5support.runtime.caches import cache_arrays
from so5support.runtime.machine import require_memory

from .. import ladder
from ..ladder.coupling import memory_needed
from ..ladder.coupling.build import require_reach
from ..lie import Label, products
from .choice import Choice, Method, choose
from .methods import DEFAULT_TOLERANCE, has_vcs, require_ladder_digits
from .transformation import SUBGROUPS

#: The checks hold each method's coefficients, the same again as matrices, and their products.
_COPIES_HELD = 6


@dataclass(frozen=True)
class ProductRequest:
    """A product to compare, and how."""

    first: Label
    second: Label
    #: One irrep of the product. None stands for all.
    third: Label | None = None
    basis: str = "so3"
    tolerance: float = DEFAULT_TOLERANCE
    #: The names of the methods. None leaves the choice open.
    methods: tuple[str, ...] | None = None

    @property
    def name(self) -> str:
        return f"{self.first} x {self.second}" + ("" if self.third is None else f" -> {self.third}")

    @property
    def dim(self) -> int:
        return self.first.dim * self.second.dim

    @property
    def subject(self) -> str:
        algebra = "" if _of_so5(self) else f"{self.first.algebra.title} "
        basis = "" if self.basis == "so3" else f", {self.basis} basis"
        return f"{algebra}{self.name}, product dimension {self.dim:,}{basis}"

    @property
    def thirds(self) -> dict[Label, int]:
        """The irreps to couple to, each with its number of copies by the referee's characters."""
        return {
            x: n for x, n in products.kronecker(self.first, self.second).items() if self.third in (None, x)
        }


def _of_so5(request: ProductRequest) -> bool:
    return has_vcs(request.first.algebra)


def _states_by_m(label: Label) -> Array:
    """The number of states for each M, ascending."""
    states = np.zeros(label.top_two_l + 1)
    for two_l, count in label.counts.items():
        states[(label.top_two_l - two_l) // 2 :][: two_l + 1] += count
    return states


def _widths(request: ProductRequest) -> Array:
    """The number of the product's states for each M, from the highest down."""
    return np.convolve(_states_by_m(request.first), _states_by_m(request.second))


def _all_copies(found: Mapping[Any, Iterable[CouplingResult]]) -> list[CouplingResult]:
    return list(chain(*found.values()))


def _in_so5(method: ModuleType, request: ProductRequest, progress: Progress) -> list[CouplingResult]:
    thirds = None if request.third is None else [request.third.numbers]
    factors = request.first.numbers, request.second.numbers
    return _all_copies(method.couple_all(*factors, thirds, basis=request.basis, progress=progress))


def _so5_needs(method: ModuleType, request: ProductRequest) -> int:
    """Asking for no irrep costs next to nothing, and refuses a product that is too large."""
    method.couple_all(request.first.numbers, request.second.numbers, [], basis=request.basis)
    return _dense_bytes(request)


def _dense_bytes(request: ProductRequest) -> int:
    return int(_COPIES_HELD * 8 * _widths(request).max() ** 2)


def _among_particles(request: ProductRequest, progress: Progress) -> list[CouplingResult]:
    """Naming the irreps hides none: the check of the dimension shows if those that it counts leave room for more."""
    factors, thirds = (request.first.numbers, request.second.numbers), [x.numbers for x in request.thirds]
    return _all_copies(
        bosonfock.algebra_couple_all(request.first.algebra.name, *factors, thirds, progress=progress)
    )


def _particles_need(request: ProductRequest) -> int:
    name = request.first.algebra.name
    bosonfock.algebra_couple_all(name, request.first.numbers, request.second.numbers, [])
    labels = {request.first, request.second, *request.thirds}
    return _dense_bytes(request) + max(bosonfock.algebra_memory_needed(name, x.numbers) for x in labels)


def _by_ladder(request: ProductRequest, progress: Progress) -> list[CouplingResult]:
    name = request.first.algebra.name
    return _all_copies(
        ladder.couple_all(name, request.first, request.second, request.thirds, progress=progress)
    )


def _ladder_needs(request: ProductRequest) -> int:
    require_reach(request.first, request.second, request.thirds)
    for label in (request.first, request.second, *request.thirds):
        require_ladder_digits(label, request.tolerance)
    return memory_needed(request.first, request.second, request.thirds)


METHODS: list[Method[ProductRequest, list[CouplingResult]]] = [
    Method("bosonfock", partial(_in_so5, bosonfock), partial(_so5_needs, bosonfock), _of_so5, share=8),
    Method("bosonfock", _among_particles, _particles_need, lambda x: not _of_so5(x), share=8),
    Method("so5vcs", partial(_in_so5, so5vcs), partial(_so5_needs, so5vcs), _of_so5, scope="so(5)"),
    Method("ladder", _by_ladder, _ladder_needs, lambda x: x.basis == "so3", scope="the so(3) basis", share=2),
]


@cache_arrays(megabytes=100)
def irrep_of(method: str, basis: str, label: Label) -> IrrepResult:
    """An irrep whose states a method's couplings refer to. The products of a sweep have many in common."""
    if method == "ladder":
        return ladder.irrep(label.algebra.name, label, tolerance=None)
    if basis == "arbitrary":
        return bosonfock.algebra_irrep(label.algebra.name, label.numbers)
    package = bosonfock if method == "bosonfock" else so5vcs
    build = partial(package.subgroup_irrep, basis=basis) if basis in SUBGROUPS else package.irrep
    return cast(IrrepResult, build(label.numbers))


def comparison_memory(request: ProductRequest) -> int:
    """The bytes for the checks. The product has as many multiplets of one L as its states gain at M = L."""
    multiplets = np.diff(_widths(request), prepend=0)
    top = request.first.top_two_l + request.second.top_two_l
    coefficients = sum(
        multiplets[(top - two_l) // 2] * copies * count
        for third, copies in request.thirds.items()
        for two_l, count in third.counts.items()
    )
    return int(_COPIES_HELD * 8 * coefficients)


def choose_for(request: ProductRequest) -> Choice[ProductRequest, list[CouplingResult]]:
    """The methods that are to couple these irreps, or a `LimitError` if the product is out of reach."""
    # One method alone is all that the large products of the other algebras can have.
    choice = choose(METHODS, request, request.methods, at_least=2 if _of_so5(request) else 1)
    require_memory(comparison_memory(request), f"comparing the methods on {request.name}")
    return choice
