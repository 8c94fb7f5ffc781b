"""Turning a block of the intermediate form into gates, given the values of its inputs."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from copy import copy
from typing import Any, NamedTuple, Protocol

from smtcheck.ir.sorts import Sort
from smtcheck.ir.terms import ALL_ROWS, Block, Loop, Term
from smtcheck.model.topology import ROOT
from smtcheck.symbolic.circuit.gates import FALSE, TRUE, Circuit
from smtcheck.symbolic.circuit.reduced import CERTAIN, Cases, Condition, reduced, source_of
from smtcheck.symbolic.circuit.values import Count, Lookup, Mux, OneHot, Value, constant, flag

# Values are tested recursively, so a long chain of operators or of calls is cut into pieces of this length.
_CHAIN = 32


class Wired(NamedTuple):
    outputs: list[Value]
    fault: int
    """Holds when the function runs into a mistake. Its outputs then mean nothing."""


class Draw(NamedTuple):
    """The key of the input that is a node's choice."""

    ordinal: int
    size: int


class LinkLiterals(Protocol):
    ids: range

    def of(self, node: int) -> Mapping[int, tuple[int, int]]:
        """For each node that may be its neighbour, whether it is, and whether it is close."""

    def reached(self, passable: Mapping[int, int]) -> dict[int, int]: ...


class View(NamedTuple):
    """The whole network, for a block that looks at it."""

    links: LinkLiterals
    field: Callable[[int, Hashable], Value]


class Wiring:
    def __init__(self, circuit: Circuit, inputs: Callable[[Any], Value], view: View | None = None) -> None:
        self.circuit, self._inputs, self._view = circuit, inputs, view
        self._levels: list[dict[Term | None, Any]] = [{None: constant(circuit, 0)}]
        """What is wired, by the innermost loop that it depends on."""

    def wire(self, block: Block) -> Wired:
        function, literals = reduced(block), {CERTAIN: TRUE}
        for call in function.calls[_CHAIN::_CHAIN]:
            self._known(call)[call] = [OneHot(self.circuit, it.literals()) for it in self.value(call)]
        for number, condition in enumerate(function.conditions):
            literals[number] = self._literal(condition, literals)

        def output(cases: Cases) -> Value:
            selected = [(literals[it], source) for source, it in cases.items() if literals[it] != FALSE]
            return Mux(self.circuit, [(it, self.value(of.variable), of.positions) for it, of in selected])

        return Wired([output(cases) for cases in function.outputs], output(function.faulty).at(1))

    def value(self, variable: Term | None) -> Any:
        """A Value; for a call or a loop, one for each result."""
        pending = [variable]
        while variable not in self._known(variable):
            top = pending[-1]
            assert top
            missing = (
                next((it for it in top.pair[:2] if it not in self._known(it)), None) if top.pair else None
            )
            if missing:
                pending.append(missing)
            else:
                self._known(top)[pending.pop()] = self._made(top)
        return self._known(variable)[variable]

    def _known(self, term: Term | None) -> dict[Term | None, Any]:
        return self._levels[max(term.free.bit_length() - 1, 0) if term else 0]

    def _made(self, term: Term) -> Any:
        circuit, op = self.circuit, term.op
        if term.pair:
            value = Lookup(circuit, self.value(term.pair.left), self.value(term.pair.right), term.pair.rows)
            return value if term.height % _CHAIN else OneHot(circuit, value.literals())
        if op == "input":
            return self._inputs(term.detail)
        if op == "result":
            return self.value(term.operands[0])[term.detail]
        if op == "call":
            return self.wire(term.detail).outputs
        if op == "loop":
            return self._loop(term.detail, *map(self._cases, term.operands))
        if op == "row":
            return self._row(*term.operands)
        first = self._cases(term.operands[0])
        if op == "draw":
            size = term.operands[1].detail
            return self._chosen((it, self._inputs(Draw(ordinal, size))) for ordinal, it in first.items())
        if op == "select":
            rows = ((it, term.operands[1 + max(row, 0)]) for row, it in first.items())
            return self._chosen((it, self._within(entry, term.sort)) for it, entry in rows)
        if op == "store":
            return self._stored(first, term)
        assert self._view
        # A node is None only off the paths that use it, where any value will do.
        if op == "field":
            return self._chosen(
                (it, self._view.field(node or ROOT, term.detail)) for node, it in first.items()
            )
        links = self._links(first, op == "close")
        return flag(circuit, self._among(self._cases(term.operands[1]), links))

    def _within(self, term: Term, sort: Sort) -> Value:
        """Its position in `sort`."""
        if term.base is term and term.sort is sort:
            return self.value(term)  # type: ignore[no-any-return]
        source = source_of(term, sort)
        return Mux(self.circuit, [(TRUE, self.value(source.variable), source.positions)])

    def _cases(self, term: Term) -> dict[int, int]:
        """For each code that it can have, the literal that says so."""
        if term.base is None:
            return {term.detail: TRUE}
        masks: dict[int, int] = {}
        for position, value in enumerate(term.values):
            code = term.sort.code(value) or 0
            masks[code] = masks.get(code, 0) | 1 << position
        tests = ((code, self.value(term.base).test(mask)) for code, mask in masks.items())
        return {code: literal for code, literal in tests if literal != FALSE}

    def _chosen(self, cases: Iterable[tuple[int, Value]]) -> Value:
        listed = [(it, value, range(value.possible.bit_length())) for it, value in cases]
        return listed[0][1] if len(listed) == 1 else Mux(self.circuit, listed)

    def _among(self, cases: Mapping[int, int], literals: Mapping[int, int]) -> int:
        """The one of `literals` that belongs to the case that holds."""
        return self.circuit.any(
            [self.circuit.both(it, literals[key]) for key, it in cases.items() if key in literals]
        )

    def _row(self, node: Term, *neighbours: Term) -> Value:
        sought = {code: literal for code, literal in self._cases(node).items() if code}
        literals, missed = {}, TRUE
        for position, neighbour in enumerate(neighbours, 1):
            here = self._among(sought, self._cases(neighbour))
            literals[position], missed = self.circuit.both(missed, here), self.circuit.both(missed, -here)
        return OneHot(self.circuit, {0: missed} | literals)

    def _stored(self, rows: Mapping[int, int], term: Term) -> Value:
        _, old, *writes = term.operands
        cases, kept = [], TRUE
        for at, value in reversed(list(zip(writes[::2], writes[1::2], strict=True))):
            places = self._cases(at)
            here = self.circuit.either(self._among(rows, places), places.get(ALL_ROWS, FALSE))
            cases.append((self.circuit.both(kept, here), value))
            kept = self.circuit.both(kept, -here)
        return self._chosen(
            (it, self._within(value, term.sort)) for it, value in [*cases, (kept, old)] if it != FALSE
        )

    def _links(self, nodes: Mapping[int, int], close: bool = False) -> dict[int, int]:
        """For each node that may be a neighbour of the one among `nodes`, whether it is."""
        assert self._view
        ways: dict[int, list[int]] = {}
        for node, literal in nodes.items():
            for other, link in self._view.links.of(node or ROOT).items():
                ways.setdefault(other, []).append(self.circuit.both(literal, link[close]))
        return {other: self.circuit.any(literals) for other, literals in ways.items()}

    def _loop(self, loop: Loop, about: Mapping[int, int] | None = None) -> list[Value]:
        assert self._view
        circuit, links, level = self.circuit, self._view.links, loop.bound.detail
        asked = dict.fromkeys(links.ids[loop.kind == "reaches_root" :], TRUE)
        if about and loop.kind == "some_neighbour":
            asked = self._links(about)
        passes, faults = {}, {}
        for node in asked:
            inner = copy(self)
            inner._levels = [*self._levels[:level], *({} for _ in range(len(self._levels), level))]
            inner._levels.append({loop.bound: constant(circuit, node)})
            (answer,), faults[node] = inner.wire(loop.test)
            passes[node] = answer.at(1)
        if loop.kind == "count":
            return [Count(circuit, list(passes.values())), flag(circuit, self._among(asked, faults))]
        if about and loop.kind == "reaches_root":
            asked = links.reached({ROOT: TRUE} | passes)
            holds = self._among(about, asked)
        else:
            holds = circuit.all(passes.values()) if loop.kind == "every" else self._among(asked, passes)
        return [flag(circuit, holds), flag(circuit, self._among(asked, faults))]

    def _literal(self, condition: Condition, literals: dict[int, int]) -> int:
        masks: dict[int, int] = {}
        for mask, below in condition.arms:
            if literals[below] != FALSE:
                masks[literals[below]] = masks.get(literals[below], 0) | mask
        if not masks:
            return FALSE
        value, circuit = self.value(condition.variable), self.circuit
        masks = {literal: mask & value.possible for literal, mask in masks.items()}
        never = value.possible & ~sum(masks.values())
        if masks.get(TRUE, 0).bit_count() <= never.bit_count():
            return circuit.any([circuit.both(value.test(mask), it) for it, mask in masks.items()])
        masks.pop(TRUE)
        exceptions = [circuit.both(value.test(mask), -it) for it, mask in masks.items()]
        return -circuit.any([value.test(never), *exceptions])
