"""Reading one line of a sweep file back, provided that it answers the question now being asked."""

import json
from collections.abc import Mapping
from typing import Any

from smtcheck.formats.records import exactly, reader
from smtcheck.formats.sweep_question import SweepQuestion
from smtcheck.formats.wording import printable, quoted
from smtcheck.frontend.guards.outside import first_changed
from smtcheck.frontend.loading import BUILT_IN
from smtcheck.model.errors import InputError
from smtcheck.model.notation import parse_topology
from smtcheck.model.topology import disconnection
from smtcheck.model.topology_classes import class_size
from smtcheck.results.check import CheckResult
from smtcheck.results.question import FORMAT
from smtcheck.results.sweep import SweepEntry, outcome

_ADVICE = "use the same options, or another --output file"


def read_entry(saved: object, question: SweepQuestion) -> SweepEntry:
    """A line of release 0.1 has no `checked`: it answers one labelling, whatever its `symmetric` says."""
    if isinstance(saved, dict):
        saved = {"channel_pdr": {}} | ({} if "checked" in saved else _later_keys(saved)) | saved
    if not (isinstance(saved, dict) and saved.keys() >= {"format", "topology", "class_size", *question.keys}):
        raise InputError("this is not a line of a sweep; give --output a new file, or one that a sweep made")
    if saved["format"] != FORMAT:
        raise InputError(f"it has format {quoted(saved['format'])}, and this smtcheck reads format {FORMAT}")
    try:
        topology = parse_topology(exactly(str, saved["topology"]))
    except InputError as error:
        raise _damaged(f'"topology": {error}') from None
    if topology.nodes != question.nodes:
        raise InputError(f"it was made with {topology.nodes} nodes, not {question.nodes}; {_ADVICE}")
    _require_same_question(saved, question)
    # The timing is the protocol's own, even in a line that was printed with --slot-ms.
    known = {"topology": topology, "options": question.options, "timing": question.timing}
    try:
        entry: SweepEntry = reader(SweepEntry)(saved | {"result": saved | known})
    except InputError as error:
        raise _damaged(str(error).removeprefix('"result": ')) from None
    if name := first_changed(entry.result.reads):
        raise InputError(
            f"its protocol read {printable(name)}, which is no longer as it was; "
            "put that back, or use another --output file"
        )
    if problem := _result_problem(entry.result) or _class_problem(entry):
        raise _damaged(problem)
    return entry


def _later_keys(saved: Mapping[str, Any]) -> dict[str, Any]:
    """The keys that release 0.1 did not write, with values that claim no more than it had established."""
    return {
        "pdr": 1,
        "links": "all",
        "fair": False,
        "checked": {},
        "methods": {},
        "open": [],
        # It called an answer decided only once the lasso was the shortest.
        "shortest": saved.get("decided") is True or not saved.get("counterexample"),
        # It did not record how far it had looked for mistakes.
        "mistakes_bound": 0,
    }


def _require_same_question(saved: Mapping[str, Any], question: SweepQuestion) -> None:
    asked, built_in = dict(question.keys), list(BUILT_IN)
    # A built-in protocol keeps its meaning from release to release, so its name is enough.
    if saved["protocol"] not in built_in or asked["protocol"] not in built_in:
        if not question.source.matches(str(saved.get("protocol_sha256")), first_release=not saved["checked"]):
            raise InputError(
                f"it was made with another protocol text ({quoted(saved['protocol'])} as it was then, with "
                "the files that it imports or reads); use that text, or another --output file"
            )
        del asked["protocol"]
    if saved.get("quick") and not question.quick:
        raise InputError(f"it was made with --quick, so its slots are not proven; {_ADVICE}")
    for key, value in asked.items():
        if saved[key] != value:
            then, now = (printable(json.dumps(it))[:200] for it in (saved[key], value))
            raise InputError(f"it was made with {key} {then}, not {now}; {_ADVICE}")


def _result_problem(result: CheckResult) -> str | None:
    forms = result.verdict in ("always", "almost-surely")
    if result.verdict == "almost-surely" and not result.fair:
        return "the verdict 'almost-surely' needs --fair"
    if result.decided and not result.cause:
        if result.verdict == "unknown":
            return "the verdict 'unknown' is marked as decided"
        if forms == bool(result.counterexample):
            return f"the verdict {result.verdict!r} does not fit its counterexample"
    return None


def _class_problem(entry: SweepEntry) -> str | None:
    topology, counts = entry.result.topology, entry.checked.values()
    if disconnection(topology) or (entry.links == "range" and any(link.close for link in topology.links)):
        return f"{topology} is not a topology of this sweep"
    if entry.class_size != (1 if entry.labelled else class_size(topology)):
        return f'"class_size" does not fit {topology}'
    enough = sum(counts) == (1 if entry.symmetric else entry.class_size)
    if counts and not (enough and min(counts) > 0 and outcome(entry.result) in entry.checked):
        return '"checked" does not fit the rest of it'
    return None


def _damaged(problem: str) -> InputError:
    return InputError(f"{problem}; the line is damaged, so remove it")
