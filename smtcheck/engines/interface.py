"""What is asked of an engine, and what it offers in return."""

from collections.abc import Callable
from typing import Literal, NamedTuple, Protocol

from smtcheck.results.check import Part

EngineName = Literal["symbolic", "bmc", "factored", "explicit"]


class _NotGiven(int):
    """A default that can be told from the same number given on purpose."""


PROPERTY_BOUND: int = _NotGiven(256)


class Question(NamedTuple):
    """That of `check`, or with `witness_only` that of `witness`."""

    witness_only: bool = False
    bound: int | None = None
    """The slot by which a witness has to form."""
    cause: str | None = None
    fair: bool = False
    property_bound: int = PROPERTY_BOUND
    quick: bool = False
    """Any run will do as evidence: none has to be proven the fastest or the shortest."""
    in_sweep: bool = False
    """Only the traces of failures are kept, so with `quick` the first run that forms is good enough."""

    @property
    def strict_bound(self) -> bool:
        """The user set `property_bound`, so no search for properties or mistakes goes beyond it."""
        return not isinstance(self.property_bound, _NotGiven)


class Task(NamedTuple):
    """Work towards some parts of a question. It is dropped, wherever it stands, once they are settled.

    `run` adds to the findings as it goes, and calls `Budget.pause` often. It may return with its parts still
    open: that is giving up.
    """

    parts: tuple[Part, ...]
    run: Callable[[], None]
    awaited: bool = False
    """It ends soon by itself, so it may go on even if it only improves an answer that is complete."""


class Engine(Protocol):
    """Made for one network, question and set of findings. Anything slow waits until a task is run."""

    def tasks(self) -> list[Task]:
        """Most urgent first. Those for parts that were not asked are never run."""
