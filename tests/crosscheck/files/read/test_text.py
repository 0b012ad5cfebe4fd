import io
import json
import re

import pytest
from openpyxl import Workbook

import so5vcs

from ..irrep_samples import CLEAN, HEADER, ROWS, diagnosis, text


def columns(row, order):
    return ",".join(row.split(",")[i] for i in order)


def workbook(rows):
    book = Workbook()
    for row in rows:
        book.active.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


DATES = re.sub(r"(\d+)/2", r"\1-Feb", CLEAN)
FORMS = {
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', CLEAN),
    "Excel": workbook([["Irrep (1, 3/2)"], HEADER.split(","), *([float(x) for x in row] for row in ROWS)]),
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
    "dates for L": DATES,
    "dates for L, and no header": DATES.partition("\n")[2],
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
        ("#N/A,1,9/2,1,0", "line 2: Lp must be a number"),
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


def test_values_may_be_spelled_as_computer_algebra_does(check):
    cells = {"1/2,5/2": "5*sqrt(6)/2", "1/2,7/2": "12 / 2", "5/2,5/2": "Sqrt[45/7]", "5/2,7/2": "30/Sqrt[7]"}
    rep = so5vcs.exact_irrep(1, 0.5)
    lines = [f"{key.replace('/', ' / ')},{cell}" for key, cell in cells.items()]
    assert check("\n".join(["Lp,L,value", *lines, f"7/2,7/2,{rep.reduced(3.5, 3.5)[0, 0]}"]))
    assert "is 1.5" in diagnosis(check(CLEAN + "1/2,1,13/2,1,1 1/2"))
    with pytest.raises(ValueError, match=r"line 1: the value has a space"):
        check("2 1 2 1 8 1/2\n")
