"""tsch-rpl with timers of a few slotframes and coarse ranks, so that every run can be checked."""

from tsch_rpl import TschRpl

from smtcheck.protocol import Defaults, Parameter, State, always

SLOTFRAME_MS = 1010


class SmallRpl(TschRpl):
    defaults = Defaults(channels=1)

    beacon_ms = Parameter(3 * SLOTFRAME_MS)
    dio_ms = Parameter(3 * SLOTFRAME_MS)
    dis_ms = Parameter(4 * SLOTFRAME_MS)
    dao_delay_ms = Parameter(SLOTFRAME_MS)
    dao_timeout_ms = Parameter(4 * SLOTFRAME_MS)
    probe_ms = Parameter(0)
    route_ms = Parameter(0)
    keep_alive_ms = Parameter(0)
    desync_ms = Parameter(0)

    dio_doublings = Parameter(0)
    dao_tries = Parameter(2)
    dao_sequences = Parameter(1)
    queue = Parameter(1)
    neighbours = Parameter(2)
    retries = Parameter(0)
    min_be = Parameter(0)
    max_be = Parameter(0)
    etx_unit = Parameter(1)
    worst_path_etx = Parameter(9)
    fresh_after = Parameter(0)
    max_join_priority = Parameter(5)

    reboots = Parameter(0)  # the node that may reboot, once, when it has joined

    def fields(self):
        return {**super().fields(), "rebooted": bool}

    def update(self, node, state, heard):
        if node.id == self.reboots and state.joined and not state.rebooted and node.chance(0.1):
            return State(rebooted=True, dag=State(rank=self.infinite), dis_timer=1)
        return super().update(node, state, heard)

    @always
    def no_routing_loop(self, net):
        def returns(start):
            node = net[start].dag.parent
            for _ in net.ids:
                if node is None or node == start:
                    return node == start
                node = net[node].dag.parent
            return False

        return not net.some(returns)
