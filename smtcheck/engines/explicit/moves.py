"""The nodes' tables as arrays, filled on demand.

A *local state* is a node's state together with the clock; each node numbers its own. A *move* is a local
state with an action that the node may take in it. An *input* is a number for what the radio then gives it.
"""

import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from smtcheck.engines.explicit.arrays import Array, GrowingArray, Memo
from smtcheck.engines.explicit.radio import channel_bit
from smtcheck.engines.tables import COLLIDED, SILENCE, NodeTables, Outcome, Picks, RadioInput
from smtcheck.frontend.rules import Action
from smtcheck.model.budget import Budget
from smtcheck.plain.network import DROP, Network

# The inputs. Each frame, with its sender, has a number from FIRST_FRAME on.
SILENT, LOST, COLLISION, ACK, SURE_ACK, FIRST_FRAME = range(6)
MISTAKE = -1
"""In place of a local state: the protocol runs into a mistake."""
UNDRAWN = -1
"""In place of a state: the node's start has been deferred, and it hears only silence."""
_UNKNOWN = -1
_CALL_WORK = 40
"""A call of the protocol, with its checks, takes about so many microseconds."""


class TabledMove(NamedTuple):
    node: int
    clock: int
    state: int
    action: Action | None
    """None if act() runs into a mistake."""
    picks: Picks


class Distributions:
    """Numbered lists of outcomes. Equal lists have the same number."""

    def __init__(self) -> None:
        self.first, self.count = GrowingArray(), GrowingArray()
        self.value, self.probability, self.lost_ack = (
            GrowingArray(),
            GrowingArray(np.float64),
            GrowingArray(bool),
        )
        self.roundings = 0
        """No probability here has been rounded more often."""
        self._numbers: dict[Hashable, int] = {}
        self._lists: list[tuple[tuple[int, bool, float], ...]] = []

    def number(self, outcomes: Sequence[Outcome[Any]], values: Sequence[int]) -> int:
        """`values` stand for the results of `outcomes`."""
        if len(outcomes) == 1:
            listed: tuple[tuple[int, bool, float], ...] = (
                (values[0], outcomes[0].lost_ack, outcomes[0].probability),
            )
        else:
            merged: dict[tuple[int, bool], list[float]] = {}
            for outcome, value in zip(outcomes, values, strict=True):
                merged.setdefault((value, outcome.lost_ack), []).append(outcome.probability)
            listed = tuple((*key, math.fsum(parts)) for key, parts in merged.items())
            self.roundings = max(self.roundings, roundings(outcomes))
        if listed not in self._numbers:
            self._numbers[listed] = self.first.append(self.value.size)
            self.count.append(len(listed))
            self._lists.append(listed)
            for value, lost_ack, probability in listed:
                self.value.append(value)
                self.lost_ack.append(lost_ack)
                self.probability.append(probability)
        return self._numbers[listed]

    def values(self, number: int) -> list[int]:
        return [value for value, _, _ in self._lists[number]]

    def certain(self, value: int) -> int:
        return self.number([Outcome(value, 1, ())], [value])


def roundings(outcomes: Sequence[Outcome[Any]]) -> int:
    """Adding up weights rounds once an option. A choice adds a complement, a quotient and a product."""
    return len(outcomes) + 4 * max(len(outcome.picks) for outcome in outcomes)


class Locals:
    """One node's local states."""

    def __init__(self) -> None:
        self.numbers: dict[tuple[int, int], int] = {}
        """By clock and state."""
        self.clock, self.state, self.joined, self.acts = (
            GrowingArray(),
            GrowingArray(),
            GrowingArray(bool),
            GrowingArray(),
        )

    def add(self, clock: int, state: int, joined: bool, acts: int) -> int:
        self.clock.append(clock)
        self.state.append(state)
        self.joined.append(joined)
        return self.acts.append(acts)


class Moves:
    def __init__(self, network: Network, tables: NodeTables, budget: Budget) -> None:
        self.network, self.tables, self.budget = network, tables, budget
        self.locals = [Locals() for _ in network.topology.ids]
        self.acts, self.updates = Distributions(), Distributions()
        """Over moves, and over local states."""
        self.listed: list[TabledMove] = []
        self.sends, self.listens = GrowingArray(np.uint16), GrowingArray(np.uint16)
        self.frame, self.addressee = GrowingArray(), GrowingArray(np.uint8)
        self.calls = 0
        self._after_silence, self._after_input = GrowingArray(), Memo()
        self._frames: list[tuple[int, Action]] = []
        self._frame_inputs: dict[tuple[int, Action], int] = {}

    def local(self, node: int, clock: int, state: int | None) -> int:
        if state is None:
            return MISTAKE
        mine = self.locals[node - 1]
        if (clock, state) not in mine.numbers:
            mine.numbers[clock, state] = mine.add(clock, state, self.tables.joined[state], _UNKNOWN)
        return mine.numbers[clock, state]

    def undrawn(self, node: int, slots: int, back_to: int) -> int:
        """The first of so many new local states. Each leads to the next, and the last to an earlier one."""
        mine = self.locals[node - 1]
        first = mine.clock.size
        for slot, following in enumerate([*range(1, slots), back_to]):
            clock = slot % self.network.rules.period
            move = self._add(TabledMove(node, clock, UNDRAWN, Action(None), ()))
            self._after_silence.buffer[move] = self.updates.certain(first + following)
            mine.add(clock, UNDRAWN, False, self.acts.certain(move))
        return first

    def may_send(self, node: int, local_states: Array) -> Array:
        numbers = self.acts_in(node, local_states)
        sends = self.sends.take(self.acts.value.items) != 0
        return np.logical_or.reduceat(sends, self.acts.first.items).take(numbers)

    def acts_in(self, node: int, local_states: Array) -> Array:
        """For each, a number in `acts`."""
        return _filled(self.locals[node - 1].acts, local_states, lambda local: self._act(node, local))

    def updates_after(self, moves: Array, inputs: Array) -> Array:
        """For each pair, a number in `updates`."""
        shape, moves, inputs = moves.shape, moves.ravel(), inputs.ravel()
        found = self._after_silence.take(moves)
        eventful = np.flatnonzero(inputs > LOST)
        found[eventful] = 0
        if found.min(initial=0) == _UNKNOWN:
            missing = np.flatnonzero(found == _UNKNOWN)
            found[missing] = _filled(self._after_silence, moves[missing], lambda it: self._update(it, SILENT))
        if len(eventful):
            moves, inputs = moves.take(eventful), inputs.take(eventful)
            found[eventful] = self._after_input.get(
                moves, inputs, lambda at: self._update(int(moves[at]), int(inputs[at]))
            )
        return found.reshape(shape)

    def moves_in(self, node: int, local: int) -> list[int]:
        """For one local state. Like `locals_after`, it is for where arrays would cost more than they save."""
        known = self.locals[node - 1].acts
        if (number := known.buffer[local]) == _UNKNOWN:
            known.buffer[local] = number = self._act(node, local)
        return self.acts.values(number)

    def locals_after(self, move: int, given: int) -> list[int]:
        if given > LOST:
            listed = self.listed[move]
            return [self._local_after(listed, outcome) for outcome in self._outcomes(listed, given)]
        if (number := self._after_silence.buffer[move]) == _UNKNOWN:
            self._after_silence.buffer[move] = number = self._update(move, SILENT)
        return self.updates.values(number)

    def picks(self, number: int, given: int, outcome: int) -> Picks:
        """A node's choices in a slot with this move, this input and this outcome in `updates`."""
        move = self.listed[number]
        if move.state == UNDRAWN:
            return ()
        update = self.calls_behind(number, given, outcome)[0]
        return (*move.picks, *([(DROP, 1)] if given == LOST else []), *update.picks)

    def calls_behind(self, number: int, given: int, outcome: int) -> list[Outcome[int]]:
        """The calls of update() that this outcome in `updates` stands for."""
        move = self.listed[number]
        wanted = self.updates.value.items[outcome], self.updates.lost_ack.items[outcome]
        return [
            it for it in self._outcomes(move, given) if (self._local_after(move, it), it.lost_ack) == wanted
        ]

    def _act(self, node: int, local: int) -> int:
        self._count_call()
        mine = self.locals[node - 1]
        clock, state = int(mine.clock.buffer[local]), int(mine.state.buffer[local])
        outcomes, numbers = self.tables.actions(node, clock, state), {}
        for action, _, picks in outcomes:
            if action not in numbers:
                numbers[action] = self._add(TabledMove(node, clock, state, action, picks))
        return self.acts.number(outcomes, [numbers[it.result] for it in outcomes])

    def _add(self, move: TabledMove) -> int:
        action = move.action or Action(None)
        self.listed.append(move)
        self.sends.append(channel_bit(action.channel) if action.kind else 0)
        self.listens.append(0 if action.kind else channel_bit(action.channel))
        self.addressee.append(action.to or 0)
        if action.kind and (move.node, action) not in self._frame_inputs:
            self._frame_inputs[move.node, action] = FIRST_FRAME + len(self._frames)
            self._frames.append((move.node, action))
        self.frame.append(self._frame_inputs[move.node, action] if action.kind else SILENT)
        return self._after_silence.append(_UNKNOWN)

    def _update(self, number: int, given: int) -> int:
        self._count_call()
        move = self.listed[number]
        outcomes = self._outcomes(move, given)
        return self.updates.number(outcomes, [self._local_after(move, it) for it in outcomes])

    def _local_after(self, move: TabledMove, outcome: Outcome[int]) -> int:
        return self.local(move.node, (move.clock + 1) % self.network.rules.period, outcome.result)

    def _outcomes(self, move: TabledMove, given: int) -> list[Outcome[int]]:
        node, clock, state, action, _ = move
        if action is None:
            return [Outcome(None, 1, ())]
        return self.tables.updates(node, clock, state, action, self.radio_input(node, action, given))

    def radio_input(self, node: int, action: Action, given: int) -> RadioInput:
        if given >= FIRST_FRAME:
            sender, frame = self._frames[given - FIRST_FRAME]
            return RadioInput(sender, frame, self.network.topology.neighbours[node][sender])
        if given >= ACK:
            ratio = self.network.delivery_ratio(action.to, node, action.channel, 0)
            return RadioInput(ack_ratio=1 if given == SURE_ACK else ratio)
        return COLLIDED if given == COLLISION else SILENCE

    def _count_call(self) -> None:
        # The same whether or not an earlier topology filled the tables, so that answers are repeatable.
        self.calls += 1
        self.budget.charge(_CALL_WORK)


def _filled(table: GrowingArray, keys: Array, compute: Callable[[int], int]) -> Array:
    found = table.take(keys)
    if found.min(initial=0) != _UNKNOWN:
        return found
    for key in np.flatnonzero(np.bincount(keys[found == _UNKNOWN])).tolist():
        value = compute(key)
        table.buffer[key] = value
    return table.take(keys)
