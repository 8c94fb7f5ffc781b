"""Calling the parts of a protocol that were not traced twice on the same plain values.

A pure method answers alike both times. Under `purely`, these calls also show one that leaves a mark.
"""

import random
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from smtcheck.frontend.rules import Rules, name_of
from smtcheck.frontend.tracing.traced_protocol import Calls, Read
from smtcheck.model.errors import ProtocolError, TooLargeToEncode, UnsupportedError
from smtcheck.plain.diagnose import slot_view
from smtcheck.plain.network import Choice, Network
from smtcheck.symbolic.agreement import disagreement, line_of

_SAMPLES, _SLOTS = 60, 3


def probe_nodes(rules: Rules) -> None:
    """A node's four functions, on random inputs."""
    rng, calls = random.Random(0), Calls(rules)
    for name in ("start", "act", "update", "joined"):
        # A loop that draws until it finds a free slot may never end on made-up inputs.
        with suppress(TooLargeToEncode):
            for _ in range(_SAMPLES):
                call = partial(getattr(calls, name), _random_inputs(rng))
                _require_alike(rules, getattr(rules.protocol, name), call)


def probe_views(rules: Rules) -> None:
    """The properties, the goal and the diagnosis, in the first slots of a run on a line."""
    rng, network = random.Random(0), Network(rules, line_of(rules.nodes))
    claims = [*rules.properties, *([rules.goal] if rules.goal else [])]
    notes, last = [scalar.values[0] for scalar in rules.notes.scalars], rules.nodes

    def choose(choice: Choice) -> int:
        return rng.randrange(len(choice.options[: 1 << 30]))

    with suppress(TooLargeToEncode), _ignoring_mistakes():
        state = network.start(choose)
        for number in range(_SLOTS):
            net = network.view(state)
            for claim in claims:
                _require_alike(rules, claim.method, partial(rules.holds, claim, net))
            _require_alike(rules, rules.diagnosis.cause, partial(rules.cause, net, last, notes))
            step = network.step(state, choose)
            slot = slot_view(network, state, step, in_loop=number > 0)
            _require_alike(rules, rules.diagnosis.observe, partial(rules.observe, slot, last, notes))
            state = step.after


def _random_inputs(rng: random.Random) -> Read:
    shares: dict[Any, float] = {}

    def read(key: Any, values: Sequence[Any]) -> Any:
        share = shares.setdefault(key, rng.random())
        return values[int(share * len(values[: 1 << 52]))]

    return read


def _require_alike(rules: Rules, method: Callable[..., object], call: Callable[[], object]) -> None:
    outcomes: list[object] = ["a mistake", "a mistake"]
    for attempt in range(2):
        with _ignoring_mistakes():
            outcomes[attempt] = call()
    if outcomes[0] != outcomes[1]:
        detail = f"the same call gave {outcomes[0]!r}, and then {outcomes[1]!r}"
        raise disagreement(rules.place(method), name_of(method), detail)


@contextmanager
def _ignoring_mistakes() -> Iterator[None]:
    """These inputs are made up, and a mistake counts only when a run reaches it."""
    try:
        yield
    except ProtocolError as error:
        if isinstance(error, UnsupportedError):
            raise
