"""Building a run that forms, one node at a time, by simulated annealing.

A change to an early node undoes all that was gained after it, so annealing a whole run stalls on a large
network. A *round* therefore goes through the stages of `Attempts`: it makes the run clean and fast for 2
nodes, then for 3, and so on, mostly by changing the nodes that entered last or could enter next. Later rounds
start afresh, or from the beginning of a good run (large neighbourhood search).

The constants were tuned on grids, rings and trees of 9 to 64 nodes. None is critical.
"""

import math
from collections.abc import Iterator
from functools import lru_cache

from smtcheck.engines.guided.player import Player, Table
from smtcheck.native.attempts import REACHED_STAGE
from smtcheck.native.layout import FORMED

_TEMPERATURE = 0.2
"""In slots: a change that loses this much is taken about one time in three."""
_URGENCY = 4
"""How much the mean join slot counts beside the last. Early joins leave room for the nodes to come."""
_LAST_STAGE = 5
"""It gets this many times the tries of another."""
_FAILURES, _RETREAT = 300, 0.8
"""After so many tries that do not reach a stage, only this share of the nodes is kept."""
_RETREATS_A_ROUND = 12
_REUSE, _FORGETTING = 0.7, 0.3
"""The share of rounds that start from a good run, and the slots by which the next may be worse each round."""
_NEXT_NODE, _ANY_NODE, _LOOK_BACK, _ANOTHER = 0.4, 0.1, 1.5, 0.4
"""A change goes to a node that could enter next, to any node, or else to one about so many places before the
last that entered. Then, with this chance, there is another."""


class Annealer:
    def __init__(self, player: Player) -> None:
        self._player, self._attempts, self._random = player, player.attempts, player.rng.random
        self._attempts.set(urgency=_URGENCY)
        self.fastest: tuple[int, Table] | None = None
        """The slots and keys of the fastest run that formed."""
        self.fullest = 0, player.save()
        """The most nodes that joined in any attempt, and its keys."""
        self._good: tuple[Table, list[int]] | None = None
        self._good_cost = math.inf
        self._order: list[int] = []
        self._slots = 0
        self._next_nodes = lru_cache(1_000)(self._beside)

    def round(self, tries: int) -> Iterator[None]:
        """It pauses after each stage, with its keys in the player. A stage has `tries` to get faster."""
        player, nodes, stage, retreats = self._player, self._player.nodes, 2, 0
        self._good_cost += _FORGETTING * nodes
        if self._good and self._random() < _REUSE:
            player.load(self._good[0])
            self._order, stage = self._good[1], player.rng.randrange(2, nodes + 1)
            self._keep_only(stage)
        else:
            player.shuffle()
        while stage <= nodes and retreats < _RETREATS_A_ROUND:
            if self._reach(stage):
                self._improve(stage, tries * (_LAST_STAGE if stage == nodes else 1))
                stage += 1
            else:
                stage, retreats = max(2, int(stage * _RETREAT)), retreats + 1
                self._keep_only(stage - 1)
            yield
        if not self.fastest:
            player.be_more_patient()

    def _keep_only(self, first: int) -> None:
        for node in self._player.network.topology.neighbours.keys() - self._order[:first]:
            self._player.rekey(node)

    def _reach(self, stage: int) -> bool:
        """Change the run until it reaches `stage`, never making it less clean."""
        player, attempts, clean = self._player, self._attempts, -1
        attempts.set(stage=stage)
        for _ in range(_FAILURES):
            before = player.save()
            if clean >= 0:
                self._change(stage)
            ended, cost, slots = player.play()
            if attempts.joined > self.fullest[0]:
                self.fullest = attempts.joined, player.save()
            if ended in (REACHED_STAGE, FORMED):
                self._accept(ended, cost, slots)
                return True
            if attempts.clean >= clean:
                clean, self._order, self._slots = attempts.clean, attempts.order, slots
            else:
                player.load(before)
        return False

    def _improve(self, stage: int, tries: int) -> None:
        player, current = self._player, self._player.save()
        for _ in range(tries):
            self._change(stage)
            ended, cost, slots = player.play(
                int(self._cost - _TEMPERATURE * stage * math.log(1 - self._random()))
            )
            if ended in (REACHED_STAGE, FORMED):
                self._accept(ended, cost, slots)
                current = player.save()
            else:
                player.load(current)

    def _accept(self, ended: int, cost: int, slots: int) -> None:
        self._cost, self._slots, self._order = cost, slots, self._attempts.order
        if ended == FORMED:
            if not self.fastest or slots < self.fastest[0]:
                self.fastest = slots, self._player.save()
            if cost <= self._good_cost:
                self._good_cost, self._good = cost, (self._player.save(), self._order)

    def _change(self, stage: int) -> None:
        player, random, entered = self._player, self._random, self._order[:stage]
        while True:
            whom, what = random(), random()
            if whom < _NEXT_NODE and (following := self._next_nodes(frozenset(entered))):
                node = following[int(random() * len(following))]
            elif whom > 1 - _ANY_NODE or not entered:
                node = 1 + int(random() * player.nodes)
            else:
                node = entered[-1 - int(-_LOOK_BACK * math.log(1 - random())) % len(entered)]
            if what < 0.3:
                player.rekey(node, 0, 1)  # its start
            elif what < 0.6:
                player.rekey(node)
            elif what < 0.8:
                player.rekey(node, 1)  # all but its start
            elif what < 0.93:
                player.rekey(node, player.row_of(int(self._slots * math.sqrt(random()))))
            else:
                player.shuffle(player.row_of(int(self._slots * math.sqrt(random()))))
            if random() > _ANOTHER:
                return

    def _beside(self, entered: frozenset[int]) -> list[int]:
        neighbours = self._player.network.topology.neighbours
        return sorted({other for node in entered for other in neighbours[node]} - entered)
