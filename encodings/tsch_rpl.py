"""RPL over TSCH's minimal schedule, as TSCH-Sim plays it. docs/tsch-rpl.md has the rules.

Each layer is a base class with nested fields of its own. This file connects them. `update` is a row of
small steps, and each gives the state back unchanged unless its event has come.
"""

from collections.abc import Mapping

from tsch import Tsch
from tsch_causes import RoutingCauses
from tsch_mrhof import Mrhof
from tsch_timers import milliseconds, tick
from tsch_trickle import Trickle
from tsch_words import BEACON, DAO, DAO_ACK, DIO, DIS, KEEP_ALIVE, ROOT

from smtcheck.protocol import Fields, Heard, Listen, Net, Node, Parameter, Send, State, always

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
        frame = {
            "kind": (KEEP_ALIVE, DIS, DIO, DAO, DAO_ACK),
            "rank": self.ranks,
            "sequence": range(self.dao_sequences),
        }
        return {
            "tsch": self.tsch_fields(),
            "sync": {"keep_alive": self.timer(self.keep_alive_ms), "desync": self.timer(self.desync_ms)},
            "mac": self.mac_fields(frame),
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
            return State(tsch=tsch, dag=dag, trickle=self.interval(node, 0), started=True, joined=True)
        return State(tsch=tsch, dag=State(rank=self.infinite), dis_timer=self.delay(node, self.dis_ms))

    def delay(self, node: Node, longest_ms: int) -> int:
        return longest_ms and self.after_timer(node, longest_ms // 2, longest_ms)

    # What the radio does

    def use_cell(self, state: State, channel: int) -> Send | Listen:
        mac = state.mac
        if mac.broadcasts:
            return on_air(channel, mac.broadcasts[0], None)
        to = self.addressee(mac)
        if to is not None and mac.unicasts[to]:
            return on_air(channel, mac.unicasts[to][0], to)
        return Listen(channel)

    def send(self, state: State, to: int | None, kind: str, rank: int = 0, sequence: int = 0) -> State:
        return state.replace(mac=self.unicast(state.mac, to, State(kind=kind, rank=rank, sequence=sequence)))

    def send_to_all(self, state: State, kind: str, rank: int = 0) -> State:
        return state.replace(mac=self.broadcast(state.mac, State(kind=kind, rank=rank, sequence=0)))

    # A slotframe: first what happened in the cell, then the timers that fire before the next

    def update(self, node: Node, state: State, heard: Heard) -> State:
        news, dismissed = self.has_news(node, state, heard), self.is_dismissed(state, heard)
        state = self.after_sending(node, state)
        state = self.receive(node, state, heard)
        state = self.choose_parent(node, state, news)
        repairs = self.gives_up_dao(state)
        leaves = dismissed | (state.sync.desync == 1)
        state = self.on_trickle_timer(node, state)
        state = self.on_beacon_timer(node, state)
        state = self.on_dis_timer(node, state)
        state = self.on_probe_timer(node, state)
        state = self.on_dao_timer(node, state)
        state = self.on_sync_timers(state)
        state = state.replace(mac=self.retire(state.mac))
        if leaves:
            return self.leave(node, state)
        return self.repair(node, state) if repairs else state

    def has_news(self, node: Node, state: State, heard: Heard) -> bool:
        """Whether the choice of a parent is due."""
        if node.id == ROOT:
            return False
        if state.dis_timer == 1 or state.dao.timer == 1:
            return True
        if not node.sent:
            return bool(heard.kind == DIO and is_for(node, heard))
        to = self.addressee(state.mac)
        return node.sent == BEACON or to is None or self.tries(node, state.mac, to) > 0

    def is_dismissed(self, state: State, heard: Heard) -> bool:
        """Its time source is too far from the root."""
        from_source = heard.kind == BEACON and heard.sender == state.tsch.source
        return bool(from_source and heard.priority == self.max_join_priority)

    def after_sending(self, node: Node, state: State) -> State:
        mac = self.count_down(state.mac)
        if not node.sent or node.sent == BEACON:
            return state.replace(mac=mac)
        to = self.addressee(state.mac)
        if to is None:
            return state.replace(mac=mac.replace(broadcasts=mac.broadcasts[1:]))
        tries = self.tries(node, mac, to)
        state = state.replace(mac=self.after_unicast(node, mac, to))
        if node.acked:
            state = self.synchronise(state, to)
        return self.rate_link(state, to, tries, node.acked) if tries else state

    def rate_link(self, state: State, other: int, tries: int, acked: object) -> State:
        state = state.replace(links=self.measured(state.links, other, tries, acked))
        dag = state.dag
        if other == dag.parent:
            dag = dag.replace(rank=self.rank_through(state, other))
        return state.replace(dag=dag.replace(probing=None) if other == dag.probing else dag)

    def synchronise(self, state: State, other: int) -> State:
        if other != state.tsch.source:
            return state
        sync = State(keep_alive=self.cells(self.keep_alive_ms), desync=self.cells(self.desync_ms))
        return state.replace(sync=sync)

    def receive(self, node: Node, state: State, heard: Heard) -> State:
        if not state.tsch.synced:
            return self.associate(node, state, heard)
        if not heard or heard.kind == BEACON or not is_for(node, heard):
            return state
        state = self.synchronise(state, heard.sender)
        if heard.kind == DIO:
            return self.on_dio(node, state, heard.sender, heard.rank)
        if heard.kind == DIS:
            return self.advertise_soon(node, state)
        if heard.kind == DAO and state.started:
            state = self.send(state, heard.sender, DAO_ACK, sequence=heard.sequence)
            return self.send(state, state.dag.parent, DAO, sequence=heard.sequence)
        if heard.kind == DAO_ACK and state.started and heard.sequence == state.dao.sequence:
            return self.on_dao_ack(node, state)
        return state

    def associate(self, node: Node, state: State, heard: Heard) -> State:
        state = state.replace(tsch=self.scan(node, state.tsch, heard))
        if not state.tsch.synced:
            return state
        sync = State(keep_alive=self.cells(self.keep_alive_ms // 2), desync=self.cells(self.desync_ms))
        return self.send_to_all(state.replace(sync=sync), DIS)

    def on_dio(self, node: Node, state: State, sender: int, rank: int) -> State:
        if node.id == ROOT:
            return state
        if not state.started:
            state = state.replace(started=True, probe_timer=self.delay(node, self.probe_ms))
        return state.replace(dag=self.noted(state.dag, sender, rank))

    def on_dao_ack(self, node: Node, state: State) -> State:
        renewal = self.route_ms and self.after_cell(node, self.route_ms * 28 // 30, self.route_ms * 29 // 30)
        state = state.replace(dao=state.dao.replace(timer=renewal, tries=0))
        if state.dag.reachable or state.dag.parent is None:
            return state
        return self.advertise_soon(node, state.replace(dag=state.dag.replace(reachable=True)))

    # Parents

    def choose_parent(self, node: Node, state: State, news: bool) -> State:
        if not news:
            return state
        best = self.best_parent(state, only_fresh=False)
        state = self.probe_urgently(node, state, best)
        parent = self.select(state, best)
        if parent != state.dag.parent:
            state = self.change_parent(node, state, parent)
        rank = self.rank_through(state, parent)
        state = state.replace(dag=state.dag.replace(rank=rank))
        moved = max(rank - state.advertised, state.advertised - rank) > SIGNIFICANT_HOPS * self.hop
        if moved and state.advertised and parent is not None:
            return self.advertise_soon(node, state.replace(advertised=rank))
        return state

    def probe_urgently(self, node: Node, state: State, best: int | None) -> State:
        """A probe is a DIO for one neighbour. The next goes out when this one is done with."""
        if best is not None and self.is_fresh(state.links, best):
            return state.replace(dag=state.dag.replace(probing=None))
        if best is None or state.dag.probing is not None:
            return state
        state = state.replace(
            dag=state.dag.replace(probing=best), probe_timer=self.delay(node, self.probe_ms)
        )
        return self.send(state, best, DIO, rank=state.dag.rank)

    def change_parent(self, node: Node, state: State, parent: int | None) -> State:
        state = state.replace(tsch=state.tsch.replace(source=parent), dag=state.dag.replace(parent=parent))
        if parent is None:
            return state.replace(dag=state.dag.replace(reachable=False), dis_timer=self.solicit(node, state))
        timer = self.after_cell(node, self.dao_delay_ms // 2, self.dao_delay_ms)
        return state.replace(joined=True, dao=state.dao.replace(timer=timer, tries=0))

    def solicit(self, node: Node, state: State) -> int:
        timer: int = state.dis_timer or self.delay(node, self.dis_ms)
        return timer

    def advertise_soon(self, node: Node, state: State) -> State:
        if not state.dag.reachable:
            return state
        return self.with_trickle(state, self.restart(node, state.trickle))

    def with_trickle(self, state: State, trickle: State) -> State:
        """A new interval passes its length and the rank on to the beacons."""
        if not trickle.rest or (state.trickle.rest and trickle.doublings == state.trickle.doublings):
            return state.replace(trickle=trickle)
        hops = max((state.dag.rank + self.hop // 2) // self.hop - 1, 0)
        tsch = state.tsch.replace(priority=min(hops, self.max_join_priority))
        return state.replace(trickle=trickle, tsch=tsch, paced=True)

    def repair(self, node: Node, state: State) -> State:
        """RPL's local repair forgets all candidates. A new State has the defaults of what it leaves out."""
        tsch = state.tsch if state.dag.parent is None else state.tsch.replace(source=None)
        return state.replace(tsch=tsch, dag=State(rank=self.infinite), dis_timer=self.solicit(node, state))

    def leave(self, node: Node, state: State) -> State:
        links = State(tried=state.links.tried)
        return self.repair(node, state).replace(
            tsch=State(), sync=State(), mac=State(), links=links, paced=False
        )

    # Timers

    def on_trickle_timer(self, node: Node, state: State) -> State:
        if state.trickle.timer == 1 and not state.dag.reachable:
            return state.replace(trickle=state.trickle.replace(timer=0, rest=0))
        if self.dio_is_due(state.trickle):
            state = self.send_to_all(state.replace(advertised=state.dag.rank), DIO, state.dag.rank)
        return self.with_trickle(state, self.trickle_on(node, state.trickle))

    def on_beacon_timer(self, node: Node, state: State) -> State:
        return state.replace(tsch=self.pace_beacons(node, state))

    def beacon_gap(self, node: Node, state: State) -> int:
        period = (
            min(self.intervals[state.trickle.doublings], self.beacon_ms) if state.paced else self.beacon_ms
        )
        return self.after_timer(node, period * 3 // 4, period)

    def advertises(self, node: Node, state: State) -> bool:
        return bool(node.id == ROOT or state.dag.parent is not None)

    def on_dis_timer(self, node: Node, state: State) -> State:
        if state.dis_timer != 1 or state.dag.parent is not None:
            return state.replace(dis_timer=tick(state.dis_timer))
        state = state.replace(dis_timer=self.delay(node, self.dis_ms))
        return self.send_to_all(state, DIS) if state.tsch.synced else state

    def on_probe_timer(self, node: Node, state: State) -> State:
        if state.probe_timer != 1:
            return state.replace(probe_timer=tick(state.probe_timer))
        state = state.replace(probe_timer=self.delay(node, self.probe_ms))
        return self.send(state, self.worth_probing(state), DIO, rank=state.dag.rank)

    def gives_up_dao(self, state: State) -> bool:
        return bool(state.dao.timer == 1 and state.dao.tries == self.dao_tries - 1)

    def on_dao_timer(self, node: Node, state: State) -> State:
        dao = state.dao
        if dao.timer != 1:
            return state.replace(dao=dao.replace(timer=tick(dao.timer)))
        sequence = dao.sequence if dao.tries else (dao.sequence + 1) % self.dao_sequences
        if self.gives_up_dao(state):
            dao = State(timer=0, tries=0, sequence=sequence)
        else:
            dao = State(timer=self.delay(node, self.dao_timeout_ms), tries=dao.tries + 1, sequence=sequence)
        return self.send(state.replace(dao=dao), state.dag.parent, DAO, sequence=sequence)

    def on_sync_timers(self, state: State) -> State:
        keep_alive, desync = state.sync.keep_alive, tick(state.sync.desync)
        if keep_alive != 1:
            return state.replace(sync=State(keep_alive=tick(keep_alive), desync=desync))
        state = state.replace(sync=State(keep_alive=self.cells(self.keep_alive_ms), desync=desync))
        return self.send(state, state.tsch.source, KEEP_ALIVE)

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

    @always
    def rank_is_above_the_parents_last(self, net: Net) -> object:
        def is_above(dag: State) -> object:
            return dag.parent is None or dag.rank >= dag.heard[dag.parent] + self.hop

        return net.every(lambda node: is_above(net[node].dag))


def is_for(node: Node, heard: Heard) -> bool:
    return bool(heard.to is None or heard.to == node.id)


def on_air(channel: int, frame: State, to: int | None) -> Send:
    if frame.kind == DIO:
        return Send(channel, DIO, to, rank=frame.rank)
    if frame.kind in (DAO, DAO_ACK):
        return Send(channel, frame.kind, to, sequence=frame.sequence)
    return Send(channel, frame.kind, to)
