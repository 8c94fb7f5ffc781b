"""Executing a saved trace again, and finding the first value that differs."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from smtcheck.formats.saved import Record, SavedFault, SavedTrace
from smtcheck.formats.strict_json import as_kept
from smtcheck.model import limits
from smtcheck.model.errors import ProtocolError
from smtcheck.model.topology import Topology
from smtcheck.model.trace import NodeSlot, NodeStart, Trace, recorded_options
from smtcheck.plain.faults import Aftermath, FaultedRun
from smtcheck.plain.network import DROP, START_CHANNEL, Choice, Network
from smtcheck.plain.run import Run


@dataclass(frozen=True)
class Mismatch:
    """Where a saved trace first departs from the model."""

    slot: int | None
    """None before slot 0."""
    node: int | None
    key: str
    reason: str

    def place(self, topology: Topology) -> str:
        when = "at the start" if self.slot is None else f"at slot {self.slot}"
        return f"{when}, node {topology.name(self.node)}" if self.node else when


def rerun(network: Network, saved: SavedTrace) -> tuple[Run, Mismatch | None]:
    """The run that the saved choices give, as far as it agrees with what was saved."""
    if saved.fault:
        return _rerun_with_fault(network, saved, saved.fault)
    follower = _Follower(network, None, saved.start)
    run = Run(network, follower)
    return _continued(run, saved, follower.refusal)


def _rerun_with_fault(network: Network, saved: SavedTrace, fault: SavedFault) -> tuple[Run, Mismatch | None]:
    slot, restart = fault.after_slot, fault.restart or {}
    before, mismatch = rerun(network, replace(saved, slots=saved.slots[: slot + 1], fault=None))
    if mismatch:
        return before, mismatch
    follower = _Follower(network, slot, [{**restart, "id": node} for node in network.topology.ids])
    run = FaultedRun(before, Aftermath(network, fault.fault), follower)
    restarted = run.restart()
    mismatch = follower.refusal or (
        next(_mismatches(slot, [restart], [restarted]), None) if restarted else None
    )
    if mismatch:
        return before, replace(mismatch, key=f"restart.{mismatch.key}")
    return _continued(run, saved, None)


def _continued(run: Run, saved: SavedTrace, refusal: Mismatch | None) -> tuple[Run, Mismatch | None]:
    for number, nodes in enumerate(saved.slots[len(run) :], len(run)):
        if refusal:
            break
        follower = _Follower(run.network, number, nodes)
        try:
            run.extend(follower)
        except ProtocolError:
            # A mistake is the protocol's only if a faithful run led to it.
            if not (follower.refusal or _first_mismatch(saved, run.trace())):
                raise
            refusal = follower.refusal
            break
        refusal = follower.refusal
    if refusal and refusal.slot is None:
        return run, refusal
    if refusal:
        run.cut(refusal.slot or 0)
    mismatch = _first_mismatch(saved, run.trace()) or refusal
    return (run.cut(mismatch.slot or 0) if mismatch else run), mismatch


def same(saved: Any, actual: Any) -> bool:
    """Equal as JSON values, in which true is not 1, once both are rounded as other programs would."""
    if isinstance(actual, dict):
        alike = isinstance(saved, dict) and saved.keys() == actual.keys()
        return alike and all(same(saved[key], value) for key, value in actual.items())
    if isinstance(actual, list):
        return isinstance(saved, list) and len(saved) == len(actual) and all(map(same, saved, actual))
    if type(saved) is type(actual) and saved == actual:
        return True
    return not isinstance(saved, dict | list) and bool(as_kept(saved) == as_kept(actual))


def contrast(saved: Any, actual: Any) -> str:
    return f"the file has {_shown(saved)}, but the model gives {_shown(actual)}"


def _shown(value: Any) -> str:
    text = json.dumps(value, ensure_ascii=False, default=repr)
    return text if len(text) <= 120 else f"{text[:117]}..."


class _Follower:
    """Makes the choices that were saved for one slot. Where it cannot, it keeps the reason and carries on."""

    def __init__(self, network: Network, slot: int | None, nodes: Sequence[Record]) -> None:
        self.refusal: Mismatch | None = None
        self._slot, self._nodes = slot, {node["id"]: node for node in nodes}
        self._used: Counter[int] = Counter()
        listed, wanted = [node["id"] for node in nodes], list(network.topology.ids)
        if listed != wanted:
            self.refusal = Mismatch(slot, None, "id", contrast(listed, wanted))

    def __call__(self, choice: Choice) -> int:
        node = self._nodes.get(choice.node, {})
        if choice.stage == DROP:
            return int(node.get("dropped") is True)
        if choice.stage == START_CHANNEL:
            key, saved = "start_channel", [node.get("start_channel")]
        else:
            key, saved = "choices", (node.get("choices") or [])[self._used[choice.node] :][:1]
            self._used[choice.node] += 1
        options = recorded_options(choice.options)
        if isinstance(options, range) and saved and type(saved[0]) is int and saved[0] in options:
            return options.index(saved[0])
        options = list(options[: limits.LISTED_VALUES] if isinstance(options, range) else options)
        if fitting := [at for at, option in enumerate(options) if saved and same(saved[0], option)]:
            return next((at for at in fitting if options[at] == saved[0]), fitting[0])
        has = _shown(saved[0]) if saved else "no choice"
        reason = f"the file has {has}, but the model chooses from {_shown(options)}"
        self.refusal = self.refusal or Mismatch(self._slot, choice.node, key, reason)
        return 0


def _first_mismatch(saved: SavedTrace, actual: Trace) -> Mismatch | None:
    def mismatches() -> Iterator[Mismatch]:
        yield from _mismatches(None, saved.start, actual.start)
        for number, slot in enumerate(actual.slots):
            yield from _mismatches(number, saved.slots[number], slot)

    return next(mismatches(), None)


def _mismatches(
    slot: int | None, saved: Sequence[Record], actual: Sequence[NodeStart | NodeSlot]
) -> Iterator[Mismatch]:
    for record, node in zip(saved, actual, strict=True):
        for key, value in vars(node).items():
            if key != "state" and key in record and not same(record[key], value):
                yield Mismatch(slot, node.id, key, contrast(record[key], value))
        for name, value in (record.get("state") or {}).items():
            if name not in node.state:
                yield Mismatch(slot, node.id, f"state.{name}", "the protocol has no such field")
            elif not same(value, node.state[name]):
                yield Mismatch(slot, node.id, f"state.{name}", contrast(value, node.state[name]))
