"""The guided search's tasks. Nothing is compiled, or even imported, until one of them runs."""

from functools import partial
from typing import TYPE_CHECKING

from smtcheck.engines.findings import Findings
from smtcheck.engines.interface import Task
from smtcheck.frontend.rules import Rules
from smtcheck.model.budget import Budget
from smtcheck.plain.network import Network

if TYPE_CHECKING:
    from smtcheck.engines.guided.searches import Programs, Searches


class GuidedEngine:
    def __init__(
        self, network: Network, rules: Rules, programs: "Programs", budget: Budget, findings: Findings
    ) -> None:
        self._arguments, self._findings = (network, rules, programs, budget, findings), findings
        self._searches: Searches | None = None

    def tasks(self) -> list[Task]:
        return [
            Task(("earliest",), partial(self._run, "fast_runs"), awaited=self._findings.question.quick),
            Task(("failure",), partial(self._run, "stuck_run")),
            Task(("best",), partial(self._run, "fullest_lasso"), awaited=True),
            Task(("properties",), partial(self._run, "events")),
        ]

    def _run(self, search: str) -> None:
        from smtcheck.engines.guided.searches import Searches

        self._searches = self._searches or Searches(*self._arguments)
        self._searches.run(getattr(self._searches, search))
