"""Guessing the next states of a search that is thin and deep, so that they can be expanded together.

Stepping one state on arrays costs as much as stepping hundreds. The guesses leave out losses, and only choose
what to expand: a wrong one adds a state that no search comes to.
"""

from collections.abc import Iterator
from itertools import islice, product

from smtcheck.engines.explicit.graph import THIN
from smtcheck.engines.explicit.moves import ACK, COLLISION, MISTAKE, SILENT, UNDRAWN, Moves
from smtcheck.plain.radio import arrivals

Locals = tuple[int, ...]
"""Each node's local state."""


def likely_successors(moves: Moves, first: list[Locals], most: int, to_joined: bool) -> list[Locals]:
    """`first`, and then up to about `most` more. With `to_joined`, none in which all nodes have joined."""
    found = dict.fromkeys(first)
    queue = list(found)
    for state in queue:
        if len(queue) > most:
            break
        for after in islice(_successors(moves, state), THIN):
            if after not in found and MISTAKE not in after:
                found[after] = None
                if not (
                    to_joined
                    and all(it.joined.buffer[at] for it, at in zip(moves.locals, after, strict=True))
                ):
                    queue.append(after)
    return queue


def _successors(moves: Moves, state: Locals) -> Iterator[Locals]:
    for chosen in product(*[moves.moves_in(node, local) for node, local in enumerate(state, 1)]):
        actions = [moves.listed[move].action for move in chosen]
        sending = {node: action.channel for node, action in enumerate(actions, 1) if action and action.kind}
        inputs = [SILENT] * len(chosen)
        for node, by_channel in arrivals(moves.network.topology, sending, moves.network.local).items():
            if moves.listed[chosen[node - 1]].state == UNDRAWN:
                return
            if (action := actions[node - 1]) and (sender := by_channel.get(action.channel)) is not None:
                inputs[node - 1] = int(moves.frame.buffer[chosen[sender - 1]]) if sender else COLLISION
                if sender and moves.addressee.buffer[chosen[sender - 1]] == node:
                    inputs[sender - 1] = ACK
        yield from product(*map(moves.locals_after, chosen, inputs))
