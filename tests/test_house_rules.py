"""The docs point at things that exist, and show what happens."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
from doc_sessions import assert_excerpt, output_of, sessions

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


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
