"""A trace in Apalache's Informal Trace Format (ADR-015). docs/reports.md describes the variables."""

from collections.abc import Sequence
from typing import Any

from smtcheck.model.trace import NodeSlot, NodeStart, Trace

_STANDING = ("name", "role", "joined", "parent", "state")
_RADIO = ("channel", "sends", "to", "payload", "heard", "collision", "dropped", "choices")
# ITF has no null, and a variable should keep one type.
_NOTHING = {"parent": 0, "sends": "", "to": 0, "heard": 0}


def trace_to_itf(trace: Trace) -> dict[str, Any]:
    """State 0 is the start, and state t + 1 is slot t. The last state is followed by state `loop`."""
    start = _state([_start_values(node) for node in trace.start], index=0)
    slots = [
        _state([vars(node) for node in nodes], index=slot + 1, slot=slot)
        for slot, nodes in enumerate(trace.slots)
    ]
    itf = {
        "#meta": {
            "format": "ITF",
            "format-description": "https://apalache-mc.org/docs/adr/015adr-trace.html",
            "description": "Created by smtcheck",
        },
        "vars": [*_STANDING, *_RADIO],
        "states": [start, *slots],
    }
    return itf if trace.loop is None else itf | {"loop": trace.loop + 1}


def _start_values(node: NodeStart) -> dict[str, Any]:
    silent = NodeSlot(
        **{key: value for key, value in vars(node).items() if key != "start_channel"},
        channel=node.start_channel,
        sends=None,
        to=None,
        payload={},
        heard=None,
        collision=False,
        dropped=False,
    )
    return vars(silent)


def _state(nodes: Sequence[dict[str, Any]], **meta: int) -> dict[str, Any]:
    def by_node(variable: str) -> list[list[Any]]:
        values = (_NOTHING.get(variable) if node[variable] is None else node[variable] for node in nodes)
        return [[_value(node["id"]), _value(value)] for node, value in zip(nodes, values, strict=True)]

    return {"#meta": meta} | {variable: {"#map": by_node(variable)} for variable in (*_STANDING, *_RADIO)}


def _value(value: object) -> Any:
    match value:
        case None:
            return {"tag": "None", "value": {"#tup": []}}
        case bool() | str():
            return value
        case int():
            return {"#bigint": str(value)}
        case list():
            return [_value(item) for item in value]
        case dict():
            return {name: _value(item) for name, item in value.items()}
    return {"#unserializable": repr(value)}
