"""Levels by L and by irrep in symmetric sectors, with the user's own generators, and what is refused."""

from fractions import Fraction
from itertools import pairwise
from math import comb, sqrt

import numpy as np
import pytest

from bosonfock import Orbital, Oscillator, Sector, Symmetry, Tensor, lowest_levels, reduced_elements, so5

s, d, e = Oscillator.spherical("s", 0), Oscillator.spherical("d", 2), Oscillator.spherical("e", 2)
exchange = Symmetry({x.create(m): y.create(m) for x, y in ((d, e), (e, d)) for m in d.labels})
half_turn = Symmetry({x.create(m): (-1) ** int(m) * x.create(-m) for x in (d, e) for m in d.labels})
both = so5.casimir_on([d, e])


def casimir(v, f):
    return float(5 * ((v + f) * (v + f + 3) + f * (f + 1)))


def test_seniority_is_found_among_several_numbers_of_bosons():
    levels = lowest_levels(d.number() + so5.casimir_on(d) / 100, Sector({d: range(8)}), 3, irrep=(3, 0))
    assert levels.energies == pytest.approx(np.array([3, 5, 7]) + casimir(3, 0) / 100)
    assert levels.irreps == ((3, 0),) * 3


def test_a_scalar_boson_looks_on():
    pairs = Tensor.creators(d).dot(Tensor.creators(d)) - s.create(0) ** 2
    levels = lowest_levels(pairs * pairs.adjoint(), Sector({(s, d): 6}, M=0), 3, irrep="(2,0)")
    assert levels.energies == pytest.approx([(6 - x) * (6 + x + 4) for x in (6, 4, 2)], abs=1e-10)


@pytest.mark.parametrize(("sign", "irreps"), [(1, [(0, 0), (2, 0), (2, 0)]), (-1, [(0, 1), (0, 1)])])
@pytest.mark.parametrize("m", [0, 1])
def test_two_bosons_are_symmetric_in_some_irreps_and_antisymmetric_in_another(sign, irreps, m):
    sector = Sector({d: 1, e: 1}, M=m, symmetries=[(exchange, sign)])
    levels = lowest_levels(both, sector, sector.dim, label_irreps=True)
    assert list(levels.irreps) == irreps[-sector.dim :]
    assert levels.energies == pytest.approx([casimir(*x) for x in levels.irreps], abs=1e-12)


def test_a_half_turn_keeps_the_labels_and_the_reduced_elements():
    of_d, of_e = (Tensor.creators(x).couple(Tensor.annihilators(x), 1) for x in (d, e))
    l = sqrt(10) * (of_d + of_e)
    sector = Sector({(d, e): 2}, M=0, symmetries=[(half_turn, -1)])
    levels = lowest_levels(both + l.dot(l) / 7, sector, sector.dim)
    assert levels.angular_momenta == (1, 3)
    assert np.diag(reduced_elements(l, levels, levels)) == pytest.approx([sqrt(1 * 2 * 3), sqrt(3 * 4 * 7)])


def test_one_l_is_found_with_a_symmetry_that_commutes_with_rotations():
    sector = Sector({(d, e): 2}, M=0, symmetries=[(exchange, -1)])
    levels = lowest_levels(both, sector, 1, L=3, label_irreps=True)
    assert (levels.angular_momenta, levels.irreps) == ((3,), ((0, 1),))


def test_lanczos_method_keeps_to_an_irrep_that_is_not_the_lowest():
    """At the highest weight of (1,1), every other irrep has a larger Casimir value, which a penalty lifts."""
    sites = [Oscillator.spherical(f"d{i}", 2) for i in range(7)]
    hamiltonian = sum(so5.casimir_on(pair) * (1 + i / 9) for i, pair in enumerate(pairwise(sites)))
    sector = Sector(dict.fromkeys(sites, 1))
    levels = lowest_levels(hamiltonian, sector, 2, irrep=(1, 1))
    assert levels.sector.dim > 600
    penalty = lowest_levels(hamiltonian + 3 * so5.casimir_on(sites), levels.sector, 2)
    assert levels.energies == pytest.approx(penalty.energies - 3 * casimir(1, 1), abs=1e-10)


@pytest.mark.parametrize("form", ["tensor", "cartan", "cartesian", "chevalley"])
def test_the_generators_may_be_those_of_a_part(form):
    generators = so5.generators_on(d, form)
    levels = lowest_levels(
        so5.casimir_on(d) + e.number(0), Sector({d: 2, e: 1}), 5, irrep=(2, 0), generators=generators
    )
    assert levels.energies == pytest.approx(casimir(2, 0) + np.array([0, 0, 0, 0, 1]))


def test_the_generators_of_pairing_change_the_number_of_particles():
    """With seniority 0, protons and neutrons in one orbit make the irrep (j + 1/2, 0)."""
    proton, neutron = Orbital.spherical("p", "3/2"), Orbital.spherical("n", "3/2")
    pair = Tensor.creators(neutron).dot(Tensor.creators(neutron)) / 2
    generators = {"E1": pair, "E2": sum(proton.create(m) * neutron.annihilate(m) for m in proton.labels)}
    sector = Sector({(proton, neutron): range(0, 9, 2)})
    levels = lowest_levels(0, sector, sector.dim, label_irreps=True, generators=generators)
    assert (levels.irreps.count((2, 0)), len(levels)) == (14, sum(comb(8, n) for n in range(0, 9, 2)))
    assert lowest_levels(0, sector, 1, irrep=(2, 0), generators=generators).irreps == ((2, Fraction(0)),)
    with pytest.raises(ValueError, match="numbers of particles"):
        lowest_levels(0, Sector({(proton, neutron): [0, 2]}), 1, irrep=(2, 0), generators=generators)


def _scaled(form, name, factor):
    generators = so5.generators_on([d, e], form)
    return generators | {name: factor * generators[name]}


@pytest.mark.parametrize(
    ("operator", "sector", "options", "words"),
    [
        (both + d.number(1), {}, {"irrep": (0, 0)}, r"d†\[1\] d\[1\] breaks so\(5\)"),
        (both + 1e-8 * d.number(1), {}, {"label_irreps": True}, r"breaks so\(5\)"),
        (both, {}, {"irrep": (1, 0)}, r"0 levels in the irrep \(1,0\)"),
        (both, {}, {"irrep": (10**6, 0)}, "0 levels"),
        (both, {}, {"irrep": (1, 0.3)}, "f must"),
        (both, {}, {"irrep": (2, 0), "L": 2}, "not both"),
        (both, {}, {"generators": so5.generators_on(d)}, "only with irrep"),
        (both, {}, {"irrep": (2, 0), "generators": [d, e]}, "must map names"),
        (both, {}, {"irrep": (2, 0), "generators": _scaled("chevalley", "E2", 2)}, "commutators of so"),
        (both, {}, {"irrep": (2, 0), "generators": _scaled("tensor", "O1", -1)}, "commutators of so"),
        (both, {"charges": [(d.number(0), 0)]}, {"irrep": (2, 0)}, "not a scalar"),
        (both, {"M": 0, "symmetries": [(half_turn, 1)]}, {"irrep": (2, 0)}, "does not commute"),
        (both, {"M": 0, "symmetries": [(half_turn, 1)]}, {"L": 2}, "does not commute"),
    ],
)
def test_a_request_without_a_meaning_is_refused(operator, sector, options, words):
    with pytest.raises(ValueError, match=words):
        lowest_levels(operator, Sector({d: 1, e: 1}, **sector), 1, **options)


def test_so5_needs_species_that_carry_it():
    with pytest.raises(ValueError, match="no spherical species of spin 2 or 3/2"):
        lowest_levels(s.number(), Sector({s: 1}), 1, irrep=(0, 0))
    for species, words in (
        (s, "spin 2 or 3/2"),
        ("dp", "spin 2 or 3/2"),
        ([d, d], "none twice"),
        ([], "at least one"),
    ):
        with pytest.raises(ValueError, match=words):
            so5.generators_on(species)
