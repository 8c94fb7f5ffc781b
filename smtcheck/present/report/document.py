"""The frame of every page, and the parts that pages share."""

import base64
import hashlib
from collections.abc import Callable, Iterable, Sequence
from importlib.resources import files

from smtcheck.formats.strict_json import json_text
from smtcheck.model.trace import StuckNode
from smtcheck.present.figures.markup import Content, Markup, element, start_tag

SIGNS = {"always": "✓", "almost-surely": "◕", "sometimes": "◐", "never": "✕", "unknown": "?"}
"""Each verdict has a sign and a style, which other outcomes borrow."""
_STUCK_IN_VIEW = 4


def document(title: str, *body: Content) -> str:
    """The policy forbids every request, and every script but the page's own."""
    script = "\n".join(map(_asset, ("graph.js", "player.js", "gallery.js", "shading.js")))
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
    head = element(
        "head",
        start_tag("meta", charset="utf-8"),
        start_tag("meta", http_equiv="Content-Security-Policy", content=policy),
        start_tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        element("title", title),
        element(
            "style", [Markup(_asset(f"{name}.css")) for name in ("page", "player", "gallery", "shading")]
        ),
    )
    warning = element("noscript", element("p", "Stepping through runs and the gallery need JavaScript."))
    content = element("body", element("main", warning, body), element("script", Markup(script)))
    return f"<!DOCTYPE html>\n{element('html', head, content, lang='en')}\n"


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def script_data(value: object) -> Markup:
    """JSON for the page's script. Without `<`, nothing in it can end the element."""
    encoded = json_text(value, separators=(",", ":")).replace("<", "\\u003c")
    return element("script", Markup(encoded), type="application/json")


def badge(style: str, words: str | None = None) -> Markup:
    sign = element("span", SIGNS[style], aria_hidden="true")
    return element("span", sign, " ", words or style, class_=f"badge {style}")


def heading(command: str, outcome: Content, headline: str, details: Iterable[str], options: str) -> Markup:
    return element(
        "header",
        element("p", outcome, element("span", f"smtcheck {command}"), class_="kicker"),
        element("h1", headline),
        [element("p", line) for line in details],
        element("p", options, class_="aside"),
    )


def chart(draw: Callable[[int], Markup]) -> Markup:
    """`draw` takes a width. Shrinking would make text too small, so a narrow panel has its own drawing."""
    return element(
        "div",
        element("div", draw(700), class_="wide"),
        element("div", draw(340), class_="narrow"),
        class_="chart",
    )


def section(title: str, *content: Content) -> Markup:
    return element("section", element("h2", title), content, class_="panel")


def table(columns: Sequence[str], rows: Iterable[Sequence[Content]], class_: str | None = None) -> Markup:
    head = element("thead", element("tr", (element("th", name) for name in columns)))
    body = element("tbody", (element("tr", (element("td", cell) for cell in row)) for row in rows))
    return element("table", head, body, class_=class_)


def folded(summary: Content, *content: Content, opened: bool = False) -> Markup:
    return element("details", element("summary", summary), content, open="" if opened else None)


def graph_key(kinds: Iterable[str], *remarks: Content) -> Markup:
    """What lines and circles mean: links, the root, and the other `kinds` that the style sheet draws."""
    shown = ("in-range", "close", "root", *kinds)
    samples = (element("span", element("i", class_=kind), kind.replace("-", " ")) for kind in shown)
    return element("p", samples, remarks, class_="key")


def stuck_table(stuck: Sequence[StuckNode]) -> Content:
    """Nodes with the same story share a row. Every cause stays in view, however many rows are folded."""
    stories: dict[tuple[str, str], list[str]] = {}
    for node in stuck:
        stories.setdefault((node.cause, node.explanation), []).append(node.name)
    shown: list[Sequence[Content]] = []
    rest: list[Sequence[Content]] = []
    causes = set()
    for (cause, explanation), names in stories.items():
        rows = rest if cause in causes and len(stories) > _STUCK_IN_VIEW else shown
        rows.append((", ".join(names), element("span", cause, class_="cause"), explanation))
        causes.add(cause)
    columns = ("Stuck", "Cause", "Why")
    others = folded("The other stuck nodes", table(columns, rest)) if rest else None
    return element("div", table(columns, shown), others, class_="stuck-nodes") if stuck else None
