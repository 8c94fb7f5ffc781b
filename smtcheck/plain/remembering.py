"""Plain runs that never repeat a call to the protocol. Long runs and sweeps make the same few very often.

A protocol is pure, so a call with the same picks gives the same again. The radio is worked out every time.
"""

from collections.abc import Callable
from copy import copy
from functools import lru_cache, partial
from typing import Any

from smtcheck.frontend.rules import Action, Rules, Values
from smtcheck.model.topology import Topology
from smtcheck.plain.draws import calling_site
from smtcheck.plain.network import (
    START,
    Choice,
    Chooser,
    Losses,
    Network,
    NetworkState,
    Result,
    Standing,
    start_node,
)

_MOST_CALLS = 150_000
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
        return _RememberingNetwork(self, topology)


class _RememberingNetwork(Network):
    def __init__(self, calls: RememberedCalls, topology: Topology) -> None:
        super().__init__(calls.rules, topology)
        self._results, self._paths = calls.results, {file.path for file in self.rules.source.files}
        self._has_tables = bool(self.rules.state.neighbours.stop)

    def standing(self, values: Values) -> Standing:
        """Each gets a dict of its own, since a user may change one slot of a trace."""
        if known := self._results.get(key := ("standing", values)):
            return known[0], known[1], known[2], known[3].copy()
        role, joined, parent, state = super().standing(values)
        if not any(isinstance(value, list | dict) for value in state.values()):
            self._results[key] = role, joined, parent, state.copy()
        return role, joined, parent, state

    def start(self, choose: Chooser) -> NetworkState:
        def of(node: int) -> Values:
            key = START, node, tuple(self.topology.neighbours[node]) if self._has_tables else ()
            return self._recalled(key, choose, partial(start_node, self, node))

        return NetworkState(0, 0, tuple(map(of, self.topology.ids)))

    def act(self, node: int, clock: int, values: Values, choose: Chooser) -> Action:
        known: Action | Choice | None = self._results.get(key := (node, clock, values))
        if known is None or isinstance(known, Choice):
            return self._recalled(key, choose, partial(super().act, node, clock, values))
        return known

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
        known: Values | Choice | None = self._results.get(
            key := (node, clock, values, actions[node], heard, collision)
        )
        if known is None or isinstance(known, Choice):
            call = partial(super().update, node, clock, values, actions, collision, losses)
            # What a node does once it has asked for an acknowledgement depends on more than the key.
            return self._recalled(key, choose, call, lambda: node not in losses.acked)
        return known

    def _recalled(
        self,
        key: object,
        choose: Chooser,
        call: Callable[[Chooser], Result],
        keeps: Callable[[], bool] = lambda: True,
    ) -> Result:
        """What follows some picks is remembered too: the next choice, or else the result."""
        results, picks = self._results, []
        while isinstance(known := results.get(key), Choice):
            picks.append(choose(known))
            key = key, picks[-1]
        if known is not None:
            return known  # type: ignore[no-any-return]
        picks.reverse()
        if len(results) > _MOST_CALLS:
            results.clear()

        def follow(choice: Choice) -> int:
            nonlocal key
            if picks:
                return picks.pop()
            if keeps():
                results[key] = choice._replace(site=calling_site(self._paths))
            key = key, (pick := choose(choice))
            return pick

        result = call(follow)
        if keeps():
            results[key] = result
        return result
