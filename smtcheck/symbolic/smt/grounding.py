"""Taking the quantifiers out of a query, so that it always ends, with a state to show if it is satisfiable.

"For some node" gets a name for that node. "For every node" is said only of the nodes that the query names.
Both follow from the formula, so if what is left cannot hold, the formula cannot either, at any size.
"""

from collections.abc import Iterable
from string import ascii_lowercase

from smtcheck.model.budget import Budget
from smtcheck.symbolic.smt.formulas import Formula, Formulas, Symbol, parts

_MOST_NODES, _MOST_INSTANCES = 48, 150_000
_WORK_AN_INSTANCE = 40


class Grounding:
    """A node is `depth` steps from those of the goal if it takes so many functions, such as `parent`."""

    def __init__(self, logic: Formulas, depth: int, budget: Budget) -> None:
        self._logic, self._most_depth, self._budget = logic, depth, budget
        self.facts: list[Formula] = []
        """What is known of the functions where they are used, and the instances of each quantifier."""
        self.instances: dict[Formula, dict[Formula, Formula]] = {}
        """For the truth that stands for a quantifier: each fact about it, with its instance."""
        self.nodes: list[Formula] = [logic.root]
        self.culprits = [logic.apply(Symbol(name, "Node")) for name in ascii_lowercase]
        """The nodes at which a goal holds. All goals share them, so only one can be assumed at a time."""
        self._depths: dict[Formula, int] = {}
        self._weakened: dict[tuple[Formula, bool], Formula] = {}
        self._universal: dict[Formula, tuple[Formula, int]] = {}
        """For each quantifier, the truth that stands for it, and of how many `nodes` it has been said."""
        self._unread: list[Formula] = []

    def assumed(self, formula: Formula) -> Formula:
        """A formula without quantifiers that follows from it."""
        self._unread.append(self._weaken(formula, True))
        return self._unread[-1]

    def broken(self, formula: Formula, used: int = 0) -> Formula:
        """A goal: the same for its negation."""
        logic = self._logic
        if formula.op == "and":
            return logic.any(*(self.broken(part, used) for part in formula.arguments))
        if formula.op == "forall" and used < len(self.culprits):
            return self.broken(
                logic.instance(formula.arguments[0], formula.detail, self.culprits[used]), used + 1
            )
        quantified = [part for part in formula.arguments if part.quantified]
        if formula.op == "or" and len(quantified) == 1:
            others = (self.assumed(logic.negated(part)) for part in formula.arguments if not part.quantified)
            return logic.all(*others, self.broken(quantified[0], used))
        return self.assumed(logic.negated(formula))

    def saturate(self) -> None:
        """Add the facts that the formulas so far call for. Stopping at a limit only leaves some out."""
        logic = self._logic
        while self._unread:
            self._read()
            for universal, (truth, done) in list(self._universal.items()):
                nodes = self.nodes[done:] if len(self.facts) < _MOST_INSTANCES else []
                self._universal[universal] = truth, done + len(nodes)
                for node in nodes:
                    instance = self.assumed(logic.instance(universal.arguments[0], universal.detail, node))
                    if instance is not logic.true:
                        self.facts.append(logic.implies(truth, instance))
                        self.instances[truth][self.facts[-1]] = instance
                self._budget.pause(_WORK_AN_INSTANCE * len(nodes))

    def facts_for(self, formulas: Iterable[Formula]) -> list[Formula]:
        """The facts, without the instances of quantifiers that `formulas` do not lead to."""
        left_out, waiting, seen = dict(self.instances), list(formulas), set[Formula]()
        while waiting:
            found = list(parts(waiting, seen.__contains__))
            seen.update(found)
            waiting = [fact for part in found for fact in left_out.pop(part, ())]
        unused = {fact for facts in left_out.values() for fact in facts}
        return [fact for fact in self.facts if fact not in unused]

    def _read(self) -> None:
        depths = self._depths
        while self._unread:
            unread, self._unread = self._unread, []
            for part in parts(unread, depths.__contains__):
                depths[part] = max((depths[argument] for argument in part.arguments), default=0)
                if part.op != "apply":
                    continue
                if part.sort == "Node":
                    depths[part] += bool(part.arguments)
                    self._name(part)
                if part.detail.axiom and (fact := part.detail.axiom(*part.arguments)) is not self._logic.true:
                    self.facts.append(fact)
                    self._unread.append(fact)
                    self._budget.pause(_WORK_AN_INSTANCE * 4)

    def _name(self, node: Formula) -> None:
        if self._depths[node] <= self._most_depth and len(self.nodes) < _MOST_NODES:
            self.nodes.append(node)

    def _weaken(self, formula: Formula, holds: bool) -> Formula:
        if not formula.quantified:
            return formula if holds else self._logic.negated(formula)
        if (formula, holds) not in self._weakened:
            self._weakened[formula, holds] = self._without_quantifiers(formula, holds)
        return self._weakened[formula, holds]

    def _without_quantifiers(self, formula: Formula, holds: bool) -> Formula:
        logic, arguments = self._logic, formula.arguments
        match formula.op:
            case "not":
                return self._weaken(arguments[0], not holds)
            case "and" | "or":
                join = logic.all if (formula.op == "and") == holds else logic.any
                return join(*(self._weaken(argument, holds) for argument in arguments))
            case "forall" if holds:
                truth = logic.apply(Symbol("for_all", "Bool"))
                self._universal[formula], self.instances[truth] = (truth, 0), {}
                return truth
            case "forall":
                return self._weaken(
                    logic.instance(arguments[0], formula.detail, self._witness(formula)), False
                )
        # The quantifier's truth is used as a value, so there is a case for each.
        inner = next(
            it for it in parts([formula], lambda it: not it.quantified) if it.op == "forall" and not it.free
        )
        cases = []
        for truth in (logic.true, logic.false):
            rest = logic.rewritten(formula, {inner: truth}, lambda part: part.quantified)
            cases.append(logic.all(self._weaken(inner, truth.detail), self._weaken(rest, holds)))
        return logic.any(*cases)

    def _witness(self, formula: Formula) -> Formula:
        """It is one step further than the nodes that the formula is about."""
        about = [
            self._depths.get(it, 0)
            for it in parts([formula], lambda _: False)
            if it.op == "apply" and it.sort == "Node" and not it.free
        ]
        witness = self._logic.apply(Symbol("some_node", "Node"))
        self._depths[witness] = max(about, default=-1) + 1
        self._name(witness)
        return witness
