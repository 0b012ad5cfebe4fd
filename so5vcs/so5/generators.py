"""The ten generators: the angular momentum L, and the octupole tensor O."""

from __future__ import annotations

from scipy.sparse import csr_array

from ..so3 import wigner_eckart
from ..so3.rank import Rank
from ..so3.tensors import ReducedTensor
from ..so3.wigner_eckart import Counts

OCTUPOLE = Rank(two_k=6)
NAMES = ("L0", "L+", "L-", *(f"O{two_q // 2}" for two_q in OCTUPOLE.two_qs()))


def require_room(counts: Counts) -> None:
    wigner_eckart.require_room(OCTUPOLE, counts, counts)


def full_generators(counts: Counts, octupole: ReducedTensor) -> dict[str, csr_array]:
    """The matrices of `NAMES`."""
    components = {f"O{nu}": matrix for nu, matrix in octupole.components().items()}
    return wigner_eckart.angular_momentum(counts) | components
