import json

import pytest

from so5support.formats.tables import csv_lines
from so5support.formats.text_table import Schema, TextTable

LEVELS = Schema({"L": ("spin", "j"), "energy": ("e",), "error": ()}, required=("L", "energy"))


def records(text):
    return [record for _, record in TextTable(text, [LEVELS]).records()]


@pytest.mark.parametrize(
    "text",
    [
        "L,energy\n2,121.8\n4,366.5\n",
        "Levels of 152Sm\n\nE (keV);Spin;remark\n121.8;2;x\n;;\n366.5;4\n",
        "# J  E\n2  121.8\n# a comment\n4  366.5",
        "| L | Energy |\n|---|---|\n| 2 | 121.8 |\n| 4 | 366.5 |\n",
        'L\tenergy\n="2"\t121.8\nL\tenergy\n4\t366.5\n',
    ],
)
def test_named_columns_are_found_in_any_layout(text):
    assert records(text) == [{"L": "2", "energy": "121.8"}, {"L": "4", "energy": "366.5"}]


@pytest.mark.parametrize(
    ("text", "message"),
    [("L,E\n2,121,8\n", "line 2: it has 3 columns"), ("title\nL,E,spin\n", "line 2: .*'L' and 'spin'")],
)
def test_what_is_ambiguous_names_its_line(text, message):
    with pytest.raises(ValueError, match=message):
        records(text)


def test_a_text_without_the_required_columns_has_no_table():
    assert TextTable("L,error\n1,2,3,4\n", [LEVELS]).columns == {}


def test_what_is_written_is_read_back_with_its_description():
    about = {"title": 'a "quoted", title'}
    table = TextTable("\n".join(csv_lines(["L", "energy"], [[2, "1,5"], ["7/2", 3.0]], about)), [LEVELS])
    assert list(table.records()) == [(2, {"L": "2", "energy": "1,5"}), (3, {"L": "7/2", "energy": "3.0"})]
    assert json.loads(table.about) == about
