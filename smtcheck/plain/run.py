"""Executing given choices on plain values. Every trace that anyone sees is made here."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from typing import NamedTuple

from smtcheck.model.errors import ProtocolError
from smtcheck.model.protocol.properties import Property
from smtcheck.model.trace import NodeSlot, NodeStart, Trace, recorded
from smtcheck.plain.draws import Picked
from smtcheck.plain.network import DROP, START_CHANNEL, Choice, Chooser, Network, NetworkState, Step


class Run:
    """A start and the slots so far. `states[t]` is the state before slot `t`."""

    def __init__(self, network: Network, choose: Chooser) -> None:
        self.network = network
        self.steps: list[Step] = []
        self._choices: list[dict[int, list[Picked]]] = []
        self._texts = {file.path: file.text for file in network.rules.source.files}
        self._start_channels: dict[int, int] = {}
        self.states: list[NetworkState] = [network.start(self._recording(choose))]
        for values in self.states[0].nodes:
            network.rules.joined(values)  # it says nothing yet, but a mistake in it must show

    @classmethod
    def of(cls, network: Network, choosers: Sequence[Chooser]) -> "Run":
        """The first chooser decides the start, and each of the others a slot."""
        run = cls(network, choosers[0])
        for choose in choosers[1:]:
            run.extend(choose)
        return run

    def __len__(self) -> int:
        return len(self.steps)

    def extend(self, choose: Chooser) -> None:
        with self.blaming(f"in slot {len(self)}"):
            step = self.network.step(self.states[-1], self._recording(choose))
        self.steps.append(step)
        self.states.append(step.after)

    def fork(self) -> "Run":
        """A copy that can go on by itself."""
        fork = copy(self)
        fork.steps, fork.states, fork._choices = list(self.steps), list(self.states), list(self._choices)
        return fork

    def cut(self, slots: int) -> "Run":
        """Forget all but the first `slots` slots."""
        del self.steps[slots:], self.states[slots + 1 :], self._choices[slots + 1 :]
        return self

    def formation_slot(self, since: int = 0) -> int | None:
        """Later slots are judged too, so that a mistake in joined() or the goal shows wherever it is."""
        formed = []
        for slot, step in enumerate(self.steps[since:], since):
            with self.blaming(f"after slot {slot}", slot + 1):
                if self.network.formed(step.after):
                    formed.append(slot)
        return min(formed, default=None)

    def first_event(self, claim: Property, since: int = 0) -> int | None:
        """After how many slots, from `since` on, a state first breaks `claim`, or is one that it seeks."""
        for slots, state in enumerate(self.states[since:], since):
            with self.blaming(f"before slot {slots}", slots):
                if self.network.rules.is_event(claim, self.network.view(state)):
                    return slots
        return None

    def first_repeat(self, since: int = 0) -> tuple[int, int] | None:
        """The positions in `states`, from `since` on, of the first state that comes a second time."""
        seen: dict[NetworkState, int] = {}
        for position in range(since, len(self.states)):
            earlier = seen.setdefault(self.states[position], position)
            if earlier != position:
                return earlier, position
        return None

    def trace(self, loop: int | None = None) -> Trace:
        topology = self.network.topology
        start = tuple(
            NodeStart(
                node,
                topology.name(node),
                self._start_channels[node],
                [picked.value for picked in self._choices[0].get(node, ())],
                *self.network.standing(values),
            )
            for node, values in enumerate(self.states[0].nodes, 1)
        )
        slots = tuple(
            tuple(self._node_slot(slot, node) for node in topology.ids) for slot in range(len(self))
        )
        draws = {
            (slot, node): tuple(picked.draw(self._texts) for picked in picks)
            for slot, made in zip((None, *range(len(self))), self._choices, strict=False)
            for node, picks in made.items()
        }
        return Trace(start, slots, loop, draws)

    def _node_slot(self, slot: int, node: int) -> NodeSlot:
        step, network = self.steps[slot], self.network
        channel, kind, to, payload, _ = step.actions[node]
        fields = network.rules.payloads[kind].unpack(payload) if kind else {}
        return NodeSlot(
            node,
            network.topology.name(node),
            channel,
            kind,
            to,
            {name: recorded(value) for name, value in fields.items()},
            step.heard(node),
            self._collision(step, node),
            node in step.dropped,
            [picked.value for picked in self._choices[slot + 1].get(node, ())],
            *self.network.standing(step.after.nodes[node - 1]),
            step.acked.get(node),
        )

    def _collision(self, step: Step, node: int) -> bool:
        mine, reception = step.actions[node], step.receptions[node]
        if not mine.kind:
            return reception.collision
        return reception.jammed or any(
            step.receptions[other].collision and step.actions[other].channel == mine.channel
            for other in self.network.topology.neighbours[node]
        )

    def _recording(self, choose: Chooser) -> Chooser:
        made: dict[int, list[Picked]] = {}
        self._choices.append(made)

        def record(choice: Choice) -> int:
            position = choose(choice)
            if choice.stage == START_CHANNEL:
                self._start_channels[choice.node] = choice.options[position]
            elif choice.stage != DROP:
                made.setdefault(choice.node, []).append(Picked.here(choice, position, self._texts))
            return position

        return record

    @contextmanager
    def blaming(self, when: str, slots: int | None = None) -> Iterator[None]:
        """Attach the run so far to a mistake in the protocol."""
        try:
            yield
        except ProtocolError as error:
            blamed = type(error)(f"{error} (reached {when})")
            self.cut(len(self) if slots is None else slots)
            try:
                blamed.trace = self.trace()
            except ProtocolError:
                # The mistake is in a method that describes states, so the last state cannot be shown.
                blamed.trace = self.cut(len(self) - 1).trace() if self.steps else None
            raise blamed from error


class LassoRun(NamedTuple):
    """A run that can repeat for ever: after its last slot comes slot `start` again."""

    run: Run
    start: int

    def trace(self) -> Trace:
        return self.run.trace(self.start)
