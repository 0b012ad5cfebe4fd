"""The mutation survey: plant one slip at a time in the two methods, and see whether `selftest` still passes.

    python benchmarks/mutations.py [COUNT [SEED]] [--workers N] [--only FILE:LINE ...]

A slip is a changed sign, constant, or multiplication. Each is tried in a forked process, whose import of the
one file is altered in memory. It counts if it changes any of `public_results` by more than rounding, or
makes one of them break off. The files that only print or draw are left out. Needs fork, so Linux or macOS.
"""

import argparse
import ast
import copy
import importlib
import importlib.machinery
import json
import multiprocessing
import os
import pickle
import random
import resource
import signal
import sys
import tempfile
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

for _name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
    os.environ[_name] = "1"

import numpy as np  # noqa: E402

ROOT = Path(__file__).resolve().parents[1]
PRESENTATION = {"cli.py", "__main__.py", "plots.py", "tables.py", "latex.py", "printing.py"}
#: A change below this share of an array's largest entry, or of 1, is rounding.
ROUNDING = 1e-9
SECONDS, BYTES = 300, 6 * 10**9
#: Loaded before forking, so that no slip pays for them.
LIBRARIES = (
    "scipy.linalg scipy.sparse.linalg scipy.io numba flint sparse wignernj cachetools psutil threadpoolctl"
)
_SWAPS = {ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Mult: ast.Div, ast.Div: ast.Mult}


class Slip(NamedTuple):
    path: str
    line: int
    #: The node's position in a walk of the file's syntax tree.
    node: int
    before: str
    after: str


def _spoil(node: ast.AST) -> bool:
    """Alter the node in place, if it is a place for a slip."""
    if isinstance(node, ast.BinOp | ast.AugAssign) and type(node.op) in _SWAPS:
        node.op = _SWAPS[type(node.op)]()
    elif isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
        node.op = ast.UAdd()
    elif isinstance(node, ast.Constant) and type(node.value) is int:
        node.value += 1
    elif isinstance(node, ast.Constant) and type(node.value) is float:
        node.value = 1.5 * node.value or 0.5
    else:
        return False
    return True


def all_slips() -> Iterator[Slip]:
    for path in sorted(
        path for package in ("bosonfock", "so5vcs") for path in (ROOT / package).rglob("*.py")
    ):
        if path.name not in PRESENTATION:
            for number, node in enumerate(ast.walk(ast.parse(path.read_text("utf-8")))):
                if _spoil(spoiled := copy.copy(node)):
                    yield Slip(
                        str(path.relative_to(ROOT)),
                        node.lineno,
                        number,
                        ast.unparse(node),
                        ast.unparse(spoiled),
                    )


def _plant(slip: Slip) -> None:
    original = importlib.machinery.SourceFileLoader.get_code

    def get_code(loader: Any, name: str) -> Any:
        if Path(loader.path) != ROOT / slip.path:
            return original(loader, name)
        tree = ast.parse(Path(loader.path).read_text("utf-8"))
        _spoil(list(ast.walk(tree))[slip.node])
        return compile(tree, loader.path, "exec")

    importlib.machinery.SourceFileLoader.get_code = get_code
    if "engine" in slip.path and Path(slip.path).name in ("kernels.py", "terms.py"):
        # numba would load the loops that it compiled from the file as it is on disk.
        sys.modules["numba"].config.CACHE_DIR = tempfile.mkdtemp()


def in_a_fork(job: Callable[[], Any]) -> Any:
    """The job's result, or None if it raised, hung or crashed."""
    with tempfile.TemporaryDirectory() as folder:
        if (child := os.fork()) == 0:
            try:
                signal.alarm(SECONDS)
                resource.setrlimit(resource.RLIMIT_AS, (BYTES, BYTES))
                tempfile.tempdir = folder
                warnings.simplefilter("ignore")
                os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
                Path(folder, "result").write_bytes(pickle.dumps(job()))
            finally:
                os._exit(0)
        os.waitpid(child, 0)
        result = Path(folder, "result")
        return pickle.loads(result.read_bytes()) if result.exists() else None


def _arrays(part: Callable[[], Iterator[Any]]) -> Iterator[np.ndarray]:
    for value in part():
        array = np.asarray(value.toarray() if hasattr(value, "toarray") else value)
        yield array.astype(float) if array.dtype.kind in "Ob" else array


def _functions_run(job: Callable[[], Any]) -> tuple[Any, set[tuple[str, int]]]:
    """The job's result, and the lines of each function that it called."""
    codes = set()
    sys.setprofile(lambda frame, event, _: codes.add(frame.f_code) if event == "call" else None)
    result = job()
    sys.setprofile(None)
    ours = (code for code in codes if code.co_filename.startswith(str(ROOT)))
    return result, {(code.co_filename, line) for code in ours for *_, line in code.co_lines()}


def _baseline() -> dict[str, Any]:
    import public_results

    from crosscheck.selftests.run import GROUPS, run_group

    parts = {x.__name__: _functions_run(lambda x=x: list(_arrays(x))) for x in public_results.PARTS}
    groups = {
        name: _functions_run(lambda name=name: all(x.passed for x in run_group(name))) for name in GROUPS
    }
    return {"parts": parts, "groups": groups}


def _nearest_first(known: dict[str, Any], slip: Slip) -> list[str]:
    """Only the order depends on this: all are run until one shows the slip."""
    return sorted(known, key=lambda name: (str(ROOT / slip.path), slip.line) not in known[name][1])


def _unchanged(slip: Slip, parts: dict[str, Any]) -> bool:
    _plant(slip)
    import public_results

    for name in _nearest_first(parts, slip):
        for found, expected in zip(_arrays(getattr(public_results, name)), parts[name][0], strict=True):
            if found.shape != expected.shape:
                return False
            if not abs(found - expected).max(initial=0) <= ROUNDING * abs(expected).max(initial=1):
                return False
    return True


def _passes(slip: Slip, groups: dict[str, Any]) -> bool:
    _plant(slip)
    from crosscheck.selftests.run import run_group

    return all(check.passed for name in _nearest_first(groups, slip) for check in run_group(name))


def outcome(slip: Slip, baseline: dict[str, Any]) -> str:
    if in_a_fork(lambda: _unchanged(slip, baseline["parts"])):
        return "unchanged"
    return "PASSED" if in_a_fork(lambda: _passes(slip, baseline["groups"])) else "caught"


def _survey_share(slips: list[Slip], baseline: dict[str, Any], log: Path) -> None:
    for slip in slips:
        result = outcome(slip, baseline)
        with log.open("a") as stream:
            stream.write(json.dumps([result, *slip]) + "\n")
        if result == "PASSED":
            print(f"PASSED {slip.path}:{slip.line}: {slip.before} -> {slip.after}", flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("count", type=int, nargs="?", default=500)
    parser.add_argument("seed", type=int, nargs="?", default=0)
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    parser.add_argument("--only", nargs="+", metavar="FILE:LINE", help="try every slip on these lines")
    options = parser.parse_args()
    sys.path.insert(0, str(ROOT))
    for library in LIBRARIES.split():
        importlib.import_module(library)

    possible = list(all_slips())
    if options.only:
        slips = [slip for slip in possible if f"{slip.path}:{slip.line}" in options.only]
    else:
        slips = random.Random(options.seed).sample(possible, options.count)
    baseline = in_a_fork(_baseline)
    if not baseline or not all(passed for passed, _ in baseline["groups"].values()):
        raise SystemExit("without any slip, the selftest or the public results already fail")
    # The source as it is must come out as unchanged, or every slip would seem to change something.
    if not in_a_fork(lambda: _unchanged(Slip("", 0, 0, "", ""), baseline["parts"])):
        raise SystemExit("the public results are not reproducible")

    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "log")
        shares = [slips[first :: options.workers] for first in range(options.workers)]
        workers = [
            multiprocessing.get_context("fork").Process(target=_survey_share, args=(x, baseline, log))
            for x in shares
        ]
        for worker in workers:
            worker.start()
        for worker in workers:
            worker.join()
        counts = Counter(json.loads(line)[0] for line in log.read_text().splitlines())
    changed = counts["caught"] + counts["PASSED"]
    print(
        f"{counts.total()} of {len(possible):,} slips, seed {options.seed}: {changed} changed a public result, ",
        end="",
    )
    print(f"and {counts['PASSED']} of those passed")
    return int(counts["PASSED"] > 0 or counts.total() < len(slips))


if __name__ == "__main__":
    raise SystemExit(main())
