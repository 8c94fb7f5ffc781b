"""An answer is the same in every process, and a saved run replays in any."""

import json
import os
import subprocess
import sys

import pytest
from engine_support import line_of, protocol_file

from smtcheck import Options, ProtocolError, certify, check, replay, simulate, verify

ENGINES = ["bmc", "factored", "explicit", "simulate"]
PREAMBLE = """
import dataclasses, enum, math, random, secrets
import numpy as np

LEGACY, Role = np.random.RandomState(1), enum.Enum("Role", "HEAD MEMBER")

@dataclasses.dataclass(frozen=True)
class Cell:
    owner: object

class Plan:
    def __hash__(self):
        return hash("plan")
"""


def ask(folder, engine, expression):
    body = f"""
    def fields(self):
        return {{"x": range(12), "done": bool}}

    def update(self, node, state, heard):
        return State(x=min(state.x + 1, 11), done=state.x == 11)

    @always
    def claim(self, net):
        return net[1].x != 9 or [{expression}] != []  # here
    """
    options = Options(protocol=protocol_file(folder, body, PREAMBLE), channels=1)
    return simulate("1-2", options, runs=1) if engine == "simulate" else check("1-2", options, engine=engine)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    "draw",
    [
        "random.Random(None).random()",
        "random.Random(1).seed()",
        "random.SystemRandom().random()",
        "secrets.randbelow(2)",
        "np.random.rand()",
        "np.random.default_rng().random()",
        "np.random.default_rng(seed=None).random()",
        "np.random.RandomState().rand()",
        "LEGACY.rand()",
    ],
)
def test_an_unseeded_draw_is_refused(draw, engine, tmp_path):
    with pytest.raises(ProtocolError, match="plain and symbolic runs would disagree"):
        ask(tmp_path, engine, draw)


def test_so_is_the_hash_of_an_address(tmp_path):
    with pytest.raises(ProtocolError) as caught:
        ask(tmp_path, "bmc", "hash(object())")
    assert f"mine.py:{line_of(tmp_path / 'mine.py')}: the hash of" in str(caught.value)


def test_any_other_hash_is_the_same_in_every_process(tmp_path):
    values = "'a', b'a', (1, None), Role.HEAD, Cell('a'), Plan(), frozenset('ab'), (1, 2.5)"
    path = protocol_file(tmp_path, f"print(*map(hash, ({values})))", PREAMBLE)
    command = [sys.executable, "-m", "smtcheck", "witness", "1-2", "--protocol", str(path)]
    first, second = (
        subprocess.run(command, env=os.environ | {"PYTHONHASHSEED": it}, capture_output=True).stderr.split()
        for it in "12"
    )
    assert first == second and len(set(first)) == 7 and int(first[-1]) == hash((1, 2.5))


@pytest.mark.parametrize("engine", ["bmc", "factored"])
def test_seeded_draws_and_hashes_of_numbers_are_functions(engine, tmp_path):
    fixed = "random.Random(net[2].x).random(), np.random.default_rng(3).random(), hash((net[2].x, Cell(1.5)))"
    assert ask(tmp_path, engine, f"{fixed}, {{Plan()}}").properties[0].status == "proven"


ODD_VALUES = """
PLANS = (lambda: 1, lambda: 2)
KEPT = (object(), Cell(frozenset("abcdefgh")), math.inf)

def fields(self):
    return {"x": range(3), "kept": self.KEPT, "rank": (math.inf, 0), "done": bool}

def act(self, node, state):
    return node.choose((Listen(1), Sleep()))

def update(self, node, state, heard):
    plan, role = node.choose(self.PLANS), node.choose((Role.HEAD, "HEAD"))
    x = plan() if role == "HEAD" else 0
    return State(x=x, kept=self.KEPT[x], done=state.x == 1 and x == 2)

def role(self, state):
    return state.kept
"""


def test_a_run_with_objects_for_values_replays_in_another_process(tmp_path):
    path, saved = protocol_file(tmp_path, ODD_VALUES, PREAMBLE), tmp_path / "run.json"

    def smtcheck(seed, *arguments):
        command = [sys.executable, "-m", "smtcheck", *map(str, arguments), "--protocol", str(path)]
        environment = os.environ | {"PYTHONHASHSEED": seed}
        return subprocess.run(command, env=environment, capture_output=True, text=True, check=False)

    saved.write_text(smtcheck("1", "check", "1-2", "--channels", "1", "--json").stdout)
    result = json.loads(saved.read_text(), parse_constant=pytest.fail)
    assert (result["verdict"], result["min_slot"]) == ("sometimes", 1)
    assert result["witness"]["start"][0]["state"]["rank"] == sys.float_info.max
    assert smtcheck("2", "replay", saved).returncode == 0


def test_and_has_a_certificate(tmp_path):
    path = protocol_file(tmp_path, ODD_VALUES.replace("x == 2)", "x == 3)"), PREAMBLE)
    result = check("1-2", Options(protocol=path, channels=1))
    certify(result, tmp_path / "proof")
    assert result.verdict == "never" and verify(tmp_path / "proof", protocol=path).verified


def test_a_choice_from_a_huge_range_replays(tmp_path):
    body = """
    def update(self, node, state, heard):
        return State(x=node.choose(range(2**40)) % 4)

    @always
    def low(self, net):
        return net[1].x < 3
    """
    path = protocol_file(tmp_path, body)
    result = simulate("1-2", Options(protocol=path), runs=1, max_slots=30)
    assert result.properties[0].trace and replay(result.to_json(), protocol=path).valid
