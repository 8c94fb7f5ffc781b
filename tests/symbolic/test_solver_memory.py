"""Running out of memory is an answer that says so, on every solver."""

import json
import subprocess
import sys

import pytest

from smtcheck import InternalError, OutOfMemory, witness
from smtcheck.symbolic.solvers import SOLVERS, memory
from smtcheck.symbolic.solvers.z3_solver import Z3Solver

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce these limits")


def limited(kilobytes, *arguments):
    command = [sys.executable, "-m", "smtcheck", *arguments, "--engine", "bmc", "--json"]
    shell = ["sh", "-c", f'ulimit -v {kilobytes}; exec "$@"', "sh", *command]
    return subprocess.run(shell, capture_output=True, text=True, timeout=120)


@pytest.mark.few(1)
@pytest.mark.parametrize(
    ("solver", "kilobytes"), [("z3", 170_000), ("cadical", 130_000), ("glucose", 130_000)]
)
def test_what_was_established_is_kept(solver, kilobytes):
    done = limited(kilobytes, "witness", "star:14", "--channels", "16", "--solver", solver)
    answer = json.loads(done.stdout)
    assert (done.returncode, answer["stopped"], "out of memory" in done.stderr) == (3, "memory", True)
    assert answer["not_by_slot"] > 0


@pytest.mark.few(2)
@pytest.mark.parametrize("solver", SOLVERS)
def test_a_small_question_fits_where_no_thread_does(solver):
    assert json.loads(limited(150_000, "witness", "star:3", "--solver", solver).stdout)["min_slot"] == 8


def test_a_message_that_only_mentions_memory_is_no_full_memory():
    solver = Z3Solver()
    with pytest.raises(InternalError, match=r"(?s)unknown parameter.*memory"):
        solver._configure({"no_such_memory": 1})
        solver.add([(1, 2)])
        solver.solve([], 100)


def test_the_limit_of_a_container_counts(tmp_path, monkeypatch):
    (tmp_path / "memory.max").write_text(f"{10 * memory.MEGABYTE}\n")
    monkeypatch.setattr(memory, "_CONTAINER_LIMITS", [tmp_path / "memory.max"])
    monkeypatch.setattr(memory, "_most_resident", memory._most_resident.__wrapped__)
    with pytest.raises(OutOfMemory) as caught:
        witness("star:3", engine="bmc")
    assert caught.value.result.status == "unknown"
