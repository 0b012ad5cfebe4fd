"""Several sources give the data of one nuclide together."""

import pytest

from crosscheck import experiment, fit

ADOPTED = """152SM    ADOPTED LEVELS, GAMMAS
152SM  L 0.0         0+
152SM  L 120.5     1 2+
152SM  G 120.5     1
152SMB G BE2W=145 2
152SM  L 600       2
152SM  L 680       2 (0+)

"""
HEADER = "nuclide,quantity,L,to,value,error,unit\n"
FURTHER = (
    HEADER + "150Sm,radius,0,,5.04,,fm\n152Sm,radius,0,,5.08,0.01,fm\n152Sm,rho2(E0),0_2,0_1,51,5,1e-3\n"
)


@pytest.fixture
def ensdf(write):
    return write(ADOPTED, "152Sm.ens")


@pytest.mark.parametrize("step", [1, -1])
def test_a_table_names_the_levels_of_ensdf_in_either_order(ensdf, write, step):
    data = experiment([ensdf, write(FURTHER)][::step])
    assert data.nuclide.name == "152Sm" and str(data.ground) == "0+_1"
    assert [(x.name, x.value) for x in data.data[3:]] == [
        ("B(E2; 2+_1 -> 0+_1)", 145),
        ("radius(0+_1)", 5.08),
        ("rho2(E0; (0+)_2 -> 0+_1)", 51),
    ]
    assert data.energies(0).tolist() == [0, 680]
    assert len(data.rivals((0, 2))) == 1


def test_the_later_of_two_values_is_taken_and_the_earlier_is_named(ensdf, write):
    data = experiment([ensdf, write(HEADER + "152Sm,B(E2),2+,0+,150,1,W.u.\n")])
    assert data.strength("E2", (2, 1), (0, 1)) == 150
    assert "line 5: line 2 of data.csv takes its place" in str(data)


@pytest.mark.parametrize(
    ("text", "name", "message"),
    [
        ("L,E (keV)\n0+,0\n2+,810\n", "data.csv", "put 2._1 at 120.5 and at 810 keV"),
        ("L,E (keV)\n0+,0\n", "154Sm.csv", "152Sm and 154Sm, and must be of one nuclide"),
        (HEADER + "154Sm,radius,0,,5.1,,fm\n", "data.csv", "152Sm and 154Sm"),
    ],
)
def test_sources_that_do_not_agree_are_refused(ensdf, write, text, name, message):
    with pytest.raises(ValueError, match=message):
        experiment([ensdf, write(text, name)])


def test_a_fit_takes_a_list_and_overwrites_none_of_it(ensdf, write, vibrator):
    further = write(FURTHER)
    source = vibrator | {"e0": {"r2": 20, "e0_n": 31}}
    found = fit(source, [ensdf, further], "eps r2", skip="rho2(E0)", starts=1, method="vcs")
    assert found.parameters["r2"] == pytest.approx(5.08**2 - 31 * 3 / 62)
    with pytest.raises(ValueError, match="holds the measured data"):
        found.save(further)
