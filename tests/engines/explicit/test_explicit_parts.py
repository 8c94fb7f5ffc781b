"""The explicit engine's containers, its limits, and the cases that have a path of their own."""

import subprocess
import sys

import numpy as np
import pytest
from engine_support import protocol_file

from smtcheck import Options, OutOfMemory, ProtocolError, check, replay
from smtcheck.engines.explicit import memory
from smtcheck.engines.explicit.packing import PackedNumbering


@pytest.mark.parametrize("digits", [1, 4, 30, 70])
def test_vectors_keep_their_numbers_as_digits_grow(digits):
    rng, numbering, known = np.random.default_rng(digits), PackedNumbering(digits), {}
    for bits in (1, 2, 5, 2, 12, 1, 20):
        vectors = rng.integers(0, 1 << bits, (digits, 300))[:, rng.integers(0, 300, 900)]
        before = len(known)
        numbers, new = numbering.add(vectors)
        for vector, number in zip(vectors.T.tolist(), numbers.tolist(), strict=True):
            assert known.setdefault(tuple(vector), number) == number
        assert numbers[new].tolist() == list(range(before, len(known)))
        assert (numbering.vectors(numbers) == vectors).all()


def test_a_full_memory_is_an_error_and_not_a_kill(monkeypatch):
    monkeypatch.setattr(memory, "ceiling", lambda: 30e6)
    with pytest.raises(OutOfMemory) as full:
        check("line:5", Options(channels=16), engine="explicit")
    assert full.value.result.verdict == "unknown"


def test_a_dead_end_is_found_among_more_starts_than_fit():
    with pytest.raises(OutOfMemory) as full:
        check("star:12", Options(channels=16), engine="explicit", fair=True)
    assert "associate-collision" in full.value.result.causes
    assert replay(full.value.result.to_json()).valid


def test_a_cause_is_ruled_out():
    result = check("1-2,2-3,2-4,3=4", Options(protocol="acks"), cause="beacon-collision", engine="explicit")
    assert (result.decided, result.counterexample) == (True, None)


@pytest.mark.few(1)
@pytest.mark.parametrize(("protocol", "can_leave"), [("no-acks", False), ("6tisch", True)])
def test_whether_luck_can_leave_a_loop(protocol, can_leave):
    topology = "star:3" if protocol == "no-acks" else "1-2"
    assert check(topology, Options(protocol=protocol), engine="explicit").luck_can_leave is can_leave


def test_a_start_that_looks_formed_is_not(tmp_path):
    body = """
    def start(self, node):
        return State(done=True)

    def update(self, node, state, heard):
        return State(x=(state.x + 1) % 3, done=state.x == 2)

    @settles
    def stays(self, net):
        return net[1].done
    """
    result = check("1-2", Options(protocol=protocol_file(tmp_path, body)), engine="explicit")
    assert (result.verdict, result.min_slot, result.max_slot) == ("always", 2, 2)
    lasso = result.properties[0].trace
    assert (len(lasso.slots), lasso.loop) == (3, 0)


@pytest.mark.parametrize("marker", ["goal", "always", "settles"])
def test_a_mistake_in_a_method_over_the_network_has_its_trace(marker, tmp_path):
    body = f"""
    def update(self, node, state, heard):
        return State(x=min(state.x + 1, 3))

    @{marker}
    def faulty(self, net):
        return (6 // (2 - net[2].x) > 0) == {marker != "goal"}
    """
    with pytest.raises(ProtocolError, match="ZeroDivisionError") as mistake:
        check("1-2", Options(protocol=protocol_file(tmp_path, body)), engine="explicit")
    assert len(mistake.value.trace.slots) == 2


def test_plain_check_does_not_load_numpy():
    program = "import sys, smtcheck; smtcheck.check('star:3'); sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0
