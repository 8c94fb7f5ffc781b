"""A certificate's rows as JSON. docs/certificates.md describes the keys."""

import json
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

from smtcheck.formats.strict_json import as_kept, json_text
from smtcheck.frontend.rules import Rules
from smtcheck.model.errors import InputError
from smtcheck.model.protocol.fields import Scalar
from smtcheck.model.trace import recorded
from smtcheck.plain.products import Row, States
from smtcheck.plain.reachable_rows import ReachableRows, Rejected


def rows_text(rows: ReachableRows, rules: Rules) -> str:
    scalars = rules.state.scalars
    labels = [_labels(scalar) for scalar in scalars]
    sets: dict[States, int] = {}
    states: dict[int, int] = {}
    listed = [
        {
            "clock": clock,
            "drops": drops,
            "sets": [sets.setdefault(it, len(sets)) for it in product],
            "next": after,
        }
        for (clock, drops, product), after in zip(rows.rows, rows.successors, strict=True)
    ]
    members = [[states.setdefault(it, len(states)) for it in sorted(each)] for each in sets]
    values = [
        [
            known[scalar.index[it]]
            for scalar, known, it in zip(scalars, labels, rows.states[state], strict=True)
        ]
        for state in states
    ]
    content = {"fields": [it.name for it in scalars], "states": values, "sets": members, "rows": listed}
    return json_text(content, separators=(",", ":")) + "\n"


def read_rows(content: Any, rules: Rules) -> ReachableRows:
    """Raises InputError if this is not a list of rows, and Rejected if they do not fit the question."""
    fields, states, sets, rows = (_list(content, key) for key in ("fields", "states", "sets", "rows"))
    scalars = rules.state.scalars
    if sorted(map(str, fields)) != sorted(it.name for it in scalars):
        raise Rejected("its fields are not those of the protocol")
    # By name and by value, so that the order of a protocol's declarations does not matter.
    columns = [(fields.index(it.name), _value_finder(it)) for it in scalars]
    try:
        values = [tuple(find(state[at]) for at, find in columns) for state in states]
    except (LookupError, TypeError):
        raise Rejected("it has a state that the protocol does not declare") from None
    members = [frozenset(_numbers(each, len(values), f"set {number}")) for number, each in enumerate(sets)]
    read = ReachableRows(values, [], [])
    for number, row in enumerate(rows):
        place = f"row {number}"
        product = tuple(members[it] for it in _numbers(_list(row, "sets"), len(members), place))
        (clock,) = _numbers([row.get("clock")], rules.period, place)
        (drops,) = _numbers([row.get("drops")], rules.options.drops + 1, place)
        if len(product) != rules.nodes or not all(product):
            raise Rejected(f"{place} does not have a set of states for each of {rules.nodes} nodes")
        read.rows.append(Row(clock, drops, product))
        read.successors.append(None if row.get("next") is None else _numbers(row["next"], len(rows), place))
    if not rows:
        raise Rejected("it has no rows")
    return read


def _value_finder(scalar: Scalar) -> Callable[[Any], Any]:
    """A label counts as it was written, and failing that as another program may have written it again."""
    labelled = list(zip(_labels(scalar), scalar.values, strict=True))
    exact = {json.dumps(label): value for label, value in labelled}
    kept = {as_kept(label): value for label, value in labelled}
    return lambda label: exact[text] if (text := json.dumps(label)) in exact else kept[as_kept(label)]


def _labels(scalar: Scalar) -> Sequence[Any]:
    """Values that a trace would write alike are told apart by their positions."""
    written = [recorded(value) for value in scalar.values]
    counts = Counter(map(json.dumps, written))
    return [it if counts[json.dumps(it)] == 1 else {"position": at} for at, it in enumerate(written)]


def _list(holder: Any, key: str) -> list[Any]:
    items = holder.get(key) if isinstance(holder, dict) else None
    if not isinstance(items, list):
        raise InputError(f'"{key}" must be a list')
    return items


def _numbers(items: Any, count: int, place: str) -> list[int]:
    if not (isinstance(items, list) and all(type(it) is int and 0 <= it < count for it in items)):
        raise Rejected(f"{place} holds something that is not a number from 0 to {count - 1}")
    return items
