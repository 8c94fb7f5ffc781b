"""The counterexample to induction, cut down to the nodes and fields that matter."""

from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import Any

from smtcheck.engines.every_size.claims import Claim, Claims
from smtcheck.engines.every_size.induction import Induction, Obligation
from smtcheck.ir.sorts import Sort
from smtcheck.model.trace import recorded
from smtcheck.results.proof import InductionStep, NodeInStep
from smtcheck.symbolic.smt.formulas import Formula, parts
from smtcheck.symbolic.smt.network import KIND, LISTENS_ON, PAYLOAD, SENDS_ON, TO, Moment

_MOST_NODES, _MOST_TRIES = 4, 150


def failing_step(claims: Claims, attempt: Induction, claim: Claim) -> InductionStep | None:
    """None if the solver gave up on it."""
    obligation = attempt.start if claim in attempt.start.fell else attempt.slot
    if claim not in obligation.fell:
        return None
    return _Reader(obligation, claim).step(
        claims.mistakes(obligation.moment) if claim is claims.no_mistake else {}
    )


class _Reader:
    def __init__(self, obligation: Obligation, claim: Claim) -> None:
        self._network, self._logic, self._solver = (
            obligation.network,
            obligation.network.logic,
            obligation.solver,
        )
        self._obligation, self._in_slot = obligation, obligation.moment == "after"
        goal = obligation.goals[claim]
        self._assumed = [*obligation.assuming(obligation.fell[claim]), goal]
        applied = [part for part in parts([goal], lambda _: False) if part.op == "apply"]
        self._culprits = [node for node in obligation.grounding.culprits if node in applied]
        judged = (it.arguments[0] for it in applied if it.detail in self._network.fields[obligation.moment])
        self._judged = list(dict.fromkeys([*self._culprits, *judged]))[:_MOST_NODES] or [self._logic.root]
        self._senders = [self._logic.apply(self._network.heard, it) for it in self._judged if self._in_slot]
        self._names: dict[int, str | None] = {}

    def step(self, mistakes: dict[str, Formula]) -> InductionStep | None:
        logic, value = self._logic, self._solver.value
        self._define_what_is_shown()
        if not self._simplest():
            return None
        self._names = {value(logic.none): None, value(logic.root): "root"}
        shown: dict[str, Formula] = {}
        for node in (*self._judged, *self._senders):
            if name := self._name(node):
                shown.setdefault(name, node)
        nodes = tuple(self._node(name, node) for name, node in shown.items())
        pairs = (
            (a, b)
            for a, b in combinations(shown, 2)
            if value(self._network.link("linked", shown[a], shown[b]))
        )
        firsts = {it.name: recorded(it.values[0]) for it in self._network.protocol.rules.state.scalars}
        happens = (text for text, it in mistakes.items() if value(logic.instance(it, 0, self._judged[0])))
        return InductionStep(
            nodes=nodes,
            links=tuple(
                (a, b, bool(value(self._network.link("close", shown[a], shown[b])))) for a, b in pairs
            ),
            culprits=tuple(dict.fromkeys(filter(None, map(self._name, self._culprits)))),
            to_rule_out={
                node.name: {name: it for name, it in node.before.items() if it != firsts[name]}
                for node in nodes
                if node.before is not None
            },
            mistake=next(happens, next(iter(mistakes), None)),
        )

    def _define_what_is_shown(self) -> None:
        network, everyone = self._network, [*self._judged, *self._senders]
        terms = [it for node in self._judged for it in self._fields(self._obligation.moment, node)]
        terms += [network.link("close", a, b) for a, b in combinations(everyone, 2)]
        for node in everyone if self._in_slot else ():
            terms += [
                *self._fields("before", node),
                *(network.does(k, node) for k in range(len(network.action))),
            ]
        for term in (*terms, *self._senders):
            self._obligation.grounding.assumed(term)
        self._obligation.catch_up()

    def _simplest(self) -> bool:
        """Have the solver answer with silence and first values, wherever it can."""
        logic = self._logic
        wishes = [logic.equal(sender, logic.none) for sender in self._senders]
        wishes += [logic.differ(node, logic.root) for node in self._culprits]
        for node in [*self._judged, *self._senders] if self._in_slot else ():
            fields = zip(self._fields("before", node), self._network.sorts, strict=True)
            wishes += [logic.equal(field, logic.constant(sort.low, field.sort)) for field, sort in fields]
        for _ in range(_MOST_TRIES):
            answer = self._solver.possible([*self._assumed, *wishes])
            if answer:
                return True
            core = self._solver.core() if answer is False else set()
            blamed = [wish for wish in wishes if wish in core]
            if not blamed:
                break
            wishes.remove(blamed[-1])
        return bool(self._solver.possible(self._assumed))

    def _fields(self, moment: Moment, node: Formula) -> list[Formula]:
        return [self._network.field(moment, number, node) for number in range(len(self._network.sorts))]

    def _node(self, name: str, node: Formula) -> NodeInStep:
        judged = node in self._judged
        after = self._state(self._obligation.moment, node) if judged else None
        if not self._in_slot:
            return NodeInStep(name=name, before=None, does=None, hears=None, after=after)
        hears = self._name(self._logic.apply(self._network.heard, node)) if judged else None
        return NodeInStep(
            name=name, before=self._state("before", node), does=self._action(node), hears=hears, after=after
        )

    def _state(self, moment: Moment, node: Formula) -> dict[str, Any]:
        names = (scalar.name for scalar in self._network.protocol.rules.state.scalars)
        return dict(zip(names, self._values(self._fields(moment, node), self._network.sorts), strict=True))

    def _action(self, node: Formula) -> str:
        network, protocol = self._network, self._network.protocol
        action = self._values([network.does(k, node) for k in range(len(network.action))], protocol.act.sorts)
        if not action[SENDS_ON]:
            return f"listens on ch{action[LISTENS_ON]}" if action[LISTENS_ON] else "sleeps"
        payload = zip(protocol.calls.payload_scalars.items(), action[PAYLOAD:], strict=False)
        words = [f"to {action[TO]}"] if action[TO] else []
        words += [f"{scalar.name}={it}" for (key, scalar), it in payload if key.kind == action[KIND]]
        return " ".join([f"sends {action[KIND]}", *words, f"on ch{action[SENDS_ON]}"])

    def _values(self, terms: Sequence[Formula], sorts: Iterable[Sort | None]) -> list[Any]:
        return [self._value(term, sort) for term, sort in zip(terms, sorts, strict=True) if sort]

    def _value(self, term: Formula, sort: Sort) -> Any:
        if sort.kind == "id":
            return self._name(term)
        code = self._solver.value(term)
        return code if sort.kind == "int" else recorded(sort.value(min(max(code, 0), sort.high)))

    def _name(self, node: Formula) -> str | None:
        count = len(self._names) - 2
        return self._names.setdefault(
            self._solver.value(node), chr(ord("a") + count % 26) + "'" * (count // 26)
        )
