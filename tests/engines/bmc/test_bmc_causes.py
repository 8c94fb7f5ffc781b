"""A cause is ruled out only if no lasso has it, however its loop winds."""

from pathlib import Path

import pytest
from engine_support import protocol_file

from smtcheck import Options, check, find

SCANNER = Path(__file__).with_name("cause_all_channels.py")
TURNS = """
class Turns(Diagnosis):
    causes = ("few", "many")

    def fields(self):
        return {"turns": range(8)}

    def observe(self, slot, node, notes):
        return State(turns=min(notes.turns + (slot.in_loop and slot[node].x == 0), MOST))

    def cause(self, net, node, notes):
        return "many" if notes.turns == 7 else "few"
"""
WHEEL = """
diagnosis = Turns

def fields(self):
    return {"x": range(12), "done": bool}

def update(self, node, state, heard):
    return State(x=(state.x + 1) % 12)
"""


@pytest.mark.few(1)
@pytest.mark.parametrize(("channels", "dwell", "slots"), [(3, 24, 75), (4, 28, 116)])
def test_a_loop_through_several_cycles(channels, dwell, slots):
    options = Options(protocol=SCANNER, channels=channels, parameters={"dwell": dwell})
    result = check("1-2", options, cause="tried-every-channel", engine="bmc")
    assert (result.causes, len(result.counterexample.slots)) == (("tried-every-channel",), slots)


def test_find_looks_through_several_cycles():
    result = find(2, Options(protocol=SCANNER), cause="tried-every-channel")
    assert (result.status, len(result.counterexample.slots)) == ("found", 75)


@pytest.mark.few(1)
@pytest.mark.parametrize(("most", "slots"), [("7", 84), ("7 - (slot[node].x != slot[1].x + 1)", None)])
def test_a_diagnosis_that_counts_turns(most, slots, tmp_path):
    options = Options(protocol=protocol_file(tmp_path, WHEEL, TURNS.replace("MOST", most)))
    result = check("1-2", options, cause="many", engine="bmc")
    assert (result.decided, result.counterexample and len(result.counterexample.slots)) == (True, slots)
