"""Why a pledge of 6tisch is stuck. docs/6tisch.md defines the causes."""

from functools import partial

import sixtisch_sentences as sentences
from sixtisch_cell import SharedCell
from sixtisch_words import BEACON, REQUEST, RESPONSE, Phase

from smtcheck.protocol import Diagnosis, Fields, Lasso, Net, Slot, State

UNVISITED_CHANNEL, BLOCKED = "unvisited-channel", "blocked"
RESPONSE_COLLISION, REQUEST_COLLISION = "response-collision", "request-collision"
BEACON_COLLISION, LOSSY_LINK, PROXY_BUSY = "beacon-collision", "lossy-link", "proxy-busy"
BEACON_MISSED, NO_BEACON = "beacon-missed", "no-beacon"
# Only a subclass, which may sleep or pass frames over, comes to these.
NOT_LISTENING, IGNORED, NO_REQUEST = "not-listening", "ignored", "no-request"


class JoinCauses(Diagnosis):
    protocol: SharedCell
    causes = (
        UNVISITED_CHANNEL,
        BLOCKED,
        RESPONSE_COLLISION,
        REQUEST_COLLISION,
        BEACON_COLLISION,
        LOSSY_LINK,
        NOT_LISTENING,
        PROXY_BUSY,
        IGNORED,
        BEACON_MISSED,
        NO_BEACON,
        NO_REQUEST,
    )

    def fields(self) -> Fields:
        return {
            "fate": (NO_BEACON, *(it for it in self.causes[:1:-1] if it not in (NO_BEACON, NO_REQUEST))),
            "strays": (False,) if self.protocol.dwell else bool,  # from the one channel that it scans
        }

    def observe(self, slot: Slot, node: int, notes: State) -> State:
        if not slot.in_loop:
            return notes
        if not self.protocol.dwell and slot[node].phase == Phase.SCANNING and _strays(slot, node):
            notes = notes.replace(strays=True)
        tests = _SCANNING if slot[node].phase == Phase.SCANNING else _SYNCHRONISED
        for cause, test in tests:
            if notes.fate == cause or slot.some_neighbour(node, partial(test, slot, node)):
                return notes.replace(fate=cause)  # the foremost cause seen in the loop so far
        return notes

    def cause(self, net: Net, node: int, notes: State) -> str:
        # These two are read from the state, so they do not hang on which beacons a loop happens to show.
        if net[node].phase == Phase.SCANNING:
            protocol = self.protocol
            stays = not protocol.dwell and not notes.strays and notes.fate in (BEACON_MISSED, NO_BEACON)
            if stays and net[node].channel not in protocol.visited(protocol.scanned):
                return UNVISITED_CHANNEL
            if not net.some_neighbour(node, lambda other: net[other].phase == Phase.MEMBER):
                return BLOCKED
        elif notes.fate == NO_BEACON:
            return NO_REQUEST
        fate: str = notes.fate
        return fate

    def explain(self, lasso: Lasso, node: int, cause: str) -> str:
        if cause == UNVISITED_CHANNEL:
            return sentences.unvisited_channel(lasso, node, self.protocol)
        if cause == BLOCKED:
            return sentences.blocked(lasso, node)
        if cause == NO_BEACON:
            return sentences.no_beacon(lasso, node)
        if cause == NO_REQUEST:
            return sentences.no_request(lasso, node)
        when = next(number for number, notes in enumerate(lasso.notes) if notes[node].fate == cause)
        slot = lasso.slots[when]
        test = dict(_SCANNING if slot[node].phase == Phase.SCANNING else _SYNCHRONISED)[cause]
        member = next(other for other in slot.ids if slot.linked(node, other) and test(slot, node, other))
        if cause == BEACON_MISSED:
            return sentences.beacon_missed(lasso, when, node, member)
        if cause == PROXY_BUSY:
            return sentences.proxy_busy(lasso, when, node, member)
        asks = cause != RESPONSE_COLLISION and _requests(slot, node, member)
        if asks and cause == NOT_LISTENING:
            asks = not slot.radio(member).sends
        sender, receiver = (node, member) if asks else (member, node)
        sentence = {LOSSY_LINK: sentences.lost, NOT_LISTENING: sentences.unheard, IGNORED: sentences.ignored}
        return sentence.get(cause, sentences.collision)(lasso, when, sender, receiver)


def _strays(slot: Slot, pledge: int) -> object:
    return slot.radio(pledge).channel is None or slot.radio(pledge).channel != slot[pledge].channel


def _listens_to(slot: Slot, receiver: int, sender: int) -> object:
    return not slot.radio(receiver).sends and slot.radio(receiver).channel == slot.radio(sender).channel


def _is_lost(slot: Slot, sender: int, receiver: int) -> object:
    """Given that it does not collide, nothing but the link is left to keep a frame from its listener."""
    return _listens_to(slot, receiver, sender) and slot.radio(receiver).heard != sender


def _beacons(slot: Slot, pledge: int, member: int) -> object:
    return slot.radio(member).sends == BEACON


def _beacon_collides(slot: Slot, pledge: int, member: int) -> object:
    return (
        _beacons(slot, pledge, member) and _listens_to(slot, pledge, member) and slot.collided(member, pledge)
    )


def _beacon_is_lost(slot: Slot, pledge: int, member: int) -> object:
    return _beacons(slot, pledge, member) and _is_lost(slot, member, pledge)


def _beacon_is_heard(slot: Slot, pledge: int, member: int) -> object:
    return _beacons(slot, pledge, member) and slot.radio(pledge).heard == member


def _requests(slot: Slot, pledge: int, member: int) -> object:
    return slot.radio(pledge).sends == REQUEST and slot.radio(pledge).to == member


def _responds(slot: Slot, pledge: int, member: int) -> object:
    return slot.radio(member).sends == RESPONSE and slot.radio(member).to == pledge


def _response_collides(slot: Slot, pledge: int, member: int) -> object:
    return (
        _responds(slot, pledge, member)
        and slot.radio(pledge).channel == slot.radio(member).channel
        and (slot.radio(pledge).sends or slot.collided(member, pledge))
    )


def _request_collides(slot: Slot, pledge: int, member: int) -> object:
    return (
        _requests(slot, pledge, member)
        and _listens_to(slot, member, pledge)
        and slot.collided(pledge, member)
    )


def _unicast_is_lost(slot: Slot, pledge: int, member: int) -> object:
    if _requests(slot, pledge, member):
        return _is_lost(slot, pledge, member)
    return _responds(slot, pledge, member) and _is_lost(slot, member, pledge)


def _is_elsewhere(slot: Slot, pledge: int, member: int) -> object:
    exchange = _responds(slot, pledge, member) or (
        _requests(slot, pledge, member) and not slot.radio(member).sends
    )
    return exchange and slot.radio(pledge).channel != slot.radio(member).channel


def _unicast_is_sent(slot: Slot, pledge: int, member: int) -> object:
    return _requests(slot, pledge, member) or _responds(slot, pledge, member)


def _is_busy(slot: Slot, pledge: int, member: int) -> object:
    return _requests(slot, pledge, member) and (slot.radio(member).sends or slot[member].pledge)


# What can befall a stuck pledge and one neighbour in a slot, foremost first. A test counts only if those
# before it fail: a request that neither collides, is lost nor finds its proxy away or busy was heard.
_SCANNING = (
    (BEACON_COLLISION, _beacon_collides),
    (LOSSY_LINK, _beacon_is_lost),
    (IGNORED, _beacon_is_heard),
    (BEACON_MISSED, _beacons),
)
_SYNCHRONISED = (
    (RESPONSE_COLLISION, _response_collides),
    (REQUEST_COLLISION, _request_collides),
    (LOSSY_LINK, _unicast_is_lost),
    (NOT_LISTENING, _is_elsewhere),
    (PROXY_BUSY, _is_busy),
    (IGNORED, _unicast_is_sent),
)
