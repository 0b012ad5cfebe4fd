"""Timing and memory for the benchmarks."""

import json
import os
import platform
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any

import psutil


def best_times(jobs: dict[str, Callable[[], object]], repeats: int, keep: bool = False) -> dict[str, float]:
    """The shortest time of each job. They take turns, so that a slow spell of the machine hits all alike.

    With `keep`, the results stay alive, so that no job is handed back the memory of an earlier result.
    """
    best, kept = dict.fromkeys(jobs, float("inf")), []
    for _ in range(repeats):
        for name, job in jobs.items():
            start = time.perf_counter()
            kept.append(job())
            best[name] = min(best[name], time.perf_counter() - start)
            if not keep:
                kept.clear()
    return best


def peak_megabytes() -> float:
    """The most that this process has held (Linux)."""
    with open("/proc/self/status") as status:  # noqa: PTH123
        return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) * 1024 / 1e6


def added_megabytes(job: Callable[[], object]) -> float:
    """How far the job raises the memory that this process holds (Linux)."""
    with open("/proc/self/clear_refs", "w") as reset:  # noqa: PTH123
        reset.write("5")
    before = peak_megabytes()
    job()
    return peak_megabytes() - before


def in_fresh_process(script: str, *arguments: object, checkout: str | None = None) -> Any:
    """Run `script --child arguments`, perhaps on another checkout's packages, and read the JSON on its last line."""
    command = [sys.executable, script, "--child", *map(str, arguments)]
    environment = os.environ | ({"PYTHONPATH": checkout} if checkout else {})
    output = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, env=environment).stdout
    return json.loads(output.splitlines()[-1])


def main(parts: list[Callable[[], None]], child: Callable[..., None] | None = None) -> None:
    """Run the parts named on the command line, or all; or answer a call of `in_fresh_process`."""
    words = sys.argv[1:]
    if child and words[:1] == ["--child"]:
        child(*words[1:])
        return
    for part in parts:
        if not words or part.__name__ in words:
            part()


def command(*words: str, checkout: str | None = None, one_core: bool = False) -> tuple[float, float, str]:
    """Seconds, peak megabytes and output of `python -m words`, which must succeed, here or in another checkout."""
    pin = (lambda: os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})) if one_core else None
    start = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, "-m", *words], stdout=subprocess.PIPE, text=True, cwd=checkout, preexec_fn=pin
    ) as process:
        output = process.stdout.read() if process.stdout else ""
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{' '.join(words)} failed:\n{output}")
    return time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e6, output


def heading(*columns: str) -> None:
    memory = psutil.virtual_memory().total / 2**30
    print(
        f"\n{platform.machine()}, {os.cpu_count()} cores, {memory:.0f} GiB, Python {platform.python_version()}\n"
    )
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: object) -> None:
    print("| " + " | ".join(f"{x:.3g}" if isinstance(x, float) else str(x) for x in cells) + " |", flush=True)
