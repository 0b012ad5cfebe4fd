import tomllib

import pytest

import crosscheck
from crosscheck.fitting.problem.ties import boson_numbers
from crosscheck.models.reading import read_model

#: H = c [(1 - zeta) n_d - zeta Q.Q / 4N].
ZETA = {"eps": "c * (1 - zeta)", "kappa": "-c * zeta / (4 * N)"}


def test_the_form_with_zeta_gives_back_its_parameters(transitional, made_up):
    """With four bosons, eps = 0.5 and kappa = -0.05 are c = 1.3 and zeta = 8 / 13."""
    options = {"parameters": {"c": 1, "zeta": 0.5}, "bounds": {"zeta": (0, 1)}, "starts": 2}
    fit = crosscheck.fit(transitional, made_up(transitional), "c zeta", tie=ZETA, **options)
    assert fit.passed and fit.parameters == pytest.approx(
        {"c": 1.3, "zeta": 8 / 13, "eps": 0.5, "kappa": -0.05}
    )


def test_the_table_fit_states_it_all_and_is_saved_with_the_values(
    run, transitional, made_up, write, tmp_path
):
    table = {"vary": ["c", "zeta"], "parameters": {"c": 1, "zeta": 0.5}, "tie": ZETA}
    made_up(transitional)
    write(transitional | {"hamiltonian": {"chi": -0.9}, "fit": table, "bounds": {"zeta": [0, 1]}})
    assert run("crosscheck", "fit", "model.toml", "data.csv", "--starts", 1, "--save", "f.toml").status == 0
    saved = tomllib.loads((tmp_path / "f.toml").read_text())
    assert saved["fit"]["parameters"] == pytest.approx({"c": 1.3, "zeta": 8 / 13})
    assert crosscheck.model(saved, "vcs").energies(2) == pytest.approx(
        crosscheck.model(transitional).energies(2)
    )
    held = run(
        "crosscheck", "fit", "model.toml", "data.csv", "--vary", "c", "--parameters", "zeta=0", "--starts", 1
    )
    assert ["kappa", "0", "0", "tied"] in [
        line.replace("-0 ", "0 ").split() for line in held.out.splitlines()
    ]


def test_a_tie_may_give_a_new_name_to_another(vibrator, phonons):
    fit = crosscheck.fit(
        vibrator, phonons, "a", parameters={"a": 1}, tie={"eps": "x / 2", "x": "a * N"}, starts=1
    )
    assert fit.parameters["eps"] == pytest.approx(1.5 * fit.parameters["a"])
    assert fit.errors["x"] == pytest.approx(3 * fit.errors["a"])


@pytest.mark.parametrize(
    ("source", "numbers"),
    [
        ({"model": "ibm1", "bosons": [2, 4]}, {"N": 2}),
        ({"model": "ibm2", "bosons_nu": 1, "bosons_pi": [2, 4]}, {"N": 3, "N_nu": 1, "N_pi": 2}),
        ({"model": "ibfm", "bosons": 2, "orbits": {"g": {"spin": "1/2+"}}, "levels": {"1/2": 1}}, {"N": 2}),
        ({"model": "bohr", "hamiltonian": {"mass": 1, "beta2": 1}}, {}),
    ],
)
def test_n_counts_the_bosons_of_the_first_configuration(source, numbers):
    assert boson_numbers(read_model({"levels": {0: 1}} | source)) == numbers


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vary": "c zeta", "tie": ZETA}, "give it a value to start from"),
        ({"parameters": {"a": 1}}, "no tie uses it"),
        ({"parameters": {"chi": 1}}, "a parameter of the model"),
        ({"parameters": {"N": 1}}, "N is a number of bosons"),
        ({"parameters": {"a": "x"}}, "must be a number"),
        ({"tie": {"N": "3"}}, "neither varied nor tied"),
        ({"tie": {"kapa": "eps"}}, "did you mean kappa"),
        ({"tie": {"kappa": "N_nu"}}, "the tie of kappa"),
    ],
)
def test_a_slip_is_refused(vibrator, phonons, options, message):
    with pytest.raises(ValueError, match=message):
        crosscheck.fit(vibrator, phonons, **{"vary": "eps"} | options)


def test_an_unknown_key_of_the_table_is_refused(vibrator, phonons):
    with pytest.raises(ValueError, match=r"did you mean fit\.shared"):
        crosscheck.fit(vibrator | {"fit": {"Shared": ["e"]}}, phonons, "eps")
