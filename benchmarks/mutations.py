"""The mutation survey: plant one slip at a time in the source, and see whether anything still passes.

    python benchmarks/mutations.py [COUNT [SEED]] [--of methods|ladder|models] [--workers N]
                                   [--files PART ...] [--only FILE:LINE ...]

A slip is a changed sign, constant, or multiplication. Each is tried in a forked process, whose import of the
one file is altered in memory. It counts if it changes any of the public results by more than rounding, or
makes one of them break off. Then `selftest` must fail. A model should also fail the very run that gives its
changed numbers. The files that only print or draw are left out. Needs fork, so Linux or macOS.
"""

import argparse
import ast
import copy
import importlib
import importlib.machinery
import inspect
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
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

for _name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
    os.environ[_name] = "1"

import numpy as np  # noqa: E402

ROOT = Path(__file__).resolve().parents[1]
FOLDERS = {
    "methods": ("bosonfock", "so5vcs"),
    "ladder": ("crosscheck/ladder", "crosscheck/lie"),
    "models": ("crosscheck/models", "bosonfock/spectra"),
}
PRESENTATION = {"cli", "__main__", "plots", "tables", "latex", "printing", "scheme", "pictures", "notebook"}
#: A change below this share of an array's largest entry, or of 1, is rounding.
ROUNDING = 1e-9
#: In the Bohr model it is one below this, since any basis that passes is as good as another.
BOHR_CONVERGENCE = 1e-5
#: Beyond these a run counts as hung: the results of the models, and anything else.
MODEL_SECONDS, SECONDS, BYTES = 30, 120, 6 * 10**9
#: Loaded before forking, so that no slip pays for them.
LIBRARIES = (
    "scipy.linalg scipy.sparse.linalg scipy.io scipy.optimize scipy.special "
    "numba flint sparse wignernj cachetools psutil threadpoolctl"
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


def all_slips(of: str) -> Iterator[Slip]:
    for path in sorted(path for folder in FOLDERS[of] for path in (ROOT / folder).rglob("*.py")):
        if not PRESENTATION & set(path.with_suffix("").relative_to(ROOT).parts):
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
    if Path(slip.path).name in ("kernels.py", "terms.py"):
        # numba would load the loops that it compiled from the file as it is on disk.
        sys.modules["numba"].config.CACHE_DIR = tempfile.mkdtemp()


def in_a_fork(job: Callable[[], Any], seconds: int = SECONDS) -> Any:
    """The job's result, or None if it raised, hung or crashed."""
    with tempfile.TemporaryDirectory() as folder:
        if (child := os.fork()) == 0:
            try:
                signal.setitimer(signal.ITIMER_PROF, seconds)  # Time on the processor, whatever else runs.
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
    # The body of a module or a class runs once, for whichever job comes first.
    ours = (
        code
        for code in codes
        if code.co_filename.startswith(str(ROOT)) and code.co_flags & inspect.CO_OPTIMIZED
    )
    return result, {(code.co_filename, line) for code in ours for *_, line in code.co_lines()}


def _parts(of: str) -> dict[str, Callable[[], Iterator[Any]]]:
    import ladder_results
    import model_results
    import public_results

    if of == "models":
        return {name: partial(model_results.numbers, name) for name in model_results.CASES}
    if of == "ladder":
        return {name: partial(ladder_results.numbers, name) for name in ladder_results.CASES}
    return {part.__name__: part for part in public_results.PARTS}


def _baseline(of: str) -> dict[str, Any]:
    from crosscheck.selftests.run import GROUPS, run_group

    parts = {name: _functions_run(lambda x=x: list(_arrays(x))) for name, x in _parts(of).items()}
    groups = {
        name: _functions_run(lambda name=name: all(x.passed for x in run_group(name))) for name in GROUPS
    }
    return {"of": of, "parts": parts, "groups": groups}


def _nearest_first(known: dict[str, Any], slip: Slip) -> list[str]:
    return sorted(known, key=lambda name: (str(ROOT / slip.path), slip.line) not in known[name][1])


def _same(found: list[np.ndarray], expected: list[np.ndarray], rounding: float) -> bool:
    return len(found) == len(expected) and all(
        x.shape == y.shape and abs(x - y).max(initial=0) <= rounding * abs(y).max(initial=1)
        for x, y in zip(found, expected, strict=True)
    )


def _effect(slip: Slip, baseline: dict[str, Any]) -> str:
    """ "unchanged" or "changed"; for a model also "false alarm", or "SILENT" if changed numbers got a PASS."""
    _plant(slip)
    parts, place, effects = baseline["parts"], (str(ROOT / slip.path), slip.line), {"unchanged"}
    # A slip in a function can change only what calls that function.
    names = [name for name in parts if place in parts[name][1]] or list(parts)
    for name in names:
        found, expected = list(_arrays(_parts(baseline["of"])[name])), parts[name][0]
        if baseline["of"] != "models":
            if not _same(found, expected, ROUNDING):
                return "changed"
        elif not _same(found[1:], expected[1:], BOHR_CONVERGENCE if "bohr" in name else ROUNDING):
            effects.add("SILENT" if found[0] else "changed")
        elif not found[0]:
            effects.add("false alarm")
    return next(x for x in ("SILENT", "changed", "false alarm", "unchanged") if x in effects)


def _passes(slip: Slip, groups: dict[str, Any]) -> bool:
    _plant(slip)
    from crosscheck.selftests.run import run_group

    return all(check.passed for name in _nearest_first(groups, slip) for check in run_group(name))


def outcome(slip: Slip, baseline: dict[str, Any]) -> list[str]:
    """The slip's effect, and "PASSED" if the selftest then holds."""
    seconds = MODEL_SECONDS if baseline["of"] == "models" else SECONDS
    effect = in_a_fork(lambda: _effect(slip, baseline), seconds) or "broke off"
    counts = effect not in ("unchanged", "false alarm")
    return [effect, *["PASSED"] * bool(counts and in_a_fork(lambda: _passes(slip, baseline["groups"])))]


def _survey_share(slips: list[Slip], baseline: dict[str, Any], log: Path) -> None:
    for slip in slips:
        results = outcome(slip, baseline)
        with log.open("a") as stream:
            stream.write(json.dumps(results) + "\n")
        print(f"{' '.join(results)} {slip.path}:{slip.line}: {slip.before} -> {slip.after}"[:200], flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("count", type=int, nargs="?", default=500)
    parser.add_argument("seed", type=int, nargs="?", default=0)
    parser.add_argument("--of", choices=FOLDERS, default="methods")
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    parser.add_argument("--only", nargs="+", metavar="FILE:LINE", help="try every slip on these lines")
    parser.add_argument("--files", nargs="+", default=[""], metavar="PART", help="of the paths to draw from")
    options = parser.parse_args()
    sys.path.insert(0, str(ROOT))
    for library in LIBRARIES.split():
        importlib.import_module(library)

    possible = [x for x in all_slips(options.of) if any(part in x.path for part in options.files)]
    if options.only:
        slips = [slip for slip in possible if f"{slip.path}:{slip.line}" in options.only]
    else:
        slips = random.Random(options.seed).sample(possible, options.count)
    baseline = in_a_fork(lambda: _baseline(options.of), 10 * SECONDS)
    if not baseline or not all(passed for passed, _ in baseline["groups"].values()):
        raise SystemExit("without any slip, the selftest or the public results already fail")
    # The source as it is must come out as unchanged, or every slip would seem to change something.
    if in_a_fork(lambda: _effect(Slip("", 0, 0, "", ""), baseline)) != "unchanged":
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
        outcomes = [json.loads(line) for line in log.read_text().splitlines()]
    counts = Counter(result for results in outcomes for result in results)
    print(f"{len(outcomes)} of {len(possible):,} slips, seed {options.seed}: {dict(counts)}")
    return int(counts["PASSED"] > 0 or len(outcomes) < len(slips))


if __name__ == "__main__":
    raise SystemExit(main())
