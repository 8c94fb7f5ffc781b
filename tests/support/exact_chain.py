"""A network's Markov chain in Fractions, and protocols written at random to be hard on floats."""

from collections import defaultdict
from fractions import Fraction
from functools import cache, partial

from engine_support import protocol_file, random_topology

from smtcheck import Options, load_topology
from smtcheck.frontend.rules import Rules
from smtcheck.plain.network import Network, every_outcome


def _distribution(call):
    def attempt(script):
        chance = Fraction(1)

        def choose(choice):
            nonlocal chance
            position = script(choice)
            weights = [Fraction(it) for it in choice.weights or [1] * len(choice.options)]
            chance *= weights[position] / sum(weights)
            return position

        return call(choose), chance

    merged = defaultdict(Fraction)
    for _, (result, chance) in every_outcome(attempt):
        merged[result] += chance
    return merged


class ExactChain:
    """`rows` has each state's edges. "start" comes before every start, and "formed" is the end."""

    def __init__(self, topology, options):
        network = Network(Rules(options, topology.nodes), topology)
        formed = cache(network.formed)

        def step(state, choose):
            after = network.step(state, choose).after
            return "formed" if formed(after) else after

        self.rows = {"start": _distribution(network.start)}
        queue = list(self.rows["start"])
        for state in queue:
            if state != "formed" and state not in self.rows:
                self.rows[state] = _distribution(partial(step, state))
                queue += self.rows[state]
        self.live = {"formed"}
        while more := {it for it, row in self.rows.items() if not self.live.isdisjoint(row)} - self.live:
            self.live |= more
        self.dead = set(self.rows) - self.live

    def by_slot(self, slots):
        mass, formed = self.rows["start"], [0]
        for _ in range(slots):
            later = defaultdict(Fraction)
            for state, held in mass.items():
                for after, chance in self.rows[state].items():
                    later[after] += held * chance
            formed.append(formed[-1] + later.pop("formed", 0))
            mass = later
        return formed[1:]

    def solved(self):
        """The probability and the mean slot. As states are eliminated, an edge keeps mass times slots."""
        rows = {
            state: {to: (chance, chance) for to, chance in row.items() if to in self.live}
            for state, row in self.rows.items()
            if state in self.live
        }
        if not rows:
            return 0, None
        while len(rows) > 1:
            row = rows.pop(state := min((it for it in rows if it != "start"), key=lambda it: len(rows[it])))
            stays, slots = row.pop(state, (0, 0))
            visits = 1 / (1 - Fraction(stays))
            row = {to: _then((visits, slots * visits**2), it) for to, it in row.items()}
            for other in rows.values():
                if entering := other.pop(state, None):
                    for to, onward in row.items():
                        known, new = other.get(to, (0, 0)), _then(entering, onward)
                        other[to] = known[0] + new[0], known[1] + new[1]
        chance, slots = rows["start"]["formed"]
        return chance, slots / chance - 2


def _then(first, second):
    return first[0] * second[0], first[0] * second[1] + first[1] * second[0]


def relay_case(rng, folder, rates=("0.3", "0.5")):
    """A topology and options. Joined nodes send, and the others scan in ways that may or may not be quiet."""

    def pick(*options):
        return rng.choice(options)

    def coin():
        return f"node.chance({rng.choice(rates)})"

    scan = "State(x=(state.x + 1) % 3)"
    restless = pick(
        scan, scan, "state", "State(x=0)", "State(done=True)", f"State(x=3) if {coin()} else state"
    )
    start = pick(
        "node.choose((0, 1, 2))", "node.choose((0, 1, 1), weights=(1, 2, 4))", f"3 if {coin()} else 0"
    )
    period = pick(2, 2, 3)
    body = f"""
    period = {period}

    def start(self, node):
        if node.id == 1:
            return State(done=True)
        return State(x={start}, done={pick("False", "False", "False", "node.id == 2 and " + coin())})

    def act(self, node, state):
        if state.done and node.clock == {pick(0, period - 1, f"node.id % {period}")}:
            if {pick("True", coin(), "node.id == 1 or " + coin())}:
                return Send({pick("1", "node.id % 2 + 1")}, "PING", to={pick("None", "2")})
        if not state.done and {pick("False", "False", "state.x == 2 and node.id == 3")}:
            return Send(1, "PING")
        return Listen(state.x % 2 + 1)

    def update(self, node, state, heard):
        if state.done:
            return State(done={pick("True", "True", "node.id == 1 or not node.acked")})
        if state.x == 3:
            return state
        if heard:
            return {pick("State(done=True)", "State(done=state.x != 2, x=3)", f"State(done={coin()}, x=3)")}
        if node.collision:
            return {pick("state", "State(x=3)")}
        if state.x == 2:
            return {restless}
        return {pick(scan, scan, "state")}
    """
    nodes = pick(3, 3, 4)
    topology = pick(random_topology(rng, nodes), load_topology(f"line:{nodes}"))
    loss = pick({}, {}, {"drops": 1}, {"pdr": float(rng.choice(rates))})
    collisions = pick("global", "local")
    return topology, Options(protocol=protocol_file(folder, body), channels=2, collisions=collisions, **loss)
