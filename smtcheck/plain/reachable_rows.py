"""Checking, on plain values, that some rows are exactly the reachable states and bear out a claim.

This is what `verify` trusts in place of a solver, the encoder and the factored search. If the first row is
the start, and each row's listed successors are exactly what follows it, then the rows are an inductive
invariant, and every run is a path through them.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, partial
from itertools import product
from typing import NamedTuple

from smtcheck.frontend.rules import Action, Values
from smtcheck.model.budget import Budget
from smtcheck.model.protocol.properties import Property
from smtcheck.plain import network as plain
from smtcheck.plain.network import Chooser, Network, every_outcome
from smtcheck.plain.products import Product, ProductJudge, Row, States
from smtcheck.plain.radio import COLLISION, arrivals

_Moves = frozenset[tuple[int, Action]]
_Arriving = tuple[tuple[int, int, Action | None], ...]
"""Each channel on which something arrives, with its sender or COLLISION, and the frame."""


class ReachableRows(NamedTuple):
    states: list[Values]
    rows: list[Row]
    successors: list[list[int] | None]
    """None for a row that no claim needs to look beyond."""


class Rejected(Exception):
    pass


class RowChecker:
    """Making one checks the start and every slot. It and its methods raise Rejected, or ProtocolError."""

    def __init__(self, network: Network, saved: ReachableRows, budget: Budget) -> None:
        self._network, self._rules, self._saved, self._budget = network, network.rules, saved, budget
        self._numbers = {values: number for number, values in enumerate(saved.states)}
        self._sent, self._after = cache(self._by_frame), cache(self._updated)
        self._joined = [self._rules.joined(values) for values in saved.states]
        self._goal = self._rules.goal and ProductJudge(network, self._rules.goal, saved.states, budget)
        self._formed = cache(self._is_formed)
        starts = (every_outcome(partial(plain.start_node, network, it)) for it in network.topology.ids)
        if saved.rows[0] != (0, 0, tuple(frozenset(self._number(it) for _, it in each) for each in starts)):
            raise Rejected("row 0 is not the start")
        reached = {0}
        for number, (row, listed) in enumerate(zip(saved.rows, saved.successors, strict=True)):
            if number not in reached:
                raise Rejected(f"no earlier row leads to row {number}")
            if listed is not None:
                reached.update(listed)
                self._require_successors(number, set(self._following(row)), {saved.rows[it] for it in listed})

    def require_unformed(self, slots: float) -> None:
        """No run forms in its first `slots` slots, which may be infinite."""
        seen, layer, slot = {0}, {0}, 0
        while layer and slot < slots:
            layer = self._successors(layer)
            if any(map(self._formed, layer)):
                raise Rejected(f"a row is formed in slot {slot}")
            layer, slot = layer - seen, slot + 1
            seen |= layer

    def require_formed_by(self, slot: int) -> None:
        layer = {0}
        for _ in range(slot + 1):
            layer = {it for it in self._successors(layer) if not self._formed(it)}
        if layer:
            raise Rejected(f"row {min(layer)} is still unformed after slot {slot}")

    def require_no_event(self, claim: Property) -> None:
        self._successors(range(len(self._saved.rows)))
        judge = ProductJudge(self._network, claim, self._saved.states, self._budget)
        number = judge.first_with_event([row.sets for row in self._saved.rows], self._joined)
        if number is not None:
            raise Rejected(f"row {number} breaks {claim.name}")

    def _successors(self, numbers: Iterable[int]) -> set[int]:
        found: set[int] = set()
        for number in numbers:
            if (listed := self._saved.successors[number]) is None:
                raise Rejected(f"the claim needs the successors of row {number}, which are not listed")
            found.update(listed)
        return found

    def _is_formed(self, number: int) -> bool:
        sets = self._saved.rows[number].sets
        if self._goal:
            answers = {value for _, value in self._goal.cases(sets)}
        else:
            answers = {all(test(self._joined[it] for it in each) for each in sets) for test in (all, any)}
        if answers not in ({True}, {False}):
            raise Rejected(f"row {number} is neither all formed nor all unformed")
        return answers == {True}

    def _require_successors(self, number: int, following: set[Row], listed: set[Row]) -> None:
        if not all(_is_covered(row, listed) for row in following - listed):
            raise Rejected(f"a slot leads from row {number} to a state outside its listed successors")
        if not all(_is_covered(row, following) for row in listed - following):
            raise Rejected(f"a listed successor of row {number} holds a state that does not follow from it")

    def _following(self, row: Row) -> Iterator[Row]:
        """Fix what each node sends, then what each addressee gets and who loses what. Nodes are then free."""
        network, (clock, drops, sets) = self._network, row
        for sent in product(*(self._sent(node, clock, states) for node, states in enumerate(sets, 1))):
            frames = {node: frame for node, (frame, _) in enumerate(sent, 1) if frame}
            arriving = arrivals(
                network.topology, {node: it.channel for node, it in frames.items()}, network.local
            )
            listeners = {}
            for node, (frame, moves) in enumerate(sent, 1):
                if not frame:
                    at_node = tuple((c, it, frames.get(it)) for c, it in arriving.get(node, {}).items())
                    listeners[node] = self._after(node, clock, drops, moves, at_node, None)
            for heard in product(*listeners.values()):
                ways = {node: [way] for node, way in zip(listeners, heard, strict=True)}
                receivers = {way[0]: node for node, way in zip(listeners, heard, strict=True)}
                for node in frames:
                    ways[node] = self._after(node, clock, drops, sent[node - 1][1], (), receivers.get(node))
                for taken in product(*(ways[node] for node in network.topology.ids)):
                    self._budget.check()
                    spent = drops + sum(way[1] for way in taken)
                    if spent <= self._rules.options.drops:
                        yield Row((clock + 1) % self._rules.period, spent, tuple(way[2] for way in taken))

    def _by_frame(self, node: int, clock: int, states: States) -> list[tuple[Action | None, _Moves]]:
        groups = defaultdict(set)
        for state in states:
            act = partial(plain.act_node, self._rules, node, clock, self._saved.states[state])
            for _, action in every_outcome(act):
                groups[action if action.kind else None].add((state, action))
        return [(frame, frozenset(moves)) for frame, moves in groups.items()]

    def _updated(
        self, node: int, clock: int, drops: int, moves: _Moves, arriving: _Arriving, receiver: int | None
    ) -> list[tuple[int, int, States]]:
        """Its next states, by the sender of a frame for it that it received (or 0) and the drops spent."""
        network, rules = self._network, self._rules

        def update(state: int, action: Action, choose: Chooser) -> tuple[int, int, int]:
            @cache
            def delivered(sender: int) -> bool:
                if plain.is_lost(node, network.delivery_ratio(sender, node, action.channel, drops), choose):
                    lost.append(sender)
                return not lost

            lost: list[int] = []
            sender, frame = next(
                ((it, frame) for c, it, frame in arriving if c == action.channel), (None, None)
            )
            heard = (
                network.heard(node, sender, frame)
                if sender and frame and delivered(sender)
                else plain.silence()
            )
            sensed = plain.Sensed(
                heard, sender == COLLISION, lambda: receiver is not None and delivered(receiver)
            )
            after = plain.update_node(rules, node, clock, self._saved.states[state], action, sensed, choose)
            return (
                heard.sender if heard.to == node else 0,
                len(lost) if rules.options.drops else 0,
                self._number(after),
            )

        groups = defaultdict(set)
        for move in moves:
            for _, (sender, spent, after) in every_outcome(partial(update, *move)):
                groups[sender, spent].add(after)
        return [(sender, spent, frozenset(states)) for (sender, spent), states in groups.items()]

    def _number(self, values: Values) -> int:
        """-1 is in no saved row."""
        return self._numbers.get(values, -1)


def _is_covered(row: Row, others: Iterable[Row]) -> bool:
    left: Sequence[Product] = [row.sets]
    for other in others:
        if other[:2] == row[:2]:
            left = [piece for sets in left for piece in _without(sets, other.sets)]
    return not left


def _without(sets: Product, other: Product) -> list[Product]:
    """The difference of two products, as products: by the first node whose state is outside `other`."""
    if any(map(frozenset.isdisjoint, sets, other)):
        return [sets]
    shared = tuple(map(frozenset.intersection, sets, other))
    return [(*shared[:at], sets[at] - it, *sets[at + 1 :]) for at, it in enumerate(shared) if it != sets[at]]
