"""Link estimates, and the choice of a parent by MRHOF (RFC 6719): the layers `state.links` and `state.dag`.

A cost or a rank counts expected transmissions (ETX), in parts of `etx_unit`.
"""

from functools import cached_property

from tsch_csma import Csma

from smtcheck.protocol import Fields, ListOf, NodeId, Parameter, PerNeighbour, State

LOST_FRAME_ETX, WORST_LINK_ETX, HOP_ETX = 12, 4, 2
Offer = tuple[int | None, int]  # a neighbour, and its cost
NO_OFFER: Offer = (None, 0)


class Mrhof(Csma):
    etx_unit = Parameter(128, range(1, 129))
    worst_path_etx = Parameter(256, range(3, 257))
    fresh_after = Parameter(4, range(17))  # tries over a link, before its estimate is trusted

    @cached_property
    def hop(self) -> int:
        """The least that a hop adds to a rank, and the rank of the root."""
        return int(HOP_ETX * self.etx_unit)

    @cached_property
    def infinite(self) -> int:
        """The rank of a node without a parent. It is a hop above any other."""
        return int(self.worst_path_etx * self.etx_unit + 2 * self.hop)

    @cached_property
    def ranks(self) -> range:
        return range(self.infinite + 1)

    def link_fields(self) -> Fields:
        return {
            "etx": PerNeighbour(range(LOST_FRAME_ETX * self.etx_unit + 1)),  # 0: not measured
            "tried": PerNeighbour(range(self.fresh_after + 1)),
        }

    def dag_fields(self) -> Fields:
        return {
            "candidates": ListOf(NodeId, self.neighbours),  # whose DIOs it has heard
            "heard": PerNeighbour(self.ranks),  # the rank in the last of those; 0: no candidate
            "parent": NodeId,
            "rank": self.ranks,
            "reachable": bool,  # a DAO was acknowledged since it last had no parent
            "probing": NodeId,  # the candidate that it would take, if only its estimate were fresh
        }

    def etx(self, links: State, other: int) -> int:
        """Until it is measured, 5/3: what TSCH-Sim makes of its default signal of -70 dBm."""
        etx: int = links.etx[other] or self.etx_unit * 5 // 3
        return etx

    def is_fresh(self, links: State, other: int) -> bool:
        fresh: bool = links.tried[other] == self.fresh_after
        return fresh

    def is_stale(self, links: State, other: int | None) -> bool:
        return other is not None and bool(links.tried[other] < self.fresh_after)

    def measured(self, links: State, other: int, tries: int, acked: object) -> State:
        """A moving average, which gives a new frame a quarter of the weight, and a tenth once fresh."""
        tried = min(links.tried[other] + tries, self.fresh_after)
        old, new = self.etx(links, other), (tries if acked else LOST_FRAME_ETX) * self.etx_unit
        etx = (9 * old + new) // 10 if tried == self.fresh_after else (3 * old + new) // 4
        return State(etx=links.etx.replace(other, etx), tried=links.tried.replace(other, tried))

    def noted(self, dag: State, other: int, rank: int) -> State:
        """After a DIO. A full list of candidates takes no more."""
        if not dag.heard[other]:
            if len(dag.candidates) == self.neighbours:
                return dag
            dag = dag.replace(candidates=(*dag.candidates, other))
        return dag.replace(heard=dag.heard.replace(other, rank))

    def rank_through(self, state: State, other: int | None) -> int:
        if other is None:
            return self.infinite
        rank: int = state.dag.heard[other] + max(self.etx(state.links, other), self.hop)
        return min(rank, self.infinite)

    def cost_as_parent(self, state: State, other: int) -> int:
        """Another must beat the present parent by one and a half transmissions. 0: it will not do."""
        dag, etx = state.dag, self.etx(state.links, other)
        cost: int = dag.heard[other] + etx
        usable = (etx <= WORST_LINK_ETX * self.etx_unit) & (cost <= self.worst_path_etx * self.etx_unit)
        if not usable & (dag.heard[other] + self.hop <= dag.rank):
            return 0
        return cost if other == dag.parent else cost + self.etx_unit * 3 // 2

    def best_parents(self, state: State) -> tuple[int | None, int | None]:
        """The best candidate, and the best of those whose links are fresh."""
        best = fresh = NO_OFFER
        for other in state.dag.candidates:
            cost = self.cost_as_parent(state, other)
            best = cheaper(best, other, cost, True)
            fresh = cheaper(fresh, other, cost, self.is_fresh(state.links, other))
        return best[0], fresh[0]

    def select(self, state: State, best: int | None, fresh: int | None) -> int | None:
        """A link that is not fresh will do only for a node that has a parent, and no fresh one to go to."""
        parent = state.dag.parent
        return best if parent is not None and (best == parent or fresh is None) else fresh

    def worth_probing(self, state: State) -> int | None:
        """The one that it waits for, or else its parent, or else the best one, unless they are fresh."""
        awaited: int | None = state.dag.probing
        parent: int | None = state.dag.parent
        if awaited is not None:
            return awaited
        if self.is_stale(state.links, parent):
            return parent
        best = NO_OFFER
        for other in state.dag.candidates:
            best = cheaper(best, other, self.rank_through(state, other), self.is_stale(state.links, other))
        return best[0]


def cheaper(best: Offer, other: int, cost: int, eligible: bool) -> Offer:
    return (other, cost) if eligible & (cost > 0) & ((best[1] == 0) | (cost <= best[1])) else best
