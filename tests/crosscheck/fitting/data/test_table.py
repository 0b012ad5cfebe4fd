from datetime import date
from pathlib import Path

import pytest
from openpyxl import Workbook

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
        "L,index,energy (MeV),error\n2,1,0.1218,0.0003\n2,2,1.085,\n",
        "Level,Energy (keV),Spin-parity\n0,0,0+\n1,121.8(3),2+\n2,1085,2+\n",
        '"","J","E_keV","error"\n"1","0+",0,NA\n"2","2+",121.8,0.3\n"3","2+",1085,NA\n',
        "Z,A,N,I,E (keV)\n62,152,1,0+,0\n62,152,2,2+,121.8(3)\n62,152,3,2+,1085\n",
        ";J;E (keV)\n;# from 152Eu;\n;2+;121,8(3)\n;2+;1085\n",
        "n,Jpi,E (keV)\n1,0+,0\n2,2+,121.8(3)\n3,2+,1085\n",
        "No. Iπ Ex [keV]\n1 0+ 0\n2 2+ 121.8(3)\n3 2+ 1085\n",
        "Levels below 2 MeV, energies in keV\nJ,E\n0+,0\n2+,121.8(3)\n2+,1085\n",
        "# J, E in MeV\nJ,E,error (keV)\n0+,0\n2+,0.1218,0.3\n2+,1.085\n",
        "J,E,dE\n,MeV,keV\n0+,0\n2+,0.1218,0.3\n2+,1.085\n",
        "J,E(γ)(keV),E_i (keV)\n2+,121.8,121.8(3)\n2+,963.2,1085\n",
        "State,Exp. (keV),IBM-1 (keV)\n0+1,0,0\n2+1,121.8(3),118\n2+2,1085,1101\n4+1,–,371\n",
        "$J^\\pi$;$E_{\\rm calc}$ (keV);$E_{\\rm exp}$ (keV)\n$(2_1^+)$;118;121.8(3)\n$2_2^+$;1101;1085\n",
    ],
)
def test_levels_are_the_same_however_they_are_typed(read, text):
    measured = read(text)
    assert measured.energies("2+") == pytest.approx([121.8, 1085])
    assert [x.error for x in measured.data if x.error] == pytest.approx([0.3])


@pytest.mark.parametrize(
    "text",
    [
        "Ji,Jf,B(E2) (W.u.),B(E2) IBM\n2+_1,0+_1,145(2),140\n4+_1,2+_1,210,200\n",
        "Transition;B(E2)↓ exp [W.u.];error\n2₁⁺ → 0₁⁺;145;2\n4₁⁺ → 2₁⁺;210;\n",
        "Ji -> Jf,B(E2; Ji -> Jf)\n,(W.u.)\n$2^+_1 \\to 0^+_1$,145(2)\n4->2,210\n",
        "quantity,L,value,unit\nB(E2),2+_1 -> 0+_1,145(2),W.u.\nB(E2),4+_1 -> 2+_1,210,W.u.\n",
    ],
)
def test_rates_are_the_same_however_they_are_typed(read, text):
    measured = read(text, "152Sm")
    assert [x.error for x in measured.data] == [2, None]
    assert measured.strength("E2", (2, 1), (0, 1)) == 145
    assert measured.strength("E2", (4, 1), (2, 1)) == 210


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
    measured = read('L,E (keV)\n0+,0\n"(1,2)+",90\n2+,122\n"2+,3+",500\n4+,300+X\n6+,<700\n8,900\n4+,\n')
    assert [x.name for x in measured.data] == ["E(0+_1)", "E(2+_1)"]
    assert [x.line for x in measured.apart] == [3, 5, 6, 7, 8, 9]
    assert [x.energy for x in measured.rivals((2, 1))] == [90]


def test_a_rate_counts_levels_in_brackets_and_needs_no_energy_of_its_level(read):
    rows = ["E,0+,,0 keV", "E,(2+),,90 keV", "E,2+,,122 keV", "E,4+_1,,"]
    rows += ["B(E2),2+_2,0+,3", "B(E2),4+_1,2+_1,5", "B(E2),2+_1,0+,-"]
    measured = read("\n".join(["quantity,L,to,value", *rows]))
    assert [(x.name, x.value) for x in measured.data[1:]] == [
        ("E((2+)_1)", 90),
        ("E(2+_2)", 122),
        ("B(E2; 2+_2 -> 0+_1)", 3),
        ("B(E2; 4+_1 -> (2+)_1)", 5),
    ]
    assert [(x.line, x.why) for x in measured.apart] == [(5, "it has no energy"), (8, "it has no value")]


@pytest.mark.parametrize(
    ("header", "cells"),
    [("error %", "145,5"), ("error (%)", "145,5"), ("error", "145,5%"), ("error", "145 ± 5 %,")],
)
def test_an_error_may_be_in_percent(read, header, cells):
    assert read(f"quantity,L,to,value,{header},unit\nB(E2),2+,0+,{cells},W.u.\n").data[0].error == 7.25


def test_a_column_names_the_bands(read):
    measured = read("J,E (keV),band\n0+,0,g\n2+,122,g\n2+,1086,γ\n")
    assert {band: list(map(str, x)) for band, x in measured.bands.items()} == {
        "g": ["0+_1", "2+_1"],
        "γ": ["2+_2"],
    }


NUDAT = """E(level)(keV),XREF,Jπ(level),T1/2(level),E(γ)(keV),I(γ),M(γ),Final Levels,
0.0,AB,0+,STABLE,,,,,
100.25\u00a03,AB,2+,1 ns 1,100.2 3,100,E2,0.0,0+
900 5,A,4+,,"800 5,900 5","100,3",E2,"100.25,0.0","2+, 0+"
950? 2,A,4+,,,,,,
X+50.2,B,J+2,,,,,,
990.1 4,B,3,,,,,,

E(level)(keV),Jπ(level),T1/2(level),E(γ)(keV),I(γ),M(γ),δ,α,Comments,
100.25 3,2+,1 ns 1,100.2 3,100,E2,,1.1,B(E2)(W.u.)=100,
"""
LIVECHART = """z,n,symbol,idx,energy_shift,energy,unc_e,ripl_shift,jp,jp_order,half_life
54,96,Xe,0,,0,,,0+,1,STABLE
54,96,Xe,1,,100.25,0.03,,2+,1,1
54,96,Xe,2,,900,5,,4+,1,
54,96,Xe,3,,950?,2,,4+,2,
54,96,Xe,4,X,50.2,0.1,,2+,,
54,96,Xe,5,,990.1,0.4,,3,,
"""


@pytest.mark.parametrize(("text", "nuclide"), [(NUDAT, ""), (LIVECHART, "150Xe")])
def test_the_tables_of_nudat_and_livechart_are_read_as_they_come(read, text, nuclide):
    measured = read(text)
    assert [(x.name, x.value, x.error) for x in measured.data] == [
        ("E(0+_1)", 0, None),
        ("E(2+_1)", 100.25, 0.03),
        ("E(4+_1)", 900, 5),
    ]
    assert [(x.energy, x.why) for x in measured.apart] == [
        (950, "it is doubtful"),
        (50.2, "its energy is known only up to X"),
        (990.1, "it has no single spin and parity"),
    ]
    assert measured.nuclide.name == nuclide


def test_a_workbook_is_read_from_its_one_sheet_with_a_table(tmp_path):
    book = Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("levels")
    for row in (["J", "E (keV)", "error"], [0.5, 0], [date(2031, 3, 2), 120, 0.05], ["5/2", 300.5, 0.05]):
        sheet.append(row)
    sheet["C3"].number_format = "0%"
    book.save(path := tmp_path / "levels.xlsx")
    assert [(x.name, x.value, x.error, x.line) for x in experiment(path).data[1:]] == [
        ("E(3/2_1)", 120, 6, 3),
        ("E(5/2_1)", 300.5, 0.05, 4),
    ]
    book.copy_worksheet(sheet).title = "older"
    book.save(path)
    with pytest.raises(ValueError, match="any of its sheets 'levels', 'older'"):
        experiment(path)
    path.write_bytes(path.read_bytes()[200:].join([b"PK", b""]))
    with pytest.raises(ValueError, match="damaged workbook"):
        experiment(path)


def test_a_number_in_a_workbook_has_no_separator_of_thousands(tmp_path):
    book = Workbook()
    for row in (["J", "E (keV)"], ["2+", 122], ["4+", 366.479]):
        book.active.append(row)
    book.save(path := tmp_path / "levels.xlsx")
    assert [x.value for x in experiment(path).data] == [122, 366.479]


def test_the_tables_that_the_release_wrote_still_open(read):
    made = "quantity,L,index,to_L,to_index,value,basis_dependent\nenergy,0,1,,,-1.5,0\nenergy,2,2,,,-1.25,0\n"
    made += "n_d,0,1,,,0.5,0\n<n(g)>,0,1,,,0.1,0\n"
    assert [x.value for x in read(made).data] == [0, 250]
    assert [x.value for x in read(made, model_unit="keV").data] == [0, 0.25]
    assert "these rows hold nothing that is measured: n_d, <n(g)>" in read(made).notes
    fitted = "nuclide,quantity,L,index,to_L,to_index,value,error,unit,predicted,theory_error,pull,remark\n"
    fitted += "152Sm,energy,2+,1,,,121.8,,keV,118.0,9.0,-0.4,\n152Sm,parameter eps,,,,,0.5,0.1,,,,,\n"
    assert [(x.name, x.value) for x in read(fitted).data] == [("E(2+_1)", 121.8)]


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
        (
            'L,E (keV)\n0,0\n2,121.8\n2,"1,085"\n',
            "line 4: 1,085 is ambiguous, since it may mean 1085; write that, or 1,0850",
        ),
        ("L;E (keV)\n0;0\n2;121,8\n2;1.085\n", "line 4: 1.085 is ambiguous"),
        ("L E (keV)\n0 0\n2 122\n2 1.085\n", "line 4: 1.085 is ambiguous"),
        ("L E (keV) error\n0 0 0\n2 1 085.8\n", "line 3: 1 and 085.8 may be one number"),
        ("J,E (keV),error\n0+,0,\n3+,1,233.9\n", "line 3: 1 and 233.9 may be one number"),
        ("J,E (keV),\n0+,0,\n2+,121,8\n", "line 3: 121 and 8 may be one number"),
        ("J,E (keV),error\n0+,0,\n3+,11,233.9\n", "line 3: the error is larger than the energy"),
        ("J,E (keV)\n0+,0\n3+,1 233\n", "line 3: the value '1 233' is not"),
        ("J,E (keV)\n0+,0\n2+,121.8\n6+,-1\n", "line 4: this energy is negative"),
        ("J,E (keV)\n0+,0\n2+,121.8\n6+,0\n", "line 4: the level in line 2 is at 0 too"),
        ("J,E (MeV)\n0+_1,1.5\n2+_1,1.7\n", "line 2: the table has no level at 0"),
        ("Level,E (keV)\n0,0\n1,121.8\n", "line 2: the column 'Level' may number the rows"),
        ("index,J,E (keV)\n1,0+,0\n2,2+,121.8\n", "the column 'index' may number the rows"),
        ("J,index,E (keV)\n2+_1,2,121.8\n", r"line 2: the level 2\+_1 has the index 2 too"),
        ("J,E (keV)\n0+,0\n2-4,900\n", "line 3: L must be a number"),
        ("L,Jπ,E (keV)\n0,0+,0\n", "line 1: the columns 'L' and 'Jπ' could each be L"),
        ("J,E (keV),Exp. (keV)\n0,0,0\n", "line 1: the columns .* could each be value"),
        ("Levels\nJ,E(γ) (keV)\n2+,121.8\n", r"line 2: .*no table whose header .* it has 'J,E\(γ\)"),
        ("J,E (keV),B(E2),error\n2+,121.8,145,2\n", r"the column 'error' may belong to 'B\(E2\)'"),
        ("J Exp. (keV) IBM\n2+ 121.8 118\n4+ 371\n", "line 3: it is not clear which cell is empty"),
        ('J,E (keV),note\n0+,0,"\n2+,121.8,"\n', "line 2: a quotation mark is not closed"),
        ("J E (keV) gamma\n2+ 121.8\n", "'gamma' may be part of a name"),
        ("quantity,L,value,basis_dependent\nenergy,0,(1.7),0\n", "line 2: a model's energies count from"),
        ("J,E (keV)\n0+,0\n#REF!,121.8\n", "line 3: L must be a number"),
        ("J,E (keV)\n0+,0\nTheory\n2+,118\n", "line 3: it has 1 of 2 columns"),
        (FULL + "<E2>,0+,1,0+,1,1.05,,eb", "line 9: there is no <0"),
        ("In MeV\nL,E\n0,0\n2,121.8\n", "line 4: in MeV, this level would lie above 100 MeV"),
        ("Energies in keV, and eps in MeV\nL,E\n2,44.9\n", "line 3: this energy has no unit"),
        ("L,E (keV)\n2+_1,122\n2+_3,1086\n2+,1292\n", r"lies above 2\+_3, and would be 2\+_2"),
        (FULL + "B(E2),2+,2,2+,1,1,,", "line 9: this B.E2. has no unit, and others have one"),
        ("L,E (keV)\n0,0\n2,121,8\n", "line 3: .* with decimal commas, separate the columns by semicolons"),
        ("L,E\n0,0\n2,44.9\n", r"line 3: this energy has no unit; put one in the header, as in 'E \(keV\)'"),
        ("L,E,unit\n2,0.1,MeV\n4,366,\n", "line 3: this energy has no unit"),
        ("L,E,unit\n2,0.1,meV\n", "line 2: the unit of energy must be one of"),
        ("L,E\n2,0.1 meV\n", "line 2: the unit of energy must be one of"),
        ("L,E (keV)\n2,122\n0,685\n", "line 3: the table has no level at 0"),
        ("L,E (keV)\n2,122\n2,122\n", "line 3: this level is in line 2 already"),
        ("L,E (keV),error\n2,122,-1\n", "line 2: an error cannot be negative"),
        ("A,J,E (keV)\n152,2+,122\n154,2+,82\n", "the column 'A' has several values"),
        ("isotope,N,J,E (keV)\nSm,90,2+,122\nSm,92,2+,82\n", "the column 'N' has several values"),
        ("J,E (keV)\n2+,122\n# 154Sm\n2+,82\n", "line 3: this comment names a nuclide"),
        (";IBM;Exp.\nJ;E (keV);\n2+;118.2;121.8\n", r"line 3: .* both stand under 'E \(keV\)'"),
        ("J E(keV)\n21+ 121.8\n41+ 366.5\n", "line 2: no level of spin 21 lies this low"),
        ("J,E (keV)\n1/2,0\n45325,98\n", "line 3: no level of spin 45325"),
        ("J,E (keV)\n1/2,0\n3,98\n", "line 3: the table has both whole and half-integer spins"),
        ("Transition,E (keV)\n4+ -> 2+,244.7\n", "line 2: a row with a final level needs its quantity"),
        ("Ji,Jf,B(E2)\n2+,0+,145\n", "line 2: this value has no unit"),
        ("Rates in W.u.\nquantity,L,to,value\nB(E2),2+,0+,145\n", "line 3: this value has no unit"),
        ("L,E (keV)\n", "a header, and no rows"),
        (FULL + "B(E2),2+,,0+,1,1,,W.u.", r"line 9: the table has several levels with L = 2\+"),
        (FULL + "B(E2),4+,1,0+,1,1,,W.u.", r"line 9: there is no B\(E2; 4\+ -> 0\+\)"),
        (FULL + "B(E2),2+,2,2+,1,1,,keV", "line 9: the unit of B.E2. must be one of e2b2, e2fm4, W.u."),
        (FULL + "B(E2),2+,1,0+,1,1,,W.u.", "line 9: this B.E2. is in line 5 already"),
        (FULL + "lifetime,2+,1,,,1,,ps", "line 9: the quantity must be"),
    ],
)
def test_a_table_that_is_not_clear_is_refused_with_its_line(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


@pytest.mark.parametrize("rows", ["2+,\n2+,1085", "2+_2,-\n2+,1085", "2+,1085\n2+_2,-"])
def test_no_level_takes_the_index_of_one_with_no_energy(read, rows):
    with pytest.raises(
        ValueError, match=r"has no energy, so it is not clear that the 2\+ at 1085 keV is 2\+_2"
    ):
        read(f"L,E (keV)\n0+,0\n2+,122\n{rows}")


@pytest.mark.parametrize(
    ("rows", "index"), [("2+,1085\n2+,", 2), ("2+,\n2+_3,1085", 3), ("2+_3,\n2+,1085", 2)]
)
def test_a_level_with_no_energy_leaves_a_clear_index_alone(read, rows, index):
    assert read(f"L,E (keV)\n0+,0\n2+,122\n{rows}").data[-1].name == f"E(2+_{index})"
