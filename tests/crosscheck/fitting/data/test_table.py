from pathlib import Path

import pytest

from crosscheck import experiment, model

FULL = """quantity,L,index,to_L,to_index,value,error,unit
energy,0+,1,,,0,,keV
energy,2+,1,,,0.1218,0.0001,MeV
energy,2+,2,,,1085.8,,keV
B(E2),2+,1,0+,1,0.7,0.01,e2b2
B(E2),4,1,2,1,10000,,e²fm⁴
B(E2),0+,1,2+,2,15,,W.u.
quadrupole_moment,2+,1,,,-168,2,e fm^2
"""


@pytest.mark.parametrize(
    "text",
    [
        "L, energy (keV), error\n0, 0\n2, 121.8, 0.3\n2, 1085\n",
        "L energy (keV) error\n0 0 -\n2 121.8 0.3\n2 1085 -\n",
        "Levels\n\nE [MeV];Jπ;error (keV)\n1,085;2+;\n0;0+;\n0,1218;2+;0,3\n;;\n",
        "Level (keV)\tSpin\n0\t0₁⁺\n121.8(3)\t2₁⁺\n1085\t2₂⁺\n",
        "E(level)(keV),Jπ(level)\n0,0+\n121.8 3,2+\n1085,2+\n",
        "J,parity,E(exp)\n0,+,0\n2,+,121.8 ± 0.3 keV\n2,+,1.085 MeV\n",
        "| J | E_keV | error |\n|---|---|---|\n| $0^+_1$ | 0 | |\n| $2^+_1$ | 121.8 | ±0.3 |\n| $2^+_2$ | 1085 | |\n",
        "L,index,energy,error\n2,1,0.1218,0.0003\n2,2,1.085,\n",
    ],
)
def test_levels_are_the_same_however_they_are_typed(read, text):
    measured = read(text)
    assert measured.energies("2+") == pytest.approx([121.8, 1085])
    assert [x.error for x in measured.data if x.error] == pytest.approx([0.3])


def test_each_row_may_have_its_own_unit(read):
    """For A = 152, a Weisskopf unit is 48.19 e2fm4."""
    measured = read(FULL, "152Sm")
    assert measured.energies(2) == pytest.approx([121.8, 1085.8])
    assert measured.strength("E2", (2, 1), (0, 1)) == pytest.approx(7000 / 48.19, rel=1e-3)
    assert measured.strength("E2", (4, 1), (2, 1), "e2b2") == pytest.approx(1)
    assert measured.strength("E2", (2, 2), (0, 1)) == pytest.approx(3)
    assert measured.moment("E2", (2, 1)) == pytest.approx(-1.68)


def test_weisskopf_units_need_the_nuclide_and_say_where_it_came_from(read):
    with pytest.raises(ValueError, match="takes the mass number: name the nuclide"):
        read(FULL).strength("E2", (2, 1), (0, 1))
    assert read(FULL, name="Sm152.csv").notes == (
        "the nuclide is taken to be 152Sm, from the name of the file",
    )
    assert read("# Levels of ¹⁵²Sm\n" + FULL).nuclide.mass_number == 152


def test_a_column_chooses_among_nuclides_and_a_name_stays_text(read):
    text = "nucleus,L,E (keV)\n150Sm,0,0\n,2,334\n<b>&,0,0\n,2,122\n"
    assert read(text, "Sm150").energies(2).tolist() == [334]
    assert "&lt;b&gt;&amp;" in read(text, "<b>&")._repr_html_()


def test_half_integer_spins_survive_a_spreadsheet(read):
    measured = read("J;E (keV)\n1/2;0\n02-Mar;98,9\n2,5;129,8\n")
    assert [measured.energies(l).tolist() for l in (0.5, "3/2", 2.5)] == [[0], [98.9], [129.8]]


def test_doubtful_rows_are_kept_apart_as_in_ensdf(read):
    measured = read('L,E (keV)\n0+,0\n(2+),90\n2+,122\n"2+,3+",500\n4+,300+X\n6+,<700\n8,900\n')
    assert [x.name for x in measured.data] == ["E(0+_1)", "E(2+_1)"]
    assert [x.line for x in measured.apart] == [3, 5, 6, 7, 8]
    assert [x.energy for x in measured.rivals((2, 1))] == [90]


def test_a_stated_index_is_kept_and_falls_when_an_intruder_is_left_out(read):
    text = "L,index,E (keV)\n0,1,0\n0,2,470\n0,4,900\n"
    assert [x.name for x in read(text).data] == ["E(0_1)", "E(0_2)", "E(0_4)"]
    assert [x.name for x in read(text, leave_out=["0_2"]).data] == ["E(0_1)", "E(0_3)"]


def test_the_users_choices_are_noted(read):
    text = "152Sm\nL,E (keV)\n0+,0\n0+,470\n(2+),900\n"
    assert read(text, "154Gd", leave_out=[470], match={900: "2+"}).notes == (
        "the table is taken for 154Gd, but its title names 152Sm",
        "the 0+ at 470 keV is left out of the count",
        "the (2+) at 900 keV is matched to 2+_1",
    )


def test_what_is_assumed_or_not_read_is_noted(read):
    measured = read("L,energy,B(E2)\n0,0,\n2,121.8,145\n", energy_unit="keV")
    assert measured.energies(2).tolist() == [121.8]
    assert measured.notes == (
        "the table states no unit of energy, so it is taken to be keV",
        "these columns are not read: B(E2)",
    )


def test_the_table_that_a_model_writes_is_read_as_data(run):
    path = Path(__file__).parents[4] / "examples" / "ibm2.toml"
    run("crosscheck", "model", path, "--method", "vcs", "--csv", "made.csv")
    measured, result = experiment("made.csv"), model(path, "vcs")
    assert measured.energies(2) == pytest.approx(1000 * (result.energies(2) - result.energies(0)[0]))
    values = {x.name: x.value for x in measured.data}
    assert values["B(M1; 1_1 -> 0_1)"] == pytest.approx(result.strength("M1", (1, 1), (0, 1)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('L,E (keV)\n0,0\n2,121.8\n2,"1,085"\n', "line 4: 1,085 may mean 1085; write that, or 1,0850"),
        ("L;E (keV)\n0;0\n2;121,8\n2;1.085\n", "line 4: 1.085 may mean 1085; write that, or 1.0850"),
        ("L E (keV)\n0 0\n2 122\n2 1.085\n", "line 4: 1.085 may mean 1085"),
        ("L E (keV) error\n0 0 0\n2 1 085.8\n", "line 3: 085.8 looks like the end of a number"),
        ("L,E (keV)\n2+_1,122\n2+_3,1086\n2+,1292\n", r"lies above 2\+_3, and would be 2\+_2"),
        (FULL + "B(E2),2+,2,2+,1,1,,", "line 9: this rate has no unit, and others have one"),
        ("L,E (keV)\n0,0\n2,121,8\n", "line 3: .* with decimal commas, separate the columns by semicolons"),
        ("L,E\n0,0\n2,121.8\n", "line 3: with no unit stated, this level would lie above 100 MeV"),
        ("L,E,unit\n2,0.1,MeV\n4,366,\n", "line 3: this energy has no unit, and others have one"),
        ("L,E,unit\n2,0.1,meV\n", "line 2: the unit of an energy must be one of"),
        ("L,E\n2,0.1 meV\n", "line 2: the unit of an energy must be one of"),
        ("L,E (keV)\n2,122\n0,685\n", "line 3: the table has no level at 0"),
        ("L,E (keV)\n2,122\n2,122\n", "line 3: this level is in line 2 already"),
        ("L,E (keV)\n2,122\n4,\n", "line 3: the value is empty"),
        ("L,E (keV),error\n2,122,-1\n", "line 2: an error cannot be negative"),
        ("L,E (keV)\n", "a header, and no rows"),
        (FULL + "B(E2),2+,,0+,1,1,,W.u.", r"line 9: the table has several levels with L = 2\+"),
        (FULL + "B(E2),4+,1,0+,1,1,,W.u.", r"line 9: there is no B\(E2; 4\+ -> 0\+\)"),
        (FULL + "B(E2),2+,2,2+,1,1,,keV", "line 9: the unit of an E2 rate must be one of e2b2, e2fm4, W.u."),
        (FULL + "B(E2),2+,1,0+,1,1,,W.u.", "line 9: this rate is in line 5 already"),
        (FULL + "lifetime,2+,1,,,1,,ps", "line 9: the quantity must be"),
    ],
)
def test_a_table_that_is_not_clear_is_refused_with_its_line(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)
