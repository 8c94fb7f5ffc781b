"""The paper's formula (2) beside the exact minimum, on binary trees of growing size."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from smtcheck.frontend.rules import Rules
from smtcheck.model import limits
from smtcheck.model.budget import Progress
from smtcheck.model.notation import parse_topology
from smtcheck.model.options import Options, require_whole
from smtcheck.questions.witness import witness
from smtcheck.results.check import WitnessResult
from smtcheck.results.question import FORMAT, Interrupted
from smtcheck.symbolic.solvers import SolverName

CHANNELS = limits.CHANNELS
"""With fewer, heads have to share channels, which the formula leaves out."""
_PAPERS_TREE = "1-2,1-3,2-4,2-5,3-6,3-7,5-8,5-9,6-10,7-11,7-12"
_PAPERS_NODES = 12


def tree_height(nodes: int) -> int:
    """Of a balanced binary tree. It is also the level of node number `nodes` in such a tree."""
    return nodes.bit_length() - 1


def formula_slots(nodes: int) -> int:
    """Formula (2): the slots that a balanced binary tree is claimed to use at least."""
    require_whole("--nodes", nodes, 2, 10**12)
    height = tree_height(nodes)
    return 5 + 2 * height + sum(7 + (level << level) for level in range(1, height))


@dataclass(frozen=True)
class ScalingRow:
    name: str
    answer: WitnessResult

    @property
    def nodes(self) -> int:
        return self.answer.topology.nodes

    @property
    def formula(self) -> int:
        return formula_slots(self.nodes)

    @property
    def slots_used(self) -> int | None:
        """The exact minimum, counted as the formula counts."""
        return None if self.answer.min_slot is None else self.answer.min_slot + 1

    @property
    def at_least(self) -> int | None:
        """The proven lower bound on the slots used, or None if it is proven that no run forms."""
        if self.answer.status != "unknown":
            return self.slots_used
        return 1 if self.answer.not_by_slot is None else self.answer.not_by_slot + 2

    @property
    def formula_holds(self) -> bool | None:
        if self.at_least is None or self.at_least >= self.formula:
            return True
        return None if self.slots_used is None else False

    def to_json(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "topology": str(self.answer.topology),
            "nodes": self.nodes,
            "height": tree_height(self.nodes),
            "formula": self.formula,
            "status": self.answer.status,
            "min_slot": self.answer.min_slot,
            "slots_used": self.slots_used,
            "at_least": self.at_least,
            "formula_holds": self.formula_holds,
        }


@dataclass(frozen=True)
class ScalingResult:
    options: Options
    rows: tuple[ScalingRow, ...]

    @property
    def decided(self) -> bool:
        return all(row.answer.status != "unknown" for row in self.rows)

    def to_json(self) -> dict[str, Any]:
        return {"format": FORMAT, **self.options.to_json(2), "rows": [row.to_json() for row in self.rows]}


def scaling(
    max_nodes: int = 15,
    options: Options | None = None,
    *,
    solver: SolverName = "z3",
    timeout: float | None = None,
    progress: Progress | None = None,
) -> ScalingResult:
    """Solve tree:2 to tree:`max_nodes` and the paper's own tree. `timeout` is for each."""
    require_whole("--max-nodes", max_nodes, 2, limits.NODES_TO_SOLVE)
    options = Rules(options or Options(channels=CHANNELS), max_nodes).options
    for nodes in (2, max_nodes):
        options.start_channels(nodes)
    rows: list[ScalingRow] = []
    for name, links in _trees(max_nodes):
        try:
            told = labelled(progress, name)
            answer = witness(parse_topology(links), options, solver=solver, timeout=timeout, progress=told)
        except KeyboardInterrupt as stop:
            rows += [ScalingRow(name, stop.result)] if isinstance(stop, Interrupted) else []
            raise Interrupted(ScalingResult(options, tuple(rows))) from None
        rows.append(ScalingRow(name, answer))
    return ScalingResult(options, tuple(rows))


def _trees(max_nodes: int) -> Iterator[tuple[str, str]]:
    for nodes in range(2, max_nodes + 1):
        yield f"tree:{nodes}", f"tree:{nodes}"
        if nodes == _PAPERS_NODES:
            yield "the paper's tree", _PAPERS_TREE


def labelled(progress: Progress | None, label: str) -> Progress | None:
    """For one question among several."""
    return (lambda text: progress(f"{label}: {text}")) if progress else None
