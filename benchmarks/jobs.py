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
import every_size
import exact_measures
import large_networks
import product
import recovery
import simulation
import spin_peer
import storm_peer
import studies
import tsch_stack
from measuring import GB, BenchmarkError, Measurement, in_turn, require_answer, run_process
from spin_peer import Network
from table import Limit, Row, Target, alone, comparison, cost, ratio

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
FIVE_NODE_TOTALS = {"sometimes": 2_061, "never": 810}
LARGE_CASES = Path(__file__).parents[1] / "tests" / "support" / "expected" / "large.jsonl"

EXPLICIT_CAP = 60.0
# The first slots are cheap, since most of their values are constants. So linear growth is judged by what
# a further slot costs: from slot 200 to 400 against from 20 to 200. Quadratic growth would give 2.7.
ENCODING_BOUNDS = (20, 200, 400)
LINEAR_GROWTH = 1.5


@dataclass(frozen=True)
class Settings:
    repeats: int
    solvers: tuple[str, ...]
    protocols: Path | None = None
    tsch_sim: Path | None = None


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
    target = Target("no slower", 1)
    for topology in ("star:6", "star:8", "line:6", "tree:7", "tree:8"):
        yield from _beside_abc(topology, {"": target, "--engine bmc": None}, settings.repeats)


def abc_large(settings: Settings) -> Iterator[Row]:
    target = Target("faster and under 2 GB, with one of the solvers", 1, 2 * GB)
    for topology in (TWELVE_NODES, "tree:15"):
        flags = [f"--solver {solver}" for solver in settings.solvers]
        yield from _beside_abc(topology, dict.fromkeys(flags, target), settings.repeats)


def _beside_abc(topology: str, targets: Mapping[str, Target | None], repeats: int) -> Iterator[Row]:
    """`targets` is by the flags that smtcheck is given."""
    tools = [partial(product.witness, topology, CHANNELS, *flags.split()) for flags in targets]
    *by_flags, theirs = in_turn([*tools, partial(abc_peer.witness, topology, CHANNELS)], repeats)
    slot = MIN_SLOT[topology]
    abc_alone = replace(theirs, seconds=theirs.stages[abc_peer.SEARCH_STAGE])
    for (flags, target), ours in zip(targets.items(), by_flags, strict=True):
        require_answer(topology, slot, ABC=theirs, smtcheck=ours)
        job = f"{_witness_job(topology)} {flags}".strip()
        row = comparison(job, f"slot {slot}", ours, "ABC", theirs, target)
        yield row._replace(ratio=f"{row.ratio} ({ratio(ours, abc_alone)} without the export)")


def turns(settings: Settings) -> Iterator[Row]:
    """What taking turns costs where only the solver can answer."""
    topology = "tree:15"
    ask = partial(product.witness, topology, CHANNELS)
    ours, solver = in_turn([ask, partial(ask, "--engine", "bmc")], settings.repeats)
    require_answer(topology, MIN_SLOT[topology], symbolic=ours, bmc=solver)
    target = Target("at most a fifth slower", 1.2)
    yield comparison(
        _witness_job(topology), f"slot {MIN_SLOT[topology]}", ours, "`--engine bmc`", solver, target
    )


def proofs(settings: Settings) -> Iterator[Row]:
    for case in map(json.loads, LARGE_CASES.read_text().splitlines()):
        flags = [f"--{key}={case[key]}" for key in ("protocol", "channels", "collisions")]
        [ours] = in_turn([partial(product.decision, case["topology"], *flags)], settings.repeats)
        job, right = (
            f"`check {case['topology']} {' '.join(flags)}`",
            (case["verdict"], case["min_slot"], case["max_slot"]),
        )
        require_answer(job, right, smtcheck=ours)
        yield alone(job, case["verdict"], ours, Limit("within 10 s and 1 GB", 10, GB))


def beside_the_release(settings: Settings) -> Iterator[Row]:
    """smtcheck's side of the solver's jobs, now and in the release. The longest are left out."""
    cases = map(json.loads, LARGE_CASES.read_text().splitlines())
    flags = "--protocol {protocol} --channels {channels} --collisions {collisions}"
    questions = [f"check {case['topology']} {flags.format(**case)}" for case in cases]
    questions += [f"check {it}" for it in (*VERDICT, "tree:15", f"line:8 --channels {CHANNELS}")]
    large = (TWELVE_NODES, "tree:15")
    questions += [f"witness {it} --channels {CHANNELS}" for it in MIN_SLOT if it not in large]
    questions += [f"witness {it} --channels {CHANNELS} --solver glucose" for it in large]
    questions += [f"sweep --nodes {it}" for it in TOPOLOGY_COUNT]
    with product.earlier() as release:
        for question in questions:
            keys = ("min_slot",) if question.startswith("witness") else ("verdict", "min_slot", "max_slot")
            ask = partial(product.keys_of, question.split(), keys)
            ours, theirs = in_turn([ask, partial(ask, release)], settings.repeats)
            require_answer(question, theirs.answer, smtcheck=ours)
            peer = f"release {product.RELEASE}"
            yield comparison(f"`{question}`", "the same", ours, peer, theirs, Target("no slower", 1))


def protocols(settings: Settings) -> Iterator[Row]:
    """Other people's protocols, which are not part of this repository."""
    for name, topology in (
        (("trickle", "line:3"), ("lmac", "line:4"), ("lmac", "ring:5")) if settings.protocols else ()
    ):
        flags = [f"--protocol={settings.protocols}/{name}.py", "--channels=1", "--collisions=local"]
        [ours] = in_turn([partial(product.decision, topology, *flags)], settings.repeats)
        yield alone(f"`check {topology}`, {name}", str(ours.answer), ours, Limit("decided within 10 s", 10))


def spin_proofs(settings: Settings) -> Iterator[Row]:
    times = 100
    for topology, channels, verdict in (("tree:15", 3, "never"), ("line:8", CHANNELS, "always")):
        job = f"`check {topology} --channels {channels}`"
        [ours] = in_turn([partial(product.check, topology, f"--channels={channels}")], settings.repeats)
        theirs = spin_peer.verdict(Network(topology, channels), cap=1.05 * times * ours.seconds)
        require_answer(job, verdict, smtcheck=ours, SPIN=theirs)
        yield comparison(
            job, verdict, ours, "SPIN", theirs, Target(f"at least {times} times faster", 1 / times)
        )


def five_nodes(settings: Settings) -> Iterator[Row]:
    ours = product.sweep(5, cap=1_200)
    totals = Counter(ours.answer.values()) if isinstance(ours.answer, dict) else None
    require_answer("sweep --nodes 5", FIVE_NODE_TOTALS, smtcheck=replace(ours, answer=totals))
    yield alone("`sweep --nodes 5`", "2,061 sometimes, 810 never", ours, Limit("under 6 minutes", 360))


def storm(settings: Settings) -> Iterator[Row]:
    for topology, times in (("tree:5", 10), ("star:5", 10), ("line:6", 50)):
        job = f"`probability {topology} --channels {CHANNELS}`"
        tools = [
            partial(product.probability, topology, CHANNELS),
            partial(storm_peer.probability, Network(topology, CHANNELS)),
        ]
        ours, theirs = in_turn(tools, settings.repeats)
        if not isinstance(ours.answer, float):
            raise BenchmarkError(f"{job} gave no probability")
        if isinstance(theirs.answer, float) and abs(ours.answer - theirs.answer) > storm_peer.TOLERANCE:
            raise BenchmarkError(f"{job}: smtcheck says {ours.answer}, Storm {theirs.answer}")
        target = Target(f"at least {times} times faster, under 1 GB", 1 / times, GB)
        yield comparison(job, f"{ours.answer:.6f}", ours, "Storm", theirs, target)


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
    target = Target("faster", 1)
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


def _witness_job(topology: str) -> str:
    if topology == TWELVE_NODES:
        return f"`witness --channels {CHANNELS}` on the 12-node tree"
    return f"`witness {topology} --channels {CHANNELS}`"


JOBS: Mapping[str, Callable[[Settings], Iterator[Row]]] = MappingProxyType(
    {
        "proofs": proofs,
        "protocols": protocols,
        "spin-proofs": spin_proofs,
        "turns": turns,
        "five": five_nodes,
        "storm": storm,
        "storm-reward": lambda settings: exact_measures.beside_storm(settings.repeats),
        "exact-measures": lambda settings: exact_measures.beside_the_release(settings.repeats),
        "spin": spin_exhausting,
        "abc": abc_small,
        "large": abc_large,
        "sweep": sweeps,
        "never": never,
        "explicit": explicit,
        "encoding": encoding,
        "quick": lambda settings: large_networks.quick_checks(settings.repeats),
        "exact": lambda settings: large_networks.exact_answers(settings.repeats),
        "every-size": lambda settings: every_size.proofs(settings.repeats),
        "six": lambda settings: large_networks.six_nodes(),
        "simulate": lambda settings: simulation.beside_c(settings.repeats),
        "simulate-scaling": lambda settings: simulation.scaling(settings.repeats),
        "simulate-cores": lambda settings: simulation.two_cores(settings.repeats),
        "simulate-small": lambda settings: simulation.small_sample(settings.repeats),
        "release": beside_the_release,
        "study": lambda settings: studies.studies(),
        "recover": lambda settings: recovery.reboots(settings.repeats),
        "tsch-times": lambda settings: tsch_stack.join_times(),
        "tsch-speed": lambda settings: tsch_stack.speeds(settings.tsch_sim),
    }
)
