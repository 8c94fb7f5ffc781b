"""What workers are given, and what they give back. All of it can be sent to another machine."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol


class Job(Protocol):
    """What many tasks have in common. Each worker process is sent it once."""

    def load(self) -> Callable[[Any], object]:
        """Do the slow preparation, and return the function that answers a task."""


class Lost(NamedTuple):
    """A task whose worker died or hung."""

    reason: str


Reply = Any
"""A task's answer, or `Lost`, or the exception that it raised."""
