"""What only a protocol's text shows. It is read when a doubtful value turns up, and not before."""

import ast
from collections.abc import Iterable, Iterator
from functools import lru_cache
from types import CodeType
from typing import Any

Span = tuple[tuple[int, int], tuple[int, int]]
LOGGING = frozenset(("debug", "info", "warning", "warn", "error", "exception", "critical", "log"))
_OUTPUT = LOGGING | {"print", "pprint", "write", "writelines", "flush", "sleep"}
_OUTPUT |= {"time", "monotonic", "perf_counter"}  # as a statement, they do nothing
_SHOW_A_TYPE = ("isinstance", "type", "str", "repr", "format", "dumps")
_COLLECTING = ("list", "tuple", "set", "frozenset", "sorted")


@lru_cache(maxsize=64)
def tree_of(text: str) -> ast.Module:
    try:
        return ast.parse(text)
    except SyntaxError:  # a notebook's cell may hold more than Python
        return ast.Module([], [])


def _span(node: Any) -> Span:
    return (node.lineno, node.col_offset), (node.end_lineno, node.end_col_offset)


def _spans(code: CodeType) -> list[Span]:
    """One for each instruction."""
    return [((a or 0, c or 0), (b or 0, d or 0)) for a, b, c, d in code.co_positions()]


def _inside(inner: Span, outer: Span) -> bool:
    return outer[0] <= inner[0] and inner[1] <= outer[1]


def _name(node: ast.AST) -> str | None:
    return getattr(node, "id", None) or getattr(node, "attr", None)


def _outside_of(node: ast.AST, skipped: Iterable[ast.AST]) -> Iterator[ast.AST]:
    waiting, skipped = [node], set(skipped)
    for found in waiting:
        if found not in skipped:
            yield found
            waiting += ast.iter_child_nodes(found)


@lru_cache(maxsize=64)
def _asides(text: str) -> list[ast.stmt]:
    """The statements on which no result depends: debugging output, and what only serves that."""
    tree = tree_of(text)
    functions = [it for it in ast.walk(tree) if isinstance(it, ast.FunctionDef)]
    catches = any(isinstance(it, ast.Try) and it.handlers for it in ast.walk(tree)) or "suppress" in text
    outputs = set() if "StringIO" in text else {*_OUTPUT, *(it.name for it in functions)}

    def is_aside(node: ast.stmt, unused: set[str], may_return: bool) -> bool:
        match node:
            case _ if any(isinstance(it, ast.NamedExpr | ast.Yield) for it in ast.walk(node)):
                return False
            case ast.Expr(ast.Call(called) | ast.BoolOp(values=[*_, ast.Call(called)])):
                return _name(called) in outputs
            case ast.Assign([target]) | ast.AnnAssign(target):
                return all(getattr(it, "id", None) in unused for it in getattr(target, "elts", [target]))
            case ast.Return(None):
                return may_return
            case ast.If() | ast.With():
                return all(
                    is_aside(it, unused, may_return) for it in (*node.body, *getattr(node, "orelse", ()))
                )
            case ast.Raise() | ast.Assert():
                return not catches  # a mistake is no verdict
        return isinstance(node, ast.Pass) or (isinstance(node, ast.Expr) and type(node.value) is ast.Constant)

    def asides_of(function: ast.FunctionDef) -> list[ast.stmt]:
        nodes = list(ast.walk(function))
        unused = {it.id for it in nodes if isinstance(it, ast.Name)}
        unused -= {name for it in nodes if isinstance(it, ast.Global | ast.Nonlocal) for name in it.names}
        while True:
            found = [
                it
                for it in nodes
                if isinstance(it, ast.stmt) and is_aside(it, unused, function.name in outputs)
            ]
            used = {it.id for it in _outside_of(function, found) if isinstance(it, ast.Name)}
            if unused.isdisjoint(used):
                return found
            unused -= used

    # A function of the protocol's own is one for output if it has nothing but asides.
    while others := {it.name for it in functions if not set(it.body) <= set(asides_of(it))} & outputs:
        outputs -= others
    return [statement for function in functions for statement in asides_of(function)]


@lru_cache(maxsize=1_024)
def is_aside(text: str, code: CodeType, offset: int, innermost: bool) -> bool:
    """Whether this instruction is in one. A function that an assignment calls may change its arguments."""
    span = _spans(code)[offset // 2]
    around = [it for it in _asides(text) if _inside(span, _span(it))]
    if around and not innermost and isinstance(around[-1], ast.Assign | ast.AnnAssign):
        return not any(it.args or it.keywords for it in ast.walk(around[-1]) if isinstance(it, ast.Call))
    return bool(around)


@lru_cache(maxsize=1_024)
def is_never_false(text: str, code: CodeType, gives_a_state: bool) -> bool:
    """Whether each way through this function returns what is true in any state, such as `ok or "no"`."""

    def is_true(node: ast.expr | None) -> bool:
        return _is_true(node) or (gives_a_state and isinstance(node, ast.Name | ast.Subscript))

    spans = [it for it in _spans(code) if it[0] != it[1]]
    for node in reversed(list(ast.walk(tree_of(text)))):
        if isinstance(node, ast.Lambda) and code.co_name == "<lambda>":
            if all(_inside(it, _span(node.body)) for it in spans):
                return is_true(node.body)
        elif isinstance(node, ast.FunctionDef) and code.co_name == node.name and _starts(node, code):
            inner = [it for it in ast.walk(node) if isinstance(it, ast.FunctionDef) and it is not node]
            results = [it.value for it in _outside_of(node, inner) if isinstance(it, ast.Return)]
            return _always_returns(node.body) and all(map(is_true, results))
    return False


def _starts(function: ast.FunctionDef, code: CodeType) -> bool:
    return code.co_firstlineno == min([function.lineno, *(it.lineno for it in function.decorator_list)])


def _always_returns(body: list[ast.stmt]) -> bool:
    last = body[-1] if body else None
    if isinstance(last, ast.If):
        return _always_returns(last.body) and _always_returns(last.orelse)
    return isinstance(last, ast.Return | ast.Raise)


def _is_true(node: ast.expr | None) -> bool:
    match node:
        case ast.Constant(value):
            return bool(value)
        case ast.Tuple(parts) | ast.List(parts) | ast.Set(parts):
            return any(not isinstance(it, ast.Starred) for it in parts)
        case ast.JoinedStr(parts):
            return any(map(_is_true, parts))
        case ast.BoolOp(operator, parts):
            return (any if isinstance(operator, ast.Or) else all)(map(_is_true, parts))
        case ast.IfExp(_, first, second):
            return _is_true(first) and _is_true(second)
        case ast.Call(called, [argument]) if _name(called) in _COLLECTING:
            return _is_true(argument)
    loops: list[ast.comprehension] = getattr(node, "generators", [])
    return bool(loops) and all(_name(it.iter) == "ids" and not it.ifs for it in loops)


def may_show_type(texts: Iterable[str], field: str) -> bool:
    """Whether, outside asides, they may look at the type of a value that comes from this field."""
    nodes = [node for text in texts for node in _outside_of(tree_of(text), _asides(text))]
    # What is only compared, computed with or tested goes no further.
    using = (it for it in nodes if not isinstance(it, ast.BinOp | ast.UnaryOp | ast.If) and not _compares(it))
    passed_on = any(
        _name(it) in (field, "getattr", "vars") for user in using for it in ast.iter_child_nodes(user)
    )
    for node in nodes if passed_on else ():
        match node:
            case ast.Compare(left, _, others) if not _compares(node):
                shown = [left, *others]
            case ast.FormattedValue(value) | ast.Attribute(value, "__class__"):
                shown = [value]
            case ast.Call(called, [value, *_]) if _name(called) in _SHOW_A_TYPE:
                shown = [value] if _name(called) != "format" else node.args
            case ast.MatchSingleton(True | False) | ast.MatchClass():
                return True
            case _ if _name(node) == "singledispatch":
                return True
            case _:
                shown = []
        # Another field's value is plainly not this one's. A variable may hold either.
        if any(not isinstance(it, ast.Attribute | ast.Constant) or _name(it) == field for it in shown):
            return True
    return False


def _compares(node: ast.AST) -> bool:
    """By value, or with None."""
    if not isinstance(node, ast.Compare):
        return False
    by_identity = any(isinstance(it, ast.Is | ast.IsNot) for it in node.ops)
    return not by_identity or getattr(node.comparators[0], "value", node) is None
