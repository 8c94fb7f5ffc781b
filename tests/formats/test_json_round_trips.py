"""What smtcheck saves stays valid after other programs have read it and written it again."""

import json
import math
import subprocess

import orjson
import pytest
from engine_support import protocol_file
from programs import needs

from smtcheck import Options, certify, check, replay, sweep, verify
from smtcheck.formats.strict_json import json_text

NUMBERS = """
    RANKS = (float("inf"), -float("inf"), 1.0, 2**60 + 1, (2.0, float("inf")))

    def fields(self):
        return {"x": range(3), "rank": self.RANKS, "done": bool}

    def update(self, node, state, heard):
        return State(x=min(state.x + 1, 2), rank=self.RANKS[node.choose(range(5))], done=state.x == GOAL)
"""
NODE = "console.log(JSON.stringify(JSON.parse(require('fs').readFileSync(0, 'utf8'))))"


def through(*command):
    return lambda text: subprocess.run(command, input=text, capture_output=True, text=True, check=True).stdout


@pytest.fixture(
    params=[
        pytest.param(lambda text: orjson.dumps(orjson.loads(text)).decode() + "\n", id="orjson"),
        pytest.param(through("jq", "-cS", "."), id="jq", marks=needs("jq")),
        pytest.param(through("node", "-e", NODE), id="node", marks=needs("node")),
    ]
)
def again(request):
    return request.param


@pytest.mark.parametrize("rank", range(5))
def test_a_trace_replays(rank, again, tmp_path):
    body = NUMBERS.replace("self.RANKS[node.choose(range(5))]", f"node.choose((self.RANKS[{rank}],) * 2)")
    path = protocol_file(tmp_path, body, "GOAL = 1")
    saved = tmp_path / "saved.json"
    saved.write_text(again(json_text(check("1-2", Options(protocol=path, channels=1)).to_json())))
    assert replay(saved, protocol=path).valid
    assert replay(json.loads(saved.read_text()), protocol=path).valid


@pytest.mark.few(2)
def test_a_certificate_verifies(again, tmp_path):
    path = protocol_file(tmp_path, NUMBERS, "GOAL = 3")
    certify(check("1-2", Options(protocol=path, channels=1)), tmp_path / "proof")
    files = list((tmp_path / "proof").glob("*.json"))
    assert len(files) == 2
    for file in files:
        file.write_text(again(file.read_text()))
    assert verify(tmp_path / "proof", protocol=path).verified


@pytest.mark.few(1)
def test_a_sweep_resumes(again, tmp_path):
    options, output = Options(protocol=protocol_file(tmp_path, NUMBERS, "GOAL = 3")), tmp_path / "sweep.jsonl"
    list(sweep(2, options, jobs=1, output=output))
    output.write_text(rewritten := "".join(map(again, output.read_text().splitlines())))
    entries = list(sweep(2, options, jobs=1, output=output))
    assert output.read_text() == rewritten
    assert [it.result.counterexample.start[0].state["rank"] for it in entries] == [math.inf] * 2


def test_the_earlier_infinity_is_read_and_no_other_number_passes_for_it(tmp_path):
    path, saved = protocol_file(tmp_path, NUMBERS, "GOAL = 1"), tmp_path / "saved.json"
    text = json_text(check("1-2", Options(protocol=path, channels=1)).to_json())
    for infinity, valid in (("1e999", True), ("1e308", False)):
        saved.write_text(text.replace("1.7976931348623157e+308", infinity))
        assert replay(saved, protocol=path).valid is valid
