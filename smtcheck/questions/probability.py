"""How likely is this network to form, and how soon?"""

import math

from smtcheck.engines.probability.figures import Figures, Statistics
from smtcheck.frontend.purity import watching
from smtcheck.frontend.rules import Rules
from smtcheck.model.budget import Budget, Progress
from smtcheck.model.charge import ChargeLike, ChargeTable, charge_table
from smtcheck.model.errors import InputError
from smtcheck.model.options import Options, given_options, require_whole
from smtcheck.model.protocol.properties import Property
from smtcheck.model.timing import Timing, TimingOverride
from smtcheck.model.topology import max_degree
from smtcheck.plain.diagnose import stuck_nodes
from smtcheck.plain.measures import Meter
from smtcheck.plain.network import Network
from smtcheck.questions.inputs import TopologyLike, connected_topology, traced, unless_plain_only
from smtcheck.questions.stopping import answered
from smtcheck.results.probability import ExactProperty, Precision, ProbabilityResult
from smtcheck.results.question import Stop
from smtcheck.symbolic.network.symmetry import id_scalars, treats_chances_alike

LATEST_BOUND = 1_000_000
_FIRST_WORK_A_SECOND = 100_000
"""With a time limit, the first bounds are drawn after about a tenth of it."""


def probability(
    topology: TopologyLike,
    options: Options | None = None,
    *,
    bound: int | None = None,
    slots: int | None = None,
    charge: ChargeLike = None,
    frame_slots: int | None = None,
    slot_ms: float | None = None,
    timeout: float | None = None,
    progress: Progress | None = None,
) -> ProbabilityResult:
    """Whether it forms almost surely, the probability, and the times: computed, and not sampled.

    `by_slot` reaches at least slot `bound`. `frame_slots` and `slot_ms` go before the protocol's own timing.
    With `slots`, every run is so long, formed or not. `charge` replaces prices behind `charge-uc`.
    """
    budget, loaded = Budget(timeout, progress), connected_topology(topology)
    if bound is not None:
        bound = require_whole("--bound", bound, 0, LATEST_BOUND)
    if slots is not None:
        slots = require_whole("--slots", slots, 1, LATEST_BOUND)
        if (bound or 0) >= slots:
            raise InputError(f"--bound {bound} is past the end of a run of {slots} slots; leave it out")
    prices = charge_table(charge)
    rules = Rules(given_options(options), loaded.nodes, degree=max_degree(loaded), needs_joined=not slots)
    timing = TimingOverride(frame_slots, slot_ms).applied_to(rules.timing)
    return computed(Network(rules, loaded), timing, prices, slots, budget, bound, timeout)


def computed(
    network: Network,
    timing: Timing,
    prices: ChargeTable,
    slots: int | None,
    budget: Budget,
    bound: int | None = None,
    timeout: float | None = None,
) -> ProbabilityResult:
    rules, loaded, figures, statistics = network.rules, network.topology, Figures(), Statistics()
    meter = Meter(rules, timing, prices)

    def work() -> None:
        from smtcheck.engines.probability.engine import FIRST_TURN, ProbabilityEngine
        from smtcheck.engines.probability.refining import add_statistics, decide_ties
        from smtcheck.engines.probability.solving import Asked
        from smtcheck.engines.probability.twins import may_have_twins

        ids = None
        with unless_plain_only():
            logic = traced(rules, budget)  # which also refuses the same protocols as check
            ids = id_scalars(logic) if may_have_twins(loaded) and treats_chances_alike(logic) else None
        asked = Asked(network, timing, bound or 0, slots, ids)
        turn = min(FIRST_TURN, float(timeout or math.inf) * _FIRST_WORK_A_SECOND)
        with watching(rules):
            solution = ProbabilityEngine(asked, budget, figures).answer(turn, 2 if timeout else 4)
            decide_ties(asked, figures, budget)
            add_statistics(solution, asked, statistics, budget)

    def result(stopped: Stop | None) -> ProbabilityResult:
        mean_slot, mean_ms = figures.means or (None, None)
        return ProbabilityResult(
            topology=loaded,
            options=rules.options,
            protocol_sha256=rules.source.digest,
            timing=timing,
            bound=bound,
            almost_surely=None if slots else figures.almost_surely,
            bounds=(float(figures.low), float(figures.high)),
            probability=figures.probability,
            mean_slot=mean_slot,
            mean_ms=mean_ms,
            by_slot=tuple(figures.by_slot),
            counterexample=figures.lasso.trace() if figures.lasso else None,
            stuck=stuck_nodes(*figures.lasso) if figures.lasso else (),
            method=figures.method,
            states=figures.states or None,
            stopped=stopped,
            run_slots=slots,
            can_form=rules.can_form,
            latest_slot=figures.latest_slot,
            join_slots=tuple(statistics.join_slots or [None] * loaded.nodes),
            measures=meter.results(statistics.counters),
            charge=prices,
            properties=tuple(_property(claim, figures, statistics) for claim in rules.reported_properties),
            left_out=statistics.left_out,
            _precision=Precision(
                figures.mean_error, figures.curve_error, tuple(figures.rises), figures.quantiles
            ),
        )

    return answered(work, result)


def _property(claim: Property, formation: Figures, statistics: Statistics) -> ExactProperty:
    """One whose event no run has up to its end stays undecided: it may come later."""
    figures, run = statistics.properties.get(claim.name, (Figures(), None))
    return ExactProperty(
        name=claim.name,
        kind=claim.kind.name,
        status=claim.kind.status(True) if run is not None else "undecided",
        trace=run.trace() if run is not None else None,
        method=formation.method if run is not None else None,
        probability=figures.probability,
        bounds=(float(figures.low), float(figures.high)),
    )
