"""The transitions of a slot, for many network states at once.

Arrays have a row for each node and a column for each transition. A choice repeats columns.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from smtcheck.engines.explicit.arrays import Array, spans
from smtcheck.engines.explicit.moves import (
    ACK,
    COLLISION,
    FIRST_FRAME,
    LOST,
    SILENT,
    SURE_ACK,
    Distributions,
    Moves,
)
from smtcheck.engines.explicit.radio import Air, air
from smtcheck.engines.tables import Picks

BATCH_CELLS = 200_000
"""Nodes times transitions: about what stays in the processor's cache."""
WHOLE_CELLS = 10 * BATCH_CELLS
"""Past this, transitions come in pieces, between which the time limit is looked at."""


class TooManyTransitions(Exception):
    """Step fewer states at a time."""


class Transitions(NamedTuple):
    """Those of each state come together, and in the same order whichever states are stepped with it."""

    source: Array
    """The position of the state before."""
    probability: Array
    outcomes: Array
    drops: Array
    origin: Array
    """The column in `moves` and `inputs`, shared by those that differ only in the choices of update()."""
    moves: Array
    inputs: Array


def joined(pieces: Sequence[Transitions]) -> Transitions:
    if len(pieces) == 1:
        return pieces[0]
    offsets = np.cumsum([0, *(it.moves.shape[1] for it in pieces[:-1])])
    shifted = [it._replace(origin=it.origin + offset) for it, offset in zip(pieces, offsets, strict=True)]
    return Transitions(*(np.concatenate(arrays, axis=-1) for arrays in zip(*shifted, strict=True)))


class Stepper:
    def __init__(self, moves: Moves, every_loss: bool) -> None:
        """Without `every_loss`, a frame is not lost where that would change nothing."""
        self.moves, network = moves, moves.network
        self._topology, self._most_drops = network.topology, network.rules.options.drops
        self._every_loss = every_loss or bool(self._most_drops)
        channels = range(1, network.rules.options.channels + 1)
        self._ratios = np.ones((self._topology.nodes, self._topology.nodes + 1, len(channels) + 1))
        """By the listener's row, the sender and the channel. 0 is no sender, or no channel."""
        for node in self._topology.ids:
            for sender in self._topology.neighbours[node]:
                self._ratios[node - 1, sender, 1:] = [
                    network.delivery_ratio(sender, node, it, 0) for it in channels
                ]
        self._lossy = np.flatnonzero(self._ratios.min(axis=(1, 2)) < 1).tolist()
        self._by_channel = bool(network.rules.options.channel_pdr)

    @property
    def roundings(self) -> int:
        """The probability of a transition has been rounded no more often."""
        return self._topology.nodes * (self.moves.acts.roundings + self.moves.updates.roundings + 4)

    def step(self, local_states: Array, drops: Array, most: float) -> Iterator[Transitions]:
        """In order, and in one piece unless they are past WHOLE_CELLS. Past `most`, TooManyTransitions."""
        tables = self.moves
        acts = np.stack([tables.acts_in(node, row) for node, row in enumerate(local_states, 1)])
        for source, chosen, probability in _in_pieces(tables.acts, acts, most):
            moves = tables.acts.value.take(chosen)
            for transitions in self._after_acts(source, moves, probability, drops.take(source), most):
                most -= len(transitions.source)
                yield transitions

    def _after_acts(
        self, source: Array, moves: Array, probability: Array, drops: Array, most: float
    ) -> Iterator[Transitions]:
        tables = self.moves
        heard = self.air(moves)
        sender, inputs = heard.sender, heard.collision * np.int32(COLLISION)
        at, column, sent = _receptions(sender)
        inputs.ravel()[at] = tables.frame.take(moves[sent, column])
        for row in self._lossy:
            tables.budget.check()
            origin, lost, chance = self._losses(row, moves, inputs[row], sender[row], drops, most)
            source, moves, inputs, sender, drops = (
                it.take(origin, axis=-1) for it in (source, moves, inputs, sender, drops)
            )
            inputs[row, lost], sender[row, lost] = LOST, 0
            probability = probability.take(origin) * chance
            drops += lost & bool(self._most_drops)
        if self._lossy:
            at, column, sent = _receptions(sender)
        addressed = tables.addressee.take(moves[sent, column]) == at // len(source) + 1
        inputs[sent[addressed], column[addressed]] = ACK
        if self._most_drops:
            origin, outcomes, chance, drops, moves, inputs = self._update_in_turn(moves, inputs, drops, most)
            source, probability = source.take(origin), probability.take(origin) * chance
            yield Transitions(source, probability, outcomes, drops, np.arange(len(source)), moves, inputs)
            return
        for origin, outcomes, chance in _in_pieces(tables.updates, tables.updates_after(moves, inputs), most):
            used = slice(origin[0], origin[-1] + 1)
            yield Transitions(
                source.take(origin),
                probability.take(origin) * chance,
                outcomes,
                drops.take(origin),
                origin - used.start,
                np.ascontiguousarray(moves[:, used]),
                np.ascontiguousarray(inputs[:, used]),
            )

    def air(self, moves: Array) -> Air:
        tables = self.moves
        return air(self._topology, tables.sends.take(moves), tables.listens.take(moves), tables.network.local)

    def picks(self, transitions: Transitions, transition: int) -> dict[int, Picks]:
        origin = transitions.origin[transition]
        columns = (
            transitions.moves[:, origin].tolist(),
            transitions.inputs[:, origin].tolist(),
            transitions.outcomes[:, transition].tolist(),
        )
        return {node: self.moves.picks(*it) for node, it in enumerate(zip(*columns, strict=True), 1)}

    def unseen_loss(self, move: int, given: int) -> float:
        """The chance that this frame was lost after all, where that has no transition of its own."""
        tables = self.moves
        node, _, _, action, _ = tables.listed[move]
        if self._every_loss or not self._lossy or given < FIRST_FRAME or not action:
            return 0
        sender, frame, *_ = tables.radio_input(node, action, given)
        after = tables.updates_after(np.array([move, move]), np.array([given, SILENT]))
        assert frame
        ignored = after[0] == after[1] and frame.to != node
        return float(1 - self._ratios[node - 1, sender, action.channel]) if ignored else 0

    def _losses(
        self, row: int, moves: Array, inputs: Array, sender: Array, drops: Array, most: float
    ) -> tuple[Array, Array, Array]:
        """One listener keeps or loses its frame. For each case: its column, if it is lost, its chance."""
        if self._by_channel:
            _, channel = np.frexp(self.moves.listens.take(moves[row]))  # the place of its one bit
            ratio = self._ratios[row][sender, channel]
        else:
            ratio = self._ratios[row, :, 1].take(sender)
        if self._most_drops:
            ratio[drops == self._most_drops] = 1
        if not self._every_loss:
            at = np.flatnonzero((ratio > 0) & (ratio < 1))
            mine, tables = moves[row].take(at), self.moves
            ignored = tables.updates_after(mine, inputs.take(at)) == tables.updates_after(mine, 0 * at)
            for_another = tables.addressee.take(moves[sender.take(at) - 1, at]) != row + 1
            ratio[at[ignored & for_another]] = 1
        origin = np.arange(len(ratio)).repeat(1 + ((ratio > 0) & (ratio < 1)))
        if len(origin) > most:
            raise TooManyTransitions
        ratio = ratio.take(origin)
        lost = ratio == 0
        lost[1:] |= origin[1:] == origin[:-1]
        return origin, lost, np.where(lost, 1 - ratio, ratio)

    def _update_in_turn(self, moves: Array, inputs: Array, drops: Array, most: float) -> tuple[Array, ...]:
        """With --drops, whether an acknowledgement can be lost depends on the nodes before."""
        updates, outcomes = self.moves.updates, np.zeros_like(moves)
        origin, probability = np.arange(len(drops)), np.ones(len(drops))
        for row in range(len(moves)):
            self.moves.budget.check()
            inputs[row, (inputs[row] == ACK) & (drops == self._most_drops)] = SURE_ACK
            mine = self.moves.updates_after(moves[row : row + 1], inputs[row : row + 1])
            column, chosen, chance = _combinations(updates, mine, most)
            origin, moves, inputs, outcomes = (
                it.take(column, axis=-1) for it in (origin, moves, inputs, outcomes)
            )
            outcomes[row], probability = chosen[0], probability.take(column) * chance
            drops = drops.take(column) + updates.lost_ack.take(chosen[0])
        return origin, outcomes, probability, drops, moves, inputs


def _receptions(sender: Array) -> tuple[Array, Array, Array]:
    """For each frame that is received: its place in the flat array, its column, and its sender's row."""
    at = np.flatnonzero(sender.ravel() != 0)
    return at, at % sender.shape[1], sender.ravel().take(at).astype(np.int64) - 1


def _in_pieces(table: Distributions, numbers: Array, most: float) -> Iterator[tuple[Array, Array, Array]]:
    """What `_combinations` gives, cut up if it is large. One state alone can have millions of transitions."""
    try:
        whole = _combinations(table, numbers, min(most, WHOLE_CELLS / len(numbers)))
    except TooManyTransitions:
        counts = table.count.take(numbers)
        if counts.prod(axis=0, dtype=np.float64).sum() > most:
            raise
    else:
        yield whole
        return
    repeats, size = counts.prod(axis=0), BATCH_CELLS // len(numbers)
    ends, firsts = repeats.cumsum(), table.first.take(numbers)
    starts, total = ends - repeats, int(ends[-1])
    choosing = np.flatnonzero(counts.max(axis=1) > 1).tolist()
    for first in range(0, total, size):
        transitions = np.arange(first, min(first + size, total))
        origin = ends.searchsorted(transitions, "right")
        rank, chosen, chance = (
            transitions - starts.take(origin),
            firsts.take(origin, axis=1),
            np.ones(len(transitions)),
        )
        for row in choosing:
            rank, digit = np.divmod(rank, counts[row].take(origin))
            chosen[row] += digit
            chance *= table.probability.take(chosen[row])
        yield origin, chosen, chance


def _combinations(table: Distributions, numbers: Array, most: float) -> tuple[Array, Array, Array]:
    """Every combination of the nodes' outcomes: its column in `numbers`, the outcomes, and its chance."""
    origin, chosen = np.arange(numbers.shape[1]), table.first.take(numbers)
    if table.value.size == table.first.size:
        return origin, chosen, np.ones(len(origin))
    counts = table.count.take(numbers)
    choosing = np.flatnonzero(counts.max(axis=0, initial=0) > 1)
    counts = counts.take(choosing, axis=1)
    if len(origin) - len(choosing) + counts.prod(axis=0, dtype=np.float64).sum() > most:
        raise TooManyTransitions
    repeats = np.ones(len(origin), np.int64)
    repeats[choosing] = counts.prod(axis=0)
    at, owner = spans((repeats.cumsum() - repeats).take(choosing), repeats.take(choosing))
    # Consecutive numbers, read as digits with the counts as radices, run through every combination.
    rank, _ = spans(0 * choosing, repeats.take(choosing))
    origin = origin.repeat(repeats)
    chosen, probability, chance = chosen.take(origin, axis=1), np.ones(len(origin)), np.ones(len(at))
    for row in np.flatnonzero(counts.max(axis=1, initial=0) > 1).tolist():
        rank, digit = np.divmod(rank, counts[row].take(owner))
        chosen[row, at] = outcome = chosen[row].take(at) + digit
        chance *= table.probability.take(outcome)
    probability[at] = chance
    return origin, chosen, probability
