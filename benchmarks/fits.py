"""Fits: recovery from random starts, the coverage of the error bars, and measured nuclei.

python benchmarks/fits.py [recovery] [coverage] [nuclei] [chart] [FOLDER]

FOLDER holds ENSDF's adopted levels, in files such as 152Sm.ens; without it, `nuclei` and `chart` are skipped.
`nuclei` needs 152Sm, 196Pt, 186Pt and 195Pt.
"""

import math
import os
import re
import resource
import sys
import tempfile
import time
import tomllib
from pathlib import Path

import numpy as np
from measure import command, heading, main, row

import crosscheck

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
FOLDER = next((Path(word) for word in sys.argv[1:] if Path(word).is_dir()), None)
LEVELS = {0: 2, 2: 3, 3: 1, 4: 2, 6: 1}
CONSISTENT_Q = {
    "model": "ibm1",
    "levels": LEVELS | {8: 1},
    "hamiltonian": {"eps": 0.5, "kappa": -0.02, "chi": -1.0},
    "e2": {"e": 0.14},
}


def example(name: str) -> dict:
    return tomllib.loads((EXAMPLES / name).read_text(encoding="utf-8"))


#: Name -> a model, and the parameters to find again.
MODELS = {
    "IBM-1": (
        {
            "model": "ibm1",
            "bosons": 8,
            "levels": LEVELS,
            "hamiltonian": {"eps": 0.45, "kappa": -0.025, "chi": -0.9, "kappa_l": 0.004},
            "e2": {"e": 0.13},
        },
        "eps kappa chi kappa_l e",
    ),
    "IBM-2": (
        {
            "model": "ibm2",
            "bosons_nu": 2,
            "bosons_pi": 3,
            "levels": LEVELS | {1: 1},
            "hamiltonian": {
                "eps": 0.6,
                "kappa": -0.15,
                "chi_nu": -1.0,
                "chi_pi": -0.4,
                "xi2": 0.2,
                "xi1": 0.3,
            },
            "e2": {"e_nu": 0.1, "e_pi": 0.14},
        },
        "eps kappa chi_nu chi_pi xi2",
    ),
    "mixing": (example("coexistence.toml"), "eps_1 kappa_2 offset_2 w"),
    "IBFM": (example("odd_nucleus.toml"), "quadrupole exchange monopole energy_p3"),
    "U(6/12)": (example("u6_12.toml") | {"levels": {"1/2": 3, "3/2": 4, "5/2": 4}}, "B C D E"),
    "Bohr": (
        {
            "model": "bohr",
            "levels": {0: 2, 2: 2, 4: 1},
            "hamiltonian": {"mass": 8.0, "beta2": -2.0, "beta4": 3.0, "beta3_cos": -0.6},
            "e2": {"e": 1.5},
        },
        "mass beta2 beta4 beta3_cos",
    ),
}

#: Nuclide -> its model among the examples.
NUCLEI = {"152Sm": "sm152.toml", "196Pt": "pt196.toml", "186Pt": "pt186.toml", "195Pt": "pt195.toml"}


def exact_data(source: dict) -> tuple[list[str], np.ndarray, dict[str, float]]:
    """The first columns of a table, its values, and the parameters: energies and the strong rates, by `fock`."""
    result = crosscheck.model(source, "fock")
    lowest, rates = min(x.energy for x in result.levels), result.rates("E2")
    rows = {f"energy,{x.L},{x.index},,": x.energy - lowest for x in result.levels}
    least = 0.05 * max(b for _, _, b in rates)
    rows |= {f"B(E2),{x.L},{x.index},{y.L},{y.index}": b for x, y, b in rates if b > least}
    return list(rows), np.array(list(rows.values())), dict(result._model.parameters)


def written(path: Path, rows: list[str], values: np.ndarray, errors: np.ndarray | None = None) -> Path:
    cells = zip(rows, values.tolist(), [""] * len(rows) if errors is None else errors.tolist(), strict=True)
    path.write_text(
        "quantity,L,index,to_L,to_index,value,error,unit\n"
        + "".join(f"{x},{y},{z},{'MeV' * x.startswith('energy')}\n" for x, y, z in cells)
    )
    return path


def recovery() -> None:
    """Each parameter of the model's file is off by a random factor from 1/2 to 2.

    The sign of a mixing strength changes no datum, so it does not count.
    """
    from crosscheck.fitting.problem.document import with_values

    heading("model", "parameters", "fits", "recovered to 1e-5", "PASS", "CPU s for one")
    random = np.random.default_rng(1)
    for name, (source, vary) in MODELS.items():
        rows, values, truth = exact_data(source)
        count, recovered, passed, start = 5 if name == "Bohr" else 20, 0, 0, time.process_time()
        with tempfile.TemporaryDirectory() as folder:
            data = written(Path(folder, "data.csv"), rows, values)
            for seed in range(count):
                guess = {x: truth[x] * 2 ** random.uniform(-1, 1) for x in vary.split()}
                fit = crosscheck.fit(with_values(source, guess), data, vary, seed=seed)
                passed += fit.passed
                found = {x: abs(value) if x == "w" else value for x, value in fit.parameters.items()}
                recovered += all(abs(value / truth[x] - 1) < 1e-5 for x, value in found.items())
        row(name, len(vary.split()), count, recovered, passed, (time.process_time() - start) / count)


def coverage(count: int = 300) -> None:
    """Energies get noise of 10 keV and rates of 4%. The share of error bars that hold the truth should be 68%."""
    heading("errors in the table", "theory's error", "fits", "covered", "least and most for one parameter")
    source, vary = MODELS["IBM-1"]
    rows, values, truth = exact_data(source)
    errors = np.array(
        [
            0.01 * (x > 0) if name.startswith("energy") else 0.04 * x
            for name, x in zip(rows, values, strict=True)
        ]
    )
    for stated, theory_error in ((True, 0), (True, None), (False, None)):
        random, covered = np.random.default_rng(2), []
        with tempfile.TemporaryDirectory() as folder:
            for _ in range(count):
                noisy = values + errors * random.normal(size=len(values))
                data = written(Path(folder, "data.csv"), rows, noisy, errors if stated else None)
                fit = crosscheck.fit(source, data, vary, theory_error=theory_error, starts=1, method="vcs")
                covered.append(
                    [abs(value - truth[x]) <= fit.errors[x] for x, value in fit.parameters.items()]
                )
        shares = np.mean(covered, axis=0)
        spread = f"{shares.min():.0%}, {shares.max():.0%}"
        row(
            "stated" if stated else "none",
            "default" if theory_error is None else 0,
            count,
            f"{shares.mean():.1%}",
            spread,
        )


def nuclei() -> None:
    """The command in each example's heading, from start to exit, with its picture; the best of three."""
    if not FOLDER:
        return
    heading(
        "nucleus",
        "data",
        "parameters",
        "rms, keV",
        "chi-squared",
        "verdict",
        "s",
        "CPU s",
        "s with the picture",
    )
    for name, file in NUCLEI.items():
        flags = re.search(r"\.ens (--vary.*)", (EXAMPLES / file).read_text(encoding="utf-8"))[1].split()
        words = ("crosscheck", "fit", str(EXAMPLES / file), str(FOLDER / f"{name}.ens"), *flags)
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        seconds, _, output = min(command(*words) for _ in range(3))
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        with tempfile.TemporaryDirectory() as folder:
            drawing = min(command(*words, "--plot", f"{folder}/levels.pdf")[0] for _ in range(3))
        chi_squared, degrees, rms = re.search(r"chi-squared (\S+) for (\d+) .* (\S+) keV", output).groups()
        free, cpu = flags[1].count(",") + 1, (sum(after[:2]) - sum(before[:2])) / 3
        verdict = output.splitlines()[-1].partition(":")[0]
        row(name, int(degrees) + free, free, rms, chi_squared, verdict, seconds, cpu, drawing)


def _has_enough_levels(measured) -> bool:
    """Four bosons, which L = 8 needs, and more excited levels than H has parameters."""
    from crosscheck.fitting.problem.bosons import counted

    levels = sum(len(measured.energies(f"{l}+")[:count]) for l, count in CONSISTENT_Q["levels"].items())
    return levels > 4 and counted(CONSISTENT_Q, measured.nuclide)["bosons"] >= 4


def _cpu_seconds() -> float:
    return sum(os.times()[:4])


def chart() -> None:
    """The consistent-Q Hamiltonian, fitted with the default settings to each even-even nucleus, on all cores.

    The times include the reading of the files, the start of the workers, and the checks by both methods.
    Two chi-squared are the same to 1e-4 of themselves, or to 1e-6.
    """
    if not FOLDER:
        return
    heading("seed", "even-even", "fitted", "PASS", "physical", "chi-squared as with seed 0", "s", "CPU s")
    first: dict[str, float] = {}
    for seed in range(3):
        start, cpu = time.perf_counter(), _cpu_seconds()
        read = (crosscheck.experiment(path) for path in sorted(FOLDER.glob("*.ens")))
        even = [x for x in read if x.nuclide.protons % 2 == x.nuclide.neutrons % 2 == 0]
        chain = crosscheck.fit_isotopes(
            CONSISTENT_Q, filter(_has_enough_levels, even), "eps kappa chi e", seed=seed
        )
        seconds, cpu = time.perf_counter() - start, _cpu_seconds() - cpu
        passed = {name: fit for name, fit in chain.fits.items() if fit.passed}
        values = [fit.parameters for fit in passed.values()]
        physical = sum(x["eps"] >= 0 >= x["kappa"] and abs(x["chi"]) <= 7**0.5 / 2 for x in values)
        found = {name: fit.chi_squared for name, fit in passed.items()}
        first = first or found
        same = [
            name
            for name, x in found.items()
            if math.isclose(x, first.get(name, -1), rel_tol=1e-4, abs_tol=1e-6)
        ]
        row(seed, len(even), len(chain.reports), len(passed), physical, len(same), seconds, cpu)
        for name in (name for name in chain.reports if name not in same):
            print(name, chain.reports[name].verdict, found.get(name), first.get(name), file=sys.stderr)


if __name__ == "__main__":
    sys.argv = [word for word in sys.argv if Path(word) != FOLDER]
    main([recovery, coverage, nuclei, chart])
