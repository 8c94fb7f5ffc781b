"""A network under its own names, as a reader builds it."""

from dataclasses import dataclass, field

from smtcheck.model import limits
from smtcheck.model.errors import InputError
from smtcheck.model.topology import Topology

Pair = tuple[str, str]
Point = tuple[float, float, float]


@dataclass
class NamedGraph:
    names: dict[str, None] = field(default_factory=dict)
    """A set that keeps its order."""
    numbered: bool = False
    """Whether that order is the numbering of the nodes, and so settles the root."""
    links: dict[Pair, bool] = field(default_factory=dict)
    """Whether each link is close."""
    ratios: dict[Pair, float] = field(default_factory=dict)
    """By sender and listener, for both directions of every link, or for none."""
    marked: set[str] = field(default_factory=set)
    """The nodes that the file describes as a root, whatever their names."""
    own_root: tuple[str, str] | None = None
    """The node that the file's own tool takes for the root whatever is marked, and a clause that says so."""
    positions: dict[str, Point] = field(default_factory=dict)
    part_of: int | None = None
    notes: list[str] = field(default_factory=list)
    flags_used: set[str] = field(default_factory=set)

    @classmethod
    def of(cls, topology: Topology) -> "NamedGraph":
        names = topology.names
        links = {(names[a - 1], names[b - 1]): close for a, b, close in topology.links}
        ratios = {(names[a - 1], names[b - 1]): ratio for (a, b), ratio in topology.ratios.items()}
        return cls(dict.fromkeys(names), numbered=True, links=links, ratios=ratios, part_of=topology.part_of)

    def declare(self, name: str) -> str:
        """Add a node, which the file may introduce only once."""
        if name in self.names:
            raise InputError(f"node {name} is listed twice")
        if len(self.names) == limits.NODES_TO_LOAD:
            raise InputError(f"node {name} is one past the limit of {limits.NODES_TO_LOAD:,} nodes to load")
        self.names[name] = None
        return name

    def declared(self, name: str) -> str:
        if name not in self.names:
            raise InputError(f"there is no node {name}")
        return name
