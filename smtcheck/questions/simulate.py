"""Seeded random runs on plain values, for networks that are too large to prove anything about."""

import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from smtcheck.engines.simulation.causes import CauseFinder
from smtcheck.engines.simulation.dice import Dice
from smtcheck.engines.simulation.memoized import MemoizedNetwork
from smtcheck.engines.simulation.monitor import PropertyWatch
from smtcheck.engines.simulation.pace import Pace, roughly
from smtcheck.engines.simulation.play import Player, Repetition
from smtcheck.frontend.purity import watching
from smtcheck.frontend.rules import Rules
from smtcheck.model import limits
from smtcheck.model.budget import Budget, Progress
from smtcheck.model.errors import InternalError, ProtocolError
from smtcheck.model.options import Options, require_whole
from smtcheck.model.protocol.properties import Property
from smtcheck.model.topology import max_degree
from smtcheck.model.trace import StuckNode, Trace
from smtcheck.plain.diagnose import stuck_nodes
from smtcheck.plain.network import Network
from smtcheck.plain.run import Run
from smtcheck.questions.inputs import TopologyLike, connected_topology, require_pure
from smtcheck.questions.stopping import answered
from smtcheck.results.check import PropertyResult
from smtcheck.results.question import Stop
from smtcheck.results.simulation import SimulationResult

LARGEST_TRACE = 500_000
"""In nodes times slots. The JSON of a larger one would be past the size of file that `replay` reads."""
_REPORT_SECONDS = 0.1


def simulate(
    topology: TopologyLike,
    options: Options | None = None,
    *,
    runs: int = 1_000,
    seed: int = 0,
    max_slots: int = 10_000,
    timeout: float | None = None,
    progress: Progress | None = None,
    counterexample: bool = True,
) -> SimulationResult:
    """Play `runs` runs of at most `max_slots` slots, with every choice left to chance: a sample, no proof.

    A run is counted as stuck only when it is shown that it can never form. The shortest of those is returned
    as a trace, unless `counterexample` is false: in a large network that takes longer than the runs do.
    The protocol's properties are checked on the runs, and the first that decides one is returned with it.
    """
    runs = require_whole("--runs", runs, 1)
    seed = require_whole("--seed", seed, 0)
    max_slots = require_whole("--max-slots", max_slots, 1)
    budget = Budget(timeout, progress)
    loaded = connected_topology(topology, limits.NODES_TO_LOAD)
    rules = Rules(options or Options(), loaded.nodes, degree=max_degree(loaded))
    simulation = _Simulation(Network(rules, loaded), runs, seed, max_slots, budget)

    def work() -> None:
        require_pure(rules, budget)
        with watching(rules):
            for number in simulation.numbers():
                simulation.play(number)
                if counterexample and timeout and not simulation.trace:
                    # There may be no time for it at the end.
                    simulation.trace_shortest()
            if counterexample:
                simulation.trace_shortest()

    return answered(work, simulation.result)


class _Simulation:
    def __init__(self, network: Network, runs: int, seed: int, max_slots: int, budget: Budget) -> None:
        self._network, self._runs, self._seed, self._max_slots = network, runs, seed, max_slots
        self._budget = budget
        memoized = MemoizedNetwork(network)
        self._player = Player(memoized, max_slots, budget, self._report)
        self._finder = CauseFinder(memoized, budget)
        self._monitor = PropertyWatch(memoized, max_slots, budget, self._found)
        self._properties = {
            it.name: PropertyResult(name=it.name, kind=it.kind.name) for it in self._monitor.open
        }
        self._number = 0
        """That of the current run."""
        self._pace, self._report_due = Pace(runs, time.monotonic()), 0.0
        self._played = 0
        """The slots of all runs, up to their endings."""
        self._asleep: Counter[int] = Counter()
        self._slots: list[int] = []
        self._failures: Counter[frozenset[str] | None] = Counter()
        """The stuck runs by their causes, and under None those that were cut off."""
        self._untraced: tuple[int, Repetition, dict[int, str]] | None = None
        self._shortest = LARGEST_TRACE // network.topology.nodes + 1
        self.trace: tuple[Trace, tuple[StuckNode, ...]] | None = None

    def numbers(self) -> Iterator[int]:
        for number in range(self._runs):
            self._number = number
            self._report(0)
            yield number
            self._pace.finished(number + 1, time.monotonic())

    def _report(self, slot: int) -> None:
        if (now := time.monotonic()) < self._report_due:
            return
        self._report_due = now + _REPORT_SECONDS
        left = self._pace.seconds_left()
        outlook = f", slot {slot:,}" if left is None else f", about {roughly(left)} left"
        self._budget.report(
            f"run {self._number + 1:,} of {self._runs:,}: {len(self._slots):,} formed{outlook}"
        )

    def play(self, number: int) -> None:
        player, monitor, dice = self._player, self._monitor, Dice(self._seed, number)
        monitor.length = 0
        try:
            ending = player.play(dice, monitor.watch if monitor.open else None)
            if ending is not None and monitor.open:
                monitor.play_on(player.state, player.length, dice)
        except ProtocolError:
            self._meet_mistake(max(player.length, monitor.length))
            raise
        if isinstance(ending, Repetition):
            causes = self._finder.causes(player.steps(lambda: Dice(self._seed, number)), ending)
            self._failures[frozenset(causes.values())] += 1
            if ending.length < self._shortest:
                self._shortest, self._untraced = ending.length, (number, ending, causes)
        elif ending is None:
            self._failures[None] += 1
        else:
            self._slots.append(ending)
        self._played += player.length
        if player.asleep:
            self._asleep.update(player.asleep)

    def _meet_mistake(self, slots: int) -> None:
        """Made again on the plain network, a mistake comes with the run that leads to it."""
        if self._traceable(slots):
            run = self._run(self._number, slots)
            run.formation_slot()
            for claim in self._monitor.open:
                run.first_event(claim, since=slots)

    def _found(self, claim: Property, slots: int, loop: int | None) -> None:
        found = PropertyResult(
            name=claim.name, kind=claim.kind.name, status=claim.kind.status(True), method="simulation"
        )
        self._properties[claim.name] = found
        if not self._traceable(slots):
            return
        self._budget.report(f"replaying the run that decides {claim.name} ({slots:,} slots)")
        run = self._run(self._number, slots)
        # The loop was looked for only after the run's ending, and may have begun before that.
        while loop and run.states[loop - 1] == run.states[-2]:
            run, loop = run.cut(len(run) - 1), loop - 1
        closes = loop is None or run.states[loop] == run.states[-1]
        if not closes or run.first_event(claim, since=slots if loop is None else loop) is None:
            raise InternalError(f"run {self._number} decides {claim.name}, but not when it is replayed")
        self._properties[claim.name] = replace(found, trace=run.trace(loop))

    def _traceable(self, slots: int) -> bool:
        return slots * self._network.topology.nodes <= LARGEST_TRACE

    def trace_shortest(self) -> None:
        if not self._untraced:
            return
        (number, loop, causes), self._untraced = self._untraced, None
        self._budget.report(f"replaying the shortest stuck run ({loop.length:,} slots)")
        run = self._run(number, loop.length)
        if run.states[loop.start] != run.states[-1] or run.formation_slot() is not None:
            raise InternalError(f"run {number} was found to be stuck, but is not when it is replayed")
        stuck = stuck_nodes(run, loop.start)
        if {node.id: node.cause for node in stuck} != causes:
            raise InternalError(f"run {number} has other causes when it is replayed")
        self._budget.check()
        self.trace = run.trace(loop.start), stuck

    def result(self, stopped: Stop | None) -> SimulationResult:
        counts: Counter[str] = Counter()
        for causes, runs in self._failures.items():
            counts.update(dict.fromkeys(causes or (), runs))
        trace, stuck = self.trace or (None, ())
        nodes = self._network.topology.ids if self._played else ()
        return SimulationResult(
            topology=self._network.topology,
            options=self._network.rules.options,
            protocol_sha256=self._network.rules.source.digest,
            timing=self._network.rules.timing,
            seed=self._seed,
            max_slots=self._max_slots,
            requested_runs=self._runs,
            slots=tuple(self._slots),
            stuck_runs=self._failures.total() - self._failures[None],
            cut_off=self._failures[None],
            cause_counts=dict(sorted(counts.items(), key=lambda item: (-item[1], item[0]))),
            counterexample=trace,
            stuck=stuck,
            properties=tuple(self._properties.values()),
            checked_states=self._monitor.checked,
            played_on=self._monitor.played_on,
            radio_on=tuple(1 - self._asleep[node] / self._played for node in nodes),
            stopped=stopped,
        )

    def _run(self, number: int, slots: int) -> Run:
        dice = Dice(self._seed, number)
        run = Run(self._network, dice)
        for _ in range(slots):
            self._budget.check()
            run.extend(dice)
        return run
