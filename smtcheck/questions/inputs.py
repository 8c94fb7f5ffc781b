"""From what a caller gives to a topology and a protocol that an engine may rely on."""

from dataclasses import replace
from functools import partial

from smtcheck.formats.networks.load import TopologyLike as TopologyLike
from smtcheck.formats.networks.load import load_topology
from smtcheck.frontend.purity import purely
from smtcheck.frontend.rules import Rules
from smtcheck.frontend.tracing.traced_protocol import TracedProtocol
from smtcheck.frontend.tracing.tracer import FULL_ALLOWANCE, Allowance
from smtcheck.model import limits
from smtcheck.model.budget import Budget
from smtcheck.model.errors import InputError, TooLargeToEncode
from smtcheck.model.options import Options
from smtcheck.model.topology import Topology, disconnection, max_degree
from smtcheck.plain.network import Network
from smtcheck.symbolic.agreement import check_function
from smtcheck.symbolic.repeated_calls import probe_nodes, probe_views

_NODES_TO_CHECK_PURITY = 4
_QUICK = Allowance(paths=1_500, table_entries=20_000, decisions=150)


def connected_topology(given: TopologyLike, limit: int = limits.NODES_TO_SOLVE) -> Topology:
    topology = load_topology(given)
    try:
        limits.require_nodes(topology.nodes, limit, "solve")
    except InputError as error:
        raise InputError(f"{error}; check a part with --nearest, or use simulate") from None
    if problem := disconnection(topology):
        raise InputError(problem)
    return topology


def traced(rules: Rules, budget: Budget, allowance: Allowance = FULL_ALLOWANCE) -> TracedProtocol:
    """The protocol's logic, once it is seen to be pure and to behave alike on plain and symbolic values."""
    logic = purely(rules, partial(TracedProtocol, rules, budget, allowance))

    def compare() -> None:
        for function in logic.functions:
            check_function(function)
        probe_views(rules)

    # Watched apart from the tracing, so that what the first calls put into a cache is watched as well.
    purely(rules, compare)
    return logic


def plain_network(topology: TopologyLike, options: Options | None) -> Network:
    """For networks of any size that can be loaded."""
    loaded = connected_topology(topology, limits.NODES_TO_LOAD)
    rules = Rules(options or Options(), loaded.nodes, degree=max_degree(loaded))
    require_pure(rules, Budget())
    return Network(rules, loaded)


def require_pure(rules: Rules, budget: Budget) -> None:
    """For questions that run the protocol only on plain values. The encoder's limits do not apply."""
    if rules.nodes > limits.NODES_TO_SOLVE:
        rules = Rules(replace(rules.options, start=None), _NODES_TO_CHECK_PURITY, rules.source)
    try:
        traced(rules, budget, _QUICK)
    except TooLargeToEncode:
        purely(rules, partial(probe_nodes, rules))
        purely(rules, partial(probe_views, rules))
