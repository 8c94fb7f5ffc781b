"""A node's functions as tables, filled on demand from the plain protocol.

A protocol is pure, so each call is made once, with every combination of its choices. A node's states are
numbered. The tables depend on the size of the network but not on its links, so a sweep fills them once.
"""

from collections.abc import Callable
from functools import cache, partial
from typing import Any, Generic, NamedTuple, TypeVar

from smtcheck.frontend.rules import Action, Values
from smtcheck.model.errors import ProtocolError, UnsupportedError
from smtcheck.plain.network import (
    DROP,
    Choice,
    Chooser,
    Network,
    Script,
    Sensed,
    act_node,
    every_outcome,
    heard_frame,
    is_lost,
    silence,
    start_node,
    update_node,
)

Result = TypeVar("Result")
Picks = tuple[tuple[str, int], ...]
"""The stage of each choice that a call made, and the position picked."""


class Outcome(NamedTuple, Generic[Result]):
    result: Result | None
    """None if the call runs into a mistake. Replaying it in a run raises that, with the trace."""
    probability: float
    """It may round to 0, though the outcome is possible."""
    picks: Picks

    @property
    def lost_ack(self) -> bool:
        return (DROP, 1) in self.picks


class RadioInput(NamedTuple):
    """What the radio has for one node in a slot. The default is silence."""

    sender: int | None = None
    frame: Action | None = None
    close: bool = False
    collision: bool = False
    ack_ratio: float = 0
    """The chance that an acknowledgement comes back: 0 unless the addressee received its frame."""


SILENCE, COLLIDED = RadioInput(), RadioInput(collision=True)


class NodeTables:
    def __init__(self, network: Network) -> None:
        self._network, self.rules = network, network.rules
        self.values: list[Values] = []
        """By the state's number."""
        self.joined: list[bool] = []
        self.calls = 0
        """How often the protocol has been called."""
        self._numbers: dict[Values, int] = {}
        self.starts = cache(self._starts)
        self.actions = cache(self._actions)
        self.updates = cache(self._updates)

    def number(self, values: Values) -> int:
        number = self._numbers.get(values)
        if number is None:
            self.joined.append(self.rules.joined(values))
            number = self._numbers[values] = len(self.values)
            self.values.append(values)
        return number

    def _starts(self, node: int) -> list[Outcome[int]]:
        return self._outcomes(lambda choose: self.number(start_node(self._network, node, choose)))

    def _actions(self, node: int, clock: int, state: int) -> list[Outcome[Action]]:
        return self._outcomes(partial(act_node, self.rules, node, clock, self.values[state]))

    def _updates(
        self, node: int, clock: int, state: int, action: Action, given: RadioInput
    ) -> list[Outcome[int]]:
        rules, values = self.rules, self.values[state]

        def update(choose: Chooser) -> int:
            sender, frame = given.sender, given.frame
            heard = heard_frame(rules, sender, frame, given.close) if sender and frame else silence()
            answers: list[bool] = []

            def acked() -> bool:
                answers.append(answers[0] if answers else not is_lost(node, given.ack_ratio, choose))
                return answers[0]

            sensed = Sensed(heard, given.collision, acked)
            return self.number(update_node(rules, node, clock, values, action, sensed, choose))

        return self._outcomes(update)

    def _outcomes(self, call: Callable[[Chooser], Any]) -> list[Outcome[Any]]:
        def attempt(script: Script) -> Outcome[Any]:
            probability, picks = 1.0, []

            def choose(choice: Choice) -> int:
                nonlocal probability
                position = script(choice)
                probability *= choice.probability(position)
                picks.append((choice.stage, position))
                return position

            self.calls += 1
            try:
                result = call(choose)
            except UnsupportedError:
                raise
            except ProtocolError:
                result = None
            return Outcome(result, probability, tuple(picks))

        return [outcome for _, outcome in every_outcome(attempt)]


def following(picks: dict[int, Picks]) -> Chooser:
    """A chooser for the start or for one slot, from each node's picks. After those it takes first options."""
    left = {node: list(made) for node, made in picks.items()}

    def choose(choice: Choice) -> int:
        made = left.get(choice.node, [])
        at = next((at for at, (stage, _) in enumerate(made) if stage == choice.stage), None)
        return 0 if at is None else made.pop(at)[1]

    return choose
