"""A network's Markov chain on plain values, with textbook algorithms. It shares nothing with the engines."""

from collections import defaultdict
from functools import cache, partial

import networkx as nx
import numpy as np

from smtcheck.frontend.rules import Rules
from smtcheck.plain.diagnose import slot_view
from smtcheck.plain.network import Network, every_outcome


def outcomes(call):
    """Each result of `call(choose)`, with its probability."""

    def attempt(script):
        chances = []

        def choose(choice):
            position = script(choice)
            chances.append(choice.probability(position))
            return position

        return call(choose), np.prod(chances)

    return [outcome for _, outcome in every_outcome(attempt)]


class PlainChain:
    def __init__(self, topology, options):
        self.network = network = Network(Rules(options, topology.nodes), topology)
        self.starts = outcomes(network.start)
        self.steps = cache(lambda state: outcomes(partial(network.step, state)))
        self.formed = cache(network.formed)
        self.whole = self._graph(lambda state: True)
        self.unformed = self._graph(lambda state: not self.formed(state))
        forming = [it for it in self.unformed if any(self.formed(step.after) for step, _ in self.steps(it))]
        self.live = {
            it for layer in nx.bfs_layers(self.unformed.reverse(copy=False), forming) for it in layer
        }
        self.dead = set(self.unformed) - self.live

    def _graph(self, kept):
        graph, queue = nx.DiGraph(), list({state for state, _ in self.starts})
        graph.add_nodes_from(queue)
        for state in queue:
            for after in filter(kept, {step.after for step, _ in self.steps(state)}):
                queue += [] if after in graph else [after]
                graph.add_edge(state, after)
        return graph

    def by_slot(self, slots):
        mass, formed = self.starts, [0]
        for _ in range(slots):
            later = defaultdict(float)
            for state, held in mass:
                for step, chance in self.steps(state):
                    later[step.after] += held * chance
            formed.append(formed[-1] + sum(held for state, held in later.items() if self.formed(state)))
            mass = [it for it in later.items() if not self.formed(it[0])]
        return formed[1:]

    def solved(self):
        """The probability, and the mean slot and time of the runs that form."""
        index = {state: at for at, state in enumerate(self.live)}
        stay, (start, forms) = np.zeros((len(index), len(index))), np.zeros((2, len(index)))
        for state, at in index.items():
            start[at] = sum(chance for it, chance in self.starts if it == state)
            for step, chance in self.steps(state):
                if self.formed(step.after):
                    forms[at] += chance
                elif step.after in index:
                    stay[at, index[step.after]] += chance
        timing = self.network.rules.timing
        active = len(timing.active)
        frame = np.linalg.matrix_power(stay, active)
        visits = np.linalg.inv(np.eye(len(index)) - frame)
        total = slot = time = 0
        for position in range(active):
            now = start @ np.linalg.matrix_power(stay, position)
            chance, frames = now @ visits @ forms, now @ frame @ visits @ visits @ forms
            total, slot = total + chance, slot + chance * position + frames * active
            time += chance * timing.start_ms(position) + frames * timing.frame_slots * timing.slot_ms
        return (total, slot / total, time / total) if index else (0, None, None)

    def shortest_lasso(self, graph, passing):
        """Its slots, if there is one whose loop has one of the states `passing`."""
        depth = nx.multi_source_dijkstra_path_length(graph, {state for state, _ in self.starts})
        far = dict(nx.all_pairs_shortest_path_length(graph))
        lengths = (
            depth[anchor] + far[anchor][state] + 1 + far[after][anchor]
            for state in passing
            for after in graph[state]
            for anchor in far[after]
            if state in far[anchor]
        )
        return min(lengths, default=None)

    def shortest_with_cause(self, cause, anchors):
        network, rules = self.network, self.network.rules

        @cache
        def watched(state, node, notes, in_loop):
            steps = (step for step, _ in self.steps(state) if not self.formed(step.after))
            return {
                (it.after, rules.observe(slot_view(network, state, it, in_loop), node, notes)) for it in steps
            }

        blank = tuple(scalar.values[0] for scalar in rules.notes.scalars)
        front = {(state, node, blank, None) for state, _ in self.starts for node in network.topology.ids}
        seen, slots = set(front), 0
        while front:
            for state, node, notes, anchor in front:
                stuck = state == anchor and not rules.joined(state.nodes[node - 1])
                if stuck and rules.cause(network.view(state), node, notes) == cause:
                    return slots
            front = {
                (after, node, noted, loop)
                for state, node, notes, anchor in front
                for loop in ([anchor] if anchor else [None, state] if state in anchors else [None])
                for after, noted in watched(state, node, notes, bool(loop))
            } - seen
            seen, slots = seen | front, slots + 1
        return None
