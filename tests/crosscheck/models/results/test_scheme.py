"""The geometry is taken from what matplotlib draws, and owes nothing to the layout's own boxes."""

import random
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from crosscheck import model
from crosscheck.models.language.space import Spin
from crosscheck.models.results import pictures
from crosscheck.models.results.scheme import (
    Spectrum,
    Transition,
    configuration_names,
    draw_scheme,
    spectrum_of,
)
from crosscheck.models.results.sheet import Line

EXAMPLES = Path(__file__).parents[4] / "examples"
LEVELS = {0: 2, 2: 3, 3: 1, 4: 3, 5: 1, 6: 2, 8: 1}
G0, G2, G4, B0 = (Spin(0), 1), (Spin(4), 1), (Spin(8), 1), (Spin(0), 2)


def ibm1(**hamiltonian):
    return {"model": "ibm1", "bosons": 7, "levels": LEVELS, "hamiltonian": hamiltonian, "e2": {"e": 0.13}}


def collisions(ax):
    """The labels that touch a line, an arrow or another label, or that leave the figure."""
    renderer, per_point = FigureCanvasAgg(ax.figure).get_renderer(), ax.figure.dpi / 72
    boxes = [(x.get_text(), x.get_window_extent(renderer)) for x in (*ax.texts, ax.title) if x.get_text()]
    found = [(a, b) for (a, first), (b, second) in combinations(boxes, 2) if first.overlaps(second)]
    found += [text for text, box in boxes if ax.figure.bbox.count_contains(box.corners()) < 4]
    for artist in (*ax.lines, *ax.patches):
        path, pad = (
            artist.get_transform().transform_path(artist.get_path()),
            artist.get_linewidth() * per_point / 2,
        )
        found += [text for text, box in boxes if path.intersects_bbox(box.padded(pad), artist in ax.patches)]
    return found


def e2(rates):
    return {Transition(*pair): rate for pair, rate in rates.items()}


def texts(ax):
    return [text.get_text() for text in ax.texts]


def random_spectrum(rng, name):
    """Crowded levels, with rates between most of them."""
    levels = [(Spin(2 * l), i) for l in (0, 2, 3, 4, 6) for i in (1, 2)]
    energies = {level: rng.choice([500, 510, rng.uniform(0, 2000)]) for level in levels} | {G0: 0.0}
    pairs = combinations(sorted(levels, key=energies.get, reverse=True), 2)
    rates = {
        Transition(x, y, rng.choice(["E2", "E2", "M1", "E0"])): 10 ** rng.uniform(-3, 2.5)
        for x, y in pairs
        if abs(x[0].two_l - y[0].two_l) <= 4
    }
    return Spectrum(
        energies,
        rates,
        {level: rng.randrange(3) for level in levels},
        name,
        uncertainties={x: (b / 7, b / 9) for x, b in rates.items() if name == "experiment"},
    )


@pytest.mark.parametrize(
    "source",
    [
        ibm1(eps=0.6, kappa=-0.004, chi=-0.5, c0=-0.05, c4=0.06),
        ibm1(kappa=-0.03, chi=-0.55, kappa_l=0.008),
        ibm1(kappa=-0.045, kappa_l=0.012, eps=0.05),
        EXAMPLES / "odd_nucleus.toml",
        EXAMPLES / "coexistence.toml",
    ],
    ids=["vibrator", "rotor", "gamma-soft", "odd", "mixed"],
)
def test_no_label_of_a_model_s_scheme_touches_anything(source):
    result = model(source, "vcs")
    ax = result.plot()
    assert not collisions(ax)
    assert {f"${x.L}^{{{'-' if x.parity < 0 else '+'}}}_{{{x.index}}}$" for x in result.levels} <= set(
        texts(ax)
    )
    assert len(ax.patches) >= len(result.levels) - 2


@pytest.mark.parametrize("seed", range(3))
def test_no_label_touches_anything_in_crowded_spectra_side_by_side(seed):
    rng = random.Random(seed)
    ax = draw_scheme(random_spectrum(rng, "theory"), random_spectrum(rng, "experiment"), title="152Sm")
    assert not collisions(ax) and ax.patches


@pytest.mark.parametrize("inches", [(4, 6), (12, 3)])
def test_the_scheme_fits_into_a_user_s_axes(inches):
    ax = Figure(inches, dpi=300).subplots()
    assert draw_scheme(random_spectrum(random.Random(5), "theory"), ax=ax) is ax
    assert not collisions(ax)


def test_a_layout_that_does_not_look_for_room_is_found_out(monkeypatch):
    monkeypatch.setattr(Line, "touches", lambda *_: False)
    assert collisions(
        draw_scheme(random_spectrum(random.Random(0), "theory"), random_spectrum(random.Random(1), ""))
    )


def test_experiment_stands_left_of_theory_with_each_level_and_arrow_at_its_energy():
    theory = Spectrum({G0: 0, G2: 110, G4: 350}, e2({(G2, G0): 150.0, (G4, G2): 220.0}), name="IBM-1")
    experiment = Spectrum({G0: 0, G2: 121.8, B0: 684.8}, e2({(G2, G0): 145.0}), name="experiment")
    ax = draw_scheme(theory, experiment, title="152Sm", unit="keV", captions={"E2": "B(E2) in W.u."})
    x = {text.get_text(): text.get_position()[0] for text in ax.texts}
    assert max(x["122"], x["685"], x["145"], x["experiment"]) < min(x["110"], x["350"], x["150"], x["IBM-1"])
    assert "220" not in x and "B(E2) in W.u." in x
    heights = sorted(line.get_ydata()[0] for line in ax.lines if line.get_color() == "black")
    assert heights == pytest.approx([0, 0, 110, 121.8, 350, 684.8])
    spans = [tuple(arrow.get_path().get_extents().intervaly) for arrow in ax.patches[:2]]
    assert spans == [pytest.approx((0, 121.8)), pytest.approx((0, 110))]
    assert (ax.get_title(), ax.get_ylabel()) == ("$^{152}$Sm", "Energy (keV)")


def test_measured_levels_stand_in_the_bands_that_they_name_and_keep_their_arrows():
    """The theory has the 4+ in its ground band, and the evaluator puts it on the second 0+."""
    rates = e2({(G2, G0): 150.0, (G4, G2): 220.0})
    theory = Spectrum({G0: 0, G2: 110, G4: 850, B0: 500}, rates)
    bands = {G0: "band A: ground", G2: "band A: ground", B0: "band $B", G4: "band $B"}
    experiment = Spectrum({G0: 0, G2: 120, G4: 860, B0: 510}, rates, tentative={G4: "(4+)"}, bands=bands)
    ax = draw_scheme(theory, experiment)
    x = {text.get_text(): text.get_position()[0] for text in ax.texts}
    assert x["band A"] < x["120"] < x["band $B"] < x["510"] == x["860"] < x["110"] == x["850"] < x["500"]
    assert "$(4^{+})_{1}$" in x and len(ax.patches) == 4 + 1 and not collisions(ax)


def test_each_configuration_has_its_own_line_and_name():
    result = model(EXAMPLES / "coexistence.toml", "vcs")
    theory, experiment = (
        replace(spectrum_of(result._observed, result.levels), rates={}),
        Spectrum({G2: 0.1234}),
    )
    ax = draw_scheme(theory, experiment, configurations=configuration_names(result._model))
    colours = {text.get_text(): text.get_color() for text in ax.texts}
    assert colours["$0^{+}_{1}$"] == colours["N = 8"] != colours["N = 10"] == colours["$0^{+}_{2}$"]
    assert colours["0.123"] not in (colours["N = 8"], colours["N = 10"])
    styles = {line.get_color(): line.get_linestyle() for line in ax.lines if len(set(line.get_ydata())) == 1}
    assert styles[colours["N = 8"]] != styles[colours["N = 10"]]


def test_what_is_left_out_is_counted():
    many = Spectrum({(Spin(0), i): float(i - 1) for i in range(1, 21)})
    assert "the lowest 12 of 20 bands are shown" in texts(draw_scheme(many))
    close = Spectrum({G0: 0, G2: 1, G4: 2000}, e2({(G2, G0): 1.0, (G4, G2): 2.0}))
    assert "1 of the 2 measured rates are shown" in texts(draw_scheme(close, close))


@pytest.mark.parametrize(
    ("energy", "text", "axis"), [(2.5e-9, "2.500", "Energy (1e-9 eV)"), (0, "0", "Energy (eV)")]
)
def test_energies_of_any_size_are_legible(energy, text, axis):
    ax = draw_scheme(Spectrum({G0: 0, G2: energy}), unit="eV")
    assert text in texts(ax) and ax.get_ylabel() == axis and not collisions(ax)


def test_a_name_stays_text_and_a_pdf_has_fonts_that_journals_take(tmp_path):
    name = r"152Sm $\frac{$ & a name that is far too long for one band"
    ax = draw_scheme(Spectrum({G0: 0, G2: 1}, name=name), Spectrum({G0: 0}, name=name), title=name)
    pictures.save(ax, tmp_path / "scheme.pdf")
    assert ax.get_title() == name and not collisions(ax)
    assert b"/Type3" not in (tmp_path / "scheme.pdf").read_bytes()


def test_each_multipole_has_its_own_arrows_and_a_measured_rate_its_uncertainty():
    second = Spin(4), 2
    rates = {Transition(G2, G0): 145.0, Transition(second, G2, "M1"): 0.48, Transition(B0, G0, "E0"): 51.0}
    uncertainties = dict(zip(rates, [(1.6, 1.6), (0.06, 0.04), (5, 5)], strict=True))
    theory = Spectrum({G0: 0, G2: 300, B0: 700, second: 1000}, rates)
    ax = draw_scheme(theory, replace(theory, uncertainties=uncertainties))
    colours = {text.get_text(): text.get_color() for text in ax.texts}
    in_key = [colours[f"$B({x})$"] for x in ("E2", "M1", "E0")]
    assert [colours[x] for x in ("$145.0(16)$", "$0.48(^{+6}_{-4})$", "$51(5)$")] == in_key
    assert [colours[x] for x in ("145", "0.48", "51")] == in_key and len(set(in_key)) == 3
    assert not collisions(ax)


def test_a_model_shows_its_m1_and_e0_rates_unless_they_are_rounding():
    assert "$B(M1)$" in texts(model(EXAMPLES / "ibm2.toml", "vcs").plot())
    shown = texts(model(ibm1(eps=0.4, kappa=-0.03) | {"m1": {"g": 0.4}, "e0": {"e0": 2}}, "vcs").plot())
    assert "$B(E0)$" in shown and "$B(M1)$" not in shown


@pytest.fixture(scope="module")
def vibrator():
    return model(ibm1(eps=0.5, c0=0.2, c4=0.1), "vcs")


def test_the_user_chooses_the_bands_and_the_arrows(vibrator):
    """B(E2; 0 -> 2) is 2 (N - 1) e^2, and that from the ground state 5 N e^2 = 0.5915."""
    bands, arrows = ["0_1, 0+_2", [(2, 1), "4_1"]], ["B(E2; 0_2 -> 2_1)", "E2: 0_1 → 2_1"]
    ax = vibrator.plot(bands=bands, arrows=arrows)
    x = {text.get_text(): text.get_position()[0] for text in ax.texts}
    assert x["0"] == pytest.approx(x["1.200"], abs=10) and x["1.200"] < x["0.500"] == x["1.100"]
    assert "0.203" in x and {"0.591", "0.592"} & x.keys() and "1.000" not in x and len(ax.patches) == 2 + 1
    assert not vibrator.plot(arrows=[]).patches
    assert "1.100" in texts(vibrator.plot(bands="0_1 2_1", arrows="B(E2; 4_1 -> 2_1)"))


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"bands": ["0_1 2"]}, "named as 2"),
        ({"bands": ["0_1 0_3"]}, "from 1 to 2"),
        ({"bands": ["0_1 7_1"]}, "no level with L = 7"),
        ({"bands": ["0_1 2_1", "2+_1"]}, "_1 twice"),
        ({"bands": [""]}, "lists its levels"),
        ({"arrows": "M1"}, "no such operator"),
        ({"arrows": "2_1 -> 0_1"}, "an arrow is a multipole"),
        ({"arrows": "B(E2; 4_1 -> 0_1)"}, "no E2 transition"),
    ],
)
def test_a_choice_that_the_model_lacks_is_refused(vibrator, choice, message):
    with pytest.raises(ValueError, match=message):
        vibrator.plot(**choice)


def test_with_a_nuclide_the_rates_are_in_weisskopf_units():
    """B(E2; 2 -> 0) is 7 e^2 = 0.1183 e2b2, and the unit is 5.94e-6 A^(4/3) of those."""
    assert {"$B(E2)$ (W.u.)", "25.9"} <= set(texts(model(ibm1(eps=0.5) | {"nuclide": "146Sm"}, "vcs").plot()))
