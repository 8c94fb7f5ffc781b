"""A monitor that recognises the end of a lasso with a given cause."""

from collections.abc import Sequence
from functools import cache, partial

from smtcheck.frontend.purity import purely
from smtcheck.model.budget import Budget
from smtcheck.model.protocol.views import Net, Radio, Slot
from smtcheck.symbolic.circuit.registers import Register
from smtcheck.symbolic.circuit.values import Value, constant
from smtcheck.symbolic.circuit.wiring import Wired
from smtcheck.symbolic.network.encoding import Encoding
from smtcheck.symbolic.network.loops import Monitor, guess_loop
from smtcheck.symbolic.network.views import SymbolicFacts

_WORK_A_NODE, _WORK_A_GATE = 10_000, 10


def monitor_cause(encoding: Encoding, cause: str, budget: Budget) -> Monitor:
    """Accepts an unformed lasso in which the protocol's own diagnosis gives some stuck node the cause.

    The notes can depend on the whole way round, so the shortest such lasso may pass a state of the network
    many times. It never passes one twice with the same notes on the same side of the loop's beginning,
    because the slots between could be cut out and the monitor would end as before. That is its `memory`.
    """
    system, circuit, rules = encoding.system, encoding.circuit, encoding.rules
    loop = guess_loop(encoding)
    memory, blamed, faults = [loop.looping], [], []
    for node in encoding.ids:
        gates = len(circuit.operands)
        notes = [Register(system, (1 << len(scalar.values)) - 1) for scalar in rules.notes.scalars]
        following, watching_failed = purely(
            rules, partial(wire_observation, encoding, node, notes, loop.in_loop, budget)
        )
        for register, value in zip(notes, following, strict=True):
            register.connect(constant(circuit, 0), value)
            memory += register.latches.values()
        memory.append(failed := system.ever(watching_failed))
        (named,), naming_failed = purely(rules, partial(wire_cause, encoding, node, notes, budget))
        stuck = -encoding.joined(encoding.scalars[node])
        blamed.append(circuit.both(stuck, named.at(rules.causes.index[cause])))
        faults.append(circuit.both(stuck, circuit.either(failed, naming_failed)))
        budget.pause(_WORK_A_NODE + _WORK_A_GATE * (len(circuit.operands) - gates))
    lasso = circuit.both(loop.closed, -encoding.formed)
    accepts, fault = (circuit.both(lasso, circuit.any(it)) for it in (blamed, faults))
    return Monitor(f"with {cause}", loop.looping, accepts, fault, unformed=True, memory=memory)


def wire_observation(
    encoding: Encoding, node: int, notes: Sequence[Value], in_loop: int, budget: Budget
) -> Wired:
    """The notes on `node` at the end of this slot."""
    rules = encoding.rules
    facts = SymbolicFacts(rules, encoding.links, encoding.scalars, rules.diagnosis.observe, budget)

    @cache
    def radio(other: int) -> Radio:
        signal = encoding.signals[other]
        return Radio(
            facts.value(encoding.channel(other), encoding.logic.calls.channels_used),
            facts.value(signal.kind, encoding.logic.calls.kind.values),
            facts.value(signal.to, rules.to.values),
            facts.value(encoding.sender(other), rules.to.values),
            facts.boolean(encoding.air.jammed(other)),
        )

    slot = Slot(facts, radio, facts.boolean(in_loop), rules.options.collisions == "local")
    return facts.wire(
        rules.notes.scalars, lambda: rules.observe(slot, node, facts.scalars(notes, rules.notes.scalars))
    )


def wire_cause(encoding: Encoding, node: int, notes: Sequence[Value], budget: Budget) -> Wired:
    rules = encoding.rules
    facts = SymbolicFacts(rules, encoding.links, encoding.scalars, rules.diagnosis.cause, budget)
    return facts.wire(
        [rules.causes], lambda: [rules.cause(Net(facts), node, facts.scalars(notes, rules.notes.scalars))]
    )
