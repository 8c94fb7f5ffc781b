"""Square matrices: a row for each sender, and a column for each listener."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cache
from itertools import islice
from typing import NamedTuple

from smtcheck.formats.networks.cells import (
    DELIMITERS,
    Row,
    has_content,
    is_comment,
    lines_of,
    rows_of,
    split,
    trimmed,
)
from smtcheck.formats.networks.columns import roles_of
from smtcheck.formats.networks.measured import Measurements
from smtcheck.formats.networks.named_graph import NamedGraph
from smtcheck.formats.networks.names import loosely, node_name
from smtcheck.formats.networks.thresholds import Thresholds
from smtcheck.formats.networks.values import as_number, is_blank, is_kind
from smtcheck.formats.reading import located
from smtcheck.formats.wording import counted, quoted, some
from smtcheck.model import limits
from smtcheck.model.errors import InputError

_MOST_TITLES = 10


class Matrix(NamedTuple):
    names: list[str]
    rows: list[Row]
    """In the order of the names, and without them."""
    notes: list[str]


def find_matrix(text: str) -> Matrix | None:
    lines = (line for line in lines_of(text) if has_content(line) and not is_comment(line))
    sample = list(islice(lines, limits.NODES_TO_LOAD + _MOST_TITLES + 2))
    for delimiter in DELIMITERS if sample else ():
        try:
            width = sum(len(cells) for _, cells in rows_of(sample[-1], delimiter))
            if width < 2 or len(sample) > width + _MOST_TITLES:
                continue
            whole = list(rows_of(text, delimiter))
        except InputError:
            continue
        rows = [(line, trimmed(cells)) for line, cells in whole]
        if matrix := _labelled(rows):
            _require_whole_rows(matrix, whole)
            return matrix
        if matrix := _among_remarks(rows):
            return matrix
        _refuse_near_matrix(rows)
        with suppress(InputError):
            if matrix := _unlabelled(rows, text, delimiter):
                return matrix
    return None


def _value(cell: str) -> float | None:
    """0 for an empty cell, and None for one that holds no number."""
    if is_blank(cell):
        return 0.0
    percent = as_number(cell, "%") if "%" in cell else None
    return as_number(cell, "dbm") if percent is None else percent / 100


def _are_titles(rows: Sequence[Row]) -> bool:
    return all(sum(as_number(cell) is not None for cell in cells) < 2 for _, cells in rows)


def _are_names(cells: list[str]) -> bool:
    """A symmetric matrix with an empty diagonal also starts its rows with what its first row holds."""
    measured = any(_value(cell) and not cell.isdigit() for cell in cells)
    return len(set(cells)) == len(cells) and not measured and cells != ["1", "0"]


def _skipped(titles: Sequence[Row]) -> list[str]:
    return [f"Skipped the title, down to line {titles[-1][0]}."] if titles else []


def _labelled(rows: list[Row]) -> Matrix | None:
    """A header names the columns, perhaps after a corner cell, and the same names start the rows."""
    for at, (_, header) in enumerate(rows[: min(_MOST_TITLES, len(rows) - 2)]):
        body = {loosely(cells[0]): (line, cells[1:]) for line, cells in rows[at + 1 :]}
        size = len(rows) - at - 1
        corner, names = header[:-size], header[-size:]
        if (
            len(body) == size
            and set(map(loosely, names)) == set(body)
            and [as_number(cell) for cell in corner] in ([], [None])
            and max(len(cells) for _, cells in body.values()) <= size
            and any(as_number(cell.rstrip("%")) is not None for _, cells in body.values() for cell in cells)
            and (corner or all(len(cells) == size for _, cells in body.values()))
            and _are_names(names)
            and _are_titles(rows[:at])
        ):
            return Matrix(names, [body[loosely(name)] for name in names], _skipped(rows[:at]))
    return None


def _among_remarks(rows: list[Row]) -> Matrix | None:
    """The names of the rows may stand in any column, and columns of words may stand beside the entries."""
    for at, (_, header) in enumerate(rows[: min(_MOST_TITLES, len(rows) - 2)]):
        if not _are_titles(rows[:at]) or len(header) < len(rows) - at - 1:
            continue
        body = rows[at + 1 :]
        width = max(len(header), *(len(cells) for _, cells in body))
        headings = [*map(loosely, header), *[""] * (width - len(header))]
        columns = list(zip(*([*cells, *[""] * (width - len(cells))] for _, cells in body), strict=True))
        for own, labels in enumerate(columns):
            row_of = {loosely(label): place for place, label in enumerate(labels) if label}
            kept = [place for place, heading in enumerate(headings) if heading in row_of]
            if own in kept or not len(body) == len(row_of) == len(kept) == len({headings[it] for it in kept}):
                continue
            others = sorted(set(range(width)) - {own, *kept})
            names = [header[it] for it in kept]
            entries = {_value(cell) for it in kept for cell in columns[it]}
            if (
                entries == {None}
                or not _are_names(names)
                or _could_be_entries(names)
                or headings[own].isdigit()
            ):
                continue
            if all(_holds_remarks(headings[it], columns[it]) for it in others):
                places = [row_of[headings[it]] for it in kept]
                ordered = [(body[row][0], [columns[it][row] for it in kept]) for row in places]
                ignored = [quoted(header[it]) for it in others if headings[it]]
                notes = [f"Ignored columns: {some(ignored)}."] if ignored else []
                return Matrix(names, ordered, notes + _skipped(rows[:at]))
    return None


def _holds_remarks(heading: str, cells: Sequence[str]) -> bool:
    """Any other column may be that of a node whose row is missing."""
    values = [_value(cell) for cell in cells if not is_blank(cell)]
    if re.search("remark|comment|note", heading) and not any(map(str.isdigit, heading)):
        return True
    return set(values) == {None} or not (heading or values)


def _require_whole_rows(matrix: Matrix, untrimmed: list[Row]) -> None:
    """A row may end early in a triangle, or where empty cells are in use. Otherwise a cell is missing."""
    body, size = untrimmed[-len(matrix.rows) :], len(matrix.names)
    counts = [len(cells) - 1 for _, cells in body]
    triangle = counts in (list(range(size)), list(range(1, size + 1)))
    if triangle or any(not cell.strip() for _, cells in body for cell in cells[1 : size + 1]):
        return
    for (line, _), count in zip(body, counts, strict=True):
        if count < size:
            raise _not_square(line, f"this row has {counted(count, 'cell')} for {size} columns")


def _refuse_near_matrix(rows: list[Row]) -> None:
    """Columns named A and B would make a table of links of it, between nodes 0 and 1."""
    for at, (line, header) in enumerate(rows[: min(_MOST_TITLES, len(rows) - 1)]):
        body = rows[at + 1 :]
        if _names_columns(header) or not _are_titles(rows[:at]):
            return
        if len(header) < 3 or as_number(header[0]) is not None:
            continue
        labels = {loosely(cells[0]) for _, cells in body}
        names = header if loosely(header[0]) in labels else header[1:]
        if _labels_rows(names, body, blank_corner=not header[0]):
            _refuse_labelled(line, names, body)
        if (
            len(header) != len(body) > 1
            and all(_value(name) is None for name in header)
            and all(len(cells) == len(header) and _could_be_entries(cells) for _, cells in body)
        ):
            raise _not_square(line, f"it has {len(header)} columns and {len(body)} rows")


def _labels_rows(names: list[str], body: list[Row], *, blank_corner: bool) -> bool:
    """Whether the rows start with these names, more or less, and name no node after that."""
    columns, labels = set(map(loosely, names)), {loosely(cells[0]) for _, cells in body}
    entries = {cell for _, cells in body for cell in cells[1:]}
    shared = len(columns & labels)
    if 2 * shared < min(len(columns), len(labels)):
        return False
    if all(_value(name) is None for name in names):
        return shared >= 2 - blank_corner and (columns | labels).isdisjoint(map(loosely, entries))
    # Numbers as names could be a row of data, unless some are too large to be entries.
    numbered = _are_names(names) and not _could_be_entries(names) and len(labels) == len(body)
    return shared >= 2 and numbered and _could_be_entries(entries)


def _refuse_labelled(line: int, names: list[str], body: list[Row]) -> None:
    columns, seen = set(map(loosely, names)), set()
    for at, (label, *cells) in body:
        if loosely(label) not in columns:
            raise _not_square(line, f"row {quoted(label)} on line {at} has no column")
        if loosely(label) in seen:
            raise _not_square(at, f"this is a second row for {quoted(label)}")
        if len(cells) > len(names):
            raise _not_square(at, f"this row has {len(cells)} cells for {len(names)} columns")
        seen.add(loosely(label))
    if missing := [name for name in names if loosely(name) not in seen]:
        raise _not_square(line, f"column {quoted(missing[0])} has no row")
    if len(columns) < len(names):
        raise _not_square(line, "two columns have the same name")
    for at, cells in body:
        if words := [cell for cell in cells[1:] if _value(cell) is None]:
            raise _bad_entry(at, words[0])


def _could_be_entries(cells: Iterable[str]) -> bool:
    return all(value is not None and value <= 1 for value in map(_value, cells))


def _not_square(line: int, fault: str) -> InputError:
    return InputError(
        f"line {line}: the matrix is not square: {fault}; a matrix needs the same names for its rows and its "
        "columns. If it is a table of links, head its ends from,to"
    )


def _bad_entry(line: int, cell: str) -> InputError:
    weight = ", which looks like a weight, a distance or a percentage without its sign" * (
        (_value(cell) or 0) > 1
    )
    return InputError(
        f"line {line}: the matrix holds {quoted(cell)}{weight}; its cells must all be 0 or 1, "
        "delivery ratios from 0 to 1, or RSSIs below 0 dBm. If it is a table, give it a header"
    )


def _unlabelled(rows: list[Row], text: str, delimiter: str) -> Matrix | None:
    """A square of numbers, perhaps under a row of names."""
    size = max((len(cells) for _, cells in rows[-2:]), default=0)
    above, body = rows[:-size], rows[-size:]
    if len(body) < max(size, 2) or any(len(cells) < size - 1 or len(cells) > size for _, cells in body):
        return None
    if any(is_kind(cell) and _value(cell) is None for _, cells in body for cell in cells[2:]):
        return None
    if not _is_no_table([list(map(_value, [*cells, ""][:size])) for _, cells in body]):
        return None
    headers = (split(line.lstrip("#/ "), delimiter) for line in islice(lines_of(text), body[0][0] - 1))
    is_header = _names_columns if all(_could_be_entries(cells) for _, cells in body) else _is_header
    if any(is_header(cells) for cells in headers if delimiter != " " or len(cells) <= size + 1):
        return None
    if above and len(above[-1][1]) == size and _are_names(above[-1][1]):
        names, titles, notes = above[-1][1], above[:-1], []
    else:
        names, titles = [str(it + 1) for it in range(size)], above
        notes = [f"The rows are nodes 1 to {size}."]
    return Matrix(names, body, notes + _skipped(titles)) if _are_titles(titles) else None


def _is_no_table(square: list[list[float | None]]) -> bool:
    """Whether these numbers would make little sense as a few rows of links or positions."""
    values = {value for row in square for value in row if value is not None}
    diagonal = {row[at] for at, row in enumerate(square)}
    words = sum(row.count(None) for row in square)
    # A table with names has one in each row, among its first two cells. Fewer are stray words, such as inf.
    if words and (len(square) == 2 or sum(row[:2].count(None) for row in square) >= len(square)):
        return False
    if len(square) == 2:
        return any(value < 0 or value % 1 for value in values) and len(diagonal) == 1
    return (
        (len(square) > 4 and not words)
        or values <= {0, 1}
        or max(values) <= 0
        or diagonal == {-1}
        or (min(values) >= 0 and max(values) <= 1 and any(set(row[:2]) != {0, 1} for row in square))
        or (diagonal <= {0, None} and square == [list(column) for column in zip(*square, strict=True)])
    )


def _is_header(cells: list[str]) -> bool:
    """A line such as src,dst,pdr heads a table, but a,b,c names three nodes."""
    return roles_of(cells) is not None and max(map(len, cells)) > 1


def _names_columns(cells: list[str]) -> bool:
    """Whether this can only head a table, as src,dst,pdr does. Nodes may be named gw,a,b or node1,node2."""
    try:
        roles = roles_of(cells) or {}
    except InputError:
        return False
    return any(len(cells[at]) > 1 and not cells[at][-1].isdigit() for at in roles.values())


def read_matrix(matrix: Matrix, thresholds: Thresholds) -> NamedGraph:
    graph, measurements = NamedGraph(), Measurements()
    with located("the matrix"):
        names = [graph.declare(node_name(name)) for name in matrix.names]
    value_of = cache(_value)
    entries = [
        (line, a, b, cell)
        for a, (line, cells) in zip(names, matrix.rows, strict=True)
        for b, cell in zip(names, cells, strict=False)
        if a != b and value_of(cell) != 0
    ]
    values = {value_of(cell) or 0 for *_, cell in entries}
    if {it for it in values if it < 0} == {-1} and max(values) > 0:
        entries = [entry for entry in entries if value_of(entry[3]) != -1]
        graph.notes.append("A cell of -1 is taken for no link.")
    in_dbm = bool(entries) and (value_of(entries[0][3]) or 0) < 0
    adjacency = all(value_of(cell) == 1 and "%" not in cell for *_, cell in entries)
    for line, a, b, cell in entries:
        value = value_of(cell)
        if value is None or not (value < 0 if in_dbm else 0 < value <= 1):
            raise _bad_entry(line, cell)
        measurements.add(a, b, None if in_dbm or adjacency else value, value if in_dbm else None)
    holds = "RSSIs" if in_dbm else "links" if adjacency else "delivery ratios"
    graph.notes += [f"Read as a matrix of {holds}, with a row for each sender.", *matrix.notes]
    measurements.mirror_if_listed_once(graph)
    measurements.link(graph, thresholds)
    return graph
