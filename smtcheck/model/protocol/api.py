"""The template that a protocol fills in."""

from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NoReturn

from smtcheck.model.protocol.closures import Steady
from smtcheck.model.protocol.diagnosis import Diagnosis
from smtcheck.model.protocol.fields import Fields
from smtcheck.model.protocol.node import Heard, Listen, Node, Send, Sleep, State
from smtcheck.model.protocol.unknown import guarded
from smtcheck.model.protocol.watcher import calling_watcher


@dataclass(frozen=True)
class Parameter:
    """A class attribute that `--set name=value` can change: a number, a bool, a str or a tuple of ints."""

    default: Any
    values: Container[Any] | None = None

    def __get__(self, protocol: object, owner: object) -> Any:
        # Instances hold the chosen value under the same name; this tells type checkers to expect anything.
        return self

    # Read through its class or its module it is not the value, and may pass for that only where both agree.
    def __bool__(self) -> bool:
        self._assume(bool)
        return True

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Parameter):
            return vars(self) == vars(other)
        self._assume(lambda value: value != other)
        return False

    def __hash__(self) -> int:
        # A set that holds the value must come to ask __eq__.
        self._assume(lambda value: value == self.default)
        return hash(self.default)

    def _assume(self, agrees: Callable[[Any], bool]) -> None:
        if watcher := calling_watcher():
            watcher.assume(self, agrees)


class Protocol(Steady):
    """One node's behaviour. The same methods run on plain values and on symbolic ones, so keep them pure.

    A subclass may also declare `timing`, a `Timing`, as a class attribute or a property.
    """

    nodes: int
    """The number of nodes; their ids are 1..nodes and the root is 1."""
    channels: int
    min_wait: int
    max_wait: int
    diagnosis: ClassVar[type[Diagnosis]] = Diagnosis

    period: Any = 1
    """`node.clock` is the slot number modulo this. It may be a Parameter or a property."""

    def fields(self) -> Fields:
        """Each field of the state with its values, the first of which is its default."""
        raise NotImplementedError

    def frames(self) -> Mapping[str, Fields]:
        """Each kind of frame with the fields of its payload."""
        raise NotImplementedError

    def start(self, node: Node) -> State:
        """The state before slot 0."""
        raise NotImplementedError

    def act(self, node: Node, state: State) -> Send | Listen | Sleep:
        """What the radio does in this slot."""
        raise NotImplementedError

    def update(self, node: Node, state: State, heard: Heard) -> State:
        """The state at the end of this slot."""
        raise NotImplementedError

    def joined(self, state: State) -> object:
        """The network is formed once this holds for all nodes at the end of a slot, unless it has a @goal."""
        return True

    def role(self, state: State) -> object:
        """What traces call a node in this state."""
        if type(self).joined is Protocol.joined:
            return "NODE"  # it has a @goal, and no notion of joining
        return "JOINED" if guarded(self.joined)(state) else "FREE"

    def parent(self, state: State) -> int | None:
        """A joined node's parent, if the protocol builds a tree."""
        return None

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(
            f"self.{name} would be shared by all nodes and runs; keep it in the state, "
            "or make it a cached_property if it never changes"
        )
