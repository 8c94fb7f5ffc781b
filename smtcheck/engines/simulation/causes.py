"""The causes in a stuck run, as `stuck_nodes` gives them, but cheap enough for every run of a large network.

It words nothing. `Diagnosis.observe` is pure, so when it would read the same values
as before, it is not called again.
"""

from collections.abc import Iterable
from typing import Any

from smtcheck.engines.simulation.looks import Looks
from smtcheck.engines.simulation.memoized import LocalState, MemoizedNetwork, MemoizedStep
from smtcheck.engines.simulation.play import Repetition
from smtcheck.frontend.rules import Values
from smtcheck.model.budget import Budget
from smtcheck.model.protocol.node import State
from smtcheck.model.protocol.views import Facts, Radio, Slot
from smtcheck.plain.radio import Reception, receptions

_MOST_REMEMBERED = 400_000


class _Notes:
    """The notes on one node. There is one object for each, with the trees of its calls to `observe`."""

    __slots__ = ("node", "trees", "values")

    def __init__(self, node: int, values: Values) -> None:
        self.node, self.values = node, values
        self.trees: dict[object, Any] = {}
        """By whether the slot is in the loop."""


class _Read:
    """`observe` next looks at a node's radio or how its state looks; `next` says what follows each value."""

    __slots__ = ("next", "node", "radio")

    def __init__(self, radio: bool, node: int) -> None:
        self.radio, self.node = radio, node
        self.next: dict[object, Any] = {}


class _Radios(dict[int, Radio]):
    """Those of one slot, worked out when they are first looked at."""

    __slots__ = ("_network", "_received", "_step")

    def __init__(self, network: MemoizedNetwork, step: MemoizedStep) -> None:
        self._network, self._step = network, step
        self._received: dict[int, Reception] = {}

    def __missing__(self, node: int) -> Radio:
        network, (moves, dropped, _) = self._network, self._step
        if not self._received:
            self._received = receptions(network.topology, {it.node: it.action for it in moves}, network.local)
        (channel, kind, to, *_), (sender, _, jammed) = moves[node - 1].action, self._received[node]
        radio = self[node] = Radio(channel, kind, to, None if node in dropped else sender, jammed)
        return radio


class CauseFinder:
    def __init__(self, network: MemoizedNetwork, budget: Budget) -> None:
        self._network, self._rules, self._budget = network, network.rules, budget
        self._blank = tuple(scalar.values[0] for scalar in self._rules.notes.scalars)
        self._looks = Looks(self._rules.state)
        self._notes: dict[tuple[int, Values], _Notes] = {}
        self._states: dict[LocalState, State] = {}
        self._causes: dict[object, dict[int, str]] = {}
        self._remembered, self._era = 0, network.era

    def causes(self, steps: Iterable[MemoizedStep], loop: Repetition) -> dict[int, str]:
        """The cause of each node that has not joined at the end of `loop`, in the run with these steps."""
        notes = [self._intern(it.node, self._blank) for it in loop.state.local_states if not it.joined]
        if not notes:
            return {}
        for slot, step in zip(range(loop.length), steps, strict=False):
            self._budget.check()
            # What is remembered here would keep the local states alive that the network forgets.
            if self._remembered > _MOST_REMEMBERED or self._era != self._network.era:
                self._forget()
                notes = [self._intern(it.node, it.values) for it in notes]
            self._observe(notes, step, slot >= loop.start)
        key = (loop.state, *notes)
        if key not in self._causes:
            net = self._network.plain.view(loop.state.plain())
            self._causes[key] = {it.node: self._rules.cause(net, it.node, it.values) for it in notes}
            self._remembered += len(notes)
        return self._causes[key]

    def _observe(self, notes: list[_Notes], step: MemoizedStep, in_loop: bool) -> None:
        moves, radios, looks = step.moves, _Radios(self._network, step), self._looks
        for at, before in enumerate(notes):
            known = before.trees.get(in_loop)
            while type(known) is _Read:
                node = known.node
                known = known.next.get(radios[node] if known.radio else looks[moves[node - 1].local_state])
            notes[at] = known or self._learn(before, step, radios, in_loop)

    def _learn(self, before: _Notes, step: MemoizedStep, radios: _Radios, in_loop: bool) -> _Notes:
        reads: dict[tuple[bool, int], object] = {}

        def read_state(other: int) -> State:
            local_state = step.moves[other - 1].local_state
            reads[False, other] = self._looks[local_state]
            if local_state not in self._states:
                self._states[local_state] = self._looks.state(local_state)
                self._remembered += 1
            return self._states[local_state]

        def read_radio(other: int) -> Radio:
            value = reads[True, other] = radios[other]
            return value

        slot = Slot(Facts(self._network.topology, read_state), read_radio, in_loop, self._network.local)
        after = self._intern(before.node, self._rules.observe(slot, before.node, before.values))
        if self._looks.stale:
            self._clear_trees()
            return after
        table = before.trees
        key: object = in_loop
        for read, value in reads.items():
            if key not in table:
                table[key] = _Read(*read)
                self._remembered += 1
            table, key = table[key].next, value
        table[key] = after
        self._remembered += 1
        return after

    def _intern(self, node: int, values: Values) -> _Notes:
        if (node, values) not in self._notes:
            self._notes[node, values] = _Notes(node, values)
        return self._notes[node, values]

    def _clear_trees(self) -> None:
        self._looks.renew()
        for notes in self._notes.values():
            notes.trees.clear()

    def _forget(self) -> None:
        self._clear_trees()
        self._notes, self._states, self._causes = {}, {}, {}
        self._remembered, self._era = 0, self._network.era
