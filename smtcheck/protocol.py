"""Everything that a protocol file imports. See docs/protocols.md."""

from smtcheck.model.protocol.api import Parameter, Protocol
from smtcheck.model.protocol.declarations import Count, Fields, ListOf, NodeId, PerNeighbour, TupleOf
from smtcheck.model.protocol.defaults import Defaults
from smtcheck.model.protocol.diagnosis import Diagnosis
from smtcheck.model.protocol.node import Heard, Listen, Node, Send, Sleep, State
from smtcheck.model.protocol.properties import always, can_happen, goal, lemma, measure, settles
from smtcheck.model.protocol.views import Lasso, Net, Slot
from smtcheck.model.timing import Timing

__all__ = [
    "Count",
    "Defaults",
    "Diagnosis",
    "Fields",
    "Heard",
    "Lasso",
    "ListOf",
    "Listen",
    "Net",
    "Node",
    "NodeId",
    "Parameter",
    "PerNeighbour",
    "Protocol",
    "Send",
    "Sleep",
    "Slot",
    "State",
    "Timing",
    "TupleOf",
    "always",
    "can_happen",
    "goal",
    "lemma",
    "measure",
    "settles",
]
