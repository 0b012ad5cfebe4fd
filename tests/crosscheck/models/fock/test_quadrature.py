import numpy as np
import pytest
from scipy.linalg import block_diag

from crosscheck.models.fock.quadrature import spectral_weights


def test_the_weights_are_the_squares_of_the_amplitudes_on_each_eigenvalue():
    random = np.random.default_rng(0)
    rotation = block_diag(*(np.linalg.qr(random.normal(size=(4, 4)))[0] for _ in range(3)))
    eigenvalues = np.array([0, 4, 4, 10, 4, 18, 18, 28, 40, 40, 54, 70])
    amplitudes = np.array([1, 2, 2, 0, 3, 1, 1, 4, 0, 0, 0, 0]) / 6
    operator = rotation * eigenvalues @ rotation.T
    nodes, weights = spectral_weights(operator, np.repeat([0, 1, 2], 4), rotation @ amplitudes)
    on_each = [weights[abs(nodes - x) < 1e-6].sum() for x in (0, 4, 10, 18, 28, 40)]
    assert on_each == pytest.approx(np.array([1, 17, 0, 2, 16, 0]) / 36, abs=1e-12)
