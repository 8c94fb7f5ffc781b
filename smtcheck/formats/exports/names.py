"""Readable names for the parts of an encoding. They are printable ASCII, whatever the user's text is."""

import json
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from smtcheck.model.trace import recorded
from smtcheck.symbolic.network.encoding import Encoding


class Field(NamedTuple):
    """A finite value of one node."""

    owner: str
    name: str
    literals: dict[str, int]
    """For each value that it may take, the literal that says it does."""


def state_fields(encoding: Encoding) -> list[Field]:
    """As they are before a slot."""
    scalars = [(_escaped(scalar.name), _labels(scalar.values)) for scalar in encoding.rules.state.scalars]
    return [
        _field(node, name, labels, register.literals())
        for node in encoding.ids
        for (name, labels), register in zip(scalars, encoding.scalars[node], strict=True)
    ]


def radio_fields(encoding: Encoding) -> list[Field]:
    """What the nodes do during a slot. The dot keeps these apart from a protocol's own fields."""
    rules = encoding.rules
    return [
        _field(node, f"radio.{name}", _labels(values), value.literals())
        for node in encoding.ids
        for name, values, value in (
            ("channel", encoding.logic.calls.channel_used.values, encoding.channel(node)),
            ("sends", encoding.logic.calls.kind.values, encoding.signals[node].kind),
            ("heard", rules.to.values, encoding.sender(node)),
        )
    ]


def latch_names(encoding: Encoding) -> dict[int, str]:
    """By literal, for those that have a meaning of their own."""
    names: dict[int, str] = {}
    for name, register in (("clock", encoding.clock), ("drops", encoding.drops)):
        names |= {literal: f"{name}={count}" for count, literal in register.literals().items()}
    for owner, name, literals in state_fields(encoding):
        names |= {literal: f"{owner}.{name}={label}" for label, literal in literals.items()}
    return names | {encoding.faulted: "mistake"}


def input_names(encoding: Encoding) -> dict[int, str]:
    return {
        bit: f"node{node}.choice.{stage}{ordinal}.of{size}.bit{position}"
        for (node, stage, ordinal, size), bits in encoding.choices.bits.items()
        for position, bit in enumerate(bits)
    }


def moment(slot: int) -> str:
    return "start" if slot < 0 else f"slot{slot}"


def heading(meaning: str, question: Mapping[str, Any]) -> Iterator[str]:
    """Lines for a comment. As JSON, no name or path can break out of one."""
    yield f"smtcheck: {meaning}"
    for key in sorted(question):
        yield f"{json.dumps(key)}: {json.dumps(question[key], sort_keys=True)}"


def _field(node: int, name: str, labels: Sequence[str], literals: Mapping[int, int]) -> Field:
    return Field(f"node{node}", name, {labels[position]: it for position, it in literals.items()})


def _labels(values: Sequence[Any]) -> list[str]:
    """Values that read alike, such as 1 and "1", are told apart by their positions."""
    texts = [_escaped(str(recorded(value)).replace(", ", ",")) for value in values]
    counts = Counter(texts)
    return [text if counts[text] == 1 else f"{text}~{position}" for position, text in enumerate(texts)]


def _escaped(text: str) -> str:
    def percent(match: re.Match[str]) -> str:
        return "".join(f"%{byte:02X}" for byte in match[0].encode(errors="surrogatepass"))

    return re.sub(r"[^A-Za-z0-9_.,\[\]-]", percent, text)
