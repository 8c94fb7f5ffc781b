"""All of a protocol that machine code is made from."""

from collections.abc import Sequence

from smtcheck.frontend.rules import Rules
from smtcheck.frontend.tracing.agreement import check_function
from smtcheck.frontend.tracing.traced_protocol import TracedProtocol
from smtcheck.frontend.tracing.traced_views import Known, TracedViews
from smtcheck.frontend.tracing.tracer import FOR_MACHINE_CODE
from smtcheck.ir.terms import Block
from smtcheck.model import limits
from smtcheck.model.budget import Budget
from smtcheck.model.errors import TooLargeToEncode
from smtcheck.model.protocol.api import Protocol
from smtcheck.model.protocol.properties import Property
from smtcheck.model.timing import Timing
from smtcheck.plain.measures import ACTIVITIES, MEASURE, ROLE, SCAN_GAP, SENT

_SAMPLES = 40
"""Of each function, to compare with plain values. A sample proves nothing, so fewer do than for a solver."""
_SCALARS_TO_SAMPLE = 2_000
_NODE_PATHS = 20_000
"""A property with many paths mostly has a `for` over the nodes, so a large network gives up on it sooner."""


class Forms:
    """Make it under `purely`. `known` links let it take more, but it then holds on that topology alone."""

    def __init__(
        self,
        rules: Rules,
        claims: Sequence[Property],
        timing: Timing,
        budget: Budget,
        known: Known | None,
        routes: bool,
    ) -> None:
        self.timing = timing
        self.logic = logic = TracedProtocol(rules, budget, FOR_MACHINE_CODE)
        paths = min(FOR_MACHINE_CODE.paths, max(_NODE_PATHS // rules.nodes, 500, 2 * rules.nodes))
        # A plain loop over the nodes decides once for each.
        for_views = FOR_MACHINE_CODE._replace(paths=paths, decisions=limits.DECISIONS)
        self.views = TracedViews(rules, budget, for_views, known)
        self.goal = self.views.claim(rules.goal) if rules.goal else None
        self.claims = [(claim, self.views.claim(claim)) for claim in claims]
        self.parent = logic.parent if routes and type(rules.protocol).parent is not Protocol.parent else None
        self.counters = [*ACTIVITIES, SCAN_GAP, *(SENT + kind for kind in rules.payloads)]
        """The names of what is counted for each node."""
        self.counters += [
            *(ROLE + role for role in logic.roles),
            *(MEASURE + it.name for it in rules.measures),
        ]
        for block in (logic.start, logic.act, logic.update, *logic.measures):
            _require_summable(rules, block)
        for function in logic.functions:
            check_function(
                rules, function, max(min(_SAMPLES, _SCALARS_TO_SAMPLE // (1 + len(rules.state.scalars))), 1)
            )
        judges = filter(None, (self.goal, self.parent, *(block for _, block in self.claims)))
        self.watched = {
            term.detail for block in judges for term in block.terms() if term.op in ("field", "input")
        }
        """The scalars that can change what is formed or what holds."""


def _require_summable(rules: Rules, block: Block) -> None:
    """Plain runs scale such weights first, since their sum may overflow or underflow."""
    for draw in (term for term in block.terms() if term.op == "draw"):
        weights = (it for weight in draw.operands[2:] for it in weight.values if hasattr(it, "__float__"))
        if any(0 < weight <= 1e-200 or 1e200 <= weight < float("inf") for weight in weights):
            raise TooLargeToEncode(
                f"{rules.loaded.place}: {block.name}() has weights too far from 1 to compile"
            )
