"""What the measures of `probability` cost: beside Storm's rewards, and beside the release without them."""

import json
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import product
import storm_peer
from measuring import BenchmarkError, Measurement, in_turn, run_process
from spin_peer import Network
from table import Row, Target, comparison

_CHANNELS = 16
_PROTOCOL = """\
from cluster_words import Phase
from no_acks import NoAcks

from smtcheck.protocol import measure


class Measured(NoAcks):
    @measure
    def awaiting(self, node, state, heard):
        return state.phase == Phase.AWAIT_BEACON
"""


def beside_storm(repeats: int) -> Iterator[Row]:
    job = f"a measure of `probability star:5 --channels {_CHANNELS}`"
    tools = [
        partial(awaiting, "star:5", _CHANNELS),
        partial(storm_peer.awaiting, Network("star:5", _CHANNELS)),
    ]
    ours, theirs = in_turn(tools, repeats)
    if not isinstance(ours.answer, float):
        raise BenchmarkError(f"{job} gave no mean")
    if isinstance(theirs.answer, float) and abs(ours.answer - theirs.answer) > storm_peer.TOLERANCE:
        raise BenchmarkError(f"{job}: smtcheck says {ours.answer}, Storm {theirs.answer}")
    target = Target("equal to 1e-6, and at least 10 times faster", 1 / 10)
    yield comparison(job, f"{ours.answer:.6f}", ours, "Storm", theirs, target)


def beside_the_release(repeats: int) -> Iterator[Row]:
    """Its `probability` gave no measures, join slots or properties."""
    with product.earlier() as release:
        for topology in ("tree:5", "star:5", "line:6"):
            tools = [partial(_probability, it, topology, _CHANNELS) for it in (product.COMMAND, release)]
            ours, theirs = in_turn([partial(_forms, tool) for tool in tools], repeats)
            job = f"`probability {topology} --channels {_CHANNELS}`"
            if ours.answer != theirs.answer:
                raise BenchmarkError(f"{job}: {ours.answer} now, but {theirs.answer} in the release")
            target = Target("at most a fifth slower", 1.2)
            yield comparison(job, str(ours.answer), ours, f"release {product.RELEASE}", theirs, target)


def awaiting(topology: str, channels: int) -> Measurement:
    """The mean number of slots that the nodes of `no-acks` spend awaiting a beacon, in the runs that form."""
    with tempfile.TemporaryDirectory() as folder:
        (protocol := Path(folder) / "measured.py").write_text(_PROTOCOL)
        cost = _probability(product.COMMAND, topology, channels, "--protocol", str(protocol))
    return replace(cost, answer=json.loads(str(cost.answer))["measures"]["awaiting"]["mean"])


def _forms(tool: partial[Measurement]) -> Measurement:
    cost = tool()
    return replace(cost, answer=round(json.loads(str(cost.answer))["probability"], 6))


def _probability(program: Sequence[str], topology: str, channels: int, *options: str) -> Measurement:
    """The answer is the JSON text."""
    arguments = ["probability", topology, "--channels", str(channels), *options, "--json"]
    cost, output = run_process([*program, *arguments], exits=(0, 1))
    if cost.capped:
        raise BenchmarkError(f"smtcheck {' '.join(arguments)} did not end")
    return replace(cost, answer=output)
