"""A property's condition as gates, with the checks that make it safe to rest a proof on them."""

from functools import partial

from smtcheck.frontend.purity import purely
from smtcheck.model.budget import Budget
from smtcheck.model.protocol.properties import Property
from smtcheck.plain.network import Network
from smtcheck.symbolic.agreement import check_claims
from smtcheck.symbolic.network.encoding import Encoding
from smtcheck.symbolic.network.views import PropertyLiterals, wire_property

_WORK_A_NODE, _WORK_A_GATE = 1_200, 20


def wire_condition(encoding: Encoding, claim: Property, budget: Budget) -> PropertyLiterals:
    """What `claim` says of the state before a slot."""
    rules, topology, gates = encoding.rules, encoding.links.fixed, len(encoding.circuit.operands)
    literals = purely(rules, partial(wire_property, rules, encoding.links, encoding.scalars, claim, budget))
    if topology:
        purely(
            rules,
            partial(
                check_claims,
                encoding.circuit,
                encoding.scalars,
                Network(rules, topology),
                [(claim, literals)],
            ),
        )
    budget.pause(_WORK_A_NODE * rules.nodes + _WORK_A_GATE * (len(encoding.circuit.operands) - gates))
    return literals
