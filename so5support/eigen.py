"""LAPACK's dense solver for hermitian matrices, in a form that does not give up on many equal eigenvalues."""

from __future__ import annotations

import numpy as np
import scipy.linalg

from .aliases import Array


def eigenpairs(matrix: Array) -> tuple[Array, Array]:
    """The eigenvalues, ascending, and the eigenvectors as columns. Only the lower triangle is read.

    numpy's method, divide and conquer, is the quickest. But it can fail to converge where hundreds of eigenvalues are
    equal but for rounding, as those of a Casimir operator are. QR iteration is several times slower and as accurate.

    >>> eigenpairs(np.diag([2.0, 1.0]))[0].tolist()
    [1.0, 2.0]
    """
    try:
        values, vectors = np.linalg.eigh(matrix)
    except np.linalg.LinAlgError:
        if not np.isfinite(matrix).all():
            raise
        values, vectors = scipy.linalg.eigh(matrix, driver="ev", check_finite=False)
    return values, vectors
