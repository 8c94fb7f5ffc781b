"""How likely is this network to form, and how soon?"""

import math

from smtcheck.engines.probability.figures import Figures
from smtcheck.frontend.purity import watching
from smtcheck.frontend.rules import Rules
from smtcheck.model.budget import Budget, Progress
from smtcheck.model.options import Options, given_options, require_whole
from smtcheck.model.timing import TimingOverride
from smtcheck.plain.diagnose import stuck_nodes
from smtcheck.plain.network import Network
from smtcheck.questions.inputs import TopologyLike, connected_topology, traced
from smtcheck.questions.stopping import answered
from smtcheck.results.probability import ProbabilityResult
from smtcheck.results.question import Stop
from smtcheck.symbolic.network.symmetry import treats_chances_alike

_LATEST_BOUND = 1_000_000
_PRECISION = 1e-9
_FIRST_WORK_A_SECOND = 100_000
"""With a time limit, the first bounds are drawn after about a tenth of it."""


def probability(
    topology: TopologyLike,
    options: Options | None = None,
    *,
    bound: int | None = None,
    frame_slots: int | None = None,
    slot_ms: float | None = None,
    timeout: float | None = None,
    progress: Progress | None = None,
) -> ProbabilityResult:
    """Whether it forms almost surely, the probability, and the times: computed, and not sampled.

    `by_slot` reaches at least slot `bound`. `frame_slots` and `slot_ms` go before the protocol's own timing.
    """
    budget, loaded = Budget(timeout, progress), connected_topology(topology)
    if bound is not None:
        bound = require_whole("--bound", bound, 0, _LATEST_BOUND)
    rules = Rules(given_options(options), loaded.nodes)
    network, figures = Network(rules, loaded), Figures()
    timing = TimingOverride(frame_slots, slot_ms).applied_to(rules.timing)

    def work() -> None:
        from smtcheck.engines.probability.engine import FIRST_TURN, ProbabilityEngine

        logic = traced(rules, budget)  # which also refuses the same protocols as check
        symmetric = rules.nodes > 2 and treats_chances_alike(logic)
        turn = min(FIRST_TURN, float(timeout or math.inf) * _FIRST_WORK_A_SECOND)
        with watching(rules):
            engine = ProbabilityEngine(network, symmetric, timing, bound or 0, budget, figures)
            engine.answer(turn, 2 if timeout else 4)

    def result(stopped: Stop | None) -> ProbabilityResult:
        mean_slot, mean_ms = figures.means or (None, None)
        return ProbabilityResult(
            topology=loaded,
            options=rules.options,
            protocol_sha256=rules.source.digest,
            timing=timing,
            bound=bound,
            almost_surely=figures.almost_surely,
            bounds=(float(figures.low), float(figures.high)),
            probability=_point(figures),
            mean_slot=mean_slot,
            mean_ms=mean_ms,
            by_slot=tuple(figures.by_slot),
            counterexample=figures.lasso.trace() if figures.lasso else None,
            stuck=stuck_nodes(*figures.lasso) if figures.lasso else (),
            method=figures.method,
            states=figures.states or None,
            stopped=stopped,
        )

    return answered(work, result)


def _point(figures: Figures) -> float | None:
    """Never rounded up to 1, which would claim that it forms almost surely."""
    if figures.high - figures.low > _PRECISION:
        return None
    return 1.0 if figures.almost_surely else min((figures.low + figures.high) / 2, math.nextafter(1, 0))
