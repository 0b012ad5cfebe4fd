"""Each kind of model refuses what makes no sense, and names the cause."""

import math

import pytest

from crosscheck import model
from crosscheck.models.reading import as_general

GENERAL = {
    "model": "general",
    "levels": {0: 1},
    "particles": {"s": "0+", "d": "2+"},
    "numbers": {"s + d": 2},
    "operators": {"H": "n(d)"},
}
IBM1 = {"model": "ibm1", "bosons": 2, "levels": {0: 1}, "hamiltonian": {"eps": 1}}
ODD = IBM1 | {"model": "ibfm", "levels": {"3/2": 1}}
ORBIT = {"spin": "3/2+"}
BOHR = {"model": "bohr", "levels": {0: 1}, "hamiltonian": {"mass": 1, "beta2": 0.5}}


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (3, "a model is a path or a mapping"),
        ({"bosons": 2}, "the key model is missing"),
        (IBM1 | {"levels": {}}, "levels must say how many"),
        (IBM1 | {"levels": {2: 1, "2+": 1}}, "is given twice"),
        (IBM1 | {"levels": {51: 1}}, "L stops at 50"),
        (IBM1 | {"hamiltonian": {}}, "no term that is not zero"),
        (IBM1 | {"hamiltonian": {"eps": 1e-200}}, "must be 0, or over"),
        (IBM1 | {"means": "n(d)"}, "means must be a list"),
        (ODD | {"orbits": {}}, "orbits is empty"),
        (ODD | {"orbits": {"p": "3/2+"}}, "orbits.p must be a table"),
        (ODD | {"orbits": {f"p{i}": ORBIT for i in range(9)}}, "the limit is 8"),
        (ODD | {"orbits": {"p": ORBIT}, "hamiltonian": {"energy_p": 1}}, "belongs in the table orbits"),
        (BOHR | {"hamiltonian": {"beta2": 1}}, "mass must be given"),
        (BOHR | {"hamiltonian": {"mass": 1, "well": -1}}, "radius of the well"),
        (BOHR | {"hamiltonian": {"mass": 1, "beta-2": 1, "beta_m2": 1}}, "give each once"),
        (BOHR | {"basis": {"tolerance": 0}}, "basis.tolerance must be positive"),
        (BOHR | {"levels": {4: 1}, "basis": {"v_max": 120, "radial": 200}}, "the limit is 12,000"),
        (GENERAL | {"particles": {}}, "the table particles is missing"),
        (GENERAL | {"particles": {f"b{i}": "0+" for i in range(17)}}, "the limit is 16"),
        (GENERAL | {"particles": {"2s": "0+"}}, "starts with a letter"),
        (GENERAL | {"particles": {"s": "16+"}}, "a spin stops at 15"),
        (GENERAL | {"particles": {"s": {"spin": "0+", "statistics": "anyon"}}}, '"boson" or "fermion"'),
        (GENERAL | {"numbers": {"s + d + d": 2}}, "has d twice"),
        (GENERAL | {"numbers": {"s + d": list(range(9))}}, "9 configurations"),
        (GENERAL | {"particles": dict.fromkeys("abc", "0+"), "numbers": {"a + b + c": 300}}, "20,000 ways"),
        (GENERAL | {"parameters": {"means": ["n(d)"]}}, "parameters.means: it belongs at the top"),
        (GENERAL | {"parameters": {"H": 1}}, "name of a parameter too"),
        (GENERAL | {"parameters": {"E2": 1}}, "kept for a transition operator"),
        (GENERAL | {"bounds": {"x": [0, 1]}}, "there are no keys here"),
        (GENERAL | {"operators": {f"A{i}": "1" for i in range(501)}}, "the limit is 500"),
        (GENERAL | {"operators": {"H": "2 ** n(d)"}}, "a number can be an exponent"),
        (GENERAL | {"operators": {"H": "L() ** 2"}}, "only a scalar has powers"),
        (GENERAL | {"operators": {"H": "sqrt(n(d))"}}, "sqrt takes a number"),
        (GENERAL | {"operators": {"H": "1e200 * n(d)"}}, "must be finite"),
        (GENERAL | {"operators": {"H": "dot(L, L)"}}, "L is a function"),
        (GENERAL | {"operators": {"H": "n(d, d)"}}, "named twice"),
        (GENERAL | {"operators": {"H": "-" * 70 + "n(d)"}}, "nested more than 60 deep"),
    ],
)
def test_a_model_that_makes_no_sense_is_refused(source, message):
    with pytest.raises(ValueError, match=message):
        model(source)


@pytest.mark.parametrize(
    ("source", "term", "message"),
    [
        (IBM1, lambda ops: ops.parameters["nothing"], "there is no parameter 'nothing'"),
        (IBM1, lambda ops: math.cos(ops.parameters["chi"]), "stays a symbol"),
        (IBM1, lambda ops: None, "an operator or a real number was expected"),
        (GENERAL, lambda ops: 1, "a general model has them in its H"),
    ],
)
def test_a_term_that_makes_no_sense_is_refused(source, term, message):
    with pytest.raises(ValueError, match=message):
        model(source, terms={"mine": term})


def test_a_huge_file_is_not_read(tmp_path):
    (tmp_path / "m.toml").write_text("#" * (10**6 + 1))
    with pytest.raises(ValueError, match="over 1 MB"):
        model(tmp_path / "m.toml")


def test_the_bohr_model_has_no_expressions():
    with pytest.raises(ValueError, match="has no bosons"):
        as_general(BOHR)
    with pytest.raises(ValueError, match="has no bosons"):
        model(BOHR, "vcs").mean("1", (0, 1))
