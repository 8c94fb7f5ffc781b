"""What can happen to a network once it has formed."""

import reprlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple, get_args

from smtcheck.model.errors import InputError
from smtcheck.model.topology import ROOT, Topology, reachable
from smtcheck.model.trace import NodeSlot, NodeStart, Trace

FaultKind = Literal["reboot", "crash", "cut"]
Victims = str | int | Iterable[str | int] | None


class Fault(NamedTuple):
    kind: FaultKind
    nodes: tuple[int, ...]
    """The node, or the ends of the link."""

    @property
    def crashed(self) -> int | None:
        return self.nodes[0] if self.kind == "crash" else None

    def victim(self, topology: Topology) -> str:
        return "-".join(map(topology.name, self.nodes))

    def topology_after(self, topology: Topology) -> Topology:
        """A cut takes its link away, and a crash all of the node's."""
        if self.kind == "reboot":
            return topology
        return replace(
            topology, links=tuple(link for link in topology.links if not {*self.nodes} <= {*link[:2]})
        )

    def cut_off(self, topology: Topology) -> list[int]:
        """The nodes that no longer count."""
        return (
            []
            if self.kind == "reboot"
            else sorted({*topology.ids} - {*reachable(self.topology_after(topology))})
        )


@dataclass(frozen=True, kw_only=True, repr=False)
class FaultedTrace(Trace):
    """A run with a fault between two of its slots."""

    fault: Fault
    after_slot: int
    restart: NodeStart | None
    """How a rebooted node starts again."""

    def to_json(self) -> dict[str, Any]:
        kind, nodes = self.fault
        restart = self.restart and dict(vars(self.restart))
        fault = {"kind": kind, "nodes": list(nodes), "after_slot": self.after_slot, "restart": restart}
        return {"fault": fault} | super().to_json()


def standing_before(trace: Trace, slot: int) -> Sequence[NodeStart | NodeSlot]:
    """All nodes, as they were when `slot` began."""
    nodes: Sequence[NodeStart | NodeSlot] = trace.slots[slot - 1] if slot else trace.start
    if isinstance(trace, FaultedTrace) and trace.restart and slot == trace.after_slot + 1:
        return [trace.restart if node.id == trace.restart.id else node for node in nodes]
    return nodes


def faults_of(topology: Topology, kind: FaultKind, only: Victims = None) -> list[Fault]:
    """One for each link, or for each node but the root. `only` names some, in a list or between commas."""
    if not isinstance(kind, str) or kind not in get_args(FaultKind):
        raise InputError(f"--fault takes reboot, crash or cut, not {reprlib.repr(kind)}")
    if kind == "cut":
        faults = [Fault(kind, link[:2]) for link in topology.links]
    else:
        faults = [Fault(kind, (node,)) for node in topology.ids if node != ROOT]
    if only is None:
        return faults
    # A name may hold a dash or a comma, so texts are looked up whole before they are split.
    spelled: dict[str, set[Fault]] = {}
    for fault in faults:
        names = [topology.name(node) for node in fault.nodes]
        for text in (sign.join(ends) for sign in "-=" for ends in (names, names[::-1])):
            spelled.setdefault(text, set()).add(fault)
    texts = [
        str(text) for text in (only if isinstance(only, Iterable) and not isinstance(only, str) else [only])
    ]
    chosen: set[Fault] = set()
    for text in texts or [""]:
        for name in [text] if text in spelled else map(str.strip, text.split(",")):
            if name not in spelled:
                raise InputError(f"--only {reprlib.repr(name)} {_no_victim(topology, faults[0], name)}")
            chosen |= spelled[name]
    return [fault for fault in faults if fault in chosen]


def _no_victim(topology: Topology, example: Fault, name: str) -> str:
    if example.kind != "cut" and name == topology.name(ROOT):
        return f"is the root, which does not {example.kind}; name another node"
    thing = "link" if example.kind == "cut" else "node"
    return (
        f"is no {thing} of this network; --fault {example.kind} takes one such as {example.victim(topology)}"
    )
