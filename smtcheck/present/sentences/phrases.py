"""The wording that all answers share: times, slots, options and frames."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from smtcheck.formats.wording import counted, some
from smtcheck.model.faults import FaultedTrace
from smtcheck.model.options import MEASURED, Options
from smtcheck.model.timing import Timing
from smtcheck.model.topology import Topology
from smtcheck.model.trace import NodeSlot, Trace, is_table, recorded
from smtcheck.results.statistics import share_interval

WITHOUT_WAITS = frozenset({"repaired", "6tisch", "tsch", "tsch-rpl"})
"""The built-in protocols that never read --min-wait or --max-wait. Of a user's file, that is not known."""
GOAL_MISSED = "No node is stuck, but the protocol's goal never holds."
"""What is wrong with a counterexample in which every node has joined."""


def duration_text(ms: float) -> str:
    """ "5760 ms", "15.15 s" or "18.2 minutes". Below 10 s it does not round, so round a mean first."""
    unit, unit_ms = time_unit(ms)
    if unit == "ms":
        return f"{int(ms) if ms % 1 == 0 else ms} ms"
    return f"{round(ms / unit_ms, 2):g} s" if unit == "s" else f"{ms / unit_ms:,.1f} {unit}"


def time_unit(ms: float) -> tuple[str, int]:
    """The unit in which this time reads best, and the milliseconds in one."""
    return ("ms", 1) if ms < 10_000 else ("s", 1_000) if ms < 120_000 else ("minutes", 60_000)


def slot_text(slot: int, timing: Timing) -> str:
    """A formation slot, with the slots used and the time at which it starts."""
    return f"slot {slot} ({counted(slot + 1, 'slot')} used, {duration_text(timing.start_ms(slot))})"


def part_sentences(topology: Topology | None) -> list[str]:
    """The caveat that every answer needs under --nearest."""
    if not (topology and topology.part_of):
        return []
    kept = f"the {topology.nodes} nodes nearest the root, of {topology.part_of}"
    return [f"This answer is for this part alone: {kept}."]


def has_own_names(topology: Topology) -> bool:
    return topology.names != tuple(map(str, topology.ids))


def describe_options(
    options: Options, topology: Topology | None = None, leaving_out: Sequence[str] = ()
) -> str:
    """`leaving_out` names the options that a study varies."""
    start = options.start
    if isinstance(start, tuple) and topology and has_own_names(topology):
        pairs = (f"{name} on {channel}" for name, channel in zip(topology.names[1:], start, strict=True))
        starting = f"start channels ({', '.join(pairs)})"
    elif isinstance(start, tuple):
        starting = f"start channels {','.join(map(str, start))}"
    else:
        starting = f"start channel {start}" if start else "any start channel"
    waits = "" if options.protocol in WITHOUT_WAITS else f"waits {options.min_wait}..{options.max_wait}"
    ratio = "measured delivery ratios" if options.pdr == MEASURED else f"delivery ratio {options.pdr}"
    named = [
        ("protocol", f"protocol {os.fspath(options.protocol)}"),
        *((name, f"{name}={value_text(recorded(value))}") for name, value in options.parameters.items()),
        ("channels", counted(options.channels, "channel")),
        ("max-wait" if "max-wait" in leaving_out else "min-wait", waits),
        ("start", starting),
        ("collisions", f"{options.collisions} collisions"),
        ("drops", f"up to {counted(options.drops, 'lost frame')}" if options.drops else ""),
        ("pdr", ratio if options.pdr != 1 else ""),
    ]
    parts = [words for name, words in named if words and name not in leaving_out]
    for factor in dict.fromkeys(options.channel_pdr.values()):
        channels = [str(channel) for channel, its in options.channel_pdr.items() if its == factor]
        parts.append(f"delivery times {factor:g} on channel{'s' * (len(channels) > 1)} {','.join(channels)}")
    return ", ".join(parts)


def folded_text(trace: Trace, slots: range) -> str:
    """Such as "slots 12 to 340 folded: 20 BEACON, 1 REQUEST". Slot 0 is never among them."""
    pairs = [pair for slot in slots for pair in zip(trace.slots[slot - 1], trace.slots[slot], strict=True)]
    frames = Counter(now.sends for _, now in pairs if now.sends)
    changes = sum((was.joined, was.role) != (now.joined, now.role) for was, now in pairs)
    hidden = [counted(changes, "role change")] if changes else []
    hidden += [f"{times:,} {kind}" for kind, times in frames.most_common()] or ["nobody sends"]
    which = f"slots {slots[0]} to {slots[-1]}" if len(slots) > 1 else f"slot {slots[0]}"
    return f"{which} folded: {some(hidden, 4)}"


def fault_text(trace: Trace, before_slot: int) -> str | None:
    """Such as "node 2 reboots as FREE", if the trace has a fault just before that slot."""
    if not (isinstance(trace, FaultedTrace) and trace.after_slot + 1 == before_slot):
        return None
    victim = "-".join(trace.start[node - 1].name for node in trace.fault.nodes)
    if trace.restart:
        return f"node {victim} reboots as {trace.restart.role}"
    return f"node {victim} crashes" if trace.fault.crashed else f"link {victim} is cut"


def frame_text(node_slot: NodeSlot, names: Sequence[str]) -> str:
    """What a node sends, such as "ASSOCIATE to 1 role=HEAD", or "". `names[0]` is the name of node 1."""
    return " ".join(frame_words(node_slot, names))


def frame_words(node_slot: NodeSlot, names: Sequence[str]) -> list[str]:
    """The pieces of `frame_text`, between which a line may break."""
    if node_slot.sends is None:
        return []
    addressee = [] if node_slot.to is None else [f"to {names[node_slot.to - 1]}"]
    fields = [f"{name}={value_text(it)}" for name, it in node_slot.payload.items() if it is not None]
    return [node_slot.sends, *addressee, *fields]


def value_text(value: Any) -> str:
    """A value from a trace."""
    if isinstance(value, dict):
        sign = ":" if is_table(value) else "="
        return f"{{{' '.join(f'{name}{sign}{value_text(part)}' for name, part in value.items())}}}"
    return f"({','.join(map(value_text, value))})" if isinstance(value, list) else str(value)


def flat_fields(state: Mapping[str, Any], layer: str = "") -> dict[str, Any]:
    """A state from a trace, with the fields of its layers named like `mac.queue`."""
    flat: dict[str, Any] = {}
    for name, value in state.items():
        nested = isinstance(value, dict) and not is_table(value)
        flat |= flat_fields(value, f"{layer}{name}.") if nested else {layer + name: value}
    return flat


def percentage(share: float) -> str:
    """Never rounded to none or to all, when it is neither."""
    digits = 1
    while 0 < share < 1 and round(100 * share, digits) in (0, 100):
        digits += 1
    return f"{100 * share:.{digits}f}%"


def share_text(hits: int, runs: int, remark: str = "") -> str:
    """A sampled share with its interval. `remark` goes last in the brackets."""
    low, high = map(percentage, share_interval(hits, runs))
    return f"{percentage(hits / runs)} (95% confidence interval {low} to {high}{remark})"
