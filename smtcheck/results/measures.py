"""A measure, as every question reports it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from smtcheck.results.display import Displayed


@dataclass(frozen=True, kw_only=True)
class MeasureResult(Displayed, shown=("mean", "per", "interval")):
    """The mean over runs of a sum over slots and nodes; with `per`, that divided by the other measure's."""

    mean: float | None
    """None if no run counts, or if it is a ratio to 0."""
    nodes: tuple[float | None, ...]
    """The same for each node alone."""
    per: str | None = None
    interval: tuple[float, float] | None = None
    """An approximate 95% confidence interval for a sampled `mean`."""


def measures_json(measures: Mapping[str, MeasureResult], *, sampled: bool) -> dict[str, Any]:
    return {
        name: {"mean": measure.mean, "nodes": list(measure.nodes), "per": measure.per}
        | ({"interval": measure.interval and list(measure.interval)} if sampled else {})
        for name, measure in measures.items()
    }
