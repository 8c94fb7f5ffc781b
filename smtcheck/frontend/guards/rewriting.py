"""Compiling a protocol file so that it calls a guard wherever a value could leave it unseen.

Each name that starts with two underscores here is in functions.py, or a variable of the rewrite.
"""

import ast
from collections.abc import Callable, Iterator
from functools import lru_cache
from types import CodeType, MappingProxyType
from typing import Any, TypeVar

Tree = TypeVar("Tree", bound=ast.AST)
COMPARISONS = MappingProxyType(
    {ast.Eq: "eq", ast.NotEq: "ne", ast.Lt: "lt", ast.LtE: "le", ast.Gt: "gt", ast.GtE: "ge"}
)
ARITHMETIC = MappingProxyType(
    {ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.MatMult: "matmul", ast.Pow: "pow"}
    | {ast.Div: "truediv", ast.FloorDiv: "floordiv", ast.Mod: "mod", ast.LShift: "lshift"}
    | {ast.RShift: "rshift", ast.BitAnd: "and", ast.BitOr: "or", ast.BitXor: "xor"}
)
# Annotations are left alone, since dataclasses read their text.
_SKIPPED = frozenset(("annotation", "returns", "type_params", "ctx", "op", "ops"))
_IN_PATTERNS = frozenset(((ast.MatchValue, "value"), (ast.MatchMapping, "keys")))
_GUARDED_ATTRIBUTES = MappingProxyType({"__class__": "__public_class__", "environ": "__environment__"})
_LOAD, _STORE = ast.Load(), ast.Store()


@lru_cache(maxsize=64)
def compile_guarded(text: str, file: str) -> CodeType:
    return compile(_Rewriter().visit(ast.parse(text, file)), file, "exec", dont_inherit=True)


def _at(origin: Any, node: Tree) -> Tree:
    made: Any = node
    made.lineno, made.col_offset = origin.lineno, origin.col_offset
    made.end_lineno, made.end_col_offset = origin.end_lineno, origin.end_col_offset
    return node


def _name(name: str, origin: ast.AST, context: ast.expr_context = _LOAD) -> ast.Name:
    return _at(origin, ast.Name(name, context))


def _call(name: str, origin: ast.AST, *arguments: ast.expr) -> ast.expr:
    return _at(origin, ast.Call(_name(name, origin), list(arguments), []))


def _assign(name: str, value: ast.expr) -> ast.stmt:
    return _at(value, ast.Assign([_name(name, value, _STORE)], value))


def _lambda(body: ast.expr, *parameters: ast.arg) -> ast.expr:
    return ast.Lambda(ast.arguments([], list(parameters), None, [], [], None, []), body)


def _loop_over_nodes(call: ast.Call, nested: bool) -> ast.GeneratorExp | None:
    """Its only argument, if that runs over `net.ids` or up to `self.nodes`, and its body can be a lambda."""
    loop = call.args[0] if len(call.args) == 1 and not call.keywords else None
    if not isinstance(loop, ast.GeneratorExp) or (loop.generators[1:] and not nested):
        return None
    over_nodes = any(getattr(it, "attr", "") in ("ids", "nodes") for it in ast.walk(loop.generators[0].iter))
    simple = all(type(it.target) is ast.Name and not it.is_async for it in loop.generators)
    fits = over_nodes and simple and not any(type(it) in (ast.NamedExpr, ast.Await) for it in ast.walk(loop))
    return loop if fits else None


def _folded(function: ast.expr, item: ast.expr, loops: list[Any]) -> ast.expr:
    """Each turn of a loop becomes a call, which gives a tuple of its item or an empty one."""
    for loop in reversed(loops):
        given: ast.expr = _at(item, ast.Tuple([item], _LOAD))
        for condition in reversed(loop.ifs):
            given = _at(item, ast.IfExp(condition, given, _at(item, ast.Tuple([], _LOAD))))
        turn = _at(item, _lambda(given, _at(item, ast.arg(loop.target.id))))
        item = _call("__fold__", item, function, loop.iter.args[0], turn)
    return item


def _assigned(node: ast.AST) -> Iterator[str]:
    """The variables that a statement assigns, apart from the statements inside it."""
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.Name) and not isinstance(child.ctx, ast.Load):
            yield child.id
        elif not isinstance(child, ast.stmt):
            yield from _assigned(child)


def _is_number(node: ast.expr) -> bool:
    """A number does nothing with the other operand, so such an operation needs no guard."""
    return type(node) is ast.Constant and isinstance(node.value, int | float)


def _key(node: ast.expr) -> ast.expr:
    if isinstance(node, ast.Starred):
        return _at(node, ast.Starred(_key(_at(node, ast.Tuple([node], _LOAD))), _LOAD))
    return node if type(node) is ast.Constant else _call("__key__", node, node)


class _Rewriter:
    """Rewrites children before their parent. ast.NodeTransformer is too slow for start-up."""

    def __init__(self) -> None:
        self._hoisted: list[ast.stmt] = []
        self._collections = False
        self._outer: dict[str, type] = {}
        """The names that the function declares `global` or `nonlocal`."""
        self._definitions: set[str] = set()
        """The names that the file imports or gives to a class, none of which holds a symbolic value."""

    def visit(self, node: Any) -> Any:
        kind = type(node)
        if kind is ast.Name or kind is ast.Constant or not isinstance(node, ast.AST):
            return node
        if isinstance(node, ast.Match):
            return self._match(node)
        outer = self._outer
        if kind is ast.FunctionDef:
            self._outer = {}
        for field in node._fields:
            if field not in _SKIPPED and (kind, field) not in _IN_PATTERNS:
                child = getattr(node, field)
                setattr(node, field, self._all(child) if type(child) is list else self.visit(child))
        if kind is ast.FunctionDef:
            self._outer = outer
        rewrite: Callable[[Any], Any] | None = getattr(self, f"_{kind.__name__}", None)
        return rewrite(node) if rewrite else node

    def _all(self, nodes: list[Any]) -> list[Any]:
        rewritten = []
        for node in nodes:
            if self._outer and isinstance(node, ast.stmt):
                rewritten += [self._announce(name, node) for name in _assigned(node) if name in self._outer]
            result = self.visit(node)
            rewritten += result if type(result) is list else [result]
        return rewritten

    def _announce(self, name: str, origin: ast.stmt) -> ast.stmt:
        read = [] if self._outer[name] is ast.Global else [_at(origin, _lambda(_name(name, origin)))]
        return _at(origin, ast.Expr(_call("__assigning__", origin, *read)))

    def _Global(self, node: ast.Global | ast.Nonlocal) -> ast.stmt:
        self._outer.update(dict.fromkeys(node.names, type(node)))
        return node

    _Nonlocal = _Global

    def _Call(self, node: ast.Call) -> ast.expr:
        name, function = getattr(node.func, "id", None), node.func
        node.func = _call("__callee__", node, function)
        if name in ("all", "any", "sum") and (loop := _loop_over_nodes(node, nested=name != "sum")):
            folded = _folded(function, loop.elt, loop.generators)
            return _at(node, ast.IfExp(_call("__folds__", node, function), folded, node))
        return _call("__public_class__", node, node) if name == "type" else node

    def _FunctionDef(self, node: ast.FunctionDef | ast.ClassDef) -> ast.stmt:
        node.decorator_list = [_call("__callee__", it, it) for it in node.decorator_list]
        return node

    _AsyncFunctionDef = _FunctionDef

    def _ClassDef(self, node: ast.ClassDef) -> ast.stmt:
        self._definitions.add(node.name)
        for statement in node.body:
            if isinstance(statement, ast.Assign | ast.AnnAssign) and statement.value:
                statement.value = _call("__concrete__", statement, statement.value)
        return self._FunctionDef(node)

    def _BinOp(self, node: ast.BinOp) -> ast.expr:
        if _is_number(node.left) or _is_number(node.right):
            return node
        return _call(f"__guard_{ARITHMETIC[type(node.op)]}__", node, node.left, node.right)

    def _UnaryOp(self, node: ast.UnaryOp) -> ast.expr:
        return _call("__inverted__", node, node.operand) if isinstance(node.op, ast.Invert) else node

    def _AugAssign(self, node: ast.AugAssign) -> list[ast.stmt]:
        target, steps = node.target, []
        if isinstance(target, ast.Name):
            old: ast.expr = _name(target.id, node)
        else:
            # The target has been rewritten as for a plain assignment. Its parts are evaluated just once.
            guard: Any = target.value
            steps.append(_assign("__holder__", guard.args[0]))
            guard.args[0] = holder = _name("__holder__", node)
            if isinstance(target, ast.Attribute):
                old = _at(node, ast.Attribute(holder, target.attr, _LOAD))
            else:
                steps.append(_assign("__position__", target.slice))
                target.slice = _name("__position__", node)
                old = _call("__item__", node, holder, target.slice)
        new = _call(f"__guard_i{ARITHMETIC[type(node.op)]}__", node, old, node.value)
        return [*steps, _at(node, ast.Assign([target], new))]

    def _Compare(self, node: ast.Compare) -> ast.expr:
        operator, left, right = type(node.ops[0]), node.left, node.comparators[0]
        is_none = operator in (ast.Is, ast.IsNot) and isinstance(right, ast.Constant) and right.value is None
        if len(node.ops) == 1 and (is_none or operator in (ast.In, ast.NotIn)):
            test = _call("__is_none__", node, left) if is_none else _call("__is_in__", node, left, right)
            return test if operator in (ast.Is, ast.In) else _at(node, ast.UnaryOp(ast.Not(), test))
        if len(node.ops) == 1 and operator in COMPARISONS:
            constant = ast.Constant in (type(left), type(right))
            return node if constant else _call(f"__guard_{COMPARISONS[operator]}__", node, left, right)
        identity = any(isinstance(it, ast.Is | ast.IsNot) for it in node.ops)
        guard = "__identity__" if identity else "__operand__"
        node.left, *node.comparators = (_call(guard, node, it) for it in (left, *node.comparators))
        return node

    def _Attribute(self, node: ast.Attribute) -> ast.expr:
        if isinstance(node.ctx, ast.Store):
            node.value = _call("__target__", node, node.value)
        elif node.attr.startswith("_"):  # a symbolic value has such attributes of its own
            node.value = _call("__settled__", node, node.value)
        guard = _GUARDED_ATTRIBUTES.get(node.attr)
        return _call(guard, node, node) if guard and isinstance(node.ctx, ast.Load) else node

    def _Subscript(self, node: ast.Subscript) -> ast.expr:
        if isinstance(node.ctx, ast.Load):
            return (
                node if type(node.slice) is ast.Constant else _call("__item__", node, node.value, node.slice)
            )
        node.value, node.slice = _call("__target__", node, node.value), _key(node.slice)
        return node

    def _Slice(self, node: ast.Slice) -> ast.expr:
        bounds = (it or _at(node, ast.Constant(None)) for it in (node.lower, node.upper, node.step))
        return _call("__slice__", node, *bounds)

    def _Tuple(self, node: ast.Tuple) -> ast.expr:
        """`(*queue, item)` is an addition, which needs no path for each length of the queue."""
        first, *rest = node.elts or [node]
        if not (isinstance(node.ctx, ast.Load) and isinstance(first, ast.Starred) and rest):
            return node
        spread = _call("__spread__", node, first.value)
        return _call("__guard_add__", node, spread, _at(node, ast.Tuple(rest, _LOAD)))

    def _Dict(self, node: ast.Dict) -> ast.expr:
        node.keys = [key and _key(key) for key in node.keys]
        return node

    def _Set(self, node: ast.Set) -> ast.expr:
        node.elts = list(map(_key, node.elts))
        return node

    def _DictComp(self, node: ast.DictComp) -> ast.expr:
        node.key = _key(node.key)
        return node

    def _SetComp(self, node: ast.SetComp) -> ast.expr:
        node.elt = _key(node.elt)
        return node

    def _match(self, node: ast.Match) -> list[ast.stmt]:
        self._hoisted, self._collections = [], False
        for case in node.cases:
            case.pattern = self.visit(case.pattern)
        hoisted, node.subject = self._hoisted, self.visit(node.subject)
        if self._collections:
            node.subject = _call("__subject__", node.subject, node.subject)
        for case in node.cases:
            case.guard, case.body = self.visit(case.guard), self._all(case.body)
        return [*hoisted, node]

    def _Import(self, node: ast.Import | ast.ImportFrom) -> list[ast.stmt]:
        self._definitions.update(it.asname or it.name for it in node.names)
        names = [it.asname or it.name for it in node.names if it.name == "environ"]
        return [node, *(_assign(it, _call("__environment__", node, _name(it, node))) for it in names)]

    _ImportFrom = _Import

    def _MatchValue(self, node: ast.MatchValue) -> ast.pattern:
        """A pattern cannot hold a call, so `case state.parent` reads it through an attribute."""
        root = node.value
        while isinstance(root, ast.Attribute):
            root = root.value
        if isinstance(root, ast.Name) and root.id not in self._definitions:
            name = f"__value_{node.lineno}_{node.col_offset}__"
            read = _lambda(self.visit(node.value))
            self._hoisted.append(_assign(name, _call("__PatternValue__", node, _at(node, read))))
            node.value = _at(node, ast.Attribute(_name(name, node), "value", _LOAD))
        return node

    def _MatchSingleton(self, node: ast.MatchSingleton) -> ast.pattern:
        value = ast.Attribute(_name("__singletons__", node), f"is_{node.value}", _LOAD)
        return _at(node, ast.MatchValue(_at(node, value)))

    def _MatchSequence(self, node: ast.pattern) -> ast.pattern:
        self._collections = True
        return _at(node, ast.MatchClass(_name("__Collection__", node), [node], [], []))

    _MatchMapping = _MatchSequence

    def _MatchClass(self, node: ast.MatchClass) -> ast.pattern:
        name = f"__class_{node.lineno}_{node.col_offset}__"
        self._hoisted.append(_assign(name, _call("__pattern_class__", node, node.cls)))
        node.cls = _name(name, node)
        return node

    def _Try(self, node: ast.Try | ast.With) -> ast.stmt:
        name = f"__shield_{node.lineno}__"

        def shielded(body: list[ast.stmt]) -> list[ast.stmt]:
            return body and [_at(node, ast.With([ast.withitem(_name(name, node))], body))]

        node.body = shielded(node.body)
        if not isinstance(node, ast.With) and node.finalbody:
            node.orelse = shielded(node.orelse)
            for handler in node.handlers:
                handler.body = shielded(handler.body)
        shield = ast.withitem(_call("__Shield__", node), _name(name, node, _STORE))
        return _at(node, ast.With([shield], [node]))

    _TryStar = _With = _Try

    def _For(self, node: ast.For) -> ast.stmt:
        node.iter = _call("__turns__", node, node.iter)
        return node

    def _comprehension(self, node: ast.comprehension) -> ast.comprehension:
        node.iter = _call("__turns__", node.iter, node.iter)
        return node

    def _While(self, node: ast.While) -> list[ast.stmt]:
        counter = f"__turns_{node.lineno}__"
        turn = ast.Call(_at(node, ast.Attribute(_name(counter, node), "__next__", _LOAD)), [], [])
        node.test = _at(node, ast.BoolOp(ast.And(), [_at(node, turn), node.test]))
        return [_assign(counter, _call("__turns__", node)), node]
