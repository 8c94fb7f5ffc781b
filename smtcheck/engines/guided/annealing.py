"""Building a run that forms, one node at a time, by simulated annealing.

A change to an early node undoes all that was gained after it, so annealing a whole run stalls on a large
network. A *round* therefore goes through the stages of `Attempts`: it makes the run clean and fast for 2
nodes, then for 3, and so on, mostly by changing the nodes that entered last or could enter next. Later rounds
start afresh, or from the beginning of a good run (large neighbourhood search).

The constants were tuned on grids, rings and trees of 9 to 64 nodes. None is critical.
"""

import math
from collections.abc import Iterator

from smtcheck.engines.guided.player import Player, Table
from smtcheck.native.attempts import REACHED_STAGE
from smtcheck.native.layout import FORMED

_TEMPERATURE = 0.15
"""In slots: a change that delays every join by this much is taken about one time in three."""
_URGENCIES, _MEAN = (4, 1, 1, 0), 1
"""How much the mean join slot counts beside the last: in a round, which picks one, and between rounds."""
_LAST_STAGE = 5
"""It gets this many times the tries of another."""
_FAILURES, _RETREAT = 100, 0.9
"""After so many tries that do not reach a stage, only this share of the nodes is kept."""
_RETREATS_A_ROUND = 30
_REUSE, _FORGETTING = 0.7, 0.3
"""The share of rounds that start from a good run, and the slots by which the next may be worse each round."""


class Annealer:
    def __init__(self, player: Player) -> None:
        self._player, self._attempts, self._random = player, player.attempts, player.rng.random
        self.fastest: tuple[int, Table] | None = None
        """The slots and keys of the fastest run that formed."""
        self.fullest = 0, player.save()
        """The most nodes that joined in any attempt, and its keys."""
        self._good: tuple[Table, list[int]] | None = None
        self._good_lateness = math.inf
        self._order: list[int] = []

    def round(self, tries: int) -> Iterator[None]:
        """It pauses after each stage, with its keys in the player. A stage has `tries` to get faster."""
        player, nodes, stage, retreats = self._player, self._player.nodes, 2, 0
        self._good_lateness += _FORGETTING
        urgency = player.rng.choice(_URGENCIES) if self.fastest else _URGENCIES[0]
        self._attempts.set(urgency=urgency, heat=int(1_000 * _TEMPERATURE * (1 + urgency)))
        if self._good and self._random() < _REUSE:
            player.load(self._good[0])
            self._order, stage = self._good[1], player.rng.randrange(2, nodes + 1)
            self._keep_only(stage)
        else:
            player.shuffle()
        while stage <= nodes and retreats < _RETREATS_A_ROUND:
            if self._reach(stage):
                self._improve(tries * (_LAST_STAGE if stage == nodes else 1))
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
            if self._play():
                return True
            if attempts.clean >= clean:
                clean, self._order, cleanest = attempts.clean, attempts.order, player.save()
                attempts.call("keep")
            attempts.call("change")
        player.load(cleanest)
        return False

    def _improve(self, tries: int) -> None:
        while tries:
            tries = self._player.improve(tries)
            self._play()

    def _play(self) -> bool:
        """Whether the table reaches the stage. If so, it is kept."""
        player, attempts = self._player, self._attempts
        ended, _, slots = player.play()
        if attempts.joined > self.fullest[0]:
            self.fullest = attempts.joined, player.save()
        if ended not in (REACHED_STAGE, FORMED):
            return False
        attempts.call("keep")
        self._order = attempts.order
        if ended == FORMED:
            if not self.fastest or slots < self.fastest[0]:
                self.fastest = slots, player.save()
                attempts.set(record=slots)
            lateness = slots + _MEAN * sum(attempts.machine.join_slots) / player.nodes
            if lateness <= self._good_lateness:
                self._good_lateness, self._good = lateness, (player.save(), self._order)
        return True
