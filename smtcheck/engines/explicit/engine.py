"""The explicit engine's tasks. Nothing is built, and numpy is not imported, until one of them runs."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

from smtcheck.engines.findings import Findings
from smtcheck.engines.interface import Task
from smtcheck.engines.tables import NodeTables
from smtcheck.model.budget import Budget
from smtcheck.plain.network import Network
from smtcheck.results.check import Part

if TYPE_CHECKING:
    from smtcheck.engines.explicit.claims import Claims
    from smtcheck.engines.explicit.formation import Formation
    from smtcheck.engines.explicit.space import StateSpace

_WAITING_WORK = 10_000


class ExplicitEngine:
    def __init__(
        self, network: Network, budget: Budget, findings: Findings, tables: NodeTables | None = None
    ) -> None:
        self._network, self._budget, self._findings, self._tables = network, budget, findings, tables

    def tasks(self) -> list[Task]:
        return [
            self._exhaustive(("earliest",), lambda: self._formation.earliest()),
            self._exhaustive(("failure", "shortest", "luck"), lambda: self._formation.failure()),
            Task(("dead-end",), lambda: self._formation.dead_end()),
            self._exhaustive(("cause",), lambda: self._formation.cause()),
            self._exhaustive(("properties", "mistakes"), lambda: self._claims.reachability()),
            self._exhaustive(("settling",), lambda: self._claims.settling()),
        ]

    def _exhaustive(self, parts: tuple[Part, ...], work: Callable[[], None]) -> Task:
        """Work that needs every start. If those are too many, a dead end may still be found first."""

        def run() -> None:
            while not self._space.starts_fit and self._findings.wanted("dead-end"):
                self._budget.pause(_WAITING_WORK)
            work()

        return Task(parts, run)

    @cached_property
    def _space(self) -> "StateSpace":
        from smtcheck.engines.explicit.space import StateSpace

        tables = self._tables or NodeTables(self._network)
        return StateSpace(self._network, tables, self._budget, every_loss=bool(self._findings.question.cause))

    @cached_property
    def _formation(self) -> "Formation":
        from smtcheck.engines.explicit.formation import Formation

        return Formation(self._space, self._findings)

    @cached_property
    def _claims(self) -> "Claims":
        from smtcheck.engines.explicit.claims import Claims

        return Claims(self._space, self._findings)
