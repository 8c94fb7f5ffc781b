"""From what a caller gives to a topology and a protocol that an engine may rely on."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from smtcheck.formats.networks.load import TopologyLike as TopologyLike
from smtcheck.formats.networks.load import load_topology
from smtcheck.frontend.purity import purely
from smtcheck.frontend.rules import Rules
from smtcheck.frontend.tracing.agreement import check_function
from smtcheck.frontend.tracing.traced_protocol import TracedProtocol
from smtcheck.frontend.tracing.tracer import FOR_GATES, Allowance
from smtcheck.model import limits
from smtcheck.model.budget import Budget
from smtcheck.model.errors import InputError, ProtocolWarning, UnsupportedError
from smtcheck.model.options import Options
from smtcheck.model.topology import Topology, disconnection, max_degree
from smtcheck.plain.network import Network
from smtcheck.questions.repeated_calls import require_repeatable

_NODES_TO_CHECK_PURITY = 4


def connected_topology(given: TopologyLike, limit: int = limits.NODES_TO_SOLVE) -> Topology:
    topology = load_topology(given)
    try:
        limits.require_nodes(topology.nodes, limit, "solve")
    except InputError as error:
        raise InputError(f"{error}; check a part with --nearest, or use simulate") from None
    if problem := disconnection(topology):
        raise InputError(problem)
    return topology


def traced(rules: Rules, budget: Budget, allowance: Allowance = FOR_GATES) -> TracedProtocol:
    """The protocol's logic, once it is seen to be pure and to behave alike on plain and symbolic values."""

    def trace() -> TracedProtocol:
        require_repeatable(rules)
        logic = TracedProtocol(rules, budget, allowance)
        for function in logic.functions:
            check_function(rules, function)
        return logic

    return purely(rules, trace)


@contextmanager
def unless_plain_only() -> Iterator[None]:
    """Leave the block, with a warning, if it meets code that is safe only on plain values."""
    try:
        yield
    except UnsupportedError as refusal:
        if not refusal.plain_only:
            raise
        problem = str(refusal).partition("; ")[0]
        warnings.warn(f"{problem}; so only the engines that use plain values answer", ProtocolWarning, 1)


def plain_network(topology: TopologyLike, options: Options | None) -> Network:
    """For networks of any size that can be loaded."""
    loaded = connected_topology(topology, limits.NODES_TO_LOAD)
    rules = Rules(options or Options(), loaded.nodes, degree=max_degree(loaded))
    require_pure(rules, Budget())
    return Network(rules, loaded)


def require_pure(rules: Rules, budget: Budget) -> None:
    """For questions that run the protocol only on plain values."""
    budget.check()
    if rules.nodes > limits.NODES_TO_SOLVE:
        rules = Rules(replace(rules.options, start=None), _NODES_TO_CHECK_PURITY, rules.source)
    purely(rules, partial(require_repeatable, rules))
