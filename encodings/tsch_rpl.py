"""RPL over TSCH's minimal schedule, as TSCH-Sim plays it. docs/tsch-rpl.md has the rules.

Each layer is a base class with nested fields of its own. This file connects them. `react` is a row of
small steps, and each gives the state back unchanged unless its event has come.
"""

from collections.abc import Mapping

from tsch import Tsch
from tsch_causes import RoutingCauses
from tsch_mrhof import Mrhof
from tsch_timers import milliseconds, tick
from tsch_trickle import Trickle
from tsch_words import BEACON, DAO, DAO_ACK, DIO, DIS, KEEP_ALIVE, ROOT

from smtcheck.protocol import Fields, Heard, Listen, Net, Node, Parameter, Send, State, always, lemma

SIGNIFICANT_HOPS = 4  # a rank that moves by more is advertised at once


class TschRpl(Tsch, Mrhof, Trickle):
    diagnosis = RoutingCauses

    # A delay is drawn from the second half of each of these. Where it may be 0, that turns its timer off.
    dis_ms = milliseconds(30_000)
    probe_ms = milliseconds(90_000, least=0)
    dao_delay_ms = milliseconds(4_000)
    dao_timeout_ms = milliseconds(5_000)

    route_ms = milliseconds(1_800_000, least=0)  # a DAO is renewed shortly before this is over
    keep_alive_ms = milliseconds(60_000, least=0)
    desync_ms = milliseconds(120_000, least=0)
    dao_tries = Parameter(5, range(2, 17))
    dao_sequences = Parameter(128, range(1, 257))

    def fields(self) -> Fields:
        unicast = {"kind": (KEEP_ALIVE, DIO, DAO, DAO_ACK), "sequence": range(self.dao_sequences)}
        return {
            "tsch": self.tsch_fields(),
            "sync": {"keep_alive": self.timer(self.keep_alive_ms), "desync": self.timer(self.desync_ms)},
            "mac": self.mac_fields((DIS, DIO), unicast),
            "links": self.link_fields(),
            "dag": self.dag_fields(),
            "trickle": self.trickle_fields(),
            "dao": {
                "timer": self.timer(max(self.dao_delay_ms, self.dao_timeout_ms, self.route_ms)),
                "tries": range(self.dao_tries),  # 0: the next DAO is a new one
                "sequence": range(self.dao_sequences),
            },
            "started": bool,  # it has heard a DIO
            "joined": bool,  # it has had a parent
            "advertised": self.ranks,  # in its last broadcast DIO; 0 before the first
            "paced": bool,  # its beacons follow Trickle's interval
            "dis_timer": self.timer(self.dis_ms),
            "probe_timer": self.timer(self.probe_ms),
        }

    def frames(self) -> Mapping[str, Fields]:
        sequence = {"sequence": range(self.dao_sequences)}
        routing = {DIS: {}, DIO: {"rank": self.ranks}, DAO: sequence, DAO_ACK: sequence}
        return {**super().frames(), KEEP_ALIVE: {}, **routing}

    def start(self, node: Node) -> State:
        tsch = self.switched_on(node)
        if node.id == ROOT:
            dag = State(rank=self.hop, reachable=True)
            return State(tsch=tsch, dag=dag, trickle=self.first_interval(node), started=True, joined=True)
        return State(tsch=tsch, dag=State(rank=self.infinite), dis_timer=self.delay(node, self.dis_ms))

    def delay(self, node: Node, longest_ms: int) -> int:
        return longest_ms and self.after_cell(node, longest_ms // 2, longest_ms)

    def next_delay(self, node: Node, longest_ms: int) -> int:
        return longest_ms and self.after_timer(node, longest_ms // 2, longest_ms)

    def use_cell(self, state: State, channel: int) -> Send | Listen:
        mac = state.mac
        if mac.broadcasts:
            return on_air(channel, mac.broadcasts[0], None, state.dag.rank, 0)
        to = self.addressee(mac)
        if to is None:
            return Listen(channel)
        frame = mac.unicasts[to][0]
        return on_air(channel, frame.kind, to, state.dag.rank, frame.sequence)

    def update(self, node: Node, state: State, heard: Heard) -> State:
        if self.is_quiet(node, state, heard):
            return self.tick_all(state.replace(tsch=self.scan(node, state.tsch, heard)))  # most slotframes
        return self.react(node, state, heard)

    def react(self, node: Node, state: State, heard: Heard) -> State:
        """First what happened in the cell, then the timers that fire before the next."""
        dismissed = self.is_dismissed(state, heard)
        state, link_changed = self.after_sending(node, state)
        state = self.receive(node, state, heard)
        news = link_changed | (heard.kind == DIO) | (state.dis_timer == 1) | (state.dao.timer == 1)
        state = self.choose_parent(node, state, news)
        repairs, leaves = self.gives_up(state.dao), dismissed | (state.sync.desync == 1)
        state = self.on_trickle_timer(node, state)
        state = self.pace_beacons(node, state)
        state = self.on_dis_timer(node, state)
        state = self.on_probe_timer(node, state)
        state = self.on_dao_timer(node, state)
        state = self.on_keep_alive_timer(state)
        state = self.tick_all(state)
        if repairs | leaves:
            state = self.repair(node, state)
            return self.leave(state) if leaves else state
        return state

    def is_quiet(self, node: Node, state: State, heard: Heard) -> object:
        return not (node.sent or self.is_for(node, state, heard) or self.has_due_timer(state))

    def is_for(self, node: Node, state: State, heard: Heard) -> object:
        if not state.tsch.synced:
            return heard.kind == BEACON
        if heard.kind == BEACON:
            return self.is_dismissed(state, heard)
        return (heard.kind is not None) & ((heard.to is None) | (heard.to == node.id))

    def is_dismissed(self, state: State, heard: Heard) -> bool:
        """Its time source says that it is too far from the root."""
        from_source = heard.kind == BEACON and heard.sender == state.tsch.source
        return bool(from_source and heard.priority == self.max_join_priority)

    # What happened in the cell

    def after_sending(self, node: Node, state: State) -> tuple[State, bool]:
        """Also whether a frame is done with, after which RPL looks at its parents again."""
        mac = state.mac
        if not node.sent or node.sent == BEACON:
            return state, node.sent == BEACON
        to = None if mac.broadcasts else self.addressee(mac)
        if to is None:
            return state.replace(mac=mac.replace(broadcasts=mac.broadcasts[1:])), True
        tries = self.tries(node, mac, to)
        state = state.replace(mac=self.after_unicast(node, mac, to, tries > 0))
        return self.rate_link(node, self.synchronise(state, to, node.acked), to, tries), tries > 0

    def rate_link(self, node: Node, state: State, other: int, tries: int) -> State:
        if not tries:
            return state
        state = state.replace(links=self.measured(state.links, other, tries, node.acked))
        dag = state.dag
        if other == dag.parent:
            dag = dag.replace(rank=self.rank_through(state, other))
        return state.replace(dag=dag.replace(probing=None) if other == dag.probing else dag)

    def synchronise(self, state: State, other: int, was_heard: object) -> State:
        if not was_heard or other != state.tsch.source:
            return state
        sync = State(keep_alive=self.cells(self.keep_alive_ms), desync=self.cells(self.desync_ms))
        return state.replace(sync=sync)

    def receive(self, node: Node, state: State, heard: Heard) -> State:
        if not state.tsch.synced:
            return self.associate(node, state, heard)
        if heard.kind == BEACON or not self.is_for(node, state, heard):
            return state
        state = self.synchronise(state, heard.sender, True)
        if heard.kind == DIO:
            return self.on_dio(node, state, heard.sender, heard.rank)
        if heard.kind == DIS:
            return self.advertise_soon(node, state)
        if heard.kind == DAO and state.started:
            mac = self.unicast(state.mac, heard.sender, State(kind=DAO_ACK, sequence=heard.sequence))
            mac = self.unicast(mac, state.dag.parent, State(kind=DAO, sequence=heard.sequence))
            return state.replace(mac=mac)
        if heard.kind == DAO_ACK and state.started and heard.sequence == state.dao.sequence:
            return self.on_dao_ack(node, state)
        return state

    def associate(self, node: Node, state: State, heard: Heard) -> State:
        state = state.replace(tsch=self.scan(node, state.tsch, heard))
        if not state.tsch.synced:
            return state
        sync = State(keep_alive=self.cells(self.keep_alive_ms // 2), desync=self.cells(self.desync_ms))
        return state.replace(sync=sync, mac=self.broadcast(state.mac, DIS))

    def on_dio(self, node: Node, state: State, sender: int, rank: int) -> State:
        if node.id == ROOT:
            return state
        timer = state.probe_timer if state.started else self.delay(node, self.probe_ms)
        return state.replace(started=True, probe_timer=timer, dag=self.noted(state.dag, sender, rank))

    def on_dao_ack(self, node: Node, state: State) -> State:
        renewal = self.route_ms and self.after_cell(node, self.route_ms * 28 // 30, self.route_ms * 29 // 30)
        state = state.replace(dao=state.dao.replace(timer=renewal, tries=0))
        if state.dag.reachable or state.dag.parent is None:
            return state
        return self.advertise_soon(node, state.replace(dag=state.dag.replace(reachable=True)))

    # Parents

    def choose_parent(self, node: Node, state: State, news: object) -> State:
        if not news or node.id == ROOT:
            return state
        best, fresh = self.best_parents(state)
        state = self.take_parent(
            node, self.probe_urgently(state, best, fresh), self.select(state, best, fresh)
        )
        rank = self.rank_through(state, state.dag.parent)
        state = state.replace(dag=state.dag.replace(rank=rank))
        moved = max(rank - state.advertised, state.advertised - rank) > SIGNIFICANT_HOPS * self.hop
        if moved & (state.advertised > 0) & (state.dag.parent is not None):
            return self.advertise_soon(node, state.replace(advertised=rank))
        return state

    def probe_urgently(self, state: State, best: int | None, fresh: int | None) -> State:
        """One probe at a time, until the link to the best candidate is fresh."""
        if best is not None and best == fresh:
            return state.replace(dag=state.dag.replace(probing=None))
        if best is None or state.dag.probing is not None:
            return state
        return state.replace(dag=state.dag.replace(probing=best), probe_timer=1)

    def take_parent(self, node: Node, state: State, parent: int | None) -> State:
        if parent == state.dag.parent:
            return state
        state = state.replace(tsch=state.tsch.replace(source=parent), dag=state.dag.replace(parent=parent))
        if parent is None:
            return state.replace(dag=state.dag.replace(reachable=False), dis_timer=self.solicit(node, state))
        dao = state.dao.replace(timer=self.delay(node, self.dao_delay_ms), tries=0)
        return state.replace(joined=True, dao=dao)

    def solicit(self, node: Node, state: State) -> int:
        timer: int = state.dis_timer or self.delay(node, self.dis_ms)
        return timer

    def advertise_soon(self, node: Node, state: State) -> State:
        if not state.dag.reachable or (state.trickle.timer and state.trickle.doublings == 0):
            return state
        return self.begin_interval(state, self.first_interval(node))

    def begin_interval(self, state: State, trickle: State) -> State:
        """The beacons take their period from it, and their join priority from the rank."""
        hops = max((state.dag.rank + self.hop // 2) // self.hop - 1, 0)
        tsch = state.tsch.replace(priority=min(hops, self.max_join_priority))
        return state.replace(trickle=trickle, tsch=tsch, paced=True)

    def repair(self, node: Node, state: State) -> State:
        """RPL's local repair forgets all candidates: a new State has the defaults of what it leaves out."""
        tsch = state.tsch if state.dag.parent is None else state.tsch.replace(source=None)
        return state.replace(tsch=tsch, dag=State(rank=self.infinite), dis_timer=self.solicit(node, state))

    def leave(self, state: State) -> State:
        links = State(tried=state.links.tried)
        return state.replace(tsch=State(), sync=State(), mac=State(), links=links, paced=False)

    # Timers

    def has_due_timer(self, state: State) -> object:
        layers = (state.tsch.beacon_timer, state.trickle.timer, state.dao.timer)
        timers = (*layers, state.sync.keep_alive, state.sync.desync, state.dis_timer, state.probe_timer)
        return sum(timer == 1 for timer in timers) > 0

    def tick_all(self, state: State) -> State:
        return state.replace(
            tsch=state.tsch.replace(beacon_timer=tick(state.tsch.beacon_timer)),
            trickle=state.trickle.replace(timer=tick(state.trickle.timer)),
            dao=state.dao.replace(timer=tick(state.dao.timer)),
            sync=State(keep_alive=tick(state.sync.keep_alive), desync=tick(state.sync.desync)),
            dis_timer=tick(state.dis_timer),
            probe_timer=tick(state.probe_timer),
            mac=self.count_down(state.mac),
        )

    def on_trickle_timer(self, node: Node, state: State) -> State:
        trickle = state.trickle
        if trickle.timer != 1:
            return state
        if not state.dag.reachable:
            return state.replace(trickle=trickle.replace(rest=0))
        if not trickle.rest:
            return self.begin_interval(state, self.next_interval(node, trickle))
        trickle = trickle.replace(timer=trickle.rest + 1, rest=0)
        return state.replace(trickle=trickle, mac=self.broadcast(state.mac, DIO), advertised=state.dag.rank)

    def beacon_gap(self, node: Node, state: State) -> int:
        interval = self.intervals[state.trickle.doublings] if state.paced else self.beacon_ms
        period = min(interval, self.beacon_ms)
        return self.after_timer(node, period * 3 // 4, period)

    def advertises(self, node: Node, state: State) -> bool:
        return bool(node.id == ROOT or state.dag.parent is not None)

    def on_dis_timer(self, node: Node, state: State) -> State:
        if state.dis_timer != 1 or state.dag.parent is not None:
            return state
        state = state.replace(dis_timer=self.next_delay(node, self.dis_ms))
        return state.replace(mac=self.broadcast(state.mac, DIS)) if state.tsch.synced else state

    def on_probe_timer(self, node: Node, state: State) -> State:
        """A probe is a DIO for one neighbour."""
        if state.probe_timer != 1:
            return state
        mac = self.unicast(state.mac, self.worth_probing(state), State(kind=DIO, sequence=0))
        return state.replace(mac=mac, probe_timer=self.next_delay(node, self.probe_ms))

    def gives_up(self, dao: State) -> bool:
        last: bool = (dao.timer == 1) & (dao.tries == self.dao_tries - 1)
        return last

    def on_dao_timer(self, node: Node, state: State) -> State:
        if state.dao.timer != 1:
            return state
        dao = self.next_dao(node, state.dao)
        mac = self.unicast(state.mac, state.dag.parent, State(kind=DAO, sequence=dao.sequence))
        return state.replace(dao=dao, mac=mac)

    def next_dao(self, node: Node, dao: State) -> State:
        if self.gives_up(dao):
            return dao.replace(tries=0)
        sequence = dao.sequence if dao.tries else (dao.sequence + 1) % self.dao_sequences
        return State(timer=self.next_delay(node, self.dao_timeout_ms), tries=dao.tries + 1, sequence=sequence)

    def on_keep_alive_timer(self, state: State) -> State:
        if state.sync.keep_alive != 1:
            return state
        mac = self.unicast(state.mac, state.tsch.source, State(kind=KEEP_ALIVE, sequence=0))
        return state.replace(mac=mac, sync=state.sync.replace(keep_alive=self.cells(self.keep_alive_ms) + 1))

    # What is reported

    def joined(self, state: State) -> object:
        return state.joined

    def role(self, state: State) -> object:
        if state.dag.reachable:
            return "REACHABLE"
        if state.dag.parent is not None:
            return "REGISTERING"
        return "SYNCED" if state.tsch.synced else "SCANNING"

    def parent(self, state: State) -> int | None:
        parent: int | None = state.dag.parent
        return parent

    time_source_is_one_hop_nearer = None  # type: ignore[assignment]

    @always
    def parent_is_the_time_source(self, net: Net) -> object:
        def follows(state: State) -> object:
            return state.dag.parent is None or (state.tsch.synced and state.tsch.source == state.dag.parent)

        return net.every(lambda node: follows(net[node]))

    @lemma
    def only_the_synchronised_have_candidates(self, net: Net) -> object:
        return net.every(lambda node: net[node].tsch.synced or not net[node].dag.candidates)

    @always
    def rank_is_above_the_parents_last(self, net: Net) -> object:
        def is_above(dag: State) -> object:
            return dag.parent is None or dag.rank >= dag.heard[dag.parent] + self.hop

        return net.every(lambda node: is_above(net[node].dag))


def on_air(channel: int, kind: str, to: int | None, rank: int, sequence: int) -> Send:
    if kind == DIO:
        return Send(channel, DIO, to, rank=rank)
    if kind in (DAO, DAO_ACK):
        return Send(channel, kind, to, sequence=sequence)
    return Send(channel, kind, to)
