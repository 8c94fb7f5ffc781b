"""Trying induction harder and harder, until the invariants are proven or nothing is left to try."""

from collections.abc import Iterator
from functools import cached_property

from smtcheck.engines.every_size.claims import Claim, Claims
from smtcheck.engines.every_size.guessing import Guess, Guesser
from smtcheck.engines.every_size.induction import Induction
from smtcheck.engines.every_size.lemma_text import nameable
from smtcheck.engines.every_size.samples import Samples
from smtcheck.frontend.rules import Rules
from smtcheck.model.budget import Budget
from smtcheck.model.errors import InternalError
from smtcheck.model.protocol.declarations import Count

_RUNS_TO_CHECK = 2
_LATER_ATTEMPTS = ((1, True, False), (1, True, True), (2, True, False), (1, False, True))
"""The depth; whether the guesses are bold; and whether some are about two nodes."""


class EverySizeProof:
    def __init__(self, sized: Rules, budget: Budget, strict: bool) -> None:
        budget.report("tracing the protocol for every size")
        self._sized, self._budget = sized, budget
        self.claims = claims = Claims(sized, budget, strict)
        self._wanted = [claims.no_mistake, *claims.invariants.values()]
        self.best: Induction | None = None
        """The attempt that has proven the most."""

    @property
    def faultless(self) -> bool:
        """No run meets a mistake, unless a Count outgrows the network."""
        return self.best is not None and self.claims.no_mistake in self.best.proven

    @property
    def has_counts(self) -> bool:
        rules = self.claims.rules
        return any(
            it.declared is Count
            for layout in (rules.state, *rules.payloads.values())
            for it in layout.scalars
        )

    @property
    def proven(self) -> list[Claim]:
        """Nothing is known of what comes after a mistake, so none counts unless those are ruled out."""
        return [it for it in self._wanted if it in self.best.proven] if self.best and self.faultless else []

    @property
    def complete(self) -> bool:
        return len(self.proven) == len(self._wanted)

    @cached_property
    def _samples(self) -> Samples:
        self._budget.report("playing small networks")
        return Samples(self._sized, self._budget)

    def attempts(self) -> Iterator[None]:
        """It yields after each, the quickest first."""
        self._attempt([], 1)
        yield
        if self._is_hopeless():
            return
        scalars = nameable(self.claims.rules.state.scalars)
        guesser = Guesser(self.claims.network, list(self._samples.states), scalars)
        for depth, bold, two_nodes in _LATER_ATTEMPTS:
            guesses = guesser.about_one_node(bold) + (guesser.about_two_nodes(bold) if two_nodes else [])
            self._attempt(guesses, depth)
            yield
            if self._is_hopeless():
                return

    def _is_hopeless(self) -> bool:
        """Nothing is left open, besides what a run breaks."""
        return self.complete or all(
            it in self.proven or it.name in self._samples.broken for it in self._wanted
        )

    def _attempt(self, guesses: list[Guess], depth: int) -> None:
        claims = self.claims
        self._budget.report(
            f"trying induction with {len(guesses):,} guessed lemmas" if guesses else "trying induction"
        )
        stated = [*self._wanted, *claims.lemmas.values()]
        attempt = Induction(claims.network, stated, guesses, depth, self._budget)
        if claims.no_mistake in attempt.proven:
            # A proof has no trace to replay, so this is a second line.
            samples = vars(self).get("_samples") or Samples(self._sized, self._budget, _RUNS_TO_CHECK)
            if wrong := samples.broken.intersection(claim.name for claim in attempt.proven):
                raise InternalError(f"a run breaks {min(wrong)}, which a proof for every size had ruled out")
        if not self.best or self._merit(attempt) >= self._merit(self.best):
            self.best = attempt

    def _merit(self, attempt: Induction) -> tuple[bool, int]:
        proven = set(attempt.proven)
        return self.claims.no_mistake in proven, len(proven.intersection(self._wanted))
