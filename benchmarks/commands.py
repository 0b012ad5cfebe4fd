"""The commands as a user runs them: wall time from start to exit, and peak memory.

With the variable BASELINE set to another checkout, `side_by_side` runs that one in turn with this.
"""

import json
import os
import tempfile
from pathlib import Path
from typing import Any

import measure

HERE = str(Path(__file__).parents[1])


def checked(line: str, **where: Any) -> tuple[float, float, list[dict]]:
    with tempfile.TemporaryDirectory() as folder:
        store = ["--store", folder] if line.startswith("sweep") else []
        seconds, memory, _ = measure.command(
            "crosscheck", *line.split(), *store, "--json", f"{folder}/report.json", **where
        )
        return seconds, memory, json.loads(Path(folder, "report.json").read_text())["reports"]


def _row(line: str, repeats: int = 1, **where: Any) -> None:
    seconds, memory, (report,) = min((checked(line, **where) for _ in range(repeats)), key=lambda run: run[0])
    measure.row(f"`crosscheck {line}`", seconds, round(memory), f"{report['error']:.0e}")


def irreps() -> None:
    measure.heading("command", "s", "MB", "worst error")
    _row("irrep 1 3/2", repeats=5)
    for line in ("irrep 10 5", "paper"):
        _row(line)
    _row("selftest", repeats=2)


def sweeps() -> None:
    measure.heading("sweep", "irreps", "met one method only", "s", "worst error")
    lines = ["--max-dim 20000", "--max-dim 200000 --methods so5vcs,ladder"]
    for line in lines + [f"--algebra {algebra} --max-dim 2000" for algebra in ("su3", "g2", "so7")]:
        seconds, _, reports = checked(f"sweep {line}")
        alone = [report["subject"] for report in reports if report["unconfirmed"]]
        measure.row(
            f"`{line}`",
            len(reports),
            "; ".join(alone) or "none",
            seconds,
            f"{max(x['error'] for x in reports):.1e}",
        )


def large_file() -> None:
    measure.heading("table of (20,10)", "MB on disk", "s", "MB")
    with tempfile.TemporaryDirectory() as folder:
        measure.command("so5vcs", "table", "20", "10", "-o", path := f"{folder}/table.csv")
        seconds, memory, _ = min((checked(f"file {path}") for _ in range(2)), key=lambda run: run[0])
        measure.row("`crosscheck file`", Path(path).stat().st_size / 1e6, seconds, round(memory))


def side_by_side() -> None:
    if "BASELINE" not in os.environ:
        return
    measure.heading("command", "s, baseline", "s, this", "ratio")
    for line, repeats in (("irrep 1 3/2", 7), ("irrep 16 8", 2), ("sweep --max-dim 20000", 1)):
        turns = [
            [checked(line, checkout=x)[0] for x in (os.environ["BASELINE"], HERE)] for _ in range(repeats)
        ]
        before, now = map(min, zip(*turns, strict=True))
        measure.row(f"`crosscheck {line}`", before, now, now / before)


if __name__ == "__main__":
    measure.main([irreps, sweeps, large_file, side_by_side])
