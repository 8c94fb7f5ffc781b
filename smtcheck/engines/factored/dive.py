"""Best-first search of the rows, for any run that forms and for the lasso in which the most nodes join."""

from heapq import heappop, heappush

from smtcheck.engines.factored.graph import RowGraph, RowSearch


class Dive(RowSearch):
    """It goes on from a row in which the most nodes have joined, and of those from the earliest.

    Going on from the latest took ten times as many rows on networks of six nodes.
    """

    def __init__(self, graph: RowGraph) -> None:
        super().__init__(graph, unformed=True)
        self._waiting = [(0, 0, 0)]

    @property
    def finished(self) -> bool:
        return not self._waiting

    def advance(self) -> None:
        """Several tasks may drive one search, so a row stays in the queue until it has been expanded."""
        self.require_sound_start()
        first = self._waiting[0]
        successors = self.graph.after(first[-1])
        if self._waiting[:1] == [first]:
            heappop(self._waiting)
            _, slots, before = first
            for row in self.discover(before, successors):
                heappush(self._waiting, (-self.graph.joined(row), slots + 1, row))
