"""The benchmark's peers give right answers, and its table claims no more than was measured."""

import sys
from pathlib import Path

import pytest
from programs import needs

pytest.importorskip("psutil")
sys.path.append(str(Path(__file__).parents[1] / "benchmarks"))

import abc_peer
import spin_peer
from measuring import BenchmarkError, Measurement, in_turn, require_answer, run_process
from spin_peer import Network
from table import Target, cost, ratio

MB = 2**20
needs_time, needs_spin = needs("time"), needs("time", "spin", "gcc")


@pytest.mark.slow
@needs_spin
@pytest.mark.parametrize(
    ("topology", "verdict"), [("1-3,2=3", "always"), ("star:3", "sometimes"), ("1=2,2-3", "never")]
)
def test_spin_gives_each_verdict(topology, verdict):
    assert spin_peer.verdict(Network(topology)).answer == verdict


@pytest.mark.few(1)
@needs_spin
@pytest.mark.parametrize(("last_slot", "forms"), [(10, False), (11, True)])
def test_spin_finds_the_earliest_slot(last_slot, forms):
    assert spin_peer.forms_by(Network("tree:4", channels=16), last_slot).answer is forms


@needs("time", abc_peer.PROGRAM)
def test_abc_counts_frames_from_zero(tmp_path):
    three_stage_shift_register = tmp_path / "shift.aig"
    three_stage_shift_register.write_text("aig 4 1 3 1 0\n2\n4\n6\n8\n")
    assert abc_peer.first_frame(three_stage_shift_register).answer == 3


@needs_time
def test_the_memory_cap_counts_children_together():
    child = f"import time; held = b'x' * {60 * MB}; time.sleep(30)"
    command = ["sh", "-c", '"$0" -c "$1" & "$0" -c "$1"; wait', sys.executable, child]
    spent, _ = run_process(command, memory_cap=120 * MB)
    assert spent.capped
    assert spent.peak_bytes > 120 * MB


@needs_time
def test_peak_memory_is_the_commands_own():
    held = b"x" * (300 * MB)
    brief, _ = run_process([sys.executable, "-c", f"b'x' * {60 * MB}"])
    assert 60 * MB < brief.peak_bytes < 120 * MB < len(held)


@needs_time
def test_a_process_is_stopped_at_the_time_cap():
    assert run_process(["sleep", "30"], cap=0.1)[0].capped


@needs_time
def test_a_failing_tool_is_an_error_and_not_a_time():
    with pytest.raises(BenchmarkError, match="exited with 4: broken"):
        run_process(["sh", "-c", "echo broken >&2; exit 4"])


def test_quick_tools_give_medians_and_slow_ones_run_once():
    quick = iter([Measurement(9, 30), Measurement(1, 10), Measurement(2, 80)])
    slow = iter([Measurement(21, 5)])
    assert in_turn([quick.__next__, slow.__next__], 3) == [Measurement(2, 30, runs=3), Measurement(21, 5)]


def test_wrong_or_changing_answers_are_errors():
    with pytest.raises(BenchmarkError, match="ABC answered 20, not 21"):
        require_answer("tree:7", 21, smtcheck=Measurement(1, 1, answer=21), ABC=Measurement(1, 1, answer=20))
    wavering = iter([Measurement(1, 1, answer=20), Measurement(1, 1, answer=21)])
    with pytest.raises(BenchmarkError, match="answered differently"):
        in_turn([wavering.__next__], 2)


@pytest.mark.parametrize(
    ("ours", "theirs", "shown", "result"),
    [
        (Measurement(1, MB), Measurement(8, MB), "8.00 times faster", "met"),
        (Measurement(1, 9 * MB), Measurement(8, MB), "8.00 times faster", "missed"),
        (Measurement(1, MB), Measurement(2, MB), "2.00 times faster", "missed"),
        (Measurement(1, MB), Measurement(8, MB, capped=True), "more than 8.00 times faster", "met"),
        (Measurement(1, MB), Measurement(2, MB, capped=True), "more than 2.00 times faster", "undecided"),
        (Measurement(1, MB, capped=True), Measurement(8, MB), "unknown", "undecided"),
        (Measurement(8, MB, capped=True), Measurement(1, MB), "more than 8.00 times slower", "missed"),
    ],
)
def test_a_capped_time_is_only_a_lower_bound(ours, theirs, shown, result):
    assert ratio(ours, theirs) == shown
    assert Target("5 times faster", 1 / 5, peak_bytes=2 * MB).judge(ours, theirs) == result
    assert cost(theirs).startswith("more than") == theirs.capped


@pytest.mark.slow
@needs_time
def test_the_encoding_job_builds_more_clauses_for_more_slots():
    from jobs import _build_encoding

    assert 0 < _build_encoding(20).answer < _build_encoding(22).answer
