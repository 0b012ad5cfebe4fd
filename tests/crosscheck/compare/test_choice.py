from types import SimpleNamespace

import pytest

import crosscheck
import so5vcs
from bosonfock.algebras.families import FAMILIES
from crosscheck.compare import methods
from crosscheck.compare.choice import Method, Runner, choose
from so5support.errors import ConstructionError, LimitError


def up_to(limit):
    def needs(size):
        if size > limit:
            raise LimitError(f"it stops at {limit}")
        return size

    return needs


def breaks(size, progress):
    raise ConstructionError("no luck")


ROUTES = [
    Method("one", lambda size, _: "small route", up_to(10)),
    Method("one", lambda size, _: "large route", up_to(100), route="the long way"),
    Method("two", breaks, up_to(50), supports=lambda size: size % 2 == 0, scope="even sizes"),
]


def test_the_first_route_that_fits_runs_and_a_breakdown_is_a_failed_check():
    for size, route in ((4, "small route"), (40, "large route")):
        run = Runner()
        assert choose(ROUTES, size).build(size, run, print) == {"one": route}
        assert [(x.name, x.where, x.passed) for x in run.failures] == [
            ("two: construction", "no luck", False)
        ]


def test_a_method_that_does_not_run_is_explained_unless_it_is_for_other_subjects():
    assert list(choose(ROUTES, 60).notes()) == [
        "methods: one",
        "one ran the long way; it stops at 10",
        "two did not run: it stops at 50",
    ]
    assert list(choose(ROUTES, 7).notes()) == ["methods: one"]
    assert choose(ROUTES, 4, ["two"]).unconfirmed == "only two ran"
    with pytest.raises(ValueError, match="two builds even sizes alone"):
        choose(ROUTES, 61, ["two"])
    with pytest.raises(LimitError, match="one: it stops at 100; two: it stops at 50"):
        choose(ROUTES, 200)


@pytest.mark.parametrize("factor", [1, 1.001])
def test_a_toy_method_is_compared_with_the_others(monkeypatch, factor):
    def build(request, progress):
        rep = so5vcs.irrep(request.label.numbers)
        return SimpleNamespace(
            algebra="so5",
            basis="arbitrary",
            dim=rep.dim,
            branching=rep.branching,
            reduced=lambda lp, l: factor * rep.reduced(lp, l)[::-1, ::-1],
        )

    monkeypatch.setattr(methods, "METHODS", [*methods.METHODS, Method("toy", build)])
    report = crosscheck.irrep(1, "3/2")
    assert "methods: bosonfock, so5vcs, ladder, toy" in report.notes
    assert report.passed == crosscheck.irrep(1, "3/2", methods="toy,ladder").passed == (factor == 1)
    assert all("toy" in x.name for x in report.failures)
    assert any(note.startswith("diagnosis: toy disagrees") for note in report.notes) == (factor != 1)


def test_a_new_algebra_is_built_by_the_methods_that_support_it(monkeypatch, run):
    monkeypatch.delitem(FAMILIES, "so9")
    last_line = run("crosscheck", "irrep", "--algebra", "so9", 2, 0, 0, 0).out.splitlines()[-1]
    assert last_line.startswith("UNCONFIRMED")
    assert last_line.endswith("only ladder ran")
