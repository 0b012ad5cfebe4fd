"""The ten generators: the angular momentum L, and the octupole tensor O."""

from __future__ import annotations

from scipy.sparse import csr_array

from ..so3 import wigner_eckart
from ..so3.rank import Rank
from ..so3.tensors import ReducedTensor
from ..so3.wigner_eckart import Counts
from . import forms
from .forms import Form

OCTUPOLE = Rank(two_k=6)


def require_room(counts: Counts, form: Form) -> None:
    forms.require_room_to_convert("tensor", form, wigner_eckart.require_room(OCTUPOLE, counts, counts))


def full_generators(counts: Counts, octupole: ReducedTensor, form: Form) -> dict[str, csr_array]:
    """The matrices of one form over the states (L, alpha, M)."""
    require_room(counts, form)
    components = {f"O{nu}": matrix for nu, matrix in octupole.components().items()}
    return forms.convert(wigner_eckart.angular_momentum(counts) | components, "tensor", form)
