"""Letting the solver pick a topology that fails."""

from collections.abc import Iterator
from contextlib import suppress

from smtcheck.engines.bmc.lassos import Lassos, closed, stuck_within
from smtcheck.engines.bmc.monitored import cause_search
from smtcheck.engines.bmc.reductions import Reductions
from smtcheck.engines.bmc.unrolled import Bmc
from smtcheck.engines.findings import Findings
from smtcheck.engines.interface import Question
from smtcheck.plain.run import LassoRun
from smtcheck.symbolic.solvers.prover import GaveUp

_TIE_BREAK_SLOTS, _TIE_BREAK_CONFLICTS = 24, 2_000


class FailingTopologies:
    """The links are latches that the solver sets once, so one search covers every connected topology.

    If none of them fails, `about_all` is told so.
    """

    def __init__(self, reductions: Reductions, about_all: Findings) -> None:
        encoding, cause = reductions.narrower.get(), about_all.question.cause
        circuit, pairs, self._nodes = encoding.circuit, encoding.links.pairs.values(), len(encoding.ids)
        self._among = encoding.links.connected()
        """The topologies that are still searched."""
        self._linked = circuit.at_least([is_linked for is_linked, _ in pairs], len(pairs))
        self._close = circuit.at_least([is_close for _, is_close in pairs], self._nodes)
        roots = [self._among, *self._linked, *self._close]
        self._with_cause = cause_search(cause, reductions, encoding, roots) if cause else None
        self._bmc = self._with_cause.bmc if self._with_cause else Bmc(encoding, reductions.config, roots)
        self._bmc.prover.require(self._bmc.at(self._among, 0))
        self._about_all, self._ruled_out = about_all, 0

    def lassos(self) -> Iterator[LassoRun]:
        """Each is on a better topology than the one before, and the last has the fewest links that fail.

        After each, the solver is confined to fewer links, until it is down to a tree or proves that none of
        those topologies fails.
        """
        bmc, findings = self._bmc, self._about_all
        while lasso := self._search(findings):
            yield lasso
            links = len(lasso.run.network.topology.links)
            if links < self._nodes:
                yield from self._closer(lasso)
                return
            self._among = bmc.encoding.circuit.both(self._among, -self._linked[links])
            bmc.prover.require(-bmc.at(self._linked[links], 0))
            findings = Findings(Question())

    def _search(self, findings: Findings) -> LassoRun | None:
        search = self._with_cause
        if not search:
            findings.no_lasso_of(self._ruled_out, "bmc")  # fewer topologies have no shorter lassos
            Lassos(lambda: self._bmc, findings).find_any()
            self._ruled_out = findings.no_lasso_within
            return findings.lasso
        while not search.absent:
            if lasso := search.advance(self._among):
                return lasso
            findings.no_mistake_within(search.length - 1)
        findings.decide_cause(None, search.absent)
        return None

    def _closer(self, best: LassoRun) -> Iterator[LassoRun]:
        """A tie among trees goes to close links, which tend to leave fewer runs and so a quicker verdict."""
        bmc, search = self._bmc, self._with_cause
        slots = len(best.run) if search else min(len(best.run), _TIE_BREAK_SLOTS)
        fails = search.goal(slots) if search else stuck_within(bmc, slots)
        tree = [-bmc.at(it, 0) for it in self._linked[self._nodes : self._nodes + 1]]
        with suppress(GaveUp):
            while True:
                closer = bmc.at(self._close[sum(it.close for it in best.run.network.topology.links) + 1], 0)
                run = bmc.find(bmc.circuit.all([fails, *tree, closer]), slots, _TIE_BREAK_CONFLICTS)
                if run is None:
                    return
                yield (best := search.closed(run) if search else closed(bmc, run))
