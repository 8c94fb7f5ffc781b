"""Induction over a network of unknown size, with the claims pruned together (Houdini; Flanagan and Leino)."""

from collections.abc import Collection, Iterable, Sequence

from smtcheck.engines.every_size.claims import Claim
from smtcheck.model.budget import Budget
from smtcheck.symbolic.smt.formulas import Formula, parts
from smtcheck.symbolic.smt.grounding import Grounding
from smtcheck.symbolic.smt.network import AnyNetwork, Moment
from smtcheck.symbolic.smt.text import script
from smtcheck.symbolic.solvers.z3_smt import Z3Smt

_WORK_A_CLAIM = 100


class Obligation:
    """Whether some claims can be broken at the "start", or "after" a slot before which others held."""

    def __init__(
        self, network: AnyNetwork, moment: Moment, claims: Sequence[Claim], depth: int, budget: Budget
    ) -> None:
        self.network, self.moment = network, moment
        self.grounding = grounding = Grounding(network.logic, depth, budget)
        self.goals = {claim: grounding.broken(claim.at(moment)) for claim in claims}
        self.held = {claim: grounding.assumed(claim.at("before")) for claim in claims if moment == "after"}
        budget.pause(_WORK_A_CLAIM * len(claims))
        stated = [*(claim.at(moment) for claim in claims), *(claim.at("before") for claim in self.held)]
        known = network.facts_of_paths(stated, thorough=depth > 1)
        if moment == "after" and depth > 1:
            known += map(network.unjammed, grounding.culprits[:2])
        self._known = list(map(grounding.assumed, known))
        self.fell: dict[Claim, list[Claim]] = {}
        """For a claim that was dropped, those that were still assumed."""
        self.solver, self._given = Z3Smt(budget), 0
        self.solver.require(self._known)
        self.catch_up()

    def catch_up(self) -> None:
        """Tell the solver what is known of all that has been given to `grounding`."""
        self.grounding.saturate()
        self.solver.require(self.grounding.facts[self._given :])
        self._given = len(self.grounding.facts)

    def assuming(self, claims: Iterable[Claim]) -> list[Formula]:
        return [self.held[claim] for claim in claims if claim in self.held]

    def can_break(self, claims: Iterable[Claim], given: Iterable[Claim]) -> bool | None:
        goal = self.network.logic.any(*(self.goals[claim] for claim in claims))
        return self.solver.possible([*self.assuming(given), goal])

    def kept(self, claims: Sequence[Claim], precious: Collection[Claim]) -> list[Claim]:
        """The most of the `precious` claims that hold together, with those of the others that they rest on.

        Only what a proof has used is ever asked about, but each answer drops all that it breaks.
        """
        left, used = list(claims), set(precious)
        while asked := [claim for claim in left if claim in used]:
            answer = self.can_break(asked, left)
            if answer is False:
                core = self.solver.core()
                fresh = {claim for claim in left if self.held.get(claim) in core} - used
                if not fresh:
                    return asked
                used |= fresh
                continue
            broken = {claim for claim in left if answer and self.solver.value(self.goals[claim])}
            broken = broken or self._too_hard(asked, left, precious)
            if fallen := broken.intersection(precious):
                self.fell = dict.fromkeys(fallen, left) | self.fell
                used = set(precious)
            left = [claim for claim in left if claim not in broken]
        return []

    def _too_hard(
        self, asked: Sequence[Claim], left: Sequence[Claim], precious: Collection[Claim]
    ) -> set[Claim]:
        """What to drop when the solver gives up."""
        guessed = set(left).difference(precious)
        return guessed or {it for it in asked if self.can_break([it], left) is not False} or {asked[-1]}

    def needed(self, wanted: Sequence[Claim], proven: Sequence[Claim]) -> list[Claim]:
        """`wanted`, and few of the `proven` with which they are inductive. Earlier ones are preferred."""
        chosen, others = list(wanted), [claim for claim in proven if claim not in wanted]
        while answer := self.can_break(chosen, chosen):
            # The state before the slot is one that the proven claims rule out.
            against = next((it for it in others if self._is_against(it)), None)
            if against is None:
                return list(proven)
            others.remove(against)
            chosen.append(against)
        if answer is None:
            return list(proven)
        for claim in reversed(chosen[len(wanted) :]):
            if claim in chosen:
                fewer = self.kept([it for it in chosen if it is not claim], chosen)
                chosen = fewer if set(fewer).issuperset(wanted) else chosen
        return chosen

    def _is_against(self, claim: Claim) -> bool:
        """Whether the solver's last answer leaves no room for the claim."""
        logic, instances = self.network.logic, self.grounding.instances
        truths = [part for part in parts([self.held[claim]], lambda _: False) if part in instances]
        said = {truth: logic.all(*instances[truth].values()) for truth in truths}
        return not self.solver.value(logic.rewritten(self.held[claim], said, lambda part: part.arguments))

    def script(self, claims: Sequence[Claim]) -> str:
        """The query whose answer, unsat, shows that the claims hold together at this moment."""
        held = [(f"Before the slot: {it.name}", [self.held[it]]) for it in claims if it in self.held]
        goal = self.network.logic.any(*(self.goals[claim] for claim in claims))
        facts = self.grounding.facts_for([goal, *self._known, *self.assuming(claims)])
        when = "at the start" if self.moment == "start" else "after a slot"
        sections = [
            ("The protocol and the radio, and what each for_all says, at the nodes that are named", facts),
            *([("Paths and collisions", self._known)] if self._known else []),
            *held,
            (f"Broken {when}: {', or '.join(claim.name for claim in claims)}", [goal]),
        ]
        return script(f"Can a claim be broken {when}? The proof needs the answer unsat.", sections)


class Induction:
    """One attempt. Quantifiers are instantiated up to `depth` steps from the nodes that break a claim."""

    def __init__(
        self,
        network: AnyNetwork,
        stated: Sequence[Claim],
        guessed: Sequence[Claim],
        depth: int,
        budget: Budget,
    ) -> None:
        claims = [*stated, *guessed]
        self.start = Obligation(network, "start", claims, depth, budget)
        at_start = self.start.kept(claims, claims)
        self.slot = Obligation(network, "after", at_start, depth, budget)
        self.proven = self.slot.kept(at_start, stated)
