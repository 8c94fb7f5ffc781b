"""The totals of a sweep in words. They count only what was checked, or is shown to be the same as that."""

from collections import Counter
from collections.abc import Iterator

from smtcheck.formats.wording import counted
from smtcheck.model.topology_classes import LinkKinds
from smtcheck.present.sentences.answer import violated
from smtcheck.results.check import leading_causes
from smtcheck.results.sweep import SweepEntry, covered, is_decided, outcome


def sweep_title(nodes: int, links: LinkKinds) -> str:
    return f"Topologies of {nodes} nodes{' without close links' if links == 'range' else ''}"


def mixed_labellings(entry: SweepEntry) -> str:
    """How the labellings of a class came out, if they differ."""
    shares = ", ".join(f"{count} {name}" for name, count in entry.checked.items())
    return f"labellings: {shares}" if len(entry.checked) > 1 else ""


class Totals:
    """How the entries so far came out, counted once each and by the topologies that they answer for."""

    def __init__(self, expected: int, labelled: bool, cause: str | None) -> None:
        self.expected, self.labelled, self.cause = expected, labelled, cause
        self.entries: Counter[str] = Counter()
        self.topologies: Counter[str] = Counter()
        self.failed, self.decided, self.stopped = False, True, False
        self._fair, self._by_symmetry, self._by_worst, self._gaps = False, False, False, False
        self._mistakes_bounds: Counter[int] = Counter()

    def add(self, entry: SweepEntry) -> None:
        result, topologies = entry.result, covered(entry)
        labels = ["all", outcome(result), *(f"with {cause}" for cause in leading_causes(result))]
        labels += [f"violating {name}" for name in violated(result)]
        labels += [] if is_decided(entry) or "unknown" in labels else ["partly undecided"]
        self.entries.update(labels)
        self.topologies.update(topologies)
        self.topologies["all"] += sum(topologies.values())
        self.failed |= result.failed
        self.decided &= is_decided(entry)
        self._fair |= result.fair
        self._by_symmetry |= bool(entry.symmetric)
        self._by_worst |= not entry.symmetric and entry.class_size > 1
        self._gaps |= sum(topologies.values()) < entry.class_size
        if result.mistakes_bound is not None and is_decided(entry):
            self._mistakes_bounds[result.mistakes_bound] += 1

    def sentences(self) -> Iterator[str]:
        verdicts = ("always", *["almost-surely"] * self._fair, "sometimes", "never", "unknown")
        outcomes = ("found", "ruled out", "unknown") if self.cause else verdicts
        kinds = {"labelled topologies": self.topologies}
        kinds = kinds if self.labelled else {"classes": self.entries} | kinds
        for kind, counts in kinds.items():
            shares = ", ".join(f"{counts[it]:,} {it}" for it in outcomes if counts[it] or it != "unknown")
            yield f"{counts['all']:,} {kind}: {f'{self.cause} ' if self.cause else ''}{shares}."
        others = sorted(self.entries.keys() - {"all", *outcomes})
        if others:
            shares = ", ".join(f"{self.entries[label]:,} {label}" for label in others)
            yield f"{'Topologies' if self.labelled else 'Classes'}, by the runs that were found: {shares}."
        finished = not self.stopped and self.entries["all"] >= self.expected
        if not finished:
            yield f"The sweep stopped after {self.entries['all']:,} of {self.expected:,}."
        if self._mistakes_bounds:
            yield self._mistakes()
        if not self.labelled:
            yield "A class is a topology and its renamings of the non-root nodes."
            yield from self._coverage(finished and self.decided)

    def _mistakes(self) -> str:
        least = min(self._mistakes_bounds)
        how_far = f"; it covers the runs of up to {counted(least, 'slot')}" if least else ""
        bounded = self._mistakes_bounds.total()
        return f"In {bounded:,} of them, the search for mistakes in the protocol was bounded{how_far}."

    def _coverage(self, complete: bool) -> Iterator[str]:
        if self._gaps:
            yield "Some classes were checked in only one labelling, and only that one is counted."
            return
        if self._by_symmetry:
            yield "One of each was checked: the protocol, its properties and its causes treat ids alike."
        if self._by_worst:
            which = "Where that was not shown, each" if self._by_symmetry else "Each"
            yield f"{which} labelling was checked by itself, and a class counts as its worst."
        if complete:
            yield "That is exhaustive."
