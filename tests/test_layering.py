"""Imports point one way: between stages, and between the modules inside one.

Every import counts, also one inside a function, one for type checkers only, and `import_module`.
"""

import ast
import re
from functools import cache
from pathlib import Path

import networkx
import pytest

ROOT = Path(__file__).parents[1]
STAGES = [
    "model",
    "results",
    "ir",
    "frontend",
    "plain",
    "native",
    "symbolic",
    "engines",
    "formats",
    "workers",
    "questions",
    "paper",
    "present",
    "cli",
]
MODULES = {
    ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): file
    for file in (ROOT / "smtcheck").rglob("*.py")
}
FRONT_DOORS = {"smtcheck", "smtcheck.__main__", "smtcheck._hooks"}
"""These stand above all stages. `smtcheck.protocol` does not: it only lists names of the model."""


def imported_by(source, module="smtcheck.module"):
    """The names of all that `source` may import. `module` is its own name, `__init__` included."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            package = module.split(".")[: -node.level] if node.level else []
            base = ".".join(filter(None, [*package, node.module]))
            yield from (f"{base}.{a.name}" if f"{base}.{a.name}" in MODULES else base for a in node.names)
        elif isinstance(node, ast.Call) and re.search(
            r"\b(import_module|__import__)$", ast.unparse(node.func)
        ):
            yield from named_by(node.args[0])


def named_by(argument):
    """An f-string stands for every module that fits it. Any other expression names a module of the user's."""
    if isinstance(argument, ast.Constant):
        yield argument.value
    elif isinstance(argument, ast.JoinedStr):
        parts = (
            re.escape(part.value) if isinstance(part, ast.Constant) else ".+" for part in argument.values
        )
        yield from filter(re.compile("".join(parts)).fullmatch, MODULES)


@cache
def imports(file):
    module = ".".join(file.relative_to(ROOT).with_suffix("").parts)
    return set(imported_by(file.read_text(encoding="utf-8"), module))


def our_imports():
    return {
        (module, other)
        for module, file in MODULES.items()
        for other in imports(file)
        if other.split(".")[0] == "smtcheck" and other != module
    }


def rank(module):
    if module in FRONT_DOORS:
        return len(STAGES)
    return STAGES.index("model" if module == "smtcheck.protocol" else module.split(".")[1])


def test_a_stage_imports_no_later_one():
    assert sorted((module, other) for module, other in our_imports() if rank(other) > rank(module)) == []


def test_no_modules_import_each_other_in_a_circle():
    graph = networkx.DiGraph(our_imports())
    assert [sorted(it) for it in networkx.strongly_connected_components(graph) if len(it) > 1] == []


@pytest.mark.parametrize(
    "source",
    [
        "import smtcheck.cli.main",
        "from smtcheck.cli import main",
        "from .cli.main import run",
        "def late():\n    from smtcheck.cli.main import run",
        "if TYPE_CHECKING:\n    from smtcheck.cli.main import run",
        "importlib.import_module('smtcheck.cli.main').run()",
        "import_module(f'smtcheck.cli.{name}')",
        "__import__('smtcheck.cli.main')",
    ],
)
def test_every_way_to_import_is_seen(source):
    assert "smtcheck.cli.main" in imported_by(source)


def test_only_the_solver_calls_z3():
    files = (ROOT / "smtcheck").rglob("*.py")
    calling = {it.name for it in files if "z3" in imports(it) or "Z3_" in it.read_text(encoding="utf-8")}
    assert calling == {"z3_library.py", "z3_session.py", "z3_smt.py", "z3_solver.py"}


def test_built_in_protocols_use_only_the_public_api():
    modules = {module for file in (ROOT / "encodings").glob("*.py") for module in imports(file)}
    assert {module for module in modules if module.startswith("smtcheck")} == {"smtcheck.protocol"}
    assert not (ROOT / "encodings" / "__init__.py").exists()
