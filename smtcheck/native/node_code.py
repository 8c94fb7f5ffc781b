"""A node's functions, and those that look at the whole network, with their inputs read from the world."""

from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from typing import Any

from smtcheck.frontend.tracing.traced_protocol import PayloadKey, TracedProtocol
from smtcheck.ir.terms import ALL_ROWS, Block, Loop, Term
from smtcheck.model.topology import ROOT
from smtcheck.native.blocks import BlockCode
from smtcheck.native.code import REAL, Function, Memory, Value
from smtcheck.native.layout import CLOSE, EDGE, NEIGHBOUR, Layout
from smtcheck.plain.dice import ORDINAL_STEP, STAGES, STEP, UNIT, mixed

_SUMS_IN_LINE = 8
"""With more weights than this, a pick is found by a loop over a table."""


class WorldCode:
    """One function that works on the world and the graph."""

    def __init__(self, code: Function, layout: Layout, logic: TracedProtocol) -> None:
        self.code, self.layout, self.logic, self.nodes = code, layout, logic, logic.rules.nodes
        self.world, self.graph = code.memory("world"), code.memory("graph")
        self.slot, self.clock, self._scripted = (
            self.world[it] for it in (layout.slot, layout.clock, layout.scripted)
        )

    def __getattr__(self, part: str) -> Memory:
        """A part of the world, by its name in the layout."""
        return self.world.at(getattr(self.layout, part))

    def state(self, node: Value) -> Memory:
        return self.states.at(node * self.layout.scalars)

    def scratch(self, words: int) -> Memory:
        return self.world.at(self.layout.reserve(words))

    def each_node(self) -> Any:
        return self.code.each(1, self.nodes + 1)

    @contextmanager
    def each_edge(self, node: Value) -> Iterator[Memory]:
        first = self.graph[node]
        with self.code.each(0, (self.graph[node + 1] - first) >> EDGE.bit_length() - 1) as number:
            self.edge_number = first + number * EDGE
            yield self.graph.at(self.edge_number)

    def pick(
        self, node: Value, stage: str, ordinal: Value | int, size: Value, at_random: Callable[[Value], Value]
    ) -> Value:
        """The pick that `Dice` makes, given what it does with a random number; or the script's."""
        code = self.code
        occasion = code.word(ordinal) * len(STAGES) + STAGES.index(stage)
        picked, end = code.variable(), code.label()
        with code.when(self._scripted, end):
            key = occasion * (self.nodes + 1) + node
            picked.value = code.call("follow_script", self.world.pointer, key, size)
        picked.value = at_random(mixed(self.keys[node] + self.slot * STEP + occasion * ORDINAL_STEP, None))
        code.go_on_at(end)
        return picked.value  # type: ignore[no-any-return]

    def note_choice(self, made: Value) -> None:
        with self.code.when(made):
            self.last_choice.value = self.slot

    def by_weight(self, number: Value, weights: Sequence[Value]) -> Value:
        sums = [weights[0]]
        for weight in weights[1:]:
            sums.append(sums[-1] + weight)
        point, picked = (number >> 11).real() * UNIT * sums[-1], self.code.word(0)
        for each in sums[:-1]:
            picked += (point >= each).word()
        return picked

    def by_fixed_weight(self, number: Value, weights: Sequence[float]) -> Value:
        code, sums = self.code, [weights[0]]
        for weight in weights[1:]:
            sums.append(sums[-1] + weight)
        point, picked = (number >> 11).real() * UNIT * sums[-1], code.variable(0)
        with code.each(0, len(sums) - 1) as position:
            picked.value += (point >= code.table(sums, REAL)[position]).word()
        return picked.value  # type: ignore[no-any-return]


class NodeCode(BlockCode):
    """`given` has what the world does not hold. With `watched` scalars, the block is a state's successor."""

    def __init__(
        self,
        at: WorldCode,
        block: Block,
        node: Value,
        stage: str = "",
        given: Mapping[Any, Any] | None = None,
        state: Memory | None = None,
        watched: Container[int] | None = None,
    ) -> None:
        self._at, self._node, self._stage, self._given = at, node, stage, given or {}
        self._state, self._watched = state or at.state(node), watched or ()
        super().__init__(at.code, block, at.scratch, 0 if watched is None else at.layout.scalars)

    def result(self) -> Value:
        """The code of its only result."""
        kept = self.code.variable()
        self.write(lambda results: kept.__setitem__(0, self.value(results[0])))  # type: ignore[arg-type]
        return kept.value  # type: ignore[no-any-return]

    def address(self, term: Term) -> Memory:
        return self._state.at(term.detail)

    def scalar(self, number: int) -> Value:
        return self._state[number]  # type: ignore[no-any-return]

    def overwrite(self, scalar: int, value: Value, row: Value | int = 0) -> None:
        cell = self._state.at(scalar).at(row)
        if scalar in self._watched:
            with self.code.when(cell.value != value):
                self._at.changed.value = 1
        cell.value = value

    def keep_state(self, results: Sequence[Any]) -> None:
        """Whatever rests on the state is worked out before any of it is overwritten."""
        scalars, degree = self._at.logic.rules.state.scalars, self._at.logic.rules.degree
        moves, writes = [], dict[tuple[int, Term], list[tuple[int, Term]]]()
        for scalar, term in enumerate(results):
            if term is None or self._is_in_place(term, scalar):
                continue
            if scalars[scalar].row is None:
                moves.append((scalar, self.value(term)))
            elif term.op == "store":
                for key, value in zip(enumerate(term.operands[2::2]), term.operands[3::2], strict=True):
                    writes.setdefault(key, []).append((scalar, value))
                    for part in (key[1], value):
                        if (self.cells.of(part) or 0) < len(results):
                            self.value(part)
        for scalar, term in enumerate(results):
            if (
                term
                and scalars[scalar].row == 0
                and term.op != "store"
                and not self._is_in_place(term, scalar)
            ):
                with self.code.each(0, degree) as each:
                    self.overwrite(scalar, self._neighbour(each) if term.base else self.value(term), each)
        for (_, row), columns in sorted(writes.items(), key=lambda write: write[0][0]):
            at, resets = self.value(row), row.sort.low <= ALL_ROWS
            happens = self.code.when(at == ALL_ROWS if resets else at.below(degree))
            with happens, self.scope(), self.code.each(0, degree) if resets else nullcontext(at) as each:
                for scalar, value in columns:
                    self.overwrite(scalar, self.value(value), each)
        for scalar, value in moves:
            self.overwrite(scalar, value)

    def _is_in_place(self, term: Term, scalar: int) -> bool:
        """Where there is no state to overwrite, a cell with a scalar's number is some other cell."""
        return scalar < self._scalars and self.cells.of(term) == scalar

    def _neighbour(self, row: Value) -> Value:
        graph, choose = self._at.graph, self.code.choose
        edge = graph[self._node] + row * EDGE
        has_one = edge < graph[self._node + 1]
        return choose(has_one, graph[choose(has_one, edge, 0)], 0)

    def outside(self, term: Term) -> Any:
        if term.op == "draw":
            return self._draw(*term.operands)
        at, code, node, key = self._at, self.code, self._node, term.detail
        if key in self._given:
            return self._given[key]
        if key in ("id", "clock"):
            return node if key == "id" else at.clock
        if key == "sent":
            return at.kind[node]
        if key == "channel":
            channel = at.sends_on[node] + at.listens_on[node]
            asleep = at.logic.rules.options.channels
            return channel if term.sort.kind == "int" else code.choose(channel == 0, asleep, channel - 1)
        heard = at.heard[node]
        if key == "collision":
            return heard < 0
        sender = code.choose(heard > 0, heard, 0)
        if key == "close":
            return code.choose(heard > 0, at.graph.at(CLOSE)[code.choose(heard > 0, at.via[node], 0)], 0)
        if isinstance(key, PayloadKey):
            return at.payloads.at(sender * at.layout.payload_scalars)[
                list(at.logic.calls.payload_scalars).index(key)
            ]
        return sender if key == "sender" else getattr(at, key)[sender]

    def _draw(self, ordinal: Term, size: Term, *weights: Term) -> Value:
        at, options = self._at, self.value(size)
        if size.base is None and size.detail == 1:
            return self.code.word(0)
        fixed = [float(weight.values[0]) for weight in weights if not weight.base]
        in_table = len(fixed) == len(weights) > _SUMS_IN_LINE
        reals = [] if in_table else list(map(self.real, weights))

        def at_random(number: Value) -> Value:
            if in_table:
                return at.by_fixed_weight(number, fixed)
            return at.by_weight(number, reals) if weights else self.code.upper_half(number, options)

        at.note_choice(options > 1)
        return at.pick(self._node, self._stage, self.value(ordinal), options, at_random)


class ViewCode(NodeCode):
    """A property, the goal or a part of the diagnosis, which is about `node`."""

    def address(self, term: Term) -> Memory:
        return self._at.state(self._id(term.operands[0])).at(term.detail)

    def _id(self, term: Term) -> Value:
        node: Value = self.value(term)
        return node if term.op == "bound" else self.code.choose((node - 1).below(self._at.nodes), node, ROOT)

    def outside(self, term: Term) -> Any:
        at, code, key = self._at, self.code, term.detail
        if term.op == "input":
            noted = type(key) is tuple
            return (
                at.notes.at(self._node * at.layout.note_scalars)[key[1]] if noted else super().outside(term)
            )
        nodes = list(map(self._id, term.operands))
        if term.op == "loop":
            return [self._loop(key, term.free, *nodes), code.word(0)]
        if term.op == "field":
            return self._radio(nodes[0], key[1])
        found = code.variable(0)
        with at.each_edge(nodes[0]) as edge, code.when(edge[NEIGHBOUR] == nodes[1]):
            found.value = edge[CLOSE] if term.op == "close" else 1
        return found.value

    def _radio(self, node: Value, name: str) -> Any:
        at, code = self._at, self.code
        if name in ("sends", "to"):
            return (at.kind if name == "sends" else at.to)[node]
        channel, heard = at.sends_on[node] + at.listens_on[node], at.heard[node]
        if name == "jammed":
            return heard < 0 if at.logic.rules.options.collisions == "local" else at.crowd[channel] > 1
        return channel if name == "channel" else code.choose(heard > 0, heard, 0)

    def _passes(self, loop: Loop, node: Value) -> Value:
        """A mistake in the test leaves the function at once, so a loop that ends has met none."""
        answer = self.code.variable()
        with self.scope():
            self.bind(loop.bound, node)
            self.write(lambda results: answer.__setitem__(0, self.value(results[0])), loop.test)  # type: ignore[arg-type]
        return answer.value  # type: ignore[no-any-return]

    def _loop(self, loop: Loop, free: int, node: Any = None) -> Any:
        at, code = self._at, self.code
        if loop.kind == "reaches_root":
            return self._reached(loop)[node]
        passed = code.variable(0)
        if loop.kind == "some_neighbour":
            with at.each_edge(node) as edge:
                passed.value += self._passes(loop, edge[NEIGHBOUR])
        else:
            with at.each_node() as each:
                counts = at.cut_off[each] == 0 if loop.kind == "every" else each > 0
                with code.when(counts):
                    passed.value += self._passes(loop, each) ^ (loop.kind == "every")
        total = passed.value
        return total if loop.kind == "count" else (total == 0 if loop.kind == "every" else total > 0).word()

    def _reached(self, loop: Loop) -> Memory:
        """One search serves every node, unless the test depends on an outer loop's."""
        at, code = self._at, self.code
        reached, queue, queued = at.scratch(at.nodes + 1), at.scratch(at.nodes + 1), code.variable(0)
        searched = at.searches.at(at.layout.reserve(1) - at.layout.searches)
        shared = not loop.test.free() & ~loop.bound.free
        with code.when(searched.value != at.searches.value if shared else code.word(1)):
            searched.value = at.searches.value
            with at.each_node() as node:
                reached[node] = node == ROOT
            queue[0], queued.value = ROOT, 1
            with code.each(0, queued) as position:
                node, passable = queue[position], code.variable(1)
                with code.when(node != ROOT):
                    passable.value = self._passes(loop, node)
                with code.when(passable.value), at.each_edge(node) as edge:
                    other = edge[NEIGHBOUR]
                    with code.when(reached[other] == 0):
                        reached[other], queue[queued.value] = 1, other
                        queued.value += 1
        return reached
