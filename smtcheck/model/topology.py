"""Who can hear whom."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from operator import index
from typing import NamedTuple

from smtcheck.model import limits
from smtcheck.model.errors import InputError
from smtcheck.model.plain import plain

ROOT = 1
_LINKS_IN_REPR = 12


class Link(NamedTuple):
    """A symmetric link between nodes `a < b`: close, or merely in range."""

    a: int
    b: int
    close: bool = False

    def __str__(self) -> str:
        return f"{self.a}{'=' if self.close else '-'}{self.b}"


@dataclass(frozen=True)
class Topology:
    """Nodes 1..`nodes`, of which 1 is the root, and their links."""

    nodes: int
    links: tuple[Link, ...]
    names: tuple[str, ...] = ()
    """What the user calls each node; its number unless a file says otherwise."""
    part_of: int | None = None
    """The size of the whole network, when this is only the part nearest its root."""
    notes: tuple[str, ...] = field(default=(), compare=False)
    """What was assumed or dropped while reading a file, a sentence each."""
    ratios: Mapping[tuple[int, int], float] = field(default_factory=dict, compare=False)
    """By sender and listener, the delivery ratio of each direction of a link, if its source gave them."""

    def __post_init__(self) -> None:
        with _expecting("nodes", "a whole number"):
            object.__setattr__(self, "nodes", index(self.nodes))
            limits.require_nodes(self.nodes, limits.NODES_TO_LOAD, "load")
        with _expecting("part_of", "a whole number or None"):
            object.__setattr__(self, "part_of", None if self.part_of is None else index(self.part_of))
        with _expecting("names", "a name for each node"):
            names = tuple(map(str, self.names)) or tuple(map(str, self.ids))
        if len(set(names)) != self.nodes or len(names) != self.nodes:
            raise InputError(f"{self.nodes} nodes need {self.nodes} different names")
        object.__setattr__(self, "names", names)
        with _expecting("links", "pairs of node numbers, such as [(1, 2), Link(1, 3, close=True)]"):
            object.__setattr__(self, "links", self._normalised(self.links))
        with _expecting("ratios", "a ratio by sender and listener, such as {(1, 2): 0.9}"):
            for (sender, listener), ratio in dict(self.ratios).items():
                if not (sender in self.ids and listener in self.ids and 0 <= ratio <= 1):
                    raise InputError(
                        f"the ratio {ratio} from {sender!r} to {listener!r} must be from 0 to 1, "
                        f"between nodes numbered from 1 to {self.nodes}"
                    )
            ratios = {plain(pair): plain(ratio) for pair, ratio in dict(self.ratios).items()}
            object.__setattr__(self, "ratios", dict(sorted(ratios.items())))

    def _normalised(self, links: Iterable[Link]) -> tuple[Link, ...]:
        kinds: dict[tuple[int, int], bool] = {}
        for link in links:
            a, b, close = link if isinstance(link, Link) else Link(*link)
            a, b, close = index(a), index(b), plain(close)
            if not (1 <= a <= self.nodes and 1 <= b <= self.nodes):
                raise InputError(f"link {Link(a, b, close)}: nodes are numbered from 1 to {self.nodes}")
            if a == b:
                raise InputError(f"link {Link(a, b, close)}: node {self.name(a)} cannot link to itself")
            if kinds.setdefault((a, b) if a < b else (b, a), close) != close:
                raise InputError(
                    f"nodes {self.name(min(a, b))} and {self.name(max(a, b))} are listed both as "
                    "in range (-) and as close (=); keep one"
                )
        return tuple(Link(a, b, close) for (a, b), close in sorted(kinds.items()))

    def __str__(self) -> str:
        return ",".join(map(str, self.links))

    def __repr__(self) -> str:
        shown, rest = self.links[:_LINKS_IN_REPR], len(self.links) - _LINKS_IN_REPR
        more = f" and {rest:,} more" if rest > 0 else ""
        return f"<Topology of {self.nodes:,} nodes: {','.join(map(str, shown)) or 'no links'}{more}>"

    @cached_property
    def ids(self) -> range:
        return range(1, self.nodes + 1)

    def name(self, node: int) -> str:
        return self.names[node - 1]

    @cached_property
    def neighbours(self) -> Mapping[int, Mapping[int, bool]]:
        """For each node, its neighbours in order, and whether each is close."""
        neighbours: dict[int, dict[int, bool]] = {node: {} for node in self.ids}
        for a, b, close in self.links:
            neighbours[a][b] = neighbours[b][a] = close
        return neighbours


@contextmanager
def _expecting(argument: str, shape: str) -> Iterator[None]:
    """Report an argument of the wrong shape as bad input."""
    try:
        yield
    except InputError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(f"a topology's {argument} must be {shape}") from error


def line_of(nodes: int) -> Topology:
    """A network to try a property on, when the question has none of its own."""
    links = tuple(Link(node, node + 1, node == 2) for node in range(1, nodes))
    return Topology(nodes, links, ratios={pair: 1.0 for a, b, _ in links for pair in ((a, b), (b, a))})


def max_degree(topology: Topology) -> int:
    """The most neighbours that a node has."""
    return max(map(len, topology.neighbours.values()))


def reachable(topology: Topology, through: Callable[[int], object] = lambda node: True) -> list[int]:
    """The nodes that a path from the root reaches, nearest first; a path goes on only `through` some."""
    order, seen = [ROOT], {ROOT}
    for node in order:
        if through(node):
            fresh = [other for other in topology.neighbours[node] if other not in seen]
            seen.update(fresh)
            order.extend(fresh)
    return order


def disconnection(topology: Topology) -> str | None:
    """A sentence that names the nodes without a path to the root, if there are any."""
    cut_off = [topology.name(node) for node in sorted(set(topology.ids) - set(reachable(topology)))]
    if not cut_off:
        return None
    shown = ", ".join(cut_off[:50]) + (f" and {len(cut_off) - 50} more" if len(cut_off) > 50 else "")
    subject = f"node {shown} is" if len(cut_off) == 1 else f"nodes {shown} are"
    return f"the network is disconnected: {subject} cut off from the root, node {topology.name(ROOT)}"
