"""The page for check, witness and find."""

from collections.abc import Iterable, Iterator

from smtcheck.formats.wording import counted
from smtcheck.model.options import Options
from smtcheck.model.protocol.properties import PropertyStatus
from smtcheck.model.timing import Timing
from smtcheck.model.topology import Topology
from smtcheck.model.trace import Trace
from smtcheck.present.figures.markup import Content, element
from smtcheck.present.report.document import badge, document, heading, section
from smtcheck.present.report.player import ShownRun, counterexample_run, player
from smtcheck.present.sentences.answer import details, grounds, headline, violated
from smtcheck.present.sentences.phrases import describe_options, has_own_names
from smtcheck.results.check import (
    CheckResult,
    FindResult,
    PropertyResult,
    SearchResult,
    WitnessResult,
    leads_with_best,
)
from smtcheck.results.sweep import outcome

STYLES = {"found": "never", "ruled out": "always"}
"""The styles of the outcomes of asking for a cause."""
_LONGEST_LINK_LIST = 60


def result_page(result: CheckResult | WitnessResult | FindResult, timing: Timing) -> str:
    command = {CheckResult: "check", WitnessResult: "witness", FindResult: "find"}[type(result)]
    verdict, (findings, how) = headline(result, timing), findings_and_grounds(result, timing)
    return document(
        verdict,
        heading(command, _badges(result), verdict, findings, question(result.topology, result.options)),
        player(result.topology, list(runs_of(result)), timing) if result.topology else None,
        section("What is proven, and how", (element("p", line) for line in how)) if how else None,
        reading_notes(result.topology),
    )


def findings_and_grounds(result: SearchResult, timing: Timing) -> tuple[list[str], list[str]]:
    """The details that go above the runs, and those that can wait until after them."""
    later = grounds(result)
    return [line for line in details(result, timing) if line not in later], later


def runs_of(result: CheckResult | WitnessResult | FindResult) -> Iterator[ShownRun]:
    """Failures first."""
    claims = () if isinstance(result, WitnessResult) else result.properties
    run, title = result.witness or result.best_run, "Fastest run" if result.witness else "Fastest run found"
    fastest = [ShownRun(title, run, forms=True)] if run else []
    if isinstance(result, FindResult) and result.fastest:
        yield from fastest
        fastest = []
    if not isinstance(result, WitnessResult):
        yield from _lassos(result)
    yield from property_runs(claims, "violated")
    yield from fastest
    yield from property_runs(claims, "proven")


def _lassos(result: CheckResult | FindResult) -> Iterator[ShownRun]:
    if leads_with_best(result) and result.best_lasso and result.best_lasso != result.counterexample:
        yield counterexample_run("Most nodes joined", result.best_lasso, result.best_stuck)
    if result.counterexample:
        yield counterexample_run("Counterexample", result.counterexample, result.stuck)


def property_runs(claims: Iterable[PropertyResult], status: PropertyStatus) -> list[ShownRun]:
    does = "Violates" if status == "violated" else "Reaches"
    return [
        ShownRun(
            f"{does} {it.name}", it.trace, remark=_remark(it.name, it.trace) if status == "violated" else None
        )
        for it in claims
        if it.trace and it.status == status
    ]


def _remark(name: str, violation: Trace) -> str:
    if violation.loop is not None:
        return f"{name} never settles: it is false at some point in every turn of the loop."
    return (
        f"{name} is false {f'after slot {len(violation.slots) - 1}' if violation.slots else 'at the start'}."
    )


def _badges(result: CheckResult | WitnessResult | FindResult) -> Content:
    if isinstance(result, CheckResult):
        answer = outcome(result)
        main = badge(STYLES.get(answer, answer), f"{result.cause} {answer}" if result.cause else answer)
    else:
        wanted = isinstance(result, WitnessResult) or result.fastest
        good = result.status == ("found" if wanted else "none")
        main = badge(
            "unknown" if result.status == "unknown" else "always" if good else "never", result.status
        )
    return [main, badge("never", "property violated") if violated(result) else None]


def question(topology: Topology | None, options: Options) -> str:
    """The line that says what was asked."""
    if topology is None:
        return f"{describe_options(options)}."
    numbered = not has_own_names(topology)
    links = f" ({topology})" if numbered and len(str(topology)) <= _LONGEST_LINK_LIST else ""
    size = f"{counted(topology.nodes, 'node')}, {counted(len(topology.links), 'link')}"
    return f"{size}{links}; {describe_options(options, topology)}."


def reading_notes(topology: Topology | None) -> Content:
    notes = [element("p", note) for note in topology.notes] if topology else []
    return section("How the network was read", notes) if notes else None
