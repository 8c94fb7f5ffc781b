"""What has been established so far. Engines add to it as they go, and read what the others have added."""

from collections.abc import Sequence
from typing import get_args

from smtcheck.engines.interface import Question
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
        self.fastest: Run | None = None
        self.never: str | None = None
        """Why no run forms, in words."""
        self.max_slot: int | None = None
        self.lasso: LassoRun | None = None
        self.no_lasso_within = 0
        """No lasso has this many slots or fewer."""
        self.cause_lasso: LassoRun | None = None
        self.dead_end_lasso: LassoRun | None = None
        self.luck_can_leave: bool | None = None
        """About `lasso`."""
        self.mistakes_bound = 0
        """No run of up to this many slots meets a mistake in the protocol."""
        self._claims = [claim for claim in properties if claim.kind.reported]
        self.properties = {it.name: PropertyResult(name=it.name, kind=it.kind.name) for it in self._claims}

    def found_fastest(self, run: Run, method: Method) -> None:
        if self.question.bound is not None and len(run) > self.question.bound + 1:
            self.no_formation_by(self.question.bound, method)
        elif "earliest" not in self.methods:
            self.not_by_slot = len(run) - 2 if len(run) > 1 else None
            self.forms, self.fastest, self.methods["earliest"] = True, run, method

    def no_formation_by(self, slot: int, method: Method) -> None:
        if "earliest" not in self.methods:
            bound = self.question.bound
            self.not_by_slot = max(slot if bound is None else min(slot, bound), self.not_by_slot or 0)
            if self.not_by_slot == bound:
                self.methods["earliest"] = method

    def proved_never(self, proof: str, method: Method) -> None:
        if "earliest" not in self.methods:
            self.never, self.methods["earliest"] = proof, method

    def proved_always(self, max_slot: int, method: Method) -> None:
        if "failure" not in self.methods:
            self.forms, self.max_slot, self.methods["failure"] = True, max_slot, method

    def found_lasso(self, lasso: LassoRun, method: Method) -> None:
        """It is kept if it is the shortest so far."""
        if not self.lasso or len(lasso.run) < len(self.lasso.run):
            self.methods.pop("luck", None)
            self.luck_can_leave, self.lasso, self.methods["failure"] = None, lasso, method
            self.no_lasso_of(self.no_lasso_within, method)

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
        if self.properties[claim.name].status == "undecided":
            self.properties[claim.name] = PropertyResult(
                name=claim.name,
                kind=claim.kind.name,
                status=claim.kind.status(event is not None),
                trace=None if event is None else event.trace(),
                method=method,
            )

    def no_event_within(self, claim: Property, slots: int) -> None:
        known = self.properties[claim.name]
        if known.status == "undecided":
            bound = max(slots, known.bound or 0)
            self.properties[claim.name] = PropertyResult(name=claim.name, kind=claim.kind.name, bound=bound)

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
            case "shortest":
                return shows_any_lasso
            case "luck":
                return shows_any_lasso and not self.never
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
        return True

    def required(self, part: Part) -> bool:
        """Whether `part` is worked on for as long as it takes. The others get a limited allowance."""
        if not self.wanted(part) or part in ("shortest", "luck"):
            return False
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
        named = ("properties", "settling")
        return tuple(it for it in get_args(Part) if (self.wanted(it) if it in named else self.required(it)))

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
