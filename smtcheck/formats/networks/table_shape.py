"""Where a table starts, what separates its cells, and what its columns hold."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice

from smtcheck.formats.networks.cells import DELIMITERS, Row, has_content, is_comment, lines_of, rows_of, split
from smtcheck.formats.networks.columns import gives_kinds, role_of, roles_of
from smtcheck.formats.networks.thresholds import Thresholds
from smtcheck.formats.networks.values import as_number, is_blank, is_kind
from smtcheck.formats.reading import located
from smtcheck.formats.wording import quoted
from smtcheck.model.errors import InputError

_LINES_SAMPLED = 200
_LONGEST_LINE = 10_000
_HEADERS = (
    "a,b (then kind, rssi or pdr) for links, or id,x,y (then z) for positions; "
    "a matrix needs the same names for its rows and its columns"
)


@dataclass(frozen=True)
class TableShape:
    delimiter: str
    first_line: int
    """The line after the header, or the first row if there is no header."""
    roles: dict[str, int]
    width: int
    headings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def rows(self, text: str) -> Iterator[Row]:
        return rows_of(text, self.delimiter, self.first_line)

    def heading(self, role: str) -> str:
        return self.headings[self.roles[role]] if self.headings and role in self.roles else ""


def find_shape(text: str, thresholds: Thresholds) -> TableShape:
    numbered = ((number, line) for number, line in enumerate(lines_of(text), 1) if has_content(line))
    sample = [
        (number, line) for number, line in islice(numbered, _LINES_SAMPLED) if len(line) <= _LONGEST_LINE
    ]
    return _with_header(text, sample) or _without_header(sample, thresholds)


def _with_header(text: str, sample: list[tuple[int, str]]) -> TableShape | None:
    for place, (number, line) in enumerate(sample):
        for delimiter in DELIMITERS:
            cells = split(line.lstrip("#/ "), delimiter)
            with located(f"line {number}"):
                roles = roles_of(cells) if all(as_number(cell) is None for cell in cells) else None
            if roles is None:
                continue
            shape = TableShape(delimiter, number + 1, roles, len(cells), cells)
            below = next((line for _, line in sample[place + 1 :] if not is_comment(line)), None)
            # A title such as "Links from A to B" can look like a header, but not like the rows below it.
            if (
                delimiter == " "
                and below
                and len(split(below, " ")) != len(cells)
                and _is_prose(shape, below)
            ):
                continue
            if not is_comment(line) and _is_link(text, shape):
                return None
            if (kind := roles.get("kind")) is not None:
                column = (row[kind] for _, row in shape.rows(text) if len(row) > kind)
                if not gives_kinds(cells[kind], column):
                    del roles["kind"]
            above = [row for _, row in sample[:place] if not is_comment(row)]
            if above and all(_is_like(split(row, delimiter), split(below or "", delimiter)) for row in above):
                raise InputError(f"line {number}: the header comes after rows of data; move it to the top")
            if above:
                shape.notes.append(f"Skipped what is above the header on line {number}.")
            return shape
    return None


def _is_prose(shape: TableShape, below: str) -> bool:
    return len(shape.roles) < shape.width or any(mark in below for mark in ",;|")


def _is_like(row: list[str], other: list[str]) -> bool:
    numbers = [as_number(cell) is not None for cell in row]
    return len(row) > 1 and any(numbers) and numbers == [as_number(cell) is not None for cell in other]


def _is_link(text: str, shape: TableShape) -> bool:
    """Whether a line such as `a,b` is not a header but a link between nodes with those names."""
    ends = shape.headings[:2]
    if {shape.roles.get("a"), shape.roles.get("b")} != {0, 1} or not all(map(is_kind, shape.headings[2:])):
        return False
    pairs = {frozenset(cell.strip() for cell in cells[:2]) for _, cells in shape.rows(text)}
    if all(pair.isdisjoint(ends) or pair == set(ends) for pair in pairs):
        return False
    if shape.width == 2 and frozenset(ends) not in pairs:
        raise InputError(
            f"line {shape.first_line - 1}: {quoted(','.join(ends))} could be the header or a link, since "
            "a node has such a name; start the file with a header that no node shares, such as from,to"
        )
    return shape.width > 2


def _without_header(sample: list[tuple[int, str]], thresholds: Thresholds) -> TableShape:
    sample = [(number, line) for number, line in sample if not is_comment(line)]
    splits = {mark: [(number, split(line, mark)) for number, line in sample] for mark in DELIMITERS}
    counts = Counter({mark: sum(len(cells) > 1 for _, cells in rows) for mark, rows in splits.items()})
    # Spaces and commas also occur inside cells, so they separate only if nothing stronger does.
    delimiter = next(
        (mark for mark in DELIMITERS if counts[mark] * 2 > len(sample)), counts.most_common()[0][0]
    )
    rows = [row for row in splits[delimiter] if len(row[1]) > 1]
    if not rows:
        raise InputError(
            "the format is not recognised: expected a table of links or positions, a matrix, Cooja, K7, "
            "TSCH-Sim, TOSSIM, GraphML, or JSON from networkx, IoT-LAB or smtcheck"
        )
    if delimiter == "," and all(_has_spaced_numbers(cells) for _, cells in rows):
        delimiter, rows = " ", [row for row in splits[" "] if len(row[1]) > 1]
    rows = _without_titles(rows)
    _require_first_row_is_data(rows)
    weighted = delimiter in " \t" and _is_weighted([cells for _, cells in rows], thresholds)
    roles = {"a": 0, "b": 1, "weight": 2} if weighted else _guess_roles(rows, thresholds)
    notes = [f"There is no known header, so the columns are taken as {', '.join(roles)}."]
    if weighted:
        notes.append("The weights are ignored; if they are delivery ratios, add a header such as a b pdr(%).")
    skipped = [(number, line) for number, line in sample if number < rows[0][0]]
    for number, line in skipped:
        if any(
            len(cells := split(line, mark)) > 1 and _numbers_in(cells) == len(cells) for mark in DELIMITERS
        ):
            raise InputError(f"line {number}: its cells are not separated like those of the rows below")
    if skipped:
        notes.append(f"Skipped what is above line {rows[0][0]}, from {quoted(skipped[0][1].strip())} on.")
    return TableShape(delimiter, rows[0][0], roles, max(roles.values()) + 1, notes=notes)


def _has_spaced_numbers(cells: list[str]) -> bool:
    """Whether these are the pieces of a line like `3 1,5 2,5`, cut at its decimal commas."""
    return len(cells[0].split()) > 1 and all(as_number(word) is not None for word in cells[0].split()[1:])


def _without_titles(rows: list[Row]) -> list[Row]:
    """Drop lines of words above rows of numbers, unless they name columns whose meaning matters."""
    start = next((at for at, (_, cells) in enumerate(rows) if _numbers_in(cells)), 0)
    body = rows[start:]
    by_number = all(_numbers_in(cells[:2]) == 2 for _, cells in body)
    if start == 0 or not (by_number or all(_numbers_in(cells[2:]) for _, cells in body)):
        return rows
    line, last = rows[start - 1]
    if len(last) == len(body[0][1]) and (_numbers_in(body[0][1][2:]) or "x" in map(role_of, last)):
        header = quoted(", ".join(last))
        raise InputError(f"line {line}: the header {header} is not recognised; name the columns {_HEADERS}")
    return body


def _require_first_row_is_data(rows: list[Row]) -> None:
    """Among named nodes, a title or an unknown header would pass for a link that touches no other."""
    (line, first), *others = rows
    ends = {cell for _, cells in others for cell in cells[:2]}
    if others and not _numbers_in(first) and ends.isdisjoint(first[:2]):
        raise InputError(
            f"line {line}: {quoted(', '.join(first))} could be a header or a link; start with {_HEADERS}"
        )


def _numbers_in(cells: list[str]) -> int:
    return sum(as_number(cell.removesuffix("%")) is not None for cell in cells)


def _is_weighted(table: list[list[str]], thresholds: Thresholds) -> bool:
    """Whether this is networkx's weighted edge list, with weights that can be neither ratios nor RSSIs."""
    if any(len(cells) != 3 or as_number(cells[2]) is None for cells in table):
        return False
    weights: dict[frozenset[str], str] = {}
    # A pair whose directions differ was measured.
    if any(a == b or weights.setdefault(frozenset((a, b)), weight) != weight for a, b, weight in table):
        return False
    if _link_role([cells[2] for cells in table]) or not _are_ids([cells[1] for cells in table]):
        return False
    if not all(_numbers_in(cells[1:2]) for cells in table):
        return True
    # These could be id,x,y too. But then x would hardly ever link all the ids up.
    reached = set(table[0][:2])
    while more := {end for pair in weights if pair & reached for end in pair} - reached:
        reached |= more
    repeats_ids = len({cells[0] for cells in table}) < len(table) - 1
    return thresholds.range_m is None and (repeats_ids or all(pair <= reached for pair in weights))


def _guess_roles(rows: list[Row], thresholds: Thresholds) -> dict[str, int]:
    table = [cells for _, cells in rows]
    width = max(map(len, table))
    # Some lists give every pair, a node with itself included. Such rows say nothing about the columns.
    links = [cells for cells in table if cells[0] != cells[1]]
    extras = [_link_role([cells[at] for cells in links if len(cells) > at]) for at in range(2, min(width, 6))]
    unique = len({cells[0] for cells in table}) == len(table)
    as_links = (
        all(extras)
        and len(set(extras)) == len(extras)
        and _are_ids([cells[1] for cells in table])
        and (width == 2 or len(links) == len(table) or not unique)
    )
    as_positions = width in (3, 4) and unique and all(_numbers_in(cells[1:3]) == 2 for cells in table)
    if as_positions and (not as_links or thresholds.range_m is not None):
        return {role: at for at, role in enumerate(("id", "x", "y", "z")[:width])}
    if as_links and not as_positions:
        return {role: at for at, role in enumerate(["a", "b", *extras])}
    doubt = "could be links or positions" if as_links else "do not look like links or positions"
    raise InputError(
        f"line {rows[0][0]}: there is no known header, and the rows {doubt}; start with {_HEADERS}"
    )


def _are_ids(column: list[str]) -> bool:
    return all(number is None or (number >= 0 and number.is_integer()) for number in map(as_number, column))


def _link_role(column: list[str]) -> str:
    filled = [cell for cell in column if not is_blank(cell)]
    numbers = [as_number(cell, "%" if "%" in cell else "dbm") for cell in filled]
    if any(map(is_kind, column)) and all(number is None for number in numbers):
        return "kind"
    if not filled or None in numbers:
        return ""
    if all(number and number < 0 for number in numbers):
        return "rssi"
    ratios = all("%" in cell or 0 <= (number or 0) <= 1 for cell, number in zip(filled, numbers, strict=True))
    return "pdr" if ratios else ""
