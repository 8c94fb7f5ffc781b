"""Random protocols made of small helpers, with wide numbers, queues, tables and resets."""

import random

TEMPLATE = """
from smtcheck.protocol import *

class Stack(Protocol):
    period = 3

    def fields(self):
        return {{
            "count": range({wide}), "signed": range(-{half}, {half}), "small": range(5), "flag": bool,
            "peer": NodeId, "mood": (None, "calm", "busy"),
            "mac": {{"queue": ListOf({{"to": NodeId, "size": range({size})}}, 3), "tries": range(3)}},
            "links": {{"seen": PerNeighbour({{"times": range({size}), "ok": bool}})}},
        }}

    def frames(self):
        return {{"DATA": {{"count": range({wide}), "path": ListOf(NodeId, 2)}}, "PING": {{}}}}

    def start(self, node):
        return State(count=node.choose(range({wide})), small=node.start_channel, flag=node.id == 1)

    def act(self, node, state):
        if state.mac.queue and node.chance((1 + state.small) / 8):
            return Send(1, "DATA", to=state.mac.queue[0].to, count=state.count, path=(node.id,)[: state.flag])
        if node.chance(0.3):
            return Send(1 + state.small % 2 * (node.clock == 1), "PING")
        return Sleep() if state.mood == "busy" and node.clock == 2 else Listen(1, scanning=not state.flag)

    def update(self, node, state, heard):
{calls}
        return self.reset(node, state)

{helpers}
    def reset(self, node, state):
        if state.small == 4 and node.chance(0.2):
            return {reset}
        return state

    def offer(self, state, item):
        return None if item.size % 3 == 0 else state.count + item.size

    def better(self, best, offer):
        return offer if offer is not None and (best is None or offer < best) else best

    def joined(self, state):
        return state.flag and state.small > 1

    def parent(self, state):
        return state.peer

    @always
    def safe(self, net):
        return {claim}

    @can_happen
    def lively(self, net):
        return {other_claim}

    @measure
    def load(self, node, state, heard):
        return len(state.mac.queue) * 0.5 + node.acked if state.flag else state.signed
"""
CLAIMS = [
    "net.every(lambda i: net[i].peer is None or net[net[i].peer].small < 4)",
    "net.count(lambda i: net[i].signed < 0) == 1",
    "net.some(lambda i: net.some_neighbour(i, lambda j: net[i].links.seen[j].ok and net.close(i, j)))",
    "net.every(lambda i: net.reaches_root(i, lambda j: net[j].small != net[i].small))",
    "net.some(lambda i: not net.reaches_root(i, lambda j: net[j].flag))",
    "all(len(net[i].mac.queue) < 3 for i in net.ids)",
    "net.every(lambda i: not net[i].peer or net.linked(net[i].peer, 1) or net[i].count > net[1].count)",
]
EVENTS = [
    "heard",
    "heard.kind == 'DATA'",
    "node.sent",
    "node.acked",
    "node.collision",
    "heard.close",
    "heard.to == node.id",
    "node.channel is None",
    "node.channel == 2",
    "node.clock == 1",
    "node.chance(0.4)",
    "state.flag",
    "state.mood",
    "state.peer == heard.sender",
]
CHANGES = [
    "state.replace(peer=heard.sender, flag=not state.flag)",
    "state.replace(mood=node.choose((None, 'calm', 'busy'), (1, state.small, 2.5)))",
    "state.replace(small=node.choose(range(5), range(3, 8)), mood=(None, 'calm', 'busy')[state.small % 3])",
    "state.replace(count=node.choose(range(state.count // 2, state.count + 1)))",
    "state.replace(mac=state.mac.replace(queue=state.mac.queue[1:]))",
    "state.replace(mac=State(tries=1))",
    "state.replace(mac=state.mac.replace(queue=(*state.mac.queue,"
    " State(to=heard.sender, size=state.small % 2))))"
    " if len(state.mac.queue) < 3 else state",
    "state.replace(mac=state.mac.replace(queue=state.mac.queue + (State(to=state.peer, size=1),)))",
    "state.replace(mac=state.mac.replace("
    "queue=tuple(it.replace(size=it.size // 2) for it in state.mac.queue)))",
    "state.replace(links=State(seen=state.links.seen.replace(heard.sender,"
    " State(times=state.small % 2, ok=True))))"
    " if heard else state",
    "state.replace(flag=state.links.seen[heard.sender].ok,"
    " small=min(state.links.seen[heard.sender].times, 4))"
    " if heard else state",
    "state.replace(flag=state.peer in state.links.seen)",
    "state.replace(count=heard.count, peer=heard.path[-1] if heard.path else None)"
    " if heard.kind == 'DATA' else state",
    "state.replace(flag=reduce(self.better,"
    " [self.offer(state, it) for it in state.mac.queue], None) is None)",
]
RESETS = ["State()", "State(count=state.count, mac=state.mac)", "state.replace(links=State())", "state"]


def number(rng, depth):
    if not depth:
        return rng.choice(["state.count", "state.signed", "state.small", "state.flag", "node.id", "3", "-7"])
    left, right = number(rng, depth - 1), number(rng, rng.randrange(depth))
    return rng.choice(
        [
            f"({left} {rng.choice('+-&|^')} {right})",
            f"({left} {rng.choice(['//', '%'])} ({right} or -2))",
            f"({left} % 1000 * {number(rng, 0)})",
            f"({left} {rng.choice(['>>', '% 64 <<'])} state.small)",
            f"{rng.choice(['min', 'max'])}({left} + 0, {right} + 0)",
            f"abs({left})",
            f"({left} if {condition(rng, depth - 1)} else {right})",
        ]
    )


def condition(rng, depth):
    if rng.random() < 0.5:
        return rng.choice(EVENTS)
    limit = rng.choice([number(rng, 0), "2.5", "0"])
    return f"{number(rng, depth)} {rng.choice(['<', '<=', '==', '!=', '>', '>='])} {limit}"


def random_stack(seed, folder, wide=2**32):
    """With a small `wide`, gates can take it too. A few of them overflow a field or a queue."""
    rng, half = random.Random(seed), max(wide // 2, 4)
    helpers = []
    for step in range(rng.randint(5, 9)):
        changes = [
            *rng.sample(CHANGES, 3),
            f"state.replace(count={number(rng, 2)} % {wide})",
            f"state.replace(signed={number(rng, 2)} % {2 * half} - {half}, small={number(rng, 1)} % 5)",
        ]
        first, second = rng.choice(changes), rng.choice([*changes, "state", "state"])
        helpers.append(
            f"    def step{step}(self, node, state, heard):\n"
            f"        if {condition(rng, 1)}:\n            return {first}\n"
            f"        return ({second}) if {condition(rng, 1)} else state\n\n"
        )
    calls = "\n".join(f"        state = self.step{it}(node, state, heard)" for it in range(len(helpers)))
    text = TEMPLATE.format(
        wide=wide,
        half=half,
        size=min(wide, 300),
        calls=calls,
        helpers="".join(helpers),
        reset=rng.choice(RESETS),
        claim=rng.choice(CLAIMS),
        other_claim=rng.choice(CLAIMS),
    )
    path = folder / f"stack{seed}.py"
    path.write_text(
        "from functools import reduce\n" + text.replace("State(tries=1)", "State(tries=1, queue=())")
    )
    return path
