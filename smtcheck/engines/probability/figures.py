"""What has been established about the chance of forming."""

from dataclasses import dataclass, field

from smtcheck.plain.run import LassoRun
from smtcheck.results.question import Method


@dataclass
class Figures:
    """Each is proven when it is set, so the work can be stopped at any point."""

    almost_surely: bool | None = None
    low: float = 0
    high: float = 1
    means: tuple[float, float] | None = None
    """The slot and the milliseconds."""
    by_slot: list[float] = field(default_factory=list)
    never: bool = False
    lasso: LassoRun | None = None
    method: Method | None = None
    states: int = 0
    """The states, or the rows, of the chain."""

    def narrow(self, low: float, high: float) -> None:
        self.low, self.high = max(self.low, low), min(self.high, high)
