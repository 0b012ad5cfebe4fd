import json
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import pytest
from bs4 import BeautifulSoup

import crosscheck
from crosscheck.reports import records
from crosscheck.reports.page import as_html
from crosscheck.reports.report import Report, failure
from so5vcs import Irrep


class Tags(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.found = []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.found.append((tag, dict(attributes)))


@pytest.mark.parametrize(
    "arguments",
    [
        "irrep 1 1",
        "sweep --max-dim 16",
        "paper",
        "couple 1 0 1 0",
        "file x.csv",
        "sweep --algebra so7 --max-dim 27",
    ],
)
def test_every_command_writes_every_report(run, arguments):
    run("so5vcs", "table", 1, 1, "-o", "x.csv")
    assert (
        run(
            "crosscheck", *arguments.split(), "--json", "r.json", "--junit", "r.xml", "--html", "r.html"
        ).status
        == 0
    )
    document = json.loads(Path("r.json").read_text())
    assert (document["version"], document["passed"], "numpy" in document["versions"]) == (1, True, True)
    checks = [check for report in document["reports"] for check in report["checks"]]
    assert all(check["error"] <= check["tolerance"] for check in checks)
    assert len(ElementTree.parse("r.xml").findall("*/testcase")) == len(checks) > 0
    tags = Tags(Path("r.html").read_text("utf-8")).found
    assert sum(tag == "svg" for tag, _ in tags) == 3 * arguments.startswith(("irrep", "sweep"))
    assert all(x.get("href", "#").startswith(("#", "data:")) and "src" not in x for _, x in tags)


def test_failures_and_users_text_stay_text_in_every_report():
    text = '<script>alert("&")</script>\x00\udcff'
    reports = [
        crosscheck.irrep(0, 0),
        Report(text, (failure("planted", text),), notes=(text,), irrep=Irrep(1, 0)),
    ]
    assert "script" not in [tag for tag, _ in Tags(as_html("sweep", reports)).found]
    (element,) = ElementTree.fromstring(records.as_junit("sweep", reports)).iter("failure")
    assert '<script>alert("&")' in element.get("message")
    document = json.loads(records.as_json("sweep", reports))
    assert not document["passed"]
    assert [records.from_record(x) for x in document["reports"]] == reports


def test_one_method_alone_is_no_plain_pass_in_any_report(run):
    result = run(
        "crosscheck",
        "irrep",
        1,
        1,
        "--methods",
        "vcs",
        "--json",
        "r.json",
        "--junit",
        "r.xml",
        "--html",
        "r.html",
    )
    assert result.out.splitlines()[-1] == "UNCONFIRMED: all 7 checks hold, but only so5vcs ran"
    assert json.loads(Path("r.json").read_text())["reports"][0]["unconfirmed"] == "only so5vcs ran"
    assert ElementTree.parse("r.xml").find(".//skipped").get("message") == "UNCONFIRMED: only so5vcs ran"
    assert "PASS" not in result.out + Path("r.html").read_text("utf-8")


def test_a_check_that_is_not_counted_enters_the_error_only_by_failing():
    def report(error):
        return Report(
            "", (crosscheck.Check("a", 1e-15, 1e-11), crosscheck.Check("b", error, 1e-6, counted=False))
        )

    assert (report(1e-9).error, report(1e-3).error) == (1e-15, 1e-3)


def test_each_mark_of_an_irrep_links_to_its_report_and_a_failure_is_red():
    reports = [Report("lost", (failure("worker", "died"),), irrep=Irrep(1, 0.5)), crosscheck.irrep(0, 0)]
    page = BeautifulSoup(as_html("sweep", reports), "html.parser")
    marks = [
        (link.title.text[:7], page.select_one(link["xlink:href"]).summary.text[:4], "#d2222d" in str(link))
        for link in page.select("svg a")
    ]
    assert marks == 2 * [("(0,0), ", "so(5", False), ("(1,1/2)", "lost", True)]
