"""Joining a 6TiSCH network under the minimal configuration of RFC 8180. One step is one slotframe.

docs/6tisch.md has the same rules as a table. A new State(...) resets every field that it leaves out:
one that outlived its use would multiply the states.
"""

from collections.abc import Mapping

from sixtisch_causes import JoinCauses
from sixtisch_cell import SharedCell
from sixtisch_words import BEACON, REQUEST, RESPONSE, ROOT, Phase

from smtcheck.protocol import (
    Defaults,
    Fields,
    Heard,
    Listen,
    Net,
    Node,
    NodeId,
    Parameter,
    Send,
    State,
    always,
    lemma,
)


class SixTisch(SharedCell):
    diagnosis = JoinCauses
    _standard_radio = Defaults(channels=16, collisions="local")  # a warning names it; it is no default

    beacon_probability = Parameter(0.04)  # in each slotframe
    min_be = Parameter(1, range(9))
    max_be = Parameter(5, range(9))
    retries = Parameter(3, range(8))  # of a response
    response_timeout = Parameter(10, range(1, 1025))  # in slotframes
    stop_at_sync = Parameter(False)

    def __init__(self) -> None:
        super().__init__()
        if not 0 <= self.beacon_probability <= 1:
            raise ValueError(f"beacon_probability is {self.beacon_probability}; set it from 0 to 1")
        if self.min_be > self.max_be:
            raise ValueError(f"min_be is {self.min_be}, above max_be, which is {self.max_be}; change one")

    def fields(self) -> Fields:
        return {
            "phase": Phase,
            "channel": (None, *range(1, self.scanned + 1)),  # where it scans; None: it draws one
            "dwelt": range(max(self.dwell, 1)),  # the slotframes that it has spent there
            "proxy": NodeId,  # the member whose beacon it heard
            "pledge": NodeId,  # for whom a member holds a response
            "failures": range(max(self.retries, self.max_be - self.min_be) + 1),  # in a row
            "backoff": range(2**self.max_be),  # the cells that its request or response has still to skip
            "waited": range(self.response_timeout),
        }

    def frames(self) -> Mapping[str, Fields]:
        return {BEACON: {}, REQUEST: {}, RESPONSE: {}}

    def start(self, node: Node) -> State:
        if node.id == ROOT:
            return State(phase=Phase.MEMBER)
        return State(channel=node.start_channel if node.start_channel <= self.scanned else None)

    def act(self, node: Node, state: State) -> Send | Listen:
        if state.phase == Phase.SCANNING:
            return Listen(state.channel or node.choose(range(1, self.scanned + 1)), scanning=True)
        if state.phase == Phase.MEMBER and node.chance(self.beacon_probability):
            return Send(self.hop(node, self.scanned), BEACON)
        channel = self.hop(node, self.channels)
        if state.backoff == 0:
            if state.phase == Phase.REQUESTING:
                return Send(channel, REQUEST, to=state.proxy)
            if state.pledge:
                return Send(channel, RESPONSE, to=state.pledge)
        return Listen(channel)

    def update(self, node: Node, state: State, heard: Heard) -> State:
        if state.phase == Phase.SCANNING:
            return self.scan(node, state, heard)
        if node.sent in (REQUEST, RESPONSE):
            return self.after_sending(node, state)
        if state.phase == Phase.MEMBER:
            # The radio acknowledges a request even when there is no room for its response.
            if heard.kind == REQUEST and heard.to == node.id and not state.pledge:
                return state.replace(pledge=heard.sender)
        elif heard.kind == RESPONSE and heard.to == node.id:
            return State(phase=Phase.MEMBER, proxy=state.proxy)
        elif state.phase == Phase.WAITING:
            if state.waited + 1 < self.response_timeout:
                return state.replace(waited=state.waited + 1)
            return State(phase=Phase.REQUESTING, proxy=state.proxy)
        return state.replace(backoff=max(state.backoff - 1, 0))

    def scan(self, node: Node, state: State, heard: Heard) -> State:
        if heard.kind == BEACON:
            return State(phase=Phase.MEMBER if self.stop_at_sync else Phase.REQUESTING, proxy=heard.sender)
        if not self.dwell:
            return State(channel=node.channel)
        if state.dwelt + 1 < self.dwell:
            return State(channel=node.channel, dwelt=state.dwelt + 1)
        return State()

    def after_sending(self, node: Node, state: State) -> State:
        if node.sent == RESPONSE:
            if node.acked or state.failures == self.retries:
                return State(phase=Phase.MEMBER, proxy=state.proxy)
            return self.back_off(node, state, state.failures + 1)
        if node.acked:
            return State(phase=Phase.WAITING, proxy=state.proxy)
        # A request that has had its last try is queued again, and only a success resets the exponent.
        # So a pledge's failures matter only until the exponent is at its highest.
        return self.back_off(node, state, min(state.failures + 1, self.max_be - self.min_be))

    def back_off(self, node: Node, state: State, failures: int) -> State:
        """TSCH CSMA-CA: each failure raises the exponent, and then the cells to skip are drawn."""
        exponent = min(self.min_be + failures, self.max_be)
        return state.replace(failures=failures, backoff=node.choose(range(2**exponent)))

    def joined(self, state: State) -> object:
        return state.phase == Phase.MEMBER

    def role(self, state: State) -> object:
        return state.phase

    def parent(self, state: State) -> int | None:
        proxy: int | None = state.proxy
        return proxy

    @always
    def proxy_is_a_member_in_range(self, net: Net) -> object:
        def has_one(node: int) -> object:
            return net.some_neighbour(node, lambda j: net[node].proxy == j and self.joined(net[j]))

        return net.every(lambda node: node == ROOT or net[node].phase == Phase.SCANNING or has_one(node))

    @always
    def only_the_proxy_responds(self, net: Net) -> object:
        def chose(pledge: int, member: int) -> object:
            return net[pledge].phase != Phase.SCANNING and net[pledge].proxy == member

        def serves_its_own(node: int) -> object:
            return net.some_neighbour(node, lambda j: net[node].pledge == j and chose(j, node))

        return net.every(lambda node: not net[node].pledge or serves_its_own(node))

    @lemma
    def retries_run_out(self, net: Net) -> object:
        """So that `failures` stays in its range: only a request is queued again after its last try."""
        return net.every(lambda i: net[i].phase == Phase.REQUESTING or net[i].failures <= self.retries)
