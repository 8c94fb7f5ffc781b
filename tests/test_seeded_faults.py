"""The seeded faults still have a place in the source. benchmarks/faults.py tries them on the tests."""

import ast
import sys
from pathlib import Path

import pytest

sys.path.append(str(Path(__file__).parents[1] / "benchmarks"))

from mutation import Fault, OutOfDate, seeded
from seeded_faults import FAULTS

ROOT = Path(__file__).parents[1]
ONE_EARLY = Fault("one early", "Clock.next", "A % B.period", "(A - 1) % B.period")


@pytest.mark.parametrize("fault", FAULTS, ids=lambda fault: fault.name)
def test_a_fault_still_applies(fault):
    file, text = seeded(fault, ROOT)
    assert text != file.read_text(encoding="utf-8")
    ast.parse(text)


def seeded_in(tmp_path, file, body, fault=ONE_EARLY):
    (tmp_path / "smtcheck").mkdir()
    source = f"class Clock:\n    period = 4\n    def next(self, slot):\n        {body}\n"
    (tmp_path / "smtcheck" / file).write_text(source, encoding="utf-8")
    text = seeded(fault, tmp_path)[1]
    assert text.count("\n") == source.count("\n")
    exec(text, names := {})
    return names["Clock"]()


@pytest.mark.parametrize(
    ("file", "body"),
    [
        ("clock.py", "return (slot + 1) % self.period"),
        ("moved.py", "später = slot + 1; return später % self.period"),
        ("clock.py", "return (\n(slot + 1)  # wraps\n% self.period\n)"),
    ],
)
def test_a_fault_outlives_a_move_a_new_name_and_a_new_layout(file, body, tmp_path):
    assert seeded_in(tmp_path, file, body).next(2) == 2


def test_only_the_test_of_an_if_is_replaced(tmp_path):
    fault = Fault("never", "Clock.next", "if slot: ...", "False")
    assert seeded_in(tmp_path, "clock.py", "if slot: return slot", fault).next(2) is None


@pytest.mark.parametrize(
    ("body", "fault", "complaint"),
    [
        ("return slot + 1", ONE_EARLY, "fits 0 places"),
        ("return slot % self.period + 1 % self.period", ONE_EARLY, "fits 2 places"),
        ("return slot + 1", Fault("twice", "Clock.next", "A + A", "A"), "fits 0 places"),
        ("return slot % self.period", ONE_EARLY._replace(function="Clock.tick"), "no function Clock.tick"),
    ],
)
def test_a_fault_without_its_one_place_says_so(body, fault, complaint, tmp_path):
    with pytest.raises(OutOfDate, match=complaint):
        seeded_in(tmp_path, "clock.py", body, fault)
