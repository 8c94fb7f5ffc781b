"""Showing, one node at a time, that a large network can never recover.

Each node gets the set of states that it could reach if, in any slot and with any clock, it might hear
silence, a collision, or any frame that a neighbour might ever send. Real runs stay within these sets. So if
they hold no way for some node to be joined with a route to the root, no run recovers. The test may miss a
dead end, but never claims a false one.
"""

from functools import lru_cache
from threading import Lock
from typing import NamedTuple

from smtcheck.engines.tables import COLLIDED, SILENCE, NodeTables, RadioInput
from smtcheck.frontend.rules import Action
from smtcheck.model.errors import ProtocolError
from smtcheck.plain.faults import Aftermath, routed
from smtcheck.plain.network import Network, NetworkState

_MOST_STATES, _MOST_CALLS = 64, 1_000
"""For one node. A stuck node has few states, so past these the attempt is given up."""
_CALLS_REMEMBERED = 300_000
_UNSURE_ACK = RadioInput(ack_ratio=0.5)


class Reach(NamedTuple):
    """All that one node might ever do."""

    frames: frozenset[RadioInput]
    """As a neighbour that is not close would get them."""
    parents: frozenset[int | None]
    """Those of its joined states."""


class DoomTest:
    """Threads can share one, and so what it has learnt about the protocol."""

    def __init__(self, network: Network) -> None:
        self.network, self._lock = network, Lock()
        self._forget()

    def _forget(self) -> None:
        self._frames: dict[frozenset[RadioInput], frozenset[RadioInput]] = {}
        """One copy of each set, so that a look-up need not compare them frame by frame."""
        self._tables, self._reach = NodeTables(self.network), lru_cache(maxsize=50_000)(self._explore)

    def is_doomed(self, aftermath: Aftermath, state: NetworkState) -> bool:
        """The answer depends on the arguments alone, and not on what is remembered."""
        if self.network.rules.goal and not aftermath.has_parents:
            return False
        with self._lock:
            return self._is_doomed(aftermath, state)

    def _is_doomed(self, aftermath: Aftermath, state: NetworkState) -> bool:
        if self._tables.calls > _CALLS_REMEMBERED:
            self._forget()
        neighbours, nothing = aftermath.topology.neighbours, Reach(frozenset(), frozenset())
        reach, waiting = dict.fromkeys(aftermath.counted, nothing), dict.fromkeys(sorted(aftermath.counted))
        numbers = list(map(self._tables.number, state.nodes))
        while waiting:
            del waiting[node := next(iter(waiting))]
            audible = tuple((reach[other].frames, close) for other, close in neighbours[node].items())
            found = self._reach(node, numbers[node - 1], audible)
            if found is None:
                return False
            if found.frames != reach[node].frames:
                waiting |= dict.fromkeys(neighbours[node])
            reach[node] = found
        parents = {node: found.parents for node, found in reach.items()}
        if aftermath.has_parents:
            return len(routed(aftermath.topology, parents)) < len(parents)
        return not all(parents.values())

    def _explore(
        self, node: int, first: int, audible: tuple[tuple[frozenset[RadioInput], bool], ...]
    ) -> Reach | None:
        """None if that is too much to list, or includes a mistake, which no real run need meet."""
        tables, rules = self._tables, self.network.rules
        heard = [
            SILENCE,
            COLLIDED,
            *(frame._replace(close=close) for sent, close in audible for frame in sent),
        ]
        states, frames, calls = {first}, set[RadioInput](), 0
        # The newest state goes first, so that a running timer is seen for what it is within a few calls.
        waiting = [(first, 0)]
        while waiting:
            state, clock = waiting.pop()
            waiting += [(state, clock + 1)] * (clock + 1 < rules.period)
            for action in {outcome.result for outcome in tables.actions(node, clock, state)}:
                if action is None:
                    return None
                if action.kind:
                    frames.add(RadioInput(node, Action(None, action.kind, action.to, action.payload)))
                for given in [_UNSURE_ACK] if action.kind else heard if action.channel else [SILENCE]:
                    calls += 1
                    for outcome in tables.updates(node, clock, state, action, given):
                        if outcome.result is None or len(states) > _MOST_STATES or calls > _MOST_CALLS:
                            return None
                        if outcome.result not in states:
                            states.add(outcome.result)
                            waiting.append((outcome.result, 0))
        try:
            parents = [rules.parent(tables.values[state]) for state in states if tables.joined[state]]
        except ProtocolError:
            return None
        sent = self._frames.setdefault(frozenset(frames), frozenset(frames))
        return None if len(states) > _MOST_STATES else Reach(sent, frozenset(parents))
