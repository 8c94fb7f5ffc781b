"""Tables of links or of positions. A K7 trace is a table of links under a line of JSON."""

import re
from functools import cache, partial
from itertools import islice

from smtcheck.formats.networks.cells import is_comment, lines_of
from smtcheck.formats.networks.columns import LINK_ROLES, in_percent, marks_root, metres_per_unit
from smtcheck.formats.networks.geometry import link_within_range, point
from smtcheck.formats.networks.measured import Direction, Measurements
from smtcheck.formats.networks.named_graph import NamedGraph
from smtcheck.formats.networks.table_rows import Numbers, namer, picked
from smtcheck.formats.networks.table_shape import TableShape, find_shape
from smtcheck.formats.networks.thresholds import Thresholds
from smtcheck.formats.networks.values import channels_in, closeness, delivery_ratio, signal_strength, truth
from smtcheck.formats.reading import located
from smtcheck.formats.wording import counted, quoted, some
from smtcheck.model.errors import InputError


def read_table(text: str, thresholds: Thresholds) -> NamedGraph:
    shape = find_shape(text, thresholds)
    headings = [heading.casefold() for heading in shape.headings]
    is_trace = {"mean_rssi", "datetime"} <= set(headings) or re.match(r'\s*\{\s*"', text)
    read = _read_k7 if is_trace and headings and "a" in shape.roles else _read_plain
    graph = read(text, shape, thresholds)
    _account_for_comments(graph, text, shape)
    return graph


def _account_for_comments(graph: NamedGraph, text: str, shape: TableShape) -> None:
    numbered = islice(enumerate(lines_of(text), 1), shape.first_line - 1, None)
    comments = (
        [number for number, line in numbered if is_comment(line)] if "#" in text or "//" in text else []
    )
    if not comments:
        return
    if name := next(filter(is_comment, graph.names), None):
        raise InputError(
            f"line {comments[0]}: this could be a comment or a row, since a node is named {quoted(name)}; "
            "put such names in quotation marks and delete the comments"
        )
    graph.notes.append(f"Skipped {counted(len(comments), 'comment line')}, from line {comments[0]} on.")


def _read_plain(text: str, shape: TableShape, thresholds: Thresholds) -> NamedGraph:
    positions = "id" in shape.roles
    graph = NamedGraph(notes=[f"Read as a table of {'positions' if positions else 'links'}.", *shape.notes])
    used = set(shape.roles.values())
    if positions:
        used |= _read_positions(graph, text, shape)
    if ignored := [quoted(name) for at, name in enumerate(shape.headings) if name and at not in used]:
        graph.notes.append(f"Ignored columns: {some(ignored)}.")
    if positions:
        link_within_range(graph, thresholds)
        return graph
    measurements = _read_links(graph, text, shape)
    if "pdr" in shape.roles or "rssi" in shape.roles:
        measurements.mirror_if_listed_once(graph)
    else:
        measurements.mirror()
    measurements.link(graph, thresholds)
    return graph


def _read_k7(text: str, shape: TableShape, thresholds: Thresholds) -> NamedGraph:
    graph = NamedGraph(notes=["Read as a K7 trace."])
    if "pdr" not in shape.roles:
        raise InputError(f"line {shape.first_line - 1}: the K7 header has no pdr column")
    measurements = _read_links(graph, text, shape, partial_rows=True)
    # A spreadsheet doubles the quotation marks of the first line, so it is not parsed as JSON.
    header = "".join(islice(lines_of(text), shape.first_line - 2))[:10_000].replace('"', "")
    channels = re.search(r"\bchannels\s*:\s*(\[[^\]]*\]|[0-9]+-[0-9]+)", header)
    measurements.link(graph, thresholds, channels_in(channels[1]) if channels else ())
    stated = re.search(r"node_count\s*:\s*([0-9]{1,9})", header)
    if stated and int(stated[1]) != len(graph.names):
        graph.notes.append(f"The header counts {stated[1]} nodes, but the rows name {len(graph.names)}.")
    return graph


def _read_links(
    graph: NamedGraph, text: str, shape: TableShape, *, partial_rows: bool = False
) -> Measurements:
    rated = "pdr" in shape.roles
    measurements, named = Measurements(rated=rated), namer(graph)
    ratios = Numbers(partial(delivery_ratio, percent=in_percent(shape.heading("pdr"))))
    rssis, stated_by = Numbers(signal_strength), cache(_stated_kind)
    directions: dict[tuple[str, str], Direction | None] = {}
    unrated = first_unrated = unpaired = 0
    for line, (a, b, kind, close, pdr, rssi, channel) in picked(text, shape, "a", "b", *LINK_ROLES):
        try:
            direction = directions.get((a, b))
            if direction is None and partial_rows and not (a.strip() and b.strip()):
                for end in filter(str.strip, (a, b)):
                    named(end)
                unpaired += 1
                continue
            ratio = ratios[pdr]
            if ratio is None and rated:
                unrated, first_unrated = unrated + 1, first_unrated or line
            if direction is None or kind or close:
                row = ratio, rssis[rssi], stated_by(kind, close), channel
                directions[a, b] = measurements.add(named(a), named(b), *row)
            else:
                direction.add(ratio, rssis[rssi], channel)
        except InputError as error:
            raise InputError(f"line {line}: {error}") from error
    if unpaired:
        graph.notes.append(f"Ignored {counted(unpaired, 'row')} without a source or a destination.")
    if unrated:
        graph.notes.append(
            f"Left {counted(unrated, 'row')} without a delivery ratio out of the mean ratios, from line "
            f"{first_unrated} on."
        )
    return measurements


def _stated_kind(kind: str, close: str) -> bool | None:
    return truth(close, "close") if close.strip() else closeness(kind)


def _read_positions(graph: NamedGraph, text: str, shape: TableShape) -> set[int]:
    """Gives the columns that marked a root."""
    named = namer(graph)
    with located(f"line {shape.first_line - 1}"):
        across, along, up = (metres_per_unit(shape.heading(axis)) for axis in "xyz")
    numbers: list[tuple[int, str]] = []
    others = [at for at in range(len(shape.headings)) if at not in shape.roles.values()]
    marking: set[int] = set()
    for line, (cell, *rest) in picked(text, shape, "id", "x", "y", "z", *others):
        coordinates = rest[:3]
        with located(f"line {line}"):
            name = named(cell)
            if name in graph.positions:
                raise InputError(f"node {name} is listed twice")
            x, y, z = point(*coordinates)
            graph.positions[name] = point(x * across, y * along, z * up)
        if marks := {
            at for at, it in zip(others, rest[3:], strict=True) if marks_root(shape.headings[at], it)
        }:
            graph.marked.add(name)
            marking |= marks
        numbers.extend((line, coordinate.strip()) for coordinate in coordinates)
    _require_plain_thousands(numbers, shape.delimiter)
    return marking


def _require_plain_thousands(numbers: list[tuple[int, str]], delimiter: str) -> None:
    """Refuse 1,234 or 1.234 where the rest of the file leaves open whether it is about one or a thousand."""
    doubtful = re.compile(r"[-+\u2212]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
    marks = {
        mark for _, cell in numbers if not doubtful.fullmatch(cell) for mark in re.findall("[.,]", cell)[-1:]
    }
    usual = marks or set("," if delimiter == ";" else ".")
    for line, cell in numbers:
        if (match := doubtful.fullmatch(cell)) and match[1] not in usual:
            raise InputError(
                f"line {line}: {quoted(cell)} could hold a decimal mark or a thousands separator; "
                "write numbers without thousands separators and with one kind of decimal mark"
            )
