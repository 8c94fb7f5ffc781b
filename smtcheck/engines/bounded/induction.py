"""Proofs about one slot from any state at all."""

from collections.abc import Iterable, Sequence

from smtcheck.symbolic.prover import Means, Prover
from smtcheck.symbolic.system import System
from smtcheck.symbolic.unrolling import Unrolling


class AnyStep:
    """A well-formed state, reachable or not, and the one after it."""

    def __init__(self, system: System, roots: Iterable[int], means: Means) -> None:
        self.unrolling = Unrolling(system, roots, means.budget, anywhere=True)
        self.at, self.circuit = self.unrolling.at, self.unrolling.circuit
        self.prover = Prover(self.circuit, means)
        latches = self.unrolling.latches
        self.exactly_one: set[int] = set()
        """The latches whose whole group takes part, so that the one that holds says it all."""
        for group in system.one_hot:
            literals = [self.at(latch, 0) for latch in group if latch in latches]
            self._require_at_most_one(literals)
            if len(literals) == len(group):
                self.prover.require(*literals)
                self.exactly_one.update(group)
        self.initial = self.circuit.leaf()
        """Assuming this makes the first state one in which runs start."""
        for latch, (first, _) in latches.items():
            self.prover.require(-self.initial, -self.at(latch, 0), self.at(first, -1))
            self.prover.require(-self.initial, self.at(latch, 0), -self.at(first, -1))

    def _require_at_most_one(self, literals: list[int]) -> None:
        while literals:
            few, literals = literals[:5], literals[5:]
            for position, a in enumerate(few):
                for b in few[:position]:
                    self.prover.require(-a, -b)
            if literals:
                literals.append(self.circuit.any(few))


def inductive(system: System, candidates: Sequence[int], means: Means) -> list[int]:
    """The most candidates that hold at the start and keep each other true, and so hold for ever (Houdini)."""
    step = AnyStep(system, candidates, means)
    left = list(dict.fromkeys(candidates))
    for slot in (0, 1):
        while left:
            given = [step.at(it, 0) for it in left] if slot else [step.initial]
            wanted = [step.at(it, slot) for it in left]
            step.prover.watch(wanted)
            if not step.prover.possible([*given, -step.circuit.all(wanted)]):
                break
            left = [it for it, literal in zip(left, wanted, strict=True) if step.prover.holds(literal)]
    return left
