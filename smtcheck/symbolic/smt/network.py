"""One slot of a network of unknown size. A field is a function from nodes, and so is all that a node does.

Each function comes with what is known of it. Every real slot satisfies all of that, with either kind of
collisions and any losses, since nothing here says that a frame has to arrive.
"""

from collections.abc import Callable, Sequence
from functools import cache, partial
from itertools import permutations
from typing import Literal

from smtcheck.frontend.tracing.traced_protocol import PayloadKey, TracedProtocol
from smtcheck.ir.building import Terms
from smtcheck.ir.sorts import Sort
from smtcheck.ir.terms import Block, Term
from smtcheck.symbolic.smt.arithmetic import Arithmetic, smt_sort
from smtcheck.symbolic.smt.blocks import Translation
from smtcheck.symbolic.smt.formulas import Formula, Formulas, Symbol, parts

Moment = Literal["start", "before", "after"]
"""The state before slot 0, and those on either side of some slot."""
SENDS_ON, LISTENS_ON, KIND, TO, PAYLOAD = range(5)
"""The results of act(). The code of a channel is its number, or 0 for none."""


class AnyNetwork:
    def __init__(self, protocol: TracedProtocol) -> None:
        self.protocol, self.logic = protocol, Formulas()
        self.arithmetic = Arithmetic(self.logic)
        self.node = self.logic.variable(0)
        """The one that runs start(), act() or update()."""
        self.sorts = list(map(Terms(None, 0).sort_of, protocol.rules.state.scalars))
        names = [scalar.name for scalar in protocol.rules.state.scalars]
        self._links = {
            kind: Symbol(kind, "Bool", partial(self._link_axiom, kind)) for kind in ("linked", "close")
        }
        self._reach: dict[tuple[Formula, Formula], Symbol] = {}
        self._draws: dict[tuple[str, Term], Symbol] = {}
        self.clock = self.logic.apply(self._ranging("clock", Sort("int", range(protocol.rules.period))))
        self.heard = Symbol("heard", "Node", self._heard_axiom)
        """The neighbour whose frame a node receives, or None."""
        self.acked = Symbol("acked", "Bool", self._acked_axiom)
        self.collision = Symbol("collision", "Bool", self._collision_axiom)
        self._start_channel = Symbol("start_channel", "Int", self._start_channel_axiom)
        self.fields: dict[Moment, list[Symbol]] = {
            "before": [
                self._ranging(f"before.{name}", sort) for name, sort in zip(names, self.sorts, strict=True)
            ]
        }
        self.starting, self.acting, self.updating = (
            Translation(self, partial(self._input, stage)) for stage in ("start", "act", "update")
        )
        actions = [scalar.name for scalar in protocol.calls.action_scalars]
        self.action = self._defined("act", actions, self.acting, protocol.act)
        self.fields["start"] = self._defined("start", names, self.starting, protocol.start)
        self.fields["after"] = self._defined("after", names, self.updating, protocol.update)
        self.viewing: dict[Moment, Translation] = {
            moment: Translation(self, partial(self._viewed, moment)) for moment in self.fields
        }
        """For a property, or for a function of the state of `node`."""

    def field(self, moment: Moment, number: int, node: Formula) -> Formula:
        return self.logic.apply(self.fields[moment][number], node)

    def does(self, result: int, node: Formula) -> Formula:
        return self.logic.apply(self.action[result], node)

    def link(self, kind: str, a: Formula, b: Formula) -> Formula:
        return self.logic.apply(self._links[kind], a, b)

    def reaches_root(self, node: Formula, variable: Formula, through: Formula) -> Formula:
        """`through` is about `variable`, and may also be about the nodes of outer loops."""
        logic = self.logic
        symbol = self._reach.setdefault((variable, through), Symbol("reaches_root", "Bool"))
        return logic.apply(symbol, node, *self._outer(variable, through))

    def facts_of_paths(self, about: Sequence[Formula], thorough: bool) -> list[Formula]:
        """First-order logic cannot define a path. These are true of it, and suffice for one that stays."""
        logic, node, facts = self.logic, self.node, []
        symbols = {part.detail for part in parts(about if self._reach else (), lambda _: False)}
        used = [key for key, symbol in self._reach.items() if symbol in symbols]
        for variable, through in used:
            reaches = partial(self.reaches_root, variable=variable, through=through)
            passes = logic.any(logic.equal(variable, logic.root), through)
            onward = logic.all(self.link("linked", node, variable), passes, reaches(variable))
            has_way = logic.any(logic.equal(node, logic.root), logic.some_node(variable, onward))
            known = [logic.implies(has_way, reaches(node))]
            if thorough:
                is_connected = logic.implies(logic.every_node(variable, passes), reaches(node))
                known += [logic.implies(reaches(node), has_way), is_connected]
            fact = logic.every_node(node, logic.all(*known))
            for outer in self._outer(variable, through):
                fact = logic.every_node(outer, fact)
            facts.append(fact)
        for narrow, wide in permutations([key for key in used if not self._outer(*key)], 2):
            narrow_test, wide_test = (logic.instance(test, it.detail, node) for it, test in (narrow, wide))
            is_wider = logic.every_node(node, logic.implies(narrow_test, wide_test))
            kept = logic.implies(self.reaches_root(node, *narrow), self.reaches_root(node, *wide))
            facts.append(logic.implies(is_wider, logic.every_node(node, kept)))
        return facts

    def unjammed(self, listener: Formula) -> Formula:
        """If it hears a neighbour, no other neighbour sends on that channel."""
        logic, other, sender = self.logic, self.node, self.logic.apply(self.heard, listener)
        jams = logic.all(
            self.link("linked", listener, other),
            logic.equal(self.does(SENDS_ON, other), self.does(LISTENS_ON, listener)),
        )
        return logic.implies(
            logic.is_node(sender), logic.every_node(other, logic.implies(jams, logic.equal(other, sender)))
        )

    def _outer(self, variable: Formula, through: Formula) -> list[Formula]:
        return [self.logic.variable(level) for level in range(variable.detail) if through.free >> level & 1]

    def _ranging(self, name: str, sort: Sort) -> Symbol:
        def axiom(*node: Formula) -> Formula:
            return self.arithmetic.in_sort(self.logic.apply(symbol, *node), sort)

        symbol = Symbol(name, smt_sort(sort), axiom)
        return symbol

    def _defined(
        self, stage: str, names: Sequence[str], translation: Translation, block: Block
    ) -> list[Symbol]:
        logic, result = self.logic, cache(partial(translation.result, block))

        def axiom(number: int, node: Formula) -> Formula:
            return logic.equal(logic.apply(symbols[number], node), logic.instance(result(number), 0, node))

        symbols = [
            Symbol(f"{stage}.{name}", smt_sort(block.sorts[number]), partial(axiom, number))
            for number, name in enumerate(names)
        ]
        return symbols

    def _viewed(self, moment: Moment, term: Term, operands: Sequence[Formula]) -> Formula:
        return self.field(moment, term.detail, operands[0] if operands else self.node)

    def _input(self, stage: str, term: Term, operands: Sequence[Formula]) -> Formula:
        logic, node, key = self.logic, self.node, term.detail
        if term.op == "draw":
            draw = logic.apply(self._draws.setdefault((stage, term), Symbol(f"{stage}.choice", "Int")), node)
            fits = logic.all(logic.between(0, draw, None), logic.negated(logic.at_most(operands[0], draw)))
            return logic.choose(fits, draw, logic.constant(0))
        sender = logic.apply(self.heard, node)
        if isinstance(key, int):
            return self.field("before", key, node)
        if isinstance(key, PayloadKey):
            return self.does(PAYLOAD + list(self.protocol.calls.payload_scalars).index(key), sender)
        inputs: dict[str, Callable[[], Formula]] = {
            "id": lambda: node,
            "clock": lambda: self.clock,
            "start_channel": lambda: logic.apply(self._start_channel, node),
            "sender": lambda: sender,
            "kind": lambda: logic.choose(logic.is_node(sender), self.does(KIND, sender), logic.constant(0)),
            "to": lambda: logic.choose(logic.is_node(sender), self.does(TO, sender), logic.none),
            "close": lambda: self.link("close", node, sender),
            "sent": lambda: self.does(KIND, node),
            "channel": lambda: self._channel_used(term.sort),
            "collision": lambda: logic.apply(self.collision, node),
            "acked": lambda: logic.apply(self.acked, node),
        }
        return inputs[key]()

    def _channel_used(self, sort: Sort) -> Formula:
        used = self.logic.number("+", self.does(SENDS_ON, self.node), self.does(LISTENS_ON, self.node))
        codes = [sort.code(channel) or 0 for channel in (None, *self.protocol.rules.channel.values)]
        return self.arithmetic.table(used, 0, codes, "Int")

    def _link_axiom(self, kind: str, a: Formula, b: Formula) -> Formula:
        logic, link = self.logic, self.link(kind, a, b)
        two_nodes = logic.all(logic.is_node(a), logic.is_node(b), logic.differ(a, b))
        return logic.all(
            logic.equal(link, self.link(kind, b, a)),
            logic.implies(link, two_nodes if kind == "linked" else self.link("linked", a, b)),
        )

    def _start_channel_axiom(self, node: Formula) -> Formula:
        logic, channel = self.logic, self.logic.apply(self._start_channel, node)
        return logic.all(
            logic.between(1, channel, self.protocol.rules.options.channels),
            logic.implies(logic.equal(node, logic.root), logic.between(1, channel, 1)),
        )

    def _listens(self, node: Formula) -> Formula:
        return self.logic.between(1, self.does(LISTENS_ON, node), None)

    def _heard_axiom(self, node: Formula) -> Formula:
        logic, sender = self.logic, self.logic.apply(self.heard, node)
        same_channel = logic.equal(self.does(SENDS_ON, sender), self.does(LISTENS_ON, node))
        return logic.implies(
            logic.is_node(sender), self.link("linked", node, sender), self._listens(node), same_channel
        )

    def _acked_axiom(self, node: Formula) -> Formula:
        logic = self.logic
        received = logic.equal(logic.apply(self.heard, self.does(TO, node)), node)
        return logic.implies(logic.apply(self.acked, node), received)

    def _collision_axiom(self, node: Formula) -> Formula:
        logic = self.logic
        silent = logic.equal(logic.apply(self.heard, node), logic.none)
        return logic.implies(logic.apply(self.collision, node), self._listens(node), silent)
