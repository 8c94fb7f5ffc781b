"""A protocol's named properties, and its mistakes, in every reachable row: after formation too."""

import math
from collections.abc import Sequence

from smtcheck.engines.factored.graph import BreadthFirst, any_point
from smtcheck.engines.factored.lassos import lasso_through
from smtcheck.engines.findings import Findings
from smtcheck.model.budget import Budget
from smtcheck.model.errors import InternalError
from smtcheck.model.protocol.properties import Property
from smtcheck.plain.products import ProductJudge
from smtcheck.plain.run import Run


def decide_properties(search: BreadthFirst, findings: Findings, budget: Budget) -> None:
    """The first layer with an event gives a shortest run to it. If no row has one, no run does."""
    stepper, judged = search.graph.stepper, 0
    claims = findings.undecided("properties")
    judges = {it: ProductJudge(stepper.network, it, stepper.tables.values, budget) for it in claims}
    for slots in search.stages(1.15, _most_slots(findings)):
        budget.report(f"checking properties after {slots} slots")
        rows = [row for layer in search.layers[judged : slots + 1] for row in layer]
        judged = slots + 1
        for claim in findings.undecided("properties"):
            run = _first_event(search, rows, judges[claim])
            if run is not None:
                if run.first_event(claim) != len(run):
                    raise InternalError(f"the factored search's run for {claim.name} does not replay")
                findings.decide_property(claim, run, "factored")
            findings.no_event_within(claim, slots)
        findings.no_mistake_within(slots)
    if search.finished:
        for claim in claims:
            findings.decide_property(claim, None, "factored")
        findings.proved_no_mistake("factored")


def decide_settling(search: BreadthFirst, claim: Property, findings: Findings, budget: Budget) -> None:
    """`search` is in a graph that `claim` marks. It settles unless a cycle passes through a false row."""
    graph, marked = search.graph, search.graph.marked
    # The start has no mark, but the condition can run into a mistake there too.
    for piece, mark in graph.pieces(graph.rows[search.layer(0)[0]]):
        if mark is None:
            search.raise_mistake(0, any_point(piece))
    for _ in search.stages(2, _most_slots(findings)):
        if lasso := lasso_through(search, lambda row: marked[row] == claim.kind.sought, budget):
            if lasso.run.first_event(claim, since=lasso.start) is None:
                raise InternalError(f"the factored search's lasso for {claim.name} does not replay")
            findings.decide_property(claim, lasso, "factored")
        if claim not in findings.undecided("settling"):
            return
    if search.finished:
        findings.decide_property(claim, None, "factored")


def _most_slots(findings: Findings) -> float:
    return findings.question.property_bound if findings.question.strict_bound else math.inf


def _first_event(search: BreadthFirst, rows: Sequence[int], judge: ProductJudge) -> Run | None:
    """A run to an event in the first of `rows` that has one."""
    graph = search.graph
    position = judge.first_with_event([graph.rows[row].sets for row in rows], graph.stepper.tables.joined)
    if position is None:
        return None
    part = judge.event(graph.rows[rows[position]].sets)
    assert part
    return search.run_to(rows[position], tuple(map(min, part)))
