"""The benchmark's jobs: what runs beside what, the right answers and the targets."""

import json
import sys
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from types import MappingProxyType

import abc_peer
import product
import spin_peer
from measuring import GB, BenchmarkError, Measurement, in_turn, run_process
from spin_peer import Network
from table import Row, Target, comparison, cost, ratio

CHANNELS = 16
TWELVE_NODES = "1-2,1-3,2-4,2-5,3-6,3-7,5-8,5-9,6-10,7-11,7-12"

# The right answers, from other checkers. They only ever check what a tool says.
MIN_SLOT = {
    "star:6": 20,
    "star:8": 28,
    "line:6": 44,
    "tree:5": 17,
    "tree:7": 21,
    "tree:8": 23,
    TWELVE_NODES: 34,
    "tree:15": 38,
}
VERDICT = {"star:3": "sometimes", "line:4": "always", "tree:5": "never"}
TOPOLOGY_COUNT = {3: 13, 4: 136}

EXPLICIT_CAP = 60.0
# The first slots are cheap, since most of their values are constants. So linear growth is judged by what
# a further slot costs: from slot 200 to 400 against from 20 to 200. Quadratic growth would give 2.7.
ENCODING_BOUNDS = (20, 200, 400)
LINEAR_GROWTH = 1.5


@dataclass(frozen=True)
class Settings:
    repeats: int
    solvers: tuple[str, ...]


def spin_exhausting(settings: Settings) -> Iterator[Row]:
    topology, times = "tree:7", 100
    slot = MIN_SLOT[topology]
    [ours] = in_turn([partial(product.witness, topology, CHANNELS)], settings.repeats)
    require_answer(topology, slot, smtcheck=ours)
    theirs = spin_peer.forms_by(Network(topology, CHANNELS), slot - 1, cap=1.05 * times * ours.seconds)
    require_answer(f"{topology} forming by slot {slot - 1}", False, SPIN=theirs)
    target = Target(f"at least {times} times faster", 1 / times)
    peer = f"SPIN, all runs up to slot {slot - 1}"
    yield comparison(_witness_job(topology), f"slot {slot}", ours, peer, theirs, target)


def abc_small(settings: Settings) -> Iterator[Row]:
    target = Target("at most 1.5 times slower", 1.5)
    for topology in ("star:6", "star:8", "line:6", "tree:7", "tree:8"):
        yield from _beside_abc(topology, ("z3",), target, settings.repeats)


def abc_large(settings: Settings) -> Iterator[Row]:
    target = Target("faster and under 2 GB, with one of the solvers", 1, 2 * GB)
    for topology in (TWELVE_NODES, "tree:15"):
        yield from _beside_abc(topology, settings.solvers, target, settings.repeats)


def _beside_abc(topology: str, solvers: tuple[str, ...], target: Target, repeats: int) -> Iterator[Row]:
    tools = [partial(product.witness, topology, CHANNELS, "--solver", solver) for solver in solvers]
    *by_solver, theirs = in_turn([*tools, partial(abc_peer.witness, topology, CHANNELS)], repeats)
    slot = MIN_SLOT[topology]
    require_answer(topology, slot, ABC=theirs, **dict(zip(solvers, by_solver, strict=True)))
    abc_alone = replace(theirs, seconds=theirs.stages[abc_peer.SEARCH_STAGE])
    for solver, ours in zip(solvers, by_solver, strict=True):
        row = comparison(f"{_witness_job(topology)}, {solver}", f"slot {slot}", ours, "ABC", theirs, target)
        yield row._replace(ratio=f"{row.ratio} ({ratio(ours, abc_alone)} without the export)")


def sweeps(settings: Settings) -> Iterator[Row]:
    target = Target("at least 5 times faster", 1 / 5)
    for nodes, count in TOPOLOGY_COUNT.items():
        job = f"`sweep --nodes {nodes}`"
        [ours] = in_turn([partial(product.sweep, nodes)], settings.repeats)
        verdicts = ours.answer
        if not isinstance(verdicts, dict) or len(verdicts) != count:
            raise BenchmarkError(f"{job} did not decide exactly {count} topologies")
        theirs = spin_peer.sweep(list(verdicts))
        if isinstance(theirs.answer, dict):
            for topology, verdict in theirs.answer.items():
                if verdict != verdicts[topology]:
                    raise BenchmarkError(f"{topology}: smtcheck says {verdicts[topology]}, SPIN {verdict}")
        totals = ", ".join(f"{total} {name}" for name, total in sorted(Counter(verdicts.values()).items()))
        yield comparison(job, totals, ours, "SPIN, one topology after another", theirs, target)


def never(settings: Settings) -> Iterator[Row]:
    topology = "tree:5"
    ours, theirs = in_turn(
        [partial(product.check, topology), partial(spin_peer.verdict, Network(topology))], settings.repeats
    )
    require_answer(topology, VERDICT[topology], smtcheck=ours, SPIN=theirs)
    target = Target("at most 3 times slower", 3)
    yield comparison(f"`check {topology}`", VERDICT[topology], ours, "SPIN", theirs, target)


def explicit(settings: Settings) -> Iterator[Row]:
    def both_engines(job: str, ask: Callable[..., Measurement], right: object, shown: str) -> Row:
        ours, theirs = in_turn(
            [partial(ask, cap=EXPLICIT_CAP), partial(ask, "--engine", "explicit", cap=EXPLICIT_CAP)],
            settings.repeats,
        )
        require_answer(job, right, symbolic=ours, explicit=theirs)
        return comparison(job, shown, ours, "`--engine explicit`", theirs)

    for topology, verdict in VERDICT.items():
        yield both_engines(f"`check {topology}`", partial(product.check, topology), verdict, verdict)
    topology = "tree:5"
    slot = MIN_SLOT[topology]
    ask = partial(product.witness, topology, CHANNELS)
    yield both_engines(_witness_job(topology), ask, slot, f"slot {slot}")


def encoding(settings: Settings) -> Iterator[Row]:
    built = in_turn([partial(_build_encoding, bound) for bound in ENCODING_BOUNDS], settings.repeats)
    first, second, third = ENCODING_BOUNDS

    def growth(figure: str) -> float:
        a, b, c = (getattr(measurement, figure) for measurement in built)
        return float((c - b) / (third - second) / ((b - a) / (second - first)))

    time, memory = growth("seconds"), growth("peak_bytes")
    yield Row(
        f"building the encoding of tree:7 to slot {second}",
        f"{built[1].answer:,} clauses against {built[0].answer:,}",
        cost(built[1]),
        f"the same to slot {first}",
        cost(built[0]),
        f"a further slot, from {second} to {third}, takes {time:.2f} times the time "
        f"and {memory:.2f} the memory",
        f"linear: at most {LINEAR_GROWTH} times",
        "met" if max(time, memory) <= LINEAR_GROWTH else "missed",
    )


def _build_encoding(bound: int) -> Measurement:
    """The script's own figures, since start-up would hide how the cost grows."""
    spent, output = run_process([sys.executable, str(Path(__file__).with_name("encoding.py")), str(bound)])
    if spent.capped:
        raise BenchmarkError(f"building the encoding to slot {bound} did not finish")
    figures = json.loads(output)
    return Measurement(figures["seconds"], figures["peak_bytes"], answer=figures["clauses"])


def require_answer(question: str, right: object, **tools: Measurement) -> None:
    """Every tool that finished must have given the right answer."""
    for tool, measurement in tools.items():
        if not measurement.capped and measurement.answer != right:
            raise BenchmarkError(f"{question}: {tool} answered {measurement.answer}, not {right}")


def _witness_job(topology: str) -> str:
    if topology == TWELVE_NODES:
        return f"`witness --channels {CHANNELS}` on the 12-node tree"
    return f"`witness {topology} --channels {CHANNELS}`"


JOBS: Mapping[str, Callable[[Settings], Iterator[Row]]] = MappingProxyType(
    {
        "spin": spin_exhausting,
        "abc": abc_small,
        "large": abc_large,
        "sweep": sweeps,
        "never": never,
        "explicit": explicit,
        "encoding": encoding,
    }
)
