"""Random runs, each until it forms, is shown to be stuck for ever, or reaches the slot limit.

A run depends only on its seed and its number, and not on the runs that were played before it.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from smtcheck.engines.simulation.loops import Lasso, LoopFinder
from smtcheck.engines.simulation.tally import Showing, StuckRun, Tally
from smtcheck.frontend.rules import Rules
from smtcheck.model.budget import Budget, OutOfTime
from smtcheck.model.errors import InputError
from smtcheck.model.protocol.properties import Property
from smtcheck.model.timing import Timing
from smtcheck.model.topology import Topology
from smtcheck.plain.diagnose import stuck_nodes
from smtcheck.plain.dice import Dice, node_keys, run_key
from smtcheck.plain.machine import Machine, Mistake, PlainMachine, Stopped
from smtcheck.plain.network import Network
from smtcheck.plain.run import Run

if TYPE_CHECKING:
    from smtcheck.model.disk import DiskFamily
    from smtcheck.native.program import Program

PLAY_ON = 10_000
_NODE_SLOTS_A_CALL = 200_000
"""A few milliseconds of machine code, after which Ctrl-C and the time limit are looked at."""


@dataclass(frozen=True, kw_only=True)
class Plan:
    """What every run of a simulation is like."""

    layouts: "Topology | DiskFamily"
    timing: Timing
    max_slots: int
    exact_length: bool
    """Every run is `max_slots` long, formed or not."""
    properties: bool
    play_on: int

    def claims(self, rules: Rules) -> list[Property]:
        return rules.reported_properties if self.properties else []

    def network(self, rules: Rules, seed: int, number: int) -> Network:
        layouts = self.layouts
        return Network(
            rules,
            layouts if isinstance(layouts, Topology) else layouts.topology(layouts.seed_of(seed, number)),
        )


def replayed(network: Network, key: int, slots: int, pause: Callable[[], object]) -> Run:
    dice = Dice(node_keys(key, network.topology.nodes))
    run = Run(network, dice.at(0))
    for slot in range(slots):
        pause()
        run.extend(dice.at(slot))
    return run


class Sampler:
    """Each thread needs its own. Without a `program`, it plays on plain values."""

    new_tally = Tally

    def __init__(self, plan: Plan, rules: Rules, program: "Program | None", budget: Budget) -> None:
        self._plan, self._rules, self._program, self._budget = plan, rules, program, budget
        self._claims = plan.claims(rules)
        self.machines: list[Any] = [self._new_machine() for _ in range(3)]
        self.machine: Machine = self.machines[0]
        self._loops = LoopFinder(self.machines[1], self.machines[2], self._pause)
        self._chunk = max(1, _NODE_SLOTS_A_CALL // rules.nodes) if program else 1
        self._placed = False
        self.stopped = False
        """Set from another thread, it makes `play` give up the run that it is at."""
        self.runs_left = 1
        """How many more it may be asked for, as far as is known."""
        self._seconds, self._runs_begun = 0.0, 0

    def _new_machine(self) -> Machine:
        if self._program is None:
            return PlainMachine(self._claims, self._plan.timing)
        from smtcheck.native.machine import CompiledMachine

        return CompiledMachine(self._program)

    def play(self, seed: int, numbers: range) -> Tally:
        """It has fewer runs if it is stopped, or if time runs out."""
        tally = self.new_tally()
        for number in numbers:
            try:
                self._pause()
                self._runs_begun += 1
                self.place(seed, number)
                self._play(tally, seed, number)
            except OutOfTime:
                break
            except Mistake as mistake:
                tally.mistake = Showing(number, mistake.slots)
                break
        tally.sums = self.machine.take_sums() if self._placed else None
        return tally

    def _pause(self) -> None:
        if self.stopped:
            raise OutOfTime
        self._budget.check()

    def _worth_optimising(self) -> None:
        """Once the time spent in machine code, or that which seems to be left, is twice what it costs."""
        if (program := self._program) and not program.optimised:
            left = self._seconds * max(self.runs_left / (self._runs_begun + 1), 2)
            if self._seconds > 0.01 and left > 2 * program.seconds_to_optimise:
                program.compile(optimised=True)

    def place(self, seed: int, number: int) -> None:
        layouts, first = self._plan.layouts, not self._placed
        self._placed = True
        if isinstance(layouts, Topology) and not first:
            return
        self._loops.closure.cache_clear()
        if isinstance(layouts, Topology) or not self._program:
            network = self._plan.network(self._rules, seed, number)
            for machine in self.machines:
                machine.place(network)
            return
        most = self.machines[0].place_pairs(layouts.pairs(layouts.seed_of(seed, number)), self.machines[1:])
        if most > self._rules.degree and self._rules.state.neighbours.stop:
            layout = f"{layouts}:{layouts.seed_of(seed, number)}"
            raise InputError(
                f"a node of {layout} has {most} neighbours, which is too many; try another --seed"
            )

    def advance(self, machine: Machine, until: int, **stops: bool) -> Stopped | None:
        while True:
            began = time.thread_time()
            stopped = machine.play(min(machine.slot + self._chunk, until), **stops)
            self._seconds += time.thread_time() - began
            self._worth_optimising()
            if stopped or machine.slot >= until:
                return stopped
            self._pause()

    def _play(self, tally: Tally, seed: int, number: int) -> None:
        """Nothing is added to `tally` until the run is over."""
        machine, plan = self.machine, self._plan
        machine.seed(run_key(seed, number))
        machine.start()
        formed, lasso, looped = self._ending()
        length, joined = machine.slot, machine.joined if formed is None else ()
        seen = [claim for claim in range(len(self._claims)) if machine.events(claim)]
        causes = self._causes(seed, number, lasso) if lasso else None
        decided, further = self._play_on(number, looped, formed is not None or lasso is not None)

        measured = plan.exact_length or formed is not None
        totals = machine.tally(measured, length)
        if measured:
            for counter, total in zip(machine.counter_names, totals, strict=True):
                tally.total_of(counter).append(total)
            tally.measured += 1
        if formed is not None:
            tally.slots.append(formed)
        elif lasso and causes is not None:
            tally.failures[frozenset(causes.values())] += 1
            tally.note_stuck(StuckRun(number, lasso, causes))
        else:
            tally.failures[None] += 1
            tally.missing.update(node for node, has in enumerate(joined, 1) if not has)
        tally.played += length
        if self._claims:
            tally.checked += machine.slot + 1
            tally.seen.update(seen)
            tally.decided = decided | tally.decided
            tally.note_played_on((further, further) if further else None)

    def _ending(self) -> tuple[int | None, Lasso | None, bool]:
        """The formation slot, or a lasso that it cannot leave and whether that is without choices."""
        machine, last = self.machine, self._plan.max_slots
        if self._plan.exact_length:
            stopped = self.advance(machine, last, formed=True, counting=True)
            formed = machine.slot - 1 if stopped else None
            self.advance(machine, last, counting=True)
            return formed, None, False
        until = machine.first_search
        while machine.slot < last:
            stopped = self.advance(machine, min(until, last), formed=True, looped=True, counting=True)
            if stopped == "formed":
                return machine.slot - 1, None, False
            if stopped == "looped":
                return None, self._loops.without_choices(machine, self.advance), True
            # Searches get rarer as the run goes on, so the cost of a slot stays bounded.
            until *= 4
            closure = self._loops.closure(machine.state, True) if self._may_loop() else None
            if closure and (lasso := self._loops.within(machine, closure.sources)):
                return None, lasso, False
        return None, None, False

    def _may_loop(self) -> bool:
        """It has lately come back to a state, or has been too short for that to have been noticed."""
        machine = self.machine
        return bool(
            4 * machine.repeated >= machine.slot
            or 4 * (machine.last_choice + 1) <= 3 * machine.slot
            or machine.slot < 64
        )

    def _causes(self, seed: int, number: int, lasso: Lasso) -> dict[int, str]:
        machine = self.machines[1]
        machine.keys = self.machine.keys
        causes: dict[int, str] | None = machine.causes(lasso.start, lasso.length, self._pause)
        if causes is not None:
            return causes
        network = self._plan.network(self._rules, seed, number)
        run = replayed(network, run_key(seed, number), lasso.length, self._pause)
        return {node.id: node.cause for node in stuck_nodes(run, lasso.start)}

    def _play_on(self, number: int, looped: bool, ended: bool) -> tuple[dict[int, Showing], int]:
        """What the run decides, and for how many more slots it was played if it might have shown more."""
        machine, plan, claims, further = self.machine, self._plan, self._claims, 0
        lasting = [claim for claim, each in enumerate(claims) if each.kind.in_loop]
        if (
            ended
            and not plan.exact_length
            and not looped
            and (lasting or not all(map(machine.events, range(len(claims)))))
        ):
            length = machine.slot
            until = min(plan.max_slots, length + max(plan.play_on // (number + 1), length // 4))
            looped = self.advance(machine, until, looped=True) == "looped"
            further = 0 if looped else until - length
        events = {claim: seen for claim in range(len(claims)) if (seen := machine.events(claim))}
        decided = {
            claim: Showing(number, first) for claim, (first, _) in events.items() if claim not in lasting
        }
        for claim in filter(events.__contains__, lasting):
            if lasso := self._recurrence(claim, events[claim][1], looped):
                decided[claim] = Showing(number, *lasso)
        return decided, further

    def _recurrence(self, claim: int, last_event: int, looped: bool) -> Lasso | None:
        """A loop in which the claim is false, if from there it is so again and again with probability 1."""
        machine = self.machine
        if looped:
            return (
                self._loops.without_choices(machine, self.advance) if last_event > machine.mark_slot else None
            )
        closure = (
            self._loops.closure(machine.state, False)
            if 2 * last_event > machine.slot and self._may_loop()
            else None
        )
        return (
            self._loops.within(machine, closure.sources, closure.eventful[claim])
            if closure and closure.recurs(claim)
            else None
        )
