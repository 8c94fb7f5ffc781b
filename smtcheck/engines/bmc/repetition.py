"""The proof by repetition, which bounds the recurrence diameter (Biere, Cimatti, Clarke and Zhu).

A shortest run to anything repeats no state, since the slots between two equal states could be cut out. So if
every run of k slots repeats a state, whatever can be reached at all is reached within k slots: k is a
completeness threshold. The solver is asked for a run of k slots without a repeat, and UNSAT is the proof.

Comparing every pair of states would take k * k constraints. Only some pairs are compared, and more are added
when an answer repeats all the same (as in Eén and Sörensson's temporal induction). Leaving pairs out lets
more runs through, so it can delay the proof but never make it wrong.
"""

from collections.abc import Sequence

from smtcheck.engines.bmc.unrolled import Bmc
from smtcheck.plain.run import Run
from smtcheck.symbolic.solvers.prover import GaveUp

_FIRST_ATTEMPT = 32
_ROUNDS = 8
_CONFLICTS_A_SLOT = 200


class RepetitionProof:
    """With `unformed`, only among runs that have not formed. The latches in `memory` count as state too."""

    def __init__(self, bmc: Bmc, unformed: bool, memory: Sequence[int]) -> None:
        self._bmc, self._unformed, self._memory = bmc, unformed, memory
        self._distances: set[int] = set()
        """Only states that lie one of these numbers of slots apart are compared."""
        self.loops_can_be_left = False
        """Until a run is seen to leave a loop, it is enough to compare the last state with earlier ones."""
        self._next_attempt = _FIRST_ATTEMPT

    def holds_within(self, slots: int) -> bool:
        """Whether it is proven that every run of `slots` slots repeats. Attempts are spaced ever wider."""
        if slots < self._next_attempt:
            return False
        for _ in range(_ROUNDS):
            try:
                run = self._run_that_seems_fresh(slots)
            except GaveUp:
                break
            if run is None:
                return True
            if not self._learn_distance(run):
                self._next_attempt = slots + slots // 8
                return False
        self.loops_can_be_left = True
        self._next_attempt = slots + slots // 2
        return False

    def _run_that_seems_fresh(self, slots: int) -> Run | None:
        bmc, memory = self._bmc, self._memory
        # A monitor can begin its loop in any slot, which always gives a new state.
        ends = range(slots + 1) if self.loops_can_be_left or memory else [slots]
        fresh = [
            bmc.differs(end - it, end, memory) for it in sorted(self._distances) for end in ends if end >= it
        ]
        goal = bmc.circuit.all([*fresh, -bmc.formed(slots)] if self._unformed else fresh)
        bmc.prover.watch([bmc.at(latch, slot) for latch in memory for slot in range(slots + 1)])
        # Long runs without a repeat can be as hard to rule out as fitting pigeons into holes.
        return bmc.find(goal, slots, _CONFLICTS_A_SLOT * slots if self.loops_can_be_left else None)

    def _learn_distance(self, run: Run) -> bool:
        """From the solver's last answer. False if that repeats no state."""
        holds, at = self._bmc.prover.holds, self._bmc.at
        last_seen: dict[object, int] = {}
        distances = {}
        for slot, network_state in enumerate(run.states):
            state = network_state, *(holds(at(latch, slot)) for latch in self._memory)
            if state in last_seen:
                distances[slot] = slot - last_seen[state]
            last_seen[state] = slot
        if not distances:
            return False
        self.loops_can_be_left |= len(run) not in distances and not self._memory
        self._distances.add(distances[min(distances) if self.loops_can_be_left or self._memory else len(run)])
        return True
