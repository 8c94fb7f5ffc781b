"""What check, witness and find answer."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from smtcheck.model.options import Options
from smtcheck.model.protocol.properties import KindName, PropertyStatus
from smtcheck.model.timing import Timing, timing_json
from smtcheck.model.topology import Topology
from smtcheck.model.topology_classes import LinkKinds
from smtcheck.model.trace import StuckNode, Trace
from smtcheck.results.display import Displayed
from smtcheck.results.question import ADDED, Method, Stop, question_json, trace_json

Verdict = Literal["always", "almost-surely", "sometimes", "never", "unknown"]
SearchStatus = Literal["found", "none", "unknown"]
Part = Literal[
    "earliest",
    "failure",
    "shortest",
    "best",
    "cause",
    "dead-end",
    "luck",
    "properties",
    "settling",
    "mistakes",
]
"""A part of a question.

earliest: the first slot in which a run forms, or that none does. failure: a lasso, or else the latest slot.
shortest: that no lasso is shorter. best: where no run forms, the lasso in which the most nodes join.
cause: a lasso with the cause that was asked for, or that there is none.
dead-end: whether chance can reach one. luck: whether any run leaves the lasso's loop and forms.
properties and settling: the named properties. mistakes: that no run meets a mistake in the protocol.
"""
_FINDINGS = ("verdict", "min_slot", "max_slot", "cause", "causes", "failed", "open")


@dataclass(frozen=True, kw_only=True)
class PropertyResult(Displayed, shown=("name", "kind", "status", "bound")):
    """What became of one named property."""

    name: str
    kind: KindName
    status: PropertyStatus = "undecided"
    trace: Trace | None = None
    """A run that breaks an invariant or shows what can happen; or a lasso that never settles."""
    shortest: bool = field(default=True, metadata=ADDED)
    """False if `trace` is a run, and it is not proven that no shorter one does the same."""
    bound: int | None = None
    """While undecided: no run of up to this many slots decides it."""
    method: Method | None = None

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {"trace": trace_json(self.trace)}


@dataclass(frozen=True, kw_only=True)
class _Formation(Displayed):
    options: Options
    protocol_sha256: str
    timing: Timing = field(default_factory=Timing)
    """The protocol's own."""
    min_slot: int | None = None
    witness: Trace | None = None
    not_by_slot: int | None = None
    """It is proven that no run forms in this slot or before."""
    formed_by_slot: int | None = None
    best_run: Trace | None = None
    """The fastest run that was found. It forms in `formed_by_slot`, and is the witness if there is one."""
    quick: bool = field(default=False, metadata=ADDED)
    """It was not asked that any run be proven the fastest or the shortest."""
    proof: str | None = None
    """Why no run forms however long, in words, when that was proven."""
    methods: Mapping[Part, Method] = field(default_factory=dict)
    """What settled each part of the question."""
    stopped: Stop | None = None
    """What ended the search early, if anything did."""
    reads: Mapping[str, str] = field(default_factory=dict, metadata=ADDED)
    """A hash of each file and `$VARIABLE` that the protocol read too late for `protocol_sha256`."""

    def _formation_json(self) -> dict[str, Any]:
        return {
            "timing": timing_json(self.timing),
            "min_slot": self.min_slot,
            "not_by_slot": self.not_by_slot,
            "formed_by_slot": self.formed_by_slot,
            "quick": self.quick,
            "proof": self.proof,
            "methods": dict(self.methods),
            "stopped": self.stopped,
            **({"reads": dict(self.reads)} if self.reads else {}),
            "witness": trace_json(self.witness),
            "best_run": trace_json(self.best_run),
        }


@dataclass(frozen=True, kw_only=True)
class WitnessResult(_Formation, shown=("topology", "status", "min_slot", "bound", "stopped")):
    """The fastest run that forms."""

    topology: Topology
    bound: int | None = None
    """The slot by which the run had to form, if one was asked for."""
    status: SearchStatus = "unknown"
    """ "none" means that it is proven that no run forms (by `bound`, if given).

    With `quick`, "found" is said of `best_run`, which may not be the fastest.
    """

    def to_json(self) -> dict[str, Any]:
        question = question_json(self.topology, self.topology.nodes, self.options, self.protocol_sha256)
        return question | {"bound": self.bound, "status": self.status} | self._formation_json()


@dataclass(frozen=True, kw_only=True)
class VerdictResult(_Formation):
    """What the results of check and find share."""

    verdict: Verdict = "unknown"
    fair: bool = False
    """Chance made the choices, and not an adversary."""
    max_slot: int | None = None
    """The latest formation slot; known only when the verdict is "always"."""
    counterexample: Trace | None = None
    """A lasso: with `cause` if that was asked for, and in a dead end if `fair`."""
    shortest: bool = True
    """It is proven that no such lasso is shorter."""
    luck_can_leave: bool | None = None
    """Whether other choices lead from the lasso's loop to formation. None if that is not known."""
    stuck: tuple[StuckNode, ...] = ()
    best_lasso: Trace | None = None
    """If no run forms: of the lassos that were found, one in which the most nodes join."""
    best_stuck: tuple[StuckNode, ...] = field(default=(), metadata=ADDED)
    best_proven: bool = field(default=False, metadata=ADDED)
    """It is proven that more join in no lasso."""
    cause: str | None = None
    properties: tuple[PropertyResult, ...] = ()
    mistakes_bound: int | None = None
    """Mistakes in the protocol were looked for only in runs of up to this many slots. None if in all runs."""
    decided: bool = False
    """Nothing that was asked is left open."""
    open: tuple[Part, ...] = ()
    """What is left open."""

    @property
    def causes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(node.cause for node in self.stuck))

    @property
    def best_causes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(node.cause for node in self.best_stuck))

    @property
    def failed(self) -> bool:
        """Some run is stuck for ever (with `cause`, if that was asked for), or a property is violated."""
        stuck = bool(self.counterexample) or (self.verdict == "never" and not self.cause)
        return stuck or any(each.status == "violated" for each in self.properties)

    def _findings_json(self) -> dict[str, Any]:
        return {
            "verdict": self.verdict,
            "decided": self.decided,
            "open": list(self.open),
            "fair": self.fair,
            "max_slot": self.max_slot,
            **self._formation_json(),
            "cause": self.cause,
            "causes": list(self.causes),
            "stuck": [dict(vars(node)) for node in self.stuck],
            "properties": [each.to_json() for each in self.properties],
            "mistakes_bound": self.mistakes_bound,
            "shortest": self.shortest,
            "luck_can_leave": self.luck_can_leave,
            "counterexample": trace_json(self.counterexample),
            "best_causes": list(self.best_causes),
            "best_stuck": [dict(vars(node)) for node in self.best_stuck],
            "best_proven": self.best_proven,
            "best_lasso": trace_json(self.best_lasso),
        }


@dataclass(frozen=True, kw_only=True)
class CheckResult(VerdictResult, shown=("topology", *_FINDINGS)):
    """Whether one network always forms."""

    topology: Topology

    def to_json(self) -> dict[str, Any]:
        question = question_json(self.topology, self.topology.nodes, self.options, self.protocol_sha256)
        return question | self._findings_json()


@dataclass(frozen=True, kw_only=True)
class FindResult(VerdictResult, shown=("nodes", "status", "topology", *_FINDINGS)):
    """The topology that the solver picked, with the verdict on it.

    Without a topology, "always" means that every connected one always forms.
    """

    nodes: int
    links: LinkKinds = "all"
    """ "range" means that only topologies without close links were searched."""
    fastest: bool = False
    """The topology that forms soonest was asked for, and not a failing one."""
    status: SearchStatus = "unknown"
    """ "none" means that it is proven that there is no such topology."""
    topology: Topology | None = None
    optimal: bool = False
    """It is proven that none with fewer links fails, or that none forms sooner."""

    def to_json(self) -> dict[str, Any]:
        search = {
            "nodes": self.nodes,
            "links": self.links,
            "fastest": self.fastest,
            "status": self.status,
            "optimal": self.optimal,
        }
        question = question_json(self.topology, self.nodes, self.options, self.protocol_sha256)
        return question | search | self._findings_json()


SearchResult = CheckResult | WitnessResult | FindResult


def leads_with_best(result: VerdictResult) -> bool:
    """The best lasso explains this answer, since the shortest may blame what luck would avoid."""
    return bool(result.best_lasso) and not result.cause


def leading_lasso(result: VerdictResult) -> tuple[Trace | None, tuple[StuckNode, ...]]:
    """The one to show first, with its stuck nodes."""
    if leads_with_best(result):
        return result.best_lasso, result.best_stuck
    return result.counterexample, result.stuck


def leading_causes(result: VerdictResult) -> tuple[str, ...]:
    return result.best_causes if leads_with_best(result) else result.causes
