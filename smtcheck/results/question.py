"""What all results share: the keys that reproduce them, and the ways in which a question can stop early."""

from types import MappingProxyType
from typing import Any, Literal

from smtcheck.model.options import MEASURED, Options
from smtcheck.model.topology import Topology
from smtcheck.model.trace import Trace

FORMAT = 1
"""The version of everything that smtcheck saves. New keys do not change it."""
ADDED = MappingProxyType({"added": True})
"""Marks a result's field that earlier releases did not save. Where it is absent, its default is read."""

Stop = Literal["timeout", "memory", "interrupt"]
Method = Literal["bmc", "induction", "ic3", "factored", "explicit", "simulation", "guided", "every-size"]
"""How something was established. Z3, or the solver that was asked for, answers in the first three."""


def question_json(topology: Topology | None, nodes: int, options: Options, digest: str) -> dict[str, Any]:
    """The keys that reproduce an answer. Links and traces use the numbers 1..n, and `names` the user's."""
    measured = topology.ratios if topology and options.pdr == MEASURED else None
    return {
        "format": FORMAT,
        "topology": str(topology) if topology else None,
        "names": list(topology.names) if topology else None,
        "part_of": topology.part_of if topology else None,
        **({"ratios": [[*pair, ratio] for pair, ratio in sorted(measured.items())]} if measured else {}),
        **options.to_json(nodes),
        "protocol_sha256": digest,
    }


def trace_json(trace: Trace | None) -> dict[str, Any] | None:
    return trace.to_json() if trace else None


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a question. `result` holds what was established by then."""

    def __init__(self, result: Any) -> None:
        super().__init__()
        self.result = result

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.result,)


class OutOfMemory(MemoryError):
    """Memory ran out during a question. `result` holds what was established by then."""

    def __init__(self, result: Any) -> None:
        super().__init__("out of memory")
        self.result = result

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.result,)
