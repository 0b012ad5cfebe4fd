import pytest

from bosonfock import LimitError
from crosscheck import model

SPACE = {
    "model": "general",
    "levels": {"0+": 1, "2+": 1},
    "particles": {"s": "0+", "d": "2+", "f": "3-"},
    "numbers": {"s + d + f": 2},
    "parameters": {"kappa": 0.5},
}


def solved(hamiltonian, method="vcs", **more):
    return model(SPACE | {"operators": {"Q": "u(d, s, 2) + u(s, d, 2)", "H": hamiltonian} | more}, method)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("n(d) + kapa * n(f)", "operators.H, at character 8, 'kapa': unknown name kapa; did you mean kappa?"),
        ("n(d) + n(g)", "operators.H, at character 10, 'g': unknown particle; there are s, d, f"),
        ("n(d) + couple(Q, Q, 5)", "character 8, 'couple(Q, Q, 5)': ranks 2 and 2 cannot couple to 5"),
        ("dot(Q, L())", "dot needs equal ranks, and these are 2 and 1"),
        ("n(d) + Q", "terms of the ranks 0 and 2 cannot be added"),
        ("Q * Q", "use dot or couple"),
        ("Q", "H must be a scalar, and has rank 2"),
        (
            "n(d) + 2 * dot(u(f, s, 3), u(d, d, 3))",
            "character 8, '2 * dot(u(f, s, 3), u(d, d, 3))': it changes parity",
        ),
        ("n(d) - dag(s) - til(s)", "character 8, 'dag(s)': it changes the number s + d + f by 1"),
        ("n(d) ^ 2", "a power is written with **"),
        ("n(d) ** 0.5", "must be a whole number"),
        ("n(d) ** kappa", "a power must be a plain number"),
        ("1 / n(d)", "only a number can divide"),
        ("n(d) / (kappa - 0.5)", "1 / 0 is not a real number"),
        ("sqrt(-kappa) * n(d)", "character 1, 'sqrt(-kappa)': sqrt(-0.5) is not a real number"),
        ("9 ** 9 ** 9 * n(d)", "is not a real number"),
        ("only(n(d), 2)", "only takes one of the numbers that the model fixes"),
        ("only(n(s, d, f), 3)", "no configuration has 3"),
        ("u(d, s)", "it is written u(a, b, k)"),
        ("d", "d is a particle"),
        ("n(d) +", "operators.H, at its end"),
        ("2 n(d)", "operators.H, at character 3"),
        ("__import__('os').getcwd()", "an expression has only"),
        ("open('x')", "unknown function open"),
        ("1j * n(d)", "an expression has only"),
        (3, "must be an expression in quotes"),
    ],
)
def test_a_mistake_is_named_with_its_place(text, message):
    with pytest.raises(ValueError) as caught:
        solved(text)
    assert message in str(caught.value)


@pytest.mark.parametrize("method", ["vcs", "fock"])
def test_a_term_without_its_adjoint_is_named(method):
    paired = "dot(u(d, s, 2), u(d, d, 2))"
    with pytest.raises(
        ValueError, match=r"character 1, 'dot\(u\(d, s, 2\), u\(d, s, 2\)\)' lacks its adjoint"
    ):
        solved(f"dot(u(d, s, 2), u(d, s, 2)) + {paired} + adjoint({paired})", method)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("E2", "L()", "E2 must have rank 2"),
        ("M3", "u(f, s, 3)", "it changes parity"),
        ("E1", "L()", "it keeps parity"),
    ],
)
def test_a_transition_operator_has_the_rank_and_parity_of_its_name(name, text, message):
    with pytest.raises(ValueError, match=message):
        solved("n(d)", **{name: text})


@pytest.mark.parametrize(
    "operators",
    [
        {"H": "n(d) + " * 3000 + "1"},
        {"H": "-" * 5000 + "n(d)"},
        {"H": "n(d) ** 1000000000"},
        {"H": "dot(Q, Q) ** 7"},
        {"A0": "n(d)"} | {f"A{i + 1}": f"A{i} + A{i}" for i in range(40)},
        {"A0": "kappa"} | {f"A{i + 1}": f"A{i} * A{i}" for i in range(40)},
        {"A0": "n(d)"} | {f"A{i + 1}": f"adjoint(A{i})" for i in range(400)},
    ],
)
def test_an_expression_past_a_limit_is_refused_at_once(operators):
    with pytest.raises(LimitError):
        solved(operators.get("H", "n(d)"), **{key: x for key, x in operators.items() if key != "H"})


def test_a_long_sum_on_many_lines_with_comments_is_read():
    text = "n(f)  # the octupole\n" + "  + 0.002 * n(d)\n" * 500 + "− kappa"
    assert solved(text).energies("2+") == pytest.approx([0.5])


def _sd(**operators):
    states = {"particles": {"s": "0+", "d": "2+"}, "numbers": {"s + d": 4}}
    return model(
        {"model": "general", "levels": {0: 2, 2: 1}, **states, "operators": {"H": "n(d)"} | operators}
    )


@pytest.mark.parametrize(
    ("text", "noted"),
    [("u(d, s, 2)", True), ("u(d, s, 2) + 1.001 * u(s, d, 2)", True), ("u(d, s, 2) + u(s, d, 2)", False)],
)
def test_a_transition_operator_that_is_not_hermitian_is_mentioned(text, noted):
    assert any("E2 is not hermitian" in note for note in _sd(E2=text).report.notes) == noted


def test_a_transition_under_a_misspelt_name_is_not_dropped():
    with pytest.raises(ValueError, match=r"operators\.e2 is never used"):
        _sd(e2="u(d, d, 2)")
    assert _sd(e2="u(d, d, 2)", E2="e2").rates("E2")


def test_a_division_by_zero_is_named_with_its_place():
    with pytest.raises(ValueError, match=r"operators\.H, at character 8, '0'"):
        _sd(H="n(d) / 0")
