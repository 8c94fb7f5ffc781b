"""A protocol on a topology, stepped one slot at a time on plain values."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeVar

from smtcheck.frontend.rules import Action, Rules, Values
from smtcheck.model.errors import InputError
from smtcheck.model.options import MEASURED
from smtcheck.model.protocol.node import Heard, Node, State
from smtcheck.model.protocol.views import Facts, Net
from smtcheck.model.topology import Topology, max_degree
from smtcheck.model.trace import recorded
from smtcheck.plain.radio import Reception, receptions

# Where in a slot a choice is made.
START_CHANNEL, START, ACT, DROP, UPDATE = "start_channel", "start", "act", "drop", "update"
Standing = tuple[str, bool, int | None, dict[str, Any]]
"""A node's role, whether it has joined, its parent and its fields, as a trace holds them."""
Result = TypeVar("Result")


class Choice(NamedTuple):
    """One point at which the adversary, or chance, picks: the `ordinal`th of a node in that stage."""

    node: int
    stage: str
    ordinal: int
    options: Sequence[Any]
    weights: Sequence[float] | None = None
    """All above 0. Without them, chance picks uniformly."""
    site: Any = None
    """Where the protocol made it, if it is only remembered and so is not on the stack."""

    def probability(self, position: int) -> float:
        if self.weights is None:
            return 1 / len(self.options)
        return float(self.weights[position] / sum(self.weights))


Chooser = Callable[[Choice], int]
"""Picks an option by its position."""


class NetworkState(NamedTuple):
    clock: int
    drops: int
    nodes: tuple[Values, ...]


class Step(NamedTuple):
    """What happened in one slot."""

    actions: dict[int, Action]
    receptions: dict[int, Reception]
    dropped: frozenset[int]
    """The listeners that lost a frame, and the senders that lost an acknowledgement."""
    acked: dict[int, bool]
    """The answer of each sender that asked."""
    after: NetworkState

    def heard(self, node: int) -> int | None:
        return None if node in self.dropped else self.receptions[node].sender


class Network:
    def __init__(self, rules: Rules, topology: Topology) -> None:
        self.rules, self.topology = rules, topology
        assert max_degree(topology) <= rules.degree
        self.local = rules.options.collisions == "local"
        if rules.options.pdr == MEASURED and not topology.ratios:
            raise InputError(
                "--pdr measured needs a topology file that gives delivery ratios, and this topology has "
                "none (--range gives none either); give a number instead, such as --pdr 0.9"
            )

    def start(self, choose: Chooser) -> NetworkState:
        return NetworkState(0, 0, tuple(start_node(self, node, choose) for node in self.topology.ids))

    def step(self, state: NetworkState, choose: Chooser) -> Step:
        rules = self.rules
        before = dict(enumerate(state.nodes, 1))
        actions = {node: self.act(node, state.clock, before[node], choose) for node in before}
        received = receptions(self.topology, actions, self.local)
        senders = {node: it.sender for node, it in received.items() if it.sender}
        losses = Losses(self, state.drops, senders, lambda node: actions[node].channel, choose)
        after = [
            self.update(node, state.clock, values, actions, received[node].collision, losses, choose)
            for node, values in before.items()
        ]
        following = NetworkState((state.clock + 1) % rules.period, losses.drops, tuple(after))
        return Step(actions, received, frozenset(losses.dropped), losses.acked, following)

    def act(self, node: int, clock: int, values: Values, choose: Chooser) -> Action:
        return act_node(self.rules, node, clock, values, choose)

    def update(
        self,
        node: int,
        clock: int,
        values: Values,
        actions: dict[int, Action],
        collision: bool,
        losses: "Losses",
        choose: Chooser,
    ) -> Values:
        action, sender = actions[node], losses.heard(node)
        heard = self.heard(node, sender, actions[sender]) if sender else silence()
        sensed = Sensed(heard, collision, partial(losses.acknowledge, node, action))
        return update_node(self.rules, node, clock, values, action, sensed, choose)

    def delivery_ratio(self, sender: int, listener: int, channel: int, drops: int) -> float:
        """The chance that a delivery is kept, once `drops` are spent. Unless 0 or 1, it is a choice."""
        options = self.rules.options
        if options.drops:
            return 0.5 if drops < options.drops else 1
        link = (
            self.topology.ratios.get((sender, listener), 1) if isinstance(options.pdr, str) else options.pdr
        )
        return link * options.channel_pdr.get(channel, 1)

    def formed(self, state: NetworkState) -> bool:
        # No short cut: a mistake in joined() must show for every node alike.
        joined = [self.rules.joined(values) for values in state.nodes]
        return self.rules.holds(self.rules.goal, self.view(state)) if self.rules.goal else all(joined)

    def count_joined(self, state: NetworkState) -> int:
        return sum(map(self.rules.joined, state.nodes))

    def standing(self, values: Values) -> Standing:
        rules = self.rules
        joined = rules.joined(values)
        state = {name: recorded(value) for name, value in rules.state.unpack(values).items()}
        return rules.role(values), joined, rules.parent(values) if joined else None, state

    def facts(self, state: NetworkState) -> Facts:
        return Facts(self.topology, _States(self.rules, state.nodes).__getitem__)

    def view(self, state: NetworkState) -> Net:
        return Net(self.facts(state))

    def heard(self, node: int, sender: int, frame: Action) -> Heard:
        return heard_frame(self.rules, sender, frame, self.topology.neighbours[node][sender])


class _States(dict[int, State]):
    """By node. Each is unpacked when it is first read."""

    def __init__(self, rules: Rules, nodes: Sequence[Values]) -> None:
        self._layout, self._nodes = rules.state, nodes

    def __missing__(self, node: int) -> State:
        return self.setdefault(node, self._layout.state(self._nodes[node - 1]))


class Losses:
    """Which of a slot's deliveries are lost: first frames, then acknowledgements, each in order of id.

    An acknowledgement can be lost only when its sender asks for it, so a protocol that never asks has the
    runs that it would have on a radio without them.
    """

    def __init__(
        self,
        network: Network,
        drops: int,
        senders: dict[int, int],
        channel_of: Callable[[int], int],
        choose: Chooser,
    ) -> None:
        """`senders` gives, in order of id, each listener that a frame reaches."""
        self._network, self._senders, self._choose = network, senders, choose
        self._channel_of = channel_of
        self._decided: set[int] = set()
        self.drops = drops
        self.dropped: set[int] = set()
        self.acked: dict[int, bool] = {}

    def heard(self, node: int) -> int | None:
        sender = self._senders.get(node)
        if sender and node not in self._decided:
            self._decided.add(node)
            self._deliver(sender, node)
        return None if node in self.dropped else sender

    def acknowledge(self, node: int, action: Action) -> bool:
        if action.kind and node not in self.acked:
            heard = {listener: self.heard(listener) for listener in self._senders}
            self.acked[node] = heard.get(action.to) == node and self._deliver(action.to, node)
        return self.acked.get(node, False)

    def _deliver(self, sender: int, listener: int) -> bool:
        ratio = self._network.delivery_ratio(sender, listener, self._channel_of(listener), self.drops)
        if is_lost(listener, ratio, self._choose):
            self.dropped.add(listener)
            self.drops += bool(self._network.rules.options.drops)
        return listener not in self.dropped


def is_lost(listener: int, ratio: float, choose: Chooser) -> bool:
    if ratio in (0, 1):
        return not ratio
    return bool(choose(Choice(listener, DROP, 0, (False, True), (ratio, 1 - ratio))))


class Sensed(NamedTuple):
    """What a node's radio tells it at the end of a slot."""

    heard: Heard
    collision: bool
    acked: Callable[[], bool]


def silence() -> Heard:
    return Heard(None, None, False, None, {})


def heard_frame(rules: Rules, sender: int, frame: Action, close: bool) -> Heard:
    assert frame.kind is not None
    payloads = {frame.kind: rules.payloads[frame.kind].unpack(frame.payload)}
    return Heard(frame.kind, sender, close, frame.to, payloads)


def start_node(network: Network, node: int, choose: Chooser) -> Values:
    rules = network.rules
    channels = rules.start_channels[node]
    known = {"start_channel": channels[choose(Choice(node, START_CHANNEL, 0, channels))]}
    return rules.start(_node(node, START, known, choose), sorted(network.topology.neighbours[node]))


def act_node(rules: Rules, node: int, clock: int, values: Values, choose: Chooser) -> Action:
    return rules.act(_node(node, ACT, _clock(rules, clock), choose), values)


def update_node(
    rules: Rules, node: int, clock: int, values: Values, action: Action, sensed: Sensed, choose: Chooser
) -> Values:
    return rules.update(updating_node(rules, node, clock, action, sensed, choose), values, sensed.heard)


def updating_node(
    rules: Rules, node: int, clock: int, action: Action, sensed: Sensed, choose: Chooser
) -> Node:
    """What update() and the measures are given as `node`."""
    known = {"sent": action.kind, "channel": action.channel, **_clock(rules, clock)}
    known |= {"collision": lambda: sensed.collision, "acked": sensed.acked}
    return _node(node, UPDATE, known, choose)


def _clock(rules: Rules, clock: int) -> dict[str, Any]:
    return {"clock": clock} if rules.period > 1 else {}


def _summable(weights: Sequence[float]) -> tuple[float, ...]:
    """So that their sum is right: numpy's narrow numbers wrap round, and floats overflow or underflow."""
    plain = tuple([it if type(it) is int else float(it) for it in weights])
    largest = max(plain)
    return plain if 1e-200 < largest < 1e200 else tuple(it / largest for it in plain)


def _node(node: int, stage: str, known: dict[str, Any], choose: Chooser) -> Node:
    def pick(ordinal: int, options: Sequence[Any], weights: Sequence[float] | None) -> Any:
        return options[choose(Choice(node, stage, ordinal, options, weights and _summable(weights)))]

    return Node(node, known, pick)


class Script:
    """A chooser that follows a list of positions, and takes first options once the list runs out."""

    def __init__(self, picks: Sequence[int] = ()) -> None:
        self.picks = list(picks)
        self.sizes: list[int] = []

    def __call__(self, choice: Choice) -> int:
        if len(self.sizes) == len(self.picks):
            self.picks.append(0)
        self.sizes.append(len(choice.options))
        return self.picks[len(self.sizes) - 1]


def every_outcome(attempt: Callable[[Script], Result]) -> Iterator[tuple[tuple[int, ...], Result]]:
    """Run `attempt` once for each combination of choices, and yield the picks with what came of them."""
    picks: list[int] = []
    while True:
        script = Script(picks)
        outcome = attempt(script)
        picks = script.picks
        yield tuple(picks), outcome
        while picks and picks[-1] + 1 == script.sizes[len(picks) - 1]:
            picks.pop()
        if not picks:
            return
        picks[-1] += 1
