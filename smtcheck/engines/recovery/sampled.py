"""Recovery, sampled: each run forms once, and then goes on from that state once for each fault.

A run keeps its keys through the fault. So all cases meet the same luck, which makes them easier to compare.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, NamedTuple

from smtcheck.engines.recovery.doom import DoomTest
from smtcheck.engines.simulation.loops import LoopFinder
from smtcheck.engines.simulation.sampler import Plan, Sampler
from smtcheck.engines.simulation.tally import Tally
from smtcheck.model.budget import Budget
from smtcheck.model.faults import Fault
from smtcheck.plain.dice import run_key
from smtcheck.plain.faults import Aftermath
from smtcheck.plain.machine import Machine, Mistake
from smtcheck.plain.network import Network, NetworkState

if TYPE_CHECKING:
    from smtcheck.native.program import Program

_FIRST_LOOK = 256
"""Slots after a fault. Looking for a dead end costs about as much as playing so many in machine code."""
_LINKS_KEPT = 200_000
"""Those of all the aftermaths that a thread keeps, about 60 MB. Any others are made again for each run."""


class Branch(NamedTuple):
    """A run with a fault after `struck` slots, and `slots` in all. The least is the best to show."""

    undecided: bool
    slots: int
    struck: int
    run: int


@dataclass
class CaseTally:
    slots: Counter[int] = field(default_factory=Counter)
    """The runs that recovered, by the slots that it took."""
    ms: Counter[float] = field(default_factory=Counter)
    stuck: int = 0
    failure: Branch | None = None

    def add(self, later: "CaseTally") -> None:
        self.slots.update(later.slots)
        self.ms.update(later.ms)
        self.stuck += later.stuck
        self.note_failure(later.failure)

    def note_failure(self, failure: Branch | None) -> None:
        self.failure = min(filter(None, (self.failure, failure)), default=None)


@dataclass
class RecoveryTally(Tally):
    cases: dict[Fault, CaseTally] = field(default_factory=lambda: defaultdict(CaseTally))
    blamed: tuple[Fault, int] | None = None
    """The fault that came before the `mistake`, and after how many slots."""

    def add(self, later: Tally) -> None:
        assert isinstance(later, RecoveryTally)
        self.blamed = self.blamed or later.blamed
        super().add(later)
        for fault, case in later.cases.items():
            self.cases[fault].add(case)


class RecoverySampler(Sampler):
    new_tally = RecoveryTally

    def __init__(
        self,
        plan: Plan,
        program: "Program | None",
        budget: Budget,
        faults: list[Fault],
        after: int,
        doom: DoomTest,
    ) -> None:
        super().__init__(plan, doom.network.rules, program, budget)
        self._faults, self._after, self._doom, self._network = faults, after, doom, doom.network
        self._kept: dict[Fault | None, tuple[Aftermath, LoopFinder]] = {}

    def _aftermath(self, fault: Fault) -> tuple[Aftermath, LoopFinder]:
        key = None if fault.kind == "reboot" else fault  # Reboots all leave the same network.
        if known := self._kept.get(key):
            return known
        made = Aftermath(self._network, fault), LoopFinder(self.machines[1], self.machines[2], self._pause)
        if len(self._kept) * len(self._network.topology.links) < _LINKS_KEPT:
            self._kept[key] = made
        return made

    def _play(self, tally: Tally, seed: int, number: int) -> None:
        """Nothing is added to `tally` until all cases are over."""
        assert isinstance(tally, RecoveryTally)
        machine, timing = self._begin(seed, number), self._plan.timing
        if self._settle(self._network, self._loops) != "formed":
            tally.failures[None] += 1
            return
        formed = machine.slot - 1
        self.advance(machine, machine.slot + self._after)
        state, struck, endings = machine.state, machine.slot, []
        for fault in self._faults:
            self._pause()
            try:
                self._strike(fault, state, struck)
                endings.append(
                    ("formed" if machine.formed else self._settle(*self._aftermath(fault)), machine.slot)
                )
            except Mistake:
                tally.blamed = fault, struck
                raise
        tally.slots.append(formed)
        for fault, (ending, slots) in zip(self._faults, endings, strict=True):
            case = tally.cases[fault]
            if ending == "formed":
                case.slots[slots - struck] += 1
                case.ms[round(timing.start_ms(slots - 1) - timing.start_ms(struck - 1), 6)] += 1
            else:
                case.stuck += ending == "stuck"
                case.note_failure(Branch(ending != "stuck", slots, struck, number))

    def _begin(self, seed: int, number: int) -> Machine:
        self.machine.place(self._network)
        self.machine.seed(run_key(seed, number))
        self.machine.start(watching=False)
        return self.machine

    def _strike(self, fault: Fault, state: object, slot: int) -> None:
        machine = self.machine
        machine.place(self._aftermath(fault)[0])
        machine.resume(state, slot, watching=False)
        if fault.kind == "reboot":
            machine.restart(fault.nodes[0])
            machine.resume(machine.state, slot, watching=False)

    def _settle(self, network: Network, loops: LoopFinder) -> Literal["formed", "stuck"] | None:
        """Play for up to `max_slots` more slots. Searches for a dead end get rarer as the run goes on."""
        machine = self.machine
        began, span, most = machine.slot, min(_FIRST_LOOK, machine.first_search), self._plan.max_slots
        while machine.slot < began + most:
            since = machine.slot
            if stopped := self.advance(machine, began + min(span, most), formed=True, looped=True):
                return "formed" if stopped == "formed" else "stuck"
            last, quiet = span >= most, machine.repeated > since
            if isinstance(network, Aftermath) and (last or quiet) and self._is_doomed(network, last):
                return "stuck"
            if last or (quiet and span >= machine.first_search):
                self.machines[1].place(network)
                if loops.closure(machine.state, True):
                    return "stuck"
            span *= 2
        return None

    def _is_doomed(self, aftermath: Aftermath, last_chance: bool) -> bool:
        """A node that is still joining has many states, which makes the test dear and seldom of use."""
        joined = self.machine.joined
        worthwhile = last_chance or all(joined[node - 1] for node in aftermath.counted)
        return worthwhile and self._doom.is_doomed(aftermath, self.machine.plain_state())

    def state_after(
        self, seed: int, number: int, slots: int, blamed: tuple[Fault, int] | None
    ) -> NetworkState:
        """For a run that is too long to replay from its start. It is after the fault, if that was due."""
        machine = self._begin(seed, number)
        if blamed and blamed[1] <= slots:
            self.advance(machine, blamed[1])
            self._strike(blamed[0], machine.state, machine.slot)
        self.advance(machine, slots)
        return machine.plain_state()
