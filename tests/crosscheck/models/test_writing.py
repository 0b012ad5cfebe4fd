"""A named model, written in the general language, is the same model."""

import tomllib
from random import Random

import pytest

from crosscheck import model
from crosscheck.models.reading import as_general, read_model

ORBITS = {"p1": {"spin": "1/2-", "occupation": 0.2}, "p3": {"spin": "3/2-", "occupation": 0.6, "energy": 0.3}}
IBM1 = {"model": "ibm1", "bosons": 2, "levels": {0: 2, 2: 2}, "hamiltonian": {"eps": 1}}
IBM2 = {"model": "ibm2", "bosons_nu": 1, "bosons_pi": 2, "levels": {0: 2, 2: 2}, "hamiltonian": {"eps": 1}}
IBFM = IBM1 | {"model": "ibfm", "bosons": 1, "levels": {"1/2": 1, "3/2": 2}}
TABLES = {"e": "e2", "e0": "e0", "r2": "e0", "beta": "surface", "g": "m1"}


def with_every_key(source):
    random, tables = Random(0), {}
    for key in read_model(source).parameters:
        if not key.startswith(("energy_", "occupation_")):
            table = "e2" if "_e2" in key else TABLES.get(key.split("_")[0], "hamiltonian")
            tables.setdefault(table, {})[key] = random.uniform(-1, 1)
    return source | tables


def numbers(source):
    result = model(source, "vcs")
    rates = [b for name in ("E2", "M1", "E0") for _, _, b in result.rates(name)]
    return [level.energy for level in result.levels] + rates


@pytest.mark.parametrize(
    "source",
    [IBM1 | {"bosons": [1, 3], "n_d_max": 2}, IBM2 | {"means": ["H"]}, IBFM, IBFM | {"orbits": ORBITS}],
    ids=["mixing", "ibm2", "spinor", "orbits"],
)
def test_every_term_gives_the_same_levels_and_rates(source):
    source = with_every_key(source)
    assert numbers(tomllib.loads(as_general(source))) == pytest.approx(numbers(source), abs=1e-12)


def test_the_file_has_what_its_terms_and_means_use_and_no_more():
    general = tomllib.loads(as_general(IBM1 | {"means": ["kappa * dot(Q, Q)"]}))
    assert general["parameters"] == {"eps": 1, "kappa": 0, "chi": 0}
    assert general["operators"] == {"Q": "u(d, s, 2) + u(s, d, 2) + chi * u(d, d, 2)", "H": "eps * n(d)"}
