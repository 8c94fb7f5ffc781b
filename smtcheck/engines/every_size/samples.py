"""States that random runs of small networks get to. They only suggest lemmas, and check proofs."""

import random
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import combinations
from typing import NamedTuple

from smtcheck.frontend.purity import purely
from smtcheck.frontend.rules import Rules, Values
from smtcheck.ir.building import Terms
from smtcheck.model.budget import Budget
from smtcheck.model.errors import ProtocolError, TooLargeToEncode, UnsupportedError
from smtcheck.model.protocol.properties import ALWAYS
from smtcheck.model.topology import Link, Topology
from smtcheck.plain.network import DROP, START_CHANNEL, Choice, Chooser, Network
from smtcheck.plain.remembering import RememberedCalls

_NODES, _RUNS, _SLOTS = 5, 16, 80
_LOSS = 0.08
_JUDGED_EVERY = 8
_WORK_A_SLOT = 60 * _NODES


class Sample(NamedTuple):
    topology: Topology
    nodes: tuple[tuple[int, ...], ...]
    """For each, the codes of its state, and then its id. Each load of a protocol has values of its own."""


class Samples:
    def __init__(self, sized: Rules, budget: Budget, runs: int = _RUNS) -> None:
        lossy = {"drops": 0, "pdr": 1 - _LOSS, "channel_pdr": {}, "collisions": "local", "start": None}
        self._rules = Rules(replace(sized.options, **lossy), _NODES, sized.source, needs_joined=False)  # type: ignore[arg-type]
        self._calls, self._budget = RememberedCalls(self._rules), budget
        self._sorts = list(map(Terms(None, 0).sort_of, self._rules.state.scalars))
        self._coded = cache(self._codes)
        self.states: dict[Sample, None] = {}
        self.broken: set[str] = set()
        """The invariants that some run breaks."""
        for seed in range(runs):
            self._play(seed)
            budget.pause(_WORK_A_SLOT * _SLOTS)

    def _codes(self, values: Values, node: int) -> tuple[int, ...]:
        pairs = zip(self._sorts, values, strict=True)
        return (*((value if sort.kind == "id" else sort.code(value)) or 0 for sort, value in pairs), node)

    def _play(self, seed: int) -> None:
        def run() -> None:
            rng = random.Random(seed)

            def choose(choice: Choice) -> int:
                if choice.stage == DROP:
                    return rng.random() < _LOSS
                # Nodes that start on the root's channel, and take the first options, get far soon.
                eager = 0.8 if choice.stage == START_CHANNEL else 0.4 * (len(choice.options[:3]) > 2)
                return 0 if rng.random() < eager else rng.randrange(len(choice.options[: 1 << 30]))

            network = self._calls.on(_topology(rng))
            try:
                self._follow(network, choose)
            except UnsupportedError:
                raise
            except ProtocolError:
                pass  # The run has losses that the user may not allow, so its mistakes do not count.

        with suppress(TooLargeToEncode):
            purely(self._rules, run)

    def _follow(self, network: Network, choose: Chooser) -> None:
        rules, state = self._rules, network.start(choose)
        claims = [claim for claim in rules.properties if claim.kind == ALWAYS]
        for slot in range(_SLOTS):
            self._budget.check()
            self.states[
                Sample(network.topology, tuple(map(self._coded, state.nodes, network.topology.ids)))
            ] = None
            if slot % _JUDGED_EVERY == 0:
                view = network.view(state)
                self.broken.update(claim.name for claim in claims if not rules.holds(claim, view))
            state = network.step(state, choose).after


def _topology(rng: random.Random) -> Topology:
    """A tree that is mostly deep, and perhaps a further link or two."""
    tree = {(rng.randint(max(1, node - 2), node - 1), node) for node in range(2, _NODES + 1)}
    pairs = tree | {pair for pair in combinations(range(1, _NODES + 1), 2) if rng.random() < 0.1}
    return Topology(_NODES, tuple(Link(a, b, rng.random() < 0.3) for a, b in sorted(pairs)))
