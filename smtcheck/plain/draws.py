"""What a choice was about, read off the line of the protocol that makes it."""

import ast
import sys
from collections.abc import Container, Mapping
from functools import lru_cache
from itertools import islice
from pathlib import PurePath
from types import CodeType, FrameType
from typing import Any, NamedTuple

from smtcheck.model.trace import Draw, recorded_options
from smtcheck.plain.network import Choice


class Picked(NamedTuple):
    """A choice that was made. Most runs are never shown, so the source is read only for a trace."""

    choice: Choice
    value: Any
    """As a trace holds it."""
    code: CodeType | None
    offset: int

    @classmethod
    def here(cls, choice: Choice, position: int, texts: Mapping[str, str]) -> "Picked":
        """To be called while the protocol waits for the choice. `texts` has its files by path."""
        return cls(choice, recorded_options(choice.options)[position], *(choice.site or calling_site(texts)))

    def draw(self, texts: Mapping[str, str]) -> Draw:
        options = self.choice.options
        file = self.code.co_filename if self.code else ""
        site = _site(texts[file], file, self.code, self.offset) if self.code else _Site()
        chance = None
        if site.is_chance:
            chance = self.choice.probability(options.index(True)) if True in options else 0
        return Draw(recorded_options(options), chance, site.subject, site.place, site.line)


def calling_site(paths: Container[str]) -> tuple[CodeType | None, int]:
    """The innermost code on the stack that is from one of these files, and the offset that it is at."""
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_code.co_filename not in paths:
        frame = frame.f_back
    return (frame.f_code, frame.f_lasti) if frame else (None, 0)


class _Site(NamedTuple):
    place: str | None = None
    line: str | None = None
    subject: str | None = None
    is_chance: bool = False


# A trace asks about the same few calls in every slot.
@lru_cache(maxsize=256)
def _site(text: str, file: str, code: CodeType, offset: int) -> _Site:
    """Of the call that is `offset` bytes into `code`, where an instruction takes two."""
    line, end_line, _, end_column = next(islice(code.co_positions(), offset // 2, None))
    end = end_line, end_column
    place = f"{PurePath(file).name}:{line}"
    try:
        tree = ast.parse(text)
    except SyntaxError:  # a notebook's cell may hold magics
        return _Site(place)
    holders = {child: node for node in ast.walk(tree) for child in ast.iter_child_nodes(node)}
    for call in holders:
        if not (isinstance(call, ast.Call) and (call.end_lineno, call.end_col_offset) == end):
            continue
        method = _name(call.func)
        if method in ("choose", "chance"):
            odds = _name(call.args[0]) if method == "chance" and call.args else None
            written = text.split("\n")[call.lineno - 1].strip()
            return _Site(place, written, _receiver(call, holders) or odds, method == "chance")
    return _Site(place)


def _receiver(value: ast.AST, holders: Mapping[ast.AST, ast.AST]) -> str | None:
    """The name of what takes this value as it is. After any arithmetic, a name would mislead."""
    match holder := holders[value]:
        case ast.keyword(arg=name):
            return name
        case ast.Assign(targets=[target]) | ast.AnnAssign(target=target) | ast.NamedExpr(target=target):
            return _name(target)
        case ast.Tuple(elts=values):
            match holders[holder]:
                case ast.Assign(targets=[ast.Tuple(elts=targets)]) if len(targets) == len(values):
                    return next(_name(to) for to, it in zip(targets, values, strict=True) if it is value)
        case ast.Call(func=function, args=[first, *_]) if first is value:
            return "channel" if _name(function) in ("Listen", "Send") else None
        case ast.BoolOp(values=[*_, last]) if last is value:
            return _receiver(holder, holders)
        case ast.IfExp(test=test) if test is not value:
            return _receiver(holder, holders)
    return None


def _name(node: ast.AST) -> str | None:
    return node.id if isinstance(node, ast.Name) else node.attr if isinstance(node, ast.Attribute) else None
