"""One slot, from a row to the rows that follow it."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import product
from operator import attrgetter
from typing import NamedTuple

from smtcheck.engines.tables import COLLIDED, SILENCE, NodeTables, Picks, RadioInput
from smtcheck.frontend.rules import Action
from smtcheck.model.budget import Budget
from smtcheck.plain.network import DROP, Network
from smtcheck.plain.products import Product, Row, States
from smtcheck.plain.radio import COLLISION, arrivals

MISTAKE = -1
"""In place of a state: the protocol runs into a mistake."""
FAULTY: States = frozenset([MISTAKE])
_WORK_A_CALL, _WORK_AN_EDGE = 30, 2.5
_MOST_SPREADS = 20_000
# These keep the innermost loop of the search in C.
_SIGNAL, _ASKS, _AFTER, _DROPS = map(attrgetter, ("signal", "asks", "after", "drops"))
_as_row: Callable[[tuple[int, int, Product]], Row] = partial(tuple.__new__, Row)


class LocalStep(NamedTuple):
    """A node's way through a slot."""

    before: int
    after: int
    picks: Picks
    given: RadioInput = SILENCE


class RowBranch:
    """Some of a node's ways through a slot, which the other nodes cannot tell apart."""

    __slots__ = ("after", "drops", "edges", "received")

    def __init__(self, edges: list[LocalStep], after: States, drops: int, received: int) -> None:
        self.edges, self.after, self.drops = edges, after, drops
        self.received = received
        """The sender whose frame it received, if that sender waits for an acknowledgement; else 0."""


class _Part:
    """The states of one node's set that send the same frame, or all that send none."""

    __slots__ = ("asks", "channels", "clock", "frame", "moves", "node", "quiet", "reactions", "signal")

    def __init__(self, node: int, clock: int, frame: Action | None) -> None:
        self.node, self.clock, self.frame = node, clock, frame
        self.moves: list[tuple[int, Action | None, Picks]] = []
        self.channels: set[int] = set()
        self.asks = False
        """Some of them ask whether the frame was acknowledged."""
        self.signal = 0
        """The same number for all parts of this node that put the same on the air; 0 for nothing."""
        self.quiet: list[RowBranch] = []
        """What follows if nothing arrives, once that is known."""
        self.reactions: dict[object, list[RowBranch]] = {}
        """The same, by what arrives."""


class _Frame(NamedTuple):
    """As it reaches one listener."""

    heard: RadioInput
    asks: bool


_Frames = tuple[tuple[int, _Frame | None], ...]
"""For each channel that is not silent, the frame on it, or None for a collision."""


class _Arrival:
    """What a node could hear in a slot. Equal ones are one object, which is quick to look up."""

    def __init__(self, frames: _Frames) -> None:
        self.frames = frames


class RowMemory:
    """What a stepper has worked out about single nodes. `counted` says whether that counts as work."""

    def __init__(self, tables: NodeTables, counted: bool = True) -> None:
        self.tables, self.counted = tables, counted
        self.branches: list[tuple[int, int, RowBranch]] = []
        """All that were made, each with its node and clock."""
        self.parts: dict[tuple[int, int, States], list[_Part]] = {}
        self.sets = {FAULTY: FAULTY}
        self.signals: dict[object, int] = {}
        self.arrivals: dict[_Frames, _Arrival] = {}


class RowStepper:
    def __init__(self, network: Network, budget: Budget, memory: RowMemory | None = None) -> None:
        memory = memory or RowMemory(NodeTables(network))
        self.network, self.tables, self._budget = network, memory.tables, budget
        self.branches, self._parts, self._sets = memory.branches, memory.parts, memory.sets
        self._signals, self._arrivals = memory.signals, memory.arrivals
        self._air: dict[tuple[int, ...], list[_Arrival | None]] = {}
        """What reaches each node, by the signals that are sent."""
        self._counted, self._calls_charged = memory.counted, 0
        self._period, self._most_drops = network.rules.period, network.rules.options.drops

    def start(self) -> Row:
        """If a start runs into a mistake, its node's set holds MISTAKE."""
        starts = (self.tables.starts(node) for node in self.network.topology.ids)
        return Row(0, 0, tuple(self.interned([_state(it.result) for it in each]) for each in starts))

    def interned(self, states: Sequence[int] | States) -> States:
        """Equal sets are one object, so that rows are quick to compare."""
        unique = frozenset(states if self._counted else sorted(states))
        return self._sets.setdefault(unique, unique)

    def splits(self, row: Row) -> Iterator[tuple[Row, Sequence[RowBranch]]]:
        """Each row that follows, with the branch that each node takes to get there."""
        clock, spent, sets = row
        known, known_air, pause = self._parts, self._air, self._budget.pause
        each_nodes = [
            known.get((it, clock, states)) or self._split(it, clock, states)
            for it, states in enumerate(sets, 1)
        ]
        following, most_drops, work = (clock + 1) % self._period, self._most_drops, 6 + 0.5 * len(sets)
        for parts in product(*each_nodes):
            senders = tuple(filter(None, map(_SIGNAL, parts)))
            air = known_air.get(senders) or self._spread(senders, parts)
            ways = [
                part.reactions.get((arrival, spent)) or self._react(part, arrival, spent)
                if arrival
                else part.quiet or self._quiet(part)
                for part, arrival in zip(parts, air, strict=True)
            ]
            asking = list(filter(_ASKS, parts))
            for branches in self._acknowledged(ways, asking, spent) if asking else product(*ways):
                pause(work + 1.5 * len(senders))
                drops = spent + sum(map(_DROPS, branches)) if most_drops else 0
                if drops <= most_drops:
                    yield _as_row((following, drops, tuple(map(_AFTER, branches)))), branches

    def _acknowledged(
        self, ways: list[list[RowBranch]], asking: list[_Part], drops: int
    ) -> Iterator[Sequence[RowBranch]]:
        """A sender's ways depend on whether its addressee received the frame, so the addressees go first."""
        addressees = list(dict.fromkeys(part.frame.to for part in asking if part.frame))
        fixed = [it for it in addressees if any(branch.received for branch in ways[it - 1])]
        for taken in product(*(ways[it - 1] for it in fixed)):
            left = list(ways)
            for addressee, branch in zip(fixed, taken, strict=True):
                left[addressee - 1] = [branch]
                if branch.received:
                    part = next(it for it in asking if it.node == branch.received)
                    assert part.frame
                    ratio = self.network.delivery_ratio(addressee, part.node, part.frame.channel, drops)
                    if ratio not in part.reactions:
                        part.reactions[ratio] = self._update(part, {}, RadioInput(ack_ratio=ratio))
                    left[part.node - 1] = part.reactions[ratio]
            yield from product(*left)

    def _split(self, node: int, clock: int, states: States) -> list[_Part]:
        parts: dict[Action | None, _Part] = {}
        for state in sorted(states):
            for action, _, picks in self.tables.actions(node, clock, state):
                frame = action if action and action.kind else None
                part = parts.get(frame) or parts.setdefault(frame, _Part(node, clock, frame))
                part.moves.append((state, action, picks))
                if frame and frame.to and not part.asks:
                    outcomes = self.tables.updates(node, clock, state, frame, RadioInput(ack_ratio=0.5))
                    part.asks = any(outcome.lost_ack for outcome in outcomes)
                elif action and not frame:
                    part.channels.add(action.channel)
        for part in parts.values():
            if part.frame:
                part.signal = self._signals.setdefault((node, part.frame, part.asks), len(self._signals) + 1)
        self._charge(len(states))
        return self._parts.setdefault((node, clock, states), list(parts.values()))

    def _quiet(self, part: _Part) -> list[RowBranch]:
        part.quiet = self._update(part, {})
        return part.quiet

    def _spread(self, senders: tuple[int, ...], parts: Sequence[_Part]) -> list[_Arrival | None]:
        topology = self.network.topology
        sending = {part.node: part.frame.channel for part in parts if part.frame}

        def frame(sender: _Part, node: int) -> _Frame:
            close = topology.neighbours[node][sender.node]
            return _Frame(RadioInput(sender.node, sender.frame, close), sender.asks)

        air: list[_Arrival | None] = [None] * len(parts)
        for node, by_channel in arrivals(topology, sending, self.network.local).items():
            frames = tuple(
                [
                    (channel, None if sender == COLLISION else frame(parts[sender - 1], node))
                    for channel, sender in by_channel.items()
                ]
            )
            air[node - 1] = self._arrivals.get(frames) or self._arrivals.setdefault(frames, _Arrival(frames))
        if len(self._air) >= _MOST_SPREADS:
            self._air.clear()
        self._air[senders] = air
        return air

    def _react(self, part: _Part, arrival: _Arrival, drops: int) -> list[RowBranch]:
        tuned = [(channel, frame) for channel, frame in arrival.frames if channel in part.channels]
        branches = part.reactions.get(key := (drops, *tuned)) if tuned else part.quiet or self._quiet(part)
        if branches is None:
            offers = {channel: self._offers(part.node, channel, frame, drops) for channel, frame in tuned}
            branches = part.reactions[key] = self._update(part, offers)
        part.reactions[arrival, drops] = branches
        return branches

    def _offers(
        self, node: int, channel: int, frame: _Frame | None, drops: int
    ) -> list[tuple[RadioInput, Picks, int]]:
        """What a listener may get on `channel`, each with the picks for it and its `RowBranch.received`."""
        if frame is None:
            return [(COLLIDED, (), 0)]
        heard = frame.heard
        assert heard.sender and heard.frame
        received = heard.sender if frame.asks and heard.frame.to == node else 0
        ratio = self.network.delivery_ratio(heard.sender, node, channel, drops)
        kept: list[tuple[RadioInput, Picks, int]] = [(heard, (), received)] if ratio > 0 else []
        return [*kept, (SILENCE, ((DROP, 1),), 0)] if ratio < 1 else kept

    def _update(
        self,
        part: _Part,
        offers: dict[int, list[tuple[RadioInput, Picks, int]]],
        otherwise: RadioInput = SILENCE,
    ) -> list[RowBranch]:
        """Split by all that other nodes, or the verdict, depend on: drops, acknowledgements and joining."""
        tables, counts_drops = self.tables, bool(self.network.rules.options.drops)
        groups: dict[tuple[bool | None, int, int], list[LocalStep]] = {}
        for state, action, acted in part.moves:
            if action is None:
                groups.setdefault((None, 0, 0), []).append(LocalStep(state, MISTAKE, acted))
                continue
            for given, lost, received in offers.get(action.channel) or [(otherwise, (), 0)]:
                for after, _, updated in tables.updates(part.node, part.clock, state, action, given):
                    picks = acted + lost + updated
                    spent = int(counts_drops and (DROP, 1) in picks)
                    joined = None if after is None else tables.joined[after]
                    groups.setdefault((joined, spent, received), []).append(
                        LocalStep(state, _state(after), picks, given)
                    )
        branches = [
            RowBranch(edges, self.interned([edge.after for edge in edges]), spent, received)
            for (_, spent, received), edges in groups.items()
        ]
        self.branches += [(part.node, part.clock, branch) for branch in branches]
        self._charge(3 + sum(map(len, groups.values())))
        return branches

    def _charge(self, edges: int) -> None:
        calls, self._calls_charged = self.tables.calls - self._calls_charged, self.tables.calls
        self._budget.charge(_WORK_A_CALL * calls + _WORK_AN_EDGE * edges if self._counted else 0)


def _state(result: int | None) -> int:
    return MISTAKE if result is None else result
