"""Seed faults in a copy of the tree, one at a time, and see whether the tests notice each.

Exits with 1 if one survives. Give parts of names to try only those faults.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from mutation import Fault, OutOfDate, seeded
from seeded_faults import FAULTS

ROOT = Path(__file__).resolve().parents[1]
# The tests nearest to a fault are tried first, by a part of its file's path; then those of all the engines.
NEAREST = {
    "native": ["native", "engines/simulation"],
    "tracing": ["native", "symbolic/tracing"],
    "wiring": ["native"],
    "reachable_rows": ["formats/test_certificate_rows.py"],
    "verify": ["formats/test_certificate_rows.py"],
    "products": ["model/test_products.py"],
    "factored": ["engines/factored", "engines/test_mistakes_anywhere.py", "engines/test_engines_agree.py"],
    "encodings": ["engines/factored"],
    "symmetry": ["symbolic/test_symmetry.py", "engines/probability/test_twins.py"],
    "twins": ["engines/probability/test_twins.py"],
    "memory": ["symbolic/test_solver_memory.py"],
    "": [
        "engines/test_three_radios.py",
        "engines/test_mistakes_anywhere.py",
        "engines/bmc",
        "engines/test_engines_agree.py",
    ],
}
OTHERS = ["engines/test_expected_answers.py", "engines/test_stopping_early.py", "symbolic", "model/protocol"]
HANG_SECONDS = 600


def outcome(fault: Fault) -> str:
    try:
        file, text = seeded(fault, ROOT)
    except OutOfDate:
        return "OUT OF DATE"
    path = file.relative_to(ROOT).as_posix()
    with tempfile.TemporaryDirectory() as folder:
        tree = Path(folder, "tree")
        shutil.copytree(ROOT, tree, ignore=shutil.ignore_patterns(".*", "__pycache__"))
        (tree / path).write_text(text, encoding="utf-8")
        tests = [*(it for part, nearest in NEAREST.items() if part in path for it in nearest), *OTHERS]
        command = [
            sys.executable,
            "-m",
            "pytest",
            "-x",
            "-m",
            "",  # the slow tests too
            "-q",
            "--tb=no",
            "-rfE",
            *(f"tests/{it}" for it in dict.fromkeys(tests)),
        ]
        environment = os.environ | {"PYTHONPATH": str(tree)}
        try:
            run = subprocess.run(
                command, cwd=tree, env=environment, capture_output=True, text=True, timeout=HANG_SECONDS
            )
        except subprocess.TimeoutExpired:
            return "TIMED OUT"
        failed = [line.split()[1] for line in run.stdout.splitlines() if line.startswith(("FAILED", "ERROR"))]
        return f"caught by {failed[0]}" if failed else "SURVIVED" if run.returncode == 0 else "NOT RUN"


def main(wanted: list[str]) -> int:
    faults = [fault for fault in FAULTS if not wanted or any(part in fault.name for part in wanted)]
    caught = 0
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for fault, result in zip(faults, pool.map(outcome, faults), strict=True):
            print(f"{fault.name}: {result}", flush=True)
            caught += result.startswith("caught")
    print(f"{caught} of {len(faults)} caught")
    return int(caught < len(faults))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
