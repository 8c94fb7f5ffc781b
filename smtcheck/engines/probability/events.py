"""What happens to each node along the edges of a chain, which is what the measures count."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from smtcheck.engines.explicit.arrays import Array, Numbering
from smtcheck.engines.explicit.graph import StateGraph
from smtcheck.engines.explicit.moves import ACK, LOST, UNDRAWN
from smtcheck.engines.explicit.slots import Transitions
from smtcheck.engines.probability.transient import Visits
from smtcheck.engines.probability.twins import TwinSpace
from smtcheck.engines.tables import SILENCE, NodeTables, RadioInput
from smtcheck.frontend.rules import Action
from smtcheck.model.budget import Budget
from smtcheck.plain.measures import unasked_ack
from smtcheck.plain.network import DROP, Network
from smtcheck.plain.products import States
from smtcheck.plain.run import Run

_WITH_OUTCOME = 1 << 30
"""Added to an outcome of update(), it stands in for the input ACK."""


class Event(NamedTuple):
    """One node's slot. The `ack_ratio` of `given` is the chance that `node.acked` is true."""

    node: int
    clock: int
    state: int
    action: Action
    given: RadioInput


class Flow(NamedTuple):
    """How often the runs that count have an event, times the probability of those runs."""

    event: Event
    slots: float
    gaps: float
    """The same, with each slot weighted by the inactive slots after it."""
    origin: int
    """What the space needs to find a run with this event."""


class Blurred(Exception):
    """A reduced chain does not tell apart what a figure depends on."""


class EventSpace(TwinSpace):
    """Each edge has a label for each node: its move if it hears nothing, and else a negative number."""

    def __init__(
        self, network: Network, tables: NodeTables, budget: Budget, symmetric: bool, defers: bool
    ) -> None:
        super().__init__(network, tables, budget, symmetric, defers)
        self.tables, self._eventful = tables, Numbering()
        self.edge_bytes += 4 * self._nodes

    def node_sets(self, states: Array) -> tuple[Array, list[States]]:
        """For each node (a row) and state, the position of a set of states that it may be in; those sets."""
        sets = [frozenset([state]) for state in range(len(self.tables.values))]
        numbers = self.local_states(states)
        for node, local in enumerate(self.moves.locals, 1):
            positions = local.state.items.copy()
            for undrawn, drawn in self.stands_for(node).items():
                positions[undrawn] = len(sets)
                sets.append(frozenset(state for state, _ in drawn))
            numbers[node - 1] = positions.take(numbers[node - 1])
        return numbers, sets

    def flows(self, graph: StateGraph, visits: Visits) -> Iterator[list[Flow]]:
        """An undrawn node's come together. They are right only if they count alike, or all runs count."""
        edges, offset, moves = graph.edges_in_space, len(self._eventful), self.moves
        chances = self.probabilities.take(edges)
        if visits.forms is not None:
            chances *= visits.forms.take(graph.targets)
        weights = [each.take(graph.sources) * chances for each in (visits.slots, visits.gaps)]
        size, stands_for = (
            offset + len(moves.listed),
            [self.stands_for(it) for it in self.network.topology.ids],
        )
        slots, gaps, reached = np.zeros(size), np.zeros(size), np.zeros(size, bool)
        for column in self.labels.items.reshape(-1, self._nodes).T:
            labels = column.take(edges) + np.int64(offset)
            slots += np.bincount(labels, weights[0], size)
            gaps += np.bincount(labels, weights[1], size)
            reached[labels] = True
        self.budget.charge(len(edges) * self._nodes / 50)
        undrawn = {
            moves.moves_in(node, local)[0]: drawn
            for node, by_local in enumerate(stands_for, 1)
            for local, drawn in by_local.items()
        }
        found = np.flatnonzero(reached)
        for label, slot, gap in zip(
            *(it.tolist() for it in (found - offset, slots[found], gaps[found])), strict=True
        ):
            if label in undrawn:
                node, clock = moves.listed[label][:2]
                yield [
                    Flow(self._quiet_event(node, clock, state), slot * chance, gap * chance, label)
                    for state, chance in undrawn[label]
                ]
            else:
                for event, chance in self._events(label):
                    yield [Flow(event, slot * chance, gap * chance, label)]

    def run_before(self, graph: StateGraph, flow: Flow) -> Run:
        """A shortest run after which the event can happen."""
        labels = self.labels.items[flow.event.node - 1 :: self._nodes].take(graph.edges_in_space)
        edge = int((labels == flow.origin).argmax())
        stem = graph.stem(int(graph.sources[edge]))
        # A deferred start is drawn only by the edge itself.
        return self.run(graph.path([*stem, edge], int(graph.targets[edge]))).cut(len(stem))

    def _labels(self, transitions: Transitions) -> Array:
        origin, labels = transitions.origin, transitions.moves.astype(np.int32)
        inputs = transitions.inputs
        if len(origin) > labels.shape[1]:
            labels, inputs = labels.take(origin, axis=1), inputs.take(origin, axis=1)
        eventful = np.flatnonzero(inputs.ravel() > LOST)
        given = inputs.take(eventful).astype(np.int64)
        # Whether update() asked for an acknowledgement, and got it, shows only in its outcome.
        acked = np.flatnonzero(given == ACK)
        given[acked] = _WITH_OUTCOME + transitions.outcomes.take(eventful.take(acked))
        labels.put(eventful, ~self._eventful.add([labels.take(eventful).astype(np.int64) << 32 | given])[0])
        return labels.T.ravel()

    def _quiet_event(self, node: int, clock: int, state: int) -> Event:
        action = self.tables.actions(node, clock, state)[0].result
        assert action
        return Event(node, clock, state, action, SILENCE)

    def _events(self, label: int) -> Iterator[tuple[Event, float]]:
        moves = self.moves
        move, given = (
            (label, LOST) if label >= 0 else divmod(int(self._eventful.words[0].items[~label]), 1 << 32)
        )
        node, clock, state, action, _ = moves.listed[move]
        assert action
        assert state != UNDRAWN
        if given >= _WITH_OUTCOME:
            acked = self._chance_of_ack(move, given - _WITH_OUTCOME)
            yield Event(node, clock, state, action, RadioInput(ack_ratio=acked)), 1
            return
        lost = self.stepper.unseen_loss(move, given)
        yield Event(node, clock, state, action, moves.radio_input(node, action, given)), 1 - lost
        if lost:
            yield Event(node, clock, state, action, SILENCE), lost

    def _chance_of_ack(self, move: int, outcome: int) -> float:
        """Given that the addressee has the frame, and that update() had this outcome."""
        node, _, _, action, _ = self.moves.listed[move]
        assert action
        calls = self.moves.calls_behind(move, ACK, outcome)
        if calls[0].lost_ack:
            return 0
        total = sum(call.probability for call in calls)
        unasked = sum(call.probability for call in calls if (DROP, 0) not in call.picks)
        return 1 - (1 - unasked_ack(self.network, node, action)) * (unasked / total if total else 1)
