"""6P (RFC 8480): each node asks its lowest neighbour for cells, one in each two-step transaction."""

# ruff: noqa: F403, F405
from smtcheck.protocol import *


def holds(cells, cell):
    return cell in cells


class SixP(Protocol):
    wanted = Parameter(2)  # cells with its parent
    slots = Parameter(4)
    retries = Parameter(1)  # of a response
    timing = Timing(slot_ms=10, frame_slots=101, active=(0,))

    def frames(self):
        response = {"seq": range(3), "cells": ListOf(range(self.slots), 1)}  # the RFC's SeqNum is a byte
        return {"ADD": {"seq": range(3)}, "CLEAR": {}, "SUCCESS": response, "ERR_SEQNUM": response}

    def fields(self):
        response = {"to": NodeId, "kind": ("SUCCESS", "ERR_SEQNUM"), **self.frames()["SUCCESS"]}
        return {
            "peers": PerNeighbour({"seq": range(3), "cells": ListOf(range(self.slots), self.wanted)}),
            "asks": {"clear": bool, "timeout": range(4)},
            "owes": ListOf({**response, "tries": range(self.retries + 1)}, 1),
        }

    def start(self, node):
        return State()

    def act(self, node, s):
        up = next(iter(s.peers))
        if s.owes and node.chance(0.5):
            return Send(1, s.owes[0].kind, s.owes[0].to, seq=s.owes[0].seq, cells=s.owes[0].cells)
        if node.id != 1 and len(s.peers[up].cells) < self.wanted and not s.asks.timeout and node.chance(0.5):
            return Send(1, "CLEAR", up) if s.asks.clear else Send(1, "ADD", up, seq=s.peers[up].seq)
        return Listen(1)

    def update(self, node, s, heard):
        if heard.to == node.id:
            return self.receive(s, heard, heard.sender)
        if node.sent in ("SUCCESS", "ERR_SEQNUM"):
            owed = s.owes[0]
            if node.acked and node.sent == "SUCCESS":  # the responder commits only now
                s = self.commit(s, owed.to, owed.cells)
            done = node.acked or owed.tries == self.retries
            return s.replace(owes=() if done else (owed.replace(tries=owed.tries + 1),))
        if node.sent and node.acked:
            return s.replace(asks=State(timeout=3 if node.sent == "ADD" else 0))
        return s.replace(asks=s.asks.replace(timeout=max(s.asks.timeout - 1, 0)))

    def receive(self, s, heard, peer):
        if heard.kind == "CLEAR" or (heard.kind == "ERR_SEQNUM" and heard.seq == s.peers[peer].seq):
            asks = s.asks if heard.kind == "CLEAR" else State(clear=True)
            return s.replace(peers=s.peers.replace(peer, State()), asks=asks)
        expected = heard.seq == s.peers[peer].seq
        if heard.kind == "ADD" and not s.owes:
            free = ((it,) for it in range(self.slots) if not self.uses(s, it))
            kind, cells = ("SUCCESS", next(free, ())) if expected else ("ERR_SEQNUM", ())
            return s.replace(owes=(State(to=peer, kind=kind, seq=heard.seq, cells=cells),))
        if heard.kind == "SUCCESS" and expected:
            return self.commit(s, peer, heard.cells).replace(asks=State())
        return s

    def uses(self, s, cell):
        return any(holds(s.peers[peer].cells, cell) for peer in s.peers)

    def commit(self, s, peer, cells):  # SeqNum is 0 only at first and after a CLEAR
        entry = State(seq=s.peers[peer].seq % 2 + 1, cells=s.peers[peer].cells + cells)
        return s.replace(peers=s.peers.replace(peer, entry))

    def differ(self, net, i, j):  # outside a transaction
        return not (net[i].owes or net[j].owes) and net[i].peers[j].cells != net[j].peers[i].cells

    @goal
    def all_have_their_cells(self, net):
        return net.every(lambda i: i == 1 or len(net[i].peers[next(iter(net[i].peers))].cells) == self.wanted)

    @always
    def schedules_agree(self, net):
        return not net.some(lambda i: net.some_neighbour(i, lambda j: self.differ(net, i, j)))

    @always
    def sequence_numbers_expose_it(self, net):
        def hidden(i, j):
            return self.differ(net, i, j) and net[i].peers[j].seq == net[j].peers[i].seq

        return not net.some(lambda i: net.some_neighbour(i, lambda j: hidden(i, j)))
