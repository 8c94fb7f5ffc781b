"""A sweep's journal: a line for each class of topologies."""

from pathlib import Path

from smtcheck.formats.journal import Journal
from smtcheck.formats.sweep_lines import read_entry
from smtcheck.formats.sweep_question import SweepQuestion
from smtcheck.model.topology import Topology
from smtcheck.model.topology_classes import representative
from smtcheck.results.sweep import SweepEntry, is_decided


class SweepFile(Journal):
    """Only decided answers are kept from before, so no class has two lines."""

    def __init__(self, path: Path, question: SweepQuestion) -> None:
        self._question = question
        self._offsets: dict[str, int] = {}
        """Where the line of each class that was already decided starts."""
        self._partial: dict[str, int] = {}
        """The same for lines of release 0.1, which checked one labelling of each class."""
        super().__init__(path, "sweep")

    def __len__(self) -> int:
        return len(self._offsets)

    def __contains__(self, topology: Topology) -> bool:
        """Whether its class is decided. Here and below, `topology` is the one that represents the class."""
        return str(topology) in self._offsets

    def entry(self, topology: Topology) -> SweepEntry:
        return self._entry_at(self._offsets[str(topology)])

    def one_labelling(self, topology: Topology) -> SweepEntry | None:
        """A decided answer that is not known to hold for the rest of the class."""
        return self._entry_at(self._partial[str(topology)]) if str(topology) in self._partial else None

    def append(self, entry: SweepEntry) -> None:
        self._append(entry.to_json())
        if self._partial and self._class_of(entry) in self._partial:
            self._has_superseded = True

    def _entry_at(self, start: int) -> SweepEntry:
        with self.blaming():
            return read_entry(self._saved_at(start), self._question)

    def _class_of(self, entry: SweepEntry) -> str:
        topology = entry.result.topology
        return str(topology if entry.labelled else representative(topology))

    def _note(self, saved: object, start: int) -> None:
        entry = read_entry(saved, self._question)
        if is_decided(entry):
            (self._offsets if entry.checked else self._partial).setdefault(self._class_of(entry), start)

    def _noted_all(self) -> None:
        for name in self._partial.keys() & self._offsets.keys():
            del self._partial[name]

    def _indexes(self) -> list[dict[str, int]]:
        return [self._partial, self._offsets]
