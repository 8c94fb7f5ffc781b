"""ABC as a peer: export the circuit, then let ABC minimise it and search it, all on the clock."""

import re
import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

import product
from measuring import BenchmarkError, Measurement, in_sequence, run_process

PROGRAM = "yosys-abc" if shutil.which("yosys-abc") else "berkeley-abc"
"""The ABC that comes with Yosys is the more recent, and a little faster."""
SEARCH_STAGE = "ABC"


def witness(topology: str, channels: int) -> Measurement:
    """The earliest formation slot."""
    with tempfile.TemporaryDirectory() as directory:
        circuit = Path(directory, "network.aig")
        options = ["--channels", str(channels), "--format", "aiger", "-o", str(circuit)]
        exporting, _ = run_process([*product.COMMAND, "export", topology, *options])
        searching = first_frame(circuit)
    return in_sequence([("export", exporting), (SEARCH_STAGE, searching)], searching.answer)


def first_frame(circuit: Path) -> Measurement:
    """The first frame in which the output of an AIGER circuit can be high."""
    script = f"read {circuit.name}; scorr; dc2; dc2; bmc3"
    cost, output = run_process([PROGRAM, "-c", script], directory=circuit.parent)
    if cost.capped:
        return cost
    frame = re.search(r"asserted in frame\s+(\d+)", output)
    if not frame:
        raise BenchmarkError(f"ABC reported no frame: {output.strip()[-1000:]}")
    return replace(cost, answer=int(frame[1]))
