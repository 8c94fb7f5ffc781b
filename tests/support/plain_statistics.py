"""Measures, join slots and the chances of properties, from every run on plain values."""

from collections import defaultdict
from functools import cache, partial

import numpy as np
from exact_chain import _distribution

from smtcheck.frontend.rules import Rules
from smtcheck.model.charge import ChargeTable
from smtcheck.plain.measures import Meter, RunCounter
from smtcheck.plain.network import Network

MEASURES = """
@measure
def mixed(self, node, state, heard):
    return {amount}

@measure(per="mixed")
def answered(self, node, state, heard):
    return bool(heard) + {acked}
"""


class PlainStatistics:
    """A run carries its history: which nodes have joined, and which properties have had their event."""

    def __init__(self, topology, options, slots=None):
        self.rules = rules = Rules(options, topology.nodes, needs_joined=not slots)
        self.network = Network(rules, topology)
        self.claims = [claim for claim in rules.reported_properties if not claim.kind.in_loop]
        self._keys, self._edges, self._seen = {}, cache(self._edges_of), cache(self._seen_in)
        # For each state and history: its mass, and that mass times each sum so far.
        blank = partial(np.zeros, 40 * topology.nodes)
        runs = defaultdict(blank)
        for state, chance in _distribution(self.network.start).items():
            runs[state, *self._seen(state)][0] += float(chance)
        ended, self.chances = blank(), dict.fromkeys((it.name for it in self.claims), 0)
        for slot in range(slots or 400):
            later = defaultdict(blank)
            for (state, joined, events), sums in runs.items():
                for after, formed, chance, counts in self._edges(state, slot % len(rules.timing.active)):
                    joined_now, events_now = self._seen(after)
                    moved = sums * chance + sums[0] * counts
                    for node in joined_now - joined:
                        moved[self._key(node, "joins")] += moved[0]
                        moved[self._key(node, "join slot")] += moved[0] * slot
                    later[
                        None if formed and not slots else after, joined | joined_now, events | events_now
                    ] += moved
            runs = {key: sums for key, sums in later.items() if key[0] and sums[0] > 1e-16}
            self._end({key: sums for key, sums in later.items() if not key[0]}, ended)
            if slot % 20 == 19 and not slots and self._is_over(runs):
                break
        self.converged = bool(slots) or self._is_over(runs)
        self._end(runs, ended if slots else ended.copy())
        self._report(ended, topology)

    def _is_over(self, runs):
        """No mass is left that could form or have another event."""

        @cache
        def can_change(state, events):
            queue, found = [state], {state}
            for each in queue:
                for after, formed, _, _ in self._edges(each, 0):
                    if formed or self._seen(after)[1] - events:
                        return True
                    if after not in found:
                        found.add(after)
                        queue.append(after)
            return False

        return sum(sums[0] for key, sums in runs.items() if can_change(key[0], key[2])) < 1e-11

    def _end(self, runs, total):
        for (_, _, events), sums in runs.items():
            total += sums
            for name in events:
                self.chances[name] += sums[0]

    def _report(self, ended, topology):
        means = [{} for _ in topology.ids]
        for (node, name), at in self._keys.items():
            if ended[at]:
                means[node - 1][name] = ended[at] / ended[0]
        self.join_slots = [it.get("join slot", 0) / it["joins"] if "joins" in it else None for it in means]
        self.measures = Meter(self.rules, self.rules.timing, ChargeTable()).results(
            means if ended[0] else None
        )

    def _key(self, node, name):
        return self._keys.setdefault((node, name), len(self._keys) + 1)

    def _seen_in(self, state):
        joined = frozenset(node for node, values in enumerate(state.nodes, 1) if self.rules.joined(values))
        view = self.network.view(state)
        return joined, frozenset(it.name for it in self.claims if self.rules.is_event(it, view))

    def _edges_of(self, state, phase):
        def play(choose):
            step, counter = self.network.step(state, choose), RunCounter(self.network, self.rules.timing)
            counter._slot = phase
            counter.count(state, step)
            return step.after, tuple(tuple(it.items()) for it in counter.counters)

        merged = defaultdict(partial(np.zeros, 40 * len(state.nodes)))
        for (after, counters), chance in _distribution(play).items():
            merged[after][0] += float(chance)
            for node, counts in enumerate(counters, 1):
                for name, count in counts:
                    merged[after][self._key(node, name)] += float(chance) * count
        return [
            (after, self.network.formed(after), sums[0], np.append(0, sums[1:]))
            for after, sums in merged.items()
        ]
