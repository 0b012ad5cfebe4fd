from math import gamma, pi, sqrt

import numpy as np
import pytest

import bosonfock
import so5vcs
from bosonfock import Sector, Tensor, matrix, so5


def stretched(rep, l):
    return np.array([rep.state(l, alpha + 1, l) for alpha in range(rep.branching[l])]).T


def assert_elements(elements, bra, ket, between):
    """`between(q)` is the matrix of component q from the ket's sector to the bra's."""
    checked = 0
    for lp in bra.branching:
        for l in (l for l in ket.branching if abs(lp - l) <= elements.rank <= lp + l):
            factor = so5vcs.clebsch_gordan(l, l, elements.rank, lp - l, lp, lp) / sqrt(2 * lp + 1)
            true = stretched(bra, lp).T @ between(lp - l) @ stretched(ket, l)
            assert factor * elements.reduced(lp, l) == pytest.approx(true, abs=1e-12)
            checked += bool(abs(true).max() > 1e-3)
    assert checked


@pytest.mark.parametrize("ket", [(2, 0), (1, 1), (0, 1.5)])
def test_boson_matrix_elements_match_fock_space(ket):
    v, f = ket
    ket = bosonfock.irrep(ket)
    for build, oscillator, bra in (
        (so5vcs.d_dagger, so5.d, (v + 1, f)),
        (so5vcs.p_dagger, so5.p, (v, f + 0.5)),
    ):
        bra = bosonfock.irrep(bra)
        between = lambda q: matrix(oscillator.create(q), ket.sector, bra.sector)  # noqa: B023, E731
        assert_elements(build(bra, ket), bra, ket, between)
    assert not so5vcs.d_dagger(ket, ket).reduced(max(ket.branching), max(ket.branching)).any()


@pytest.mark.parametrize(("v_bra", "bosons"), [(1, 2), (1, 4), (3, 4)])
def test_d_dagger_with_pairs_matches_fock_space(v_bra, bosons):
    pair = Tensor.creators(so5.d).dot(Tensor.creators(so5.d))
    bra, ket = bosonfock.irrep(v_bra, 0), bosonfock.irrep(2, 0)

    def with_pairs(rep, count):
        lift = matrix(pair ** ((count - int(rep.v)) // 2), rep.sector, Sector({so5.d: count, so5.p: 0}))
        return lift / np.linalg.norm(lift @ stretched(rep, 2 * rep.v))

    sectors = [Sector({so5.d: n, so5.p: 0}) for n in (bosons, bosons + 1)]
    assert_elements(
        so5vcs.d_dagger(bra, ket, bosons=bosons),
        bra,
        ket,
        lambda q: with_pairs(bra, bosons + 1).T @ matrix(so5.d.create(q), *sectors) @ with_pairs(ket, bosons),
    )


@pytest.mark.parametrize(
    ("v3", "v2", "l", "v1"), [(3, 1, 2, 2), (2, 2, 2, 2), (2, 3, 0, 3), (4, 3, 3, 3), (1, 3, 4, 4)]
)
def test_harmonics_match_polynomials_of_the_oscillator_coordinate(v3, v2, l, v1):
    """A state of n = v bosons is the harmonic times beta^v exp(-beta^2 / 2), and beta q = (d† + d~) / sqrt(2)."""
    bra, middle, ket = (bosonfock.irrep(v, 0) for v in (v3, v2, v1))
    coordinates = list((Tensor.creators(so5.d) + Tensor.annihilators(so5.d)) * sqrt(0.5))
    moment = lambda power: gamma((power + 5) / 2) / 2  # noqa: E731
    radial = moment(v1 + v2 + v3) / sqrt(moment(2 * v1) * moment(2 * v3))
    # The state P(d†)|0> has the wave function 2^(v/2) P(beta q) times that of the vacuum.
    norm = sqrt(2**v2 * moment(2 * v2) / moment(0) / (16 * pi**2 / 3))

    def between(m):
        polynomial = 0
        for n, amplitude in zip(middle.sector.occupations().tolist(), middle.state(l, 1, m), strict=True):
            term = amplitude
            for coordinate, power in zip(coordinates, n, strict=False):
                term = term * coordinate**power / sqrt(gamma(power + 1))
            polynomial = polynomial + term
        kept = bosonfock.Operator(
            x for x in polynomial.terms.items() if len(x[0][0]) - len(x[0][1]) == v3 - v1
        )
        return matrix(kept, ket.sector, bra.sector) * norm / radial

    assert_elements(so5vcs.harmonic(v3, v1, v=v2, L=l), bra, ket, between)


def test_harmonics_have_the_published_normalisation():
    unit = 4 * pi / sqrt(15)
    for v in (1, 5, 12):
        assert unit * so5vcs.harmonic(v + 1, v, v=1, L=2).strength == pytest.approx(
            sqrt((v + 1) / (2 * v + 5))
        )
        assert unit * so5vcs.harmonic(v - 1, v, v=1, L=2).strength == pytest.approx(
            sqrt((v + 2) / (2 * v + 1))
        )
    assert 4 * pi / 3 * so5vcs.harmonic(3, 0, v=3, L=0).reduced(0, 0)[0, 0] == pytest.approx(sqrt(1 / 3))
    assert so5vcs.harmonic(2, 2, v=3, L=0).reduced(2, 2).tolist() == [[0]]
    with pytest.raises(ValueError, match="no harmonic"):
        so5vcs.harmonic(2, 2, v=2, L=3)


def test_lowering_the_seniority_without_a_boson_number_warns():
    with pytest.warns(UserWarning, match="bosons=2"):
        assert so5vcs.d_dagger((1, 0), (2, 0)).strength == 0
    assert abs(so5vcs.d_dagger((1, 0), (2, 0), bosons=2).strength) == pytest.approx(sqrt(8 / 5))
