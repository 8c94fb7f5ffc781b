"""The jobs on networks of real size: quick verdicts, two exact answers, and the sweep of six nodes."""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import product
from measuring import GB, BenchmarkError, in_turn, require_answer, run_process
from table import Limit, Row, Target, alone, comparison

# With the slot that a plain annealer reached in about 5 s. Every one of these networks sometimes forms.
QUICK = (
    ("grid:3x3", "global", 31),
    ("clique:12", "global", 33),
    ("ring:16", "local", 100),
    ("grid:4x4", "local", 60),
    ("tree:31", "local", 157),
)
SIX_NODE_CLASSES = 132_935
_FIRST_LEG_SECONDS = 60
_FIRST_RELEASE = "0d48c53"


def quick_checks(repeats: int) -> Iterator[Row]:
    for topology, collisions, slot in QUICK:
        limit = Limit(f"decided within 10 s, with a run that forms by slot {slot}", 10)
        row, formed_by = _quick_check(topology, collisions, limit, repeats)
        yield row if formed_by is not None and formed_by <= slot else row._replace(result="missed")
    yield _quick_check("grid:8x8", "local", Limit("decided within 60 s", 60), repeats)[0]


def _quick_check(topology: str, collisions: str, limit: Limit, repeats: int) -> tuple[Row, int | None]:
    arguments = ["check", topology, "--channels", "16", "--collisions", collisions, "--quick"]
    job = f"`{' '.join(arguments)}`"
    [ours] = in_turn(
        [partial(product.keys_of, arguments, ("verdict", "not_by_slot", "formed_by_slot"))], repeats
    )
    if not isinstance(ours.answer, tuple):
        return alone(job, "undecided", ours, limit), None
    verdict, not_by, formed_by = ours.answer
    if verdict != "sometimes":
        raise BenchmarkError(f"{job} answered {verdict}, not sometimes")
    first_open = 0 if not_by is None else not_by + 1
    return alone(job, f"sometimes; slot {first_open} to {formed_by}", ours, limit), formed_by


def exact_answers(repeats: int) -> Iterator[Row]:
    """The 14 s are what the first release took on a fast machine, so it is timed beside them."""
    keys = "verdict", "min_slot", "max_slot"
    ask = partial(product.keys_of, ["check", "grid:3x3", "--channels", "16"], keys)
    with product.earlier(_FIRST_RELEASE) as first:
        ours, theirs = in_turn([ask, partial(ask, first)], repeats)
    job, answer = "`check grid:3x3 --channels 16`", "sometimes; slot 31"
    require_answer(job, ("sometimes", 31, None), smtcheck=ours, release=theirs)
    yield alone(job, answer, ours, Limit("under 14 s", 14))
    yield comparison(job, answer, ours, f"release {_FIRST_RELEASE}", theirs)

    ask = partial(product.keys_of, ["witness", "tree:15", "--channels", "16"], ("min_slot",))
    with product.earlier() as release:
        ours, theirs = in_turn([ask, partial(ask, release)], repeats)
    job = "`witness tree:15 --channels 16`"
    require_answer(job, (38,), smtcheck=ours, release=theirs)
    yield comparison(job, "slot 38", ours, f"release {product.RELEASE}", theirs, Target("faster", 1))


def six_nodes() -> Iterator[Row]:
    """It is killed after a minute and resumed, and both legs count."""
    limit = Limit("under an hour and 1 GB, resumed once", 3_600, GB)
    with tempfile.TemporaryDirectory() as directory:
        command = [*product.COMMAND, "sweep", "--nodes", "6", "--quick", "--output", f"{directory}/six.jsonl"]
        first, _ = run_process(command, cap=_FIRST_LEG_SECONDS, exits=(1,))
        second, table = run_process(command, cap=1.5 * limit.seconds, exits=(1,))
    totals = next((it for it in table.splitlines() if it.startswith(f"{SIX_NODE_CLASSES:,} classes")), "")
    if not second.capped and not (totals and "That is exhaustive." in table):
        raise BenchmarkError("the sweep of six nodes left something open")
    peak = max(first.peak_bytes, second.peak_bytes)
    ours = replace(second, seconds=first.seconds + second.seconds, peak_bytes=peak)
    yield alone("`sweep --nodes 6 --quick`", totals.removesuffix("."), ours, limit)
