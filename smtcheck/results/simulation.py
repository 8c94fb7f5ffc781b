"""What a simulation answers."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

from smtcheck.model.charge import ChargeTable
from smtcheck.model.options import Options
from smtcheck.model.timing import Timing, timing_json
from smtcheck.model.topology import Topology
from smtcheck.model.trace import StuckNode, Trace
from smtcheck.results.check import PropertyResult
from smtcheck.results.display import Displayed
from smtcheck.results.measures import MeasureResult, measures_json
from smtcheck.results.question import Stop, question_json, trace_json
from smtcheck.results.statistics import (
    QUANTILES,
    Interval,
    OpenInterval,
    Sample,
    require_share,
    share_interval,
)

Engine = Literal["compiled", "plain"]


@dataclass(frozen=True, kw_only=True)
class SampledProperty(PropertyResult, shown=("name", "kind", "status", "share")):
    """A property, with how often the runs decided it."""

    runs: int = 0
    """The runs in which it was watched. It is 0 for `@settles`, which no single state decides."""
    seen: int = 0
    """Those in which it was broken (`@always`) or met (`@can_happen`) in some state up to the run's end."""

    @property
    def share(self) -> float | None:
        return self.seen / self.runs if self.runs else None

    @property
    def interval(self) -> Interval | None:
        """Clopper and Pearson's 95% interval for the chance of that."""
        return share_interval(self.seen, self.runs) if self.runs else None

    def to_json(self) -> dict[str, Any]:
        return super().to_json() | {"share": self.share, "interval": _listed(self.interval)}


def _for_quantiles(figure: Callable[[Any, float], object]) -> list[Any]:
    """An attribute for each of QUANTILES."""
    return [property(lambda result, share=share: figure(result, share)) for _, share in QUANTILES]  # type: ignore[misc]


@dataclass(frozen=True, kw_only=True)
class SimulationResult(
    Displayed, shown=("topology", "runs", "formed", "stuck_runs", "cut_off", "mean_slot", "stopped")
):
    """What became of some random runs. Each of them formed, was shown to be stuck, or was cut off."""

    topology: Topology
    layouts: str | None = None
    """Such as `disk:50:12`, if each run had its own layout. `topology` is then that of the traces."""
    options: Options
    protocol_sha256: str
    timing: Timing = field(default_factory=Timing)
    """The protocol's own."""
    seed: int
    max_slots: int
    requested_runs: int
    """More than `runs` when time ran out."""
    engine: Engine = "plain"
    engine_note: str | None = None
    """Why the protocol could not be compiled, with the line."""
    run_slots: int | None = None
    """With --slots, the length of every run, which is then `max_slots` too."""
    can_form: bool = True
    """False for a protocol with neither `joined` nor a goal. Its runs all count as cut off."""
    slots: tuple[int, ...] = ()
    """The formation slot of each run that formed."""
    stuck_runs: int = 0
    """The runs that are shown never to form."""
    cut_off: int = 0
    """The runs that were neither formed nor shown to be stuck after `max_slots` slots."""
    missing: Mapping[str, int] = field(default_factory=dict)
    """By name and commonest first, the cut-off runs at whose end a node had not joined."""
    cause_counts: Mapping[str, int] = field(default_factory=dict)
    """For each cause, commonest first, the stuck runs in which some node has it."""
    counterexample: Trace | None = None
    """The shortest lasso among the stuck runs."""
    stuck: tuple[StuckNode, ...] = ()
    """The stuck nodes of `counterexample`."""
    properties: tuple[PropertyResult, ...] = ()
    """A property that no run decides is "undecided": a sample proves no invariant."""
    checked_states: int = 0
    """How many states the undecided properties were checked in, counting repeats."""
    played_on: tuple[int, int] | None = None
    """The fewest and the most slots for which a run was played past its ending to check properties, among
    the runs that were left before they had shown all that they could. None if there were no such runs."""
    radio_on: tuple[float, ...] = ()
    """For each node, the share of slots in which it did not sleep, over all runs up to their endings."""
    join_slots: tuple[float | None, ...] = ()
    """For each node, its mean join slot. None if it starts joined or never joins."""
    measures: Mapping[str, MeasureResult] = field(default_factory=dict)
    """Over the runs that formed, or with `run_slots` over all."""
    charge: ChargeTable = field(default_factory=ChargeTable)
    """The prices behind `charge-uc`."""
    stopped: Stop | None = None
    """What ended the simulation early, if anything did."""

    @property
    def formed(self) -> int:
        return len(self.slots)

    @property
    def runs(self) -> int:
        return self.formed + self.stuck_runs + self.cut_off

    @property
    def share(self) -> float | None:
        """The fraction of the runs that formed."""
        return self.formed / self.runs if self.runs and self.can_form else None

    @cached_property
    def interval(self) -> Interval:
        """Clopper and Pearson's 95% interval for the chance of forming within `max_slots` slots."""
        return share_interval(self.formed, self.runs if self.can_form else 0)

    @cached_property
    def _sample(self) -> Sample:
        return Sample(self.slots, self.stuck_runs + self.cut_off if self.can_form else 0, self.max_slots)

    @property
    def mean_slot(self) -> float | None:
        """Of the runs that formed."""
        return self._sample.mean()

    @property
    def mean_interval(self) -> Interval | None:
        """Student's approximate 95% interval for `mean_slot`. It takes two runs that formed."""
        return self._sample.mean_interval()

    @property
    def mean_ms(self) -> float | None:
        """The mean time at which the formation slot starts."""
        return self._sample.mean(self.timing.start_ms)

    @property
    def mean_ms_interval(self) -> Interval | None:
        return self._sample.mean_interval(self.timing.start_ms)

    def quantile(self, share: float) -> int | None:
        """The first slot by which this share of all runs had formed.

        None if too few formed, or if there are so few runs that it would be the last of them.
        """
        return self._sample.quantile(require_share(share))

    def quantile_interval(self, share: float) -> OpenInterval:
        """A 95% interval for the true quantile, in slots. An end that the runs cannot bound is None."""
        return self._sample.quantile_interval(require_share(share))

    def _quantile_ms(self, share: float) -> float | None:
        slot = self.quantile(share)
        return None if slot is None else self.timing.start_ms(slot)

    median_slot, p90_slot, p99_slot = _for_quantiles(quantile)
    median_ms, p90_ms, p99_ms = _for_quantiles(_quantile_ms)
    median_interval, p90_interval, p99_interval = _for_quantiles(quantile_interval)

    @property
    def causes(self) -> tuple[str, ...]:
        """The distinct causes in `counterexample`."""
        return tuple(dict.fromkeys(node.cause for node in self.stuck))

    def to_json(self) -> dict[str, Any]:
        return question_json(self.topology, self.topology.nodes, self.options, self.protocol_sha256) | {
            "timing": timing_json(self.timing),
            "layouts": self.layouts,
            "seed": self.seed,
            "max_slots": self.max_slots,
            "run_slots": self.run_slots,
            "engine": self.engine,
            "engine_note": self.engine_note,
            "requested_runs": self.requested_runs,
            "runs": self.runs,
            "formed": self.formed,
            "stuck_runs": self.stuck_runs,
            "cut_off": self.cut_off,
            "missing": dict(self.missing),
            "share": self.share,
            "interval": list(self.interval),
            "slots": list(self.slots),
            "mean_slot": self.mean_slot,
            "mean_interval": _listed(self.mean_interval),
            "mean_ms": self.mean_ms,
            "mean_ms_interval": _listed(self.mean_ms_interval),
            **{f"{name}_slot": self.quantile(share) for name, share in QUANTILES},
            **{f"{name}_ms": self._quantile_ms(share) for name, share in QUANTILES},
            **{f"{name}_interval": list(self.quantile_interval(share)) for name, share in QUANTILES},
            "join_slots": list(self.join_slots),
            "measures": measures_json(self.measures, sampled=True),
            "charge": self.charge.to_json(),
            "radio_on": list(self.radio_on),
            "stopped": self.stopped,
            "properties": [each.to_json() for each in self.properties],
            "checked_states": self.checked_states,
            "played_on": _listed(self.played_on),
            "cause_counts": dict(self.cause_counts),
            "causes": list(self.causes),
            "stuck": [dict(vars(node)) for node in self.stuck],
            "counterexample": trace_json(self.counterexample),
        }


def _listed(pair: tuple[float | None, float | None] | None) -> list[float | None] | None:
    return list(pair) if pair else None
