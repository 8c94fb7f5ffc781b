"""Where things lie in the two blocks of memory that the machine code works on. Both are 64-bit words.

The world holds one run. The graph holds the topology, which is data so that it can change without compiling.
"""

from array import array
from typing import Any

from smtcheck.model.options import MEASURED
from smtcheck.plain.machine import SCRIPT_LENGTH
from smtcheck.plain.network import Network

# Why `play` has stopped. 0 is that it has played all its slots, and 1 is a mistake.
FORMED, LOOPED, EVENT = 2, 3, 4


class Layout:
    """The offset of each part of the world. What is kept for each node has an unused entry 0."""

    def __init__(
        self, nodes: int, scalars: int, payload: int, notes: int, counters: int, claims: int
    ) -> None:
        self.size = 0
        each = nodes + 1
        self.scalars, self.payload_scalars, self.note_scalars, self.counter_count = (
            scalars,
            payload,
            notes,
            counters,
        )
        self.clock, self.drops = self.reserve(1), self.reserve(1)
        self.states = self.reserve(nodes * scalars) - scalars
        self.state_size = self.size
        """The state of the network is the first so many words."""
        self.slot = self.reserve(1)
        self.keys = self.reserve(each)

        # What `play` is to do.
        self.stops_formed, self.stops_looped, self.stops_event, self.counting = (
            self.reserve(1) for _ in range(4)
        )
        self.watched = self.reserve(claims)
        self.recovering, self.crashed = self.reserve(1), self.reserve(1)
        self.cut_off = self.reserve(each)

        # What it has seen.
        self.joined, self.join_slots = self.reserve(each), self.reserve(each)
        self.missing, self.formed = self.reserve(1), self.reserve(1)
        """How many of the nodes that count have not joined."""
        self.changed = self.reserve(1)
        """A scalar that the goal or a property reads has changed."""
        self.eventful, self.first_event, self.last_event = (self.reserve(claims) for _ in range(3))
        self.last_choice = self.reserve(1)
        self.mark = self.reserve(self.state_size)
        """An earlier state, to see the run come back to it. It moves ever more rarely (Brent's method)."""
        self.mark_slot, self.mark_span, self.repeated = (self.reserve(1) for _ in range(3))
        self.counters = self.reserve(each * counters)

        # The radio in this slot.
        self.sends_on, self.listens_on, self.kind, self.to, self.scanning = (
            self.reserve(each) for _ in range(5)
        )
        self.payloads = self.reserve(each * payload)
        self.heard, self.via = self.reserve(each), self.reserve(each)
        """The sender, 0 for silence or -1 for a collision; and the edge that the frame came by."""
        self.senders, self.crowd = self.reserve(each), self.reserve(17)

        self.scripted, self.script_count = self.reserve(1), self.reserve(1)
        self.script_keys, self.script_sizes, self.script_picks = (
            self.reserve(SCRIPT_LENGTH) for _ in range(3)
        )
        self.stuck, self.notes = self.reserve(each), self.reserve(each * notes)
        self.searches = self.reserve(1)
        """It counts the looks at the network, so that a search for paths to the root is made once in each."""

        # Sums over runs, as reals.
        self.run_sums, self.counter_sums = self.reserve(counters), self.reserve(each * counters)
        self.join_sums, self.join_counts, self.sleep_sums = (self.reserve(each) for _ in range(3))
        self.sums_end = self.size

    def reserve(self, words: int) -> int:
        self.size += words
        return self.size - words


NEIGHBOUR, CLOSE, RATIO, BACK_RATIO, EDGE = range(5)
"""The words of an edge. The graph begins with where each node's edges begin, in order of id."""


def graph_of(network: Network) -> "array[int]":
    topology, pdr = network.topology, network.rules.options.pdr
    ratios = topology.ratios if pdr == MEASURED else {}
    unmeasured = 1.0 if isinstance(pdr, str) else pdr
    graph, reals = array("q", [0]), array("d")
    edges: list[int] = []
    for node in topology.ids:
        graph.append(topology.nodes + 2 + len(edges))
        for other, close in sorted(topology.neighbours[node].items()):
            edges += (other, close, 0, 0)
            reals.extend((ratios.get((node, other), unmeasured), ratios.get((other, node), unmeasured)))
    graph.append(topology.nodes + 2 + len(edges))
    words, bits = array("q", edges), array("q", reals.tobytes())
    words[RATIO::EDGE], words[BACK_RATIO::EDGE] = bits[::2], bits[1::2]
    return graph + words


def graph_of_pairs(nodes: int, pairs: Any, pdr: float) -> "array[int]":
    """The same from an array of links that are not close, which is quick enough to do for every run."""
    import numpy

    ends = numpy.concatenate([pairs, pairs[:, ::-1]])
    ends = ends[numpy.argsort(ends[:, 0] * (nodes + 1) + ends[:, 1])]
    edges = numpy.zeros((len(ends), EDGE), numpy.int64)
    edges[:, NEIGHBOUR], edges[:, RATIO:] = ends[:, 1], numpy.float64(pdr).view(numpy.int64)
    firsts = nodes + 2 + EDGE * numpy.searchsorted(ends[:, 0], numpy.arange(nodes + 2)).astype(numpy.int64)
    return array("q", firsts.tobytes() + edges.tobytes())
