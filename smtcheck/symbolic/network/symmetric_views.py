"""A proof that one topology answers for all its renamings, properties and causes included.

`symmetry.py` shows that a renaming turns runs into runs. What is left is the code that looks at the whole
network. Each such function is wired on free links and any state, and its circuit is copied with the inputs
renamed. The solver then proves that no input tells the two apart, which is combinational equivalence checking
with a miter. A swap and a rotation generate all renamings, so those two are enough.

Most of these inputs occur in no run. So the proof may fail for a symmetric protocol, but never the reverse.
"""

from collections.abc import Container, Iterator, Mapping, Sequence
from itertools import chain, combinations, islice
from typing import NamedTuple

from smtcheck.frontend.purity import purely
from smtcheck.frontend.tracing.attempts import TRUTH
from smtcheck.frontend.tracing.traced_protocol import TracedProtocol
from smtcheck.frontend.tracing.traced_views import radio_scalars
from smtcheck.model.budget import OutOfTime
from smtcheck.model.errors import ProtocolError
from smtcheck.model.protocol.fields import Scalar
from smtcheck.symbolic.circuit.gates import Circuit
from smtcheck.symbolic.circuit.system import System
from smtcheck.symbolic.circuit.values import OneHot, Value, flag
from smtcheck.symbolic.circuit.wiring import Wired
from smtcheck.symbolic.network.links import Links
from smtcheck.symbolic.network.symmetry import id_scalars
from smtcheck.symbolic.network.views import NetworkView, wire_property
from smtcheck.symbolic.solvers.prover import Prover, SolverConfig

Renaming = Mapping[int, int]
"""The new id of each node."""
_GUESSES = 256


def answers_for_its_class(logic: TracedProtocol, config: SolverConfig) -> bool:
    """Whether the protocol, its goal, its properties and its diagnosis are all shown to treat ids alike."""
    if logic.rules.nodes < 3:
        return True
    in_state = id_scalars(logic)
    try:
        return in_state is not None and purely(logic.rules, lambda: _Views(logic, config).alike(in_state))
    except (ProtocolError, OutOfTime):
        # Free links can be too much to trace where fixed ones are not. A real mistake will show in a check.
        return False


class _Rows(NamedTuple):
    """For each node, a value of each scalar."""

    scalars: Sequence[Scalar]
    values: Mapping[int, Sequence[Value]]

    def renamed(self, new: Renaming, ids: Container[int]) -> Iterator[tuple[int, int, int]]:
        """Each literal, between its node and its image. `ids` are the scalars that hold ids."""
        for node, row in self.values.items():
            for number, scalar in enumerate(self.scalars):
                for position, value in enumerate(scalar.values):
                    image = scalar.index[new.get(value, value)] if number in ids else position
                    yield node, row[number].at(position), self.values[new[node]][number].at(image)


class _Outputs(NamedTuple):
    """What a function gives for each node, and when it runs into a mistake instead."""

    rows: _Rows
    faults: Mapping[int, int]

    @staticmethod
    def of(scalars: Sequence[Scalar], wired: Mapping[int, Wired]) -> "_Outputs":
        rows = _Rows(scalars, {node: it.outputs for node, it in wired.items()})
        return _Outputs(rows, {node: it.fault for node, it in wired.items()})


class _Views:
    def __init__(self, logic: TracedProtocol, config: SolverConfig) -> None:
        self._rules, self._budget = logic.rules, config.budget
        system, rules = System(), logic.rules
        self._circuit, self._links = system.circuit, Links(system, rules.nodes, None)
        self._prover = Prover(self._circuit, config)
        self._radio = self._free(radio_scalars(rules))
        self._state, self._notes = self._free(rules.state.scalars), self._free(rules.notes.scalars)
        self._in_loop = self._circuit.leaf()

    def alike(self, in_state: Container[int]) -> bool:
        rules, ids = self._rules, self._links.ids
        # A lemma is used only where it is proven, so it changes no answer.
        for claim in filter(None, (rules.goal, *rules.reported_properties)):
            holds, fault = wire_property(rules, self._links, self._state.values, claim, self._budget)
            # A property has one value for the whole network. Give it to the root, which keeps its id.
            outputs = _Outputs.of([TRUTH], {ids[0]: Wired([flag(self._circuit, holds)], fault)})
            if not self._commutes(outputs, (), in_state, ()):
                return False
        view = NetworkView(rules, self._links, self._state.values, self._budget, self._radio.values)
        notes = self._notes.values
        observed = _Outputs.of(
            rules.notes.scalars, {it: view.observe(it, notes[it], self._in_loop) for it in ids}
        )
        causes = _Outputs.of([rules.causes], {node: view.cause(node, notes[node]) for node in ids})
        return any(
            self._commutes(observed, in_notes, in_state, in_notes)
            and self._commutes(causes, (), in_state, in_notes)
            for in_notes in self._guesses()
        )

    def _guesses(self) -> Iterator[Sequence[int]]:
        """Sets of notes that may be the ones that hold ids. Any set for which the proof works will do.

        A note starts at its first value for every node, so a renaming has to leave that value alone.
        """
        others = self._links.ids[1:]
        fitting = [
            number
            for number, scalar in enumerate(self._notes.scalars)
            if all(other in scalar.index for other in others) and scalar.values[0] not in others
        ]
        sizes = dict.fromkeys((len(fitting), *range(len(fitting))))
        return islice(chain.from_iterable(combinations(fitting, size) for size in sizes), _GUESSES)

    def _commutes(
        self,
        outputs: _Outputs,
        in_outputs: Container[int],
        in_state: Container[int],
        in_notes: Container[int],
    ) -> bool:
        """Whether renaming the inputs gives the renamed outputs. The sets say which scalars hold ids."""
        circuit, faults = self._circuit, outputs.faults
        for new in _generators(self._links.ids):
            pairs = [(it, image, faults[node]) for node, it, image in outputs.rows.renamed(new, in_outputs)]
            roots = [*(it for it, _, _ in pairs), *faults.values()]
            copy = _copied(circuit, roots, self._renamed_inputs(new, in_state, in_notes))
            differences = [
                circuit.choose(copy[it], -faults[new[node]], faults[new[node]]) for node, it in faults.items()
            ]
            # After a mistake, the outputs mean nothing.
            differences += [
                circuit.both(-copy[fault], circuit.choose(copy[it], -image, image))
                for it, image, fault in pairs
            ]
            if self._prover.possible([circuit.any(differences)]):
                return False
        return True

    def _renamed_inputs(
        self, new: Renaming, in_state: Container[int], in_notes: Container[int]
    ) -> dict[int, int]:
        in_radio = [number for number, it in enumerate(self._radio.scalars) if it is self._rules.to]
        images: dict[int, int] = {}
        for rows, ids in ((self._state, in_state), (self._notes, in_notes), (self._radio, in_radio)):
            images |= {literal: image for _, literal, image in rows.renamed(new, ids)}
        for (a, b), literals in self._links.pairs.items():
            images |= dict(zip(literals, self._links.of(new[a])[new[b]], strict=True))
        return images

    def _free(self, scalars: Sequence[Scalar]) -> _Rows:
        return _Rows(scalars, {node: [self._any_of(it) for it in scalars] for node in self._links.ids})

    def _any_of(self, scalar: Scalar) -> Value:
        if len(scalar.values) == 2:
            return flag(self._circuit, self._circuit.leaf())
        leaves = [self._circuit.leaf() for _ in scalar.values]
        self._prover.require(*leaves)
        self._prover.require_at_most_one(leaves)
        return OneHot(self._circuit, dict(enumerate(leaves)))


def _generators(ids: Sequence[int]) -> list[Renaming]:
    root, first, second, *rest = ids
    orders = {(root, second, first, *rest), (root, second, *rest, first)}
    return [dict(zip(ids, order, strict=True)) for order in sorted(orders)]


def _copied(circuit: Circuit, roots: Sequence[int], images: Mapping[int, int]) -> dict[int, int]:
    """What each literal below `roots` becomes when those in `images` are replaced."""
    copy = {**images, **{-literal: -image for literal, image in images.items()}}
    for node in circuit.cone(roots):
        if node not in copy:
            operands = circuit.operands[node]
            copy[node] = circuit.all([copy[it] for it in operands]) if operands else node
            copy[-node] = -copy[node]
    return copy
