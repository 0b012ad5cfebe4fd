import pytest

from crosscheck import model
from crosscheck.models.language.space import Spin
from crosscheck.models.results.arrows import leading_transitions, measured_transitions
from crosscheck.models.results.bands import bands_of
from crosscheck.models.results.spectrum import Spectrum, Transition, spectrum_of

LEVELS = {0: 2, 2: 3, 3: 1, 4: 3, 5: 1, 6: 1}
BETA_LOW = [{"0_1", "2_1", "4_1", "6_1"}, {"0_2", "2_2", "4_2"}, {"2_3", "3_1", "4_3", "5_1"}]
GAMMA_LOW = [{"0_1", "2_1", "4_1", "6_1"}, {"2_2", "3_1", "4_2", "5_1"}, {"0_2", "2_3", "4_3"}]


def solved(hamiltonian, e=0.1, levels=LEVELS):
    result = model(
        {"model": "ibm1", "bosons": 10, "levels": levels, "hamiltonian": hamiltonian, "e2": {"e": e}}, "vcs"
    )
    return spectrum_of(result._observed, result.levels)


def e2(rates):
    return {Transition(*pair): rate for pair, rate in rates.items()}


def name(level):
    return f"{level[0].text(with_parity=False)}_{level[1]}"


def names(bands):
    return [set(map(name, band)) for band in bands]


def key(l, index=1, parity=1):
    return Spin(int(2 * l), parity), index


@pytest.mark.parametrize("e", [0.1, 0], ids=["by rates", "by order"])
@pytest.mark.parametrize(
    ("hamiltonian", "expected"),
    [
        ({"eps": 0.46, "kappa": -0.0195, "chi": -1.32}, BETA_LOW),
        ({"kappa": -0.02, "chi": -0.55, "kappa_l": 0.008}, GAMMA_LOW),
    ],
    ids=["transitional", "rotor"],
)
def test_a_gamma_band_keeps_its_even_and_odd_levels_together(hamiltonian, expected, e):
    assert names(bands_of(solved(hamiltonian, e))) == expected


def test_a_vibrator_has_sakais_quasi_bands():
    bands = names(bands_of(solved({"eps": 0.6, "c0": -0.05, "c4": 0.03})))
    assert bands[:1] + bands[2:0:-1] == GAMMA_LOW


def test_the_third_phonon_0_of_a_gamma_soft_nucleus_heads_its_own_band():
    spectrum = solved({"kappa": -0.045, "kappa_l": 0.012}, levels={0: 2, 2: 3, 3: 1, 4: 2})
    assert names(bands_of(spectrum)) == [{"0_1", "2_1", "4_1"}, {"2_2", "3_1", "4_2"}, {"0_2", "2_3"}]


def test_a_decoupled_band_is_one_band_and_parities_never_mix():
    energies = {key(1.5): 0, key(0.5): 10, key(3.5): 50, key(2.5): 80, key(2.5, parity=-1): 40}
    rates = {(key(0.5), key(1.5)): 2.0, (key(3.5), key(1.5)): 1.3, (key(2.5), key(0.5)): 1.0}
    expected = [[key(1.5), key(0.5), key(3.5), key(2.5)], [key(2.5, parity=-1)]]
    assert bands_of(Spectrum(energies, e2(rates))) == expected


def test_a_model_shows_each_level_s_decay_and_no_rate_that_depends_on_a_basis():
    spectrum = solved({"kappa": -0.02, "chi": -0.55, "kappa_l": 0.008}, levels={0: 1, 2: 2, 3: 1, 4: 2})
    within, between = leading_transitions(spectrum, bands_of(spectrum))
    assert {(name(x), name(y)) for x, y, _ in within} == {
        ("2_1", "0_1"),
        ("4_1", "2_1"),
        ("3_1", "2_2"),
        ("4_2", "2_2"),
    }
    assert between == [Transition(key(2, 2), key(2)), Transition(key(2, 2), key(0))]
    su3 = solved({"kappa": -0.02, "chi": -(7**0.5) / 2}, levels={0: 2, 2: 3})
    assert leading_transitions(su3, bands_of(su3)) == ([Transition(key(2), key(0))], [])


def test_measured_decays_of_a_band_s_head_come_before_stronger_ones():
    energies = {key(0): 0, key(2): 1, key(2, 2): 5, key(3): 6}
    rates = {(key(3), key(2)): 9.0, (key(2, 2), key(0)): 1.0, (key(2), key(0)): 50.0, (key(4), key(2)): 70.0}
    choice = measured_transitions(Spectrum(energies, e2(rates)), [[key(0), key(2)], [key(2, 2), key(3)]])
    assert [[x.levels for x in own] for own in choice] == [
        [(key(2), key(0))],
        [(key(2, 2), key(0)), (key(3), key(2))],
    ]


def test_a_rate_upwards_follows_from_that_downwards():
    assert Spectrum({}, e2({(key(2), key(0)): 3.0})).strength(Transition(key(0), key(2))) == 15
