"""The events of the chain of rows.

An edge of it says who sent what, and leaves open which state each node was in. If only the runs that form
count, what happens later makes some of those states likelier. They are found backwards from the formed rows,
as in the smoothing of a hidden Markov model. Given a path of rows, each node can be smoothed alone.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from smtcheck.engines.explicit.arrays import Array, spans
from smtcheck.engines.explicit.graph import StateGraph
from smtcheck.engines.probability.events import Event, Flow
from smtcheck.engines.probability.rows import Heard, RowSpace, radio_input
from smtcheck.engines.probability.transient import Visits
from smtcheck.plain.products import States
from smtcheck.plain.run import Run

_STEP_BYTES = 80


class RowEventSpace(RowSpace):
    def node_sets(self, states: Array) -> tuple[Array, list[States]]:
        """As for `EventSpace`."""
        numbers = np.array([self.rows[row][1] for row in states.tolist()]).T
        used, positions = np.unique(numbers, return_inverse=True)
        sets = [frozenset(state for state, _ in self.weights[number]) for number in used.tolist()]
        return positions.reshape(numbers.shape), sets

    def flows(self, graph: StateGraph, visits: Visits) -> Iterator[list[Flow]]:
        events: dict[Event, int] = {}
        by_part = [self._steps(events, *part) for part in self.parts]
        counts = np.array([len(steps) for steps in by_part])
        event, before, after, chance = map(
            np.array, zip(*(it for steps in by_part for it in steps), strict=True)
        )
        slots, gaps, reached = np.zeros(len(events)), np.zeros(len(events)), np.zeros(len(events), bool)
        edges = graph.edges_in_space
        for node, parts in enumerate(
            self.labels.items.reshape(-1, self.network.topology.nodes).take(edges, axis=0).T
        ):
            if _STEP_BYTES * counts.take(parts).sum() > self.memory.room:
                raise MemoryError
            steps, edge = spans((counts.cumsum() - counts).take(parts), counts.take(parts))
            # A cell is a row with one of this node's states in it.
            distributions = [self.weights[self.rows[row][1][node]] for row in graph.states.tolist()]
            sizes = np.array([len(weights) for weights in distributions])
            first, source = sizes.cumsum() - sizes, graph.sources.take(edge)
            cell_after = first.take(graph.targets.take(edge)) + after.take(steps)
            moved = self.probabilities.take(edges.take(edge)) * chance.take(steps)
            joint = np.array([float(weight) for weights in distributions for _, weight in weights])
            joint /= np.add.reduceat(joint, first).repeat(sizes)
            if visits.forms is not None:
                # The chance of each cell's state, and of forming from there, given the row.
                joint = formed = joint * graph.formed.repeat(sizes)
                cell_before = first.take(source) + before.take(steps)
                for _ in range(visits.horizon):
                    self.budget.charge(20 + len(steps) / 200)
                    joint = formed + np.bincount(cell_before, moved * joint.take(cell_after), len(joint))
            moved *= joint.take(cell_after)
            slots += np.bincount(event.take(steps), moved * visits.slots.take(source), len(events))
            gaps += np.bincount(event.take(steps), moved * visits.gaps.take(source), len(events))
            reached[event.take(steps)] = True
        for each, slot, gap, happens in zip(events, slots.tolist(), gaps.tolist(), reached, strict=True):
            if happens:
                yield [Flow(each, slot, gap, 0)]

    def run_before(self, graph: StateGraph, flow: Flow) -> Run:
        """A shortest run that leaves the node in the event's state, in a row where it can happen."""
        event, nodes = flow.event, self.network.topology.nodes
        has_it = np.zeros(len(self.parts), bool)
        for part, number in self.parts.items():
            self._steps(events := dict[Event, int](), *part)
            has_it[number] = event in events
        edge = has_it.take(self.labels.items[event.node - 1 :: nodes].take(graph.edges_in_space)).argmax()
        vertex = int(graph.sources[edge])
        return self.run(graph.path(graph.stem(vertex), vertex), {event.node: event.state})

    def _steps(
        self,
        events: dict[Event, int],
        node: int,
        clock: int,
        before: int,
        moves: int,
        heard: Heard,
        after: int,
    ) -> list[tuple[int, int, int, float]]:
        """Each event, the positions of the states before and after it, and its chance given the one after."""
        earlier, later = (
            {state: at for at, (state, _) in enumerate(self.weights[it])} for it in (before, after)
        )
        steps, totals = [], defaultdict[int, float](float)
        for (state, action), weight in self.weights[moves]:
            event = Event(node, clock, state, action, radio_input(action, heard))
            for result, chance, _ in self.tables.updates(*event):
                if result in later:
                    steps.append(
                        (
                            events.setdefault(event, len(events)),
                            earlier[state],
                            later[result],
                            weight * chance,
                        )
                    )
                    totals[later[result]] += weight * chance
        self.budget.charge(3 * len(steps))
        return [(event, source, target, mass / totals[target]) for event, source, target, mass in steps]
