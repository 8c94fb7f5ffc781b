"""Undoing the reduction to twins, for figures that may tell twins apart.

Each run of the reduced chain stands for all its renamings, in equal shares. A swap and a rotation of each
group of twins generate those.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import cache
from typing import TypeVar

from smtcheck.engines.probability.events import Event
from smtcheck.engines.tables import NodeTables
from smtcheck.frontend.rules import Action
from smtcheck.plain.products import Product, States

Item = TypeVar("Item", bound=Hashable)


class Renaming:
    def __init__(self, tables: NodeTables, id_scalars: frozenset[int], images: Mapping[int, int]) -> None:
        """`id_scalars` are the scalars of the state that hold ids. An id that has no image stays."""
        self._tables, self._id_scalars, self._images = tables, id_scalars, images
        self.state, self._states = cache(self._state), cache(self._each_state)
        self._frames: dict[tuple[int | None, Action | None], Action] = {}

    def product(self, product: Product) -> Product:
        moved = {self._id(node): states for node, states in enumerate(product, 1)}
        return tuple(self._states(moved[node]) for node in sorted(moved))

    def event(self, event: Event) -> Event:
        """An event in which a frame is heard must come after one in which it is sent."""
        node, clock, state, action, given = event
        renamed = self._id(node), clock, self.state(state)
        # The renamed node takes the renamed action on the same choices.
        position = [outcome.result for outcome in self._tables.actions(node, clock, state)].index(action)
        image = self._tables.actions(*renamed)[position].result
        assert image
        if action.kind:
            self._frames[node, action] = image
        if given.sender:
            given = given._replace(
                sender=self._id(given.sender), frame=self._frames[given.sender, given.frame]
            )
        return Event(*renamed, image, given)

    def _id(self, node: int) -> int:
        return self._images.get(node, node)

    def _state(self, state: int) -> int:
        values = enumerate(self._tables.values[state])
        return self._tables.number(tuple(self._id(it) if at in self._id_scalars else it for at, it in values))

    def _each_state(self, states: States) -> States:
        return frozenset(map(self.state, states))


def generators(tables: NodeTables, id_scalars: frozenset[int], twins: Sequence[list[int]]) -> list[Renaming]:
    cycles = dict.fromkeys(cycle for group in twins for cycle in (tuple(group[:2]), tuple(group)))
    return [Renaming(tables, id_scalars, dict(zip(it, it[1:] + it[:1], strict=True))) for it in cycles]


def orbit(item: Item, renamings: Sequence[Callable[[Item], Item]]) -> list[Item]:
    found, seen = [item], {item}
    for member in found:
        for rename in renamings:
            if (image := rename(member)) not in seen:
                seen.add(image)
                found.append(image)
    return found
