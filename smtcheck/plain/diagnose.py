"""Who is stuck in a lasso, and why."""

from smtcheck.model.protocol.views import Lasso, Radio, Slot
from smtcheck.model.trace import StuckNode
from smtcheck.plain.network import Network, NetworkState, Step
from smtcheck.plain.run import Run


def stuck_nodes(run: Run, loop: int) -> tuple[StuckNode, ...]:
    network, rules = run.network, run.network.rules
    stuck = [node for node, values in enumerate(run.states[-1].nodes, 1) if not rules.joined(values)]
    slots = [
        slot_view(network, run.states[number], step, number >= loop) for number, step in enumerate(run.steps)
    ]
    notes = dict.fromkeys(stuck, tuple(scalar.values[0] for scalar in rules.notes.scalars))
    history = []
    for slot in slots:
        notes = {node: rules.observe(slot, node, notes[node]) for node in stuck}
        history.append({node: rules.notes.state(values) for node, values in notes.items()})
    names = dict(enumerate(network.topology.names, 1))
    lasso, last = Lasso(slots, loop, history, names), network.view(run.states[-1])
    causes = {node: rules.cause(last, node, notes[node]) for node in stuck}
    return tuple(
        StuckNode(node, names[node], it, rules.explain(lasso, node, it)) for node, it in causes.items()
    )


def slot_view(network: Network, before: NetworkState, step: Step, in_loop: bool) -> Slot:
    radios = {
        node: Radio(channel, kind, to, step.heard(node), step.receptions[node].jammed)
        for node, (channel, kind, to, _, _) in step.actions.items()
    }
    return Slot(network.facts(before), radios.__getitem__, in_loop, network.local)
