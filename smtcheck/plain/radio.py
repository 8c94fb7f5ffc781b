"""removeCollision and delivery on plain values, for replay and for every engine that can afford a call.

The same rules stand as gates in `symbolic/network/radio.py`, and on arrays in `engines/explicit/`.
One property test holds them all together.
"""

from collections.abc import Mapping
from typing import NamedTuple

from smtcheck.frontend.rules import Action
from smtcheck.model.topology import Topology

COLLISION = 0
"""In place of a sender: frames collided, and at least one of them was a neighbour's."""


def arrivals(topology: Topology, sending: Mapping[int, int], local: bool) -> dict[int, dict[int, int]]:
    """What each node would get on each channel if it listened there: a sender's frame, or a COLLISION.

    `sending` gives the senders' channels. Silent channels, and nodes with only those, are left out.
    """
    arriving: dict[int, dict[int, int]] = {}
    crowded = () if local else _crowded(sending)
    for sender, channel in sending.items():
        surviving = COLLISION if channel in crowded else sender
        for node in topology.neighbours[sender]:
            if node not in sending:
                by_channel = arriving.setdefault(node, {})
                by_channel[channel] = COLLISION if channel in by_channel else surviving
    return arriving


def _crowded(sending: Mapping[int, int]) -> set[int]:
    """The channels with two or more senders."""
    used: set[int] = set()
    crowded: set[int] = set()
    for channel in sending.values():
        (crowded if channel in used else used).add(channel)
    return crowded


class Reception(NamedTuple):
    sender: int | None
    """The neighbour whose frame survives on this listener's channel."""
    collision: bool
    """This listener senses a collision."""
    jammed: bool
    """Two or more senders that count for this node share its channel, whether or not it can tell."""


_NOTHING = Reception(None, False, False)


def receptions(topology: Topology, actions: Mapping[int, Action], local: bool) -> dict[int, Reception]:
    sending = {node: action.channel for node, action in actions.items() if action.kind}
    arriving, result = arrivals(topology, sending, local), {}
    crowded = () if local else _crowded(sending)
    for node, action in actions.items():
        arrival = arriving[node].get(action.channel) if node in arriving else None
        jammed = arrival == COLLISION if local else action.channel in crowded
        quiet = arrival is None and not jammed
        result[node] = _NOTHING if quiet else Reception(arrival or None, arrival == COLLISION, jammed)
    return result
