"""`crosscheck.check` on full matrices: its speed, and its verdicts on sets in random bases."""

import json
import time
from collections import Counter
from functools import cache

import measure
import numpy as np
from scipy.linalg import block_diag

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


def _in_random_bases(
    generators: np.ndarray, count: int, space: str, is_complex: bool, rng: np.random.Generator
) -> np.ndarray:
    """So many random combinations, in a basis that is orthonormal, skewed tenfold, or of Gaussian entries."""

    def normal(*shape: int) -> np.ndarray:
        return rng.normal(size=shape) + 1j * rng.normal(size=shape) if is_complex else rng.normal(size=shape)

    dim = generators.shape[1]
    change = normal(dim, dim) if space == "Gaussian" else np.linalg.qr(normal(dim, dim))[0]
    if space == "skewed":
        change = change * np.logspace(0, 1, dim) @ np.linalg.qr(normal(dim, dim))[0]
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
    measure.main([speed, survey], child)
