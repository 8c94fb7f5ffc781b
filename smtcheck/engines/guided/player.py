"""A candidate run as a table of keys: played in machine code to judge it, and on plain values to show it."""

import math
import random
from array import array
from itertools import pairwise

from smtcheck.engines.interface import Question
from smtcheck.model.budget import Budget
from smtcheck.native.attempts import EPOCHS, Attempts
from smtcheck.native.blocks import MISTAKE
from smtcheck.native.changes import SearchProgram
from smtcheck.native.layout import FORMED
from smtcheck.plain.dice import Dice
from smtcheck.plain.network import Network
from smtcheck.plain.run import Run

Table = bytes
"""A copy of the keys."""
_WORK_A_CALL, _WORK_A_NODE_SLOT, _SLOWER_UNOPTIMISED = 12, 0.011, 3
_SLOTS_A_TRY = 4
"""What changing the keys and starting cost, in slots."""
_NODE_SLOTS_A_CALL = 2_000_000
"""Time-outs and Ctrl-C wait for a call to return."""
_WORK_A_PLAIN_NODE_SLOT = 25
_PILOTS, _PILOT_NODE_SLOTS, _LEAST_PATIENCE = 6, 250_000, 32


class Disagreement(Exception):
    """Machine code and plain values differ on a run."""


class Player:
    def __init__(
        self, program: SearchProgram, network: Network, question: Question, budget: Budget, seed: int
    ) -> None:
        self.attempts, self.network, self.nodes = Attempts(program, network), network, network.topology.nodes
        self._program, self._question, self._budget = program, question, budget
        self.rng = random.Random(seed)
        self._bytes = self.attempts.table.cast("B")
        self.work = 0.0
        """Of its attempts."""
        self._node_slot = _WORK_A_NODE_SLOT * _SLOWER_UNOPTIMISED
        # Optimising is put off until the attempts have cost as much, since an easy search ends sooner.
        self._optimise_at = 1e6 * program.seconds_to_optimise
        self.span = 1
        self.patience = self.horizon = _PILOT_NODE_SLOTS // self.nodes
        self.attempts.set(random=self.rng.getrandbits(63))
        self._learn_pace()

    def _learn_pace(self) -> None:
        """A few random runs show how long this protocol may take from one join to the next."""
        attempts, gaps, latest = self.attempts, [], 1
        attempts.set(stage=self.nodes, span=1, patience=self.horizon, until=self.horizon, stops_looped=True)
        for _ in range(_PILOTS):
            self.shuffle()
            ended, _, slots = self.play()
            joins = sorted([0, *(slot for slot in attempts.machine.join_slots if slot >= 0)])
            if ended == FORMED or self.network.rules.goal or len(joins) == 1:
                joins.append(slots)
            gaps += [later - earlier for earlier, later in pairwise(joins)]
            latest = max(latest, joins[-1] * self.nodes // max(attempts.joined, 1))
        self.patience, self.span = max(_LEAST_PATIENCE, 2 * max(gaps)), math.ceil(latest / EPOCHS)
        self.horizon = self.patience * self.nodes
        attempts.set(span=self.span, patience=self.patience, until=self.horizon, stops_looped=False)

    def be_more_patient(self) -> None:
        self.patience += self.patience // 8
        self.horizon = self.patience * self.nodes
        self.attempts.set(patience=self.patience, until=self.horizon)

    def save(self) -> Table:
        return self._bytes.tobytes()

    def load(self, table: Table) -> None:
        self._bytes[:] = table

    def shuffle(self, first_row: int = 0) -> None:
        """New keys for all nodes: from the start, or from an epoch on."""
        self._bytes[8 * self.nodes * first_row :] = self.rng.randbytes(8 * self.nodes) * (
            EPOCHS + 1 - first_row
        )

    def rekey(self, node: int, first_row: int = 0) -> None:
        rows = EPOCHS + 1 - first_row
        first, key = first_row * self.nodes + node - 1, array("Q", [self.rng.getrandbits(64)])
        self.attempts.table[first : first + rows * self.nodes : self.nodes] = key * rows

    def row_of(self, slot: int) -> int:
        return min(1 + slot // self.span, EPOCHS)

    def play(self) -> tuple[int, int, int]:
        """As `Attempts.play`. A mistake in the protocol is raised, if the question covers it."""
        outcome = ended, _, slots = self.attempts.play()
        if ended == MISTAKE:
            self._raise_mistake(slots)
        self._charge(slots + _SLOTS_A_TRY)
        return outcome

    def improve(self, tries: int) -> int:
        """Anneal the kept attempt for some of `tries`, and give those that are left."""
        now = min(tries, 1 + _NODE_SLOTS_A_CALL // (self.nodes * (self.attempts.get("kept_slots") + 1)))
        self.attempts.set(played=0)
        done = now - self.attempts.call("improve", now)
        self._charge(self.attempts.get("played") + _SLOTS_A_TRY * done)
        return tries - done

    def _charge(self, slots: int) -> None:
        work = _WORK_A_CALL + self._node_slot * self.nodes * slots
        self.work += work
        if self.work > self._optimise_at:
            self._program.compile(optimised=True)
            work, self._optimise_at, self._node_slot = work + self._optimise_at, math.inf, _WORK_A_NODE_SLOT
        self._budget.pause(work)

    def _raise_mistake(self, slots: int) -> None:
        """A witness may form before it, so there it only ends the attempt."""
        question = self._question
        if not question.witness_only and not (question.strict_bound and slots >= question.property_bound):
            run = self.replay(self.save(), slots + 1)
            run.formation_slot()
            for claim in self.attempts.machine.claims:
                run.first_event(claim)
            raise Disagreement

    def replay_work(self, slots: int) -> float:
        return _WORK_A_PLAIN_NODE_SLOT * self.nodes * slots

    def replay(self, table: Table, slots: int) -> Run:
        keys = array("Q", table)
        dice = [Dice(keys[row * self.nodes :][: self.nodes]) for row in range(EPOCHS + 1)]
        run = Run(self.network, dice[0].at(0))
        for slot in range(slots):
            self._budget.charge(self.replay_work(1))
            run.extend(dice[self.row_of(slot)].at(slot))
        return run
