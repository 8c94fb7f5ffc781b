"""Each node's join time and the measures in words, for simulate and probability alike."""

from collections.abc import Iterator, Mapping
from typing import Protocol

from smtcheck.model.timing import Timing, is_even
from smtcheck.model.topology import Topology
from smtcheck.present.sentences.phrases import duration_text, percentage
from smtcheck.results.measures import MeasureResult

ROLE = "role:"
_SLOWEST = 3
_MANY_SLOTS = 1e6
"""No mean is known to more than six digits."""


class NodeFigures(Protocol):
    @property
    def topology(self) -> Topology: ...
    @property
    def timing(self) -> Timing: ...
    @property
    def join_slots(self) -> tuple[float | None, ...]: ...
    @property
    def measures(self) -> Mapping[str, MeasureResult]: ...


def node_sentences(result: NodeFigures) -> Iterator[str]:
    """Who is slowest, and where the time goes."""
    joining = [(slot, node) for node, slot in enumerate(result.join_slots, 1) if slot is not None]
    if slowest := sorted(joining, key=lambda pair: -pair[0])[:_SLOWEST]:
        listed = ", ".join(
            f"node {result.topology.name(node)} in slot {mean_slot_text(slot, result.timing)}"
            for slot, node in slowest
        )
        yield f"Slowest to join, on average: {listed}."
    roles = {name: each.mean for name, each in result.measures.items() if name.startswith(ROLE) and each.mean}
    if len(roles) > 1:
        listed = ", ".join(
            f"{name.removeprefix(ROLE)} {percentage(slots / sum(roles.values()))}"
            for name, slots in sorted(roles.items(), key=lambda pair: -pair[1])
        )
        yield f"Where the nodes' time goes, by role: {listed}."


def mean_slot_text(slot: float, timing: Timing) -> str:
    """Where the active slots are uneven, the mean slot does not fix the mean time."""
    time = timing.start_ms(0) + slot * timing.frame_slots * timing.slot_ms / len(timing.active)
    if slot >= _MANY_SLOTS:
        return f"{slot:.5e} ({time / 60_000:.3g} minutes)"
    decimals = int(slot < _MANY_SLOTS / 10)
    return f"{slot:,.{decimals}f} ({'' if is_even(timing) else 'about '}{mean_time_text(time, timing)})"


def mean_time_text(ms: float, timing: Timing) -> str:
    return duration_text(round(ms, 0 if timing.slot_ms >= 1 else 3))


def measure_rows(result: NodeFigures) -> list[list[str]]:
    """A table with its heading, or nothing. Roles are left to `node_sentences`."""
    shown = {name: each for name, each in result.measures.items() if not name.startswith(ROLE)}
    if all(each.mean is None for each in shown.values()):
        return []
    sampled = any(each.interval for each in shown.values())
    rows = [["measure", "all nodes", *["approximate 95% interval"] * sampled, "highest node"]]
    for name, measure in shown.items():
        interval = " to ".join(map(figure_text, measure.interval or ()))
        known = [(mean, node) for node, mean in enumerate(measure.nodes, 1) if mean is not None]
        most, node = max(known, key=lambda pair: pair[0], default=(0, 0))
        highest = f"{figure_text(most)} (node {result.topology.name(node)})" if any(measure.nodes) else ""
        label = f"{name} per {measure.per}" if measure.per else name
        rows.append([label, figure_text(measure.mean), *[interval] * sampled, highest])
    return rows if any(row[-1] for row in rows[1:]) else [row[:-1] for row in rows]


def figure_text(value: float | None) -> str:
    """Four digits, or up to six before the point, which is all that an exact figure is sure to have."""
    if value is None:
        return "none"
    return f"{float(f'{value:.6g}'):,.0f}" if 1_000 <= abs(value) < 1e9 else f"{value:.4g}"
