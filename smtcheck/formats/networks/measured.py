"""The one rule that turns delivery ratios and signal strengths into links."""

import heapq
import math
import sys
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from smtcheck.formats.networks.named_graph import NamedGraph, Pair
from smtcheck.formats.networks.names import natural_order
from smtcheck.formats.networks.thresholds import SLACK, Thresholds
from smtcheck.formats.networks.values import channels_in
from smtcheck.formats.wording import counted, some
from smtcheck.model.errors import InputError

_WEAK_PAIRS_SHOWN = 3


@dataclass(slots=True)
class Direction:
    ratios: list[float] = field(default_factory=list)
    channels: list[str] = field(default_factory=list)
    """The channel of each of those ratios, as it was written."""
    rssi_sum: float = 0.0
    rssis: int = 0
    blank: bool = False
    """A row had a place for its ratio, and no number in it."""

    def add(self, ratio: float | None, rssi: float | None, channel: str) -> None:
        if ratio is not None:
            self.ratios.append(ratio)
            self.channels.append(sys.intern(channel))
        if rssi is not None:
            self.rssi_sum += rssi
            self.rssis += 1

    def ratio(self, in_use: Collection[str], listed: Mapping[str, Collection[str]]) -> float:
        """The mean over the channels in use, each the mean of its rows. Traces leave failures out, so a
        channel without a row counts as 0. A row that lists no channel is a row for each."""
        if not in_use:
            return math.fsum(self.ratios) / len(self.ratios)
        rows = defaultdict(list)
        for cell, ratio in zip(self.channels, self.ratios, strict=True):
            for channel in listed[cell] or in_use:
                rows[channel].append(ratio)
        return math.fsum([math.fsum(rows[it]) / len(rows[it]) for it in in_use if it in rows]) / len(in_use)

    def reaches(self, dbm: float | None) -> bool:
        return dbm is not None and self.rssis > 0 and self.rssi_sum / self.rssis >= dbm - SLACK


class Measurements:
    """The rows for each direction of each pair. A row costs the same however many came before."""

    def __init__(self, *, rated: bool = False) -> None:
        self._rated = rated
        """Whether every direction should have a ratio, so that one without delivers nothing."""
        self._directions: dict[Pair, Direction] = {}
        self._kinds: dict[Pair, bool] = {}
        self._loops = 0

    def add(
        self,
        a: str,
        b: str,
        ratio: float | None,
        rssi: float | None,
        close: bool | None = None,
        channel: str = "",
    ) -> Direction | None:
        """Record one row from `a` to `b`. Further rows may be added to the direction that is returned."""
        if a == b:
            self._loops += 1
            return None
        direction = self._directions.get((a, b))
        if direction is None:
            direction = self._directions[a, b] = Direction()
        direction.add(ratio, rssi, channel)
        if close is not None and self._kinds.setdefault((min(a, b), max(a, b)), close) != close:
            raise InputError(f"nodes {a} and {b} are listed both as in range and as close; keep one")
        return direction

    def mirror(self) -> None:
        """Let each direction stand for its reverse too, where that has no rows of its own."""
        for (a, b), direction in list(self._directions.items()):
            self._directions.setdefault((b, a), direction)

    def mirror_if_listed_once(self, graph: NamedGraph) -> None:
        """A list that never gives a reverse direction is a list of pairs, not of one-way links."""
        if self._directions and not any((b, a) in self._directions for a, b in self._directions):
            self.mirror()
            graph.notes.append(
                "No pair is listed in both directions, so each entry is taken to hold for both."
            )

    def link(self, graph: NamedGraph, thresholds: Thresholds, channels: Collection[str] = ()) -> None:
        """Link the pairs that work both ways. Unless given, the channels in use are those in the rows."""
        ratios = self._ratios(graph, channels)
        unrated = {pair: it for pair, it in self._directions.items() if pair not in ratios}
        working = {pair for pair, ratio in ratios.items() if ratio >= thresholds.min_pdr - SLACK}
        if ratios or self._rated:
            graph.flags_used.add("--min-pdr")
            graph.notes.append(
                f"Linked: a mean delivery ratio of at least {thresholds.min_pdr:g} in both directions "
                "(--min-pdr)."
            )
        blank = [pair for pair, it in unrated.items() if self._rated or it.blank]
        for pair in blank:
            del unrated[pair]
        working.update(
            pair for pair, it in unrated.items() if not it.rssis or it.reaches(thresholds.min_rssi)
        )
        _explain_unrated(graph, thresholds, unrated, beside_ratios=bool(ratios))
        if blank:
            pairs = list(dict.fromkeys(" - ".join(natural_order(pair)) for pair in blank))
            graph.notes.append(
                f"Dropped {counted(len(pairs), 'pair')} with a blank ratio, which counts as 0: "
                f"{some(pairs)}. Write 1 for a link that loses nothing."
            )
        for a, b in self._directions:
            if a < b and (a, b) in working and (b, a) in working:
                there, back = self._directions[a, b], self._directions[b, a]
                strong = there.reaches(thresholds.close_rssi) and back.reaches(thresholds.close_rssi)
                graph.links[a, b] = self._kinds.get((a, b), strong)
                if ratios:
                    graph.ratios[a, b], graph.ratios[b, a] = ratios.get((a, b), 1.0), ratios.get((b, a), 1.0)
        has_rssi = any(it.rssis for it in self._directions.values())
        explain_closeness(graph, thresholds, has_rssi=has_rssi)
        unknown = sum(not it.rssis and pair in working for pair, it in self._directions.items())
        if has_rssi and unknown and thresholds.close_rssi is not None:
            graph.notes.append(f"There is no RSSI to judge by for {counted(unknown, 'direction')}.")
        if self._loops:
            graph.notes.append(f"Ignored {counted(self._loops, 'link')} from a node to itself.")
        _explain_dropped(graph, working, ratios)

    def _ratios(self, graph: NamedGraph, channels: Collection[str]) -> dict[Pair, float]:
        cells = set().union(*(direction.channels for direction in self._directions.values()))
        listed = {cell: tuple(channels_in(cell)) for cell in cells}
        seen = {channel for some_channels in listed.values() for channel in some_channels}
        in_use = set(channels) or seen
        if seen and len(in_use) > 1:
            graph.notes.append(
                f"A ratio is the mean over {len(in_use)} channels, a missing one counting as 0."
            )
        if seen and in_use - seen and all(listed.values()):
            graph.notes.append(f"No row is on these channels: {some(natural_order(in_use - seen))}.")
        if seen - in_use:
            graph.notes.append(
                f"Ignored the rows on channels not in use: {some(natural_order(seen - in_use))}."
            )
        return {pair: it.ratio(in_use, listed) for pair, it in self._directions.items() if it.ratios}


def _explain_unrated(
    graph: NamedGraph, thresholds: Thresholds, unrated: Mapping[Pair, Direction], *, beside_ratios: bool
) -> None:
    judged = sum(direction.rssis > 0 for direction in unrated.values())
    if judged:
        graph.flags_used.add("--min-rssi")
        graph.notes.append(
            f"Linked{' where there is no ratio' * beside_ratios}: a mean RSSI of at least "
            f"{thresholds.min_rssi:g} dBm in both directions (--min-rssi)."
        )
    if beside_ratios and unrated:
        graph.notes.append(f"Took {counted(len(unrated), 'direction')} without a ratio to lose nothing.")
    elif 0 < judged < len(unrated):
        graph.notes.append(f"Took {counted(len(unrated) - judged, 'direction')} without an RSSI to work.")


def explain_closeness(graph: NamedGraph, thresholds: Thresholds, *, has_rssi: bool = False) -> None:
    by_distance = "--range" in graph.flags_used
    ways = {"--close": f"at most {thresholds.close_m or 0:g} m apart"} if by_distance else {}
    if has_rssi:
        ways["--close-rssi"] = (
            f"a mean RSSI of at least {thresholds.close_rssi or 0:g} dBm in both directions"
        )
    graph.flags_used.update(ways)
    if given := [f"{way} ({flag})" for flag, way in ways.items() if flag in thresholds.given]:
        graph.notes.append(f"Close: {', or '.join(given)}.")
    elif not any(graph.links.values()):
        why = " and ".join(f"{flag} was not given" for flag in ways)
        graph.notes.append(f"No link is close: {why or 'none is marked as close'}.")


def _explain_dropped(graph: NamedGraph, working: Collection[Pair], ratios: Mapping[Pair, float]) -> None:
    rank = {name: place for place, name in enumerate(natural_order(graph.names))}
    # The model's links are symmetric, so a link that works one way only is of no use.
    if one_way := [(a, b) for a, b in working if (b, a) not in working]:
        one_way.sort(key=lambda pair: (rank[pair[0]], rank[pair[1]]))
        shown = some([f"{a} -> {b}" for a, b in one_way])
        graph.notes.append(f"Dropped {counted(len(one_way), 'one-way link')}: {shown}.")
    weak = {
        (a, b): min(ratio, ratios[b, a])
        for (a, b), ratio in ratios.items()
        if (a, b) not in working
        and (b, a) not in working
        and rank[a] < rank[b]
        and ratio
        and ratios.get((b, a))
    }
    if weak:
        best = heapq.nlargest(_WEAK_PAIRS_SHOWN, weak, key=weak.__getitem__)
        shown = ", ".join(f"{a} - {b} ({weak[a, b]:.2g})" for a, b in best)
        lead = ", the best being" if len(weak) > len(best) else ":"
        graph.notes.append(f"Dropped {counted(len(weak), 'weak pair')}{lead} {shown}.")
