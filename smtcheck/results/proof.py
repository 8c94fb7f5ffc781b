"""What prove answers."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from smtcheck.model.options import Options
from smtcheck.model.protocol.properties import PropertyStatus
from smtcheck.model.timing import Timing, timing_json
from smtcheck.model.topology import Topology
from smtcheck.results.check import PropertyResult
from smtcheck.results.display import Displayed
from smtcheck.results.question import Stop, question_json


@dataclass(frozen=True, kw_only=True)
class NodeInStep:
    """Nodes are called "root", "a", "b" and so on, also in fields. Fields are flat, as in `mac.queue[0]`."""

    name: str
    before: Mapping[str, Any] | None
    """None at the start."""
    does: str | None
    """What its radio does in the slot."""
    hears: str | None
    after: Mapping[str, Any] | None
    """None where that does not matter."""


@dataclass(frozen=True, kw_only=True)
class InductionStep:
    """A counterexample to induction: a slot that breaks a claim, from a state that perhaps no run reaches."""

    nodes: tuple[NodeInStep, ...]
    links: tuple[tuple[str, str, bool], ...]
    """Two nodes, and whether they are close."""
    culprits: tuple[str, ...]
    """The nodes at which the claim is broken."""
    to_rule_out: Mapping[str, Mapping[str, Any]]
    """By node, the fields that cannot simply have their first values."""
    mistake: str | None = None
    """The mistake in the protocol that the slot runs into, if that is what goes wrong."""


@dataclass(frozen=True)
class SearchedSize:
    nodes: int
    slots: int | None
    """No run of up to so many slots on any topology of that size breaks the claim. None: no run at all."""


@dataclass(frozen=True, kw_only=True)
class InvariantResult(PropertyResult, shown=("name", "status", "topology")):
    """What became of one invariant, on networks of every size."""

    topology: Topology | None = None
    """That of `trace`."""
    searched: tuple[SearchedSize, ...] = ()
    step: InductionStep | None = None
    """While undecided: why induction fails."""

    @property
    def fewest_nodes(self) -> bool:
        """It is violated, and proven to hold on every topology with fewer nodes."""
        whole = {size.nodes for size in self.searched if size.slots is None}
        return self.topology is not None and whole.issuperset(range(2, self.topology.nodes))

    def to_json(self) -> dict[str, Any]:
        return super().to_json() | {
            "topology": str(self.topology) if self.topology else None,
            "fewest_nodes": self.fewest_nodes if self.topology else None,
            "searched": [asdict(size) for size in self.searched],
            "step": _step_json(self.step),
        }


@dataclass(frozen=True, kw_only=True)
class ProofResult(Displayed, shown=("status", "properties", "stopped")):
    """Whether a protocol's invariants hold on every connected topology of every size."""

    options: Options
    protocol_sha256: str
    timing: Timing = field(default_factory=Timing)
    max_nodes: int
    properties: tuple[InvariantResult, ...] = ()
    mistakes_ruled_out: bool = False
    """No run meets a mistake in the protocol. With `has_counts`, a Count may still overflow."""
    mistake_step: InductionStep | None = None
    has_counts: bool = False
    lemmas_used: tuple[str, ...] = ()
    """The names of the protocol's own that the proof needed."""
    lemmas_found: tuple[str, ...] = ()
    """The others that it needed, each as the source of a method."""
    lemmas_unproven: tuple[str, ...] = ()
    unused: Mapping[str, str] = field(default_factory=dict)
    """Lemmas and other properties that could not be traced without a size, each with the reason."""
    search_note: str | None = None
    """Why the search for a violation could not be made, if it could not."""
    smt2: str | None = field(default=None, repr=False)
    """The queries of the proof, as SMT-LIB. None if nothing is proven."""
    stopped: Stop | None = None

    @property
    def status(self) -> PropertyStatus:
        statuses = {claim.status for claim in self.properties}
        if "violated" in statuses:
            return "violated"
        return "proven" if self.mistakes_ruled_out and "undecided" not in statuses else "undecided"

    def to_json(self) -> dict[str, Any]:
        def asked(topology: Topology | None) -> dict[str, Any]:
            # One start channel, which is that of every node but the root, suits every size.
            return question_json(topology, 2, self.options, self.protocol_sha256)

        first = next((claim.topology for claim in self.properties if claim.topology), None)
        return asked(first) | {
            "timing": timing_json(self.timing),
            "status": self.status,
            "max_nodes": self.max_nodes,
            # A violation can be replayed by itself.
            "properties": [
                (asked(it.topology) if it.topology else {}) | it.to_json() for it in self.properties
            ],
            "mistakes_ruled_out": self.mistakes_ruled_out,
            "mistake_step": _step_json(self.mistake_step),
            "has_counts": self.has_counts,
            "lemmas_used": list(self.lemmas_used),
            "lemmas_found": list(self.lemmas_found),
            "lemmas_unproven": list(self.lemmas_unproven),
            "unused": dict(self.unused),
            "search_note": self.search_note,
            "stopped": self.stopped,
        }


def _step_json(step: InductionStep | None) -> dict[str, Any] | None:
    if step is None:
        return None
    lists = {"nodes": list(map(asdict, step.nodes)), "links": list(map(list, step.links))}
    return asdict(step) | lists | {"culprits": list(step.culprits)}
