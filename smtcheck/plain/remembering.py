"""Plain runs that never repeat a call to the protocol: a sweep replays the same few calls millions of times.

A protocol is pure, so a call with the same picks gives the same again. The radio is worked out every time.
"""

from copy import copy
from functools import lru_cache
from typing import Any

from smtcheck.frontend.rules import Action, Rules, Values
from smtcheck.model.topology import Topology
from smtcheck.plain.draws import calling_site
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
        self._results, self._paths = calls.results, {file.path for file in self.rules.source.files}

    def standing(self, values: Values) -> Standing:
        key = ("standing", values)
        standing: Standing = self._results.get(key) or self._results.setdefault(key, super().standing(values))
        return standing

    def act(self, node: int, clock: int, values: Values, choose: Chooser) -> Action:
        """What follows some picks is remembered too: the next choice, or else the action."""
        results, key, picks = self._results, (node, clock, values), tuple[int, ...]()
        while isinstance(known := results.get((key, picks)), Choice):
            picks += (choose(known),)
        made: list[int] = []

        def follow(choice: Choice) -> int:
            if len(made) < len(picks):
                made.append(picks[len(made)])
            else:
                results[key, tuple(made)] = choice._replace(site=calling_site(self._paths))
                made.append(choose(choice))
            return made[-1]

        action: Action = known or super().act(node, clock, values, follow)
        if not known:
            results[key, tuple(made)] = action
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
