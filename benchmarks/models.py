"""`crosscheck.model` on one core, each case once in a fresh process, with the imports left out.

    python benchmarks/models.py [both_methods] [one_method] [general] [start_to_exit]

If RELEASED is the path of another checkout, the named models run there too, side by side.
"""

import json
import os
import time
import tomllib
from math import sqrt
from pathlib import Path

import measure

# A model loads these when it first needs them, and that is not what is timed.
import bosonfock  # noqa: F401
import so5vcs  # noqa: F401
from crosscheck import model

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
RELEASED = os.environ.get("RELEASED")
LEVELS = {0: 4, 2: 4, 4: 4}
IBM1 = {"eps": 0.4, "kappa": -0.025, "chi": -0.9, "kappa_l": 0.006, "c0": 0.05, "c2": -0.03, "c4": 0.02}
IBM2 = {
    "eps": 0.7,
    "kappa": -0.17,
    "chi_nu": 0.33,
    "chi_pi": -0.8,
    "xi1": 0.24,
    "xi2": 0.12,
    "xi3": -0.18,
    "c0_nu": 0.3,
}


def _example(name: str) -> dict:
    return tomllib.loads((EXAMPLES / f"{name}.toml").read_text("utf-8"))


def _source(case: str) -> dict:
    kind, *numbers = case.split()
    first, *second = map(int, numbers)
    if kind == "ibm2":
        source = {
            "model": "ibm2",
            "bosons_nu": first,
            "bosons_pi": second[0],
            "hamiltonian": IBM2,
            "e2": {"e_pi": 1},
        }
    elif kind == "sdg":
        source = _example("sdg") | {"numbers": {"s + d + g": first}}
        source["operators"]["H"] += " + 0.6 * n(d) + 1.3 * n(g)"
    elif kind == "mixing":
        source = _example("coexistence") | {"bosons": [first, *second]}
    elif kind == "ibfm":
        source = _example("odd_nucleus") | {"bosons": first}
        source["orbits"]["f7"] = {"spin": "7/2-", "energy": 0.5, "occupation": 0.9}
        return source | {"levels": {"1/2": 4, "5/2": 4, "9/2": 4}}
    else:
        # At SU(3) levels are degenerate.
        hamiltonian = {"kappa": -1 / first, "chi": -sqrt(7) / 2} if kind == "su3" else IBM1
        source = {"model": "ibm1", "bosons": first, "hamiltonian": hamiltonian, "e2": {"e": 1}}
    return source | {"levels": LEVELS}


def child(method: str, case: str) -> None:
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    start = time.perf_counter()
    result = model(_source(case), None if method == "both" else method)
    seconds, further = time.perf_counter() - start, ""
    assert not result.report.failures, result.report
    if seconds < 1:
        (further,) = measure.best_times(
            {"": lambda: result.vary(**{"kappa_2" if "mixing" in case else "kappa": -0.03})}, 5
        ).values()
    print(json.dumps([seconds, further, round(measure.peak_megabytes())]))


def _rows(*cases: tuple[str, str], released: str | None = None) -> None:
    measure.heading(
        "model", "methods", "s", "s, further parameters", "MB", *["the same, released"] * bool(released)
    )
    for method, case in cases:
        figures = measure.in_fresh_process(__file__, method, case)
        if released:
            figures += measure.in_fresh_process(__file__, method, case, checkout=released)
        measure.row(case, method, *figures)


def both_methods() -> None:
    _rows(("both", "ibm1 50"), released=RELEASED)
    _rows(("both", "ibm2 10 10"))


def one_method() -> None:
    cases = ("ibm1 10", "su3 400", "su3 1000", "ibm2 4 6", "ibm2 10 10")
    _rows(*(("vcs", case) for case in cases), released=RELEASED)


def general() -> None:
    _rows(
        ("both", "sdg 8"),
        ("vcs", "sdg 12"),
        ("vcs", "mixing 10 12"),
        ("both", "mixing 10 12"),
        ("both", "ibfm 10"),
    )


def start_to_exit() -> None:
    measure.heading("checkout", "s, the best of five")
    for checkout in filter(None, (str(EXAMPLES.parent), RELEASED)):
        runs = (
            measure.command("crosscheck", "model", "examples/ibm2.toml", checkout=checkout, one_core=True)
            for _ in range(5)
        )
        measure.row("released" if checkout == RELEASED else "this", min(seconds for seconds, _, _ in runs))


if __name__ == "__main__":
    measure.main([both_methods, one_method, general, start_to_exit], child)
