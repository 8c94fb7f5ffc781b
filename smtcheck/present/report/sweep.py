"""The page for sweep: a gallery that the page's script fills in from compact data."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, get_args

from smtcheck.formats.wording import printable
from smtcheck.model.timing import Timing
from smtcheck.model.topology_classes import count_topologies
from smtcheck.present.figures.markup import Markup, element
from smtcheck.present.figures.placement import circle
from smtcheck.present.report.document import SIGNS, document, graph_key, heading, script_data
from smtcheck.present.report.player import player
from smtcheck.present.report.result import STYLES, findings_and_grounds, question, runs_of
from smtcheck.present.sentences.answer import headline, violated
from smtcheck.present.sentences.command import check_flags
from smtcheck.present.sentences.sweep import Totals, mixed_labellings, sweep_title
from smtcheck.results.check import Verdict, leading_causes, leading_lasso
from smtcheck.results.sweep import SweepEntry, is_decided, outcome

_ORDER = ("found", "ruled out", *get_args(Verdict))
_BYTES_FOR_RUNS, _CARD_RADIUS = 5_000_000, 50


def sweep_page(results: Sequence[SweepEntry], timing: Timing, **others: object) -> str:
    """`others` are the options that the sweep shares with check, and that its results do not record."""
    if not results:
        nothing = "No topology was checked."
        return document(nothing, heading("sweep", None, nothing, (), ""))
    first = results[0]
    nodes = first.result.topology.nodes
    expected = count_topologies(nodes, labelled=first.labelled, links=first.links)
    totals = Totals(expected, first.labelled, first.result.cause)
    for entry in results:
        totals.add(entry)
    summary, *remarks = totals.sentences()
    title = f"{sweep_title(nodes, first.links)}, {summary}"
    verdicts = sorted({outcome(entry.result) for entry in results}, key=_ORDER.index)
    causes = Counter(cause for entry in results for cause in _causes(entry))
    gallery = element(
        "section",
        _filters("verdict", verdicts),
        _filters("cause", [cause for cause, _ in causes.most_common()]) if causes else None,
        graph_key(["stuck"], element("span", class_="count", aria_live="polite")),
        element("div", class_="cards"),
        element("button", "Show more", class_="more"),
        element("dialog", element("button", "Close", class_="dismiss"), element("div", class_="chosen")),
        script_data(_data(results, timing) | {"flags": printable(check_flags(first.result, others))}),
        class_="panel gallery",
    )
    asked = question(None, first.result.options)
    return document(
        title, heading("sweep", None, title, remarks, asked), gallery, _stored_runs(results, timing)
    )


def _causes(entry: SweepEntry) -> list[str]:
    violations = (f"violates {name}" for name in violated(entry.result))
    return [printable(cause) for cause in (*leading_causes(entry.result), *violations)]


def _filters(key: str, values: Iterable[str]) -> Markup:
    buttons = (
        element("button", value or "any", element("small"), data_filter=key, data_value=value)
        for value in ("", *values)
    )
    return element(
        "div", element("span", key.title()), buttons, class_="filters", role="group", aria_label=key
    )


def _data(entries: Sequence[SweepEntry], timing: Timing) -> dict[str, Any]:
    """Many entries have the same outcome, which is stored once."""
    outcomes: dict[str, int] = {}
    rows = []
    for entry in entries:
        result = entry.result
        index = outcomes.setdefault(json.dumps(_outcome(entry, timing)), len(outcomes))
        stuck = [node.id for node in leading_lasso(result)[1]]
        rows.append([str(result.topology), entry.class_size, stuck, index])
    # The same places on every card, so that topologies can be compared at a glance.
    corners = (_CARD_RADIUS * point / abs(point) for point in circle(list(result.topology.ids)).values())
    return {
        "signs": SIGNS,
        "corners": [[round(point.real), round(point.imag)] for point in corners],
        "outcomes": list(map(json.loads, outcomes)),
        "entries": rows,
    }


def _outcome(entry: SweepEntry, timing: Timing) -> dict[str, Any]:
    result, verdict = entry.result, outcome(entry.result)
    findings, grounds = findings_and_grounds(result, timing)
    sentences = filter(None, (headline(result, timing), *findings, mixed_labellings(entry), entry.note))
    slots = {"earliest": result.min_slot, "latest": result.max_slot}
    summary = [f"{end} slot {slot} ({slot + 1} used)" for end, slot in slots.items() if slot is not None]
    if result.min_slot is None and result.formed_by_slot is not None:
        summary.insert(0, f"a run forms in slot {result.formed_by_slot}")
    return {
        "verdict": verdict,
        "style": STYLES.get(verdict, verdict),
        "causes": _causes(entry),
        "summary": summary if is_decided(entry) or verdict == "unknown" else [*summary, "partly undecided"],
        "sentences": list(map(printable, sentences)),
        "grounds": list(map(printable, grounds)),
        "reasons": [
            printable(f"Node {it.name}, {it.cause}: {it.explanation}") for it in leading_lasso(result)[1]
        ],
    }


def _stored_runs(entries: Sequence[SweepEntry], timing: Timing) -> Iterator[Markup]:
    """Players for the first entries that have runs, as many as keep the page light."""
    room = _BYTES_FOR_RUNS
    for index, entry in enumerate(entries):
        if room > 0 and (runs := list(runs_of(entry.result))):
            stored = element("template", player(entry.result.topology, runs, timing), id=f"run-{index}")
            room -= len(stored)
            yield stored
