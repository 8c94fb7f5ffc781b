"""Each way of proving things, on random systems whose reachable states can be listed."""

import random
from itertools import chain, combinations

import pytest
from engine_support import protocol_file

from smtcheck import Options, check, find, witness
from smtcheck.engines.bmc.unrolled import Bmc
from smtcheck.engines.induction.consequences import ruled_out
from smtcheck.engines.induction.houdini import Houdini
from smtcheck.engines.induction.ic3 import Ic3
from smtcheck.model.budget import Budget
from smtcheck.symbolic.circuit.gates import FALSE, TRUE
from smtcheck.symbolic.circuit.system import Latch, System
from smtcheck.symbolic.circuit.unrolling import Unrolling
from smtcheck.symbolic.solvers import SOLVERS
from smtcheck.symbolic.solvers.prover import GaveUp, Prover, SolverConfig


def subsets(items):
    return [
        set(it) for it in chain.from_iterable(combinations(items, size) for size in range(len(items) + 1))
    ]


class RandomSystem(System):
    def __init__(self, seed):
        super().__init__()
        rng, circuit = random.Random(seed), self.circuit
        state, self.inputs = [circuit.leaf() for _ in range(7)], [circuit.leaf() for _ in range(2)]

        def formula(leaves, depth):
            if depth == 0:
                return rng.choice(leaves) * rng.choice((1, 1, 1, -1))
            return rng.choice((circuit.all, circuit.all, circuit.any))(
                [formula(leaves, depth - 1) for _ in range(2)]
            )

        for latch in state:
            first = rng.choice((FALSE, FALSE, FALSE, TRUE, self.inputs[0]))
            self.latches[latch] = Latch(first, formula(state + self.inputs, rng.randint(1, 2)))
        self.claims = [circuit.any([formula(state, 0) for _ in range(rng.randint(1, 3))]) for _ in range(8)]
        self.layers = [self._after([set()], 0)]
        for _ in range(40):
            self.layers.append(self._after(self.layers[-1], 1))
        self.reachable = set().union(*self.layers)

    def _after(self, states, which):
        samples = [state | inputs for state in states for inputs in subsets(self.inputs)]
        rows = self.circuit.evaluate([latch[which] for latch in self.latches.values()], samples)
        return {
            frozenset(latch for latch, held in zip(self.latches, row, strict=True) if held) for row in rows
        }

    def always(self, literal, states=None):
        return all(row[0] for row in self.circuit.evaluate([literal], list(states or self.reachable)))


@pytest.mark.parametrize("seed", range(18))
def test_proofs_on_random_systems(seed):
    system, config = RandomSystem(seed), SolverConfig(SOLVERS[seed % 3], Budget())
    invariants = Houdini(system, system.claims, config).invariants()
    assert all(map(system.always, invariants))
    impossible = ruled_out(system, invariants, config, 1_000)
    constants = system.constants({-literal for literal in impossible})
    assert all(system.always(it) for it in constants if abs(it) in system.latches)
    for claim in system.claims:
        assert Ic3(system, -claim, invariants[:1], config).advance(100_000) == system.always(claim)


@pytest.mark.parametrize("seed", range(18))
def test_unrolling_random_systems(seed):
    system, config = RandomSystem(seed), SolverConfig(SOLVERS[seed % 3], Budget())
    unrolling = Unrolling(system, system.claims, config.budget)
    prover = Prover(unrolling.circuit, config)
    for slots, layer in enumerate(system.layers[:6]):
        for claim in system.claims:
            assert prover.possible([-unrolling.at(claim, slots)]) != system.always(claim, layer)


@pytest.mark.parametrize("solver", SOLVERS)
def test_running_out_of_conflicts_is_no_answer(solver):
    circuit = System().circuit
    prover = Prover(circuit, SolverConfig(solver, Budget()))
    pigeons = [[circuit.leaf() for _ in range(11)] for _ in range(12)]
    for holes in pigeons:
        prover.require(*holes)
    for sharers in zip(*pigeons, strict=True):
        prover.require_at_most_one(sharers)
    with pytest.raises(GaveUp):
        prover.possible([TRUE], conflicts=100)


def test_at_most_one_of_many():
    circuit = System().circuit
    prover, literals = Prover(circuit, SolverConfig("z3", Budget())), [circuit.leaf() for _ in range(40)]
    prover.require_at_most_one(literals)
    assert all(prover.possible([literal]) for literal in literals)
    assert not any(prover.possible(pair) for pair in combinations(literals, 2))


COUNTER = """
def fields(self):
    return {"x": range(61), "done": bool}

def update(self, node, state, heard):
    return State(x=min(state.x + node.choose(STEPS), 60), done=state.x == 60)

@always
def low(self, net):
    return net[2].x < 50
"""


@pytest.mark.few(1)
@pytest.mark.parametrize(("steps", "verdict"), [("(1,)", "always"), ("(0, 1)", "sometimes")])
def test_a_late_event_is_not_mistaken_for_none(steps, verdict, tmp_path):
    options = Options(protocol=protocol_file(tmp_path, COUNTER, f"STEPS = {steps}"))
    result = check("1-2", options, engine="bmc")
    assert (result.verdict, result.min_slot) == (verdict, 60)
    assert (result.properties[0].status, len(result.properties[0].trace.slots)) == ("violated", 50)


def test_giving_up_proves_nothing(tmp_path, monkeypatch):
    possible, find_run = Prover.possible, Bmc.find

    def impatient(self, assumptions, conflicts=None):
        if conflicts:
            raise GaveUp
        return possible(self, assumptions)

    def always_limited(self, goal, slots, *conflicts):
        return find_run(self, goal, slots, *(1 for _ in conflicts))

    monkeypatch.setattr(Prover, "possible", impatient)
    monkeypatch.setattr(Bmc, "find", always_limited)
    # Runs can idle while x is 0, so the proof by repetition has a limit on conflicts, and runs into it.
    body = COUNTER.replace("node.choose(STEPS)", "(1 if state.x else node.choose((0,) * 999 + (1,)))")
    result = check("1-2", Options(protocol=protocol_file(tmp_path, body)), engine="bmc")
    assert (result.verdict, result.min_slot, result.properties[0].status) == ("sometimes", 60, "violated")


@pytest.mark.parametrize("engine", ["bmc", "explicit"])
def test_a_property_past_the_bound_is_undecided(engine, tmp_path):
    options = Options(protocol=protocol_file(tmp_path, COUNTER, "STEPS = (1,)"))
    result = check("1-2", options, property_bound=40, engine=engine)
    assert (result.properties[0].status, result.properties[0].bound, result.decided) == (
        "undecided",
        40,
        False,
    )


def test_the_clock_is_part_of_a_lasso(tmp_path):
    body = """
    period = 40

    def update(self, node, state, heard):
        return State(done=node.clock == 39 and node.choose((False, True)))
    """
    result = check("1-2", Options(protocol=protocol_file(tmp_path, body)), engine="bmc")
    assert (result.verdict, result.min_slot, len(result.counterexample.slots)) == ("sometimes", 39, 40)


def test_a_cause_that_needs_the_loop_cut_elsewhere(tmp_path):
    """Nodes 2 and 3 are joined by turns. Only node 2 hears anything, and it is stuck in mid-period."""
    body = """
    period = 40

    def start(self, node):
        return State(done=node.id != 3)

    def act(self, node, state):
        return Send(1, "PING") if node.id == 1 else Listen(1)

    def update(self, node, state, heard):
        return State(done=node.id == 1 or (node.id == 3) == (20 <= node.clock < 30))
    """
    result = check("line:3", Options(protocol=protocol_file(tmp_path, body)), cause="ignored", engine="bmc")
    assert len(result.counterexample.slots) == 61


@pytest.mark.slow
def test_a_long_run_whose_goal_is_a_constant(tmp_path):
    """Nothing that is asked depends on `wait`, but whether it overflows has to be read from the answer."""
    body = """
    def fields(self):
        return {"age": range(301), "wait": range(6), "limit": range(6), "done": bool}

    def start(self, node):
        return State(done=node.id == 1)

    def act(self, node, state):
        return Send(1, "PING") if state.age == 300 else Listen(1)

    def update(self, node, state, heard):
        if node.id == 1:
            return state.replace(age=min(state.age + 1, 300))
        if heard or state.done:
            return State(done=True)
        if state.wait == state.limit:
            return State(limit=node.choose(range(1, 6)))
        return state.replace(wait=state.wait + 1)
    """
    result = check("1-2", Options(protocol=protocol_file(tmp_path, body)), engine="bmc")
    assert (result.verdict, result.min_slot, result.max_slot) == ("always", 300, 300)


def test_formation_counts_even_if_it_is_undone(tmp_path):
    body = """
    def update(self, node, state, heard):
        return State(x=min(state.x + 1, 3), done=state.x == 1)
    """
    result = check("1-2", Options(protocol=protocol_file(tmp_path, body)), engine="bmc")
    assert (result.verdict, result.min_slot, result.max_slot) == ("always", 1, 1)


def test_never_among_runs_that_can_wander_for_very_long(tmp_path):
    body = """
    def fields(self):
        return {"x": range(16), "y": range(16), "done": bool}

    def update(self, node, state, heard):
        both = node.choose(range(16))
        return State(x=both, y=both, done=state.x != state.y)
    """
    result = witness("star:3", Options(protocol=protocol_file(tmp_path, body)), engine="bmc")
    assert (result.status, result.proof) == ("none", "an inductive invariant rules it out")
    assert result.methods == {"earliest": "ic3"}


@pytest.mark.parametrize("cause", [None, "silence"])
def test_find_gives_the_fewest_links_when_no_tree_fails(cause, tmp_path):
    """Node 2 never joins if the root and it both have three neighbours, which takes five links."""
    body = """
    period = 5

    def fields(self):
        return {"x": range(4), "counted": bool, "done": bool}

    def act(self, node, state):
        speaks = node.clock == node.id - 1 or (node.clock == 4 and node.id == 1 and state.x == 3)
        return Send(1, "PING") if speaks and not state.counted else Listen(1)

    def update(self, node, state, heard):
        if state.counted:
            return state
        if node.clock < 4:
            return State(x=min(state.x + bool(heard), 3))
        return State(counted=True, done=not (node.id == 2 and heard and state.x == 3))
    """
    result = find(4, Options(protocol=protocol_file(tmp_path, body)), cause=cause)
    assert (result.optimal, result.verdict) == (True, "never")
    assert [link[:2] for link in result.topology.links] == [(1, 2), (1, 3), (1, 4), (2, 3), (2, 4)]
