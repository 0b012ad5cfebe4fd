from fractions import Fraction
from math import sqrt

import numpy as np
import pytest

import so5vcs
from crosscheck import model

#: Enough for the sparse solver of vcs; that of fock has tests of its own.
BOSONS = {"vcs": 64, "fock": 9}

pytestmark = pytest.mark.parametrize("method", ["vcs", "fock"])


def expect(source, method, multiplets):
    """`multiplets` are (L, energy) of the whole spectrum."""
    result = model(source, method)
    assert not result.report.failures
    for l, count in source["levels"].items():
        expected = sorted(energy for own, energy in multiplets if own == Fraction(l))[:count]
        np.testing.assert_allclose(result.energies(l), expected, atol=1e-9)
    return result


def momenta(v, f=0):
    return [l for l, count in so5vcs.branching(v, f).items() for _ in range(count)]


def ibm1(bosons, levels=None, **hamiltonian):
    return {
        "model": "ibm1",
        "bosons": bosons,
        "levels": levels or {0: 6, 4: 9, 6: 9},
        "hamiltonian": hamiltonian,
    }


def test_u5(method):
    bosons = BOSONS[method]
    levels = [(l, 0.5 * n) for n in range(min(bosons, 12) + 1) for v in range(n, -1, -2) for l in momenta(v)]
    expect(ibm1(bosons, eps=0.5), method, levels)


def test_su3(method):
    bosons = BOSONS[method]
    levels = [
        (l, -(lam**2 + mu**2 + lam * mu + 3 * lam + 3 * mu) / 2 + 3 / 8 * l * (l + 1))
        for rest in range(2 * bosons, -1, -6)
        for mu in range(0, rest // 2 + 1, 2)
        for lam in [rest - 2 * mu]
        for k in range(0, min(lam, mu, 6) + 1, 2)
        for l in (range(k, min(k + max(lam, mu), 6) + 1) if k else range(0, min(max(lam, mu), 6) + 1, 2))
    ]
    expect(ibm1(bosons, kappa=-1, chi=-sqrt(7) / 2), method, levels)


def test_o6(method):
    levels = [
        (l, v * (v + 3) - s * (s + 4)) for s in range(8, -1, -2) for v in range(s + 1) for l in momenta(v)
    ]
    result = expect(ibm1(8, {0: 5, 2: 2, 6: 7}, kappa=-1) | {"e2": {"e": 1}}, method, levels)
    assert result.strength("E2", (2, 1), (0, 1)) == pytest.approx(8 * 12 / 5)
    assert result.levels[1].so5 == pytest.approx({"(3,0)": 1})
    assert result.levels[0].n_d == pytest.approx(8 * 7 / (2 * 9))


def test_spin6(method):
    levels = [
        (j, -(s * (s + 4) + 1.5) + 0.3 * ((v + 0.5) * (v + 3.5) + 0.75) + 0.02 * j * (j + 1))
        for s in np.arange(4.5, 0, -1)
        for v in range(int(s) + 1)
        for j in momenta(v, "1/2")
    ]
    hamiltonian = {"spin6": -1, "spin5": 0.3, "kappa_j": 0.02}
    expect(
        {"model": "ibfm", "bosons": 4, "levels": {"1/2": 5, "9/2": 7}, "hamiltonian": hamiltonian},
        method,
        levels,
    )


def test_the_majorana_force_sorts_levels_by_f_spin(method):
    hamiltonian = {"eps": 1, "xi1": 0.6, "xi2": 0.6, "xi3": 0.6}
    source = {"model": "ibm2", "bosons_nu": 2, "bosons_pi": 1, "levels": {2: 2}, "hamiltonian": hamiltonian}
    levels = model(source, method).levels
    assert [x for level in levels for x in (level.energy, level.f_spin)] == pytest.approx([1, 1.5, 1.9, 0.5])


def test_e5(method):
    source = {
        "model": "bohr",
        "levels": {0: 2, 2: 1, 4: 1},
        "hamiltonian": {"mass": 1, "well": 2},
        "e2": {"e": 1},
    }
    result = model(source | {"basis": {"v_max": 9, "radial": 20}}, method)
    ground, beta, two, four = (level.energy for level in result.levels)
    rates = result.strength("E2", (4, 1), (2, 1)) / result.strength("E2", (2, 1), (0, 1))
    ratios = [(four - ground) / (two - ground), (beta - ground) / (two - ground), rates]
    assert ratios == pytest.approx([2.19859, 3.03137, 1.67403], abs=5e-6)


# Their basis stops at v = 18, where the highest of these levels are not converged.
@pytest.mark.filterwarnings("ignore:these numbers")
def test_the_published_bohr_spectrum(method):
    """Rowe, Welsh and Caprio, Phys. Rev. C 79 (2009) 054304, figure 5a, as acmpy computes it."""
    published = {
        0: [0, 1.57, 2.12, 2.89, 3.61, 4.23],
        2: [0.10, 0.97, 1.78, 2.25, 2.39, 3.16],
        3: [1.11, 2.75, 3.37, 4.57, 5.07, 5.67],
    }
    hamiltonian = {"mass": 20, "beta2": -20, "beta4": 15, "beta1_cos": -2}
    source = {"model": "bohr", "levels": dict.fromkeys(published, 6), "hamiltonian": hamiltonian}
    result = model(source | {"basis": {"v_max": 18}}, method)
    ground = result.energies(0)[0]
    assert ground == pytest.approx(-6.33961, abs=0.01)
    for l, energies in published.items():
        assert result.energies(l) - ground == pytest.approx(energies, abs=0.01)
