"""Columns and paragraphs that fit a terminal. Whatever passes through here is safe to print."""

import textwrap
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest

from smtcheck.formats.wording import printable

TextCell = Sequence[str]
"""Pieces of text, between which a line may break."""
TextRow = Sequence[TextCell] | str
"""A cell for each column, or the label of a rule across the table."""
_GAP = 2


def paragraph(text: str, width: int, indent: str = "") -> str:
    return textwrap.fill(
        printable(text),
        width,
        initial_indent=indent,
        subsequent_indent=f"{indent}  ",
        break_long_words=False,
        break_on_hyphens=False,
    )


def statement(sentences: Iterable[str], width: int) -> str:
    """A headline, with the other sentences indented below it."""
    return "\n".join(paragraph(it, width, "  " if at else "") for at, it in enumerate(sentences))


def grid(rows: Sequence[TextRow], width: int) -> str:
    """A table whose cells wrap. Columns that still do not fit go in another, with the first again."""
    safe = [row if isinstance(row, str) else [list(map(printable, cell)) for cell in row] for row in rows]
    columns = list(zip(*(row for row in safe if not isinstance(row, str)), strict=True))
    least = [max((_length(piece) for cell in column for piece in cell), default=0) for column in columns]
    most = [max(_length(" ".join(cell)) for cell in column) for column in columns]
    tables = []
    for shown in _blocks(least, width):
        widths = _shared_out([least[it] for it in shown], [most[it] for it in shown], width)
        parts = (row if isinstance(row, str) else [row[it] for it in shown] for row in safe)
        tables.append("\n".join(line for row in parts for line in _lines(row, widths)))
    return "\n\n".join(tables)


def table(rows: Sequence[Sequence[str]], width: int) -> str:
    """An indented `grid` whose cells stay on one line."""
    return textwrap.indent(grid([[[cell] for cell in row] for row in rows], width - 2), "  ")


def _blocks(least: Sequence[int], width: int) -> list[list[int]]:
    blocks = [[0]]
    for column in range(1, len(least)):
        if len(blocks[-1]) > 1 and _span([least[it] for it in (*blocks[-1], column)]) > width:
            blocks.append([0])
        blocks[-1].append(column)
    return blocks


def _shared_out(least: list[int], most: list[int], width: int) -> list[int]:
    widths = list(least)
    for _ in range(width - _span(least)):
        cramped = [column for column, wanted in enumerate(most) if widths[column] < wanted]
        if not cramped:
            break
        widths[min(cramped, key=widths.__getitem__)] += 1
    return widths


def _span(widths: Sequence[int]) -> int:
    return sum(widths) + _GAP * (len(widths) - 1)


def _lines(row: TextRow, widths: Sequence[int]) -> Iterator[str]:
    if isinstance(row, str):
        yield (f"-- {printable(row)} " if row else "").ljust(_span(widths), "-")
        return
    for texts in zip_longest(*map(_wrapped, row, widths), fillvalue=""):
        padded = (text + " " * (width - _length(text)) for text, width in zip(texts, widths, strict=True))
        yield (" " * _GAP).join(padded).rstrip()


def _wrapped(cell: TextCell, width: int) -> list[str]:
    lines: list[str] = []
    for piece in cell:
        if lines and _length(f"{lines[-1]} {piece}") <= width:
            lines[-1] += f" {piece}"
        else:
            lines.append(piece)
    return lines


def _length(text: str) -> int:
    """In terminal columns: East Asian letters take two, and accents none."""
    if text.isascii():
        return len(text)
    letters = [letter for letter in text if not unicodedata.combining(letter)]
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in letters)
