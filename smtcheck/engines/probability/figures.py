"""What has been established about the chance of forming."""

import math
from dataclasses import dataclass, field

from smtcheck.plain.run import LassoRun, Run
from smtcheck.results.question import Method

_PRECISION, _RELATIVE_PRECISION = 1e-9, 1e-6


@dataclass
class Figures:
    """Each is proven when it is set, so the work can be stopped at any point."""

    almost_surely: bool | None = None
    low: float = 0
    high: float = 1
    means: tuple[float, float] | None = None
    """The slot and the milliseconds."""
    mean_error: float = 0
    by_slot: list[float] = field(default_factory=list)
    rises: list[bool] = field(default_factory=list)
    """Whether some run forms in each slot, however little that adds to `by_slot`."""
    curve_error: float = 0
    latest_slot: int | None = None
    quantiles: dict[float, int] = field(default_factory=dict)
    """Those that took exact arithmetic."""
    never: bool = False
    lasso: LassoRun | None = None
    method: Method | None = None
    states: int = 0
    """The states, or the rows, of the chain."""

    def narrow(self, low: float, high: float) -> None:
        self.low, self.high = max(self.low, low), min(self.high, high)

    @property
    def probability(self) -> float | None:
        """If the bounds fix six digits of it. Never rounded up to 1, which would say "almost surely"."""
        if self.high - self.low > min(_PRECISION, _RELATIVE_PRECISION * self.high):
            return None
        return 1.0 if self.almost_surely else min((self.low + self.high) / 2, math.nextafter(1, 0))


@dataclass
class Statistics:
    """What has been established about the runs besides their formation."""

    counters: list[dict[str, float]] | None = None
    """Each node's means, as `plain/measures.py` defines them. None if no run counts."""
    join_slots: list[float | None] | None = None
    properties: dict[str, tuple[Figures, Run | None]] = field(default_factory=dict)
    """By name: the chance of a property's event, and a shortest run to it."""
    left_out: dict[str, str] = field(default_factory=dict)
    """Why a part was not computed: "measures", "roles", "join_slots", or "property" and a name."""
