import csv
import json
import re

import pytest
from openpyxl import Workbook

import so5vcs

BUILDS = {
    "double": lambda: so5vcs.irrep(2, 1),
    "cut": lambda: so5vcs.irrep(4, 2, l_min=4, l_max=6),
    "exact": lambda: so5vcs.exact_irrep(2, 1),
    "exact cut": lambda: so5vcs.exact_irrep(2, 1, l_min=3, l_max=5),
    "digits": lambda: so5vcs.precise_irrep(2, 1, digits=30),
    "couplings": lambda: so5vcs.couple((1, 1), (1, 0), (1, 1)),
    "tree": lambda: so5vcs.so5cg_coupling(2, 1, 3),
}


pytestmark = pytest.mark.filterwarnings("ignore:the numbers in")


def error(path):
    loaded = so5vcs.load(path)
    return (loaded[0] if isinstance(loaded, tuple) else loaded).error


def rows_of(path):
    with path.open(newline="") as stream:
        return list(csv.reader(stream))


def write(path, rows, encoding="utf-8", **dialect):
    with path.open("w", newline="", encoding=encoding) as stream:
        csv.writer(stream, **dialect).writerows(rows)


@pytest.mark.parametrize("kind", BUILDS)
@pytest.mark.parametrize("place", [0.3, 0.7])
def test_one_changed_entry_shows_in_the_error(tmp_path, kind, place):
    so5vcs.save(BUILDS[kind](), path := tmp_path / "x.csv")
    assert error(path) < 1e-13
    heading, *rows = rows_of(path)
    large = [row for row in rows if abs(float(row[heading.index("value")])) > 0.1]
    row = large[int(place * len(large))]
    for column in range(heading.index("value"), heading.index("about")):
        row[column] = row[column][1:] if row[column].startswith("-") else "-" + row[column]
    write(path, [heading, *rows])
    with pytest.warns(UserWarning, match="rounded or changed"):
        assert error(path) > 1e-3


def test_an_export_that_was_saved_as_a_workbook_loads(tmp_path):
    so5vcs.save(BUILDS["double"](), path := tmp_path / "x.csv")
    heading, *rows = rows_of(path)
    book = Workbook()
    for row in [heading, *([*row[:-2], float(row[-2]), row[-1]] for row in rows)]:
        book.active.append(row)
    book.save(tmp_path / "x.xlsx")
    assert error(tmp_path / "x.xlsx") < 1e-13


@pytest.mark.parametrize("kind", ["double", "cut", "digits", "couplings"])
def test_rounding_by_a_spreadsheet_shows_in_the_error(tmp_path, kind):
    so5vcs.save(BUILDS[kind](), path := tmp_path / "x.csv")
    heading, *rows = rows_of(path)
    write(path, [heading, *([*row[:-2], f"{float(row[-2]):.2f}", row[-1]] for row in rows)])
    assert 3e-5 < error(path) < 3e-2


def test_a_changed_a_coefficient_shows_in_the_error(tmp_path):
    so5vcs.save(so5vcs.irrep(1, 0.5), path := tmp_path / "x.json", a=True)
    document = json.loads(path.read_text())
    document["a"][-1]["values"][0][1][7] *= -1
    path.write_text(json.dumps(document))
    assert error(path) > 0.1


def test_the_error_of_a_tree_is_measured(tmp_path):
    so5vcs.write_so5cg(tmp_path, 3, v2=[1])
    assert 0 < so5vcs.read_so5cg(tmp_path, 2, 1, 3).error < 1e-6
    path = tmp_path / "v2=1/SO5CG_2_1_3/SO5CG_2_1-1-2_3"
    path.write_text(path.read_text().replace("-", "+", 1).replace("e+01", "e-01").replace(" +1.", " -1.", 1))
    assert so5vcs.read_so5cg(tmp_path, 2, 1, 3).error > 0.1


def as_date(cell):
    months = {"1": "Jan", "3": "Mar", "5": "May", "7": "Jul", "9": "Sep", "11": "Nov"}
    return re.sub(r"^(\d+)/2$", lambda x: f"2-{months[x[1]]}" if x[1] in months else f"{x[1]}-Feb", cell)


@pytest.mark.parametrize(
    ("change", "options"),
    [
        (lambda cell: cell, {"encoding": "utf-8-sig", "quoting": csv.QUOTE_ALL}),
        (lambda cell: cell, {"encoding": "utf-16", "delimiter": "\t"}),
        (lambda cell: cell if "{" in cell else cell.replace(".", ","), {"delimiter": ";"}),
        (lambda cell: re.sub(r"^(\d+)/2$", lambda x: str(int(x[1]) / 2), cell), {}),
        (lambda cell: re.sub(r"^\d+$", r"\g<0>.00", cell), {}),
        (as_date, {}),
    ],
)
def test_an_export_loads_after_a_spreadsheet_has_sorted_and_saved_it(tmp_path, change, options):
    so5vcs.save(rep := so5vcs.irrep(1, 1.5), path := tmp_path / "x.csv")
    heading, *rows = rows_of(path)
    write(
        path,
        [heading, *([change(cell) for cell in row] for row in sorted(rows, reverse=True)), [""] * 6],
        **options,
    )
    assert so5vcs.load(path) == rep


def test_rows_that_contradict_each_other_are_refused(tmp_path):
    so5vcs.save(rep := so5vcs.irrep(1, 0.5), path := tmp_path / "x.csv")
    rows = rows_of(path)
    write(path, [*rows, rows[3]])
    assert so5vcs.load(path) == rep
    write(path, [*rows, [*rows[3][:4], "1.5", ""]])
    with pytest.raises(ValueError, match="lines 4 and 11 give different values"):
        so5vcs.load(path)
    so5vcs.save(rep, path := tmp_path / "x.json")
    document = json.loads(path.read_text())
    document["reduced"].append(document["reduced"][1] | {"values": [[1.5]]})
    path.write_text(json.dumps(document))
    with pytest.raises(ValueError, match="two different"):
        so5vcs.load(path)


def test_a_changed_exact_number_is_not_called_exact(tmp_path):
    so5vcs.save(so5vcs.exact_irrep(1, 0), path := tmp_path / "x.json")
    path.write_text(path.read_text().replace("sqrt(70)", "sqrt(71)"))
    with pytest.warns(UserWarning, match="rounded or changed"):
        changed = so5vcs.load(path)
    assert "exact" not in repr(changed)
    so5vcs.save(changed, text := tmp_path / "x.txt", a=False)
    assert "measured relative error" in text.read_text()


@pytest.mark.parametrize(("cell", "message"), [("sqrt(71)", "value and exact differ"), ("7-May", "a date")])
def test_a_bad_cell_in_the_column_exact_is_named_with_its_line(tmp_path, cell, message):
    so5vcs.save(so5vcs.exact_irrep(1, 0), path := tmp_path / "x.csv")
    path.write_text(path.read_text().replace("sqrt(70)", cell))
    with pytest.raises(ValueError, match=f"line 2: .*{message}"):
        so5vcs.load(path)


@pytest.mark.parametrize("kind", ["cut", "exact", "couplings"])
def test_the_names_of_the_columns_may_be_in_upper_case(tmp_path, kind):
    so5vcs.save(BUILDS[kind](), path := tmp_path / "x.csv")
    names, *rows = rows_of(path)
    write(path, [[name.upper() for name in names], *rows])
    assert error(path) < 1e-13
