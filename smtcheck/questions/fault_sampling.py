"""A simulation in which every run meets each of some faults, and its runs again on plain values."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NoReturn

from smtcheck.engines.recovery.doom import DoomTest
from smtcheck.engines.recovery.sampled import Branch, RecoverySampler
from smtcheck.engines.simulation.sampler import replayed
from smtcheck.engines.simulation.tally import Showing
from smtcheck.model.errors import InternalError
from smtcheck.model.faults import Fault
from smtcheck.plain.dice import Dice, node_keys, run_key
from smtcheck.plain.faults import Aftermath, FaultedRun
from smtcheck.plain.remembering import RememberedCalls
from smtcheck.plain.run import Run
from smtcheck.questions.sampling import Simulation, SimulationJob
from smtcheck.questions.simulate import LARGEST_TRACE

if TYPE_CHECKING:
    from smtcheck.native.program import Program


class FaultSimulation(Simulation):
    def __init__(self, plain: Simulation, faults: list[Fault], after: int, seed: int) -> None:
        super().__init__(plain.plan, plain.rules, plain._engine, plain.budget)
        self._faults, self._after, self.seed = faults, after, seed
        self.network = self.plan.network(self.rules, seed, 0)
        self._doom, self._longest = DoomTest(self.network), LARGEST_TRACE // self.rules.nodes

    def _new_program(self) -> "Program":
        from smtcheck.native.program import Program

        only = self.network.topology if self._faults[0].kind == "reboot" else None
        return Program(self.rules, self.budget, only=only, timing=self.plan.timing, routes=True)

    def sampler(self) -> RecoverySampler:
        return RecoverySampler(self.plan, self.program, self.budget, self._faults, self._after, self._doom)

    def job(self) -> "_FaultJob":
        return _FaultJob(**vars(super().job()), faults=self._faults, after=self._after, seed=self.seed)

    def failure(self, fault: Fault, branch: Branch | None) -> tuple[FaultedRun, int | None] | None:
        """The run, and where its loop starts if it is stuck. None if it is too long to save."""
        if branch is None or branch.slots > self._longest:
            return None
        self.budget.report(f"replaying a run that does not recover ({branch.slots:,} slots)")
        run = self._faulted(branch.run, fault, branch.struck, branch.slots)
        if branch.undecided:
            return run, None
        # Every way on from a dead end stays in it. Taking first options soon comes round to the same state.
        dead = {run.states[-1]: len(run)}
        while len(run) < self._longest:
            self.budget.check()
            run.extend(lambda choice: 0)
            if dead.setdefault(run.states[-1], len(run)) < len(run):
                break
        else:
            return run, None
        # The run may have been in one of those states long before that was noticed.
        run.cut(next(slots for slots in range(run.struck, len(run)) if run.states[slots] in dead))
        seen: dict[object, int] = {}
        while (loop := seen.setdefault(run.states[-1], len(run))) == len(run):
            run.extend(lambda choice: 0)
        return run, loop

    def meet_mistake(self, mistake: Showing, blamed: tuple[Fault, int] | None) -> NoReturn:
        """Made again on plain values, a mistake has its message, and comes with the run that leads to it."""
        number, slots, dice = mistake.run, mistake.slots, self._dice(mistake.run)
        if slots <= self._longest:
            run = self._faulted(number, *blamed, slots) if blamed else self._unharmed(number, slots)
            run.network.formed(run.states[-1])
            run.extend(dice.at(slots))
            run.formation_slot(since=slots)
        else:
            network = Aftermath(self.network, blamed[0]) if blamed else self.network
            state = self.sampler().state_after(self.seed, number, slots - 1, blamed)
            for slot in (slots - 1, slots):
                faulty = blamed and slot >= blamed[1]
                state = (network if faulty else self.network).step(state, dice.at(slot)).after
                if isinstance(network, Aftermath) and blamed and slot + 1 == blamed[1]:
                    state = network.struck(state, dice.at(slot + 1))
                network.formed(state)
        raise InternalError(f"run {number} met a mistake, but does not when it is replayed")

    def _dice(self, number: int) -> Dice:
        return Dice(node_keys(run_key(self.seed, number), self.rules.nodes))

    def _unharmed(self, number: int, slots: int) -> Run:
        remembering = RememberedCalls(self.rules).on(self.network.topology)
        return replayed(remembering, run_key(self.seed, number), slots, self.budget.check)

    def _faulted(self, number: int, fault: Fault, struck: int, slots: int) -> FaultedRun:
        dice = self._dice(number)
        before = self._unharmed(number, struck)
        run = FaultedRun(before, Aftermath(before.network, fault), dice.at(struck))
        for slot in range(struck, slots):
            self.budget.check()
            run.extend(dice.at(slot))
        return run


@dataclass(frozen=True)
class _FaultJob(SimulationJob):
    faults: list[Fault]
    after: int
    seed: int

    def simulation(self) -> FaultSimulation:
        return FaultSimulation(super().simulation(), self.faults, self.after, self.seed)
