"""Seeded surveys of random models, each solved by both methods.

python benchmarks/random_models.py [near_the_limits] [general]
"""

import time
from collections import Counter
from collections.abc import Callable
from fractions import Fraction
from math import sqrt

import numpy as np

from crosscheck import model
from crosscheck.models.general import read_space
from crosscheck.models.language.counting import multiplets, with_m
from crosscheck.models.language.space import Spin

#: A general model has at most this many states of one M.
MOST_STATES = 1_500


def near_a_limit(random: np.random.Generator) -> dict:
    """U(5), SU(3), O(6) or Spin(6), with chi cut to 3 to 12 digits, a small or no breaking, and any unit."""
    chi = float(f"{random.choice([-1, 1]) * sqrt(7) / 2:.{random.integers(3, 13)}g}")
    small = random.choice([0, 10 ** random.uniform(-13, -3)])
    kind = random.choice(["ibm1", "ibm1", "ibm2", "ibfm"])
    if kind == "ibm1":
        source = {"bosons": int(random.integers(6, 19)), "e2": {"e": 0.1}, "m1": {"g": 0.4}}
        limits = [
            {"eps": 0.5, "kappa": -small, "c0": random.choice([0, 0.1])},
            {"kappa": -0.02, "kappa_l": random.choice([0, 0.01, -0.0075]), "eps": small},
            {"kappa": 0.02, "eps": small},
            {"pairing": 0.1, "octupole": random.choice([0, 0.05]), "kappa": -small},
        ]
        shapes, ls = {"chi": chi}, [0, 2, 3, 4, 6]
    elif kind == "ibm2":
        source = {"bosons_nu": int(random.integers(2, 5)), "bosons_pi": int(random.integers(2, 4))}
        source |= {"e2": {"e_nu": 0.1, "e_pi": 0.13}, "m1": {"g_pi": 1}}
        majorana = dict.fromkeys(("xi1", "xi2", "xi3"), random.choice([0, 0.2, 1e3]))
        rotor = {"kappa": -0.04, "kappa_nu": -0.02, "kappa_pi": -0.02, "eps": small}
        limits = [majorana | {"eps": 0.5, "kappa": -small}, majorana | rotor]
        shapes = {"chi_nu": chi, "chi_pi": random.choice([chi, -chi])} if random.random() < 0.8 else {}
        ls = [0, 1, 2, 3, 4]
    else:
        source = {"bosons": int(random.integers(3, 7)), "e2": {"e": 0.1, "e_f": 0.1}}
        limits = [
            {"spin6": -0.04, "spin5": random.choice([0, 0.03]), "gamma": small},
            {"kappa": -0.02, "gamma": small},
        ]
        shapes, ls = {"chi": chi}, ["1/2", "3/2", "5/2", "7/2"]
    unit = 10.0 ** random.integers(-25, 7)
    energies = limits[random.integers(len(limits))] | {"offset": random.choice([0, 0, 1e3, -1e6])}
    levels = {
        ls[i]: int(random.integers(1, 4))
        for i in random.choice(len(ls), random.integers(1, 4), replace=False)
    }
    hamiltonian = {key: float(value * unit) for key, value in energies.items()} | shapes
    return {"model": str(kind), "levels": levels, "hamiltonian": hamiltonian} | source


def _random_space(random: np.random.Generator) -> dict:
    names = list("abcd"[: random.integers(1, 5)])
    particles = {}
    for name in names:
        two_j = int(random.choice([0, 1, 2, 3, 4, 4, 5, 6]))
        # One in five has the other statistics.
        fermion = (two_j % 2 == 1) != (random.random() < 0.2)
        spin = f"{Fraction(two_j, 2)}{random.choice(['+', '+', '-'])}"
        particles[name] = {"spin": spin, "statistics": "fermion" if fermion else "boson"}
    split = random.integers(1, len(names) + 1)
    numbers = {
        " + ".join(group): int(random.integers(1, 5)) for group in (names[:split], names[split:]) if group
    }
    if random.random() < 0.3:
        key = next(iter(numbers))
        numbers[key] = [numbers[key], numbers[key] + int(random.integers(1, 3))]
    cuts = {str(random.choice(names)): int(random.integers(1, 3))} if random.random() < 0.3 else {}
    return {"model": "general", "particles": particles, "numbers": numbers, "at_most": cuts}


def _random_term(random: np.random.Generator, space, bodies: int, two_k: int) -> str | None:
    """Creators and annihilators in any order, coupled in any way, that keep to the model's states."""
    ladders = []
    for _ in range(bodies):
        group = space.groups[random.integers(len(space.groups))]
        ladders += [(kind, group[random.integers(len(group))]) for kind in ("dag", "til")]
    if len(space.configurations) > 1 and two_k == 0 and random.random() < 0.4:
        group, added = space.groups[0], space.configurations[1][0] - space.configurations[0][0]
        ladders = ladders[2:] + [("dag", group[random.integers(len(group))]) for _ in range(added)]
    if np.prod([particle.parity for _, particle in ladders]) == -1:
        return None
    factors = [
        (f"{ladders[i][0]}({ladders[i][1].name})", ladders[i][1].two_j)
        for i in random.permutation(len(ladders))
    ]
    while len(factors) > 1:
        i = random.integers(len(factors) - 1)
        (first, two_a), (second, two_b) = factors[i : i + 2]
        allowed = range(abs(two_a - two_b), two_a + two_b + 1, 2)
        rank = two_k if len(factors) == 2 and two_k in allowed else int(random.choice(allowed[:3]))
        text = (
            f"dot({first}, {second})"
            if rank == 0 and random.random() < 0.5
            else f"couple({first}, {second}, {rank}/2)"
        )
        factors[i : i + 2] = [
            (f"adjoint({text})" if len(factors) == 2 and random.random() < 0.3 else text, rank)
        ]
    return factors[0][0] if factors[0][1] == two_k else None


def general_model(random: np.random.Generator) -> dict:
    """One to four orbits of both statistics, with terms of up to three bodies."""
    while True:
        source = _random_space(random)
        try:
            space = read_space(source)
        except ValueError:
            continue
        spins = [Spin(two_l, parity) for two_l in range(9) for parity in (1, -1)]
        occurring = [spin for spin in spins if multiplets(space, spin)]
        if occurring and max(with_m(space, spin) for spin in spins) <= MOST_STATES:
            break

    def terms(bodies: int, two_k: int, count: int) -> list[str]:
        tries = (_random_term(random, space, bodies, two_k) for _ in range(60))
        return [f"{random.normal():.3f} * {term}" for term in tries if term][:count]

    scalars = [*terms(1, 0, 2), *terms(2, 0, 3), *terms(3, 0, 1), "0.01 * dot(L(), L(a))"]
    operators = {
        "V": " + ".join(scalars),
        "H": "V + adjoint(V) + n(a)",
        "M1": " + ".join(["L(a)", *terms(1, 2, 2)]),
    }
    if quadrupoles := terms(1, 4, 2) + terms(2, 4, 1):
        operators["E2"] = " + ".join(quadrupoles)
    chosen = [occurring[i] for i in random.permutation(len(occurring))[:3]]
    levels = {spin.text(with_parity=True): min(multiplets(space, spin), 3) for spin in chosen}
    return source | {"levels": levels, "operators": operators}


def _survey(make: Callable[[np.random.Generator], dict], count: int) -> None:
    start, verdicts, worst, marked = time.process_time(), Counter(), 0.0, 0
    for seed in range(count):
        result = model(source := make(np.random.default_rng(seed)))
        verdicts[result.report.verdict.split(":")[0]] += 1
        if not result.passed:
            print(seed, source, result.report, sep="\n", flush=True)
            continue
        marked += any(level.degenerate for level in result.levels)
        worst = max(worst, *(x.error / x.tolerance for x in result.report.checks if x.tolerance))
    print(f"{make.__name__}: {dict(verdicts)} in {time.process_time() - start:.0f} s")
    print(f"{marked} have degenerate levels, and the worst error is {worst:.1g} of its tolerance")


def near_the_limits() -> None:
    _survey(near_a_limit, 500)


def general() -> None:
    _survey(general_model, 300)


if __name__ == "__main__":
    import measure

    measure.main([near_the_limits, general])
