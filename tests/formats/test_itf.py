import dataclasses
import json
import random
import re

import itf_py
import pytest
from sample_results import HOSTILE_NAMES, twins

from smtcheck import Options, check
from smtcheck.formats.itf import trace_to_itf
from smtcheck.model.trace import Trace


def decoded(value):
    """A reader written from ADR-015, which has no null and no bare numbers."""
    match value:
        case bool() | str():
            return value
        case list():
            return [decoded(item) for item in value]
        case {"#bigint": str(digits)}:
            return int(digits)
        case {"#map": pairs}:
            return {decoded(key): decoded(item) for key, item in pairs}
        case {"#tup": items}:
            return tuple(decoded(items))
        case dict() if not any(key.startswith("#") for key in value):
            return {key: decoded(item) for key, item in value.items()}
    raise AssertionError(f"{value!r} is not ITF")


def parsed(tokens):
    """A type in Apalache's syntax (ADR-002), as far as smtcheck uses it."""
    token = next(tokens)
    if token == "(":
        key, arrow, value, end = parsed(tokens), next(tokens), parsed(tokens), next(tokens)
        assert (arrow, end) == ("->", ")")
        return key, value
    if token == "Seq":
        start, item, end = next(tokens), parsed(tokens), next(tokens)
        assert (start, end) == ("(", ")")
        return [item]
    if token == "{":
        fields = {}
        while (name := next(tokens)) != "}":
            if name != ",":
                assert next(tokens) == ":"
                fields[name] = parsed(tokens)
        assert fields, "Apalache refuses an empty record"
        return fields
    return {"Int": int, "Str": str, "Bool": bool}[token]


def has_type(value, declared):
    match declared:
        case tuple():
            return all(all(map(has_type, pair, declared)) for pair in value["#map"])
        case list():
            return isinstance(value, list) and all(has_type(item, declared[0]) for item in value)
        case dict():
            return value.keys() == declared.keys() and all(has_type(value[it], declared[it]) for it in value)
    return type(decoded(value)) is declared


def read(trace):
    itf = json.loads(json.dumps(trace_to_itf(trace)))
    assert all(set(state) == {"#meta", *itf["vars"]} for state in itf["states"])
    for name in itf["vars"]:
        declared = parsed(iter(re.findall(r"->|\w+|\S", itf["#meta"]["varTypes"][name])))
        assert all(has_type(state[name], declared) for state in itf["states"]), name
    loaded = itf_py.trace_from_json(itf)
    assert (len(loaded.states), loaded.loop) == (len(trace.slots) + 1, itf.get("loop"))
    assert [itf_py.state_to_json(state) for state in loaded.states] == itf["states"]
    return itf, [{name: decoded(state[name]) for name in itf["vars"]} for state in itf["states"]]


def test_states_are_the_start_and_then_the_slots():
    itf, states = read(twins().counterexample)
    assert len(states) == 7 and itf["states"][4]["#meta"] == {"index": 4, "slot": 3}
    assert states[0]["role"] == {1: "HEAD", 2: "FREE", 3: "FREE"}
    assert states[4]["sends"] == {1: "", 2: "ASSOCIATE", 3: "ASSOCIATE"}
    assert states[4]["to"] == {1: 0, 2: 1, 3: 1}
    assert states[4]["payload"][2] == {"role": "HEAD", "tier": 0}
    assert states[4]["collision"][1] is True
    assert itf["states"][0]["channel"]["#map"][0] == [{"#bigint": "1"}, {"#bigint": "1"}]


def test_the_loop_is_the_state_that_follows_the_last():
    itf, states = read(twins().counterexample)
    assert itf["loop"] == 5
    assert states[-1]["state"] == states[itf["loop"] - 1]["state"]
    assert states[itf["loop"]]["sends"][1] == "BEACON"


def test_a_witness_has_no_loop():
    itf, states = read(twins().witness)
    assert "loop" not in itf and all(states[-1]["joined"].values())


def test_names_are_kept_exactly():
    _, states = read(twins(HOSTILE_NAMES[1:]).counterexample)
    assert tuple(states[0]["name"].values()) == HOSTILE_NAMES[1:]


@pytest.mark.few(1)
@pytest.mark.parametrize("protocol", ["no-acks", "acks", "repaired"])
def test_the_built_in_protocols_load_and_keep_their_types(protocol):
    result = check("star:3", Options(protocol=protocol, channels=2), property_bound=0)
    for trace in filter(None, (result.witness, result.counterexample)):
        _, states = read(trace)
        assert [state["role"][2] for state in states[1:]] == [slot[1].role for slot in trace.slots]


def with_states(*states, **radio):
    trace = twins().witness
    start = dataclasses.replace(trace.start[0], state=states[0])
    slots = tuple((dataclasses.replace(trace.slots[0][0], state=it, **radio),) for it in states[1:])
    return read(Trace((start,), slots))[1]


def test_values_without_one_type_become_records():
    first, second = with_states(
        {"a": None, "b": [-1, True], "c": 0.5}, {"a": 3, "b": [], "c": 1.5}, channel=None, acked=True
    )
    assert first["state"][1] == {
        "a": {"kind": "none", "int": 0},
        "b": [{"kind": "int", "bool": False, "int": -1}, {"kind": "bool", "bool": True, "int": 0}],
        "c": "0.5",
    }
    assert second["state"][1] == {"a": {"kind": "int", "int": 3}, "b": [], "c": "1.5"}
    assert (first["acked"], second["acked"], second["channel"]) == ({1: False}, {1: True}, {1: 0})


@pytest.mark.parametrize("names", [("tag", "value"), ("from", "from_", "_x", "f_x", "größe", "gr__e")])
def test_any_field_names_stay_apart(names):
    (state,) = with_states({name: number for number, name in enumerate(names)})
    assert list(state["state"][1].values()) == list(range(len(names)))


def test_no_record_is_empty():
    _, states = read(check("1-2", Options(protocol="6tisch", channels=1, collisions="local")).witness)
    assert states[1]["payload"][1] == {"empty": True}
    assert with_states({"layer": {}})[0]["state"][1] == {"layer": {"empty": True}}


@pytest.mark.parametrize("seed", range(25))
def test_random_values_keep_one_type_and_stay_distinct(seed):
    draw = random.Random(seed)

    def value(depth):
        if depth and draw.random() < 0.4:
            return [value(depth - 1) for _ in range(draw.randrange(3))]
        return draw.choice([None, True, False, 0, 1, 0.0, "", "0.0"])

    values = [value(2) for _ in range(6)]
    written = [state["state"][1]["x"] for state in with_states(*({"x": it} for it in values))]
    assert len(set(map(repr, written))) == len(set(map(repr, values)))
