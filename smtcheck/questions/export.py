"""The formation question, for another tool to answer."""

from contextlib import suppress

from smtcheck.engines.bmc.invariants import prove_invariants
from smtcheck.engines.bmc.unrolled import Bmc
from smtcheck.formats.exports.aiger import aiger
from smtcheck.formats.exports.dimacs import dimacs
from smtcheck.formats.exports.formula import Formula
from smtcheck.formats.exports.names import heading
from smtcheck.formats.exports.smt2 import smt2
from smtcheck.frontend.loading import BUILT_IN
from smtcheck.frontend.purity import purely
from smtcheck.frontend.rules import Rules
from smtcheck.frontend.tracing.traced_protocol import TracedProtocol
from smtcheck.frontend.tracing.traced_views import KnownLinks, TracedViews
from smtcheck.frontend.tracing.tracer import FOR_MACHINE_CODE
from smtcheck.ir.printing import printed
from smtcheck.model import limits
from smtcheck.model.budget import Budget
from smtcheck.model.errors import InputError, UnsupportedError
from smtcheck.model.options import Options, given_options, require_no_chance, require_one_of, require_whole
from smtcheck.model.protocol.views import Radio
from smtcheck.model.topology import Topology
from smtcheck.questions.inputs import TopologyLike, connected_topology, traced
from smtcheck.results.question import question_json
from smtcheck.symbolic.circuit.gates import FALSE
from smtcheck.symbolic.network.encoding import Encoding
from smtcheck.symbolic.network.narrowing import narrowed
from smtcheck.symbolic.solvers.prover import GaveUp, SolverConfig

FORMATS = ("smt2", "dimacs", "aiger", "ir")
_LARGEST_BOUND = 10_000
# How hard to look for a mistake in a protocol: the slots when there is no bound, and the conflicts in each.
_SLOTS, _CONFLICTS = 32, 1_000


def export(
    topology: TopologyLike, options: Options | None = None, *, format: str, bound: int | None = None
) -> bytes:
    """A formula that is satisfiable when some run forms by slot `bound`, as "smt2" or "dimacs".

    Or the "aiger" circuit, whose output is high in frame t when the network is formed at the end of slot t.
    Or "ir", the protocol's intermediate form for people to read.
    """
    options = given_options(options)
    require_no_chance(options, "an export")
    require_one_of("format", format, FORMATS)
    if bound is not None:
        bound = require_whole("--bound", bound, 0, _LARGEST_BOUND)
    elif format not in ("aiger", "ir"):
        raise InputError(f"--format {format} needs --bound K, the slot by which a run has to form")
    network, budget = connected_topology(topology), Budget()
    rules = Rules(options, network.nodes)
    if format == "ir":
        return purely(rules, lambda: _intermediate_form(rules, network, budget)).encode()
    encoding = Encoding(traced(rules, budget), network, budget)
    if rules.options.protocol not in BUILT_IN:  # the search takes longer than the export does
        _raise_mistake(encoding, _SLOTS if bound is None else bound + 1, budget)
    question = question_json(network, network.nodes, rules.options, rules.source.digest)
    if format == "aiger" or bound is None:
        meaning = "the output is high in frame t when the network is formed at the end of slot t"
        return aiger(encoding, heading(meaning, question))
    write = smt2 if format == "smt2" else dimacs
    meaning = f"satisfiable when some run forms by slot {bound}"
    return write(Formula(encoding, bound, budget), heading(meaning, question))


def _intermediate_form(rules: Rules, topology: Topology, budget: Budget) -> str:
    """As it is for machine code, which takes wider numbers than gates do."""
    views = TracedViews(
        rules, budget, FOR_MACHINE_CODE._replace(decisions=limits.DECISIONS), KnownLinks(topology)
    )
    names: dict[object, str] = {number: scalar.name for number, scalar in enumerate(rules.state.scalars)}
    names |= {("note", number): f"notes.{scalar.name}" for number, scalar in enumerate(rules.notes.scalars)}
    names |= {("radio", name): f"radio.{name}" for name in Radio._fields}
    blocks = [(views.claim(claim), ["holds"]) for claim in filter(None, (rules.goal, *rules.properties))]
    blocks += [
        (views.observe(), [f"notes.{it.name}" for it in rules.notes.scalars]),
        (views.cause(), ["cause"]),
    ]
    parts = [
        str(TracedProtocol(rules, budget, FOR_MACHINE_CODE)),
        *(printed(*block, names) for block in blocks),
    ]
    return "\n\n".join(parts) + "\n"


def _raise_mistake(encoding: Encoding, most: int, budget: Budget) -> None:
    """The first that a run meets before it has formed, within `most` slots, if it is cheap to find.

    This is a courtesy. In the export itself, a run that has met a mistake never counts as formed.
    """
    if -encoding.faulted in encoding.system.constants():
        return
    narrow, config = narrowed(encoding, budget), SolverConfig("z3", budget)
    with suppress(UnsupportedError):  # an export needs no properties, but as lemmas they can save the search
        if prove_invariants(narrow, config).faultless:
            return
    runs = Bmc(narrow, config, always=-narrow.formed)
    with suppress(GaveUp):
        for slots in range(most + 1):
            runs.find(FALSE, slots, _CONFLICTS)
