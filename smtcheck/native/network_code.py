"""A slot of the whole network, and a run of slots, as machine code. `plain/network.py` defines what they do.

Each function takes the world and the graph, and gives MISTAKE as soon as the protocol makes one.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from smtcheck.ir.terms import Block
from smtcheck.model.options import chance_of_loss
from smtcheck.model.topology import ROOT
from smtcheck.native.blocks import MISTAKE
from smtcheck.native.code import REAL, Memory, Module, Value
from smtcheck.native.forms import Forms
from smtcheck.native.layout import BACK_RATIO, EVENT, FORMED, LOOPED, NEIGHBOUR, RATIO, Layout
from smtcheck.native.node_code import NodeCode, ViewCode, WorldCode
from smtcheck.plain.dice import STEP, mixed
from smtcheck.plain.machine import FROM_THE_START, NOT_YET, SCRIPT_LENGTH
from smtcheck.plain.measures import ACTIVITIES, MEASURE, ROLE, SCAN_GAP, SENT, gap_after
from smtcheck.plain.network import ACT, DROP, START, START_CHANNEL, UPDATE


class NetworkCode:
    def __init__(self, forms: Forms, layout: Layout) -> None:
        self._forms, self._layout, self._logic, self._rules = forms, layout, forms.logic, forms.logic.rules
        self._options, self.module = self._rules.options, Module()
        self._lossy = bool(self._options.drops) or chance_of_loss(self._options)

    def for_runs(self) -> Module:
        for write in (
            self._follow_script,
            self._seed,
            self._start,
            self._forget,
            self._radio,
            self._update,
            self._look,
            self._play,
            self._tally,
        ):
            write()
        return self.module

    def for_diagnosis(self, observe: Block, cause: Block) -> Module:
        with self._function("observe", "in_loop") as at:
            at.searches.value += 1
            with at.each_node() as node, at.code.when(at.stuck[node]):
                view = ViewCode(at, observe, node, given={"in_loop": at.code.word("in_loop")})
                notes = at.notes.at(node * self._layout.note_scalars)
                view.write(lambda results: _store(notes, [view.value(it) for it in results if it]))
        with self._function("blame") as at:
            at.searches.value += 1
            with at.each_node() as node, at.code.when(at.stuck[node]):
                at.stuck[node] = ViewCode(at, cause, node).result() + 1 - cause.sorts[0].low  # type: ignore[union-attr]
        return self.module

    @contextmanager
    def _function(self, name: str, *words: str) -> Iterator[WorldCode]:
        with self.module.function(name, ("world", "graph"), words) as code:
            yield WorldCode(code, self._layout, self._logic)

    def _call(self, at: WorldCode, name: str, *words: Value) -> None:
        with at.code.when(at.code.call(name, at.world.pointer, at.graph.pointer, *words)):
            at.code.leave(MISTAKE)

    def _follow_script(self) -> None:
        """The pick for a choice that has been met in this slot, or else the script's next."""
        with self.module.function("follow_script", ("world",), ("key", "size")) as code:
            world, layout, key = code.memory("world"), self._layout, code.word("key")
            keys, picks, count = (
                world.at(layout.script_keys),
                world.at(layout.script_picks),
                world[layout.script_count],
            )
            with code.when(count >= SCRIPT_LENGTH):
                code.leave(0)
            with code.each(0, count) as earlier, code.when(keys[earlier] == key):
                code.leave(picks[earlier])
            keys[count], world[layout.script_count] = key, count + 1
            world.at(layout.script_sizes)[count] = code.word("size")
            code.leave(picks[count])

    def _seed(self) -> None:
        with self._function("seed", "key") as at, at.each_node() as node:
            at.keys[node] = mixed(at.code.word("key") + node * STEP, None)

    def _start(self) -> None:
        """The nodes from `first` to `last` get a start state."""
        channels = [self._rules.start_channels[node] for node in range(1, self._rules.nodes + 1)]
        with self._function("start", "first", "last") as at:
            code = at.code
            with code.each(code.word("first"), code.word("last") + 1) as node:
                size, picked = code.table(list(map(len, channels)))[node - 1], code.variable(0)
                with code.when(size > 1):
                    picked.value = at.pick(
                        node, START_CHANNEL, 0, size, lambda number: code.upper_half(number, size)
                    )
                channel = code.table([it[0] for it in channels])[node - 1] + picked.value
                start = NodeCode(at, self._logic.start, node, START, {"start_channel": channel})
                start.write(start.keep_state)

    def _forget(self) -> None:
        """Begin to watch a run from the present state."""
        with self._function("forget") as at:
            code, layout = at.code, self._layout
            at.missing.value, at.changed.value, at.repeated.value, at.last_choice.value = 0, 1, 0, at.slot - 1
            at.mark_slot.value, at.mark_span.value = at.slot, 1
            _copy(at, at.mark, at.world, layout.state_size)
            with at.each_node() as node:
                joined = NodeCode(at, self._logic.joined, node).result()
                at.joined[node], at.join_slots[node] = (
                    joined,
                    code.choose(joined != 0, FROM_THE_START, NOT_YET),
                )
                at.missing.value += (joined | at.cut_off[node]) ^ 1
            with code.each(0, (at.nodes + 1) * layout.counter_count) as position:
                at.counters[position] = 0
            for number in range(len(self._forms.claims)):
                at.first_event[number] = at.last_event[number] = NOT_YET

    def _radio(self) -> None:
        """Message choice, removeCollision and delivery."""
        with self._function("radio") as at:
            code, crashed, sending = at.code, at.crashed.value, at.code.variable(0)
            local = self._options.collisions == "local"
            for channel in () if local else range(self._options.channels + 1):
                at.crowd[channel] = 0
            with at.each_node() as node:
                at.heard[node], end = 0, code.label()
                with code.when(node == crashed, end):
                    at.sends_on[node] = at.listens_on[node] = at.kind[node] = at.to[node] = at.scanning[
                        node
                    ] = 0
                self._act(at, node, sending)
                code.go_on_at(end)
            with code.each(0, 0 if local else sending.value) as position:
                at.crowd[at.sends_on[at.senders[position]]] += 1
            with code.each(0, sending.value) as position:
                sender = at.senders[position]
                channel = at.sends_on[sender]
                surviving = sender if local else code.choose(at.crowd[channel] > 1, -1, sender)
                with at.each_edge(sender) as edge:
                    listener = edge[NEIGHBOUR]
                    with code.when(at.listens_on[listener] == channel):
                        at.heard[listener] = code.choose(at.heard[listener] != 0, -1, surviving)
                        at.via[listener] = at.edge_number
            if self._lossy:
                with at.each_node() as node, code.when(at.heard[node] > 0):
                    ratio = self._ratio(at, at.via[node] + RATIO, at.listens_on[node], at.drops.value)
                    lost = self._is_lost(at, node, ratio)
                    self._spend(at, ratio, lost)
                    at.heard[node] = code.choose(lost, 0, at.heard[node])

    def _act(self, at: WorldCode, node: Value, sending: Memory) -> None:
        act = NodeCode(at, self._logic.act, node, ACT)

        def keep(results: Sequence[Any]) -> None:
            *frame, scanning = results
            for part, term in zip(
                (at.sends_on, at.listens_on, at.kind, at.to, at.scanning), (*frame[:4], scanning), strict=True
            ):
                part[node] = act.value(term)
            for number, term in enumerate(frame[4:]):
                if term:
                    at.payloads.at(node * self._layout.payload_scalars)[number] = act.value(term)
            if frame[2].base or frame[2].detail:
                at.senders[sending.value] = node
                sending.value += (act.value(frame[2]) != 0).word()

        act.write(keep)

    def _ratio(self, at: WorldCode, of_link: Value, channel: Value, drops: Value) -> Value:
        code, options = at.code, self._options
        if options.drops:
            return code.choose(drops < options.drops, code.real(0.5), 1.0)
        factors = [float(options.channel_pdr.get(it, 1)) for it in range(options.channels + 1)]
        ratio: Value = at.graph.at(of_link, REAL).value * code.table(factors, REAL)[channel]
        return ratio

    def _is_lost(self, at: WorldCode, node: Value, ratio: Value) -> Value:
        lost = at.code.variable(ratio == 0.0)
        with at.code.when((ratio > 0.0) & (ratio < 1.0)):
            lost.value = at.pick(
                node, DROP, 0, at.code.word(2), lambda number: at.by_weight(number, [ratio, 1.0 - ratio])
            )
        return lost.value != 0  # type: ignore[no-any-return]

    def _spend(self, at: WorldCode, ratio: Value, lost: Value) -> None:
        at.note_choice((ratio > 0.0) & (ratio < 1.0))
        if self._options.drops:
            at.drops.value += lost.word()

    def _update(self) -> None:
        with self._function("update") as at:
            code, layout = at.code, self._layout
            crashed, counting = at.crashed.value, at.counting.value
            gaps = [gap_after(self._forms.timing, it) for it in range(len(self._forms.timing.active))]
            gap = code.table(gaps)[code.apply("urem", at.slot, len(gaps))]
            with at.each_node() as node, code.when(node != crashed):
                before = at.scratch(layout.scalars)
                with code.when(counting):
                    self._count(at, node, gap)
                    if self._logic.measures:
                        _copy(at, before, at.state(node), layout.scalars)
                acked = self._update_node(at, node)
                for measure, block in zip(self._rules.measures, self._logic.measures, strict=True):
                    with code.when(counting):
                        self._measure(
                            at, node, block, before, acked, self._counter(at, node, MEASURE + measure.name)
                        )
                joined = NodeCode(at, self._logic.joined, node).result()
                with code.when(joined != at.joined[node]):
                    at.joined[node], at.changed.value = joined, 1
                    at.missing.value += (1 - 2 * joined) * (at.cut_off[node] ^ 1)
                    with code.when(at.join_slots[node] == NOT_YET):
                        at.join_slots[node] = at.slot
            at.world[layout.clock] = code.choose(at.clock + 1 == self._rules.period, 0, at.clock + 1)
            at.world[layout.slot] = at.slot + 1

    def _update_node(self, at: WorldCode, node: Value) -> Memory:
        """Gives the chance of `node.acked` for a measure, which draws nothing."""
        code, chance = at.code, at.code.variable(0.0, REAL)
        acked, ratio, asked = code.variable(0), code.variable(1.0, REAL), code.variable(0)
        # A node without an addressee looks at entry 0, which hears nothing.
        addressee = at.to[node]
        arrived = at.heard[addressee] == node
        with code.when(arrived):
            acked.value, chance.value = 1, 1.0
            if self._lossy:
                link, channel = at.via[addressee] + BACK_RATIO, at.sends_on[node]
                ratio.value = self._ratio(at, link, channel, at.drops.value)
                chance.value = self._ratio(at, link, channel, code.word(self._options.drops))
                acked.value = ~self._is_lost(at, node, ratio.value)
        update = NodeCode(
            at, self._logic.update, node, UPDATE, {"acked": acked.value}, watched=self._forms.watched
        )

        def keep(results: Sequence[Any]) -> None:
            asked.value = update.value(results[-1])
            update.keep_state(results[:-1])

        update.write(keep)
        if self._lossy:
            with code.when(arrived & (asked.value != 0)):
                self._spend(at, ratio.value, acked.value == 0)
                chance.value = acked.value.real()
        return chance

    def _counter(self, at: WorldCode, node: Value, name: str) -> Memory:
        position = self._forms.counters.index(name)
        return at.counters.at(node * self._layout.counter_count).at(
            position, REAL if name.startswith(MEASURE) else ""
        )

    def _count(self, at: WorldCode, node: Value, gap: Value) -> None:
        code, kind, heard, end = at.code, at.kind[node], at.heard[node], at.code.label()
        role = NodeCode(at, self._logic.role, node)
        role.write(lambda results: _add(self._counter(at, node, ROLE + results[0].values[0]), 1))  # type: ignore[union-attr]
        activity = {name: self._counter(at, node, name) for name in ACTIVITIES}
        with code.when(kind, end):
            _add(self._counter(at, node, SENT + self._rules.kind.values[0]).at(kind - 1), 1)
            _add(activity["send"].at((at.to[node] != 0).word()), 1)
        scanning = at.scanning[node]
        _add(self._counter(at, node, SCAN_GAP), scanning * gap)
        with code.when(heard > 0, end):
            _add(activity["receive"].at((at.to[heard] == node).word()), 1)
        _add(activity["sleep"].at((at.listens_on[node] != 0).word() + scanning), 1)
        code.go_on_at(end)

    def _measure(
        self, at: WorldCode, node: Value, block: Block, state: Memory, acked: Memory, counter: Memory
    ) -> None:
        code, amount = at.code, at.code.variable(0.0, REAL)
        with code.each(0, 2) as answer:
            chance = code.choose(answer == 0, 1.0 - acked.value, acked.value)
            with code.when(chance > 0.0):
                measure = NodeCode(at, block, node, given={"acked": answer}, state=state)
                measure.write(lambda results: _add(amount, chance * measure.real(results[0])))  # type: ignore[arg-type]
        _add(counter, amount.value)

    def _look(self) -> None:
        """Whether the network is formed, and which properties have their events: EVENT for a new one."""
        with self._function("look", "judging") as at:
            code, forms, root = at.code, self._forms, at.code.word(ROOT)
            news = code.variable(0)
            with code.when(at.changed.value):
                at.searches.value += 1
                at.changed.value = code.word("judging") ^ 1
                with code.when(code.word("judging")):
                    formed = ViewCode(at, forms.goal, root).result() if forms.goal else at.missing.value == 0
                    at.formed.value = formed if self._rules.can_form else 0
                    if forms.parent:
                        with code.when(at.formed.value & at.recovering.value):
                            at.formed.value = self._are_routed(at, forms.parent)
                for number, (claim, block) in enumerate(forms.claims):
                    with code.when(at.watched[number]):
                        at.eventful[number] = ViewCode(at, block, root).result() == int(claim.kind.sought)
            for number, (claim, _) in enumerate(forms.claims):
                with code.when(at.watched[number] & at.eventful[number]):
                    at.last_event[number] = at.slot
                    with code.when(at.first_event[number] == NOT_YET):
                        at.first_event[number], news.value = at.slot, EVENT
                        at.watched[number] = claim.kind.in_loop
            code.leave(news.value)

    def _are_routed(self, at: WorldCode, parent: Block) -> Value:
        """Every node that counts has a way to the root, from parent to parent along links."""
        code, parents, queue = at.code, at.scratch(at.nodes + 1), at.scratch(at.nodes + 1)
        counted, queued = code.variable(0), code.variable(1)
        with at.each_node() as node:
            parents[node] = 0
            counted.value += at.cut_off[node] ^ 1
            with code.when(at.joined[node] & (at.cut_off[node] ^ 1)):
                parents[node] = NodeCode(at, parent, node).result()
        queue[0], parents[ROOT] = ROOT, 0
        with code.each(0, queued) as position:
            node = queue[position]
            with at.each_edge(node) as edge, code.when(parents[edge[NEIGHBOUR]] == node):
                queue[queued.value] = edge[NEIGHBOUR]
                queued.value += 1
        return queued.value == counted.value  # type: ignore[no-any-return]

    def _play(self) -> None:
        with self._function("play", "until") as at:
            code, layout = at.code, self._layout
            with code.each(at.slot, code.word("until")) as slot:
                self._call(at, "radio")
                self._call(at, "update")
                seen = code.call("look", at.world.pointer, at.graph.pointer, code.word(1))
                with code.when(seen == MISTAKE):
                    code.leave(MISTAKE)
                with code.when(at.formed.value & at.stops_formed.value):
                    code.leave(FORMED)
                unchosen = at.last_choice.value < at.mark_slot.value
                # After one repeat since the mark, only a loop without choices is worth the comparison.
                with code.when(
                    at.stops_looped.value & (unchosen | (at.repeated.value <= at.mark_slot.value)).word()
                ):
                    differs = code.label()
                    with (
                        code.each(0, layout.state_size) as word,
                        code.when(at.world[word] != at.mark[word], differs),
                    ):
                        pass
                    at.repeated.value = slot + 1
                    with code.when(unchosen):
                        code.leave(LOOPED)
                    code.go_on_at(differs)
                with code.when(slot + 1 - at.mark_slot.value >= at.mark_span.value):
                    at.mark_slot.value, at.mark_span.value = slot + 1, at.mark_span.value * 2
                    _copy(at, at.mark, at.world, layout.state_size)
                with code.when((seen == EVENT).word() & at.stops_event.value):
                    code.leave(EVENT)

    def _tally(self) -> None:
        """Add the run to the sums. Only its sleep counts, unless it is `measured`."""
        with self._function("tally", "measured", "length") as at:
            code, names = at.code, self._forms.counters
            run_sums = at.run_sums.at(0, REAL)
            for position in range(len(names)):
                run_sums[position] = 0.0
            with at.each_node() as node:
                _add(at.sleep_sums.at(node, REAL), self._counter(at, node, "sleep").value.real())
                with code.when(code.word("measured")):
                    sums = at.counter_sums.at(node * len(names), REAL)
                    for position, name in enumerate(names):
                        amount = self._counter(at, node, name).value
                        amount = amount if amount.kind == REAL else amount.real()
                        _add(run_sums.at(position), amount)
                        _add(sums.at(position), amount)
                    with code.when(at.join_slots[node].below(code.word("length"))):
                        _add(at.join_sums.at(node, REAL), at.join_slots[node].real())
                        _add(at.join_counts.at(node, REAL), 1.0)


def _add(cell: Memory, amount: Value | float) -> None:
    cell.value += amount


def _store(target: Memory, values: Sequence[Value]) -> None:
    for position, value in enumerate(values):
        target[position] = value


def _copy(at: WorldCode, target: Memory, source: Memory, words: int) -> None:
    with at.code.each(0, words) as position:
        target[position] = source[position]
