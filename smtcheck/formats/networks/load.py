"""A topology from whatever the user gave: typed links, a family, a file, a graph or a list of pairs."""

import os
import re
from collections.abc import Hashable, Iterable, Sequence
from numbers import Integral
from typing import TYPE_CHECKING, Any, Protocol, cast

from smtcheck.formats.networks.thresholds import DEFAULT_MIN_PDR, DEFAULT_MIN_RSSI, Thresholds
from smtcheck.model.errors import InputError
from smtcheck.model.notation import parse_topology, parse_unseeded
from smtcheck.model.plain import plain
from smtcheck.model.topology import Topology

if TYPE_CHECKING:
    from smtcheck.model.disk import DiskFamily

_NEEDS = {
    **dict.fromkeys(("--range", "--close"), "no link here comes from positions"),
    "--min-pdr": "no link here comes from delivery ratios",
    "--close-rssi": "no link here has an RSSI",
    "--min-rssi": "no link here comes from an RSSI alone",
}


class GraphLike(Protocol):
    """What is read of a networkx graph, so that networkx need not be installed."""

    @property
    def nodes(self) -> Any: ...

    @property
    def edges(self) -> Any: ...

    def is_directed(self) -> bool: ...


TopologyLike = Topology | str | os.PathLike[str] | GraphLike | Iterable[Sequence[object]]


def load_topology(
    source: TopologyLike,
    *,
    root: Hashable = None,
    range_m: float | None = None,
    close_m: float | None = None,
    min_pdr: float = DEFAULT_MIN_PDR,
    close_rssi: float | None = None,
    nearest: int | None = None,
    min_rssi: float = DEFAULT_MIN_RSSI,
) -> Topology:
    """Read `1-2,1=3`, `star:4`, a file in any format that its content reveals, or a graph or its edges.

    The root becomes node 1. The result may be disconnected; its `notes` say what was assumed.
    """
    thresholds = Thresholds(*map(plain, (range_m, close_m, min_pdr, close_rssi, min_rssi)))
    if nearest is not None and not (isinstance(nearest, Integral) and nearest >= 2):
        raise InputError(f"--nearest must be a whole number, at least 2, not {nearest!r}")
    typed = _typed(source) if isinstance(source, str) else source if isinstance(source, Topology) else None
    if typed and root is None and nearest is None and not thresholds.given:
        return typed

    # Imported late, so that a typed topology does not wait for them.
    from smtcheck.formats.networks.named_graph import NamedGraph
    from smtcheck.formats.networks.numbering import number_nodes

    if typed:
        graph = NamedGraph.of(typed)
    elif isinstance(source, str | os.PathLike):
        from smtcheck.formats.networks.recognise import read_graph

        graph = read_graph(source, thresholds)
    else:
        from smtcheck.formats.networks.objects import read_object

        graph = read_object(source, thresholds)
    for flag in thresholds.given:
        if flag not in graph.flags_used:
            why = "the links are settled already" if graph.numbered else _NEEDS[flag]
            graph.notes.append(f"{flag} had no effect: {why}.")
    return number_nodes(graph, root, nearest)


def load_layouts(
    source: "TopologyLike | DiskFamily",
    *,
    root: Hashable = None,
    nearest: int | None = None,
    **thresholds: Any,
) -> "Topology | DiskFamily":
    """As `load_topology`, for a question that can take a new layout for each run."""
    if isinstance(source, str):
        source = parse_unseeded(source) or source
    if not hasattr(source, "seed_of"):
        return load_topology(source, root=root, nearest=nearest, **thresholds)
    family = cast("DiskFamily", source)
    picked = [flag for flag, value in (("--root", root), ("--nearest", nearest)) if value is not None]
    if flags := [*picked, *Thresholds(**thresholds).given]:
        raise InputError(f"{flags[0]} is for one layout; add a seed to pick one, as in {family}:1")
    return family


def _typed(source: str) -> Topology | None:
    """The topology that `source` spells, or None if it names a file."""
    try:
        return parse_topology(source)
    except InputError:
        if os.path.exists(source) or re.search(r"[/\\]|\.[^\W\d]\w*$", source):
            return None
        if re.fullmatch(r"[^\W\d][\w -]{3,100}", source):
            raise InputError(
                f"{source}: no such file; a typed topology looks like 1-2,1=3 or star:4"
            ) from None
        raise
