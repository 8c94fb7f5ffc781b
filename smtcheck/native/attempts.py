"""Playing a table of keys in one call, for the guided search, and saying how far and how fast it got."""

from array import array
from collections.abc import Sequence

from smtcheck.native.code import Module, Value
from smtcheck.native.machine import CompiledMachine
from smtcheck.native.network_code import NetworkCode
from smtcheck.native.node_code import WorldCode
from smtcheck.native.program import Program
from smtcheck.plain.machine import NOT_YET
from smtcheck.plain.network import Network

EPOCHS = 32
"""A table has a row of keys for the start, and one for each epoch of slots. The last epoch never ends."""
REACHED_STAGE, GAVE_UP = 0, 5
"""Why an attempt has ended, besides the reasons of `play`."""


class AttemptCode(NetworkCode):
    def for_runs(self) -> Module:
        for write in (self._follow_script, self._start, self._forget, self._radio, self._update, self._look):
            write()
        self._play()
        self._attempt()
        return self.module

    def _count(self, at: WorldCode, node: Value, gap: Value) -> None:
        """Nothing is measured."""

    def _reserve(self, **words: int) -> None:
        vars(self._layout).update({name: self._layout.reserve(size) for name, size in words.items()})

    def _attempt(self) -> None:
        layout, nodes = self._layout, self._rules.nodes
        self._reserve(stage=1, urgency=1, span=1, patience=1, until=1, cost=1, entered=1, clean=1)
        self._reserve(order=nodes, table=nodes * (EPOCHS + 1))
        with self._function("attempt", "most") as at:
            code, stage = at.code, at.stage.value
            has_entered, progress = at.scratch(nodes + 1), code.variable(0)
            epoch, next_epoch = code.variable(0), code.variable(0)

            def take_keys() -> None:
                with at.each_node() as node:
                    at.keys[node] = at.table[epoch.value * nodes + node - 1]
                epoch.value += 1

            def enter(node: Value, sends: Value) -> None:
                with code.when((sends | at.joined[node] != 0) & (has_entered[node] == 0)):
                    at.order[at.entered.value], has_entered[node] = node, 1
                    at.entered.value += 1

            for word in (layout.slot, layout.clock, layout.drops):
                at.world[word] = 0
            at.cost.value = at.entered.value = at.clean.value = at.formed.value = 0
            take_keys()
            self._call(at, "start", code.word(1), code.word(nodes))
            self._call(at, "forget")
            with at.each_node() as node:
                has_entered[node] = 0
                enter(node, code.word(0))
            with code.when(seen := code.call("look", at.world.pointer, at.graph.pointer, code.word(0))):
                code.leave(seen)
            with code.each(0, at.until.value) as slot:
                with code.when((slot == next_epoch.value) & (epoch.value <= EPOCHS)):
                    take_keys()
                    next_epoch.value += at.span.value
                lacking = stage - nodes + at.missing.value
                at.cost.value += stage + at.urgency.value * code.choose(lacking > 0, lacking, 0)
                with code.when(
                    (at.cost.value > code.word("most")) | (slot > progress.value + at.patience.value)
                ):
                    code.leave(GAVE_UP)
                stopped = code.call("play", at.world.pointer, at.graph.pointer, slot + 1)
                with at.each_node() as node:
                    enter(node, at.kind[node])
                with (
                    code.each(at.clean.value, at.entered.value) as rank,
                    code.when((rank == at.clean.value) & (at.join_slots[at.order[rank]] != NOT_YET)),
                ):
                    at.clean.value, progress.value = rank + 1, slot
                with code.when(stopped):
                    code.leave(stopped)
                with code.when((at.clean.value >= stage) & (stage < nodes)):
                    code.leave(REACHED_STAGE)
            code.leave(GAVE_UP)


class Attempts:
    """Plays `table` from the start, as often as it is changed.

    A node *enters* a run when it first sends or joins: before that, it can affect no other. The run is
    *clean* up to the first node that has entered and not joined. It reaches *stage* m when it is clean for m
    nodes, and the last stage when it forms. Each slot on the way costs m, and `urgency` more for each of the
    m that is still missing.
    """

    def __init__(self, program: Program, network: Network) -> None:
        self.machine, self.nodes = CompiledMachine(program), network.topology.nodes
        self.machine.place(network)
        self._at, self._world = vars(program.layout), self.machine.world
        words = memoryview(self._world)
        self.table = words.cast("B").cast("Q")[self._at["table"] :][: self.nodes * (EPOCHS + 1)]
        self._order = words[self._at["order"] :][: self.nodes]
        self._functions, self._addresses = program.functions, self.machine.addresses
        self.set(stops_formed=True)

    def set(self, **settings: int) -> None:
        """`span` is the slots of an epoch. An attempt gives up `patience` slots after it last got cleaner,
        and after `until` in all. The machine's `stops_` settings hold too."""
        for name, value in settings.items():
            self._world[self._at[name]] = value

    def watch(self, claims: Sequence[bool]) -> None:
        """For the next attempt."""
        self._world[self._at["watched"] : self._at["watched"] + len(claims)] = array("q", claims)

    def get(self, name: str) -> int:
        word: int = self._world[self._at[name]]
        return word

    def call(self, name: str, *words: int) -> int:
        return self._functions[name](*self._addresses, *words)

    def play(self) -> tuple[int, int, int]:
        """Why it ended, its cost and its slots."""
        return self.call("attempt", 2**62), self.get("cost"), self.get("slot")

    @property
    def order(self) -> list[int]:
        """The nodes that have entered."""
        return self._order[: self.get("entered")].tolist()

    @property
    def clean(self) -> int:
        return self.get("clean")

    @property
    def joined(self) -> int:
        return self.nodes - self.get("missing")
