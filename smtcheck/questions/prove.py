"""Do the invariants hold on every connected topology, of every size?"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from smtcheck.engines.every_size.counterexample import failing_step
from smtcheck.engines.every_size.guessing import Guess
from smtcheck.engines.every_size.lemma_text import LemmaWriter
from smtcheck.engines.every_size.proof import EverySizeProof
from smtcheck.engines.every_size.violations import SizeSearch
from smtcheck.frontend.purity import watching
from smtcheck.frontend.rules import Rules
from smtcheck.model import limits
from smtcheck.model.budget import AllowanceSpent, Budget, Progress
from smtcheck.model.errors import InputError, TooLargeToEncode
from smtcheck.model.options import Options, given_options, require_no_chance, require_whole
from smtcheck.model.protocol.properties import ALWAYS
from smtcheck.questions.inputs import require_pure, traced
from smtcheck.questions.stopping import answered
from smtcheck.results.proof import InductionStep, InvariantResult, ProofResult, SearchedSize
from smtcheck.results.question import Stop
from smtcheck.symbolic.solvers.prover import SolverConfig

_NODES_TO_SET_UP = 4
_WORK_AN_ATTEMPT, _WORK_A_SIZE, _WORK_FOR_FEWEST = 10_000_000, 3_000_000, 30_000_000
"""The last is shared by the sizes below that of a violation, to show that none of them has one."""


def prove(
    options: Options | None = None,
    *,
    max_nodes: int = 8,
    timeout: float | None = None,
    progress: Progress | None = None,
) -> ProofResult:
    """Each `@always`: proven for every size, violated on a topology of up to `max_nodes`, or undecided.

    A protocol that depends on the size, orders ids or singles one out is refused with a ProtocolError.
    """
    budget, options = Budget(timeout, progress), given_options(options)
    max_nodes = require_whole("--max-nodes", max_nodes, 2, limits.NODES_TO_SOLVE)
    require_no_chance(options, "prove")
    if isinstance(options.start, tuple):
        raise InputError("prove takes one --start channel for all nodes, since it is about every size")
    prover = _Prover(Rules(options, _NODES_TO_SET_UP, needs_joined=False), max_nodes, budget)
    return answered(prover.run, prover.result)


class _Prover:
    def __init__(self, rules: Rules, max_nodes: int, budget: Budget) -> None:
        self._rules, self._max_nodes, self._budget = rules, max_nodes, budget
        self._names = [claim.name for claim in rules.properties if claim.kind == ALWAYS]
        self._proven: set[str] = set()
        self._about_the_proof: dict[str, Any] = {}
        self._steps: dict[str, InductionStep | None] = {}
        self._searches: dict[int, SizeSearch] = {}

    def run(self) -> None:
        try:
            proof = EverySizeProof(self._rules, self._budget, strict=True)
            require_pure(self._rules, self._budget)
            self._induct(proof)
        except RecursionError:
            place = self._rules.loaded.place
            raise TooLargeToEncode(
                f"{place}: its calls or conditions are nested too deeply to prove"
            ) from None
        if not proof.complete:
            self._search()

    def result(self, stopped: Stop | None) -> ProofResult:
        return ProofResult(
            options=self._rules.options,
            protocol_sha256=self._rules.source.digest,
            timing=self._rules.timing,
            max_nodes=self._max_nodes,
            properties=tuple(map(self._outcome, self._names)),
            stopped=stopped,
            **self._about_the_proof,
        )

    def _induct(self, proof: EverySizeProof) -> None:
        claims, about = proof.claims, self._about_the_proof
        about |= {"has_counts": proof.has_counts, "unused": claims.unused}
        attempts = proof.attempts()
        with suppress(AllowanceSpent, StopIteration):
            while True:
                with self._budget.allowance(_WORK_AN_ATTEMPT * (1 if proof.best else 4)):
                    next(attempts)
                if len(proof.proven) > len(self._proven) + about.get("mistakes_ruled_out", False):
                    self._keep(proof)
        if not (best := proof.best) or proof.complete:
            return
        about["lemmas_unproven"] = tuple(it.name for it in claims.lemmas.values() if it not in best.proven)
        if claims.no_mistake not in best.proven:
            about["mistake_step"] = failing_step(claims, best, claims.no_mistake)
        self._steps = {it.name: failing_step(claims, best, it) for it in claims.invariants.values()}

    def _keep(self, proof: EverySizeProof) -> None:
        """Nothing is called proven without the lemmas and the queries that show it."""
        assert proof.best
        start, slot = proof.best.start, proof.best.slot
        needed = slot.needed(proof.proven, proof.best.proven)
        guesses = [claim for claim in needed if isinstance(claim, Guess)]
        self._about_the_proof |= {
            "mistakes_ruled_out": True,
            "lemmas_used": tuple(it.name for it in proof.claims.lemmas.values() if it in needed),
            "lemmas_found": tuple(LemmaWriter(proof.claims.network).methods(guesses)),
            "smt2": f"{start.script(needed)}(reset)\n{slot.script(needed)}",
        }
        self._proven = {claim.name for claim in proof.proven if claim is not proof.claims.no_mistake}

    def _search(self) -> None:
        try:
            for nodes in range(2, self._max_nodes + 1):
                wanted = [
                    name for name in self._names if name not in self._proven and not self._size_of(name)
                ]
                if not wanted and (self._about_the_proof.get("mistakes_ruled_out") or self._names):
                    break
                self._search_size(nodes, wanted, _WORK_A_SIZE)
            doubtful = {nodes: names for nodes in self._searches if (names := list(self._doubtful(nodes)))}
            for nodes in doubtful:
                if names := list(self._doubtful(nodes)):
                    self._search_size(nodes, names, _WORK_FOR_FEWEST / len(doubtful))
        except TooLargeToEncode as refusal:
            self._about_the_proof["search_note"] = str(refusal)

    def _search_size(self, nodes: int, names: list[str], work: float) -> None:
        rules, budget = (
            Rules(self._rules.options, nodes, self._rules.source, needs_joined=False),
            self._budget,
        )
        search, logic = self._searches.setdefault(nodes, SizeSearch()), traced(rules, budget)
        with watching(rules), suppress(AllowanceSpent), budget.allowance(work):
            search.run(logic, names, SolverConfig("z3", budget))

    def _size_of(self, name: str) -> int:
        """Of the smallest violation that is known, or 0."""
        return min((nodes for nodes, search in self._searches.items() if name in search.runs), default=0)

    def _doubtful(self, nodes: int) -> Iterator[str]:
        """Those that a larger network violates, and that this size has not been shown to keep."""
        slots = self._searches[nodes].slots
        return (
            name for name in self._names if self._size_of(name) > nodes and slots.get(name, 0) is not None
        )

    def _outcome(self, name: str) -> InvariantResult:
        unknown = InvariantResult(name=name, kind=ALWAYS.name)
        if name in self._proven:
            return replace(unknown, status="proven", method="every-size")
        size = self._size_of(name)
        searches = ((nodes, it) for nodes, it in self._searches.items() if not size or nodes < size)
        searched = tuple(SearchedSize(nodes, it.slots[name]) for nodes, it in searches if name in it.slots)
        if not size:
            return replace(unknown, searched=searched, step=self._steps.get(name))
        run = self._searches[size].runs[name]
        topology = run.network.topology
        return replace(
            unknown, status="violated", method="bmc", trace=run.trace(), topology=topology, searched=searched
        )
