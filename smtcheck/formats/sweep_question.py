"""What a sweep asks. A file is resumed only if its lines answer the same."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from smtcheck.frontend.loading import ProtocolSource
from smtcheck.model.options import Options
from smtcheck.model.timing import Timing
from smtcheck.model.topology_classes import LinkKinds, count_topologies


@dataclass(frozen=True, kw_only=True)
class SweepQuestion:
    """All that decides a sweep's answers. The engine, the solver and the time allowed do not."""

    nodes: int
    options: Options
    source: ProtocolSource
    timing: Timing
    labelled: bool = False
    links: LinkKinds = "all"
    cause: str | None = None
    fair: bool = False
    quick: bool = False
    """It is not among the keys, since a quick sweep can go on from exact lines."""

    @cached_property
    def classes(self) -> int:
        """How many entries the whole sweep has."""
        return count_topologies(self.nodes, labelled=self.labelled, links=self.links)

    @cached_property
    def keys(self) -> dict[str, Any]:
        """As each line has them."""
        own = {"labelled": self.labelled, "links": self.links, "cause": self.cause, "fair": self.fair}
        return self.options.to_json(self.nodes) | own
