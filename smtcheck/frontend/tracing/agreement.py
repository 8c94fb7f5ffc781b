"""Checking on random inputs that traced code does what it does on plain values.

boundary.py is what makes the two agree. This is a second line, since a proof has no trace to replay.
"""

import random
from collections.abc import Hashable, Iterator, Sequence
from typing import Any

from smtcheck.frontend.rules import Rules, name_of
from smtcheck.frontend.tracing.traced_protocol import Traced
from smtcheck.ir.evaluation import Evaluation
from smtcheck.ir.sorts import positions
from smtcheck.ir.terms import Block, Leaf, Term, block_of
from smtcheck.model.errors import ProtocolError, UnsupportedError
from smtcheck.model.protocol.node import Place
from smtcheck.model.protocol.scalars import Scalar

_PATHS, _TRIES_A_PATH, _BLIND_SAMPLES = 400, 30, 40
_FEW_NODES = 4
"""In a network of any size: so that ids are often equal, and no Count comes near its end."""
ADVICE = "avoid random, the time and mutable globals; for a free choice, use node.choose()"
Sample = dict[Hashable, int]
"""The positions of inputs by their keys, and of draws by their ordinals and sizes."""


def disagreement(place: Place, name: str, detail: str) -> UnsupportedError:
    return UnsupportedError(f"{place}: plain and symbolic runs of {name}() disagree: {detail}; {ADVICE}")


def check_function(rules: Rules, function: Traced, most_samples: int = 10_000) -> None:
    place, name, rng = rules.place(function.method), name_of(function.method), random.Random(0)
    for sample in _samples(function.block, rng, most_samples):
        inputs = _PlainInputs(rules, sample, rng)
        try:
            plain, failure = function.call(inputs), None
        except ProtocolError as error:
            plain, failure = (), error
        evaluation = Evaluation(inputs.given, inputs.draw)
        leaf = evaluation.leaf(function.block)
        if failure and not leaf.fault:
            raise disagreement(place, name, f"only the plain one fails ({failure})") from failure
        if leaf.fault and not failure:
            raise unsupported_operation(leaf.fault)
        for scalar, term, value in zip(function.results, leaf.results, plain, strict=False):
            unused = scalar and scalar.in_list and value == scalar.values[0]
            if term and not unused and (symbolic := evaluation.value(term)) != value:
                detail = (
                    f"{scalar.name if scalar else 'it'} is {value!r} in one and {symbolic!r} in the other"
                )
                raise disagreement(place, name, detail)


def unsupported_operation(fault: ProtocolError) -> UnsupportedError:
    """For code that failed on symbolic values, but does not on plain ones."""
    problem = (
        str(fault)
        .partition("; ")[0]
        .replace("'Sym'", "a symbolic value")
        .replace(" Sym", " a symbolic value")
    )
    refusal = UnsupportedError(
        f"{problem}. This happens only on symbolic values; make the value plain first with int() or str(), "
        f"and {ADVICE}"
    )
    refusal.plain_only = True
    return refusal


class _PlainInputs:
    """Whatever the sample leaves open is drawn when it is first read."""

    def __init__(self, rules: Rules, sample: Sample, rng: random.Random) -> None:
        self._rules, self._sample, self._rng = rules, sample, rng
        self._values: dict[Hashable, Any] = {}
        self.asked = False

    def given(self, key: Hashable) -> Any:
        """The plain call may have ended before it read a flag that the traced one asks for."""
        return self._values.get(key, False)

    def read(self, key: Hashable, scalar: Scalar) -> Any:
        size = _FEW_NODES if scalar.declared and self._rules.any_size else len(scalar.values)
        return self._values.setdefault(key, scalar.values[self._position(key, size)])

    def node(self) -> Any:
        size = _FEW_NODES if self._rules.any_size else self._rules.nodes + 1
        return self._values.setdefault("id", self._position("id", size) or 1)

    def state(self) -> tuple[Any, ...]:
        layout = self._rules.state
        flat = [self.read(number, scalar) for number, scalar in enumerate(layout.scalars)]
        # No run leaves anything past the end of a list.
        tidy = layout.pack(layout.state(flat), None, flat[layout.neighbours])
        self._values.update(enumerate(tidy))
        return tidy

    def pick(self, ordinal: int, options: Sequence[Any], weights: Sequence[Any] | None) -> Any:
        return options[self.draw(ordinal, len(options))]

    def draw(self, ordinal: int, size: int) -> int:
        return self._position(("draw", ordinal, size), size)

    def _position(self, key: Hashable, size: int) -> int:
        if key not in self._sample:
            # What a wide timer does, it mostly does near its ends.
            near_end = size > _BLIND_SAMPLES and self._rng.random() < 0.5
            self._sample[key] = self._rng.randrange(-1, 3) if near_end else int(self._rng.random() * size)
        return self._sample[key] % size


def _samples(block: Block, rng: random.Random, most: int) -> Iterator[Sample]:
    """One for each path, however unlikely, and some that between them give each input every value."""
    terms = block.terms()
    inputs = [term for term in terms if term.op == "input" and term.values]
    blind = range(min(max([_BLIND_SAMPLES, *(len(it.values) for it in inputs)]), most))
    orders = {it.detail: rng.sample(blind, len(blind)) for it in inputs[:_PATHS]}
    yield from ({key: order[k] for key, order in orders.items()} for k in blind)
    trees = (it.tree for it in (block, *filter(None, map(block_of, terms))))
    leaves = [node.allowed for tree in trees for node in tree if isinstance(node, Leaf)]
    for allowed in rng.sample(leaves, min(len(leaves), _PATHS, most)):
        for _ in range(_TRIES_A_PATH):
            picked: dict[Term, int] = {}
            if all([mask >> _pick(it, allowed, picked, rng) & 1 for it, mask in allowed.items()]):  # noqa: C419
                break
        keys = ((_key(term), position) for term, position in picked.items())
        yield {key: position for key, position in keys if key is not None}


def _pick(variable: Term, allowed: dict[Term, int], picked: dict[Term, int], rng: random.Random) -> int:
    """A position that the path allows, unless it follows from two others."""
    if variable not in picked:
        if variable.pair and variable.height < _TRIES_A_PATH:
            left, right = (_pick(side, allowed, picked, rng) for side in variable.pair[:2])
            picked[variable] = variable.pair.rows[left][right]
        else:
            picked[variable] = rng.choice(list(positions(allowed.get(variable, variable.possible))))
    return picked[variable]


def _key(variable: Term) -> Hashable | None:
    if variable.op == "draw":
        return "draw", *(operand.detail for operand in variable.operands[:2])
    key: Hashable = variable.detail
    return key if variable.op == "input" else None
