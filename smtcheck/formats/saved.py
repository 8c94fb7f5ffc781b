"""Reading a saved result back. Only its shape is checked here: what it says is for replay to judge."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, TypeVar, cast, get_args

from smtcheck.formats.networks.native import read_ratios
from smtcheck.formats.reading import located
from smtcheck.formats.wording import quoted
from smtcheck.model.errors import InputError
from smtcheck.model.faults import Fault, FaultKind, faults_of
from smtcheck.model.notation import parse_topology
from smtcheck.model.options import MEASURED, Options
from smtcheck.model.timing import PAPER_TIMING, Timing
from smtcheck.model.topology import Topology
from smtcheck.results.question import FORMAT

Record = Mapping[str, Any]
Value = TypeVar("Value")
WITNESS, COUNTEREXAMPLE, PROPERTY = "witness", "counterexample", "property"
BEST_RUN, BEST_LASSO = "best_run", "best_lasso"
_KINDS = {int: "a whole number", str: "text", list: "a list", dict: "an object", bool: "true or false"}
_CLAIMS = {
    **dict.fromkeys(("min_slot", "max_slot", "not_by_slot", "formed_by_slot", "bound"), int),
    "almost_surely": bool,
    **dict.fromkeys(("verdict", "status", "cause", "protocol_sha256"), str),
}


@dataclass(frozen=True)
class SavedFault:
    fault: Fault
    after_slot: int
    restart: Record | None


@dataclass(frozen=True)
class SavedTrace:
    kind: str
    """PROPERTY, or else its key in the result."""
    claims: Record
    """The object that holds the trace, and says what it shows."""
    start: list[Record]
    slots: list[list[Record]]
    loop: int | None
    fault: SavedFault | None = None
    topology: Topology | None = None
    """Its own, where a result has runs on several."""


@dataclass(frozen=True)
class SavedResult:
    topology: Topology
    options: Options
    """Its protocol is a name that the file gives. It must not be loaded unless it is built in."""
    protocol_sha256: str | None
    timing: Timing | None
    traces: list[SavedTrace]
    first_release: bool = False


def read_saved(saved: object) -> SavedResult:
    """Take the JSON of any question that has traces, or of one line of a sweep."""
    if not isinstance(saved, Mapping) or "format" not in saved:
        raise InputError("this is not a saved result: save one with the --json of check, witness or find")
    version = _required(saved, "format", int)
    if version != FORMAT:
        advice = "; upgrade smtcheck" if version > FORMAT else ""
        raise InputError(f"the file has format {version}, and this smtcheck reads format {FORMAT}{advice}")
    for key, kind in _CLAIMS.items():
        _optional(saved, key, kind)
    traces = _traces(saved)
    if not traces:
        raise InputError("there is no trace to replay: this result has no witness and no counterexample")
    topology = _topology(saved)
    traces = [_with_fault(trace, topology) if trace.kind == COUNTEREXAMPLE else trace for trace in traces]
    return SavedResult(
        topology,
        _options(saved),
        saved.get("protocol_sha256"),
        _timing(saved),
        traces,
        is_first_release(saved),
    )


def _topology(saved: Record) -> Topology:
    text, names = _required(saved, "topology", str), _optional(saved, "names", list) or []
    if not all(isinstance(name, str) for name in names):
        raise InputError('"names" must be a list of strings')
    part_of = _optional(saved, "part_of", int)
    with located('"topology"'):
        spelled = parse_topology(text)
        topology = Topology(spelled.nodes, spelled.links, tuple(names), part_of)
    return replace(topology, ratios=_ratios(saved, topology))


def _ratios(saved: Record, topology: Topology) -> dict[tuple[int, int], float]:
    ratios = read_ratios(saved.get("ratios"), lambda a, b: b in topology.neighbours.get(a, ()))
    if saved.get("pdr") == MEASURED and not ratios:
        raise InputError(f'"ratios" is missing, which "pdr": "{MEASURED}" needs')
    return ratios


def is_first_release(saved: Record) -> bool:
    """Every later one saves the delivery ratio."""
    return "pdr" not in saved


def _timing(saved: Record) -> Timing | None:
    timing = _optional(saved, "timing", dict)
    if timing is None:
        # Release 0.1 gave every protocol the paper's timing.
        return PAPER_TIMING if is_first_release(saved) else None
    with located('"timing"'):
        frame_slots, active = _required(timing, "frame_slots", int), _required(timing, "active", list)
        return Timing(slot_ms=timing.get("slot_ms", ""), frame_slots=frame_slots, active=tuple(active))


def _options(saved: Record) -> Options:
    given = {field.name: saved[field.name] for field in fields(Options) if saved.get(field.name) is not None}
    with located("the saved options"):
        return Options(**given)


def _traces(saved: Record) -> list[SavedTrace]:
    traces = [_trace(kind, saved, kind) for kind in (WITNESS, COUNTEREXAMPLE) if saved.get(kind) is not None]
    # A program that takes the witness out of a result may not know that the best run is a copy of it.
    taken_out = saved.get(WITNESS) is None and saved.get("min_slot") is not None
    for kind, twin in ((BEST_RUN, WITNESS), (BEST_LASSO, COUNTEREXAMPLE)):
        if saved.get(kind) not in (None, saved.get(twin)) and not (taken_out and kind == BEST_RUN):
            traces.append(_trace(kind, saved, kind))
    # One violation from prove is a result by itself.
    for claim in [saved] if "trace" in saved and "name" in saved else _records(saved, "properties"):
        if claim.get("trace") is not None:
            with located(f"property {quoted(_required(claim, 'name', str))}"):
                own = _topology(claim) if claim.get("topology") is not None else None
                traces.append(replace(_trace(PROPERTY, claim, "trace"), topology=own))
    for key in ("stuck", "best_stuck"):
        with located(f'"{key}"'):
            for node in _records(saved, key):
                _required(node, "id", int)
                _required(node, "cause", str)
    return traces


def _trace(kind: str, holder: Record, key: str) -> SavedTrace:
    trace = _required(holder, key, dict)
    with located(f'"{key}"'):
        for part in ("start", "slots"):
            _required(trace, part, list)
        with located("the start"):
            start = _nodes(trace, "start", ("start_channel",))
        slots = []
        for number, slot in enumerate(_records(trace, "slots")):
            with located(f"slot {number}"):
                slots.append(_nodes(slot, "nodes", ("channel", "sends", "role")))
        return SavedTrace(kind, holder, start, slots, _optional(trace, "loop", int))


def _with_fault(trace: SavedTrace, topology: Topology) -> SavedTrace:
    saved = _optional(trace.claims[COUNTEREXAMPLE], "fault", dict)
    if saved is None:
        return trace
    _optional(trace.claims, "after", int)
    _records(trace.claims, "cases")
    with located('"fault"'):
        kind, nodes = _required(saved, "kind", str), _required(saved, "nodes", list)
        possible = faults_of(topology, cast(FaultKind, kind)) if kind in get_args(FaultKind) else []
        fault = next((fault for fault in possible if list(fault.nodes) == nodes), None)
        if fault is None:
            raise InputError('"kind" and "nodes" name no reboot, crash or cut that this network can have')
        after_slot = _required(saved, "after_slot", int)
        if not 0 <= after_slot < len(trace.slots):
            raise InputError(f'"after_slot" is {after_slot}, which is not one of the run\'s slots')
        restart = None
        if fault.kind == "reboot":
            (restart,) = _nodes(
                {"restart": [_required(saved, "restart", dict)]}, "restart", ("start_channel",)
            )
    return replace(trace, fault=SavedFault(fault, after_slot, restart))


def _nodes(holder: Record, key: str, needed: tuple[str, ...]) -> list[Record]:
    _required(holder, key, list)
    nodes = _records(holder, key)
    for node in nodes:
        with located(f"node {_required(node, 'id', int)}"):
            _optional(node, "choices", list)
            _optional(node, "state", dict)
            if missing := [name for name in needed if name not in node]:
                raise InputError(f'"{missing[0]}" is missing')
    return sorted(nodes, key=lambda node: node["id"])


def _records(holder: Record, key: str) -> list[Record]:
    items = _optional(holder, key, list) or []
    if not all(isinstance(item, dict) for item in items):
        raise InputError(f'"{key}" must be a list of objects')
    return items


def _required(holder: Record, key: str, kind: type[Value]) -> Value:
    value = _optional(holder, key, kind)
    if value is None:
        raise InputError(f'"{key}" is missing')
    return value


def _optional(holder: Record, key: str, kind: type[Value]) -> Value | None:
    value = holder.get(key)
    if value is not None and type(value) is not kind:
        raise InputError(f'"{key}" must be {_KINDS[kind]}, not {quoted(value)}')
    return value
