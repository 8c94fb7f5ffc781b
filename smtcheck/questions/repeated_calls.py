"""Making a protocol's calls twice, which shows a library that answers by a memory or a clock of its own."""

import random
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from smtcheck.frontend.rules import Rules, name_of
from smtcheck.frontend.tracing.agreement import disagreement
from smtcheck.model.errors import ProtocolError, TooLargeToEncode, UnsupportedError
from smtcheck.model.topology import line_of
from smtcheck.plain.diagnose import slot_view
from smtcheck.plain.network import Chooser, Network

_SLOTS = 3


def require_repeatable(rules: Rules) -> None:
    """In the first slots of a run on a line."""
    network, protocol, diagnosis = Network(rules, line_of(rules.nodes)), rules.protocol, rules.diagnosis
    notes, last = [scalar.values[0] for scalar in rules.notes.scalars], rules.nodes

    def twice(method: Callable[..., object], call: Callable[[], Any]) -> Any:
        """None for a mistake. This run is made up, so its mistakes do not count."""
        outcomes = [None, None]
        for attempt in range(2):
            try:
                outcomes[attempt] = call()
            except ProtocolError as error:
                if isinstance(error, UnsupportedError):
                    raise
        if outcomes[0] != outcomes[1]:
            raise disagreement(
                rules.place(method), name_of(method), "the same call gave two different results"
            )
        return outcomes[0]

    def dice(seed: int) -> Chooser:
        rng = random.Random(seed)
        return lambda choice: rng.randrange(len(choice.options[: 1 << 30]))

    # A loop that draws until it finds a free slot may never end in a run that is made up.
    with suppress(TooLargeToEncode):
        state = twice(protocol.start, lambda: network.start(dice(0)))
        for number in range(_SLOTS if state else 0):
            net = network.view(state)
            for claim in filter(None, (*rules.properties, rules.goal)):
                twice(claim.method, partial(rules.holds, claim, net))
            twice(diagnosis.cause, partial(rules.cause, net, last, notes))
            step = twice(protocol.update, lambda: network.step(state, dice(number + 1)))  # noqa: B023
            if step is None:
                break
            twice(
                diagnosis.observe,
                partial(rules.observe, slot_view(network, state, step, number > 0), last, notes),
            )
            state = step.after
