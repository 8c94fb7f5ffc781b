"""The inner loop of the guided search: change a few keys, play the table, and keep the change or undo it.

Python would take longer over each try than a small network takes to play.
"""

import math
from types import MappingProxyType

from smtcheck.native.attempts import EPOCHS, REACHED_STAGE, AttemptCode
from smtcheck.native.blocks import MISTAKE
from smtcheck.native.code import Memory, Module, Value
from smtcheck.native.layout import EDGE, FORMED, NEIGHBOUR
from smtcheck.native.node_code import WorldCode
from smtcheck.native.program import Program
from smtcheck.plain.dice import STEP, mixed

_ROWS = EPOCHS + 1
_EXPONENTIAL = tuple(-math.log((it + 0.5) / 256) for it in range(256))
"""The quantiles of the exponential distribution with mean 1."""
_NEXT_NODE, _ANY_NODE, _LOOK_BACK = 40, 10, 1.5
"""A change goes, in per cent, to a node that could enter next, or to any node. The rest go to one that
entered about so many places before the last."""
_START, _WHOLE, _RUN, _LATER = 30, 60, 80, 93
"""In per cent, summed up: it renews that node's start, all its keys, all but its start, or those from some
epoch on. The rest renew every node's from some epoch on, which suits protocols that choose in every slot."""
_ANOTHER = 40
"""The per cent of changes that another follows in the same try."""
_LOOKS_FOR_NEXT = 16


class _ChangeCode(AttemptCode):
    def for_runs(self) -> Module:
        super().for_runs()
        nodes = self._rules.nodes
        self._reserve(random=1, heat=1, record=1, played=1, kept_cost=1, kept_slots=1, kept_entered=1)
        self._reserve(kept_order=nodes, kept_ranks=nodes + 1, kept_table=nodes * _ROWS)
        self._keep()
        self._change()
        self._improve()
        return self.module

    def _copy_table(self, at: WorldCode, target: Memory, source: Memory) -> None:
        with at.code.each(0, self._rules.nodes * _ROWS) as word:
            target[word] = source[word]

    def _keep(self) -> None:
        """The last attempt becomes the one that is changed."""
        with self._function("keep") as at:
            entered, stage = at.entered.value, at.stage.value
            at.kept_cost.value, at.kept_slots.value = at.cost.value, at.slot
            at.kept_entered.value = at.code.choose(entered < stage, entered, stage)
            with at.each_node() as node:
                at.kept_ranks[node] = 0
            with at.code.each(0, at.kept_entered.value) as rank:
                at.kept_order[rank], at.kept_ranks[at.order[rank]] = at.order[rank], rank + 1
            self._copy_table(at, at.kept_table, at.table)

    def _change(self) -> None:
        """Make the table the kept one, with some new keys."""
        with self._function("change") as at:
            code, again = at.code, at.code.label()
            self._copy_table(at, at.table, at.kept_table)
            code.go_on_at(again)
            node, what = self._some_node(at), _below(at, 100)
            # The later of two slots: a change near the end undoes less.
            one, other = (_below(at, at.kept_slots.value) for _ in range(2))
            epoch = code.apply("udiv", code.choose(one > other, one, other), at.span.value)
            later = code.choose(epoch < EPOCHS, epoch + 1, EPOCHS)
            first_row = code.choose(what < _WHOLE, 0, code.choose(what < _RUN, 1, later))
            first, last = (code.choose(what < _LATER, node, it) for it in (1, at.nodes))
            with code.each(first, last + 1) as changed:
                key = _random(at)
                with code.each(first_row, code.choose(what < _START, 1, _ROWS)) as row:
                    at.table[row * at.nodes + changed - 1] = key
            with code.when(_below(at, 100) < _ANOTHER, again):
                pass

    def _some_node(self, at: WorldCode) -> Value:
        code, entered, whom = at.code, at.kept_entered.value, _below(at, 100)
        node, chosen = code.variable(1 + _below(at, at.nodes)), code.label()
        with code.when((whom >= _ANY_NODE) & (entered > 0)):
            with code.each(0, code.choose(whom < _ANY_NODE + _NEXT_NODE, _LOOKS_FOR_NEXT, 0)):
                inside = at.kept_order[_below(at, entered)]
                edges = at.graph[inside]
                degree = code.apply("udiv", at.graph[inside + 1] - edges, EDGE)
                node.value = at.graph[edges + _below(at, degree) * EDGE + NEIGHBOUR]
                with code.when(at.kept_ranks[node.value] == 0, chosen):
                    pass
            back = code.table([int(_LOOK_BACK * it) for it in _EXPONENTIAL])[_below(at, len(_EXPONENTIAL))]
            node.value = at.kept_order[entered - 1 - code.apply("urem", back, entered)]
        code.go_on_at(chosen)
        return node.value  # type: ignore[no-any-return]

    def _improve(self) -> None:
        """Anneal at `heat`, in thousandths of a slot. It stops early at a mistake, or at a run that forms in
        fewer slots than `record`. It gives the tries that are left, and leaves that table or the kept one."""
        with self._function("improve", "tries") as at:
            code, pointers = at.code, (at.world.pointer, at.graph.pointer)
            quantiles = code.table([int(1_000 * it) for it in _EXPONENTIAL])
            with code.each(0, code.word("tries")) as done:
                code.call("change", *pointers)
                slack = at.heat.value * at.stage.value * quantiles[_below(at, len(_EXPONENTIAL))]
                ended = code.call("attempt", *pointers, at.kept_cost.value + code.apply("udiv", slack, 10**6))
                slots = at.world[self._layout.slot]
                at.played.value += slots
                with code.when((ended == REACHED_STAGE) | (ended == FORMED)):
                    code.call("keep", *pointers)
                with code.when((ended == MISTAKE) | (ended == FORMED) & (slots < at.record.value)):
                    code.leave(code.word("tries") - done - 1)
            self._copy_table(at, at.table, at.kept_table)


def _random(at: WorldCode) -> Value:
    at.random.value += STEP
    return mixed(at.random.value, None)  # type: ignore[no-any-return]


def _below(at: WorldCode, limit: Value | int) -> Value:
    return at.code.upper_half(_random(at), at.code.word(limit))


class SearchProgram(Program):
    code = _ChangeCode
    entries = MappingProxyType({"attempt": 1, "keep": 0, "change": 0, "improve": 1})
