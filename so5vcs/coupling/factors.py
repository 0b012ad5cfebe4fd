"""The irreps that are coupled, kept from one product to the next."""

from __future__ import annotations

from so5support.runtime.caches import cache_arrays

from ..chains.chain import SO3, Chain
from ..chains.reduced import ReducedIrrep, in_so3
from ..chains.subgroups import reduced_irrep
from ..irreps.build import irrep
from ..irreps.result import IrrepMatrices
from ..so5.labels import Irrep

#: Up to this v, an irrep (v,0) keeps its a-coefficients.
_KEPT_A = 60


@cache_arrays(megabytes=50)
def standard_irrep(label: Irrep) -> IrrepMatrices:
    """The a-coefficients of (v,0) take little room, and the SO5CG basis needs them."""
    return irrep(label, keep_a=not label.f and label.v <= _KEPT_A)


@cache_arrays(megabytes=50)
def factor(chain: Chain, label: Irrep) -> ReducedIrrep:
    return in_so3(standard_irrep(label)) if chain is SO3 else reduced_irrep(chain, label)
