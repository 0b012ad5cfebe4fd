"""The commands as a user runs them: wall time from start to exit, and peak memory."""

import json
import tempfile
from pathlib import Path

import measure


def _checked(*words: str) -> tuple[float, float, list[dict]]:
    with tempfile.TemporaryDirectory() as folder:
        store = ["--store", folder] * (words[0] == "sweep")
        seconds, memory, _ = measure.command("crosscheck", *words, *store, "--json", f"{folder}/report.json")
        return seconds, memory, json.loads(Path(folder, "report.json").read_text())["reports"]


def irreps() -> None:
    measure.heading("command", "s", "MB", "worst error")
    for words in (
        ("irrep", "1", "3/2"),
        ("irrep", "10", "5"),
        ("irrep", "16", "8"),
        ("irrep", "20", "10"),
        ("paper",),
    ):
        runs = [_checked(*words) for _ in range(5 if words[1:2] == ("1",) else 1)]
        seconds, memory, (report,) = min(runs, key=lambda run: run[0])
        measure.row(f"`crosscheck {' '.join(words)}`", seconds, round(memory), f"{report['error']:.0e}")


def sweep() -> None:
    measure.heading(
        "workers", "irreps up to dimension 20,000", "s", "worst error", "worst up to dimension 2,000"
    )
    for workers in "21":
        seconds, _, reports = _checked("sweep", "--max-dim", "20000", "--workers", workers)
        errors = (max(x["error"] for x in reports if x["irrep"]["dim"] <= limit) for limit in (20_000, 2_000))
        measure.row(workers, len(reports), seconds, *(f"{error:.1e}" for error in errors))


if __name__ == "__main__":
    measure.main([irreps, sweep])
