"""A network that plays runs by chance: what is asked of one, and the one that uses plain values."""

from abc import ABC, abstractmethod
from array import array
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Literal, NamedTuple

from smtcheck.model.errors import ProtocolError, UnsupportedError
from smtcheck.model.protocol.properties import Property
from smtcheck.model.timing import Timing
from smtcheck.plain.dice import Dice, node_keys, option_count
from smtcheck.plain.measures import RunCounter
from smtcheck.plain.network import Choice, Chooser, Network, NetworkState, start_node

Stopped = Literal["formed", "looped", "event"]
NOT_YET, FROM_THE_START = -1, -2
"""In place of a slot."""
SCRIPT_LENGTH = 64
"""A slot with more choices than this has too many outcomes to try."""


class Mistake(Exception):
    """The protocol ran into one after so many slots, or in the next. A plain run will say what it is."""

    def __init__(self, slots: int) -> None:
        super().__init__(slots)
        self.slots = slots


class Sums(NamedTuple):
    """For each node, over the runs that were tallied."""

    counters: dict[str, "array[float]"]
    join_slots: "array[float]"
    joins: "array[float]"
    asleep: "array[float]"


class Machine(ABC):
    """Its picks are those of `Dice(keys)`. It is first given a network by `place`, and keys by `seed`."""

    claims: Sequence[Property]
    counter_names: Sequence[str]
    first_search: int
    """The slots that cost about as much to play as a search for a way out of a loop does."""

    keys: Any
    slot: Any
    """How many slots have been played."""
    state: Any
    """Equal ones have the same futures."""
    formed: Any
    """After a fault, this means recovered."""
    joined: Any
    join_slots: Any
    last_choice: Any
    """The latest slot in which chance had a say."""
    mark_slot: Any
    repeated: Any
    """The run was in the same state after these two numbers of slots, if `repeated` is the greater."""

    @abstractmethod
    def place(self, network: Network) -> None:
        """Play on this topology from now on. It may be the aftermath of a fault."""

    @abstractmethod
    def seed(self, key: int) -> None: ...

    @abstractmethod
    def start(self, watching: bool = True) -> None:
        """Begin a run, in which it may be `watching` the claims."""

    @abstractmethod
    def restart(self, node: int) -> None:
        """Give one node a new start state. Then `resume`."""

    @abstractmethod
    def resume(self, state: Any, slot: int, watching: bool = True) -> None:
        """Go on from `state`, having seen and counted nothing."""

    @abstractmethod
    def play(
        self,
        until: int,
        formed: bool = False,
        looped: bool = False,
        event: bool = False,
        counting: bool = False,
    ) -> Stopped | None:
        """Play up to so many slots in all, but stop for what is asked.

        It has `looped` when it has come back to its state at `mark_slot` without a choice. An `event` is the
        first of some claim.
        """

    @abstractmethod
    def try_slot(self, picks: Sequence[int]) -> list[int] | None:
        """Play one slot with these picks, and then first options. Gives the sizes of its choices, if few."""

    @abstractmethod
    def plain_state(self) -> NetworkState: ...

    @abstractmethod
    def from_plain(self, state: NetworkState) -> Hashable: ...

    @abstractmethod
    def events(self, claim: int) -> tuple[int, int] | None:
        """After how many slots it had its first event, and its last. Only `@settles` is watched on."""

    @abstractmethod
    def tally(self, measured: bool, length: int) -> Sequence[float]:
        """Add what was counted, and who joined in `length` slots, to the sums. Unless `measured`, only sleep.

        Gives the total of each counter.
        """

    @abstractmethod
    def take_sums(self) -> Sums: ...

    def causes(self, loop: int, length: int, pause: Callable[[], object]) -> dict[int, str] | None:
        """Those of the present keys' lasso, which it plays again. None if only a plain `Run` can tell."""
        return None


class PlainMachine(Machine):
    first_search = 64

    def __init__(self, claims: Sequence[Property], timing: Timing) -> None:
        self.claims, self._timing, self.slot = claims, timing, 0
        self.counter_names: list[str] = []
        self._sums: dict[str, dict[int, float]] = defaultdict(lambda: defaultdict(float))

    def place(self, network: Network) -> None:
        self._network = network

    def seed(self, key: int) -> None:
        self.keys = node_keys(key, self._network.topology.nodes)

    @contextmanager
    def _calling(self) -> Iterator[None]:
        try:
            yield
        except UnsupportedError:
            raise
        except ProtocolError as error:
            raise Mistake(self.slot) from error

    def start(self, watching: bool = True) -> None:
        self.slot = 0
        with self._calling():
            self.resume(self._network.start(Dice(self.keys).at(0)), 0, watching)

    def restart(self, node: int) -> None:
        nodes = list(self.state.nodes)
        with self._calling():
            nodes[node - 1] = start_node(self._network, node, Dice(self.keys).at(self.slot))
        self.state = self.state._replace(nodes=tuple(nodes))

    def resume(self, state: Any, slot: int, watching: bool = True) -> None:
        self.state = self._mark = state
        self.slot = self.mark_slot = slot
        self.last_choice, self.repeated, self._mark_span = slot - 1, 0, 1
        self._watched = dict(enumerate(self.claims if watching else ()))
        self._events: dict[int, tuple[int, int]] = {}
        self._counter = RunCounter(self._network, self._timing)
        self.join_slots = [NOT_YET] * len(state.nodes)
        with self._calling():
            self._look(slot > 0)
        self.join_slots = [FROM_THE_START if joined else NOT_YET for joined in self.joined]

    def _look(self, judging: bool) -> bool:
        """Whether some claim has its first event."""
        network, rules, known = self._network, self._network.rules, len(self._events)
        self.joined = list(map(rules.joined, self.state.nodes))
        for position, joined in enumerate(self.joined):
            if joined and self.join_slots[position] == NOT_YET:
                self.join_slots[position] = self.slot - 1
        net = network.view(self.state)
        self.formed = (
            judging and rules.can_form and (rules.holds(rules.goal, net) if rules.goal else all(self.joined))
        )
        for number, claim in list(self._watched.items()):
            if rules.is_event(claim, net):
                self._events[number] = self._events.get(number, (self.slot,))[0], self.slot
                if not claim.kind.in_loop:
                    del self._watched[number]
        return len(self._events) > known

    def _step(self, choose: Chooser, counting: bool) -> bool:
        with self._calling():
            step = self._network.step(self.state, choose)
            if counting:
                self._counter.count(self.state, step)
            self.state, self.slot = step.after, self.slot + 1
            return self._look(True)

    def play(
        self,
        until: int,
        formed: bool = False,
        looped: bool = False,
        event: bool = False,
        counting: bool = False,
    ) -> Stopped | None:
        while self.slot < until:
            dice = Dice(self.keys)
            news = self._step(dice.at(self.slot), counting)
            self.last_choice = self.slot - 1 if dice.throws else self.last_choice
            if formed and self.formed:
                return "formed"
            if looped and self.state == self._mark:
                self.repeated = self.slot
                if self.last_choice < self.mark_slot:
                    return "looped"
            if self.slot - self.mark_slot >= self._mark_span:
                self._mark, self.mark_slot, self._mark_span = self.state, self.slot, 2 * self._mark_span
            if event and news:
                return "event"
        return None

    def try_slot(self, picks: Sequence[int]) -> list[int] | None:
        sizes: list[int] = []

        def choose(choice: Choice) -> int:
            if option_count(choice.options) == 1:
                return 0
            sizes.append(option_count(choice.options))
            if len(sizes) >= SCRIPT_LENGTH:
                raise _TooManyChoices
            return picks[len(sizes) - 1] if len(sizes) <= len(picks) else 0

        try:
            self._step(choose, counting=False)
        except _TooManyChoices:
            return None
        return sizes

    def plain_state(self) -> NetworkState:
        return self.state  # type: ignore[no-any-return]

    def from_plain(self, state: NetworkState) -> Hashable:
        return state

    def events(self, claim: int) -> tuple[int, int] | None:
        return self._events.get(claim)

    def tally(self, measured: bool, length: int) -> Sequence[float]:
        by_node = self._counter.counters
        for node, counters in enumerate(by_node):
            amounts = {"asleep": counters.get("sleep", 0)}
            if measured:
                self.counter_names += [name for name in counters if name not in self.counter_names]
                amounts |= counters
                amounts |= (
                    {"join slots": self.join_slots[node], "joins": 1}
                    if 0 <= self.join_slots[node] < length
                    else {}
                )
            for name, amount in amounts.items():
                self._sums[name][node] += amount
        return [sum(counters.get(name, 0) for counters in by_node) for name in self.counter_names]

    def take_sums(self) -> Sums:
        def of(name: str) -> "array[float]":
            sums = self._sums.pop(name, {})
            return array("d", [sums.get(node, 0) for node in range(self._network.topology.nodes)])

        return Sums(
            {name: of(name) for name in self.counter_names}, of("join slots"), of("joins"), of("asleep")
        )


class _TooManyChoices(BaseException):
    """It must pass a protocol's `except Exception`."""
