"""The answer of prove in words."""

from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import Any

from smtcheck.formats.wording import counted
from smtcheck.present.sentences.phrases import value_text
from smtcheck.present.sentences.scope import STOPS, listed
from smtcheck.results.proof import InductionStep, InvariantResult, ProofResult

FOUND_LEMMAS = (
    "The proof needed these lemmas, which were found and proven. To keep them, paste them into the class"
)


def headline(result: ProofResult) -> str:
    named = {
        status: [claim.name for claim in result.properties if claim.status == status]
        for status in ("violated", "undecided")
    }
    if named["violated"]:
        return f"Some network violates {listed(named['violated'])}."
    if named["undecided"]:
        return f"Undecided: {listed(named['undecided'])} could be neither proven for every size nor broken."
    if not result.properties:
        mistakes = "No run meets" if result.mistakes_ruled_out else "It is undecided whether a run meets"
        return f"The protocol has no @always to prove. {mistakes} a mistake in it, on a network of any size."
    return "Every invariant holds on every connected topology, of every size."


def details(result: ProofResult) -> Iterator[str]:
    for claim in result.properties:
        yield f"Property {claim.name}: {claim.status}{_grounds(claim)}."
    if result.mistakes_ruled_out:
        yield "The proof covers any start channels, both kinds of collisions and any losses."
        but = ", except that a Count is taken to have no upper end" if result.has_counts else ""
        yield f"It rules out mistakes in the protocol too{but}."
    elif result.mistake_step:
        yield "A mistake in the protocol is not ruled out for every size, and until it is, nothing is proven."
    if result.lemmas_used:
        yield f"It uses the lemma{'s' * (len(result.lemmas_used) > 1)} {listed(list(result.lemmas_used))}."
    if result.status != "proven":
        yield from (f"Lemma {name} is not proven, so it was not used." for name in result.lemmas_unproven)
        yield from (f"Not used: {name}; {reason}." for name, reason in result.unused.items())
    elif result.unused:
        yield f"Left out, as it cannot be traced without a size: {listed(list(result.unused))}."
    if result.search_note:
        yield f"The search for a violation ended early: {result.search_note}."
    if result.stopped:
        yield f"It stopped early: {STOPS[result.stopped]}."


def _grounds(claim: InvariantResult) -> str:
    if claim.trace and claim.topology:
        fewest = "no fewer nodes can" if claim.fewest_nodes else "it is not proven that no fewer nodes can"
        where = f"{claim.topology} ({claim.topology.nodes} nodes)"
        return f"; a run on {where} breaks it after {counted(len(claim.trace.slots), 'slot')}, and {fewest}"
    ranges = []
    for slots, sizes in groupby(claim.searched, lambda size: size.slots):
        first, *rest = (size.nodes for size in sizes)
        nodes = f"{first} to {rest[-1]} nodes" if rest else f"{first} nodes"
        ranges.append(f"{'at all' if slots is None else 'of up to ' + counted(slots, 'slot')} on {nodes}")
    return f"; it is broken by no run {', none '.join(ranges)}" if ranges else ""


def failing_steps(result: ProofResult) -> Iterator[tuple[str, InductionStep]]:
    """Each with its title. A mistake comes first, since all else may follow from it."""
    if result.mistake_step and result.status != "violated":
        yield f"Induction fails where it meets a mistake ({result.mistake_step.mistake})", result.mistake_step
    for claim in result.properties:
        if claim.step and not result.mistake_step:
            where = f" at {listed([_node(it) for it in claim.step.culprits])}" if claim.step.culprits else ""
            when = "at the start" if claim.step.nodes[0].before is None else "in a slot like this"
            yield f"Induction fails {when}, which breaks {claim.name}{where}", claim.step


def step_links(step: InductionStep) -> str:
    links = ", ".join(f"{a}{'=' if close else '-'}{b}" for a, b, close in step.links)
    return f"Links among these: {links or 'none'}. The network may have other nodes."


def step_rows(step: InductionStep) -> list[list[str]]:
    """A column for each node. A field that the slot changes has both values."""
    nodes = step.nodes
    rows = [["", *(_node(node.name) for node in nodes)]]
    if nodes[0].before is not None:
        rows.append(
            ["radio", *(f"{it.does}, hears {it.hears}" if it.hears else it.does or "" for it in nodes)]
        )
    for name in nodes[0].before or nodes[0].after or ():
        values = (
            [value_text(it[name]) for it in (node.before, node.after) if it is not None] for node in nodes
        )
        rows.append([name, *(" -> ".join(dict.fromkeys(it)) for it in values)])
    return rows


def advice(step: InductionStep) -> str:
    if step.nodes[0].before is None:
        return "No lemma can rule out a start state. It may take more nodes or other start channels."
    states = "; ".join(f"{_node(node)} has {_fields(fields)}" for node, fields in step.to_rule_out.items())
    return (
        f"A @lemma would have to rule out the state before the slot, in which {states}. "
        "If some run does get there, perhaps by losing frames, the claim is false."
    )


def _fields(fields: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={value_text(it)}" for name, it in fields.items()) or "only first values"


def _node(name: str) -> str:
    return "the root" if name == "root" else f"node {name}"
