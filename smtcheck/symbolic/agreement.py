"""Checking on random states that a property's gates give what it gives on plain values.

The tracer is what makes the two agree. This is a second line, since a proof has no trace to replay.
"""

import random
from collections.abc import Mapping, Sequence

from smtcheck.frontend.tracing.agreement import disagreement
from smtcheck.ir.sorts import positions
from smtcheck.model.errors import ProtocolError
from smtcheck.model.protocol.properties import Property
from smtcheck.plain.network import Network, NetworkState
from smtcheck.symbolic.circuit.gates import Circuit
from smtcheck.symbolic.circuit.registers import Register

_NETWORK_SAMPLES = 16


def check_claims(
    circuit: Circuit,
    state: Mapping[int, Sequence[Register]],
    network: Network,
    claims: Sequence[tuple[Property, tuple[int, int]]],
) -> None:
    """Each claim comes with the literals for "it holds" and "it runs into a mistake" in `state`."""
    rng, rules = random.Random(0), network.rules
    options = {scalar: list(positions(scalar.possible)) for scalars in state.values() for scalar in scalars}
    samples = [
        {scalar: rng.choice(held) for scalar, held in options.items()} for _ in range(_NETWORK_SAMPLES)
    ]
    latches = [
        [scalar.latches[it] for scalar, it in sample.items() if it in scalar.latches] for sample in samples
    ]
    answers = circuit.evaluate([literal for _, claim in claims for literal in claim], latches)
    for sample, answer in zip(samples, answers, strict=True):
        nodes = (zip(rules.state.scalars, registers, strict=True) for registers in state.values())
        view = network.view(
            NetworkState(0, 0, tuple(tuple(a.values[sample[b]] for a, b in it) for it in nodes))
        )
        for (claim, _), holds, fault in zip(claims, answer[::2], answer[1::2], strict=True):
            try:
                plain = rules.holds(claim, view)
            except ProtocolError:
                plain = None
            if plain != (None if fault else holds):
                said = ["fails" if it is None else f"gives {it}" for it in (plain, None if fault else holds)]
                detail = f"on the same state, the plain one {said[0]} and the symbolic one {said[1]}"
                refusal = disagreement(rules.place(claim.method), claim.name.replace("-", "_"), detail)
                refusal.plain_only = bool(fault)
                raise refusal
