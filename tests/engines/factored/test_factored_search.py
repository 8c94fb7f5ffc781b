"""The factored search alone, on answers from checkers that share no code with it."""

import pytest
from engine_support import expected, label, options_of, protocol_file

from smtcheck import Options, ProtocolError, check, replay, witness

SMALL = [*expected("three-nodes")[::3], *expected("four-nodes")[::3], *expected("corners")]
LARGE = [case for case in expected("large") if case["topology"] != "line:32"]


@pytest.mark.few(7)
@pytest.mark.parametrize("case", [*SMALL, *LARGE], ids=label)
def test_the_expected_answers(case):
    result = check(case["topology"], options_of(case), engine="factored")
    assert (result.verdict, result.min_slot, result.max_slot) == (
        case["verdict"],
        case["min_slot"],
        case["max_slot"],
    )
    assert result.decided and result.shortest and set(result.methods.values()) == {"factored"}
    assert [claim.status for claim in result.properties] == ["proven"] * 3
    assert replay(result.to_json()).valid


@pytest.mark.parametrize(
    ("bound", "status", "not_by_slot"), [(0, "none", 0), (7, "none", 7), (8, "found", 7)]
)
def test_a_witness_keeps_to_its_bound(bound, status, not_by_slot):
    result = witness("star:3", bound=bound, engine="factored")
    assert (result.status, result.not_by_slot, result.proof) == (status, not_by_slot, None)


UPTIME = """
def fields(self):
    return {"x": range(601)}

def update(self, node, state, heard):
    return State(x=state.x + 1)

def joined(self, state):
    return state.x > 0
"""


def test_a_mistake_long_after_formation_is_found(tmp_path):
    with pytest.raises(ProtocolError, match=r"is 601.*in slot 600") as caught:
        check("1-2", Options(protocol=protocol_file(tmp_path, UPTIME)), engine="factored")
    assert len(caught.value.trace.slots) == 600


def test_a_bound_that_was_given_is_kept_and_reported(tmp_path):
    result = check(
        "1-2", Options(protocol=protocol_file(tmp_path, UPTIME)), engine="factored", property_bound=40
    )
    assert (result.verdict, result.decided, result.mistakes_bound) == ("always", True, 40)


def test_a_cycle_of_rows_is_unwound_until_the_states_repeat(tmp_path):
    """One row holds every state and follows itself, but the nodes come back only after 3 and 4 slots."""
    body = """
    def start(self, node):
        return State(x=node.choose(range(node.id + 2)))

    def update(self, node, state, heard):
        return State(x=(state.x + 1) % (node.id + 2))
    """
    result = check("1-2", Options(protocol=protocol_file(tmp_path, body)), engine="factored")
    assert (result.verdict, len(result.counterexample.slots), result.counterexample.loop) == ("never", 12, 0)


def test_a_start_that_looks_formed_does_not_count(tmp_path):
    body = """
    def start(self, node):
        return State(done=True)

    def update(self, node, state, heard):
        return State(x=(state.x + 1) % 3, done=state.x == 2)
    """
    result = check("1-2", Options(protocol=protocol_file(tmp_path, body)), engine="factored")
    assert (result.verdict, result.min_slot, result.max_slot) == ("always", 2, 2)


@pytest.mark.parametrize("long_loop", [3, 4, 6])
def test_a_later_loop_can_close_sooner(long_loop, tmp_path):
    """One choice loops from slot 1, and is met first. The other stands still from slot 2: 3 slots in all."""
    body = f"""
    def fields(self):
        return {{"x": range(10), "done": bool}}

    def update(self, node, state, heard):
        if node.id == 1:
            return state
        if state.x == 0:
            return State(x=node.choose((1, 8)))
        return State(x=9 if state.x >= 8 else state.x % {long_loop} + 1)
    """
    result = check("1-2", Options(protocol=protocol_file(tmp_path, body)), engine="factored")
    assert (len(result.counterexample.slots), result.counterexample.loop, result.shortest) == (3, 2, True)
