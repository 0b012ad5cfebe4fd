"""The nuclei here are made up."""

import pickle

import pytest

from crosscheck.fitting.data import nuclides


def level(energy, spin="", *, error="", flag="", mark=" "):
    return f"  L {energy:<10}{error:<2} {spin:<54}{flag:<3}{mark}"


def gamma(energy, *, error="", mark=" "):
    return f"  G {energy:<10}{error:<60}{mark}"


def data_set(*records, nuclide="150XE", title="ADOPTED LEVELS, GAMMAS"):
    return "".join(f"{nuclide}{record}\n" for record in (f"    {title}", *records)) + "\n"


RECORDS = [
    " c  A comment, with BE2W=1 1 in it.",
    gamma("77.7"),
    level("0.0", "0+"),
    level("100.25", "2+", error="12"),
    "2 L MOME2=-1.50 15 (1999Zz01)$MOMM1=+0.80 +4-2$BE2=3.0 1",
    " cL BE2W=999",
    gamma("100.25"),
    "B G BE2W=120.5 16",
    level("330.0", "4+"),
    "2 L MOMM1=1.6 2",
    gamma("229.7", error="2"),
    "B G BE2W=1.8E+2 +3-2",
    level("700", "0+"),
    gamma("599.8"),
    "B G BE2W<40",
    level("820", "(1,2+)"),
    gamma("820"),
    "B G BE2W=2 1",
    level("900.0", "2+"),
    "2 L BE2=0.050 5",
    gamma("799.7"),
    "B G BM1W=0.0021 3$BE2W=(6 2)",
    gamma("198"),
    "2 G FL=700.001$BE2W=0.5 1",
    gamma("570", mark="?"),
    "B G BE2W=1 1",
    level("950", "2+", mark="?"),
    level("1000", "3-"),
    level("1100", "1,2+"),
    level("1200", "2+"),
    level("120+X", "6+"),
    level("1500", "6+"),
    level("1600", "4+", error="AP"),
    level("1700"),
]
TEXT = data_set(*RECORDS)


def test_firm_levels_are_read_in_kev_by_spin_and_parity(read):
    measured = read(TEXT)
    assert [measured.energies(l).tolist() for l in (0, "2+", "3-", 3)] == [
        [0, 700],
        [100.25, 900, 1200],
        [1000],
        [],
    ]
    assert (measured.nuclide.name, measured.nuclide.neutrons) == ("150Xe", 96)


def test_uncertainties_count_in_the_last_digits(read):
    found = {x.name: (x.value, x.above, x.below, x.unit) for x in read(TEXT).data if x.above}
    assert found == {
        "E(2+_1)": (100.25, 0.12, 0.12, "keV"),
        "B(E2; 2+_1 -> 0+_1)": (120.5, 1.6, 1.6, "W.u."),
        "B(E2; 4+_1 -> 2+_1)": (180, 30, 20, "W.u."),
        "B(E2; 2+_2 -> 0+_1)": (pytest.approx(0.01), pytest.approx(0.001), pytest.approx(0.001), "e2b2"),
        "B(M1; 2+_2 -> 2+_1)": (0.0021, 0.0003, 0.0003, "W.u."),
        "B(E2; 2+_2 -> 0+_2)": (0.5, 0.1, 0.1, "W.u."),
        "Q(2+_1)": (-1.5, 0.15, 0.15, "eb"),
        "mu(2+_1)": (0.8, 0.04, 0.02, "muN"),
    }


def test_rates_come_in_any_unit_and_either_direction(read):
    """A Weisskopf unit is 0.0594 A^(4/3) e2fm4 for E2, and 1.79 muN2 for M1."""
    measured, unit = read(TEXT), 0.0594 * 150 ** (4 / 3)
    assert measured.strength("E2", (2, 1), (0, 1)) == 120.5
    assert measured.strength("E2", (0, 1), (2, 1), "e² fm⁴") == pytest.approx(5 * 120.5 * unit, rel=1e-3)
    assert measured.strength("E2", (2, 2), (0, 1)) == pytest.approx(100 / unit, rel=1e-3)
    assert measured.strength("M1", (2, 2), (2, 1), "muN2") == pytest.approx(0.0021 * 1.79, rel=1e-3)
    assert measured.moment("E2", (2, 1)) == -1.5


def test_whatever_is_in_doubt_is_kept_apart_with_its_reason(read):
    measured = read(TEXT)
    assert {x.what: x.why for x in measured.apart} == {
        "B(E2; 2+_1 -> 0+_1)": "line 9 gives it too",
        "mu(4+_1)": "its sign is not known",
        "B(E2; 0+_2 -> 2+_1)": "it is a limit",
        "the (1,2+) at 820 keV": "it has no single spin and parity",
        "B(E2; (1,2+) at 820 keV -> 0+_1)": "the (1,2+) at 820 keV is kept apart",
        "B(E2; 2+_2 -> 2+_1)": "it is tentative",
        "B(E2; 2+_2 -> 4+_1)": "its gamma ray is doubtful",
        "the 2+ at 950 keV": "it is doubtful",
        "the 1,2+ at 1100 keV": "it has no single spin and parity",
        "the 6+ at 120+X keV": "its energy is known only up to X",
        "E(4+_2)": "it is approximate",
        "the level at 1700 keV": "its spin is not known",
    }
    with pytest.raises(ValueError, match="in line 16 is kept apart: it is a limit"):
        measured.strength("E2", (0, 2), (2, 1))
    with pytest.raises(ValueError, match=r"the data have no B\(E2; 6\+_1 -> 4\+_1\)"):
        measured.strength("E2", (6, 1), (4, 1))


def test_a_level_whose_index_could_change_is_named(read):
    measured = read(TEXT)
    rivals = [
        [x.energy for x in measured.rivals(level)] for level in ((2, 1), (2, 2), (2, 3), (6, 1), (0, 2))
    ]
    assert rivals == [[], [820], [820, 950, 1100], [120], []]
    assert measured.doubts([(2, 1), (2, 2)]) == [
        "the level at 900 keV is 2+_2 unless the (1,2+) at 820 keV is a 2+ level too",
        "kept apart: B(E2; 2+_2 -> 2+_1), line 23: it is tentative",
    ]
    assert "3 doubtful below" in str(measured)


@pytest.mark.parametrize("match", [{820: "2+"}, {820.4: ("2+", 2)}, ["820=2+_2"], "820=2"])
def test_a_matched_level_counts_and_brings_its_rates(read, match):
    measured = read(TEXT, match=match)
    assert measured.energies(2).tolist() == [100.25, 820, 900, 1200]
    assert measured.strength("E2", (2, 2), (0, 1)) == 2 and not measured.rivals((2, 3))


@pytest.mark.parametrize("leave_out", [[900], [("2+", 2)], "2+_2", ["900"], 900])
def test_an_intruder_is_not_counted(read, leave_out):
    measured = read(TEXT, leave_out=leave_out)
    assert measured.energies(2).tolist() == [100.25, 1200]
    assert "the 2+ at 900 keV, line 20: it was left out" in str(measured)


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"match": {830: "2+"}}, r"no level at 830 keV; the nearest is the \(1,2\+\) at 820"),
        ({"match": {120: "6+"}}, "cannot be matched, since its energy is known only up to X"),
        ({"match": {820: ("2+", 2), 950: ("2+", 2)}}, r"cannot both be 2\+_2"),
        ({"match": {820: "2+"}, "leave_out": [820]}, "is matched, and left out"),
        ({"match": ["820"]}, "a match is an energy in keV and a level"),
        ({"leave_out": ["0+_1"]}, "the energies are counted from it"),
        ({"leave_out": [("2+", 9)]}, r"no level 2\+_9"),
    ],
)
def test_a_choice_that_is_not_clear_is_refused(read, choices, message):
    with pytest.raises(ValueError, match=message):
        read(TEXT, **choices)


@pytest.mark.parametrize(("spin", "is_read"), [("(6-)", True), ("(2+)", False)])
def test_a_rate_is_kept_apart_if_its_gamma_ray_fits_two_levels(read, spin, is_read):
    levels = level("0", "0+"), level("100.0", "2+"), level("100.2", spin), level("330", "4+")
    measured = read(data_set(*levels, gamma("230"), "B G BE2W=5 1"))
    assert ("it may end in 2+ at 100 keV or" in str(measured)) != is_read
    assert any(x.final for x in measured.data) == is_read


def test_a_nuclide_is_chosen_from_several(read, tmp_path):
    other = data_set(level("0", "1/2-"), level("98.9", "3/2-"), nuclide=" 99MO")
    text = TEXT + data_set(level("5", "0+"), title="150I B- DECAY") + other
    assert read(text, "Mo-99").energies("3/2").tolist() == [98.9]
    assert read(text, "150xe").energies(0).tolist() == [0, 700]
    assert nuclides(tmp_path / "data.txt") == ["150Xe", "99Mo"]
    with pytest.raises(ValueError, match="it has 150Xe, 99Mo; choose a nuclide"):
        read(text)
    with pytest.raises(ValueError, match="and no 152Sm"):
        read(text, "152Sm")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TEXT.replace("\n", "\r\n"), "utf-8-sig"),
        (TEXT.replace(" ", "\xa0"), "utf-8"),
        (TEXT.replace("A comment", "A long\tcomment by Ångström " * 4), "cp1252"),
        ("\n".join(x.rstrip() for x in TEXT.split("\n")), "utf-16"),
        ("".join(f"{x:<80}\n" for x in TEXT.splitlines()).removesuffix("\n"), "ascii"),
    ],
)
def test_a_file_is_the_same_however_it_is_saved(read, text, encoding):
    assert read(text, encoding=encoding) == read(TEXT)


def test_a_file_that_is_cut_off_anywhere_is_refused_with_its_line(read):
    for end in range(1, len(TEXT), 23):
        with pytest.raises(ValueError, match=rf"line {TEXT[: end - 1].count(chr(10)) + 1}: "):
            read(TEXT[:end])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TEXT.replace("330.0 ", "33o.0 "), "line 10: cannot read the energy '33o.0'"),
        (TEXT.replace("100.25    12", "100.25    1x"), "line 5: cannot read the uncertainty"),
        (TEXT.replace("150XE  L 700", "L 700"), "line 14: this is no ENSDF record .* of 150Xe"),
        (TEXT.replace("L 700", "L\t700"), "line 14: this is no ENSDF record"),
        (TEXT.partition("\n")[2], "line 1: only ADOPTED LEVELS are read, which begin as in"),
        (TEXT.replace("  L 700", "   L 700"), "line 14: this is no ENSDF record"),
        (TEXT.replace("L 700", "L700"), "line 14: this is no ENSDF record"),
        (TEXT.replace("XE  G 229.7", "XE G 229.7"), "line 12: this is no ENSDF record"),
        (TEXT.replace(f"150XE{gamma('599.8')}\n", ""), "line 15: this is no ENSDF record"),
        (
            TEXT.replace("150XE  L 700", "\n150XE  L 700"),
            "line 14: a blank line ends .* but its records go on",
        ),
        (TEXT[:-1] + data_set(level("5", "0+"), title="150I B- DECAY"), "line 36: .* no blank line ends"),
        (TEXT + TEXT, "line 37: the adopted levels of 150Xe are in line 1 already"),
        (data_set(level("0", "0+"), title="COULOMB EXCITATION"), "line 1: only ADOPTED .* got .*COULOMB"),
        (data_set(" c  None are known."), "line 1: the data set of 150Xe has no levels"),
        ("\n<html><body>Not found</body></html>", "line 2: it is no ENSDF, and no table"),
        ("", "line 1: .* it is empty"),
    ],
)
def test_a_file_that_is_no_ensdf_is_refused_with_its_line(read, text, message):
    with pytest.raises(ValueError, match=f"data.txt: {message}"):
        read(text)


DECAY = data_set(level("5", "0+"), title="150I B- DECAY")
OTHER = data_set(level("0", "1/2-"), nuclide=" 99MO")


@pytest.mark.parametrize(
    "text",
    [
        TEXT.replace("150XE cL BE2W", "150BA2cL BE2W"),
        TEXT.replace("150XE c  A comment", " 150XE c  L = 2, a comment"),
        TEXT.replace("150XE c  A comment", "A comment"),
        TEXT.replace("150XE  G 77.7", "150BA   G 7x.7"),
        TEXT.replace("150XEB G BE2W=120.5", "150BA B G\tBE2W=120.5"),
        TEXT.replace("    ADOPTED", "     ADOPTED"),
        TEXT + DECAY.replace("    150I", "     150I"),
        TEXT + DECAY.replace("    150I", "   150I"),
        TEXT + DECAY[:-20],
        TEXT + OTHER.replace("L 0", "L\t?") + OTHER,
        TEXT + OTHER[:-20],
    ],
    ids=range(11),
)
def test_a_slip_in_what_is_not_used_refuses_nothing(read, text):
    assert read(text, "150Xe") == read(TEXT)


def test_the_data_can_be_pickled(read):
    assert pickle.loads(pickle.dumps(read(TEXT))) == read(TEXT)


BRACKETS = data_set(
    level("0.0", "(0+)"),
    level("240.7", "2+"),
    level("612.9", "(2+)"),
    gamma("372.2"),
    "B G BE2W=20 2",
    level("663.4", "4(+)"),
    level("860.0", "(3)+"),
    level("900.0", "(4)"),
    level("1396.4", "2+"),
)


def test_one_assignment_in_brackets_counts_and_keeps_its_brackets(read):
    measured = read(BRACKETS)
    assert measured.energies(2).tolist() == measured.energies("(2+)").tolist() == [240.7, 612.9, 1396.4]
    assert [x.name for x in measured.data] == [
        *("E((0+)_1)", "E(2+_1)", "E((2+)_2)", "E(4(+)_1)", "E((3)+_1)", "E(2+_3)"),
        "B(E2; (2+)_2 -> 2+_1)",
    ]
    assert measured.strength("E2", (2, 2), (2, 1)) == 20
    assert [x.what for x in measured.apart] == ["the (4) at 900 keV"]
    assert "E((2+)_2)" in measured._repr_html_()


@pytest.mark.parametrize("name", ["2+_2", "(2+)_2"])
def test_a_level_in_brackets_is_named_with_or_without_them(read, name):
    assert read(BRACKETS, leave_out=name).energies(2).tolist() == [240.7, 1396.4]


def test_a_match_has_the_brackets_that_the_user_gives_it(read):
    names = {x.name for x in read(BRACKETS, match={612.9: "2+", 900: "(4)"}).data}
    assert {"E(2+_2)", "E((4+)_2)"} <= names


def rates(measured):
    return {x.name: x.value for x in measured.data if x.final}


def reasons(measured):
    return {x.what: x.why for x in measured.apart if x.what.startswith(("B(", "Q(", "mu("))}


LOW = level("0.0", "0+"), level("100.00", "2+", error="2")
UPPER = level("330.00", "4+", error="2")


@pytest.mark.parametrize("energy", ["230.00", "230.15"], ids=["a good fit", "a poor one"])
@pytest.mark.parametrize("rival", [level("110", error="20"), level("6E+3", error="3")], ids=["near", "above"])
def test_a_broad_level_takes_no_gamma_ray_from_a_sharp_one(read, energy, rival):
    measured = read(data_set(*LOW, rival, UPPER, gamma(energy, error="2"), "B G BE2W=5 1"))
    assert rates(measured) == {"B(E2; 4+_1 -> 2+_1)": 5}


def test_a_gamma_ray_ends_in_the_clearly_better_of_two_sharp_levels(read):
    measured = read(data_set(*LOW, level("100.50", "2+"), UPPER, gamma("229.51"), "B G BE2W=5 1"))
    assert rates(measured) == {"B(E2; 4+_1 -> 2+_2)": 5}


@pytest.mark.parametrize(
    ("energy", "entries", "why"),
    [
        ("226.00", "BE2W=5 1", "its final level is not known"),
        ("0.10", "BE2W=5 1", "its final level is not known"),
        ("330.00", "BE2W=5 1", "a rate of its gamma ray breaks a selection rule"),
        ("230.00", "BE2W=5 1$BM1W=0.1 1", "a rate of its gamma ray breaks a selection rule"),
        ("230.00", "BE2=0.29 3", "it has no W, so its unit is in doubt"),
    ],
)
def test_a_rate_whose_meaning_is_in_doubt_is_kept_apart(read, energy, entries, why):
    measured = read(data_set(*LOW, UPPER, gamma(energy), f"B G {entries}", level("330.1", "2+")))
    assert not rates(measured) and set(reasons(measured).values()) == {why}


def test_no_datum_breaks_a_selection_rule(read):
    levels = level("0", "0+"), "2 L MOMM1=+0.5 1", level("330", "4+"), "2 L BE2=1.4 1$BM4=1 1$BE4=0.09 1"
    measured = read(data_set(*levels))
    assert rates(measured) == {"B(E4; 4+_1 -> 0+_1)": pytest.approx(0.01)}
    broken = ["mu(0+_1)", "B(E2; 4+_1 -> 0+_1)", "B(M4; 4+_1 -> 0+_1)"]
    assert reasons(measured) == dict.fromkeys(broken, "it breaks a selection rule")


@pytest.mark.parametrize(
    ("entries", "moment"),
    [("G=-0.30 5 (1999Zz01)", (-1.05, 0.175)), ("G=+0.3 1$MOMM1=+1.1 2", (1.1, 0.2)), ("G=0.3 1", None)],
)
def test_a_g_factor_times_the_spin_is_the_magnetic_moment(read, entries, moment):
    measured = read(data_set(level("0", "7/2-"), f"2 L {entries}", nuclide="151XE"))
    found = [(x.value, x.error) for x in measured.data if x.name == "mu(7/2-_1)"]
    assert found == ([pytest.approx(moment)] if moment else [])


@pytest.mark.parametrize("sign", "+-")
def test_a_sign_in_brackets_counts_and_is_said_to_be_in_doubt(read, sign):
    measured = read(data_set(*LOW, f"2 L MOME2=({sign})2.35 6 (1999Zz01)"))
    assert measured.moment("E2", (2, 1)) == float(f"{sign}2.35")
    assert measured.doubts([(2, 1)]) == ["Q(2+_1): its sign is in doubt"]
    assert "its sign is in doubt" in str(measured)


def test_of_two_values_of_a_moment_neither_is_chosen(read):
    measured = read(data_set(*LOW, "2 L MOME2=-1.0 2$ MOME2=-0.1 2"))
    assert reasons(measured) == {"Q(2+_1)": "the file gives several values"}


def test_only_firm_spins_are_kept_on_request(read):
    measured = read(BRACKETS, firm_only=True)
    assert [x.name for x in measured.data] == ["E(2+_1)", "E(2+_2)"]
    assert [x.what for x in measured.rivals((2, 2))] == ["the (2+) at 612.9 keV"]
    assert read(BRACKETS, firm_only=True, match={612.9: "2+"}).strength("E2", (2, 2), (2, 1)) == 20


def test_a_level_is_in_the_band_that_its_flag_names(read):
    comments = [
        " CL BAND(A)$K{+|p}=0+ g.s. band.  A=16 keV",
        " cL SEQ(a,b)   |g cascade.",
        " CL BAND(C)",
        " CL E(X)$From a reaction.",
    ]
    levels = [
        *(level("0", "0+", flag="A"), level("100", "2+", flag="X"), "2 L XREF=AB$FLAG=YA"),
        *(level("500", "(2+)", flag="a"), level("600", "3+", flag="b"), level("650", "2,3", flag="b")),
        *(level("700", "0+", flag="X"), gamma("600"), "2 G FLAG=A", level("800", "1-", flag="C")),
    ]
    measured = read(data_set(*comments, *levels))
    assert {title: list(map(str, names)) for title, names in measured.bands.items()} == {
        "band A: Kpi=0+ g.s. band": ["0+_1", "2+_1"],
        "band a,b: gamma cascade": ["(2+)_2", "3+_1"],
        "band C": ["1-_1"],
    }
    assert "band a,b: gamma cascade: (2+)_2, 3+_1" in str(measured)


def test_a_fit_shows_the_brackets_in_every_table_or_keeps_only_firm_spins(run, vibrator, write, tmp_path):
    levels = level("0", "0+"), level("500", "2+"), level("1000", "(2+)"), level("1500", "2+")
    words = (
        "crosscheck",
        "fit",
        write(vibrator),
        write(data_set(*levels, nuclide="132XE")),
        "--vary",
        "eps",
        "--starts",
        1,
    )
    run(*words, "--csv", "all.csv", "--latex", "all.tex", "--html", "all.html")
    assert ",energy,(2+),2,,,1000.0," in (tmp_path / "all.csv").read_text()
    assert "$E((2^{+})_{2})$" in (tmp_path / "all.tex").read_text()
    assert "E((2+)_2)" in (tmp_path / "all.html").read_text()
    run(*words, "--firm-only", "--csv", "firm.csv")
    assert ",energy,2+,2,,,1500.0," in (tmp_path / "firm.csv").read_text()
