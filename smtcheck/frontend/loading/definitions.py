"""Finding the text of a function that exists already, to compile it again with guards."""

import __future__

import ast
import linecache
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from types import CodeType, FunctionType
from typing import NamedTuple

from smtcheck.model.errors import ProtocolError

_LAZY_ANNOTATIONS = __future__.annotations.compiler_flag


class Definition(NamedTuple):
    """Where a function's code comes from. Its statement is compiled again, but never run."""

    path: str
    statement: str
    """The top-level statement around it, after blank lines that keep its line numbers."""
    qualified_name: str
    line: int
    position: int
    namesakes: int
    """It is number `position` of the `namesakes` on its line, which may have several lambdas."""
    text: str
    """The function alone, without comments and layout."""

    def within(self, compiled: CodeType) -> CodeType:
        found = _named(compiled, self.qualified_name, self.line)
        if len(found) != self.namesakes:
            raise ProtocolError(f"{self.path}:{self.line}: this lambda cannot be guarded; write it with def")
        return found[self.position]


def definition_of(function: FunctionType) -> tuple[Definition, str]:
    """Also the whole text of its file or cell. Only a text that compiles to the same code is believed."""
    code, path = function.__code__, _shown_path(function.__code__.co_filename)
    found_text = False
    for text in filter(None, _texts(function)):
        found_text = True
        with suppress(SyntaxError, ValueError):
            if definition := _definition_in(text, code, path):
                return definition, text
    problem, advice = (
        ("is not the text that Python ran", "import or run it again")
        if found_text
        else ("has no source that Python kept", "define it in a file or a notebook cell")
    )
    raise ProtocolError(
        f"{path}:{code.co_firstlineno}: {code.co_qualname} {problem}, so it cannot be guarded; {advice}"
    )


def nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested(constant)


def _texts(function: FunctionType) -> Iterator[str]:
    name = function.__code__.co_filename
    yield "".join(linecache.getlines(name, function.__globals__))
    linecache.checkcache(name)
    yield "".join(linecache.getlines(name, function.__globals__))
    if name == "<string>" and sys.argv[:1] == ["-c"]:
        yield sys.orig_argv[-len(sys.argv)]


def _shown_path(name: str) -> str:
    """IPython keeps a cell under the name of a file that does not exist."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    label = getattr(shell.compile, "format_code_name", lambda name: None)(name) if shell else None
    return " ".join(label) if label else name


def _definition_in(text: str, code: CodeType, path: str) -> Definition | None:
    line, flags = code.co_firstlineno, code.co_flags & _LAZY_ANNOTATIONS
    statement = _statement_at(text, line)
    if flags and statement.startswith("\n"):
        statement = f"from __future__ import annotations{statement}"
    statement = sys.intern(statement)  # So that a class's methods pickle one copy of it.
    # pytest rewrites assert statements as it imports a test, so there the code cannot be compared.
    rewritten = any("@pytest_ar" in each.co_names for each in nested(code))
    # A cell is compiled a statement at a time, and a file as a whole. The bytecode differs a little.
    for unit in (statement, text):
        found = _named(_compiled(unit, flags), code.co_qualname, line)
        if code in found or (rewritten and len(found) == 1):
            position = found.index(code) if code in found else 0
            alone = _functions(statement).get((code.co_name, line), "")
            return Definition(path, statement, code.co_qualname, line, position, len(found), alone)
    return None


def _named(compiled: CodeType, qualified_name: str, line: int) -> list[CodeType]:
    return [it for it in nested(compiled) if (it.co_qualname, it.co_firstlineno) == (qualified_name, line)]


def _statement_at(text: str, line: int) -> str:
    first, last = next((span for span in _spans(text) if span[0] <= line <= span[1]), (1, 0))
    return "\n" * (first - 1) + "\n".join(text.split("\n")[first - 1 : last]) + "\n"


@lru_cache(maxsize=64)
def _spans(text: str) -> list[tuple[int, int]]:
    """The first and last line of each top-level statement. Those that share a line count as one."""
    spans: list[tuple[int, int]] = []
    for node in ast.parse(text).body:
        first = spans.pop()[0] if spans and spans[-1][1] == node.lineno else _first_line(node)
        spans.append((first, node.end_lineno or first))
    return spans


@lru_cache(maxsize=256)
def _compiled(text: str, flags: int) -> CodeType:
    code: CodeType = compile(text, "", "exec", flags | ast.PyCF_ALLOW_TOP_LEVEL_AWAIT, dont_inherit=True)
    return code


@lru_cache(maxsize=256)
def _functions(statement: str) -> dict[tuple[str, int], str]:
    texts: dict[tuple[str, int], str] = {}
    for node in ast.walk(ast.parse(statement)):
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda):
            key = getattr(node, "name", "<lambda>"), _first_line(node)
            texts[key] = texts.get(key, "") + ast.unparse(node)
    return texts


def _first_line(node: ast.stmt | ast.expr) -> int:
    return min(it.lineno for it in (node, *getattr(node, "decorator_list", ())))
