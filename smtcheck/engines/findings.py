"""What has been established so far. Engines add to it as they go, and read what the others have added."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import get_args

from smtcheck.engines.interface import Question
from smtcheck.model.errors import InternalError
from smtcheck.model.protocol.properties import Property
from smtcheck.plain.run import LassoRun, Run
from smtcheck.results.check import Part, PropertyResult, Verdict
from smtcheck.results.question import Method


class Findings:
    """The first answer to each part stands. Every run in here has been replayed on plain values.

    Ctrl-C can come between any two lines, and a settled part without its run would read as a proof that there
    is none. So an answer is always stored before its part is entered in `methods`.
    """

    def __init__(self, question: Question, properties: Sequence[Property] = ()) -> None:
        self.question = question
        self.methods: dict[Part, Method] = {}
        """The parts that are settled, each with what settled it."""
        self.forms = False
        """Some run forms."""
        self.not_by_slot: int | None = None
        self._bounded_by: Method | None = None
        self.best_run: Run | None = None
        """The fastest that is known, within the question's bound."""
        self.fastest: Run | None = None
        """The same, once it is proven that none is faster."""
        self.never: str | None = None
        """Why no run forms, in words."""
        self.max_slot: int | None = None
        self.lasso: LassoRun | None = None
        self.no_lasso_within = 0
        """No lasso has this many slots or fewer."""
        self.best_lasso: LassoRun | None = None
        """Of those that are known, the one in which the most nodes join; then the shortest."""
        self.most_joined: int | None = None
        """It is proven that more join in no lasso."""
        self.cause_lasso: LassoRun | None = None
        self.dead_end_lasso: LassoRun | None = None
        self.luck_can_leave: bool | None = None
        """About `lasso`."""
        self.mistakes_bound = 0
        """No run of up to this many slots meets a mistake in the protocol."""
        self._claims = [claim for claim in properties if claim.kind.reported]
        self.properties = {it.name: PropertyResult(name=it.name, kind=it.kind.name) for it in self._claims}
        self._events: dict[str, PropertyResult] = {}
        """The answers for undecided claims, if no shorter run to their event turns up."""

    def found_run(self, run: Run, method: Method) -> None:
        """`run` forms in its last slot. If all earlier slots are ruled out, or will be, it is the fastest."""
        if self.never or (self.not_by_slot is not None and len(run) <= self.not_by_slot + 1):
            raise InternalError(f"a run forms in slot {len(run) - 1}, which a proof had ruled out")
        in_time = self.question.bound is None or len(run) <= self.question.bound + 1
        if in_time and (not self.best_run or len(run) < len(self.best_run)):
            self.best_run = run
            self._close_bracket(self._bounded_by or method)
        self.forms = True

    def _close_bracket(self, method: Method) -> None:
        if self.best_run and len(self.best_run) <= (-1 if self.not_by_slot is None else self.not_by_slot) + 2:
            self.found_fastest(self.best_run, method)

    def found_fastest(self, run: Run, method: Method) -> None:
        if self.question.bound is not None and len(run) > self.question.bound + 1:
            self.no_formation_by(self.question.bound, method)
        elif "earliest" not in self.methods:
            self._require_no_run_by(len(run) - 2)
            self.not_by_slot = len(run) - 2 if len(run) > 1 else None
            self.forms, self.best_run, self.fastest, self.methods["earliest"] = True, run, run, method

    def no_formation_by(self, slot: int, method: Method) -> None:
        self._require_no_run_by(slot)
        if "earliest" not in self.methods and (self.not_by_slot is None or slot > self.not_by_slot):
            bound = self.question.bound
            self.not_by_slot, self._bounded_by = slot if bound is None else min(slot, bound), method
            if self.not_by_slot == bound:
                self.methods["earliest"] = method
            self._close_bracket(method)

    def proved_never(self, proof: str, method: Method) -> None:
        self._require_no_run_by(math.inf)
        if "earliest" not in self.methods:
            self.never, self.methods["earliest"] = proof, method

    def _require_no_run_by(self, slot: float) -> None:
        if self.best_run and len(self.best_run) <= slot + 1:
            raise InternalError(f"a proof rules out a run that forms in slot {len(self.best_run) - 1}")

    def proved_always(self, max_slot: int, method: Method) -> None:
        if "failure" not in self.methods:
            self.forms, self.max_slot, self.methods["failure"] = True, max_slot, method

    def found_lasso(self, lasso: LassoRun, method: Method) -> None:
        """It is kept if it is the shortest so far."""
        if not self.lasso or len(lasso.run) < len(self.lasso.run):
            self.methods.pop("luck", None)
            self.luck_can_leave, self.lasso, self.methods["failure"] = None, lasso, method
            self.no_lasso_of(self.no_lasso_within, method)
        if not self.best_lasso or _merit(lasso) > _merit(self.best_lasso):
            self.best_lasso = lasso

    @property
    def best_is_proven(self) -> bool:
        if not self.best_lasso:
            return False
        rules = self.best_lasso.run.network.rules
        # Without a goal, a state in which all have joined is formed.
        most = rules.nodes - (not rules.goal) if self.most_joined is None else self.most_joined
        return joined_in(self.best_lasso) >= most

    def no_lasso_of(self, slots: int, method: Method) -> None:
        """None has this many slots or fewer."""
        self.no_lasso_within = max(self.no_lasso_within, slots)
        if self.lasso and len(self.lasso.run) <= self.no_lasso_within + 1:
            self.methods.setdefault("shortest", method)

    def decide_luck(self, can_leave: bool, method: Method) -> None:
        if "luck" not in self.methods:
            self.luck_can_leave, self.methods["luck"] = can_leave, method

    def decide_cause(self, shortest: LassoRun | None, method: Method) -> None:
        """None means that no lasso has the cause."""
        if "cause" not in self.methods:
            self.cause_lasso, self.methods["cause"] = shortest, method

    def decide_dead_end(self, lasso: LassoRun | None, method: Method) -> None:
        """A lasso whose loop is in a dead end, or None if there is no dead end."""
        if "dead-end" not in self.methods:
            self.forms |= lasso is None
            self.dead_end_lasso, self.methods["dead-end"] = lasso, method

    def decide_property(self, claim: Property, event: Run | LassoRun | None, method: Method) -> None:
        """`event` is a run to the event of `claim`, or None if no run gets there."""
        if event is None and claim.name in self._events:
            raise InternalError(f"a proof about {claim.name} rules out a run that was found")
        if self.properties[claim.name].status == "undecided":
            self.properties[claim.name] = PropertyResult(
                name=claim.name,
                kind=claim.kind.name,
                status=claim.kind.status(event is not None),
                trace=None if event is None else event.trace(),
                method=method,
            )

    def found_event(self, claim: Property, run: Run, method: Method) -> None:
        """As `decide_property`, for a run that may not be the shortest."""
        if self.properties[claim.name].status == "undecided":
            self._events[claim.name] = PropertyResult(
                name=claim.name,
                kind=claim.kind.name,
                status=claim.kind.status(True),
                trace=run.trace(),
                shortest=False,
                method=method,
            )
            self._accept_event(claim)

    def no_event_within(self, claim: Property, slots: int) -> None:
        known = self.properties[claim.name]
        if known.status == "undecided":
            bound = max(slots, known.bound or 0)
            self.properties[claim.name] = PropertyResult(name=claim.name, kind=claim.kind.name, bound=bound)
            self._accept_event(claim)

    def _accept_event(self, claim: Property) -> None:
        event, bound = self._events.get(claim.name), self.properties[claim.name].bound
        if event and event.trace:
            shortest = len(event.trace.slots) <= (0 if bound is None else bound + 1)
            if shortest or self.question.quick:
                self.properties[claim.name] = replace(event, shortest=shortest)

    @property
    def property_results(self) -> tuple[PropertyResult, ...]:
        """The best that can be said of each now."""
        return tuple(
            self._events.get(name, known) if known.status == "undecided" else known
            for name, known in self.properties.items()
        )

    def no_mistake_within(self, slots: int) -> None:
        self.mistakes_bound = max(self.mistakes_bound, slots)

    def proved_no_mistake(self, method: Method) -> None:
        self.methods.setdefault("mistakes", method)

    def undecided(self, part: Part) -> list[Property]:
        """The claims of "properties" or of "settling" that are still open."""
        claims = [claim for claim in self._claims if claim.kind.in_loop == (part == "settling")]
        return [claim for claim in claims if self.properties[claim.name].status == "undecided"]

    def wanted(self, part: Part) -> bool:
        """Whether work on `part` can still add to the answer."""
        question = self.question
        if part in self.methods or (question.witness_only and part != "earliest"):
            return False
        can_fail = self.max_slot is None
        shows_any_lasso = can_fail and not question.cause and (not question.fair or bool(self.never))
        match part:
            case "earliest":
                return not (question.quick and question.in_sweep and self.best_run)
            case "shortest":
                return shows_any_lasso and not question.quick
            case "luck":
                return shows_any_lasso and not self.never and not question.quick
            case "best":
                return bool(self.never) and not self.best_is_proven
            case "failure":
                return not self.dead_end_lasso
            case "cause":
                return can_fail and bool(question.cause)
            case "dead-end":
                return can_fail and question.fair and not (self.never and question.cause)
            case "properties" | "settling":
                return bool(self.undecided(part))
            case "mistakes":
                return self.mistakes_bound < question.property_bound

    def required(self, part: Part) -> bool:
        """Whether `part` is worked on for as long as it takes. The others get a limited allowance."""
        if not self.wanted(part) or part in ("shortest", "luck", "best"):
            return False
        if part == "earliest":
            return not (self.question.quick and self.best_run)
        if part == "dead-end":
            # Where no run forms, any lasso will do. One that chance cannot leave names the lasting cause.
            return not self.never
        if part in ("properties", "settling"):
            bounds = (self.properties[claim.name].bound for claim in self.undecided(part))
            return any(bound is None or bound < self.question.property_bound for bound in bounds)
        return part != "mistakes" or self.question.strict_bound

    @property
    def open(self) -> tuple[Part, ...]:
        """The parts without which the question is not decided."""
        return tuple(filter(self._is_open, get_args(Part)))

    def _is_open(self, part: Part) -> bool:
        if part in ("properties", "settling"):
            return self.wanted(part) and any(it.name not in self._events for it in self.undecided(part))
        return self.required(part)

    def standing(self) -> str:
        """The verdict and the bracket so far, in a few words."""
        known = (
            [] if self.question.witness_only or self.verdict == "unknown" else [f"verdict: {self.verdict}"]
        )
        if self.fastest:
            known.append(f"earliest slot {len(self.fastest) - 1}")
        elif self.best_run:
            first_open = 0 if self.not_by_slot is None else self.not_by_slot + 1
            known.append(f"earliest between slot {first_open} and {len(self.best_run) - 1}")
        return ", ".join(known)

    @property
    def verdict(self) -> Verdict:
        if self.never:
            return "never"
        if self.max_slot is not None:
            return "always"
        if self.cause_lasso or (self.dead_end_lasso if self.question.fair else self.lasso):
            return "sometimes" if self.forms else "unknown"
        return "almost-surely" if self.lasso and "dead-end" in self.methods else "unknown"

    @property
    def counterexample(self) -> LassoRun | None:
        if self.question.cause:
            return self.cause_lasso
        return self.dead_end_lasso or (self.lasso if self.never or not self.question.fair else None)


def joined_in(lasso: LassoRun) -> int:
    """The nodes that are not stuck: they have joined where the loop closes."""
    return lasso.run.network.count_joined(lasso.run.states[-1])


def _merit(lasso: LassoRun) -> tuple[int, int]:
    return joined_in(lasso), -len(lasso.run)
