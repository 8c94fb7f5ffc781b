"""Random layouts: nodes scattered over a square, and linked within one distance."""

import hashlib
import math
from dataclasses import dataclass
from itertools import count, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from smtcheck.model import limits
from smtcheck.model.errors import InputError
from smtcheck.model.topology import Link, Topology

Pairs = NDArray[np.intp]
_SIDE = 2**26
"""Coordinates are whole numbers below this, so squared distances are exact floats on every machine."""
_TRIALS, _CONNECTED = 1_500, 3
"""A family is refused unless so many of so many layouts are connected."""


@dataclass(frozen=True)
class DiskFamily:
    """`disk:N:DEGREE`: the connected layouts of N nodes with that mean degree. A seed picks one for good."""

    nodes: int
    degree: float

    def __post_init__(self) -> None:
        limits.require_nodes(self.nodes, limits.NODES_TO_LOAD, "load")
        if self.degree > self.nodes - 1:
            raise InputError(f"{self}: among {self.nodes} nodes the degree is {self.nodes - 1} at most")
        # Judged apart from any seed, so that no run of a long simulation comes upon the refusal.
        trials = (self._connected(f"trial {trial}") for trial in range(_TRIALS))
        found = islice((pairs for pairs in trials if pairs is not None), _CONNECTED)
        if self._links < self.nodes - 1 or len(list(found)) < _CONNECTED:
            usual = min(self.nodes - 1, math.ceil(1.5 * math.log(self.nodes) + 1))
            raise InputError(
                f"{self}: at so low a degree, {self.nodes:,} nodes are hardly ever connected; "
                f"try a degree of {usual} or more"
            )

    def __str__(self) -> str:
        return f"disk:{self.nodes}:{self.degree:.15g}"

    @staticmethod
    def seed_of(seed: int, run: int) -> int:
        """The seed of the layout for one run of a simulation, by which that layout can be asked for again."""
        return int.from_bytes(hashlib.shake_128(f"{seed} {run}".encode()).digest(6), "little")

    def topology(self, seed: int) -> Topology:
        return Topology(self.nodes, tuple(Link(a, b) for a, b in self.pairs(seed).tolist()))

    def pairs(self, seed: int) -> Pairs:
        """A row for each link, with the ids of its ends, in no particular order."""
        attempts = (self._connected(f"{seed} {attempt}") for attempt in count())
        return next(pairs for pairs in attempts if pairs is not None)

    @property
    def _links(self) -> int:
        return math.floor(self.nodes * self.degree / 2 + 0.5)

    def _connected(self, key: str) -> Pairs | None:
        a, b = nearest_pairs(scatter(self.nodes, key), self._links)
        return np.stack((a, b), axis=1) + 1 if _is_connected(self.nodes, a, b) else None


def scatter(nodes: int, key: str) -> NDArray[np.float64]:
    """A row of x and a row of y. A hash is the same in every release of every library; a generator is not."""
    words = np.frombuffer(hashlib.shake_128(key.encode()).digest(8 * nodes), "<u4")
    return np.asarray(words % _SIDE, np.float64).reshape(2, nodes)


def nearest_pairs(points: NDArray[np.float64], wanted: int) -> tuple[Pairs, Pairs]:
    """The two ends of the `wanted` nearest pairs. Each point is compared only with those next to it by x."""
    nodes, order = points.shape[1], points[0].argsort()
    x, y = points.take(order, axis=1)
    # A disk of this radius would hold the degree; the edges of the square take some of it away.
    reach = 1.2 * _SIDE * math.sqrt(2 * wanted / (math.pi * nodes * (nodes - 1)))
    while True:
        width = int((x.searchsorted(x + reach, "right") - np.arange(nodes)).max())
        squares = (_squared_steps(x, width) + _squared_steps(y, width)).ravel()
        near = np.flatnonzero(squares <= reach * reach)
        if len(near) >= wanted:
            break
        reach *= 1.3
    squares = squares.take(near)
    first, step = np.divmod(near[squares <= np.partition(squares, wanted - 1)[wanted - 1]], width)
    return order.take(first), order.take(first + step + 1)


def _squared_steps(values: NDArray[np.float64], width: int) -> Any:
    """From each value to each of the `width` after it. Past the end, infinity."""
    padded = np.concatenate((values[1:], np.full(width, np.inf)))
    steps = np.ndarray((len(values), width), buffer=padded, strides=padded.strides * 2) - values[:, None]
    return np.square(steps, out=steps)


def _is_connected(nodes: int, a: Pairs, b: Pairs) -> bool:
    """Each node takes the lowest label among its neighbours, and then that label's own, until all agree."""
    ends, others = np.concatenate((a, b)), np.concatenate((b, a))
    if not np.bincount(ends, minlength=nodes).all():
        return False
    labels = np.arange(nodes)
    while labels.any():
        lowest = labels.copy()
        np.minimum.at(lowest, labels.take(ends), labels.take(others))
        lowest = lowest.take(lowest.take(lowest))
        if (lowest == labels).all():
            return False
        labels = lowest
    return True
