"""`Network` again, with every call into the protocol remembered.

A protocol is pure, so a node that has been in a state before, and is told the same, does what it did then.
Choices are asked for in the same order as `Network` asks, so one list of picks gives the same run in both.
"""

from collections.abc import Callable, Container
from functools import partial
from itertools import compress
from operator import not_
from typing import Any, NamedTuple

from smtcheck.frontend.rules import Action, Values
from smtcheck.model.options import chance_of_loss
from smtcheck.plain.network import (
    Choice,
    Chooser,
    Losses,
    Network,
    NetworkState,
    Sensed,
    act_node,
    silence,
    start_node,
    update_node,
)
from smtcheck.plain.radio import COLLISION, arrivals

_MOST_WORDS = 40_000_000
_WORDS_A_CALL = 90
"""Roughly the memory that a remembered call takes, besides a word for each scalar of the state."""
_MOST_LOCAL_STATES_HELD = 10_000_000

Ask = Callable[[Choice | None], int]
"""Answers a call's question: a choice, or None for whether its frame was acknowledged."""


class Fork:
    """A question that a call asks, and for each answer so far what came next: a result or another Fork."""

    __slots__ = ("next", "question")

    def __init__(self, question: Any) -> None:
        self.question = question
        self.next: dict[int, Any] = {}


class LocalState:
    """One node in one state at one tick of the clock. There is one object for each, so `is` compares them."""

    __slots__ = ("acts", "clock", "joined", "node", "values")

    def __init__(self, node: int, clock: int, values: Values, joined: bool) -> None:
        self.node, self.clock, self.values, self.joined = node, clock, values, joined
        self.acts: Any = None
        """The tree of its calls to `act`."""


class Move:
    """A local state with what its radio does."""

    __slots__ = ("action", "channel", "frame", "local_state", "node", "quiet", "updates")

    def __init__(self, local_state: LocalState, action: Action) -> None:
        self.local_state, self.node = local_state, local_state.node
        self.action, self.channel = action, action.channel
        self.frame = (local_state.node, *action[1:]) if action.kind else None
        self.updates: dict[object, Any] = {}
        """The trees of its calls to `update`, by what arrived: a frame, a COLLISION or None."""
        self.quiet: LocalState | None = None
        """What follows silence, once that is known to take no question."""


class MemoizedState(NamedTuple):
    drops: int
    local_states: tuple[LocalState, ...]

    def plain(self) -> NetworkState:
        return NetworkState(
            self.local_states[0].clock, self.drops, tuple(it.values for it in self.local_states)
        )


class MemoizedStep(NamedTuple):
    moves: list[Move]
    dropped: Container[int]
    after: MemoizedState


class MemoizedNetwork:
    def __init__(self, network: Network) -> None:
        self.plain = network
        self.rules, self.topology, self.local = network.rules, network.topology, network.local
        self.most_states = _MOST_LOCAL_STATES_HELD // (self.topology.nodes + 30)
        """How many states of the whole network a table may hold."""
        self.era = 0
        """How often it has forgotten."""
        self.sleeps = False
        """Some node has slept."""
        self._lossy = bool(self.rules.options.drops or chance_of_loss(self.rules.options))
        self._starts: dict[int, Any] = {}
        self._local_states: dict[tuple[int, int, Values], LocalState] = {}
        self._words = 0

    @property
    def full(self) -> bool:
        return self._words > _MOST_WORDS

    def forget(self, state: MemoizedState) -> MemoizedState:
        """Free the memory, and give `state` anew: no earlier state compares equal to a later one."""
        # They point at each other, and the garbage collector may not come by for a long time.
        for local_state in self._local_states.values():
            local_state.acts = None
        self._starts, self._local_states, self._words = {}, {}, 0
        self.era += 1
        return MemoizedState(
            state.drops, tuple(self._local_state(it.node, it.clock, it.values) for it in state.local_states)
        )

    def start(self, choose: Chooser) -> MemoizedState:
        return MemoizedState(0, tuple([self._start(node, choose) for node in self.topology.ids]))

    def step(self, state: MemoizedState, choose: Chooser) -> MemoizedStep:
        moves = self._moves(state, choose)
        after: list[Any] = [move.quiet for move in moves]
        arrived = {}
        if sending := {move.node: move.channel for move in moves if move.frame}:
            for node, by_channel in arrivals(self.topology, sending, self.local).items():
                arrival = by_channel.get(moves[node - 1].channel)
                if arrival is not None:
                    arrived[node], after[node - 1] = arrival, None
        losses = self._losses(state, moves, arrived, choose) if self._lossy else None
        for move in compress(moves, map(not_, after)):
            arrival = arrived.get(move.node)
            if arrival and self._lossy and losses:
                arrival = losses.heard(move.node)
            sender = moves[arrival - 1] if arrival else None
            known = move.updates.get(sender.frame if sender else arrival)
            if type(known) is not LocalState:
                if move.frame and not losses:
                    losses = self._losses(state, moves, arrived, choose)
                known = self._update(move, sender, arrival, losses, choose)
            after[move.node - 1] = known
        drops, dropped = (losses.drops, losses.dropped) if losses else (state.drops, ())
        return MemoizedStep(moves, dropped, MemoizedState(drops, tuple(after)))

    def _losses(
        self, state: MemoizedState, moves: list[Any], arrived: dict[int, int], choose: Chooser
    ) -> Losses:
        senders = {node: arrived[node] for node in sorted(arrived) if arrived[node] != COLLISION}
        return Losses(self.plain, state.drops, senders, lambda node: moves[node - 1].channel, choose)

    def _start(self, node: int, choose: Any) -> LocalState:
        known, answers = _walk(self._starts.get(node), choose)
        if known is None:
            self._starts[node], known = self._grow(
                self._starts.get(node),
                answers,
                lambda ask: self._local_state(node, 0, start_node(self.plain, node, ask)),
                choose,
            )
        local_state: LocalState = known
        return local_state

    def _moves(self, state: MemoizedState, choose: Any) -> list[Move]:
        # In TSCH most of the time goes here, so the first question is asked without a call to `_walk`.
        moves = []
        for local_state in state.local_states:
            known = local_state.acts
            if type(known) is Fork:
                known = known.next.get(answer := choose(known.question))
                if type(known) is not Move:
                    known, answers = _walk(known, choose)
                    known = known or self._act(local_state, [answer, *answers], choose)
            moves.append(known or self._act(local_state, [], choose))
        return moves

    def _act(self, state: LocalState, answers: list[int], choose: Any) -> Move:
        state.acts, known = self._grow(state.acts, answers, partial(self._call_act, state), choose)
        move: Move = known
        return move

    def _update(
        self, move: Move, sender: Move | None, arrival: int | None, losses: Losses | None, choose: Chooser
    ) -> LocalState:
        # Only a sender asks anything but choices.
        ask: Any = partial(_answer, move, losses, choose) if move.frame and losses else choose
        key = sender.frame if sender else arrival
        tree = move.updates.get(key)
        known, answers = _walk(tree, ask)
        if known is None:
            call = partial(self._call_update, move, sender, arrival == COLLISION)
            move.updates[key], known = self._grow(tree, answers, call, ask)
            if move.updates.get(None) is known:
                move.quiet = known
        local_state: LocalState = known
        return local_state

    def _call_act(self, state: LocalState, ask: Ask) -> Move:
        action = act_node(self.rules, state.node, state.clock, state.values, ask)
        self.sleeps |= action.channel is None
        return Move(state, action)

    def _call_update(self, move: Move, sender: Move | None, collision: bool, ask: Ask) -> LocalState:
        node, before = move.node, move.local_state
        heard = self.plain.heard(node, sender.node, sender.action) if sender else silence()
        sensed = Sensed(heard, collision, lambda: bool(move.frame and ask(None)))
        values = update_node(self.rules, node, before.clock, before.values, move.action, sensed, ask)
        return self._local_state(node, (before.clock + 1) % self.rules.period, values)

    def _grow(self, tree: Any, answers: list[int], call: Callable[[Ask], Any], ask: Ask) -> tuple[Any, Any]:
        """Make `call` with the `answers` that led out of `tree`. Gives the larger tree, and the result."""
        top = {0: tree}
        branches, branch, given = top, 0, iter(answers)

        def answer(question: Choice | None) -> int:
            nonlocal branches, branch
            position = next(given, None)
            if position is None:
                branches[branch], position = Fork(question), ask(question)
                listed = question.options if question and type(question.options) is not range else ()
                self._words += _WORDS_A_CALL + 2 * len(listed)
            branches, branch = branches[branch].next, position
            return position

        result = call(answer)
        branches[branch] = result
        self._words += _WORDS_A_CALL + len(self.rules.state.scalars)
        return top[0], result

    def _local_state(self, node: int, clock: int, values: Values) -> LocalState:
        key = (node, clock, values)
        local_state = self._local_states.get(key)
        if local_state is None:
            local_state = self._local_states[key] = LocalState(node, clock, values, self.rules.joined(values))
        return local_state


def _answer(move: Move, losses: Losses, choose: Chooser, question: Choice | None) -> int:
    return choose(question) if question else losses.acknowledge(move.node, move.action)


def _walk(tree: Any, ask: Ask) -> tuple[Any, list[int]]:
    """The result that `ask`'s answers lead to, or None if they leave the tree; and those answers."""
    answers = []
    while type(tree) is Fork:
        answers.append(answer := ask(tree.question))
        tree = tree.next.get(answer)
    return tree, answers
