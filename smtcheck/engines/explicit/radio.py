"""removeCollision and delivery on arrays: the rules of `plain/radio.py`, for many slots at once.

Arrays have a row for each node and a column for each slot. A channel is one bit, and 0 is no channel.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from smtcheck.engines.explicit.arrays import Array
from smtcheck.model.topology import Topology


class Air(NamedTuple):
    """The fields of `model.radio.Reception`. The sender is 0 where no frame survives."""

    sender: Array
    collision: Array
    jammed: Array


def channel_bit(channel: int | None) -> int:
    return 1 << (channel - 1) if channel else 0


def air(topology: Topology, sends: Array, listens: Array, local: bool) -> Air:
    sender, collision = np.zeros(sends.shape, np.uint8), np.zeros(sends.shape, bool)
    active = set((np.flatnonzero(sends.max(axis=1, initial=0)) + 1).tolist())
    crowded_anywhere = None if local else _usage(sends, active)[1]
    for row, node in enumerate(topology.ids):
        if neighbours := active.intersection(topology.neighbours[node]):
            used, crowded = _usage(sends, neighbours)
            crowded = crowded if crowded_anywhere is None else crowded_anywhere
            collision[row] = listens[row] & used & crowded
            clear = listens[row] & ~crowded
            for other in neighbours:
                sender[row] += ((clear & sends[other - 1]) != 0) * np.uint8(other)
    jammed = collision if crowded_anywhere is None else ((sends | listens) & crowded_anywhere) != 0
    return Air(sender, collision, jammed)


def _usage(sends: Array, senders: Iterable[int]) -> tuple[Array, Array]:
    """The channels that at least one of `senders` uses, and those that at least two use."""
    once, twice = np.zeros_like(sends[0]), np.zeros_like(sends[0])
    for node in senders:
        twice |= once & sends[node - 1]
        once |= sends[node - 1]
    return once, twice
