"""The source of a protocol that is given as a class."""

import ast
import inspect
from contextlib import suppress
from dataclasses import dataclass
from types import FunctionType, ModuleType

from smtcheck.frontend.guards.effects import Effects
from smtcheck.frontend.loading.definitions import definition_of
from smtcheck.frontend.loading.snapshot import restore, take_snapshot
from smtcheck.frontend.loading.source import ProtocolSource
from smtcheck.model.errors import ProtocolError
from smtcheck.model.protocol.api import Protocol
from smtcheck.model.protocol.node import Place


@dataclass(kw_only=True)
class ClassSource(ProtocolSource):
    """The class as it was when the question was asked. Its files only serve to name places."""

    pickled: bytes
    defined_at: Place

    def matches(self, saved_digest: str, *, first_release: bool = False) -> bool:
        return saved_digest == self.digest

    def place_of_class(self, name: str) -> Place:
        return self.defined_at

    def load(self, effects: Effects) -> tuple[type[Protocol], dict[str, ModuleType]]:
        try:
            return restore(self.pickled, effects)
        except (ProtocolError, MemoryError):
            raise
        except Exception as error:
            raise ProtocolError(
                f"{self.defined_at}: this class cannot be copied to be checked "
                f"({type(error).__name__}: {error}); give the protocol as a file"
            ) from error


def read_class(protocol: type[Protocol]) -> ClassSource:
    place = _place(protocol)
    pickled, files, digest = take_snapshot(protocol, place)
    return ClassSource(files, {}, digest, pickled=pickled, defined_at=place)


def _place(protocol: type) -> Place:
    """A class does not know its line, but its methods know theirs."""
    for method in vars(protocol).values():
        if isinstance(method, FunctionType) and f"{protocol.__name__}." in method.__code__.co_qualname:
            definition, _ = definition_of(method)
            for node in ast.walk(ast.parse(definition.statement)):
                named = isinstance(node, ast.ClassDef) and node.name == protocol.__name__
                if named and node.lineno <= definition.line <= node.end_lineno:  # type: ignore[attr-defined]
                    return Place(definition.path, node.lineno)  # type: ignore[attr-defined]
    with suppress(OSError, TypeError, SyntaxError):
        return Place(inspect.getfile(protocol), inspect.getsourcelines(protocol)[1])
    return Place(f"<class {protocol.__name__}>", 1)
