"""Observables as data: made-up tables give back their parameters."""

import numpy as np
import pytest

from crosscheck import experiment, fit, model
from crosscheck.fitting.search.prediction import Prediction
from crosscheck.models import for_fits
from crosscheck.models.language.space import Spin
from crosscheck.models.observables import Quantity
from crosscheck.selftests import observables as limits

HEADER = "quantity,L,to,over,value,unit\n"
TRUTH = {"eps": 0.6, "kappa": -0.15, "chi_nu": -1.0, "e_pi": 0.14, "g_pi": 0.9, "e0_pi": 4.0, "r2": 24.0}
IBM2 = {
    "model": "ibm2",
    "nuclide": "132Xe",
    "bosons_nu": 2,
    "bosons_pi": 2,
    "levels": {0: 2, 2: 2, 4: 1},
    "hamiltonian": {"eps": 0.6, "kappa": -0.15, "chi_nu": -1.0, "chi_pi": 0.3, "xi2": 0.2, "binding": 15},
    "e2": {"e_nu": 0.1, "e_pi": 0.14},
    "m1": {"g_pi": 0.9},
    "e0": {"e0_pi": 4.0, "r2": 24.0},
}
#: The first cells of a row -> the name and the unit of its value.
ROWS = {
    "energy,2_1,,": ("E(2_1)", "keV"),
    "energy_ratio,4_1,2_1,": ("R4/2", ""),
    "<E2>,0_1,2_1,": ("<0_1||E2||2_1>", "efm2"),
    "<E2>,2_1,,": ("<2_1||E2||2_1>", "eb"),
    "branching(E2),2_2,0_1,2_1": ("branching(E2; 2_2 -> 0_1 / 2_1)", ""),
    "δ,2_2,2_1,": ("delta(E2/M1; 2_2 -> 2_1)", ""),
    "ρ²(E0),0_2,0_1,": ("rho2(E0; 0_2 -> 0_1)", "1e-3"),
    "radius,0_1,,": ("radius(0_1)", "fm"),
    "isomer shift,2_1,,": ("isomer_shift(2_1)", "fm2"),
}


@pytest.fixture(scope="module")
def truth():
    return model(IBM2, "fock")


def test_a_table_of_every_observable_gives_back_the_parameters(truth, write, tmp_path):
    rows = (f"{cells},{truth.observable(name, unit)},{unit}" for cells, (name, unit) in ROWS.items())
    start = IBM2 | {
        "hamiltonian": IBM2["hamiltonian"] | {"eps": 0.65, "chi_nu": -0.9},
        "e0": {"e0_pi": 3, "r2": 20},
    }
    found = fit(start, write(HEADER + "\n".join(rows)), TRUTH, starts=1)
    assert found.passed and found.parameters == pytest.approx(TRUTH, rel=1e-5)
    found.save(saved := tmp_path / "fit.csv")
    assert {x.name: x.value for x in experiment(saved).data} == {x.name: x.measured for x in found.data}


@pytest.mark.parametrize(
    ("source", "names", "vary"),
    [
        (
            IBM2,
            [*(x for x, _ in ROWS.values() if "0_1||" not in x), "S2n(0_1)", "isotope_shift(0_1)"],
            [*TRUTH, "binding"],
        ),
        (
            {
                "model": "bohr",
                "nuclide": "132Xe",
                "levels": {0: 2},
                "hamiltonian": {"mass": 3, "beta2": 1, "well": 2},
                "e0": {"e0": 2, "r2": 24},
                "basis": {"v_max": 6, "radial": 20},
            },
            ["rho2(E0; 0_2 -> 0_1)", "radius(0_2)"],
            ["mass", "well", "e0"],
        ),
    ],
    ids=["ibm2", "bohr"],
)
def test_the_search_has_the_values_and_the_differences_of_fock_space(source, names, vary):
    result, step = model(source, "fock"), 1e-5
    described = result._model
    quantities = [Quantity.named(x, described, described.nuclide, (Spin(0, 1), 0)) for x in names]
    pieces = for_fits.pieces_of(described, vary)
    prediction = Prediction(pieces, quantities, described.parameters)

    def values(solved):
        return np.array([x.read_from(solved._observed) for x in quantities])

    ends = [[result.vary(**{x: described.parameters[x] + sign * step}) for sign in (1, -1)] for x in vary]
    differences = np.array([values(up) - values(down) for up, down in ends]).T
    changes = {
        key: np.array(
            [np.subtract(*(pieces.coefficients(key, x._model.parameters) for x in both)) for both in ends]
        )
        for key in prediction.operators
    }
    assert prediction.values == pytest.approx(values(result), rel=1e-7)
    assert prediction.jacobian(changes) == pytest.approx(differences, rel=1e-4, abs=1e-12)


@pytest.mark.parametrize("signs", [(1, 1, 1), (-1, 1, -1), (1, -1, -1), (1, 1, -1), (-1, -1, -1)])
def test_only_the_sign_of_a_loop_of_elements_is_measured(truth, write, signs):
    loop = ("2_1", "0_1"), ("0_1", "2_2"), ("2_2", "2_1")
    values = [sign * truth.observable(f"<{x}||E2||{y}>") for sign, (x, y) in zip(signs, loop, strict=True)]
    rows = (f"<E2>,{x},{y},,{value},eb" for (x, y), value in zip(loop, values, strict=True))
    data = write(HEADER + "energy,4_1,,,1000,keV\n" + "\n".join(rows))
    found = fit(IBM2, data, "kappa_l", bounds={"kappa_l": (0, 1e-9)}, starts=1)
    ratios = sorted(x.predicted / x.measured for x in found.data[1:])
    assert found.passed and ratios == pytest.approx([np.prod(signs), 1, 1], rel=1e-4)


def test_data_that_the_model_cannot_give_are_left_out_and_named(vibrator, write):
    rows = "energy,2_1,,,500,keV\nradius,0_1,,,5,fm\nS2n,0_1,,,14,MeV\nrho2(E0),0_2,0_1,,0.05,\n"
    found = fit(vibrator, write(HEADER + rows, "132Xe.csv"), "eps", starts=1, method="vcs")
    assert [x.name for x in found.data] == ["E(2_1)"]
    assert all(f"the model has no {what}" in str(found) for what in ("r2", "binding", "T(E0)"))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("S2n,0_1,,,14,", "line 3: this S2n has no unit"),
        ("radius,0_1,2_1,,5,fm", "line 3: radius has a level in L, and no other"),
        ("branching(E2),2_2,0_1,,5,", "line 3: .* one in over_L"),
        ("branching(E2),2_2,0_1,0_1,5,", "line 3: there is no branching"),
        ("delta,2_1,0_1,,5,", "line 3: there is no delta"),
        ("rho2(E0),0_2,0_1,,-1,", "line 3: rho2.E0. cannot be negative"),
        ("rho2(E0),0_2,0_1,,1,W.u.", "line 3: the unit of rho2.E0. must be one of none, 1e-3"),
        ("S2n,2_1,,,14,MeV", "line 3: S2n is of the ground state"),
        ("radius,0_1,,,5,fm", "line 3: radius.0._1. depends on the nucleus"),
    ],
)
def test_a_row_with_no_meaning_is_refused(write, row, message):
    nameless = {key: x for key, x in IBM2.items() if key != "nuclide"}
    with pytest.raises(ValueError, match=message):
        fit(nameless, write(f"{HEADER}energy,2_1,,,500,keV\n{row}"), "eps")


def test_a_surface_of_two_configurations_gives_back_its_parameters_with_the_levels(write, made_up):
    terms = {"eps": [1.0, 0.5], "kappa": [-0.02, -0.1], "chi": -0.9, "offset": [0, 1.5], "w": 0.03}
    source = {"model": "ibm1", "bosons": [2, 4], "levels": {0: 2, 2: 1}, "hamiltonian": terms}
    betas = np.linspace(-0.5, 0.5, 11)
    rows = (f"{x};{y - 1200}" for x, y in zip(betas, model(source).surface().energy(3 * betas), strict=True))
    data = [made_up(source), write("β;Energy [MeV]\n" + "\n".join(rows), "curve.csv")]
    start = source | {
        "hamiltonian": terms | {"chi": -0.7, "offset": [0, 1.3]},
        "surface": {"beta_scale": 2.5},
    }
    found = fit(start, data, "chi offset_2 beta_scale", starts=1)
    assert found.passed and list(found.parameters.values()) == pytest.approx([-0.9, 1.5, 3])
    assert len(found.data) == 12
    measured, predicted = found.plot_surface().axes[0].lines
    assert measured.get_xdata() == pytest.approx(betas)
    assert predicted.get_ydata() == pytest.approx(measured.get_ydata(), abs=1e-6)


def test_a_radius_needs_a_start_for_its_constant(write):
    with pytest.raises(ValueError, match="give r2 a value to start from"):
        fit(IBM2 | {"e0": {"e0_pi": 3}}, write(f"{HEADER}radius,0_1,,,5,fm"), "r2")


def test_the_fitted_file_names_the_nuclide_of_the_data(vibrator, write):
    data = write(f"{HEADER}energy,2_1,,,500,keV", "132Xe.csv")
    found = fit(vibrator | {"nuclide": "152Sm"}, data, "eps", starts=1, method="vcs")
    assert 'nuclide = "132Xe"' in found._model_lines()
    with pytest.raises(ValueError, match="no energy surface to draw"):
        found.plot_surface()


def test_a_slip_in_the_surface_of_the_search_fails_by_both_methods(monkeypatch):
    lowest = for_fits.SurfacePieces.lowest
    monkeypatch.setattr(for_fits.SurfacePieces, "lowest", lambda *given: [1.01 * x for x in lowest(*given)])
    with pytest.warns(UserWarning, match="vcs: the search.s predictions, fock: the search.s predictions"):
        assert [check.passed for check in limits._surface()] == [False, False]


def test_angles_may_be_in_radians(write):
    data = experiment(write("beta,gamma (rad),E (MeV),error\n0.1,0,-5,\n0.2,0.5235987756,-4,0.1\n0.3,0,,\n"))
    assert [(x.name, x.value, x.error) for x in data.data] == [
        ("surface(0.1, 0)", 0, None),
        ("surface(0.2, 30)", 1000, 100),
    ]
    assert str(*data.apart) == "surface(0.3, 0), line 4: it has no value"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("beta,gamma,E (MeV)\n0.1,0,1\n0.1,0.52,2\n", "may be in radians"),
        ("beta,gamma,E\n0.1,0,1\n", "line 2: this energy has no unit"),
        ("beta,gamma,E (MeV)\n0.1,0,1\n0.1,0,2\n", "line 3: this point is in line 2 already"),
        ("beta,gamma,E (MeV)\n0.1,,1\n", "line 2: a point of a surface needs"),
        ("beta,gamma,E (MeV)\n350,0,1\n", "line 2: beta is a deformation"),
    ],
)
def test_a_surface_that_is_not_clear_is_refused(write, text, message):
    with pytest.raises(ValueError, match=message):
        experiment(write(text))


@pytest.mark.parametrize("name", ["E(4_1)/E(2_2)", "isomer_shift(4_1)"])
def test_no_prediction_but_an_energy_is_counted_from_an_excited_level(vibrator, phonons, name):
    excited = vibrator | {"levels": {2: 2, 4: 1}, "nuclide": "134Xe", "e0": {"e0": 3}}
    with pytest.raises(ValueError, match=r"predict: .* is counted from the ground state"):
        fit(excited, phonons, "eps", predict=name)


def test_data_that_name_no_nuclide_are_of_the_models(vibrator, write):
    data = write(HEADER + "energy,0+_1,,,0,keV\nenergy,2+_1,,,500,keV\nB(E2),2+_1,0+_1,,30,W.u.")
    source = vibrator | {"nuclide": "134Xe", "e2": {"e": 0.1}, "e0": {"e0": 3, "r2": 25}}
    found = fit(source, data, "eps e", predict="radius(0_1)", starts=1).predictions
    # Two phonons decay 2 (N - 1) / N times as fast as one.
    assert found["B(E2; 4+_1 -> 2+_1)"].value == pytest.approx(40)
    assert found["radius(0+_1)"].value == pytest.approx(5)


def test_a_saved_model_gives_back_the_radius_that_it_was_fitted_to(vibrator, write, tmp_path):
    data = write(HEADER + "energy,0+_1,,,0,keV\nradius,0+_1,,,4.8,fm")
    fitted = fit(vibrator | {"e0": {"e0": 3, "r2": 25}}, data, "r2", nuclide="134Xe", starts=1)
    fitted.save(tmp_path / "fitted.toml")
    assert model(tmp_path / "fitted.toml").observable("radius(0_1)") == pytest.approx(4.8)


def test_a_monopole_strength_in_thousandths_must_say_so(write):
    row = HEADER + "rho2(E0),0+_2,0+_1,,"
    assert [experiment(write(row + x)).data[0].value for x in ("51,1e-3", "0.051,")] == [51, 0.051]
    with pytest.raises(ValueError, match=r"line 2: no nucleus has rho2\(E0\) = 51; .* the unit 1e-3"):
        experiment(write(row + "51,"))
