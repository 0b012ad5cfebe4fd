import gzip
import io
import json
import pickle
import re
import sys
from math import sqrt
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import sparse
from scipy.io import mmwrite, savemat
from scipy.sparse import save_npz, vstack
from scipy.stats import ortho_group, unitary_group

import bosonfock
import crosscheck
import so5vcs
from crosscheck.audit import printed
from crosscheck.compare.blocks import linked_pairs
from crosscheck.files.read import source
from crosscheck.testing import assert_so5_irrep

HEADER = "Lp,alphap,L,alpha,value"


def table(rep, rng=None):
    """Rows of reduced elements, in a random basis if `rng` is given."""
    turns = {
        l: np.linalg.qr(rng.normal(size=(n, n)))[0] * rng.choice([-1, 1], n) if rng else np.eye(n)
        for l, n in rep.branching.items()
    }
    return [
        [x, i + 1, y, j + 1, float(value)]
        for x, y in linked_pairs(rep)
        for (i, j), value in np.ndenumerate(turns[x] @ rep.reduced(x, y) @ turns[y].T)
    ]


def text(rows, style=".9f"):
    return "\n".join([HEADER, *(f"{a},{b},{c},{d},{value:{style}}" for a, b, c, d, value in rows)]) + "\n"


def diagnosis(report):
    assert not report.passed
    return " ".join(note for note in report.notes if note.startswith("diagnosis"))


ROWS = table(so5vcs.irrep(1, 1.5), np.random.default_rng(0))
CLEAN = text(ROWS)


def test_over_many_trials_right_tables_pass_and_one_changed_entry_is_named(check):
    reps = [so5vcs.irrep(*x) for x in ((1, 1.5), (2, 1), (0, 3), (2, 1.5), (6, 0), (2, 3), (3, 2), (4, 2.5))]
    for seed in range(40):
        rng = np.random.default_rng(seed)
        rows, style = table(reps[seed % 8], rng), (".6f", ".10f", ".17g", ".8e", ".7f")[seed % 5]
        if seed % 3 == 0:
            rows = [row for row in rows if row[:2] >= row[2:4]]
        assert check(text(rows, style)).passed, seed
        index = rng.integers(len(rows))
        lp, alphap, l, alpha, true = rows[index]
        rows[index][4] += rng.choice([-1e-5, 1e-5])
        found = re.findall(
            r"(<.*?>) \(line (\d+)\) is \S+, but should be (\S+)", diagnosis(check(text(rows, style)))
        )
        assert [x[:2] for x in found] == [
            (f"<Lp={lp}, alphap={alphap}||O||L={l}, alpha={alpha}>", str(index + 2))
        ], seed
        assert float(found[0][2]) == pytest.approx(true, abs=3e-6)


@pytest.mark.parametrize("change", [lambda x: -x, lambda x: 0.0, lambda x: 1000 * x])
def test_a_grossly_wrong_entry_is_named_wherever_it_is(check, change):
    rows = [row for row in ROWS if row[:2] >= row[2:4] and abs(row[4]) > 0.1]
    for index, row in enumerate(rows):
        spoiled = [*rows[:index], [*row[:4], change(row[4])], *rows[index + 1 :]]
        assert re.findall(r"line (\d+)", diagnosis(check(text(spoiled)))) == [str(index + 2)]


def test_the_change_of_basis_takes_ours_to_theirs(check, run):
    rep, turns = so5vcs.irrep(1, 1.5), check(CLEAN).change_of_basis
    for lp, i, l, j, value in ROWS:
        assert (turns[lp] @ rep.reduced(lp, l) @ turns[l].T)[i - 1, j - 1] == pytest.approx(value, abs=1e-8)
    assert run("crosscheck", "file", "theirs.txt", "--save-basis", "u.npz").status == 0
    assert np.load("u.npz")["L_3.5"] == pytest.approx(turns[3.5])


@pytest.mark.parametrize("block", [x for x in printed.blocks() if x.kind == "O"], ids=lambda x: x.irrep)
def test_the_papers_printed_tables_pass(block):
    labels = lambda name: (printed.multiplet(name)[0], printed.multiplet(name)[1] + 1)  # noqa: E731
    rows = [
        (*labels(row[0]), *labels(ket), cell)
        for row in block.rows
        for ket, cell in zip(block.heads[1:], row[1:], strict=True)
    ]
    assert "3 units of the last digit given (1e-06)" in assert_so5_irrep(rows, block.irrep).notes[0]


@pytest.mark.parametrize("name", ["x.csv", "x.json", "x.npz", "x.npz --generators", "x.mtx"])
@pytest.mark.parametrize(
    "options",
    [
        "2 1",
        "0 0",
        "0 1/2",
        "1 3/2 --exact",
        "1 3/2 --digits 30",
        "1 1/2 --exact",
        "0 1 --exact",
        "2 1 --digits 2",
        "4 2 --l-min 4 --l-max 6",
        "2 1 --exact --l-max 3",
    ],
)
def test_our_own_exports_pass(run, name, options):
    if run("so5vcs", "table", *options.split(), "-o", *name.split()).status:
        assert name == "x.mtx"
        assert "exact" in options or "digits" in options
    else:
        result = run("crosscheck", "file", name.split()[0])
        assert result.status == 0, result


@pytest.mark.filterwarnings("ignore:.*standard sign")
@pytest.mark.parametrize(("v", "l_min"), [(8, 10), (300, 548)])
def test_a_wrong_entry_in_a_cut_export_is_named(tmp_path, v, l_min):
    rep = so5vcs.irrep(v, 0, l_min=l_min)
    rep._blocks[4 * v, 4 * v] += 1e-4
    so5vcs.save(rep, tmp_path / "x.json")
    assert f"<Lp={2 * v}, alphap=1||O||L={2 * v}, alpha=1>" in diagnosis(
        crosscheck.check(tmp_path / "x.json")
    )


def columns(row, order):
    return ",".join(row.split(",")[i] for i in order)


FORMS = {
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', CLEAN),
    "tabs": CLEAN.replace(",", "\t"),
    "byte-order mark and CRLF": "\ufeff" + CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "UTF-16": CLEAN.encode("utf-16"),
    "Windows-1252 title": ("Éléments réduits, so(5)\n" + CLEAN).encode("cp1252"),
    "title and comments": 'Irrep 1, 3/2\n# the "value of Lp, L is <Lp||O||L>\n\n' + CLEAN + "# end\n",
    "bracketed title": "[run 7]\n" + CLEAN,
    "fenced": f"```csv\n{CLEAN}```\n",
    "full-width digits": CLEAN.replace("1", "１"),
    "JSON with a comment": "// run 7\n" + json.dumps([[float(x) for x in row] for row in ROWS]),
    "blank rows": CLEAN.replace("\n", "\n\n,,,,\n"),
    "upper case": CLEAN.upper(),
    "column order": "\n".join(columns(row, (4, 2, 3, 0, 1)) for row in CLEAN.splitlines()),
    "further columns": CLEAN.replace("\n", ',"a note,\non two lines"\n'),
    "decimal L": re.sub(r"(\d+)/2", lambda x: str(int(x[1]) / 2), CLEAN),
    "doubled L": CLEAN.replace("/2", "").replace(HEADER, "2L',alpha',2L,alpha,value"),
    "Unicode minus": CLEAN.replace("-", "−"),
    "Fortran": "".join(
        f"{float(a):6.1f}{b:3d}{float(c):6.1f}{d:3d}{x:20.9E}\n".replace("E", "D") for a, b, c, d, x in ROWS
    ),
    "commented header": "# " + CLEAN.replace(",", "  "),
    "upper triangle": text(row for row in ROWS if row[:2] <= row[2:4]),
    "no zeros": text(row for row in ROWS if abs(row[4]) > 1e-9),
    "a row twice": CLEAN + CLEAN.splitlines()[3],
    "JSON records": json.dumps(
        [
            dict(zip(HEADER.split(","), [str(row[0]), row[1], float(row[2]), *row[3:]], strict=True))
            for row in ROWS
        ]
    ),
    "JSON rows": json.dumps({"title": "x", "rows": [[float(x) for x in row] for row in ROWS]}),
}


@pytest.mark.parametrize("form", FORMS)
def test_files_as_people_save_them_give_the_same_result(check, form):
    report = check(FORMS[form])
    assert (report.passed, report.irrep) == (True, so5vcs.Irrep(1, 1.5))
    assert report.change_of_basis[3.5] == pytest.approx(check(CLEAN).change_of_basis[3.5], abs=1e-8)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("1/2,1,5/2,1,7.0", r"line 2.* 7.0 |line \d+.* 7.0 in line 2"),
        ("1/2,1,9/2,1,nan", "line 2: the value 'nan' is not a finite number"),
        ("1/2,1,9/2,1,*******", "line 2: .* not a finite number"),
        ("1/2,1,9/2,1,1e999", "line 2: .* not a finite number"),
        ("1/2,1,9/2,1,", "line 2: the value is empty"),
        ("1/2,1,9/2,1,0,5", "line 2: it has 6 columns"),
        ("1/2,1,9/2", "line 2: it has 3 columns"),
        ("1/2,0,9/2,1,0", "line 2: alphap .*counted from 1"),
        ("0.3,1,9/2,1,0", "line 2: Lp must be a multiple of 1/2"),
        ("03-Jan,1,9/2,1,0", "line 2: .*made a date of it"),
        ('1/2,1,9/2,1,"1,234"', "line 2: 1,234 is ambiguous"),
        ("1/2,999999999,9/2,1,0", "limit"),
        ("1e20,1,9/2,1,0", "limit"),
    ],
)
def test_what_is_ambiguous_conflicting_or_no_number_names_its_line(check, line, message):
    with pytest.raises(ValueError, match=message):
        check(CLEAN.replace("\n", f"\n{line}\n", 1))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "no table"),
        (HEADER.encode(), "no matrix elements"),
        (b"Lp,alphap,L,alpha\n1,1,1,1", "line 1: the header lacks"),
        (b"\x89PNG\0\0\0\r\nIHDR" + bytes(range(255)), "not text"),
        (pickle.dumps(np.eye(2)), "not text"),
        (b"PK\x03\x04broken", "damaged"),
        (b'{"reduced": [', "not valid JSON"),
        (b"[" * 100_000, "nested"),
        (b"[1, 2]", "record 1"),
        (b"%%MatrixMarket matrix coordinate real general\n50 5 99999999999\n", "more than it holds"),
        (b"%%MatrixMarket matrix coordinate real general\n9999999990 999999999 0\n", "up to dimension"),
        (text(ROWS, ".0f").encode(), "too few digits"),
    ],
    ids=lambda x: str(x)[:20],
)
def test_a_file_that_cannot_be_checked_gets_one_line(refused, content, message):
    Path("x").write_bytes(content)
    assert message in refused("crosscheck", "file", "x")


def test_limits_pickles_and_paths(refused, monkeypatch):
    class Trap:
        def __reduce__(self):
            return Path.touch, (Path("sprung"),)

    np.savez("x.npz", L0=np.array([Trap()]))
    assert "never loaded" in refused("crosscheck", "file", "x.npz")
    assert not Path("sprung").exists()
    assert "No such file" in refused("crosscheck", "file", "absent.csv")
    assert "file of its own" in refused("crosscheck", "file", "x.npz", "--json", "x.npz")
    monkeypatch.setattr(source, "MAX_FILE_BYTES", 10)
    assert "larger than the limit" in refused("crosscheck", "file", "x.npz")


@pytest.mark.parametrize("triangle", [False, True])
@pytest.mark.parametrize(
    ("factor", "message"),
    [
        (lambda lp, l: -1, "sign of O"),
        (lambda lp, l: 1 / sqrt(10), "scale of O is 0.3162278"),
        (lambda lp, l: -2, "scale of O is 2 times ours; the sign"),
        (lambda lp, l: 1 / sqrt(2 * lp + 1), "sqrt(2Lp+1)"),
        (lambda lp, l: 3 / sqrt(2 * l + 1), "sqrt(2L+1)"),
    ],
)
def test_another_convention_is_named_with_the_options_that_accept_it(run, factor, message, triangle):
    rows = [
        [*row[:4], row[4] * factor(row[0], row[2])] for row in ROWS if not triangle or row[:2] >= row[2:4]
    ]
    Path("x.csv").write_text(text(rows))
    result = run("crosscheck", "file", "x.csv")
    assert result.status == 1
    assert message in result.out
    options = re.search("It passes with (.*)", result.out)[1].split()
    assert run("crosscheck", "file", "x.csv", *options).status == 0


def test_swapping_bra_and_ket_in_a_table_is_a_change_of_signs(check):
    swapped = text([*row[2:4], *row[:2], row[4]] for row in table(so5vcs.irrep(1, 1.5)))
    assert "swapping bra and ket" in check(swapped).notes[-1]
    assert check(swapped, swapped=True).notes[-1] == "basis: ours"


def test_missing_and_forbidden_entries_and_multiplets_are_named(check):
    without = [row for row in ROWS if {row[0], row[2]} != {2.5, 4.5}]
    assert re.search(
        r"Lp=[59]/2.*L=[59]/2, alpha=1> is missing, but should be -?5.16", diagnosis(check(text(without)))
    )
    assert "should be 0" in diagnosis(check(CLEAN + "1/2,1,13/2,1,0.001"))
    short = check(text(row for row in ROWS if 4.5 not in (row[0], row[2])))
    assert "(1,3/2): L=9/2 occurs 0 time(s), not 1" in short.failures[0].where
    assert "name the columns 2Lp" in check(CLEAN.replace("/2", "")).failures[0].where
    assert "is (1,3/2), not (2,1/2)" in diagnosis(check(CLEAN, irrep=(2, 0.5)))
    noisy = [[*row[:4], row[4] + 1e-4 * np.sin(k)] for k, row in enumerate(ROWS)]
    report = check(text(noisy))
    assert "several entries" in diagnosis(report)
    assert [x.name for x in report.failures][1:] == ["hermiticity", "commutators", "Casimir value"]
    assert check(text(noisy), tolerance=1e-4).passed


FOCK = {name: x.toarray() for name, x in bosonfock.generators(0, 6).items()}


@pytest.mark.parametrize("group", [None, ortho_group, unitary_group])
def test_generators_pass_in_any_basis(group):
    u = group.rvs(84, random_state=0) if group else np.eye(84)
    theirs = {name: u @ x @ u.conj().T for name, x in FOCK.items()}
    change = assert_so5_irrep(theirs, 0, 3).change_of_basis
    for name, ours in so5vcs.irrep(0, 3).generators().items():
        assert abs(change @ ours @ change.conj().T - theirs[name]).max() < 1e-11


def test_generators_pass_in_every_container(run):
    g = bosonfock.generators(0, 6)
    np.savez("dense.npz", **FOCK)
    np.savez("single.npz", **{name: x.astype(np.float32) for name, x in FOCK.items()})
    np.savez("stack.npz", np.array(list(FOCK.values())))
    np.savez(
        "spherical.npz", L1=-FOCK["L+"] / sqrt(2), **{name: x for name, x in FOCK.items() if name != "L+"}
    )
    save_npz("scipy.npz", vstack(list(g.values())))
    sparse.save_npz("sparse.npz", sparse.COO(np.array(list(FOCK.values()))))
    Path("folder").mkdir()
    for name, x in g.items():
        mmwrite(f"folder/{name}.mtx", x, precision=8)
    for path in Path().iterdir():
        assert run("crosscheck", "file", path).status == 0, path
    assert len(list(Path().iterdir())) == 7


@pytest.mark.parametrize("change", [1e-5, 3.0, np.nan])
@pytest.mark.parametrize("name", ["L0", "L+", "O-2", "O0"])
def test_one_wrong_entry_of_a_generator_is_named(name, change):
    places = np.argwhere(FOCK[name])
    for i, j in (places[len(places) // 3], (3, 70)):
        spoiled = FOCK[name].copy()
        spoiled[i, j] += change
        found = re.findall(
            r"(\S+\[.*?\]) .*?should be ([-\d.]+)", diagnosis(crosscheck.check(FOCK | {name: spoiled}))
        )
        assert [(place, pytest.approx(float(value), abs=1e-8)) for place, value in found] == [
            (f"{name}[{i}, {j}]", FOCK[name][i, j])
        ]


def test_conventions_of_generators_are_named():
    transposed = {name: x.T for name, x in FOCK.items()}
    assert "bra and ket are swapped" in diagnosis(crosscheck.check(transposed))
    assert crosscheck.check(transposed, swapped=True)
    scaled = {name: x * (-0.5 if name[0] == "O" else 1) for name, x in FOCK.items()}
    assert "--scale -0.5" in diagnosis(crosscheck.check(scaled))
    assert "O2 is 1.5 times" in diagnosis(crosscheck.check(FOCK | {"O2": 1.5 * FOCK["O2"]}))
    assert "no irrep" in diagnosis(crosscheck.check(bosonfock.generators(2, 0)))
    with pytest.raises(ValueError, match="lacks O3"):
        crosscheck.check({name: x for name, x in FOCK.items() if name != "O3"})


def test_the_assertion_takes_objects_and_blocks_and_says_why():
    rep = bosonfock.irrep(2, 1)
    assert assert_so5_irrep(rep).irrep == so5vcs.Irrep(2, 1)
    blocks = {(x, y): rep.reduced(x, y) * 1j ** int(x - y) for x, y in linked_pairs(rep)}
    assert assert_so5_irrep(blocks, 2, 1)
    blocks[5, 3][1, 0] = np.nan
    with pytest.raises(
        AssertionError, match=r"<Lp=5, alphap=2\|\|O\|\|L=3, alpha=1> is .*nan.*, but should be"
    ):
        assert_so5_irrep(blocks, 2, 1)


def named_lines(report):
    return [int(number) for number in re.findall(r"line (\d+)", diagnosis(report))]


def with_cells(rows, cells):
    return "\n".join(
        [HEADER, *(",".join(map(str, [*row[:4], cell])) for row, cell in zip(rows, cells, strict=True))]
    )


LARGER = table(so5vcs.irrep(2, 2), np.random.default_rng(1))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("share", [0.003, 0.05, 0.5])
def test_short_numbers_do_not_loosen_the_rest(check, seed, share):
    rng = np.random.default_rng(seed)
    large = [index for index, row in enumerate(LARGER) if abs(row[4]) > 0.1 and round(row[4], 1) % 1]
    wrong, *short = rng.permutation(large)[: 2 + int(share * len(large))]
    cells = [f"{row[4]:.{2 if index in short else 9}f}" for index, row in enumerate(LARGER)]
    assert check(with_cells(LARGER, cells))
    cells[wrong] = f"{LARGER[wrong][4] + 1e-5:.9f}"
    assert named_lines(check(with_cells(LARGER, cells))) == [wrong + 2]


def test_a_pass_says_how_many_entries_were_right_only_to_fewer_digits(check):
    cells = [f"{row[4]:.{1 if index == 2 else 9}f}" for index, row in enumerate(ROWS)]
    assert (
        "1 of the entries have fewer digits than the rest, and are right only to those"
        in check(with_cells(ROWS, cells)).notes
    )


def test_a_small_entry_is_held_to_its_own_significant_digits(check):
    assert check(text(LARGER, ".4g"))
    index = min((i for i, row in enumerate(LARGER) if abs(row[4]) > 0.01), key=lambda i: abs(LARGER[i][4]))
    spoiled = [[*row[:4], row[4] + 0.01 * (i == index)] for i, row in enumerate(LARGER)]
    assert named_lines(check(text(spoiled, ".4g"))) == [index + 2]


@pytest.mark.parametrize(
    ("right", "wrong"),
    [("6", "6.1"), ("6", "sqrt(37)"), ("sqrt(900/7)", "11.0"), ("sqrt(900/7)", "sqrt(901/7)")],
)
def test_an_exact_value_is_not_a_rounded_one(check, right, wrong):
    rep = so5vcs.exact_irrep(1, 0.5)
    rows = [[x, 1, y, 1, str(rep.reduced(x, y)[0, 0])] for x, y in linked_pairs(rep) if x <= y]
    cells = [row[4] for row in rows]
    assert check(with_cells(rows, [re.sub(r"^(\d+)$", r"\1.0", cell) for cell in cells]))
    index = cells.index(right)
    assert named_lines(check(with_cells(rows, [*cells[:index], wrong, *cells[index + 1 :]]))) == [index + 2]


def test_the_convention_enters_each_entrys_tolerance(check):
    rows = [
        [*row[:4], row[4] / sqrt((2 * row[0] + 1) * (2 * row[2] + 1))] for row in table(so5vcs.irrep(21, 0))
    ]
    assert check(text(rows, ".3f"), missing_root="both")
    index = next(i for i, row in enumerate(rows) if row[:4] == [3, 1, 3, 1])
    rows[index][4] += 0.02
    assert named_lines(check(text(rows, ".3f"), missing_root="both")) == [index + 2]


def test_a_table_of_one_triangle_claims_no_hermiticity(check):
    names = [[x.name for x in check(content).checks] for content in (CLEAN, FORMS["upper triangle"])]
    assert ["hermiticity" in listed for listed in names] == [True, False]


def test_values_may_be_spelled_as_computer_algebra_does(check):
    cells = {"1/2,5/2": "5*sqrt(6)/2", "1/2,7/2": "12 / 2", "5/2,5/2": "Sqrt[45/7]", "5/2,7/2": "30/Sqrt[7]"}
    rep = so5vcs.exact_irrep(1, 0.5)
    lines = [f"{key.replace('/', ' / ')},{cell}" for key, cell in cells.items()]
    assert check("\n".join(["Lp,L,value", *lines, f"7/2,7/2,{rep.reduced(3.5, 3.5)[0, 0]}"]))
    assert "is 1.5" in diagnosis(check(CLEAN + "1/2,1,13/2,1,1 1/2"))
    with pytest.raises(ValueError, match=r"line 1: the value has a space"):
        check("2 1 2 1 8 1/2\n")


def test_single_precision_is_named_with_the_tolerance_that_accepts_it(check):
    content = text([[*row[:4], float(np.float32(row[4]))] for row in ROWS], ".15f")
    found = re.search(r"single precision.*about 1e-07.*--tolerance (\S+)", diagnosis(check(content)))
    assert check(content, tolerance=float(found[1]))


def test_part_of_an_irrep_never_passes_as_the_whole(tmp_path):
    so5vcs.save(so5vcs.irrep(4, 2, l_min=14), path := tmp_path / "x.csv")
    assert "L from 14 to 14 of the irrep (4,2) only" in crosscheck.check(path).subject
    assert "not the whole irrep (4,2)" in diagnosis(crosscheck.check(path, irrep=(4, 2)))
    with pytest.raises(AssertionError, match="not the whole"):
        assert_so5_irrep(path)


def test_part_of_an_irrep_meets_a_second_method(tmp_path, monkeypatch):
    wrong = so5vcs.irrep(4, 2, l_min=12)
    wrong._blocks[28, 28] *= 1.001
    so5vcs.save(wrong, path := tmp_path / "x.json")
    monkeypatch.setattr(so5vcs, "irrep", lambda *x, **y: wrong)
    assert [x.name for x in crosscheck.check(path).failures] == ["singular values, against the ladder"]


@pytest.mark.parametrize("group", [ortho_group, unitary_group])
@pytest.mark.parametrize(
    "rounding", [lambda x: x.round(6), lambda x: x.round(3), lambda x: x.astype(np.complex64)]
)
def test_rounded_generators_pass_in_any_basis(group, rounding):
    u = group.rvs(84, random_state=1)
    assert_so5_irrep({name: rounding(u @ x @ u.conj().T) for name, x in FOCK.items()}, 0, 3)


@pytest.mark.parametrize("name", ["L0", "O2"])
def test_dense_generators_are_held_entry_by_entry(name):
    u = ortho_group.rvs(20, random_state=2)
    theirs = {key: (u @ x @ u.T).round(8) for key, x in bosonfock.generators(0, 3).items()}
    theirs["O1"][3, 4] = theirs["O1"][3, 4].round(2)
    assert crosscheck.check(theirs)
    theirs[name][7, 2] += 1e-6
    assert re.findall(r"\S+\[.*?\]", diagnosis(crosscheck.check(theirs))) == [f"{name}[7, 2]"]


@pytest.mark.parametrize("dense", [False, True])
@pytest.mark.parametrize(
    ("component", "message"),
    [
        (lambda g, nu: (-1) ** nu * g[f"O{nu}"], r"phase \(-1\)\^nu against ours"),
        (lambda g, nu: g[f"O{-nu}"], "O_nu and O_-nu are exchanged. Nothing"),
        (lambda g, nu: -2 * g[f"O{nu}"].T, r"adjoint of ours; and .*--scale -2"),
    ],
)
def test_the_phase_and_order_of_the_components_are_named(dense, component, message):
    u = ortho_group.rvs(20, random_state=3) if dense else np.eye(20)
    g = {name: u @ x @ u.T for name, x in bosonfock.generators(0, 3).items()}
    assert re.search(
        message, diagnosis(crosscheck.check(g | {f"O{nu}": component(g, nu) for nu in range(-3, 4)}))
    )


def test_a_fortran_exponent_in_matrix_market_counts(check):
    entries = vstack(list(bosonfock.generators(1, 0).values())).tocoo()
    lines = [
        f"{i + 1} {j + 1} {x:+.15E}".replace("E", "D")
        for i, j, x in zip(entries.row, entries.col, entries.data, strict=True)
    ]
    head = [" %%MatrixMarket matrix coordinate real general", f"50 5 {len(lines)}"]
    assert check("\r\n".join(head + lines))
    lines[20] = lines[20].replace("D+00", "D+03")
    assert named_lines(check("\n".join(head + lines))) == [23]


def test_more_containers_and_standard_input(run, monkeypatch):
    g, rows = bosonfock.generators(0, 3), np.array(ROWS, dtype=float)
    stack = np.array([x.toarray() for x in g.values()])
    np.save("stack.npy", stack)
    np.save("table.npy", rows)
    np.save("five.npy", vstack(list(bosonfock.generators(1, 0).values())).toarray())
    names = {name.replace("+", "p").replace("-", "m"): x for name, x in g.items()}
    savemat("named.mat", names, do_compression=True)
    savemat("struct.mat", {"so5": names})
    savemat("pages.mat", {"G": np.moveaxis(stack, 0, 2)})
    savemat("table.mat", {"T": rows})
    Path("x.csv.gz").write_bytes(gzip.compress(CLEAN.encode()))
    Path("stack.npy.gz").write_bytes(gzip.compress(Path("stack.npy").read_bytes()))
    paths = list(Path().iterdir())
    assert len(paths) == 9
    for path in paths:
        assert run("crosscheck", "file", path).status == 0, path
        monkeypatch.setattr(sys, "stdin", SimpleNamespace(buffer=io.BytesIO(path.read_bytes())))
        assert run("crosscheck", "file", "-").out.startswith("standard input: irrep"), path
        path.write_bytes(path.read_bytes()[:-40])
        result = run("crosscheck", "file", path)
        assert (result.status, result.err.count("\n")) == (2, 1), path


@pytest.mark.parametrize("suffix", ["csv", "json"])
@pytest.mark.parametrize("irrep", ["su3 2 4", "su3 4 2", "g2 3 1", "so7 2 1 1"])
def test_the_other_algebras_export_and_pass(run, irrep, suffix):
    algebra, *label = irrep.split()
    assert run("crosscheck", "table", "--algebra", *irrep.split(), "-o", f"x.{suffix}").status == 0
    for options in ([], ["--algebra", algebra]):
        result = run("crosscheck", "file", f"x.{suffix}", *options)
        assert (result.status, f"irrep ({','.join(label)})" in result.out) == (0, True), result


def test_other_peoples_tables_of_other_algebras_are_judged(run, check, refused):
    def rows(label, factor):
        rep = crosscheck.ladder.irrep("su3", label)
        entries = (
            (x, y, *entry) for x, y in linked_pairs(rep, 2) for entry in np.ndenumerate(rep.reduced(2, x, y))
        )
        return [
            f"{label[0]},{label[1]},{x},{i + 1},{y},{j + 1},{factor * value:.9f}"
            for x, y, (i, j), value in entries
        ]

    content = "\n".join(["lambda,mu," + HEADER, *rows((2, 0), -sqrt(30)), *rows((4, 2), -sqrt(30))])
    assert "--scale -5.477225" in diagnosis(check(content, algebra="su3", irrep=(4, 2)))
    assert check(content, algebra="su3", irrep=(4, 2), scale=-sqrt(30))
    lines = run("crosscheck", "table", "--algebra", "so7", 2, 1, 0).out.splitlines()
    assert lines[5].split()[-2:] == ["g2p", "g2"]
    run("crosscheck", "table", "--algebra", "so7", 2, 1, 0, "-o", "x.csv")
    lines = Path("x.csv").read_text().splitlines()
    cells = lines[-1].split(",")
    spoiled = "\n".join([*lines[:-1], ",".join([*cells[:5], "0.123456789012", *cells[6:]])])
    assert f"<Lp=8, alphap=1||u5||L=8, alpha=1> (line {len(lines)})" in diagnosis(
        check(spoiled, algebra="so7")
    )
    Path("y.csv").write_text("\n".join(line.partition(",")[2] for line in lines if line[0] in "k3"))
    assert "it has no column k" in refused("crosscheck", "file", "y.csv", "--algebra", "so7")
