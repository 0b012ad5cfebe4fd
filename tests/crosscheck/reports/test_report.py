from xml.etree import ElementTree

from crosscheck import Check, Report
from crosscheck.reports.records import as_junit


def test_a_report_with_no_checks_is_no_pass():
    empty = Report("nothing", ())
    assert (empty.passed, bool(empty), empty.verdict) == (False, False, "FAIL: nothing was checked")
    assert ElementTree.fromstring(as_junit("irrep", [empty])).find(".//failure") is not None


def test_strict_makes_an_unconfirmed_result_exit_with_1(run):
    alone = ("crosscheck", "irrep", 1, 0, "--methods", "ladder")
    assert (run(*alone).status, run(*alone, "--strict").status) == (0, 1)
    assert run("crosscheck", "irrep", 1, 0, "--strict").status == 0


def test_a_notebook_shows_a_table_in_which_text_stays_text():
    shown = Report("<b>mine</b>", (Check("a < b", 0.5, 1.0),), notes=("<script>",))._repr_html_()
    page = ElementTree.fromstring(f"<div>{shown}</div>")
    assert page.find("table/caption").text == "<b>mine</b>"
    assert [cell.text for cell in page.iter("td")][:3] == ["a < b", "5.0e-01", "1.0e+00"]
    assert [line.text for line in page.iter("p")] == ["<script>", "PASS: all 1 checks hold"]
