"""The job of `prove`: the built-in protocols' invariants for every size."""

from collections.abc import Iterator
from functools import partial

import product
from measuring import BenchmarkError, in_turn
from table import Limit, Row, alone

PROTOCOLS = ("no-acks", "acks", "retrying", "6tisch")


def proofs(repeats: int) -> Iterator[Row]:
    for protocol in PROTOCOLS:
        job = f"`prove --protocol {protocol} --channels 16`"
        [ours] = in_turn([partial(product.proof, protocol, 16)], repeats)
        if not ours.capped and ours.answer != "proven":
            raise BenchmarkError(f"{job} answered {ours.answer}, not proven")
        yield alone(job, "undecided" if ours.capped else "proven", ours, Limit("all proven within 10 s", 10))
