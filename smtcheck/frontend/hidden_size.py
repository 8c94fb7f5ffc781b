"""Keeping the number of nodes from a protocol, so that whatever is traced of it holds for every size."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

from smtcheck.frontend.loading import LoadedProtocol
from smtcheck.model.errors import DependsOnSize

_INSTEAD = (
    "declare a field that holds an id as NodeId, one that counts nodes or hops as Count, "
    "and make any other bound a Parameter"
)


class HiddenSize:
    """The protocol's class is a private copy, so it can be made to refuse `self.nodes` to any code."""

    def __init__(self, loaded: LoadedProtocol) -> None:
        self._loaded = loaded
        self._refusals: list[DependsOnSize] = []

    def hide(self) -> None:
        kind: Any = self._loaded.type
        ordinary = kind.__getattribute__

        def attribute(protocol: object, name: str) -> Any:
            if name == "__dict__" and not _only_stores(sys._getframe(1).f_globals.get("__name__", "")):
                self._refuse(
                    "this reads all of self's attributes, among them self.nodes; name those it needs"
                )
            return ordinary(protocol, name)

        kind.nodes = property(lambda _: self._refuse(f"this reads self.nodes; {_INSTEAD}"))
        kind.__getattribute__ = attribute

    @contextmanager
    def unread(self) -> Iterator[None]:
        """Raises a refusal from within, even if a library has swallowed it."""
        self._refusals.clear()
        try:
            yield
        except Exception:
            if not self._refusals:
                raise
        if self._refusals:
            raise self._refusals[0]

    def _refuse(self, problem: str) -> NoReturn:
        place = self._loaded.source.place_in_stack(self._loaded.place)
        self._refusals.append(DependsOnSize(f"{place}: {problem}"))
        raise self._refusals[-1]


def _only_stores(module: str) -> bool:
    """Cached properties do, and the guards, which compare what they find with what they found before."""
    return module == "functools" or module.startswith(
        ("smtcheck.frontend.guards", "smtcheck.frontend.rules", "smtcheck.model")
    )
