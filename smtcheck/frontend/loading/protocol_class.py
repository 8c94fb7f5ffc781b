"""A protocol that is given as a class, from a script, a notebook cell or an imported module."""

from typing import TYPE_CHECKING

from smtcheck.model.errors import InputError
from smtcheck.model.protocol.api import Protocol

if TYPE_CHECKING:
    from smtcheck.frontend.loading.class_source import ClassSource


class ProtocolClass:
    """What Options keeps for a class. Where a path is expected it gives a name, which no file can have."""

    def __init__(self, protocol: type) -> None:
        if not issubclass(protocol, Protocol):
            raise InputError(f"class {protocol.__name__} is no subclass of smtcheck.protocol.Protocol")
        self._name, self._identity = f"class {protocol.__name__}", id(protocol)
        self._held: type[Protocol] | ClassSource = protocol
        """Another process cannot import the class, so it gets a snapshot."""

    def source(self) -> "ClassSource":
        """Like a file, the class is read anew for each question."""
        from smtcheck.frontend.loading.class_source import read_class

        return read_class(self._held) if isinstance(self._held, type) else self._held

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_held": self.source()}

    def __fspath__(self) -> str:
        return self._name

    def __repr__(self) -> str:
        return f"<{self._name}>"

    def __str__(self) -> str:
        return self._name

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ProtocolClass) and (self._name, self._identity) == (
            other._name,
            other._identity,
        )

    def __hash__(self) -> int:
        return hash(self._name)
