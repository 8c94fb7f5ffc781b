"""Interchangeable nodes. Runs that differ only by swapping them need to be searched just once."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from smtcheck.frontend.tracing.traced_protocol import TracedProtocol
from smtcheck.ir.terms import Block, Branch, Let, Pair, Term
from smtcheck.model.options import MEASURED
from smtcheck.model.topology import Topology, reachable
from smtcheck.symbolic.circuit.reduced import Source, reduced

_MATCHING_STEPS = 2_000


def treats_ids_alike(logic: TracedProtocol) -> bool:
    """Whether renaming the nodes besides the root turns each run into a run that forms in the same slot.

    False if that cannot be shown at a glance, as for a goal. `symmetric_views.py` goes further.
    """
    return logic.rules.nodes < 3 or (not logic.rules.goal and id_scalars(logic) is not None)


def treats_chances_alike(logic: TracedProtocol) -> bool:
    """Whether a renamed run, besides, is as likely as the first.

    Weights are no output of a traced function, so every fork counts here, even if its arms give the same
    outputs. Drops go to the lowest ids first, and measured ratios differ between links that look alike.
    """
    rules, ids = logic.rules, _Ids(logic)
    if rules.goal or rules.options.drops or rules.options.pdr == MEASURED:
        return False
    nodes = [node for block in (logic.start, logic.act, logic.update, logic.joined) for node in block.tree]
    if any(ids.separated_by(*node) for node in nodes if isinstance(node, Branch)):
        return False
    weights = (weight for node in nodes if isinstance(node, Let) for weight in node.term.operands[2:])
    if any(ids.held_by(weight.base) for weight in weights):
        return False
    return ids.only_copied_and_compared()


def id_scalars(logic: TracedProtocol) -> frozenset[int] | None:
    """The scalars of the state that hold node ids, or None unless ids are only copied and compared.

    Ids that are used in no other way form a scalarset (Ip and Dill): renaming the nodes, and the ids in these
    scalars with them, turns each run into a run. The radio keeps that up. It looks at links and not at ids,
    and though it spends `--drops` in order of id, any set of deliveries that is small enough can be lost.

    This is about which runs exist, and not how likely they are: a weight may still depend on an id.
    """
    ids = _Ids(logic)
    return frozenset(key for key in ids.keys if type(key) is int) if ids.only_copied_and_compared() else None


class _Ids:
    """Finds the inputs and outputs that hold node ids, and checks what is done with them."""

    def __init__(self, logic: TracedProtocol) -> None:
        self._others = range(2, logic.rules.nodes + 1)
        self._has_tables = bool(logic.rules.state.neighbours.stop)
        fields = range(len(logic.rules.state.scalars))
        self._outputs: dict[Block, Sequence[Any]] = {
            logic.start: fields,
            logic.act: ["sends on", "listens on", "kind", "to", *logic.calls.payload_scalars, "scanning"],
            logic.update: [*fields, "asked"],
            logic.joined: ["joined"],
        }
        self.keys: set[Any] = {"id", "sender", "to"}
        while fresh := {key for key, _, term in self._terms() if self._tells_apart(term)} - self.keys:
            self.keys |= fresh

    def only_copied_and_compared(self) -> bool:
        # A PerNeighbour keeps its rows in order of id.
        if self._has_tables or self.keys & {"sends on", "listens on", "kind", "scanning", "asked", "joined"}:
            return False
        for block in self._outputs:
            function, terms = reduced(block), block.terms()
            # Ids are not followed through a merged call.
            if function.calls or not all(
                other in it.values for it in terms if self.held_by(it) for other in self._others
            ):
                return False
            if any(self.separated_by(*condition) for condition in function.conditions):
                return False
            if not all(self._is_blind(it.pair) for it in terms if it.pair):
                return False
        return all(self._copies(term, values) for key, values, term in self._terms() if key in self.keys)

    def held_by(self, variable: Term | None) -> bool:
        return variable is not None and variable.op == "input" and variable.detail in self.keys

    def separated_by(self, variable: Term, arms: Sequence[tuple[int, int]]) -> bool:
        return any(len({mask >> it & 1 for it in self._places(variable)}) > 1 for mask, _ in arms)

    def _terms(self) -> Iterator[tuple[Any, Sequence[Any], Source]]:
        for block, keys in self._outputs.items():
            for key, sort, cases in zip(keys, block.sorts, reduced(block).outputs, strict=True):
                yield from ((key, sort.values, source) for source in cases if sort)

    def _places(self, variable: Term | None) -> list[int]:
        """Where the ids 2..n are among its values, if it holds ids."""
        if variable and self.held_by(variable):
            return [variable.values.index(other) for other in self._others if other in variable.values]
        return []

    def _tells_apart(self, term: Source) -> bool:
        return len({term.positions[place] for place in self._places(term.variable)}) > 1

    def _copies(self, term: Source, values: Sequence[Any]) -> bool:
        sources = dict(zip(self._places(term.variable), self._others, strict=False))
        return all(
            values[position] == sources[place] if place in sources else values[position] not in self._others
            for place, position in enumerate(term.positions)
            if not term.variable or term.variable.possible >> place & 1
        )

    def _is_blind(self, table: Pair) -> bool:
        """Unchanged by a swap and by a rotation of the ids, and so by every renaming."""
        for moved in (2, len(self._others)):
            left, right = (_rotation(self._places(it)[:moved]) for it in (table.left, table.right))
            for a, row in enumerate(table.rows if left or right else ()):
                if any(table.rows[left.get(a, a)][right.get(b, b)] != it for b, it in enumerate(row)):
                    return False
        return True


def _rotation(places: list[int]) -> dict[int, int]:
    return dict(zip(places, places[1:] + places[:1], strict=True))


def interchangeable(topology: Topology, colours: Mapping[int, object]) -> list[tuple[int, int]]:
    """Pairs (a, b) such that every run has a renaming in which no b joins before its a.

    For each pair, some automorphism that keeps the colours maps a to b and fixes the nodes before a. So the
    earliest to join among a and its partners can be renamed to a without disturbing an earlier pair.
    """
    order = reachable(topology)
    pairs = []
    for settled, node in enumerate(order[1:], 1):
        fixed = dict(zip(order[:settled], order[:settled], strict=True))
        for other in order[settled + 1 :]:
            if _extends(topology, colours, order, fixed, other, iter(range(1, _MATCHING_STEPS))):
                pairs.append((node, other))
    return pairs


def _extends(
    topology: Topology,
    colours: Mapping[int, object],
    order: Sequence[int],
    images: dict[int, int],
    image: int,
    steps: Iterator[int],
) -> bool:
    """Whether `images`, with the next node in `order` sent to `image`, is the start of an automorphism."""
    node, near = order[len(images)], topology.neighbours
    if image in images.values() or colours[node] != colours[image] or len(near[node]) != len(near[image]):
        return False
    if any(near[node].get(a) != near[image].get(b) for a, b in images.items()) or not next(steps, 0):
        return False
    images = images | {node: image}
    if len(images) == len(order):
        return True
    anchor = next(other for other in near[order[len(images)]] if other in images)
    return any(_extends(topology, colours, order, images, it, steps) for it in near[images[anchor]])
