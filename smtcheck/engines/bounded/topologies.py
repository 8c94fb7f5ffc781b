"""Letting the solver pick a topology that fails."""

from collections.abc import Iterator
from contextlib import suppress

from smtcheck.engines.bounded.caused import CausedLassos
from smtcheck.engines.bounded.engine import SymbolicEngine
from smtcheck.engines.bounded.lassos import Lassos
from smtcheck.engines.bounded.runs import Runs
from smtcheck.engines.findings import Loop
from smtcheck.symbolic.prover import GaveUp, Means

_TIE_BREAK_CONFLICTS = 2_000


def failures(engine: SymbolicEngine, cause: str | None, means: Means) -> Iterator[Loop | int]:
    """Lassos on connected topologies, of which the last has the fewest links that any has.

    If every topology always forms, then the latest formation slot instead.
    """
    encoding, circuit = engine.encoding, engine.encoding.circuit
    pairs, nodes = encoding.links.pairs.values(), len(encoding.ids)
    among = encoding.links.connected()
    linked = circuit.at_least([is_linked for is_linked, _ in pairs], len(pairs))
    close = circuit.at_least([is_close for _, is_close in pairs], nodes)
    roots = [among, *linked, *close]
    search = (
        CausedLassos(encoding, cause, means, engine.invariants, roots)
        if cause
        else Lassos(Runs(encoding, means, roots))
    )
    runs, best = search.runs, None
    runs.prover.require(runs.at(among, 0))
    while True:
        found = search.shortest(among) if isinstance(search, CausedLassos) else search.any()
        if not isinstance(found, Loop):
            if best is None and found is not None:
                yield found
            return
        yield (best := found)
        links = len(best.run.network.topology.links)
        if links < nodes:
            break
        among = circuit.both(among, -linked[links])
        runs.prover.require(-runs.at(linked[links], 0))

    # A tie among trees goes to close links, which tend to leave fewer runs and so a quicker verdict.
    slots = search.length
    tree = runs.circuit.all([search.goal(slots), *(-runs.at(it, 0) for it in linked[nodes : nodes + 1])])
    with suppress(GaveUp):
        while True:
            closer = runs.at(close[sum(link.close for link in best.run.network.topology.links) + 1], 0)
            run = runs.find(runs.circuit.both(tree, closer), slots, _TIE_BREAK_CONFLICTS)
            if run is None:
                return
            yield (best := search.closed(run))
