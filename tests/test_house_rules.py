"""Imports point one way, and the docs point at things that exist."""

import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest
from doc_sessions import assert_excerpt, output_of, sessions

ROOT = Path(__file__).parents[1]
STAGES = [
    "model",
    "results",
    "frontend",
    "plain",
    "symbolic",
    "engines",
    "formats",
    "workers",
    "questions",
    "paper",
    "present",
    "cli",
]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module


@pytest.mark.parametrize("stage", STAGES)
def test_a_stage_imports_no_later_one(stage):
    files = list((ROOT / "smtcheck" / stage).rglob("*.py"))
    allowed = tuple(f"smtcheck.{it}" for it in STAGES[: STAGES.index(stage) + 1])
    ours = [(file.name, it) for file in files for it in imports(file) if it.startswith("smtcheck")]
    assert ours
    assert [(name, module) for name, module in ours if not module.startswith(allowed)] == []


def test_only_the_solver_calls_z3():
    files = (ROOT / "smtcheck").rglob("*.py")
    calling = {it.name for it in files if "z3" in imports(it) or "Z3_" in it.read_text(encoding="utf-8")}
    assert calling == {"z3_library.py", "z3_solver.py"}


def test_built_in_protocols_use_only_the_public_api():
    modules = {module for file in (ROOT / "encodings").glob("*.py") for module in imports(file)}
    assert {module for module in modules if module.startswith("smtcheck")} == {"smtcheck.protocol"}
    assert not (ROOT / "encodings" / "__init__.py").exists()


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(
        r"\]\((?!https?:)([\w./-]*)(?:#([\w-]+))?\)", page.read_text(encoding="utf-8")
    ):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        assert not anchor or anchor in anchors(linked), anchor


def test_the_python_example_runs():
    example = re.search(r"```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text(), re.DOTALL)[1]
    printed = subprocess.run(
        [sys.executable, "-c", example], capture_output=True, text=True, check=True
    ).stdout
    assert "BEACON_ACK" in printed


def test_ci_runs_the_test_command_of_the_readme():
    command = re.search(r"^python3 .*pytest[^#\n]*", (ROOT / "README.md").read_text(), re.MULTILINE)[0]
    assert command.strip() in (ROOT / ".ci" / "run").read_text()


@pytest.mark.parametrize("session", sessions("../README.md"), ids=lambda it: it.command)
def test_the_readme_shows_what_happens(session, tmp_path):
    assert_excerpt(session.shown, output_of(session.command, tmp_path))
