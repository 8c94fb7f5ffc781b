"""The circuit that searches run on, made smaller in steps as the searches turn out to need it."""

from functools import partial
from itertools import pairwise

from smtcheck.engines.bmc.invariants import FIRST_TRY_CONFLICTS, Invariants, prove_invariants, retried
from smtcheck.engines.bmc.unrolled import Bmc
from smtcheck.engines.induction.consequences import ruled_out
from smtcheck.engines.induction.houdini import inductive
from smtcheck.engines.turns import Shared
from smtcheck.frontend.tracing.traced_protocol import TracedProtocol
from smtcheck.model.errors import InternalError
from smtcheck.model.options import MEASURED
from smtcheck.model.topology import Topology
from smtcheck.model.topology_classes import LinkKinds
from smtcheck.symbolic.circuit.gates import TRUE
from smtcheck.symbolic.network.conditions import wire_condition
from smtcheck.symbolic.network.encoding import Encoding
from smtcheck.symbolic.network.narrowing import confinement, narrowed
from smtcheck.symbolic.network.symmetry import interchangeable
from smtcheck.symbolic.solvers.prover import SolverConfig

_LARGE_CIRCUIT = 7_000
_SEARCH_BEFORE_INVARIANTS, _SEARCH_BEFORE_SECOND_TRY = 1_000_000, 3_000_000


class Reductions:
    """What the tasks of one question share. Each step is taken once, when a task first asks for it.

    Every encoding here has exactly the runs of the plain one. They differ in how many values that no run
    takes are left out: `narrow` lacks those that simulation rules out, and the later ones also those that
    proven invariants do. Without a topology, the solver picks one.
    """

    def __init__(
        self, logic: TracedProtocol, topology: Topology | None, config: SolverConfig, links: LinkKinds = "all"
    ) -> None:
        self.config, budget = config, config.budget
        self._plain = Shared(partial(Encoding, logic, topology, budget, links=links), budget)
        self.narrow = Shared(self._narrowed_by_simulation, budget)
        self.first_try = Shared(lambda: prove_invariants(self.narrow.get(), config), budget)
        self.second_try = Shared(lambda: retried(self.first_try.get(), config), budget)
        self.narrower = Shared(lambda: self._narrowed_by(self.first_try.get()), budget)
        self._narrowest = Shared(self._narrowed_by_second_try, budget)
        self._invariants: dict[Encoding, Shared[Invariants]] = {}

    def encoding(self, searching: float, deep: bool) -> Encoding:
        """The one for a task that has put this much work into solving.

        Proving invariants takes as long as the whole of a small search, so it waits until one drags on.
        A `deep` search of a large circuit is sure to. Once one task has had them proven, all use them.
        """
        narrow = self.narrow.get()
        if searching >= _SEARCH_BEFORE_SECOND_TRY:
            return self._narrowest.get()
        drags_on = searching >= _SEARCH_BEFORE_INVARIANTS or (deep and narrow.size >= _LARGE_CIRCUIT)
        return self.narrower.get() if drags_on or self.narrower.ready else narrow

    def invariants(self, encoding: Encoding) -> list[int]:
        """Those that induction proves, as literals of `encoding`."""
        if encoding is self.narrow.get():
            return self.first_try.get().literals
        prove = partial(prove_invariants, encoding, self.config)
        return self._invariants.setdefault(encoding, Shared(prove, self.config.budget)).get().literals

    def confirm_no_formation(self, encoding: Encoding) -> bool:
        """For an encoding in which formation has folded to false: whether that proves that no run forms.

        Narrowing rests on simulation, but a verdict is to rest on the solver. So it proves by induction that
        the nodes keep to their narrowed values, each time on the circuit from before that step. A mistake in
        the protocol would void the argument, so induction must have ruled those out.
        """
        plain, narrow = self._plain.get(), self.narrow.get()
        proven = self.second_try.get()
        if not proven.faultless:
            return False
        first = [confinement(plain, narrow)]
        second = [*proven.literals, confinement(narrow, encoding), -narrow.formed]
        if not (
            inductive(plain.system, first, self.config) and inductive(narrow.system, second, self.config)
        ):
            raise InternalError("the solver did not confirm which values the nodes can take")
        return True

    def _narrowed_by_simulation(self) -> Encoding:
        narrow = narrowed(self._plain.get(), self.config.budget)
        if goal := narrow.rules.goal:
            wire_condition(narrow, goal, self.config.budget)  # for its comparison with plain values
        return narrow

    def _narrowed_by(self, proven: Invariants) -> Encoding:
        narrow = proven.encoding
        impossible = ruled_out(narrow.system, proven.literals, self.config, FIRST_TRY_CONFLICTS)
        return narrowed(narrow, self.config.budget, impossible) if impossible else narrow

    def _narrowed_by_second_try(self) -> Encoding:
        more = self.second_try.get().literals != self.first_try.get().literals
        return self._narrowed_by(self.second_try.get()) if more else self.narrower.get()


class FormationSearch:
    """One task's `Bmc` for questions about formation, which is replaced when a smaller circuit is due.

    `symmetric` says that the protocol treats ids alike, and `deep` that the answer lies many slots in.
    """

    def __init__(self, reductions: Reductions, symmetric: bool, deep: bool) -> None:
        self.reductions, self._symmetric, self._deep = reductions, symmetric, deep
        self._bmc: Bmc | None = None
        self._searched_before = 0.0

    def bmc(self) -> Bmc:
        searching = self._searched_before + (self._bmc.prover.searching if self._bmc else 0)
        encoding = self.reductions.encoding(searching, self._deep)
        if not self._bmc or self._bmc.encoding is not encoding:
            links = encoding.links
            connected = TRUE if links.fixed else links.connected()
            in_order = _joining_in_order(encoding) if self._symmetric else TRUE
            self._bmc = Bmc(encoding, self.reductions.config, always=connected, in_order=in_order)
            self._searched_before = searching
        return self._bmc


def _joining_in_order(encoding: Encoding) -> int:
    """Symmetry breaking: of two interchangeable nodes, the second does not join before the first.

    If the protocol treats ids alike, renaming nodes by an automorphism of the topology turns a run into a run
    that forms in the same slot, repeats in the same slot and makes the same mistakes. Every run has a
    renaming that obeys the order, so the others need not be searched. When the solver picks the links, all
    nodes but the root are interchangeable. Properties and causes may tell ids apart, so they never use this.
    """
    if encoding.rules.options.pdr == MEASURED:
        return TRUE  # links that look alike may differ in whether they can lose a frame
    topology, circuit, joins = encoding.links.fixed, encoding.circuit, encoding.joined_after
    pairs = (
        interchangeable(topology, encoding.rules.start_channels) if topology else pairwise(encoding.ids[1:])
    )
    has_joined: dict[int, int] = {}
    ordered = []
    for first, second in pairs:
        if first not in has_joined:
            has_joined[first] = circuit.either(joins[first], encoding.system.ever(joins[first]))
        ordered.append(circuit.either(-joins[second], has_joined[first]))
    return circuit.all(ordered)
