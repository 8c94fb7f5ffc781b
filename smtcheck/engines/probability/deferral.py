"""Deferring a node's start until something can reach it: the principle of deferred decisions.

While no neighbour sends, a node hears silence however it started. If it then neither sends, nor chooses, nor
joins, nothing else depends on its start, which is therefore still independent of the rest of the network. So
one *undrawn* local state stands for all that the node may be in, and its start is drawn in the first slot in
which it could matter. The chain forms in each slot with the same probability as the network, and a state of
it that cannot form holds only dead ends. A goal can read any state, so with one nothing is deferred.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from smtcheck.engines.explicit.arrays import Array, spans
from smtcheck.engines.explicit.moves import UNDRAWN, Distributions, Moves
from smtcheck.engines.explicit.slots import Stepper, TooManyTransitions, Transitions
from smtcheck.engines.explicit.space import StateSpace
from smtcheck.engines.tables import SILENCE, NodeTables, Outcome, Result
from smtcheck.model.budget import Budget
from smtcheck.plain.network import Network

_MOST_DEFERRED = 4_096
"""Combinations of starts. One state may have an edge for each."""
_LONGEST_WAIT = 256


class _Undrawn(NamedTuple):
    """A node's undrawn local states, one for each slot. Their numbers are consecutive."""

    first: int
    draws: Array
    """For each, a distribution over the local states that it stands for."""
    ends: bool
    """The last must be drawn. Otherwise it leads back to an earlier one."""


class DeferringSpace(StateSpace):
    def __init__(self, network: Network, tables: NodeTables, budget: Budget, defers: bool = True) -> None:
        super().__init__(network, tables, budget)
        self.stepper = stepper = _DrawingStepper(self.moves)
        self._undrawn, self._draws, deferred = stepper.undrawn, stepper.draws, 1
        for node in reversed(network.topology.ids) if defers and not network.rules.goal else ():
            count = self.start_choices[node - 1]
            if count > 1 and deferred * count <= _MOST_DEFERRED and stepper.defer(node):
                self._start_lists[node - 1] = self._starts.certain(self._undrawn[node].first)
                self.start_choices[node - 1], deferred = 1, deferred * count
        self.deferred = deferred
        """How many starts each one stands for."""

    def is_drawn(self, state: int) -> bool:
        return UNDRAWN not in self.node_states(np.array([state]))

    def stands_for(self, node: int) -> dict[int, list[tuple[int, float]]]:
        """For each of its undrawn local states, the states that it may be in, with their chances."""
        if node not in self._undrawn:
            return {}
        (first, numbers, _), draws, state = (
            self._undrawn[node],
            self._draws,
            self.moves.locals[node - 1].state,
        )
        return {
            local: [
                (int(state.items[drawn]), float(draws.probability.items[outcome]))
                for outcome, drawn in enumerate(draws.values(number), draws.first.items[number])
            ]
            for local, number in enumerate(numbers.tolist(), first)
        }

    def _start_states(self, state: int, slots: Sequence[tuple[Transitions, int]]) -> list[int]:
        """A deferred node started so that silence takes it to the state in which it is drawn."""
        states, listed = super()._start_states(state, slots), self.moves.listed
        for node in self._undrawn:
            starts = later = _possible_starts(self.moves.tables, node)
            states[node - 1] = starts[0]
            for transitions, transition in slots:
                move = listed[transitions.moves[node - 1, transitions.origin[transition]]]
                if move.state != UNDRAWN:
                    states[node - 1] = starts[later.index(move.state)]
                    break
                later = _after_silence(self.moves.tables, node, move.clock, later)
        return states


class _DrawingStepper(Stepper):
    def __init__(self, moves: Moves) -> None:
        super().__init__(moves, every_loss=False)
        self.undrawn: dict[int, _Undrawn] = {}
        self.draws = Distributions()

    @property
    def roundings(self) -> int:
        return super().roundings + len(self.undrawn) * (self.draws.roundings + 2)

    def defer(self, node: int) -> bool:
        """Give it undrawn local states, unless its start would be drawn in the first slot anyway."""
        moves, tables, period = self.moves, self.moves.tables, self.moves.network.rules.period
        states, starts = _possible_starts(tables, node), tables.starts(node)
        if any(tables.joined[it] for it in states) or not _after_silence(tables, node, 0, states):
            return False
        for other in self._topology.neighbours[node]:
            actions = (
                it.result for at in _possible_starts(tables, other) for it in tables.actions(other, 0, at)
            )
            if any(it and it.kind for it in actions):
                return False
        seen: dict[tuple[int, tuple[tuple[int, float], ...]], int] = {}
        draws: list[int] = []
        back_to = None
        while states and len(draws) < _LONGEST_WAIT:
            clock = len(draws) % period
            key = clock, tuple(sorted(zip(states, (it.probability for it in starts), strict=True)))
            if (back_to := seen.get(key)) is not None:
                break
            seen[key] = len(draws)
            draws.append(self.draws.number(starts, [moves.local(node, clock, it) for it in states]))
            states = _after_silence(tables, node, clock, states)
        first = moves.undrawn(node, len(draws), back_to or 0)
        self.undrawn[node] = _Undrawn(first, np.array(draws), ends=back_to is None)
        return True

    def step(self, local_states: Array, drops: Array, most: float) -> Iterator[Transitions]:
        due, draws = self._due(local_states), self.draws
        if not due:
            yield from super().step(local_states, drops, most)
            return
        source: Array = np.arange(len(drops))
        chance: Array = np.ones(len(drops))
        for node, mask in due.items():
            (first, numbers, _), at = self.undrawn[node], np.flatnonzero(mask.take(source))
            numbers = numbers.take(local_states[node - 1].take(at) - first)
            repeats = np.ones(len(source), np.int64)
            repeats[at] = draws.count.take(numbers)
            if repeats.sum() > most:
                raise TooManyTransitions
            source, chance, local_states = (it.repeat(repeats, -1) for it in (source, chance, local_states))
            drawn, outcomes = mask.take(source), spans(draws.first.take(numbers), repeats.take(at))[0]
            local_states[node - 1, drawn] = draws.value.take(outcomes)
            chance[drawn] *= draws.probability.take(outcomes)
        for transitions in super().step(local_states, drops.take(source), most):
            yield transitions._replace(
                source=source.take(transitions.source),
                probability=transitions.probability * chance.take(transitions.source),
            )

    def _due(self, local_states: Array) -> dict[int, Array]:
        """For each node that is drawn in some of these states, a mask of those."""
        waiting, ending = {}, {}
        for node, (first, draws, ends) in self.undrawn.items():
            slot = local_states[node - 1] - first
            if (mask := (slot >= 0) & (slot < len(draws))).any():
                waiting[node], ending[node] = mask, ends & (slot == len(draws) - 1)
        due = {}
        for node, mask in waiting.items():
            matters = ending[node].copy()
            for other in self._topology.neighbours[node]:
                # A neighbour that is drawn because it does not stay quiet may be about to send.
                matters |= self.moves.may_send(other, local_states[other - 1]) | ending.get(other, False)
            if (drawn := mask & matters).any():
                due[node] = drawn
        return due


def _possible_starts(tables: NodeTables, node: int) -> list[int]:
    return [it.result for it in tables.starts(node) if it.result is not None]


def _after_silence(tables: NodeTables, node: int, clock: int, states: list[int]) -> list[int]:
    """Where each state leads. Empty if in one of them the node sends, chooses, joins or makes a mistake."""
    after = []
    for state in states:
        action = _only(tables.actions(node, clock, state))
        if action is None or action.kind:
            return []
        following = _only(tables.updates(node, clock, state, action, SILENCE))
        if following is None or tables.joined[following]:
            return []
        after.append(following)
    return after


def _only(outcomes: list[Outcome[Result]]) -> Result | None:
    return outcomes[0].result if len(outcomes) == 1 else None
