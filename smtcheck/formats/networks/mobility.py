"""The positions.dat of Cooja's Mobility plugin: a mote's index, a time, x, y and perhaps z on each line."""

import re

from smtcheck.formats.networks.cells import rows_of
from smtcheck.formats.networks.geometry import link_within_range, point
from smtcheck.formats.networks.named_graph import NamedGraph
from smtcheck.formats.networks.thresholds import Thresholds
from smtcheck.formats.networks.values import as_number
from smtcheck.model.errors import InputError

_FIRST_ROW = re.compile(
    r"(?>\s|#[^\n]*+)*+[0-9]++[ \t]++0(?:\.0*+)?+(?:[ \t]++[-+.0-9eE]++){2,3}[ \t]*+(?:\n|\Z)"
)
_OTHER_HEADER = re.compile(r"(?im)^#[ \t]*+\w++[ \t]++x\b")


def read_mobility(text: str, thresholds: Thresholds) -> NamedGraph | None:
    """None unless every mote starts at time 0 and goes on in time, and this can be no table or matrix."""
    if not _FIRST_ROW.match(text) or _OTHER_HEADER.search(text) or '"' in text:
        return None
    starts: dict[str, list[str]] = {}
    times: dict[str, float] = {}
    moves = written_as_times = False
    for _, (mote, *cells) in rows_of(text, " "):
        time = as_number(cells[0]) if len(cells) in (3, 4) else None
        if time is None or not mote.isdecimal() or None in map(as_number, cells):
            return None
        if time <= times[mote] if mote in times else time != 0:
            return None
        moves |= mote in times
        written_as_times |= "." in cells[0]
        times[mote] = time
        starts.setdefault(mote, cells[1:])
    # Four columns with a row for each node are id,x,y,z as well, and give the same distances.
    has_z = all(len(it) == 3 for it in starts.values())
    if not (written_as_times if moves else has_z) or (moves and len(starts) < 3 and not thresholds.range_m):
        return None
    if thresholds.range_m is None:
        raise InputError(
            "this is a Cooja mobility file, with positions but no radio range: add --range METRES"
        )
    graph = NamedGraph(notes=["Read as a Cooja mobility file: a mote's index, a time and a position."])
    if moves:
        graph.notes.append("Movement is ignored: motes stay where they are at time 0.")
    for mote, cells in starts.items():
        graph.positions[graph.declare(mote)] = point(*cells)
    link_within_range(graph, thresholds)
    return graph
