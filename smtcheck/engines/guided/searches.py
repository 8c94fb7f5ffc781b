"""What the guided search looks for. Each run that it reports is replayed on plain values first."""

import math
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import count

from smtcheck.engines.findings import Findings, joined_in
from smtcheck.engines.guided.annealing import Annealer
from smtcheck.engines.guided.player import Disagreement, Player, Table
from smtcheck.frontend.rules import Rules
from smtcheck.model.budget import Budget
from smtcheck.model.errors import ProtocolWarning, UnsupportedError
from smtcheck.model.protocol.properties import Property
from smtcheck.native.attempts import EPOCHS
from smtcheck.native.changes import SearchProgram
from smtcheck.native.layout import EVENT
from smtcheck.plain.network import Network
from smtcheck.plain.run import LassoRun

Programs = dict[tuple[Property, ...], SearchProgram | None]
"""Those that hold on every topology, by the claims that they watch. None if it cannot be compiled."""
_WORK_TO_COMPILE = 350_000
_HASTY_TRIES, _FIRST_TRIES, _TRIES = 8, 30, 200
"""For each stage: where speed does not matter, until some run forms, and after."""
_FIRST_BURST = 300_000
"""It does this much without giving way, so that the compiling is not for nothing."""
_QUICK_ALLOWANCE = 1_300_000
"""A quick question stops looking for faster runs after this. Four times as much gains a few per cent."""
_STUCK_ALLOWANCE, _FULLEST_ALLOWANCE = 1_000_000, 500_000
_SEARCH_A_REPLAY = 3
"""A faster run is not replayed until the search has done this many times the work of that."""


class Searches:
    def __init__(
        self, network: Network, rules: Rules, programs: Programs, budget: Budget, findings: Findings
    ) -> None:
        self._network, self._rules, self._programs = network, rules, programs
        self._budget, self._findings = budget, findings
        self._paid: set[tuple[Property, ...]] = set()

    def run(self, search: Callable[[], None]) -> None:
        try:
            search()
        except _NotCompiled:
            pass  # The other engines need no help to be right.
        except Disagreement:
            warnings.warn(
                f"{self._rules.loaded.place}: a compiled run did not replay, so the guided search stops",
                ProtocolWarning,
                1,
            )

    def fast_runs(self) -> None:
        findings, budget = self._findings, self._budget
        with budget.allowance(math.inf):
            annealer = Annealer(player := self._player())
        budget.turn_ends = max(budget.turn_ends, budget.work + _FIRST_BURST)
        quick, reported_at, stale = findings.question.quick, -math.inf, 0

        def report() -> None:
            nonlocal reported_at
            slots, table = annealer.fastest or (0, b"")
            known, bound = findings.best_run, findings.question.bound
            if table and (slots < len(known) if known else bound is None or slots <= bound + 1):
                run, reported_at = player.replay(table, slots), player.work
                if run.formation_slot() != slots - 1:
                    raise Disagreement
                findings.found_run(run, "guided")
                budget.announce(findings.standing())

        def enough() -> bool:
            # The rounds that it takes to find a fastest run grow about like this on small networks.
            spent = stale > 2 * player.nodes**2 or player.work > _QUICK_ALLOWANCE
            return not findings.wanted("earliest") or (quick and spent and bool(findings.best_run))

        while not enough():
            budget.report(
                "looking for a faster run" if findings.best_run else "looking for any run that forms"
            )
            before = annealer.fastest
            for _ in annealer.round(_TRIES if before else _FIRST_TRIES):
                if enough():
                    break
            stale = stale + 1 if annealer.fastest is before else 0
            if annealer.fastest:
                slots = annealer.fastest[0]
                closes = findings.not_by_slot == slots - 2
                if closes or player.work - reported_at > _SEARCH_A_REPLAY * player.replay_work(slots):
                    report()
        report()

    def stuck_run(self) -> None:
        """Climb towards runs that form ever later, until one comes back to an earlier state."""
        player = self._player()
        slowest, current = 0, player.save()
        while player.work < _STUCK_ALLOWANCE:
            slots = self._until_repeat(player, 2 * slowest + player.patience)
            if player.attempts.machine.repeated:
                return self._found_lasso(player, player.save(), player.attempts.machine.repeated)
            if slots >= slowest:
                slowest, current = slots, player.save()
            player.load(current)
            row = player.rng.choice((0, player.row_of(player.rng.randrange(slowest + 1))))
            player.rekey(player.rng.randint(1, player.nodes), row)

    def fullest_lasso(self) -> None:
        annealer = Annealer(player := self._player())
        stages = (stage for _ in count() for stage in annealer.round(_HASTY_TRIES))
        while player.work < _FULLEST_ALLOWANCE:
            next(stages)
        player.load(table := annealer.fullest[1])
        self._until_repeat(player, player.horizon)
        known, repeated = self._findings.best_lasso, player.attempts.machine.repeated
        if repeated and (not known or player.attempts.joined > joined_in(known)):
            self._found_lasso(player, table, repeated)

    def events(self) -> None:
        """Random runs often get stuck early, so those that are watched branch off the annealer's runs."""
        findings, question = self._findings, self._findings.question
        claims = findings.undecided("properties")
        annealer, watcher = Annealer(builder := self._player()), self._player(claims)
        watcher.span, sought = builder.span, set(claims)
        slots = question.property_bound
        slots = slots if question.strict_bound else max(slots, builder.horizon)
        watcher.attempts.set(stage=watcher.nodes, span=builder.span, until=slots, patience=slots)
        watcher.attempts.set(stops_formed=False, stops_event=True, stops_looped=True)
        for _ in (stage for _ in count() for stage in annealer.round(_HASTY_TRIES)):
            for _ in range(_HASTY_TRIES):
                sought.intersection_update(findings.undecided("properties"))
                if not sought:
                    return
                watcher.load(builder.save())
                watcher.shuffle(watcher.rng.choice((0, watcher.rng.randint(1, EPOCHS))))
                sought -= self._watch(watcher, [claim if claim in sought else None for claim in claims])

    def _watch(self, watcher: Player, claims: list[Property | None]) -> set[Property]:
        """Play once. Returns the claims whose event was met."""
        watcher.attempts.watch([claim is not None for claim in claims])
        ended, _, slots = watcher.play()
        if ended != EVENT:
            return set()
        run = watcher.replay(watcher.save(), slots)
        met = {claim for claim in claims if claim and run.first_event(claim) == slots}
        if not met:
            raise Disagreement
        for claim in met:
            self._findings.found_event(claim, run, "guided")
        return met

    def _until_repeat(self, player: Player, slots: int) -> int:
        player.attempts.set(stage=player.nodes, until=slots, patience=slots, stops_looped=True)
        return player.play()[2]

    def _found_lasso(self, player: Player, table: Table, slots: int) -> None:
        run = player.replay(table, slots)
        repeat = run.first_repeat()
        if repeat is None or run.formation_slot() is not None:
            raise Disagreement
        self._findings.found_lasso(LassoRun(run.cut(repeat[1]), repeat[0]), "guided")

    def _player(self, claims: Sequence[Property] = ()) -> Player:
        budget, watched = self._budget, tuple(claims)
        work = budget.work
        # No other task may call the protocol in the middle of tracing it.
        with budget.allowance(math.inf):
            if watched not in self._programs:
                self._programs[watched] = self._compiled(watched, on_any_topology=True)
            program = self._programs[watched] or self._compiled(watched, on_any_topology=False)
        # It counts the same whether or not an earlier topology left it behind.
        budget.work = work + _WORK_TO_COMPILE * (watched not in self._paid)
        self._paid.add(watched)
        if not program:
            raise _NotCompiled
        return Player(program, self._network, self._findings.question, budget, seed=len(watched))

    def _compiled(self, claims: Sequence[Property], on_any_topology: bool) -> SearchProgram | None:
        with suppress(UnsupportedError):
            only = None if on_any_topology else self._network.topology
            return SearchProgram(self._rules, self._budget, claims, only=only)
        return None


class _NotCompiled(Exception):
    pass
