"""The graph and the timelines of a result, which the page's script steps through together."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from smtcheck.model.timing import Timing
from smtcheck.model.topology import Topology
from smtcheck.model.trace import StuckNode, Trace
from smtcheck.present.figures.columns import Column, total_width, wrapped
from smtcheck.present.figures.excerpt import Excerpt
from smtcheck.present.figures.graph import MOST_LINKS, draw_graph
from smtcheck.present.figures.markup import Content, Markup, element
from smtcheck.present.figures.svg import picture
from smtcheck.present.figures.timeline import Timeline
from smtcheck.present.report.document import folded, graph_key, script_data, stuck_table, table
from smtcheck.present.report.steps import steps
from smtcheck.present.sentences.phrases import GOAL_MISSED

_PRINTED_WIDTH = 780
"""What fits across a sheet of A4 or letter paper, at the scale that the style sheet prints a timeline."""
_MOVES = (
    ("first", "⇤", "Start (Home)"),
    ("back", "←", "Previous slot (left arrow)"),
    ("forward", "→", "Next slot (right arrow)"),
    ("last", "⇥", "Last slot (End)"),
)


class ShownRun(NamedTuple):
    title: str
    trace: Trace
    stuck: Sequence[StuckNode] = ()
    forms: bool = False
    """It is a witness."""
    remark: str | None = None
    """What is wrong with it, where no stuck node shows that."""


def counterexample_run(title: str, lasso: Trace, stuck: Sequence[StuckNode]) -> ShownRun:
    return ShownRun(title, lasso, stuck, remark=None if stuck else GOAL_MISSED)


def player(topology: Topology, runs: Sequence[ShownRun], timing: Timing) -> Markup:
    """Without runs, it is the topology alone."""
    graph = draw_graph(topology)
    excerpts = Excerpt.of_each([run.trace for run in runs])
    data = {
        "centres": graph.centres,
        "runs": [
            {
                "loop": run.trace.loop,
                "stuck": [node.id for node in run.stuck],
                "steps": steps(excerpt, timing, run.forms),
            }
            for run, excerpt in zip(runs, excerpts, strict=True)
        ],
    }
    kind = "panel player large" if graph.large else "panel player"
    zoom = element("button", "Full size", class_="zoom", aria_pressed="false") if graph.large else None
    figure = element(
        "div",
        element("div", graph.svg, class_="canvas"),
        _key(topology, runs, excerpts),
        zoom,
        class_="network",
    )
    if not runs:
        return element("section", element("h2", "The network"), figure, script_data(data), class_=kind)
    tabs = [element("button", run.title, aria_pressed="false") for run in runs]
    panes = [_pane(run, excerpt) for run, excerpt in zip(runs, excerpts, strict=True)]
    fields = table(("Node", "Role", "Fields"), (), "states")
    states = folded(
        element("span", "State of each node", class_="state-title"), fields, opened=bool(runs[0].remark)
    )
    return element(
        "section",
        element("nav", tabs, class_="tabs", aria_label="Runs"),
        element(
            "div",
            element("div", _controls(), figure, element("ul", class_="events")),
            element("div", panes, states),
            class_="stage",
        ),
        script_data(data),
        class_=kind,
    )


def _key(topology: Topology, runs: Sequence[ShownRun], excerpts: Sequence[Excerpt]) -> Markup:
    nodes = [node for run in runs for slot in run.trace.slots for node in slot]
    kinds = ["joined"] if runs else []
    if any(node.parent for node in nodes):
        kinds.append("to-parent")
    if any(run.stuck for run in runs):
        kinds.append("stuck")
    if any(node.channel is None for node in nodes):
        kinds.append("asleep")
    hidden = (
        f"Its {len(topology.links):,} links are too many to draw."
        if len(topology.links) > MOST_LINKS
        else None
    )
    codes = [(_codes("Roles", it.role_codes), _codes("Frames", it.frame_codes)) for it in excerpts[:1]]
    return graph_key(kinds, hidden, codes)


def _codes(title: str, codes: Mapping[str, str]) -> Content:
    entries = [element("span", element("b", code), f" {name}") for name, code in codes.items()]
    return element("span", f"{title}:", entries, class_="codes") if entries else None


def _controls() -> Markup:
    buttons = [
        element("button", sign, data_move=move, title=hint, aria_label=hint) for move, sign, hint in _MOVES
    ]
    clock = element("p", element("strong", class_="now"), element("span", class_="when"), aria_live="polite")
    return element("div", buttons, clock, class_="controls")


def _pane(run: ShownRun, excerpt: Excerpt) -> Content:
    timeline = Timeline(excerpt)
    bands = [
        _band(timeline, band, run.title)
        for band in wrapped(timeline.columns, _PRINTED_WIDTH - timeline.names_width)
    ]
    hint = element("span", "Step with the ← and → keys, or click a slot. ", class_="hint")
    return element(
        "div",
        stuck_table(run.stuck),
        element("p", run.remark, class_="remark") if run.remark else None,
        element("div", _names(timeline, 0), element("div", bands, class_="scroller"), class_="timeline"),
        _legend(timeline),
        element("p", hint, excerpt.omission, class_="aside"),
        class_="run",
        data_codes=bool(timeline.wording.glossary),
    )


def _band(timeline: Timeline, columns: Sequence[Column], title: str) -> Markup:
    """Bands stand side by side on a screen. On paper each has a line, and names, of its own."""
    slots = picture(total_width(columns), timeline.height, title, timeline.band(columns))
    return element("div", _names(timeline, columns[0].slot if columns else 0), slots, class_="band")


def _names(timeline: Timeline, slot: int) -> Markup:
    return picture(timeline.names_width, timeline.height, "Nodes", timeline.names(slot), class_="names")


def _legend(timeline: Timeline) -> Markup:
    """Text, and not one picture, so that it wraps in a narrow window instead of shrinking."""
    entries = []
    for width, draw, meaning in timeline.symbols():
        drawn = element("g", draw(width / 2 + 2, 16), text_anchor="middle")
        entries.append(element("span", picture(width + 4, 30, meaning, drawn, aria_hidden="true"), meaning))
    entries += [element("span", element("b", code), name) for name, code in timeline.wording.glossary]
    return element("p", entries, class_="legend")
