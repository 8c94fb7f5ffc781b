"""Topologies as they are typed: a list of links, or a family and a size."""

import re
from collections.abc import Iterable
from itertools import combinations
from typing import TYPE_CHECKING

from smtcheck.model import limits
from smtcheck.model.errors import InputError
from smtcheck.model.topology import Link, Topology

if TYPE_CHECKING:
    from smtcheck.model.disk import DiskFamily

FAMILIES = ("star", "line", "ring", "clique", "tree", "grid", "disk")
_LINK = re.compile(r"([0-9]+)\s*([-=])\s*([0-9]+)")
_DISK = re.compile(r"(?i)\s*disk\s*:\s*([0-9]+)\s*:\s*([0-9]{1,9}(?:\.[0-9]+)?)\s*(?::\s*([0-9]{1,40})\s*)?")


def parse_topology(text: str) -> Topology:
    """Read `1-2,1=3` or `star:4`."""
    family, colon, size = text.partition(":")
    if colon:
        return _family(family.strip().lower(), size.strip())
    items = [item.strip() for item in text.split(",")]
    if not items[-1]:
        items.pop()
    if not items:
        raise InputError("the topology is empty: give links such as 1-2,1=3, or a family such as star:3")
    links = [_link(item, position) for position, item in enumerate(items, 1)]
    # A lone self-link on node 1 should be reported as that, not as too small a network.
    return Topology(max(2, *(max(a, b) for a, b, _ in links)), tuple(links))


def parse_unseeded(text: str) -> "DiskFamily | None":
    """The family that `disk:50:12` stands for. Any other text is one topology, or none."""
    match = _DISK.fullmatch(text)
    return _disk_family(match) if match and not match[3] else None


def _disk_family(match: re.Match[str]) -> "DiskFamily":
    from smtcheck.model.disk import DiskFamily  # late, since it needs numpy

    return DiskFamily(_count(match[1]), float(match[2]))


def _disk(size: str) -> Topology:
    match = _DISK.fullmatch(f"disk:{size}")
    if not match:
        raise InputError(f"{size!r} does not fit disk:NODES:DEGREE:SEED: write it like disk:50:12:1")
    family = _disk_family(match)
    if not match[3]:
        raise InputError(
            f"{family} is a new layout for each run, which only simulate and study can use; "
            f"add a seed to pick one, as in {family}:1"
        )
    return family.topology(int(match[3]))


def _link(item: str, position: int) -> Link:
    match = _LINK.fullmatch(item)
    if not match:
        raise InputError(
            f"link {position}, {item!r}, is malformed: write 1-2 for in range or 1=2 for close, "
            "with commas between links"
        )
    return Link(_count(match[1]), _count(match[3]), match[2] == "=")


def _count(digits: str) -> int:
    if len(digits) > 18:
        raise InputError(f"{digits[:18]}... is past the limit of {limits.NODES_TO_LOAD:,} nodes to load")
    return int(digits)


def _family(family: str, size: str) -> Topology:
    if family not in FAMILIES:
        raise InputError(f"unknown family {family!r}: choose from {', '.join(FAMILIES)}")
    if family == "disk":
        return _disk(size)
    match = re.fullmatch(r"([0-9]+)\s*[xX]\s*([0-9]+)" if family == "grid" else r"([0-9]+)()", size)
    if not match:
        example = "grid:2x3" if family == "grid" else f"{family}:4"
        raise InputError(f"{size!r} is not a size for a {family}: write it like {example}")
    columns = _count(match[2] or "1")
    nodes = _count(match[1]) * columns
    limits.require_nodes(nodes, limits.NODES_TO_LOAD, "load")
    return Topology(nodes, tuple(Link(a, b) for a, b in _pairs(family, nodes, columns)))


def _pairs(family: str, nodes: int, columns: int) -> Iterable[tuple[int, int]]:
    others = range(2, nodes + 1)
    line = [(node - 1, node) for node in others]
    match family:
        case "star":
            return [(1, node) for node in others]
        case "line":
            return line
        case "ring":
            return [*line, (1, nodes)]
        case "clique":
            return combinations(range(1, nodes + 1), 2)
        case "tree":
            return [(node // 2, node) for node in others]
        case _:
            across = [(a, b) for a, b in line if a % columns]
            return across + [(node - columns, node) for node in others if node > columns]
