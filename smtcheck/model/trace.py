"""A run as it is shown and saved: plain data that needs no protocol to be read."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, is_dataclass
from enum import Enum
from typing import Any, NamedTuple

_VARYING = re.compile(r" at 0x[0-9a-fA-F]+|smtcheck_protocol_\d+_")


@dataclass(frozen=True)
class NodeStart:
    """One node before slot 0."""

    id: int
    name: str
    start_channel: int
    choices: list[Any]
    role: str
    joined: bool
    parent: int | None
    state: dict[str, Any]


@dataclass(frozen=True)
class NodeSlot:
    """One node in one slot. `role`, `joined`, `parent` and `state` are as at the end of it."""

    id: int
    name: str
    channel: int | None
    """None if it slept."""
    sends: str | None
    to: int | None
    payload: dict[str, Any]
    heard: int | None
    """The node whose frame it received."""
    collision: bool
    """Its frame was destroyed, or it listened to a collision that involves a neighbour."""
    dropped: bool
    """It would have received a frame or an acknowledgement, but the delivery was lost."""
    choices: list[Any]
    role: str
    joined: bool
    parent: int | None
    state: dict[str, Any]
    acked: bool | None = None
    """Whether its frame was acknowledged, if it sent one and asked."""


class Draw(NamedTuple):
    """What one of a node's `choices` was about."""

    options: Sequence[Any]
    chance: float | None
    """Of True, if it is a `node.chance()`."""
    subject: str | None
    """The protocol's name for the value, or for the chance."""
    place: str | None
    line: str | None


@dataclass(frozen=True)
class Trace:
    """A run. After its last slot, a lasso goes on with slot `loop` again."""

    start: tuple[NodeStart, ...]
    slots: tuple[tuple[NodeSlot, ...], ...]
    loop: int | None = None
    _draws: Mapping[tuple[int | None, int], tuple[Draw, ...]] | None = field(default=None, compare=False)
    """They quote the protocol's text, which may change while its runs stay valid, so they are not saved."""

    def __repr__(self) -> str:
        loop = "" if self.loop is None else f" loop={self.loop}"
        return f"<Trace nodes={len(self.start)} slots={len(self.slots)}{loop}>"

    def to_json(self) -> dict[str, Any]:
        return {
            "loop": self.loop,
            "start": [dict(vars(node)) for node in self.start],
            "slots": [{"nodes": [dict(vars(node)) for node in slot]} for slot in self.slots],
        }


def draws_of(trace: Trace, slot: int | None, node: int) -> tuple[Draw, ...]:
    """One for each of the node's choices in a slot, or at the start; none in a trace that was only read."""
    return trace._draws.get((slot, node), ()) if trace._draws else ()


@dataclass(frozen=True)
class StuckNode:
    """A node that has not joined in a lasso's loop, and why."""

    id: int
    name: str
    cause: str
    explanation: str


class Composite:
    """A field's value that a trace holds as a dict of its parts."""

    __slots__ = ()

    def _parts(self) -> Mapping[str, Any]:
        raise NotImplementedError


def recorded(value: object) -> Any:
    """A protocol's value as a trace holds it."""
    if isinstance(value, Enum):
        return value.name
    if isinstance(value, tuple):
        return [recorded(item) for item in value]
    if isinstance(value, Composite):
        return {name: recorded(part) for name, part in value._parts().items()}
    if isinstance(value, frozenset):
        return sorted((recorded(item) for item in value), key=repr)
    if value is None or isinstance(value, int | float | str):
        return value
    return steady_text(repr(value), value)


def is_table(parts: Mapping[str, Any]) -> bool:
    """Whether a dict in a trace is a PerNeighbour, whose keys are ids. Those of a layer are names."""
    return bool(parts) and all(key.isascii() and key.isdigit() for key in parts)


def recorded_options(options: Sequence[object]) -> Sequence[Any]:
    """The options of a choice as a trace holds them. Different ones that read alike are numbered."""
    if isinstance(options, range):
        return options
    forms, alike = [], dict[str, list[object]]()
    for option in options:
        form = recorded(option)
        namesakes = alike.setdefault(repr(form), [])
        if option not in namesakes:
            namesakes.append(option)
        rank = namesakes.index(option)
        forms.append(f"{form}#{rank + 1}" if rank else form)
    return forms


def steady_text(text: str, value: object) -> str:
    """`text` shows `value`. Without addresses and with sets in order, it reads the same in every process."""
    if isinstance(value, str):
        return text
    for unordered in _sets_in(value):
        if not all(type(it) is int for it in unordered):
            ordered = f"frozenset({{{', '.join(sorted(map(repr, unordered)))}}})"
            text = text.replace(repr(unordered), ordered)
    return _VARYING.sub("", text)


def _sets_in(value: Any) -> Iterator[frozenset[Any]]:
    if isinstance(value, frozenset):
        yield value
    if isinstance(value, tuple | frozenset):
        for item in value:
            yield from _sets_in(item)
    elif is_dataclass(value) and not isinstance(value, type):
        for member in fields(value):
            yield from _sets_in(getattr(value, member.name, None) if member.repr else None)
