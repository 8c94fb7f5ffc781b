"""What recover answers."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from smtcheck.model.faults import FaultedTrace, FaultKind
from smtcheck.model.options import Options
from smtcheck.model.timing import Timing, timing_json
from smtcheck.model.topology import Topology
from smtcheck.model.trace import StuckNode
from smtcheck.results.display import Displayed
from smtcheck.results.question import Stop, question_json, trace_json
from smtcheck.results.simulation import Engine
from smtcheck.results.statistics import Interval, share_interval

_EXACT_KEYS = ("almost_surely", "probability")
_SAMPLED_KEYS = ("runs", "recovered", "stuck_runs", "share", "interval", "mean_interval", "mean_ms_interval")


@dataclass(frozen=True, kw_only=True)
class RecoveryCase(Displayed, shown=("victim", "probability", "share", "mean_slots", "cut_off")):
    """One node that reboots or crashes, or one link that is cut. A figure that is not known is None."""

    victim: str
    """The node's name, or `a-b`."""
    nodes: tuple[int, ...]
    """Its id, or those of the link's ends."""
    cut_off: tuple[str, ...] = ()
    """The nodes that have crashed or have no path to the root left, and so do not count."""
    almost_surely: bool | None = None
    probability: float | None = None
    """Of recovering, among the runs that form."""
    runs: int = 0
    """The sampled runs that formed and were given this fault."""
    recovered: int = 0
    stuck_runs: int = 0
    """Those that are shown never to recover. The rest had not recovered after `max_slots` slots."""
    mean_slots: float | None = None
    """The slots played from the fault until recovery, among the runs that recover."""
    mean_ms: float | None = None
    mean_interval: Interval | None = None
    """An approximate 95% interval for a sampled `mean_slots`."""
    mean_ms_interval: Interval | None = None

    @property
    def share(self) -> float | None:
        return self.recovered / self.runs if self.runs else None

    @property
    def interval(self) -> Interval | None:
        """Clopper and Pearson's 95% interval for the chance of recovering within `max_slots` slots."""
        return share_interval(self.recovered, self.runs) if self.runs else None

    @property
    def fails(self) -> bool:
        """Some run does not recover: ever if the case is exact, and in time if it is sampled."""
        return self.almost_surely is False or self.recovered < self.runs

    def to_json(self, sampled: bool) -> dict[str, Any]:
        keys = (
            "victim",
            "nodes",
            *(_SAMPLED_KEYS if sampled else _EXACT_KEYS),
            "mean_slots",
            "mean_ms",
            "cut_off",
        )
        figures = {key: getattr(self, key) for key in keys}
        return {key: list(value) if isinstance(value, tuple) else value for key, value in figures.items()}


def worst_first(cases: Iterable[RecoveryCase]) -> tuple[RecoveryCase, ...]:
    """By the chance of recovering, then by how long that takes, then by the nodes that are lost."""

    def rank(case: RecoveryCase) -> tuple[float, ...]:
        chance = case.share if case.runs else case.probability
        if chance is None:
            return (1, True) if case.fails else (2,)
        # Equal cases keep the network's order, whatever their rounding errors.
        return round(chance, 11), not case.fails, -round(case.mean_slots or 0, 9), -len(case.cut_off)

    return tuple(sorted(cases, key=rank))


@dataclass(frozen=True, kw_only=True)
class RecoveryResult(Displayed, shown=("topology", "fault", "almost_surely", "runs", "worst", "stopped")):
    """Whether a formed network mends after one fault, and how soon, for each node or link."""

    topology: Topology
    options: Options
    protocol_sha256: str
    timing: Timing = field(default_factory=Timing)
    fault: FaultKind
    after: int = 0
    """The slots between formation and the fault."""
    cases: tuple[RecoveryCase, ...]
    """The worst first."""
    formation_probability: float | None = None
    """Of an exact answer."""
    requested_runs: int | None = None
    """None for an exact answer."""
    runs: int | None = None
    formed: int | None = None
    """The runs that formed within `max_slots` slots. Each was given every fault."""
    seed: int | None = None
    max_slots: int | None = None
    """How long a sampled run has to form, and then again to recover."""
    engine: Engine | None = None
    engine_note: str | None = None
    counterexample: FaultedTrace | None = None
    """A run that does not recover, of the worst case that has one."""
    stuck: tuple[StuckNode, ...] = ()
    """The nodes that have not joined at its end, or have no route to the root."""
    stopped: Stop | None = None

    @property
    def sampled(self) -> bool:
        return self.requested_runs is not None

    @property
    def worst(self) -> RecoveryCase:
        return self.cases[0]

    @property
    def almost_surely(self) -> bool | None:
        """Whether every case recovers with probability 1. False if it never forms, and None for a sample."""
        verdicts = {case.almost_surely for case in self.cases}
        if False in verdicts or self.formation_probability == 0:
            return False
        return None if None in verdicts else True

    @property
    def causes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(node.cause for node in self.stuck))

    def to_json(self) -> dict[str, Any]:
        sampled = ("requested_runs", "runs", "formed", "seed", "max_slots", "engine", "engine_note")
        keys = ("fault", "after", *(sampled if self.sampled else ("formation_probability", "almost_surely")))
        return question_json(self.topology, self.topology.nodes, self.options, self.protocol_sha256) | {
            "timing": timing_json(self.timing),
            **{key: getattr(self, key) for key in keys},
            "cases": [case.to_json(self.sampled) for case in self.cases],
            "stopped": self.stopped,
            "causes": list(self.causes),
            "stuck": [dict(vars(node)) for node in self.stuck],
            "counterexample": trace_json(self.counterexample),
        }
