"""A monitor that recognises the end of a lasso with a given cause."""

from functools import partial

from smtcheck.frontend.purity import purely
from smtcheck.model.budget import Budget
from smtcheck.symbolic.circuit.registers import Register
from smtcheck.symbolic.circuit.values import Mux, constant, flag
from smtcheck.symbolic.network.encoding import Encoding
from smtcheck.symbolic.network.loops import Monitor, guess_loop
from smtcheck.symbolic.network.views import NetworkView

_WORK_A_NODE, _WORK_A_GATE = 10_000, 10


def monitor_cause(encoding: Encoding, cause: str, budget: Budget) -> Monitor:
    """Accepts an unformed lasso in which the protocol's own diagnosis gives some stuck node the cause.

    The notes can depend on the whole way round, so the shortest such lasso may pass a state of the network
    many times. It never passes one twice with the same notes on the same side of the loop's beginning,
    because the slots between could be cut out and the monitor would end as before. That is its `memory`.
    """
    system, circuit, rules = encoding.system, encoding.circuit, encoding.rules
    loop, view = guess_loop(encoding), slot_view(encoding, budget)
    memory, blamed, faults = [loop.looping], [], []
    for node in encoding.ids:
        gates = len(circuit.operands)
        notes = [Register(system, (1 << len(scalar.values)) - 1) for scalar in rules.notes.scalars]
        following, watching_failed = purely(rules, partial(view.observe, node, notes, loop.in_loop))
        for register, value in zip(notes, following, strict=True):
            register.connect(constant(circuit, 0), value)
            memory += register.latches.values()
        memory.append(failed := system.ever(watching_failed))
        (named,), naming_failed = purely(rules, partial(view.cause, node, notes))
        stuck = -encoding.joined(encoding.scalars[node])
        blamed.append(circuit.both(stuck, named.at(rules.causes.index[cause])))
        faults.append(circuit.both(stuck, circuit.either(failed, naming_failed)))
        budget.pause(_WORK_A_NODE + _WORK_A_GATE * (len(circuit.operands) - gates))
    lasso = circuit.both(loop.closed, -encoding.formed)
    accepts, fault = (circuit.both(lasso, circuit.any(it)) for it in (blamed, faults))
    return Monitor(f"with {cause}", loop.looping, accepts, fault, unformed=True, memory=memory)


def slot_view(encoding: Encoding, budget: Budget) -> NetworkView:
    circuit, radios = encoding.circuit, {}
    for node, signal in encoding.signals.items():
        sides = (signal.sends, signal.sends_on), (-signal.sends, signal.listens_on)
        channel = Mux(circuit, [(it, side, range(side.possible.bit_length())) for it, side in sides])
        radios[node] = [
            channel,
            signal.kind,
            signal.to,
            encoding.sender(node),
            flag(circuit, encoding.air.jammed(node)),
        ]
    return NetworkView(encoding.rules, encoding.links, encoding.scalars, budget, radios)
