"""What the nodes of a run chose, in words."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from smtcheck.formats.wording import some
from smtcheck.model.trace import Draw, NodeSlot, NodeStart, Trace, draws_of
from smtcheck.present.sentences.phrases import value_text

_MOST_NAMES, _MOST_OPTIONS = 8, 6


class Told(NamedTuple):
    words: str
    source: str | None
    """Where the protocol makes the choice; and the line itself, if the words cannot say what it is for."""
    in_vain: bool
    """It is a chance that did not come up, as most do in most slots."""


def choice_sentences(trace: Trace, slot: int | None, nodes: Sequence[NodeStart | NodeSlot]) -> Iterator[Told]:
    """Nodes that chose alike share a sentence. The slot is None for the start."""
    choosers: dict[tuple[str, bool, str | None, bool], list[str]] = {}
    for node in nodes:
        draws = draws_of(trace, slot, node.id) or [None] * len(node.choices)
        for value, draw in zip(node.choices, draws, strict=True):
            is_chance = draw is not None and draw.chance is not None
            key = _what(value, draw), is_chance, _source(draw) if draw else None, is_chance and not value
            choosers.setdefault(key, []).append(node.name)
    for (what, is_chance, source, in_vain), names in choosers.items():
        if is_chance:
            yield Told(f"{what} for {nodes_text(names)}.", source, in_vain)
        else:
            verb = "chooses" if len(names) == 1 else "each choose"
            yield Told(f"N{nodes_text(names)[1:]} {verb} {what}.", source, in_vain)


def start_sentence(nodes: Sequence[NodeStart]) -> str:
    tuned: dict[int, list[str]] = {}
    for node in nodes:
        tuned.setdefault(node.start_channel, []).append(node.name)
    parts = [
        f"{nodes_text(names)} {'starts' if len(names) == 1 else 'start'} on channel {channel}"
        for channel, names in sorted(tuned.items())
    ]
    return f"N{'; '.join(parts)[1:]}."


def nodes_text(names: Sequence[str]) -> str:
    return f"{'node' if len(names) == 1 else 'nodes'} {some(names, _MOST_NAMES)}"


def _what(value: Any, draw: Draw | None) -> str:
    if draw is None:
        return f"{value_text(value)} where the protocol leaves a free choice"
    if draw.chance is not None:
        named = f" ({draw.subject})" if draw.subject else ""
        # Three digits, unless those would make it look certain.
        chance = f"{draw.chance:.3g}" if draw.chance < 0.999 else f"{draw.chance:.15g}"
        return f"A chance of {chance}{named} {'comes up' if value else 'does not come up'}"
    named = f"{draw.subject} = " if draw.subject else ""
    return f"{named}{value_text(value)}, {_among(draw.options)}"


def _among(options: Sequence[Any]) -> str:
    if len(options) == 1:
        return "the only option"
    if isinstance(options, range) and options.step == 1 and len(options) > 2:
        return f"out of {options[0]} to {options[-1]}"
    shown = ", ".join(map(value_text, options[:_MOST_OPTIONS]))
    more = len(options) - _MOST_OPTIONS
    return f"out of {shown}{f' and {more:,} more' if more > 0 else ''}"


def _source(draw: Draw) -> str | None:
    return f"{draw.place}: {draw.line}" if draw.line and not draw.subject else draw.place
