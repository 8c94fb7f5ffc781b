"""Guessing lemmas, much as DuoAI does (Yao, Tao, Gu and Nieh, OSDI 2022).

A guess says that one of two simple facts holds at every node. Each is about the node, or about it and the
node that one of its fields names. All guesses that no sample refutes go to induction, which keeps the true.
"""

import operator
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import chain, combinations, islice, product
from typing import Any, Literal, NamedTuple

from smtcheck.engines.every_size.claims import Claim
from smtcheck.engines.every_size.samples import Sample
from smtcheck.ir.building import is_endless
from smtcheck.ir.sorts import positions
from smtcheck.ir.terms import COMPARISONS, Branch, block_of
from smtcheck.model.topology import ROOT
from smtcheck.symbolic.smt.formulas import Formula
from smtcheck.symbolic.smt.network import AnyNetwork, Moment

_MOST_LISTED, _MOST_NUMBERS, _MOST_THRESHOLDS = 24, 4, 4
_MOST_ATOMS, _MOST_GUESSES = 160, 2_500
ID = -1
"""In place of a scalar's number: the node's own id."""


class Read(NamedTuple):
    scalar: int
    named: bool = False
    """It is that of the node which the guess's field names."""


class Atom(NamedTuple):
    """`left == right + code`, or the same with `<=`; or whether the node and the named one have a link."""

    test: Literal["==", "<=", "linked", "close"]
    left: Read = Read(ID)
    code: int = 0
    right: Read | None = None


class Fact(NamedTuple):
    atom: Atom
    holds: bool


@dataclass(frozen=True, eq=False)
class Guess(Claim):
    facts: tuple[Fact, ...]
    pointer: int | None
    """The field that names the other node. Where it is None, the guess says nothing."""


class _Case(NamedTuple):
    """One node of a sample, and the one that it names. The last code of each is its id."""

    own: tuple[int, ...]
    named: tuple[int, ...] = ()
    close: bool | None = None


class Guesser:
    """`scalars` are those of which a lemma can speak."""

    def __init__(self, network: AnyNetwork, samples: Sequence[Sample], scalars: Sequence[int]) -> None:
        self._network, self._sorts, self._scalars = network, network.sorts, scalars
        self._pointers = [k for k in scalars if self._sorts[k].kind == "id"]
        self._numbers = [
            k for k in scalars if self._sorts[k].kind == "int" and self._sorts[k].high > self._sorts[k].low
        ]
        self._samples = samples
        self._atoms = list(islice(self._of_one_node(), _MOST_ATOMS))
        self._formula = cache(self._atom_formula)

    def about_one_node(self, bold: bool) -> list[Guess]:
        """The `bold` ones leave out what a single fact implies, which only the samples may make true."""
        cases = list({_Case(own): None for _, nodes in self._samples for own in nodes})
        facts = _truths(self._atoms, cases)
        return self._unrefuted(None, facts, combinations(facts, 2), len(cases), _MOST_GUESSES, bold)

    def about_two_nodes(self, bold: bool) -> list[Guess]:
        guesses = []
        for pointer in self._pointers:
            cases = {
                _Case(own, nodes[own[pointer] - 1], topology.neighbours[own[ID]].get(own[pointer])): None
                for topology, nodes in self._samples
                for own in nodes
                if own[pointer]
            }
            constant = [atom for atom in self._atoms if not atom.right]
            own = _truths(constant, list(cases))
            relations = _truths(list(islice(self._relations(), _MOST_ATOMS)), list(cases))
            named = _truths([it._replace(left=Read(it.left.scalar, True)) for it in constant], list(cases))
            pairs = chain(product(own, relations), product(own, named))
            most = _MOST_GUESSES // len(self._pointers)
            guesses += self._unrefuted(pointer, own | relations | named, pairs, len(cases), most, bold)
        return guesses

    def _unrefuted(
        self,
        pointer: int | None,
        truths: dict[Fact, int],
        pairs: Iterator[tuple[Fact, Fact]],
        cases: int,
        most: int,
        bold: bool,
    ) -> list[Guess]:
        """Pairs that a single fact implies come last, so they are the first to go if there are too many."""
        everywhere = (1 << cases) - 1
        found: list[tuple[Fact, ...]] = [(fact,) for fact, mask in truths.items() if mask == everywhere]
        held = [(a, b) for a, b in pairs if truths[a] | truths[b] == everywhere and not _is_trivial(a, b)]
        found += (pair for pair in held if everywhere not in map(truths.get, pair))
        found += () if bold else (pair for pair in held if everywhere in map(truths.get, pair))
        return [
            Guess("a lemma that was found", cache(partial(self._at, it, pointer)), it, pointer)
            for it in found[:most]
        ]

    def _of_one_node(self) -> Iterator[Atom]:
        yield Atom("==", Read(ID), ROOT)
        compared = self._thresholds()
        for scalar in self._scalars:
            sort, read = self._sorts[scalar], Read(scalar)
            size = sort.high - sort.low + 1
            if sort.kind == "id":
                yield Atom("==", read, 0)
            elif size <= (_MOST_NUMBERS if sort.kind == "int" else _MOST_LISTED):
                yield from (Atom("==", read, sort.low + at) for at in range(size if size > 2 else size - 1))
            elif sort.kind == "int":
                ends = {sort.low, *(() if is_endless(sort.high) else (sort.high - 1,))}
                inner = sorted(it for it in compared.get(scalar, ()) if sort.low < it < sort.high - 1)
                yield from (Atom("<=", read, it) for it in sorted({*ends, *inner[:_MOST_THRESHOLDS]}))
            else:
                yield Atom("==", read, 0)
        for a, b in combinations([*self._pointers, ID], 2):
            yield Atom("==", Read(a), 0, Read(b))
        for a, b in product(self._numbers, repeat=2):
            if a != b and self._sorts[a].low == self._sorts[b].low:
                yield Atom("<=", Read(a), 0, Read(b))

    def _relations(self) -> Iterator[Atom]:
        yield from (Atom("linked"), Atom("close"))
        yield from (Atom("==", Read(pointer, True), 0, Read(ID)) for pointer in self._pointers)
        for a, b in product(self._scalars, repeat=2):
            mine, its = self._sorts[a], self._sorts[b]
            if a == b and a in self._numbers:
                yield from (Atom("==", Read(a), step, Read(a, True)) for step in (1, -1))
                yield from (Atom("<=", Read(a), step, Read(a, True)) for step in (0, -1))
            if (
                mine.high > mine.low
                and mine.kind == its.kind
                and mine.values == its.values
                and (a == b or mine.kind != "bool")
            ):
                yield Atom("==", Read(a), 0, Read(b, True))

    def _thresholds(self) -> dict[int, set[int]]:
        """For each number, those after which the protocol's own tests of it change their answer."""
        protocol, found = self._network.protocol, dict[int, set[int]]()
        for block in (protocol.act, protocol.update, protocol.joined):
            terms = block.terms()
            for node in chain.from_iterable(it.tree for it in (block, *filter(None, map(block_of, terms)))):
                if not isinstance(node, Branch):
                    continue
                tested = node.variable
                if tested.op == "input":
                    edges = {at for mask, _ in node.arms for at in positions(mask ^ mask >> 1)}
                    found.setdefault(tested.detail, set()).update(tested.sort.low + at for at in edges)
                elif tested.op in COMPARISONS and [it.op for it in tested.operands] == ["input", "const"]:
                    number, limit = (it.detail for it in tested.operands)
                    found.setdefault(number, set()).update((limit - 1, limit))
        return found

    def _at(self, facts: Sequence[Fact], pointer: int | None, moment: Moment) -> Formula:
        network, logic = self._network, self._network.logic
        atoms = ((self._formula(atom, pointer, moment), holds) for atom, holds in facts)
        some = logic.any(*(atom if holds else logic.negated(atom) for atom, holds in atoms))
        if pointer is not None:
            some = logic.implies(logic.is_node(network.field(moment, pointer, network.node)), some)
        return logic.every_node(network.node, some)

    def _atom_formula(self, atom: Atom, pointer: int | None, moment: Moment) -> Formula:
        network, logic = self._network, self._network.logic
        nodes = (
            network.node,
            network.node if pointer is None else network.field(moment, pointer, network.node),
        )

        def value(read: Read) -> Formula:
            return (
                nodes[read.named]
                if read.scalar == ID
                else network.field(moment, read.scalar, nodes[read.named])
            )

        if atom.test in ("linked", "close"):
            return network.link(atom.test, *nodes)
        left = value(atom.left)
        right = logic.constant(atom.code, left.sort) if not atom.right else value(atom.right)
        right = logic.number("+", right, atom.code) if atom.right and atom.code else right
        return logic.equal(left, right) if atom.test == "==" else logic.at_most(left, right)


def _truths(atoms: Sequence[Atom], cases: Sequence[_Case]) -> dict[Fact, int]:
    """For each fact, a bit for each case in which it holds."""
    truths: dict[Fact, int] = {}
    for atom in atoms:
        mask = int("0" + "".join("01"[holds] for holds in map(_test(atom), cases)), 2)
        truths |= {Fact(atom, True): mask, Fact(atom, False): mask ^ (1 << len(cases)) - 1}
    return truths


def _test(atom: Atom) -> Callable[[_Case], bool]:
    if atom.test in ("linked", "close"):
        return lambda case: case.close is not None and (case.close or atom.test == "linked")
    compare, (_, left, code, right) = operator.eq if atom.test == "==" else operator.le, atom

    def holds(case: Any) -> bool:
        other = case[right.named][right.scalar] if right else 0
        return bool(compare(case[left.named][left.scalar], code + other))

    return holds


def _is_trivial(a: Fact, b: Fact) -> bool:
    """Two facts about one value say nothing that single ones do not."""
    return a.atom == b.atom or (
        a.atom.left == b.atom.left and not (a.atom.right or b.atom.right) and a.atom.test == b.atom.test
    )
