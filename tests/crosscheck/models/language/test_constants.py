import pytest

from crosscheck import model
from crosscheck.models import general
from crosscheck.models.language import constants, expressions

NEAR_SU3 = {"model": "ibm1", "bosons": [6, 8], "levels": {0: 2, 2: 3}, "e2": {"e": 1}}
GENERAL = {"model": "general", "levels": {0: 2, 2: 2}, "particles": {"s": "0+", "d": "2+"}}


def mixing(constant):
    offsets = [constant, constant + 10]
    return NEAR_SU3 | {"hamiltonian": {"kappa": -0.02, "chi": -1.322876, "offset": offsets}}


def odd_nucleus(constant):
    orbits = {"p": {"spin": "3/2-", "energy": constant}, "q": {"spin": "5/2-", "energy": constant + 0.25}}
    hamiltonian = {"eps": 0.5, "quadrupole": 0.3, "offset": -constant / 2}
    source = {"model": "ibfm", "bosons": 2, "levels": {"3/2": 2, "5/2": 2}, "e2": {"e": 1}}
    return source | {"orbits": orbits, "hamiltonian": hamiltonian}


def written(text, numbers=4):
    def source(constant):
        operators = {"Q": "u(d, s, 2) + u(s, d, 2)", "H": f"{text} + n(d) / 2 - dot(Q, Q) / 16", "E2": "Q"}
        return GENERAL | {
            "numbers": {"s + d": numbers},
            "parameters": {"c": constant},
            "operators": operators,
        }

    return source


@pytest.mark.parametrize(
    ("source", "share"),
    [
        (mixing, 1),
        (odd_nucleus, 0.5),
        (written("c * n(s) + c * n(d)"), 4),
        (written("c * only(n(s, d), 4)"), 1),
        (written("c * (only(n(s, d), 4) * n(s, d) / 4 + only(n(s, d), 5))", [4, 5]), 1),
    ],
)
def test_a_constant_changes_nothing_however_it_is_written(source, share):
    plain, shifted = model(source(0)), model(source(2.0**34))
    assert shifted.passed and not any(level.degenerate for level in shifted.levels)
    assert [b for *_, b in shifted.rates("E2")] == pytest.approx(
        [b for *_, b in plain.rates("E2")], abs=1e-12
    )
    assert [x.energy - share * 2.0**34 for x in shifted.levels] == pytest.approx(
        [x.energy for x in plain.levels], abs=2e-5
    )


def test_what_the_orbits_have_in_common_may_change_under_vary():
    varied = model(odd_nucleus(3)).vary(energy_p=-2, energy_q=-1.75, offset=1)
    assert varied.energies("3/2") == pytest.approx(model(odd_nucleus(0)).energies("3/2") - 1, abs=1e-12)


def test_a_constant_hides_no_term_that_lacks_its_adjoint():
    source = written("c * n(s) + c * n(d) + 1e-3 * dot(dag(d), dag(d)) * til(s) * til(s)")
    with pytest.raises(ValueError, match="lacks its adjoint"):
        model(source(1e12))


LONE = "0.1 * dot(u(d, s, 2), u(d, s, 2))"
PENALTY = "n(d) * (n(d) - 1) * (n(d) - 2)"
PAIR = "dot(u(d, s, 2), u(d, d, 2))"


@pytest.mark.parametrize("method", ["vcs", "fock"])
@pytest.mark.parametrize(
    "text",
    [
        f"c * {PENALTY} + {LONE}",
        f"c * {PAIR} + {LONE} + c * adjoint({PAIR})",
        f"c * ({PENALTY} + {LONE} / c)",
        f"only(n(s, d), 4) * (c * {PENALTY} + {LONE})",
    ],
)
def test_a_large_term_hides_no_term_that_lacks_its_adjoint(text, method):
    with pytest.raises(ValueError, match="lacks its adjoint"):
        model(written(text)(1e14), method)


def for_one_particle(original):
    return lambda linear, space, numbers: original(linear, space, (1,) * len(numbers))


def in_the_first_configuration(original):
    return lambda node, space, numbers: original(node, space, space.configurations[0])


def without_the_last(original):
    return lambda parts: original(list(parts)[:-1])


def twice_the_constant(original):
    return lambda *x: (2 * original(*x)[0], original(*x)[1])


def without_the_first_term(original):
    return lambda *x: (original(*x)[0], expressions.Sum(0, original(*x)[1].terms[1:]))


@pytest.mark.parametrize(
    ("owner", "name", "slip"),
    [
        (constants, "_without_common_energies", for_one_particle),
        (constants, "_linear", in_the_first_configuration),
        (constants, "_added", without_the_last),
        (general, "split_constant", twice_the_constant),
        (general, "split_constant", without_the_first_term),
    ],
)
def test_a_slip_in_taking_out_the_constant_fails(monkeypatch, owner, name, slip):
    source = written("dot(L(), L()) / 9 + c + (n(s) + n(d)) / 3 + only(n(s, d), 3) / 7", [2, 3])(1e6)
    assert "H as written" in [check.name for check in model(source).report.checks if check.passed]
    monkeypatch.setattr(owner, name, slip(getattr(owner, name)))
    assert [check.name for check in model(source).report.failures] == ["H as written"]
