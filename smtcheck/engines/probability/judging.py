"""The value of a property in every vertex of a chain, where a vertex may stand for many states.

Each vertex is a product of sets, one for each node. Many are judged at once by the node-by-node union of
their sets, and a group on which the property varies is split.
"""

from collections.abc import Sequence

import numpy as np

from smtcheck.engines.explicit.arrays import Array, distinct
from smtcheck.engines.explicit.reads import FALSE, FAULTY, TRUE
from smtcheck.engines.probability.events import Blurred
from smtcheck.engines.probability.renaming import Renaming
from smtcheck.plain.products import Product, ProductJudge, States

_RUNS_ON_A_UNION = 24
"""A union that takes more runs of the property than this is quicker to split."""
_MOST_JOINED_BITS = 62


class Judging:
    def __init__(
        self, numbers: Array, sets: list[States], joined: Sequence[bool], renamings: Sequence[Renaming]
    ) -> None:
        """`numbers` has a row for each node and a column for each vertex, with positions in `sets`."""
        self._numbers, self._sets, self._renamings = numbers, sets, renamings
        self.joined: Array = np.array([joined[min(states)] for states in sets]).take(numbers)
        """Shaped like `numbers`. Only the start of the chain of rows may be of both kinds."""
        # Vertices in which the same nodes have joined tend to be alike.
        rows = self.joined[:_MOST_JOINED_BITS]
        patterns = np.zeros(numbers.shape[1], np.int64)
        for row in rows:
            patterns = 2 * patterns + row
        self._groups = [
            (group, self._present(group)) for group in _split(np.arange(numbers.shape[1]), patterns)
        ]

    def truths(self, judge: ProductJudge) -> Array:
        """FALSE, TRUE or FAULTY for each vertex. Blurred if the states that one stands for disagree."""
        truths, waiting = np.empty(self._numbers.shape[1], np.int8), list(self._groups)
        while waiting:
            vertices, present = waiting.pop()
            union = tuple(frozenset().union(*(self._sets[at] for at in positions)) for positions in present)
            read, split = judge.fields_read, self._most_telling(judge, vertices, present)
            if value := self._value(judge, union, np.inf if split is None else _RUNS_ON_A_UNION):
                truths[vertices] = FAULTY if value[0] is None else TRUE if value[0] else FALSE
            elif read != judge.fields_read:
                waiting.append((vertices, present))
            elif split is None:
                raise Blurred
            else:
                node, kinds = split
                parts = _split(vertices, kinds.take(self._numbers[node].take(vertices)))
                waiting += [(part, self._present(part)) for part in parts]
        return truths

    def _value(self, judge: ProductJudge, union: Product, runs: float) -> list[bool | None]:
        """As `ProductJudge.constant`, for every renaming of `union` too."""
        while True:
            read, value = judge.fields_read, judge.constant(union, runs)
            orbit = [tuple(map(judge.projection, union))]
            seen = set(orbit)
            for product in orbit:
                for renaming in self._renamings if value and read == judge.fields_read else ():
                    if (image := tuple(map(judge.projection, renaming.product(product)))) not in seen:
                        if judge.constant(image, runs) != value:
                            return []
                        seen.add(image)
                        orbit.append(image)
            if read == judge.fields_read:
                return value

    def _most_telling(
        self, judge: ProductJudge, vertices: Array, present: list[list[int]]
    ) -> tuple[int, Array] | None:
        """The row with the fewest kinds of set above one, by the fields read, and each set's kind."""
        best: tuple[int, int, list[int]] | None = None
        for node, positions in enumerate(present if len(vertices) > 1 else ()):
            kinds: dict[States, int] = {}
            mine = [kinds.setdefault(judge.projection(self._sets[at]), len(kinds)) for at in positions]
            if len(kinds) > 1 and (best is None or len(kinds) < best[0]):
                best = len(kinds), node, mine
        if best is None:
            return None
        by_position = np.zeros(len(self._sets), np.int64)
        by_position[present[best[1]]] = best[2]
        return best[1], by_position

    def _present(self, vertices: Array) -> list[list[int]]:
        """For each node, the positions of the sets that it has among `vertices`."""
        few = len(vertices) < len(self._sets) // 8
        rows = self._numbers.take(vertices, axis=1)
        return [(distinct(row) if few else np.flatnonzero(np.bincount(row))).tolist() for row in rows]


def _split(vertices: Array, keys: Array) -> list[Array]:
    order = keys.astype(np.min_scalar_type(int(keys.max()))).argsort(kind="stable")
    return np.split(vertices.take(order), np.flatnonzero(np.diff(keys.take(order))) + 1)
