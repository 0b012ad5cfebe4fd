"""Running a compiled product, which takes one contiguous vector of its own type, on any block of vectors."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from so5support.aliases import Array


def column_by_column(apply: Callable[[Array, Array], None], kind: Any, height: int, vectors: Array) -> Array:
    """`apply(x, y)` adds the image of x to y."""
    if np.iscomplexobj(vectors) and kind is not complex:
        real, imaginary = (
            column_by_column(apply, kind, height, part) for part in (vectors.real, vectors.imag)
        )
        return np.asarray(real + 1j * imaginary)
    images = np.zeros((vectors.shape[1], height), dtype=kind)
    for vector, image in zip(vectors.T, images, strict=True):
        apply(np.require(vector, kind, ["C_CONTIGUOUS", "WRITEABLE"]), image)
    return images.T
