"""A fault as a change to the syntax tree of a named function, wherever in the source that function is.

Layout, comments and the file do not matter to it. In a pattern, a name of one capital letter is a hole
that fits any expression, so the names of variables need not matter either.
"""

import ast
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

Holes = dict[str, ast.AST]


class Fault(NamedTuple):
    name: str
    function: str
    """`function` or `Class.method`."""
    right: str
    """What occurs once in it: an expression, a simple statement, or `if test: ...` for just that test."""
    wrong: str
    """What takes its place. Its holes are filled with what those of `right` fitted."""


class OutOfDate(Exception):
    """The source has changed so that a fault has no place in it, or several."""


def seeded(fault: Fault, root: Path) -> tuple[Path, str]:
    """The file that holds the fault's function, and its text with the fault in it."""
    functions = list(_definitions(fault.function, root))
    if not functions:
        raise OutOfDate(f"{fault.name}: there is no function {fault.function}")
    pattern = _parsed(fault.right)
    places = [
        (file, node.test if isinstance(node, ast.If) else node, holes)
        for file, function in functions
        for node in ast.walk(function)
        if _fits(pattern, node, holes := {})
    ]
    if len(places) != 1:
        raise OutOfDate(f"{fault.name}: `{fault.right}` fits {len(places)} places in {fault.function}")
    file, node, holes = places[0]
    wrong = ast.unparse(_Filling(holes).visit(_parsed(fault.wrong))).replace("\n", "; ")
    return file, _replaced(_sources(root)[file], node, f"({wrong})" if isinstance(node, ast.expr) else wrong)


@cache
def _sources(root: Path) -> dict[Path, str]:
    files = [*(root / "smtcheck").rglob("*.py"), *(root / "encodings").glob("*.py")]
    return {file: file.read_text(encoding="utf-8") for file in files}


def _definitions(function: str, root: Path) -> Iterator[tuple[Path, ast.AST]]:
    names = function.split(".")
    for file, text in _sources(root).items():
        if f"def {names[-1]}(" in text and names[0] in text:
            found = [ast.parse(text)]
            for name in names:
                found = [node for outer in found for node in outer.body if getattr(node, "name", "") == name]
            yield from ((file, node) for node in found)


def _parsed(code: str) -> ast.AST:
    tree = ast.parse(code)
    statement = tree.body[0] if len(tree.body) == 1 else tree
    return statement.value if isinstance(statement, ast.Expr) else statement


def _is_hole(node: object) -> bool:
    return isinstance(node, ast.Name) and len(node.id) == 1 and node.id.isupper()


def _fits(pattern: object, node: object, holes: Holes) -> bool:
    if _is_hole(pattern) and isinstance(node, ast.expr):
        return ast.unparse(holes.setdefault(pattern.id, node)) == ast.unparse(node)
    if type(pattern) is not type(node):
        return False
    if isinstance(pattern, ast.If):
        return _fits(pattern.test, node.test, holes)
    if isinstance(pattern, list):
        return len(pattern) == len(node) and all(_fits(*it, holes) for it in zip(pattern, node, strict=True))
    if isinstance(pattern, ast.AST):
        return all(_fits(part, getattr(node, field), holes) for field, part in ast.iter_fields(pattern))
    return pattern == node


class _Filling(ast.NodeTransformer):
    def __init__(self, holes: Holes) -> None:
        self._holes = holes

    def visit_Name(self, node: ast.Name) -> ast.AST:
        return self._holes[node.id] if _is_hole(node) else node


def _replaced(text: str, node: ast.AST, code: str) -> str:
    """Other lines keep their numbers, so that no test fails only because a message names another line."""
    lines = text.encode().splitlines(keepends=True)  # columns count bytes
    first, last = node.lineno - 1, node.end_lineno - 1
    changed = lines[first][: node.col_offset] + code.encode() + lines[last][node.end_col_offset :]
    return b"".join([*lines[:first], changed, b"\n" * (last - first), *lines[last + 1 :]]).decode()
