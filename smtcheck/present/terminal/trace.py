"""A trace for the terminal: a row for each slot, a column for each node, and the state that it ends in."""

from collections.abc import Iterable, Iterator, Sequence

from smtcheck.formats.wording import counted, printable
from smtcheck.model.faults import standing_before
from smtcheck.model.timing import Timing
from smtcheck.model.trace import NodeSlot, NodeStart, StuckNode, Trace
from smtcheck.present.folding import telling_slots
from smtcheck.present.sentences.phrases import (
    fault_text,
    flat_fields,
    folded_text,
    frame_words,
    slot_text,
    value_text,
)
from smtcheck.present.terminal.grid import TextCell, TextRow, grid, paragraph

Standing = NodeStart | NodeSlot
_ENOUGH_SLOTS, _MOST_SLOTS, _MOST_VALUES = 30, 200, 5


def legend(traces: Iterable[Trace]) -> str:
    """What the signs in these traces mean. Those that only some protocols have are listed if they occur."""
    shown = [(trace, _shown_slots(trace)) for trace in traces]
    nodes = [node for trace, slots in shown for slot in slots for node in trace.slots[slot]]
    rarer = {
        "zz: asleep": any(it.channel is None for it in nodes),
        "+ack: acknowledged": any(it.acked for it in nodes),
        "!no-ack: not acknowledged": any(it.acked is False and not it.dropped for it in nodes),
        "!ack-lost: received, but the acknowledgement was lost": any(it.sends and it.dropped for it in nodes),
        "folded: --json has every slot, and the picks of False": any(
            len(slots) < len(trace.slots) for trace, slots in shown
        ),
    }
    lines = ["ch: channel   .: silence   picks: a free choice, such as a wait   [..]: new role"]
    for sign in (sign for sign, used in rarer.items() if used):
        if len(lines[-1]) + len(sign) + 3 <= len(lines[0]):
            lines[-1] += f"   {sign}"
        else:
            lines.append(sign)
    return "\n".join(lines)


def witness_text(trace: Trace, timing: Timing, width: int) -> str:
    formed = f"Formed in {slot_text(len(trace.slots) - 1, timing)}:"
    # Under a goal, joining may mean nothing.
    joins = any(now.joined and not was.joined for was, now in zip(trace.start, _last(trace), strict=True))
    ending = _tree(trace) if joins else _fields([_last(trace)], width)
    return f"{timeline_text(trace, width)}\n\n{formed}\n{ending}"


def lasso_text(trace: Trace, stuck: Sequence[StuckNode], width: int) -> str:
    """Without stuck nodes, what is wrong is in the state: a goal is missed, or a property does not settle."""
    if not stuck:
        return states_text(trace, width)
    parts = [timeline_text(trace, width)]
    if tree := _tree(trace):
        parts.append(f"Joined:\n{tree}")
    causes = (paragraph(f"node {it.name}, {it.cause}: {it.explanation}", width, "  ") for it in stuck)
    title = "At the end:" if trace.loop is None else "Stuck for ever:"
    return "\n\n".join([*parts, "\n".join([title, *causes])])


def states_text(trace: Trace, width: int) -> str:
    """A run that matters for the state in which it ends, or for the states in its loop."""
    if trace.loop is not None:
        title, fields = (
            "The values that each field takes in the loop",
            _fields(trace.slots[trace.loop :], width),
        )
    else:
        when = f"after slot {len(trace.slots) - 1}" if trace.slots else "at the start"
        title, fields = f"The state {when}", _fields([_last(trace)], width)
    return f"{timeline_text(trace, width)}\n\n{title}:\n{fields}"


def mistake_text(trace: Trace, width: int) -> str:
    return f"The run that leads there ({counted(len(trace.slots), 'slot')}):\n{states_text(trace, width)}"


def timeline_text(trace: Trace, width: int) -> str:
    names = [node.name for node in trace.start]
    rows: list[TextRow] = [[["slot"], *(["node", name] for name in names)], ""]
    rows.append([["start"], *([node.role, *_choices(node)] for node in trace.start)])
    shown, following = _shown_slots(trace), 0
    brief = len(shown) < len(trace.slots)
    for number in shown:
        if number > following:
            rows.append(folded_text(trace, range(following, number)))
        if number == trace.loop:
            rows.append("the loop starts here")
        changes = zip(trace.slots[number], standing_before(trace, number), strict=True)
        rows.append([[str(number)], *(_cell(now, was, names, brief) for now, was in changes)])
        following = number + 1
        if fault := fault_text(trace, following):
            rows.append(fault)
    if trace.loop is not None:
        rows.append(f"back to slot {trace.loop}, for ever")
    return grid(rows, width)


def _shown_slots(trace: Trace) -> list[int]:
    return telling_slots(trace, _ENOUGH_SLOTS, _MOST_SLOTS)


def _fields(states: Sequence[Sequence[Standing]], width: int) -> str:
    """A row for each field, with the values that it has in these states of the network."""
    histories = [[flat_fields(node.state) for node in history] for history in zip(*states, strict=True)]
    rows: list[TextRow] = [[["field"], *([node.name] for node in states[0])], ""]
    for name in histories[0][0]:
        values = (list(dict.fromkeys(value_text(state.get(name)) for state in it)) for it in histories)
        rows.append([[name], *map(_listed, values)])
    return grid(rows, width)


def _listed(values: list[str]) -> TextCell:
    shown = values if len(values) <= _MOST_VALUES else [*values[: _MOST_VALUES - 2], "...", values[-1]]
    return [piece for value in (*(f"{it}," for it in shown[:-1]), shown[-1]) for piece in _pieces(value)]


def _pieces(value: str) -> list[str]:
    """A table or a queue may be wrapped between its parts."""
    return value.split(" ") if "{" in value else [value]


def _cell(now: NodeSlot, was: Standing, names: Sequence[str], brief: bool) -> TextCell:
    """If `brief`, a chance that did not come up goes unsaid: in a long run that is nearly every slot."""
    pieces = ["zz" if now.channel is None else f"ch{now.channel}", *frame_words(now, names)]
    if now.heard:
        pieces += ["hears", names[now.heard - 1]]
    if now.collision:
        pieces.append("!collides" if now.sends else "!collision")
    if now.dropped:
        pieces.append("!ack-lost" if now.sends else "!dropped")
    elif now.acked is not None:
        pieces.append("+ack" if now.acked else "!no-ack")
    if len(pieces) == 1 and now.channel is not None:
        pieces.append(".")
    pieces += [it for it in _choices(now) if not (brief and it == "picks False")]
    if now.joined != was.joined:
        pieces += ["*joins" if now.joined else "*leaves", f"[{now.role}]"]
    elif now.role != was.role:
        pieces.append(f"[{now.role}]")
    return pieces


def _choices(node: Standing) -> list[str]:
    return [f"picks {value_text(choice)}" for choice in node.choices]


def _last(trace: Trace) -> Sequence[Standing]:
    return trace.slots[-1] if trace.slots else trace.start


def _tree(trace: Trace) -> str:
    """The joined nodes, each under its parent. A protocol may name no parents, or parents in a circle."""
    joined = {node.id: node for node in _last(trace) if node.joined}
    since = {node.id: "from the start" for node in trace.start if node.joined}
    for number, slot in enumerate(trace.slots):
        since = {node.id: since.get(node.id, f"since slot {number}") for node in slot if node.joined}
    lines = (
        printable(f"  {branch}node {node.name}: {node.role} {since[node.id]}")
        for branch, node in _walk(joined)
    )
    return "\n".join(lines)


def _walk(nodes: dict[int, Standing]) -> Iterator[tuple[str, Standing]]:
    """Each node once, depth first, with the lines that lead to it."""
    left = dict(nodes)
    for top in sorted(nodes.values(), key=lambda node: node.parent in nodes):
        pending = [("", "", left.pop(top.id))] if top.id in left else []
        while pending:
            branch, stem, node = pending.pop()
            yield branch, node
            children = [left.pop(it.id) for it in list(left.values()) if it.parent == node.id]
            for position, child in enumerate(reversed(children)):
                fork, below = ("|- ", "|  ") if position else ("`- ", "   ")
                pending.append((stem + fork, stem + below, child))
