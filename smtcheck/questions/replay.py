"""Whether the traces in a saved result are runs of the model, and show what the result says they do."""

import dataclasses
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

from smtcheck.formats.reading import located, read_json
from smtcheck.formats.saved import (
    BEST_LASSO,
    BEST_RUN,
    COUNTEREXAMPLE,
    PROPERTY,
    WITNESS,
    SavedResult,
    SavedTrace,
    read_saved,
)
from smtcheck.formats.saved_run import Mismatch, contrast, rerun, same
from smtcheck.formats.wording import quoted
from smtcheck.frontend.loading import BUILT_IN
from smtcheck.model.errors import InputError
from smtcheck.model.options import Options, ProtocolLike, require_path
from smtcheck.model.timing import Timing, timing_json
from smtcheck.model.topology import Topology
from smtcheck.model.trace import StuckNode, Trace
from smtcheck.plain.diagnose import stuck_nodes
from smtcheck.plain.faults import FaultedRun, unrecovered_nodes
from smtcheck.plain.network import Network
from smtcheck.plain.run import Run
from smtcheck.questions.inputs import plain_network
from smtcheck.results.display import Displayed
from smtcheck.results.question import question_json


@dataclass(frozen=True, kw_only=True)
class ReplayedTrace(Displayed, shown=("kind", "name", "trace", "mismatch")):
    kind: str
    """ "witness", "counterexample", "property", or where it is a further trace "best_run" or "best_lasso"."""
    name: str | None
    """The property's."""
    violates: bool
    """It is a lasso, or breaks an invariant."""
    trace: Trace
    """As the model runs it; with a mismatch, only the slots before that."""
    topology: Topology | None = None
    """Its own, where a result has runs on several."""
    stuck: tuple[StuckNode, ...]
    mismatch: Mismatch | None

    def to_json(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "name": self.name,
            "slots": len(self.trace.slots),
            "mismatch": dataclasses.asdict(self.mismatch) if self.mismatch else None,
        }


@dataclass(frozen=True, kw_only=True)
class ReplayResult(Displayed, shown=("topology", "valid", "protocol_changed")):
    topology: Topology
    options: Options
    protocol_sha256: str
    timing: Timing
    """As it was saved, or else the protocol's own."""
    protocol_changed: bool
    """The protocol that was given is not the one that the traces were made with."""
    traces: tuple[ReplayedTrace, ...]

    @property
    def valid(self) -> bool:
        return not any(each.mismatch for each in self.traces)

    def to_json(self) -> dict[str, Any]:
        return question_json(self.topology, self.topology.nodes, self.options, self.protocol_sha256) | {
            "timing": timing_json(self.timing),
            "valid": self.valid,
            "protocol_changed": self.protocol_changed,
            "traces": [each.to_json() for each in self.traces],
        }


def replay(
    saved: str | os.PathLike[str] | Mapping[str, Any], *, protocol: ProtocolLike | None = None
) -> ReplayResult:
    """Execute every trace of a saved result again, and check every value in it.

    A saved result never causes a file to be run: unless its protocol is built in, give it as `protocol`.
    """
    if not isinstance(saved, Mapping):
        require_path("what to replay, unless it is a result's to_json(),", saved)
    path = None if isinstance(saved, Mapping) else os.fspath(saved)
    content = saved if path is None else read_json(path)
    with nullcontext() if path is None else located(path):
        result = read_saved(content)
        options = _options(result, protocol)
    network = plain_network(result.topology, options)

    def network_of(own: Topology | None) -> Network:
        return network if own is None or own == result.topology else plain_network(own, network.rules.options)

    source, made_with = network.rules.source, result.protocol_sha256
    # A built-in protocol is known by its name.
    same_built_in = options.protocol in BUILT_IN and options.protocol == result.options.protocol
    same_text = made_with is None or source.matches(made_with, first_release=result.first_release)
    return ReplayResult(
        topology=result.topology,
        options=network.rules.options,
        protocol_sha256=source.digest,
        timing=result.timing or network.rules.timing,
        protocol_changed=not (same_built_in or same_text),
        traces=tuple(_replayed(network_of(trace.topology), trace) for trace in result.traces),
    )


def _options(result: SavedResult, protocol: ProtocolLike | None) -> Options:
    if protocol is not None:
        return dataclasses.replace(result.options, protocol=protocol)
    if result.options.protocol not in BUILT_IN:
        raise InputError(
            f"this was made with protocol {quoted(os.fspath(result.options.protocol))}, which is not "
            "built in. A protocol is code, so it is run only if you name it with --protocol (in Python, "
            "protocol=)"
        )
    return result.options


def _replayed(network: Network, saved: SavedTrace) -> ReplayedTrace:
    run, mismatch = rerun(network, saved)
    mismatch = mismatch or next(_misdescribed(run, saved), None)
    loop = None if mismatch else saved.loop
    name = saved.claims["name"] if saved.kind == PROPERTY else None
    broken = [each.name for each in network.rules.properties if each.kind.status(True) == "violated"]
    if isinstance(run, FaultedRun):
        stuck = () if mismatch else unrecovered_nodes(run, loop)
    else:
        stuck = () if loop is None or saved.kind == PROPERTY else stuck_nodes(run, loop)
    return ReplayedTrace(
        kind=saved.kind,
        name=name,
        violates=saved.kind in (COUNTEREXAMPLE, BEST_LASSO) or name in broken,
        trace=run.trace(loop),
        topology=saved.topology,
        stuck=stuck,
        mismatch=mismatch,
    )


def _misdescribed(run: Run, saved: SavedTrace) -> Iterator[Mismatch]:
    """How a true run fails to show what the result says it does."""
    if isinstance(run, FaultedRun):
        return _as_unrecovered(run, saved)
    if saved.kind in (WITNESS, BEST_RUN):
        return _as_witness(run, saved)
    return _as_property(run, saved) if saved.kind == PROPERTY else _as_lasso(run, saved)


def _at_end(run: Run, key: str, reason: str, node: int | None = None) -> Mismatch:
    return Mismatch(len(run) - 1 if len(run) else None, node, key, reason)


def _as_witness(run: Run, saved: SavedTrace) -> Iterator[Mismatch]:
    formed, claims = run.formation_slot(), saved.claims
    if formed is None:
        yield _at_end(run, "slots", "the run ends here, but the network has not formed")
        return
    if formed != len(run) - 1:
        yield Mismatch(formed, None, "slots", "the network forms here, but the run goes on")
    if saved.loop is not None:
        yield _at_end(run, "loop", "a witness has no loop")
    refuted: dict[str, Callable[[Any], bool]] = {
        "min_slot": lambda slot: slot != formed,
        "formed_by_slot": lambda slot: slot != formed,
        "max_slot": lambda slot: slot < formed,
        "bound": lambda slot: slot < formed,
        "not_by_slot": lambda slot: slot >= formed,
        "verdict": lambda verdict: verdict == "never",
        "status": lambda status: status == "none",
    }
    for key, is_refuted in refuted.items():
        if claims.get(key) is not None and is_refuted(claims[key]):
            yield _at_end(run, key, f"the file has {quoted(claims[key])}, but the run forms in slot {formed}")


def _as_lasso(run: Run, saved: SavedTrace) -> Iterator[Mismatch]:
    formed, loop, claims = run.formation_slot(), saved.loop, saved.claims
    if formed is not None:
        yield Mismatch(formed, None, "slots", "the network forms here, so this is no counterexample")
    elif loop is None or any(_loop_mismatches(run, loop)):
        yield from _loop_mismatches(run, loop)
    elif claims.get("verdict") == "always":
        yield _at_end(run, "verdict", "the file has 'always', but this run never forms")
    elif claims.get("verdict") == "almost-surely" or claims.get("almost_surely"):
        key = "almost_surely" if claims.get("almost_surely") else "verdict"
        yield _at_end(run, key, "the file says that there is no dead end, but has a run into one")
    else:
        stuck = stuck_nodes(run, loop)
        if saved.kind == COUNTEREXAMPLE:
            yield from _stuck_mismatches(run, stuck, claims, "")
            if claims.get("cause") not in (None, *(node.cause for node in stuck)):
                yield _at_end(run, "cause", contrast(claims["cause"], sorted({it.cause for it in stuck})))
        if claims.get(BEST_LASSO) == claims[saved.kind]:
            yield from _stuck_mismatches(run, stuck, claims, "best_")


def _as_unrecovered(run: FaultedRun, saved: SavedTrace) -> Iterator[Mismatch]:
    formed, last, loop, claims = run.before.formation_slot(), run.struck - 1, saved.loop, saved.claims
    if formed is None:
        yield Mismatch(last, None, "after_slot", "the fault comes here, but the network has not formed")
        return
    fault = run.network.fault
    for key, value in (("fault", fault.kind), ("after", last - formed)):
        if claims.get(key, value) != value:
            yield Mismatch(last, None, key, contrast(claims[key], value))
    if (slots := run.slots_to_recover()) is not None:
        yield Mismatch(last + slots, None, "slots", "the network has recovered here")
    if loop is not None:
        yield from _loop_mismatches(run, loop)
        if loop <= last:
            yield _at_end(run, "loop", "the loop starts before the fault")
    cases = [
        case for case in claims.get("cases") or () if case.get("victim") == fault.victim(run.network.topology)
    ]
    if any(claim.get("almost_surely") for claim in (claims, *cases)):
        yield _at_end(run, "almost_surely", "the file says that there is no dead end, but has a run into one")
    yield from _stuck_mismatches(run, unrecovered_nodes(run, loop), claims, "")


def _loop_mismatches(run: Run, loop: int | None) -> Iterator[Mismatch]:
    if loop is None or not 0 <= loop < len(run):
        yield _at_end(run, "loop", f"the file has {quoted(loop)}, which is not one of the run's slots")
    elif run.states[loop] != run.states[-1]:
        yield _at_end(run, "loop", f"the run does not return to the state that it had before slot {loop}")


def _stuck_mismatches(
    run: Run, stuck: tuple[StuckNode, ...], claims: Mapping[str, Any], prefix: str
) -> Iterator[Mismatch]:
    """Explanations are not compared: their wording is no part of the format."""
    if claims.get(f"{prefix}stuck") is not None:
        listed, ids = (
            sorted(claims[f"{prefix}stuck"], key=lambda node: node["id"]),
            [node.id for node in stuck],
        )
        if [node["id"] for node in listed] != ids:
            yield _at_end(run, f"{prefix}stuck", contrast([node["id"] for node in listed], ids))
            return
        for record, node in zip(listed, stuck, strict=True):
            for key, value in (("name", node.name), ("cause", node.cause)):
                if record.get(key, value) != value:
                    yield _at_end(run, f"{prefix}stuck.{key}", contrast(record[key], value), node.id)
    causes = sorted({node.cause for node in stuck})
    named = claims.get(f"{prefix}causes")
    if named is not None and not (isinstance(named, list) and same(sorted(named, key=str), causes)):
        yield _at_end(run, f"{prefix}causes", contrast(named, causes))


def _as_property(run: Run, saved: SavedTrace) -> Iterator[Mismatch]:
    claims = saved.claims
    known = {each.name: each for each in run.network.rules.reported_properties}
    claim = known.get(claims["name"])
    if claim is None:
        yield Mismatch(None, None, "name", "the protocol has no such property")
        return
    for key, value in (("kind", claim.kind.name), ("status", claim.kind.status(True))):
        if claims.get(key, value) != value:
            yield _at_end(run, key, contrast(claims[key], value))
    outcome = "reached" if claim.kind.sought else "broken"
    if claim.kind.in_loop:
        yield from _loop_mismatches(run, saved.loop)
        if run.first_event(claim, since=saved.loop or 0) is None:
            yield _at_end(run, "slots", f"the property is not {outcome} in the loop")
        return
    if saved.loop is not None:
        yield _at_end(run, "loop", "this kind of property's trace has no loop")
    slots = run.first_event(claim)
    if slots is None:
        yield _at_end(run, "slots", f"the run ends here, but the property is not {outcome}")
    elif slots != len(run):
        reason = f"the property is {outcome} here, but the run goes on"
        yield Mismatch(slots - 1 if slots else None, None, "slots", reason)
