"""One run at a time in machine code."""

import operator
from array import array
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

from smtcheck.frontend.rules import Values
from smtcheck.ir.building import Terms
from smtcheck.native.blocks import MISTAKE
from smtcheck.native.layout import EDGE, EVENT, FORMED, LOOPED, graph_of, graph_of_pairs
from smtcheck.native.program import Program
from smtcheck.plain.machine import NOT_YET, SCRIPT_LENGTH, Machine, Mistake, Stopped, Sums
from smtcheck.plain.network import Network, NetworkState

_STOPS: dict[int, Stopped] = {FORMED: "formed", LOOPED: "looped", EVENT: "event"}


class CompiledMachine(Machine):
    """It has a world of its own, so each thread needs one. They can share the program."""

    first_search = 8_192

    def __init__(self, program: Program) -> None:
        program.compile()
        self.program, self._layout, self._functions = program, program.layout, program.functions
        self.claims = [claim for claim, _ in program.forms.claims]
        self.counter_names = program.forms.counters
        self._nodes = program.rules.nodes
        self._allocate(array("q"))
        self._decoded = lru_cache(4 * self._nodes)(self._decode)
        terms = Terms(self._nodes, 0)
        self._sorts = [terms.sort_of(scalar) for scalar in program.rules.state.scalars]
        self._first_notes = [terms.sort_of(scalar).low for scalar in program.rules.notes.scalars]

    def _allocate(self, kept: "array[int]") -> None:
        self.world = kept + array("q", bytes(8 * (self._layout.size - len(kept))))
        self._bytes = memoryview(self.world).cast("B")
        self._reals, self._address = self._bytes.cast("d"), self.world.buffer_info()[0]

    @property
    def addresses(self) -> tuple[int, int]:
        """Those of the world and the graph, which each function takes first."""
        return self._address, self._graph_address

    def _call(self, name: str, *words: int) -> int:
        result = self._functions[name](self._address, self._graph_address, *words)
        if result == MISTAKE:
            raise Mistake(self.slot)
        return result

    def _set(self, offset: int, values: Sequence[int]) -> None:
        self.world[offset : offset + len(values)] = array("q", values)

    def _of_nodes(self, offset: int) -> list[int]:
        return self.world[offset + 1 : offset + 1 + self._nodes].tolist()

    def place(self, network: Network) -> None:
        counted, fault = getattr(network, "counted", None), getattr(network, "fault", None)
        self.world[self._layout.recovering] = counted is not None
        self.world[self._layout.crashed] = (fault and fault.crashed) or 0
        self._set(
            self._layout.cut_off + 1,
            [counted is not None and it not in counted for it in network.topology.ids],
        )
        known = vars(network)
        self._use(known.get("graph") or known.setdefault("graph", graph_of(network)))

    def place_pairs(self, pairs: Any, others: Sequence["CompiledMachine"]) -> int:
        """A quick `place` for several, from an array of links. Gives the most neighbours of a node."""
        pdr = self.program.rules.options.pdr
        graph = graph_of_pairs(self._nodes, pairs, 1 if isinstance(pdr, str) else pdr)
        for machine in (self, *others):
            machine._use(graph)
        return int(max(map(operator.sub, graph[2 : self._nodes + 2], graph[1 : self._nodes + 1]))) // EDGE

    def _use(self, graph: "array[int]") -> None:
        self._graph, self._graph_address = graph, graph.buffer_info()[0]

    def seed(self, key: int) -> None:
        self._call("seed", key)

    @property
    def keys(self) -> list[int]:
        return [key % 2**64 for key in self._of_nodes(self._layout.keys)]

    @keys.setter
    def keys(self, keys: Sequence[int]) -> None:
        self._set(self._layout.keys + 1, array("q", array("Q", keys).tobytes()))

    def start(self, watching: bool = True) -> None:
        world, layout = self.world, self._layout
        world[layout.slot] = world[layout.clock] = world[layout.drops] = 0
        self._call("start", 1, self._nodes)
        self._watch(watching, judging=False)

    def restart(self, node: int) -> None:
        self._call("start", node, node)

    def resume(self, state: Any, slot: int, watching: bool = True) -> None:
        self._bytes[: len(state)], self.world[self._layout.slot] = state, slot
        self._watch(watching, judging=slot > 0)

    def _watch(self, watching: bool, judging: bool) -> None:
        world, layout = self.world, self._layout
        for number in range(len(self.claims)):
            world[layout.watched + number] = watching
        world[layout.formed] = 0
        self._call("forget")
        self._call("look", judging)

    def play(
        self,
        until: int,
        formed: bool = False,
        looped: bool = False,
        event: bool = False,
        counting: bool = False,
    ) -> Stopped | None:
        world, layout = self.world, self._layout
        world[layout.stops_formed], world[layout.stops_looped] = formed, looped
        world[layout.stops_event], world[layout.counting] = event, counting
        return _STOPS.get(self._call("play", until))

    def try_slot(self, picks: Sequence[int]) -> list[int] | None:
        world, layout = self.world, self._layout
        self._set(layout.script_picks, [*picks, *[0] * (SCRIPT_LENGTH - len(picks))])
        world[layout.scripted], world[layout.script_count] = 1, 0
        try:
            self.play(self.slot + 1)
        finally:
            world[layout.scripted] = 0
        count = world[layout.script_count]
        return (
            world[layout.script_sizes : layout.script_sizes + count].tolist()
            if count < SCRIPT_LENGTH
            else None
        )

    @property
    def state(self) -> bytes:
        return self._bytes[: 8 * self._layout.state_size].tobytes()

    def plain_state(self) -> NetworkState:
        first, size = self._layout.states, self._layout.scalars
        offsets = (first + node * size for node in range(1, self._nodes + 1))
        nodes = tuple(self._decoded(tuple(self.world[offset : offset + size])) for offset in offsets)
        return NetworkState(self.world[self._layout.clock], self.world[self._layout.drops], nodes)

    def _decode(self, codes: tuple[int, ...]) -> Values:
        layout = self.program.rules.state
        flat = [
            sort.value(min(max(code, sort.low), sort.high))
            for sort, code in zip(self._sorts, codes, strict=True)
        ]
        # This clears what lies past the end of a list.
        return layout.pack(layout.state(flat), None, flat[layout.neighbours])

    def from_plain(self, state: NetworkState) -> bytes:
        codes = [
            sort.code(it) or 0 for values in state.nodes for sort, it in zip(self._sorts, values, strict=True)
        ]
        return array("q", [state.clock, state.drops, *codes]).tobytes()

    @property
    def slot(self) -> int:
        return self.world[self._layout.slot]

    @property
    def formed(self) -> bool:
        return bool(self.world[self._layout.formed])

    @property
    def joined(self) -> list[int]:
        return self._of_nodes(self._layout.joined)

    @property
    def join_slots(self) -> list[int]:
        return self._of_nodes(self._layout.join_slots)

    @property
    def last_choice(self) -> int:
        return self.world[self._layout.last_choice]

    @property
    def mark_slot(self) -> int:
        return self.world[self._layout.mark_slot]

    @property
    def repeated(self) -> int:
        return self.world[self._layout.repeated]

    def events(self, claim: int) -> tuple[int, int] | None:
        first, last = (
            self.world[self._layout.first_event + claim],
            self.world[self._layout.last_event + claim],
        )
        return None if first == NOT_YET else (first, last)

    def tally(self, measured: bool, length: int) -> Sequence[float]:
        self._call("tally", measured, length)
        return self._reals[self._layout.run_sums : self._layout.counter_sums]

    def take_sums(self) -> Sums:
        layout, count = self._layout, len(self.counter_names)

        def reals(offset: int, each: int = 1) -> "array[float]":
            return array("d", self._reals[offset + each : offset + each * (self._nodes + 1)].tobytes())

        counters = reals(layout.counter_sums, count)
        by_name = {name: counters[position::count] for position, name in enumerate(self.counter_names)}
        sums = Sums(by_name, reals(layout.join_sums), reals(layout.join_counts), reals(layout.sleep_sums))
        self._bytes[8 * layout.run_sums : 8 * layout.sums_end] = bytes(
            8 * (layout.sums_end - layout.run_sums)
        )
        return sums

    def causes(self, loop: int, length: int, pause: Callable[[], object]) -> dict[int, str] | None:
        if not self.program.diagnoses():
            return None
        layout, rules = self._layout, self.program.rules
        if len(self.world) < layout.size:
            self._allocate(self.world)
        self.start(watching=False)
        self.play(length)
        stuck = [node for node, joined in enumerate(self.joined, 1) if not joined]
        self._set(layout.stuck + 1, [not joined for joined in self.joined])
        self._set(layout.notes, self._first_notes * (self._nodes + 1))
        self.start(watching=False)
        try:
            for slot in range(length):
                pause()
                self._call("radio")
                self._call("observe", slot >= loop)
                self._call("update")
            self._call("blame")
        except Mistake:
            return None
        return {node: rules.causes.values[self.world[layout.stuck + node] - 1] for node in stuck}
