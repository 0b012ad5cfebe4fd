import ast
import subprocess
import sys
from pathlib import Path

import pytest

import bosonfock
import so5vcs

ROOT = Path(__file__).parents[1]
PACKAGES = {"bosonfock", "so5vcs", "crosscheck"}


def imported(source):
    """import-linter holds the import statements in CI. This sees an import by name as well."""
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


def test_the_ladder_imports_neither_method():
    paths = list((ROOT / "crosscheck" / "ladder").glob("*.py"))
    assert paths
    for path in paths:
        assert not imported(path.read_text("utf-8")) & PACKAGES, path


def private_names(source):
    """Those that it reaches on either method, other than through its public interface."""
    public = {"bosonfock": bosonfock.__all__, "so5vcs": so5vcs.__all__, "so5": bosonfock.so5.__all__}
    used = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
            used.append((node.value.id, node.attr))
        elif isinstance(node, ast.ImportFrom) and not node.level:
            used += [(node.module.split(".")[-1], alias.name) for alias in node.names]
    return {f"{module}.{name}" for module, name in used if name not in public.get(module, [name])}


def test_the_referee_uses_only_public_names():
    assert private_names("import so5vcs; so5vcs.irreps.build") == {"so5vcs.irreps"}
    for path in (ROOT / "crosscheck").rglob("*.py"):
        assert not private_names(path.read_text("utf-8")), path
