"""SPIN as a peer: generate a verifier from `no_acks.pml`, compile it and run it, all on the clock."""

import re
import shutil
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from measuring import TIME_CAP, BenchmarkError, Measurement, in_sequence, run_process

from smtcheck.model.notation import parse_topology

_MODEL = Path(__file__).with_name("no_acks.pml")
_MOST_NODES = 16  # the model's fields are four bits wide
# With one process, partial-order reduction and fairness would only cost time.
_COMPILE = ("gcc", "-O2", "-w", "-DNOREDUCE", "-DNOFAIR", "-DNOBOUNDCHECK", "-o", "pan", "pan.c")
_FORMS = "assertion violated"
_LOOPS = "acceptance cycle"


@dataclass(frozen=True)
class Network:
    """A topology and the options that the Promela model supports."""

    topology: str
    channels: int = 3
    min_wait: int = 2
    max_wait: int = 6


def forms_by(network: Network, last_slot: int, cap: float = TIME_CAP) -> Measurement:
    """Whether any run forms by `last_slot`. The answer False means that SPIN exhausted them all."""
    # Size the hash table for one state a slot from each start, to spare most of its regrowing.
    states = network.channels ** (parse_topology(network.topology).nodes - 1) * (last_slot + 1)
    hash_bits = min(max(states.bit_length(), 18), 28)
    with tempfile.TemporaryDirectory() as name:
        directory = Path(name)
        header = _header(network) + f"#define LAST_SLOT {last_slot}\n"
        stages = _build(directory, header, ["-DSAFETY"])
        cost, forms = _search(directory, [f"-w{hash_bits}"], _FORMS, cap)
    return in_sequence([*stages, ("search", cost)], forms)


def verdict(network: Network, cap: float = TIME_CAP) -> Measurement:
    """`always`, `sometimes` or `never`, from one verifier and at most two searches."""
    with tempfile.TemporaryDirectory() as name:
        directory = Path(name)
        stages = _build(directory, _header(network), [])
        cost, forms = _search(directory, ["-w18"], _FORMS, cap)
        stages.append(("search", cost))
        if not forms:
            return in_sequence(stages, "never")
        cost, loops = _search(directory, ["-w18", "-a", "-A"], _LOOPS, cap)
    return in_sequence([*stages, ("search", cost)], "sometimes" if loops else "always")


def sweep(topologies: Sequence[str]) -> Measurement:
    """The verdict of each topology, one after another."""
    runs = [(topology, verdict(Network(topology))) for topology in topologies]
    return in_sequence(runs, {topology: run.answer for topology, run in runs})


def _header(network: Network) -> str:
    topology = parse_topology(network.topology)
    if topology.nodes > _MOST_NODES:
        raise BenchmarkError(f"the Promela model holds at most {_MOST_NODES} nodes")
    codes = {None: "0", False: "1", True: "2"}
    defines = {
        "NODES": topology.nodes,
        "CHANNELS": network.channels,
        "MIN_WAIT": network.min_wait,
        "MAX_WAIT": network.max_wait,
        "LINKS": ", ".join(codes[topology.neighbours[a].get(b)] for a in topology.ids for b in topology.ids),
        "EACH_CHILD(step)": "; ".join(f"step({child})" for child in range(1, topology.nodes)),
    }
    return "".join(f"#define {name} {value}\n" for name, value in defines.items())


def _build(directory: Path, header: str, flags: Sequence[str]) -> list[tuple[str, Measurement]]:
    (directory / "network.h").write_text(header)
    shutil.copy(_MODEL, directory)
    generating, _ = run_process(["spin", "-a", _MODEL.name], directory=directory)
    compiling, _ = run_process([*_COMPILE, *flags], directory=directory)
    return [("generate", generating), ("compile", compiling)]


def _search(directory: Path, flags: Sequence[str], sought: str, cap: float) -> tuple[Measurement, bool]:
    """Run the verifier, and say whether it found the `sought` kind of error."""
    cost, output = run_process(["./pan", "-n", "-m100000", *flags], directory=directory, cap=cap)
    found = re.search(rf"^pan:1: {sought}", output, re.MULTILINE) is not None
    # pan exits with 0 and counts no errors even when it ran out of depth or memory.
    exhausted = "errors: 0" in output and not re.search("too small|not completed|out of memory", output)
    if not (found or exhausted or cost.capped):
        raise BenchmarkError(f"SPIN's search was incomplete: {output.strip()[:1000]}")
    return cost, found
