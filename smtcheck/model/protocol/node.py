"""What a protocol's functions are given and what they return, for one node in one slot."""

import math
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, NoReturn

from smtcheck.model.protocol.unknown import BOUNDARY, passes


class Place(NamedTuple):
    """A line of a protocol file."""

    file: str
    line: int

    def __str__(self) -> str:
        return f"{self.file}:{self.line}"


def caller() -> tuple[str, int]:
    frame = sys._getframe(2)
    return frame.f_code.co_filename, frame.f_lineno


class State:
    """A node's fields, read as attributes. A field that is left out takes its first declared value."""

    __slots__ = ("__dict__", "_places")
    _places: dict[str, tuple[str, int]]

    def __init__(self, /, **fields: Any) -> None:
        self.__dict__.update(fields)
        object.__setattr__(self, "_places", dict.fromkeys(fields, caller()))

    def replace(self, /, **changes: Any) -> "State":
        """A copy with some fields changed."""
        return state_of(self.__dict__ | changes, self._places | dict.fromkeys(changes, caller()))

    def _given(self) -> tuple[Mapping[str, Any], Mapping[str, Any]]:
        """Its fields; and for those that a tracer knows it to have only on some paths, whether it does."""
        return self.__dict__, {}

    def __getattr__(self, name: str) -> Any:
        known = ", ".join(self.__dict__) or "none until it is returned"
        raise AttributeError(f"this state has no field {name!r}; it has {known}")

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"a state cannot be changed; return state.replace({name}=...)")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, State) and self.__dict__ == other.__dict__

    def __repr__(self) -> str:
        return f"State({', '.join(f'{name}={value!r}' for name, value in self.__dict__.items())})"


def state_of(fields: dict[str, Any], places: dict[str, tuple[str, int]], kind: type[State] = State) -> State:
    state = object.__new__(kind)
    object.__setattr__(state, "__dict__", fields)
    object.__setattr__(state, "_places", places)
    return state


class Listen:
    """Listen on a channel in this slot. A `scanning` radio hears the same, but stays on until the next."""

    __slots__ = ("_place", "channel", "scanning")

    def __init__(self, channel: int, scanning: bool = False) -> None:
        self.channel, self.scanning = channel, scanning
        self._place = caller()

    def __repr__(self) -> str:
        return f"Listen({self.channel!r}{', scanning=True' if self.scanning else ''})"


class Sleep:
    """Turn the radio off for this slot: neither send nor hear."""

    __slots__ = ()

    def __repr__(self) -> str:
        return "Sleep()"


class Send:
    """Send one frame on a channel in this slot. Every neighbour may hear it, whoever it is addressed `to`."""

    __slots__ = ("_place", "channel", "kind", "payload", "to")

    def __init__(self, channel: int, kind: str, to: int | None = None, **payload: Any) -> None:
        self.channel, self.kind, self.to, self.payload = channel, kind, to, payload
        self._place = caller()

    def __repr__(self) -> str:
        payload = "".join(f", {name}={value!r}" for name, value in self.payload.items())
        return f"Send({self.channel!r}, {self.kind!r}, to={self.to!r}{payload})"


class Heard:
    """The frame that a node received, with its payload as attributes.

    Silence is false, and its `kind`, `sender` and `to` are None.
    """

    __slots__ = ("_payloads", "close", "kind", "sender", "to")

    def __init__(
        self, kind: Any, sender: Any, close: Any, to: Any, payloads: Mapping[str, Mapping[str, Any]]
    ) -> None:
        self.kind, self.sender, self.close, self.to = kind, sender, close, to
        self._payloads = payloads

    def __bool__(self) -> bool:
        return bool(self.kind)

    def __eq__(self, other: object) -> bool:
        """Silence equals None, as it does under `is`."""
        return not self if other is None else self is other

    __hash__ = object.__hash__

    def __getattr__(self, name: str) -> Any:
        for kind, payload in self._payloads.items():
            if name in payload and self.kind == kind:
                return payload[name]
        raise AttributeError(f"what was heard carries no {name!r}; test heard.kind before reading a payload")


Pick = Callable[[int, Sequence[Any], Sequence[float] | None], Any]
"""Given the ordinal of a choice, its options and their weights if any, gives one of the options."""


class Node:
    """What a node knows besides its state."""

    __slots__ = ("_choices_made", "_known", "_pick", "id")

    def __init__(self, id: Any, known: Mapping[str, Any], pick: Pick) -> None:
        self.id = id
        self._known, self._pick = known, pick
        self._choices_made = 0

    @property
    def clock(self) -> Any:
        """The slot number modulo the protocol's `period`."""
        return self._fact("clock", "in act() and update(), once the protocol sets `period` to 2 or more")

    @property
    def start_channel(self) -> Any:
        """1 for the root; for the others any channel, unless --start fixes it."""
        return self._fact("start_channel", "in start(); keep it in the state")

    @property
    def sent(self) -> Any:
        """The kind of frame that it sent in this slot, or None."""
        return self._fact("sent", "in update()")

    @property
    def channel(self) -> Any:
        """The channel that it used in this slot, or None if it slept."""
        return self._fact("channel", "in update()")

    @property
    def collision(self) -> Any:
        """It listened, and frames collided on its channel, of which at least one was a neighbour's."""
        return self._fact("collision", "in update()")()

    @property
    def acked(self) -> Any:
        """The addressee received the frame that it sent, and the acknowledgement came back."""
        return self._fact("acked", "in update()")()

    def choose(self, options: Iterable[Any], weights: Iterable[float] | None = None) -> Any:
        """Any one of `options`. An adversary tries them all; chance picks uniformly, or by `weights`."""
        if isinstance(options, set | frozenset):
            raise TypeError("a set has no fixed order; give choose() sorted(...) of it")
        boundary = BOUNDARY.get()
        span = boundary.span(options) if boundary and weights is None else None
        listed: Any = options if span or type(options) is range else tuple(options)
        if span[1] <= span[0] if span else not listed:
            raise ValueError("choose() was given no options; make sure that there is always at least one")
        positive = None
        if weights is not None:
            if passes(weights, _is_unordered):
                raise TypeError(
                    f"choose() was given the weights {weights!r}; give a tuple, one for each option"
                )
            listed, positive = _possible(listed, tuple(weights))
        self._choices_made += 1
        return self._pick(self._choices_made - 1, listed, positive)

    def chance(self, probability: float) -> Any:
        """True with this probability."""
        if not (passes(probability, _is_number) and 0 <= probability <= 1):
            raise ValueError(f"chance() was given {probability!r}; give it a probability from 0 to 1")
        return self.choose((False, True), (1 - probability, probability))

    def _fact(self, name: str, where: str) -> Any:
        if name not in self._known:
            raise AttributeError(f"node.{name} is known only {where}")
        return self._known[name]


def _is_unordered(weights: object) -> bool:
    return isinstance(weights, set | frozenset | Mapping) or not isinstance(weights, Iterable)


def _is_number(value: object) -> bool:
    return hasattr(value, "__float__") and not isinstance(value, complex)


def _possible(options: Sequence[Any], weights: Sequence[float]) -> tuple[tuple[Any, ...], tuple[float, ...]]:
    """An option of weight 0 is no option, for an adversary too."""
    if len(weights) != len(options):
        raise ValueError(
            f"choose() was given {len(weights)} weights for {len(options)} options; give one each"
        )
    if not all(passes(weight, _is_number) and 0 <= weight < math.inf for weight in weights):
        raise ValueError(f"choose() was given the weights {weights!r}; make each a number of 0 or more")
    kept = [(option, weight) for option, weight in zip(options, weights, strict=True) if weight > 0]
    if not kept:
        raise ValueError("choose() was given only weights of 0; make sure that one is always above 0")
    return tuple(option for option, _ in kept), tuple(weight for _, weight in kept)
