"""`crosscheck.check` on full matrices: its speed, and its verdicts on right and wrong sets in random bases."""

import json
import time
from collections import Counter
from collections.abc import Callable
from functools import cache

import measure
import numpy as np
from scipy.linalg import block_diag

import bosonfock
import crosscheck
import so5vcs
from crosscheck import ladder
from crosscheck.lie import read_label

SETS = 300
#: The irreps of dimension 1,024 and 10,000.
DENSE, SPARSE = (3, "7/2"), (9, "9/2")
#: The algebra and the irreps that a set carries. The defining irreps of su(n) are left out, since every
#: traceless matrix belongs to them, and so an entry off the diagonal cannot be wrong.
CONTENTS = [
    *(("so5", x) for x in ("0 1/2", "1 0", "0 1", "2 0", "1 1/2", "0 3/2", "3 0", "1 1", "2 1/2", "1 3/2")),
    *(("so5", x) for x in ("1 0 + 0 1/2", "0 1/2 + 0 1/2 + 0 0", "0 1 + 1 0 + 1 0")),
    *(("su3", x) for x in ("2 0", "1 1", "2 1", "2 2", "1 0 + 0 1")),
    *(("so7", x) for x in ("1 0 0", "1/2 1/2 1/2", "1 1 0")),
    *(("g2", x) for x in ("1 0", "1 1")),
    *(("su4", x) for x in ("0 1 0", "1 1 0")),
    ("g2/su3", "2 0"),
    ("su5", "0 1 0 0"),
    ("so9", "1/2 1/2 1/2 1/2"),
    ("sp4", "2 0"),
    ("sp6", "1 1 0"),
]


@cache
def _generators(algebra: str, content: str) -> np.ndarray:
    parts = [ladder.irrep(algebra, label).generators().values() for label in content.split(" + ")]
    return np.array([block_diag(*(x.toarray() for x in same)) for same in zip(*parts, strict=True)])


def _change_of_basis(dim: int, space: str, normal: Callable[[int, int], np.ndarray]) -> np.ndarray:
    change = normal(dim, dim) if space == "Gaussian" else np.linalg.qr(normal(dim, dim))[0]
    if space == "skewed":
        change = change * np.logspace(0, 1, dim) @ np.linalg.qr(normal(dim, dim))[0]
    return change


def _in_random_bases(
    generators: np.ndarray, count: int, space: str, is_complex: bool, rng: np.random.Generator
) -> np.ndarray:
    """So many random combinations, in a basis that is orthonormal, skewed tenfold, or of Gaussian entries."""

    def normal(*shape: int) -> np.ndarray:
        return rng.normal(size=shape) + 1j * rng.normal(size=shape) if is_complex else rng.normal(size=shape)

    change = _change_of_basis(generators.shape[1], space, normal)
    return change @ np.tensordot(normal(count, len(generators)), generators, 1) @ np.linalg.inv(change)


def _to_8_digits(matrices: np.ndarray) -> np.ndarray:
    if np.iscomplexobj(matrices):
        return _to_8_digits(matrices.real) + 1j * _to_8_digits(matrices.imag)
    return np.array([float(f"{x:.7e}") for x in matrices.flat]).reshape(matrices.shape)


ROUNDINGS = {"double": lambda x: x, "8 decimals": lambda x: x.round(8), "8 digits": _to_8_digits}


def _with_wrong_entry(matrices: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, str]:
    number, row, column = rng.integers(matrices.shape)
    wrong = matrices.copy()
    wrong[number, row, column] += 1e-4 * abs(matrices).max() * rng.choice([-1, 1])
    return wrong, f"matrices[{number}][{row}, {column}]"


def survey() -> None:
    """Each set is checked as it is, and with one entry wrong by 1e-4 of the largest."""
    tallies: dict[str, Counter[str]] = {"a basis": Counter(), "2 or 3 elements": Counter()}
    for seed in range(SETS):
        rng, (algebra, content) = np.random.default_rng(seed), CONTENTS[seed % len(CONTENTS)]
        generators = _generators(algebra, content)
        count = rng.choice([2, 3, len(generators), len(generators)])
        space, rounding = (
            rng.choice(["orthonormal", "skewed", "Gaussian"]),
            ROUNDINGS[rng.choice([*ROUNDINGS])],
        )
        right = _in_random_bases(generators, count, space, rng.random() < 0.5, rng)
        wrong, entry = _with_wrong_entry(right, rng)
        first, second = (crosscheck.check(rounding(x), algebra=algebra) for x in (right, wrong))
        found = Counter({read_label(algebra, label): n for label, n in first.irreps.items()})
        tallies["a basis" if count > 3 else "2 or 3 elements"].update(
            sets=1,
            right=first.passed and found == Counter(read_label(algebra, x) for x in content.split(" + ")),
            wrong=second.passed,
            named=any(entry in note and "should be" in note for note in second.notes),
        )
    measure.heading("given", "sets", "right: pass, with their irreps", "wrong: pass", "wrong: entry named")
    for kind, tally in tallies.items():
        measure.row(kind, *(int(tally[name]) for name in ("sets", "right", "wrong", "named")))


Named = dict[str, np.ndarray]
FORMS = "tensor", "cartan", "cartesian", "chevalley"
LABELS = (0, "1/2"), (1, 0), (0, 1), (2, 0), (1, "1/2"), (0, "3/2"), (1, 1)
WRONG_SETS, RIGHT_SETS = 400, 100
#: Each gives the new matrices, for the set g and two of its names.
BUGS = {
    "factor": lambda g, a, b, rng: {a: rng.choice([2, 0.5, 2**0.5, 7, 1.01, 1j]) * g[a]},
    "sign": lambda g, a, b, rng: {a: -g[a]},
    "swap": lambda g, a, b, rng: {a: g[b], b: g[a]},
    "copy": lambda g, a, b, rng: {a: g[b]},
    "zero": lambda g, a, b, rng: {a: 0 * g[a]},
    "admixture": lambda g, a, b, rng: {a: g[a] + 10 ** rng.uniform(-3, 0) * g[b]},
}


@cache
def _form(form: str, label: tuple[object, object], basis: str) -> Named:
    """By direct construction, which is not the method that they are compared with."""
    rep = bosonfock.irrep(label) if basis == "so3" else bosonfock.subgroup_irrep(label, basis=basis)
    return {name: x.toarray() for name, x in rep.generators(form).items()}


def _random_form(form: str, rng: np.random.Generator) -> tuple[so5vcs.Irrep, Named]:
    label = LABELS[rng.integers(len(LABELS))]
    return so5vcs.Irrep(label), _form(form, label, str(rng.choice(["so3", "so4", "u2"])))


def _as_written(matrices: Named, rng: np.random.Generator) -> Named:
    """In the basis that they have or in a random one, real or complex, and perhaps rounded."""
    space, unit = rng.choice(["own", "orthonormal", "skewed", "Gaussian"]), rng.choice([0, 1j])
    rounding, dim = ROUNDINGS[rng.choice([*ROUNDINGS])], len(next(iter(matrices.values())))
    change = np.eye(dim)
    if space != "own":
        change = _change_of_basis(dim, space, lambda *x: rng.normal(size=x) + unit * rng.normal(size=x))
    return {name: rounding(change @ x @ np.linalg.inv(change)) for name, x in matrices.items()}


def _in_another_convention(form: str, matrices: Named, rng: np.random.Generator) -> Named:
    """With a common factor; and perhaps with one left out, or with the other numbering of the roots."""
    factor = rng.choice([1, -1, 1j, -1j, 2, 0.5**0.5])
    matrices = {name: factor * x for name, x in matrices.items()}
    if rng.random() < 0.3:
        del matrices[rng.choice(["H1", "H2"] if form == "chevalley" else [*matrices])]
    if form == "chevalley" and rng.random() < 0.5:
        return {f"{name[0]}{3 - int(name[1])}": x for name, x in matrices.items()}
    return matrices


def names() -> None:
    """The four forms under their names: sets with one bug each, and right ones in other bases and conventions."""
    tallies: dict[str, Counter[str]] = {kind: Counter() for kind in [*BUGS, "none"]}
    for seed in range(WRONG_SETS + RIGHT_SETS):
        rng, form = np.random.default_rng(seed), FORMS[seed % len(FORMS)]
        label, matrices = _random_form(form, rng)
        bug = [*BUGS][seed // len(FORMS) % len(BUGS)] if seed < WRONG_SETS else "none"
        a, b = map(str, rng.choice([*matrices], 2, replace=False))
        if bug in BUGS:
            matrices = matrices | BUGS[bug](matrices, a, b, rng)
        else:
            matrices = _in_another_convention(form, matrices, rng)
        report = crosscheck.check(_as_written(matrices, rng))
        tallies[bug].update(
            sets=1,
            passed=report.passed,
            irrep=report.passed and report.irrep == label,
            named=any(note.startswith("diagnosis") and f" {a} " in note for note in report.notes),
        )
    measure.heading("bug", "sets", "pass", "pass, with their irrep", "matrix named")
    for kind, tally in tallies.items():
        measure.row(kind, *(int(tally[name]) for name in ("sets", "passed", "irrep", "named")))


def _dense(space: str, is_complex: bool) -> np.ndarray:
    generators = np.array([x.toarray() for x in so5vcs.irrep(DENSE).generators().values()])
    return _in_random_bases(generators, 10, space, is_complex, np.random.default_rng(0))


def _chevalley(letters: str = "EFH") -> dict[str, object]:
    rep = so5vcs.subgroup_irrep(SPARSE, basis="so4")
    return {name: x for name, x in rep.generators("chevalley").items() if name[0] in letters}


def _spoiled_chevalley() -> dict[str, object]:
    matrices = _chevalley()
    matrices["E2"].data[5_000] *= 1.001
    return matrices


CASES = {
    "dense, real, orthonormal": lambda: _dense("orthonormal", False),
    "dense, real, orthonormal, 8 decimals": lambda: _dense("orthonormal", False).round(8),
    "dense, real, skewed, 8 decimals": lambda: _dense("skewed", False).round(8),
    "dense, complex, orthonormal": lambda: _dense("orthonormal", True),
    "dense, complex, skewed, 8 decimals": lambda: _dense("skewed", True).round(8),
    "dense, real, a wrong entry": lambda: _with_wrong_entry(
        _dense("skewed", False), np.random.default_rng(0)
    )[0],
    "sparse Chevalley": lambda: _chevalley(),
    "sparse Chevalley, E1 and E2 alone": lambda: _chevalley("E"),
    "sparse Chevalley, a wrong entry": _spoiled_chevalley,
}


def child(case: str) -> None:
    matrices = CASES[case]()
    dim = next(iter(matrices.values() if isinstance(matrices, dict) else matrices)).shape[0]
    start, cpu = time.perf_counter(), time.process_time()
    report = crosscheck.check(matrices)
    times = time.perf_counter() - start, time.process_time() - cpu
    print(json.dumps([f"{dim:,}", *times, round(measure.peak_megabytes()), report.verdict.partition(":")[0]]))


def speed() -> None:
    measure.heading("matrices", "dimension", "s", "CPU s", "MB", "verdict")
    for case in CASES:
        measure.row(case, *measure.in_fresh_process(__file__, case))


if __name__ == "__main__":
    measure.main([speed, survey, names], child)
