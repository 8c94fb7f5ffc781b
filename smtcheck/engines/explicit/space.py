"""The states of a network, each numbered once and stepped once, whichever search comes to it."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from typing import NoReturn

import numpy as np

from smtcheck.engines.explicit.arrays import Array, GrowingArray, digits_of
from smtcheck.engines.explicit.graph import Path, Space, StateSearch
from smtcheck.engines.explicit.lookahead import likely_successors
from smtcheck.engines.explicit.memory import MemoryAccount
from smtcheck.engines.explicit.moves import MISTAKE, UNDRAWN, Distributions, Moves
from smtcheck.engines.explicit.packing import PackedNumbering
from smtcheck.engines.explicit.reads import FALSE, FAULTY, DecisionTree, Fields, Reader, truth
from smtcheck.engines.explicit.slots import (
    BATCH_CELLS,
    WHOLE_CELLS,
    Stepper,
    TooManyTransitions,
    Transitions,
    joined,
)
from smtcheck.engines.tables import NodeTables, following
from smtcheck.model.budget import Budget
from smtcheck.model.errors import InternalError
from smtcheck.plain.network import Network
from smtcheck.plain.run import Run

# With what the analyses will add: a state; a call of the protocol in the tables; a node in a transition.
_STATE_BYTES, _CALL_BYTES, _CELL_BYTES = 130, 900, 80


class _WrongGuess(Exception):
    """A state that was only guessed leads to a mistake, which no run may reach."""


class StateSpace(Space):
    """A state is a vector: each node's local state, and then twice the drops spent.

    A network forms at the end of a slot, and so never at its start. A start that looks formed therefore has a
    twin that does not, with 1 for its last digit. Searches that end at formation enter there.
    """

    def __init__(
        self, network: Network, tables: NodeTables, budget: Budget, every_loss: bool = False
    ) -> None:
        super().__init__(budget, MemoryAccount())
        self.network, self.moves = network, Moves(network, tables, budget)
        self.stepper, self._fields = Stepper(self.moves, every_loss), Fields(tables)
        self._nodes = network.topology.nodes
        self._vectors = PackedNumbering(self._nodes + 1)
        goal = network.rules.goal
        self._goal = self.memoised(truth(network, goal)) if goal else None
        self._faulty_goal, self._is_entry, self._is_start = (
            GrowingArray(bool),
            GrowingArray(bool),
            GrowingArray(bool),
        )
        self._calls_claimed, self._room_at_first = 0, self.memory.room
        self._guessing = False
        self.labels = GrowingArray(np.int32)
        """What `_labels` gives for each edge, one edge after another."""
        self._starts = Distributions()
        self._start_lists = [self._start_list(node) for node in network.topology.ids]
        self.start_choices: list[int] = self._starts.count.items[self._start_lists].tolist()
        """How many starts each node has."""

    @property
    def roundings(self) -> int:
        return max(self.stepper.roundings, self._nodes * (self._starts.roundings + 1))

    @property
    def start_count(self) -> int:
        return math.prod(self.start_choices)

    @property
    def starts_fit(self) -> bool:
        return self.start_count * (_STATE_BYTES + self.edge_bytes) <= self._room_at_first

    def memoised(self, call: Callable[[Reader], int]) -> DecisionTree:
        return DecisionTree(call, self._fields, self.budget, self.memory)

    def search(self, past_formation: bool = False) -> StateSearch:
        """From every start."""
        return StateSearch(self, self._every_start(past_formation), past_formation=past_formation)

    def search_for(self, slots: int) -> StateSearch:
        """From every start, through so many slots, whether or not the network forms in them."""
        return StateSearch(self, self._every_start(False), past_formation=True, most_slots=slots)

    def explored(self) -> StateSearch:
        """Up to formation, through all that any search has expanded so far, and no further."""
        return StateSearch(self, [np.flatnonzero(self._is_entry.items)], expanding=False)

    def entries(self, choices: Array) -> Array:
        """The starts in which each node (a row) takes the choice with that position."""
        outcomes = choices + self._starts.first.items[self._start_lists, None]
        vectors = np.vstack([self._starts.value.take(outcomes), np.zeros(choices.shape[1], np.int64)])
        states = self._number(vectors)
        if (twins := self.formed.take(states)).any():
            vectors[-1] = twins
            states = self._number(vectors)
        self._is_entry.buffer[states] = True
        self.start_probability.buffer[states] = self._start_chance(
            choices, self._starts.probability.take(outcomes)
        )
        return states

    def follow(self, run: Run) -> int:
        """Expand the states of `run`, and give its last."""
        tables, vectors = self.moves.tables, []
        for clock, drops, nodes in run.states:
            local = [self.moves.local(node, clock, tables.number(it)) for node, it in enumerate(nodes, 1)]
            vectors.append([*local, 2 * drops])
        first, values = self._starts.first.items[self._start_lists], self._starts.value.items.tolist()
        choices = [[values.index(local, at) - at] for local, at in zip(vectors[0], first, strict=False)]
        states = self._number(np.array(vectors).T)
        states[:1] = self.entries(np.array(choices))
        self.expand(np.unique(states))
        return int(states[-1])

    def node_states(self, states: Array) -> Array:
        """Numbers in the `NodeTables`, with a row for each node."""
        return self._node_states(self._vectors.vectors(states))

    def local_states(self, states: Array) -> Array:
        """With a row for each node."""
        return self._vectors.vectors(states)[:-1]

    def transitions(self, states: Array) -> Iterator[tuple[Array, Transitions]]:
        """`states` in batches, each with its transitions. Those of a state are in the order of its edges."""
        for batch, pieces in self._batches(states):
            yield batch, joined(list(pieces))

    def expand(self, states: Array) -> None:
        for batch, pieces in self._batches(states[self.degree.take(states) == 0]):
            degree, first = np.zeros(len(batch), np.int64), self.targets.size
            # No edge is stored until all are known, in case the last piece is never reached.
            edges = []
            for transitions in pieces:
                edges.append(
                    (self._targets(batch, transitions), transitions.probability, self._labels(transitions))
                )
                degree += np.bincount(transitions.source, minlength=len(batch))
            for targets, probabilities, labels in edges:
                self.labels.extend(labels)
                self.targets.extend(targets)
                self.probabilities.extend(probabilities)
            self.first_edge.buffer[batch] = first + degree.cumsum() - degree
            self.degree.buffer[batch] = degree

    def look_ahead(self, states: Array, most: int, past_formation: bool) -> None:
        vectors = self._vectors.vectors(states).T.tolist()
        ahead = likely_successors(
            self.moves, [tuple(vector[:-1]) for vector in vectors], most, not (self._goal or past_formation)
        )
        guessed = np.array([(*nodes, vectors[0][-1] & ~1) for nodes in ahead], np.int64).T
        self._guessing = True
        try:
            with suppress(_WrongGuess):
                self.expand(self._number(guessed))
        finally:
            self._guessing = False

    def _labels(self, transitions: Transitions) -> Array:
        return np.empty(0, np.int32)

    def _batches(self, states: Array) -> Iterator[tuple[Array, Iterable[Transitions]]]:
        """Read the transitions of a batch before the next. Only a single state's come in several pieces."""
        while len(states):
            batch = states[: self.batch]
            pieces: Iterable[Transitions] = self._pieces(batch)
            if len(batch) > 1:
                try:
                    pieces = list(pieces)
                except TooManyTransitions:
                    self.batch = max(1, len(batch) // 4)
                    continue
            states = states[len(batch) :]
            yield batch, pieces

    def _pieces(self, batch: Array) -> Iterator[Transitions]:
        vectors, cells = self._vectors.vectors(batch), 0
        most = WHOLE_CELLS if len(batch) > 1 else self.memory.room / _CELL_BYTES
        try:
            for transitions in self.stepper.step(vectors[:-1], vectors[-1] >> 1, most / self._nodes):
                cells += len(transitions.source) * self._nodes
                self.budget.charge(300 + 50 * self._nodes + len(transitions.source) * self._nodes / 20)
                yield transitions
        except TooManyTransitions:
            if len(batch) == 1:
                raise MemoryError from None
            raise
        self.batch = max(1, min(4 * self.batch, BATCH_CELLS * len(batch) // cells))

    def _targets(self, batch: Array, transitions: Transitions) -> Array:
        self.memory.claim(
            self.edge_bytes * len(transitions.source) + _CALL_BYTES * (self.moves.calls - self._calls_claimed)
        )
        self._calls_claimed = self.moves.calls
        after = np.vstack([self.moves.updates.value.take(transitions.outcomes), 2 * transitions.drops])
        if after.min() == MISTAKE:
            self._blame(batch, transitions, int(after.min(axis=0).argmin()))
        targets = self._number(after)
        if self._goal and (faulty := self._faulty_goal.take(targets)).any():
            self._blame(batch, transitions, int(faulty.argmax()))
        return targets

    def run(self, path: Path) -> Run:
        """Played on plain values, which have to agree in every slot."""
        run, values = self._played(int(path.states[0]), self._slots(path)), self.moves.tables.values
        for state, expected in zip(run.states, self.node_states(path.states).T.tolist(), strict=True):
            if any(
                it != UNDRAWN and values[it] != got for it, got in zip(expected, state.nodes, strict=True)
            ):
                raise InternalError("a run of the explicit engine goes otherwise on plain values")
        return run

    def _slots(self, path: Path) -> list[tuple[Transitions, int]]:
        """The transition that each slot takes."""
        slots: list[tuple[Transitions, int]] = []
        for batch, transitions in self.transitions(path.states[:-1]):
            chosen = (
                transitions.source.searchsorted(np.arange(len(batch)))
                + path.ranks[len(slots) :][: len(batch)]
            )
            slots += [(transitions, transition) for transition in chosen.tolist()]
        return slots

    def _played(self, state: int, slots: Sequence[tuple[Transitions, int]]) -> Run:
        start = {
            node: next(it.picks for it in self.moves.tables.starts(node) if it.result == mine)
            for node, mine in enumerate(self._start_states(state, slots), 1)
        }
        picks = [start, *(self.stepper.picks(*it) for it in slots)]
        return Run.of(self.network, [following(it) for it in picks])

    def _start_states(self, state: int, slots: Sequence[tuple[Transitions, int]]) -> list[int]:
        """Each node's, in the run that goes through `slots` from `state`."""
        states: list[int] = self.node_states(np.array([state]))[:, 0].tolist()
        return states

    def _start_list(self, node: int) -> int:
        outcomes = self.moves.tables.starts(node)
        for outcome in outcomes:
            if outcome.result is None:
                Run(self.network, following({node: outcome.picks})).trace()
                raise InternalError("a mistake at the start does not happen on plain values")
        return self._starts.number(outcomes, [self.moves.local(node, 0, it.result) for it in outcomes])

    def _every_start(self, past_formation: bool) -> Iterator[Array]:
        if not self.starts_fit:
            raise MemoryError
        count, batch = self.start_count, BATCH_CELLS // self._nodes
        for first in range(0, count, batch):
            states = self.entries(self._choices_of(np.arange(first, min(first + batch, count))))
            if past_formation:
                vectors = self._vectors.vectors(states)
                vectors[-1] = 0
                states = self._number(vectors)
                self._is_start.buffer[states] = True
            yield states

    def _choices_of(self, ranks: Array) -> Array:
        """The starts with these numbers, as `entries` takes them."""
        return digits_of(ranks, self.start_choices)

    def _start_chance(self, choices: Array, probabilities: Array) -> Array:
        chance: Array = probabilities.prod(axis=0)
        return chance

    def _node_states(self, vectors: Array) -> Array:
        return np.stack([mine.state.take(row) for mine, row in zip(self.moves.locals, vectors, strict=False)])

    def _number(self, vectors: Array) -> Array:
        states, new = self._vectors.add(vectors)
        self.memory.claim((_STATE_BYTES + 16 * self._vectors.words) * len(new))
        self.budget.charge(100 + len(states) / 10)
        vectors = vectors.take(new, axis=1)
        formed = vectors[-1] & 1 == 0
        if self._goal:
            truths = self._goal.results(self._node_states(vectors))
            self._faulty_goal.extend(truths == FAULTY)
            formed &= truths != FALSE
        else:
            for mine, row in zip(self.moves.locals, vectors, strict=False):
                formed &= mine.joined.take(row)
        self.formed.extend(formed)
        self._is_entry.pad(len(self), False)
        self._is_start.pad(len(self), False)
        self._fill_columns()
        return states

    def _blame(self, batch: Array, transitions: Transitions, transition: int) -> NoReturn:
        """Made again in a whole run, a mistake comes with its trace."""
        if self._guessing:
            raise _WrongGuess
        state = batch[transitions.source[transition]]
        sources = [np.flatnonzero(self._is_entry.items | self._is_start.items)]
        search = StateSearch(self, sources, past_formation=True, expanding=False)
        while not search.complete:
            search.advance()
        graph = search.graph()
        vertex = int(np.flatnonzero(graph.states == state)[0])
        path = graph.path(graph.stem(vertex), vertex)
        run = self._played(int(path.states[0]), [*self._slots(path), (transitions, transition)])
        run.formation_slot()
        self.network.formed(run.states[-1])
        raise InternalError("a mistake that the explicit engine met does not happen on plain values")
