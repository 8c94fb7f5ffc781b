"""The hardware and the versions that a table of figures belongs to."""

import os
import platform
import re
from importlib import metadata
from pathlib import Path

import abc_peer
import psutil
from measuring import GB, BenchmarkError, run_process


def describe() -> str:
    model = re.search(r"^model name\s*:\s*(.+)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    hardware = [
        model[1] if model else platform.machine(),
        f"{len(os.sched_getaffinity(0))} cores",
        f"{psutil.virtual_memory().total / GB:.0f} GB",
        platform.system(),
    ]
    versions = [
        f"Python {platform.python_version()}",
        *(f"{name} {_package_version(name)}" for name in ("smtcheck", "z3-solver", "python-sat")),
        f"SPIN {_program_version('spin', '-V')}",
        f"gcc {_program_version('gcc', '-dumpfullversion')}",
        f"ABC {_program_version(abc_peer.PROGRAM, '-c', 'version')}",
    ]
    return f"{', '.join(hardware)}; {', '.join(versions)}."


def _package_version(name: str) -> str:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return "not installed"


def _program_version(*command: str) -> str:
    try:
        _, output = run_process(command)
    except BenchmarkError:
        return "not installed"
    version = re.search(r"\d+(\.\d+)+", output)
    return version[0] if version else "of unknown version"
