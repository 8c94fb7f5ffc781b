"""Saved results replay, and changed ones do not."""

import copy
import json
import random
from pathlib import Path

import pytest

from smtcheck.model.errors import InputError
from smtcheck.model.notation import parse_topology
from smtcheck.model.options import Options
from smtcheck.questions.check import check
from smtcheck.questions.inputs import plain_network
from smtcheck.questions.replay import replay

FIXTURES = Path(__file__).parent.parent / "fixtures" / "format-1"


@pytest.fixture(scope="module")
def original():
    return json.dumps(check("star:3").to_json())


@pytest.fixture
def saved(original):
    return json.loads(original)


@pytest.fixture
def one_network(monkeypatch):
    """For tests that replay the star many times: loading its protocol is most of the work."""
    star, options = parse_topology("star:3"), Options()
    loaded = plain_network(star, options)
    monkeypatch.setattr(
        "smtcheck.questions.replay.plain_network",
        lambda *question: loaded if question == (star, options) else plain_network(*question),
    )


@pytest.fixture
def replayed(smtcheck, tmp_path):
    def call(content, *arguments):
        path = tmp_path / "saved.json"
        path.write_text(content if isinstance(content, str) else json.dumps(content))
        return smtcheck("replay", path, *arguments)

    return call


def places(value, path=()):
    yield path, value
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from places(item, (*path, key))


def changed(saved, path, value):
    holder = result = copy.deepcopy(saved)
    for key in path[:-1]:
        holder = holder[key]
    holder[path[-1]] = value
    return result


def mismatches(result):
    return [(each.mismatch.slot, each.mismatch.key) for each in result.traces if each.mismatch]


@pytest.mark.parametrize("name", ["witness", "check", "find"])
def test_format_1_still_replays(smtcheck, name):
    outcome = smtcheck("replay", FIXTURES / f"{name}.json")
    assert (outcome.code, outcome.err) == (0, "")
    assert "Valid: every trace is a run of the model" in outcome.out


@pytest.mark.few(2)
@pytest.mark.parametrize(
    "arguments",
    [
        "witness 1-2,2=3 --protocol acks --collisions local --start 2,1 --channels 4",
        "check 1-2 --drops 1",
        "check 1=2,2-3 --cause narrow-bridge --start 1",
        "find --nodes 2 --fastest",
        "simulate star:4 --runs 20 --seed 1",
    ],
)
def test_what_is_saved_replays(smtcheck, replayed, arguments):
    outcome = replayed(smtcheck(*arguments.split(), "--json").out, "--json")
    assert (outcome.code, outcome.err, outcome.json["valid"]) == (0, "", True)


def test_a_changed_value_is_named(replayed, saved):
    outcome = replayed(changed(saved, ("witness", "slots", 3, "nodes", 0, "channel"), 2))
    assert outcome.code == 1
    assert 'at slot 3, node 1, in "channel": the file has 2, but the model gives 1' in outcome.words


def test_every_kind_of_recorded_value_is_checked(saved, one_network):
    generator, by_key = random.Random(1), {}
    for path, value in places(saved):
        if path[:2] in (("witness", "slots"), ("counterexample", "slots")) and len(path) > 5:
            by_key.setdefault(path[5:], []).append((path, value))
    assert {("heard",), ("choices", 0), ("payload", "granted"), ("state", "phase")} <= set(by_key)
    for key, found in by_key.items():
        path, value = generator.choice(found)
        if key != ("state",):
            other = {bool: not value, list: [*value, 2] if type(value) is list else 0}.get(type(value), 99)
            assert [slot for slot, _ in mismatches(replay(changed(saved, path, other)))] == [path[2]], path


@pytest.mark.parametrize(
    ("path", "value", "key"),
    [
        (("min_slot",), 7, "min_slot"),
        (("not_by_slot",), 8, "not_by_slot"),
        (("verdict",), "never", "verdict"),
        (("verdict",), "always", "verdict"),
        (("witness", "loop"), 0, "loop"),
        (("counterexample", "loop"), 0, "loop"),
        (("counterexample", "loop"), -2, "loop"),
        (("counterexample", "loop"), None, "loop"),
        (("stuck",), [], "stuck"),
        (("stuck", 0, "cause"), "blocked", "stuck.cause"),
        (("causes",), ["blocked"], "causes"),
        (("cause",), "blocked", "cause"),
        (("witness", "start", 0, "start_channel"), 2, "start_channel"),
        (("witness", "slots", 0, "nodes", 0, "channel"), True, "channel"),
        (("witness", "slots", 2, "nodes"), [], "id"),
    ],
)
def test_what_the_result_says_of_its_traces_is_checked(saved, path, value, key):
    assert [key for _, key in mismatches(replay(changed(saved, path, value)))] == [key]


@pytest.mark.parametrize(("key", "value"), [("topology", "1-2,2-3"), ("topology", "star:4"), ("min_wait", 3)])
def test_a_changed_question_does_not_replay(saved, key, value):
    assert not replay(saved | {key: value, "names": None}).valid


def test_traces_must_end_where_they_should(saved):
    witness, lasso = saved["witness"], saved["counterexample"]
    assert mismatches(replay(saved | {"witness": witness | {"slots": witness["slots"][:-1]}})) == [
        (7, "slots")
    ]
    assert mismatches(replay(saved | {"counterexample": witness | {"loop": 7}})) == [(8, "slots")]
    assert not replay(saved | {"counterexample": lasso | {"slots": lasso["slots"][:-1]}}).valid


def test_optional_keys_may_be_absent_and_new_ones_are_ignored(saved):
    needed = ("id", "channel", "sends", "role", "choices", "start_channel")
    for nodes in (saved["witness"]["start"], *(slot["nodes"] for slot in saved["witness"]["slots"])):
        nodes[:] = [{key: node[key] for key in needed if key in node} | {"new": 1} for node in nodes]
    assert replay({"format": 1, "topology": "1-2,1-3", "witness": saved["witness"], "new": 1}).valid


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda saved: "", "empty"),
        (lambda saved: json.dumps(saved)[:500], "not valid JSON"),
        (lambda saved: [saved], "not a saved result"),
        (lambda saved: saved | {"format": 2}, "upgrade smtcheck"),
        (lambda saved: saved | {"witness": None, "counterexample": None}, "no trace"),
        (lambda saved: saved | {"channels": "3"}, "--channels"),
        (lambda saved: changed(saved, ("witness", "slots", 2, "nodes", 1), {"id": 2}), "slot 2: node 2"),
    ],
)
def test_a_malformed_file_is_bad_input(replayed, saved, change, message):
    outcome = replayed(change(saved))
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


def test_damage_never_ends_in_a_traceback(saved, one_network):
    generator, refused = random.Random(2), 0
    by_shape = {tuple(key for key in path if isinstance(key, str)): path for path, _ in places(saved) if path}
    for path in (path for path in by_shape.values() if "state" not in path[:-1]):
        try:
            replay(changed(saved, path, generator.choice([None, -1, 1.5, "x", [], [[]], {}, {"a": 1}, True])))
        except InputError:
            refused += 1
    assert refused > 10


def test_a_file_saved_by_powershell_replays(smtcheck, original, tmp_path):
    path = tmp_path / "saved.json"
    path.write_text(original + "\r\n", encoding="utf-16")
    assert smtcheck("replay", path, "--svg", tmp_path / "t.svg").code == 0
    assert "<svg" in (tmp_path / "t.svg").read_text(encoding="utf-8")


def test_a_saved_file_never_runs_a_protocol_file(replayed, saved, tmp_path):
    mark, protocol = tmp_path / "ran", tmp_path / "marks.py"
    protocol.write_text(f"open({str(mark)!r}, 'w')")
    outcome = replayed(saved | {"protocol": str(protocol)})
    assert outcome.code == 2
    assert "--protocol" in outcome.err
    assert not mark.exists()


def test_a_users_protocol_and_its_properties(replayed, relay):
    saved = check("line:4", Options(protocol=relay)).to_json()
    outcome = replayed(saved, "--protocol", relay)
    assert (outcome.code, outcome.err) == (0, "")
    assert "The trace of nobody-delays breaks it after 1 slot" in outcome.words
    for path, value, key in [
        (("properties", 0, "status"), "proven", "status"),
        (("properties", 0, "name"), "other", "name"),
        (("properties", 0, "trace", "slots"), [], "slots"),
        (("properties", 1, "trace"), saved["witness"], "slots"),
    ]:
        assert [key for _, key in mismatches(replay(changed(saved, path, value), protocol=relay))] == [key]
    relay.write_text(relay.read_text() + "# edited\n")
    outcome = replayed(saved, "--protocol", relay)
    assert outcome.code == 0
    assert "is not the text" in outcome.err


def test_a_built_in_protocols_digest_is_ignored(replayed, saved):
    outcome = replayed(saved | {"protocol_sha256": "0" * 64})
    assert (outcome.code, outcome.err) == (0, "")
