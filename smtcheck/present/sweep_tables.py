"""A sweep as a table, a line at a time, so that a long one can be watched and need not fit in memory."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from math import comb

from smtcheck.formats.reading import printable
from smtcheck.model.batches import VERDICTS, SweepEntry
from smtcheck.model.options import Timing

_LATEX = {"\\": "textbackslash", "~": "textasciitilde", "^": "textasciicircum"}
_LATEX |= {"<": "textless", ">": "textgreater", "|": "textbar"}


class Totals:
    """How the entries so far came out, counted once each and by the topologies that they stand for."""

    def __init__(self, expected: int, labelled: bool, cause: str | None) -> None:
        self.expected, self.labelled, self.cause = expected, labelled, cause
        self.entries: Counter[str] = Counter()
        self.topologies: Counter[str] = Counter()
        self.failed, self.decided, self.symmetric = False, True, True

    def add(self, entry: SweepEntry) -> None:
        result = entry.result
        labels = ["all", outcome(entry), *(f"with {cause}" for cause in result.causes)]
        labels += [f"violating {name}" for name in _violated(entry)]
        labels += [] if result.decided or "unknown" in labels else ["partly undecided"]
        self.entries.update(labels)
        self.topologies.update(dict.fromkeys(labels, entry.class_size))
        self.failed |= result.failed
        self.decided &= result.decided
        self.symmetric &= entry.symmetric is not False

    def sentences(self) -> Iterator[str]:
        outcomes = ("found", "ruled out", "unknown") if self.cause else VERDICTS
        kinds = {"labelled topologies": self.topologies}
        kinds = kinds if self.labelled else {"classes": self.entries} | kinds
        for kind, counts in kinds.items():
            shares = ", ".join(f"{counts[it]:,} {it}" for it in outcomes if counts[it] or it != "unknown")
            yield f"{counts['all']:,} {kind}: {f'{self.cause} ' if self.cause else ''}{shares}."
        others = sorted(self.entries.keys() - {"all", *outcomes})
        if others:
            shares = ", ".join(f"{self.entries[label]:,} {label}" for label in others)
            yield f"{'Topologies' if self.labelled else 'Classes'}, by the runs that were found: {shares}."
        if self.entries["all"] < self.expected:
            yield f"The sweep stopped after {self.entries['all']:,} of {self.expected:,}."
        if not self.labelled:
            yield "A class is a topology and its renamings of the non-root nodes; one of each was checked."
            yield "That is exhaustive only for a protocol that does not order node ids" + (
                "." if self.symmetric else ", which is not shown for this one: use --labelled."
            )


def outcome(entry: SweepEntry) -> str:
    """The verdict, or what became of the cause that was asked for."""
    result = entry.result
    if not result.cause:
        return result.verdict
    if result.counterexample:
        return "found"
    return "ruled out" if result.decided or result.verdict == "always" else "unknown"


def _violated(entry: SweepEntry) -> list[str]:
    return [each.name for each in entry.result.properties if each.status == "violated"]


class Table:
    """For the terminal. The other formats change how a line is written."""

    def __init__(self, nodes: int, cause: str | None, timing: Timing) -> None:
        self.timing = timing
        self.titles = ["topology", "class size", cause or "verdict", "earliest slot", "latest slot", "causes"]
        self._widths = [max(len("1-2,") * comb(nodes, 2) - 1, 8), 10, max(len(self.titles[2]), 9), 14, 14, 0]

    def head(self, question: str) -> list[str]:
        return [
            printable(question),
            "",
            self.line(self.titles),
            self.line(["-" * (it or 6) for it in self._widths]),
        ]

    def row(self, entry: SweepEntry) -> str:
        result = entry.result
        slots = ["" if it is None else f"{it} ({it + 1} used)" for it in (result.min_slot, result.max_slot)]
        remarks = [", ".join(result.causes), *(f"violates {name}" for name in _violated(entry)), entry.note]
        cells = [str(result.topology), str(entry.class_size), outcome(entry), *slots]
        return self.line([*cells, "; ".join(filter(None, remarks))])

    def foot(self, totals: Totals) -> list[str]:
        return ["", *map(printable, totals.sentences())]

    def line(self, cells: Sequence[str]) -> str:
        padded = (printable(cell).ljust(width) for cell, width in zip(cells, self._widths, strict=True))
        return "  ".join(padded).rstrip()


class Markdown(Table):
    def head(self, question: str) -> list[str]:
        return [self.line(self.titles), "| --- | ---: | --- | ---: | ---: | --- |"]

    def foot(self, totals: Totals) -> list[str]:
        return ["", *map(self._escaped, totals.sentences())]

    def line(self, cells: Sequence[str]) -> str:
        return f"| {' | '.join(map(self._escaped, cells))} |"

    @staticmethod
    def _escaped(text: str) -> str:
        return re.sub(r"[\\`*_\[\]<>|~&$!#@]|:(?=\S)", r"\\\g<0>", printable(text))


class Latex(Table):
    def head(self, question: str) -> list[str]:
        rule = r"\hline"
        return [f"% {printable(question)}", r"\begin{tabular}{lrlrrl}", rule, self.line(self.titles), rule]

    def foot(self, totals: Totals) -> list[str]:
        return [r"\hline", r"\end{tabular}", *(f"% {printable(line)}" for line in totals.sentences())]

    def line(self, cells: Sequence[str]) -> str:
        return " & ".join(re.sub(r"[\\~^<>|&%$#_{}]", self._escape, printable(it)) for it in cells) + r" \\"

    @staticmethod
    def _escape(match: re.Match[str]) -> str:
        return f"\\{_LATEX[match[0]]}{{}}" if match[0] in _LATEX else f"\\{match[0]}"


class Csv(Table):
    """One value a column, and nothing but the header and the rows."""

    def head(self, question: str) -> list[str]:
        slots = [f"{end}_{unit}" for end in ("min", "max") for unit in ("slot", "slots_used", "ms")]
        return [
            self.line(["topology", "class_size", "verdict", *slots, "causes", "violated", "decided", "note"])
        ]

    def row(self, entry: SweepEntry) -> str:
        result = entry.result
        cells: list[object] = [result.topology, entry.class_size, result.verdict]
        for slot in (result.min_slot, result.max_slot):
            cells += ["", "", ""] if slot is None else [slot, slot + 1, self.timing.start_ms(slot)]
        cells += [", ".join(result.causes), ", ".join(_violated(entry)), str(result.decided).lower()]
        return self.line([*map(str, cells), entry.note or ""])

    def foot(self, totals: Totals) -> list[str]:
        return []

    def line(self, cells: Sequence[str]) -> str:
        # A spreadsheet would run these as formulas, also after a semicolon where that is its separator.
        texts = (re.sub(r'(^|;)(?=[\s"]*[-=+@])', r"\1'", printable(cell)) for cell in cells)
        written = io.StringIO()
        csv.writer(written, lineterminator="").writerow(texts)
        return written.getvalue()


TABLES = {"table": Table, "csv": Csv, "markdown": Markdown, "latex": Latex}
