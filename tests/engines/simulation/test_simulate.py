import json
import random
from collections import Counter
from fractions import Fraction
from functools import partial
from itertools import combinations
from pathlib import Path
from xml.etree import ElementTree

import pytest

from smtcheck.cli.main import run as smtcheck
from smtcheck.engines.simulation.sampler import replayed
from smtcheck.model.budget import Budget
from smtcheck.model.errors import ProtocolError
from smtcheck.model.notation import parse_topology
from smtcheck.model.options import Options
from smtcheck.model.topology import Link, Topology
from smtcheck.plain.diagnose import stuck_nodes
from smtcheck.plain.dice import run_key
from smtcheck.plain.network import every_outcome
from smtcheck.questions.inputs import plain_network
from smtcheck.questions.sampling import Simulation
from smtcheck.questions.simulate import simulate
from smtcheck.results.question import Interrupted
from smtcheck.results.simulation import SimulationResult

# Node 2 throws a die in every slot, and moves from `at` to STEP; it has joined at 9.
WALK = """
from smtcheck.protocol import Listen, Protocol, State

class Walk(Protocol):
    def fields(self): return {"at": range(10)}
    def frames(self): return {"PING": {}}
    def start(self, node): return State(at=9 if node.id == 1 else 0)
    def act(self, node, state): return Listen(1)
    def joined(self, state): return state.at == 9
    def update(self, node, state, heard):
        at = state.at
        if at == 9:
            return state
        die = node.choose(range(6))
        return State(at=STEP)
"""


@pytest.fixture
def walk(tmp_path):
    def options(step):
        (tmp_path / "walk.py").write_text(WALK.replace("STEP", step))
        return Options(protocol=tmp_path / "walk.py")

    return options


def random_network(seed):
    dice = random.Random(seed)
    nodes = dice.randint(2, 7)
    pairs = {(dice.randrange(1, node), node) for node in range(2, nodes + 1)}
    pairs |= {pair for pair in combinations(range(1, nodes + 1), 2) if dice.random() < 0.3}
    options = Options(
        protocol=dice.choice(["acks", "no-acks"]),
        channels=dice.randint(1, 4),
        min_wait=dice.randint(1, 3),
        max_wait=dice.randint(3, 5),
        collisions=dice.choice(["global", "local"]),
        drops=dice.choice([0, 0, 2]),
    )
    return plain_network(
        Topology(nodes, tuple(Link(*it, dice.random() < 0.3) for it in sorted(pairs))), options
    )


def test_stuck_runs_cannot_form_and_have_the_plain_causes():
    seen = set()
    for seed in range(12):
        network = random_network(seed)
        sampler = Simulation.of(network.topology, network.rules.options, Budget(), max_slots=500).sampler()
        for number in range(5):
            if stuck := sampler.play(seed, range(number, number + 1)).shortest:
                run = replayed(network, run_key(seed, number), stuck.lasso.length, lambda: None)
                causes = {node.id: node.cause for node in stuck_nodes(run, stuck.lasso.start)}
                assert (stuck.causes, run.states[-1]) == (causes, run.states[stuck.lasso.start])
                seen.update(causes.values())
                states = [run.states[-1]]
                for state in states:
                    assert not network.formed(state)
                    following = {step.after for _, step in every_outcome(partial(network.step, state))}
                    states += following - set(states)
    assert len(seen) >= 4


def chances(attempt):
    """Each outcome of `attempt` with its exact chance when every choice is uniform."""
    for _, (outcome, sizes) in every_outcome(lambda script: (attempt(script), script.sizes)):
        chance = Fraction(1)
        for size in sizes:
            chance /= size
        yield outcome, chance


def test_formation_slots_follow_the_exact_distribution():
    network = plain_network("1-2,1-3", Options())
    states, exact = Counter(), Counter()
    for state, chance in chances(network.start):
        states[state] += chance
    for slot in range(40):
        states, before = Counter(), states
        for state, chance in before.items():
            for step, further in chances(partial(network.step, state)):
                tally, key = (exact, slot) if network.formed(step.after) else (states, step.after)
                tally[key] += chance * further
    result = simulate("1-2,1-3", runs=2000, seed=3)
    assert set(result.slots) <= set(exact)
    assert all(abs(result.slots.count(slot) / 2000 - chance) < 0.035 for slot, chance in exact.items())
    assert result.interval[0] < exact.total() < result.interval[1]
    assert (min(result.slots), result.cut_off) == (8, 0)


def test_a_seed_fixes_the_runs_and_more_runs_add_to_them():
    first, again, longer, other = (
        simulate("star:3", runs=r, seed=s) for r, s in [(30, 1), (30, 1), (60, 1), (30, 2)]
    )
    assert first == again
    assert longer.slots[: first.formed] == first.slots != other.slots


@pytest.mark.few(1)
@pytest.mark.parametrize("topology", ["star:4", "disk:12:4"])
def test_the_answer_is_the_same_on_any_number_of_cores(topology):
    options = Options(protocol="retrying", pdr=0.9)
    one, several = (simulate(topology, options, runs=100, max_slots=300, jobs=jobs) for jobs in (1, 3))
    assert one.to_json() == several.to_json()
    assert (one.engine, one.runs) == ("compiled", 100)


@pytest.mark.parametrize("jobs", [None, pytest.param(2, marks=pytest.mark.slow)])
def test_the_plain_engine_plays_the_same_runs(jobs):
    compiled, plain = simulate("star:3", runs=12), simulate("star:3", runs=12, engine="plain", jobs=jobs)
    assert plain.to_json() == compiled.to_json() | {"engine": "plain"}
    assert 0 < plain.stuck_runs < 12


def test_what_cannot_be_compiled_is_played_plain_with_its_line(tmp_path, capsys):
    text = WALK.replace("range(10)", "range(2**32)").replace("STEP", "9 if at.bit_count() > 1 else at + die")
    (path := tmp_path / "walk.py").write_text(text)
    result = simulate("1-2", Options(protocol=path), runs=5)
    assert (result.engine, result.formed) == ("plain", 5)
    assert result.engine_note.startswith(f"{path}:15: this needs each of")
    assert smtcheck(["simulate", "1-2", "--protocol", str(path), "--engine", "compiled"]) == 2
    assert "walk.py:15" in capsys.readouterr().err


def test_a_mistake_too_late_for_a_trace_has_its_message(tmp_path):
    text = WALK.replace("range(10)", "range(10**6)").replace("STEP", "at + 10")
    (path := tmp_path / "walk.py").write_text(text.replace("at + 10", "10 + max(at - 9, 0)"))
    with pytest.raises(ProtocolError, match=r"walk\.py:15: .* is 1000000, outside 0\.\.999999"):
        simulate("1-2", Options(protocol=path), runs=1, max_slots=10**7)


def test_a_loop_that_can_be_left_is_not_stuck(walk):
    result = simulate("1-2", walk("9 if die == 0 else 0"), runs=100, max_slots=4)
    assert result.stuck_runs == 0
    assert result.counterexample is None
    assert 30 < result.cut_off < 70


def test_a_trap_with_choices_in_it_is_stuck(walk):
    result = simulate("1-2", walk("9 if at == 0 and die < 3 else 1 + die"), runs=100)
    assert (result.cut_off, set(result.slots)) == (0, {0})
    assert 30 < result.stuck_runs < 70
    assert result.cause_counts == {"silence": result.stuck_runs}


def test_a_mistake_in_the_protocol_comes_with_its_run(walk):
    with pytest.raises(ProtocolError, match=r"walk\.py:15: .* is 12.*slot 2") as raised:
        simulate("1-2", walk("at + 4"), runs=1)
    assert len(raised.value.trace.slots) == 2


def test_a_thousand_nodes():
    result = simulate("star:1000", runs=1, counterexample=False)
    assert (result.stuck_runs, list(result.cause_counts)[:1]) == (1, ["associate-collision"])


def test_ctrl_c_keeps_the_finished_runs():
    def interrupt(text):
        if not text.startswith("run 1 of"):
            raise KeyboardInterrupt

    with pytest.raises(Interrupted) as raised:
        simulate("1-2", runs=10**9, progress=interrupt)
    assert 0 < raised.value.result.formed == raised.value.result.runs


def test_a_stuck_run_is_saved_drawn_and_replayed(tmp_path, capsys):
    files = {flag: tmp_path / f"run.{flag}" for flag in ("report", "svg", "itf")}
    assert (
        smtcheck(["simulate", "1=2,2-3", "--runs", "20", "--json", *(f"--{k}={v}" for k, v in files.items())])
        == 0
    )
    (tmp_path / "run.json").write_text(text := capsys.readouterr().out)
    saved = json.loads(text)
    assert (saved["runs"], saved["formed"], saved["slots"]) == (20, 0, [])
    assert saved["cause_counts"] == {"narrow-bridge": 20}
    assert smtcheck(["replay", str(tmp_path / "run.json")]) == 0
    assert all(file.stat().st_size for file in files.values())


def test_the_text_says_what_was_sampled(capsys):
    assert smtcheck(["simulate", "star:3", "--runs", "300", "--seed", "1"]) == 0
    text = capsys.readouterr().out
    for part in (
        "sampling, not proof",
        "95% confidence",
        "slot 8 (9 slots used, 5760 ms)",
        "associate-collision",
    ):
        assert part in text


def test_a_time_out_is_exit_3(capsys):
    assert smtcheck(["simulate", "star:3", "--runs", "1000000000", "--timeout", "0.2"]) == 3
    assert "stopped early" in capsys.readouterr().out


def test_the_time_out_covers_tracing_the_protocol(monkeypatch):
    def compared(*arguments):
        raise AssertionError("the protocol was traced to the end after time had run out")

    monkeypatch.setattr("smtcheck.native.forms.check_function", compared)
    assert simulate("grid:8x8", Options(protocol="repaired"), timeout=1e-9).runs == 0


def test_the_time_out_stops_a_run_that_would_take_for_ever(walk):
    endless = walk("9 if node.choose(range(2**60)) == 1 else 0")
    result = simulate("1-2", endless, max_slots=10**15, timeout=1)
    assert (result.runs, result.stopped) == (0, "timeout")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("star:3 --runs 0", "--runs"),
        ("star:3 --max-slots 0", "--max-slots"),
        ("1-2,3-4", "disconnected"),
        ("star:1001", "1,000"),
    ],
)
def test_bad_input(arguments, message, capsys):
    assert smtcheck(["simulate", *arguments.split()]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("slots", "margin"),
    # Student's t from a printed table, for 1, 4 and 11 degrees of freedom.
    [((100, 102), 12.706), ((8, 9, 10, 11, 12), 2.776 * 0.5**0.5), ((9, 11) * 6, 2.201 / 11**0.5)],
)
def test_the_interval_of_the_mean(slots, margin):
    given = {"protocol_sha256": "", "seed": 0, "max_slots": 9, "requested_runs": 1, "options": Options()}
    result = SimulationResult(topology=parse_topology("1-2"), slots=slots, **given)
    mean = sum(slots) / len(slots)
    assert result.mean_interval == pytest.approx((mean - margin, mean + margin), abs=1e-3)
    assert result.mean_ms == pytest.approx(10 * mean)


def test_the_mean_and_the_radio_time_are_those_worked_out_by_hand(capsys):
    """A report is sent in an even slot with chance 1/2, and it and its acknowledgement are kept with 0.8."""
    sleepy = str(Path(__file__).parents[2] / "support" / "sleepy.py")
    arguments = ["--protocol", sleepy, "--pdr", "0.8", "--runs", "3000", "--slot-ms", "15", "--json"]
    assert smtcheck(["simulate", "1-2", *arguments]) == 0
    saved = json.loads(capsys.readouterr().out)
    tries = 1 / (0.5 * 0.8 * 0.8)
    low, high = saved["mean_interval"]
    assert low < 2 * (tries - 1) < high < low + 0.5
    assert saved["mean_ms"] == pytest.approx(15 * saved["mean_slot"])
    assert saved["radio_on"] == pytest.approx([tries / (2 * tries - 1)] * 2, abs=0.01)


def test_a_choice_too_large_to_search_is_never_stuck(walk):
    result = simulate("1-2", walk("9 if node.choose(range(2**70)) == 2**69 else 0"), runs=2, max_slots=50)
    assert (result.cut_off, result.engine) == (2, "plain")


def test_without_a_failure_the_figure_is_the_histogram_in_real_time(tmp_path, capsys):
    assert smtcheck(["simulate", "1-2", "--runs", "50", "--svg", str(tmp_path / "times.svg")]) == 0
    words = [it.text for it in ElementTree.parse(tmp_path / "times.svg").findall(".//{*}text")]
    assert words[words.index("8", words.index("7")) + 1] == "5,760"
    assert capsys.readouterr().err == ""
