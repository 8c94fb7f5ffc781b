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
            self.prover.require_at_most_one(literals)
            if len(literals) == len(group):
                self.prover.require(*literals)
                self.exactly_one.update(group)
        self.initial = self.circuit.leaf()
        """Assuming this makes the first state one in which runs start."""
        for latch, (first, _) in latches.items():
            self.prover.require(-self.initial, -self.at(latch, 0), self.at(first, -1))
            self.prover.require(-self.initial, self.at(latch, 0), -self.at(first, -1))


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


def ruled_out(system: System, invariants: Sequence[int], means: Means) -> set[int]:
    """The latch literals that hold in no well-formed state in which `invariants` hold."""
    prover = Prover(system.circuit, means)
    latches = system.latches.keys() & system.circuit.cone(invariants)
    groups = [list(group) for group in system.one_hot if not latches.isdisjoint(group)]
    for group in groups:
        prover.require_at_most_one(group)
        prover.require(*group)
    groups += [[latch, -latch] for latch in sorted(latches.difference(*groups))]
    for invariant in invariants:
        prover.require(invariant)
    prover.watch(literal for group in groups for literal in group)

    # Each round asks for a value not yet seen in as many groups as can have one together.
    impossible: set[int] = set()
    while groups:
        unseen = {system.circuit.any(group): group for group in groups}
        asked = list(unseen)
        while not prover.possible(asked):
            core = prover.core()
            blamed = [literal for literal in asked if literal in core]
            if len(blamed) == 1:
                impossible.update(unseen.pop(blamed[0]))
            asked.remove(blamed[-1])
        groups = [rest for group in unseen.values() if (rest := _less_the_one_held(group, prover))]
    return impossible


def _less_the_one_held(group: list[int], prover: Prover) -> list[int]:
    held = next(filter(prover.holds, group), None)
    return [literal for literal in group if literal != held]
