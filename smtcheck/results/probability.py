"""What probability answers."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from smtcheck.model.charge import ChargeTable
from smtcheck.model.options import Options
from smtcheck.model.timing import Timing, timing_json
from smtcheck.model.topology import Topology
from smtcheck.model.trace import StuckNode, Trace
from smtcheck.results.check import PropertyResult
from smtcheck.results.display import Displayed
from smtcheck.results.measures import MeasureResult, measures_json
from smtcheck.results.question import Method, Stop, question_json, trace_json
from smtcheck.results.statistics import QUANTILES, require_share

# The parts of an answer that may be left out.
MEASURES, ROLES, JOIN_SLOTS = "measures", "roles", "join_slots"
_CLOSE_BOUNDS = 1e-9


def property_part(name: str) -> str:
    return f"property {name}"


def crossing(
    by_slot: Sequence[float], error: float, bounds: tuple[float, float], share: float
) -> tuple[int, int]:
    """The first slot by which a share may have formed, and the first by which it surely has.

    `error` is relative. A slot past the curve's end is given as its length.
    """
    low, high = bounds
    return bisect_left(by_slot, share * low * (1 - error)), bisect_left(
        by_slot, share * high * (1 + 2 * error)
    )


@dataclass(frozen=True, kw_only=True)
class ExactProperty(PropertyResult, shown=("name", "kind", "status", "probability")):
    """A property, with the chance that it is broken (`@always`) or met (`@can_happen`) up to a run's end."""

    probability: float | None = None
    """None for `@settles`, which no single state decides, and unless `bounds` fix it."""
    bounds: tuple[float, float] = (0, 1)

    def to_json(self) -> dict[str, Any]:
        return super().to_json() | {"bounds": list(self.bounds)}


@dataclass(frozen=True)
class Precision:
    """What is known of the curve and the means beyond their floats."""

    mean_error: float = 1e-6
    curve_error: float = 0
    """Both are relative."""
    rises: tuple[bool, ...] = ()
    """Whether some run forms in each slot, however little that adds to the curve."""
    quantiles: Mapping[float, int] = field(default_factory=dict)
    """Those that took exact arithmetic."""


@dataclass(frozen=True, kw_only=True)
class ProbabilityResult(
    Displayed, shown=("topology", "almost_surely", "probability", "bounds", "mean_slot", "causes", "stopped")
):
    """How likely a network is to form when chance makes the choices, and how soon."""

    topology: Topology
    options: Options
    protocol_sha256: str
    timing: Timing = field(default_factory=Timing)
    bound: int | None = None
    """The slot that `by_slot` was asked to reach."""
    almost_surely: bool | None = None
    """Whether it has no dead end. None if that is undecided."""
    bounds: tuple[float, float] = (0, 1)
    """Proven, on the probability of forming."""
    probability: float | None = None
    """Given once the bounds are within 1e-9, and fix six of its digits."""
    mean_slot: float | None = None
    """Of the runs that form, to a relative 1e-6. None if none does, or if it is undecided."""
    mean_ms: float | None = None
    """The mean time at which the formation slot starts."""
    by_slot: tuple[float, ...] = ()
    """The probability of having formed by the end of each slot."""
    counterexample: Trace | None = None
    """A lasso whose loop is in a dead end."""
    stuck: tuple[StuckNode, ...] = ()
    method: Method | None = None
    """Whether the chain was one of states ("explicit") or of rows ("factored"), if it was completed."""
    states: int | None = None
    """The size of that chain."""
    stopped: Stop | None = None
    run_slots: int | None = None
    """The length of every run, if one was asked for. Formation is then that within so many slots."""
    can_form: bool = True
    """False if the protocol has neither joined() nor a goal."""
    latest_slot: int | None = None
    """The last in which a run forms. None if there is no last, or if it is not known."""
    join_slots: tuple[float | None, ...] = ()
    """Each node's mean, over the runs that count in which it starts unjoined and joins."""
    measures: Mapping[str, MeasureResult] = field(default_factory=dict)
    """Over the runs that form, or over all with `run_slots`."""
    charge: ChargeTable = field(default_factory=ChargeTable)
    properties: tuple[ExactProperty, ...] = ()
    left_out: Mapping[str, str] = field(default_factory=dict)
    """Why a part was not computed: "measures", "roles", "join_slots", or "property" and its name."""
    _precision: Precision = field(default_factory=Precision)

    @property
    def causes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(node.cause for node in self.stuck))

    def quantile(self, share: float) -> int | None:
        """The first slot by which this share of the runs that form have formed. None if that is not known."""
        share, (low, high), known = require_share(share), self.bounds, self._precision
        if not low:
            return None
        if share == 1 or share in known.quantiles:
            return known.quantiles.get(share, self.latest_slot)
        first, sure = crossing(self.by_slot, known.curve_error, self.bounds, share)
        # If the curve comes within rounding of the share and then stands still, that is taken for a tie.
        is_tie = high - low <= _CLOSE_BOUNDS * high and not any(known.rises[first + 1 : sure])
        if sure == len(self.by_slot) and (self.latest_slot is None or self.latest_slot >= sure):
            return None
        return first if first == sure or is_tie else None

    def to_json(self) -> dict[str, Any]:
        question = question_json(self.topology, self.topology.nodes, self.options, self.protocol_sha256)
        slots = {name: self.quantile(share) for name, share in QUANTILES}
        return question | {
            "timing": timing_json(self.timing),
            "bound": self.bound,
            "almost_surely": self.almost_surely,
            "probability": self.probability,
            "bounds": list(self.bounds),
            "mean_slot": self.mean_slot,
            "mean_ms": self.mean_ms,
            **{f"{name}_slot": slot for name, slot in slots.items()},
            **{f"{name}_ms": None if it is None else self.timing.start_ms(it) for name, it in slots.items()},
            "by_slot": list(self.by_slot),
            "latest_slot": self.latest_slot,
            "run_slots": self.run_slots,
            "join_slots": list(self.join_slots),
            "measures": measures_json(self.measures, sampled=False),
            "charge": self.charge.to_json(),
            "properties": [each.to_json() for each in self.properties],
            "left_out": dict(self.left_out),
            "method": self.method,
            "states": self.states,
            "stopped": self.stopped,
            "causes": list(self.causes) if self.counterexample else None,
            "stuck": [dict(vars(node)) for node in self.stuck] if self.counterexample else None,
            "counterexample": trace_json(self.counterexample),
        }


def precision(result: ProbabilityResult) -> Precision:
    """For wording a result. It is no part of the public API."""
    return result._precision
