import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGES = {"bosonfock", "so5vcs", "crosscheck"}


def imported(source):
    names = set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and not node.level:
            names.add(node.module)
        elif isinstance(node, ast.Call) and "import" in ast.unparse(node.func):
            names |= {x.value for x in node.args if isinstance(x, ast.Constant)}
    return {name.split(".")[0] for name in names}


@pytest.mark.parametrize("package", ["bosonfock", "so5vcs"])
def test_a_method_imports_no_other_package(package):
    paths = list((ROOT / package).rglob("*.py"))
    assert paths
    for path in paths:
        assert not imported(path.read_text("utf-8")) & (PACKAGES - {package}), path


@pytest.mark.parametrize(
    "line", ["import so5vcs.wigner", "def f():\n from so5vcs import x", "importlib.import_module('so5vcs')"]
)
def test_a_planted_import_is_seen(line):
    assert "so5vcs" in imported(line)


@pytest.mark.parametrize("package", ["bosonfock", "so5vcs"])
def test_a_method_runs_without_the_others_or_the_slow_libraries(package):
    code = f"import sys, {package}; {package}.irrep(1, 1).generators(); print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert loaded & (PACKAGES | {"sparse", "numba", "flint", "matplotlib", "sympy"}) == {package}
