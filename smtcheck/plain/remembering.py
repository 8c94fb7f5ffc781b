"""Plain runs that never repeat a call to the protocol: a sweep replays the same few calls millions of times.

A protocol is pure, so a call that made no choice gives the same again. The radio is worked out every time.
"""

from copy import copy
from functools import lru_cache
from typing import Any

from smtcheck.frontend.rules import Action, Rules, Values
from smtcheck.model.topology import Topology
from smtcheck.plain.network import Choice, Chooser, Losses, Network, Standing

_MOST_CALLS = 100_000
"""Of each kind; some tens of megabytes."""


class RememberedCalls:
    """For any number of topologies."""

    def __init__(self, rules: Rules) -> None:
        remembered, mine = lru_cache(_MOST_CALLS), copy(rules)
        unpacked, mine.state = remembered(rules.state.unpack), copy(rules.state)
        vars(mine.state).update(unpack=lambda values: dict(unpacked(tuple(values))))
        vars(mine).update(joined=remembered(rules.joined))
        self.rules, self.results = mine, dict[object, Any]()

    def on(self, topology: Topology) -> Network:
        if len(self.results) > _MOST_CALLS:
            self.results.clear()
        return _RememberingNetwork(self, topology)


class _RememberingNetwork(Network):
    def __init__(self, calls: RememberedCalls, topology: Topology) -> None:
        super().__init__(calls.rules, topology)
        self._results = calls.results

    def standing(self, values: Values) -> Standing:
        key = ("standing", values)
        standing: Standing = self._results.get(key) or self._results.setdefault(key, super().standing(values))
        return standing

    def act(self, node: int, clock: int, values: Values, choose: Chooser) -> Action:
        action: Action | None = self._results.get(key := (node, clock, values))
        if action is None:
            action = super().act(node, clock, values, counting := _Counting(choose))
            if not counting.choices:
                self._results[key] = action
        return action

    def update(
        self,
        node: int,
        clock: int,
        values: Values,
        actions: dict[int, Action],
        collision: bool,
        losses: Losses,
        choose: Chooser,
    ) -> Values:
        sender = losses.heard(node)
        heard = sender and (sender, actions[sender], self.topology.neighbours[node][sender])
        after: Values | None = self._results.get(
            key := (node, clock, values, actions[node], heard, collision)
        )
        if after is None:
            counting = _Counting(choose)
            after = super().update(node, clock, values, actions, collision, losses, counting)
            if not counting.choices and node not in losses.acked:
                self._results[key] = after
        return after


class _Counting:
    def __init__(self, choose: Chooser) -> None:
        self._choose, self.choices = choose, 0

    def __call__(self, choice: Choice) -> int:
        self.choices += 1
        return self._choose(choice)
