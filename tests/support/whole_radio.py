"""Small random protocols that use the whole radio, and their right answers by plain breadth-first search."""

import math
from functools import partial

from smtcheck.plain.network import every_outcome

_TEMPLATE = """\
from smtcheck.protocol import *


class Random(Protocol):
    period = {period}

    def fields(self):
        return {{"x": range(3), "done": bool, "peer": (None, *range(1, self.nodes + 1))}}

    def frames(self):
        return {{"PING": {{}}}}

    def start(self, node):
        return State(done=node.id == 1, x={start})

    def act(self, node, state):
        if state.x == 0:
            return {act[0]}
        return ({act[1]}) if state.x == 1 else ({act[2]})

    def update(self, node, state, heard):
        if {test[0]}:
            return {result[0]}
        if {test[1]}:
            return {result[1]}
        return ({result[2]}) if {test[2]} else ({result[3]})

    def joined(self, state):
        return state.done

    @settles
    def calm(self, net):
        return {calm}
{goal}"""
_GOAL = """
    @goal
    def reached(self, net):
        return {}
"""
_SEND = 'Send(1, "PING", to=state.peer)'
_ACTS = (
    "Sleep()",
    "Listen(1)",
    "Listen(node.choose((1, 2)))",
    _SEND,
    'Send(1, "PING", to=1)',
    f"{_SEND} if node.id == 1 else Listen(1)",
    f"{_SEND} if state.done else Listen(1)",
    f"{_SEND} if node.choose((False, True)) else Listen(1)",
    'Listen(1) if node.id == 1 else Send(1, "PING", to=1)',
    "Sleep() if state.done else Listen(1)",
)
_TESTS = (
    "heard",
    "heard",
    "node.collision",
    "node.acked",
    "state.x == 1 and node.acked",
    "node.channel is None",
    "node.channel == 2",
    "state.x == 2",
)
_RESULTS = (
    "state",
    "state.replace(done=True)",
    "state.replace(done=True, peer=heard.sender)",
    "state.replace(done=node.id == 1, x=0)",
    "state.replace(x=(state.x + 1) % 3)",
    "state.replace(x=min(state.x + 1, 2))",
    "state.replace(x=node.choose((0, 1)))",
)
_CONDITIONS = (
    "net.every(lambda n: net[n].done)",
    "net[2].done and net[1].x != 1",
    "net[self.nodes].done",
    "net[2].x != 0",
    "net[1].x == 2 or not net[2].done",
)


def radio_protocol(rng, folder):
    path = folder / "radio.py"
    path.write_text(
        _TEMPLATE.format(
            period=rng.choice((1, 1, 2)),
            start=rng.choice(("0", "node.choose((0, 1))")),
            act=rng.choices(_ACTS, k=3),
            test=rng.choices(_TESTS, k=3),
            result=[rng.choice(_RESULTS[1:3]), *rng.choices(_RESULTS, k=2), rng.choice(_RESULTS[4:])],
            calm=rng.choice(_CONDITIONS),
            goal=_GOAL.format(rng.choice(_CONDITIONS[:3])) if rng.random() < 0.4 else "",
        )
    )
    return path


class Graph:
    """Every state that a run reaches."""

    def __init__(self, network):
        self.network = network
        self.starts = {state for _, state in every_outcome(network.start)}
        self.after, pending = {}, list(self.starts)
        while pending:
            if (state := pending.pop()) not in self.after:
                self.after[state] = {step.after for _, step in every_outcome(partial(network.step, state))}
                pending += self.after[state]
        self.formed = {state for state in self.after if network.formed(state)}

    def formation_slots(self):
        """The earliest, and the latest if every run forms."""
        layer, slots = self.starts, []
        for slot in range(len(self.after) + 1):
            layer = {following for state in layer for following in self.after[state]}
            slots += [slot] if layer & self.formed else []
            layer -= self.formed
        return min(slots, default=None), None if layer else max(slots)

    def shortest_lasso(self, avoiding=frozenset(), through=None):
        """Its slots, or None. No slot ends in a state that it is `avoiding`; its loop goes `through` one."""
        stems = self._distances(self.starts, avoiding)
        onwards = {it: self._distances(self.after[it] - avoiding, avoiding) for it in stems}
        lengths = [
            stem
            + (1 + onwards[first].get(it, math.inf) if it != first else 0)
            + 1
            + onwards[it].get(first, math.inf)
            for first, stem in stems.items()
            for it in ([first] if through is None else through)
        ]
        return min((it for it in lengths if it < math.inf), default=None)

    def _distances(self, layer, avoiding):
        distances, slots = {}, 0
        while layer:
            distances |= dict.fromkeys(layer, slots)
            layer = {it for state in layer for it in self.after[state] - avoiding if it not in distances}
            slots += 1
        return distances
