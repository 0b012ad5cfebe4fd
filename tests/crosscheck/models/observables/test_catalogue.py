"""Observables of a solved model. The selftest has their closed forms; here a slip in each must show there."""

import pickle
from dataclasses import replace

import pytest

from crosscheck import model
from crosscheck.models.catalogue import bulk, named
from crosscheck.models.observables import catalogue, observable, units
from crosscheck.selftests import observables as limits
from crosscheck.selftests.pairs import close

VIBRATOR = {
    "model": "ibm1",
    "nuclide": "152Sm",
    "bosons": 3,
    "levels": {0: 2, 2: 2, 4: 1},
    "hamiltonian": {"eps": 0.5, "binding": 14},
    "e2": {"e": 0.1},
    "e0": {"e0": 3, "r2": 25},
}


@pytest.fixture(scope="module")
def vibrator():
    return model(VIBRATOR)


def holds(case):
    return close("", case("vcs"), 5e-4).passed


@pytest.mark.parametrize(
    ("symbol", "case"),
    [
        *(
            (x, limits._vibrator)
            for x in ("energy_ratio", "<E2>", "radius", "isomer_shift", "isotope_shift", "S2n")
        ),
        ("rho2(E0)", limits._soft),
        ("branching(E2)", limits._rotor),
        ("delta(E2/M1)", limits._mixed_symmetry),
    ],
)
def test_a_formula_that_is_off_by_a_percent_fails_its_closed_form(monkeypatch, symbol, case):
    assert holds(case)
    formula = observable(symbol).formula
    monkeypatch.setitem(vars(observable(symbol)), "formula", lambda *given: 1.01 * formula(*given))
    assert not holds(case)


def test_a_wrong_weisskopf_unit_fails(monkeypatch):
    monkeypatch.setattr(units, "_RADIUS", 1.21)
    assert not holds(limits._mixed_symmetry)


def test_binding_terms_for_a_wrong_number_of_bosons_fail(monkeypatch):
    monkeypatch.setattr(named, "with_bulk", lambda template, bosons: bulk.with_bulk(template, bosons + 1))
    assert not holds(limits._vibrator)


def test_every_observable_is_found_by_its_names_and_survives_pickling():
    for x in catalogue.mentioned_in("E0 E3 M2"):
        assert all(observable(name) is x for name in (x.symbol, x.column, *x.aliases))
        assert pickle.loads(pickle.dumps(x)) is x


def test_a_name_may_be_written_as_in_print(vibrator):
    assert vibrator.observable("⟨2+_1‖E2‖0+_1⟩") == pytest.approx(0.1 * 15**0.5)
    assert vibrator.observable("ρ²(E0; 0_2 → 0_1)") == 0


def test_binding_does_not_move_one_configuration_against_another():
    source = VIBRATOR | {"bosons": [2, 4], "hamiltonian": {"eps": 0.5, "offset": [0, 0.7], "w": 0.05}}
    plain = model(source, "vcs")
    assert plain.vary(binding=14, binding2=1).energies(0) == pytest.approx(plain.energies(0) - 29)


def test_the_term_in_n_counts_the_bosons_of_each_kind():
    source = {"model": "ibm2", "bosons_nu": 1, "bosons_pi": 2, "levels": {0: 1}, "hamiltonian": {"eps": 1}}
    assert model(source | {"e0": {"e0_n_nu": 1, "e0_n_pi": 10}}).moment("E0", (0, 1)) == pytest.approx(21)


def test_a_separation_energy_takes_each_nucleus_in_its_own_unit(vibrator):
    lighter = VIBRATOR | {
        "bosons": 2,
        "levels": {0: 1},
        "unit": "keV",
        "hamiltonian": {"eps": 500, "binding": 14_000},
    }
    assert vibrator.observable("S2n(0_1)", lighter=model(lighter, nuclide="150Sm")) == pytest.approx(14)
    with pytest.raises(ValueError, match="lighter must be of 150Sm, and it is of 152Sm"):
        vibrator.observable("S2n(0_1)", lighter=vibrator)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("lifetime(2_1)", "a quantity is named as"),
        ("E(2_3)", "counted from 1 to 2"),
        ("mu(2_1)", "has no T.M1."),
        ("branching(E2; 2_2 -> 2_1 / 0_1)", "its denominator is 0"),
        ("S2n(0_1)", "is of two nuclei"),
        ("S2n(2_1)", "is of the ground state"),
    ],
)
def test_what_has_no_value_is_refused_with_its_cause(vibrator, name, message):
    with pytest.raises(ValueError, match=message):
        vibrator.observable(name)


def test_what_depends_on_the_nucleus_needs_its_name():
    nameless = model({key: x for key, x in VIBRATOR.items() if key != "nuclide"}, "vcs")
    for read in (
        lambda: nameless.observable("radius(0_1)"),
        lambda: nameless.strength("E2", (2, 1), (0, 1), "W.u."),
    ):
        with pytest.raises(ValueError, match="name the nuclide"):
            read()
    with pytest.raises(ValueError, match="nuclide must be a name such as"):
        model(VIBRATOR, nuclide="samarium")


def test_a_ratio_on_which_the_methods_differ_gives_a_warning(vibrator):
    other = vibrator.vary(kappa=-0.01)._outcome.observed["fock"]
    outcome = replace(vibrator._outcome, observed={**vibrator._outcome.observed, "fock": other})
    with pytest.warns(UserWarning, match="the methods give"):
        replace(vibrator, _outcome=outcome).observable("branching(E2; 2_1 -> 4_1 / 0_1)")


def test_the_tables_of_a_nuclide_have_weisskopf_units_and_radii(vibrator):
    """B(E2) = N e^2 = 0.03 e2b2, and one unit is 0.004819 e2b2."""
    rows = [line.split() for line in vibrator.lines()]
    assert ["2_1", "0_1", "0.03", "6.22557"] in rows
    assert "radius" in rows[0] and f"{(25 + 3 / 62) ** 0.5:.4f}" in rows[3]


@pytest.mark.parametrize("name", ["E(2_1)", "E(4_1)/E(2_2)", "isomer_shift(4_1)"])
def test_nothing_is_counted_from_an_excited_level(name):
    excited = model(VIBRATOR | {"levels": {2: 2, 4: 1}})
    with pytest.raises(ValueError, match=r"needs the ground state, and a level 0\+ lies below"):
        excited.observable(name)
    assert excited.observable("B(E2; 4_1 -> 2_1)") == pytest.approx(2 * 2 * 0.1**2)


def test_the_ground_state_of_an_odd_nucleus_is_found_whatever_its_spin():
    odd = {"model": "ibfm", "bosons": 2, "hamiltonian": {"eps": 0.5}}
    assert model(odd | {"levels": {"3/2": 1, "7/2": 1}}).observable("E(7/2_1)") == pytest.approx(0.5)
    with pytest.raises(ValueError, match=r"a level 3/2\+ lies below"):
        model(odd | {"levels": {"1/2": 1, "7/2": 1}}).observable("E(7/2_1)")


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("S2n(0_1)", {"levels": {2: 1}}, "needs the ground state"),
        ("S2n(0_1)", {"hamiltonian": {"eps": 0.5}}, "has no binding"),
        ("isotope_shift(0_1)", {"e0": {"r2": 25}}, "has no T.E0."),
        ("isotope_shift(0_1)", {"e0": {"e0": 3}}, "has no r2"),
    ],
)
def test_the_lighter_isotope_needs_all_that_the_heavier_does(vibrator, name, change, message):
    lighter = model(VIBRATOR | {"nuclide": "150Sm", "bosons": 2} | change)
    with pytest.raises(ValueError, match=message):
        vibrator.observable(name, lighter=lighter)
