"""The events of the chain of rows.

An edge of it says who sent what, and leaves open which state each node was in. If only the runs that form
count, what happens later makes some of those states likelier. They are found backwards from the formed rows,
as in the smoothing of a hidden Markov model. Given a path of rows, each node can be smoothed alone.
"""

from collections.abc import Iterator

import numpy as np

from smtcheck.engines.explicit.arrays import Array, spans
from smtcheck.engines.explicit.graph import StateGraph
from smtcheck.engines.probability.events import Event, Flow
from smtcheck.engines.probability.rows import Part, RowSpace
from smtcheck.engines.probability.transient import Visits
from smtcheck.plain.products import States
from smtcheck.plain.run import Run

_STEP_BYTES = 80


class RowEventSpace(RowSpace):
    def node_sets(self, states: Array) -> tuple[Array, list[States]]:
        """As for `EventSpace`."""
        return np.array([self.rows[row].distributions for row in states.tolist()]).T, self.supports

    def flows(self, graph: StateGraph, visits: Visits) -> Iterator[list[Flow]]:
        events: dict[Event, int] = {}
        by_part = [self._steps(events, part) for part in self.parts]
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
            distributions = [
                self.weights[self.rows[row].distributions[node]] for row in graph.states.tolist()
            ]
            sizes = np.array([len(weights) for weights in distributions])
            first, source = sizes.cumsum() - sizes, graph.sources.take(edge)
            cell_after = first.take(graph.targets.take(edge)) + after.take(steps)
            moved = self.probabilities.take(edges.take(edge)) * chance.take(steps)
            joint = np.array([float(weight) for weights in distributions for weight in weights.values()])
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
        for number, part in enumerate(self.parts):
            self._steps(events := dict[Event, int](), part)
            has_it[number] = event in events
        edge = has_it.take(self.labels.items[event.node - 1 :: nodes].take(graph.edges_in_space)).argmax()
        vertex = int(graph.sources[edge])
        return self.run(graph.path(graph.stem(vertex), vertex), {event.node: event.state})

    def _steps(self, events: dict[Event, int], part: Part) -> list[tuple[int, int, int, float]]:
        """Each event, the positions of the states before and after it, and its chance given the one after."""
        node, clock, before, branch, after = part
        earlier, later = ({state: at for at, state in enumerate(self.weights[it])} for it in (before, after))
        steps, totals = [], [0.0] * len(later)
        for step, action, weight in self.steps(node, clock, before, branch):
            event = events.setdefault(Event(node, clock, step.before, action, step.given), len(events))
            steps.append((event, earlier[step.before], later[step.after], weight))
            totals[later[step.after]] += weight
        self.budget.charge(3 * len(steps))
        return [(event, source, target, weight / totals[target]) for event, source, target, weight in steps]
