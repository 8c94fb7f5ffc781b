"""Finding a protocol's properties, and refusing one that is marked but would never be checked."""

import ast
import re
import warnings
from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import Any

from smtcheck.frontend.guards.syntax import tree_of
from smtcheck.frontend.loading import LoadedProtocol
from smtcheck.frontend.loading.files import SourceFile
from smtcheck.model.errors import ProtocolError, ProtocolWarning
from smtcheck.model.protocol.api import Protocol
from smtcheck.model.protocol.diagnosis import Diagnosis
from smtcheck.model.protocol.properties import KINDS, LEMMA, Mark, PropertyKind

_NAMES = [name.replace("-", "_") for name in KINDS]
_DECORATOR = re.compile(f"@({'|'.join(_NAMES)})")
_OUTSIDE = "it is outside the protocol's class; indent it into that class"
_REPLACED = (
    "a later definition or another decorator takes its place; "
    "give each method a name of its own, and put this decorator on top"
)


def marked_methods(loaded: LoadedProtocol, made: Sequence[Mark]) -> dict[str, PropertyKind]:
    """The kind of each property, by its method's name. `made` has every mark that loading made."""
    classes = loaded.type.__mro__
    diagnosis = getattr(loaded.type.diagnosis, "__mro__", ())
    _require_checked(loaded, [*made, *(mark for it in (*classes, *diagnosis) for mark in _marks_in(it))])
    for file in loaded.source.files:
        if not file.built_in:
            _require_in_place(file, classes)
    # A method that overrides a property is still that property, unless it is marked anew or set to None.
    kinds = {
        name: mark.kind
        for ancestor in reversed(loaded.type.__mro__)
        for name, member in vars(ancestor).items()
        if (mark := next(_marks_on(member), None))
    }
    return {name: kind for name, kind in kinds.items() if getattr(loaded.type, name)}


def _marks_on(member: Any) -> Iterator[Mark]:
    """From the outside in, through decorators that use functools.wraps."""
    seen = set()
    while callable(member) and not isinstance(member, staticmethod | type) and id(member) not in seen:
        seen.add(id(member))
        if isinstance(member, Mark):
            yield member
        member = getattr(member, "__wrapped__", None)


def _require_checked(loaded: LoadedProtocol, made: Sequence[Mark]) -> None:
    """An imported file may hold other protocols and their mixins, whose properties are not this one's."""
    main = loaded.type.__module__
    named = [it for module in loaded.modules.values() for it in vars(module).values() if isinstance(it, type)]
    others = [
        it
        for it in named
        if issubclass(it, Protocol) or not (it.__module__ == main or issubclass(it, Diagnosis))
    ]
    checked = set()
    for kind in {ancestor for it in (loaded.type, *others) for ancestor in it.__mro__}:
        for member in vars(kind).values():
            marks = list(_marks_on(member))
            checked |= {id(it) for it in marks if it.kind in (marks[0].kind, LEMMA)}
    texts = {file.path: file.text for file in loaded.source.files}
    for mark in made:
        code = getattr(mark, "__code__", None)
        if id(mark) in checked or mark.kind == LEMMA or not code or code.co_filename not in texts:
            continue
        owner = next((it for it in named if [it.__name__] == mark.__qualname__.split(".")[-2:-1]), None)
        where = code.co_filename, code.co_firstlineno, mark.__name__
        if owner is None and (
            mark.__name__ == "<lambda>" or _is_named(mark.__name__, texts[code.co_filename])
        ):
            continue  # code decides whether to attach it
        if owner and vars(owner).get(mark.__name__) in (None, False):
            continue  # it is switched off
        if owner and vars(owner)[mark.__name__] is mark and not issubclass(owner, Diagnosis):
            unused = _unchecked(*where, f"the protocol does not inherit from {owner.__name__}")
            warnings.warn(str(unused), ProtocolWarning, stacklevel=1)
        else:
            raise _unchecked(*where, _why(mark, made, owner))


def _is_named(function: str, text: str) -> bool:
    return any(isinstance(it, ast.Name) and it.id == function for it in ast.walk(tree_of(text)))


def _why(mark: Mark, made: Sequence[Mark], owner: type | None) -> str:
    if any(mark in _marks_on(other.__wrapped__) for other in made):
        return "it is marked twice; write a method for each kind of property"
    if owner is None:
        return _OUTSIDE
    if issubclass(owner, Diagnosis):
        return "it is in a diagnosis; move it into the protocol's class"
    member = vars(owner).get(mark.__name__)
    if isinstance(member, staticmethod | classmethod | property):
        return f"it is under @{type(member).__name__}; remove that, and let it take (self, net)"
    return _REPLACED


def _require_in_place(file: SourceFile, classes: Sequence[type]) -> None:
    """Some slips leave no mark to be found: in a method none is made, and a copy of a class has no others."""
    if not _DECORATOR.search(file.text):
        return
    tree = tree_of(file.text)
    statements = list(_statements(tree))
    # The file may have a decorator of its own with such a name. A lemma that is not used does no harm.
    foreign = (it for it in tree.body if isinstance(it, ast.ImportFrom) and it.module != "smtcheck.protocol")
    decorators = set(_NAMES) - {"lemma", *(name.asname or name.name for it in foreign for name in it.names)}
    decorators -= {it.name for it in tree.body if isinstance(it, ast.FunctionDef | ast.ClassDef)}
    decorators -= {getattr(it.targets[0], "id", "") for it in tree.body if isinstance(it, ast.Assign)}
    used = {getattr(mark, "__name__", "") for it in classes for mark in _marks_in(it)}

    def refuse_if_marked(node: ast.AST, problem: str) -> None:
        if isinstance(node, ast.FunctionDef):
            for it in node.decorator_list:
                if isinstance(it, ast.Name) and it.id in decorators:
                    raise _unchecked(file.path, it.lineno, node.name, problem)

    latest = {it.name: it for it in statements if isinstance(it, ast.ClassDef)}
    for owner in (latest[it.__name__] for it in classes if it.__name__ in latest):
        methods = [it for it in owner.body if isinstance(it, ast.FunctionDef)]
        for position, method in enumerate(methods, 1):
            if any(it.name == method.name for it in methods[position:]):
                refuse_if_marked(method, _REPLACED)
            for inner in _statements(method) if _takes_self(method) else ():
                refuse_if_marked(inner, f"it is inside {method.name}(); indent it as a method of the class")
        after = tree.body[tree.body.index(owner) + 1 :] if owner in tree.body else []
        for function in takewhile(lambda it: isinstance(it, ast.FunctionDef), after):
            name = getattr(function, "name", "")
            if name not in used and not _is_named(name, file.text):
                refuse_if_marked(function, _OUTSIDE)


def _marks_in(owner: type) -> Iterator[Mark]:
    """Those under @staticmethod and the like too."""
    for member in vars(owner).values():
        yield from _marks_on(member.__func__ if isinstance(member, staticmethod | classmethod) else member)
        yield from _marks_on(member.fget if isinstance(member, property) else None)


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    for child in ast.iter_child_nodes(node):
        if not isinstance(child, ast.expr):
            yield child
            yield from _statements(child)


def _takes_self(method: ast.FunctionDef) -> bool:
    return [it.arg for it in method.args.args[:1]] == ["self"]


def _unchecked(path: str, line: int, name: str, problem: str) -> ProtocolError:
    return ProtocolError(
        f"{path}:{line}: {name}() is marked as a property but would not be checked: {problem}"
    )
