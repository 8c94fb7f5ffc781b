"""Checking on random inputs that traced code does what it does on plain values.

boundary.py is what makes the two agree. This is a second line, since a proof has no trace to replay.
"""

import random
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from smtcheck.frontend.tracing.function import Term
from smtcheck.frontend.tracing.traced_protocol import Traced
from smtcheck.frontend.tracing.tracer import Leaf
from smtcheck.frontend.tracing.variables import OperatorTable, Variable, positions
from smtcheck.model.errors import ProtocolError, UnsupportedError
from smtcheck.model.protocol.node import Place
from smtcheck.model.protocol.properties import Property
from smtcheck.model.topology import Link, Topology
from smtcheck.plain.network import Network, NetworkState
from smtcheck.symbolic.circuit.gates import Circuit
from smtcheck.symbolic.circuit.registers import Register

if TYPE_CHECKING:
    from smtcheck.symbolic.network.encoding import Encoding

_PATHS, _TRIES_A_PATH, _BLIND_SAMPLES, _NETWORK_SAMPLES = 400, 30, 40, 16
ADVICE = "avoid random, the time and mutable globals; for a free choice, use node.choose()"


def disagreement(place: Place, name: str, detail: str) -> UnsupportedError:
    return UnsupportedError(f"{place}: plain and symbolic runs of {name}() disagree: {detail}; {ADVICE}")


def line_of(nodes: int) -> Topology:
    """A network to try a property on, when the question has none of its own."""
    links = tuple(Link(node, node + 1, node == 2) for node in range(1, nodes))
    return Topology(nodes, links, ratios={pair: 1.0 for a, b, _ in links for pair in ((a, b), (b, a))})


def check_function(function: Traced) -> None:
    for sample in _samples(function):
        leaf = _leaf(function, sample)
        try:
            plain = function.call(lambda key, values: values[sample.get(function.inputs.get(key), 0)])  # noqa: B023
        except ProtocolError as error:
            if not leaf.fault:
                raise disagreement(
                    function.place, function.name, f"only the plain one fails ({error})"
                ) from error
            continue
        if leaf.fault:
            raise unsupported_operation(leaf.fault)
        for scalar, term, value in zip(function.scalars, leaf.result, plain, strict=True):
            if term and (symbolic := scalar.values[_position(term, sample)]) != value:
                detail = f"{scalar.name} is {value!r} in one and {symbolic!r} in the other"
                raise disagreement(function.place, function.name, detail)


def unsupported_operation(fault: ProtocolError) -> UnsupportedError:
    """For code that failed on symbolic values, but does not on plain ones."""
    problem = (
        str(fault)
        .partition("; ")[0]
        .replace("'Sym'", "a symbolic value")
        .replace(" Sym", " a symbolic value")
    )
    return UnsupportedError(
        f"{problem}. This happens only on symbolic values; make the value plain first with int() or str(), "
        f"and {ADVICE}"
    )


def _samples(function: Traced) -> Iterator[dict[Any, int]]:
    """One for each path, however unlikely, and some that between them give each input every value."""
    rng = random.Random(0)
    leaves = [node.allowed for node in function.tree if isinstance(node, Leaf)]
    inputs = function.inputs.values()
    blind = range(max([_BLIND_SAMPLES, *(len(it.values) for it in inputs)]))
    orders = {it: rng.sample(blind, len(blind)) for it in inputs}
    covering: list[dict[Variable, int]] = [
        {it: 1 << order[k] % len(it.values) for it, order in orders.items()} for k in blind
    ]
    for allowed in [*rng.sample(leaves, min(len(leaves), _PATHS)), *covering]:
        for _ in range(_TRIES_A_PATH):
            sample: dict[Any, int] = {
                it: _any_of(allowed[it], rng) if it in allowed else int(rng.random() * len(it.values))
                for it in inputs
            }
            for table in function.tables:
                sample[table] = table.rows[sample[table.left]][sample[table.right]]
            if all(mask >> sample[it] & 1 for it, mask in allowed.items() if isinstance(it, OperatorTable)):
                break
        yield sample


def _any_of(mask: int, rng: random.Random) -> int:
    return rng.choice(list(positions(mask))) if mask & (mask - 1) else mask.bit_length() - 1


def _leaf(function: Traced, sample: dict[Variable, int]) -> Leaf:
    node = function.tree[-1]
    while not isinstance(node, Leaf):
        position = sample[node.variable]
        node = function.tree[next(below for mask, below in node.arms if mask >> position & 1)]
    return node


def _position(term: Term, sample: dict[Variable, int]) -> int:
    return term.positions[sample[term.variable] if term.variable else 0]


def check_properties(
    encoding: "Encoding", network: Network, claims: Sequence[tuple[Property, tuple[int, int]]]
) -> None:
    check_claims(encoding.circuit, encoding.scalars, network, claims)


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
                raise disagreement(rules.place(claim.method), claim.name.replace("-", "_"), detail)
