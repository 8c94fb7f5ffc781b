"""The part of a run that is drawn, and short names for its frames and roles."""

import re
from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, count

from smtcheck.model.faults import FaultedTrace, standing_before
from smtcheck.model.topology import ROOT
from smtcheck.model.trace import NodeSlot, NodeStart, Trace
from smtcheck.present.folding import telling_slots

_ALL_NODES, _SOME_NODES, _MOST_SLOTS, _MOST_NODE_SLOTS = 64, 32, 600, 12_000
_ENOUGH_SLOTS = 80
_PAPERS_CODES = {"HEAD": "CH", "SLAVE": "CS"}


@dataclass(frozen=True)
class Excerpt:
    """All of a run, unless it has more nodes and slots than a reader or a browser can take."""

    trace: Trace
    nodes: list[int]
    slots: list[int]
    role_codes: Mapping[str, str]
    frame_codes: Mapping[str, str]

    @classmethod
    def of(cls, trace: Trace) -> "Excerpt":
        return cls.of_each([trace])[0]

    @classmethod
    def of_each(cls, traces: Sequence[Trace]) -> list["Excerpt"]:
        """Runs that are shown together share their codes, so that a letter means one thing in them all."""
        parts = [(trace, *_telling_part(trace)) for trace in traces]
        roles: dict[str, None] = {}
        frames: dict[str, None] = {}
        for trace, nodes, slots in parts:
            later = (node.role for slot in slots for node in trace.slots[slot])
            roles |= dict.fromkeys(chain((node.role for node in trace.start), later))
            if isinstance(trace, FaultedTrace) and trace.restart:
                roles[trace.restart.role] = None
            sent = (trace.slots[slot][node - 1].sends for slot in slots for node in nodes)
            frames |= dict.fromkeys(filter(None, sent))
        role_codes = _codes(roles, _PAPERS_CODES, ())
        frame_codes = _codes(frames, {}, role_codes.values())
        return [cls(*part, role_codes, frame_codes) for part in parts]

    @property
    def omission(self) -> str | None:
        """A sentence that says what is left out, if anything is."""
        counts = (
            (len(self.nodes), len(self.trace.start), "nodes"),
            (len(self.slots), len(self.trace.slots), "slots"),
        )
        parts = [f"{shown:,} of {total:,} {what}" for shown, total, what in counts if shown < total]
        gaps = "; … marks a fold" if len(self.slots) < len(self.trace.slots) else ""
        return f"The timeline shows {' and '.join(parts)}{gaps}." if parts else None

    def node_slots(self, slot: int) -> list[NodeSlot]:
        """The nodes that are shown."""
        return [self.trace.slots[slot][node - 1] for node in self.nodes]

    def folded_before(self, slot: int) -> range:
        """The slots that are left out just before one that is shown."""
        at = bisect_left(self.slots, slot)
        return range(self.slots[at - 1] + 1 if at else 0, slot)

    def before(self, slot: int) -> Sequence[NodeStart | NodeSlot]:
        """All nodes, as they were when `slot` began."""
        return standing_before(self.trace, slot)

    def joins(self, slot: int, node: int) -> bool:
        return self.trace.slots[slot][node - 1].joined and not self.before(slot)[node - 1].joined


def _telling_part(trace: Trace) -> tuple[list[int], list[int]]:
    nodes = [node.id for node in trace.start] if len(trace.start) <= _ALL_NODES else _telling_nodes(trace)
    return nodes, telling_slots(trace, _ENOUGH_SLOTS, min(_MOST_SLOTS, _MOST_NODE_SLOTS // len(nodes)))


def _telling_nodes(trace: Trace) -> list[int]:
    """The root, the first nodes to be active that never join, those they talk to, and other early ones."""
    partners: dict[int, set[int | None]] = {}
    for slot in trace.slots:
        for node in slot:
            if node.sends or node.heard or node.collision:
                partners.setdefault(node.id, set()).update((node.to, node.heard))
    by_activity = list(dict.fromkeys(chain(partners, (node.id for node in trace.start))))
    last = trace.slots[-1] if trace.slots else trace.start
    left_out = [node for node in by_activity if not last[node - 1].joined][: _SOME_NODES // 2]
    theirs = [other for node in left_out for other in by_activity if other in partners.get(node, ())]
    victims = trace.fault.nodes if isinstance(trace, FaultedTrace) else ()
    return sorted(list(dict.fromkeys([ROOT, *victims, *left_out, *theirs, *by_activity]))[:_SOME_NODES])


def _codes(names: Iterable[str], usual: Mapping[str, str], taken: Iterable[str]) -> dict[str, str]:
    """Initials, made distinct by a further letter or else a number. Case alone is no difference."""
    codes, used = {}, {code.upper() for code in taken}
    for name in names:
        words = re.findall(r"[^\W_]+", name) or ["?"]
        initials = usual.get(name, "".join(word[0] for word in words[:3]).upper())
        longer = (initials + letter.lower() for letter in words[-1][1:])
        candidates = chain([initials], longer, (f"{initials}{n}" for n in count(2)))
        codes[name] = next(code for code in candidates if code.upper() not in used)
        used.add(codes[name].upper())
    return codes
