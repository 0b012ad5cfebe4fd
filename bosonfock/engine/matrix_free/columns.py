"""Running a compiled product, which takes one contiguous vector of its own type, on any block of vectors."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from so5support.aliases import Array


class CompiledProduct(ABC):
    #: float or complex.
    kind: type
    #: The length of an image.
    height: int

    @abstractmethod
    def _fill(self, x: Array, y: Array) -> None:
        """Put the image of x into y, which holds zeros."""

    def __call__(self, vectors: Array) -> Array:
        if np.iscomplexobj(vectors) and self.kind is not complex:
            return np.asarray(self(vectors.real) + 1j * self(vectors.imag))
        images: Array = np.zeros((vectors.shape[1], self.height), dtype=self.kind)
        for vector, image in zip(vectors.T, images, strict=True):
            self._fill(np.require(vector, self.kind, ["C_CONTIGUOUS", "WRITEABLE"]), image)
        return images.T
