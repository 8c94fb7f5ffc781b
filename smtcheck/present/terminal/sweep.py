"""A sweep as a table, a line at a time, so that a long one can be watched and need not fit in memory."""

import re
from collections.abc import Sequence
from math import comb

from smtcheck.formats.spreadsheet import csv_line
from smtcheck.formats.wording import printable
from smtcheck.model.timing import Timing
from smtcheck.present.sentences.answer import violated
from smtcheck.present.sentences.sweep import Totals, mixed_labellings
from smtcheck.results.check import leading_causes
from smtcheck.results.sweep import SweepEntry, is_decided, outcome

_LATEX = {"\\": "textbackslash", "~": "textasciitilde", "^": "textasciicircum"}
_LATEX |= {"<": "textless", ">": "textgreater", "|": "textbar"}


class SweepTable:
    """For the terminal. The other formats change how a line is written."""

    def __init__(
        self, nodes: int, cause: str | None, timing: Timing, fair: bool = False, quick: bool = False
    ) -> None:
        self.timing, self.quick = timing, quick
        self.titles = ["topology", "class size", cause or "verdict", "earliest slot", "latest slot", "causes"]
        verdict = max(len(self.titles[2]), len("almost-surely" if fair else "sometimes"))
        self._widths = [max(len("1-2,") * comb(nodes, 2) - 1, 8), 10, verdict, 14, 14, 0]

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
        if result.min_slot is None and result.formed_by_slot is not None:
            slots[0] = f"{result.formed_by_slot} or before"
        remarks = [", ".join(leading_causes(result)), *(f"violates {name}" for name in violated(result))]
        remarks += [mixed_labellings(entry), entry.note or ""]
        cells = [str(result.topology), str(entry.class_size), outcome(result), *slots]
        return self.line([*cells, "; ".join(filter(None, remarks))])

    def foot(self, totals: Totals) -> list[str]:
        return ["", *map(printable, totals.sentences())]

    def line(self, cells: Sequence[str]) -> str:
        padded = (printable(cell).ljust(width) for cell, width in zip(cells, self._widths, strict=True))
        return "  ".join(padded).rstrip()


class Markdown(SweepTable):
    def head(self, question: str) -> list[str]:
        return [self.line(self.titles), "| --- | ---: | --- | ---: | ---: | --- |"]

    def foot(self, totals: Totals) -> list[str]:
        return ["", *map(self._escaped, totals.sentences())]

    def line(self, cells: Sequence[str]) -> str:
        return f"| {' | '.join(map(self._escaped, cells))} |"

    @staticmethod
    def _escaped(text: str) -> str:
        return re.sub(r"[\\`*_\[\]<>|~&$!#@]|:(?=\S)", r"\\\g<0>", printable(text))


class Latex(SweepTable):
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


class Csv(SweepTable):
    """One value a column, and nothing but the header and the rows."""

    def head(self, question: str) -> list[str]:
        slots = [f"{end}_{unit}" for end in ("min", "max") for unit in ("slot", "slots_used", "ms")]
        titles = ["topology", "class_size", "verdict", *slots, "causes", "violated", "decided", "note"]
        return [self.line(titles + ["formed_by_slot"] * self.quick)]

    def row(self, entry: SweepEntry) -> str:
        result = entry.result
        cells: list[object] = [result.topology, entry.class_size, result.verdict]
        for slot in (result.min_slot, result.max_slot):
            cells += ["", "", ""] if slot is None else [slot, slot + 1, self.timing.start_ms(slot)]
        cells += [", ".join(result.causes), ", ".join(violated(result)), str(is_decided(entry)).lower()]
        cells += [entry.note or "", *[result.formed_by_slot] * self.quick]
        return self.line(["" if cell is None else str(cell) for cell in cells])

    def foot(self, totals: Totals) -> list[str]:
        return []

    def line(self, cells: Sequence[str]) -> str:
        return csv_line(cells)


TABLES = {"table": SweepTable, "csv": Csv, "markdown": Markdown, "latex": Latex}
