"""Read other people's files, and compare with what other programs make of them.

Usage: python outside_data.py FOLDER

FOLDER/ensdf holds ENSDF files NAME.ens. Beside one, NAME.nudel.csv may list its first levels as the package nudel reads
them. FOLDER/npbos holds decks NAME.in; beside one, NAME.csv may list the energies that NPBOS finds.
"""

import csv
import re
import sys
from decimal import Decimal
from pathlib import Path

import crosscheck
from crosscheck.fitting.data import Experiment, experiment

#: NPBOS converges its energies to this many MeV.
NPBOS_ACCURACY = 2e-8
ONE_SPIN = r"\d+(/2)?[+-]"
FIRM_RATE = r"([\d.]+(?:E[+-]?\d+)?)(?: (\d+)| \+(\d+)-(\d+))?"


def rows_of(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines()))


def listed_by_nudel(rows: list[dict[str, str]]) -> set[tuple]:
    """The levels with one spin and parity, and the firm rates among them with their uncertainties."""
    spins = {
        float(x["level_keV"]): x["J"] for x in rows if re.fullmatch(ONE_SPIN, re.sub("[()]", "", x["J"]))
    }
    listed: set[tuple] = set(spins.items())
    for row, multipole in ((row, x) for row in rows for x in ("E2", "M1")):
        ends = float(row["level_keV"]), float(row["final_level_keV"] or "nan")
        if (rate := re.fullmatch(FIRM_RATE, row[f"B{multipole}W"])) and set(ends) <= set(spins):
            exponent = Decimal(rate[1]).as_tuple().exponent
            errors = (x and float(f"{x}e{exponent}") for x in (rate[2] or rate[3], rate[2] or rate[4]))
            listed.add((multipole, *ends, float(rate[1]), *errors))
    return listed


def listed_by_us(measured: Experiment, highest: float) -> set[tuple]:
    heights = {x.level: x.value for x in measured.data if x.symbol == "E" and x.value <= highest}
    rates = [x for x in measured.data if x.unit == "W.u." and x.level in heights]
    return {(energy, name.assignment) for name, energy in heights.items()} | {
        (x.observable.family, heights[x.level], heights[x.final], x.value, x.above, x.below)
        for x in rates
        if x.observable.family in ("E2", "M1")
    }


def ensdf_agrees(path: Path) -> bool:
    print(repr(measured := experiment(path)))
    if not (table := path.with_suffix(".nudel.csv")).exists():
        return True
    # The table lacks the evaluator's mark of a doubtful level.
    doubtful = {x.energy for x in measured.apart if x.why == "it is doubtful"}
    rows = [row for row in rows_of(table) if float(row["level_keV"]) not in doubtful]
    theirs, ours = listed_by_nudel(rows), listed_by_us(measured, max(float(x["level_keV"]) for x in rows))
    print(f"  {len(ours & theirs)} levels and rates are as nudel has them")
    for entry in ours ^ theirs:
        print(f"  only {'we have' if entry in ours else 'nudel has'} {entry}")
    return ours == theirs


def deck_agrees(path: Path) -> bool:
    result = crosscheck.model(path)
    print(f"{path.name}: {result.report.verdict}")
    if not (table := path.with_suffix(".csv")).exists():
        lowest = min(level.energy for level in result.levels)
        above = ", ".join(f"{x.L}_{x.index} at {x.energy - lowest:.3f}" for x in result.levels)
        print(f"  binding energy {-lowest:.4f}; {above}")
        return result.passed
    rows = rows_of(table)
    worst = max(abs(result.energies(x["L"])[int(x["n"]) - 1] - float(x["absolute_energy_MeV"])) for x in rows)
    print(f"  {len(rows)} energies are within {worst:.0e} MeV of those of NPBOS")
    return result.passed and len(rows) == len(result.levels) and worst < NPBOS_ACCURACY


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    outcomes = [
        *map(ensdf_agrees, sorted(folder.glob("ensdf/*.ens"))),
        *map(deck_agrees, sorted(folder.glob("npbos/*.in"))),
    ]
    sys.exit(0 if outcomes and all(outcomes) else 1)
