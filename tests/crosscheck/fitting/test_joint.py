"""Chains whose data are made up by the method fock."""

import csv
from dataclasses import replace
from pathlib import Path

import pytest

import crosscheck
from crosscheck.fitting.problem.joint import JointProblem
from crosscheck.fitting.search import chain as chain_search
from crosscheck.reports.report import failure
from crosscheck.selftests.run import run_group

LEVELS = {0: 2, 2: 2, 4: 1}
#: Nuclide -> its number of bosons.
NEODYMIUM = {"144Nd": 6, "146Nd": 7, "148Nd": 8}
COMMON = {"e": 0.13, "binding": 14.0, "e0": 5.0, "r2": 24.0}


def model_of(eps=0.5, kappa=-0.02, e=0.1, binding=12.0, e0=3.0, r2=22.0):
    hamiltonian = {"eps": eps, "kappa": kappa, "chi": -1.0, "binding": binding}
    return {
        "model": "ibm1",
        "levels": LEVELS,
        "hamiltonian": hamiltonian,
        "e2": {"e": e},
        "e0": {"e0": e0, "r2": r2},
    }


def solved(name, **parameters):
    return crosscheck.model(model_of(**parameters) | {"bosons": NEODYMIUM[name]}, "fock")


def table_of(results):
    """The lightest has no rate."""
    rows, lighter = ["nuclide,quantity,L,to,value,unit"], None
    for name, result in results.items():
        ground = result.energies(0)[0]
        rows += [f"{name},energy,{x.L}+_{x.index},,{x.energy - ground},MeV" for x in result.levels]
        radius = (COMMON["r2"] + result.moment("E0", (0, 1)) / 60) ** 0.5
        rows.append(f"{name},radius,0+_1,,{radius},fm")
        if lighter is not None:
            rows.append(f"{name},S2n,0+_1,,{lighter - ground},MeV")
            rows.append(f"{name},B(E2),2+_1,0+_1,{result.strength('E2', (2, 1), (0, 1))},e2b2")
        lighter = ground
    return "\n".join(rows)


def test_a_chain_gives_back_its_own_and_its_shared_parameters(write):
    own = {"144Nd": (0.75, -0.01), "146Nd": (0.6, -0.022), "148Nd": (0.4, -0.03)}
    results = {name: solved(name, eps=eps, kappa=kappa, **COMMON) for name, (eps, kappa) in own.items()}
    chain = crosscheck.fit_isotopes(
        model_of(), write(table_of(results)), ["eps", "kappa", *COMMON], shared=COMMON, starts=1
    )
    assert chain.passed and chain.shared == pytest.approx(COMMON)
    for name, fit in chain.fits.items():
        assert (fit.parameters["eps"], fit.parameters["kappa"]) == pytest.approx(own[name])
    assert chain.degrees_of_freedom == 19 - 10 and chain.fits["144Nd"].degrees_of_freedom == 5 - 2
    unmeasured = chain.fits["144Nd"].predictions["B(E2; 2+_1 -> 0+_1)"]
    # In the unit of papers, since that nucleus has no such datum.
    in_e2b2 = unmeasured.value * 5.94e-6 * 144 ** (4 / 3)
    assert unmeasured.unit == "W.u." and in_e2b2 == pytest.approx(
        results["144Nd"].strength("E2", (2, 1), (0, 1)), 1e-3
    )


def test_a_law_in_n_gives_back_its_parameters(run, write):
    def at(n, c=1.2, a=0.1, b=0.06):
        return {"eps": c * (1 - a - b * n), "kappa": -c * (a + b * n) / (4 * n)}

    write(table_of({name: solved(name, **at(n), **COMMON) for name, n in NEODYMIUM.items()}))
    tie = {"zeta": "a + b * N", "eps": "c * (1 - zeta)", "kappa": "-c * zeta / (4 * N)"}
    write(
        model_of(**COMMON)
        | {"fit": {"vary": "c a b", "parameters": {"c": 1, "a": 0.2, "b": 0.03}, "tie": tie}}
    )
    words = ("--shared", "c,a,b", "--starts", 1, "--csv", "f.csv", "--latex", "f.tex")
    assert run("crosscheck", "fit", "model.toml", "data.csv", *words).status == 0
    rows = {(x["nuclide"], x["quantity"]): x for x in csv.DictReader(Path("f.csv").read_text().splitlines())}
    found = [float(rows["148Nd", f"parameter {name}"]["value"]) for name in ("c", "a", "b", "zeta")]
    assert found == pytest.approx([1.2, 0.1, 0.06, 0.58])
    latex = Path("f.tex").read_text()
    assert (
        r"$c$ ($\mathrm{MeV}$) & \multicolumn{3}{c}{$1.2$}" in latex
        and r"$\zeta$ & $0.46$ & $0.52$ &" in latex
    )
    assert crosscheck.experiment("f.csv", "146Nd").energies(2)[0] > 0


@pytest.fixture
def two_wells(write):
    """The phonon of each has a false dip, and the true one lies at x = -1 in the first and at 1 in the second."""
    for name, sign in (("a", "+"), ("b", "-")):
        source = {"model": "general", "levels": {0: 1, 2: 1, 4: 1}, "particles": {"s": "0+", "d": "2+"}}
        phonon = f"0.5 + (x {sign} 1) ** 2 * ((x {sign} -1) ** 2 + 0.01)"
        source |= {"numbers": {"s + d": 2}, "parameters": {"x": 0.3, "y": 0.02}, "bounds": {"x": [-2, 2]}}
        write(source | {"operators": {"H": f"({phonon}) * n(d) + y * dot(L(d), L(d))"}}, f"{name}.toml")
    data = write("nuclide,L,energy (MeV)\na,0,0\n,2,0.56\n,4,1.2\nb,0,0\n,2,0.56\n,4,1.2")
    return lambda **options: crosscheck.fit_isotopes(
        data.with_name("{nuclide}.toml"), data, "x y", shared="y", **options
    )


def test_each_nucleus_finds_its_own_best_minimum(two_wells, monkeypatch):
    chain = two_wells(starts=4, method="vcs")
    assert [x.parameters["x"] for x in chain.fits.values()] == pytest.approx([-1, 1], abs=0.01)
    assert chain.shared == pytest.approx({"y": 0.01}, abs=1e-6)
    monkeypatch.setattr(chain_search, "_turns", lambda _, point, *rest: (point, {}))
    assert two_wells(starts=4, method="vcs").chi_squared > 0.1


def test_one_nucleus_that_fails_fails_them_all(two_wells, monkeypatch):
    from crosscheck.fitting import run

    right = run.fitted_document
    monkeypatch.setattr(
        run, "fitted_document", lambda x, *rest: x if "x - 1" in x["operators"]["H"] else right(x, *rest)
    )
    chain = two_wells(starts=1)
    assert [x.name for x in chain.reports["a"].failures] == ["the other nuclei"] and "FAIL: a, b" in str(
        chain
    )


def test_a_step_with_no_lighter_isotope_is_shown_but_not_fitted(vibrator, write):
    data = write("nuclide,quantity,L,value,unit\n132Xe,energy,2+_1,0.5,MeV\n132Xe,S2n,0+_1,15,MeV")
    fit = crosscheck.fit(
        vibrator | {"hamiltonian": {"eps": 0.4, "binding": 3}}, data, "eps", starts=1, method="vcs"
    )
    assert [x.pull is None for x in fit.data] == [False, True] and "is not fitted too: S2n" in str(fit)


def test_the_self_test_finds_a_step_with_the_wrong_sign(monkeypatch):
    """Both methods get the same wrong parts, so the fit's own checks cannot tell."""
    right = JointProblem.parts
    monkeypatch.setattr(JointProblem, "parts", lambda *x: [part._replace(sign=1) for part in right(*x)])
    assert [x.name for x in run_group("fits") if not x.passed] == ["a joint fit, against regression"]


@pytest.mark.parametrize(
    ("other", "options", "message"),
    [
        ({}, {"shared": "chi"}, "shared takes some of the free parameters, eps; got chi"),
        ({"unit": "keV"}, {"shared": "eps"}, "one unit of energy"),
        ({"bounds": {"eps": [2, 3]}}, {"shared": "eps"}, "leave it no room"),
        ({"fit": {"vary": "eps c0", "shared": "c0"}}, {}, "the model of a does not vary it"),
        ({}, {"predict": "B(M1; 2_2 -> 2_1)"}, "which the model lacks"),
        ({}, {"predict": "E(8_1)"}, "no level with L = 8"),
    ],
)
def test_a_bad_request_is_refused(vibrator, write, other, options, message):
    source = vibrator | {"bounds": {"eps": [0, 1]}, "fit": {"vary": "eps"}}
    write(source, "a.toml"), write(source | other, "b.toml")
    data = write("nuclide,L,energy (MeV)\na,0,0\n,2,0.5\nb,0,0\n,2,0.6")
    with pytest.raises(ValueError, match=message):
        crosscheck.fit_isotopes(data.with_name("{nuclide}.toml"), data, **options)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"levels": {2: 1, 4: 1}}, "counted from the ground state"),
        ({"hamiltonian": {"eps": 0.5}}, "no binding"),
    ],
)
def test_a_step_needs_the_same_of_the_lighter_isotope(write, change, message):
    write(model_of() | change, "144Nd.toml")
    pattern = write(model_of(), "146Nd.toml").with_name("{nuclide}.toml")
    levels = [f"{name},energy,{L}+,{300 * L},keV" for name in ("144Nd", "146Nd") for L in (0, 2, 4)]
    data = write("\n".join(["nuclide,quantity,L,value,unit", *levels, "146Nd,S2n,0+_1,13000,keV"]))
    with pytest.raises(ValueError, match=f"146Nd and 144Nd: .*{message}"):
        crosscheck.fit_isotopes(pattern, data, "eps")


def test_a_datum_is_skipped_in_one_nucleus_alone(vibrator, write):
    rows = (
        f"{name},0+,0\n{name},2+,500\n{name},4+,{top}" for name, top in (("132Xe", 1000), ("134Xe", 1700))
    )
    data = write("\n".join(["nuclide,L,E (keV)", *rows]))
    chain = crosscheck.fit_isotopes(vibrator, data, "eps", shared="eps", skip="134Xe:E(4+_1)", starts=1)
    assert (chain.shared["eps"], chain.degrees_of_freedom) == (pytest.approx(0.5), 2)
    for skip, message in (("134Xe:E(3+_1)", "there is no 134Xe:E"), ("130Xe:E", "not among 132Xe, 134Xe")):
        with pytest.raises(ValueError, match=message):
            crosscheck.fit_isotopes(vibrator, data, "eps", skip=skip)


def test_a_joint_descent_that_stalls_near_the_minimum_is_taken_up_again(vibrator, write, monkeypatch):
    right = chain_search.search

    def stalling(objective, starts, seed, progress, known=None):
        found = right(objective, starts, seed, progress, known)
        if known is not None:
            return found
        short = replace(found.best, point=1.01 * found.best.point)
        return replace(found, best=short, convergence=failure("convergence", "it stalled"))

    monkeypatch.setattr(chain_search, "search", stalling)
    data = write("nuclide,L,E (keV)\n132Xe,0+,0\n,2+,560\n,4+,1200\n134Xe,0+,0\n,2+,660\n,4+,1400")
    chain = crosscheck.fit_isotopes(vibrator, data, "eps kappa_l", shared="kappa_l", starts=1)
    assert chain.passed
    assert [x.parameters["eps"] for x in chain.fits.values()] == pytest.approx([0.5, 0.6])
