"""A few plain runs with fixed habits. They prove nothing by failing, but a lasso that they meet is real.

A run that always makes the same choice in the same place is deterministic, so it forms or comes back to an
earlier state. That finds lassos thousands of slots long, which no unrolling reaches.
"""

import random
from functools import cache, partial

from smtcheck.engines.findings import Findings
from smtcheck.engines.interface import Task
from smtcheck.model.budget import Budget
from smtcheck.plain.network import Choice, Chooser, Network
from smtcheck.plain.run import LassoRun, Run

_MOST_NODE_SLOTS = 100_000
_SEEDS = 4
WORK_A_NODE_SLOT = 30


class ProbingEngine:
    def __init__(self, network: Network, budget: Budget, findings: Findings) -> None:
        self._network, self._budget, self._findings = network, budget, findings

    def tasks(self) -> list[Task]:
        habits: list[Chooser] = [lambda choice: 0, lambda choice: len(choice.options) - 1]
        return [Task(("failure",), partial(self._probe, it)) for it in (*habits, *map(_habit, range(_SEEDS)))]

    def _probe(self, choose: Chooser) -> None:
        network, nodes = self._network, self._network.topology.nodes
        run = Run(network, choose)
        seen = {run.states[0]: 0}
        while len(run) * nodes < _MOST_NODE_SLOTS:
            self._budget.pause(WORK_A_NODE_SLOT * nodes)
            run.extend(choose)
            if run.formation_slot(since=len(run) - 1) is not None:
                self._findings.found_run(run, "simulation")
                return
            if (start := seen.setdefault(run.states[-1], len(run))) < len(run):
                self._findings.found_lasso(LassoRun(run, start), "simulation")
                return


def _habit(seed: int) -> Chooser:
    rng = random.Random(seed)
    drawn = cache(lambda place, options: rng.randrange(options))

    def choose(choice: Choice) -> int:
        return drawn(choice[:3], len(choice.options))

    return choose
