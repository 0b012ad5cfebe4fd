"""The energies that are called NPBOS's are those of T. Otsuka's program, and are good to 2e-8 MeV."""

import tomllib
from math import sqrt

import pytest

from crosscheck import model
from crosscheck.models.reading import document_of

LEVELS = "LAUTO = 0, 1, 2, 3, 4, 6, -1, NEIGA = 1"


def deck(
    terms="ED = 0.5, RKAP = -0.1", control="LAUTO = 0, 2, -1, NEIGA = 2, 1", bosons="2 1", steps=" \nE\n"
):
    return f" &N {control}\n &END\n100 Xx\n {bosons}\n 1\n 2 + 1  0.3\n &INPT\n {terms}\n &END\n{steps}"


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "deck.in").write_bytes(text.encode(encoding))
        return tmp_path / "deck.in"

    return save


@pytest.mark.parametrize(
    ("bosons", "terms", "lowest"),
    [
        (
            "4 3",
            """ED=.62, RKAP=-.14, CHN=-.8, CHP=-1.1, RMAJ1=.12, RMAJ2=.08, RMAJ3=-.05, RLNP=.004,
            C0N=.2, C2N=-.1, C4N=.05, C0P=-.15, C2P=.07, C4P=.03""",
            {
                0: -1.2032219070,
                1: 0.5662455004,
                2: -0.9834016700,
                3: 0.3662218682,
                4: -0.5442262291,
                6: 0.0969992529,
            },
        ),
        (
            "3 4",
            """ED=.5, EDN=.11, EDP=-.06, RKAP=-.09, CHN=.7, CHP=-.9, RMAJ=.1, RKNN=-.03, RKPP=-.02, EFIX=1.5,
            RLNN=.006, RLPP=-.003, CLN=.04, CLP=-.05, VWN=.06, VYN=-.04, VWP=-.03, VYP=.05""",
            {
                0: -0.0637707483,
                1: 1.6205257632,
                2: 0.1906843020,
                3: 0.9795710970,
                4: 0.5846041963,
                6: 1.1091131224,
            },
        ),
        (
            "4 2",
            """ED=.7, RKAP=-.16, CHN=-.5, CHP=.6, RKAP0=.03, RKAP2=-.02, GNP=.15, .2, -.08, GNP(3)=.11, .05,
            VXX(0:3)=.02, .03, -.04, .05, HEX=-.06, SNSP=.01, DNSP=.02, SNDP=-.015, DNDP=.025, ESN=.05, ESP=-.04,
            SNSN=.004, SNDN=-.007, DNDN=.009, SPSP=-.003, SPDP=.012, DPDP=-.008, FEQ(2)=-.004""",
            {
                0: -0.6166827251,
                1: 1.3387963801,
                2: -0.1180958069,
                3: 1.0050405903,
                4: 0.5700779595,
                6: 1.4301302443,
            },
        ),
    ],
    ids=["usual", "like bosons", "all others"],
)
def test_every_key_gives_the_energies_of_npbos(saved, bosons, terms, lowest):
    result = model(saved(deck(terms, LEVELS, bosons)), "vcs")
    assert {l: result.energies(l)[0] for l in lowest} == pytest.approx(lowest, abs=2e-8)


@pytest.mark.parametrize(
    ("terms", "pairs"),
    [
        ("GNP(:)=0.1,0.2, GNP(3)=0.5", {0: 0.1, 1: 0.2, 3: 0.5}),
        ("GNP(3)=0.5, GNP( : 1)=0.1 0.2", {0: 0.1, 1: 0.2, 3: 0.5}),
        ("GNP=5*1, GNP(1)=2,,3, GNP(0)=,", {0: 1, 1: 2, 2: 1, 3: 3, 4: 1}),
        ("GNP(::2)=1,2,3", {0: 1, 2: 2, 4: 3}),
        ("GNP(4:2:-1)=1,2,3", {4: 1, 3: 2, 2: 3}),
        ("GNP=2*,1.5-1,\n 2D0", {2: 0.15, 3: 2}),
    ],
)
def test_values_go_to_the_entries_of_an_array_as_in_fortran(saved, terms, pairs):
    hamiltonian = document_of(saved(deck(terms)))["hamiltonian"]
    assert hamiltonian == {f"pair{k}": value for k, value in pairs.items()}


def test_the_cut_on_n_d_is_applied_as_in_npbos(saved):
    """Without the cut, the 2+ would lie at 0.052 MeV."""
    control = "LAUTO = 0, 2, NEIGA = 1, NDUPTA = 8"
    result = model(saved(deck("ED=-.154, RKAP=-.111, CHN=-.8, CHP=-.5", control, "7 6")), "vcs")
    assert result.energies(0)[0] == pytest.approx(-7.3131, abs=5e-5)
    assert result.energies(2)[0] - result.energies(0)[0] == pytest.approx(0.093, abs=5e-4)


def test_isu3_gives_the_casimir_operator_of_su3(saved):
    """Q.Q = (l^2 + 3 l)/2 - 3 L(L+1)/8 in the irrep (l, 0), and here H = -Q.Q with l = 6."""
    result = model(saved(deck("RKAP = -2, CHN = 1, RKNN = 3, ISU3 = 1")))
    assert result.passed
    assert [result.energies(l)[0] for l in (0, 2)] == pytest.approx([-27, -24.75])
    assert document_of(saved(deck("ISU3 = 1")))["hamiltonian"]["chi_pi"] == -sqrt(7) / 2


def test_the_term_that_npbos_misprints_is_the_mirror_of_the_other_and_warns(saved):
    mirror = model(saved(deck("ED = .5, RKAP = -.1, CHN = -.7, FEQ(2) = .03", bosons="2 1"))).energies(0)
    with pytest.warns(UserWarning, match=r"FEQ\(1\).*misprint"):
        result = model(saved(deck("ED = .5, RKAP = -.1, CHP = -.7, FEQ = .03", bosons="1 2")))
    assert result.energies(0) == pytest.approx(mirror)


@pytest.mark.parametrize(
    ("control", "levels", "cut"),
    [
        ("LAUTO = 0, 2, 4, -1, 6, NEIGA = 2, 0, 1, 5, 5", {"0": 2, "2": 2, "4": 1}, None),
        ("LAUTO = 0, 2, NEIGA = 2*1, NDUPTA = 2, -1, 3", {"0": 1, "2": 1}, 2),
        ("LAUTO = 0, 2, NEIGA = 1, NDUPTA = 3, 9", {"0": 1, "2": 1}, None),
        ("LAUTO = 0, 6, 8, NEIGA = 1, 4, NCUT = 30, IWCF = 2", {"0": 1, "6": 1}, None),
    ],
)
def test_the_lists_of_n_give_the_levels_and_the_cut(saved, control, levels, cut):
    document = document_of(saved(deck(control=control)))
    assert (document["levels"], document.get("n_d_max")) == (levels, cut)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (deck().replace("\n", "\r\n"), "utf-16"),
        (deck().lower(), "utf-8-sig"),
        (deck().replace("&END", "/"), "utf-8"),
        (deck().replace("&", "$"), "utf-8"),
        (deck("ED = 5.D-1 ! or 1/2\n RKAP = −0.1, PPN = 3"), "utf-8"),
        (deck(steps=""), "utf-8"),
        (deck(steps="\nE\nNPBOS reads no further"), "utf-8"),
    ],
)
def test_a_deck_is_the_same_however_it_is_saved(saved, text, encoding):
    assert document_of(saved(text, encoding)) == {
        "model": "ibm2",
        "bosons_nu": 2,
        "bosons_pi": 1,
        "levels": {"0": 2, "2": 1},
        "hamiltonian": {"eps": 0.5, "kappa": -0.1},
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (deck("ED = 1, RKF = 2"), "&INPT in line 7: unknown key RKF"),
        (deck("ED = 1, GNP(5) = 2"), "GNP(5) is outside GNP(0:4)"),
        (deck("ED = 1, FEQ = 1, 2, 3"), "FEQ(:) has more values than entries"),
        (deck(control="LAUTO = 0, NEIGA = 1, IODD = 1"), "&N in line 1: unknown key IODD"),
        (deck(steps=" \nP\nE\n"), "line 11: the step 'P', which solves for one proton boson fewer,"),
        (deck(steps="X\n"), "line 10: the step 'X'"),
        (deck(control="LAUTO = 0, 2, NEIGA = 1, NDUPTA = 2, 3"), "NDUPTA cuts n_d at 2 and 3"),
        (deck(control="LAUTO = 0, , 2, NEIGA = 1"), "LAUTO has a gap"),
        (deck(control="LAUTO = 0.5, NEIGA = 1"), "LAUTO(1) must be a whole number"),
        (deck(control="LAUTO = 0, 2"), "ask for no level"),
        (deck(control="LAUTO = 999999999*0"), "no array is as long"),
        (deck("ED = 0,5"), "ED must be a number, got [0, 5]"),
        (deck("ED = 1/2"), "line 8: a slash ends a namelist"),
        (deck("ED 0.5, RKAP = 1"), "it must begin with a key and its value"),
        (deck("ED = 1, GNP(0:1) = 1, 2, 3"), "GNP(0:1) has more values than entries"),
        (deck("ED = 1_8"), "1_8 is no number"),
        (deck("ED = 1, GNP = 0.1, 0.2_8"), "0.2_8 is no number"),
        (deck("ED = 1, GNP(1, 2) = 1"), "GNP(1, 2) has no index"),
        (deck("ED(1) = 1"), "unknown key ED(1)"),
        (deck("ED = 1RKAP = 2"), "is no number"),
        (deck("ED = '1"), "it is no list of keys and values"),
        (deck("ED = 1, ISU3 = 2"), "ISU3 must be 0 or 1"),
        (deck(bosons="two"), "line 4: the line after the title"),
        (deck(bosons="40 1"), "bosons_nu is 40, and the limit is 16"),
        (deck().partition("RKAP")[0], "line 8: the namelist &INPT of line 7 is cut off"),
        (deck().partition(" &INPT")[0], "the namelist &INPT is missing"),
    ],
)
def test_what_is_not_honoured_is_refused_by_name(saved, refused, text, message):
    assert message in refused("crosscheck", "model", saved(text))


def test_the_command_solves_a_deck_and_prints_it_as_a_model(saved, run):
    path = saved(deck("ED = .5, RKAP = -.1, DNDP = .02"))
    solved, printed = run("crosscheck", "model", path), run("crosscheck", "model", path, "--general")
    assert solved.status == 0 and "PASS" in solved.out
    assert tomllib.loads(printed.out)["parameters"]["DNDP"] == 0.02
    assert model(tomllib.loads(printed.out)).energies(0) == pytest.approx(model(path).energies(0))
