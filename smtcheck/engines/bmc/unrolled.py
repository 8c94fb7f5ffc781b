"""Bounded model checking (Biere, Cimatti, Clarke and Zhu): the runs of k slots as one formula.

The slot's circuit is copied k times, each copy starting where the one before ends. Every setting of the
inputs gives exactly one run and every run has a setting. So SAT is a run that reaches the goal, and UNSAT
proves that no run of k slots does, but nothing about longer ones. Each run found is replayed on plain values.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import NoReturn

from smtcheck.frontend.tracing.agreement import ADVICE
from smtcheck.ir.terms import Branch
from smtcheck.model.errors import ProtocolError, UnsupportedError
from smtcheck.model.topology import Topology
from smtcheck.plain.network import Chooser, Network
from smtcheck.plain.run import Run
from smtcheck.symbolic.circuit.gates import FALSE, TRUE
from smtcheck.symbolic.circuit.unrolling import Unrolling
from smtcheck.symbolic.network.encoding import Encoding
from smtcheck.symbolic.solvers.prover import Prover, SolverConfig

WORK_A_NODE_SLOT, _WORK_A_COMPARISON = 50, 1.5


class Bmc:
    """Only runs in which `always` holds in every slot are searched.

    `in_order` breaks symmetry. It is required until a mistake, after which values are arbitrary.
    """

    def __init__(
        self,
        encoding: Encoding,
        config: SolverConfig,
        roots: Iterable[int] = (),
        always: int = TRUE,
        in_order: int = TRUE,
    ) -> None:
        self.encoding, self.config = encoding, config
        self._state = [latch for register in encoding.registers for latch in register.latches.values()]
        self._one_hot = {latch for group in encoding.system.one_hot for latch in group}
        # The circuit implies that a field has one value. Saying so pays for those that steer the protocol.
        branches = (node for node in encoding.logic.update.tree if isinstance(node, Branch))
        steering = {it.variable.detail for it in branches if len(it.arms) > 2 and it.variable.op == "input"}
        self._modes = [
            it.latches.values()
            for scalars in encoding.scalars.values()
            for k, it in enumerate(scalars)
            if k in steering
        ]
        links = [literal for pair in encoding.links.pairs.values() for literal in pair]
        watched = [*roots, always, in_order, encoding.formed, encoding.faulted, *self._state, *links]
        self._unrolling = Unrolling(encoding.system, watched, config.budget)
        self.at, self.circuit = self._unrolling.at, self._unrolling.circuit
        self.prover = Prover(self.circuit, config)
        self._always, self._in_order, self._constrained = always, in_order, 0
        self.faultless = False
        """It is proven that the protocol makes no mistake, so there is no need to look for one."""

    def formed(self, slots: int) -> int:
        return self.at(self.encoding.formed, slots)

    def find(self, goal: int, slots: int, conflicts: int | None = None) -> Run | None:
        """A run of `slots` slots in which `goal` holds. A mistake in the protocol by then is raised.

        Every query asks for the goal or a mistake, so None also says that no run meets one by then.
        """
        for slot in range(self._constrained, slots):
            self.prover.require(self.at(self._always, slot))
            self.prover.require(self.at(self._in_order, slot), self._faulted(slot + 1))
            for group in self._modes:
                self.prover.require_at_most_one([self.at(latch, slot + 1) for latch in group])
        self._constrained = max(self._constrained, slots)
        faulted = self._faulted(slots)
        question = self.circuit.either(goal, faulted)
        self.prover.watch([faulted])
        if not self.prover.possible([question], conflicts):
            self.prover.require(-question)
            return None
        topology = self.encoding.links.topology(lambda literal: self.prover.holds(self.at(literal, 0)))
        with self.naming(topology):
            run = Run.of(Network(self.encoding.rules, topology), list(map(self._chooser, range(-1, slots))))
            if self.prover.holds(faulted):
                run.formation_slot()
                run.trace()
                self.disagree("the symbolic one runs into an error and the plain one does not")
        self.config.budget.pause(WORK_A_NODE_SLOT * len(self.encoding.ids) * (slots + 1))
        return run

    def refuted(self, goal: int, slots: int) -> None:
        """Use what is already shown: `goal` holds in no run of `slots` slots that makes no mistake."""
        self.prover.require(-goal, self._faulted(slots))

    def differs(self, earlier: int, later: int, also: Sequence[int] = ()) -> int:
        """The states after these numbers of slots are not the same, counting the latches in `also`."""
        return self.circuit.any([self.circuit.both(a, -b) for a, b in self._sameness(earlier, later, also)])

    def repeats(self, slots: int) -> int:
        """Can hold exactly when the state after `slots` slots is an earlier one.

        The clock is part of the state, so only states that lie whole periods apart can be equal.
        """
        period, options = self.encoding.rules.period, []
        for earlier in range(slots % period, slots, period):
            implications = list(self._sameness(earlier, slots))
            if (TRUE, FALSE) not in implications:
                options.append(self.circuit.leaf())
                for a, b in implications:
                    self.prover.require(-options[-1], -a, b)
        return self.circuit.any(options)

    def naming(self, topology: Topology) -> AbstractContextManager[None]:
        """For plain runs on the topology of an answer, which the solver may have picked."""
        return nullcontext() if self.encoding.links.fixed else naming_topology(topology)

    def disagree(self, detail: str) -> NoReturn:
        place = self.encoding.rules.loaded.place
        raise UnsupportedError(f"{place}: plain and symbolic runs disagree: {detail}; {ADVICE}")

    def _faulted(self, slots: int) -> int:
        return FALSE if self.faultless else self.at(self.encoding.faulted, slots)

    def _sameness(self, earlier: int, later: int, also: Sequence[int] = ()) -> Iterator[tuple[int, int]]:
        """Implications that all hold exactly when the two states are the same.

        Just one latch of a one-hot field holds, so for those one direction is enough.
        """
        self.config.budget.pause(_WORK_A_COMPARISON * (len(self._state) + len(also)))
        for latch in (*self._state, *also):
            before, after = self.at(latch, earlier), self.at(latch, later)
            if before != after:
                yield after, before
                if latch not in self._one_hot:
                    yield before, after

    def _chooser(self, slot: int) -> Chooser:
        def holds(bit: int) -> bool:
            literal = self.at(bit, slot)
            return literal != 0 and self.prover.holds(literal)

        return self.encoding.choices.chooser(holds)


@contextmanager
def naming_topology(topology: Topology) -> Iterator[None]:
    """Have a mistake in the protocol say on which topology it happens."""
    try:
        yield
    except ProtocolError as mistake:
        mistake.args = (f"{mistake} on topology {topology}",)
        raise
